"""The true solution and a diverging one, for inputs that may be stiff."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from episol import Model, SolveError, models
from episol.maths.reference import reference, until_diverged


@pytest.mark.parametrize(("people", "mu"), [(1e7, 0.002), (1e9, 0), (1e9, 0.02)])
def test_a_stiff_reference_is_as_accurate_as_it_says(people, mu):
    beta, gamma, t = 1e-3, 0.045, [0, 0.01, 1, 150]

    def in_logarithms(_, u):
        S, I = np.exp(np.minimum(u, 50))
        return [(mu / S if mu else 0) - beta * I - mu, beta * S - gamma - mu]

    first = np.log([people, 0.01])
    expected = np.exp(
        solve_ivp(in_logarithms, (0, 150), first, "Radau", t, rtol=1e-12, atol=1e-12).y
    )
    start, rates = {"S": people, "I": 0.01, "R": 0}, {"beta": beta, "gamma": gamma, "mu": mu}
    solution = reference(models.SIR_DEMOGRAPHY, start, rates, t)
    assert solution.method == "LSODA"
    found = [solution["S"], solution["I"]]
    np.testing.assert_allclose(found, expected, rtol=solution.accuracy, atol=1e-90)


def test_a_mild_reference_has_all_its_digits():
    (value,) = reference(Model({"x": "-x^2"}), {"x": 1}, {}, [2], digits=30)["x"]
    assert abs(value - Fraction(1, 3)) < 1e-30


def test_a_solution_that_really_blows_up_is_still_an_error():
    with pytest.raises(SolveError, match="blows up"):
        reference(Model({"x": "x^2"}), {"x": 1}, {}, [2])


def test_a_change_within_the_solvers_error_counts_as_none():
    def at(k, **options):
        return reference(Model({"x": "-k*x"}), {"x": 1}, {"k": k}, [1], **options)

    nudged = "1.00000000000001"
    assert at(nudged).change_from(at(1))["x"].tolist() == [0]
    (change,) = at(nudged, digits=25).change_from(at(1, digits=25))["x"]
    assert change == pytest.approx(-1e-14 / math.e, rel=1e-9, abs=0)


@pytest.mark.parametrize("digits", [None, 20])
def test_values_stand_until_a_method_diverges(digits):
    """Euler's steps multiply x by -9, pass a million at the seventh and overflow at the 315th."""
    t = [1000, 0, 6, 7]
    values = until_diverged(Model({"x": "-10*x"}), {"x": 1}, {}, t, "euler", step=1, digits=digits)
    assert values["x"].tolist() == [math.inf, 1, 9**6, math.inf]


def test_a_long_stiff_decay_has_the_digits_claimed():
    solution = reference(Model({"x": "-x", "y": "1e6*(x - y)"}), {"x": 1, "y": 1}, {}, [100])
    assert solution.accuracy / 100 < abs(solution["x"][0] / math.exp(-100) - 1) < solution.accuracy


def test_rates_so_high_that_the_first_series_overflows_are_only_stiff():
    solution = reference(Model({"x": "k*(1 - x)"}), {"x": 0}, {"k": 1e20}, [3], t0="1/3")
    assert solution["x"] == pytest.approx([1])
