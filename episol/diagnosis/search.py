"""A beam search for the few slips that together give a printed table."""

import re
from collections.abc import Callable, Iterator
from itertools import combinations

from episol.compare.compute import forget
from episol.compare.study import Table
from episol.diagnosis.evidence import Fit, Scales, Slips
from episol.diagnosis.fitted_inputs import fitted
from episol.diagnosis.slips import candidates, groups_of, inputs_of, printed_differences
from episol.maths.basics._work import OutOfWorkError, limited

WORK_PER_SECOND = 1_000_000
MAX_SLIPS = 3
BEAM = 4
MIN_GAIN = 0.04  # the share of the wrong digits that a slip must mend to be built upon


class Search:
    """`run` fills `found` with the convincing sets of slips, as far as floats can tell."""

    def __init__(self, table: Table, progress: Callable[[str], None], seconds: float) -> None:
        self.found: list[Slips] = []
        self.cut_short = False
        self.scales = Scales(table)
        self._progress, self._allowed = progress, seconds * WORK_PER_SECOND
        self._candidates = candidates(table)
        self._differences = printed_differences(table)
        self._inputs = list(inputs_of(table.recipe))
        # Inputs are not fitted to differences, whose absolute values have kinks.
        self._values = [name for name, c in table.recipe.columns.items() if not c.difference]
        self._leads: dict[int, list[tuple[float, Slips]]] = {n: [] for n in range(MAX_SLIPS + 1)}
        self._seen: set[frozenset[str]] = set()
        self._solved_by = MAX_SLIPS + 1

    def run(self) -> None:
        forget()
        try:
            with limited(self._allowed):
                self._search()
        except OutOfWorkError:
            self.cut_short = True

    def _search(self) -> None:
        self._weigh((), None)
        for size in range(MAX_SLIPS):
            for place, lead in enumerate(self._beam(size)):
                if self._solved_by <= size:
                    break
                self._progress(
                    f"{self.scales.table.name}: trying slip {size + 1} of up to {MAX_SLIPS}"
                    + (f", after {'; '.join(slip.text for slip in lead)}" if lead else "")
                )
                fit = self.scales.fit(lead)
                for more in self._extensions(lead, fit, several=place == 0):
                    self._weigh(lead + more, fit)

    def _beam(self, size: int) -> list[Slips]:
        """The best leads, but only one of those that differ in nothing but their numbers."""
        if size == 0:
            return [()]
        best: dict[frozenset[str], Slips] = {}
        for _, slips in sorted(self._leads[size], key=lambda lead: lead[0]):
            without_numbers = frozenset(re.sub(r"[\d.]+", "", slip.text) for slip in slips)
            best.setdefault(without_numbers, slips)
        return list(best.values())[:BEAM]

    def _extensions(self, lead: Slips, fit: Fit | None, several: bool) -> Iterator[Slips]:
        for slip in self._candidates:
            yield (slip,)
        # Two wrong inputs hide each other, so they are also fitted together.
        most = MAX_SLIPS - len(lead) if several else 1
        for count in range(1, most + 1):
            for names in combinations(self._inputs, count):
                if fit is None or self._solved_by < len(lead) + count:
                    return
                for columns in self._columns_to_fit(first=count == 1 and not lead):
                    yield from fitted(self.scales, fit, names, columns)

    def _columns_to_fit(self, first: bool) -> list[list[str]]:
        """Another slip may spoil some columns, so an input is first fitted to each group too."""
        groups = [names for names, _ in groups_of(self.scales.table)] if first else []
        return [self._values, *(names for names in groups if names != self._values)]

    def _weigh(self, slips: Slips, before: Fit | None) -> None:
        texts = frozenset(slip.text for slip in slips)
        if texts in self._seen or len(texts) < len(slips):
            return
        self._seen.add(texts)
        fit = self.scales.fit(slips)
        if fit is None or (before and fit.misfit >= before.misfit):
            return
        variants = [slips, (*slips, self._differences)] if self._differences else [slips]
        for variant in variants:
            result = self.scales.fit(variant)
            if result and self.scales.convincing(variant):
                self.found.append(variant)
                if result.wrong.sum() <= 1:  # one cell is never evidence of another slip
                    self._solved_by = min(self._solved_by, len(slips))
        if before is None or fit.misfit < (1 - MIN_GAIN) * before.misfit or slips in self.found:
            cost = fit.misfit + 2 * sum(slip.freedom for slip in slips)
            self._leads[len(slips)].append((cost, slips))
