"""The bookkeeping of Harko and Mak's chapter: printed formulas, figures and verdicts' wording.

The mathematics is in notebooks/harko-mak.ipynb, which hands its own functions and results to these.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from sympy import exp, log

from episol import outbreaks
from episol.errors import FitWarning
from episol.maths.basics.first_use import scipy
from episol.maths.basics.numbers import Floats
from episol.maths.fitting.fit import Fit
from episol.maths.model import Model, Values
from episol.maths.reference import or_diverged
from episol.papers import stated_inputs
from episol.papers.criteria import (
    GOOD,
    VERY_GOOD,
    keep_falling,
    percent_of_change,
    percentages_text,
    size_text,
)
from episol.papers.run import Paper
from episol.present.claims import formula_text, show_formulas
from episol.present.plots import axes, colour, styled

# The notebook's `solve` and `by_series`: x, y and z from a start, beta, gamma and the times.
Curves = Callable[..., Values]
Substitutions = Sequence[Mapping[Any, Any]]  # made one after another

GROUPS = {"x": ("susceptible", "-"), "y": ("infected", ":"), "z": ("recovered", "--")}
STATED = stated_inputs("harko-mak")
PAPERS_START = STATED["x0"], STATED["y0"], STATED["z0"]
SCHOOL_START, EYAM_START = (
    tuple((x.start or {}).values()) for x in (outbreaks.SCHOOL, outbreaks.EYAM)
)
LAST_CASE = {"beta": STATED["beta4"], "gamma": STATED["gamma4"]}
# A linear axis that is longer than this many time scales leaves the outbreak no room.
LONGEST_LINEAR = 30

x, y, z, t, s, beta, gamma, rho, xi = sympy.symbols("x y z t s beta gamma rho xi")
N, N1, N2, N3, x_0, C, C1 = sympy.symbols("N N_1 N_2 N_3 x_0 C C_1")
dx, dy, dz, ddx = sympy.symbols("x' y' z' x''")
# As in the notebook: M = N1 + N2, a = beta M, u = exp(-a t) and v = exp(-gamma t).
M, a, u, v = sympy.symbols("M a u v")
E = exp(-beta * z / gamma)
Lz, LE, dE = sympy.symbols("L[z] L[E] E'")  # the transforms of z and of E, and E's derivative
# The terms of the series, and f with its derivatives at the first of them.
z0, z1, z2, z3, z4 = TERMS = sympy.symbols("z_:5")
f0, f1, f2, f3, f4 = DERIVATIVES = sympy.symbols("f_:5")

# Each formula's right-hand side, or its left-hand side where the right has nothing to check.
PRINTED = {
    "Eqs. (4), (5)": dx + dy + dz,
    "Eq. (6)": -(ddx / x - (dx / x) ** 2) / beta,
    "Eq. (7)": ddx / x - (dx / x) ** 2 + gamma * dx / x - beta * dx,
    "Eq. (8)": -gamma / beta * dx / x,
    "Eq. (9)": x_0 * E,
    "Eq. (10)": N1 * exp(beta / gamma * N3),
    "Eq. (11)": -dx + gamma / beta * dx / x,
    "Eq. (12)": gamma / beta * log(x) - x + C1,
    "Eq. (13)": N1 + N2 - gamma / beta * log(N1),
    "Eq. (14)": x_0 * beta * dz * E - gamma * dz,
    "Eq. (15)": -gamma * x_0 * dE,
    "Eq. (16)": -gamma * x_0 * E + C,
    "Eqs. (18), (19)": (gamma + s) * Lz - (gamma * N + s * N3) / s,
    "Eq. (20)": (gamma * N + N3 * s) / (s * (gamma + s)) - gamma * x_0 / (gamma + s) * LE,
    "Eq. (24), A0": f0,
    "Eq. (25), A1": z1 * f1,
    "Eq. (26), A2": z2 * f1 + z1**2 * f2 / 2,
    "Eq. (27), A3": z3 * f1 + z1 * z2 * f2 + z1**3 * f3 / 6,
    "Eq. (28), A4": z4 * f1 + (z2**2 / 2 + z1 * z3) * f2 + z1**2 * z2 * f3 / 2 + z1**4 * f4 / 24,
    "Eq. (30)": (gamma * N + N3 * s) / (s * (gamma + s)),
    "Eq. (34), z0": N - M * exp(-gamma * t),
    "Eq. (35)": N3 + gamma * M * t,
    "Eq. (36), A0": -gamma * N1 * u,
    "Eq. (37), z1": gamma * N1 * (u - v) / (a - gamma),
    "Eq. (38), A1": -beta * gamma * N1**2 * (u * v - u**2) / (a - gamma),
    "Eq. (40), z3": (gamma * N1**3 / (2 * (gamma - a) ** 2))
    * (
        beta**2 * (4 * a - 3 * gamma) * u**3 / (gamma**2 + 6 * a**2 - 5 * a * gamma)
        + beta**2 * u * v**2 / (gamma + a)
        + 2 * (gamma - a) ** 2 * u * v / (M**2 * (2 * a - gamma))
        + (gamma - 2 * a) * u**2 * v / M**2
        - v * (gamma - a) ** 2 * (gamma + 2 * a) / (M**2 * (3 * a - gamma) * (gamma + a))
    ),
    "Eq. (45), z2": (gamma * N1**2 * (-a * u**2 + (2 * a - gamma) * u * v + (gamma - a) * v))
    / (M * (a - gamma) * (2 * a - gamma)),
    "Eq. (42)": N1 * exp(beta / gamma * (N3 - z)),
    "Parametric x and z": x_0 * xi,
    "Parametric y": N + gamma / beta * log(xi) - x_0 * xi,
}
# Two equations give their quantity in two ways.
TWO_FORMS = {
    "Eq. (17) (text)": (gamma * (N2 + N3) + gamma * x_0 * exp(-rho / gamma * N3), gamma * N),
    "Eq. (43)": (
        N1 + N2 + gamma / beta * log(x_0 * E / N1) - x_0 * E,
        N1 + N2 + N3 - z - N1 * exp(beta / gamma * (N3 - z)),
    ),
}
# What can be read of eq. (41): the coefficient of each power, inside its factor γ N1⁴/6.
PRINTED_Z4 = {
    u**4: (2 * beta**3 * (8 * gamma - 9 * a))
    / ((a - gamma) ** 3 * (3 * a - gamma) * (4 * a - gamma)),
    u * v**3: beta**3 / ((a - gamma) ** 3 * (2 * gamma + a)),
    u * v**2: beta**3 / ((a - gamma) ** 3 * (2 * gamma + a))
    + 6 * beta**2 / (M * (a - gamma) * (2 * a - gamma) * (gamma + a)),
    u**2 * v**2: (6 * beta**2 * (gamma**2 - 2 * a**2))
    / (M * (a - gamma) ** 3 * (gamma + a) * (gamma + 2 * a)),
    v: -(2 * gamma**3 + 12 * a**3 + 28 * a**2 * gamma + 13 * a * gamma**2)
    / (M**3 * (4 * a - gamma) * (gamma + a) * (gamma + 2 * a) * (2 * gamma + a)),
    u * v: (3 * gamma + 6 * a) / (M**3 * (3 * a - gamma) * (gamma + a)),
    u**2 * v: -3 / (M**3 * (a - gamma)),
}


def _polynomials() -> list[Any]:
    """A_0 to A_4 by their definition: the coefficients of f(z_0 + λ z_1 + ...) in λ."""
    tag = sympy.Symbol("lambda")
    corrections = sum(tag**n * term for n, term in enumerate(TERMS) if n)
    taylor = sum(f * corrections**k / sympy.factorial(k) for k, f in enumerate(DERIVATIVES))
    expanded = sympy.expand(taylor)
    return [expanded.coeff(tag, n) for n in range(5)]


def derive_terms(A0: Any, next_term: Callable) -> dict[Any, Any]:
    """z_1 to z_4 by the notebook's Laplace step, and the derivatives of f that they come from."""
    known = {f: (-a / M / gamma) ** k * A0 for k, f in enumerate(DERIVATIVES)}
    for term, polynomial in zip(TERMS[1:], _polynomials(), strict=False):
        known[term] = next_term(polynomial.subs(known))
    return known


