"""Verdicts for the numbers that a paper works out in its running text."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from episol.compare.compute import from_double
from episol.compare.departure import Departure
from episol.compare.printed import Printed
from episol.compare.verdicts import Cell, agrees
from episol.maths.basics.numbers import Number, exact
from episol.papers.record import read_rows


def judge_worked(
    paper: str, name: str, stated: Mapping[str, Number], departures: Sequence[Departure]
) -> list[Cell]:
    """A number with no stated value is left out: an earlier notebook does not know of it."""
    cells = []
    for row in read_rows(f"{paper}/worked.csv"):
        label, printed = row["row"], Printed(row["printed"])
        if row["table"] == name and label in stated:
            cell = Cell(name, label, row["column"], printed, exact(stated[label]), "reproduced")
            is_reproduced = agrees(printed, from_double(stated[label]))
            cells.append(cell if is_reproduced else _differing(cell, departures))
    return cells


def _differing(cell: Cell, departures: Sequence[Departure]) -> Cell:
    """Explained by the first departure that fits, or else shown beside the first that was tried."""
    tried = [departure for departure in departures if cell.row in departure.values]
    for departure in tried:
        value = from_double(departure.values[cell.row])
        if agrees(cell.printed, value, departure.cut):
            return replace(
                cell, verdict="explained", slips=(departure.text,), departed=value.number
            )
    first = exact(tried[0].values[cell.row]) if tried else None
    return replace(cell, verdict="unexplained", departed=first)
