"""The figure that the notebooks draw most: methods against the solution, beside their errors."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from episol.maths.reference import or_diverged
from episol.present.plots import COLOURS, axes, styled

# Lines and markers differ as well as colours, so that print in grey tells the methods apart too.
LOOKS = [("--", "o"), (":", "s"), ("-.", "^"), ((0, (5, 1, 1, 1, 1, 1)), "x")]
FEW_POINTS = 30
SMALLEST_ERROR = 1e-16


@styled()
def plot_methods(
    state: str, t: Any, solution: Any, methods: Mapping[str, Any], radius: float = np.inf
) -> Figure:
    """Each method's values of one state at the times t, and their distance from the solution."""
    figure, (left, right) = axes(2)
    t, true = np.asarray(t, dtype=float), np.asarray(solution, dtype=float)
    left.plot(t, true, color="0.78", linewidth=4, label="solution")
    floor = ""
    looks = cycle(zip(COLOURS.values(), LOOKS, strict=True))
    for (label, values), (colour, (line, marker)) in zip(methods.items(), looks, strict=False):
        look: dict[str, Any] = dict(color=colour, linestyle=line, marker=marker, fillstyle="none")
        values = or_diverged(np.asarray(values))
        label += "" if np.isfinite(values.astype(float)).all() else " (diverged)"
        look |= dict(label=label, markevery=1 if len(t) <= FEW_POINTS else len(t) // 8)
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
    """Solutions (lines) and series (stars) as a parameter varies, and their change from the first.

    With `variants`, a third panel has each series' error, and theirs from the first solution.
    """
    figure, panels = axes(2 if variants is None else 3)
    left, right = panels[:2]
    series = {label: or_diverged(values) for label, values in series.items()}
    first_label, first = next(iter(solutions.items()))
    colours = dict(zip(solutions, cycle(COLOURS.values())))
    for label, solution in solutions.items():
        left.plot(t, solution, color=colours[label], label=label)
        left.plot(t, series[label], "*", color=colours[label], markersize=8)
        right.plot(t, solution - first, color=colours[label])
        with np.errstate(invalid="ignore"):  # no star is drawn where both have diverged
            change = series[label] - series[first_label]
        right.plot(t, change, "*", color=colours[label], markersize=8)
    left.set(xlabel="t", ylabel=f"{state}(t)")
    right.set(xlabel="t", title=f"change in {state}(t) from {first_label}", ylabel="change")
    handles, labels = left.get_legend_handles_labels()
    key = [Line2D([], [], color="0.3"), Line2D([], [], color="0.3", marker="*", linestyle="")]
    figure.legend(
        handles + key, [*labels, "solution", "series"], loc="outside lower center", ncols=6
    )
    if variants is not None:
        errors = {label: series[label] - solution for label, solution in solutions.items()}
        errors |= {label: values - first for label, values in variants.items()}
        for label, error in errors.items():
            panels[2].semilogy(t[1:], np.maximum(np.abs(error), SMALLEST_ERROR)[1:], label=label)
        panels[2].set(xlabel="t", ylabel="absolute error of the series")
        panels[2].legend()
    return figure
