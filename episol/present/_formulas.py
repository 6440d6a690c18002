"""SymPy's formulas, typeset or as plain text."""

import re
from collections.abc import Mapping
from typing import Any

import sympy
from IPython.display import display

GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "lambda": "λ", "mu": "μ", "rho": "ρ"}
RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def formula_text(formula: Any) -> str:
    """A formula as one would write it in a sentence.

    >>> formula_text(-2 * sympy.Symbol("gamma") * sympy.Symbol("t") ** 2)
    '−2 γ t²'
    """
    text = re.sub(r"[a-z]+", lambda name: GREEK.get(name[0], name[0]), str(formula))
    text = re.sub(r"\*\*(\d+)", lambda power: power[1].translate(RAISED), text)
    text = re.sub(r"_(\d+)", lambda index: index[1].translate(LOWERED), text)
    return text.replace("**", "^").replace("*", " ").replace("-", "−")


def show_formulas(formulas: Mapping[str, Any]) -> None:
    """Typeset `label = formula` for each entry. The labels are LaTeX, such as "S(2)" or "z_1"."""
    lines = (rf"{label} &= {sympy.latex(x)}" for label, x in formulas.items())
    latex = r"$$\begin{aligned}" + r" \\[1ex] ".join(lines) + r"\end{aligned}$$"
    text = "\n".join(f"{label} = {formula}" for label, formula in formulas.items())
    display({"text/latex": latex, "text/plain": text}, raw=True)
