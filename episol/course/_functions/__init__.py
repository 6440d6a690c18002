"""The exercises in which a student writes a function.

A check calls the function with inputs that the lesson does not show, and raises NotYetError at the
first fault. It knows a likely mistake by the values that the mistake would give.
"""

from episol.course._attempt import Attempt, NotYetError
from episol.course._functions import compartments, evidence, series, steps

# Each exercise's check, and what the student's function should return.
CHECKS = {
    "sirs-slopes": (compartments.sirs_slopes, "three numbers: S', I' and R'"),
    "ever-infected": (compartments.ever_infected, "one number, a share"),
    "product-rule": (series.product_rule, "a list as long as X"),
    "sis-recurrence": (series.sis_recurrence, "a list of degree + 1 coefficients"),
    "pade-approximant": (series.pade_approximant, "two lists, [p0, p1, p2] and [1, q1, q2]"),
    "restarted-series": (steps.restarted_series, "one number, the last value of I"),
    "rk4-step": (steps.rk4_step, "an array as long as x"),
    "measured-order": (steps.measured_order, "one number, the order"),
    "agrees-with-print": (evidence.agrees_with_print, "True or False"),
    "unseen-table": (evidence.unseen_table, "three numbers: S, I and R"),
    "laplace-response": (series.laplace_response, "one number, x(t)"),
    "adomian-polynomials": (series.adomian_polynomials, "four numbers, A0 to A3"),
    "growth-rate": (evidence.growth_rate, "one number, the rate"),
    "profile-interval": (evidence.profile_interval, "two numbers, the lowest and the highest"),
}


def feedback(name: str, answer: object) -> str:
    check, returns = CHECKS[name]
    if not callable(answer):
        return "Give the function itself: its name, with no brackets after it."
    try:
        check(Attempt(answer, returns))
    except NotYetError as fault:
        return f"Not yet. {fault}".strip()
    return "Correct."
