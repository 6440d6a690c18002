"""`solve` against closed forms, SciPy and mpmath."""

import pickle
import tracemalloc
import warnings

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from episol import InputError, Model, SolveError, SweepWarning, models
from episol.maths.basics.arithmetic import FRACTIONS
from episol.maths.model import problem_of
from episol.maths.reference import until_diverged
from episol.maths.solvers.fast.compiled import value_and_slope
from episol.maths.solvers.safeguards import is_round_off
from episol.maths.solvers.step_size import DOUBLE, defect_is_small, longest_step

DECAY = Model({"x": "-x"})


def by_scipy(slopes, start, t):
    options = {"rtol": 3e-14, "atol": 1e-14, "max_step": t[1]}
    return solve_ivp(slopes, (0, t[-1]), start, "DOP853", t, **options).y


@pytest.mark.parametrize(("s", "i"), [(8e9 - 1, 1), (1, 1e-12)])
def test_a_tiny_start_keeps_its_digits(s, i):
    t, beta = np.linspace(0, 200, 41), 0.5 / s
    logs = by_scipy(
        lambda _, y: [-beta * np.exp(y[1]), beta * np.exp(y[0]) - 0.1], np.log([s, i]), t
    )
    found = models.SIR.solve({"S": s, "I": i, "R": 0}, {"beta": beta, "gamma": 0.1}, t)
    assert_allclose([found["S"], found["I"]], np.exp(logs), rtol=1e-9)


def test_measles_returns_from_below_1e_15():
    t, beta, gamma, mu = np.linspace(0, 40, 401), 500, 50, 0.02

    def slopes(_, y):
        return [mu - (beta * np.exp(y[1]) + mu) * y[0], beta * y[0] - gamma - mu]

    expected = np.exp(by_scipy(slopes, [0.2, np.log(1e-4)], t)[1])
    assert expected.min() < 1e-15 and expected[expected.argmin() :].max() > 1e-3
    rates = {"beta": beta, "gamma": gamma, "mu": mu}
    found = models.SIR_DEMOGRAPHY.solve({"S": 0.2, "I": 1e-4, "R": 0.7999}, rates, t)
    assert_allclose(found["I"], expected, rtol=1e-8)


@pytest.mark.parametrize("i", [0, 0.5])
def test_an_equilibrium_stays(i):
    found = models.SIS.solve({"S": 1 - i, "I": i}, {"beta": 2, "gamma": 1}, [0, 1, 1000])
    assert found["I"].tolist() == [i] * 3


@pytest.mark.parametrize(
    ("equation", "start", "exact"),
    [
        ("1 + x^2", 0, np.tan),
        ("t^30", 0, lambda t: t**31 / 31),
        ("t^30", 1, lambda t: 1 + t**31 / 31),
        ("x*cos(t)", 1, lambda t: np.exp(np.sin(t))),
        ("exp(-x)", 0, np.log1p),
        ("sqrt(x)", 1, lambda t: (1 + t / 2) ** 2),
        ("x*log(x)", 2, lambda t: 2 ** np.exp(t)),
        ("1/x", 1, lambda t: np.sqrt(1 + 2 * t)),
        ("sin(x)", 1, lambda t: 2 * np.arctan(np.tan(0.5) * np.exp(t))),
    ],
)
def test_closed_forms_at_unsorted_and_repeated_times(equation, start, exact):
    t = np.array([1.5, 0, 0.5, 1.5, 1])
    assert_allclose(Model({"x": equation}).solve({"x": start}, t=t)["x"], exact(t), rtol=1e-12)


def test_a_step_as_short_as_a_pulse_finds_it():
    pulse = Model({"x": "exp(-((t - 50.2)/0.01)^2)"})
    found = pulse.solve({"x": 1}, t=[100], step=0.01)["x"]
    assert_allclose(found, 1 + 0.01 * np.sqrt(np.pi), rtol=1e-11)


def test_fifty_digits():
    found = models.SI.solve({"S": "0.9", "I": "0.1"}, {"beta": 1}, [7], digits=50)["I"][0]
    with mpmath.workdps(60):
        assert abs(found - 1 / (1 + 9 * mpmath.exp(-7))) < 1e-50


@pytest.mark.parametrize(
    ("method", "order", "options"),
    [("euler", 1, {}), ("heun", 2, {}), ("rk4", 4, {}), ("dtm", 3, {"order": 3})],
)
def test_fixed_steps_have_their_order(method, order, options):
    def error(step):
        found = models.SI.solve(
            {"S": 0.9, "I": 0.1}, {"beta": 1}, [1], method, step=step, **options
        )
        return found["I"][0] - 1 / (1 + 9 / np.e)

    assert np.log2(error("0.02") / error("0.01")) == pytest.approx(order, abs=0.1)


