"""What a study can state, and how its errors and its unreadable cells are reported."""

import math
import shutil
from pathlib import Path

import pytest

from episol import InputError, Model, check
from episol.commands.main import main
from episol.present.comparison import as_printed

CASES = Path(__file__).parents[1] / "cases" / "reading"
DECAY = """
[equations]
y = "-k*y"
[parameters]
k = 1
[initial]
y = 1
[[tables]]
file = "table.csv"
[tables.columns]
y = { quantity = "y", method = "euler", step = 0.5 }
"""


def study(folder, text=DECAY, table="t,y\n0.5,0.50\n1,0.25\n"):
    (folder / "study.toml").write_text(text, "utf-8")
    (folder / "table.csv").write_text(table, "utf-8")
    return folder


def verdicts(report):
    return [cell.verdict for cell in report.cells]


@pytest.mark.parametrize(
    ("case", "reproduced", "not_checked"),
    [
        ("r-output", 3, []),
        ("numpy-array", 3, []),
        ("comma-header", 6, []),
        ("word-in-cell", 3, ["1.5"]),
        ("fraction-cells", 0, ["0", "1", "2"]),
        ("varepsilon", 4, []),
        ("rows-by-count", 3, []),
        ("gamma-function", 2, []),
    ],
)
def test_forms_from_books_and_programs(case, reproduced, not_checked):
    report = check(CASES / case)
    assert verdicts(report) == ["reproduced"] * reproduced
    assert [value["row"] for value in report.as_dict()["not_checked"]] == not_checked
    assert report.reproduced == (not not_checked)


@pytest.mark.parametrize("row", ["## {} {}", "%   {} {}", ">>> {} {}", "({}, {})", "{{{}, {}}},"])
def test_marks_that_every_row_has_are_dropped(tmp_path, row):
    table = "\n".join(row.format(*cells) for cells in [("0.5", "0.50"), ("1.0", "0.25")])
    report = check(study(tmp_path, DECAY.replace("{ q", "{ column = 2, q"), table))
    assert verdicts(report) == ["reproduced"] * 2


def test_a_minus_that_every_row_has_is_no_prefix(tmp_path):
    text = "t0 = -2\n" + DECAY.replace("{ q", "{ column = 2, q")
    report = check(study(tmp_path, text, "-1.5 0.50\n-1.0 0.25\n"))
    assert [(c.row, c.verdict) for c in report.cells] == [
        ("-1.5", "reproduced"),
        ("-1.0", "reproduced"),
    ]


def test_a_long_file_is_judged_by_its_first_rows(tmp_path):
    table = "t,y\n" + "".join(f"{n / 1000},{0.999**n:.6f}\n" for n in range(5001))
    report = check(study(tmp_path, DECAY.replace("0.5 }", "0.001 }"), table))
    assert verdicts(report) == ["reproduced"] * 500 and not report.reproduced
    assert "The rest was not read" in repr(report)


def test_a_start_alone_does_not_read_as_a_pass(tmp_path):
    text = DECAY.replace("-k*y", "10*k*y^2").replace('"euler", step = 0.5', '"exact"')
    report = check(study(tmp_path, text, "t,y\n0,1.0\n0.2,0.8\n0.4,0.6"))  # it blows up at 0.1
    assert report.conclusion.startswith("Most values were not checked (2 of 3)")


def test_a_fraction_in_latex_is_a_time(tmp_path):
    table = r"t & y \\ $\frac{1}{2}$ & 0.50 \\ $\displaystyle\frac{3}{2}$ & 0.125 \\"
    assert verdicts(check(study(tmp_path, table=table))) == ["reproduced"] * 2


def test_counts_of_steps_run_from_the_start(tmp_path):
    text = "t0 = 1\n" + DECAY.replace(", step = 0.5", "")
    text = text.replace('csv"', 'csv"\nrows = "count"\nat = 3')
    table = "N,y\n" + "".join(f"{n},{(1 - 2 / n) ** n:.8f}\n" for n in (3, 7, 30))
    assert verdicts(check(study(tmp_path, text, table))) == ["reproduced"] * 3
    with pytest.raises(InputError, match="2.5"):
        check(study(tmp_path, text, table + "2.5,0.1\n"))


