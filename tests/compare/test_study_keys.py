"""What a study can say, against closed forms, plain loops and SymPy."""

import math

import pytest
import sympy

from episol import InputError, Model, check

T = sympy.Symbol("t")
LINEAR = 'variable = "x"\nt0 = 1\nequations = { y = "y + x" }\ninitial = { y = 2 }\n'
SIS = 'equations = { S = "-b*S*I + I/2 + t", I = "b*S*I - I/2" }\nparameters = { b = 0.3 }\n'
SIS += "initial = { S = 2, I = 1 }\n"


def run(tmp_path, top, columns, lines, keys=""):
    text = "\n".join(
        ",".join(x if isinstance(x, str) else f"{x:.10f}" for x in row) for row in lines
    )
    (tmp_path / "t.csv").write_text(text, "utf-8")
    study = f'{top}\n[[tables]]\nfile = "t.csv"\n{keys}\n[tables.columns]\n{columns}'
    (tmp_path / "study.toml").write_text(study, "utf-8")
    return check(tmp_path / "study.toml")


def linear(x):
    return 4 * math.exp(x - 1) - x - 1


def euler(h, end=2):
    y = 2
    for n in range(round((end - 1) / h)):
        y += h * (y + 1 + n * h)
    return y


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ('quantity = "y", method = "exact"', linear),
        ('quantity = "y", method = "euler", step = 0.25', lambda x: euler(0.25, x)),
        ('quantity = "y", method = "series", order = 2', lambda x: 2 * x**2 - x + 1),
        ('quantity = "y", method = "picard", order = 1', lambda x: 2 * x + (x**2 - 1) / 2),
        ('quantity = "x*y", method = "exact"', lambda x: x * linear(x)),
        ('method = "formula", formula = "4*exp(x - 1) - x - 1"', linear),
        ('method = "formula", formula = "c*sin(pi*x/3)", parameters = { c = 2 }',
         lambda x: 2 * math.sin(math.pi * x / 3)),
    ],
)  # fmt: skip
def test_another_variable_and_another_start(tmp_path, keys, value):
    lines = [("n", "x_n", "y"), *((str(n), x, value(x)) for n, x in enumerate([1, 1.5, 2]))]
    assert run(tmp_path, LINEAR, f"y = {{ {keys} }}", lines).reproduced


def test_rows_that_are_steps(tmp_path):
    columns = 'y = { quantity = "y", method = "euler" }\nError = { difference = ["y", "true"] }\n'
    columns += 'true = { quantity = "y", method = "exact", printed = false }'
    steps = {"1/2": 0.5, "0.25": 0.25, "2^-3": 0.125, "0.1": 0.1}
    lines = [("h", "y", "Error"), *((t, euler(h), linear(2) - euler(h)) for t, h in steps.items())]
    assert run(tmp_path, LINEAR, columns, lines, 'rows = "step"\nat = 2').reproduced
    wrong = run(tmp_path, LINEAR, columns.replace("euler", "heun"), lines, 'rows = "step"\nat = 2')
    assert "Euler's method, not Heun's method" in repr(wrong)
    with pytest.raises(InputError, match="count the steps"):
        run(tmp_path, LINEAR, columns, [("N", "y", "Error"), (4, 1, 1)], 'rows = "step"\nat = 2')
    as_times = run(tmp_path, LINEAR, columns.replace('"euler"', '"exact"'), lines)
    assert 'rows = "step"' in repr(as_times)


def test_repeated_headings_with_parameters_of_their_own(tmp_path):
    top = (
        'equations = { a = "-k*a", b = "k*a" }\ninitial = { a = 1, b = 2 }\nwhere = { N = "a + b" }'
    )
    keys = 'method = "exact", heading = "value", parameters = { k = %s }, quantity = "%s"'
    wanted = [(1, "a"), (2, "a"), (2, "N"), (2, "b - a")]
    columns = "\n".join(f"c{i} = {{ {keys % pair} }}" for i, pair in enumerate(wanted))
    rows = [(t, math.exp(-t), math.exp(-2 * t), 3, 3 - 2 * math.exp(-2 * t)) for t in (1, 2)]
    assert run(tmp_path, top, columns, [("t", *["value"] * 4), *rows]).reproduced


