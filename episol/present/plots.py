"""One style for every figure."""

import json
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from io import BytesIO
from typing import Any

import matplotlib.style
import numpy as np
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from episol.maths.solvers.solution import Solution

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = {"s": "#0072B2", "i": "#D55E00", "r": "#009E73", "e": "#CC79A7"}
HARKO_MAK_NAMES = {"x": "s", "y": "i", "z": "r"}
MEMBERS_DRAWN = 100


@contextmanager
def styled() -> Iterator[None]:
    """Our style for one block or function, after which the user's own settings are back."""
    with matplotlib.style.context(str(files("episol.present") / "episol.mplstyle")):
        yield


def colour(name: str) -> str:
    """The one colour of a compartment, whichever letter a paper gives it."""
    return COLOURS.get(HARKO_MAK_NAMES.get(name, name.lower()), "#555555")


@styled()
def axes(columns: int = 1, rows: int = 1) -> tuple[Figure, Any]:
    """A figure and its axes. It is not pyplot's, so it shows only when asked to."""
    figure = Figure(figsize=((5.6, 8.8, 10.5)[min(columns, 3) - 1], 0.4 + 3 * rows))
    return figure, figure.subplots(rows, columns)


def own_colour(name: str) -> str | None:
    """A compartment's colour, or None to let matplotlib choose for any other name."""
    return colour(name) if name.lower() in (*COLOURS, *HARKO_MAK_NAMES) else None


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
    for name, values in solution.items():
        curves = np.atleast_2d(values)[:MEMBERS_DRAWN, in_order].astype(float)
        alpha = 1 if len(curves) == 1 else 0.35
        (first,) = ax.plot(solution.t[in_order], curves[0], color=own_colour(name), alpha=alpha)
        first.set_label(name)
        ax.plot(solution.t[in_order], curves[1:].T, color=first.get_color(), alpha=alpha)
        if values.ndim == 2 and len(values) > MEMBERS_DRAWN:
            ax.set_title(f"the first {MEMBERS_DRAWN} of {len(values):,} members")
    ax.set(xlabel="t", ylabel="value")
    ax.legend()
    return ax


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
    """Display a figure with its alt text, and return the PNG."""
    picture = png(figure)
    display_picture(picture, alt, {})
    return picture


def display_picture(picture: bytes, alt: str, other_forms: dict[str, Any]) -> None:
    # As text, since in a browser's Python raw bytes become a broken image.
    bundle = {**other_forms, "image/png": b64encode(picture).decode(), "text/plain": alt}
    display(bundle, metadata={"image/png": {"alt": alt}}, raw=True)
