"""Harko and Mak's series against SciPy and independently computed terms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import odeint

from episol.maths.series.adomian import linearised_terms, unlinearised_terms

START = (25, 15, 10)


def test_terms_at_t_2():
    z = linearised_terms(START, "0.0147", "0.0358", 5)
    expected = [-1.00876786755, -0.215491696517, -0.0611929956653, -0.019523011124]
    assert_allclose([term([2])[0] for term in z[1:]], expected, rtol=1e-10)


@pytest.mark.parametrize("gamma", ["0.4", "0.8"])
def test_resonant_terms_are_the_limit_of_their_neighbours(gamma):
    at, near = (linearised_terms(START, "0.01", g, 4) for g in (gamma, gamma + "00000000001"))
    assert_allclose([z([1, 5]) for z in at], [z([1, 5]) for z in near], rtol=1e-8)


@pytest.mark.parametrize(("beta", "gamma"), [(0.0147, 0.0358), (0.098, 0.164), (0.0887, 0.584)])
def test_only_the_unlinearised_series_converges_to_the_epidemic(beta, gamma):
    def slopes(u, _):
        return [-beta * u[0] * u[1], (beta * u[0] - gamma) * u[1], gamma * u[1]]

    t = np.linspace(0, 5 / gamma, 400)
    z = odeint(slopes, START, t, rtol=1e-12, atol=1e-12)[:, 2]
    assert np.abs(unlinearised_terms(START, beta, gamma, 20, t).sum(axis=0) - z).max() < 1e-4
    assert (
        np.abs(sum(term(t) for term in linearised_terms(START, beta, gamma, 10)) - z).max() > 0.05
    )


def test_one_unlinearised_term_is_the_first_guess():
    t = np.array([0.5, 2])
    (first,) = unlinearised_terms(START, 0.01, 0.2, 1, t)
    assert first == pytest.approx(50 - 40 * np.exp(-0.2 * t))
