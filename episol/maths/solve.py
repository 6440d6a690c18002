"""`Model.solve`: check the options, then hand the problem to the right method."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from episol.errors import InputError, SolveError, SweepWarning, unknown
from episol.maths import work
from episol.maths.arithmetic import FLOATS, GUARD_DIGITS, MANY_DIGITS, MAX_DIGITS, Arrays
from episol.maths.fixed_step import FIXED_STEP_METHODS, march, stepper
from episol.maths.numbers import Floats, Number, exact, positive, read_array, whole_number
from episol.maths.problem import Problem
from episol.maths.recurrence import MAX_ORDER
from episol.maths.scipy_methods import SCIPY_METHODS, solve_with_scipy
from episol.maths.solution import Solution
from episol.maths.step_size import MAX_STEPS, STEPS_WITH_TIME
from episol.maths.sweep import BLOCK, solve_block
from episol.maths.taylor import solve_in_digits, solve_in_floats

METHODS = ("taylor", *FIXED_STEP_METHODS, *SCIPY_METHODS)
MAX_MEMBERS = 1_000_000
MAX_VALUES = 250_000_000  # 2 GB of floats
MAX_VALUES_IN_DIGITS = 1_000_000
MAX_FAILURES = 200


@dataclass(frozen=True)
class Method:
    """A method's name with its options, checked."""

    name: str
    step: Fraction | None
    order: int | None
    digits: int | None
    rtol: float
    atol: float | None


def read_method(name: str, **options: Any) -> Method:
    by_lower_case = {method.lower(): method for method in METHODS}
    if str(name).lower() not in by_lower_case:
        raise unknown("method", name, METHODS)
    name = by_lower_case[name.lower()]
    given = {option: value for option, value in options.items() if value is not None}
    needed = ["step"] * (name in FIXED_STEP_METHODS) + ["order"] * (name == "dtm")
    allowed = {*needed, "step", *(("rtol", "atol") if name in SCIPY_METHODS else ("digits",))}
    for option in needed:
        if option not in given:
            raise InputError(f"The method {name!r} needs {option}=.")
    for option in given.keys() - allowed:
        raise InputError(f"The method {name!r} takes no {option}=.")
    return Method(
        name,
        positive(given["step"], "step") if "step" in given else None,
        whole_number(given["order"], "order", 1, MAX_ORDER) if "order" in given else None,
        whole_number(given["digits"], "digits", 1, MAX_DIGITS) if "digits" in given else None,
        float(positive(given["rtol"], "rtol")) if "rtol" in given else 1e-10,
        float(positive(given["atol"], "atol")) if "atol" in given else None,
    )


def solve(problem: Problem, t: Any, method: Method) -> Solution:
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


def _check_limits(problem: Problem, times: Floats, method: Method) -> None:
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


def _longest_step(problem: Problem, end: float, method: Method) -> float:
    if method.step:
        return float(method.step)
    return end / STEPS_WITH_TIME if problem.program.has_time and end else np.inf


def _in_any_order(times: list[Fraction], states_at: Callable[[list[Fraction]], Any]) -> Any:
    """Solve at the distinct times in rising order, and lay the result out as [state, time]."""
    rising = sorted(set(times))
    states = dict(zip(rising, states_at(rising), strict=True))
    return np.array([states[time] for time in times]).swapaxes(0, 1)


def _in_fixed_steps(problem: Problem, times: list[Fraction], method: Method, kind: Any) -> Any:
    advance, step = stepper(problem, method.name, method.order, kind), method.step
    assert step
    steps = int(max(times) / step) + len(times)
    passes = len(problem.start) if method.name == "rk4-one-at-a-time" else 1
    work.spend(steps * passes * problem.work_of_step(method.order or 4))
    return _in_any_order(times, lambda rising: march(advance, problem.start, rising, step, kind))


def _in_digits(problem: Problem, times: list[Fraction], method: Method) -> Any:
    if method.name != "taylor":
        return _in_fixed_steps(problem, times, method, MANY_DIGITS)
    longest = _longest_step(problem, float(max(times)), method)

    def states_at(rising: list[Fraction]) -> Any:
        precise: list[Number] = [MANY_DIGITS.number(time) for time in rising]
        return solve_in_digits(problem, precise, longest, method.digits or 0)

    return _in_any_order(times, states_at)


def _in_floats(problem: Problem, t: Any, times: Floats, method: Method) -> Any:
    if method.name in FIXED_STEP_METHODS:
        return _in_fixed_steps(problem, _as_given(t), method, FLOATS)
    longest = _longest_step(problem, float(times.max()), method)
    if method.name == "taylor":
        return solve_in_floats(problem, times, longest)
    rising, places = np.unique(times, return_inverse=True)
    values = solve_with_scipy(problem, rising, method.name, longest, method.rtol, method.atol)
    return values[:, places]


def _sweep(problem: Problem, t: Any, times: Floats, method: Method) -> tuple[Any, dict[int, str]]:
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


def _together(block: Problem, t: Any, times: Floats, method: Method, out: Floats) -> Any:
    """Solve a block in arrays as far as that works, and return which members it did not."""
    if method.name == "taylor":
        return solve_block(block, times, _longest_step(block, times.max(), method), out)
    if method.name in SCIPY_METHODS:
        return np.ones(block.members, dtype=bool)
    full = block.map(lambda value: np.broadcast_to(value, block.members))
    out[:] = _in_fixed_steps(full, _as_given(t), method, Arrays(block.members))
    return ~(np.abs(out) < 1e300).all(axis=(0, 1))


def _inputs(problem: Problem, member: int) -> str:
    named = zip([*problem.names, *problem.parameters], problem.values, strict=True)
    return ", ".join(f"{name} = {v[member]:g}" for name, v in named if isinstance(v, np.ndarray))
