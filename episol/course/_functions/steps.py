"""Checks of functions that take steps, or measure their order."""

from collections.abc import Callable, Sequence
from math import log, log2, log10
from typing import Any

import numpy as np

from episol.course._attempt import Attempt, NotYetError, agree, likely_mistake
from episol.maths.basics.numbers import Floats
from episol.maths.model import Model
from episol.maths.solvers import fixed_step

LOGISTIC = Model({"I": "I*(1 - I)"})
# An epidemic whose rate of infection swings in time, so that a step must advance t as well.
SEASONAL = Model({"S": "-new", "I": "new - I/2", "R": "I/2"}, where={"new": "(2 + sin(3*t))*S*I"})
START, T0 = {"S": 0.7, "I": 0.2, "R": 0.1}, 0.5


def restarted_series(attempt: Attempt) -> None:
    def by_package(i0: float, h: float, steps: int, degree: int = 2) -> float:
        return float(
            LOGISTIC.solve({"I": i0}, {}, [h * steps], "dtm", order=degree, step=h)["I"][0]
        )

    for i0, h, steps in (0.2, 0.4, 5), (0.03, 0.25, 30):
        one_step = by_package(i0, h, 1)
        mistakes = {
            "That is one series all the way. Make a new one at each step.": (
                by_package(i0, h * steps, 1)
            ),
            "Each step adds the same amount. Compute the coefficients anew, inside the loop.": (
                i0 + steps * (one_step - i0)
            ),
            "That is one step. Is the return inside the loop, or does each step start at i0?": (
                one_step
            ),
            "That is degree 1. Add the term in h^2.": by_package(i0, h, steps, degree=1),
            "The coefficient of t^2 is half of the second derivative.": _with_last_factor(
                i0, h, steps, h**2
            ),
            "The last term needs the square of h.": _with_last_factor(i0, h, steps, h / 2),
            "That is one step too few.": by_package(i0, h, steps - 1),
            "That is one step too many.": by_package(i0, h, steps + 1),
        }
        hint = "From c0 = 0.1 the lesson has c1 = 0.09 and c2 = 0.036. Do your formulas agree?"
        attempt.must_give((i0, h, steps), by_package(i0, h, steps), hint, mistakes)


def _with_last_factor(I: float, h: float, steps: int, factor: float) -> float:
    """The factor multiplies the second derivative, and should be h^2/2."""
    for _ in range(steps):
        I += I * (1 - I) * (h + factor * (1 - 2 * I))
    return I


def f(t: float, x: Floats) -> Floats:
    """SEASONAL's slopes, under the name that the exercise gives them."""
    S, I, _ = x
    new = (2 + np.sin(3 * t)) * S * I
    return np.array([-new, new - I / 2, I / 2])


def _four_stages(
    x: Floats,
    h: float,
    moves: Sequence[float] = (1 / 2, 1 / 2, 1),
    times: Sequence[float] = (1 / 2, 1 / 2, 1),
    weights: Sequence[float] = (1 / 6, 2 / 6, 2 / 6, 1 / 6),
    along: Callable[[list[Floats]], Any] = lambda slopes: slopes[-1],
) -> Floats:
    """RK4 from T0, with the parts left open that students get wrong."""
    slopes = [f(T0, x)]
    for move, time in zip(moves, times, strict=True):
        slopes.append(f(T0 + time * h, x + move * h * along(slopes)))
    return np.array(x + h * np.dot(weights, slopes))


