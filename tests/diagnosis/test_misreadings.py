"""Before an author is blamed: the layout, the times, the units, and methods that we do not know.

The small studies are in tests/cases.
"""

import math
import shutil
from pathlib import Path

import pytest
import small_tables

from episol import check
from episol.compare.verdicts import judge
from episol.diagnosis.diagnose import diagnose
from episol.diagnosis.evidence import Evidence
from episol.reading.study_file import load_study

CASES = Path(__file__).parents[1] / "cases"
LAYOUTS = sorted(path.name for path in (CASES / "layouts").iterdir() if path.suffix != ".toml")
LOGISTIC = """
equations = { I = "beta*I*(1 - I)" }
parameters = { beta = 0.5 }
initial = { I = 0.01 }
[[tables]]
file = "t.csv"
%s
columns = { I = { quantity = "I", %s } }
"""


def with_layout(tmp_path, name):
    study = shutil.copytree(CASES / "layouts", tmp_path / "copy") / "study.toml"
    study.write_text(study.read_text("utf-8").replace("clean.csv", name), "utf-8")
    return study


def logistic(tmp_path, header, row, keys="", method='method = "exact"'):
    """`row` makes each line from its number, time and true value."""
    lines = [row(n, n / 10, 1 / (1 + 99 * math.exp(-n / 20))) for n in range(1, 11)]
    (tmp_path / "t.csv").write_text("\n".join([header, *lines]), "utf-8")
    (tmp_path / "study.toml").write_text(LOGISTIC % (keys, method))
    return check(tmp_path / "study.toml")


def slips(report):
    return [slip.text for _, diagnosis in report.results for slip in diagnosis.slips]


@pytest.mark.parametrize("name", [name for name in LAYOUTS if name != "lost-minus.tsv"])
def test_each_layout_gives_the_clean_result(tmp_path, name):
    (table,) = load_study(with_layout(tmp_path, name))
    assert [cell.verdict for cell in judge(table)] == ["reproduced"] * 20


def test_lost_minus_signs_are_named_and_no_one_is_blamed(tmp_path):
    report = check(with_layout(tmp_path, "lost-minus.tsv"))
    assert "lost their minus signs" in repr(report) and not slips(report)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("cut-errors", 'digits cut off, not rounded, in "Error"'),
        ("last-digits/padded-zeros", "only 6 digits, padded with zeros"),
        ("last-digits/rounded-up", "the last digit is always rounded up"),
        ("rounded-each-step", "each step goes on from the rounded row above"),
        ("last-digits/ten-digit-arithmetic", "each step goes on from the rounded row above"),
        ("last-digits/loose-tolerance", "SciPy's solve_ivp with RK45 at its default tolerances"),
        ("last-digits/single-precision", "arithmetic in single precision"),
        ("double-precision", "round-off in double precision"),
        ("method-variants/midpoint", "the midpoint method, not Heun's"),
        ("method-variants/ralston", "Ralston's method, not Heun's"),
        ("method-variants/euler-in-place", "Euler's method, updating in place, not Euler's"),
    ],
)
def test_the_cause_is_named(case, cause):
    report = check(CASES / case / "study.toml")
    (slip,) = slips(report)
    assert slip.startswith(cause) and "unexplained" not in {cell.verdict for cell in report.cells}


@pytest.mark.parametrize(
    ("header", "time"),
    [("n,t_n,I", "t_n"), ("i,age,I", "age"), ("Step,Time (days),I", "Time (days)"), (",x,I", "x")],
)
def test_a_counter_is_not_the_time(tmp_path, header, time):
    report = logistic(tmp_path, header, lambda n, t, i: f"{n},{t},{i:.8f}")
    assert report.reproduced and f"The time is read from the column {time!r}" in repr(report)


@pytest.mark.parametrize("header", ["x,Other,I", "h,Other,I"])
def test_a_first_column_that_is_right_needs_no_key(tmp_path, header):
    assert logistic(tmp_path, header, lambda n, t, i: f"{t},{2 * i:.5f},{i:.8f}").reproduced


def test_a_doubtful_time_is_asked_for(tmp_path):
    def row(n, t, i):
        return f"{n / 4},{t},{i:.8f}"

    report = logistic(tmp_path, "a,b,I", row)
    assert "'a' may not be the time" in repr(report) and 'time = "b"' in repr(report)
    assert not slips(report)
    assert logistic(tmp_path, "a,b,I", row, 'time = "b"').reproduced
    report = logistic(tmp_path, "t,b,I", row)
    assert 'time = "b"' in repr(report) and not slips(report)


