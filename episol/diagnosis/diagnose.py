"""Why a printed table differs from what its stated method gives."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from episol.compare.departure import Departure
from episol.compare.study import Table
from episol.compare.verdicts import Cell, judge
from episol.diagnosis.evidence import Fit, Scales, Slips
from episol.diagnosis.search import Search

SECONDS = 17
MAX_CONFIRMED = 10
MIN_TYPO_COLUMN = 4
BEYOND_CHANCE = 2  # digits


@dataclass(frozen=True)
class Diagnosis:
    """Each cell's verdict, and the slips behind those that are explained."""

    cells: list[Cell]
    slips: list[Departure] = field(default_factory=list)
    alternatives: list[str] = field(default_factory=list)  # explanations that fit equally well
    typos: list[Cell] = field(default_factory=list)  # each is the one wrong value in its column
    cut_short: bool = False


def diagnose(
    table: Table, progress: Callable[[str], None] | None = None, seconds: float = SECONDS
) -> Diagnosis:
    """Judge the table, and search for the slips that explain it.

    `seconds` bounds the search's work, to what a quiet machine does in about that time. No clock
    is read, so a slow or busy machine takes longer and finds the same.
    """
    cells = judge(table)
    if all(cell.verdict == "reproduced" for cell in cells):
        return Diagnosis(cells)
    search = Search(table, progress or (lambda _: None), seconds)
    search.run()
    exactly = Scales(table, exactly=True)
    likeliest = _ranked(search.scales, search.found)[:MAX_CONFIRMED]
    confirmed = _ranked(
        exactly, [slips for slips in likeliest if slips and exactly.convincing(slips)]
    )
    if not confirmed:
        return Diagnosis(cells, typos=_typos(table, cells), cut_short=search.cut_short)
    best, *others = confirmed
    alternatives = [
        "; ".join(slip.text for slip in slips)
        for slips in others
        if len(slips) == len(best)
        and (_fit(exactly, slips).wrong == _fit(exactly, best).wrong).all()
    ]
    cells = _without_chance_matches(exactly, _fit(exactly, best), judge(table, best))
    return Diagnosis(cells, list(best), alternatives, _typos(table, cells), search.cut_short)


def _fit(scales: Scales, slips: Slips) -> Fit:
    """For slips that are known to give values."""
    fit = scales.fit(slips)
    assert fit
    return fit


def _ranked(scales: Scales, found: list[Slips]) -> list[Slips]:
    """The most cells first, then the fewest slips, then the least freedom."""

    def rank(slips: Slips) -> tuple[int, int, float]:
        wrong = int(_fit(scales, slips).wrong.sum())
        return wrong, len(slips), sum(slip.freedom for slip in slips)

    return sorted(found, key=rank)


def _without_chance_matches(scales: Scales, fit: Fit, cells: list[Cell]) -> list[Cell]:
    """In a column that is not accounted for, a last digit that comes right may be luck."""
    stated = _fit(scales, ())
    kept = []
    for cell, digits in zip(cells, stated.wrong_digits[stated.filled], strict=True):
        column = fit.recipe.columns[cell.column]
        telling = digits >= BEYOND_CHANCE and not (column.difference and column.from_printed)
        lucky = cell.verdict == "explained" and not (telling or scales.counts(fit, cell.column))
        kept.append(replace(cell, verdict="unexplained", slips=()) if lucky else cell)
    return kept


def _typos(table: Table, cells: list[Cell]) -> list[Cell]:
    """A difference is no typo where a value that it is taken from is unexplained too."""
    unexplained = {(cell.row, cell.column) for cell in cells if cell.verdict == "unexplained"}
    typos = []
    for name in dict.fromkeys(cell.column for cell in cells):
        column = [cell for cell in cells if cell.column == name]
        wrong = [cell for cell in column if cell.verdict == "unexplained"]
        if len(wrong) == 1 and len(column) >= MIN_TYPO_COLUMN:
            operands = table.recipe.columns[name].difference or ()
            if not any((wrong[0].row, operand) in unexplained for operand in operands):
                typos += wrong
    return typos
