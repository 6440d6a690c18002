"""Inputs that are just another short decimal: fit them to the table, then round them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from episol.compare.evidence import FAILURES, Fit, Scales, Slips
from episol.compare.slips import inputs_of, other_input
from episol.maths.numbers import Floats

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
            length = len(text.partition("e")[0].replace(".", "").strip("-0"))
            if Fraction(text) != stated[name]:
                slip = other_input(scales.table, name, Fraction(text))
                # It chose the input, a few powers of ten, and each digit.
                slips.append(replace(slip, freedom=math.log10(3 * len(stated)) + length))
        if len(slips) == len(names):
            yield tuple(slips)


def _gauss_newton(
    scales: Scales, fit: Fit, names: Sequence[str], columns: list[str]
) -> Floats | None:
    """Least squares, with little weight on cells that stay far off: they may have another cause."""
    recipe = fit.recipe
    used = [name in columns for name in scales.names]

    def gaps(x: Floats) -> Floats:
        changed = recipe.with_inputs(dict(zip(names, map(Fraction, x.tolist()), strict=True)))
        return scales.fit_of(changed).gaps[used].ravel()

    x = np.array([float(inputs_of(recipe)[name]) for name in names])
    residual = first = fit.gaps[used].ravel()
    for iteration in range(ITERATIONS):
        size = np.where(x == 0, 1, np.abs(x))
        slopes = np.array([(gaps(x + h) - residual) / NUDGE for h in np.diag(NUDGE * size)]).T
        step = np.linalg.lstsq(slopes, -residual, rcond=1e-9)[0]
        for _ in range(6):
            weights = 1 / np.sqrt(1 + np.abs(residual + slopes @ step))
            step = np.linalg.lstsq(slopes * weights[:, None], -residual * weights, rcond=1e-9)[0]
        if _digits(residual + slopes @ step) > 0.97 * _digits(first) and iteration:
            return None
        x = x + size * np.where(x == 0, step, np.clip(step * np.sign(x), -0.8, 4) * np.sign(x))
        if np.abs(step).max() < 1e-3:
            break
        residual = gaps(x)
    return x if np.isfinite(x).all() else None


def _digits(gaps: Floats) -> float:
    return float(np.log10(1 + np.abs(gaps)).sum())
