"""Inputs that are just another short decimal: fit them to the table, then round them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from episol.diagnosis.evidence import FAILURES, Fit, Scales, Slips
from episol.diagnosis.slips import inputs_of, other_input
from episol.maths.basics.numbers import Floats

MAX_DIGITS = 4
ITERATIONS = 10
NUDGE = 1e-6


def fitted(scales: Scales, fit: Fit, names: Sequence[str], columns: list[str]) -> Iterator[Slips]:
    """Slips that give these inputs the short values which best mend these columns."""
    try:
        with np.errstate(all="ignore"):
            best = _gauss_newton(scales, fit, names, columns)
    except FAILURES:
        return
    if best is None:
        return
    stated = inputs_of(scales.table.recipe)
    for digits in range(1, MAX_DIGITS + 1):
        slips = []
        for name, x in zip(names, best, strict=True):
            text = f"{x:.{digits - 1}e}"
            mantissa = text.partition("e")[0]
            length = len(mantissa.replace(".", "").strip("-0"))  # its significant digits
            if Fraction(text) != stated[name]:
                slip = other_input(scales.table, name, Fraction(text))
                # It chose the input, a few powers of ten, and each digit.
                slips.append(replace(slip, freedom=math.log10(3 * len(stated)) + length))
        if len(slips) == len(names):
            yield tuple(slips)


def _gauss_newton(
    scales: Scales, fit: Fit, names: Sequence[str], columns: list[str]
) -> Floats | None:
    """The best values, or None if moving these inputs would mend next to nothing.

    Most sets of inputs are hopeless. Seeing that after two steps is what keeps the search quick,
    and is why this is not SciPy's least_squares.
    """
    recipe = fit.recipe
    used = [name in columns for name in scales.names]

    def gaps(x: Floats) -> Floats:
        inputs = {name: Fraction(value) for name, value in zip(names, x.tolist(), strict=True)}
        return scales.fit_of(recipe.with_inputs(inputs)).gaps[used].ravel()

    x = np.array([float(inputs_of(recipe)[name]) for name in names])
    residual = first = fit.gaps[used].ravel()
    for iteration in range(ITERATIONS):
        size = np.where(x == 0, 1, np.abs(x))  # slopes and steps are in units of each input's size
        slopes = np.array([(gaps(x + h) - residual) / NUDGE for h in np.diag(NUDGE * size)]).T
        step = _robust_step(slopes, residual)
        if iteration > 0 and _digits(residual + slopes @ step) > 0.97 * _digits(first):
            return None
        # An input keeps its sign, and changes at most fivefold at a time.
        growth = np.clip(step * np.sign(x), -0.8, 4)
        x = x + np.where(x == 0, step, growth * x)
        if np.abs(step).max() < 1e-3:
            break
        residual = gaps(x)
    return x if np.isfinite(x).all() else None


def _robust_step(slopes: Floats, residual: Floats) -> Floats:
    """Least squares, with little weight on cells that stay far off: they may have another cause."""
    step = np.linalg.lstsq(slopes, -residual, rcond=1e-9)[0]
    for _ in range(6):
        weights = 1 / np.sqrt(1 + np.abs(residual + slopes @ step))
        step = np.linalg.lstsq(slopes * weights[:, None], -residual * weights, rcond=1e-9)[0]
    return np.asarray(step, dtype=float)


def _digits(gaps: Floats) -> float:
    return float(np.log10(1 + np.abs(gaps)).sum())