def test_blow_up_names_the_time():
    with pytest.raises(SolveError, match="blows up.*t = 1\\."):
        Model({"x": "x^2"}).solve({"x": 1}, t=[2])


def test_stiffness_names_a_method_that_works():
    stiff = Model({"x": "-1e7*(x - cos(t))"})
    with pytest.raises(SolveError, match="At t = .*Radau"):
        stiff.solve({"x": 2}, t=[10])
    found = stiff.solve({"x": 2}, t=[10], method="Radau")
    assert_allclose(found["x"], np.cos(10) + 1e-7 * np.sin(10), rtol=1e-8)


@pytest.mark.parametrize("options", [{"digits": 501}, {"method": "rk4", "step": 1e-9}])
def test_limits(options):
    with pytest.raises(InputError, match="500|200,000"):
        DECAY.solve({"x": 1}, t=[1], **options)


def test_dataframe_and_plot_hold_the_values():
    found = DECAY.solve({"x": 1}, t=[0, 1, 2])
    assert found.to_dataframe().loc[2, "x"] == pytest.approx(np.exp(-2))
    assert_allclose(found.plot().lines[0].get_ydata(), np.exp([0, -1, -2]))


def test_the_end_of_a_step_uses_every_coefficient():
    row = [3.0, -1.0, 4.0, 1.5, -9.0]
    polynomial = np.polynomial.Polynomial(row)
    assert value_and_slope(FRACTIONS)(row, [2.0]) == [polynomial(2), polynomial.deriv()(2)]


@pytest.mark.parametrize("step", [1e-6, 1, 1e6])
def test_round_off_in_a_slope_is_told_from_an_error_in_any_unit_of_time(step):
    problem = problem_of(Model({"x": "0", "y": "0"}), {"x": 0.0, "y": 1.0}, {})
    for error, is_small in (1e-15, True), (1e-10, False):
        assert defect_is_small(error / step, step, 2, DOUBLE) == is_small
        assert is_round_off(error / step, step, 0, problem, [0.0, 1.0], 0, DOUBLE) == is_small


@pytest.mark.parametrize("zeros", [0, 3])
@pytest.mark.parametrize("missing", [None, -1, -2])
def test_the_larger_of_the_last_two_terms_just_meets_the_tolerance(zeros, missing):
    row = [0.0] * zeros + [5 * 3.0**k for k in range(DOUBLE.order + 1 - zeros)]
    if missing:
        row[missing] = 0.0
    h = longest_step([row, [1.0] + [0.0] * DOUBLE.order], DOUBLE)
    terms = [c * h**k for k, c in enumerate(row)]
    assert max(terms[-2:]) / terms[zeros] == pytest.approx(DOUBLE.tolerance, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("equation", "options", "cause", "t"),
    [
        ("x^2", {}, "BLOW_UP", 11),
        ("x^2", {"method": "LSODA"}, "BLOW_UP", 11),
        ("-1e9*x + cos(t)", {}, "TOO_MANY_STEPS", 10),
        ("1e300*x", {"method": "euler", "step": 1}, "UNSTABLE", 11),
        ("1/(t - 12)", {"method": "euler", "step": 1}, "UNDEFINED", 12),
        ("0", {"changes": {13: {"x": "log(-x)"}}}, "UNDEFINED_JUMP", 13),
    ],
)
def test_a_failure_has_its_cause_time_and_advice_as_fields(equation, options, cause, t):
    with pytest.raises(SolveError) as caught:
        Model({"x": equation}).solve({"x": 1}, t=[20], t0=10, **options)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.cause.name, error.t) == (cause, pytest.approx(t, abs=1e-3))
    assert f"t = {t}" in error.description and "method=" not in error.description + error.advice
    assert str(error).split() == f"{error.description} {error.advice} {error.python_advice}".split()


def test_an_error_can_still_be_made_from_a_message_alone():
    error = SolveError("No {luck}.")
    assert (str(error), error.args, error.t, error.cause) == (
        "No {luck}.",
        ("No {luck}.",),
        0,
        None,
    )


@pytest.mark.parametrize("options", [{}, {"digits": 20}, {"method": "rk4", "step": 0.5}])
def test_solutions_are_equal_if_their_times_and_values_are(options):
    def solved(x=1, t=(0, 1, 2), model=DECAY):
        return model.solve({model.states[0]: x}, t=t, **options)

    assert solved() == solved() and solved() == dict(solved()) and solved() in [None, solved()]
    for other in solved(x=2), solved(t=(0, 1)), solved(model=Model({"y": "-y"})), {"x": 1}, 1:
        assert solved() != other
    assert solved(x=0) != solved(x=0, t=(0, 1, 3))


def test_a_sweep_with_a_failed_member_equals_itself():
    with pytest.warns(SweepWarning):
        sweep = Model({"x": "x^2"}).solve({"x": [0.1, 1]}, t=[0, 2])
    assert sweep == pickle.loads(pickle.dumps(sweep))


