"""Adaptive multistage Taylor steps: sum the series as far as it is accurate, then restart it."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from episol.errors import SolveError
from episol.maths.basics._work import spend
from episol.maths.basics.arithmetic import FLOATS, MANY_DIGITS, Arithmetic
from episol.maths.basics.numbers import Floats, Number
from episol.maths.equations.problem import UNDEFINED, Problem, State
from episol.maths.series.recurrence import Row
from episol.maths.solvers.failures import blow_up, too_many_steps, undefined
from episol.maths.solvers.fast._traced import expansion, work_of_step
from episol.maths.solvers.fast.straight_line import straight_line
from episol.maths.solvers.step_size import DOUBLE, SHORTEST_STEP, Control, Pace, control_for, reach


def _value_and_slope(_: Arithmetic, row: Row, step: State) -> list[Number]:
    """A series and its derivative at the end of a step, by Horner's rule."""
    value, slope = row[-1], 0
    for coefficient in row[-2::-1]:
        value, slope = value * step[0] + coefficient, slope * step[0] + value
    return [value, slope]


@cache
def _traced_value_and_slope() -> Any:
    return straight_line(_value_and_slope, DOUBLE.order + 1, 1)


def stages(
    problem: Problem, end: Number, longest: Number, arithmetic: Arithmetic, control: Control
) -> Iterator[tuple[Number, Number, list[Row]]]:
    """Each stage's first time, last time and series, from t = 0 to `end`."""
    expand = expansion(problem, control.order, arithmetic)
    in_floats = arithmetic is FLOATS
    finish = _traced_value_and_slope() if in_floats else partial(_value_and_slope, arithmetic)
    t, pace = arithmetic.number(0), Pace(end, control.window)
    cost = work_of_step(problem, control.order)
    try:
        rows = expand(problem.start, t)
    except UNDEFINED as error:
        raise undefined(t, error) from None

    while t < end:
        step = min(reach(rows, control), longest)
        mismatches: list[Number] = [math.inf] * len(rows)
        failure: SolveError | None = None
        while True:
            if not step > SHORTEST_STEP * t:
                raise failure or blow_up(t)
            spend(cost)
            later = min(t + step, end)
            step = later - t  # exactly, so that rounding in t does not pile up
            ends = [finish(row, [step]) for row in rows]
            try:
                following = expand([value for value, _ in ends], later)
            except UNDEFINED as error:
                failure = undefined(later, error)
            else:
                mismatches, fits = _fit(rows, ends, following, step, mismatches, control)
                if fits:
                    break
            step /= 2
        yield t, later, rows
        t, rows = later, following
        if pace.too_slow(t):
            raise too_many_steps(t, step)


def _fit(
    rows: list[Row],
    ends: list[State],
    following: list[Row],
    step: Number,
    before: list[Number],
    control: Control,
) -> tuple[list[Number], bool]:
    """Whether the series still obeys the equations at the end of the step.

    The last coefficients can all be zero while later ones are not, as in x' = t^30. The slope
    shows it. A tiny mismatch that halving the step did not shrink is only round-off.
    """
    mismatches, fits = [], True
    for row, (value, slope), new, earlier in zip(rows, ends, following, before, strict=True):
        mismatch = abs(new[1] - slope)
        mismatches.append(mismatch)
        if not mismatch * step <= control.mismatch * (abs(row[0]) + abs(value) + control.floor):
            largest = max(abs(other[0]) for other in rows) + control.floor
            fits &= earlier / 1000 < mismatch <= control.mismatch * largest / step
    return mismatches, fits


def solve_in_floats(problem: Problem, times: Floats, longest: float) -> Floats:
    """The states (rows) at the times (columns), in any order."""
    end = float(times.max())
    if end == 0:
        return np.outer(problem.start, np.ones_like(times))
    firsts, _, series = zip(*stages(problem, end, longest, FLOATS, DOUBLE), strict=True)
    starts = np.array(firsts)
    stage = starts.searchsorted(times, side="right") - 1
    coefficients = np.array(series).T  # degree, state, stage
    since, values = times - starts[stage], np.zeros((len(problem.start), len(times)))
    for coefficient in coefficients[::-1]:
        values *= since
        values += coefficient.take(stage, axis=1)
    return values


def solve_in_digits(problem: Problem, times: list[Number], longest: Number, digits: int) -> Any:
    """The same in mpmath numbers, for sorted times."""
    values = [problem.start] * bisect_right(times, 0)
    for first, last, rows in stages(problem, times[-1], longest, MANY_DIGITS, control_for(digits)):
        for t in times[len(values) : bisect_right(times, last)]:
            powers = [MANY_DIGITS.number(1)]
            for _ in rows[0][1:]:
                powers.append(powers[-1] * (t - first))
            values.append([MANY_DIGITS.dot(row, powers) for row in rows])
    return values
