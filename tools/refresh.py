"""Run every notebook. Save its outputs, figures/, the generated docs and, if asked, the record."""

import json
import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from build_site import notebook_files
from findings_picture import save_picture
from generated_pages import PAGES

from episol.commands.kernels import Job, run_all
from episol.papers import FOLDER, PAPERS
from episol.papers.record import accepting, read_rows

ROOT = Path(__file__).parents[1]


def save_clean(executed: Path, target: Path) -> None:
    """Without timings, paths or live widgets, so that a rerun changes only what changed."""
    notebook = nbformat.read(target, 4)
    cells = nbformat.read(executed, 4).cells
    ran = [cell for cell in cells if "injected-parameters" not in cell.metadata.get("tags", ())]
    code = [(a, b) for a, b in zip(notebook.cells, ran, strict=True) if a.cell_type == "code"]
    for count, (cell, result) in enumerate(code, 1):
        cell.execution_count, cell.outputs = count, with_streams_joined(result.outputs)
        for output in cell.outputs:
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
            if "execution_count" in output:
                output.execution_count = count
    nbformat.write(notebook, target)


def with_streams_joined(outputs: list[Any]) -> list[Any]:
    """A kernel sends printed text in pieces, and where it cuts them depends on timing."""
    joined: list[Any] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def save_record(results: Path) -> None:
    for name in ("ledger.csv", "claims.csv"):
        parts = [(results / "tables" / p / name).read_bytes().splitlines(True) for p in PAPERS]
        rows = [row for part in parts for row in part[1:]]
        (FOLDER / name).write_bytes(b"".join([parts[0][0], *rows]))
    for paper in PAPERS:
        shown = json.loads((results / "record" / paper / "shown.json").read_bytes())
        text = json.dumps(shown, indent=1, ensure_ascii=False)
        # One line for each row or curve, so that a change can be read.
        text = re.sub(r"\[\n(?: {4,}[^\n]*[^\n\[{]\n)+? *\]", on_one_line, text)
        (FOLDER / paper).mkdir(exist_ok=True)  # a paper with no tables has nothing else there
        (FOLDER / paper / "shown.json").write_bytes(f"{text}\n".encode())


def on_one_line(match: re.Match[str]) -> str:
    return re.sub(r"\n *", " ", match[0])


def run_notebooks(notebooks: list[Path], folder: Path) -> None:
    jobs = [Job(path, folder, {"out": "."} if path.stem in PAPERS else {}) for path in notebooks]
    if not run_all(jobs):
        raise SystemExit(1)


def main() -> int:
    notebooks = notebook_files()
    if accepting():  # first, since a chapter's marks take their colours from the record
        with TemporaryDirectory() as name:
            run_notebooks([path for path in notebooks if path.stem in PAPERS], Path(name))
            save_record(Path(name))
    with TemporaryDirectory() as name:
        folder = Path(name)
        run_notebooks(notebooks, folder)
        for path in notebooks:
            save_clean(folder / path.name, path)
        shutil.rmtree(ROOT / "figures", ignore_errors=True)
        shutil.copytree(folder / "figures", ROOT / "figures")
    for name, page in PAGES.items():
        (ROOT / "docs" / name).write_bytes(page().encode())
    save_picture(read_rows("ledger.csv"), ROOT / "docs" / "findings.png")
    return 0


if __name__ == "__main__":
    sys.exit(main())
