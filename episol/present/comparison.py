"""One table's printed numbers beside the computed ones, as text and as HTML."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from decimal import Context, Decimal
from html import escape

from episol.compare.verdicts import VERDICTS, Cell
from episol.present.grid import Grid


def tally(verdicts: Iterable[str]) -> str:
    counts = Counter(verdicts)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS)


def like_printed(cell: Cell) -> str:
    """The computed value in the printed number's notation, and to its last digit."""
    if cell.computed is None:
        return "undefined"
    value = Context(prec=60).divide(*cell.computed.as_integer_ratio())
    mantissa, _, exponent = cell.printed.text.lower().partition("e")
    decimals = len(mantissa.partition(".")[2])
    if abs(value) > Decimal("1e15") and not exponent:
        return f"{value:.6e}"
    if not exponent:
        return f"{value:.{decimals}f}"
    scaled = value.scaleb(-int(exponent))
    if value and not Decimal("0.1") <= abs(scaled) < 100:
        return f"{value:.{decimals}e}"
    return f"{scaled:.{decimals}f}e{exponent}"


def _marked(cell: Cell, mark: Callable[[str], str]) -> str:
    """Only digits and signs, so it needs no escaping."""
    text = like_printed(cell)
    if cell.verdict == "reproduced" or cell.computed is None:
        return text
    pairs = enumerate(zip(text, cell.printed.text, strict=False))
    at = next((i for i, (ours, theirs) in pairs if ours != theirs), len(text) - 1)
    return text[:at] + mark(text[at]) + text[at + 1 :]


def _reasons(cells: Sequence[Cell]) -> list[str]:
    return list(dict.fromkeys(slip for cell in cells for slip in cell.slips))


def _grids(
    cells: Sequence[Cell], mark: Callable[[str], str], safe: Callable[[str], str]
) -> list[Grid]:
    reasons, grids = _reasons(cells), []
    for column in dict.fromkeys(cell.column for cell in cells):
        rows = []
        for cell in (cell for cell in cells if cell.column == column):
            numbers = ", ".join(str(reasons.index(slip) + 1) for slip in cell.slips)
            verdict = cell.verdict + (f" ({numbers})" if numbers else "")
            rows.append([safe(cell.row), safe(cell.printed.text), _marked(cell, mark), verdict])
        grids.append(Grid(column, ["row", "printed", "computed", "verdict"], rows))
    return grids


def _heading(cells: Sequence[Cell]) -> str:
    return f"{cells[0].table}: {tally(cell.verdict for cell in cells)}" if cells else ""


def comparison_text(cells: Sequence[Cell]) -> str:
    """Brackets mark the first digit that differs."""
    blocks = [grid.text() for grid in _grids(cells, "[{}]".format, str)]
    notes = "\n".join(f"({i}) {reason}" for i, reason in enumerate(_reasons(cells), 1))
    return "\n\n".join(filter(None, [_heading(cells), *blocks, notes]))


def comparison_html(cells: Sequence[Cell]) -> str:
    """It sets no colours, so it suits any theme, and GitHub, which drops styles."""
    grids = _grids(cells, "<b><ins>{}</ins></b>".format, escape)
    blocks = "".join(grid.html(cells_are_html=True) for grid in grids)
    notes = "".join(f"<li>{escape(reason)}</li>" for reason in _reasons(cells))
    return (
        f"<p><b>{escape(_heading(cells))}</b></p>"
        f'<div style="display:flex;flex-wrap:wrap;gap:0.5em 2em">{blocks}</div>'
        + (f"<ol>{notes}</ol>" if notes else "")
    )
