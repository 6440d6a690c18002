"""A table of text, in each form that we show or write: text, HTML, CSV, Markdown and LaTeX."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from io import StringIO
from typing import Any

from episol.maths.equations.parse import spelt_out
from episol.maths.equations.typeset import GREEK
from episol.present import display_forms
from episol.present.marks import COLOURS, Marked, Verdict, as_html, key_html, marked_with

PHONE = 48  # characters across
Line = Sequence[str]
ESCAPES = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": r"{*}\allowbreak{}",  # so that a long formula can wrap
}
# Signs that LaTeX has only in mathematics, each with its command. None needs a package.
_MATH_SIGNS = r"""
    − -       ± \pm       ∓ \mp      × \times    ⋅ \cdot      ∙ \cdot    ∗ \ast     ∘ \circ
    ≤ \le     ⩽ \le       ≥ \ge      ⩾ \ge       ≠ \ne        ≈ \approx  ≃ \simeq   ∼ \sim
    ≡ \equiv  ∝ \propto   ≪ \ll      ≫ \gg       ∞ \infty     ∂ \partial ∇ \nabla   ∫ \int
    ∑ \sum    ∏ \prod     √ \surd    ∈ \in       ∣ \mid       ‖ \|       ′ {}'      ℓ \ell
    → \to     ← \gets     ⟨ \langle  ⟩ \rangle   ⇒ \Rightarrow ϖ \varpi  ∆ \Delta   ς \varsigma
"""
MATH_SIGNS = dict(re.findall(r"(\S) (\S+)", _MATH_SIGNS))
AS_LATIN = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο⁄", "ABEZHIKMNOPTXo/")
# What LaTeX takes as it is, with no choice of font encoding.
NEEDS_NO_COMMAND = re.compile(
    "[ -~¡-¥§©°¶·¿-ÏÑ-Ýß-ïñ-ýÿĀ-ăĆ-ďĒ-ėĚ-ĥĨ-ĭİıĹ-ľŁ-ňŌ-ťŨ-űŴ-ž–—‘’“”†‡•…‰€]"
)
# In \footnotesize, in points: the line, a digit, and the space between two columns.
LINE_WIDTH, CHARACTER, GAP = 340, 4.3, 7
LINES_ON_A_PAGE = 48
LONGEST_UNWRAPPED = 24
PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark }}
body {{ font: 1rem/1.5 system-ui, sans-serif; max-width: 64rem; margin: auto; padding: 1rem }}
h2 {{ border-top: 1px solid #888; margin-top: 2em; padding-top: 1em }}
table {{ border-collapse: collapse; font-size: 0.9em }}
th {{ border-bottom: 1px solid }}
tr:has(+ tr > td:first-child:not(:empty)) {{ border-bottom: 1px solid #8884 }}
img {{ max-width: 100%; margin-top: 1rem; background: white }}
figure, details {{ margin: 1rem 0 }}
summary {{ cursor: pointer }}
blockquote {{ background: #8882; border-left: 4px solid; margin: 1rem 0; padding: 0.6rem 1rem }}
@media (max-width: 46em) {{
  table.scrolls {{ font-size: 0.72rem }}
  table.stacks thead, table.stacks td:empty {{ display: none }}
  table.stacks :is(tr, td) {{ display: block; white-space: normal !important }}
  table.stacks td::before {{ content: attr(data-label) ": "; font-style: italic }}
}}
</style></head>
<body><h1>{title}</h1>
{body}
</body></html>
"""


def html_page(title: str, body: str) -> str:
    """A whole page around some tables and figures. It needs no other file, and no network."""
    return PAGE.format(title=escape(title), body=body)


