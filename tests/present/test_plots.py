"""Every figure can be read without its colours."""

from unittest.mock import patch

import numpy as np
import pytest
from chapter_runs import Run
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.offsetbox import DrawingArea

from episol import Model, models
from episol.notebook import Paper, axes, plot_family
from episol.papers import PAPERS

START, RATES = {"S": 990, "I": 10, "R": 0}, {"beta": 0.001, "gamma": 0.3}


def shape(artist):
    """All that is left of a line or a shaded area without its colour."""
    if isinstance(artist, Line2D):
        marker = artist.get_marker(), artist.get_fillstyle()
        return artist.get_linestyle(), artist.get_linewidth(), marker
    return artist.get_hatch()


def alike_in_grey(figure):
    """The labels whose key has the same shape as another key of its legend."""
    legends, alike = figure.findobj(Legend), []
    assert legends
    for legend in legends:
        keys = [[*map(shape, key.get_children())] for key in legend.findobj(DrawingArea)]
        labels = [text.get_text() for text in legend.get_texts()]
        alike += [label for label, key in zip(labels, keys, strict=True) if keys.count(key) > 1]
    return alike


def drawn(names, start=1):
    """The axes of a model in which each of these states decays."""
    model = Model({name: f"-{name}" for name in names})
    return model.solve(dict.fromkeys(names, start), t=[0, 1, 2]).plot(axes()[1])


@pytest.mark.parametrize("paper", PAPERS)
def test_no_legend_of_a_chapter_relies_on_colour(paper):
    # Every figure passes through this, with sliders or without.
    check = Paper._check_figure
    with patch.object(Paper, "_check_figure", autospec=True, side_effect=check) as checked:
        Run(paper)
    figures = dict(call.args[1:] for call in checked.call_args_list)
    assert len(figures) >= 5
    assert {name: alike_in_grey(x) for name, x in figures.items() if alike_in_grey(x)} == {}


@pytest.mark.parametrize(
    ("names", "lines"),
    [
        ("SEIR", ["-", "-.", "--", ":"]),
        ("ris", [":", "--", "-"]),
        ("zyx", [":", "--", "-"]),
        ("abcd", ["-", "--", ":", "-."]),
        ("VSI", [":", "-", "--"]),
    ],
)
def test_a_compartment_keeps_its_line_and_other_states_take_the_rest(names, lines):
    assert [line.get_linestyle() for line in drawn(names).lines] == lines


@pytest.mark.parametrize("names", ["SIR", "SEIRDV", "SIRxyz", "XYZ", [f"u{k}" for k in range(20)]])
def test_no_legend_of_a_solution_relies_on_colour(names):
    assert alike_in_grey(drawn(names).figure) == []


def test_every_member_of_a_sweep_has_the_line_of_its_state():
    ax = drawn("SI", start=np.array([1, 2, 3]))
    assert [line.get_linestyle() for line in ax.lines] == 3 * ["-"] + 3 * ["--"]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["S", "I"]


@pytest.mark.filterwarnings("ignore::episol.FitWarning")
@pytest.mark.parametrize("names", ["I", "IR", "SIR"])
def test_neither_the_legend_nor_the_residuals_of_a_fit_rely_on_colour(names):
    days, rng = np.arange(1, 15), np.random.default_rng(0)
    true = models.SIR.solve(START, RATES, days)
    data = {"t": days} | {name: rng.poisson(true[name]) for name in names}
    figure, panels = axes(rows=2)
    _, below = models.SIR.fit(START, RATES, data, free=["beta", "gamma"]).plot(panels)
    assert alike_in_grey(figure) == []
    assert len({line.get_marker() for line in below.lines[: len(names)]}) == len(names)


def test_no_legend_of_a_family_relies_on_colour():
    curves = {f"k = {k}": np.array([1.0, k]) for k in range(1, 7)}
    variants = {"as printed": np.array([1.0, 2])}
    assert alike_in_grey(plot_family("x", [0, 1], curves, curves, variants)) == []