@pytest.mark.parametrize(
    ("method", "said"),
    [
        ('method = "exact"', "may not be the time"),
        ('method = "rk4", step = 0.1', "'n' steps of 0.1"),
    ],
)
def test_a_counter_alone_gets_no_input_blamed(tmp_path, method, said):
    report = logistic(tmp_path, "n,I", lambda n, t, i: f"{n},{i:.8f}", method=method)
    assert said in repr(report) and not slips(report)


def test_a_column_that_is_only_roughly_in_proportion_has_no_common_factor(tmp_path):
    report = logistic(tmp_path, "t,I", lambda n, t, i: f"{t},{763 * i + math.sin(n) / 1000:.5f}")
    assert not report.as_dict()["tables"][0]["doubts"]


@pytest.mark.parametrize(("factor", "said"), [(100, "by 1e-2"), (763, "by 0.001311")])
def test_a_common_factor_is_suspected(tmp_path, factor, said):
    report = logistic(tmp_path, "t,I", lambda n, t, i: f"{t},{factor * i:.5f}")
    assert said in repr(report) and not slips(report)


def study_of(tmp_path, equation, inputs, column, text):
    study = f'equations = {{ y = "{equation}" }}\n{inputs}\n[[tables]]\nfile = "t.txt"\n'
    (tmp_path / "study.toml").write_text(f'{study}columns.y = {{ quantity = "y", {column} }}')
    (tmp_path / "t.txt").write_text(text)
    return check(tmp_path / "study.toml")


def lines(header, rows):
    return "\n".join([header, *(f"{t},{y:.8f}" for t, y in rows)])


@pytest.mark.parametrize(("heading", "unit"), [("t (ms)", 1000), ("t", 60), ("Time (months)", 12)])
def test_another_unit_of_time_is_no_wrong_rate(tmp_path, heading, unit):
    text = lines(f"{heading},y", [(t, math.exp(-6 * t / unit)) for t in range(1, 8)])
    report = study_of(tmp_path, "-k*y", "parameters.k = 6\ninitial.y = 1", 'method = "exact"', text)
    assert f"divided by {unit}" in repr(report) and not slips(report)


def test_no_input_is_blamed_together_with_another_method(tmp_path):
    text = lines("t,y", [(n, 10.0**-n) for n in range(1, 7)])  # backward Euler
    inputs, euler = "parameters.k = 9\ninitial.y = 1", 'method = "euler", step = 1'
    assert "k =" not in repr(study_of(tmp_path, "-k*y", inputs, euler, text))


def test_backward_euler_and_a_late_slope_are_no_wrong_inputs(tmp_path):
    euler, rows, y = 'method = "euler", step = 0.1', [], 1
    text = lines("t,y", [(n / 10, 1 - 10.0**-n) for n in range(1, 7)])
    inputs = "parameters.k = 90\ninitial.y = 0"
    assert "k =" not in repr(study_of(tmp_path, "k*(1 - y)", inputs, euler, text))
    for n in range(1, 9):
        y += (n / 10 + 1 - y * y) / 10
        rows.append((n / 10, y))
    inputs = "parameters.b = 1\ninitial.y = 1"
    assert "b =" not in repr(study_of(tmp_path, "t + b - y^2", inputs, euler, lines("t,y", rows)))


@pytest.mark.parametrize(
    ("equation", "column", "text"),
    [
        ("y", 'method = "euler", step = 0.125', "t,y\n0.13,1.1250\n0.25,1.2656\n0.38,1.4238"),
        ("y", 'method = "euler", step = "1/3"', "t,y\n0.333,1.33333\n0.667,1.77778\n1,2.37037"),
        ("y", 'method = "euler", step = 1', "     t    y\n0  1.0  2.0\n1  2.0  4.0"),
        (
            "y",
            'method = "euler", step = 1',
            "t1,y,t2,y\nt1 = 1,2.0,t3 = 3,8.0\nt2 = 2,4.0,t4 = 4,16.0",
        ),
        ("y^2", 'method = "exact"', "t,y\n0.5,2.000\n0.75,4.000\n1,-\n1.25,-"),
        ("sqrt(t)", 'method = "exact"', "t,y\n1,1.666667\n4,6.333333"),
    ],
    ids=["rounded times", "thirds", "pandas", "two times", "blow-up", "root of zero"],
)
def test_more_forms_from_courses(tmp_path, equation, column, text):
    assert study_of(tmp_path, equation, "initial.y = 1", column, text).reproduced


def test_a_slip_that_is_carried_forward(tmp_path):
    report = logistic(tmp_path, "t,I", lambda n, t, i: f"{t},{i * (1 + (n > 5) / 100):.8f}")
    assert "in row 0.6, that is carried forward" in report.conclusion


