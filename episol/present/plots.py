"""Figures: one style for all, how they are shown and saved, and those that several pages draw."""

import json
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from importlib.resources import files
from inspect import getattr_static, getmembers, isfunction
from io import BytesIO
from itertools import count, cycle, product
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from episol.compare.verdicts import Cell
from episol.errors import InputError, SolveError
from episol.maths.reference import or_diverged
from episol.maths.solvers.solution import Solution
from episol.present import display_forms

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = {"s": "#0072B2", "i": "#D55E00", "r": "#009E73", "e": "#CC79A7"}
HARKO_MAK_NAMES = {"x": "s", "y": "i", "z": "r"}
# Each compartment has its own line too, since in grey those colours are much alike.
LINES = {"s": "-", "i": "--", "r": ":", "e": "-."}
MARKERS = "os^vD"
MEMBERS_DRAWN = 100
# Lines and markers differ as well as colours, so that print in grey tells the methods apart too.
LOOKS = [("--", "o"), (":", "s"), ("-.", "^"), ((0, (5, 1, 1, 1, 1, 1)), "x")]
# A series is drawn with stars, of a kind for each curve: full, open, six rays, four points.
STARS = [("*", "full"), ("*", "none"), ((6, 2, 0), "full"), ((4, 1, 0), "none")]
FEW_POINTS = 30
SMALLEST_ERROR = 1e-16
# A log axis has no place for zero, nor a float for every fraction.
LOWEST, HIGHEST = Fraction(1, 100), Fraction(10**100)
STYLE = str(files("episol.present") / "episol.mplstyle")
_is_styled = ContextVar("is_styled", default=False)


@contextmanager
def styled() -> Iterator[None]:
    """Our style for one block or function, with none of the user's settings, which then return."""
    if _is_styled.get():
        yield
        return
    token = _is_styled.set(True)
    try:
        with matplotlib.style.context(STYLE, after_reset=True):
            yield
    finally:
        _is_styled.reset(token)


def _with_styled_methods(cls: Any) -> Any:
    """A line or a label takes its look when it is made, which is in a notebook's own code."""
    for name, method in getmembers(cls, isfunction):
        if not name.startswith(("_", "get_")) and isfunction(getattr_static(cls, name)):
            setattr(cls, name, styled()(method))
    return cls


@_with_styled_methods
class StyledAxes(Axes):
    """Axes that a user's matplotlibrc does not reach."""


@_with_styled_methods
class StyledFigure(Figure):
    """Likewise for a figure's own titles, legends and colour bars."""


def colour(name: str) -> str:
    """The one colour of a compartment, whichever letter a paper gives it.

    Parameters
    ----------
    name : str
        S, E, I or R in either case, or x, y or z. Any other is grey.

    Returns
    -------
    str

    Examples
    --------
    >>> colour("I") == colour("y") == "#D55E00"
    True
    """
    return COLOURS.get(_compartment(name), "#555555")


def _compartment(name: str) -> str:
    return HARKO_MAK_NAMES.get(name, name.lower())


@styled()
def axes(columns: int = 1, rows: int = 1) -> tuple[Figure, Any]:
    """A figure and its axes, on which everything is drawn in our style.

    It is not pyplot's, so it appears only when it is given to `show`.

    Parameters
    ----------
    columns, rows : int
        How many panels there are each way.

    Returns
    -------
    figure, axes
        As from `pyplot.subplots`.

    Examples
    --------
    >>> figure, (left, right) = axes(2)
    >>> len(figure.axes)
    2
    """
    figure = StyledFigure(figsize=((5.6, 8.8, 10.5)[min(columns, 3) - 1], 0.4 + 3 * rows))
    return figure, figure.subplots(rows, columns, subplot_kw={"axes_class": StyledAxes})


