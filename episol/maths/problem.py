"""A model together with its start and parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from episol.errors import InputError
from episol.maths import work
from episol.maths.arithmetic import FLOATS, Arithmetic
from episol.maths.expression import evaluate
from episol.maths.numbers import Number
from episol.maths.program import Program
from episol.maths.recurrence import Row, transform
from episol.maths.straight_line import straight_line

State = Sequence[Number]
UNDEFINED = (ZeroDivisionError, OverflowError, ValueError)
MAX_TRACED_ORDER = 30


@dataclass(frozen=True)
class Problem:
    program: Program
    start: list[Number]
    parameters: dict[str, Number]

    @property
    def names(self) -> list[str]:
        return list(self.program.equations)

    @property
    def values(self) -> list[Number]:
        return [*self.start, *self.parameters.values()]

    @property
    def members(self) -> int:
        """The length of the arrays in a sweep, or 0 if there are none."""
        return max((len(v) for v in self.values if isinstance(v, np.ndarray)), default=0)

    def map(self, change: Callable[[Number], Number]) -> "Problem":
        parameters = {name: change(value) for name, value in self.parameters.items()}
        return Problem(self.program, [change(value) for value in self.start], parameters)

    def converted(self, arithmetic: Arithmetic) -> "Problem":
        try:
            return self.map(arithmetic.number)
        except TypeError:
            raise InputError("This needs a number for every name, not a symbol.") from None
        except OverflowError:
            raise InputError("A start or parameter is too large for floats; use digits=.") from None

    def select(self, members: int | slice) -> "Problem":
        return self.map(lambda v: v[members] if isinstance(v, np.ndarray) else v)

    def work_of_step(self, order: int) -> int:
        """What one step of this order costs in floats."""
        series = work.of_series(len(self.program.operations), order)
        return 4 + (series // 10 if order <= MAX_TRACED_ORDER else series)

    def slopes(self, arithmetic: Arithmetic) -> Callable[[State, Number], State]:
        """The function (state, t) -> the right-hand sides."""
        parameters = list(self.parameters.values())
        if arithmetic is FLOATS:
            traced = _traced_slopes(self.program)
            return lambda state, t: traced(state, parameters, [t])
        return lambda state, t: _slopes(self.program, arithmetic, state, parameters, [t])

    def expansion(self, order: int, arithmetic: Arithmetic) -> Callable[[State, Number], list[Row]]:
        """The function (state, t) -> the Taylor coefficients of the solution through there."""

        def plain(state: State, t: Number) -> list[Row]:
            return transform(self.program, state, self.parameters, order, arithmetic, (t, 1))

        if arithmetic is not FLOATS or order > MAX_TRACED_ORDER:
            return plain
        traced, parameters = _traced_transform(self.program, order), list(self.parameters.values())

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
