"""The values of a model's states at given times."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from episol.errors import unknown
from episol.maths.basics.numbers import Floats

if TYPE_CHECKING:
    import pandas


class Solution(Mapping[str, Any]):
    """What `Model.solve` returns: each state's values at the times `t`, by the state's name.

    Values have the shape (len(t),), or (members, len(t)) in a sweep. `failures` holds the reason
    for each member of a sweep that failed, by its index.

    >>> from episol import Model
    >>> decay = Model({"x": "-x"}).solve({"x": 1}, t=[0, 1])
    >>> decay["x"].round(4).tolist()
    [1.0, 0.3679]
    """

    # episol/__init__.py sets this, so that the mathematics need not import the presentation.
    _plotter: ClassVar[Callable[["Solution", Any], Any]]

    def __init__(
        self, t: Floats, values: dict[str, Any], method: str, failures: dict[int, str]
    ) -> None:
        self.t, self.method, self.failures = t, method, failures
        self._values = values

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            raise KeyError(str(unknown("state", name, self._values)))
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        shape = next(iter(self.values())).shape
        members = f" for {shape[0]} members" if len(shape) == 2 else ""
        return f"<Solution: {', '.join(self)} at {len(self.t)} times{members}, by {self.method}>"

    def to_dataframe(self) -> "pandas.DataFrame":
        """One column for each state, indexed by t, or by member and t in a sweep."""
        import pandas  # slow to import, and most runs never need it

        shape = next(iter(self.values())).shape
        index = pandas.Index(self.t, name="t")
        if len(shape) == 2:
            index = pandas.MultiIndex.from_product([range(shape[0]), index], names=["member", "t"])
        return pandas.DataFrame({name: np.ravel(self[name]) for name in self}, index=index)

    def plot(self, ax: Any = None) -> Any:
        """Draw each state against t, and return the matplotlib axes."""
        return Solution._plotter(self, ax)