def looks_of(names: Iterable[str]) -> list[dict[str, Any]]:
    """A colour, line and marker for each state, such that they differ in grey too.

    A compartment has its own colour and line. Other states take the lines that are left, and then
    lines with markers. Their colour is None, which lets matplotlib choose.
    """
    compartments = [_compartment(name) for name in names]
    plain = [(line, "") for name, line in LINES.items() if name not in compartments]
    marked = [(line, marker) for marker, line in product(MARKERS, LINES.values())]
    spare = cycle(plain + marked)
    looks = []
    for place, name in enumerate(compartments):
        has_own_line = name in LINES and name not in compartments[:place]
        line, marker = (LINES[name], "") if has_own_line else next(spare)
        looks.append({"color": COLOURS.get(name), "linestyle": line, "marker": marker})
    return looks


def pyplot_figure(height: float) -> Figure:
    """A figure that a notebook shows by itself, as does pyplot.show().

    Call it outside our style. Jupyter sets itself up at the first figure, which must not be undone.
    """
    from matplotlib import pyplot

    return pyplot.figure(figsize=(5.6, height), layout="constrained", facecolor="white")


def plot_solution(solution: Solution, ax: Any = None) -> Any:
    if ax is None:
        figure = pyplot_figure(height=3.4)
        with styled():
            return plot_solution(solution, figure.subplots())
    in_order = np.argsort(solution.t)
    for (name, values), look in zip(solution.items(), looks_of(solution), strict=True):
        curves = np.atleast_2d(values)[:MEMBERS_DRAWN, in_order].astype(float)
        look["alpha"] = 1 if len(curves) == 1 else 0.35
        look["markevery"] = _marker_spacing(solution.t)
        (first,) = ax.plot(solution.t[in_order], curves[0], label=name, **look)
        look["color"] = first.get_color()
        ax.plot(solution.t[in_order], curves[1:].T, **look)
        if values.ndim == 2 and len(values) > MEMBERS_DRAWN:
            ax.set_title(f"the first {MEMBERS_DRAWN} of {len(values):,} members")
    ax.set(xlabel="t", ylabel="value")
    ax.legend()
    return ax


def _marker_spacing(t: Any) -> int:
    return 1 if len(t) <= FEW_POINTS else len(t) // 8


def samples(figure: Figure) -> list[dict[str, Any]]:
    """Labels and a few values of each curve: pixels vary between versions, but these do not."""

    def sampled(values: Any) -> list[float | None]:
        flat: Any = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan).ravel()
        chosen = flat[np.linspace(0, flat.size - 1, min(flat.size, 9)).astype(int)]
        return [float(f"{x:.10g}") if np.isfinite(x) else None for x in chosen]

    return [
        {
            "labels": [ax.get_title(), ax.get_xlabel(), ax.get_ylabel()],
            "curves": [sampled(values) for line in ax.lines for values in line.get_data()]
            + [
                sampled(mesh.get_array()) for mesh in ax.collections if mesh.get_array() is not None
            ],
        }
        for ax in figure.axes
        if ax.get_label() != "<colorbar>"
    ]


@styled()
def png(figure: Figure) -> bytes:
    for ax in figure.axes:
        lowest, highest = ax.get_ylim()
        # Typesetting minor ticks and powers of ten takes most of the time on a log axis.
        if ax.get_yscale() == "log" and highest > 50 * lowest:
            ax.yaxis.set_minor_locator(NullLocator())
            ax.yaxis.set_major_formatter("{x:g}")
    buffer = BytesIO()
    metadata = {"Software": None, "Data": json.dumps(samples(figure))}
    figure.savefig(buffer, format="png", metadata=metadata)
    return buffer.getvalue()


def show(figure: Figure, alt: str) -> bytes:
    """Display a figure.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        As from `axes`.
    alt : str
        What it shows, for a reader who cannot see it.

    Returns
    -------
    bytes
        The PNG.

    Examples
    --------
    >>> picture = show(axes()[0], "Empty axes.")
    Empty axes.
    """
    picture = png(figure)
    display_picture(picture, alt, {})
    return picture


def display_picture(picture: bytes, alt: str, other_forms: dict[str, Any]) -> None:
    # As text, since in a browser's Python raw bytes become a broken image.
    bundle = {**other_forms, "image/png": b64encode(picture).decode(), "text/plain": alt}
    display_forms(bundle, metadata={"image/png": {"alt": alt}})


