"""Caputo derivatives through a whole epidemic, against closed forms, the series and plain loops."""

import math
import random

import mpmath
import numpy as np
import pytest
from scipy.special import erfcx

from episol import AccuracyWarning, InputError, Model, SolveError

DECAY = Model({"x": "-k*x"})
SIR = Model({"S": "-b*S*I", "I": "b*S*I - g*I"})
START, RATES = {"S": 0.999, "I": 0.001}, {"b": 0.4, "g": 0.04}


def mittag_leffler(alpha, z):
    with mpmath.workdps(60):
        terms = (mpmath.mpf(z) ** k / mpmath.gamma(mpmath.mpf(alpha) * k + 1) for k in range(600))
        return float(sum(terms))


def textbook_pece(f, start, h, steps, a):
    """With the weights as Diethelm, Ford and Freed's method is usually printed."""
    xs, slopes = [np.array(start)], [f(0, np.array(start))]
    for n in range(steps):
        b = [(n + 1 - j) ** a - (n - j) ** a for j in range(n + 1)]
        predicted = xs[0] + h**a / math.gamma(a + 1) * np.dot(b, slopes)
        c = [n ** (a + 1) - (n - a) * (n + 1) ** a]
        c += [np.dot([1, -2, 1], (n - j + np.arange(3.0)) ** (a + 1)) for j in range(1, n + 1)]
        t = (n + 1) * h
        xs.append(xs[0] + h**a / math.gamma(a + 2) * (f(t, predicted) + np.dot(c, slopes)))
        slopes.append(f(t, xs[-1]))
    return np.array(xs).T


@pytest.mark.parametrize("k", [1, 1e5], ids=["plain", "stiff"])
def test_half_a_derivative_decays_as_the_error_function(k):
    t = np.array([1e-9, 1e-3, 1, 10])
    found = DECAY.solve({"x": 1}, {"k": k}, t, alpha=0.5)["x"]
    assert found == pytest.approx(erfcx(k * np.sqrt(t)), rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_growth_and_decay_are_mittag_leffler_functions(seed):
    rng = random.Random(seed)
    alpha, k, times = rng.uniform(0.2, 1), rng.uniform(-1.5, 1.5), [3, 1e-5, 0, 0.7]
    expected = [mittag_leffler(alpha, -k * t**alpha) for t in times]
    assert DECAY.solve({"x": 1}, {"k": k}, times, alpha=alpha)["x"] == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("t0", [0, 3])
@pytest.mark.parametrize(
    ("options", "error"), [({}, 1e-9), ({"method": "pece", "step": 0.002}, 1e-4)]
)
def test_with_t_in_the_equation(t0, options, error):
    """The Caputo derivative of t^2 is 2 t^(2-a)/Γ(3-a), and its memory begins at t0."""
    model, a = Model({"x": f"c*(t - {t0})^(2 - a) + (t - {t0})^4 - x^2"}), 0.73
    rates = {"c": 2 / math.gamma(3 - a), "a": a}
    solution = model.solve({"x": 0}, rates, [t0 + 0.5, t0 + 2], alpha=a, t0=t0, **options)
    assert solution["x"] == pytest.approx([0.25, 4], rel=error)


@pytest.mark.parametrize("alpha", [0.3, 0.9])
def test_a_state_that_is_at_first_nothing_but_round_off(alpha):
    def integrated(order):
        """1 - cos(t) at t = 2, by its series."""
        terms = ((-4) ** k * 2**order / math.gamma(2 * k + 1 + order) for k in range(1, 20))
        return [-sum(terms)]

    solution = Model({"x": "1 - cos(t)", "y": "x"}).solve({"x": 0, "y": 0}, t=[2], alpha=alpha)
    assert solution["x"] == pytest.approx(integrated(alpha), rel=1e-9)
    assert solution["y"] == pytest.approx(integrated(2 * alpha), rel=1e-9)


def test_it_agrees_with_the_series_and_goes_on_past_the_peak():
    series = SIR.series(START, RATES, order=120, alpha=0.9)
    solution = SIR.solve(START, RATES, [5, 10, 30, 100], alpha=0.9)
    assert solution["I"][:2] == pytest.approx(series([5, 10])["I"], rel=1e-9)
    fine = SIR.solve(START, RATES, [30, 100], "pece", step=0.02, alpha=0.9)
    assert solution["I"][2:] == pytest.approx(fine["I"], rel=1e-5)
    time, height = solution.peak("I")
    around = SIR.solve(START, RATES, [time - 0.01, time, time + 0.01], alpha=0.9)["I"]
    assert around.argmax() == 1 and height == pytest.approx(around[1], rel=1e-9)


@pytest.mark.parametrize("alpha", [0.4, 0.85, 1])
def test_the_predictor_corrector_is_the_one_that_papers_print(alpha):
    model = Model({"S": "-S*I + sin(t)", "I": "S*I - I/2"})

    def f(t, x):
        return np.array([-x[0] * x[1] + math.sin(t), x[0] * x[1] - x[1] / 2])

    times = np.arange(41) / 8
    found = model.solve({"S": 1, "I": 0.2}, t=times, method="pece", step=0.125, alpha=alpha)
    expected = textbook_pece(f, [1, 0.2], 0.125, 40, alpha)
    assert np.array([found["S"], found["I"]]) == pytest.approx(expected, rel=1e-11)


def test_a_time_between_two_steps_does_not_move_the_others():
    def solved(times):
        return DECAY.solve({"x": 1}, {"k": 1}, times, "pece", step=0.01, alpha=0.5)["x"]

    assert solved([0.505, 1])[1] == solved([1])[0]
    assert solved([0.505, 1])[0] == pytest.approx(erfcx(0.505**0.5), rel=3e-4)


def test_a_short_pulse_is_not_stepped_over():
    pulse = mpmath.quad(lambda s: mpmath.exp(-100 * (s - 50) ** 2) / (100 - s) ** 0.5, [48, 50, 52])
    solution = Model({"x": "exp(-100*(t - 50)^2)"}).solve({"x": 0}, t=[100], alpha=0.5)
    assert solution["x"][0] == pytest.approx(float(pulse) / math.gamma(0.5), rel=1e-9)


def test_a_sweep_solves_each_member():
    swept = DECAY.solve({"x": 1}, {"k": [1, 2]}, [4], alpha=0.5)["x"]
    assert swept.ravel() == pytest.approx(erfcx([2, 4]), rel=1e-9)


def test_an_order_of_one_is_the_ordinary_derivative():
    assert DECAY.solve({"x": 1}, {"k": 1}, [2], alpha=1)["x"] == pytest.approx(math.exp(-2), 1e-14)


def test_where_nine_digits_are_out_of_reach_it_says_how_many_it_has():
    lorenz = Model({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"})
    with pytest.warns(AccuracyWarning, match=r"good to only about \d digits"):
        lorenz.solve({"x": 1, "y": 1, "z": 1}, t=[30], alpha=0.999)


def test_a_blow_up_is_an_error_with_its_time():
    with pytest.raises(SolveError, match="blows up") as caught:
        Model({"x": "x^2"}).solve({"x": 1}, t=[5], alpha=0.8)
    radius = Model({"x": "x^2"}).series({"x": 1}, order=200, alpha=0.8).radius
    assert caught.value.t == pytest.approx(radius, rel=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"alpha": 1.5}, "alpha"),
        ({"alpha": 0.01}, "below the limit of 0.05"),
        ({"digits": 20}, "digits"),
        ({"method": "rk4", "step": 0.1}, "pece"),
        ({"method": "LSODA"}, "alpha"),
        ({"changes": {0.5: {"k": 2}}}, "changes"),
        ({"t": [-1]}, "before"),
        ({"method": "pece"}, "step"),
        ({"method": "pece", "step": 1e-5}, "20,000"),
    ],
)
def test_what_it_cannot_be_combined_with_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        DECAY.solve({"x": 1}, {"k": 1}, **{"t": [1], "alpha": 0.5, **options})