def number_text(value: float, form: str, endless: str = "diverged") -> str:
    """A number as text, or a word if it is not finite.

    Parameters
    ----------
    value : float
        The number.
    form : str
        As for `format`.
    endless : str
        The word.

    Returns
    -------
    str

    Examples
    --------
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
        """Only marks have colours, so it suits any theme, and GitHub, which drops styles."""
        look = "text-align:left;vertical-align:top;padding:0.15em 0.5em"

        def cell(text: str, heading: str) -> str:
            wrap = "nowrap" if cells_are_html or len(text) <= LONGEST_UNWRAPPED else "normal"
            safe = (text if cells_are_html else as_html(text)).replace(" %", "&nbsp;%")
            label = f' data-label="{escape(heading)}"' if stacks else ""
            return f'<td{label} style="{look};white-space:{wrap}">{safe}</td>'

        def line(row: Sequence[str]) -> str:
            if self._is_heading(row):
                spanning = f'colspan="{len(self.header)}" style="{look}"'
                return f"<tr><th {spanning}><i>{escape(row[0])}</i></th></tr>"
            return f"<tr>{''.join(map(cell, row, self.header))}</tr>"

        stacks = not (self.keeps_shape or cells_are_html) and self._least_width() > PHONE
        header = "".join(f'<th style="{look}">{as_html(text)}</th>' for text in self.header)
        header = header.replace(" %", "&nbsp;%")
        notes = "<br>".join([*map(escape, self.notes), *self._key()])
        return (
            f"<p><b>{escape(self.title)}</b></p>"
            '<div style="max-width:100%;overflow-x:auto">'
            f'<table class="{"stacks" if stacks else "scrolls"}" '
            'style="font-variant-numeric:tabular-nums;margin:0;table-layout:auto">'
            f"<thead><tr>{header}</tr></thead><tbody>{''.join(map(line, self.rows))}</tbody>"
            "</table></div>" + (f"<p><small>{notes}</small></p>" if notes else "")
        )

    def _key(self) -> list[str]:
        """What the colours of the marks mean, unless the verdicts stand beside them."""
        cells = [cell for row in self.rows for cell in row]
        if any(isinstance(cell, Verdict) for cell in cells):
            return []
        used = {cell.verdict for cell in cells if isinstance(cell, Marked)}
        return [key_html(verdict) for verdict in COLOURS if verdict in used]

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


def latex_text(text: str) -> str:
    r"""Text that LaTeX prints as it is.

    >>> print(latex_text("5 % of β₂"), latex_text("-1.5e-07"))
    5 \% of $\beta$\textsubscript{2} $-$1.5$\times10^{-7}$
    """
    escaped = marked_with(
        text,
        r"\underline{",
        "}",
        lambda part: "".join(map(_character, unicodedata.normalize("NFC", part))),
    )
    escaped = re.sub(r"(?<![\w}])-(?=\d|\\underline)", "$-$", escaped)
    power = r"(?<=[\d}])e([-+]\d+)"
    return re.sub(power, lambda found: rf"$\times10^{{{int(found[1])}}}$", escaped)


def _character(character: str) -> str:
    """One that LaTeX lacks is written as its code point, so that the table always compiles."""
    if character in MATH_SIGNS:
        return f"${MATH_SIGNS[character]}$"
    if spelt_out(character) in GREEK:
        return f"$\\{spelt_out(character)}$"
    if NEEDS_NO_COMMAND.match(character):
        return ESCAPES.get(character, character)
    simpler = unicodedata.normalize("NFKD", character).translate(AS_LATIN)
    if simpler == character:
        return " " if character.isspace() else f"{{[}}U+{ord(character):04X}]"
    text, kind = "".join(map(_character, simpler)), unicodedata.decomposition(character)
    if kind.startswith(("<sub>", "<super>")):
        return f"\\text{'sub' if kind.startswith('<sub>') else 'super'}script{{{text}}}"
    return f" {text}" if kind.startswith("<fraction>") else text  # 1½ is not 11/2


def latex_table(title: str, header: Line, rows: Sequence[Line], notes: Line) -> str:
    """LaTeX that fits the page of an `article`, and needs only booktabs.

    A table that is too wide or too long is cut into several, each with the first column.
    """
    blocks = []
    for columns in _groups_that_fit(header, rows):
        lines = [line if len(line) == 1 else [line[j] for j in columns] for line in [header, *rows]]
        widths = _widths(lines[0], lines[1:])
        blocks += [_tabular(lines[0], page, widths) for page in _pages(lines[1:], widths)]
    blocks += map(latex_text, notes)
    body = "".join(f"\\noindent {block}\\par\\smallskip\n" for block in blocks)
    return (
        "% Needs \\usepackage{booktabs}.\n"
        f"\\par\\begingroup\\footnotesize\\raggedright\\setlength{{\\tabcolsep}}{{{GAP / 2}pt}}\n"
        f"\\noindent {latex_text(title)}\\par\\nobreak\n{body}\\endgroup\n"
    )


def _length(text: str) -> int:
    """In digits' widths. A power of ten needs more than its e; signs, capitals and m are wide."""
    powers, capitals = len(re.findall(r"\de[-+]", text)), sum(map(str.isupper, text))
    return len(text) + 2 * powers + sum(map(text.count, "-+m")) + capitals // 2


