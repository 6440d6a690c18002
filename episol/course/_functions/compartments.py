"""Checks of functions that state a model, or its final size."""

from math import exp

import mpmath

from episol.course._attempt import Attempt, NotYetError, agree
from episol.models import SIRS


def sirs_slopes(attempt: Attempt) -> None:
    for inputs in (0.5, 0.2, 0.3, 1.3, 0.4, 0.07), (0.85, 0.04, 0.11, 2.1, 0.6, 0.01):
        S, I, R, beta, gamma, xi = inputs
        total = attempt(*inputs, shape=(3,)).sum()
        if not agree(total, 0, within=1e-9):
            raise NotYetError(
                f"The slopes from {attempt.call} add up to {total:.4g}, and not to 0, so people "
                "appear or vanish. Each flow must leave one compartment and enter another."
            )
        series = SIRS.series({"S": S, "I": I, "R": R}, {"beta": beta, "gamma": gamma, "xi": xi}, 1)
        right = [series.coefficients[name][1] for name in "SIR"]
        new, cured, waned = beta * S * I, gamma * I, xi * R
        waning = {
            "That is the SIR model. Add the flow from R to S.": 0,
            "The new flow runs the wrong way: it leaves R, and enters S.": -waned,
            "Only the immune can lose their immunity, so the flow is xi times R.": xi * S,
            "The flow is xi times R, since the infectives have no immunity to lose.": xi * I,
            "xi is a rate per immune person, so multiply it by R.": xi,
        }
        mistakes = {why: [back - new, new - cured, cured - back] for why, back in waning.items()}
        into_i = [-new, new - cured + waned, cured - waned]
        mistakes["Those who lose their immunity become susceptible, and not ill."] = into_i
        mistakes["The order is S', I', R'."] = [right[0], right[2], right[1]]
        attempt.must_give(inputs, right, "Draw the three arrows, and label each.", mistakes)


def _final_size(R0: float, s0: float) -> float:
    """By Lambert's function, which solves z = s0 (1 - exp(-R0 z)) without a search."""
    return s0 + float(mpmath.lambertw(-R0 * s0 * exp(-R0 * s0)).real) / R0


def ever_infected(attempt: Attempt) -> None:
    hint = "Check your constant of integration: I = 0 at S = s0. And take enough rounds."
    for R0, s0 in (2.5, 1), (4, 0.6), (12, 0.95):
        right = _final_size(R0, s0)
        mistakes = {
            "No outbreak at all always solves the equation, but you want the other root. Repeat "
            "from z = s0 as in exercise 2, or end brentq's range a little short of that root.": 0,
            "Give a share, not a percentage.": 100 * right,
            "That is the share who escape.": s0 - right,
            "That share is infected by the peak, but the epidemic overshoots.": s0 - 1 / R0,
            "That is the answer for s0 = 1. The immune cannot be infected.": _final_size(R0, 1),
            "That counts those who were immune from the start.": right + 1 - s0,
            "That is a share of the susceptibles. Give one of the whole population.": right / s0,
            "You have used R0 s0 in the exponent, where z already allows for s0.": (
                _final_size(R0 * s0, s0)
            ),
            "That is one round. Put the result back in, many times.": s0 * (1 - exp(-R0 * s0)),
        }
        attempt.must_give((R0, s0), right, hint, mistakes, within=1e-4)
    slowly = "Near the threshold z settles slowly, so give it some hundreds of rounds."
    attempt.must_give((2.2, 0.5), _final_size(2.2, 0.5), slowly, within=1e-4)
    attempt.must_give((3, 0.25), 0, "Here R0 s0 < 1, so there is no outbreak.", within=1e-4)
