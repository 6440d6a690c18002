"""What a check found: the conclusion first, then printed beside computed."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import Any

from episol.compare.study import Table
from episol.compare.verdicts import Cell, in_full
from episol.diagnosis.diagnose import Diagnosis, Lead
from episol.maths.basics.numbers import two_digits
from episol.present import wording
from episol.present.comparison import comparison_html, comparison_text, in_notation_of
from episol.present.grid import Grid, html_page

KEY = "Computed values follow the stated method. {mark} the first digit that differs."


@dataclass(frozen=True, repr=False)
class Report:
    """What `check` returns. It shows itself as text, and as HTML in a notebook.

    Examples
    --------
    >>> from importlib.resources import files
    >>> from episol import check
    >>> report = check(files("episol") / "templates" / "study.toml")
    >>> {cell.verdict for cell in report.cells}
    {'reproduced'}
    """

    name: str
    results: Sequence[tuple[Table, Diagnosis]]

    @property
    def cells(self) -> list[Cell]:
        """Every printed number that was checked, with its `computed` value and its `verdict`."""
        return [cell for _, diagnosis in self.results for cell in diagnosis.cells]

    @property
    def reproduced(self) -> bool:
        """Whether the stated method and inputs give every printed number.

        It is False if one is `not_checked`. Those by the method "other" do not count.
        """
        return bool(self.cells) and not self._differs and not self.not_checked

    @property
    def _differs(self) -> bool:
        return any(cell.verdict != "reproduced" for cell in self.cells)

    @property
    def not_checked(self) -> list[dict[str, str]]:
        """Each number that we could not compute well enough, with its place and the `reason`."""
        return [
            {"table": table.name, "row": row, "column": column, "printed": printed.text}
            | {"verdict": "not checked", "reason": reason}
            for table, diagnosis in self.results
            for row, column, printed, reason in diagnosis.unchecked
        ]

    @property
    def cut_short(self) -> bool:
        """Whether the search for causes reached its limit of work, in any table."""
        return any(diagnosis.cut_short for _, diagnosis in self.results)

    @property
    def conclusion(self) -> str:
        """The result, and then a line for each column that stays unexplained or is not judged."""
        return wording.conclusion(self.results)

    def _findings(self) -> list[str]:
        return [
            f"{table.name}: {line}"
            for table, diagnosis in self.results
            for line in wording.findings(table, diagnosis)
        ]

    def text(self, every_cell: bool = False) -> str:
        """The conclusion and the findings, and then the cells that differ.

        Parameters
        ----------
        every_cell : bool
            Show the cells that agree too.

        Returns
        -------
        str

        Examples
        --------
        >>> from importlib.resources import files
        >>> from episol import check
        >>> report = check(files("episol") / "templates" / "study.toml")
        >>> report.text().startswith("Every printed value is reproduced")
        True
        """
        blocks = [self.conclusion, "\n".join(f"- {line}" for line in self._findings())]
        blocks += [KEY.format(mark="Brackets mark")] if self._differs else []
        for _, diagnosis in self.results:
            if every_cell or any(cell.verdict != "reproduced" for cell in diagnosis.cells):
                blocks.append(comparison_text(diagnosis.cells, not every_cell, by_lead(diagnosis)))
            blocks += [grid.text() for grid in true_error_grids(diagnosis)]
        return "\n\n".join(filter(None, blocks))

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        # Two dollar signs in a name would otherwise be typeset as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{self._html(plots=False)}</div>'

    def _html(self, plots: bool) -> str:
        items = "".join(f"<li>{escape(line)}</li>" for line in self._findings())
        summary, *lines = map(escape, self.conclusion.splitlines())
        parts = [
            f"<p>{'<br>'.join([f'<b>{summary}</b>', *lines])}</p>",
            items and f"<ul>{items}</ul>",
        ]
        parts += [f"<p>{KEY.format(mark='Shading marks')}</p>"] if self._differs else []
        for _, diagnosis in self.results:
            if diagnosis.cells:
                parts.append(comparison_html(diagnosis.cells, by_lead(diagnosis)))
                parts.append(plot_html(diagnosis.cells) if plots else "")
            parts += [grid.html() for grid in true_error_grids(diagnosis)]
        return "\n".join(filter(None, parts))

    def html(self) -> str:
        """One self-contained page, with an error plot for each table.

        Returns
        -------
        str

        Examples
        --------
        >>> from importlib.resources import files
        >>> from episol import check
        >>> report = check(files("episol") / "templates" / "study.toml")
        >>> report.html().splitlines()[0]
        '<!doctype html>'
        """
        return html_page(f"Check of {self.name}", self._html(plots=True))

    def as_dict(self) -> dict[str, Any]:
        """What `episol check --json` prints.

        Returns
        -------
        dict
            The "conclusion", the findings on the "tables", the ledger's fields for the "cells",
            and the values that are "not_checked".

        Examples
        --------
        >>> from importlib.resources import files
        >>> from episol import check
        >>> report = check(files("episol") / "templates" / "study.toml")
        >>> report.as_dict()["cells"][0]["verdict"]
        'reproduced'
        """
        tables = [
            {
                "name": table.name,
                "slips": [slip.text for slip in diagnosis.slips],
                "alternatives": diagnosis.alternatives,
                "lead": _as_dict(diagnosis.lead) if diagnosis.lead else None,
                "typos": [{"row": c.row, "column": c.column} for c in diagnosis.typos],
                "time": table.time,
                "doubts": diagnosis.doubts,
                "closeness": [
                    close._asdict() | {"gap": two_digits(close.gap)}
                    for close in diagnosis.closeness
                ],
                "true_errors": [
                    {"row": c.row, "column": c.column, "printed": c.printed.text}
                    | {"true_value": in_full(c.computed), "error": in_full(wording.true_error(c))}
                    for c in diagnosis.not_judged
                ],
                "cut_short": diagnosis.cut_short,
                "notes": [*table.notes, *diagnosis.notes],
            }
            for table, diagnosis in self.results
        ]
        cells = [cell.ledger_row(self.name) for cell in self.cells]
        found = {"conclusion": self.conclusion, "tables": tables, "cells": cells}
        return found | {"not_checked": self.not_checked}


def _as_dict(lead: Lead) -> dict[str, Any]:
    values = [
        {"row": c.row, "column": c.column, "value": in_full(c.computed)}
        | {"agrees": c.verdict == "reproduced"}
        for c in lead.cells
    ]
    return {"slips": [slip.text for slip in lead.slips], "values": values}


def by_lead(diagnosis: Diagnosis) -> list[Cell]:
    return diagnosis.lead.cells if diagnosis.lead else []


def true_error_grids(diagnosis: Diagnosis) -> Iterator[Grid]:
    for (table, column), cells in groupby(diagnosis.not_judged, lambda c: (c.table, c.column)):
        rows = [
            [
                c.row,
                c.printed.text,
                in_notation_of(c.printed, c.computed, 2),
                in_notation_of(c.printed, wording.true_error(c)),
            ]
            for c in cells
        ]
        header = ["row", "printed", "true solution", "true error"]
        yield Grid(f"{table}: {column}, not judged", header, rows, keeps_shape=True)


def plot_html(cells: list[Cell]) -> str:
    from episol.present.plots import (
        error_plot,  # matplotlib is slow to import
        png,
    )

    alt = f"{cells[0].table}: the gap between printed and computed values, for each column"
    picture = b64encode(png(error_plot(cells))).decode()
    return f'<img alt="{escape(alt)}" src="data:image/png;base64,{picture}">'
