"""The verdicts on record, against which every run is checked."""

import csv
import os
from collections.abc import Iterable, Mapping

from episol.papers import FOLDER

CLAIM_FIELDS = ("paper", "claim", "statement", "verdict", "evidence")
Row = Mapping[str, str]


class VerdictChangedError(AssertionError):
    """A run with the paper's own inputs disagrees with the record."""


def read_rows(name: str) -> list[dict[str, str]]:
    with (FOLDER / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _label(row: Row) -> str:
    if "claim" in row:
        return row["claim"]
    return f"{row['table']}, {row['row']}, {row['column']} (printed {row['printed']})"


def hold_to_record(name: str, paper: str, rows: Iterable[Row], complete: bool = False) -> None:
    """Raise if a verdict in `rows` is not the recorded one, or if `complete` and one is missing."""
    if os.environ.get("EPISOL_ACCEPT_VERDICTS") == "1":
        return
    recorded = {_label(row): row["verdict"] for row in read_rows(name) if row["paper"] == paper}
    found = {_label(row): row["verdict"] for row in rows}
    changes = [
        f"{label}: {recorded.get(label, 'absent')} on record, now {found.get(label, 'absent')}"
        for label in (found | recorded if complete else found)
        if found.get(label) != recorded.get(label)
    ]
    if changes:
        raise VerdictChangedError(
            f"A verdict changed ({len(changes)} in all). " + "; ".join(changes[:5])
        )
