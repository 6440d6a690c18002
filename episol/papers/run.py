"""One run of a paper's notebook: it compares, shows, saves and keeps count."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from html import escape
from typing import Any

from IPython import get_ipython
from matplotlib.figure import Figure

from episol.compare.compute import Values, compute, from_double
from episol.compare.departure import Departure, departed
from episol.compare.printed import Printed
from episol.compare.study import Column, Recipe, Table
from episol.compare.verdicts import LEDGER_FIELDS, Cell, agrees, judge
from episol.errors import unknown
from episol.maths.basics.numbers import Number, exact, short
from episol.maths.basics.symbolic import sympy
from episol.maths.model import Model
from episol.papers import COMMENTARY, changed_inputs, paper_folder, read_inputs, record
from episol.papers.record import CLAIM_FIELDS, check_against_study
from episol.present import display_forms
from episol.present.claims import claims_table, formula_text, show_claim, show_remark, summary_table
from episol.present.comparison import (
    as_printed,
    as_recomputed,
    computed_above_printed,
    evidence,
    evidence_by_column,
    reasons_in,
    tally,
)
from episol.present.grid import Grid, number_text
from episol.present.plots import samples, show, show_sliders
from episol.publishing.output import Output
from episol.reading.study_file import load_study

RowsBelow = Mapping[str, Mapping[str, Number]]
OTHER_INPUTS = (
    "Tables and figures are recomputed. The comparison with print and the commentary apply to "
    "the paper's inputs only."
)
EFFECTS = ("misprint", "substantive")
EARLIER_EDITION = (
    "Notice: this notebook is from an earlier edition, and today's record differs from the "
    "verdicts above. The current notebook has the current ones."
)


class Paper:
    """One run of a paper's notebook, which compares, shows, saves and counts its results.

    With the paper's own inputs, whatever it shows is checked against the record, and a difference
    raises an error. With other inputs, tables and figures are recomputed and nothing is compared.

    Parameters
    ----------
    name : str
        "kumari", "sreepal", "ahmad" or "harko-mak".
    out : str or Path
        The folder for the tables and figures. If it is empty, nothing is saved.
    edition : int
        That of the record when the notebook was written. In an earlier one, a verdict that has
        since changed gets a notice, and no error.
    **given
        The notebook's parameters. `inputs` then holds them all as exact numbers.

    Examples
    --------
    >>> from episol import Model
    >>> model = Model({"s": "-beta*s*i/n", "i": "beta*s*i/n - gamma*i", "r": "gamma*i"})
    >>> start, rates = {"s": 100, "i": 30, "r": 20}, {"beta": "0.1", "gamma": "0.2", "n": 150}
    >>> paper = Paper("kumari", out="")
    These are the paper's inputs.
    >>> table = paper.table("Table 1", model, start, rates, order=3)
    >>> paper.recreate(table)  # doctest: +ELLIPSIS
    Table 1, recreated. ... of the 15 printed numbers match.
    ...
    >>> paper.compare(table, brief=True)  # doctest: +ELLIPSIS
    Table 1: ... reproduced, 0 explained, ... unexplained
    ...
    >>> round(paper.gaps(table, "Runge-Kutta")["0.2"], 4)
    -0.0066
    """

    def __init__(self, name: str, out: object, *, edition: int = 1, **given: Any) -> None:
        self.name, self.inputs = name, read_inputs(name, given)
        self._changed = changed_inputs(name, given)
        self.as_published = not self._changed
        self._strict = self.as_published and edition >= record.EDITION
        self._output = Output(out, name, record.recorded_files(name))
        self._shown: dict[str, Any] = {"tables": {}, "figures": {}}
        self._cells: dict[str, list[Cell]] = {}
        self._shown_as_printed: set[str] = set()
        self._claims: dict[str, dict[str, str]] = {}
        self._gathered: list[dict[str, str]] | None = None
        self._cell_with_notice: int | None = None
        if self._changed:
            print(f"Other inputs than the paper's: {self._changed}.\n{OTHER_INPUTS}")
        else:
            print("These are the paper's inputs.")

    def note_other_inputs(self) -> None:
        """With other inputs, say that the commentary is not about this run.

        It does so once in a cell, and every method that shows something calls it.

        Examples
        --------
        >>> paper = Paper("kumari", out="", beta=0.3)  # doctest: +ELLIPSIS
        Other inputs than the paper's: beta = 0.3.
        ...
        >>> paper.note_other_inputs()  # doctest: +ELLIPSIS
        Other inputs. This run has beta = 0.3. ...
        """
        cell = getattr(get_ipython(), "execution_count", 0)
        if self._changed and cell != self._cell_with_notice:
            show_notice(self._changed)
            self._cell_with_notice = cell

    def _display(self, grid: Grid) -> None:
        self.note_other_inputs()
        display_forms(grid._repr_mimebundle_())

    def exact(self, *names: str) -> list[Any]:
        """Inputs as exact numbers: papermill hands over 1/3 as text, and 0.1 as a float.

        Parameters
        ----------
        *names : str
            Parameters of the notebook.

        Returns
        -------
        list
            An int for each order, and a Fraction for any other.

        Examples
        --------
        >>> paper = Paper("kumari", out="")
        These are the paper's inputs.
        >>> paper.exact("beta", "order")
        [Fraction(1, 10), 3]
        """
        for name in (name for name in names if name not in self.inputs):
            raise unknown(f"parameter of {self.name}", name, self.inputs)
        return [self.inputs[name] for name in names]

    @property
    def times(self) -> list[Fraction]:
        """0, step, 2 step, ... up to the horizon."""
        step, horizon = self.exact("step", "horizon")
        return [k * step for k in range(horizon // step + 1)]

    def table(
        self,
        name: str,
        model: Model,
        start: Mapping[str, Any],
        rates: Mapping[str, Any],
        order: int,
    ) -> Table:
        """A printed table, to be computed from the notebook's own model and inputs.

        Parameters
        ----------
        name : str
            As in the paper's study file, such as "Table 1".
        model : Model
            The equations.
        start, rates : mapping
            The initial values and the parameters.
        order : int
            The degree of each series in the table.

        Returns
        -------
        Table
            For `recreate`, `compare` and `gaps`.
        """
        studies = sorted(paper_folder(self.name).glob("*.toml"))
        tables = {table.name: table for path in studies for table in load_study(path)}
        if (table := tables.get(name)) is None:
            raise unknown("table", name, tables)
        columns = {
            header: replace(c, order=c.order and order, step=c.step and self.inputs["step"])
            for header, c in table.recipe.columns.items()
        }
        recipe = Recipe(model, dict(start), dict(rates), columns, any_inputs=not self.as_published)
        if self._strict:
            check_against_study(name, recipe, table.recipe)
        table = replace(table, recipe=recipe)
        if self.as_published:
            return table
        times = self.times[1:] if table.rows[0].value else self.times
        rows = [Printed(f"{float(t):.15g}") for t in times]
        return replace(table, rows=rows, printed={})

    def recreate(self, table: Table, caption: str = "", below: RowsBelow | None = None) -> None:
        """Show a table in the paper's shape as we compute it, above the printed digits.

        Printed digits are marked where the stated method and inputs do not give them. A mark has
        the colour of the verdict on record, which `compare` then checks. With other inputs there
        is nothing to compare, so only the computed table is shown.

        Parameters
        ----------
        table : Table
            From `table`.
        caption : str
            What the table holds.
        below : mapping, optional
            Further rows of worked numbers, such as averages: each one's name, with its stated
            values as for `compare_worked`.
        """
        if cells := self._save_in_shape(table, caption, below):
            title = f"{table.name}, recreated"
            self._display(grid := computed_above_printed(f"{title}. {caption}".strip(), cells))
            self._output.table(title, grid)

    def show_printed(self, table: Table, caption: str = "", below: RowsBelow | None = None) -> None:
        """Show the printed digits of a table alone.

        Parameters
        ----------
        table, caption, below
            As for `recreate`.
        """
        if cells := self._save_in_shape(table, caption, below):
            self._display(_as_printed(table, caption, cells))

    def _save_in_shape(self, table: Table, caption: str, below: RowsBelow | None) -> list[Cell]:
        """The cells to show. With other inputs there are none, and the computed table is shown."""
        self._shown_as_printed.add(table.name)
        in_full = _recomputed(table)
        if not self.as_published:
            self._display(in_full)
            self._output.table(in_full.title, in_full)
            return []
        cells = record.with_explained(self.name, judge(table))
        self._output.table(in_full.title, as_recomputed(in_full.title, cells), data=in_full)
        for name, stated in (below or {}).items():
            row = record.with_explained(self.name, judge_worked(self.name, name, stated, ()))
            cells += [replace(cell, row=row[0].row) for cell in row]
        self._output.table(f"{table.name}, as printed", _as_printed(table, caption, cells))
        return cells

    def compare(self, table: Table, *slips: Departure, brief: bool = False) -> None:
        """Give each number of a table its verdict, and show those that differ.

        Parameters
        ----------
        table : Table
            From `table`.
        *slips : Departure
            They are made together, and tried on whatever differs.
        brief : bool
            Show a line for each column, not for each number. The saved table has every number.
        """
        self.note_other_inputs()
        if table.name not in self._shown_as_printed:
            self.show_printed(table)
        if self.as_published:
            self._report(table.name, judge(table, slips), slips, "t", brief)

    def gaps(self, table: Table, column: str, *slips: Departure) -> dict[str, float]:
        """How far each printed value of a column lies above the computed one.

        Parameters
        ----------
        table : Table
            From `table`.
        column : str
            Its heading.
        *slips : Departure
            Those with which it is computed.

        Returns
        -------
        dict
            The differences, by the row's printed time.
        """
        recipe = departed(table.recipe, slips)
        if column not in recipe.columns:
            raise unknown("column", column, recipe.columns)
        cells = zip(
            table.rows, table.printed.get(column, ()), compute(table, recipe)[column], strict=False
        )
        return {row.text: float(p.value - v.number) for row, p, v in cells if p and v}

    def printed(self, label: str) -> Fraction:
        """A number in the running text, for an explanation that goes on from it as the authors did.

        Parameters
        ----------
        label : str
            Its row in the paper's worked.csv.

        Returns
        -------
        Fraction

        Examples
        --------
        >>> paper = Paper("kumari", out="")
        These are the paper's inputs.
        >>> paper.printed("S(1)")
        Fraction(-2, 1)
        """
        rows = _worked_rows(self.name)
        for row in (row for row in rows if row["row"] == label):
            return exact(row["printed"])
        raise unknown("worked number", label, (row["row"] for row in rows))

    def compare_worked(
        self, name: str, stated: Mapping[str, Number], *others: Departure, brief: bool = False
    ) -> None:
        """Give a verdict to each number that the paper works out in its running text.

        Parameters
        ----------
        name : str
            A table of the paper's worked.csv.
        stated : mapping
            Each number by the stated method and inputs, by its label.
        *others : Departure
            Each has its own `values`. The first that fits explains a number.
        brief : bool
            As for `compare`.

        Examples
        --------
        >>> paper = Paper("kumari", out="")
        These are the paper's inputs.
        >>> paper.compare_worked("Worked coefficients", {"S(1)": -2, "I(1)": -4})
        Worked coefficients: 4 reproduced, 0 explained, 0 unexplained. Nothing differs.
        """
        if not self.as_published:
            self.show_table(name, ["row", "recomputed"], [(r, float(x)) for r, x in stated.items()])
            return
        self._report(name, judge_worked(self.name, name, stated, others), others, "number", brief)

    def _report(
        self, name: str, cells: list[Cell], tried: Sequence[Departure], rows_are: str, brief: bool
    ) -> None:
        reasons = [departure.text for departure in tried if departure.text in reasons_in(cells)]
        self._cells[name] = cells
        title = f"{name}: {tally(cell.verdict for cell in cells)}"
        differing = [cell for cell in cells if cell.verdict != "reproduced"]
        if not differing:
            show_remark(f"{title}.", "Nothing differs.")
        elif brief:
            self._display(evidence_by_column(title, cells))
        else:
            self._display(evidence(title, differing, reasons, rows_are))
        rows = [cell.ledger_row(self.name) for cell in cells]
        self._check_rows("ledger.csv", rows)
        data = _grid(name, LEDGER_FIELDS[2:], rows)
        self._output.table(name, evidence(title, cells, reasons, rows_are), data)

    def _check_rows(self, name: str, rows: list[dict[str, str]]) -> None:
        if self._strict:
            record.check_against_record(name, self.name, rows)
        elif record.verdicts_differ(name, self.name, rows):
            print(EARLIER_EDITION)

    def claim(
        self,
        name: str,
        statement: str,
        evidence: str,
        *parts: Any,
        location: str = "",
        effect: str = "substantive",
    ) -> None:
        """A statement holds if all of its computed parts are true, and fails if none is.

        Parameters
        ----------
        name : str
            Its name in the record. It ends in "(text)" if our copy could be at fault.
        statement, evidence : str
            What the paper says, and what we found.
        *parts : bool
            The results of the computations that decide it.
        location : str
            Where it stands in the paper. Without one, no effect is recorded either.
        effect : {"substantive", "misprint"}
            Recorded only if it does not hold. No result depends on a misprint.

        Examples
        --------
        >>> paper = Paper("kumari", out="")
        These are the paper's inputs.
        >>> paper.claim("Mine", "Both odd.", "Only 3 is.", True, False)  # doctest: +ELLIPSIS
        Verdict: holds in part.
          In the paper: Mine
          Claim: Both odd.
          Found: Only 3 is.
        ...
        """
        if not parts:
            raise ValueError(f"{name} has no computed part to judge.")
        if effect not in EFFECTS:
            raise unknown("effect", effect, EFFECTS)
        verdict = verdict_for_claim(parts)
        effect = effect if location and verdict != "holds" else ""
        self._add_claim(name, statement, verdict, evidence, location, effect)

    def formula(
        self,
        name: str,
        printed: Any,
        derived: Any,
        *,
        location: str = "",
        effect: str = "substantive",
    ) -> None:
        """A printed formula holds if SymPy finds it equal to the one that we derive.

        Parameters
        ----------
        name, location, effect
            As for `claim`.
        printed, derived : SymPy expression
            The two formulas.

        Examples
        --------
        >>> paper = Paper("kumari", out="")
        These are the paper's inputs.
        >>> x = sympy.Symbol("x")
        >>> paper.formula("Mine", (x + 1) ** 2, x**2 + 1)  # doctest: +ELLIPSIS
        Verdict: fails.
        ...
          Found: printed − derived = 2 x
        ...
        """
        gap = sympy.factor(printed - derived)
        statement, found = "The formula is right.", f"printed − derived = {formula_text(gap)}"
        self.claim(name, statement, found, gap == 0, location=location, effect=effect)

    def not_legible(self, name: str, statement: str, evidence: str, *, location: str = "") -> None:
        """Record a formula that the extraction of our copy has garbled. It gets no verdict.

        Parameters
        ----------
        name, statement, evidence, location
            As for `claim`.

        Examples
        --------
        >>> paper = Paper("kumari", out="")
        These are the paper's inputs.
        >>> paper.not_legible("Mine", "A rule.", "Its signs are lost.")  # doctest: +ELLIPSIS
        Verdict: not legible.
        ...
        """
        self._add_claim(name, statement, "not legible", evidence, location, "")

    @contextmanager
    def claims(self, title: str, *, brief: bool = False) -> Iterator[None]:
        """Show the statements that are judged in a `with` block as one table, and save it.

        Parameters
        ----------
        title : str
            The table's name.
        brief : bool
            Only count those that hold. The saved table has them all.

        Examples
        --------
        >>> paper = Paper("kumari", out="")
        These are the paper's inputs.
        >>> with paper.claims("Two sums", brief=True):  # doctest: +ELLIPSIS
        ...     paper.claim("First", "1 + 1 = 2.", "It is 2.", 1 + 1 == 2)
        ...     paper.claim("Second", "2 + 2 = 5.", "It is 4.", 2 + 2 == 5)
        Notice: ...
        Second        2 + 2 = 5.  It is 4.  [fails]
        ...
        """
        gathered: list[dict[str, str]] = []
        self._gathered = gathered
        try:
            yield
        finally:
            self._gathered = None
        self._display(claims_table(title + self._scope, gathered, brief))
        self._output.table(title, claims_table(title + self._scope, gathered))

    @property
    def _scope(self) -> str:
        return "" if self.as_published else " (in a run with other inputs than the paper's)"

    def _add_claim(self, name: str, *other_fields: str) -> None:
        claim = dict(zip(CLAIM_FIELDS, (self.name, name, *other_fields), strict=True))
        if self._gathered is None:
            self.note_other_inputs()
            show_claim(claim, self._scope)
        else:
            self._gathered.append(claim)
        if self.as_published:
            self._claims[name] = claim
            self._check_rows("claims.csv", [claim])

    def show_table(
        self, name: str, header: Sequence[str], rows: Iterable[Iterable[Any]], digits: int = 6
    ) -> None:
        """Show and save a table of our own.

        Parameters
        ----------
        name : str
            Its title, which also names its files.
        header, rows : sequence
            The headings, and the cells of each row.
        digits : int
            The significant digits of each float.

        Examples
        --------
        >>> paper = Paper("kumari", out="")
        These are the paper's inputs.
        >>> paper.show_table("Errors", ["step", "error"], [(0.1, 1 / 3)], digits=2)
        Errors
        step  error
        0.1   0.33
        """
        texts = [
            [number_text(x, f".{digits}g") if isinstance(x, float) else str(x) for x in row]
            for row in rows
        ]
        self._display(grid := Grid(name, header, texts))
        self._shown["tables"][name] = lines = [list(header), *texts]
        if self._strict:
            record.check_table(self.name, name, lines)
        self._output.table(name, grid)

    def show_figure(self, name: str, figure: Figure, caption: str) -> None:
        """Show and save a figure.

        Parameters
        ----------
        name : str
            Its title, which also names its files.
        figure : matplotlib.figure.Figure
            As from `axes`.
        caption : str
            It stands below the figure, and is also its alt text.
        """
        self.note_other_inputs()
        figure.suptitle(name, x=0.01, horizontalalignment="left", fontweight="bold")
        picture = show(figure, f"{name}. {caption}")
        show_remark(f"{name}.", caption)
        self._check_figure(name, figure)
        self._output.figure(name, figure, picture)

    def explore(self, draw: Callable[..., Figure], alt: str, **ranges: tuple[float, ...]) -> None:
        """Show a figure with sliders, and check its first form against the record.

        Parameters
        ----------
        draw, alt, **ranges
            As for the function `explore`.
        """
        self.note_other_inputs()
        figure = show_sliders(draw, alt, ranges)
        show_remark("Figure with sliders.", alt)
        self._check_figure(alt, figure)

    def _check_figure(self, name: str, figure: Figure) -> None:
        self._shown["figures"][name] = panels = samples(figure)
        if self._strict:
            record.check_figure(self.name, name, panels)

    def summary(self) -> None:
        """Count the verdicts, list what is left open, and write the ledger."""
        cells = [cell for table in self._cells.values() for cell in table]
        ledger, claims = [cell.ledger_row(self.name) for cell in cells], [*self._claims.values()]
        for name, fields, rows in (
            ("ledger", LEDGER_FIELDS, ledger),
            ("claims", CLAIM_FIELDS, claims),
        ):
            if self._strict:
                record.check_against_record(f"{name}.csv", self.name, rows, complete=True)
            self._output.write("tables", name, "csv", _grid(name, fields, rows).csv().encode())
        if not self.as_published:
            self.note_other_inputs()
            print(OTHER_INPUTS)
            return
        self._display(summary_table(cells, claims))

    def finish(self) -> None:
        """After the last table or figure, check that none of those on record was left out."""
        if self._strict:
            record.check_files(self.name, self._output.names)
            if record.accepting():
                shown = {"files": sorted(self._output.names), **self._shown}
                self._output.write("record", "shown", "json", json.dumps(shown).encode())


def _as_printed(table: Table, caption: str, cells: Sequence[Cell]) -> Grid:
    return as_printed(f"{table.name}, as printed. {caption}".strip(), cells)


def _recomputed(table: Table) -> Grid:
    values = compute(table, table.recipe)
    rows = [
        [row.text, *(_twelve_digits(table, values, name, i) for name in values)]
        for i, row in enumerate(table.rows)
    ]
    columns = table.recipe.columns.items()
    stated = "; ".join(f'"{name}" is {_method_text(c)}' for name, c in columns if c.method)
    note = f"Computed without any of the paper's slips: {stated}."
    return Grid(f"{table.name}, recomputed", ["t", *values], rows, [note], keeps_shape=True)


def _method_text(column: Column) -> str:
    title = column.how.title
    degree = f" of degree {column.order}" if column.order else ""
    return title + degree + (f" with steps of {short(column.step)}" if column.step else "")


def _twelve_digits(table: Table, values: Values, name: str, row: int) -> str:
    if value := values[name][row]:
        return f"{float(value.number):.12g}"
    operands = table.recipe.columns[name].difference or [name]
    return "" if all(values[operand][row] for operand in operands) else "diverged"  # "" is for 0/0


def _grid(name: str, fields: Sequence[str], rows: Iterable[Mapping[str, str]]) -> Grid:
    return Grid(name, fields, [[row[field] for field in fields] for row in rows])


def _worked_rows(paper: str) -> list[dict[str, str]]:
    """The numbers that the paper works out in its running text. Not every paper has any."""
    path = paper_folder(paper) / "worked.csv"
    return record.read_csv(path) if path.exists() else []


def judge_worked(
    paper: str, name: str, stated: Mapping[str, Number], departures: Sequence[Departure]
) -> list[Cell]:
    """A number with no stated value is left out: an earlier notebook does not know of it."""
    cells = []
    for row in _worked_rows(paper):
        label, printed = row["row"], Printed(row["printed"])
        if row["table"] == name and label in stated:
            cell = Cell(name, label, row["column"], printed, exact(stated[label]), "reproduced")
            is_reproduced = agrees(printed, from_double(stated[label]))
            cells.append(cell if is_reproduced else _differing(cell, departures))
    return cells


def _differing(cell: Cell, departures: Sequence[Departure]) -> Cell:
    """Explained by the first departure that fits, or else shown beside the first that was tried."""
    tried = [departure for departure in departures if cell.row in departure.values]
    for departure in tried:
        value = from_double(departure.values[cell.row])
        if agrees(cell.printed, value, departure.cut):
            return replace(
                cell, verdict="explained", slips=(departure.text,), departed=value.number
            )
    first = exact(tried[0].values[cell.row]) if tried else None
    return replace(cell, verdict="unexplained", departed=first)


def show_notice(changed_inputs: str) -> None:
    """A kernel cannot remove the cells about the paper's own numbers, so it shows this notice."""
    lead = "Other inputs."
    text = (
        f"This run has {changed_inputs}. Where the text of this section describes results, they "
        "are those of the paper's own inputs."
    )
    html = f"<blockquote><p><b>{lead}</b> {escape(text)}</p></blockquote>"
    display_forms({"text/plain": f"{lead} {text}", "text/html": html}, metadata={COMMENTARY: True})


def verdict_for_claim(parts: Sequence[object]) -> str:
    return "holds" if all(parts) else "holds in part" if any(parts) else "fails"
