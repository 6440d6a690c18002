"""Padé approximants: ratios of polynomials that begin with the same terms as a series."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from episol import errors
from episol.errors import ConvergenceWarning, InputError
from episol.maths.basics.arithmetic import FLOATS, FRACTIONS, Arithmetic, arithmetic_for
from episol.maths.basics.numbers import Number, exact, read_value, whole_number
from episol.maths.basics.symbolic import is_symbolic
from episol.maths.series.recurrence import horner
from episol.maths.series.summation import float_sums, precise_sum

MAX_DEGREE = 30
PRIME = 2**521 - 1  # the modulus of Dixon's method


def approximant(series: Sequence[Number], top: int, bottom: int) -> tuple[list[Any], list[Any]]:
    """The numerator's and denominator's coefficients, lowest first, in lowest terms.

    The denominator 1 + q_1 x + ... is such that its product with the series has no terms of degree
    top + 1 to top + bottom. The numerator is the part of that product below them.
    """
    terms = [exact(c) for c in series[: top + bottom + 1]]
    if not any(terms[: top + 1]):
        return [Fraction(0)], [Fraction(1)]
    c = defaultdict(Fraction, enumerate(terms))  # zero for a negative degree
    equations = [
        [*(c[k - j] for j in range(1, bottom + 1)), -c[k]] for k in range(top + 1, top + bottom + 1)
    ]
    q = solve_exactly(equations)
    if q is None:  # then the same approximant has lower degrees too
        return approximant(terms, top - 1, bottom - 1)
    common = math.lcm(*(x.denominator for x in q))  # whole numbers add far faster than fractions
    whole = [common, *(x.numerator * (common // x.denominator) for x in q)]
    above = [sum(w * c[k - j] for j, w in enumerate(whole)) / common for k in range(top + 1)]
    return _trimmed(above), _trimmed([Fraction(1), *q])


def _trimmed(coefficients: list[Any]) -> list[Any]:
    degree = max(k for k, c in enumerate(coefficients) if c)
    return coefficients[: degree + 1]


class Pade:
    """A Padé approximant of each state, as `Series.pade` returns it. Call it like a series.

    Attributes
    ----------
    numerators, denominators : dict
        Each state's coefficients as fractions, lowest degree first.
    degrees : tuple
        The two degrees that were asked for.

    Examples
    --------
    >>> from episol import Model
    >>> pade = Model({"x": "x^2"}).series({"x": 1}, order=4).pade(2, 2)
    >>> pade(-3)["x"], pade.poles_between(0, 2)
    (Fraction(1, 4), {'x': [1.0]})
    """

    # For one that was pickled before it had these.
    _digits: int = 15
    _arithmetic: Arithmetic = FRACTIONS

    def __init__(
        self,
        series: Mapping[str, Any],
        top: int | None,
        bottom: int | None,
        alpha: Fraction,
        digits: int = 15,
    ) -> None:
        order = len(next(iter(series.values()))) - 1
        if top is not None:
            top = whole_number(top, "The numerator's degree", 0, MAX_DEGREE)
        if bottom is None:
            bottom = order // 2 if top is None else max(order - top, 0)
        bottom = whole_number(bottom, "The denominator's degree", 0, MAX_DEGREE)
        top = max(order - bottom, 0) if top is None else top
        if top + bottom > order:
            raise InputError(f"A [{top}/{bottom}] approximant needs order={top + bottom} or more.")
        self.degrees, self._alpha, self._digits = (top, bottom), alpha, digits
        self._arithmetic = arithmetic_for(c for row in series.values() for c in row)
        parts = {name: approximant(row, top, bottom) for name, row in series.items()}
        self.numerators = {name: above for name, (above, _) in parts.items()}
        self.denominators = {name: below for name, (_, below) in parts.items()}

    def __repr__(self) -> str:
        return f"<Padé [{self.degrees[0]}/{self.degrees[1]}] for {', '.join(self.numerators)}>"

    @property
    def poles(self) -> dict[str, Any]:
        """Each state's poles in the complex plane of :math:`t`, or :math:`t^α` if fractional."""
        return {
            name: np.sort_complex(np.roots([float(c) for c in below[::-1]]))
            for name, below in self.denominators.items()
        }

    def poles_between(self, first: Number, last: Number) -> dict[str, list[float]]:
        """The real poles in a span of time.

        Parameters
        ----------
        first, last : number
            The ends of the span.

        Returns
        -------
        dict
            The times of the poles, for each state that has any.

        Examples
        --------
        >>> from episol import Model
        >>> Model({"x": "x"}).series({"x": 1}, order=2).pade(1, 1).poles_between(0, 5)
        {'x': [2.0]}
        """
        first, last = float(exact(first, "first")), float(exact(last, "last"))
        found = {}
        for name, poles in self.poles.items():
            # Rounding splits a double pole into a pair just off the axis.
            real = poles.real[np.abs(poles.imag) <= 1e-4 * np.abs(poles)]
            times = real if self._alpha == 1 else real[real > 0] ** float(1 / self._alpha)
            if inside := [float(t) for t in times if first <= t <= last]:
                found[name] = inside
        return found

    def __call__(self, t: Any, *, warn: bool = True) -> dict[str, Any]:
        """Evaluate the approximant.

        Parameters
        ----------
        t : number or sequence
            One time, or several.
        warn : bool
            Whether to give a `ConvergenceWarning` if a pole lies between 0 and t.

        Returns
        -------
        dict
            Each state's value. At one exact time it is the kind of number that the series'
            coefficients are. A float, or several times, give floats.

        Examples
        --------
        >>> from episol import Model
        >>> Model({"x": "x"}).series({"x": 1.0}, order=2).pade(1, 1)(1)["x"]
        3.0
        """
        t = read_value(t, "t")
        if is_symbolic(t):
            raise InputError("A Padé approximant needs a number for t.")
        if self._alpha != 1 and np.min(t) < 0:
            raise InputError("A fractional series has no value before t = 0.")
        if warn and (passed := self.poles_between(min(0, np.min(t)), max(0, np.max(t)))):
            where = "; ".join(f"{name} at t = {times[0]:.4g}" for name, times in passed.items())
            message = f"The Padé approximant has a pole on the way: {where}. Try other degrees."
            errors.warn(message, ConvergenceWarning)
        return {name: self._value(name, t) for name in self.numerators}

    def _value(self, name: str, t: Number) -> Any:
        above, below = self.numerators[name], self.denominators[name]
        if isinstance(t, Fraction) and self._alpha == 1 and self._arithmetic is not FLOATS:
            divisor = horner(below, t)
            with mpmath.workdps(self._digits):
                return self._arithmetic.number(horner(above, t) / divisor) if divisor else np.inf
        if isinstance(t, mpmath.mpf):
            return precise_sum(above, t, self._alpha) / precise_sum(below, t, self._alpha)
        times = np.atleast_1d(np.asarray(t, dtype=float))
        with np.errstate(divide="ignore"):
            values = float_sums(above, times, self._alpha) / float_sums(below, times, self._alpha)
        return values if np.ndim(t) else float(values[0])


