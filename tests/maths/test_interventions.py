"""`where`, `t0`, `changes` and `peak`, against closed forms and SciPy."""

import cProfile
import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from episol import InputError, Model, SolveError, SweepWarning, models

SIR = Model(
    {"S": "-new", "I": "new - gamma*I", "R": "gamma*I"},
    where={"new": "beta*S*I/N", "N": "S + I + R"},
)
START, RATES = {"S": 990, "I": 10, "R": 0}, {"beta": "0.5", "gamma": "0.1"}
GROWTH = Model({"x": "k*x"})
EVERY_METHOD = [
    ({}, 1e-12),
    ({"digits": 20}, 1e-14),
    ({"method": "euler", "step": "0.001"}, 1e-2),
    ({"method": "heun", "step": "0.007"}, 1e-4),
    ({"method": "rk4", "step": "0.03"}, 1e-6),
    ({"method": "rk4", "step": "0.03", "digits": 20}, 1e-6),
    ({"method": "dtm", "step": "0.3", "order": 12}, 1e-9),
    *(({"method": name}, 1e-6) for name in ("RK45", "DOP853", "Radau", "BDF", "LSODA")),
]


def by_scipy(state, first, last, beta, gamma=0.1):
    def slopes(_, y):
        new = beta * y[0] * y[1] / sum(y)
        return [-new, new - gamma * y[1], gamma * y[1]]

    return solve_ivp(slopes, (first, last), state, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]


def test_a_lockdown_and_a_vaccination():
    changes = {20: {"S": "0.4*S", "R": "R + 0.6*S"}, 10: {"beta": 0.2}}
    found = SIR.solve(START, RATES, [40, 20, 10], t0=3, changes=changes)
    at_10 = by_scipy([990, 10, 0], 3, 10, 0.5)
    s, i, r = by_scipy(at_10, 10, 20, 0.2)
    at_20 = [0.4 * s, i, r + 0.6 * s]
    expected = np.array([by_scipy(at_20, 20, 40, 0.2), at_20, at_10]).T
    assert_allclose(list(found.values()), expected, rtol=1e-11)
    assert_allclose(found["new"], 0.2 * expected[0] * expected[1] / 1000, rtol=1e-11)
    assert list(found.to_dataframe()) == ["S", "I", "R", "new", "N"]


@pytest.mark.parametrize(("options", "rtol"), EVERY_METHOD, ids=str)
def test_every_method_goes_both_ways_and_lands_on_each_change(options, rtol):
    model = Model({"x": "k*t*x"}, where={"clock": "t + k"})
    changes = {"0.5": {"k": 1}, "1.37": {"k": "-k"}, 2: {"x": "3*x + t"}}
    t = [2.5, -1, 1, 0.5, 2, 1.37]
    found = model.solve({"x": 1}, {"k": 2}, t, t0=1, changes=changes, **options)
    at_switch, at_half = np.exp((1.37**2 - 1) / 2), np.exp(-0.375)
    jumped = 3 * at_switch * np.exp((1.37**2 - 4) / 2) + 2
    expected = [jumped * np.exp(-1.125), at_half * np.exp(0.75), 1, at_half, jumped, at_switch]
    assert_allclose(found["x"].astype(float), expected, rtol=rtol)
    assert_allclose(found["clock"].astype(float), [1.5, 1, 2, 1.5, 1, 0.37], rtol=1e-14)


@pytest.mark.parametrize("options", [{}, {"method": "rk4", "step": "0.01"}, {"method": "LSODA"}])
def test_a_sweep_over_starts_rates_and_changes(options):
    x, k, later, share = np.random.default_rng(0).uniform(0.2, 1, (4, 7))
    changes = {1: {"k": later}, 2: {"x": "share*x"}}
    found = GROWTH.solve({"x": x}, {"k": k, "share": share}, [3, -1, 2], changes=changes, **options)
    expected = [share * np.exp(k + 2 * later), np.exp(-k), share * np.exp(k + later)]
    assert_allclose(found["x"], (x * expected).T, rtol=1e-8)


def test_a_change_that_changes_nothing_changes_nothing():
    rng = np.random.default_rng(1)
    t, plain = rng.uniform(-3, 60, 30), {"beta": "beta", "I": "I"}
    changed = SIR.solve(START, RATES, t, changes=dict.fromkeys(rng.uniform(0, 70, 20), plain))
    assert_allclose(changed["I"], SIR.solve(START, RATES, t)["I"], rtol=1e-12)