def _limits(header: Line, rows: Sequence[Line]) -> Iterator[tuple[float, float]]:
    """Each column's width at the least, when headings and sentences wrap, and with no wrapping."""
    for heading, *cells in zip(
        header, *(row for row in rows if len(row) == len(header)), strict=True
    ):
        words = max(map(_length, heading.split()), default=0) + 1
        longest = max(map(_length, cells), default=0)
        least = max(words, longest if longest <= LONGEST_UNWRAPPED else 18)
        yield CHARACTER * least, CHARACTER * max(least, longest, _length(heading))


def _groups_that_fit(header: Line, rows: Sequence[Line]) -> list[list[int]]:
    least = [width + GAP for width, _ in _limits(header, rows)]
    groups = [[0]]
    for j in range(1, len(header)):
        if len(groups[-1]) > 1 and sum(least[k] for k in groups[-1]) + least[j] > LINE_WIDTH + GAP:
            groups.append([0])
        groups[-1].append(j)
    return groups


def _widths(header: Line, rows: Sequence[Line]) -> list[float]:
    """Every column has its least width, and the room that is left goes to those that wrap."""
    limits = list(_limits(header, rows))
    spare = max(0, LINE_WIDTH - GAP * (len(limits) - 1) - sum(least for least, _ in limits))
    wanted = sum(most - least for least, most in limits)
    share = min(1, spare / wanted) if wanted else 0
    return [least + share * (most - least) for least, most in limits]


def _pages(rows: Sequence[Line], widths: Sequence[float]) -> list[list[Line]]:
    pages: list[list[Line]] = [[]]
    used = 0
    for row in rows:
        cells = zip(row, widths if len(row) > 1 else [LINE_WIDTH], strict=True)
        height = max(1, *(math.ceil(CHARACTER * _length(cell) / width) for cell, width in cells))
        room = LINES_ON_A_PAGE - used - (len(row) < len(widths))  # a heading needs a row below it
        if pages[-1] and height > room:
            headings = [line for line in pages[-1] if len(line) < len(widths)]
            pages.append(headings[-1:] if len(row) == len(widths) else [])
            used = 0
        pages[-1].append(row)
        used += height
    return pages


def _tabular(header: Line, rows: Sequence[Line], widths: Sequence[float]) -> str:
    def line(cells: Line) -> str:
        if len(cells) < len(header):
            joined = rf"\multicolumn{{{len(header)}}}{{@{{}}l}}{{\itshape {latex_text(cells[0])}}}"
        else:
            joined = " & ".join(rf"\raggedright {latex_text(cell)}" for cell in cells)
        return joined + "\\tabularnewline\n"

    columns = "".join(f"p{{{width:.1f}pt}}" for width in widths)
    return (
        f"\\begin{{tabular}}[t]{{@{{}}{columns}@{{}}}}\n\\toprule\n{line(header)}\\midrule\n"
        f"{''.join(map(line, rows))}\\bottomrule\n\\end{{tabular}}"
    )


def show_table(title: str, header: Sequence[object], rows: Sequence[Sequence[object]]) -> None:
    """Display a small table, which reads well in a notebook and as plain text.

    Parameters
    ----------
    title : str
        Its caption.
    header : sequence
        The heading of each column.
    rows : sequence of sequences
        The cells, each of which is shown as `str` gives it.

    Examples
    --------
    >>> show_table("Squares", ["n", "square"], [[3, 9]])
    Squares
    n  square
    3  9
    """
    grid = Grid(title, [*map(str, header)], [[*map(str, row)] for row in rows], keeps_shape=True)
    display_forms(grid._repr_mimebundle_())
