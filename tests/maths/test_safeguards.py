"""Underflow, overflow, pulses and round-off: where error control alone goes wrong in silence."""

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp

from episol import AccuracyWarning, Model, SolveError, models

pytestmark = pytest.mark.filterwarnings("error")

ENDEMIC = Model({"S": "mu - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"})
FEW = {"S": 0.999, "I": 0.001}


def endemic_in_logs(beta, gamma, end, mu=1 / 25550):
    def slopes(_, y):
        return [mu - (beta * np.exp(min(y[1], 1)) + mu) * y[0], beta * y[0] - gamma - mu]

    options = {"rtol": 1e-12, "atol": 1e-14, "max_step": 5}
    return solve_ivp(slopes, (0, end), [0.999, np.log(0.001)], "DOP853", **options).y[0, -1]


@pytest.mark.parametrize("method", ["taylor", "LSODA", "DOP853"])
@pytest.mark.parametrize(("beta", "gamma"), [(1.5, 0.2), (1.4, 0.25)])
def test_infectives_return_from_far_below_any_tolerance(method, beta, gamma):
    found = ENDEMIC.solve(FEW, {"mu": 1 / 25550, "beta": beta, "gamma": gamma}, [10000], method)
    assert_allclose(found["S"], endemic_in_logs(beta, gamma, 10000), rtol=1e-7)


@pytest.mark.parametrize("method", ["LSODA", "BDF"])
def test_they_return_after_a_long_lockdown_too(method):
    found = Model({"I": "r*I"}).solve({"I": 1}, {"r": -1}, [100], method, changes={50: {"r": 1}})
    assert_allclose(found["I"], 1, rtol=1e-5)


@pytest.mark.parametrize(
    ("beta", "gamma", "options"),
    [(3, 0.45, {}), ([1.5, 3], [0.2, 0.45], {}), (1.5, 0.2, {"method": "LSODA", "atol": 1e-14})],
)
def test_a_state_that_is_lost_and_would_grow_is_reported(beta, gamma, options):
    rates = {"mu": 1 / 25550, "beta": beta, "gamma": gamma}
    with pytest.warns(AccuracyWarning, match="I was too small"):
        ENDEMIC.solve(FEW, rates, [4000 if options else 6000], **options)


def test_a_failure_after_a_lost_state_names_it():
    lost = Model({"x": "(t - 45)*x", "y": "y^2/80"})
    with pytest.raises(SolveError, match="x was too small.*t = 80"):
        lost.solve({"x": 1, "y": 1}, t=[100])


@pytest.mark.parametrize("options", [{}, {"method": "LSODA"}, {"method": "LSODA", "atol": 1e-9}])
def test_states_that_only_die_away_are_not_reported(options):
    chain = Model({"x": "-20*x", "y": "1000*x - 30*y", "z": "cos(t)"})
    found = chain.solve({"x": 1, "y": 0, "z": 0}, t=[50], **options)
    assert_allclose([found["y"], found["z"]], [[0], [np.sin(50)]], atol=1e-6)


@pytest.mark.parametrize(
    "switch",
    [
        "1/(1 + exp(5*(t - c)))",
        "1 - exp(5*(t - c))/(1 + exp(5*(t - c)))",
        "(1 + exp(5*(t - c)))^-1",
        "exp(-log(1 + exp(5*(t - c))))",
        "(1 - tanh(2.5*(t - c)))/2",
    ],
)
@pytest.mark.parametrize(
    ("c", "options"),
    [(10, {}), ([10, 20], {}), (10, {"method": "LSODA"}), (10, {"method": "rk4", "step": 0.125})],
    ids=str,
)
def test_a_switch_whose_exponential_overflows(switch, c, options):
    model = Model(models.SIR.equations, where={"beta": f"0.1 + 0.4*({switch})"})
    found = model.solve(FEW | {"R": 0}, {"gamma": 0.1, "c": c}, [365], **options)
    assert found["I"].flat[0] == pytest.approx(4.230466e-6, rel=2e-6)
    assert_allclose(found["beta"], 0.1)


def test_true_overflow_is_still_a_blow_up():
    with pytest.raises(SolveError, match="blows up"):
        Model({"x": "exp(t)"}).solve({"x": 0}, t=[1000])


