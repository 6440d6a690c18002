"""`episol new` and `episol check`, from the study file to the report."""

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from scipy.integrate import solve_ivp

from episol import InputError, check
from episol.commands import check as check_command
from episol.commands.main import main
from episol.compare.verdicts import LEDGER_FIELDS

CASES = Path(__file__).parents[1] / "cases"
DECAY = """
[equations]
x = "-β*x"
[parameters]
beta = 5
[initial]
x = 7
[[tables]]
file = "table.csv"
parameters = { "β" = "1/2" }
initial = { x = 1 }
[tables.columns]
"""
EXACT = 'y = { quantity = "x", method = "exact" }'
SERIES = 'z = { quantity = "x", method = "series", order = 1, printed = false }\n'


@pytest.fixture
def study(tmp_path):
    assert main(["new", str(tmp_path / "my paper")]) == 0
    return tmp_path / "my paper" / "study.toml"


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def decay(tmp_path, columns, formula):
    rows = "".join(f"{t},{formula(t):.9f}\n" for t in (1, 2, 3))
    (tmp_path / "table.csv").write_text(f"t,y\n{rows}")
    (tmp_path / "study.toml").write_text(DECAY + columns, "utf-8")
    return tmp_path / "study.toml"


@pytest.mark.parametrize(
    ("keys", "formula"),
    [
        ('"exact"', lambda t: math.exp(-t / 2)),
        ('"series", order = 2', lambda t: 1 - t / 2 + t * t / 8),
        ('"series", order = 1, alpha = 0.5', lambda t: 1 - math.sqrt(t / math.pi)),
        ('"Padé", degrees = [1, 1]', lambda t: (4 - t) / (4 + t)),
        ('"euler", step = 0.5', lambda t: 0.75 ** (2 * t)),
        ('"multistage", step = 1, order = 2', lambda t: 0.625**t),
        ('"coefficient"', lambda k: (-0.5) ** k / math.factorial(k)),
    ],
)
def test_each_method_against_its_closed_form(tmp_path, keys, formula):
    assert check(decay(tmp_path, EXACT.replace('"exact"', keys), formula)).reproduced


