"""A table of text, in each of the forms that we show or write."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from io import StringIO
from typing import Any

LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
}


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
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join([self.title, *padded])

    def html(self, cells_are_html: bool = False) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            texts = cells if cells_are_html else map(escape, cells)
            styled = (
                f'<{tag} style="text-align:left;padding:0.15em 0.5em">{x}</{tag}>' for x in texts
            )
            return f"<tr>{''.join(styled)}</tr>"

        return (
            '<div style="max-width:100%;overflow-x:auto">'
            '<table style="font-variant-numeric:tabular-nums;margin:0">'
            f'<caption style="caption-side:top;text-align:left">{escape(self.title)}</caption>'
            f"<thead>{line('th', self.header)}</thead>"
            f"<tbody>{''.join(line('td', row) for row in self.rows)}</tbody></table></div>"
        )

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
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        body = "".join(f"| {' | '.join(map(as_markdown, line))} |\n" for line in lines)
        return f"{as_markdown(self.title)}\n\n{body}"

    def latex(self) -> str:
        header, *rows = (
            " & ".join("".join(LATEX.get(c, c) for c in cell) for cell in line) + " \\\\\n"
            for line in [self.header, *self.rows]
        )
        columns = "l" * len(self.header)
        return (
            f"\\begin{{tabular}}{{{columns}}}\n{header}\\hline\n{''.join(rows)}\\end{{tabular}}\n"
        )

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": self.text(), "text/html": self.html()}