def judge_formulas(paper: Paper, sir: Model, terms: Mapping[Any, Any]) -> None:
    """Every formula but the recursion's sign and the time integral, in the paper's order."""
    reduction, meaning = _reduction(sir)
    transforms, polynomials = _transforms(), _polynomials()
    in_M, in_a = [{N: M + N3}], [{beta: a / M}]
    f_of_tangent = _substituted(-gamma * x, [*meaning, {z: transforms["Eq. (35)"]}, *in_M, *in_a])
    on_curve = [*meaning, {z: -gamma / beta * log(xi)}]

    def judge(name: str, ours: Any, substitutions: Substitutions = ()) -> None:
        sides = (_substituted(side, substitutions) for side in (PRINTED[name], ours))
        paper.formula(name, *sides, location=_location(name))

    with paper.claims("The other formulas", brief=True):
        for name, ours in reduction.items():
            judge(name, ours, meaning)
        _judge_forms(paper, "Eq. (17) (text)", C, meaning)
        for name in ("Eqs. (18), (19)", "Eq. (20)"):
            judge(name, transforms[name])
        for n, polynomial in enumerate(polynomials):
            judge(f"Eq. ({24 + n}), A{n}", polynomial)
        for name in ("Eq. (30)", "Eq. (34), z0", "Eq. (35)"):
            judge(name, transforms[name], in_M)
        judge("Eq. (36), A0", f_of_tangent, [{u: exp(-a * t)}])
        judge("Eq. (37), z1", terms[z1])
        judge("Eq. (38), A1", polynomials[1].subs(terms), in_a)
        found = "Its brackets do not pair up. Eq. (45) has this term too."
        paper.not_legible("Eq. (39), z2", "The third term.", found, location="Eq. (39)")
        judge("Eq. (40), z3", terms[z3], in_a)
        paper.not_legible("Eq. (41), z4", "The fifth term.", _of_z4(terms), location="Eq. (41)")
        judge("Eq. (42)", x, meaning)
        _judge_forms(paper, "Eq. (43)", y, meaning)
        judge("Eq. (45), z2", terms[z2])
        judge("Parametric x and z", x, on_curve)
        judge("Parametric y", y, on_curve)


