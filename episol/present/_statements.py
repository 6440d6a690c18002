"""Verdicts on a paper's formulas and statements: one alone, several in a table, or all counted."""

from collections.abc import Mapping, Sequence
from html import escape

from IPython.display import display

from episol.compare.verdicts import VERDICTS, Cell
from episol.present._marked import Marked
from episol.present.grid import Grid

Claim = Mapping[str, str]


def show_remark(lead: str, *sentences: str) -> None:
    """A few lines that begin in bold, such as a caption. More than one sentence go below it."""
    several = len(sentences) > 1
    text = ("\n  " if several else " ").join([lead, *sentences]).strip()
    html = ("<br>" if several else " ").join([f"<b>{escape(lead)}</b>", *map(escape, sentences)])
    display({"text/plain": text, "text/html": f"<p>{html}</p>"}, raw=True)


def claims_table(title: str, claims: Sequence[Claim]) -> Grid:
    """If all make the same statement, it is said once."""
    statements = list(dict.fromkeys(claim["statement"] for claim in claims))
    texts = {"in the paper": [claim["claim"] for claim in claims]}
    if len(statements) > 1:
        texts["claim"] = [claim["statement"] for claim in claims]
    texts["found"] = [claim["evidence"] for claim in claims]
    texts["verdict"] = [_standing_out(claim["verdict"]) for claim in claims]
    notes = [f"The claim in each row: {statements[0]}"] if len(statements) == 1 else []
    return Grid(title, list(texts), list(zip(*texts.values(), strict=True)), notes)


def _standing_out(verdict: str) -> str:
    return Marked(verdict, 0, len(verdict)) if verdict in ("fails", "holds in part") else verdict


def summary_table(cells: Sequence[Cell], claims: Sequence[Claim]) -> Grid:
    """How many have each verdict, naming those that a reader will ask about."""
    rows = [[f"{len(cells)} printed numbers"]] if cells else []
    for verdict in VERDICTS if cells else ():
        found = [f"{c.table}, {c.column}, {c.row}" for c in cells if c.verdict == verdict]
        rows.append(
            [verdict, str(len(found)), "; ".join(found if verdict == "unexplained" else [])]
        )
    rows.append([f"{len(claims)} formulas and statements"])
    for verdict in ("holds", "holds in part", "fails", "not legible"):
        if found := [claim["claim"] for claim in claims if claim["verdict"] == verdict]:
            rows.append([verdict, str(len(found)), "; ".join([] if verdict == "holds" else found)])
    return Grid("All verdicts", ["verdict", "how many", "which"], rows, keeps_shape=True)
