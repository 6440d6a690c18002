"""The results on record, against which every run with a paper's own inputs is checked.

So are its equations and inputs, which stand in its notebook, its study file and STATED.
"""

import ast
import csv
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from io import StringIO
from itertools import zip_longest
from pathlib import Path
from typing import Any

from episol.compare.study import Recipe
from episol.compare.verdicts import Cell
from episol.maths.basics.numbers import exact, short
from episol.maths.basics.symbolic import sympy
from episol.papers import FOLDER, stated_inputs

# Raise this whenever the record changes, here and in each paper's notebook. A reader's copy of an
# earlier notebook then gets a notice, and no error, where it differs.
EDITION = 7
CLAIM_FIELDS = ("paper", "claim", "statement", "verdict", "evidence", "location", "effect")
Row = Mapping[str, str]

# How far round-off may move a number between machines: (as a share of it, and at the least).
IN_30_DIGITS = 1e-13, 1e-25
IN_TEXT = 1e-9, 0.0
IN_A_FIGURE = 1e-6, 1e-9
NUMBER = re.compile(r"(\d+\.?\d*(?:e[-+]?\d+)?)")
CHANGES_LISTED = 5


class VerdictChangedError(AssertionError):
    """A run with the paper's own inputs disagrees with the record."""


def accepting() -> bool:
    """Whether this run is to become the record, as in `make refresh ACCEPT=1`."""
    return os.environ.get("EPISOL_ACCEPT_VERDICTS") == "1"


def read_rows(name: str) -> list[dict[str, str]]:
    return read_csv(FOLDER / name)


def read_csv(path: Path) -> list[dict[str, str]]:
    return rows_in(path.read_bytes())


def rows_in(content: bytes) -> list[dict[str, str]]:
    return list(csv.DictReader(StringIO(content.decode(errors="replace"), newline="")))


def read_shown(paper: str) -> dict[str, Any]:
    """A notebook's own "tables", its "figures", and the names of the "files" that it writes."""
    path = FOLDER / paper / "shown.json"
    if not path.exists():  # a new paper, before its first `make refresh ACCEPT=1`
        return {"files": [], "tables": {}, "figures": {}}
    return dict(json.loads(path.read_text("utf-8")))


def recorded_files(paper: str) -> list[str]:
    return list(read_shown(paper)["files"])


def check_against_record(
    name: str, paper: str, rows: Iterable[Row], complete: bool = False
) -> None:
    """Raise if a field of `rows` is not as recorded, or if `complete` and a row is missing."""
    if accepting():
        return
    recorded = {_label(row): row for row in read_rows(name) if row["paper"] == paper}
    found = {_label(row): row for row in rows}
    labels = found | recorded if complete else found
    _raise_for(
        f"{label}: {change}"
        for label in labels
        for change in _row_changes(recorded.get(label), found.get(label))
    )


def verdicts_differ(name: str, paper: str, rows: Iterable[Row]) -> bool:
    """Whether any of these rows has another verdict on record, or none."""
    recorded = {_label(row): row["verdict"] for row in read_rows(name) if row["paper"] == paper}
    return any(recorded.get(_label(row)) != row["verdict"] for row in rows)


def with_explained(paper: str, cells: Iterable[Cell]) -> list[Cell]:
    """Cells that were judged with no departure, as "explained" if they differ and are on record so.

    A chapter shows a table before it finds the departures, and its marks need their colours then.
    """
    recorded = read_rows("ledger.csv")
    explained = {_label(r) for r in recorded if (r["paper"], r["verdict"]) == (paper, "explained")}
    return [
        replace(cell, verdict="explained")
        if cell.verdict == "unexplained" and _label(cell.ledger_row(paper)) in explained
        else cell
        for cell in cells
    ]


def check_table(paper: str, name: str, lines: list[list[str]]) -> None:
    """Raise if a table of our own, given with its header, is not the recorded one."""
    if not accepting():
        recorded = read_shown(paper)["tables"].get(name, [])
        _raise_for(
            f"{name}: {_change(before, now)}"
            for before, now in zip_longest(map(", ".join, recorded), map(", ".join, lines))
            if not (before and now and _same_text(before, now, IN_TEXT))
        )


def check_figure(paper: str, name: str, panels: list[dict[str, Any]]) -> None:
    """Raise if a figure's labels, or the samples of its curves, are not the recorded ones."""
    if not accepting():
        recorded = read_shown(paper)["figures"].get(name, [])
        _raise_for(
            f"{name}, panel {number}: {change}"
            for number, (before, now) in enumerate(zip_longest(recorded, panels), 1)
            for change in panel_changes(before, now)
        )


