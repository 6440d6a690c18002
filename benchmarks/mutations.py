"""Changes the mathematics at random, one token at a time, and counts the changes that get noticed.

    python benchmarks/mutations.py notebooks|package [SEED [HOW_MANY [FOLDER ...]]]

A changed notebook, or its paper's own module, must fail `episol reproduce`. A changed module of the
package must fail the tests of its own folder. Each folder gets an equal share of the changes.
Read each survivor: some changes, such as another limit on steps, alter no result.
"""

import ast
import os
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import nbformat

ROOT = Path(__file__).parents[1]
OPERATORS = {ast.Add: ("+", "-"), ast.Sub: ("-", "+"), ast.Mult: ("*", "/"), ast.Div: ("/", "*")}
# These calls decide how a result looks, or how it is worded.
LOOKS = ("plot", "semilogy", "pcolormesh", "contour", "set_ylim", "explore", "InputError", "warn")
SOLVING = "solve sweep interventions safeguards reference fractional study_keys"
CHECKING = "check study_keys misreadings round_off diagnosis"
TESTS_OF = {  # each folder's, the likeliest to fail first
    "maths/basics": f"equations series {SOLVING} comparison",
    "maths/equations": f"equations series {SOLVING}",
    "maths/series": "series laplace_adomian study_keys",
    "maths/solvers": SOLVING,
    "maths/fitting": "fitting",
    "compare": f"comparison departures papers {CHECKING}",
    "reading": f"tables table_fuzzing {CHECKING}",
    "diagnosis": CHECKING,
}
SECONDS = 400  # a change can make a loop endless


class Change(NamedTuple):
    file: Path
    cell: int | None
    line: int
    column: int  # in bytes, as `ast` counts
    old: str
    new: str


def tokens(node, lines):
    """Each (line, column, old, new): another operator, a lost minus sign, or a number plus one."""
    if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in LOOKS:
        return
    if isinstance(node, ast.BinOp) and type(node.op) in OPERATORS:
        old, new = OPERATORS[type(node.op)]
        line, column = node.left.end_lineno, node.left.end_col_offset
        while (found := lines[line - 1].find(old.encode(), column)) < 0:
            line, column = line + 1, 0
        yield line, found, old, new
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield node.lineno, node.col_offset, "-", "+"
    elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
        old = lines[node.lineno - 1][node.col_offset : node.end_col_offset].decode()
        new = node.value + 1 if isinstance(node.value, int) else 2 * node.value
        yield node.lineno, node.col_offset, old, repr(new)
    for child in ast.iter_child_nodes(node):
        yield from tokens(child, lines)


def changes_in(file, cell, source):
    found = tokens(ast.parse(source), source.encode().split(b"\n"))
    return [Change(file.relative_to(ROOT), cell, *token) for token in found]


def all_changes(where):
    """In the "notebooks", or in one folder of the package."""
    changes = []
    if where != "notebooks":
        for file in sorted(ROOT.glob(f"episol/{where}/**/*.py")):
            changes += changes_in(file, None, file.read_text("utf-8"))
        return changes
    for file in sorted(ROOT.glob("notebooks/*.ipynb")):
        module = ROOT / "episol" / "papers" / f"{file.stem.replace('-', '_')}.py"
        changes += changes_in(module, None, module.read_text("utf-8"))
        for number, cell in enumerate(nbformat.read(file, 4).cells):
            if cell.cell_type == "code":
                changes += changes_in(file, number, cell.source)
    return changes


def make(change, copy):
    """Make the change in a copy of the project, and return the line as it then reads."""
    path = copy / change.file
    notebook = None if change.cell is None else nbformat.read(path, 4)
    source = notebook.cells[change.cell].source if notebook else path.read_text("utf-8")
    lines = source.encode().split(b"\n")
    line = lines[change.line - 1]
    head, tail = line[: change.column], line[change.column + len(change.old) :]
    lines[change.line - 1] = head + change.new.encode() + tail
    if notebook:
        notebook.cells[change.cell].source = b"\n".join(lines).decode()
        nbformat.write(notebook, path)
    else:
        path.write_bytes(b"\n".join(lines))
    return f"{head.decode()}[{change.old} -> {change.new}]{tail.decode()}".strip()


def fails(copy, *arguments):
    command, environment = (
        [sys.executable, "-m", *arguments],
        os.environ | {"PYTHONPATH": str(copy)},
    )
    run = subprocess.run(command, cwd=copy, env=environment, capture_output=True, timeout=SECONDS)
    return run.returncode != 0


def copy_of_project(folder):
    left_out = shutil.ignore_patterns(".venv*", ".git", "build", "results")
    return Path(shutil.copytree(ROOT, Path(folder, "copy"), ignore=left_out))


def check(where, papers=()):
    """The command that should fail."""
    if where == "notebooks":
        return "episol", "reproduce", *papers
    paths = {path.stem: path.relative_to(ROOT).as_posix() for path in ROOT.glob("tests/*/*.py")}
    tests = (paths[f"test_{name}"] for name in TESTS_OF[where].split())
    return "pytest", "-x", f"episol/{where}", *tests


def is_noticed(where, change):
    with TemporaryDirectory() as folder:
        copy = copy_of_project(folder)
        line = make(change, copy)
        with suppress(subprocess.TimeoutExpired):
            if not fails(copy, *check(where, [change.file.stem.replace("_", "-")])):
                cell = "" if change.cell is None else f", cell {change.cell + 1}"
                print(f"  survived: {change.file}{cell}, line {change.line}: {line}", flush=True)
                return False
    return True


def main(where, seed=0, count=40, *folders):
    places = folders or TESTS_OF if where == "package" else [where]
    for place in places:
        with TemporaryDirectory() as folder:
            if fails(copy_of_project(folder), *check(place)):
                sys.exit("The checks fail with nothing changed, so they would notice anything.")
        changes = all_changes(place)
        share = min(int(count) // len(places), len(changes))
        chosen = random.Random(int(seed)).sample(changes, share)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            noticed = sum(pool.map(partial(is_noticed, place), chosen))
        print(f"{place}: {noticed} of {share} noticed, of {len(changes)} possible", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