def explore(draw: Callable[..., Figure], alt: str, **ranges: tuple[float, ...]) -> None:
    """Show a figure with sliders that redraw it, and a still picture where there is no kernel.

    Parameters
    ----------
    draw : function
        Takes each slider's value by name, and returns a figure.
    alt : str
        What the figure shows.
    **ranges : tuple
        For each slider: (first, lowest, highest, step). The range is widened to hold `first`.

    Examples
    --------
    >>> def line(slope):
    ...     figure, ax = axes()
    ...     ax.plot([0, 1], [0, slope])
    ...     return figure
    >>> explore(line, "A line.", slope=(1, 0, 5, 1))
    A line.
    """
    show_sliders(draw, alt, ranges)


def show_sliders(
    draw: Callable[..., Figure], alt: str, ranges: Mapping[str, tuple[float, ...]]
) -> Figure:
    """The same, returning the first figure."""
    import ipywidgets  # slow to import, and most figures have no sliders

    sliders = {name: _slider(name, *numbers) for name, numbers in ranges.items()}

    @styled()
    def figure() -> Figure:
        return draw(**{name: slider.value for name, slider in sliders.items()})

    first_figure = figure()
    first, problem = png(first_figure), ipywidgets.Label()
    image = ipywidgets.Image(value=first, format="png", layout={"max_width": "60em"})

    def redraw(_: object) -> None:
        try:
            image.value, problem.value = png(figure()), ""
        except (InputError, SolveError) as error:
            problem.value = str(error)

    for slider in sliders.values():
        slider.observe(redraw, names="value")
    box = ipywidgets.VBox([*sliders.values(), problem, image])
    # ipywidgets 7, which Colab has, offers no method that returns this.
    view = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
    display_picture(first, alt, {"application/vnd.jupyter.widget-view+json": view})
    return first_figure


def _slider(name: str, first: float, lowest: float, highest: float, step: float) -> Any:
    """Its range is widened to hold `first`, which may be any parameter that a reader chose."""
    from ipywidgets import FloatSlider, IntSlider

    whole = all(isinstance(number, int) for number in (first, lowest, highest, step))
    kind = IntSlider if whole else FloatSlider
    return kind(
        value=first,
        min=min(lowest, first),
        max=max(highest, first),
        step=step,
        description=name,
        readout_format="d" if whole else ".4g",
        continuous_update=False,
    )


@styled()
def plot_methods(
    state: str, t: Any, solution: Any, methods: Mapping[str, Any], radius: float = np.inf
) -> Figure:
    """Draw each method's values beside the solution, and its error on a log scale.

    Parameters
    ----------
    state : str
        The name on the axes.
    t, solution : sequence
        The times, and the true values.
    methods : mapping
        Each method's values, by its label.
    radius : float
        A radius of convergence, to be marked if it is within the times.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = plot_methods("x", [0, 1], [1, 2.718], {"Euler": [1, 2]})
    >>> figure.axes[1].get_ylabel()
    'absolute error in x(t)'
    """
    figure, (left, right) = axes(2)
    t, true = np.asarray(t, dtype=float), np.asarray(solution, dtype=float)
    left.plot(t, true, color="0.78", linewidth=4, label="solution")
    floor = ""
    looks = cycle(zip(COLOURS.values(), LOOKS, strict=True))
    for (label, values), (colour, (line, marker)) in zip(methods.items(), looks, strict=False):
        look: dict[str, Any] = dict(color=colour, linestyle=line, marker=marker, fillstyle="none")
        values = or_diverged(np.asarray(values))
        label += "" if np.isfinite(values.astype(float)).all() else " (diverged)"
        look |= dict(label=label, markevery=_marker_spacing(t))
        error = np.abs(values - np.asarray(solution)).astype(float)
        if (error[t > 0] < SMALLEST_ERROR).any():
            floor = f"smaller errors are drawn at {SMALLEST_ERROR:g}"
        left.plot(t, values.astype(float), **look)
        right.semilogy(t, np.where(t > 0, np.maximum(error, SMALLEST_ERROR), np.nan), **look)
    # A series that diverges must not flatten the solution.
    margin, (lowest, highest) = 0.4 * (np.ptp(true) or 1), left.get_ylim()
    left.set_ylim(max(lowest, true.min() - margin), min(highest, true.max() + margin))
    right.set_ylim(top=min(right.get_ylim()[1], 100 * (np.abs(true).max() or 1)))
    if radius < t.max():
        for ax in (left, right):
            ax.axvline(radius, color="0.3", linewidth=0.8, label="radius of convergence")
    left.set(xlabel="t", ylabel=f"{state}(t)")
    right.set(xlabel="t", ylabel=f"absolute error in {state}(t)")
    if floor:  # not in the label, which is held to the record: round-off decides this
        right.text(1, 0.02, floor, transform=right.transAxes, ha="right", fontsize="small")
    handles, labels = left.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=6, columnspacing=1)
    return figure


