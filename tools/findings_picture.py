"""One picture of every printed number, in its place in its table and coloured by its verdict."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from episol.papers import AUTHORS
from episol.present.marks import COLOURS, MEANINGS
from episol.present.plots import styled

Rows = Sequence[Mapping[str, str]]
# In squares, from the top left: where each paper's tables begin, and the gap between two tables.
CORNERS, GAP = {"kumari": (0, 0), "sreepal": (0, 9), "ahmad": (11, 9)}, 1
WORKED_ROWS = 5


def places(rows: Rows) -> dict[str, list[tuple[int, int, str]]]:
    """For each of a paper's tables, the column, row and verdict of each of its numbers."""
    tables: dict[str, list[Mapping[str, str]]] = {}
    for row in rows:
        name = row["table"].removesuffix(" average")
        tables.setdefault(name if name.startswith("Table") else "worked in the text", []).append(
            row
        )
    found = {}
    for name, cells in tables.items():
        if name.startswith("Table"):
            times = [cell["row"].split()[0] for cell in cells]  # both averages are in one row
            in_order = [*dict.fromkeys(times)]
            columns = [*dict.fromkeys(cell["column"] for cell in cells)]
            spots = [
                (columns.index(cell["column"]), in_order.index(time))
                for cell, time in zip(cells, times, strict=True)
            ]
        else:
            spots = [divmod(number, WORKED_ROWS) for number in range(len(cells))]
        found[name] = [(*spot, cell["verdict"]) for spot, cell in zip(spots, cells, strict=True)]
    return found


def draw_paper(ax: Axes, paper: str, rows: Rows) -> None:
    left, top = CORNERS[paper]
    ax.text(left, top - 1.5, AUTHORS[paper], fontsize=13, fontweight="bold")
    for name, cells in places(rows).items():
        ax.text(left, top - 0.35, name, fontsize=11)
        for column, row, verdict in cells:
            colour, mark = COLOURS[verdict], "?" if verdict == "unexplained" else ""
            x, y = left + column, top + row
            ax.add_patch(Rectangle((x, y), 0.88, 0.88, color=colour, linewidth=0))
            ax.text(x + 0.44, y + 0.5, mark, color="white", ha="center", va="center", weight="bold")
        left += max(column for column, _, _ in cells) + 1 + GAP


@styled()
def save_picture(ledger: Rows, path: Path) -> None:
    """As PNG or PDF. It names its verdicts, so that a test can tell if it is out of date."""
    figure = Figure(figsize=(5.6, 5.8))
    ax = figure.subplots()
    for paper in dict.fromkeys(row["paper"] for row in ledger):
        draw_paper(ax, paper, [row for row in ledger if row["paper"] == paper])
    ax.set(xlim=(-0.1, 26.1), ylim=(19.1, -2.6), aspect="equal")
    ax.set_axis_off()
    counts = Counter(row["verdict"] for row in ledger)
    key = [
        Patch(color=colour, label=f"{counts[verdict]} {MEANINGS[verdict]}")
        for verdict, colour in COLOURS.items()
    ]
    figure.legend(
        handles=key,
        title=f"Each square is one of {len(ledger)} printed numbers",
        title_fontproperties={"size": 12, "weight": "bold"},
        loc="outside lower left",
        alignment="left",
        fontsize=11.5,
        handlelength=0.8,
    )
    if path.suffix == ".png":
        metadata = {"Software": None, "Data": json.dumps([row["verdict"] for row in ledger])}
    else:
        metadata = dict.fromkeys(("CreationDate", "Creator", "Producer"))
    figure.savefig(path, dpi=200, metadata=metadata)
