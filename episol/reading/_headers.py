"""Finding a table's row of headings, and which column is which."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import zip_longest
from typing import NamedTuple

from episol.errors import InputError
from episol.reading.cell_text import heading_key, is_number, plain
from episol.reading.layouts import Layout, Row

TIME_HEADING = re.compile(r"(t|time)(days?|weeks?|years?)?|k")
_COUNTER_HEADINGS = ("", "#", "no", "sno", "n", "i")
_ROWS_LOOKED_AT = 5


class Header(NamedTuple):
    layout: Layout
    at: int
    cells: list[str]

    @property
    def rows_below(self) -> list[Row]:
        return self.layout.rows[self.at + 1 :]


def has_header(layout: Layout, names: Sequence[str]) -> bool:
    return any(not _missing(header.cells, names) for header in _possible_headers(layout))


def find_header(layouts: Iterable[Layout], names: list[str]) -> Header:
    """The first row, in the first layout, that has every name and is no caption."""
    others = []
    for layout in layouts:
        for header in _possible_headers(layout):
            has_all = len(header.cells) > 1 and not _missing(header.cells, names)
            if has_all and not _is_caption(header, names):
                return header
            others.append(header)
    raise _no_header(others, names)


def _possible_headers(layout: Layout) -> Iterator[Header]:
    """Each row of words, alone and under the row above, whose headings may span columns."""
    for i, row in enumerate(layout.rows):
        if all(is_number(cell) or not cell.strip() for cell in row.cells):
            continue
        yield Header(layout, i, row.cells)
        if i > 0 and not layout.spaced:
            pairs = zip_longest(_spread_right(layout.rows[i - 1].cells), row.cells, fillvalue="")
            yield Header(layout, i, [f"{above.strip()} {own.strip()}" for above, own in pairs])


def _spread_right(cells: list[str]) -> list[str]:
    """An empty cell belongs to the heading on its left."""
    spread, heading = [], ""
    for cell in cells:
        if cell.strip():
            heading = cell
        spread.append(heading)
    return spread


def _missing(cells: list[str], names: Sequence[str]) -> list[str]:
    keys = {heading_key(cell) for cell in cells}
    return [name for name in names if heading_key(name) not in keys]


def _is_caption(header: Header, names: list[str]) -> bool:
    """A caption may name every column too, but the real header follows before any number."""
    for row in header.rows_below[:_ROWS_LOOKED_AT]:
        if any(map(is_number, row.cells)):
            return False
        if not _missing(row.cells, names):
            return True
    return False


def _no_header(headers: list[Header], names: list[str]) -> InputError:
    """The error that quotes the row most like a header: fewest names missing, and numbers below."""
    if not headers:
        return InputError(f"No row of headings was found. It should name {names}.")

    def unlikeness(header: Header) -> tuple[int, bool]:
        below = header.rows_below[:_ROWS_LOOKED_AT]
        has_numbers = any(sum(map(is_number, row.cells)) > 1 for row in below)
        return len(_missing(header.cells, names)), not has_numbers

    header = min(headers, key=unlikeness)
    found = [plain(cell)[:40] for cell in header.cells[:20] if plain(cell)]
    name = (_missing(header.cells, names) or names)[0]
    close = get_close_matches(name, [cell for cell in found if cell not in names], n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(
        f"row {header.layout.rows[header.at].number}: no column is headed {name!r}. "
        f"The headings are {found}.{hint}"
    )


def place_of(name: str, headings: list[str], names: list[str]) -> int:
    """Case and spacing count only where they alone tell two columns apart."""
    key = heading_key(name)
    places = [i for i, cell in enumerate(headings) if heading_key(cell) == key]
    namesakes = [other for other in names if heading_key(other) == key]
    if len(places) > 1 or len(namesakes) > 1:
        places = [i for i in places if plain(headings[i]) == plain(name)]
    if len(places) != 1:
        raise InputError(f"It is not clear which column is {name!r}. Give each its own heading.")
    return places[0]


def place_of_time(header: Header, places: Mapping[str, int]) -> int:
    """The first column, unless that only numbers the rows and another is headed t."""

    def has_numbers(place: int) -> bool:
        rows = [row for row in header.rows_below if place < len(row.cells)]
        return any(is_number(row.cells[place]) for row in rows)

    leading = [place for place in range(min(places.values())) if has_numbers(place)]
    if leading and heading_key(header.cells[leading[0]]) not in _COUNTER_HEADINGS:
        return leading[0]
    for place, heading in enumerate(header.cells):
        if place not in places.values() and TIME_HEADING.fullmatch(heading_key(heading)):
            return place
    if leading:
        return leading[0]
    raise InputError("The first column must hold t (or k), and is not declared in the study.")
