"""The figure that the notebooks draw most: methods against the solution, beside their errors."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from episol.maths.reference import or_diverged
from episol.present.plots import axes, colour, styled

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
    for (label, values), (line, marker) in zip(methods.items(), cycle(LOOKS)):
        look: dict[str, Any] = dict(
            color=colour(state), linestyle=line, marker=marker, fillstyle="none"
        )
        values = or_diverged(np.asarray(values))
        label += "" if np.isfinite(values.astype(float)).all() else " (diverged)"
        look |= dict(label=label, markevery=1 if len(t) <= FEW_POINTS else len(t) // 8)
        error = np.abs(values - np.asarray(solution)).astype(float)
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
    handles, labels = left.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=6, columnspacing=1)
    return figure


@styled()
def plot_family(
    state: str,
    t: Any,
    solutions: Mapping[str, Any],
    series: Mapping[str, Any],
    variants: Mapping[str, Any],
) -> Figure:
    """Solutions (lines) and series (stars) as a parameter varies; `variants` are of the first."""
    figure, (left, middle, right) = axes(3)
    series = {label: or_diverged(values) for label, values in series.items()}
    first_label, first = next(iter(solutions.items()))

    def error(values: Any, solution: Any) -> Any:
        return np.maximum(np.abs(values - solution), SMALLEST_ERROR)[1:]

    for (label, solution), line in zip(solutions.items(), cycle(["-", "--", ":"])):
        look = dict(color=colour(state), linestyle=line)
        for ax, base in (left, 0), (middle, first):
            ax.plot(t, solution - base, label=label, **look)
            ax.plot(t, series[label] - base, "*", color=colour(state), markersize=6)
        right.semilogy(t[1:], error(series[label], solution), **look)
    for label, values in variants.items():
        right.semilogy(t[1:], error(values, first), "x-", color="0.3", label=label)
        right.legend()
    left.set(xlabel="t", ylabel=f"{state}(t)")
    middle.set(xlabel="t", ylabel=f"change from {first_label}")
    right.set(xlabel="t", ylabel="absolute error of the series")
    left.legend()
    return figure