def solve_exactly(equations: list[list[Fraction]]) -> list[Fraction] | None:
    """Solve linear equations in fractions. None if there is no unique solution.

    Each equation is its coefficients, and then its right side. Elimination in fractions would
    spend minutes on numbers of thousands of digits. Dixon's method eliminates once, modulo a
    prime, and then finds the answer digit by digit in that prime's base.

    >>> solve_exactly([[Fraction(3), Fraction(1, 2)]])
    [Fraction(1, 6)]
    """
    if not equations:
        return []
    rows = np.array([_in_whole_numbers(equation) for equation in equations], dtype=object)
    matrix, rest = rows[:, :-1], rows[:, -1]
    inverse = _inverse(matrix)
    if inverse is None:
        return None
    # By Hadamard's inequality, no numerator or denominator of the answer is larger.
    largest = math.prod(np.abs(rows).sum(axis=1))
    residues, modulus = 0 * rest, 1
    while modulus.bit_length() <= 2 * largest.bit_length() + 1:
        digits = inverse @ (rest % PRIME) % PRIME
        rest = (rest - matrix @ digits) // PRIME
        residues, modulus = residues + digits * modulus, modulus * PRIME
    return _as_fractions(residues, modulus, largest)


def _in_whole_numbers(equation: list[Fraction]) -> list[int]:
    common = math.lcm(*(c.denominator for c in equation))
    return [int(c * common) for c in equation]


def _inverse(matrix: Any) -> Any:
    """Gauss-Jordan elimination modulo the prime."""
    size = len(matrix)
    both = np.hstack([matrix % PRIME, np.identity(size, dtype=object)])
    for i in range(size):
        pivot = next((j for j in range(i, size) if both[j, i]), None)
        if pivot is None:
            return None
        both[[i, pivot]] = both[[pivot, i]]
        row = both[i] * pow(both[i, i], -1, PRIME) % PRIME
        both = (both - np.outer(both[:, i], row)) % PRIME
        both[i] = row
    return both[:, size:]


def _as_fractions(residues: Any, modulus: int, largest: int) -> list[Fraction]:
    """The fractions that have these residues. They share most of their denominator."""
    fractions, denominator = [], 1
    for residue in residues[::-1]:  # in Padé's equations the last has the largest denominator
        numerator = (residue * denominator + largest) % modulus - largest
        if numerator > largest:
            more = Fraction(numerator, modulus).limit_denominator(largest).denominator
            numerator = (numerator * more + largest) % modulus - largest
            denominator *= more
        fractions.append(Fraction(numerator, denominator))
    return fractions[::-1]
