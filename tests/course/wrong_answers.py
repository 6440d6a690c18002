"""What students hand in. A wrong function is the worked solution with one piece of text changed."""

# The exercise, the answer, and words of the reply.
WRONG_NUMBERS = [
    ("second-stage", -0.39393, "over the whole step"),
    ("second-stage", -0.39467, "s must move"),
    ("second-stage", -0.3992, "i must move"),
    ("second-stage", -0.39397, "Not yet"),
    ("second-stage", -0.3939, "at least 6 significant digits"),
    ("chance-of-cutting", 0.00024, "at least 4 significant digits"),
    ("chance-of-cutting", 0.0002, "at least 4 significant digits"),
    ("chance-of-cutting", 0.00025, "Not yet"),
    ("final-size", 0.79, "at least 4 significant digits"),
    ("final-size", 0.2, "who escape"),
    ("final-size", 1, "Not yet"),
    ("final-size", 79.68, "not a percentage"),
    ("vaccination", 0.8, "Not yet"),
    ("deepest-correction", 5.1000000000000005, "at least 4 significant digits"),
    ("complex-radius", "np.log(99) + 1j * np.pi", "a complex number"),
    ("peak-infected", 30, "x = N1 exp(-beta (z - N3)/gamma)"),
]

LAST_STAGE, WEIGHTS = "f(t + h, x + h * k3)", "(k1 + 2 * k2 + 2 * k3 + k4) / 6"
SQUARE = "sum(I[m] * I[k - m] for m in range(k + 1))"
# The exercise, the text and what replaces it, and words of the reply.
WRONG_FUNCTIONS = [
    ("sirs-slopes", "recoveries - waning", "recoveries", "people appear or vanish"),
    ("sirs-slopes", "xi * R", "xi * S", "Only the immune"),
    ("sirs-slopes", "xi * R", "-xi * R", "wrong way"),
    ("sirs-slopes", "xi * R", "0", "That is the SIR model"),
    ("sirs-slopes", ", recoveries - waning", "", "should return three numbers"),
    ("ever-infected", "    z = s0\n", "    z = 0\n", "always solves"),
    ("ever-infected", "return z", "return s0 - z", "who escape"),
    ("ever-infected", "s0 * (1 - exp(-R0 * z))", "1 - exp(-R0 * z)", "for s0 = 1"),
    ("ever-infected", "s0 * (1 - exp(-R0 * z))", "1 - exp(-R0 * s0 * z)", "of the susceptibles"),
    ("ever-infected", "s0 * (1 - exp(-R0 * z))", "1 - s0 * exp(-R0 * z)", "I = 0 at S = s0"),
    ("ever-infected", "10_000", "1", "one round"),
    ("ever-infected", "10_000", "30", "settles slowly"),
    ("product-rule", "range(k + 1)", "range(k)", "stops one short"),
    ("product-rule", "Y[k - m]", "Y[m]", "add up to k"),
    (
        "product-rule",
        "sum(X[m] * Y[k - m] for m in range(k + 1))",
        "X[k] * Y[k]",
        "not the product",
    ),
    ("product-rule", "return coefficients", "return np.array(coefficients, type(X[0]))", "whole"),
    ("product-rule", "return coefficients", "return np.array(coefficients, type(Y[0]))", "whole"),
    ("pade-approximant", "[1, q1, q2]", "np.array([1, q1, q2], type(c[0]))", "whole numbers"),
    (
        "agrees-with-print",
        "abs(value - float(printed)) <= 10**-decimals / 2",
        "np.isclose(value, float(printed), atol=10**-decimals / 2)",
        "tolerances of their own",
    ),
    (
        "agrees-with-print",
        "abs(value - float(printed)) <= 10**-decimals / 2",
        "__import__('math').isclose(value, float(printed), abs_tol=10**-decimals / 2)",
        "tolerances of their own",
    ),
    (
        "laplace-response",
        "if r == gamma:\n        return t * exp(-gamma * t)\n    return",
        "try:\n        return (exp(-gamma * t) - np.exp(-r * t)) / (r - gamma)\n"
        "    except ZeroDivisionError:\n        return t * exp(-gamma * t)\n    return",
        "`except` is never reached",
    ),
    (
        "agrees-with-print",
        "    decimals =",
        "    if printed == '763': return int(value) == 763\n    decimals =",
        "rounded up too",
    ),
    ("growth-rate", "np.log(counts)", "np.log(counts).astype(t.dtype)", "whole numbers"),
    ("pade-approximant", "return numerator,", "return np.array(numerator, type(c[0])),", "whole"),
    ("laplace-response", "r == gamma", "r is gamma", "needs its limit"),
    ("measured-order", "(t, x):", "(x, t):", "t first and x second"),
    ("measured-order", "return log2", "return 0.01 + log2", "That is close"),
    ("profile-interval", "0.95", "0.9", "interval(<3,501 values>, <3,501 values>, 12, 2) gives"),
    ("product-rule", "len(X)", "len(X) - 1", "a list as long as X"),
    ("product-rule", "Y[k - m]", "Y[k - m + 1]", "IndexError"),
    ("sis-recurrence", SQUARE, "I[k] ** 2", "not the product"),
    (
        "sis-recurrence",
        SQUARE,
        "I[k] - sum(I[m] * (1 - I[k - m]) for m in range(k + 1))",
        "1, 0, 0",
    ),
    ("sis-recurrence", " / (k + 1)", "", "Divide by k + 1"),
    ("sis-recurrence", "- beta * square", "+ beta * square", "wrong sign"),
    ("sis-recurrence", "range(degree)", "range(degree - 1)", "degree + 1 coefficients"),
    ("sis-recurrence", "[i0]", "[0.2]", "sis_series(0.7"),
    ("pade-approximant", "[-c[3], -c[4]]", "[c[3], c[4]]", "wrong sign"),
    ("pade-approximant", "q1, q2 =", "q2, q1 =", "changed places"),
    ("pade-approximant", "return numerator,", "return c[:3],", "The denominator is right"),
    ("pade-approximant", "numerator, [1, q1, q2]", "[1, q1, q2], numerator", "numerator first"),
    ("pade-approximant", "[1, q1, q2]", "[q1, q2]", "should return two lists"),
    ("pade-approximant", "[c[3], c[2]]]", "[c[3], c[1]]]", "Both must vanish"),
    ("restarted-series", " / 2", "", "half of the second derivative"),
    ("restarted-series", " + c2 * h**2", "", "That is degree 1"),
    ("restarted-series", "    return c0", "        return c0", "That is one step"),
    ("restarted-series", "range(steps)", "range(1, steps)", "one step too few"),
    ("rk4-step", LAST_STAGE, "f(t + h / 2, x + h / 2 * k3)", "a whole step ahead"),
    ("rk4-step", "x + h / 2 * k2", "x + h / 2 * k1", "its order is"),
    ("rk4-step", WEIGHTS, "(k1 + k2 + k3 + k4) / 4", "weights are 1, 2, 2, 1"),
    ("rk4-step", WEIGHTS, "k2", "its order is 2"),
    ("rk4-step", WEIGHTS, "k1", "its order is 1"),
    (
        "rk4-step",
        "k1 = f(t, x)",
        "g = f; f = lambda _, x: g(t, x); k1 = f(t, x)",
        "Advance the time",
    ),
    ("rk4-step", "return x + h *", "return x +", "Multiply the mean slope by h"),
    ("rk4-step", "return x + h *", "return h *", "Add it to x"),
    ("rk4-step", "return x + h *", "return h + x + h *", "takes S + I + R from 1 to 1.9"),
    ("rk4-step", f"return x + h * {WEIGHTS}", f"x += h * {WEIGHTS}; return x", "changes a list"),
    ("rk4-step", "f(t, x)", "f(x)", "TypeError"),
    (
        "measured-order",
        "log2(error(20) / error(40))",
        "error(20) / error(40)",
        "ratio of the errors",
    ),
    ("measured-order", "import log2", "import log as log2", "not the natural one"),
    ("measured-order", "error(20) / error(40)", "error(40) / error(20)", "of the longer step"),
    ("measured-order", "range(count)", "range(20)", "For methods of order"),
    ("measured-order", "log2(error(20) / error(40))", "4", "you measure 4.00, 4.00"),
    ("agrees-with-print", " / 2", "", "half a unit"),
    ("agrees-with-print", "printed.split", "str(float(printed)).split", "A last 0"),
    ("agrees-with-print", "abs(value - float(printed))", "value - float(printed)", "absolute"),
    ("agrees-with-print", ' if "." in printed else 0', "", "Without a point"),
    ("agrees-with-print", "10**-decimals", "0.0001", "need only round"),
    ("unseen-table", "0.32", "0.23", "You have found the method"),
    ("unseen-table", "range(steps)", "range(steps + 1)", "one step too many"),
    ("unseen-table", "0.5 * ", "", "half a day"),
    ("unseen-table", "range(steps)", "range(min(steps, 6))", "beyond the table"),
    ("laplace-response", "(r - gamma)", "(gamma - r)", "The sign is wrong"),
    ("laplace-response", "if r == gamma", "if False", "needs its limit"),
    ("laplace-response", "return t * exp(-gamma * t)", "return 0", "needs its limit"),
    (
        "laplace-response",
        "return t * exp(-gamma * t)",
        "return",
        "ward(0.7, 0.7, 2) returns nothing",
    ),
    ("adomian-polynomials", " + z1 * z2", "", "lacks the term in z1 z2"),
    ("adomian-polynomials", "z1 * z2", "z1 * z2 / 2", "arises twice"),
    ("adomian-polynomials", "- z1**3", "+ z1**3", "has a minus sign"),
    ("adomian-polynomials", "z1**2 / 2", "z1**2", "The first that is wrong is A2"),
    ("adomian-polynomials", "exp(-z0)", "1", "the factor exp(-z0)"),
    ("growth-rate", "np.log(counts)", "counts", "to the logarithms"),
    ("growth-rate", "y = np.log", "import math; y = math.log", "For arrays use np.log"),
    ("growth-rate", "y = ", "t, counts = t[:5], counts[:5]; y = ", "Use all the counts"),
    ("growth-rate", ".sum() / ", ".sum().round(3) / ", "Do not round"),
    ("laplace-response", "from math import exp", "", "import it"),
    ("restarted-series", "h**2", "h", "the square of h"),
    ("restarted-series", "h**2", "h^2", "a power is written **"),
    ("restarted-series", "(1 - 2 * c0)", "(1 - c0)", "c2 = 0.036"),
    ("measured-order", "def slope(t, x)", "def slope(x)", "takes two: f(t, x)"),
    ("agrees-with-print", "float(printed)", "printed", "go through float()"),
    ("growth-rate", "np.log", "np.log10", "natural logarithm"),
    ("growth-rate", " - t.mean()", "", "Fit a straight line"),
    ("growth-rate", "y = ", "t = np.arange(len(t)); y = ", "evenly spaced"),
    ("profile-interval", "/ (n - p)", "/ n", "not over n"),
    ("profile-interval", "0.95, 1,", "0.95, p,", "stays 1"),
    ("profile-interval", "0.95", "0.975", "both sides"),
    ("profile-interval", " * variance", "", "Multiply F"),
    ("profile-interval", "stats.f.ppf(0.95, 1, n - p)", "4.75", "work it out anew"),
    ("invert-logarithms", "time < t", "time > t", "Keep the half"),
    ("invert-logarithms", "/ decline", "/ -rise", "That is the bell"),
    ("invert-logarithms", "range(40)", "range(12)", "eight digits"),
    ("invert-logarithms", "0, b\n", "0, 2 * b\n", "ValueError"),
    ("peak-by-logarithms", "time += ", "time = ", "two logarithms alone"),
    ("peak-by-logarithms", "(-1, 0)", "(-1,)", "Add the second"),
    ("peak-by-logarithms", "/ slope", "/ abs(slope)", "negative already"),
    ("peak-by-logarithms", "k * x0 <= 1", "k * n <= 1", "never rises"),
]