@pytest.mark.parametrize(
    "pulse",
    [
        "exp(-(t - 50)^2)",
        "exp(-(clock - 50)*(clock - 50))",
        "(t - 50)^2*exp(-(t - 50)^2)",
        "tanh(5*(t - 50)) - tanh(5*(t - 51))",
        "1/(1 + (t - 50)^20)",
        "1/(exp(t - 50) + exp(50 - t))^2",
    ],
)
@pytest.mark.parametrize(
    ("x", "method"), [(0, "taylor"), (1, "taylor"), ([1, 2], "taylor"), (1, "LSODA"), (1, "RK45")]
)
def test_a_pulse_is_seen_whatever_the_horizon(pulse, x, method):
    model = Model({"x": pulse, "clock": "1"})
    function = sympy.lambdify("t", model.symbolic()["x"].subs("clock", "t"))
    area = quad(function, 30, 70, points=[49, 50, 51], epsabs=1e-12)[0]
    for horizon in 100, 3650, 1e6:
        found = model.solve({"x": x, "clock": 0}, t=[100, horizon], method=method)["x"]
        assert_allclose(found[..., 0] - x, area, rtol=1e-7)


@pytest.mark.parametrize(
    ("pulse", "area"), [("t^30*exp(-t)", sympy.factorial(30)), ("(1 - exp(-t))^50*exp(-t)", 1 / 51)]
)
def test_pulses_that_begin_flat(pulse, area):
    assert_allclose(Model({"x": pulse}).solve({"x": 0}, t=[1e4])["x"], float(area), rtol=1e-11)


def test_pulses_that_come_every_year():
    found = Model({"x": "sin(pi*t/365)^400"}).solve({"x": 1}, t=[3650])["x"]
    assert_allclose(found, 1 + 3650 * float(mpmath.binomial(400, 200) / 2**400), rtol=1e-11)


@pytest.mark.parametrize("method", ["taylor", "LSODA", "DOP853"])
def test_growth_from_a_tiny_seed(method):
    seeded = Model({"x": "1/(1 + exp(100 - t)) + 1.2*x"})
    exact = mpmath.quad(lambda s: mpmath.exp(132 - 1.2 * s) / (1 + mpmath.exp(100 - s)), range(111))
    assert_allclose(seeded.solve({"x": 0}, t=[110], method=method)["x"], float(exact), rtol=1e-6)


@pytest.mark.parametrize(
    ("slope", "t0", "t", "total"),
    [
        ("log(1 + exp(10*(t - 10)))/10", 0, 30, 200 + np.pi**2 / 600),
        ("exp(-((t - 737000.5)/0.1)^2)", 737000, 737001, 0.1 * np.sqrt(np.pi)),
        ("exp(-1e4*(log(t + 1) - 5)^2)", 0, 1e4, np.exp(5 + 1 / 4e4) * np.sqrt(np.pi) / 100),
    ],
)
def test_neither_round_off_nor_a_long_flank_is_taken_for_stiffness(slope, t0, t, total):
    assert_allclose(Model({"x": slope}).solve({"x": 0}, t=[t], t0=t0)["x"], total, rtol=1e-8)


def test_with_digits_a_state_returns_from_any_depth():
    found = Model({"x": "(t - 50)*x"}).solve({"x": 1}, t=[50, 100], digits=20)["x"]
    with mpmath.workdps(30):
        assert abs(found[0] / mpmath.exp(-1250) - 1) < 1e-20 and abs(found[1] - 1) < 1e-20


def test_with_digits_that_depth_outlasts_a_change():
    model, changes = Model({"x": "k*x"}), {1: {"k": 800}}
    (found,) = model.solve({"x": 1}, {"k": -800}, [2], digits=15, changes=changes)["x"]
    assert abs(found - 1) < 1e-14


def test_in_floats_the_warning_offers_digits():
    with pytest.warns(AccuracyWarning, match="digits="):
        Model({"x": "(t - 50)*x"}).solve({"x": 1}, t=[100])


def test_with_digits_a_state_still_leaves_zero_however_flatly():
    model = Model({"x": "t^60", "y": "exp(-100*(t - 3)^2)"})
    found = model.solve({"x": 0, "y": 0}, t=[6], digits=15)
    assert_allclose(
        [float(found[name][0]) for name in "xy"], [6.0**61 / 61, np.pi**0.5 / 10], 1e-14
    )
