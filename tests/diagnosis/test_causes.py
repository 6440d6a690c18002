"""Several faults at once, leads, and other people's programs. The tables come from plain loops."""

import math
import random
import subprocess
import sys
from pathlib import Path

import diagnosis as benchmark
import numpy as np
import pytest
import small_tables
from scipy.integrate import odeint, solve_ivp

from episol import InputError, check, papers
from episol.diagnosis.calculation import Calculation
from episol.diagnosis.diagnose import diagnose
from episol.diagnosis.search import Search
from episol.diagnosis.slips import candidates, other_programs
from episol.reading.study_file import load_study

CASES = Path(__file__).parents[1] / "cases" / "causes"
SIR = """
equations = { S = "-b*S*I", I = "b*S*I - g*I" }
parameters = { b = 0.002, g = 0.3 }
initial = { S = 990, I = 10 }
"""
LOGISTIC = 'equations = { y = "k*y*(1 - y)" }\nparameters = { k = 0.5 }\ninitial = { y = 0.1 }'


def write_study(folder, top, method, header, rows, decimals=6):
    """Each column is the state of its name, by this method."""
    lines = [",".join([str(t), *(f"{x:.{decimals}f}" for x in values)]) for t, *values in rows]
    (folder / "t.csv").write_text("\n".join([header, *lines]))
    columns = [f'{x} = {{ quantity = "{x}", {method} }}' for x in header.split(",")[1:]]
    study = [top, "[[tables]]", 'file = "t.csv"', "[tables.columns]", *columns]
    (folder / "study.toml").write_text("\n".join(study))
    return folder / "study.toml"


def checked(*study):
    report = check(write_study(*study))
    return report, report.as_dict()["tables"][0]


def verdicts(report):
    return "".join(cell.verdict[0] for cell in report.cells)


def sir_slopes(x, _=None, b=0.002, g=0.3):
    return np.array([-b * x[0] * x[1], b * x[0] * x[1] - g * x[1]])


def euler(slope, y, h, steps):
    for n in range(steps):
        y = y + h * slope(n * h, y)
        yield round((n + 1) * h, 9), *np.atleast_1d(y)


@pytest.mark.parametrize(
    ("case", "beginnings", "misprints"),
    [
        ("rate-and-method", ["gamma = 4.5, not 0.45", "Euler's method, not RK4"], [("1.6", "R")]),
        ("rate-and-rounded-rows", ["b = 0.0032, not 0.32", "each step goes on from the"], []),
        ("halved-steps", ["the rows' steps are 0.1, 0.05, 0.025 and 0.0125"], []),
        ("dropped-term-and-step", ["the term 2 is dropped", "every step is 10 times"], []),
        ("solver-tolerance", ["LSODA with both tolerances at 1e-6"], []),
        ("rounded-twice", ["rounded twice"], []),
        ("rounded-time", [], []),
    ],
)
def test_the_whole_cause_is_found(case, beginnings, misprints):
    report = check(CASES / case / "study.toml")
    ((_, found),) = report.results
    for slip, beginning in zip(found.slips, beginnings, strict=True):
        assert slip.text.startswith(beginning)
    left = [(cell.row, cell.column) for cell in found.cells if cell.verdict == "unexplained"]
    assert left == [(cell.row, cell.column) for cell in found.typos] == misprints
    assert not found.lead and not report.cut_short


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("make", [benchmark.from_lesson_5, small_tables.three_faults])
def test_a_wrong_input_a_second_slip_and_a_misprint(make, seed):
    table, names, _, misprint = make(seed)
    assert benchmark.names_rightly(diagnose(table), names, misprint)


def test_no_calculation_gives_a_part_two_values():
    table, rng = benchmark.correct(0), random.Random(0)
    slips = [*candidates(table), *other_programs(table)]
    for _ in range(200):
        chosen = rng.sample(slips, 12)
        kept = Calculation(table.recipe).with_slips(chosen).slips
        methods = [name for slip in kept if slip.method for name in slip.columns]
        inputs = [name for slip in kept for name in slip.inputs]
        assert chosen[-1] in kept
        assert len(set(methods)) == len(methods) and len(set(inputs)) == len(inputs)


def test_the_columns_of_one_run_stand_or_fall_together(tmp_path):
    steps = euler(lambda _, x: sir_slopes(x), np.array([990, 10]), 0.5, 8)
    rows = [(t, S, I + math.sin(9 * t)) for t, S, I in steps]
    report, table = checked(tmp_path, SIR, 'method = "rk4", step = 0.5', "t,S,I", rows)
    assert not table["slips"] and set(verdicts(report)) == {"u"}
    assert table["lead"]["slips"] == ['Euler\'s method, not RK4, in "S" and "I"']
    assert [x["agrees"] for x in table["lead"]["values"]] == [True] * 8 + [False] * 8
    assert "we get 8 of these 16 values, against 0 so far" in repr(report)