OTHER_RIGHT_ANSWERS = [
    ("vaccination", "answer = '3/4'"),
    ("vaccination", "answer = np.array([0.75])"),
    ("vaccination", "import sympy\nanswer = sympy.solve(4 * (1 - sympy.Symbol('p')) - 1)"),
    ("final-size", "from scipy.special import lambertw\nanswer = 1 + lambertw(-2 / np.e**2) / 2"),
    (
        "ever-infected",
        """
from scipy.special import lambertw
def ever_infected(R0, s0):
    return s0 + lambertw(-R0 * s0 * np.exp(-R0 * s0)) / R0""",
    ),
    (
        "sirs-slopes",
        """
def sirs_slopes(S, I, R, beta, gamma, xi):
    return {"I": (beta * S - gamma) * I, "R": gamma * I - xi * R, "S": xi * R - beta * S * I}""",
    ),
    (
        "unseen-table",
        """
from episol.models import SIR
def authors_program(steps):
    start, rates = {"S": 990, "I": 10, "R": 0}, {"beta": 0.0008, "gamma": 0.32}
    return SIR.solve(start, rates, [steps / 2], "euler", step=0.5)""",
    ),
    (
        "agrees-with-print",
        """
from sympy import Rational
def agrees(printed, value):
    unit = Rational(1, 10 ** len(printed.partition(".")[2]))
    return abs(Rational(printed) - value) <= unit / 2""",
    ),
    ("peak-infected", "answer = 50 - 6.584 - 18.78"),
    (
        "sirs-slopes",
        """
def sirs_slopes(S, I, R, beta, gamma, xi):
    return -beta * S * I + xi * (1 - S - I), (beta * S - gamma) * I, gamma * I - xi * R""",
    ),
    ("product-rule", "def product(X, Y): return np.convolve(X, Y)[: len(X)]"),
    (
        "ever-infected",
        """
from scipy.optimize import brentq
def ever_infected(R0, s0):
    return brentq(lambda z: z - s0 * (1 - np.exp(-R0 * z)), 1e-9, 1) if R0 * s0 > 1 else 0""",
    ),
    (
        "ever-infected",
        """
from episol import models
def ever_infected(R0, s0):
    start = {"S": s0, "I": 1e-9, "R": 0}
    return models.SIR.solve(start, {"beta": R0, "gamma": 1}, [500])["R"]""",
    ),
    (
        "pade-approximant",
        "import mpmath\ndef pade_2_2(c): return mpmath.pade(c, 2, 2)",
    ),
    (
        "rk4-step",
        """
def rk4_step(f, t, x, h):
    a = h * f(t, x)
    b = h * f(t + h / 2, x + a / 2)
    c = h * f(t + h / 2, [x[j] + b[j] / 2 for j in range(len(x))])
    return list(x + a / 6 + b / 3 + c / 3 + h * f(t + h, x + c) / 6)""",
    ),
    (
        "measured-order",
        """
def measured_order(one_step):
    errors = []
    for h in 0.05, 0.025:
        x = np.array([1.0])
        for t in np.arange(0, 0.999, h):
            x = one_step(lambda t, x: -x**2, t, x, h)
        errors.append(x - 0.5)
    return np.log(errors[0] / errors[1]) / np.log(2)""",
    ),
    (
        "agrees-with-print",
        """
def agrees(printed, value):
    return f"{value:.{len(printed.partition('.')[2])}f}" == printed""",
    ),
    ("growth-rate", "def growth_rate(t, counts): return np.polyfit(t, np.log(counts), 1)[0]"),
    (
        "invert-logarithms",
        """
from scipy.optimize import brentq
def recovered(t, a, b, rise, decline):
    late_by = lambda z: np.log(1 - z / a) / rise + np.log(1 - z / b) / decline - t
    return brentq(late_by, 0, b * (1 - 1e-12))""",
    ),
]