@pytest.mark.parametrize("method", ["series", "adomian", "ladm", "picard"])
def test_gamma_in_each_series_method(tmp_path, method):
    text = DECAY.replace("-k*y", "-Gamma(k + 1/2)*y").replace("step = 0.5", "order = 2")
    rate = math.sqrt(math.pi) / 2
    table = "t,y\n" + "".join(f"{t},{1 - rate * t + (rate * t) ** 2 / 2:.9f}\n" for t in (0.5, 1))
    assert check(study(tmp_path, text.replace("euler", method), table)).reproduced


def test_a_parameter_inside_gamma_can_be_fitted():
    data = {"t": [0.2, 0.4, 0.6, 0.8]}
    data["y"] = [round(math.exp(-math.gamma(3.5) * t), 5) for t in data["t"]]
    fit = Model({"y": "-Gamma(k)*y"}).fit({"y": 1}, {"k": 3}, data, free=["k"])
    assert fit.estimates["k"] == pytest.approx(3.5, abs=1e-3)


def test_all_errors_are_reported_at_once(tmp_path):
    text = DECAY.replace("k = 1", 'k = "0.3/(7*2)"').replace("y = 1", "")
    text = text.replace(", step = 0.5", "").replace("table.csv", "other.csv")
    with pytest.raises(InputError) as caught:
        check(study(tmp_path, text + 'z = { quantity = "y", method = "rk5" }'))
    first, *errors = str(caught.value).splitlines()
    assert first.endswith("has 5 errors:")
    for words in "[where]", "no value for y", "step", "rk5", "other.csv":
        assert any(words in error for error in errors), words


def test_arithmetic_works_where_the_error_points(tmp_path):
    text = DECAY.replace("[parameters]\nk = 1", '[where]\nk = "14/(7*2)"')
    assert check(study(tmp_path, text)).reproduced


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("paper.pdf", "This is a PDF"),
        ("table.csv", "episol new NAME --from"),
        ("empty", "no study.toml"),
    ],
)
def test_what_is_no_study_gets_advice(tmp_path, capsys, name, advice):
    study(tmp_path)
    (tmp_path / "paper.pdf").write_bytes(b"%PDF-1.7\n" + bytes(200_000))
    (tmp_path / "empty").mkdir()
    assert main(["check", str(tmp_path / name)]) == 2
    assert advice in capsys.readouterr().err


def test_the_command_takes_a_folder(tmp_path):
    assert main(["check", str(shutil.copytree(CASES / "r-output", tmp_path / "a b"))]) == 0


def test_a_column_that_the_cause_does_not_reach_is_measured_without_it(tmp_path):
    text = DECAY + 'true = { quantity = "y", method = "exact" }\n'
    heun = 1 - 0.5 + 0.5**2 / 2
    noise = [3e-6, -7e-6, 5e-6, -2e-6, 8e-6, -4e-6]
    rows = [f"{n / 2},{heun**n:.8f},{math.exp(-n / 2) + e:.8f}" for n, e in enumerate(noise, 1)]
    report = check(study(tmp_path, text, "\n".join(["t,y,true", *rows])))
    assert verdicts(report).count("explained") == 6
    assert "'true' agrees to" in report.conclusion
    assert "with the likely cause" not in report.conclusion


def test_a_time_that_comes_twice_is_shown_twice(tmp_path):
    report = check(study(tmp_path, table="t,y\n0.5,0.50\n1,0.25\n0.5,0.500\n"))
    rows = as_printed("", report.cells).rows
    assert rows == [["0.5", "0.50"], ["1", "0.25"], ["0.5", "0.500"]]


def test_a_difference_taken_the_other_way_round_is_pointed_out(tmp_path):
    text = DECAY.replace('y = "-k*y"', 'y = "k*cos(t)"')
    text += 'true = { quantity = "y", method = "exact", printed = false }\n'
    text += 'error = { difference = ["y", "true"], kind = "signed" }\n'
    rows, y = ["t,y,error"], 1
    for n in range(12):
        y += 0.5 * math.cos(n / 2)
        rows.append(f"{(n + 1) / 2},{y:.5f},{1 + math.sin((n + 1) / 2) - y:.5f}")
    assert "the other way round" in repr(check(study(tmp_path, text, "\n".join(rows))))