@pytest.mark.parametrize(("k", "end"), [(1, 1e25), (1e18, 1), (1e30, 1e10)])
def test_long_times_and_high_rates_have_the_closed_form_of_order_one_half(k, end):
    times = np.array([1 / k**2, end])
    expected = erfcx(k * np.sqrt(times))
    decay = DECAY.solve({"x": 1}, {"k": k}, times, alpha=0.5)["x"]
    rise = Model({"x": "k*(1 - x)"}).solve({"x": 0}, {"k": k}, times, alpha=0.5)["x"]
    np.testing.assert_allclose([decay, 1 - rise], [expected] * 2, rtol=1e-9, atol=1e-12)


def test_an_epidemic_does_not_depend_on_the_unit_of_time():
    fast = {name: 1e18 * rate for name, rate in RATES.items()}
    found = SIR.solve(START, fast, [30e-20, 1], alpha=0.9)["I"]
    assert found[0] == pytest.approx(SIR.solve(START, RATES, [30], alpha=0.9)["I"][0], rel=1e-8)


@pytest.mark.parametrize(("k", "end", "alpha"), [(1e25, 1, 0.1), (1e300, 1e300, 0.9)])
def test_scales_beyond_floats_are_named(k, end, alpha):
    with pytest.raises(SolveError, match="too long for rates so high"):
        DECAY.solve({"x": 1}, {"k": k}, [end], alpha=alpha)


def test_many_states_lower_the_limit_on_steps(monkeypatch):
    model = Model({f"x{i}": f"-x{i}" for i in range(100)})
    with pytest.raises(InputError, match="100 states.*would take minutes.*pece"):
        model.solve(dict.fromkeys(model.states, 1), {}, [1], alpha=0.1)
    monkeypatch.setattr("episol.maths.solvers.fractional.MOST_WORK", 4 * 30)
    with pytest.raises(SolveError, match="limit of 30 steps"):
        SIR.solve(START, RATES, [1e9], alpha=0.9)


@pytest.mark.parametrize("name", ["alpha", "α"])
def test_the_order_in_an_equation_must_be_a_parameter_too(name):
    with pytest.raises(InputError, match="give it as a parameter too"):
        Model({"x": f"-beta^{name}*x"}).solve({"x": 1}, {"beta": 2}, [1], alpha=0.9)


def test_a_singular_start_cannot_be_put_off_when_it_is_remembered():
    with pytest.raises(SolveError, match="start is singular.*parameters.$"):
        Model({"x": "t^(-0.75)"}).solve({"x": 0}, {}, [1], "pece", step=0.1, alpha=0.9)
