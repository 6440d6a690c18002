"""Released names that the package itself no longer uses. Only _moved.py leads here."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import sympy

from episol.compare.compute import compute
from episol.compare.departure import departed
from episol.compare.printed import Printed
from episol.compare.study import Recipe, Table
from episol.compare.verdicts import agrees
from episol.diagnosis import score
from episol.diagnosis.calculation import Slips
from episol.diagnosis.estimate import Estimator
from episol.diagnosis.evidence import Evidence
from episol.errors import Failure, SolveError
from episol.maths.basics.arithmetic import Arithmetic
from episol.maths.basics.numbers import Number
from episol.maths.equations import problem
from episol.maths.equations.expression import Node
from episol.maths.series.recurrence import Row
from episol.maths.solvers import methods
from episol.maths.solvers.fast import compiled
from episol.maths.solvers.fixed_step import Stepper
from episol.maths.solvers.step_size import MAX_STEPS
from episol.present.grid import PAGE
from episol.reading.cell_text import shifted

# Views of the table of methods.
_IN_STUDIES = methods.in_studies().items()
SOLVE_METHODS = tuple(methods.in_solve())
STUDY_METHODS = {name: ([*m.needs], [*m.may_take_in_studies]) for name, m in _IN_STUDIES}
SERIES_METHODS = tuple(name for name, m in _IN_STUDIES if m.is_series)
FIXED_STEP_METHODS = tuple(name for name, m in _IN_STUDIES if m.has_fixed_step and m.is_in_solve)
SCHEMES = {name: m.function for name, m in methods.schemes().items()}
SCHEME_TITLES = {name: m.title for name, m in methods.schemes().items()}
SYNONYMS = {word: name for name, m in _IN_STUDIES for word in m.synonyms}
SYNONYMS["percentage"] = "percent"

STEPS_WITH_TIME, MAX_CONFIRMED, MAX_PACE = 128, 10, 100
TIME_HEADING = re.compile(r"(t|time)(days?|weeks?|years?)?|k")
X, TIME = sympy.symbols("x t")


@dataclass(frozen=True)
class Slip:
    """A departure given as a function. It serves wherever a `Departure` does for a table."""

    text: str
    apply: Callable[[Recipe], Recipe]
    whole_table: bool = False
    freedom: float = 0

    # The search cannot see what the function changes, so only the text tells two apart.
    method = from_printed = None
    columns = shows = ()
    inputs = MappingProxyType[str, Number]({})

    @property
    def changes(self) -> dict[str, Any]:
        return {"text": self.text}


class TableFit(score.TableFit):
    @property
    def misfit(self) -> float:
        return float(self.wrong_digits.sum())

    @property
    def accounted(self) -> Any:
        return 5 * self.wrong.sum(axis=1) <= self.filled.sum(axis=1)


class Scales:
    """Weighs slips against one table: in floats, or `exactly`, as a verdict does."""

    def __init__(self, table: Table, exactly: bool = False) -> None:
        self.table, self.exactly, self.names = table, exactly, list(table.printed)
        self._scorer = score.Scorer(table)

    def fit(self, slips: Slips) -> TableFit | None:
        try:
            return self.fit_of(departed(self.table.recipe, slips))
        except score.FAILURES:
            return None

    def fit_of(self, recipe: Recipe) -> TableFit:
        values, fit = compute(self.table, recipe), self._scorer.fit_of(recipe)
        for j, name in enumerate(self.names) if self.exactly else ():
            pairs = zip(self.table.printed[name], values[name], strict=True)
            fit.wrong[j] = [
                bool(x and not agrees(x, y, recipe.columns[name].cut)) for x, y in pairs
            ]
        return TableFit(recipe, fit.gaps, fit.wrong, fit.filled)

    def convincing(self, slips: Slips) -> bool:
        return Evidence(self._scorer).is_cause(self._scorer.stated.with_slips(slips))

    def counts(self, fit: TableFit, name: str) -> bool:
        column = fit.recipe.columns[name]
        needed = {name, *(column.operands if column.from_printed else ())}
        return bool(fit.accounted[[other in needed for other in self.names]].all())


def fitted(
    scales: Scales, fit: TableFit, names: Sequence[str], columns: list[str]
) -> Iterator[Slips]:
    found = Estimator(scales.table).slips(fit, names, columns)
    return (tuple(slips) for slips in found if len(slips) == len(names))


class Problem(problem.Problem):
    def slopes(self, arithmetic: Arithmetic) -> Callable[[problem.State, Number], problem.State]:
        return compiled.slopes(self, arithmetic)

    def expansion(self, order: int, arithmetic: Arithmetic) -> Callable[..., list[Row]]:
        return compiled.expansion(self, order, arithmetic)


def stepper(problem: Problem, method: str, order: int | None, arithmetic: Arithmetic) -> Stepper:
    row = methods.in_solve()[method]
    assert isinstance(row, methods.Stepping)
    return row.stepper(problem, methods.Options(method, order=order), arithmetic)


REPORT_PAGE = PAGE.replace("{title}", "Check of {name}")


def blow_up(t: Number) -> SolveError:
    return SolveError(Failure.BLOW_UP, t)


def unstable(t: Number) -> SolveError:
    return SolveError(Failure.UNSTABLE, t)


def too_many_steps(t: Number, step: Number) -> SolveError:
    return SolveError(Failure.TOO_MANY_STEPS, t, step=float(step), limit=MAX_STEPS)


def signed_terms(node: Node, sign: int = 1) -> list[tuple[int, Node]]:
    """The terms of a sum, each with +1 or -1."""
    if node.operation in ("add", "subtract"):
        left, right = node.operands
        right_sign = sign if node.operation == "add" else -sign
        return signed_terms(left, sign) + signed_terms(right, right_sign)
    if node.operation == "negate":
        return signed_terms(node.operands[0], -sign)
    return [(sign, node)]


def hundredth(number: Printed) -> Printed:
    return shifted(number, -2)
