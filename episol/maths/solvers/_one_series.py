"""The methods that take no steps: each reads a table's column off one state's series."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import mpmath

from episol.maths.basics._work import IN_DIGITS, spend
from episol.maths.basics.numbers import Number, exact
from episol.maths.series.pade import Pade
from episol.maths.series.recurrence import horner
from episol.maths.solvers.options import Options

WORKING_DIGITS = 40


def summed(row: Sequence[Number], times: Sequence[Fraction], options: Options) -> list[Number]:
    if not options.digits:
        row = [float(c) for c in row]
        return [horner(row, float(t) ** float(options.alpha)) for t in times]
    spend(IN_DIGITS * len(row) * len(times) // 4)
    if options.alpha != 1:
        with mpmath.workdps(WORKING_DIGITS):
            alpha = mpmath.mpmathify(options.alpha)
            times = [exact(mpmath.mpmathify(t) ** alpha) for t in times]
    return [horner(row, t) for t in times]


def coefficient(row: Sequence[Number], degrees: Sequence[Fraction], _: Options) -> list[Number]:
    return [row[int(k)] for k in degrees]


def pade(row: Sequence[Number], times: Sequence[Fraction], options: Options) -> list[Number]:
    spend(IN_DIGITS * len(row) * len(times) // 4)
    with mpmath.workdps(WORKING_DIGITS):
        ratio = cached_pade(tuple(row), options.degrees, options.alpha)
        return [ratio(mpmath.mpmathify(t), warn=False)["x"] for t in times]


@lru_cache(maxsize=256)
def cached_pade(row: tuple[Number, ...], degrees: tuple[int, int], alpha: Fraction) -> Pade:
    spend(IN_DIGITS * len(row) ** 2)
    return Pade({"x": row}, *degrees, alpha)