def slopes(s, i):
    return [-3 * s * i / 10 + i / 2 + T, 3 * s * i / 10 - i / 2]


def picard(order):
    start = x = [sympy.Integer(2), sympy.Integer(1)]
    for _ in range(order):
        x = [
            a + sympy.integrate(sympy.expand(f), T) for a, f in zip(start, slopes(*x), strict=True)
        ]
    return x[0]


def integral(polynomial, alpha=1):
    """Of a sum of powers of T, to the fractional order alpha."""
    terms = (term.as_coeff_exponent(T) for term in sympy.Add.make_args(sympy.expand(polynomial)))
    return sum(
        c * T ** (n + alpha) * sympy.gamma(n + 1) / sympy.gamma(n + 1 + alpha) for c, n in terms
    )


def homotopy(order, alpha=1, source=0):
    """Equate the powers of p in x' = source + p (f(t, x) - source), with x = x_0 + p x_1 + ..."""
    p, x = sympy.Symbol("p"), [2 + integral(source, alpha), sympy.Integer(1)]
    for n in range(order):
        rests = [f - own for f, own in zip(slopes(*x), [source, 0], strict=True)]
        terms = [integral(sympy.expand(f).coeff(p, n), alpha) for f in rests]
        x = [so_far + p ** (n + 1) * term for so_far, term in zip(x, terms, strict=True)]
    return x[0].subs(p, 1)


def laplace_adomian(order, alpha=1):
    return homotopy(order, alpha, source=T)


@pytest.mark.parametrize("order", [0, 1, 4])
@pytest.mark.parametrize(
    ("method", "by_sympy"),
    [("VIM", picard), ("adm", homotopy), ("hpm", homotopy), ("ladm", laplace_adomian)],
)
def test_iterations_against_sympy(tmp_path, method, by_sympy, order):
    formula = by_sympy(order)
    lines = [("t", "S"), *((t, float(formula.subs(T, t))) for t in (0.5, 1, 2))]
    column = f'S = {{ quantity = "S", method = "{method}", order = {order} }}'
    assert run(tmp_path, SIS, column, lines).reproduced


@pytest.mark.parametrize(("method", "by_sympy"), [("adomian", homotopy), ("ladm", laplace_adomian)])
def test_fractional_decompositions_against_sympy(tmp_path, method, by_sympy):
    formula = by_sympy(3, sympy.Float(0.75))
    lines = [("t", "S"), *((t, float(formula.subs(T, t))) for t in (0.5, 1, 2))]
    column = f'S = {{ quantity = "S", method = "{method}", order = 3, alpha = 0.75 }}'
    assert run(tmp_path, SIS, column, lines).reproduced
    assert not run(tmp_path, SIS, column.replace("0.75", "0.7500001"), lines).reproduced


@pytest.mark.parametrize(
    ("stated", "by_sympy", "named"),
    [
        ("adomian", laplace_adomian, "(ladm), not adomian"),
        ("ladm", homotopy, "(adomian), not ladm"),
    ],
)
def test_one_decomposition_is_tried_in_place_of_the_other(tmp_path, stated, by_sympy, named):
    formula = by_sympy(2)
    lines = [("t", "S"), *((t / 4, float(formula.subs(T, t / 4))) for t in range(1, 6))]
    report = run(tmp_path, SIS, f'S = {{ quantity = "S", method = "{stated}", order = 2 }}', lines)
    assert {cell.verdict for cell in report.cells} == {"explained"} and named in repr(report)


def test_a_decomposition_whose_formulas_would_be_too_long(tmp_path):
    """For y' = (1 + t)/(1 + y), term n is that of the series in u = t + t²/2."""
    top = 'equations = { y = "(1 + t)/(1 + y)" }\ninitial = { y = 0 }'
    u = sympy.Symbol("u")
    series = sympy.series(sympy.sqrt(1 + 2 * u) - 1, u, n=13).removeO()
    lines = [("t", "y"), *((t, float(series.subs(u, t + t * t / 2))) for t in (0.2, 0.4))]
    column = 'y = { quantity = "y", method = "adomian", order = 12 }'
    assert run(tmp_path, top, column, lines).reproduced
    assert not run(tmp_path, top, column.replace("12", "11"), lines).reproduced