def test_a_wrong_rate_beside_a_method_that_we_lack_is_a_lead(tmp_path):
    times = range(1, 11)
    rows = solve_ivp(
        lambda _, x: sir_slopes(x, g=0.03), (0, 10), [990, 10], "RK23", times, rtol=3e-6
    ).y
    report, table = checked(
        tmp_path, SIR, 'method = "exact"', "t,S,I", zip(times, *rows, strict=True)
    )
    assert not table["slips"] and set(verdicts(report)) == {"u"} and not table["typos"]
    assert table["lead"]["slips"][0] == "g = 0.03, not 0.3"
    for shown in repr(report), report.html():
        assert "There is a lead" in shown and "with the lead" in shown


def test_two_last_digits_are_only_a_lead(tmp_path):
    rows = [
        (t, math.floor(y * 1e4) / 1e4) for t, y in euler(lambda _, y: y * (1 - y) / 2, 0.1, 1, 3)
    ]
    report, table = checked(tmp_path, LOGISTIC, 'method = "euler", step = 1', "t,y", rows, 4)
    assert verdicts(report) == "ruu" and table["lead"]["slips"] == ["digits cut off, not rounded"]


@pytest.mark.parametrize(
    ("named", "solve"),
    [
        (
            "as in R's deSolve",
            lambda t: odeint(sir_slopes, [990, 10], t, rtol=1e-6, atol=1e-6, hmax=2),
        ),
        ("SciPy's odeint", lambda t: odeint(sir_slopes, [990, 10], t)),
        ("RK45", lambda t: solve_ivp(lambda _, x: sir_slopes(x), (0, 14), [990, 10], t_eval=t).y.T),
    ],
)
def test_a_solver_is_named_only_if_it_gives_the_digits(tmp_path, named, solve):
    times = range(0, 16, 2)
    rows = [(t, *x) for t, x in zip(times, solve(list(times)), strict=True)]
    report, table = checked(tmp_path, SIR, 'method = "exact"', "t,S,I", rows, 7)
    (slip,) = table["slips"]
    assert named in slip and "u" not in verdicts(report)
    rows = [(t, S + 1e-6 * math.sin(t), I + 1e-6 * math.cos(t)) for t, S, I in rows]
    assert not checked(tmp_path, SIR, 'method = "exact"', "t,S,I", rows, 7)[1]["slips"]


def test_single_precision_against_numpy(tmp_path):
    y, k, h, rows = *np.float32([0.1, 0.5, 0.1]), []
    for n in range(1, 21):
        y = y + h * (k * y * (np.float32(1) - y))
        rows.append((n / 10, y))
    report, table = checked(tmp_path, LOGISTIC, 'method = "euler", step = 0.1', "t,y", rows, 10)
    assert "single precision" in table["slips"][0] and "u" not in verdicts(report)


@pytest.mark.parametrize(
    ("slope", "cause"),
    [
        (lambda t, y: 3 * (t + 0.1 - y * y), "the time is advanced before each step"),
        (lambda t, y: 3 * (t + y * y), "the term -y^2 has the wrong sign in the equation for y"),
        (lambda t, y: (t - y * y) / 7, "k = 1/7, not 3"),
    ],
)
def test_a_late_time_a_term_in_brackets_and_a_rate_that_is_a_fraction(tmp_path, slope, cause):
    top = 'equations = { y = "k*(t - y^2)" }\nparameters = { k = 3 }\ninitial = { y = 0.4 }'
    rows = euler(slope, 0.4, 0.1, 6)
    report, table = checked(tmp_path, top, 'method = "euler", step = 0.1', "t,y", rows, 8)
    (slip,) = table["slips"]
    assert slip.startswith(cause) and "u" not in verdicts(report)


@pytest.mark.parametrize("method", ['method = "exact"', 'method = "rk4", step = 1'])
def test_a_scheme_that_is_exact_for_an_odd_rate_gets_no_rate_blamed(tmp_path, method):
    """Mickens' step gives the true solution for the rate log(1 + hk)/h."""
    rows, y = [], 0.1
    for t in range(1, 16):
        rows.append((t, y := 1.5 * y / (1 + 0.5 * y)))
    _, table = checked(tmp_path, LOGISTIC, method, "t,y", rows, 5)
    assert not table["slips"] and not table["lead"] and not table["typos"]


@pytest.mark.parametrize(
    ("k", "start", "cause"), [(0.35, 2, "k = 0.35, not 0.3"), (0.3, -2, "y(1) = -2, not 2")]
)
def test_a_round_input_of_a_linear_model(tmp_path, k, start, cause):
    top = 't0 = 1\nequations = { y = "1 - k*y" }\nparameters = { k = 0.3 }\ninitial = { y = 2 }'
    rows = [(t, 1 / k + (start - 1 / k) * math.exp(-k * (t - 1))) for t in range(2, 10)]
    assert checked(tmp_path, top, 'method = "exact"', "t,y", rows, 8)[1]["slips"] == [cause]


def test_an_input_that_helps_only_together_with_another_method(tmp_path):
    rows = euler(lambda _, y: 0.56 * y * (1 - y), 0.1, 1, 10)
    _, table = checked(tmp_path, LOGISTIC, 'method = "rk4", step = 1', "t,y", rows, 7)
    assert table["slips"] == ["k = 0.56, not 0.5", 'Euler\'s method, not RK4, in "y"']


