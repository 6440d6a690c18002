"""How well some slips fit a table, and whether that is enough to name them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from episol.compare.compute import SERIES_METHODS, Values, compute
from episol.compare.slips import PRINTED_DIFFERENCES, candidates
from episol.compare.study import Recipe, Slip, Table
from episol.compare.verdicts import agrees
from episol.errors import InputError
from episol.maths.numbers import Floats

Slips = tuple[Slip, ...]
FAILURES = (ValueError, ArithmeticError)  # InputError and SolveError are among them
FLOAT_SLACK = 8  # the search's own floats have round-off too; a verdict never gets this
MARGIN = 1.5  # digits, for the choice among the kinds of slip
MAX_PACE = 100
NO_VALUE = 1e6  # the gap of a cell that has no computed value


@dataclass
class Fit:
    """The printed table against a recipe's values. The arrays are [column, row]."""

    recipe: Recipe
    gaps: Floats  # computed less printed, in widths of the interval that prints that way
    wrong: np.ndarray
    filled: np.ndarray

    @cached_property
    def wrong_digits(self) -> Floats:
        return np.where(self.wrong, np.log10(1 + 2 * np.abs(self.gaps)), 0)

    @cached_property
    def misfit(self) -> float:
        return float(self.wrong_digits.sum())

    @cached_property
    def accounted(self) -> np.ndarray:
        """Which columns match in at least four cells out of five."""
        return np.asarray(5 * self.wrong.sum(axis=1) <= self.filled.sum(axis=1))


