"""Where each paper's files go in a results folder, and the ledger that they share."""

import csv
from collections.abc import Iterable, Mapping
from contextlib import suppress
from io import StringIO

from episol.compare.verdicts import LEDGER_FIELDS
from episol.papers import PAPERS
from episol.papers.record import recorded_files
from episol.publishing._folder import ResultsFolder

LEDGER = "ledger.csv"
FAILED = "failed"


def files_of_run(papers: Iterable[str]) -> list[str]:
    """Every file that `episol reproduce` may write for these papers."""
    names = [LEDGER]
    for paper in papers:
        names += [*recorded_files(paper), f"notebooks/{paper}.ipynb"]
    return names


def publish_run(results: ResultsFolder, papers: list[str], files: Mapping[str, bytes]) -> int:
    """Replace these papers' results and their rows in the ledger, as `publish` does."""
    with results.locked():
        outdated = [
            name
            for paper in papers
            for pattern in (f"figures/{paper}/*", f"tables/{paper}/*", f"{FAILED}/{paper}*")
            for name in results.ours(pattern)
        ]
        kept = results.publish({**files, LEDGER: _ledger(results, files)}, outdated)
        if any(name.startswith(FAILED) for name in outdated):
            with suppress(OSError):  # it is not empty
                (results.root / FAILED).rmdir()
    return kept


def keep_failed(results: ResultsFolder, paper: str, notebook: bytes) -> str:
    """Save a notebook that failed, apart from the last good results, and return its name."""
    with results.locked():
        ours = results.ours(f"{FAILED}/*")
        name = results.free_name(f"{FAILED}/{paper}.ipynb", may_replace=ours.__contains__)
        results.publish({name: notebook})
    return name


def rows_in(content: bytes) -> list[dict[str, str]]:
    return list(csv.DictReader(StringIO(content.decode(errors="replace"), newline="")))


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