def test_the_largest_gap_is_given_for_each_column_on_its_own_line(tmp_path):
    columns = 'method = "exact" }, Error = { difference = ["I", "z"] }, z = { formula = "0*t"'
    columns += ", printed = false"

    def row(n, t, i):
        return (
            f"{t},{i + 4e-5 * math.sin(n * n):.8f},{i + 8e-4 * (n in (3, 7)) * (1 + n / 100):.8f}"
        )

    lines = logistic(tmp_path, "t,I,Error", row, method=columns).conclusion.splitlines()
    assert lines[1].startswith("'I' agrees") and "largest gap 4e-05, in row 0.6" in lines[1]
    assert lines[-1].startswith("'Error' agrees") and "largest gap 0.00086, in row 0.7" in lines[-1]


@pytest.mark.parametrize("factor", [10, 0.001])
def test_a_decimal_point_that_is_off(tmp_path, factor):
    report = logistic(tmp_path, "t,I", lambda n, t, i: f"{t},{i * (factor if n == 4 else 1):.6e}")
    assert "row 0.4 of 'I', may be mistyped: its decimal point or exponent is off" in repr(report)


def test_a_last_digit_that_is_one_off_is_no_misprint(tmp_path):
    def row(n, t, i):
        return f"{t},{round(i, 8) + 1e-8 * (n == 2):.8f}"

    report = logistic(tmp_path, "t,I", row)
    (cell,) = (cell for cell in report.cells if cell.verdict != "reproduced")
    assert 1e-8 < cell.printed.value - cell.computed < 1.5e-8 and "mistyped" not in repr(report)


def test_decimals_that_are_padded_with_zeros(tmp_path):
    report = logistic(
        tmp_path, "t,I", lambda n, t, i: f"{10 * t},{1 / (1 + 99 * math.exp(-n / 2)):.5f}000"
    )
    assert slips(report) == ["only 5 decimals, padded with zeros"]


def test_several_misprints_are_pointed_at_against_the_explanation(tmp_path):
    def row(n, t, _):
        text = f"{1 / (1 + 99 * math.exp(-5 * t)):.7f}"
        return (
            f"{t},{ {3: '1' + text[1:], 7: text[:4] + text[5] + text[4] + text[6:]}.get(n, text) }"
        )

    logistic(tmp_path, "t,I", row)
    study = tmp_path / "study.toml"
    study.write_text(study.read_text().replace("0.5", "5"))
    text = repr(check(study))
    assert "row 0.3 of 'I', may be mistyped: one digit differs" in text
    assert "row 0.7 of 'I', may be mistyped: two digits are transposed" in text
    text = repr(logistic(tmp_path, "t,I", row))
    assert "beta = 5, not 0.5" in text and text.count("The likely cause gives") == 2


def test_a_wrong_start_is_not_taken_for_steps_from_rounded_rows(tmp_path):
    rows = [(n / 10, 0.3 * 1.1**n) for n in range(1, 9)]
    euler = 'method = "euler", step = 0.1'
    report = study_of(tmp_path, "y", "initial.y = 0.5", euler, lines("t,y", rows))
    assert "rounded row" not in repr(report) and "mistyped" not in repr(report)


@pytest.mark.parametrize("seed", [*range(15), 1297, 7204, 9001, 11121, 11267, 13291, 43240])
def test_an_unknown_method_gets_no_input_and_no_typist_blamed(seed):
    diagnosis = diagnose(small_tables.innocent(seed)[0])
    assert not any(slip.whole_table for slip in diagnosis.slips) and not diagnosis.typos


def test_not_even_where_an_input_imitates_it_exactly(tmp_path, monkeypatch):
    """With k = 0.6 and h = 0.5, a step of third order is Euler's step for k = 0.699."""
    rows = "".join(f"{n / 2},{1.3495**n:.8f}\n" for n in range(1, 11))
    (tmp_path / "t.csv").write_text(f"t,I\n{rows}")
    study = LOGISTIC % ("", 'method = "euler", step = 0.5')
    study = study.replace("*(1 - I)", "").replace("beta = 0.5", "beta = 0.6").replace("0.01", "1")
    (tmp_path / "study.toml").write_text(study)
    monkeypatch.setattr("episol.diagnosis.search.candidates", lambda table: [])
    assert not slips(check(tmp_path / "study.toml"))
    monkeypatch.setattr(Evidence, "_may_imitate", lambda *_: False)
    assert slips(check(tmp_path / "study.toml")) == ["beta = 0.699, not 0.6"]


def test_a_wrong_start_is_not_taken_for_another_method_and_a_misprint():
    diagnosis = diagnose(small_tables.slipped(9095)[0])
    assert not any(slip.from_printed for slip in diagnosis.slips) and not diagnosis.typos


@pytest.mark.parametrize("seed", range(4))
def test_a_wrong_input_in_a_small_table_is_still_named(seed):
    table, [[words]], _ = small_tables.slipped(seed)
    assert [slip.text for slip in diagnose(table).slips] == [words]