class Scales:
    """Weighs slips against one table: quickly in floats, or `exactly`, as a verdict does."""

    def __init__(self, table: Table, exactly: bool = False) -> None:
        self.table, self.exactly = table, exactly
        self.names = list(table.printed)
        columns = table.printed.values()
        self._printed = np.array(
            [[float(c.text) if c else np.nan for c in cells] for cells in columns]
        )
        self._units = np.array(
            [[float(c.unit) if c and c.unit < 1e300 else 1 for c in cells] for cells in columns]
        ).clip(min=1e-300)
        self._filled = ~np.isnan(self._printed)
        with np.errstate(all="ignore"):
            self._significant = np.log10(2 + 2 * np.abs(self._printed) / self._units)
        self._fits: dict[Slips, Fit | None] = {}

    def fit(self, slips: Slips) -> Fit | None:
        """None where the slips give nothing that can be computed."""
        if slips not in self._fits:
            try:
                recipe = self.table.recipe
                for slip in slips:
                    recipe = slip.apply(recipe)
                self._fits[slips] = self.fit_of(recipe)
            except FAILURES:
                self._fits[slips] = None
        return self._fits[slips]

    def fit_of(self, recipe: Recipe) -> Fit:
        table = self.table
        if self.exactly:
            return self._compare(recipe, compute(table, recipe))
        self._refuse_slow(recipe)
        return self._compare(recipe, compute(table, recipe, digits=None))

    def _compare(self, recipe: Recipe, values: Values) -> Fit:
        pairs = [x for name in self.names for v in values[name] for x in v or (np.nan, 0)]
        numbers, round_off = np.array(pairs, dtype=float).reshape(*self._units.shape, 2).T
        cut = [recipe.columns[name].cut for name in self.names]
        with np.errstate(all="ignore"):
            away = np.where(self._printed == 0, np.sign(numbers.T), np.sign(self._printed))
            gaps = numbers.T - self._printed - np.array(cut)[:, None] * away * self._units / 2
            gaps /= self._units + 2 * round_off.T * (1 if self.exactly else FLOAT_SLACK)
        gaps = np.where(self._filled, np.where(np.isfinite(gaps), gaps, NO_VALUE), 0)
        wrong = np.abs(gaps) > 0.5
        if self.exactly:
            for j, name in enumerate(self.names):
                cells = zip(self.table.printed[name], values[name], strict=True)
                wrong[j] = [c is not None and not agrees(c, v, cut[j]) for c, v in cells]
        return Fit(recipe, gaps.clip(-1e100, 1e100), wrong, self._filled)

    def _refuse_slow(self, recipe: Recipe) -> None:
        """A rate a thousand times the stated one can keep a solver busy for minutes."""
        stated = self.table.recipe
        problems = [(r.model, r.start, r.parameters) for r in (recipe, stated)]
        if problems[0] == problems[1]:
            return
        if all(c.difference or c.method in SERIES_METHODS for c in recipe.columns.values()):
            return
        if self._pace(recipe) > max(MAX_PACE, 20 * self._stated_pace):
            raise InputError("The solution changes too fast to follow.")

    @cached_property
    def _stated_pace(self) -> float:
        return self._pace(self.table.recipe)

    def _pace(self, recipe: Recipe) -> float:
        """About how many Taylor steps the table's span would take, by the first coefficients."""
        start, rates = (
            {name: float(x) for name, x in given.items()}
            for given in (recipe.start, recipe.parameters)
        )
        rows = np.abs([*recipe.model.series(start, rates, 4).coefficients.values()])
        early, late = float(rows[:, 1:3].max()), float(rows[:, 3:].max())
        return math.sqrt(late / early) * float(self.table.rows[-1].text) if early else 0

    def convincing(self, slips: Slips) -> bool:
        """Whether every one of the slips earns its place."""
        fit = self.fit(slips)
        return fit is not None and all(self._earns(slip, slips, fit) for slip in slips)

    def _earns(self, slip: Slip, slips: Sequence[Slip], fit: Fit) -> bool:
        without = self.fit(tuple(other for other in slips if other is not slip))
        if without is None:
            without = replace(fit, gaps=np.full_like(fit.gaps, 10), wrong=fit.filled)
        changed = (np.abs(fit.gaps - without.gaps) > 1).any(axis=1)
        worse = fit.wrong_digits.sum(axis=1) > without.wrong_digits.sum(axis=1) + 1
        if (~fit.accounted & (changed if slip.whole_table else worse)).any():
            return False
        if slip.whole_table and fit.wrong[changed].sum() > max(1, fit.filled[changed].sum() / 10):
            return False
        counted = np.array([self.counts(fit, name) for name in self.names])[:, None]
        mended = without.wrong & ~fit.wrong & counted
        broken = ~without.wrong & fit.wrong & counted
        if slip.text == PRINTED_DIFFERENCES:  # it has no freedom, so it need only do no harm
            return bool(mended.any() and not broken.any())
        # A value printed twice is one piece of evidence, and worth no more digits than it has.
        worth = np.minimum(without.wrong_digits, self._significant)
        digits = dict(sorted(zip(self._printed[mended], worth[mended], strict=True)))
        evidence = sum(digits.values()) - fit.wrong_digits[broken].sum()
        if len(digits) < 2 or evidence <= 0:
            return False
        return bool(evidence >= 2 * slip.freedom + MARGIN) or self._proved_elsewhere(slip)

    def _proved_elsewhere(self, slip: Slip) -> bool:
        """Whether another table of the study proves this very slip on its own."""
        return any(
            slip.text in slips and scales.convincing((slips[slip.text],))
            for scales, slips in self._siblings
        )

    @cached_property
    def _siblings(self) -> list[tuple["Scales", dict[str, Slip]]]:
        return [
            (
                Scales(replace(other, siblings=()), self.exactly),
                {s.text: s for s in candidates(other)},
            )
            for other in self.table.siblings
            if other.name != self.table.name
        ]

    def counts(self, fit: Fit, name: str) -> bool:
        """A difference of printed columns proves nothing while those columns are unexplained."""
        column = fit.recipe.columns[name]
        operands = column.difference if column.difference and column.from_printed else ()
        return all(fit.accounted[self.names.index(other)] for other in (name, *operands))