def test_a_scheme_has_names_of_its_own_and_sees_the_new_values_above_it(tmp_path):
    update = 'phi = "(1 - exp(-q*h))/q", S = "(S + phi*(I/2 + t))/(1 + phi*b*I)"'
    update += ', I = "(I + phi*b*S*I)/(1 + phi/2)"'
    keys = f'method = "scheme", step = 0.25, parameters = {{ q = 2 }}, update = {{ {update} }}'
    s, i, phi, lines = 2, 1, (1 - math.exp(-0.5)) / 2, [("t", "N")]
    for n in range(6):
        s = (s + phi * (i / 2 + 1 + n / 4)) / (1 + phi * 0.3 * i)
        i = (i + phi * 0.3 * s * i) / (1 + phi / 2)
        lines.append((1 + (n + 1) / 4, s + i))
    column = f'N = {{ quantity = "S + I", {keys} }}'
    assert run(tmp_path, f"t0 = 1\n{SIS}", column, lines).reproduced
    halved = run(tmp_path, f"t0 = 1\n{SIS}", column.replace("0.25", "0.125"), lines)
    assert "Likely cause: step 0.25, not 0.125" in repr(halved)


def test_a_method_that_we_lack_has_its_true_error_and_its_error_column_checked(tmp_path):
    columns = 'y = { quantity = "y", method = "other" }\nError = { difference = ["y", "true"] }\n'
    columns += 'true = { quantity = "y", method = "exact", printed = false }'
    rows = [(x, f"{euler(0.25, x):.4f}", linear(x) - euler(0.25, x)) for x in (1.25, 1.5, 1.75, 2)]
    report = run(tmp_path, LINEAR, columns, [("x", "y", "Error"), *rows])
    assert report.reproduced and {cell.column for cell in report.cells} == {"Error"}
    errors = [float(row["error"]) for row in report.as_dict()["tables"][0]["true_errors"]]
    assert errors == pytest.approx([-error for *_, error in rows], abs=5e-5)
    assert f"largest true error is {rows[-1][2]:.2g}, in row 2" in report.conclusion
    rows[1] = (*rows[1][:2], rows[1][2] + 0.0002)
    report = run(tmp_path, LINEAR, columns, [("x", "y", "Error"), *rows])
    assert not report.reproduced and not report.as_dict()["tables"][0]["typos"]
    assert "In row 1.5000000000, 'y' and its error disagree. Either may be" in repr(report)
    assert "checked only to within its rounding, 5e-05" in repr(report)


def test_digits_that_are_cut_off_are_allowed_for_in_a_method_that_we_lack(tmp_path):
    def cut(x):
        return f"{math.floor(x * 1e5) / 1e5:.5f}"

    columns = 'y = { quantity = "y", method = "other" }\nError = { difference = ["y", "true"] }\n'
    columns += 'true = { quantity = "y", method = "exact" }'
    pairs = {1 + n / 10: (euler(0.1, 1 + n / 10), linear(1 + n / 10)) for n in range(1, 11)}
    rows = [(x, cut(ours), cut(true), true - ours) for x, (ours, true) in pairs.items()]
    report = run(tmp_path, LINEAR, columns, [("x", "y", "true", "Error"), *rows])
    assert "unexplained" not in {cell.verdict for cell in report.cells}
    assert report.as_dict()["tables"][0]["slips"] == ["digits cut off, not rounded"]


def test_rounding_is_no_true_error_and_a_division_by_zero_no_misprint(tmp_path):
    columns = 'y = { quantity = "y - 2", method = "other" }\n'
    columns += 'true = { quantity = "y - 2", method = "exact" }\n'
    columns += 'Error = { difference = ["y", "true"], kind = "percent" }'
    rows = [(x, f"{linear(x) - 2:.4f}", linear(x) - 2, "0.00") for x in (1, 1.5, 2)]
    report = run(tmp_path, LINEAR, columns, [("x", "y", "true", "Error"), *rows])
    assert {cell.verdict for cell in report.cells} == {"reproduced"}
    assert "the true solution in every printed digit" in report.conclusion
    assert [left["reason"] for left in report.not_checked] == ["It would be a division by zero."]


