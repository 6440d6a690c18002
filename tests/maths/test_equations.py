"""Equations and numbers as people type them."""

import datetime
import math
import random
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from numpy.testing import assert_allclose

from episol import InputError, Model, models


@pytest.mark.parametrize(
    ("text", "value"),
    [("x^2", 9), ("-x**2", -9), ("2^x^0", 2), ("−x", -3), ("12/x/2", 2), ("1e-1*x", 0.3)],
)
def test_notation(text, value):
    assert Model({"x": text}).series({"x": 3.0}, order=1).coefficients["x"][1] == pytest.approx(
        value
    )


def test_greek_letters_and_python_keywords_are_names():
    series = Model({"x": "β*x + lambda"}).series({"x": 3}, {"beta": 2, "lambda": 1}, 1)
    assert series.coefficients["x"][1] == 7


@pytest.mark.parametrize("text", ["2S", "S +", "(S", "S.real", "foo(S)", "9**9**9", "gama*S"])
def test_bad_equations_are_refused(text):
    with pytest.raises(InputError):
        Model({"S": text}).series({"S": 1})


def test_a_message_points_at_the_fault():
    with pytest.raises(InputError, match=r"(?s)equation for S.*2S.*\^"):
        Model({"S": "1 + 2S"})
    with pytest.raises(InputError, match="Did you mean 'beta'"):
        models.SI.series({"S": 1, "I": 1}, {"betta": 1})
    with pytest.raises(InputError, match="no value for I"):
        models.SI.series({"S": 1}, {"beta": 1})


@pytest.mark.parametrize("name", ["SI", "SIS", "SIR", "SIRS", "SEIR", "SIR_DEMOGRAPHY"])
def test_ready_made_models_keep_a_population_of_one(name):
    model = getattr(models, name)
    rest = sum(sympy.symbols(model.states[1:]))
    assert sum(model.symbolic().values()).subs(sympy.Symbol("S"), 1 - rest).expand() == 0


def test_a_model_shows_its_recurrence():
    shown = models.SIR._repr_latex_()
    assert r"\beta" in shown and r"\sum" in shown


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("y/x", r"\frac{1}{X(0)}\left(Y(k) - \sum_{m=1}^{k} X(m)\,W_{1}(k-m)\right)"),
        ("exp(x)", r"\frac{1}{k} \sum_{m=1}^{k} m\,X(m)\,W_{1}(k-m)"),
        ("log(x)", r"X(k) - \frac{1}{k} \sum_{m=1}^{k-1} m\,W_{1}(m)\,X(k-m)"),
        ("cos(x)", r"-\frac{1}{k} \sum_{m=1}^{k} m\,X(m)\,W_{2}(k-m)"),
        ("x^p", r"((p+1)\,m-k)\,X(m)\,W_{1}(k-m)"),
    ],
)
def test_each_rule_is_typeset(text, rule):
    assert rule in Model({"x": text, "y": "x"})._repr_latex_()


DECAY, DAYS = Model({"x": "-x"}), pd.date_range("2020-03-01", periods=3)


@pytest.mark.parametrize(
    "t",
    [
        DAYS - DAYS[0],
        list(DAYS - DAYS[0]),
        (DAYS - DAYS[0]).to_numpy().astype("m8[ns]"),
        np.array(np.timedelta64(3, "ns")),
        np.timedelta64(3, "D"),
        [0, datetime.timedelta(1)],
        pd.Series(DAYS),
        [datetime.date(2020, 3, 1)],
        DAYS.to_period(),
    ],
    ids=lambda t: type(t).__name__,
)
def test_dates_and_lengths_of_time_are_refused_with_a_way_to_convert(t):
    series = DECAY.series({"x": 1})
    for use in series, series.pade(), lambda t: DECAY.solve({"x": 1}, t=t):
        with pytest.raises(InputError, match=r"np.timedelta64\(1, 'D'\)"):
            use(t)


@pytest.mark.filterwarnings("error")
def test_tangents():
    model = Model({"x": "tan(t)", "y": "tanh(y)", "z": "1 + tanh(5*(t - 50))"})
    found = model.solve({"x": 0, "y": 1, "z": 0}, t=[1.5])
    assert_allclose(found["x"], -np.log(np.cos(1.5)), rtol=1e-13)
    assert_allclose(np.sinh(found["y"]), np.sinh(1) * np.exp(1.5), rtol=1e-13)
    assert_allclose(Model({"z": model.equations["z"]}).solve({"z": 0}, t=[100])["z"], 100)
    t = sympy.Symbol("t")
    integral = sympy.integrate((sympy.tan(t) + 2 * sympy.tanh(t)).series(t, 0, 9).removeO())
    series = Model({"x": "tan(t) + 2*tanh(t)"}).series({"x": 0}, order=8)
    assert series.coefficients["x"] == [integral.coeff(t, k) for k in range(9)]


