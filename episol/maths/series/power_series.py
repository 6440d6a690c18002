"""A model's solution as a truncated power series about t = 0."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath
import numpy as np

from episol import errors
from episol.errors import AccuracyWarning, ConvergenceWarning, InputError
from episol.maths.basics.arithmetic import (
    FLOATS,
    GUARD_DIGITS,
    MANY_DIGITS,
    MAX_DIGITS,
    SYMBOLS,
    Arithmetic,
    Arrays,
    NotRationalError,
    arithmetic_for,
)
from episol.maths.basics.numbers import (
    Floats,
    Number,
    positive,
    read_value,
    rounded,
    short,
    whole_number,
)
from episol.maths.basics.symbolic import is_symbolic, sympy
from episol.maths.basics.work import spend, work_of_series
from episol.maths.equations.problem import UNDEFINED, Problem, with_total
from episol.maths.equations.typeset import series_latex
from episol.maths.series.pade import Pade
from episol.maths.series.radius import estimate_radius, rough_radii
from episol.maths.series.recurrence import (
    MAX_ORDER,
    Row,
    caputo_integration,
    horner,
    time_row,
    transform,
)
from episol.maths.series.summation import float_sums, is_lost_to_cancellation, precise_sum

IRRATIONAL_DIGITS = 50  # where the inputs are exact but the coefficients cannot be
MAX_SYMBOLIC_ORDER = 20
MAX_CARRIED = 15
MAX_COEFFICIENTS = 50_000_000
MEMBERS_CHECKED = 4  # of those whose radius seems least


class Series:
    """A truncated power series about t = 0, as `Model.series` returns it.

    Call it with a time, or several, for each state's value.

    Attributes
    ----------
    coefficients : dict
        For each state, a row whose item k multiplies :math:`t^k`, or :math:`t^{kα}` in a
        fractional series. A named expression has a row too, if it is defined at the start.
    order : int
        The degree.
    alpha : Fraction
        The order of the derivatives, which is 1 unless they are Caputo's.

    Examples
    --------
    >>> from episol import Model
    >>> series = Model({"x": "x^2"}).series({"x": 1}, order=3)
    >>> series("1/2")["x"], round(series.radius, 2)
    (Fraction(15, 8), 1.0)
    """

    def __init__(
        self,
        problem: Problem,
        order: int,
        alpha: Number,
        digits: int | None,
        carried: int | None = None,
    ) -> None:
        self._problem = problem
        self.order, self.alpha = whole_number(order, "order", 0, MAX_ORDER), read_alpha(alpha)
        digits = None if digits is None else whole_number(digits, "digits", 1, MAX_DIGITS)
        self._carried = (
            None if carried is None else whole_number(carried, "carried", 0, MAX_CARRIED)
        )
        self._digits = digits + GUARD_DIGITS if digits else max(IRRATIONAL_DIGITS, mpmath.mp.dps)
        self._kind = MANY_DIGITS if digits else arithmetic_for(problem.values)
        self._check_limits()
        with mpmath.workdps(self._digits), np.errstate(all="ignore"):
            rows = self._rows()
            finite = _are_finite(rows, self._kind)
            if not finite.all():
                raise _no_series(f" for member {np.argmin(finite)}" if finite.ndim else "")
            named = _named_coefficients(problem, self.order, self.alpha, self._kind)
        self.coefficients: dict[str, Any] = dict(zip(problem.names, rows, strict=True)) | named

    def _check_limits(self) -> None:
        problem = self._problem
        if problem.program.has_time and self.alpha.numerator != 1:
            raise InputError(
                "With t in the equations, 1/alpha must be a whole number: otherwise t is not a "
                "power of t^alpha."
            )
        if self._kind is MANY_DIGITS and problem.members:
            raise InputError("A sweep runs in floats. For digits=, take one member at a time.")
        if self._carried is not None and (problem.members or self._has_symbols):
            raise InputError("carried= needs one number for each name.")
        if self._has_symbols and self.order > MAX_SYMBOLIC_ORDER:
            raise InputError(f"With symbols, the limit on order is {MAX_SYMBOLIC_ORDER}.")
        if problem.members * self.order * len(problem.program.operations) > MAX_COEFFICIENTS:
            raise InputError(f"The sweep is beyond the limit of {MAX_COEFFICIENTS:,} coefficients.")

    @property
    def _has_symbols(self) -> bool:
        return any(getattr(value, "free_symbols", None) for value in self._problem.values)

    def _rows(self) -> list[Row]:
        series = self._problem, self.order, self.alpha
        try:
            with suppress(NotRationalError):
                return coefficients_of(*series, self._kind, self._carried)
            self._kind = MANY_DIGITS
            return coefficients_of(*series, self._kind, self._carried)
        except InputError:
            raise
        except UNDEFINED:
            raise _no_series() from None

    def __repr__(self) -> str:
        power = "" if self.alpha == 1 else f" in t^({self.alpha})"
        return f"<Series of degree {self.order}{power} for {', '.join(self.coefficients)}>"

    def _repr_latex_(self) -> str | None:
        return None if self._problem.members else series_latex(self.coefficients, self.alpha)

    @cached_property
    def radius(self) -> Any:
        """An estimate of the radius of convergence, which is inf if there is no bound.

        Beyond it, more terms make the sum worse. It comes from the root test on up to 256
        coefficients, whatever the order. A sweep has one for each member.
        """
        if self._problem.members:
            return np.array([self._radius_of(i) for i in range(self._problem.members)])
        return self._radius_of(0)

    def _radius_of(self, member: int) -> float:
        problem = self._problem.select(member)
        with mpmath.workdps(40):
            radius = estimate_radius(lambda n: coefficients_of(problem, n, self.alpha, MANY_DIGITS))
            return float(mpmath.mpf(radius) ** MANY_DIGITS.number(1 / self.alpha))

    def __call__(self, t: Any, *, warn: bool = True) -> dict[str, Any]:
        """Sum the series.

        Parameters
        ----------
        t : number or sequence
            One time, or several.
        warn : bool
            Whether to give a `ConvergenceWarning` beyond the radius, and an `AccuracyWarning` if
            the terms cancel.

        Returns
        -------
        dict
            Each state's sum. It is exact where t and the coefficients are. Several times give an
            array of floats.

        Examples
        --------
        >>> from episol import Model
        >>> Model({"x": "x"}).series({"x": 1}, order=2)([1, 2])["x"].tolist()
        [2.5, 5.0]
        """
        t = read_value(t, "t")
        is_number = not getattr(t, "free_symbols", None)
        if is_number and self.alpha != 1 and np.min(t) < 0:
            raise InputError("A fractional series has no value before t = 0.")
        with mpmath.workdps(self._digits), np.errstate(over="ignore", invalid="ignore"):
            if warn and is_number and not self._has_symbols:
                self._warn_of(t)
            return {name: self._sum(row, t) for name, row in self.coefficients.items()}

    def _sum(self, row: Sequence[Number], t: Number) -> Any:
        if self._problem.members:
            return horner(*self._in_arrays(row, t))
        if isinstance(t, np.ndarray):
            if self._has_symbols:
                return np.array([self._sum(row, time) for time in t.tolist()])
            return float_sums(row, t, self.alpha)
        if self._has_symbols or is_symbolic(t):
            power = SYMBOLS.number(t) ** SYMBOLS.number(self.alpha)
            return sum(SYMBOLS.number(c) * power**k for k, c in enumerate(row))
        if isinstance(row[0], Fraction) and isinstance(t, Fraction):
            return horner(row, t)
        value = precise_sum(row, t, self.alpha)
        return float(value) if self._kind is FLOATS or isinstance(t, float) else +value

    def _in_arrays(self, row: Sequence[Number], t: Number) -> tuple[Any, Floats]:
        """The coefficients and the powers of t, so shaped that a sum is [member, time]."""
        coefficients = np.asarray(row, dtype=float)
        powers = np.asarray(t, dtype=float) ** float(self.alpha)
        return coefficients[..., None] if powers.ndim else coefficients, powers

    def _warn_of(self, t: Number) -> None:
        farthest = float(np.max(np.abs(t)))
        if farthest == 0:
            return
        radius, whose = self._least_radius if self._problem.members else (self.radius, "")
        if farthest > radius:
            message = (
                f"t = {farthest:g} is beyond the radius of convergence{whose}, about {radius:.3g}: "
                "more terms only make the sum worse. Try .pade()"
                + (" or Model.solve." if self.alpha == 1 else ".")
            )
            errors.warn(message, ConvergenceWarning)
        elif self._terms_cancel(np.array([np.min(t), np.max(t)], dtype=float)):
            message = (
                "The terms cancel, and the coefficients have too few digits to give their sum. "
                "Give the start and parameters as exact numbers, or use more digits=."
            )
            errors.warn(message, AccuracyWarning)

    def _terms_cancel(self, t: Floats) -> bool:
        rows = self.coefficients.values()
        if self._kind is MANY_DIGITS:
            times = [MANY_DIGITS.number(time) for time in t.tolist()]
            powers = np.array(times) ** MANY_DIGITS.number(self.alpha)
            return any(
                is_lost_to_cancellation(np.array(row)[:, None], powers, +mpmath.eps) for row in rows
            )
        in_floats = self._kind is FLOATS or isinstance(self._kind, Arrays)
        return in_floats and any(is_lost_to_cancellation(*self._in_arrays(row, t)) for row in rows)

    @cached_property
    def _least_radius(self) -> tuple[float, str]:
        """The least radius in a sweep, and whose it is. Each member's own would be slow."""
        rough = rough_radii(self._problem, self.alpha)
        least = math.inf, 0
        for member in np.argsort(rough, kind="stable")[:MEMBERS_CHECKED].tolist():
            if rough[member] ** (1 / self.alpha) < 1.1 * least[0]:
                least = min(least, (self._radius_of(member), member))
        return least[0], f" of member {least[1]}"

    def pade(self, numerator: int | None = None, denominator: int | None = None) -> Pade:
        """The Padé approximant: the ratio of two polynomials that begins with the same terms.

        For degrees :math:`m` and :math:`n`, the denominator :math:`Q` has :math:`Q(0) = 1` and is
        such that :math:`Q(t) x(t)` has no terms of degree :math:`m + 1` to :math:`m + n`. The
        numerator is the part of that product up to degree :math:`m`.

        Parameters
        ----------
        numerator, denominator : int, optional
            The degrees m and n, at most 30 each. By default they share the series' order.

        Returns
        -------
        Pade

        Examples
        --------
        >>> from episol import Model
        >>> Model({"x": "x"}).series({"x": 1}, order=2).pade(1, 1)(1)["x"]
        Fraction(3, 1)
        """
        if self._problem.members or self._has_symbols:
            raise InputError("A Padé approximant needs one number for each name.")
        return Pade(self.coefficients, numerator, denominator, self.alpha, self._digits)