@pytest.mark.parametrize("label", [".3f", ".4f", ".2e"])
def test_halved_steps_that_are_printed_rounded(tmp_path, label):
    lines = [("h", "y"), *((format(2**-n, label), euler(2**-n)) for n in range(1, 10))]
    column = 'y = { quantity = "y", method = "euler" }'
    assert run(tmp_path, LINEAR, column, lines, 'rows = "step"\nat = 2').reproduced


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ('kind = "signed-relative"', lambda ours, true: (ours - true) / true),
        ('kind = "signed-relative", of = "y"', lambda ours, true: (ours - true) / ours),
        ('kind = "percent", of = "y"', lambda ours, true: 100 * (true - ours) / ours),
    ],
)
def test_relative_errors_in_columns_that_are_given_by_their_places(tmp_path, keys, error):
    columns = 'y = { quantity = "y", method = "euler", step = 0.25, column = 4 }\n'
    columns += 'true = { quantity = "y", method = "exact", printed = false }\n'
    columns += f'Error = {{ difference = ["y", "true"], {keys}, column = 2 }}'
    lines = [(x, error(euler(0.25, x), linear(x)), 7, euler(0.25, x)) for x in (1.5, 1.75, 2)]
    for header in [], [("when", "?", "?", "?")]:
        report = run(tmp_path, LINEAR, columns, header + lines)
        assert report.reproduced and len(report.cells) == 6


@pytest.mark.parametrize(("shift", "reproduced"), [(0, True), (1e-9, False)])
def test_the_round_off_of_a_relative_error_does_not_grow_with_the_values(
    tmp_path, shift, reproduced
):
    top = 'equations = { y = "y" }\ninitial = { y = 1e8 }'
    columns = 'a = { quantity = "y", method = "series", order = 1, printed = false }\n'
    columns += 'b = { quantity = "y", method = "exact", printed = false }\n'
    columns += 'Error = { difference = ["a", "b"], kind = "relative" }'
    lines = [("t", "Error"), (1, 1 - 2 / math.e + shift)]
    assert run(tmp_path, top, columns, lines).reproduced == reproduced


def test_a_step_that_is_mislabelled(tmp_path):
    steps = {0.5: 0.5, 0.25: 0.25, 0.1: 0.125, 0.05: 0.05, 0.025: 0.025}
    lines = [("h", "y"), *((str(label), euler(h)) for label, h in steps.items())]
    column = 'y = { quantity = "y", method = "euler" }'
    report = run(tmp_path, LINEAR, column, lines, 'rows = "step"\nat = 2')
    assert [cell.verdict[0] for cell in report.cells] == [*"rrerr"] and "0.125" in repr(report)


@pytest.mark.parametrize("keys", ["order = 1", "order = 1, alpha = 0.5"])
def test_a_series_from_another_start_that_differs_is_diagnosed(tmp_path, keys):
    top = 't0 = 1\nequations = { y = "1 + y^n" }\nparameters = { n = 2 }\ninitial = { y = 1 }'
    lines = [("t", "y"), (1.5, 2.3), (2.5, 3.1), (3, 7.7)]
    report = run(tmp_path, top, f'y = {{ quantity = "y", method = "series", {keys} }}', lines)
    assert {cell.verdict for cell in report.cells} == {"unexplained"}


def test_a_restarted_series_of_first_order_is_eulers_method(tmp_path):
    column = 'y = { quantity = "y", method = "dtm", step = 0.25, order = 1 }'
    assert run(tmp_path, LINEAR, column, [("x", "y"), (2, euler(0.25))]).reproduced


