"""`Model.solve`: check the options, then hand the problem to the right method."""

import warnings
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import numpy as np

from episol.errors import InputError, SolveError, SweepWarning
from episol.maths.basics._work import spend
from episol.maths.basics.arithmetic import (
    FLOATS,
    GUARD_DIGITS,
    MANY_DIGITS,
    MAX_DIGITS,
    Arithmetic,
    Arrays,
)
from episol.maths.basics.numbers import Floats, exact, positive, read_array, whole_number
from episol.maths.equations.problem import Problem
from episol.maths.series.recurrence import MAX_ORDER
from episol.maths.solvers import methods
from episol.maths.solvers.fast._traced import expansion, slopes, work_of_step
from episol.maths.solvers.fast.sweep import BLOCK
from episol.maths.solvers.fixed_step import Stepper, march
from episol.maths.solvers.options import DEFAULT_RTOL, Options
from episol.maths.solvers.solution import Solution
from episol.maths.solvers.step_size import MAX_STEPS

MAX_MEMBERS = 1_000_000
MAX_VALUES = 250_000_000  # 2 GB of floats
MAX_VALUES_IN_DIGITS = 1_000_000
MAX_FAILURES = 200
TYPICAL_STAGES = 6  # of a step, in counting its work


def read_method(name: str, **options: Any) -> Options:
    known = methods.in_solve()
    name = methods.proper_name(name, known)
    given = {option: value for option, value in options.items() if value is not None}
    for option in known[name].needs:
        if option not in given:
            raise InputError(f"The method {name!r} needs {option}=.")
    for option in given:
        if option not in (*known[name].needs, *known[name].may_take):
            raise InputError(f"The method {name!r} takes no {option}=.")
    return Options(
        name,
        positive(given["step"], "step") if "step" in given else None,
        whole_number(given["order"], "order", 1, MAX_ORDER) if "order" in given else None,
        whole_number(given["digits"], "digits", 1, MAX_DIGITS) if "digits" in given else None,
        float(positive(given["rtol"], "rtol")) if "rtol" in given else DEFAULT_RTOL,
        float(positive(given["atol"], "atol")) if "atol" in given else None,
    )


def solve(problem: Problem, t: Any, method: Options) -> Solution:
    times = read_array(t, "t")
    _check_limits(problem, times, method)
    failures: dict[int, str] = {}
    if method.digits:
        with mpmath.workdps(method.digits + GUARD_DIGITS):
            values = _in_digits(problem.converted(MANY_DIGITS), _as_given(t), method)
    elif problem.members:
        values, failures = _sweep(problem.converted(Arrays(problem.members)), t, times, method)
    else:
        values = _in_floats(problem.converted(FLOATS), t, times, method)
    return Solution(times, dict(zip(problem.names, values, strict=True)), method.name, failures)


def _check_limits(problem: Problem, times: Floats, method: Options) -> None:
    if times.min() < 0:
        raise InputError(f"Solutions start at t = 0, so t cannot hold {times.min():g}.")
    if method.step and times.max() > MAX_STEPS * method.step:
        raise InputError(
            f"Reaching t = {times.max():g} in steps of {float(method.step):g} is beyond the limit "
            f"of {MAX_STEPS:,} steps."
        )
    if method.digits and problem.members:
        raise InputError("A sweep runs in floats. For digits=, solve one member at a time.")
    if problem.members > MAX_MEMBERS:
        raise InputError(f"{problem.members:,} members are beyond the limit of {MAX_MEMBERS:,}.")
    size = max(problem.members, 1) * len(times) * len(problem.start)
    if size > (limit := MAX_VALUES_IN_DIGITS if method.digits else MAX_VALUES):
        raise InputError(
            f"The result would hold {size:,} values, beyond the limit of {limit:,}. "
            "Ask for fewer times, or split the sweep."
        )


def _as_given(t: Any) -> list[Fraction]:
    """The times without rounding: 0.6 is three steps of 0.2, though in floats it is less."""
    return [exact(time, "t") for time in (t if np.ndim(t) else [np.asarray(t).item()])]