@pytest.mark.parametrize(
    ("kind", "formula"),
    [
        ("absolute", lambda t: math.exp(-t / 2) - 1 + t / 2),
        ("signed", lambda t: 1 - t / 2 - math.exp(-t / 2)),
        ("relative", lambda t: 1 - (1 - t / 2) * math.exp(t / 2)),
        ("percent", lambda t: 100 - (100 - 50 * t) * math.exp(t / 2)),
    ],
)
def test_differences_of_columns_that_are_not_printed(tmp_path, kind, formula):
    columns = SERIES + 'e = { quantity = "x", method = "exact", printed = false }\n'
    columns += f'y = {{ difference = ["z", "e"], kind = "{kind}" }}'
    report = check(decay(tmp_path, columns, formula))
    assert report.reproduced and len(report.cells) == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[parameters]", "[paramters]", "Did you mean 'parameters'"),
        ("file =", "fiel =", "Did you mean 'file'"),
        ("quantity", "quantiy", "Did you mean 'quantity'"),
        ("beta = 5", "beat = 5", "Unknown parameter 'beat'.*Known: β"),
        ("beta = 5", "beta = nan", "finite"),
        ("beta = 5", "beta = 1e999999999", "limit"),
        ("beta = 5", 'beta = 5\n"β" = 6', "twice"),
        ("beta = 5", "beta = " + "[" * 5000, "nested"),
        ("beta = 5", "a" + ".a" * 5000 + " = 1", "nested"),
        ("beta = 5", "#" * 100_001, "limit"),
        ("beta = 5", "beta = .5", "line 5"),
        ("-β*x", "β*9**9**9", "limit"),
        ("-β*x", "__import__('os').getcwd()", "equation for x"),
        ("-β*x", "4*β*x^2", "Table 1.*t = 0.[45]"),
        ('"exact"', '"exact", order = 2', "Unknown key 'order'"),
        ('"exact"', '"rk4"', "'step' is missing"),
        ('"exact"', '"rk4", step = 1e-9', "limit"),
        ('"exact"', '"series", order = 9999', "limit"),
        ('"table.csv"', '"../table.csv"', "study's folder"),
        ('"table.csv"', '"absent.csv"', "absent.csv: There is no such file"),
        ("file =", 'name = "\\u001b[2J"\nfile =', "control character"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_study_is_refused(tmp_path, old, new, message):
    path = decay(tmp_path, EXACT, math.exp)
    edit(path, old, new)
    with pytest.raises(InputError, match=message):
        check(path)


def test_the_new_study_is_right_by_scipy(study, capsys):
    capsys.readouterr()
    assert main(["check", str(study), "--json"]) == 0
    cells = json.loads(capsys.readouterr().out)["cells"]
    assert all(tuple(cell) == LEDGER_FIELDS for cell in cells)
    exact = [cell for cell in cells if cell["column"] == "S exact"]
    reference = solve_ivp(
        lambda _, y: [-0.01 * y[0] * y[1], 0.01 * y[0] * y[1] - 0.02 * y[1]],
        (0, 1),
        [20, 15],
        t_eval=[float(cell["row"]) for cell in exact],
        rtol=1e-12,
        atol=1e-12,
    )
    assert [cell["printed"] for cell in exact] == [f"{s:.7f}" for s in reference.y[0]]


def test_the_conclusion_and_cause_come_first(study, capsys):
    edit(study, "gamma = 0.02", "gamma = 0.2")
    capsys.readouterr()
    assert main(["check", str(study)]) == 1
    conclusion, findings, *_ = capsys.readouterr().out.split("\n\n")
    assert "A cause was found for each" in conclusion and "gamma = 0.02, not 0.2" in findings


def test_the_page_is_self_contained_and_names_stay_text(study):
    for path in (study, study.with_name("table1.csv")):
        edit(path, "S RK4", "<script>$x^^$")
    edit(study, "Table 1", "<script>")
    page = study.with_name("report.html")
    assert main(["check", str(study), "--html", str(page)]) == 0
    html = page.read_text("utf-8")
    assert "<script" not in html and "&lt;script&gt;$x^^$" in html and "://" not in html
    assert html.count("src=") == html.count('src="data:image/png;base64,') == 1


def test_a_study_pasted_from_a_web_page_is_read(study):
    edit(study, " = ", "\xa0=\xa0")
    assert check(study).reproduced


def test_nothing_is_overwritten(study):
    edit(study, "Table 1", "Mine")
    assert main(["new", str(study.parent)]) == 2
    assert main(["check", str(study), "--html", str(study)]) == 2
    assert 'name = "Mine"' in study.read_text("utf-8")


def test_an_example_is_copied_and_diagnosed(tmp_path):
    assert main(["new", str(tmp_path / "copy"), "--example", "sreepal"]) == 0
    assert "mu = 0.02, not 0.002" in (tmp_path / "copy" / "study.ipynb").read_text("utf-8")


def test_the_notebook_runs_anywhere_and_nbval_can_fail(study, tmp_path):
    def run(*command):
        return subprocess.run([sys.executable, "-m", *command], cwd=tmp_path).returncode

    notebook = study.with_suffix(".ipynb")
    assert run("papermill", notebook, "out.ipynb") == 0
    assert run("pytest", "--nbval", "--nbval-current-env", notebook) == 0
    edit(study.with_name("table1.csv"), "0.2,19.", "0.2,18.")
    assert run("pytest", "--nbval", "--nbval-current-env", notebook) == 1


def test_the_terminal_shows_what_differs_and_the_rest_on_request(capsys):
    study = str(CASES / "hidden-column" / "study.toml")
    assert main(["check", study]) == 1
    short = capsys.readouterr().out
    assert "0.0115" in short and "1.2100" not in short
    main(["check", study, "--all"])
    assert "1.2100" in capsys.readouterr().out
    main(["check", study, "--json"])
    (table,) = json.loads(capsys.readouterr().out)["tables"]
    assert table["time"] == "t" and table["closeness"][0]["digits"] == 2


def test_a_fault_of_ours_is_not_a_difference(monkeypatch, capsys):
    monkeypatch.setattr(check_command, "run", lambda _: {}["missing"])
    assert main(["check", "study.toml"]) == 3
    assert "fault in episol" in capsys.readouterr().err


def test_a_name_in_the_conclusion_stays_text(tmp_path):
    for file in (CASES / "hidden-column").iterdir():
        (tmp_path / file.name).write_text(file.read_text().replace("Error", '"<script>"'))
    report = check(tmp_path / "study.toml")
    assert "'<script>' agrees to 2 digits" in report.conclusion
    assert "<script" not in report.html() and "&lt;script" in report.html()


def test_a_column_that_is_not_printed_and_a_last_digit_that_is_one_off():
    report = check(CASES / "hidden-column" / "study.toml")
    assert [cell.verdict[0] for cell in report.cells] == [*"rrru"]
    assert "mistyped" not in repr(report)


def test_a_stiff_model_and_the_digits_that_it_allows(tmp_path):
    report = check(CASES / "stiff" / "study.toml")
    assert report.reproduced and "Only" not in repr(report)
    folder = shutil.copytree(CASES / "stiff", tmp_path / "copy")
    (folder / "t.csv").write_text("t,x\n40,0.715827068719")
    assert "Only 8 digits of 'x' are checked" in repr(check(folder / "study.toml"))


@pytest.mark.parametrize(
    ("case", "count"),
    {
        "adomian-with-total": 2,
        "blank-in-heading": 6,
        "deep-trough": 2,
        "fractional": 8,
        "headings-with-spaces": 3,
        "no-header": 6,
        "other-method": 8,
        "scheme": 12,
        "signed-relative": 12,
        "source-in-first-term": 8,
    }.items(),
)
def test_tables_of_the_kinds_that_the_field_prints(case, count):
    report = check(CASES / case / "study.toml")
    assert report.reproduced and len(report.cells) == count


def test_a_row_past_a_limit_is_not_checked_and_the_rest_are(capsys):
    study = str(CASES / "one-row-too-fine" / "study.toml")
    assert main(["check", study, "--json"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert [cell["verdict"] for cell in found["cells"]] == 3 * ["reproduced"]
    (left,) = found["not_checked"]
    assert left["verdict"] == "not checked" and "limit of 20,000 steps" in left["reason"]
    assert f"not checked in row {left['row']}. {left['reason']}" in repr(check(study))


def test_the_rows_after_the_five_hundredth_are_not_checked(tmp_path):
    study = decay(tmp_path, EXACT, math.exp)
    rows = (f"{n / 100},{math.exp(-n / 200):.6f}" for n in range(503))
    (tmp_path / "table.csv").write_text("\n".join(["t,y", *rows]))
    report = check(study)
    assert len(report.cells) == 500 and {cell.verdict for cell in report.cells} == {"reproduced"}
    assert [left["row"] for left in report.not_checked] == ["5.0", "5.01", "5.02"]


def test_a_value_that_a_solver_warns_of_is_not_checked_and_no_difference(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("t,x\n0,1.000\n30,99.000\n")
    (tmp_path / "study.toml").write_text(
        'equations = { x = "10*(y - x)", y = "x*(28 - z) - y", z = "x*y - 8/3*z" }\n'
        'initial = { x = 1, y = 1, z = 1 }\n[[tables]]\nfile = "t.csv"\n'
        'columns = { x = { quantity = "x", method = "exact", alpha = 0.999 } }'
    )
    assert main(["check", str(tmp_path / "study.toml")]) == 1
    shown, errors = capsys.readouterr()
    assert shown.startswith("Every checked value is reproduced") and not errors
    assert "not checked in row 30. The fractional solution is good to only about" in shown


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_one_line_and_only_on_a_terminal(monkeypatch, capsys, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    main(["check", str(CASES / "method-variants" / "ralston" / "study.toml")])
    progress = capsys.readouterr().err
    assert "\n" not in progress and ("trying slip 1" in progress) == is_terminal


def test_by_places_a_remark_is_passed_over_and_a_bad_first_row_is_not(tmp_path):
    study = shutil.copytree(CASES / "no-header", tmp_path / "copy") / "study.toml"
    text = "h,0.1,0.05,note\n0.1,1.1000,1.1025,ok\n0.2,1.2100,1.2155,ok\n"
    study.with_name("t.txt").write_text(text)
    assert [cell.verdict for cell in check(study).cells] == 4 * ["reproduced"]
    study.with_name("t.txt").write_text(text.replace("1.1000", "1.1O00"))
    (left,) = check(study).not_checked
    assert left["printed"] == "1.1O00" and "row 2" in left["reason"]
