"""`episol reproduce`: run the notebooks aside, and publish their results only if all succeed."""

import csv
import json
import re
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from io import StringIO
from pathlib import Path
from textwrap import fill

from episol import __version__
from episol.compare.verdicts import LEDGER_FIELDS
from episol.errors import InputError, unknown
from episol.maths.equations.parse import spelt_out
from episol.papers import (
    AUTHORS,
    COMMENTARY,
    FOLDER,
    PAPERS,
    changed_inputs,
    read_inputs,
    stated_inputs,
)
from episol.papers.record import VerdictChangedError, check_parameters, recorded_files, rows_in
from episol.papers.results_page import results_page
from episol.present.claims import claims_in_words, not_holding, place_of
from episol.present.comparison import numbers_in_words
from episol.publishing.folder import ResultsFolder, kept_notice
from episol.publishing.workspace import workspace

# A wheel holds the notebooks inside the package; a checkout, beside it.
SHIPPED = FOLDER.parent / "notebooks"
NOTEBOOKS = SHIPPED if SHIPPED.is_dir() else FOLDER.parents[1] / "notebooks"
LEDGER = "ledger.csv"
PAGE = "index.html"
FAILED = "failed"
WIDTH = 100  # of the summary, in characters


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "papers", metavar="PAPER", nargs="*", help=f"{', '.join(PAPERS)}; all if none is named"
    )
    parser.add_argument(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter, such as beta 1/3, in each paper that has it",
    )
    parser.add_argument(
        "--out", metavar="DIR", type=Path, default="results", help="default: results"
    )
    parser.epilog = "Exits 1 if a result changed or a notebook failed, and 2 on bad input."
    # Otherwise argparse takes -1e-3 for an option, and the real cause goes unnamed.
    parser._negative_number_matcher = re.compile(r"-[\d.]")  # noqa: SLF001


def _inputs_by_paper(papers: Sequence[str], pairs: list[list[str]]) -> dict[str, dict[str, str]]:
    known = {paper: stated_inputs(paper) for paper in papers}
    names = dict.fromkeys(name for inputs in known.values() for name in inputs)
    given: dict[str, str] = {}
    for typed, value in pairs:
        if (name := spelt_out(typed)) not in names:
            raise unknown("parameter", typed, names)
        if name in given:
            raise InputError(f"The parameter {name} is given twice.")
        given[name] = value
    chosen = {paper: {n: x for n, x in given.items() if n in known[paper]} for paper in known}
    for paper, inputs in chosen.items():
        read_inputs(paper, inputs)
    return chosen


def run(arguments: Namespace) -> int:
    chosen = _inputs_by_paper(arguments.papers or PAPERS, arguments.parameters)
    results = ResultsFolder(arguments.out)
    for paper in chosen:
        try:
            check_parameters(paper, json.loads(_notebook(paper).read_bytes())["cells"])
        except VerdictChangedError as error:
            print(f"{paper}: {error}", file=sys.stderr)
            return 1
    results.prepare(files_of_run(chosen))
    # So that being told to end also undoes whatever is half done.
    earlier_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        files = _run_notebooks(chosen, results, arguments.out)
        if files is None:
            print(f"The earlier results in {arguments.out} are unchanged.", file=sys.stderr)
            return 1
        page, kept = publish_run(results, list(chosen), files)
    finally:
        signal.signal(signal.SIGTERM, earlier_handler)
    for paper in chosen:
        print(f"\n{_summary(paper, chosen[paper], files)}")
    print()
    if kept:
        print(kept_notice(arguments.out))
    if (results.root / PAGE).exists() and page != PAGE:
        print(f"{arguments.out / PAGE} is yours, or you have edited it, so it was left as it is.")
    print(f"To see the results, with their tables and figures, open {arguments.out / page}")
    return 0


def _notebook(paper: str) -> Path:
    return NOTEBOOKS / f"{paper}.ipynb"


def _run_notebooks(
    chosen: Mapping[str, Mapping[str, str]], results: ResultsFolder, out: Path
) -> dict[str, bytes] | None:
    """The files that the notebooks made, or None if one of them failed."""
    from episol.commands.kernels import Job, run_all  # papermill is slow to import

    with workspace(results.root) as aside:
        jobs = {}
        for paper, inputs in chosen.items():
            (aside / paper).mkdir()
            jobs[paper] = Job(_notebook(paper), aside / paper, {**inputs, "out": "."})
        succeeded = run_all(list(jobs.values()))
        files = {}
        for paper, job in jobs.items():
            executed = job.folder / job.notebook.name
            if succeeded:
                notebook = executed.read_bytes()
                if changed := changed_inputs(paper, chosen[paper]):
                    notebook = without_commentary(notebook, changed)
                files[f"notebooks/{executed.name}"] = notebook
                for path in sorted(job.folder.glob(f"*/{paper}/*")):
                    files[path.relative_to(job.folder).as_posix()] = path.read_bytes()
            elif job.failed and executed.exists():
                try:
                    name = keep_failed(results, paper, executed.read_bytes())
                    job.say(f"the notebook as far as it ran is {out / name}")
                except InputError as error:
                    job.say(f"the notebook cannot be kept. {error}")
    return files if succeeded else None


