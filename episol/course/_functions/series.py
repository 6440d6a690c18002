"""Checks of functions that make the terms of a series, or a Padé approximant."""

from collections.abc import Callable
from math import exp

import numpy as np
from numpy.typing import ArrayLike

from episol.course._attempt import Attempt, NotYetError, agree
from episol.maths.model import Model
from episol.models import SIS

TERM_BY_TERM = "The coefficient of a product is not the product of the coefficients."
ONE_SHORT = "The sum over m stops one short: range(k) leaves out m = k."


def product_rule(attempt: Attempt) -> None:
    for X, Y in ([2, 3, 5], [7, -1, 4]), ([1, 0, -2, 6, 3], [3, 5, 1, -4, 2]):
        right, x, y = np.convolve(X, Y)[: len(X)], np.array(X), np.array(Y)
        mistakes = {
            TERM_BY_TERM: x * y,
            ONE_SHORT: right - x * Y[0],
            "The sum over m must begin at 0.": right - X[0] * y,
            "The two indices must add up to k: pair X[m] with Y[k - m].": np.cumsum(x * y),
        }
        attempt.must_give((X, Y), right, "Entry k adds up X[m] Y[k - m] for m = 0 to k.", mistakes)


def sis_recurrence(attempt: Attempt) -> None:
    for inputs in (0.2, 1.5, 0.4, 4), (0.7, 0.8, 1.1, 9):
        i0, beta, gamma, degree = inputs
        series = SIS.series({"S": 1 - i0, "I": i0}, {"beta": beta, "gamma": gamma}, degree)
        right = series.coefficients["I"]
        factorials = np.cumprod([1, *range(1, degree + 1)])
        mistakes = {
            TERM_BY_TERM: _sis(*inputs, square=lambda I: I[-1] ** 2),
            ONE_SHORT: _sis(*inputs, square=lambda I: _square(I) - I[-1] * I[0]),
            "The constant 1 has the coefficients 1, 0, 0, ... Multiply out I (1 - I) first.": (
                _sis(*inputs, square=lambda I: _square(I) - sum(I[:-1]))
            ),
            "The term in I^2 has the wrong sign.": _sis(*inputs, square=lambda I: -_square(I)),
            "Divide by k + 1, since I' has the coefficient (k + 1) I[k + 1].": (
                _sis(*inputs, divisor=lambda k: 1)
            ),
            "You have left out recovery.": _sis(i0, beta, 0, degree),
            "Those are the derivatives. A coefficient is a derivative over k!": right * factorials,
        }
        hint = "Work out I[1] and I[2] on paper, and compare."
        attempt.must_give(inputs, right, hint, mistakes)


def _square(I: list[float]) -> float:
    return float(np.dot(I, I[::-1]))


def _sis(
    i0: float,
    beta: float,
    gamma: float,
    degree: int,
    square: Callable[[list[float]], float] = _square,
    divisor: Callable[[int], int] = lambda k: k + 1,
) -> list[float]:
    """The recurrence, with the two parts left open that students get wrong."""
    I = [i0]
    for k in range(degree):
        I.append(((beta - gamma) * I[k] - beta * square(I)) / divisor(k))
    return I


def pade_approximant(attempt: Attempt) -> None:
    """By the definition: q times the series must begin p0, p1, p2, 0, 0."""
    for c in [2.0, -1.0, 3.0, 0.5, -4.0], [1.0, 2.0, 0.0, 3.0, 1.0]:
        p, q = attempt(c, shape=(2, 3), hint="Any coefficient may be zero: try np.linalg.solve.")
        left_over = np.convolve(q, c)[3:5]
        if agree(q[0], 1) and agree(left_over, 0, within=1e-9):
            if agree(p, np.convolve(q, c)[:3], within=1e-9):
                continue
            why = "The denominator is right. The numerator is the start of q times the series."
        elif _is_denominator(p, c):
            why = "Return the numerator first, and the denominator second."
        elif _is_denominator(q[::-1], c):
            why = "List the coefficients with the lowest power first."
        elif _is_denominator([1, -q[1], -q[2]], c):
            why = "q1 and q2 have the wrong sign: c3 and c4 change theirs on moving to the right."
        elif _is_denominator([1, q[2], q[1]], c):
            why = "q1 and q2 have changed places. In the term t^3, q1 goes with c2."
        elif not agree(q[0], 1):
            why = "The denominator must begin with 1."
        else:
            why = "Your q times the series has {:.4g} t^3 and {:.4g} t^4. Both must vanish."
            why = why.format(*left_over)
        raise NotYetError(f"{attempt.call}: {why}")


