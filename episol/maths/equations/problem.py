"""A model together with its start and parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from episol.errors import InputError
from episol.maths.basics.arithmetic import Arithmetic
from episol.maths.basics.numbers import Number
from episol.maths.equations.program import Program

State = Sequence[Number]
UNDEFINED = (ZeroDivisionError, OverflowError, ValueError)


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
        return type(self)(self.program, [change(value) for value in self.start], parameters)

    def converted(self, arithmetic: Arithmetic) -> "Problem":
        try:
            return self.map(arithmetic.number)
        except TypeError:
            raise InputError("This needs a number for every name, not a symbol.") from None
        except OverflowError:
            raise InputError("A start or parameter is too large for floats; use digits=.") from None

    def select(self, members: int | slice) -> "Problem":
        return self.map(lambda v: v[members] if isinstance(v, np.ndarray) else v)
