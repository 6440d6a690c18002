"""Lesson 8's formulas against other ways to the same numbers, and what is said of its contest."""

import random
from collections import Counter
from pathlib import Path

import mpmath
import nbformat
import numpy as np
import pytest
from article_data import LESSON, lesson
from scipy.integrate import solve_ivp

from episol.notebook import percent_of_change

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def v():
    return lesson()


def by_scipy(outbreak, t):
    x0, y0, beta, gamma = outbreak

    def slopes(_, u):  # in logarithms, so that one case in a million keeps its digits
        return [-beta * np.exp(u[1]), beta * np.exp(u[0]) - gamma]

    found = solve_ivp(slopes, (0, t[-1]), np.log([x0, y0]), "DOP853", t, rtol=1e-11, atol=1e-11)
    x, y = np.exp(found.y)
    return {"x": x, "y": y, "z": x0 + y0 - x - y}


def test_the_logarithms_follow_outbreaks_that_are_not_on_the_map(v):
    rng = random.Random(0)
    for _ in range(60):
        n, share, gamma, R0 = (
            10 ** rng.uniform(*ends) for ends in [(1, 7), (-7, -0.1), (-2, 1), (-0.5, 2.5)]
        )
        outbreak = v.Outbreak(n * (1 - share), n * share, R0 * gamma / n, gamma)
        t, _ = v.whole_epidemic(outbreak)
        true = by_scipy(outbreak, t)
        two, eight, many = (
            percent_of_change(*v.logarithms(outbreak, t, k), true) for k in (2, 8, 30)
        )
        assert two < 11 and eight < 6 and many < 0.05, outbreak
        assert true["z"][-1] / v.root(outbreak, 0).real == pytest.approx(v.share_followed, abs=1e-4)


def test_the_bell_solves_the_parabolas_equation(v):
    t, p = np.linspace(0, 20, 41), v.parabola(v.school)
    expected = solve_ivp(lambda _, z: p(z), (0, 20), [0], "DOP853", t, rtol=1e-11, atol=1e-12).y[0]
    np.testing.assert_allclose(v.z_by_bell(v.school, t), expected, rtol=1e-8, atol=1e-9)
    assert abs(v.f(v.school, 1.0) - p(1.0)) < 1e-5  # they differ only in the third power of z


def as_barlow_and_weinstein_do(outbreak, terms, t):
    """The A_j from their Vandermonde system, in many digits."""
    x0, y0, beta, gamma = map(mpmath.mpf, outbreak)
    k, x, y = beta / gamma, [x0], [y0]
    x_end = -mpmath.lambertw(-k * x0 * mpmath.exp(-k * (x0 + y0))).real / k
    kappa, ratio = beta * x_end - gamma, [x_end / x0]
    for m in range(1, terms):
        infections = beta * mpmath.fdot(x, y[::-1])
        x, y = [*x, -infections / m], [*y, (infections - gamma * y[-1]) / m]
        ratio.append(-mpmath.fdot(x[1:], ratio[::-1]) / x0)
    powers = mpmath.matrix([[j**m for j in range(1, terms + 1)] for m in range(terms)])
    wanted = [c * mpmath.factorial(m) / kappa**m - (m == 0) for m, c in enumerate(ratio)]
    A = [*mpmath.lu_solve(powers, wanted)]
    return [float(x_end / mpmath.polyval([*A[::-1], 1], mpmath.exp(kappa * time))) for time in t]


@pytest.mark.parametrize(
    ("example", "terms"),
    [("Eyam", 25), ("the school", 53), ("one in a million", 30), ("case 4", 20), ("case 3", 30)],
)
def test_the_series_in_s_is_barlow_and_weinsteins_formula(v, example, terms):
    outbreak = v.examples[example]
    t = v.whole_epidemic(outbreak)[0][::20]
    with mpmath.workdps(300):
        expected = as_barlow_and_weinstein_do(outbreak, terms, t)
    (found,) = v.barlow_weinstein(outbreak, t, terms)
    np.testing.assert_allclose(found["x"], expected, rtol=1e-6)


