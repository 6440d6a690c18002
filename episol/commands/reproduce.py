"""`episol reproduce`: run the notebooks aside, and publish their results only if all succeed."""

import csv
import re
import shutil
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from episol.compare.verdicts import LEDGER_FIELDS
from episol.errors import InputError, unknown
from episol.maths.names import spelt_out
from episol.papers import FOLDER, PAPERS, read_inputs, stated_inputs
from episol.present.comparison import tally

# A wheel holds the notebooks inside the package; a checkout, beside it.
SHIPPED = FOLDER.parent / "notebooks"
NOTEBOOKS = SHIPPED if SHIPPED.is_dir() else FOLDER.parents[1] / "notebooks"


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
    parser.epilog = "Exits 1 if a verdict changed or a notebook failed, and 2 on bad input."
    # Otherwise argparse takes -1e-3 for an option, and the real cause goes unnamed.
    parser._negative_number_matcher = re.compile(r"-[\d.]")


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
    out = arguments.out.expanduser().resolve()
    if (out / "episol" / "__init__.py").exists():
        raise InputError("--out is a source checkout, whose notebooks would be overwritten.")
    for folder in (out, out / "figures", out / "tables", out / "notebooks"):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"--out needs {folder} to be a folder, but it is a file.")
    from episol.commands.kernels import Job, run_all  # papermill is slow to import

    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".running-", dir=out) as name:
        aside = Path(name)
        jobs = [
            Job(NOTEBOOKS / f"{paper}.ipynb", aside, {**inputs, "out": "."})
            for paper, inputs in chosen.items()
        ]
        if not run_all(jobs):
            print(f"Nothing in {arguments.out} was changed.", file=sys.stderr)
            return 1
        _publish(list(chosen), aside, out)
    for paper in chosen:
        print(_summary(paper, out))
    print(f"The ledger, tables, figures and notebooks are in {arguments.out}.")
    return 0


def _publish(papers: list[str], aside: Path, out: Path) -> None:
    """Only renames, so that a paper's folders are never half old and half new."""
    for paper in papers:
        for kind in ("figures", "tables"):
            target = out / kind / paper
            target.parent.mkdir(exist_ok=True)
            if target.exists():
                shutil.move(target, aside / f"old-{kind}-{paper}")
            shutil.move(aside / kind / paper, target)
        (out / "notebooks").mkdir(exist_ok=True)
        (aside / f"{paper}.ipynb").replace(out / "notebooks" / f"{paper}.ipynb")
    with (aside / "ledger.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, LEDGER_FIELDS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(row for paper in PAPERS for row in _rows(out, paper, "ledger"))
    (aside / "ledger.csv").replace(out / "ledger.csv")


def _rows(out: Path, paper: str, name: str) -> list[dict[str, str]]:
    path = out / "tables" / paper / f"{name}.csv"
    return [*csv.DictReader(path.read_text("utf-8").splitlines())] if path.exists() else []


def _summary(paper: str, out: Path) -> str:
    numbers = [row["verdict"] for row in _rows(out, paper, "ledger")]
    claims = Counter(row["verdict"] for row in _rows(out, paper, "claims"))
    if not claims:
        return (
            f"{paper}: recomputed with other inputs. The comparison with print and the "
            "commentary apply to the paper's inputs only."
        )
    return (
        f"{paper}\n  printed numbers: {tally(numbers) if numbers else 'no tables'}\n"
        f"  formulas and claims: {claims['holds']} hold, {claims['holds in part']} hold in part, "
        f"{claims['fails']} fail"
    )
