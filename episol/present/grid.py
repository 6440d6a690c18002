"""A table of text, in each of the forms that we show or write."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from io import StringIO
from typing import Any

from episol.present._latex import LONGEST_UNWRAPPED, latex_table
from episol.present._marked import marked_with

PHONE = 48  # characters across


def number_text(value: float, form: str, endless: str = "diverged") -> str:
    """A number in the given format, or the word for one that has run away.

    >>> number_text(0.12345, ".2g"), number_text(float("inf"), ".2g")
    ('0.12', 'diverged')
    """
    return format(value, form) if math.isfinite(value) else endless


def as_markdown(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([\\`*_|<>\[\]$&{])", r"\\\1", text)


@dataclass(frozen=True)
class Grid:
    """A row of one cell, under a longer header, is a heading for the rows that follow."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    keeps_shape: bool = False  # on a phone it scrolls, where other wide tables stack their cells

    def _is_heading(self, row: Sequence[str]) -> bool:
        return len(row) == 1 < len(self.header)

    def text(self) -> str:
        lines = [[marked_with(x, "[", "]") for x in line] for line in [self.header, *self.rows]]
        full = [line for line in lines if not self._is_heading(line)]
        widths = [max(map(len, column)) for column in zip(*full, strict=True)]
        padded = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join([self.title, *padded, *self.notes])

    def html(self, cells_are_html: bool = False) -> str:
        """It sets no colours, so it suits any theme, and GitHub, which drops styles."""
        look = "text-align:left;vertical-align:top;padding:0.15em 0.5em"

        def cell(text: str, heading: str) -> str:
            wrap = "nowrap" if cells_are_html or len(text) <= LONGEST_UNWRAPPED else "normal"
            safe = marked_with(text, "<b><ins>", "</ins></b>", str if cells_are_html else escape)
            safe = safe.replace(" %", "&nbsp;%")
            label = f' data-label="{escape(heading)}"' if stacks else ""
            return f'<td{label} style="{look};white-space:{wrap}">{safe}</td>'

        def line(row: Sequence[str]) -> str:
            if self._is_heading(row):
                spanning = f'colspan="{len(self.header)}" style="{look}"'
                return f"<tr><th {spanning}><i>{escape(row[0])}</i></th></tr>"
            return f"<tr>{''.join(map(cell, row, self.header))}</tr>"

        stacks = not (self.keeps_shape or cells_are_html) and self._least_width() > PHONE
        header = "".join(f'<th style="{look}">{escape(text)}</th>' for text in self.header)
        header = header.replace(" %", "&nbsp;%")
        notes = "<br>".join(map(escape, self.notes))
        return (
            f"<p><b>{escape(self.title)}</b></p>"
            '<div style="max-width:100%;overflow-x:auto">'
            f'<table class="{"stacks" if stacks else "scrolls"}" '
            'style="font-variant-numeric:tabular-nums;margin:0;table-layout:auto">'
            f"<thead><tr>{header}</tr></thead><tbody>{''.join(map(line, self.rows))}</tbody>"
            "</table></div>" + (f"<p><small>{notes}</small></p>" if notes else "")
        )

    def _least_width(self) -> int:
        full = [row for row in self.rows if not self._is_heading(row)]
        return sum(max(map(len, column)) for column in zip(*full, strict=True))

    def csv(self) -> str:
        def inert(cell: str) -> str:
            """A spreadsheet would run text that starts like a formula."""
            is_formula = cell.startswith(tuple("=+-@")) and not re.fullmatch(r"[-+][\d.e+-]+", cell)
            return "'" + cell if is_formula else cell

        buffer = StringIO()
        lines = ([*map(inert, line)] for line in [self.header, *self.rows])
        csv.writer(buffer, lineterminator="\n").writerows(lines)
        return buffer.getvalue()

    def markdown(self) -> str:
        def line(row: Sequence[str]) -> str:
            if self._is_heading(row):
                return f"| *{as_markdown(row[0])}* |{' |' * (len(self.header) - 1)}\n"
            return f"| {' | '.join(marked_with(x, '**', '**', as_markdown) for x in row)} |\n"

        body = "".join(map(line, [self.header, ["---"] * len(self.header), *self.rows]))
        notes = "".join(f"\n{as_markdown(note)}\n" for note in self.notes)
        return f"{as_markdown(self.title)}\n\n{body}{notes}"

    def latex(self) -> str:
        return latex_table(self.title, self.header, self.rows, self.notes)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": self.text(), "text/html": self.html()}