def _summary(paper: str, given: Mapping[str, str], files: Mapping[str, bytes]) -> str:
    numbers, claims = (
        rows_in(files.get(f"tables/{paper}/{name}.csv", b"")) for name in ("ledger", "claims")
    )
    if changed := changed_inputs(paper, given):
        lines = [
            f"Recomputed with other inputs: {changed}.",
            "The comparison with print applies to the paper's inputs only, so nothing is judged.",
        ]
    else:
        lines = [numbers_in_words([row["verdict"] for row in numbers]), claims_in_words(claims)]
    for claim in not_holding(claims):
        verdict = "Does not hold" if claim["verdict"] == "fails" else "Holds in part"
        lines.append(f"{verdict} ({place_of(claim)}): {claim['statement']}")
    wrapped = (fill(line, WIDTH, initial_indent="  ", subsequent_indent="    ") for line in lines)
    return "\n".join([AUTHORS[paper], *wrapped])


def files_of_run(papers: Iterable[str]) -> list[str]:
    """Every file that `episol reproduce` may write for these papers, but for the page."""
    names = [LEDGER]
    for paper in papers:
        names += [*recorded_files(paper), f"notebooks/{paper}.ipynb"]
    return names


def publish_run(
    results: ResultsFolder, papers: list[str], files: Mapping[str, bytes]
) -> tuple[str, int]:
    """Replace these papers' results, their rows in the ledger, and the page.

    Returns the page's name, and what `publish` returns. A user's own index.html stays, and does not
    stop the run as their other files would: the folder may be older than the page.
    """
    with results.locked():
        outdated = [name for paper in papers for name in _results_of(results, paper)]
        outdated += [name for paper in papers for name in results.ours(f"{FAILED}/{paper}*")]
        others = {
            name: (results.root / name).read_bytes()
            for paper in PAPERS
            if paper not in papers
            for name in _results_of(results, paper)
        }
        pages = results.ours("index*.html")
        page = results.free_name(PAGE, may_replace=pages.__contains__)
        html = results_page({**others, **files}, __version__)
        shared = {LEDGER: _ledger(results, files), page: html.encode()}
        kept = results.publish({**files, **shared}, outdated + pages)
        if any(name.startswith(FAILED) for name in outdated):
            with suppress(OSError):  # it is not empty
                (results.root / FAILED).rmdir()
    return page, kept


def _results_of(results: ResultsFolder, paper: str) -> list[str]:
    patterns = f"figures/{paper}/*", f"tables/{paper}/*", f"notebooks/{paper}.ipynb"
    return [name for pattern in patterns for name in results.ours(pattern)]


def keep_failed(results: ResultsFolder, paper: str, notebook: bytes) -> str:
    """Save a notebook that failed, apart from the last good results, and return its name."""
    with results.locked():
        ours = results.ours(f"{FAILED}/*")
        name = results.free_name(f"{FAILED}/{paper}.ipynb", may_replace=ours.__contains__)
        results.publish({name: notebook})
    return name


def _ledger(results: ResultsFolder, files: Mapping[str, bytes]) -> bytes:
    text = StringIO()
    writer = csv.DictWriter(text, LEDGER_FIELDS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for paper in PAPERS:
        writer.writerows(_rows_of(results, paper, files))
    return text.getvalue().encode()


def _rows_of(
    results: ResultsFolder, paper: str, files: Mapping[str, bytes]
) -> list[dict[str, str]]:
    name = f"tables/{paper}/{LEDGER}"
    if name in files:
        return rows_in(files[name])
    if not (results.root / name).exists():
        return []
    # If the user has edited the paper's own ledger, the shared one still has its rows.
    for source in results.ours(name) or results.ours(LEDGER):
        rows = rows_in((results.root / source).read_bytes())
        return [row for row in rows if row.get("paper") == paper]
    return []


def without_commentary(executed: bytes, changed_inputs: str) -> bytes:
    """An executed notebook without its tagged cells or their notices. A new first cell says so."""
    import nbformat  # slow to import, and a running notebook never needs it

    notebook = nbformat.reads(executed.decode(), 4)
    notebook.cells = [
        cell for cell in notebook.cells if COMMENTARY not in cell.metadata.get("tags", ())
    ]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [x for x in cell.outputs if COMMENTARY not in x.get("metadata", {})]
    note = (
        f"> **This copy was run with other inputs: `{changed_inputs}`.** The comparison with "
        "print, the text about the paper's own numbers and the conclusion are left out. The "
        "opening below describes the full chapter."
    )
    notebook.cells.insert(0, nbformat.v4.new_markdown_cell(note, id="other-inputs"))
    return f"{nbformat.writes(notebook)}\n".encode()