def rk4_step(attempt: Attempt) -> None:
    x, h = np.array([*START.values()]), 0.3
    right = [row[0] for row in SEASONAL.solve(START, {}, [T0 + h], "rk4", step=h, t0=T0).values()]
    found = attempt(f, T0, x, h, shape=(3,))
    if agree(found, right):
        one = np.array([2.0])
        hint = "It works for three equations, but must work for any number of them."
        attempt.must_give((_decay, 0.0, one, 1.0), 2 * 3 / 8, hint)
        return
    halves = 1 / 2, 1 / 2, 1 / 2
    mistakes = {
        "Your stages all take the slopes at t. Advance the time, as you do x.": (
            _four_stages(x, h, times=(0, 0, 0))
        ),
        "The last stage looks a whole step ahead, and not half.": _four_stages(
            x, h, halves, halves
        ),
        "The last stage moves x by a whole step, and not half.": _four_stages(x, h, halves),
        "The time of the last stage is t + h.": _four_stages(x, h, times=halves),
        "The weights are 1, 2, 2, 1, over 6.": _four_stages(x, h, weights=[1 / 4] * 4),
        "The weights add up to 6, so divide by 6.": _four_stages(x, h, weights=(1, 2, 2, 1)),
        "Each stage looks ahead along the one before it, and not along k1.": (
            _four_stages(x, h, along=lambda slopes: slopes[0])
        ),
        "You add a time to x, as Kumari does. Move x by the time multiplied by a slope.": (
            _four_stages(x, h, along=lambda slopes: 1)
        ),
        "A stage is a slope, so multiply it by h when you look ahead.": (
            _four_stages(x, h, moves=(0.5 / h, 0.5 / h, 1 / h))
        ),
        "Multiply the mean slope by h.": x + (right - x) / h,
        "That is the change. Add it to x.": right - x,
    }
    raise NotYetError(likely_mistake(found, mistakes) or _behaviour(attempt, x, found))


def _decay(t: float, x: Floats) -> Floats:
    return -np.asarray(x)


def _behaviour(attempt: Attempt, x: Floats, after_a_step: Floats) -> str:
    """What can be said of a step with no mistake that we know."""
    if not agree(after_a_step.sum(), x.sum()):
        return (
            f"Your step takes S + I + R from {x.sum():g} to {after_a_step.sum():.7g}. It must add "
            "to x only whole vectors of slopes, with nothing else."
        )

    def error(h: float) -> float:
        true = [row[0] for row in SEASONAL.solve(START, {}, [T0 + h], t0=T0).values()]
        return max(float(np.abs(attempt(f, T0, x, h, shape=(3,)) - true).max()), 1e-16)

    order = round(log2(error(0.04) / error(0.02))) - 1  # one step's error has one more power of h
    if order >= 4:
        return "Your step is of order 4 or more, but it is not the classical RK4 of the lesson."
    return f"Your step conserves the total, but its order is {max(order, 0)}. Compare each stage."


def measured_order(attempt: Attempt) -> None:
    methods = fixed_step.euler, fixed_step.midpoint, fixed_step.heun3, fixed_step.rk4
    orders = np.array([1, 2, 3, 4])
    found = np.array([attempt(_as_in_the_lesson(method)) for method in methods])
    if agree(found, orders, within=0.3):
        return
    mistakes = {
        "That is the error of a fixed number of steps. Both runs must end at t = 1.": orders + 1,
        "Divide the error of the longer step by that of the shorter.": -orders,
        "Use the logarithm to base 2, and not the natural one.": orders * log(2),
        "Use the logarithm to base 2, and not to base 10.": orders * log10(2),
        "The errors do not shrink. Does each run start at x = 1, and end at t = 1?": 0 * orders,
    }
    why = likely_mistake(found, mistakes, within=0.3)
    if np.allclose(found, 2.0**orders, rtol=0.2):
        why = "That is the ratio of the errors. The order is its logarithm to base 2."
    measured = ", ".join(f"{order:.2f}" for order in found)
    why = why or (
        "Check that each run starts afresh from x = 1, has h = 1/20 or 1/40, takes just 20 or 40 "
        "steps, and uses the method that it was given."
    )
    raise NotYetError(f"For methods of order 1, 2, 3 and 4 you measure {measured}. {why}")


def _as_in_the_lesson(method: Callable[..., Sequence[Any]]) -> Callable[..., Any]:
    """The package's steps take (f, x, t, h), and work on lists."""

    def one_step(f: Callable[..., Any], t: float, x: Any, h: float) -> Any:
        return method(lambda state, time: [f(time, state[0])], [x], t, h)[0]

    return one_step
