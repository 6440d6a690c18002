"""A fit as a table, and as a figure."""

import math
from itertools import cycle
from typing import Any

import numpy as np

from episol.maths.fitting.fit import Fit
from episol.maths.fitting.objective import Objective
from episol.present.grid import Grid
from episol.present.plots import MARKERS, looks_of, pyplot_figure, styled

POINTS = 400


def summary(fit: Fit, objective: Objective) -> Grid:
    noise, count = objective.noise, len(objective.data)
    rows = [
        [f"{name} at the start" if name in objective.problem.names else name, *_found(fit, name)]
        for name in fit.best
    ]
    notes = [*fit.doubts]
    if fit.converged:
        notes.insert(0, f"The {noise.cost_name} is {_digits(fit.misfit, 6)}.")
    if fit.converged and fit.dispersion is not None:
        finite = f"The dispersion k is {_digits(fit.dispersion, 3)}."
        poisson = "The counts scatter no more than Poisson's, so the dispersion k is infinite."
        notes.insert(1, finite if fit.dispersion < math.inf else poisson)
    header = ["", "estimate", "standard error", "95 % interval"]
    return Grid(
        f"Fit to {count} values of {' and '.join(fit.data)}, by {noise.title}", header, rows, notes
    )


def _found(fit: Fit, name: str) -> list[str]:
    if not fit.converged:
        return ["not converged", "", ""]
    low, high = fit.interval(name)
    if name in fit.unfixed:
        ends = {"above": low, "below": high}.items()
        bounds = [f"{word} {_digits(end, 2)}" for word, end in ends if 0 < abs(end) < math.inf]
        return ["not fixed", "", "".join(bounds) or "no bound"]
    estimate, error = fit.estimates[name], fit.errors[name]
    # As far as the second digit of the error.
    last = math.floor(math.log10(max(error, 1e-7 * abs(estimate)))) - 1

    def text(x: float) -> str:
        first = math.floor(math.log10(abs(x))) if 0 < abs(x) < math.inf else last
        return _digits(x, max(first - last + 1, 2))

    return [text(estimate), text(error), f"{text(low)} to {text(high)}"]


def _digits(x: float, count: int) -> str:
    """With its trailing zeros, and with an exponent only if it is very large or small."""
    if 10 ** (count - 1) <= abs(x) < 1e7:
        return f"{float(f'{x:.{count}g}'):.0f}"
    return f"{x:#.{count}g}"


def plot_fit(fit: Fit, objective: Objective, axes: Any = None) -> Any:
    if axes is None:
        figure = pyplot_figure(height=4.6)
        with styled():
            return plot_fit(fit, objective, figure.subplots(2, sharex=True, height_ratios=[5, 2]))
    above, below = axes
    span = np.concatenate([[float(objective.timeline.t0)], *fit.times.values()])
    solution = fit.solve(np.linspace(span.min(), span.max(), POINTS))
    looks = looks_of(column.name for column in objective.columns)
    data_keys, model_keys = [], []
    for column, look, marker in zip(objective.columns, looks, cycle(MARKERS), strict=False):
        name, in_order = column.name, np.argsort(column.t)
        points = {"marker": marker, "markersize": 4, "linestyle": ""}
        (dots,) = above.plot(column.t, column.values, color=look["color"], **points)
        dots.set_label(f"{name} per interval, data" if column.counting else f"{name}, data")
        data_keys.append((dots, dots.get_label()))
        colour, curve = dots.get_color(), (solution.t, solution[name])
        if column.counting:
            curve = column.t[in_order], fit.curves[name][in_order]
        (line,) = above.plot(*curve, color=colour, linestyle=look["linestyle"], label="model")
        low, high = fit.band(name, curve[0])
        if np.isnan(low).all():
            model_keys.append((line, "model"))
        else:
            shade = {"color": colour, "alpha": 0.2, "linewidth": 0}
            band = above.fill_between(curve[0], low, high, label="95 % of new data", **shade)
            # One key for both, since in grey a band is known only by the line within it.
            model_keys.append(((band, line), "model, with 95 % of new data"))
        below.plot(column.t, fit.residuals[name], color=colour, **points)
    below.axhline(0, color="0.4", linewidth=0.8)
    above.set(ylabel="value", title="" if fit.converged else "not converged")
    below.set(xlabel="t", ylabel=objective.noise.residual_name)
    # The legend gets room of its own, with a row for each column of data.
    lowest, highest = above.get_ylim()
    above.set_ylim(top=highest + 0.12 * len(objective.columns) * (highest - lowest))
    handles, labels = zip(*data_keys, *model_keys, strict=True)
    above.legend(handles, labels, loc="upper center", ncols=2, fontsize="small", columnspacing=1)
    return above, below