def _location(name: str) -> str:
    """An equation's number. The parametric solution has none."""
    return name[: name.rindex(")") + 1] if name.startswith("Eq") else f"Conclusions, {name.lower()}"


def _judge_forms(paper: Paper, name: str, symbol: Any, meaning: Substitutions) -> None:
    right = [sympy.expand(_substituted(form - symbol, meaning)) == 0 for form in TWO_FORMS[name]]
    first, second = ("right" if is_right else "wrong" for is_right in right)
    paper.claim(
        name,
        f"Both forms give {symbol}.",
        f"The first is {first}, and the second is {second}.",
        *right,
        location=name.removesuffix(" (text)"),
        effect="misprint",
    )


def _substituted(formula: Any, substitutions: Substitutions) -> Any:
    for substitution in substitutions:
        formula = formula.xreplace(substitution)
    # Every quantity under a logarithm is positive.
    return sympy.expand(formula, force=True) if formula.has(exp, log) else formula


def _reduction(sir: Model) -> tuple[dict[str, Any], list[dict[Any, Any]]]:
    """What eqs. (4) to (16) should equal, and what their symbols mean along a solution."""
    slope = sir.symbolic()

    def d(formula: Any) -> Any:
        return sum(formula.diff(state) * slope[state.name] for state in (x, y, z))

    x_of_z = N1 * exp(sympy.cancel(d(x) / d(z) / x) * (z - N3))
    at_start = {x: N1, y: N2, z: N3}
    symbols = {dx: d(x), dy: d(y), dz: d(z), ddx: d(d(x)), dE: d(E), N: N1 + N2 + N3}
    symbols[x_0] = x_of_z.subs(z, 0)
    symbols[C1] = (y - gamma / beta * log(x) + x).subs(at_start)
    symbols[C] = (d(z) + gamma * z + gamma * x).subs(at_start)
    derived = {
        "Eqs. (4), (5)": sympy.S.Zero,
        "Eq. (6)": dy,
        "Eq. (7)": sympy.S.Zero,
        "Eq. (8)": dz,
        "Eq. (9)": x,
        "Eq. (10)": x_0,
        "Eq. (11)": dy,
        "Eq. (12)": y,
        "Eq. (13)": C1,
        "Eq. (14)": d(d(z)),
        "Eq. (15)": d(d(z)) + gamma * dz,
        "Eq. (16)": dz + gamma * z,
    }
    return derived, [symbols, {x: x_of_z, y: N1 + N2 + N3 - x_of_z - z}]