def test_times_that_lie_near_steps_by_chance_hide_no_cause(tmp_path):
    rows = euler(lambda _, y: y * (1 - y) / 2, 0.1, 0.1, 10)
    _, table = checked(tmp_path, LOGISTIC, 'method = "euler", step = 0.08', "t,y", rows)
    assert table["slips"] == ['step 0.1, not 0.08, in "y"'] and not table["notes"]


def test_a_time_between_two_steps_may_be_meant_as_it_stands(tmp_path):
    rows = list(euler(lambda _, y: y * (1 - y) / 2, 0.1, 0.35, 3))
    _, y = rows[1]
    method = 'method = "euler", step = 0.35'
    for last, note in (rows[2][1], True), (y + 0.3 * y * (1 - y) / 2, False):
        report, table = checked(tmp_path, LOGISTIC, method, "t,y", [*rows[:2], (1.0, last)])
        assert report.reproduced and bool(table["notes"]) == note


def test_the_formulas_of_a_scheme_count_as_work_and_towards_the_limits(tmp_path):
    def with_long_formulas(count, step=0.1):
        long = "".join(f'a{i} = "{"+".join(["sin(y)"] * 250)}", ' for i in range(count))
        method = f'method = "scheme", step = {step}, update = {{ {long}y = "y + h*k*y" }}'
        rows = [(1, 0.234), (2, 0.276), (3, 0.41)]
        return load_study(write_study(tmp_path, LOGISTIC, method, "t,y", rows))[0]

    assert not diagnose(with_long_formulas(0), seconds=2).cut_short
    assert diagnose(with_long_formulas(1), seconds=2).cut_short
    with pytest.raises(InputError, match="limit of 5,000 operations"):
        with_long_formulas(7)
    with pytest.raises(InputError, match="limit of 5,2.. steps"):
        with_long_formulas(1, step=0.0001)


def test_sreepals_table_is_diagnosed_without_sympy_or_scipy():
    study = Path(papers.__file__).parent / "sreepal" / "study.toml"
    program = "import sys, episol; assert episol.check(sys.argv[1]).results[0][1].slips; "
    program += "assert not {'sympy', 'scipy'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", program, study], check=True)


def test_a_solver_is_tried_although_small_steps_give_the_same_last_digits(tmp_path):
    def slopes(x, _):
        return [-0.0004 * x[0] * x[1], 0.0004 * x[0] * x[1] - 0.2 * x[1], 0.2 * x[1]]

    times = np.arange(6) / 2
    states = odeint(slopes, [990, 10, 0], times, rtol=1e-6, atol=1e-6, hmax=0.5)
    top = """
    equations = { S = "-b*S*I", I = "b*S*I - g*I", R = "g*I" }
    parameters = { b = 0.0004, g = 0.2 }
    initial = { S = 990, I = 10, R = 0 }
    """
    study = write_study(tmp_path, top, 'method = "exact"', "t,S,I,R", [])
    rows = [f"{t},{s:.4f},{i:.5f},{r:.6f}" for t, (s, i, r) in zip(times, states, strict=True)]
    (tmp_path / "t.csv").write_text("\n".join(["t,S,I,R", *rows]))
    text = repr(check(study))
    assert "Likely cause: LSODA" in text and "equally well: RK4 with step 0.25" in text


def test_a_column_that_is_only_near_another_is_not_said_to_repeat_it(tmp_path):
    """Column a holds nearly the true solution, by a method that we do not know."""
    times = np.arange(1, 21) / 4
    true = 1 / (1 + 9 * np.exp(-times / 2))
    unknown = true + 2e-5 * np.random.default_rng(0).uniform(-1, 1, len(times))
    rows = zip(times, unknown, true, strict=True)
    study = write_study(tmp_path, LOGISTIC, 'method = "exact"', "t,a,b", rows, decimals=8)
    series = 'a = { quantity = "y", method = "series", order = 1 }'
    text = study.read_text().replace('a = { quantity = "a", method = "exact" }', series)
    study.write_text(text.replace('quantity = "b"', 'quantity = "y"'))
    assert "repeats" not in repr(check(study))


@pytest.mark.parametrize(("units_apart", "is_copy"), [(0, True), (5, False)])
def test_a_copy_of_a_column_by_an_unknown_method_has_its_digits(tmp_path, units_apart, is_copy):
    times = np.arange(1, 21) / 4
    unknown = 1 / (1 + 9 * np.exp(-times / 2)) + 1e-3 * np.sin(3 * times)
    rows = zip(times, unknown + units_apart * 1e-6, unknown, strict=True)
    study = write_study(tmp_path, LOGISTIC, 'method = "exact"', "t,y,b", rows)
    other = '"y", method = "other"'
    study.write_text(study.read_text().replace('"b", method = "exact"', other))
    (table,) = load_study(study)
    search = Search(table, lambda _: None, seconds=20)
    search.run()
    named = [slip.text for slips in [*search.found, search.lead] for slip in slips]
    assert ('the column "y" repeats "b"' in named) == is_copy
    assert "Its largest true error is 0.001" in repr(check(study))