def _is_denominator(q: ArrayLike, c: list[float]) -> bool:
    return bool(np.any(q)) and agree(np.convolve(np.array(q), c)[3:5], 0, within=1e-9)


def laplace_response(attempt: Attempt) -> None:
    def solved(r: float, gamma: float, t: float) -> float:
        model = Model({"x": "exp(-r*t) - gamma*x"})
        return float(model.solve({"x": 0}, {"r": r, "gamma": gamma}, [t])["x"][0])

    for r, gamma, t in (3, 0.5, 0.8), (0.2, 1.5, 2), (0, 2, 1):
        right, gap = solved(r, gamma, t), exp(-gamma * t) - exp(-r * t)
        mistakes = {
            "The sign is wrong. The source is positive, so x must be too.": -right,
            "The partial fractions also have a factor, 1/(r - gamma).": gap,
            "The factor is 1/(r - gamma), and not 1/(r + gamma).": gap / (r + gamma),
            "The transform of a product is not the product of transforms.": exp(-(r + gamma) * t),
            "x must start from 0, so you need a term in exp(-gamma t).": exp(-r * t) / (gamma - r),
        }
        hint = "Compare your formula with the ward rule, and look at its brackets."
        attempt.must_give((r, gamma, t), right, hint, mistakes)
    hint = "The other cases are right. For r = gamma take the limit: the rule is a slope in r."
    attempt.must_give((0.7, 0.7, 2), solved(0.7, 0.7, 2), hint)


def adomian_polynomials(attempt: Attempt) -> None:
    """By the definition: they are the Taylor coefficients of f(z0 + z1 t + z2 t^2 + z3 t^3)."""
    path = Model({"z": "z1 + 2*z2*t + 3*z3*t^2"}, where={"f": "exp(-z)"})
    for z0, z1, z2, z3 in (0.4, 1.5, -0.7, 0.3), (-1.0, 0.6, 2.0, -1.1):
        series = path.series({"z": z0}, {"z1": z1, "z2": z2, "z3": z3}, order=3)
        right, f = np.array(series.coefficients["f"], dtype=float), exp(-z0)
        changes = {
            "Each derivative of exp(-z) changes the sign, so f' and f''' are negative.": (
                [0, 2 * z1, 2 * z2, 2 * z3 + z1**3 / 3]
            ),
            "Taylor's formula divides f'' by 2 and f''' by 6.": (
                [0, 0, z1**2 / 2, z1 * z2 - 5 * z1**3 / 6]
            ),
            "A3 lacks the term in z1 z2, which comes from the square.": [0, 0, 0, -z1 * z2],
            "z1 z2 arises twice in the square, which cancels the 1/2.": [0, 0, 0, -z1 * z2 / 2],
            "A3 lacks the term in z1^3, which comes from f'''.": [0, 0, 0, z1**3 / 6],
            "f''' is negative, so the term in z1^3 has a minus sign.": [0, 0, 0, z1**3 / 3],
        }
        mistakes = {why: right + f * np.array(change) for why, change in changes.items()}
        mistakes["Every derivative of f has the factor exp(-z0)."] = right / f
        inputs = z0, z1, z2, z3
        first_wrong = np.argmin(np.isclose(attempt(*inputs, shape=(4,)), right))
        hint = f"The first that is wrong is A{first_wrong}. Collect the terms in that power of λ."
        attempt.must_give(inputs, right, hint, mistakes)