def _transforms() -> dict[str, Any]:
    """Eq. (16) through SymPy's Laplace transform, its first term, and that term's tangent."""
    unknown = sympy.Function("z")(t)
    linear_part = unknown.diff(t) + gamma * unknown - gamma * N
    left = sympy.laplace_transform(linear_part, t, s, noconds=True)
    left = left.subs({sympy.LaplaceTransform(unknown, t, s): Lz, unknown.subs(t, 0): N3})
    (whole,) = sympy.solve(left + gamma * x_0 * LE, Lz)
    first = whole.subs(LE, 0)
    # A fraction with simple poles is the transform of one exponential for each pole.
    poles = sympy.solve(sympy.denom(sympy.factor(first)), s)
    term = sum(sympy.cancel(first * (s - pole)).subs(s, pole) * exp(pole * t) for pole in poles)
    return {
        "Eqs. (18), (19)": left,
        "Eq. (20)": whole,
        "Eq. (30)": first,
        "Eq. (34), z0": term,
        "Eq. (35)": term.subs(t, 0) + term.diff(t).subs(t, 0) * t,
    }


def _z4_by_powers(terms: Mapping[Any, Any]) -> dict[tuple[int, int], Any]:
    inside = sympy.Poly(terms[z4] * 6 / (gamma * N1**4), u, v)
    return {powers: sympy.factor(coefficient) for powers, coefficient in inside.terms()}


def _of_z4(terms: Mapping[Any, Any]) -> str:
    ours = {u**j * v**k: coefficient for (j, k), coefficient in _z4_by_powers(terms).items()}
    gaps = [sympy.factor(c.subs(beta, a / M) - ours[power]) for power, c in PRINTED_Z4.items()]
    surplus = sum(gap * power for gap, power in zip(gaps, PRINTED_Z4, strict=True))
    return (
        f"One term is garbled. {gaps.count(0)} of the other {len(gaps)} coefficients agree, and "
        f"one has a surplus of {formula_text(surplus)}."
    )


def show_z4(terms: Mapping[Any, Any]) -> None:
    show_formulas({f"c_{{{j}{k}}}": c * M**3 for (j, k), c in _z4_by_powers(terms).items()})


def judge_sign(paper: Paper, sir: Model, first_term: Any, second_term: Any) -> None:
    """The terms are ours. With the printed sign the second would be subtracted."""
    printed = first_term - second_term
    slope = -a * u * printed.diff(u) - gamma * v * printed.diff(v)
    at_start = sympy.factor(slope.subs({u: 1, v: 1, M: N1 + N2}))
    demanded = sir.symbolic()["z"].subs(y, N2)
    paper.claim(
        "Eqs. (29), (31)-(33)",
        "The recursion has a minus sign in front.",
        f"That gives z'(0) = {formula_text(at_start)}. The model demands {formula_text(demanded)}.",
        sympy.expand(at_start - demanded) == 0,
        location="Eqs. (29), (31)-(33)",
        effect="misprint",
    )


