"""Splitting a table's text into rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from io import StringIO
from typing import NamedTuple

from episol.compare.spelling import heading_key, is_empty, is_number, plain
from episol.errors import InputError

MAX_LINES = 5000
MAX_LINE_LENGTH = 5000
MAX_HEADING_WORDS = 8
LATEX_RULES = re.compile(
    r"\\begin\{(?:tabular[x*]?|array|longtable)\}(?:\[\w*\])?(?:\{(?:[^{}]|\{[^{}]*\})*\})+"
    r"|\\(?:begin|end|label|cline|rowcolor)\{[^{}]*\}(?:\[[\w!]*\])?"
    r"|\\caption\{(?:[^{}]|\{[^{}]*\})*\}|\\cmidrule(?:\(\w*\))?\{[^{}]*\}"
    r"|\\(?:hline|toprule|midrule|bottomrule|addlinespace|centering|small)\b"
    r"|\\multirow\{[^{}]*\}\{[^{}]*\}|(?<=\\\\)\[[\w.-]*\]"
)
MULTICOLUMN = re.compile(r"\\multicolumn\{(\d\d?)\}\{[^{}]*\}(.*)", re.DOTALL)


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
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = LATEX_RULES.sub(lambda rule: "\n" * rule[0].count("\n"), text)
    preamble = text[: text.find("&")].rfind("\n") + 1
    number = 1 + text.count("\n", 0, preamble)
    for row in re.split(r"\\\\|\\tabularnewline", text[preamble:]):
        cells = []
        for cell in re.split(r"(?<!\\)&", row):
            spanning = MULTICOLUMN.search(cell)
            cells += [spanning[2]] + [""] * (int(spanning[1]) - 1) if spanning else [cell]
        yield Row(number + row.count("\n") - row.lstrip().count("\n"), cells)
        number += row.count("\n")


def _markdown(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|"))
    return [cell.replace("\\|", "|") for cell in cells]


def _spaced(lines: list[str], keys: set[str]) -> Iterator[Row]:
    width = 0
    for number, line in enumerate(lines, 1):
        wide = re.split(r"\s{2,}|\t", line.strip())
        if width and len(wide) == width and all(is_number(x) or is_empty(x) for x in wide):
            cells = wide
        elif width and line.strip() and is_number(line.split()[0]):
            cells = _numbers(line, width)
        else:
            cells = wide if keys <= {*map(heading_key, wide[1:])} else _headings(line, keys)
            width = len(cells) if keys <= {*map(heading_key, cells)} else width
        yield Row(number, cells)


def _headings(line: str, keys: set[str]) -> list[str]:
    """Words, joined where they spell a column's name. All before the first name the time."""
    words, cells = line.split(), []
    while words:
        lengths = range(min(len(words), MAX_HEADING_WORDS), 0, -1)
        length = next((n for n in lengths if heading_key(" ".join(words[:n])) in keys), 1)
        cells.append(" ".join(words[:length]))
        del words[:length]
    first = next((i for i, cell in enumerate(cells) if heading_key(cell) in keys), 0)
    if first > 1 and (cells[1].startswith(("(", "[")) or cells[1] == "t"):
        cells[:2] = [" ".join(cells[:2])]
    return cells


def _numbers(line: str, width: int) -> list[str]:
    """Words, joined where they spell one number."""
    line = re.sub(r"(?<=\d)[\u2009\u202f](?=\d)", "\0", line)  # a thin space only groups digits
    line = re.sub(
        r"(?<=\d) ?([×x*·⋅∙]) ?10(?: ?\^ ?| (?=[-+]\d+\b(?![.,])))", r"\g<1>10^", plain(line)
    )
    line = re.sub(r" ?([×x·⋅∙]) ?(?=10)", r"\1", line)
    line = re.sub(r" (?=%|\([-+]|[eEdD] ?[-+])|(?<=\d[eEdD]) (?=[-+])", "", line)
    line = re.sub(r"(?<=[eEdD0][-+]) ", "", line)
    # Spaces within digits, or after a sign, are closed only in a row with too many cells.
    for gap in (r"(?<= -) (?=\d)", r"(?<=\d{3}) (?=\d+(?![\d.,]))", r"(?<=\d) (?=\d{3}[.,])"):
        if len(line.split()) > width:
            line = re.sub(gap, "\0", line)
    return [word.replace("\0", " ") for word in line.split()]


def _one_cell_a_line(lines: list[str], keys: set[str]) -> list[Row]:
    """Some PDF viewers copy a table this way."""
    cells = [(n, line) for n, line in enumerate(lines, 1) if line.strip()]
    first = next((i for i, (_, line) in enumerate(cells) if heading_key(line) in keys), 0)
    cells = cells[max(first - 1, 0) :]
    width = next((i for i, (_, line) in enumerate(cells) if is_number(line)), 0)
    if not first or not width:
        return []
    starts = range(0, len(cells), width)
    return [Row(cells[i][0], [line for _, line in cells[i : i + width]]) for i in starts]
