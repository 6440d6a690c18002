"""Printed numbers beside computed ones: a column at a time, or in the paper's own shape."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from html import escape

from episol.compare.printed import Printed
from episol.compare.verdicts import VERDICTS, Cell
from episol.present.grid import Grid
from episol.present.marks import Marked, Verdict

DOUBLE_DIGITS = 15


def tally(verdicts: Iterable[str]) -> str:
    counts = Counter(verdicts)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS)


def numbers_in_words(verdicts: Sequence[str]) -> str:
    """The counts of the verdicts, in the README's words.

    >>> numbers_in_words(["reproduced", "reproduced", "explained", "unexplained"])
    '2 of 4 numbers match, and we can account for 1 more. For 1 the cause is not settled.'
    """
    if not verdicts:
        return "The paper has no tables."
    matching, explained, unexplained = map(verdicts.count, VERDICTS)
    text = f"{matching} of {len(verdicts)} numbers {'matches' if matching == 1 else 'match'}"
    text += f", and we can account for {explained} more." if explained else "."
    return text + (f" For {unexplained} the cause is not settled." if unexplained else "")


def in_notation_of(printed: Printed, number: Fraction | None, more_digits: int = 0) -> str:
    """A number in a printed one's notation, and to its last digit or some more."""
    if number is None:
        return "undefined"
    value = Context(prec=60).divide(*number.as_integer_ratio())
    mantissa, _, exponent = printed.text.lower().partition("e")
    decimals = len(mantissa.partition(".")[2]) + more_digits
    if abs(value) > Decimal("1e15") and not exponent:
        return f"{value:.6e}"
    if not exponent:
        return f"{value:.{decimals}f}"
    scaled = value.scaleb(-int(exponent))
    if value and not Decimal("0.1") <= abs(scaled) < 100:
        return f"{value:.{decimals}e}"
    return f"{scaled:.{decimals}f}e{exponent}"


def like_printed(cell: Cell) -> str:
    """The computed value in the printed number's notation, and to its last digit."""
    return in_notation_of(cell.printed, cell.computed)


def departed_text(cell: Cell) -> str:
    """The value with the departures. Two more digits show whether it was rounded or cut off."""
    if cell.departed is None:
        return ""
    is_long = len(cell.printed.text) > DOUBLE_DIGITS
    return in_notation_of(cell.printed, cell.departed, 0 if is_long else 2)


def first_difference(text: str, other: str) -> int:
    pairs = enumerate(zip(text, other, strict=False))
    return next((i for i, (ours, theirs) in pairs if ours != theirs), len(text) - 1)


def reasons_in(cells: Sequence[Cell]) -> list[str]:
    return list(dict.fromkeys(slip for cell in cells for slip in cell.slips))


def numbered_verdict(cell: Cell, reasons: Sequence[str]) -> str:
    numbers = ", ".join(map(str, sorted(reasons.index(slip) + 1 for slip in cell.slips)))
    return Verdict(f"{cell.verdict} ({numbers})" if numbers else cell.verdict)


def numbered_notes(reasons: Sequence[str]) -> list[str]:
    return [f"({i}) {reason}" for i, reason in enumerate(reasons, 1)]


def _marked(cell: Cell) -> str:
    text = like_printed(cell)
    if cell.verdict == "reproduced" or cell.computed is None:
        return text
    at = first_difference(text, cell.printed.text)
    return Marked(text, at, at + 1, cell.verdict)


def _grids(cells: Sequence[Cell], by_lead: Sequence[Cell]) -> list[Grid]:
    reasons, grids = reasons_in(cells), []
    leads = {(cell.column, cell.row): _marked(cell) for cell in by_lead}
    for name in dict.fromkeys(cell.column for cell in cells):
        column = [cell for cell in cells if cell.column == name]
        texts = {
            "row": [cell.row for cell in column],
            "printed": [cell.printed.text for cell in column],
            "computed": [_marked(cell) for cell in column],
        }
        if reasons_in(column):
            texts["with the cause"] = [departed_text(cell) for cell in column]
        if leads and any(cell.verdict == "unexplained" for cell in column):
            texts["with the lead"] = [leads[name, cell.row] for cell in column]
        texts["verdict"] = [numbered_verdict(cell, reasons) for cell in column]
        rows = list(zip(*texts.values(), strict=True))
        grids.append(Grid(name, list(texts), rows, keeps_shape=True))
    return grids


def _heading(cells: Sequence[Cell]) -> str:
    return f"{cells[0].table}: {tally(cell.verdict for cell in cells)}" if cells else ""


def comparison_text(
    cells: Sequence[Cell], only_differing: bool = False, by_lead: Sequence[Cell] = ()
) -> str:
    """Brackets mark the first digit that differs."""
    shown = [cell for cell in cells if cell.verdict != "reproduced" or not only_differing]
    blocks = [grid.text() for grid in _grids(shown, by_lead)]
    notes = "\n".join(numbered_notes(reasons_in(cells)))
    return "\n\n".join(filter(None, [_heading(cells), *blocks, notes]))