def judge_time_integral(paper: Paper, solve: Curves) -> None:
    """How long the paper's first case takes to reach z = 20, by each form of the integral."""
    (n1, _, n3), people, goal = PAPERS_START, sum(PAPERS_START), 20
    infection, recovery = STATED["beta"], STATED["gamma"]
    constant = n1 * np.exp(infection / recovery * n3)
    integrands = {
        "corrected": lambda xi: (
            1 / (xi * (constant * infection * xi - recovery * np.log(xi) - infection * people))
        ),
        "as printed": lambda xi: (
            1 / (xi * (constant * infection * np.log(xi) - recovery * xi - people))
        ),
    }
    limits = np.exp(-infection / recovery * np.array([n3, goal]))
    times = {
        name: scipy.integrate.quad(integrand, *limits)[0] for name, integrand in integrands.items()
    }
    solution = solve(PAPERS_START, infection, recovery, [*times.values()])
    reached = dict(zip(times, solution["z"], strict=True))
    rows = [(name, times[name], goal, reached[name]) for name in times]
    header = ["bracket", "t", "z aimed at", "z by the solver"]
    paper.show_table("Parametric solution", header, rows, digits=7)
    paper.claim(
        "Time integral (text)",
        "The integral gives t.",
        f"It gives {times['as printed']:.6f}, where the model takes {times['corrected']:.6f}.",
        abs(reached["as printed"] - goal) < 1e-6,
        location="Conclusions, time integral",
        effect="misprint",
    )


def judge_probabilities(paper: Paper, solve: Curves) -> None:
    """The last case, with its time counted in units seven times as long."""
    days, rates = np.arange(15.0), np.array([*LAST_CASE.values()])
    by_day, by_week = solve(PAPERS_START, *rates, days), solve(PAPERS_START, *7 * rates, days / 7)
    is_same = all(np.allclose(by_day[name], by_week[name], rtol=1e-9) for name in GROUPS)
    paper.claim(
        "Rates as probabilities",
        'β and γ are "transition rates (probabilities)", and so lie between 0 and 1.',
        f"If the last case is in days, then in weeks γ = {7 * rates[1]:g}. That gives "
        f"{'the same' if is_same else 'another'} epidemic.",
        not is_same or max(7 * rates) <= 1,
        location="Introduction, range of β and γ",
        effect="misprint",
    )


def plotted_times(paper: Paper, recovery: float) -> Floats:
    """Times up to the horizon, closer together at first, where things move fast."""
    return np.linspace(0, 1, len(paper.times)) ** 3 * float(paper.inputs["horizon"]) / recovery


def _time_axis(
    paper: Paper, people: float, infection: float, recovery: float
) -> tuple[Floats, bool]:
    """The times of one case, and whether they need a log scale."""
    times = plotted_times(paper, recovery)
    # That of infection or of recovery, whichever is the faster.
    time_scale = 1 / max(people * infection, recovery)
    if times[-1] <= LONGEST_LINEAR * time_scale:
        return times, False
    # A log scale has no t = 0, so it begins when hardly anything has happened yet.
    return np.geomspace(time_scale / 50, times[-1], len(times)), True


