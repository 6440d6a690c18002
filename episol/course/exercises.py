"""Each exercise's answer, a hint, and common wrong answers with what causes them.

Where it can be, an answer is found here by another route than the notebook's solution takes.
"""

from collections.abc import Callable
from math import e, exp, log, pi, sqrt

from episol.maths.model import Model
from episol.models import SIR, SIR_DEMOGRAPHY, SIS

Key = tuple[float, str, list[tuple[float, str]]]
EXERCISES: dict[str, Callable[[], Key]] = {}
KUMARI = {"S": 100, "I": 30, "R": 20}, {"beta": "1/1500", "gamma": "0.2"}


def exercise(key: Callable[[], Key]) -> Callable[[], Key]:
    EXERCISES[key.__name__.replace("_", "-")] = key
    return key


@exercise
def next_coefficient() -> Key:
    right = SIR.series(*KUMARI, order=4).coefficients["R"][4]
    return (
        right,
        "Use eq. (11) with k = 3.",
        [
            (4 * right, "Divide by k + 1 = 4."),
            (4 * right / 3, "Divide by k + 1, not k."),
            (-right, "I(3) is negative."),
        ],
    )


@exercise
def second_stage() -> Key:
    right = -0.2 / 1500 * (100 - 0.4 / 2) * (30 - 0.8 / 2)
    return (
        right,
        "Move s and i each by half of its own k1.",
        [
            (-0.2 / 1500 * 99.8 * 30.1, "That is the paper's value: i must move by k1/2, not h/2."),
            (right / 0.2, "A stage includes the factor h."),
        ],
    )


@exercise
def total_population() -> Key:
    end = SIR_DEMOGRAPHY.solve(
        {"S": 10, "I": 0.01, "R": 0.05}, {"beta": 1e-4, "gamma": 0.045, "mu": 0.002}, [100]
    )
    return (
        sum(row[0] for row in end.values()),
        "Add the equations: N' = mu (1 - N).",
        [
            (10.06, "Births balance deaths only when N = 1."),
            (10.06 * exp(-0.2), "You have left out the births."),
        ],
    )


@exercise
def outbreak_threshold() -> Key:
    return (
        0.047 / 10,
        "Set I'(0) = 0, and solve for beta.",
        [
            (0.045 / 10, "Infectives also leave by death, at the rate mu."),
            (0.047, "S(0) is 10, not 1."),
        ],
    )


@exercise
def si_radius() -> Key:
    right = SIS.series({"S": "0.4", "I": "0.6"}, {"beta": 2, "gamma": 1}).radius
    return (
        right,
        "Find where the closed form's denominator is zero.",
        [
            (-right, "A radius is a distance, so it is positive."),
            (log(3.5), "That is for i0 = 0.7."),
        ],
    )


@exercise
def endemic_share() -> Key:
    right = SIS.solve({"S": 0.45, "I": 0.55}, {"beta": 3, "gamma": 1}, [50])["I"][0]
    return (
        right,
        "Put s = 1 - i, and set i' = 0.",
        [(1 - right, "That is s."), (0, "That state is unstable when r > alpha.")],
    )


@exercise
def first_resonance() -> Key:
    return (
        0.0147 * 40,
        "Look at the denominator of z1.",
        [(0.0147 * 50, "M is N1 + N2, without N3."), (0.0147 * 25, "M is N1 + N2.")],
    )


@exercise
def peak_infected() -> Key:
    y = SIR.solve(
        {"S": 25, "I": 15, "R": 10}, {"beta": 0.0887, "gamma": 0.584}, [k / 200 for k in range(600)]
    )["I"]
    return (
        y.max(),
        "At the peak x = gamma/beta. Then use eq. (9) for z.",
        [(0.584 / 0.0887, "That is x at the peak."), (y.max() + 10, "Subtract N3 too.")],
    )


@exercise
def final_size() -> Key:
    right = SIR.solve({"S": 1, "I": 1e-9, "R": 0}, {"beta": 2, "gamma": 1}, [100])["R"][0]
    return (
        right,
        "Solve z = 1 - exp(-R0 z) for its root above zero.",
        [
            (0.5, "That is the share infected by the peak; the epidemic overshoots it."),
            (1 - right, "That is the share who escape."),
        ],
    )


@exercise
def vaccination() -> Key:
    return (
        1 - 1 / 4,
        "I'(0) must not be positive when S = 1 - p.",
        [(1 / 4, "That is the share left susceptible."), (75, "Give a share, not a percentage.")],
    )


@exercise
def tangent_coefficient() -> Key:
    return (
        17 / 315,
        "The constant 1 enters only at k = 0.",
        [(2 / 15, "That is X(5)."), (17 / 45, "Divide by k + 1.")],
    )


@exercise
def complex_radius() -> Key:
    real = log(99)
    return (
        sqrt(real**2 + pi**2),
        "Solve exp(-t) = -1/99 in complex numbers.",
        [
            (real, "That is the real part; the poles also lie pi off the axis."),
            (pi, "That is only the imaginary part."),
        ],
    )


@exercise
def heun_step() -> Key:
    right = SIS.solve({"S": 0, "I": 1}, {"beta": 0, "gamma": 1}, [0.5], "heun", step=0.5)["I"][0]
    return (
        right,
        "Average the slopes at the start and at Euler's end point.",
        [(0.5, "That is Euler's step."), (1 / sqrt(e), "That is the exact solution.")],
    )


@exercise
def hidden_rate() -> Key:
    return (
        log(40 / 38.049) / 0.5,
        "ln(I(0) / I(t)) / t is the rate.",
        [
            (0.01, "That is the stated rate, which would give 39.801."),
            ((40 - 38.049) / 20, "That is the mean slope over I(0); take logarithms instead."),
        ],
    )


@exercise
def adomian_term() -> Key:
    right = Model({"x": "x + t"}).adomian({"x": 1}, order=3)["x"][3].subs("t", 1)
    return (
        right,
        "Here A_2 = x_2, so integrate x_2 from 0 to t.",
        [(1 / 3, "That is the Taylor term, which differs here."), (2 / 3, "That is x_2(1).")],
    )


@exercise
def pade_value() -> Key:
    right = Model({"x": "-x"}).series({"x": 1}, order=2).pade(1, 1)(1)["x"]
    return (
        right,
        "Multiply the series by 1 + b t, and choose b so that t^2 drops out.",
        [(0.5, "That is the series itself."), (1 / e, "That is the exact value.")],
    )


@exercise
def step_for_error() -> Key:
    return (
        0.4 / 10,
        "The error is proportional to h^4.",
        [
            (0.4e-4, "That would be a method of order 1."),
            (0.004, "That would be a method of order 2."),
        ],
    )


@exercise
def chance_of_cutting() -> Key:
    return (
        0.5**12,
        "Each value's dropped part is under half a unit with chance 1/2.",
        [(0.5, "That is for one value."), (1 / 24, "Independent chances multiply.")],
    )