def comparison_html(cells: Sequence[Cell], by_lead: Sequence[Cell] = ()) -> str:
    grids = _grids(cells, by_lead)
    blocks = "".join(f'<div style="max-width:100%">{grid.html()}</div>' for grid in grids)
    notes = "".join(f"<li>{escape(reason)}</li>" for reason in reasons_in(cells))
    return (
        f"<p><b>{escape(_heading(cells))}</b></p>"
        f'<div style="display:flex;flex-wrap:wrap;gap:0.5em 2em">{blocks}</div>'
        + (f"<ol>{notes}</ol>" if notes else "")
    )


SOME_DIFFER = "Marked digits are not those of the paper's stated method and inputs."
TO_PRINTED_DIGITS = "Computed values are rounded to the digits that the paper prints."
NONE_DIFFERS = "The paper's stated method and inputs give every number."


def as_printed(title: str, cells: Sequence[Cell]) -> Grid:
    differs = any(cell.verdict != "reproduced" for cell in cells)
    notes = [SOME_DIFFER if differs else NONE_DIFFERS, *_note_on_round_off(cells)]
    return _in_shape(title, cells, _printed, notes)


def as_recomputed(title: str, cells: Sequence[Cell]) -> Grid:
    note = "By the paper's stated method and inputs, to the digits that it prints."
    return _in_shape(title, cells, like_printed, [note])


def computed_above_printed(title: str, cells: Sequence[Cell]) -> Grid:
    """The table as we compute it, with the printed digits under each row."""
    ours, theirs = _in_shape(title, cells, like_printed, []), _in_shape(title, cells, _starred, [])
    rows = []
    for (time, *computed), (_, *printed) in zip(ours.rows, theirs.rows, strict=True):
        rows += [[time, "computed", *computed], ["", "printed", *printed]]
    matching = sum(cell.verdict == "reproduced" for cell in cells)
    title += f" {matching} of the {len(cells)} printed numbers match."
    notes = [TO_PRINTED_DIGITS + (f" {SOME_DIFFER}" if matching < len(cells) else "")]
    if starred := sum(map(_needs_round_off, cells)):
        notes.append(f"* These {starred} match only within the round-off of double precision.")
    return Grid(title, ["t", "", *ours.header[1:]], rows, notes, keeps_shape=True)


def evidence_by_column(title: str, cells: Sequence[Cell]) -> Grid:
    """One line for each column: how many have each verdict, and the departures that it needs."""
    rows = []
    for name in dict.fromkeys(cell.column for cell in cells):
        column = [cell for cell in cells if cell.column == name]
        counts = (str(sum(cell.verdict == verdict for cell in column)) for verdict in VERDICTS)
        rows.append([name, *counts, "; ".join(reasons_in(column))])
    return Grid(title, ["column", *map(Verdict, VERDICTS), "departure"], rows)


def evidence(title: str, cells: Sequence[Cell], reasons: Sequence[str], rows_are: str) -> Grid:
    """Printed, by the stated method and with the departures, side by side, column after column."""
    rows: list[list[str]] = []
    for column in dict.fromkeys(cell.column for cell in cells):
        rows.append([column])
        for cell in (cell for cell in cells if cell.column == column):
            values = _printed(cell), like_printed(cell), departed_text(cell)
            rows.append([cell.row, *values, numbered_verdict(cell, reasons)])
    header = [rows_are, "printed", "stated method", "with departure", "verdict"]
    return Grid(title, header, rows, numbered_notes(reasons) + _note_on_round_off(cells))


def _needs_round_off(cell: Cell) -> bool:
    return cell.verdict == "reproduced" and not cell.printed.agrees(cell.computed or Fraction(0))


def _starred(cell: Cell) -> str:
    return f"{cell.printed.text} *" if _needs_round_off(cell) else _printed(cell)


def _note_on_round_off(cells: Sequence[Cell]) -> list[str]:
    if not any(map(_needs_round_off, cells)):
        return []
    return ["A difference within the round-off of double precision counts as none."]


def _in_shape(
    title: str, cells: Sequence[Cell], text: Callable[[Cell], str], notes: list[str]
) -> Grid:
    texts: dict[tuple[str, int], dict[str, str]] = {}
    seen: Counter[tuple[str, str]] = Counter()  # a time that comes twice gets two rows
    for cell in cells:
        texts.setdefault((cell.row, seen[cell.row, cell.column]), {})[cell.column] = text(cell)
        seen[cell.row, cell.column] += 1
    columns = list(dict.fromkeys(cell.column for cell in cells))
    rows = [[t, *(row.get(column, "") for column in columns)] for (t, _), row in texts.items()]
    return Grid(title, ["t", *columns], rows, notes, keeps_shape=True)


def _printed(cell: Cell) -> str:
    """Marked from the first digit that differs to the last one printed."""
    if cell.verdict == "reproduced":
        return cell.printed.text
    digits, _, exponent = cell.printed.text.partition("e")
    computed, _, computed_exponent = like_printed(cell).partition("e")
    first = first_difference(digits, computed) if exponent == computed_exponent else 0
    return Marked(cell.printed.text, first, len(digits), cell.verdict)
