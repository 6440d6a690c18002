"""How far each printed number is from the computed one."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import cycle

from matplotlib.figure import Figure

from episol.compare.verdicts import Cell
from episol.present.plots import COLOURS, axes, styled

# A log axis has no place for zero, nor a float for every fraction.
LOWEST, HIGHEST = Fraction(1, 100), Fraction(10**100)


@styled()
def error_plot(cells: Sequence[Cell]) -> Figure:
    """Gaps are in units of the last printed digit, so that one line shows what rounding allows."""
    figure, ax = axes()
    figure.set_figwidth(8)  # room for the legend
    names = list(dict.fromkeys(cell.column for cell in cells))
    for name, colour, marker in zip(names, cycle(COLOURS.values()), cycle("os^vD"), strict=False):
        gaps = {
            float(cell.row): abs(cell.printed.value - cell.computed) / cell.printed.unit
            for cell in cells
            if cell.column == name and cell.computed is not None
        }
        heights = [float(min(max(gap, LOWEST), HIGHEST)) for gap in gaps.values()]
        ax.plot(list(gaps), heights, linestyle="", marker=marker, color=colour, fillstyle="none")
    ax.axhline(0.5, color="#555555", linestyle="--", linewidth=1)
    ax.set(
        yscale="log",
        xlabel=f"row (smaller gaps are drawn at {float(LOWEST)})",
        ylabel="|printed − computed|,\nin units of the last digit",
    )
    labels = [*(name[:30] for name in names), "limit of rounding"]
    legend = ax.legend(ax.lines, labels, loc="upper left", bbox_to_anchor=(1, 1))
    for text in legend.get_texts():
        text.set_parse_math(False)  # a column's name is not TeX
    return figure