def test_tan_and_tanh_can_still_be_names():
    assert_allclose(Model({"tanh": "tan*tanh"}).solve({"tanh": 1}, {"tan": 1}, [1])["tanh"], np.e)


@pytest.mark.parametrize("signs", ["+-", "*/"])
@pytest.mark.parametrize("count", [91, 92, 120, 999])
def test_a_flat_sum_or_product_may_fill_the_line(signs, count):
    rng = random.Random(count)
    terms = [rng.choice(signs) + rng.choice("xxk") for _ in range(count - 1)]
    text = "x" + "".join(terms)
    right = eval(text, {"x": Fraction(101, 100), "k": Fraction(99, 100)})
    model = Model({"x": "0*k", "y": text})
    start, rates = {"x": "1.01", "y": 0}, {"k": "0.99"}
    assert model.series(start, rates, order=1).coefficients["y"][1] == right
    assert model.solve(start, rates, [1], "euler", step=1)["y"][0] == pytest.approx(right)
    assert model._repr_latex_()


@pytest.mark.parametrize(
    "text", ["-" * 120 + "x", "x^" * 120 + "x", "(" * 9 + "x" + ("+x" * 20 + ")") * 9]
)
def test_what_is_truly_nested_is_still_refused(text):
    with pytest.raises(InputError, match="nested"):
        Model({"x": text.replace(")", ")*x")})


@pytest.mark.parametrize(
    "text", ["x" + "/k" * 600 + "*z", "x" + "*k" * 60 + "/k" + "*k" * 59 + "*z"]
)
@pytest.mark.parametrize("options", [{}, {"method": "rk4", "step": 1}])
def test_a_long_product_may_be_mostly_constant_and_hold_a_zero(text, options):
    assert Model({"x": text}).solve({"x": 1}, {"k": 1, "z": 0}, [1], **options)["x"] == [1]


def test_an_outer_root_does_not_count_towards_the_limit_on_powers():
    solution = Model({"x": "-(x^a)^b"}).solve({"x": 1}, {"a": 1000, "b": 0.5}, t=[1])
    assert solution["x"][0] == pytest.approx(500 ** (-1 / 499))


@pytest.mark.parametrize("spelling", ["Gamma", "Γ"])
@pytest.mark.parametrize(
    "options", [{}, {"digits": 25}, {"method": "rk4", "step": 0.5}, {"method": "LSODA"}]
)
def test_the_gamma_function_of_a_parameter(spelling, options):
    model = Model({"y": f"gamma*t/{spelling}(2 - a)"})
    found = model.solve({"y": 0}, {"a": "0.3", "gamma": 2}, t=[1], **options)["y"][0]
    assert float(found) == pytest.approx(1 / math.gamma(1.7))


def test_the_gamma_function_in_a_sweep_a_series_and_a_formula():
    model = Model({"y": "Gamma(a)"})
    swept = model.solve({"y": 0}, {"a": [0.5, 4]}, t=[1])["y"][:, 0]
    assert swept == pytest.approx([math.sqrt(math.pi), 6])
    assert float(model.series({"y": 0}, {"a": 4}, order=1).coefficients["y"][1]) == 6
    assert r"\Gamma\left(a\right)" in model._repr_latex_()
    assert Model({"y": "Gamma - y"}).parameters == ("Gamma",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gamma(2.5)", r"Gamma\(...\) for the gamma function, or gamma\*\(...\) for a product"),
        ("Gamma(y)", "no state or t"),
        ("Γ(1 - p) - Γ*y", "both as a name and as the gamma function"),
        ("Gamma(-1)", "undefined"),
    ],
)
def test_a_doubtful_gamma_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Model({"y": text})


@pytest.mark.parametrize(
    ("platform", "advice"), [("emscripten", "%pip install scipy"), ("linux", ": pip install scipy")]
)
def test_a_missing_library_says_what_to_run(monkeypatch, platform, advice):
    monkeypatch.setitem(sys.modules, "scipy", None)
    monkeypatch.setattr(sys, "platform", platform)
    with pytest.raises(ModuleNotFoundError, match=advice):
        Model({"y": "-y"}).fit({"y": 1}, {}, {"t": [1, 2, 3], "y": [3, 1, 0.5]}, free=["y"])