@pytest.mark.parametrize("top", [3, 9, 14])
def test_pade_in_floats_is_the_packages_exact_one(v, top):
    start, t = {"x": 762, "y": 1, "z": 0}, np.linspace(0, 8, 17)
    series = v.sir.series(start, {"beta": "0.00219", "gamma": "0.443"}, order=19)
    found = v.ratio([*map(float, series.coefficients["y"])], top, t)
    np.testing.assert_allclose(found, series.pade(top, 19 - top)(t, warn=False)["y"], rtol=1e-5)


def test_the_times_are_close_enough_together(v):
    for outbreak in v.examples.values():
        t, _ = v.whole_epidemic(outbreak)
        finer = np.interp(np.linspace(0, len(t) - 1, 6000), range(len(t)), t)
        error = percent_of_change(*v.logarithms(outbreak, finer, 3), by_scipy(outbreak, finer))
        assert error == pytest.approx(v.error_with("logarithms", outbreak, 3), rel=2e-3)


def test_the_map_is_as_the_lesson_and_the_article_describe_it(v):
    def won_by(formula):
        return [place for place, (name, _) in v.explicit.items() if name == formula]

    wins = Counter(name for name, _ in v.explicit.values() if name)
    assert wins.most_common(1)[0][0] == "Barlow and Weinstein"
    assert (wins["Padé"], wins["Taylor"]) == (2, 0)
    assert {R0 for R0, _ in won_by("Kermack and McKendrick")} == {1.05}
    assert {(R0, share) for R0 in (64, 256) for share in (0.1, 0.4)} <= {*won_by("Harko and Mak")}
    assert all(R0 >= 8 and share >= 0.1 for R0, share in won_by("Harko and Mak"))
    assert {(R0, share) for R0 in (1.5, 2, 4) for share in (1e-6, 1e-4)} <= {*won_by(None)}
    assert {terms for (R0, _), terms in v.by_logarithms.items() if R0 <= 8} == {2, 3}
    assert {terms for (R0, _), terms in v.by_logarithms.items() if R0 == 256} == {8}


def test_what_the_prose_quotes_is_what_the_run_gives(v):
    cells = nbformat.read(LESSON, 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    t, _ = v.whole_epidemic(v.school)
    by_three = f"{v.score('logarithms', v.school, 3):.2g} %"
    in_case_3 = [v.scores[name]["case 3"][0] for name in ("Harko and Mak", "logarithms")]
    for words in [
        f"$b = {v.b:.0f}$ boys",
        rf"e^{{{v.slope(v.school, v.a):.3f}\,t}}",
        rf"e^{{{v.slope(v.school, v.b):.3f}\,t}}",
        f"{v.radius_in_t:.1f} days, and the whole epidemic lasts {t[-1]:.0f}",
        f"We look at {len(t)} times",
        f"gave {by_three}",
        "off by {:.2g} %, and three terms of the logarithms by {:.2g} %".format(*in_case_3),
    ]:
        assert words in prose
    assert f"fitted epidemic to {by_three}" in (ROOT / "README.md").read_text("utf-8")
    assert 50 < v.to_match < 60
    never = ["Taylor", "Padé", "Harko and Mak", "Kermack and McKendrick"]
    assert min(v.score(name, v.school, 60) for name in never) > 5
    assert (v.g(v.school, np.linspace(1, v.b - 1, 99)) < 0).all()
    two, three = (np.divide(v.fits[f"{k} terms"], v.fits["the solver"]) - 1 for k in (2, 3))
    assert round(100 * abs(two[:2]).max()) == 4 and abs(three[:2]).max() < 0.002 and three[2] < 0


def test_at_a_large_r0_the_peak_comes_where_g_is_far_larger_than_in_the_middle(v):
    """As the solution of the last exercise says."""
    outbreak, at_peak = v.Outbreak(0.999, 0.001, 256, 1), np.log(256 * 0.999) / 256
    assert round(100 * at_peak) == 2 and v.g(outbreak, at_peak / 2) / v.g(outbreak, 0.5) > 10


def test_a_smaller_start_delays_the_outbreak_as_the_exercise_says(v):
    outbreaks = (v.Outbreak(1e7 - cases, cases, 6e-8, 0.2) for cases in (1, 100))
    late, early = (v.solve(outbreak, [0, 80]).peak("y")[0] for outbreak in outbreaks)
    assert late - early == pytest.approx(np.log(100) / 0.4, rel=1e-4)