@styled()
def show_figures(
    paper: Paper, start: Sequence[float], cases: Sequence[Any], by_series: Curves, solve: Curves
) -> None:
    """Figures 1 and 2, in the styles of line that their captions name."""
    count, people = paper.inputs["order"] + 1, sum(start)
    for number, pair in [(1, cases[:2]), (2, cases[2:])]:
        figure, panels = axes(2, 2)
        log_sides = []
        for side, (top, bottom), rates in zip(["left", "right"], panels.T, pair, strict=True):
            times, is_log = _time_axis(paper, people, *rates)
            true, summed = solve(start, *rates, times), by_series(start, *rates, times, count)
            for name, (group, line) in GROUPS.items():
                look = {"color": colour(name), "linestyle": line, "label": f"{name}, {group}"}
                top.plot(times, true[name], color=colour(name), linewidth=5, alpha=0.25)
                top.plot(times, or_diverged(summed[name]), **look)
                bottom.plot(times, or_diverged(summed[name]) - true[name], **look)
            top.set(title="β = {:g}, γ = {:g}".format(*rates), xlabel="t", ylabel="people")
            top.set_ylim(np.clip(top.get_ylim(), -people / 2, 2 * people))  # it may run away
            bottom.set(xlabel="t", ylabel="series minus solution, in people")
            if is_log:
                log_sides.append(side)
                for panel in (top, bottom):
                    panel.set(xscale="log", xlabel="t (log scale)")
                    panel.xaxis.set_major_formatter("{x:g}")
        caption = (
            f"An illustration of the paper's caption. Thin lines are {count} terms of the series, "
            "and broad pale ones the true solution. Below each case we add its errors."
        )
        if log_sides:
            caption += (
                f" On the {' and on the '.join(log_sides)} we chose a log scale for time, since "
                "a linear one would squeeze the outbreak against its left edge."
            )
        figure.legend(*top.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        paper.show_figure(f"Figure {number}", figure, caption)


def judge_agreement(paper: Paper, errors: Mapping[int, Sequence[float]]) -> None:
    """`errors` holds, for each number of terms, the four cases' percentages of the change."""
    rows = [[count, *(size_text(x, 3) for x in row)] for count, row in errors.items()]
    header = ["terms", *(f"case {k}" for k in range(1, 5))]
    paper.show_table("Largest error, % of the change", header, rows)
    claims = [
        (
            "Three terms",
            'Three terms give "a very good description".',
            3,
            VERY_GOOD,
            "Section II C",
        ),
        ("Two terms", 'Two terms also give "a good approximation".', 2, GOOD, "Conclusions"),
    ]
    with paper.claims("The four cases judged"):
        for name, statement, count, limit, place in claims:
            found = f"The largest error is {size_text(max(errors[count]), 3)} % of the change."
            parts = (error < limit for error in errors[count])
            paper.claim(name, statement, f"{found} We allow {limit} %.", *parts, location=place)


def show_errors_in_z(paper: Paper, title: str, errors: Sequence[Sequence[float]]) -> None:
    """Each case's errors: by 3, 5 and 12 terms, by all, and by 20 without the tangent."""
    header = ["3 terms", "5 terms", "12 terms", "all terms", "20 terms, no tangent"]
    # The last errors are so small that the solver's own would show in a third digit.
    rows = [[*map(float, row[:-1]), size_text(row[-1])] for row in errors]
    if len(rows) > 1:
        header, rows = ["case", *header], [[k, *row] for k, row in enumerate(rows, 1)]
    paper.show_table(title, header, rows, digits=3)


def judge_more_terms(paper: Paper, errors: Sequence[Sequence[float]]) -> None:
    """`errors` are as for `show_errors_in_z`."""
    show_errors_in_z(paper, "Largest errors in z, in people", errors)
    helps = [keep_falling(row[:3]) for row in errors]
    floors = [row[3] for row in errors]
    paper.claim(
        "More terms",
        '"If necessary, the precision [...] can be easily increased by adding more terms".',
        f"The error falls from 3 to 5 to 12 terms in {sum(helps)} of the 4 cases. But no number of "
        f"terms removes the last {size_text(min(floors))} to {size_text(max(floors))} people in z.",
        *helps,
        location="Section II C",
    )


@styled()
def show_error_map(
    paper: Paper, R0: Floats, survey: Mapping[Any, Sequence[float]], cases: Any
) -> None:
    """`survey` holds the errors for each start, and `cases` the four cases' R0 and errors."""
    figure, panel = axes()
    for (start, errors), line in zip(survey.items(), ["-", "--"], strict=False):
        label = "start ({:g}, {:g}, {:g})".format(*start)
        panel.loglog(R0, np.maximum(errors, 1e-3), line, label=label)
    panel.loglog(cases[0], np.maximum(cases[1], 1e-3), "o", color="black", label="the four cases")
    panel.axhline(VERY_GOOD, color="0.4", linestyle=":", label=f"our limit of {VERY_GOOD} %")
    panel.set(xlabel="R₀", ylabel="largest error, % of the change")
    figure.legend(loc="outside lower center", ncols=2)
    paper.show_figure("Error map", figure, "The error of three terms against R₀, for two starts.")


def judge_any_inputs(
    paper: Paper, R0: Floats, survey: Mapping[Any, Sequence[float]], of_all_terms: float
) -> None:
    """`of_all_terms` is the whole series' error in z at R0 = 2."""
    findings = []
    for start, errors in survey.items():
        at_two = percentages_text([np.interp(2, R0, errors)])
        origin = "({:g}, {:g}, {:g})".format(*start)
        findings.append(
            f"From {origin} the worst group's error is {at_two} of its change at R₀ = 2, and "
            f"{percentages_text([min(errors)])} at best."
        )
    with paper.claims("Any rates and start"):
        paper.claim(
            "Arbitrary rates",
            'The series "describes very precisely the numerical behavior of the model for '
            'arbitrary values of β and γ".',
            f"At R₀ = 2, all terms miss z by {percentages_text([of_all_terms])} of its change. "
            f"We allow {VERY_GOOD} %.",
            of_all_terms < VERY_GOOD,
            location="Conclusions",
        )
        paper.claim(
            "Arbitrary inputs",
            'Three terms give "a very good description [...] for arbitrary values of β and γ, '
            'and of the initial conditions".',
            " ".join(findings),
            all(error < VERY_GOOD for errors in survey.values() for error in errors),
            location="Conclusions",
        )


def show_smaller_R0(paper: Paper, by_series: Curves, solve: Curves, times: Floats) -> None:
    """The errors of three terms from the paper's start, and the R0 at which they pass our limit."""
    people = sum(PAPERS_START)

    def errors(R0: float) -> tuple[float, float]:
        problem = PAPERS_START, R0 / people, 1, times
        summed, true = by_series(*problem), solve(*problem)
        return percent_of_change(summed, true), float(abs(summed["z"] - true["z"]).max())

    at_limit = scipy.optimize.brentq(lambda R0: errors(R0)[0] - VERY_GOOD, 4, 8, xtol=1e-5)
    rows = [(R0, R0 * PAPERS_START[0] / people, *errors(R0)) for R0 in (0.125, 2, 4, at_limit)]
    header = ["R₀", "βN₁/γ", "largest error, % of the change", "error in z, people"]
    paper.show_table("Three terms at smaller R₀", header, rows, digits=3)


@styled()
def show_school(
    paper: Paper, school: Any, in_bed: Values, by_series: Curves, solve: Curves
) -> None:
    """`school` is its start, beta and gamma."""
    days = np.linspace(0, 20, 161)
    true, summed = solve(*school, days), by_series(*school, days)
    figure, (left, right) = axes(2)
    for panel, name in [(left, "y"), (right, "z")]:
        panel.plot(days, true[name], color="0.7", linewidth=4, label="fitted SIR model")
        panel.plot(days, summed[name], "--", label="three terms")
        panel.set(xlabel="day", ylabel=f"{name}, {GROUPS[name][0]} boys")
    left.axhline(0, color="0.4", linewidth=0.8)
    left.plot(in_bed["t"], in_bed["y"], "o", color="black", label="boys in bed")
    right.plot(days, by_series(*school, days, 1)["z"], ":", label="the first term alone")
    left.legend()
    right.legend()
    caption = (
        "The infected (left) and the recovered (right). The fitted model follows the counts, and "
        "the three terms run days ahead of it. Only the dots are data."
    )
    paper.show_figure("Boarding school", figure, caption)


def fit_rates(model: Model, start: Values, inputs: Values, data: Any) -> Fit:
    """Fit beta and gamma, with no warning: a poor fit is the point, and its table says so."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        return model.fit(start, inputs, data, free=["beta", "gamma"])


def rates_of(fit: Fit) -> dict[str, float]:
    """A fit's estimates to three digits."""
    return {name: float(f"{value:.3g}") for name, value in fit.estimates.items()}


@styled()
def show_two_fits(paper: Paper, by_model: Fit, by_terms: Fit, solve: Curves) -> None:
    days, counts = np.linspace(0, 20, 161), outbreaks.SCHOOL.data
    figure, (left, right) = axes(2)
    right.sharey(left)
    for panel, name, fit in [(left, "SIR model", by_model), (right, "three terms", by_terms)]:
        panel.plot(counts["t"], counts["I"], "o", color="black", label="boys in bed")
        panel.plot(days, fit.solve(days)["y"], color=colour("y"), label="fitted curve")
        title = "{}: β = {:.3g}, γ = {:.3g}".format(name, *rates_of(fit).values())
        panel.set(title=title, xlabel="day", ylabel="y, infected boys")
    model = solve(SCHOOL_START, *rates_of(by_terms).values(), days)
    right.plot(days, model["y"], ":", color="0.3", label="SIR model at those rates")
    left.legend()
    right.legend()
    caption = (
        "The best fit of the model itself (left), and the best fit of the three terms (right). "
        "The dotted line is the model at the rates that the three terms give."
    )
    paper.show_figure("Two fits", figure, caption)


def show_other_fits(
    paper: Paper, sir: Model, by_model: Fit, by_terms: Fit, fit_three_terms: Callable[..., Fit]
) -> None:
    """The school's two fits, and four further trials."""
    school, days, in_bed = SCHOOL_START, *map(np.array, outbreaks.SCHOOL.data.values())

    def on_perfect_data(start: Any, rates: Values, times: Any, names: str, guess: Values) -> Fit:
        true = sir.solve(dict(zip("xyz", start, strict=True)), rates, times)
        return fit_three_terms(start, guess, {"t": times} | {name: true[name] for name in names})

    later_starts = []
    for day in (2, 3, 4):
        later = {"t": days[day:] - day, "y": in_bed[day:]}
        fit = fit_three_terms(school, rates_of(by_terms), later)
        misfit = fit.misfit + sum(in_bed[:day] ** 2)  # nobody is ill before then
        ratio = misfit / by_model.misfit
        later_starts.append((f"the school, from day {day}", by_model.estimates, fit, ratio))

    eyam = dict(zip("txy", outbreaks.EYAM.data.values(), strict=True))
    guess = {"beta": 0.02, "gamma": 3}
    in_eyam = sir.fit(
        dict(zip("xyz", EYAM_START, strict=True)), guess, eyam, free=["beta", "gamma"]
    )
    eyam_by_terms = fit_three_terms(EYAM_START, rates_of(in_eyam), eyam)
    perfect_school = on_perfect_data(school, rates_of(by_model), days, "y", rates_of(by_terms))
    perfect_case = on_perfect_data(PAPERS_START, LAST_CASE, days / 2, "xyz", LAST_CASE)
    trials = [
        ("the school", by_model.estimates, by_terms, by_terms.misfit / by_model.misfit),
        ("the school, perfect data", rates_of(by_model), perfect_school, ""),
        *later_starts,
        ("Eyam", in_eyam.estimates, eyam_by_terms, eyam_by_terms.misfit / in_eyam.misfit),
        ("the paper's last example, perfect data", LAST_CASE, perfect_case, ""),
    ]
    rows = [
        [data, *(f"{100 * (fit.estimates[name] / rates[name] - 1):+.1f}" for name in rates), ratio]
        for data, rates, fit, ratio in trials
    ]
    header = ["data", "β differs by, %", "γ differs by, %", "sum of squares, times the model's"]
    paper.show_table("Rates through three terms", header, rows, digits=2)
