"""Sweeps against closed forms, and what a failing member does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from episol import InputError, Model, SweepWarning, models
from episol.maths.solvers.fast.sweep import BLOCK


def test_members_of_several_blocks_follow_the_logistic_curve():
    rng, t = np.random.default_rng(0), np.array([30, 0, 7, 30])
    beta, i = rng.uniform(0.2, 2, BLOCK + 7), 10 ** rng.uniform(-12, -1, BLOCK + 7)
    found = models.SI.solve({"S": 1 - i, "I": i}, {"beta": beta}, t)
    assert_allclose(found["I"], 1 / (1 + (1 / i - 1)[:, None] * np.exp(-np.outer(beta, t))), 1e-12)


def test_zero_coefficients():
    found = Model({"x": "k*t^30"}).solve({"x": [0, 1, 1]}, {"k": [31, 31, 0]}, [2])
    assert_allclose(found["x"][:, 0], [2**31, 2**31 + 1, 1], rtol=1e-12)


@pytest.mark.parametrize(
    "options", [{}, {"method": "rk4", "step": "0.01"}, {"method": "DOP853"}], ids=str
)
def test_a_failing_member_is_named_and_spoils_no_other(options):
    with pytest.warns(SweepWarning, match=r"Member 1 \(x = 1\)"):
        found = Model({"x": "x^2"}).solve({"x": [0.1, 1, -1, 0]}, t=[2], **options)
    assert list(found.failures) == [1]
    assert_allclose(found["x"][:, 0], [1 / 8, np.nan, -1 / 3, 0], rtol=1e-8)


@pytest.mark.parametrize(
    ("x", "k", "message"), [([1, 2], [1, 2, 3], "one length"), (1, np.ones(1_000_001), "limit")]
)
def test_refusals(x, k, message):
    with pytest.raises(InputError, match=message):
        Model({"x": "k*x"}).solve({"x": x}, {"k": k}, [1])


@pytest.mark.parametrize("options", [{}, {"method": "dtm", "order": 8, "step": 0.25}])
@pytest.mark.filterwarnings("error")
def test_a_swept_whole_exponent_of_zero(options):
    model, p = Model({"x": "1", "y": "x^p"}), np.array([2, 3, 0, 1])
    assert_allclose(
        model.solve({"x": 0, "y": 0}, {"p": p}, [2], **options)["y"][:, 0], 2 ** (p + 1) / (p + 1)
    )
    assert_allclose(model.series({"x": 0, "y": 0}, {"p": p})(2)["y"], 2 ** (p + 1) / (p + 1))
