"""A verdict for each printed number."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from functools import cache

from episol.compare.compute import Value, compute
from episol.compare.departure import Departure, departed
from episol.compare.printed import Printed
from episol.compare.study import Table

VERDICTS = ("reproduced", "explained", "unexplained")
LEDGER_FIELDS = ("paper", "table", "row", "column", "printed", "computed", "verdict", "explanation")


@dataclass(frozen=True)
class Cell:
    """One printed number. `computed` is by the stated method; `slips` name what explains it."""

    table: str
    row: str
    column: str
    printed: Printed
    computed: Fraction | None
    verdict: str
    slips: tuple[str, ...] = ()

    def ledger_row(self, paper: str) -> dict[str, str]:
        computed = ""
        if self.computed is not None:
            context = Context(prec=20)
            computed = f"{context.divide(*self.computed.as_integer_ratio()).normalize(context):g}"
        fields = self.table, self.row, self.column, self.printed.text, computed, self.verdict
        return dict(zip(LEDGER_FIELDS, (paper, *fields, "; ".join(self.slips)), strict=True))


def agrees(printed: Printed, value: Value | None, cut: bool = False) -> bool:
    return value is not None and printed.agrees(*value, cut=cut)


def matches(table: Table, slips: Sequence[Departure]) -> set[tuple[str, int]]:
    """The cells, as (column, row), that come out as printed when these slips are made."""
    recipe = departed(table.recipe, slips)
    values = compute(table, recipe)
    return {
        (name, i)
        for name, cells in table.printed.items()
        for i, cell in enumerate(cells)
        if cell and agrees(cell, values[name][i], recipe.columns[name].cut)
    }


def verdict_for(reproduced: bool, explained: bool) -> str:
    return VERDICTS[0 if reproduced else 1 if explained else 2]


def judge(table: Table, slips: Sequence[Departure] = ()) -> list[Cell]:
    """Each printed cell's verdict, column by column. A cell names the slips that it needs."""
    stated, reproduced = compute(table, table.recipe), matches(table, ())
    explained = matches(table, slips) - reproduced

    @cache
    def matched_by(chosen: tuple[Departure, ...]) -> set[tuple[str, int]]:
        return matches(table, chosen)

    def needed(key: tuple[str, int]) -> tuple[Departure, ...]:
        kept = tuple(slips)
        for slip in slips:
            rest = tuple(other for other in kept if other is not slip)
            kept = rest if key in matched_by(rest) else kept
        return kept

    cells = []
    for name, column in table.printed.items():
        for i, printed in enumerate(column):
            if printed is None:
                continue
            key, value = (name, i), stated[name][i]
            texts = tuple(slip.text for slip in needed(key)) if key in explained else ()
            verdict = verdict_for(key in reproduced, key in explained)
            number = value.number if value else None
            cells.append(
                Cell(table.name, table.rows[i].text, name, printed, number, verdict, texts)
            )
    return cells
