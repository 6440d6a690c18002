"""Tables that print all the digits of doubles: round-off is no misprint, and excuses none."""

import math
from decimal import Context, Decimal, localcontext

import pytest

from episol import check

ROUND_OFF = "round-off in double precision"
STUDY = """
equations = { S = "-beta*S*I", I = "beta*S*I - gamma*I" }
parameters = { beta = 0.0009, gamma = 0.1 }
initial = { S = 990, I = 10 }
[[tables]]
file = "t.csv"
[tables.columns]
S = { quantity = "S", method = "euler", step = 0.05 }
I = { quantity = "I", method = "euler", step = 0.05 }
"""
ORDERS_OF_OPERATIONS = {
    "slopes first": lambda S, I, h, b, g: (S + h * (-b * S * I), I + h * (b * S * I - g * I)),
    "factors": lambda S, I, h, b, g: (S * (1 - h * b * I), I * (1 + h * (b * S - g))),
    "flows": lambda S, I, h, b, g: (S - (new := b * h * I * S), I + new - g * h * I),
    "survival": lambda S, I, h, b, g: (S - h * b * S * I, (1 - g * h) * I + h * b * S * I),
}


def euler_rows(update="slopes first", beta=0.0009, number=float, rows=30):
    S, I, h, b, g = (number(str(x)) for x in (990, 10, 0.05, beta, 0.1))
    for n in range(1, 40 * rows + 1):
        S, I = ORDERS_OF_OPERATIONS[update](S, I, h, b, g)
        if n % 40 == 0:
            yield [n // 20, S, I]


def checked(folder, rows, study=STUDY, header="t,S,I"):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    (folder / "t.csv").write_text("\n".join(lines), "utf-8")
    (folder / "study.toml").write_text(study, "utf-8")
    report = check(folder / "study.toml")
    return report, report.as_dict()["tables"][0]


def unexplained(report):
    return [(cell.row, cell.column) for cell in report.cells if cell.verdict == "unexplained"]


@pytest.mark.parametrize("update", ORDERS_OF_OPERATIONS)
def test_round_off_is_the_cause_in_any_order_of_operations(tmp_path, update):
    report, table = checked(tmp_path, euler_rows(update))
    assert table["slips"] == [ROUND_OFF] and not unexplained(report) and not table["typos"]


@pytest.mark.parametrize("digit", [4, 9, 12])
def test_it_does_not_excuse_a_misprint(tmp_path, digit):
    rows = list(euler_rows("factors"))
    rows[20][2] += 3 * 10.0 ** (math.floor(math.log10(rows[20][2])) + 1 - digit)
    report, table = checked(tmp_path, rows)
    assert unexplained(report) == [("42", "I")] and table["typos"] == [{"row": "42", "column": "I"}]


def test_it_does_not_hide_a_wrong_input(tmp_path):
    report, table = checked(tmp_path, euler_rows(beta=0.0008, rows=8))
    assert table["slips"] == ["beta = 0.0008, not 0.0009", ROUND_OFF] and not unexplained(report)


def test_it_grows_with_the_sensitivity_of_the_problem(tmp_path):
    """With so long a step the logistic equation is chaotic, and doubles lose a digit in five."""
    study = 'equations = { y = "y*(1 - y)" }\ninitial = { y = 0.1 }\n[[tables]]\nfile = "t.csv"\n'
    study += 'columns = { y = { quantity = "y", method = "euler", step = 2.9 } }'
    rows, y = [], 0.1
    for n in range(1, 91):
        y = y * (3.9 - 2.9 * y)
        rows.append([f"{2.9 * n:.1f}", y])
    report, table = checked(tmp_path, rows, study, "t,y")
    assert table["slips"] == [ROUND_OFF] and not unexplained(report)
    assert len(report.cells) > 40 and report.not_checked[-1]["row"] == "261.0"
    assert "round-off can grow as large as the value" in report.not_checked[-1]["reason"]


def test_ten_digit_arithmetic_is_run_and_named(tmp_path):
    with localcontext(Context(prec=10)):
        rows = list(euler_rows(number=Decimal, rows=5))
    report, table = checked(tmp_path, rows)
    (slip,) = table["slips"]
    assert slip.startswith("arithmetic with ten digits") and not unexplained(report)


@pytest.mark.parametrize("size", [1e-7, 1e-5, 0.1])
def test_gaps_that_no_computation_accounts_for_get_no_hint_of_a_cause(tmp_path, size):
    rows = [[t, f"{S * (1 + size * math.sin(t)):.10g}", I] for t, S, I in euler_rows(rows=8)]
    report, table = checked(tmp_path, rows)
    (close,) = table["closeness"]
    assert close["column"] == "S" and not close["usually"] and not table["lead"]


def test_values_whose_squares_overflow(tmp_path):
    rows = [(n, 1.1 ** (400 * n)) for n in range(1, 12)]
    study = study_of("40*y", 1, y='method = "euler", step = 0.0025')
    report, table = checked(tmp_path, rows, study, "t,y")
    assert table["slips"] == [ROUND_OFF] and not unexplained(report)


def study_of(equation, start, **columns):
    entries = ", ".join(f'{name} = {{ quantity = "y", {keys} }}' for name, keys in columns.items())
    top = f'equations = {{ y = "{equation}" }}\ninitial = {{ y = {start} }}'
    return f'{top}\n[[tables]]\nfile = "t.csv"\ncolumns = {{ {entries} }}'


def test_the_terms_of_a_closed_form_cancel(tmp_path):
    rows = [(n / 50, math.exp(n / 50) - n / 50 - 1) for n in range(1, 11)]
    report, table = checked(tmp_path, rows, study_of("y + t", 0, y='method = "exact"'), "t,y")
    assert table["slips"] == [ROUND_OFF] and not unexplained(report)


@pytest.mark.parametrize("time_format", [".1f", ".17g"])
def test_a_time_that_is_summed_step_by_step_drifts(tmp_path, time_format):
    t, y, rows = 0, 0, []
    for n in range(1, 2001):
        t, y = t + 0.01, y + 0.005 * (math.cos(t) + math.cos(t + 0.01))
        rows += [(format(t, time_format), y, math.sin(t))] if n % 100 == 0 else []
    study = study_of("cos(t)", 0, y='method = "heun", step = 0.01', true='method = "exact"')
    report, table = checked(tmp_path, rows, study, "t,y,true")
    assert table["slips"] == [ROUND_OFF] and not unexplained(report)


def test_a_state_that_is_found_as_the_rest_of_the_population(tmp_path):
    study = STUDY.replace('I" }\n', 'I", R = "gamma*I" }\n', 1).replace("10 }", "1, R = 0 }")
    study += 'R = { quantity = "R", method = "euler", step = 0.05 }'
    S, I, rows = 990, 1, []
    for n in range(1, 11):
        S, I = ORDERS_OF_OPERATIONS["slopes first"](S, I, 0.05, 0.0009, 0.1)
        rows.append((n / 20, S, I, 991 - S - I))
    report, table = checked(tmp_path, rows, study, "t,S,I,R")
    assert table["slips"] == [ROUND_OFF] and not unexplained(report)