def read_alpha(value: object) -> Fraction:
    if (alpha := positive(value, "alpha")) > 1:
        raise InputError(f"alpha must be above 0 and at most 1, not {short(alpha)}.")
    return alpha


def _no_series(whose: str = "") -> InputError:
    return InputError(
        f"There is no power series{whose} from this start: the equations divide by zero, take a "
        "root or logarithm of a number that is not positive, or overflow.",
        python_advice="For an overflow, try digits=.",
    )


def coefficients_of(
    problem: Problem, order: int, alpha: Fraction, kind: Arithmetic, carried: int | None = None
) -> list[Row]:
    """The coefficients of t^0, t^alpha, t^(2 alpha), ... in the given arithmetic."""
    spend(work_of_series(len(problem.program.operations), order))
    problem, integrate = problem.converted(kind), caputo_integration(alpha, kind)

    def integrate_on_paper(k: int, slope: Number) -> Number:
        coefficient = integrate(k, slope)
        is_last = k + 1 == order  # nothing is made from it, so it need not be rounded
        return coefficient if is_last else kind.number(rounded(coefficient, carried or 0))

    rule, time = integrate if carried is None else integrate_on_paper, time_row(alpha, order)
    rows = transform(problem.program, problem.start, problem.parameters, order, kind, time, rule)
    if isinstance(kind, Arrays):
        # A power of zero needs a rule of its own, which arrays cannot take for one member.
        for member in np.flatnonzero(~np.isfinite(rows).all(axis=(0, 1))).tolist():
            try:
                own = coefficients_of(problem.select(member), order, alpha, FLOATS)
            except UNDEFINED:
                break
            for row, coefficients in zip(rows, own, strict=True):
                row[:, member] = coefficients
    return rows


