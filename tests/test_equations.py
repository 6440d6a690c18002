"""Equations as people type them."""

import pytest
import sympy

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
