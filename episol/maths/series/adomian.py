"""Adomian's decomposition, which is the same recurrence in another variable."""

from typing import Any

import sympy

from episol.errors import InputError
from episol.maths.basics.arithmetic import SYMBOLS
from episol.maths.basics.numbers import Number
from episol.maths.equations.problem import Problem
from episol.maths.series.recurrence import transform

MAX_TERMS = 20
TIME = sympy.Symbol("t")


def adomian_terms(problem: Problem, order: int) -> dict[str, list[Any]]:
    """x_0 = x(0), and x_(n+1) is the integral of A_n from 0 to t.

    Adomian's polynomial A_n is the coefficient of λ^n in f(t, x_0 + λ x_1 + ...), which is what
    the transform rules compute. Here t is a constant, as it does not depend on λ.
    """
    if problem.members:
        raise InputError("Adomian terms need one value for each name, not an array.")
    problem = problem.converted(SYMBOLS)
    rows = transform(
        problem.program, problem.start, problem.parameters, order, SYMBOLS, [TIME], _integrate
    )
    if any(term.has(sympy.nan, sympy.zoo) for row in rows for term in row):
        raise InputError(
            "The equations have no Adomian terms from this start: they divide by zero."
        )
    return dict(zip(problem.names, rows, strict=True))


def _integrate(_: int, polynomial: Number) -> Number:
    if polynomial.is_polynomial(TIME):  # the usual case, and far faster than sympy.integrate
        terms = (term.as_coeff_exponent(TIME) for term in sympy.Add.make_args(polynomial))
        return sum(c * TIME ** (k + 1) / (k + 1) for c, k in terms)
    inner = sympy.Dummy("s", real=True)
    return sympy.integrate(polynomial.subs(TIME, inner), (inner, 0, TIME), conds="none")
