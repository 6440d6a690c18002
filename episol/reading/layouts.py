"""Splitting a table's text into rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from io import StringIO
from typing import NamedTuple

from episol.errors import InputError
from episol.reading.cell_text import heading_key, is_empty, is_number, plain

MAX_LINES = 5000
MAX_LINE_LENGTH = 5000
MAX_HEADING_WORDS = 8
_ARGUMENT = r"\{[^{}]*\}"
_NESTED_ARGUMENT = rf"\{{(?:[^{{}}]|{_ARGUMENT})*\}}"  # which may hold braces of its own
# All that a LaTeX table holds besides its cells.
LATEX_RULES = re.compile(
    "|".join(
        [
            rf"\\begin\{{(?:tabular[x*]?|array|longtable)\}}(?:\[\w*\])?(?:{_NESTED_ARGUMENT})+",
            rf"\\(?:begin|end|label|cline|rowcolor){_ARGUMENT}(?:\[[\w!]*\])?",
            rf"\\caption{_NESTED_ARGUMENT}",
            rf"\\cmidrule(?:\(\w*\))?{_ARGUMENT}",
            r"\\(?:hline|toprule|midrule|bottomrule|addlinespace|centering|small)\b",
            rf"\\multirow{_ARGUMENT}{_ARGUMENT}",
            r"(?<=\\\\)\[[\w.-]*\]",  # extra space after a row, as in \\[2pt]
        ]
    )
)
MULTICOLUMN = re.compile(r"\\multicolumn\{(\d\d?)\}\{[^{}]*\}(.*)", re.DOTALL)
_GLUE = "\0"  # stands for a space that does not part two cells
_SPACES_IN_A_NUMBER = (
    (r"(?<=\d) ?([×x*·⋅∙]) ?10(?: ?\^ ?| (?=[-+]\d+\b(?![.,])))", r"\g<1>10^"),  # 1.2 × 10 -5
    (r" ?([×x·⋅∙]) ?(?=10)", r"\1"),  # 1.2 × 10-5
    (r" (?=%|\([-+]|[eEdD] ?[-+])|(?<=\d[eEdD]) (?=[-+])", ""),  # 1.2 %, 1.2 (-5), 1.2 E -5
    (r"(?<=[eEdD0][-+]) ", ""),  # 1.2E- 5
)
# These could also part two cells, so they are closed only while a row has too many.
_DOUBTFUL_SPACES = (
    r"(?<= -) (?=\d)",  # - 0.5
    r"(?<=\d{3}) (?=\d+(?![\d.,]))",  # 0.123 456
    r"(?<=\d) (?=\d{3}[.,])",  # 1 234.5
)


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet counts
    cells: list[str]


class Layout(NamedTuple):
    rows: list[Row]
    spaced: bool = False  # only spaces part the cells, so an empty one leaves no trace


def layouts(text: str, names: Sequence[str]) -> Iterator[Layout]:
    """Each way to split the text. The right one has the columns' `names` in its header."""
    lines = text.split("\n")
    if len(lines) > MAX_LINES or max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(
            f"The file is past the limit of {MAX_LINES:,} lines of {MAX_LINE_LENGTH:,} characters."
        )
    if "&" in text and "\\" in text:
        yield Layout(list(_latex(text)))
    if "|" in text:
        yield Layout([Row(n, _markdown(line)) for n, line in enumerate(lines, 1)])
    for delimiter in "\t;,":
        if delimiter in text:
            reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)
            with suppress(csv.Error):
                yield Layout([Row(reader.line_num, cells) for cells in reader])
    keys = {heading_key(name) for name in names}
    yield Layout(list(_spaced(lines, keys)), spaced=True)
    yield Layout(_one_cell_a_line(lines, keys), spaced=True)