def check_files(paper: str, names: Iterable[str]) -> None:
    """Raise if a table or a figure has gone, or is new."""
    if not accepting():
        recorded, found = set(recorded_files(paper)), set(names)
        _raise_for(
            f"{name}: {'not made' if name in recorded else 'not on record'}"
            for name in sorted(recorded ^ found)
        )


def panel_changes(before: Mapping[str, Any] | None, now: Mapping[str, Any] | None) -> Iterator[str]:
    if before is None or now is None or before["labels"] != now["labels"]:
        yield _change(before and before["labels"], now and now["labels"])
        return
    for old, new in zip_longest(before["curves"], now["curves"], fillvalue=()):
        if len(old) != len(new):
            yield f"a curve had {len(old)} samples on record, and now has {len(new)}"
            continue
        for a, b in zip(old, new, strict=True):
            if a != b and (a is None or b is None or not _close(a, b, IN_A_FIGURE)):
                yield f"a curve had {_change(a, b)}"


def _label(row: Row) -> str:
    if "claim" in row:
        return row["claim"]
    return f"{row['table']}, {row['row']}, {row['column']} (printed {row['printed']})"


def _row_changes(before: Row | None, now: Row | None) -> Iterator[str]:
    if before is None or now is None or before["verdict"] != now["verdict"]:
        yield _change(before and before["verdict"], now and now["verdict"])
        return
    for field, text in now.items():
        if field in ("computed", "explained_value") and text and before[field]:
            same = _close(float(before[field]), float(text), IN_30_DIGITS)
        else:
            same = _same_text(before[field], text, IN_TEXT)
        if not same:
            yield f"{field} was {_change(repr(before[field]), repr(text))}"


def _same_text(before: str, now: str, round_off: tuple[float, float]) -> bool:
    """The same words, around numbers that are the same but for round-off."""
    old, new = NUMBER.split(before), NUMBER.split(now)
    numbers = zip(old[1::2], new[1::2], strict=False)
    return old[::2] == new[::2] and all(_close(float(a), float(b), round_off) for a, b in numbers)


def _close(a: float, b: float, round_off: tuple[float, float]) -> bool:
    return math.isclose(a, b, rel_tol=round_off[0], abs_tol=round_off[1])


def _change(before: object, now: object) -> str:
    before, now = ("absent" if value is None else value for value in (before, now))
    return f"{before} on record, now {now}"


def _raise_for(changes: Iterable[str]) -> None:
    if found := list(changes):
        listed = "; ".join(found[:CHANGES_LISTED])
        raise VerdictChangedError(f"A result changed ({len(found)} in all). {listed}")


def check_against_study(name: str, notebook: Recipe, study: Recipe) -> None:
    """Raise unless a notebook computes the table `name` as the paper's study file states it."""
    changes = [
        *_differences(_equations(notebook), _equations(study)),
        *_differences(_inputs(notebook), _inputs(study)),
        *_differences(_options(notebook), _options(study)),
    ]
    if changes:
        raise VerdictChangedError(f"{name} is not as its study file states: {'; '.join(changes)}.")


def check_parameters(paper: str, cells: Iterable[Mapping[str, Any]]) -> None:
    """Raise unless a notebook's parameters are the paper's: with others it would judge nothing."""
    stated = {name: short(value) for name, value in stated_inputs(paper).items()}
    tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
    for cell in tagged:
        if changes := list(_differences(_assigned("".join(cell["source"])), stated)):
            raise VerdictChangedError(
                f"The notebook's parameters are not the paper's: {'; '.join(changes)}. "
                "Put them back, and give other values with -p."
            )


def _assigned(source: str) -> dict[str, str]:
    values = {}
    try:
        lines = ast.parse(source).body
    except SyntaxError:
        lines = []
    for line in lines:
        if isinstance(line, ast.Assign) and (name := ast.unparse(line.targets[0])) != "out":
            try:
                values[name] = short(ast.literal_eval(line.value))
            except ValueError:  # it is not one plain number
                values[name] = ast.unparse(line.value)
    return values


def _equations(recipe: Recipe) -> dict[str, Any]:
    return {f"{state}'": sympy.expand(side) for state, side in recipe.model.symbolic().items()}


def _inputs(recipe: Recipe) -> dict[str, Any]:
    start = {f"{state}(0)": value for state, value in recipe.start.items()}
    return {name: exact(value) for name, value in {**start, **recipe.parameters}.items()}


def _options(recipe: Recipe) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, column in recipe.columns.items():
        options[f"the order of {name}"] = column.order
        options[f"the step of {name}"] = column.step
    return options


def _differences(notebook: Mapping[str, Any], stated: Mapping[str, Any]) -> Iterator[str]:
    for name in {**stated, **notebook}:
        ours, theirs = notebook.get(name, "absent"), stated.get(name, "absent")
        if ours != theirs:
            yield f"{name} is {ours} in the notebook, not {theirs}"