def test_a_jump_at_the_start_comes_after_it():
    found = GROWTH.solve({"x": 1}, {"k": 0}, [-1, 0, 1], changes={0: {"x": 5}})
    assert found["x"].tolist() == [1, 5, 5]


def test_an_exponent_can_change():
    found = Model({"x": "x^p"}).solve({"x": 1}, {"p": 0}, [2], changes={1: {"p": 1}})
    assert_allclose(found["x"], 2 * np.e)


def test_a_failure_names_the_true_time_and_spoils_no_other_member():
    square = Model({"x": "x^2"})
    with pytest.raises(SolveError, match="t = 2\\.") as failure:
        square.solve({"x": -1}, t=[0], t0=3)
    assert failure.value.t == pytest.approx(2)
    with pytest.warns(SweepWarning, match="Member 1.*t = 2\\."):
        found = square.solve({"x": 0}, t=[3, 5], changes={1: {"x": [-1, 1]}, 4: {"x": "2*x"}})
    assert_allclose(found["x"], [[-1 / 3, -1 / 3], [np.nan] * 2])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({1: {"betta": 1}}, "Did you mean 'beta'"),
        ({1: {"N": 1}}, "N takes no value"),
        ({1: {"S": "v*S"}}, "v is not a state, and has no value"),
        ({1: {"S": "0.4 S"}}, "change of S from t = 1"),
        ({-1: {"S": 1}}, "cannot be undone"),
        ({1: {}, "1.0": {}}, "same time twice"),
        ({1: {"beta": 1, "β": 2}}, "name twice"),
        ({"beta": {1: 2}}, "time of a change"),
        ({1: 0.2}, "such as"),
    ],
)
def test_bad_changes(changes, message):
    with pytest.raises(InputError, match=message):
        SIR.solve(START, RATES, [2], changes=changes)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"a": "b", "b": "2*a"}, "circle"),
        ({"x": "1"}, "taken"),
        ({"a": "2 3"}, "equation for a"),
        ({f"a{i}": f"a{i + 1}*a{i + 1}" for i in range(90)}, "limit"),
    ],
)
def test_bad_named_expressions(where, message):
    with pytest.raises(InputError, match=message):
        Model({"x": "a"}, where)


def test_a_named_expression_has_a_series_where_it_is_defined():
    model = Model({"x": "x"}, where={"square": "c*x^2", "ratio": "t/(x - 1)"})
    series = model.series({"x": 1}, {"c": 3}, order=3)
    assert series.coefficients["square"] == [3, 6, 6, 4] and "ratio" not in series.coefficients
    ratio = model.solve({"x": 1}, {"c": 3}, [0, 1])["ratio"]
    assert_allclose(ratio, [np.nan, 1 / (np.e - 1)])


@pytest.mark.parametrize(("options", "rtol"), [EVERY_METHOD[i] for i in (0, 1, 4, 6, 11)], ids=str)
def test_the_peak_is_where_theory_has_it(options, rtol):
    time, height = SIR.solve(START, RATES, [0, 30], **options).peak("I")
    assert float(height) == pytest.approx(800 + 200 * np.log(200 / 990), rel=rtol)
    assert by_scipy([990, 10, 0], 0, float(time), 0.5)[0] == pytest.approx(200, rel=1e-6)


def test_a_peak_has_the_digits_asked_for():
    time, height = Model({"x": "cos(t)"}).solve({"x": 0}, t=[0, 3], digits=30).peak("x")
    with mpmath.workdps(40):
        assert abs(time - mpmath.pi / 2) < 1e-30 and abs(height - 1) < 1e-30


def test_peaks_at_ends_jumps_and_in_named_expressions():
    wave = Model({"x": "cos(t)"}, where={"y": "t*x", "pulse": "exp(-(t - 7)^2/0.001)"})
    assert wave.solve({"x": 0}, t=[2, 3]).peak("x") == pytest.approx((2, np.sin(2)))
    assert wave.solve({"x": 0}, t=[-6, -1]).peak("x") == pytest.approx((-1.5 * np.pi, 1))
    time, height = wave.solve({"x": 0}, t=[0, 10]).peak("y")
    assert time > 7 and (np.tan(time), height) == pytest.approx((-time, time * np.sin(time)))
    assert wave.solve({"x": 0}, t=[0, 1000]).peak("pulse") == pytest.approx((7, 1))
    drop = {1: {"x": 0}}
    assert wave.solve({"x": 0}, t=[0, 2], changes=drop).peak("x") == pytest.approx((1, np.sin(1)))
    after = wave.solve({"x": 0}, t=[1, 2], changes=drop).peak("x")
    assert after == pytest.approx((np.pi / 2, 1 - np.sin(1)))


