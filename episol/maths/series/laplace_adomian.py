"""Harko and Mak's Laplace-Adomian series for the SIR model's z' + γ z = γ N + f(z).

Here f(z) = -γ x0 exp(-β z / γ). The first term z_0 solves the equation without f, and each later
one solves z_(n+1)' + γ z_(n+1) = A_n from zero, where A_n is Adomian's polynomial of f.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import factorial
from typing import Any

import mpmath
import numpy as np
import sympy

from episol.errors import InputError
from episol.maths.basics.arithmetic import MANY_DIGITS
from episol.maths.basics.numbers import Floats, Number, exact, read_array, whole_number
from episol.maths.series.adomian import TIME

MAX_TERMS = 21


class ExponentialSum:
    """A sum of terms c t^p exp(-r t), held as {(r, p): c}. Every term of the series is one."""

    def __init__(self, terms: Iterable[tuple[tuple[Number, int], Number]]) -> None:
        collected: dict[tuple[Number, int], Number] = defaultdict(int)
        for (rate, power), c in terms:
            collected[sympy.expand(rate) if _is_symbolic(rate) else rate, power] += c
        tidied = {key: sympy.factor(c) if _is_symbolic(c) else c for key, c in collected.items()}
        self.terms = {key: c for key, c in tidied.items() if c != 0}

    def __add__(self, other: "ExponentialSum") -> "ExponentialSum":
        return ExponentialSum([*self.terms.items(), *other.terms.items()])

    def __mul__(self, other: "ExponentialSum") -> "ExponentialSum":
        return ExponentialSum(
            ((r + s, p + q), c * d)
            for (r, p), c in self.terms.items()
            for (s, q), d in other.terms.items()
        )

    def scaled(self, factor: Number) -> "ExponentialSum":
        return ExponentialSum((key, factor * c) for key, c in self.terms.items())

    def through(self, gamma: Number) -> "ExponentialSum":
        """The inverse Laplace transform of L[self] / (s + γ), by partial fractions."""
        terms = []
        for (rate, p), c in self.terms.items():
            gap = rate - gamma
            if gap == 0:  # resonance: the two poles merge, and a power of t appears
                terms.append(((gamma, p + 1), c / (p + 1)))
                continue
            terms.append(((gamma, 0), c * factorial(p) / gap ** (p + 1)))
            for j in range(p + 1):
                terms.append(((rate, j), -c * (factorial(p) // factorial(j)) / gap ** (p + 1 - j)))
        return ExponentialSum(terms)

    def formula(self) -> Any:
        """The sum as a SymPy expression in t."""
        return sympy.Add(*(c * TIME**p * sympy.exp(-r * TIME) for (r, p), c in self.terms.items()))

    def __call__(self, t: Any) -> Floats:
        times = read_array(t, "t")
        largest = max(map(abs, self.terms.values()), default=0)
        if largest < 1e100:
            terms = [(float(c), p, float(r)) for (r, p), c in self.terms.items()]
            values = sum((c * times**p * np.exp(-r * times) for c, p, r in terms), 0 * times)
            if largest < 1e4 * max(1, np.abs(values).max()):
                return values
        # Near resonance huge terms cancel, so floats would leave only noise.
        number = MANY_DIGITS.number
        with mpmath.workdps(20 + int(largest).bit_length() // 3):
            precise = [(number(c), p, number(r)) for (r, p), c in self.terms.items()]
            sums = (
                mpmath.fsum(c * time**p * mpmath.exp(-r * time) for c, p, r in precise)
                for time in map(mpmath.mpf, times.tolist())
            )
            return np.array([float(value) for value in sums])


def _is_symbolic(value: Number) -> bool:
    return isinstance(value, sympy.Expr)


def _read(start: Sequence[Number], beta: Number, gamma: Number) -> list[Number]:
    if len(start) != 3:
        raise InputError("The start must hold three values: x, y and z at t = 0.")
    named = zip(("x(0)", "y(0)", "z(0)", "beta", "gamma"), (*start, beta, gamma), strict=True)
    values = [value if _is_symbolic(value) else exact(value, name) for name, value in named]
    if values[-1] == 0:
        raise InputError("gamma must not be zero: the method divides by it.")
    return values


def linearised_terms(
    start: Sequence[Number], beta: Number, gamma: Number, count: int
) -> list[ExponentialSum]:
    """z_0, z_1, ... as in the paper, which puts the tangent of z_0 inside f. Exact, or symbolic.

    >>> z = linearised_terms([2, 1, 0], beta="1/3", gamma=1, count=2)
    >>> z[1].formula()
    -2*t*exp(-t)
    """
    n1, n2, n3, beta, gamma = _read(start, beta, gamma)
    z = [ExponentialSum([((0, 0), n1 + n2 + n3), ((gamma, 0), -(n1 + n2))])]
    A = [ExponentialSum([((beta * (n1 + n2), 0), -gamma * n1)])]
    for n in range(1, whole_number(count, "The number of terms", 1, MAX_TERMS)):
        z.append(A[-1].through(gamma))
        if n + 1 < count:
            # The transform rule for exp, in λ: n A_n = -(β/γ) Σ j z_j A_(n-j).
            products = (
                z[j].scaled(-beta / gamma * Fraction(j, n)) * A[n - j] for j in range(1, n + 1)
            )
            A.append(sum(products, ExponentialSum([])))
    return z


def unlinearised_terms(
    start: Sequence[Number], beta: Number, gamma: Number, count: int, t: Any
) -> Floats:
    """z_0, z_1, ... (rows) at the times t, with z_0 kept whole inside f.

    These have no closed form, so their equations are integrated together.
    """
    from scipy.integrate import solve_ivp  # slow to import, and most runs never need it

    n1, n2, n3, beta, gamma = map(float, _read(start, beta, gamma))
    count = whole_number(count, "The number of terms", 1, 10 * MAX_TERMS)
    times, degrees = read_array(t, "t"), np.arange(count)
    if times.min() < 0:
        raise InputError(f"Solutions start at t = 0, so t cannot hold {times.min():g}.")

    def slopes(_: float, z: Floats) -> Floats:
        A = np.empty(count)
        A[0] = -gamma * n1 * np.exp(-beta / gamma * (z[0] - n3))
        weighted = -beta / gamma * degrees * z
        for n in range(1, count - 1):
            A[n] = weighted[1 : n + 1] @ A[n - 1 :: -1] / n
        return np.append(gamma * (n1 + n2 + n3), A[:-1]) - gamma * z

    first = np.append(n3, np.zeros(count - 1))
    span, atol = (0, times.max()), 1e-13 * (n1 + n2 + n3)
    result = solve_ivp(slopes, span, first, "DOP853", dense_output=True, rtol=1e-11, atol=atol)
    return result.sol(times)  # type: ignore[no-any-return]
