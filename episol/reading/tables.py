"""Reading the declared columns' numbers from a table file."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from episol.compare.printed import Printed
from episol.compare.study import Column
from episol.errors import InputError, unknown
from episol.reading._headers import Header, find_header, has_header, place_of, place_of_time
from episol.reading.cell_text import (
    decimal_marks,
    hundredth,
    is_empty,
    is_number,
    plain,
    read_number,
)
from episol.reading.decoding import decode, read_bytes
from episol.reading.layouts import Layout, Row, layouts
from episol.reading.workbook import sheets

MAX_TABLE_BYTES = 500_000
MAX_ROWS = 500
_PDF, _OLD_OFFICE, _ZIP = b"%PDF", b"\xd0\xcf\x11\xe0", b"PK\3\4"  # how such files begin
_RULE = re.compile(r"[-=:+|_\s]*")  # a line drawn across the table, or nothing
_WORD = re.compile(r"[^\W\d]{3}")


class Contents(NamedTuple):
    rows: list[Printed]
    printed: dict[str, list[Printed | None]]
    notes: list[str]


def read_table(
    path: Path,
    columns: Mapping[str, Column],
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Contents:
    """The contents decide the format, whatever the file is called."""
    content, names = read_bytes(path, MAX_TABLE_BYTES), list(columns)
    header = find_header(_layouts_of(content, names, sheet, encoding), names)
    places = {name: place_of(name, header.cells, names) for name in names}
    time = place_of_time(header, places)
    used = [time, *places.values()]
    notes = [
        f"The column {plain(cell)[:40]!r} is not in the study, and was not checked."
        for i, cell in enumerate(header.cells)
        if plain(cell) and i not in used
    ]
    body, passed_over = _body(header, time, list(places.values()))
    notes += passed_over
    marks = decimal_marks(row.cells[i] for row in body for i in used)

    def number(row: Row, place: int, column: Column | None) -> Printed:
        try:
            printed, percent = read_number(row.cells[place], marks, decimal)
            return _percentage(printed, column) if percent else printed
        except InputError as error:
            heading = plain(header.cells[place])[:40]
            raise InputError(f"row {row.number}, column {heading!r}: {error}") from None

    times = [number(row, time, None) for row in body]
    printed = {
        name: [None if is_empty(row.cells[i]) else number(row, i, columns[name]) for row in body]
        for name, i in places.items()
    }
    for name, cells in printed.items():
        if not any(cells):
            raise InputError(f"The column {name!r} holds no numbers.")
        if None in cells:
            notes.append(f"The column {name!r} is empty in {cells.count(None)} of its rows.")
    return Contents(times, printed, notes)


def _percentage(number: Printed, column: Column | None) -> Printed:
    if column is None:
        raise InputError("A time cannot be a percentage.")
    return number if column.kind == "percent" else hundredth(number)


def _layouts_of(
    content: bytes, names: list[str], sheet: str | None, encoding: str | None
) -> Iterable[Layout]:
    if content.startswith((_PDF, _OLD_OFFICE)):
        raise InputError("PDF and old Office files cannot be read. Paste the table as text.")
    if content.startswith(_ZIP):
        return _chosen_sheets(sheets(content), sheet, names)
    if sheet:
        raise InputError("The study gives a sheet, but this is not a workbook.")
    return layouts(decode(content, encoding), names)


def _chosen_sheets(book: dict[str, Layout], sheet: str | None, names: list[str]) -> list[Layout]:
    if sheet and sheet not in book:
        raise unknown("sheet", sheet, book)
    if sheet:
        return [book[sheet]]
    fitting = [title for title, layout in book.items() if has_header(layout, names)]
    if len(fitting) > 1:
        raise InputError(f'The sheets {fitting} all have these columns. Choose with sheet = "...".')
    return list(book.values())


def _body(header: Header, time: int, places: list[int]) -> tuple[list[Row], list[str]]:
    """The rows of numbers, and a note for each row of words. A doubtful row is refused."""
    rows = [row for row in header.rows_below if not _RULE.fullmatch(plain("".join(row.cells)))]
    last_of_data = max((row.number for row in rows if _is_data(row, header, time)), default=0)
    body, notes = [], []
    for row in rows:
        padded = Row(row.number, row.cells + [""] * (len(header.cells) - len(row.cells)))
        if _is_data(row, header, time):
            _refuse_wrong_width(row, header)
            body.append(padded)
        else:
            _refuse_misread_data(padded, time, places, is_footer=row.number >= last_of_data)
            notes.append(
                f"Row {row.number} was not checked: {plain(' '.join(padded.cells))[:60]!r}."
            )
    if not body:
        raise InputError("There are no rows of numbers under the header.")
    if len(body) > MAX_ROWS:
        raise InputError(f"{len(body):,} rows are beyond the limit of {MAX_ROWS}.")
    return body, notes


def _is_data(row: Row, header: Header, time: int) -> bool:
    if len(row.cells) <= max(time, 1) or not is_number(row.cells[time]):
        return False
    if header.layout.spaced and len(row.cells) != len(header.cells):
        # A footnote may start with its number too, but has no other.
        after_first = [cell for cell in row.cells if cell.strip()][1:]
        return any(map(is_number, after_first))
    return True


def _refuse_wrong_width(row: Row, header: Header) -> None:
    width = len(header.cells)
    overflows = any(cell.strip() for cell in row.cells[width:])
    if overflows or (header.layout.spaced and len(row.cells) != width):
        raise InputError(
            f"row {row.number}: it has {len(row.cells)} cells, but the header has {width}. "
            "Part the cells with tabs or semicolons, and write - in an empty one."
        )


def _refuse_misread_data(row: Row, time: int, places: list[int], is_footer: bool) -> None:
    """A row with no time may be passed over only if it is plainly no row of data."""
    label = plain(row.cells[time])
    values = [row.cells[place] for place in places if not is_empty(row.cells[place])]
    is_summary = is_footer and _WORD.search(label)  # such as "Average"
    if values and all(map(is_number, values)) and not is_summary:
        raise InputError(f"row {row.number}: {label[:40]!r} is not a number, so not a time.")
    words = re.split(r"[\s,;]+", label)
    if len(words) > 1 and all(map(is_number, words)):
        raise InputError(f"row {row.number}: its cells are not parted as the header's are.")