def _named_coefficients(
    problem: Problem, order: int, alpha: Fraction, arithmetic: Arithmetic
) -> dict[str, Row]:
    """Those of each named expression that has a series. It is the derivative of its own total."""

    def row_of(name: str, arithmetic: Arithmetic) -> Row:
        try:
            total = coefficients_of(with_total(problem, name), order + 1, alpha, arithmetic)[-1]
        except NotRationalError:
            return row_of(name, MANY_DIGITS)
        integrate, one = caputo_integration(alpha, arithmetic), arithmetic.number(1)
        row = [arithmetic.tidy(c / integrate(k, one)) for k, c in enumerate(total[1:])]
        return np.array(row) if isinstance(arithmetic, Arrays) else row

    rows = {}
    for name in problem.program.named:
        with suppress(*UNDEFINED):
            rows[name] = row_of(name, arithmetic)
    return {name: row for name, row in rows.items() if _are_finite([row], arithmetic).all()}


def _are_finite(rows: list[Row], arithmetic: Arithmetic) -> np.ndarray:
    """One answer, or one for each member. The other kinds of number have raised an error."""
    if arithmetic is SYMBOLS:
        return np.array(not any(c.has(sympy.nan, sympy.zoo, sympy.I) for row in rows for c in row))
    if arithmetic is FLOATS or isinstance(arithmetic, Arrays):
        return np.asarray(np.isfinite(rows).all(axis=(0, 1)))
    return np.array(True)
