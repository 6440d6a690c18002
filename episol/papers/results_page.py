"""The page of a results folder: each paper's inputs, counts, claims, tables and figures.

It is made from the folder's own files, so it also shows the papers of earlier runs.
"""

import re
from base64 import b64decode
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from html import escape
from itertools import dropwhile, groupby
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote

from episol.compare.printed import Printed
from episol.compare.verdicts import LEDGER_FIELDS, Cell
from episol.maths.basics.numbers import short
from episol.papers import AUTHORS, PAPERS, changed_inputs, read_inputs
from episol.papers.record import CLAIM_FIELDS, rows_in
from episol.present.claims import MISPRINT, claims_in_words, claims_table, not_holding
from episol.present.comparison import evidence, numbers_in_words, reasons_in
from episol.present.grid import html_page
from episol.publishing.folder import file_stem, read_notebook

Files = Mapping[str, bytes]  # by their paths in the folder
TERMS = (
    "A number <i>matches</i>, or is <i>reproduced</i>, if the paper's stated method and inputs "
    "give its printed digits. We <i>account for</i> it, or call it <i>explained</i>, if a named "
    "<i>departure</i> from those does. Each paper's notebook derives its methods, and has the "
    "working behind every finding."
)
LIMITS = (
    "Language models wrote this work, and it has not been peer reviewed. The papers' authors have "
    "not been contacted. We saw none of their figures, so ours are only illustrations."
)
NOT_JUDGED = "These results are not the paper's, so nothing is compared with print or judged."
# All that the opening of a chapter uses.
INLINE_MARKDOWN = {
    r"\*\*(.+?)\*\*": r"<b>\1</b>",
    r"[*$](.+?)[*$]": r"<i>\1</i>",
    r"\[(.+?)\]\((https://\S+)\)": r'<a href="\2">\1</a>',
}


@dataclass(frozen=True)
class Run:
    """What one paper's notebook was given, and what it found and showed."""

    paper: str
    given: Mapping[str, Any]
    cells: Sequence[Cell]
    claims: Sequence[Mapping[str, str]]
    captions: Mapping[str, str]  # by the figure's file, in the notebook's order
    notebook: Any

    @cached_property
    def changed(self) -> str:
        return changed_inputs(self.paper, self.given)


def read_run(paper: str, files: Files) -> Run | None:
    """None unless the paper's files are in today's form, and all come from its notebook's run."""
    notebook = read_notebook(files.get(f"notebooks/{paper}.ipynb", b""))
    ledger, claims = (files.get(f"tables/{paper}/{name}.csv", b"") for name in ("ledger", "claims"))
    if not (notebook and _has_fields(ledger, LEDGER_FIELDS) and _has_fields(claims, CLAIM_FIELDS)):
        return None
    figures = {files[name]: name for name in _names_of(paper, files) if name.endswith(".png")}
    captions = {}
    for forms in _shown(notebook):
        if name := figures.get(b64decode(forms.get("image/png", ""))):
            captions[name] = forms["text/plain"]
    given = {name: x for name, x in notebook.metadata.papermill.parameters.items() if name != "out"}
    run = Run(paper, given, [*map(_cell, rows_in(ledger))], rows_in(claims), captions, notebook)
    # papermill alone can write another run's tables and figures beside this notebook.
    is_one_run = len(captions) == len(figures) and bool(run.changed) != bool(run.claims)
    return run if is_one_run else None


def _shown(notebook: Any) -> list[Mapping[str, str]]:
    """Each table, figure and formula that it showed, by MIME type."""
    return [x.data for cell in notebook.cells for x in cell.get("outputs", ()) if "data" in x]


def _has_fields(table: bytes, fields: Sequence[str]) -> bool:
    return table.splitlines()[:1] == [",".join(fields).encode()]


def _names_of(paper: str, files: Files) -> list[str]:
    return sorted(name for name in files if PurePosixPath(name).parent.name == paper)


def _cell(row: Mapping[str, str]) -> Cell:
    computed, departed = (
        Fraction(row[field]) if row[field] else None for field in ("computed", "explained_value")
    )
    slips = tuple(row["explanation"].split("; ")) if row["explanation"] else ()
    place = row["table"], row["row"], row["column"]
    return Cell(*place, Printed(row["printed"]), computed, row["verdict"], slips, departed)


def results_page(files: Files, version: str) -> str:
    """The page links to `files`, and is to stand at the top of their folder."""
    runs = {paper: read_run(paper, files) for paper in PAPERS if _names_of(paper, files)}
    parts = [_other_inputs(run) for run in runs.values() if run and run.changed]
    parts.append(f"<ul>{''.join(_in_brief(paper, run) for paper, run in runs.items())}</ul>")
    if any(run and not run.changed for run in runs.values()):
        ledger = f"{_link('ledger.csv', 'The ledger')} has every printed number with its verdict."
        parts.append(f"<p>{TERMS} {ledger}</p>")
    parts.append(f"<p>{LIMITS}</p>")
    for paper, run in runs.items():
        parts.append(f'<h2 id="{paper}">{AUTHORS[paper]}</h2>')
        parts += _section(run, files) if run else [_not_shown(paper)]
        parts += [_list_of_files(paper, files), '<p><a href="#">Back to the top</a></p>']
    parts.append(f"<hr><p><small>This page was written by episol {version}.</small></p>")
    return html_page("Results of episol reproduce", "\n".join(parts))


def _other_inputs(run: Run) -> str:
    lead = f"{AUTHORS[run.paper]}: run with other inputs, {escape(run.changed)}."
    return f"<blockquote><b>{lead}</b> {NOT_JUDGED}</blockquote>"