@pytest.mark.parametrize("many", [range(10**8), range(10**30), range(0, -(10**12), -3)])
def test_a_huge_range_is_refused_before_it_takes_memory(many):
    growth, series = Model({"x": "k*x"}), DECAY.series({"x": 1})
    tracemalloc.start()
    for use in (
        lambda: DECAY.solve({"x": 1}, t=many),
        lambda: DECAY.solve({"x": many}, t=[1]),
        lambda: series(many),
        lambda: growth.fit({"x": 1}, {"k": 1}, {"t": many, "x": [1, 2]}, "k"),
        lambda: growth.fit({"x": 1}, {"k": 1}, {"t": [1, 2], "x": many}, "k"),
        lambda: until_diverged(DECAY, {"x": 1}, {}, many, "euler", step=1),
    ):
        with pytest.raises(InputError, match="beyond the limit"):
            use()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e7


def test_a_range_gives_its_own_numbers():
    assert DECAY.solve({"x": 1}, t=range(7, -3, -4)).t.tolist() == [7, 3, -1]


WARNING_CALLS = {
    "underflow": 'Model({"x": "(t - 50)*x"}).solve({"x": 1}, t=[100])',
    "in SciPy": 'Model({"x": "(t - 50)*x"}).solve({"x": 1}, None, [90], "LSODA", atol=1e-9)',
    "in a sweep": 'Model({"x": "(t - k)*x"}).solve({"x": 1}, {"k": [45, 50]}, [90])',
    "sweep": 'Model({"x": "x^2"}).solve({"x": [0.1, 1]}, t=[2])',
    "radius": 'Model({"x": "x^2"}).series({"x": 1})(2)',
    "cancellation": 'DECAY.series({"x": 1.0}, order=200)(40.0)',
    "pole": 'Model({"x": "x^2"}).series({"x": 1}).pade()(2)',
    "jump": 'DECAY.solve({"x": 1}, t=[2], changes={1: {"x": "x - 1"}})',
    "fit": 'Model({"x": "-a*b*x"}).fit({"x": 9}, {"a": 1, "b": 1}, DATA, ["a", "b"])',
}


@pytest.mark.parametrize("call", WARNING_CALLS.values(), ids=WARNING_CALLS)
def test_a_warning_points_at_the_users_line_and_so_comes_again_on_the_next(call):
    names = {"Model": Model, "DECAY": DECAY}
    names["DATA"] = {"t": [1, 2, 3, 4], "x": [5.5, 3.3, 2.1, 1.2]}
    with warnings.catch_warnings(record=True, action="default") as caught:
        exec(compile(f"{call}\n{call}", "mine.py", "exec"), names)
    assert {(w.filename, w.lineno) for w in caught} == {("mine.py", 1), ("mine.py", 2)}


@pytest.mark.parametrize("options", [{}, {"digits": 10}, {"changes": {1: {"x": "x"}}}])
@pytest.mark.parametrize("slope", ["-x", "-x + 0*exp(-(t - 50)^2)"])
def test_longest_steps_that_add_up_to_just_short_of_the_end(slope, options):
    for end, step in (1, 0.1), (6, 0.1), (0.9, 0.3):
        (found,) = Model({"x": slope}).solve({"x": 1}, t=[end], step=step, **options)["x"]
        assert float(found) == pytest.approx(np.exp(-end), rel=1e-10)


def test_a_polynomial_takes_one_step_to_any_time():
    assert Model({"x": "1", "y": "0"}).solve({"x": 0, "y": 2}, t=[1e305])["x"] == [1e305]


def test_solutions_differ_if_a_named_expression_does():
    first, second = (Model({"x": "-x"}, {"y": y}).solve({"x": 1}, t=[1]) for y in ("x", "2*x"))
    assert first != second


@pytest.mark.parametrize(
    "options", [{}, {"digits": 20}, {"method": "DOP853"}, {"method": "rk4", "step": 0.1}]
)
def test_a_singular_start_is_named_and_no_other_method_is_advised(options):
    lane_emden, start = Model({"y": "v", "v": "-y - 2*v/t"}), {"y": 1, "v": 0}
    with pytest.raises(SolveError, match="The start is singular.*t0=1e-6") as caught:
        lane_emden.solve(start, {}, [1], **options)
    assert "DOP853" not in str(caught.value) and caught.value.cause.name == "UNDEFINED"
    assert lane_emden.solve(start, {}, [1], t0=1e-6)["y"][0] == pytest.approx(np.sin(1))


def test_a_root_of_zero_is_no_singular_start():
    with pytest.raises(SolveError, match="^At t = 0 .*DOP853"):
        Model({"x": "sqrt(x)"}).solve({"x": 0}, {}, [1])
