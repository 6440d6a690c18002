"""What the chapters share in judging claims: a measure of error, the odds of luck, and rules."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from episol.maths.basics.numbers import Number, exact, positive
from episol.maths.basics.symbolic import sympy
from episol.maths.reference import or_diverged
from episol.present.grid import number_text

# The largest errors, as percentages of the change, that we accept for these words.
VERY_GOOD, GOOD = 5, 10
# A solution that changes by less than this share of its size may be changing by round-off alone.
LEAST_CHANGE = 1e-9


def percent_of_change(values: Mapping[str, Any], solution: Mapping[str, Any]) -> float:
    """The largest error of any state, as a percentage of how much that state changes.

    A state's change is its highest true value less its lowest. So no constant can score below
    50, however small the change is beside the population.

    Parameters
    ----------
    values, solution : mapping
        Each state's approximate and true values, at the same times.

    Returns
    -------
    float
        The percentage, which is infinite if either has diverged.

    Examples
    --------
    >>> percent_of_change({"s": [100, 100, 100]}, {"s": [100, 99, 98]})
    100.0
    """
    percentages = []
    for name in solution:
        found, true = (or_diverged(np.asarray(x[name])).astype(float) for x in (values, solution))
        if not np.isfinite([found, true]).all():
            return math.inf
        error = float(np.abs(found - true).max())
        change = float(max(np.ptp(true), LEAST_CHANGE * np.abs([found, true]).max()))
        percentages.append(100 * error / change if error else 0.0)
    return max(percentages)


def keep_falling(errors: Iterable[Number]) -> bool:
    return all(later < earlier for earlier, later in pairwise(errors))


def size_text(value: Any, digits: int = 2) -> str:
    """An error or a value for a sentence of evidence, where other inputs can make it diverge."""
    rounded = float(f"{float(or_diverged(value)):.{digits}g}")
    return number_text(rounded, "g", "unbounded")


def percentages_text(values: Iterable[Any]) -> str:
    *others, last = (f"{size_text(value)} %" for value in values)
    return f"{', '.join(others)} and {last}" if others else last


HIGHEST = 4


def transform_rules() -> dict[str, tuple[Any, Callable[[int], Any]]]:
    """Each rule in words, with a function and the coefficient of t^k that the rule gives it."""
    t, c = sympy.symbols("t c")
    U, V = sympy.symbols("U:8"), sympy.symbols("V:8")
    u, v = (sum(row[k] * t**k for k in range(8)) for row in (U, V))
    return {
        "u ± v has U(k) ± V(k)": (u - v, lambda k: U[k] - V[k]),
        "c v has c V(k)": (c * v, lambda k: c * V[k]),
        "u' has (k+1) U(k+1)": (u.diff(t), lambda k: (k + 1) * U[k + 1]),
        "u'' has (k+1)(k+2) U(k+2)": (u.diff(t, 2), lambda k: (k + 1) * (k + 2) * U[k + 2]),
        "u''' has (k+1)(k+2)(k+3) U(k+3)": (u.diff(t, 3), lambda k: sympy.rf(k + 1, 3) * U[k + 3]),
        "1 has δ(k)": (t**0, lambda k: int(k == 0)),
        "t has δ(k−1)": (t, lambda k: int(k == 1)),
        "t³ has δ(k−3)": (t**3, lambda k: int(k == 3)),
        "u v has the sum of U(m) V(k−m)": (
            u * v,
            lambda k: sum(U[m] * V[k - m] for m in range(k + 1)),
        ),
        "exp(c t) has c^k / k!": (sympy.exp(c * t), lambda k: c**k / sympy.factorial(k)),
        "(1+t)^c has c(c−1)...(c−k+1) / k!": (
            (1 + t) ** c,
            lambda k: sympy.ff(c, k) / sympy.factorial(k),
        ),
    }


def check_transform_rules() -> dict[str, list[bool]]:
    """Check the rules of the differential transform that Kumari and Ahmad et al. list.

    In the rules u and v are polynomials, with symbols U(k) and V(k) as their coefficients.

    Returns
    -------
    dict
        For each rule in words, whether it gives the Taylor coefficients up to degree 4.

    Examples
    --------
    >>> check_transform_rules()["u' has (k+1) U(k+1)"]
    [True, True, True, True, True]
    """
    t, results = sympy.Symbol("t"), {}
    for words, (derivative, rule) in transform_rules().items():
        same = []
        for k in range(HIGHEST + 1):
            same.append(sympy.expand(derivative.subs(t, 0) / sympy.factorial(k) - rule(k)) == 0)
            derivative = derivative.diff(t)
        results[words] = same
    return results


def rule_evidence(same: list[bool]) -> str:
    return f"Right for {sum(same)} of the first {len(same)} coefficients."


def chance_of_luck(shifts: Iterable[Number], gap: Number, unit: Number) -> float:
    """Roughly, the probability that one of the slips tried would close a gap by luck.

    Of all gaps from half to twice this size, either way, it is the share that some slip closes.

    Parameters
    ----------
    shifts : iterable
        How far each slip moves the value.
    gap : number
        The printed value less the computed one.
    unit : number
        One unit in the last printed place.

    Returns
    -------
    float

    Examples
    --------
    >>> chance_of_luck([1, 10, -12, 500], gap=10, unit=1)  # 2 of 32
    0.0625
    """
    unit = positive(unit, "unit")
    size = max(1, abs(round(exact(gap, "gap") / unit)))
    smallest, largest = (size + 1) // 2, 2 * size
    reached = {round(exact(shift, "A shift") / unit) for shift in shifts}
    closed = [units for units in reached if smallest <= abs(units) <= largest]
    return len(closed) / (2 * (largest - smallest + 1))
