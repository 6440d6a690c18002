"""How well some slips fit a table, and whether that is enough to name them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from episol.compare.compute import Values, compute
from episol.compare.departure import Departure, departed
from episol.compare.study import Recipe, Table
from episol.compare.verdicts import agrees
from episol.diagnosis.slips import PRINTED_DIFFERENCES, candidates, inputs_of
from episol.errors import InputError
from episol.maths.basics.numbers import Floats

Slips = tuple[Departure, ...]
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
                self._fits[slips] = self.fit_of(departed(self.table.recipe, slips))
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
        columns = [values[name] for name in self.names]
        numbers = np.array([[v.number if v else np.nan for v in c] for c in columns], dtype=float)
        round_off = np.array([[v.round_off if v else 0 for v in c] for c in columns], dtype=float)
        cut = [recipe.columns[name].cut for name in self.names]
        with np.errstate(all="ignore"):
            # Values that are cut off to a number lie, on average, half a unit further from zero.
            outwards = np.where(self._printed == 0, np.sign(numbers), np.sign(self._printed))
            offset = np.array(cut)[:, None] * outwards * self._units / 2
            width = self._units + 2 * round_off * (1 if self.exactly else FLOAT_SLACK)
            gaps = (numbers - self._printed - offset) / width
        gaps[~np.isfinite(gaps)] = NO_VALUE
        gaps[~self._filled] = 0
        wrong = np.abs(gaps) > 0.5
        if self.exactly:
            for j, name in enumerate(self.names):
                for i, printed in enumerate(self.table.printed[name]):
                    wrong[j, i] = bool(printed and not agrees(printed, values[name][i], cut[j]))
        return Fit(recipe, gaps.clip(-1e100, 1e100), wrong, self._filled)

    def _refuse_slow(self, recipe: Recipe) -> None:
        """A rate a thousand times the stated one can keep a solver busy for minutes."""
        stated = self.table.recipe
        if recipe.model is stated.model and inputs_of(recipe) == inputs_of(stated):
            return
        if all(c.difference or c.is_one_series for c in recipe.columns.values()):
            return
        if self._pace(recipe) > max(MAX_PACE, 20 * self._stated_pace):
            raise InputError("The solution changes too fast to follow.")

    @cached_property
    def _stated_pace(self) -> float:
        return self._pace(self.table.recipe)

    def _pace(self, recipe: Recipe) -> float:
        """About how many Taylor steps the table's span would take, by the first coefficients."""
        start = {name: float(x) for name, x in recipe.start.items()}
        rates = {name: float(x) for name, x in recipe.parameters.items()}
        rows = np.abs([*recipe.model.series(start, rates, 4).coefficients.values()])
        early, late = float(rows[:, 1:3].max()), float(rows[:, 3:].max())
        return math.sqrt(late / early) * float(self.table.rows[-1].text) if early else 0

    def convincing(self, slips: Slips) -> bool:
        """Whether every one of the slips earns its place."""
        fit = self.fit(slips)
        return fit is not None and all(self._earns(slip, slips, fit) for slip in slips)

    def _earns(self, slip: Departure, slips: Sequence[Departure], fit: Fit) -> bool:
        """The rules of docs/diagnosis.md, applied to the fit with this slip and without it."""
        without = self.fit(tuple(other for other in slips if other is not slip))
        if without is None:  # nothing can be computed, so every cell counts as wrong
            without = replace(fit, gaps=np.full_like(fit.gaps, 10), wrong=fit.filled)
        if _spoils_a_column(slip, fit, without):
            return False
        counted = np.array([self.counts(fit, name) for name in self.names])[:, None]
        mended = without.wrong & ~fit.wrong & counted
        broken = ~without.wrong & fit.wrong & counted
        if slip.text == PRINTED_DIFFERENCES:  # it has no freedom, so it need only do no harm
            return bool(mended.any() and not broken.any())
        digits = self._digits_by_value(mended, without)
        evidence = sum(digits.values()) - fit.wrong_digits[broken].sum()
        if len(digits) < 2 or evidence <= 0:
            return False
        return bool(evidence >= 2 * slip.freedom + MARGIN) or self._proved_elsewhere(slip)

    def _digits_by_value(self, mended: np.ndarray, without: Fit) -> dict[float, float]:
        """A value printed twice is one piece of evidence, and worth no more digits than it has."""
        worth = np.minimum(without.wrong_digits, self._significant)
        digits: dict[float, float] = {}
        for value, its_worth in zip(self._printed[mended], worth[mended], strict=True):
            digits[value] = max(its_worth, digits.get(value, 0))
        return digits

    def _proved_elsewhere(self, slip: Departure) -> bool:
        """Whether another table of the study proves this very slip on its own."""
        for scales, slips_by_text in self._siblings:
            if slip.text in slips_by_text and scales.convincing((slips_by_text[slip.text],)):
                return True
        return False

    @cached_property
    def _siblings(self) -> list[tuple["Scales", dict[str, Departure]]]:
        siblings = []
        for other in self.table.siblings:
            if other.name != self.table.name:
                scales = Scales(replace(other, siblings=()), self.exactly)
                siblings.append((scales, {slip.text: slip for slip in candidates(other)}))
        return siblings

    def counts(self, fit: Fit, name: str) -> bool:
        """A difference of printed columns proves nothing while those columns are unexplained."""
        column = fit.recipe.columns[name]
        operands = column.difference if column.difference and column.from_printed else ()
        return all(fit.accounted[self.names.index(other)] for other in (name, *operands))


def _spoils_a_column(slip: Departure, fit: Fit, without: Fit) -> bool:
    """A changed problem must account for each column that it moves; other slips must harm none."""
    if slip.whole_table:
        moved = (np.abs(fit.gaps - without.gaps) > 1).any(axis=1)
        wrong_allowed = max(1, fit.filled[moved].sum() / 10)
        return bool((moved & ~fit.accounted).any() or fit.wrong[moved].sum() > wrong_allowed)
    worse = fit.wrong_digits.sum(axis=1) > without.wrong_digits.sum(axis=1) + 1
    return bool((worse & ~fit.accounted).any())