def test_the_peak_of_euler_and_of_a_stiff_model_are_their_own():
    euler = SIR.solve(START, RATES, range(40), "euler", step=1)
    assert euler.peak("I") == pytest.approx((euler["I"].argmax(), euler["I"].max()))
    stiff = Model({"x": "1e7*(sin(t) - x)"}).solve({"x": 0}, t=[0, 3], method="LSODA")
    assert stiff.peak("x") == pytest.approx((np.pi / 2, 1), rel=1e-4)


def test_the_peaks_of_a_sweep_survive_pickling_and_a_reused_array():
    beta = np.array([0.05, 0.3, 0.5])
    solution = SIR.solve(START, RATES | {"beta": beta}, [0, 200])
    level, beta[:] = 100 / beta[1:], 1
    times, heights = pickle.loads(pickle.dumps(solution)).peak("I")
    assert times[0] == 0
    assert_allclose(heights, [10, *(1000 - level + level * np.log(level / 990))], rtol=1e-12)


def test_pandas_series_as_start_and_parameters():
    rates = pd.Series({"gamma": 0.1, "beta": 0.0005})
    halfway = models.SIR.solve(pd.Series(START), rates, [5]).to_dataframe().iloc[-1]
    found = models.SIR.solve(halfway, rates, [10], t0=5)
    assert_allclose(np.ravel(list(found.values())), by_scipy([990, 10, 0], 0, 10, 0.5), 1e-11)


def test_fixed_steps_find_the_highest_of_many_waves():
    waves = Model({"x": "(0.0001 + cos(t))*x"}).solve({"x": 1}, t=[0, 200], method="rk4", step=0.1)
    assert waves.peak("x") == pytest.approx((62.5 * np.pi, np.exp(1 + 0.00625 * np.pi)), rel=1e-5)


@pytest.mark.parametrize("options", [{}, {"method": "euler", "step": 1}])
@pytest.mark.parametrize("kind", ["number", "array", "parameter"])
def test_the_work_of_a_change_does_not_grow_with_their_number(kind, options):
    """Counted in calls, so that no clock is read."""

    def calls(count):
        values = {
            "number": lambda n: n % 3,
            "array": lambda n: [n % 3, 0],
            "parameter": "k{}".format,
        }
        changes = {n: {"k": values[kind](n)} for n in range(count)}
        rates = {"k": 0} | {f"k{n}": n % 3 for n in range(count) if kind == "parameter"}
        with cProfile.Profile() as profile:
            found = Model({"x": "k"}).solve(
                {"x": 0}, rates, range(count + 1), changes=changes, **options
            )
        assert_allclose(np.atleast_2d(found["x"])[0, 1:], np.cumsum(np.arange(count) % 3))
        return sum(entry.callcount for entry in profile.getstats())

    assert calls(200) < 4.5 * calls(50)  # four times as many, each placed by a binary search


@pytest.mark.parametrize(
    "options", [{}, {"digits": 15}, {"method": "rk4", "step": 0.5}, {"method": "LSODA"}]
)
def test_a_jump_to_below_zero_is_warned_of_once(options):
    changes = {1: {"x": "x - 0.3"}, 2: {"x": "x - 0.3"}, 3: {"x": "x - 0.3"}}
    with pytest.warns(UserWarning, match="t = 2 takes x from above zero to below") as caught:
        found = Model({"x": "0"}).solve({"x": 0.5}, t=[4], changes=changes, **options)
        found.peak("x")
    assert len(caught) == 1 and float(found["x"][0]) == pytest.approx(-0.4)


@pytest.mark.filterwarnings("error")
def test_only_that_jump_is_warned_of_in_a_sweep_too():
    model, changes = Model({"x": "0*k"}), {1: {"x": "x - 0.3", "k": -1}}
    model.solve({"x": [0.3, 0, -1, 1]}, {"k": 1}, [2], changes=changes)
    with pytest.warns(UserWarning, match="below"):
        model.solve({"x": [1, 0.2]}, {"k": 1}, [2], changes=changes)