def _in_any_order(times: list[Fraction], states_at: Callable[[list[Fraction]], Any]) -> Any:
    """Solve at the distinct times in rising order, and lay the result out as [state, time]."""
    rising = sorted(set(times))
    states = dict(zip(rising, states_at(rising), strict=True))
    return np.array([states[time] for time in times]).swapaxes(0, 1)


def stepper(problem: Problem, method: str, order: int | None, arithmetic: Arithmetic) -> Stepper:
    """The function (state, t, h) -> the state one step later."""
    row = methods.in_solve()[method]
    if "order" in row.needs:
        return partial(row.function, expansion(problem, order or 0, arithmetic))
    return partial(row.function, slopes(problem, arithmetic))


def _in_fixed_steps(problem: Problem, times: list[Fraction], method: Options, kind: Any) -> Any:
    advance, step = stepper(problem, method.name, method.order, kind), method.step
    assert step
    steps = int(max(times) / step) + len(times)
    spend(steps * work_of_step(problem, method.order or TYPICAL_STAGES))
    return _in_any_order(times, lambda rising: march(advance, problem.start, rising, step, kind))


def _in_digits(problem: Problem, times: list[Fraction], method: Options) -> Any:
    row = methods.in_solve()[method.name]
    if not isinstance(row, methods.Adaptive):
        return _in_fixed_steps(problem, times, method, MANY_DIGITS)

    def states_at(rising: list[Fraction]) -> Any:
        assert row.in_digits
        return row.in_digits(problem, [MANY_DIGITS.number(time) for time in rising], method)

    return _in_any_order(times, states_at)


def _in_floats(problem: Problem, t: Any, times: Floats, method: Options) -> Any:
    row = methods.in_solve()[method.name]
    if isinstance(row, methods.Adaptive):
        return row.function(problem, times, method)
    return _in_fixed_steps(problem, _as_given(t), method, FLOATS)


def _sweep(problem: Problem, t: Any, times: Floats, method: Options) -> tuple[Any, dict[int, str]]:
    values = np.empty((len(problem.start), len(times), problem.members))
    failures = {}
    for first in range(0, problem.members, BLOCK):
        block = slice(first, first + BLOCK)
        with np.errstate(all="ignore"):
            alone = _together(problem.select(block), t, times, method, values[:, :, block])
        for member in (first + np.flatnonzero(alone)).tolist():
            try:
                own = problem.select(member).converted(FLOATS)
                values[:, :, member] = _in_floats(own, t, times, method)
            except SolveError as error:
                values[:, :, member] = np.nan
                failures[member] = f"Member {member} ({_inputs(problem, member)}): {error}"
            if len(failures) > MAX_FAILURES or len(failures) == problem.members:
                many = "Every member" if len(failures) == problem.members else "Too many members"
                raise SolveError(f"{many} of the sweep failed. {next(iter(failures.values()))}")
    if failures:
        listed = ", ".join(map(str, list(failures)[:20])) + ", ..." * (len(failures) > 20)
        warnings.warn(
            f"{len(failures)} of {problem.members} members failed and are NaN: {listed}. "
            f"{next(iter(failures.values()))} See the solution's `failures` for each.",
            SweepWarning,
            stacklevel=4,
        )
    return values.transpose(0, 2, 1), failures


def _together(block: Problem, t: Any, times: Floats, method: Options, out: Floats) -> Any:
    """Solve a block in arrays as far as that works, and return which members it did not."""
    row = methods.in_solve()[method.name]
    if isinstance(row, methods.Adaptive):
        if row.in_blocks:
            return row.in_blocks(block, times, method, out)
        return np.ones(block.members, dtype=bool)
    full = block.map(lambda value: np.broadcast_to(value, block.members))
    out[:] = _in_fixed_steps(full, _as_given(t), method, Arrays(block.members))
    return ~(np.abs(out) < 1e300).all(axis=(0, 1))


def _inputs(problem: Problem, member: int) -> str:
    named = zip([*problem.names, *problem.parameters], problem.values, strict=True)
    return ", ".join(f"{name} = {v[member]:g}" for name, v in named if isinstance(v, np.ndarray))
