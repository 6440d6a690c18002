"""Checks of functions that weigh a printed table, or an outbreak's counts."""

from math import log

import numpy as np

from episol.course._attempt import Attempt, NotYetError
from episol.models import SIR

# A printed number, a computed one, whether they agree, and what to say to the opposite answer.
PRINTED = [
    ("3.14", 3.14, True, "They are equal."),
    ("3.14", 3.1416, True, "The value need only round to the printed digits."),
    ("3.14", 3.1374, True, "The value may also be rounded up."),
    ("3.14", 3.5, False, "They differ in the first decimal."),
    ("3.14", 2.5, False, "Take the absolute value of the difference."),
    ("3.14", 3.147, False, "Allow half a unit of the last digit, and not a whole one."),
    ("0.0050", 0.0053, False, "Count the decimals in the text. A last 0 is a digit too."),
    ("0.0050", 0.00504, True, "It rounds to that. Compare numbers, as str() drops a last 0."),
    ("250.5", 250.54, True, "The allowance depends on how many decimals are printed."),
    ("250.5", 250.58, False, "The allowance goes by the decimals, and not by the number's size."),
    ("-0.25", -0.2512, True, "A minus sign is not a decimal."),
    ("-0.25", 0.25, False, "The signs differ."),
    ("763", 763.4, True, "Without a point there are no decimals, and the last digit is worth 1."),
]
UNEVEN = [0, 2, 3, 7, 8, 11, 12]


def agrees_with_print(attempt: Attempt) -> None:
    for printed, value, right, why in PRINTED:
        if attempt(printed, value, hint=why) != right:
            raise NotYetError(f"{attempt.call} should be {right}. {why}")


def unseen_table(attempt: Attempt) -> None:
    def run(steps: int, method: str, gamma: float, step: float = 0.5) -> list[float]:
        start, rates = {"S": 990, "I": 10, "R": 0}, {"beta": 0.0008, "gamma": gamma}
        return [row[0] for row in SIR.solve(start, rates, [steps / 2], method, step=step).values()]

    for steps in 4, 30:  # the second is far beyond the table
        mistakes = {
            "That is what the caption states. Does it give the row t = 0.5?": (
                run(steps, "rk4", 0.23)
            ),
            "You have found the method. Now work out R(0.5) by hand, and compare.": (
                run(steps, "euler", 0.23)
            ),
            "You have found the input. But why does the row t = 0.5 end in zeros?": (
                run(steps, "rk4", 0.32)
            ),
            "Nearly. You change S before you use it for I. Work out all three slopes first.": (
                run(steps, "euler-in-place", 0.32)
            ),
            "That is one step too few.": run(steps - 1, "euler", 0.32),
            "That is one step too many.": run(steps + 1, "euler", 0.32),
            "Each step is half a day, and not a whole one.": run(2 * steps, "euler", 0.32, step=1),
        }
        hint = "Get the row t = 0.5 by hand first. Your function must also go on beyond the table."
        attempt.must_give((steps,), run(steps, "euler", 0.32), hint, mistakes, within=1e-3)


def growth_rate(attempt: Attempt) -> None:
    for days, counts in ([1, 2, 3, 4, 5], [4, 6, 15, 21, 55]), (UNEVEN, [90, 41, 35, 6, 7, 2, 3]):
        t, logs = np.array(days, dtype=float), np.log(counts)
        right, intercept = np.polyfit(t, logs, 1)
        mistakes = {
            "Fit the line to the logarithms of the counts.": np.polyfit(t, counts, 1)[0],
            "Use the natural logarithm, and not that to base 10.": right / log(10),
            "That uses only the first and last counts.": (logs[-1] - logs[0]) / (t[-1] - t[0]),
            "That is the line's height at t = 0, and not its slope.": intercept,
            "The time and the logarithm have changed places.": np.polyfit(logs, t, 1)[0],
            "That line is forced through the origin. Subtract the means.": t @ logs / (t @ t),
            "Use all the counts that you are given.": np.polyfit(t[:5], logs[:5], 1)[0],
            "The days need not be evenly spaced.": np.polyfit(range(len(t)), logs, 1)[0],
        }
        hint = "Fit a straight line to the points (t, ln count), and return its slope."
        attempt.must_give((t, np.array(counts)), right, hint, mistakes)


def profile_interval(attempt: Attempt) -> None:
    from scipy import stats  # slow to import, and no other check needs it

    values = np.linspace(0.5, 4, 3501)
    sums = 30 + 200 * np.log(values / 1.5) ** 2  # a lopsided valley, whose ends have a formula

    def ends(rise: float) -> list[float]:
        return [1.5 * np.exp(side * np.sqrt(rise / 200)) for side in (-1, 1)]

    for n, p in (12, 2), (25, 4):
        F, variance = stats.f.ppf(0.95, 1, n - p), 30 / (n - p)
        right = ends(F * variance)
        mistakes = {
            "The variance is the least sum over n - p, and not over n.": ends(F * 30 / n),
            "Multiply F by the variance.": ends(F),
            "Divide the least sum by n - p to get the variance.": [0.5, 4],
            "Multiply the variance by F.": ends(variance),
            "F depends on n - p, so work it out anew. 4.75 is the school's.": ends(4.75 * variance),
            "F depends on n - p. It is 3.84 only for very many counts.": ends(3.84 * variance),
            "Use the n and p that you are given, and not the school's.": ends(4.75 * 30 / 12),
            "The 1 in stats.f.ppf is how many values we hold, so it stays 1 for any p.": (
                ends(stats.f.ppf(0.95, p, n - p) * variance)
            ),
            "Use 0.95 and not 0.975: F already counts both sides.": (
                ends(stats.f.ppf(0.975, 1, n - p) * variance)
            ),
            "Return the lower end first.": right[::-1],
        }
        hint = "Keep the values whose sum is at most the least one plus F times the variance."
        attempt.must_give((values, sums, n, p), right, hint, mistakes, within=0.0015)