def _latex(text: str) -> Iterator[Row]:
    text = re.sub(r"(?<!\\)%.*", "", text)  # comments
    text = LATEX_RULES.sub(lambda rule: "\n" * rule[0].count("\n"), text)  # keeping line numbers
    before_first_cell = text[: text.find("&")]
    table_begins = before_first_cell.rfind("\n") + 1
    line = 1 + before_first_cell.count("\n")
    for row in re.split(r"\\\\|\\tabularnewline", text[table_begins:]):
        cells = []
        for cell in re.split(r"(?<!\\)&", row):
            if spanning := MULTICOLUMN.search(cell):
                span, content = int(spanning[1]), spanning[2]
                cells += [content] + [""] * (span - 1)
            else:
                cells.append(cell)
        empty_lines_before = row.count("\n") - row.lstrip().count("\n")
        yield Row(line + empty_lines_before, cells)
        line += row.count("\n")


def _markdown(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|"))
    return [cell.replace("\\|", "|") for cell in cells]


def _spaced(lines: list[str], keys: set[str]) -> Iterator[Row]:
    """Text pasted from a PDF. Wide gaps are trusted where they fit; otherwise any space counts."""
    width = 0  # of the header, once it has been passed
    for number, line in enumerate(lines, 1):
        by_wide_gaps = re.split(r"\s{2,}|\t", line.strip())
        only_numbers = all(is_number(cell) or is_empty(cell) for cell in by_wide_gaps)
        if width and only_numbers and len(by_wide_gaps) == width:
            cells = by_wide_gaps
        elif width and line.strip() and is_number(line.split()[0]):
            cells = _numbers(line, width)
        else:
            cells = by_wide_gaps if _has_all(by_wide_gaps[1:], keys) else _headings(line, keys)
            if _has_all(cells, keys):
                width = len(cells)
        yield Row(number, cells)


def _has_all(cells: list[str], keys: set[str]) -> bool:
    return keys <= {heading_key(cell) for cell in cells}


def _first_heading(cells: list[str], keys: set[str]) -> int:
    """The place of the first cell that is a column's name, or 0."""
    return next((i for i, cell in enumerate(cells) if heading_key(cell) in keys), 0)


def _headings(line: str, keys: set[str]) -> list[str]:
    """Words, joined where they spell a column's name, or the time's: "t (days)", "time t"."""
    words, cells = line.split(), []
    while words:
        length = min(len(words), MAX_HEADING_WORDS)
        while length > 1 and heading_key(" ".join(words[:length])) not in keys:
            length -= 1
        cells.append(" ".join(words[:length]))
        del words[:length]
    if _first_heading(cells, keys) > 1 and (cells[1].startswith(("(", "[")) or cells[1] == "t"):
        cells[:2] = [" ".join(cells[:2])]
    return cells


def _numbers(line: str, width: int) -> list[str]:
    """Words, joined where they spell one number."""
    line = re.sub(r"(?<=\d)[\u2009\u202f](?=\d)", _GLUE, line)  # a thin space only groups digits
    line = plain(line)
    for pattern, replacement in _SPACES_IN_A_NUMBER:
        line = re.sub(pattern, replacement, line)
    for pattern in _DOUBTFUL_SPACES:
        if len(line.split()) > width:
            line = re.sub(pattern, _GLUE, line)
    return [word.replace(_GLUE, " ") for word in line.split()]


def _one_cell_a_line(lines: list[str], keys: set[str]) -> list[Row]:
    """Some PDF viewers copy a table this way. The header's length tells where each row ends."""
    numbers = [number for number, line in enumerate(lines, 1) if line.strip()]
    cells = [line for line in lines if line.strip()]
    time_heading = _first_heading(cells, keys) - 1
    if time_heading < 0:
        return []
    numbers, cells = numbers[time_heading:], cells[time_heading:]
    width = next((i for i, cell in enumerate(cells) if is_number(cell)), 0)
    if not width:
        return []
    return [Row(numbers[i], cells[i : i + width]) for i in range(0, len(cells), width)]
