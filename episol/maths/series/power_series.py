"""A model's solution as a truncated power series about t = 0."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy

from episol.errors import ConvergenceWarning, InputError
from episol.maths.basics._work import spend, work_of_series
from episol.maths.basics.arithmetic import (
    FLOATS,
    FRACTIONS,
    GUARD_DIGITS,
    MANY_DIGITS,
    SYMBOLS,
    Arithmetic,
    Arrays,
    NotRationalError,
    arithmetic_for,
)
from episol.maths.basics.numbers import Number, read_value, rounded
from episol.maths.equations.problem import UNDEFINED, Problem
from episol.maths.equations.typeset import series_latex
from episol.maths.series.pade import Pade
from episol.maths.series.radius import estimate_radius
from episol.maths.series.recurrence import Row, horner, integrate_power, transform

IRRATIONAL_DIGITS = 50  # where the inputs are exact but the coefficients cannot be
MAX_SYMBOLIC_ORDER = 20
MAX_COEFFICIENTS = 50_000_000


def coefficients_of(
    problem: Problem, order: int, alpha: Fraction, kind: Arithmetic, carried: int | None = None
) -> list[Row]:
    """The coefficients of t^0, t^alpha, t^(2 alpha), ... in the given arithmetic."""
    spend(work_of_series(len(problem.program.operations), order))
    problem = problem.converted(kind)
    time = [0] * min(round(1 / alpha), order + 1) + [1]  # t is (t^alpha)^(1/alpha)
    integrate = integrate_power if alpha == 1 else _integrate_caputo(alpha, kind)

    def integrate_on_paper(k: int, slope: Number) -> Number:
        coefficient = integrate(k, slope)
        is_last = k + 1 == order  # nothing is made from it, so it need not be rounded
        return coefficient if is_last else kind.number(rounded(coefficient, carried or 0))

    rule = integrate if carried is None else integrate_on_paper
    return transform(problem.program, problem.start, problem.parameters, order, kind, time, rule)


def _integrate_caputo(alpha: Fraction, kind: Arithmetic) -> Callable[[int, Number], Number]:
    """The Caputo derivative of t^(p+alpha) is Γ(p+alpha+1) / Γ(p+1) t^p."""
    if kind is FRACTIONS:
        raise NotRationalError
    precise = SYMBOLS if kind is SYMBOLS else MANY_DIGITS

    def gamma(k: int) -> Number:
        return precise.function("gamma", precise.number(k * alpha + 1))

    return lambda k, slope: slope * kind.number(gamma(k) / gamma(k + 1))


class Series:
    """What `Model.series` returns. Call it with a time, or several, for each state's value.

    `coefficients[name][k]` multiplies t^k, or t^(k alpha) in a fractional series.

    >>> from episol import Model
    >>> series = Model({"x": "x^2"}).series({"x": 1}, order=3)
    >>> series("1/2")["x"], round(series.radius, 2)
    (Fraction(15, 8), 1.0)
    """

    def __init__(
        self,
        problem: Problem,
        order: int,
        alpha: Fraction,
        digits: int | None,
        carried: int | None = None,
    ) -> None:
        self.order, self.alpha = order, alpha
        self._problem, self._carried = problem, carried
        self._digits = digits + GUARD_DIGITS if digits else max(IRRATIONAL_DIGITS, mpmath.mp.dps)
        self._kind = MANY_DIGITS if digits else arithmetic_for(problem.values)
        self._check_limits()
        with mpmath.workdps(self._digits), np.errstate(all="ignore"):
            rows = self._rows()
        self._check_finite(rows)
        self.coefficients: dict[str, Any] = dict(zip(problem.names, rows, strict=True))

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

    def _check_finite(self, rows: list[Row]) -> None:
        if self._kind is SYMBOLS:
            if any(c.has(sympy.nan, sympy.zoo, sympy.I) for row in rows for c in row):
                raise _no_series()
        elif self._kind is FLOATS or isinstance(self._kind, Arrays):
            finite = np.isfinite(rows).all(axis=(0, 1))
            if not finite.all():
                raise _no_series(f" for member {np.argmin(finite)}" if finite.ndim else "")

    def __repr__(self) -> str:
        power = "" if self.alpha == 1 else f" in t^({self.alpha})"
        return f"<Series of degree {self.order}{power} for {', '.join(self.coefficients)}>"

    def _repr_latex_(self) -> str | None:
        return None if self._problem.members else series_latex(self.coefficients, self.alpha)

    @cached_property
    def radius(self) -> Any:
        """An estimate of the t beyond which more terms make the sum worse: inf if there is none.

        It comes from up to 256 coefficients, whatever the order. A sweep has one for each member.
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
        """Each state's sum at t, with a `ConvergenceWarning` beyond the radius unless not `warn`.

        The sum is exact where t and the coefficients are. Several times give an array of floats.
        """
        t = read_value(t, "t")
        is_number = not getattr(t, "free_symbols", None)
        if is_number and self.alpha != 1 and np.min(t) < 0:
            raise InputError("A fractional series has no value before t = 0.")
        if warn and is_number and not self._has_symbols:
            self._warn_beyond_radius(float(np.max(np.abs(t))))
        with mpmath.workdps(self._digits), np.errstate(over="ignore", invalid="ignore"):
            return {name: self._sum(row, t) for name, row in self.coefficients.items()}

    def _sum(self, row: Sequence[Number], t: Number) -> Any:
        if self._problem.members:
            powers = np.asarray(t, dtype=float) ** float(self.alpha)
            return horner([c[:, None] for c in np.asarray(row)] if powers.ndim else row, powers)
        if isinstance(t, np.ndarray):
            if self._has_symbols:
                return np.array([self._sum(row, time) for time in t.tolist()])
            with suppress(OverflowError):
                return horner([float(c) for c in row], t ** float(self.alpha))
            return np.array([self._sum(row, time) for time in t.tolist()])
        if self._has_symbols or isinstance(t, sympy.Expr):
            power = SYMBOLS.number(t) ** SYMBOLS.number(self.alpha)
            return sum(SYMBOLS.number(c) * power**k for k, c in enumerate(row))
        if self._kind is FRACTIONS and isinstance(t, Fraction):
            return horner(row, t)
        number = MANY_DIGITS.number
        value = horner([number(c) for c in row], number(t) ** number(self.alpha))
        return float(value) if self._kind is FLOATS or isinstance(t, float) else value

    def _warn_beyond_radius(self, t: float) -> None:
        if t == 0:
            return
        radius, whose = self._tightest if self._problem.members else (self.radius, "")
        if t > radius:
            warnings.warn(
                f"t = {t:g} is beyond the radius of convergence{whose}, about {radius:.3g}: more "
                "terms only make the sum worse. Try .pade()"
                + (" or Model.solve." if self.alpha == 1 else "."),
                ConvergenceWarning,
                stacklevel=3,
            )

    @cached_property
    def _tightest(self) -> tuple[float, str]:
        """The radius of the member whose coefficients grow fastest: every member's is slow."""
        with np.errstate(all="ignore"):
            rows = np.abs(coefficients_of(self._problem, 24, self.alpha, self._kind))
            growth = rows[:, -4:].max(axis=(0, 1)) / rows[:, 10:14].max(axis=(0, 1))
        member = int(np.argmax(np.nan_to_num(growth)))
        return self._radius_of(member), f" of member {member}"

    def pade(self, numerator: int | None = None, denominator: int | None = None) -> Pade:
        """The Padé approximant of these degrees, which by default share the order equally."""
        if self._problem.members or self._has_symbols:
            raise InputError("A Padé approximant needs one number for each name.")
        return Pade(self.coefficients, numerator, denominator, self.alpha)


def _no_series(whose: str = "") -> InputError:
    return InputError(
        f"There is no power series{whose} from this start: the equations divide by zero, take a "
        "root or logarithm of a number that is not positive, or overflow (then try digits=)."
    )