def test_an_iterate_with_no_formula(tmp_path):
    top = 'equations = { y = "exp(-y^2)" }\ninitial = { y = 0 }'
    lines = [("t", "y"), (1, math.sqrt(math.pi) / 2 * math.erf(1))]
    assert run(
        tmp_path, top, 'y = { quantity = "y", method = "picard", order = 2 }', lines
    ).reproduced


@pytest.mark.parametrize(
    ("method", "step"),
    [
        ("midpoint", lambda f, y, h: y + h * f(h / 2, y + h / 2 * f(0, y))),
        (
            "ralston",
            lambda f, y, h: y + h / 4 * (f(0, y) + 3 * f(2 * h / 3, y + 2 * h / 3 * f(0, y))),
        ),
    ],
)
def test_one_step_by_the_book(method, step):
    found = Model({"y": "y^2 + exp(t)"}).solve({"y": 1}, t=[0.5], method=method, step=0.5)
    assert found["y"][0] == pytest.approx(step(lambda t, y: y**2 + math.exp(t), 1, 0.5), rel=1e-14)


def test_heun_of_third_order_and_euler_in_place():
    def error(h):
        found = Model({"y": "y*cos(t)"}).solve({"y": 1}, t=[1], method="heun3", step=h)
        return found["y"][0] - math.exp(math.sin(1))

    assert math.log2(error(0.02) / error(0.01)) == pytest.approx(3, abs=0.1)
    found = Model({"a": "b", "b": "-a"}).solve(
        {"a": 1, "b": 2}, None, [1], "euler-in-place", step=1
    )
    assert (found["a"][0], found["b"][0]) == (3, -1)


EXACT = 'y = { quantity = "y", method = "exact" }'
SCHEME = 'y = { quantity = "y", method = "scheme", step = 0.5, update = { %s } }'


@pytest.mark.parametrize(
    ("top", "column", "message"),
    [
        (LINEAR.replace('variable = "x"', ""), EXACT, 'variable = "x"'),
        (LINEAR.replace("y + x", "y + t"), EXACT, "t cannot be used"),
        (LINEAR.replace('{ y = "y + x"', '{ "y\'\'" = "-y"'), EXACT, 'y = "v" and v = '),
        (LINEAR.replace("y + x", "-y'"), EXACT, 'y = "v" and v = '),
        (LINEAR.replace("y + x", "cosh(y)"), EXACT, r"Write \(exp\(u\) \+ exp"),
        (LINEAR.replace("y + x", "log(y - 2)"), EXACT, r"Check the start and the parameters\.$"),
        (LINEAR + "parameters = { c = 1 }", EXACT, "Unknown parameter 'c'"),
        (LINEAR, 'y = { quantity = "z", method = "exact" }', "Unknown quantity 'z'"),
        (LINEAR, 'y = { quantity = "y + z", method = "exact" }', "z has no value"),
        (LINEAR, 'y = { method = "formula", formula = "2*y" }', "y is a state"),
        (LINEAR, 'y = { quantity = "y", method = "vim", order = 13 }', "limit of 12"),
        (LINEAR, EXACT.replace(" }", ", parameters = { c = 1 } }"), "Unknown parameter 'c'"),
        (LINEAR, EXACT.replace("exact", "NSFD"), 'write method = "other"'),
        (LINEAR, EXACT.replace('"exact"', '"dtm", order = 4'), 'write method = "series"'),
        (LINEAR, EXACT.replace('"exact"', '"rk4", step = 1, alpha = 0.5'), "Unknown key 'alpha'"),
        (LINEAR, SCHEME % 'z = "y"', "no formula for y"),
        (LINEAR, SCHEME % 'y = "y + h*k", k = "y"', "k is used before it is set"),
        (LINEAR, SCHEME % 'y = "y + h*c"', "c has no value"),
        (LINEAR, SCHEME % 'h = "1", y = "y"', "but not 'h'"),
        (LINEAR, SCHEME % 'y = "y + h*t"', "t cannot be used"),
        (LINEAR, EXACT.replace(" }", ", column = 9 }"), "9"),
    ],
    ids=range(21),
)
def test_advice_that_a_study_can_follow(tmp_path, top, column, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, top, column, [("x", "y"), (1.5, 2), (2.5, 3)])