@styled()
def plot_family(
    state: str,
    t: Any,
    solutions: Mapping[str, Any],
    series: Mapping[str, Any],
    variants: Mapping[str, Any] | None = None,
) -> Figure:
    """Draw solutions (lines) and series (stars) as a parameter varies, and how they change.

    Parameters
    ----------
    state : str
        The name on the axes.
    t : sequence
        The times.
    solutions, series : mapping
        An array for each label. Changes are measured from the first.
    variants : mapping, optional
        Other approximations of the first solution. With these, a third panel has every error.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> curves = {"k = 1": np.array([1, 2.7]), "k = 2": np.array([1, 7.4])}
    >>> plot_family("x", [0, 1], curves, curves).axes[1].get_title()
    'change in x(t) from k = 1'
    """
    figure, panels = axes(2 if variants is None else 3)
    left, right = panels[:2]
    series = {label: or_diverged(values) for label, values in series.items()}
    first_label, first = next(iter(solutions.items()))
    looks = dict(zip([*solutions, *(variants or {})], _family_looks(), strict=False))
    for label, solution in solutions.items():
        line, stars = looks[label] | {"marker": ""}, looks[label] | {"linestyle": ""}
        left.plot(t, solution, **line)
        left.plot(t, series[label], **stars)
        right.plot(t, solution - first, **line)
        with np.errstate(invalid="ignore"):  # no star is drawn where both have diverged
            change = series[label] - series[first_label]
        right.plot(t, change, **stars)
    left.set(xlabel="t", ylabel=f"{state}(t)")
    right.set(xlabel="t", title=f"change in {state}(t) from {first_label}", ylabel="change")
    keys = [Line2D([], [], label=label, **looks[label]) for label in solutions]
    keys.append(Line2D([], [], color="0.3", label="solution"))
    keys.append(Line2D([], [], color="0.3", marker="*", linestyle="", label="series"))
    # Long keys, since a star hides the middle of its line.
    figure.legend(handles=keys, loc="outside lower center", ncols=6, handlelength=4)
    if variants is not None:
        errors = {label: series[label] - solution for label, solution in solutions.items()}
        errors |= {label: values - first for label, values in variants.items()}
        for label, error in errors.items():
            size = np.maximum(np.abs(error), SMALLEST_ERROR)
            panels[2].semilogy(t[1:], size[1:], label=label, **looks[label])
        panels[2].set(xlabel="t", ylabel="absolute error of the series")
        panels[2].legend()
    return figure


def _family_looks() -> Iterator[dict[str, Any]]:
    """Both the lines and the stars differ, since a series may be far from its solution."""
    colours, lines = list(COLOURS.values()), list(LINES.values())
    for place in count():
        # Each later round pairs the lines with other stars.
        turn, kind = divmod(place, len(lines))
        star, fill = STARS[(kind + turn) % len(STARS)]
        line = {"color": colours[kind], "linestyle": lines[kind]}
        yield line | {"marker": star, "fillstyle": fill, "markersize": 8}


@styled()
def error_plot(cells: Sequence[Cell]) -> Figure:
    """Gaps are in units of the last printed digit, so that one line shows what rounding allows."""
    figure, ax = axes()
    figure.set_figwidth(8)  # room for the legend
    names = list(dict.fromkeys(cell.column for cell in cells))
    for name, colour, marker in zip(names, cycle(COLOURS.values()), cycle(MARKERS), strict=False):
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
