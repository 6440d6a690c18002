"""Series against SymPy, mpmath, closed forms and a fractional predictor-corrector."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from math import gamma, log

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy.special import erfcx

from episol import AccuracyWarning, ConvergenceWarning, InputError, Model, SolveError, models
from episol.maths.series.pade import approximant
from episol.maths.series.radius import estimate_radius
from episol.notebook import exact

pytestmark = pytest.mark.filterwarnings("error")

T, DECAY = sympy.Symbol("t"), Model({"x": "-x"})
START, RATES = {"S": 100, "I": 30, "R": 20}, {"beta": "1/1500", "gamma": "0.2"}


@pytest.mark.parametrize("kind", [Fraction, float, mpmath.mpf, sympy.Integer])
def test_kumaris_coefficients_in_each_kind_of_number(kind):
    series = models.SIR.series({name: kind(v) for name, v in START.items()}, RATES, 3)
    assert_allclose(
        [*map(float, series.coefficients["I"])], [30, -4, 37 / 150, -551 / 67500], 1e-14
    )


@pytest.mark.parametrize(
    "text", ["1 + x**2", "exp(-x)*cos(t)", "sqrt(x)/(1 + t)", "log(x) + sin(x)"]
)
def test_coefficients_equal_repeated_derivatives(text):
    x, slope = sympy.Symbol("x"), sympy.sympify(text)
    term = x
    for k, c in enumerate(Model({"x": text}).series({"x": 2}, order=4).coefficients["x"]):
        assert float(c) == pytest.approx(float(term.subs({x: 2, T: 0})), rel=1e-13)
        term = (term.diff(x) * slope + term.diff(T)) / (k + 1)


def test_symbols_and_arrays():
    growth, k = Model({"x": "k*x"}), sympy.Symbol("k")
    assert growth.series({"x": 1}, {"k": k}, 3).coefficients["x"][3] == k**3 / 6
    found = growth.series({"x": 1}, {"k": [1, 2]}, 25)([0, 0.5, 1])["x"]
    assert_allclose(found, np.exp([[0, 0.5, 1], [0, 1, 2]]), rtol=1e-14)


@pytest.mark.parametrize(("i", "radius"), [(0.55, log(11)), (0.7, log(3.5))])
def test_radius_of_ahmads_examples(i, radius):
    series = models.SIS.series({"S": 1 - i, "I": i}, {"beta": 2, "gamma": 1}, 12)
    assert series.radius == pytest.approx(radius, rel=0.02)
    with pytest.warns(ConvergenceWarning):
        series(1.1 * radius)


@pytest.mark.parametrize("t", [0.5, 1, 2, -1])
def test_any_time_beyond_the_radius_is_warned_of(t):
    with pytest.warns(ConvergenceWarning):
        Model({"x": "x^2"}).series({"x": 4})(t)  # it blows up at 1/4


def test_radius_with_a_complex_pair():
    logistic = models.SI.series({"S": 0.9, "I": 0.1}, {"beta": 1})
    assert logistic.radius == pytest.approx(abs(log(9) + np.pi * 1j), rel=0.02)
    inputs = {"S": "0.999", "I": "0.001", "R": 0}, {"beta": "0.5", "gamma": "0.1"}
    series = models.SIR.series(*inputs, 200, digits=30)
    inside, outside = 0.9 * series.radius, 1.1 * series.radius
    assert abs(series(inside)["I"] - models.SIR.solve(*inputs, [inside])["I"][0]) < 1e-7
    assert abs(series(outside, warn=False)["I"]) > 1e3


def test_pade_finds_the_pole_of_tan():
    pade = Model({"x": "1 + x^2"}).series({"x": 0}, order=12).pade()
    assert pade.poles_between(0, 2) == {"x": [pytest.approx(np.pi / 2)]}
    with pytest.warns(ConvergenceWarning, match="pole"):
        value = pade(2)["x"]
    lambert = Fraction(11)  # Lambert's continued fraction for tan, cut at 11, is the [6/6]
    for odd in (9, 7, 5, 3, 1):
        lambert = odd - 4 / lambert
    assert value == 2 / lambert


def test_adomian_terms_are_taylors_unless_t_appears():
    taylor = models.SIR.series(START, RATES, 4).coefficients["I"]
    assert models.SIR.adomian(START, RATES, 4)["I"] == [c * T**k for k, c in enumerate(taylor)]
    assert Model({"x": "x + t"}).adomian({"x": 1}, order=1)["x"][1] == T + T**2 / 2


def test_an_adomian_term_that_is_no_polynomial_starts_from_zero():
    term = Model({"x": "x + cos(t)"}).adomian({"x": 1}, order=1)["x"][1]
    assert term == T + sympy.sin(T)


@pytest.mark.parametrize("alpha", ["1", "1/2", "1/3"])
def test_a_short_series_with_t_in_it_begins_the_long_one(alpha):
    model = Model({"x": "x + t"})
    long = model.series({"x": 1}, order=8, alpha=alpha).coefficients["x"]
    for order in range(6):
        assert (
            model.series({"x": 1}, order=order, alpha=alpha).coefficients["x"] == long[: order + 1]
        )


def test_fractional_decay_is_mittag_lefflers_function():
    series = Model({"x": "-x"}).series({"x": 1}, order=60, alpha="1/2")
    t = np.array([0, 0.3, 2])
    assert_allclose(series(t)["x"], erfcx(np.sqrt(t)), rtol=1e-12)


def test_fractional_logistic_against_a_predictor_corrector():
    a, steps, end = 0.7, 1000, 0.5
    scale, x, f = (end / steps) ** a, 0.1, [0.09]
    for n in range(steps):  # Diethelm, Ford and Freed's Adams method
        lag = np.arange(n, -1.0, -1)
        guess = 0.1 + scale / gamma(a + 1) * (((lag + 1) ** a - lag**a) @ f)
        weights = (lag + 2) ** (a + 1) + lag ** (a + 1) - 2 * (lag + 1) ** (a + 1)
        weights[0] = n ** (a + 1) - (n - a) * (n + 1) ** a
        x = 0.1 + scale / gamma(a + 2) * (guess * (1 - guess) + weights @ f)
        f.append(x * (1 - x))
    series = Model({"x": "x*(1 - x)"}).series({"x": 0.1}, order=40, alpha=a)
    assert series(end)["x"] == pytest.approx(x, rel=1e-5)


@pytest.mark.parametrize("options", [{"order": 501}, {"order": -1}, {"alpha": 0}, {"alpha": 2}])
def test_limits(options):
    with pytest.raises(InputError, match=next(iter(options))):
        models.SIR.series(START, RATES, **options)


def test_carried_coefficients_are_kumaris_printed_ones():
    start, rates = {"S": 100, "I": 30, "R": 20}, {"beta": "1/1500", "gamma": "0.2"}
    rows = models.SIR.series(start, rates, order=3, carried=6).coefficients
    assert rows["I"][2:] == [Fraction("0.246667"), Fraction("-0.00816298")]
    with pytest.raises(InputError, match="one number for each name"):
        models.SIR.series(start, rates | {"gamma": [1, 2]}, carried=6)


def test_a_power_of_a_state_at_zero_has_a_series_only_while_the_state_stays_there():
    assert Model({"x": "x^1.5"}).series({"x": 0}, order=3).coefficients["x"] == [0] * 4
    with pytest.raises(InputError, match="no power series"):  # y would be t^2.5
        Model({"x": "1", "y": "x^1.5"}).series({"x": 0, "y": 0}, order=2)


@pytest.mark.parametrize("name", ["exp", "sin", "cos", "log"])
@pytest.mark.parametrize("x", [1, 2])
def test_a_function_of_a_whole_number_is_not_taken_for_a_fraction(name, x):
    slope = Model({"x": f"{name}(x)"}).series({"x": x}, order=1).coefficients["x"][1]
    with mpmath.workdps(60):
        assert abs(getattr(mpmath, name)(x) - slope) < 1e-40


@pytest.mark.parametrize(
    ("sign", "t", "order"), [(-1, 40.0, 200), (-1, 100.0, 400), (1, 200.0, 400)]
)
def test_a_sum_is_right_at_one_time_and_at_several(sign, t, order):
    series = Model({"x": "k*x"}).series({"x": 1}, {"k": sign}, order)
    assert_allclose([series(t)["x"], series([1, t])["x"][1]], np.exp(sign * t), rtol=1e-13)


@pytest.mark.parametrize(("x", "digits"), [(1.0, None), ([1, 2], None), (1, 10)])
@pytest.mark.parametrize("t", [40.0, [1, 40]])
def test_inexact_coefficients_that_cancel_give_a_warning(x, digits, t):
    series = DECAY.series({"x": x}, order=200, digits=digits)
    series(3.0)
    with pytest.warns(AccuracyWarning, match="cancel"):
        series(t)


def test_a_sum_that_passes_through_zero_gives_none():
    assert abs(Model({"x": "cos(t)"}).series({"x": 0.0}, order=40)([np.pi])["x"]) < 1e-15


@pytest.mark.parametrize("k", [50, 50_000])
def test_a_fast_exponential_hides_no_radius(k):
    model = Model({"y": "y^2", "x": "-k*x"})
    assert model.series({"y": 0.5, "x": 1}, {"k": k}).radius == pytest.approx(2, rel=0.01)
    sweep = model.series({"y": [0.1] * 9 + [0.5], "x": 1}, {"k": [k] * 9 + [1]})
    sweep(1.9)
    with pytest.warns(ConvergenceWarning, match="member 9, about 2"):
        sweep(3)


def test_pade_at_the_highest_degrees_is_exact():
    pade = DECAY.series({"x": 1}, order=60).pade(30, 30)
    choose, factorial = sympy.binomial, sympy.factorial
    known = [choose(30, k) * factorial(60 - k) / factorial(60) for k in range(31)]
    assert pade.denominators["x"] == known
    assert_allclose([pade(20.0)["x"], pade([20.0])["x"][0]], np.exp(-20), rtol=1e-12)


def test_pade_is_in_lowest_terms_and_agrees_with_a_null_space():
    rng, x = np.random.default_rng(0), sympy.Symbol("x")
    for top, bottom in rng.integers(0, 4, (80, 2)).tolist():
        c = [Fraction(int(n), 3) for n in rng.choice([0, 0, 1, -1, 2], top + bottom + 1)]
        rows = [c[k - j] * (k >= j) for k in range(top + 1, len(c)) for j in range(bottom + 1)]
        q = sympy.Poly(sympy.Matrix(bottom, bottom + 1, rows).nullspace()[0][::-1], x)
        p = (q * sympy.Poly(c[::-1], x)).rem(sympy.Poly(x ** (top + 1), x))
        above, below = (sympy.Poly(row[::-1], x) for row in approximant(c, top, bottom))
        assert (above * q - below * p).is_zero and below(0) == 1 and above.gcd(below).degree() == 0


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize(("x", "carried"), [(10**6, 12), (-2 * 10**9, 15), (7, 2)])
def test_carried_coefficients_keep_every_decimal(x, carried, digits):
    by_hand = [Decimal(x)]
    for k in 1, 2, 3:
        by_hand.append((by_hand[-1] / (3 * k)).quantize(Decimal(10) ** -carried, ROUND_HALF_UP))
    row = Model({"x": "x/3"}).series({"x": x}, order=4, carried=carried, digits=digits)
    for found, right in zip(row.coefficients["x"], by_hand, strict=False):
        assert abs(exact(found) - Fraction(right)) <= (1e-25 if digits else 0)


@pytest.mark.parametrize(("x", "digits"), [("0.7", None), ("0.7", 20), (0.7, None), (-0.7, None)])
def test_a_carried_half_goes_away_from_zero_in_binary_numbers_too(x, digits):
    series = Model({"x": "x/2"}).series({"x": x}, order=2, carried=1, digits=digits)
    assert abs(float(series.coefficients["x"][1])) == 0.4


@pytest.mark.parametrize(("x", "digits"), [(1, None), (1.0, None), (1, 40)])
@pytest.mark.parametrize("t", [1, "1/2", 0.5])
def test_a_pade_approximant_gives_the_kind_of_number_that_its_series_does(x, digits, t):
    series = Model({"x": "x"}).series({"x": x}, order=2, digits=digits)
    found, time = series.pade(1, 1)(t)["x"], Fraction(t)
    assert isinstance(found, type(series(t)["x"]))
    assert abs(exact(found) - (2 + time) / (2 - time)) < (
        1e-15 if isinstance(found, float) else 1e-40
    )


def test_floats_that_overflow_do_so_cleanly_when_carried_or_in_a_ratio():
    with pytest.raises(InputError, match="overflow"):
        Model({"x": "x^2"}).series({"x": 1e200}, order=3, carried=3)
    assert Model({"x": "x"}).series({"x": 1.0}, order=4).pade(4, 0)(10**100)["x"] == np.inf


def test_a_symbolic_series_has_a_limit_and_a_root_of_zero_has_none():
    x = sympy.Symbol("x")
    assert Model({"y": "y"}).series({"y": x}, order=20).coefficients["y"][
        20
    ] == x / sympy.factorial(20)
    with pytest.raises(InputError, match="20"):
        Model({"y": "y"}).series({"y": x}, order=21)
    with pytest.raises((InputError, SolveError)):
        Model({"y": "k*y^0.5"}).series({"y": 0}, {"k": x}, order=3)


def test_the_radius_is_estimated_at_the_lowest_order_at_which_it_settles():
    orders = []

    def geometric(order):
        orders.append(order)
        return [[mpmath.mpf(3) ** -k for k in range(order + 1)]]

    assert estimate_radius(geometric) == pytest.approx(3) and len(orders) == 2