def _in_brief(paper: str, run: Run | None) -> str:
    if run is None:
        text = "Only its files are listed."
    else:
        text = "Recomputed with other inputs." if run.changed else _counts(run)
    return f'<li><a href="#{paper}"><b>{AUTHORS[paper]}</b></a>: {text}</li>'


def _counts(run: Run) -> str:
    verdicts = [cell.verdict for cell in run.cells]
    return f"{numbers_in_words(verdicts)} {claims_in_words(run.claims)}"


def _not_shown(paper: str) -> str:
    return (
        "<p>These results come from an early version of episol, or some of their files have "
        "changed since they were made. To see them here, run "
        f"<code>episol reproduce {paper}</code> into this folder again.</p>"
    )


def _section(run: Run, files: Files) -> Iterator[str]:
    yield from _opening(run)
    yield _other_inputs(run) if run.changed else f"<p>{_counts(run)}</p>"
    notebook = _link(f"notebooks/{run.paper}.ipynb", "The notebook")
    yield f"<p>{notebook} is saved as it ran, and opens in Jupyter.</p>"
    yield _inputs(run)
    if failing := not_holding(run.claims):
        yield "<h3>Claims</h3>"
        yield claims_table("These do not hold, or hold only in part.", failing).html()
    if misprints := [claim for claim in run.claims if claim["effect"] == "misprint"]:
        table = claims_table(MISPRINT, misprints)
        yield _folded("Formulas and claims with a misprint", table.html())
    tables_of = _recomputed_tables if run.changed else _recreated_tables
    if tables := list(tables_of(run, files)):
        yield from ["<h3>Tables</h3>", *tables]
    yield "<h3>Figures</h3>"
    for name, caption in run.captions.items():
        links = _links(_same_stem(name.removesuffix(".png"), files))
        picture = _link(name, f'<img src="{quote(name)}" alt="{escape(caption)}">')
        yield f"<figure>{picture}<figcaption>{escape(caption)} {links}</figcaption></figure>"


def _opening(run: Run) -> Iterator[str]:
    """The paper's citation and, with its own inputs, the chapter's summary of what it found."""
    texts = (cell.source for cell in run.notebook.cells if cell.cell_type == "markdown")
    opening = next((text for text in texts if text.startswith("# ")), "")
    under_title = opening.split("\n\n")[1:]
    citation = under_title[:1]
    summary = dropwhile(lambda text: not text.startswith("**The result in brief"), under_title)
    for paragraph in citation if run.changed else [*citation, *summary]:
        html = escape(paragraph)
        for markdown, markup in INLINE_MARKDOWN.items():
            html = re.sub(markdown, markup, html)
        yield f"<p>{html}</p>"


def _inputs(run: Run) -> str:
    stated, inputs = read_inputs(run.paper, {}), read_inputs(run.paper, run.given)
    texts = [
        f"{name}&nbsp;=&nbsp;{short(value)}"
        if value == stated[name]
        else f"<b>{name}&nbsp;=&nbsp;{short(value)}</b> (in place of {short(stated[name])})"
        for name, value in inputs.items()
    ]
    return f"<p><b>Inputs:</b> {', '.join(texts)}.</p>"


def _tables_in_shape(run: Run, how: str) -> dict[str, str]:
    """The printed tables by name, "recreated" or "recomputed", as the notebook showed them."""
    tables = {}
    for forms in _shown(run.notebook):
        if title := re.match(rf"(.+?), {how}\b", forms.get("text/plain", "")):
            tables[title[1]] = forms["text/html"]
    return tables


def _recreated_tables(run: Run, files: Files) -> Iterator[str]:
    recreated = _tables_in_shape(run, "recreated")
    for name, group in groupby(run.cells, lambda cell: cell.table):
        cells = list(group)
        if name in recreated:
            yield recreated[name] + _files_of_table(run, f"{name}, recreated", files)
            title, rows_are = f"Why {name} differs", "t"
            cells = [cell for cell in cells if cell.verdict != "reproduced"]
        else:  # numbers from the running text have no shape of their own
            counts = numbers_in_words([cell.verdict for cell in cells])
            title, rows_are = f"{name}: {counts}", "number"
        if cells:
            grid = evidence("Printed and computed", cells, reasons_in(cells), rows_are)
            yield _folded(title, grid.html() + _files_of_table(run, name, files))


def _recomputed_tables(run: Run, files: Files) -> Iterator[str]:
    for name, html in _tables_in_shape(run, "recomputed").items():
        yield html + _files_of_table(run, f"{name}, recomputed", files)


def _files_of_table(run: Run, title: str, files: Files) -> str:
    return f"<p>Files: {_links(_same_stem(f'tables/{run.paper}/{file_stem(title)}', files))}</p>"


def _list_of_files(paper: str, files: Files) -> str:
    stems = dict.fromkeys(name.rpartition(".")[0] for name in _names_of(paper, files))
    items = (f"<li>{escape(stem)}: {_links(_same_stem(stem, files))}</li>" for stem in stems)
    return _folded("All files", f"<ul>{''.join(items)}</ul>")


def _same_stem(stem: str, files: Files) -> list[str]:
    return sorted(name for name in files if name.rpartition(".")[0] == stem)


def _links(names: Sequence[str]) -> str:
    return " ".join(_link(name, name.rpartition(".")[2].upper()) for name in names)


def _link(name: str, text: str) -> str:
    return f'<a href="{quote(name)}">{text}</a>'


def _folded(title: str, html: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{html}</details>"
