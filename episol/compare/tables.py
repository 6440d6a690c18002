"""Finding the declared columns in a table file, and reading their numbers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from itertools import accumulate, zip_longest
from pathlib import Path
from typing import NamedTuple

from episol.compare.layouts import Layout, Row, layouts
from episol.compare.printed import Printed
from episol.compare.spelling import (
    decimal_marks,
    heading_key,
    hundredth,
    is_empty,
    is_number,
    plain,
    read_number,
)
from episol.compare.study import Column
from episol.compare.text import decode, read_bytes
from episol.compare.workbook import sheets
from episol.errors import InputError, unknown

MAX_TABLE_BYTES = 500_000
MAX_ROWS = 500
TIME_HEADING = re.compile(r"(t|time)(days?|weeks?|years?)?|k")


class Contents(NamedTuple):
    rows: list[Printed]
    printed: dict[str, list[Printed | None]]
    notes: list[str]


class Header(NamedTuple):
    layout: Layout
    at: int
    cells: list[str]


def read_table(
    path: Path,
    columns: Mapping[str, Column],
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Contents:
    """The contents decide the format, whatever the file is called."""
    content, names = read_bytes(path, MAX_TABLE_BYTES), list(columns)
    if content.startswith((b"%PDF", b"\xd0\xcf\x11\xe0")):
        raise InputError("PDF and old Office files cannot be read. Paste the table as text.")
    if content.startswith(b"PK\3\4"):
        header = _find_header(_chosen_sheets(sheets(content), sheet, names), names)
    elif sheet:
        raise InputError("The study gives a sheet, but this is not a workbook.")
    else:
        header = _find_header(layouts(decode(content, encoding), names), names)
    places = {name: _place(name, header.cells, names) for name in names}
    time = _time_column(header, places)
    notes = [
        f"The column {plain(cell)[:40]!r} is not in the study, and was not checked."
        for i, cell in enumerate(header.cells)
        if plain(cell) and i not in (time, *places.values())
    ]
    body = _body(header, time, list(places.values()), notes)
    marks = decimal_marks(row.cells[i] for row in body for i in (time, *places.values()))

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


def _chosen_sheets(book: dict[str, Layout], sheet: str | None, names: list[str]) -> list[Layout]:
    if sheet and sheet not in book:
        raise unknown("sheet", sheet, book)
    if sheet:
        return [book[sheet]]
    fitting = [t for t, x in book.items() if any(not _missing(h, names) for h in _headers(x))]
    if len(fitting) > 1:
        raise InputError(f'The sheets {fitting} all have these columns. Choose with sheet = "...".')
    return list(book.values())


def _headers(layout: Layout) -> Iterable[Header]:
    """Each row of words, alone and under the row above, whose headings may span columns."""
    for i, row in enumerate(layout.rows):
        if all(is_number(cell) or not cell.strip() for cell in row.cells):
            continue
        yield Header(layout, i, row.cells)
        if i and not layout.spaced:
            above: Iterable[str] = accumulate(
                layout.rows[i - 1].cells, lambda a, b: b if b.strip() else a
            )
            pairs = zip_longest(above, row.cells, fillvalue="")
            yield Header(layout, i, [f"{a.strip()} {b.strip()}" for a, b in pairs])


def _missing(header: Header, names: Sequence[str]) -> list[str]:
    keys = {heading_key(cell) for cell in header.cells}
    return [name for name in names if heading_key(name) not in keys]


def _find_header(candidates: Iterable[Layout], names: list[str]) -> Header:
    nearest: list[tuple[int, bool, Header]] = []
    for layout in candidates:
        for header in _headers(layout):
            missing, later = _missing(header, names), layout.rows[header.at + 1 :][:5]
            has_numbers = any(sum(map(is_number, row.cells)) > 1 for row in later)
            if not missing and len(header.cells) > 1 and not _is_title(header, names):
                return header
            nearest.append((len(missing), not has_numbers, header))
    if not nearest:
        raise InputError(f"No row of headings was found. It should name {names}.")
    header = min(nearest, key=lambda item: item[:2])[2]
    found = [plain(cell)[:40] for cell in header.cells[:20] if plain(cell)]
    name = (_missing(header, names) or names)[0]
    close = get_close_matches(name, [cell for cell in found if cell not in names], n=1)
    raise InputError(
        f"row {header.layout.rows[header.at].number}: no column is headed {name!r}. "
        f"The headings are {found}." + (f" Did you mean {close[0]!r}?" if close else "")
    )


def _is_title(header: Header, names: list[str]) -> bool:
    """A caption may name every column too, but the real header follows before any number."""
    for i, row in enumerate(header.layout.rows[header.at + 1 :][:5], header.at + 1):
        if any(map(is_number, row.cells)):
            break
        if not _missing(Header(header.layout, i, row.cells), names):
            return True
    return False


def _place(name: str, headings: list[str], names: list[str]) -> int:
    """Case and spacing count only where they alone tell two columns apart."""
    places = [i for i, cell in enumerate(headings) if heading_key(cell) == heading_key(name)]
    if len(places) > 1 or sum(heading_key(other) == heading_key(name) for other in names) > 1:
        places = [i for i in places if plain(headings[i]) == plain(name)]
    if len(places) != 1:
        raise InputError(f"It is not clear which column is {name!r}. Give each its own heading.")
    return places[0]


def _time_column(header: Header, places: Mapping[str, int]) -> int:
    """The first column, unless that only numbers the rows and another is headed t."""
    others = [i for i in range(len(header.cells)) if i not in places.values()]
    named = [i for i in others if TIME_HEADING.fullmatch(heading_key(header.cells[i]))]
    body = header.layout.rows[header.at + 1 :]
    leading = [
        i
        for i in range(min(places.values()))
        if any(is_number(row.cells[i]) for row in body if i < len(row.cells))
    ]
    if leading and heading_key(header.cells[leading[0]]) not in ("", "#", "no", "sno", "n", "i"):
        return leading[0]
    if named or leading:
        return (named or leading)[0]
    raise InputError("The first column must hold t (or k), and is not declared in the study.")


def _body(header: Header, time: int, places: list[int], notes: list[str]) -> list[Row]:
    """The rows of numbers. Rows of words are noted, and a doubtful row is refused."""
    width, spaced = len(header.cells), header.layout.spaced
    rows = [
        row
        for row in header.layout.rows[header.at + 1 :]
        if not re.fullmatch(r"[-=:+|_\s]*", plain("".join(row.cells)))
    ]

    def is_data(cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell.strip()]
        is_footnote = spaced and len(cells) != width and not any(map(is_number, filled[1:]))
        return len(cells) > max(time, 1) and is_number(cells[time]) and not is_footnote

    last = max((row.number for row in rows if is_data(row.cells)), default=0)
    body = []
    for row in rows:
        cells = row.cells + [""] * (width - len(row.cells))
        if is_data(row.cells):
            if any(map(str.strip, cells[width:])) or (spaced and len(row.cells) != width):
                raise InputError(
                    f"row {row.number}: it has {len(row.cells)} cells, but the header has {width}. "
                    "Part the cells with tabs or semicolons, and write - in an empty one."
                )
            body.append(Row(row.number, cells))
            continue
        label, values = plain(cells[time]), [cells[i] for i in places if not is_empty(cells[i])]
        could_be_a_time = row.number < last or not re.search(r"[^\W\d]{3}", label)
        if values and all(map(is_number, values)) and could_be_a_time:
            raise InputError(f"row {row.number}: {label[:40]!r} is not a number, so not a time.")
        if len(words := re.split(r"[\s,;]+", label)) > 1 and all(map(is_number, words)):
            raise InputError(f"row {row.number}: its cells are not parted as the header's are.")
        notes.append(f"Row {row.number} was not checked: {plain(' '.join(cells))[:60]!r}.")
    if not body:
        raise InputError("There are no rows of numbers under the header.")
    if len(body) > MAX_ROWS:
        raise InputError(f"{len(body):,} rows are beyond the limit of {MAX_ROWS}.")
    return body
