"""Interval steps contain the true solution, or refuse."""

import random
from fractions import Fraction

import mpmath
import pytest

from episol import InputError, Model, SolveError, models
from episol.compare.printed import Printed
from episol.maths.basics.numbers import exact
from episol.maths.enclosure import enclose, ends, iv
from episol.papers.proofs import UndecidedError, agrees_throughout, is_below


def contains(interval, formula, t):
    with mpmath.workdps(100):
        value = exact(formula(mpmath.mpf(t.numerator) / t.denominator))
    low, high = ends(interval)
    return low <= value <= high


@pytest.mark.parametrize(("order", "width"), [(2, 1e-2), (4, 1e-4), (24, 1e-25)])
@pytest.mark.parametrize(
    ("slope", "formula"),
    [
        ("-x", lambda t: mpmath.exp(-t)),
        ("x*(1 - 2*x)", lambda t: 1 / (2 - mpmath.exp(-t))),
        ("-2*t*x", lambda t: mpmath.exp(-(t**2))),
        ("exp(-x)", lambda t: mpmath.log(t + mpmath.e)),
        ("1/x", lambda t: mpmath.sqrt(1 + 2 * t)),
    ],
)
def test_a_closed_form_is_enclosed_at_any_order(slope, formula, order, width):
    """At a low order the remainder is large, so a wrong one would miss."""
    times = [Fraction(0), Fraction(1, 3), Fraction(1)]
    found = enclose(Model({"x": slope}), {"x": 1}, {}, times, step="0.02", order=order)["x"]
    assert all(contains(x, formula, t) for x, t in zip(found, times, strict=True))
    assert found[-1].delta < width


def test_random_logistic_steps_are_enclosed_or_refused():
    rng, model, outcomes = random.Random(0), Model({"x": "r*x*(1 - x)"}), []
    for _ in range(300):
        x0, r, t = (Fraction(rng.randint(1, 300), 100) for _ in range(3))
        try:
            (found,) = enclose(model, {"x": x0}, {"r": r}, [t / 5], order=rng.randint(1, 8))["x"]
        except SolveError:
            outcomes.append("refused")
            continue

        def logistic(t, x0=x0, r=r):
            return 1 / (1 + mpmath.mpf(str(1 / x0 - 1)) * mpmath.exp(-mpmath.mpf(str(r)) * t))

        outcomes.append("enclosed" if contains(found, logistic, t / 5) else "missed")
    assert "missed" not in outcomes
    assert min(outcomes.count("enclosed"), outcomes.count("refused")) > 30


def test_a_system_agrees_with_mpmaths_own_solver():
    found = enclose(
        models.SIR, {"S": 100, "I": 30, "R": 20}, {"beta": "1/1500", "gamma": 0.2}, [1], "0.2"
    )
    with mpmath.workdps(25):
        slopes = lambda _, x: [-x[0] * x[1] / 1500, x[0] * x[1] / 1500 - x[1] / 5, x[1] / 5]  # noqa: E731
        expected = [*map(exact, mpmath.odefun(slopes, 0, [100, 30, 20])(1))]
    for (interval,), value in zip(found.values(), expected, strict=True):
        assert max(abs(end - value) for end in ends(interval)) < 1e-22


@pytest.mark.parametrize(
    ("slope", "t", "step"),
    [
        ("x*x", 2, None),
        ("x*x", "0.99", None),
        ("x*x", 2, "0.01"),
        ("-1/x", 1, "0.01"),
        ("-50*x", 1, None),
    ],
    ids=["over a pole", "up to a pole", "into a pole", "into a division by zero", "stiff"],
)
def test_a_step_that_is_too_long_is_refused(slope, t, step):
    with pytest.raises(SolveError, match="too long to prove"):
        enclose(Model({"x": slope}), {"x": 1}, {}, [t], step, order=10)


@pytest.mark.parametrize(
    ("slope", "times", "step", "cause"),
    [
        ("sin(x)", [1], None, "use sin"),
        ("x^2", [1], None, "use power"),
        ("k*x", [1], None, "no value for k"),
        ("x", [0.2, 0.1], None, "must rise"),
        ("x", [-1], None, "must rise"),
        ("x", [1], 0, "greater than zero"),
    ],
)
def test_bad_input_names_its_cause(slope, times, step, cause):
    with pytest.raises(InputError, match=cause):
        enclose(Model({"x": slope}), {"x": 1}, {}, times, step)


@pytest.mark.parametrize(
    ("low", "high", "cut", "agrees"),
    [
        ("1.231", "1.234", False, True),
        ("1.236", "1.239", False, False),
        ("1.236", "1.239", True, True),
        ("1.234", "1.236", False, None),
        ("1.229", "1.231", True, None),
        ("1.1", "1.3", False, None),  # neither end agrees, but the middle does
    ],
)
def test_a_verdict_must_be_the_same_throughout_its_interval(low, high, cut, agrees):
    arguments = Printed("1.23"), iv.mpf([low, high]), 0, cut
    if agrees is None:
        with pytest.raises(UndecidedError):
            agrees_throughout(*arguments)
    else:
        assert agrees_throughout(*arguments) is agrees


def test_a_limit_inside_an_interval_decides_nothing():
    assert is_below(iv.mpf([3, 4]), 5) and not is_below(iv.mpf([6, 7]), 5)
    with pytest.raises(UndecidedError):
        is_below(iv.mpf([4, 6]), 5)
