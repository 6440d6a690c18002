"""A problem's slopes and its series about any point, as functions. In floats they are traced."""

from collections.abc import Callable
from functools import lru_cache

from episol.maths.basics._work import work_of_series
from episol.maths.basics.arithmetic import FLOATS, Arithmetic
from episol.maths.basics.numbers import Number
from episol.maths.equations.expression import evaluate
from episol.maths.equations.problem import Problem, State
from episol.maths.equations.program import Program
from episol.maths.series.recurrence import Row, transform
from episol.maths.solvers.fast.straight_line import straight_line

MAX_TRACED_ORDER = 30


def work_of_step(problem: Problem, order: int) -> int:
    """What one step of this order costs in floats."""
    series = work_of_series(len(problem.program.operations), order)
    return 4 + (series // 10 if order <= MAX_TRACED_ORDER else series)


def slopes(problem: Problem, arithmetic: Arithmetic) -> Callable[[State, Number], State]:
    """The function (state, t) -> the right-hand sides."""
    parameters = list(problem.parameters.values())
    if arithmetic is FLOATS:
        traced = _traced_slopes(problem.program)
        return lambda state, t: traced(state, parameters, [t])
    return lambda state, t: _slopes(problem.program, arithmetic, state, parameters, [t])


def expansion(
    problem: Problem, order: int, arithmetic: Arithmetic
) -> Callable[[State, Number], list[Row]]:
    """The function (state, t) -> the Taylor coefficients of the solution through there."""

    def plain(state: State, t: Number) -> list[Row]:
        return transform(problem.program, state, problem.parameters, order, arithmetic, (t, 1))

    if arithmetic is not FLOATS or order > MAX_TRACED_ORDER:
        return plain
    traced = _traced_transform(problem.program, order)
    parameters = list(problem.parameters.values())

    def fast(state: State, t: Number) -> list[Row]:
        try:
            return traced(state, parameters, [t])  # type: ignore[no-any-return]
        except ZeroDivisionError:
            return plain(state, t)  # traced code cannot take the power rule's branch for zero

    return fast


def _slopes(
    program: Program, arithmetic: Arithmetic, state: State, parameters: State, time: State
) -> State:
    names = [*program.equations, *program.parameters, "t"]
    values = dict(zip(names, [*state, *parameters, *time], strict=True))
    return [evaluate(tree, values, arithmetic) for tree in program.equations.values()]


@lru_cache(maxsize=256)
def _traced_slopes(program: Program) -> Callable[..., State]:
    sizes = len(program.equations), len(program.parameters), 1
    return straight_line(lambda *inputs: _slopes(program, *inputs), *sizes)


@lru_cache(maxsize=256)
def _traced_transform(program: Program, order: int) -> Callable[..., Row]:
    def recurrence(arithmetic: Arithmetic, state: State, values: State, time: State) -> list[Row]:
        parameters = dict(zip(program.parameters, values, strict=True))
        return transform(program, state, parameters, order, arithmetic, (*time, 1))

    return straight_line(recurrence, len(program.equations), len(program.parameters), 1)
