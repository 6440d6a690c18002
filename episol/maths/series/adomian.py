"""Adomian's decomposition method, and the iterations that are akin to it.

The solution is a sum of terms x_0 + x_1 + ..., each the integral of a polynomial in those before.
Here the terms come as formulas, as the states of a larger system, and in Harko and Mak's form.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from math import factorial
from typing import Any, NamedTuple

import mpmath
import numpy as np

from episol.errors import InputError
from episol.maths.basics.arithmetic import MANY_DIGITS, SYMBOLS, Arithmetic, Symbols
from episol.maths.basics.first_use import scipy
from episol.maths.basics.numbers import Floats, Number, exact, read_array, whole_number
from episol.maths.basics.symbolic import is_symbolic, sympy
from episol.maths.equations.expression import Node, evaluate, names_in, number
from episol.maths.equations.parse import MAX_LENGTH
from episol.maths.equations.problem import Problem
from episol.maths.equations.program import Program
from episol.maths.series.recurrence import transform

MAX_TERMS = 20
MAX_LAPLACE_TERMS = 21


def adomian_terms(problem: Problem, order: int) -> dict[str, list[Any]]:
    """x_0 = x(0), and x_(n+1) is the integral of A_n from 0 to t.

    Adomian's polynomial A_n is the coefficient of λ^n in f(t, x_0 + λ x_1 + ...), which is what
    the transform rules compute. Here t is a constant, as it does not depend on λ.
    """
    if problem.members:
        raise InputError("Adomian terms need one value for each name, not an array.")
    problem = problem.converted(SYMBOLS)
    rows = transform(
        problem.program,
        problem.start,
        problem.parameters,
        order,
        SYMBOLS,
        [sympy.Symbol("t")],
        _integrate,
    )
    if any(term.has(sympy.nan, sympy.zoo) for row in rows for term in row):
        raise InputError(
            "The equations have no Adomian terms from this start: they divide by zero."
        )
    return dict(zip(problem.names, rows, strict=True))


def _integrate(_: int, polynomial: Number) -> Number:
    t = sympy.Symbol("t")
    if polynomial.is_polynomial(t):  # the usual case, and far faster than sympy.integrate
        terms = (term.as_coeff_exponent(t) for term in sympy.Add.make_args(polynomial))
        return sum(c * t ** (k + 1) / (k + 1) for c, k in terms)
    inner = sympy.Dummy("s", real=True)
    return sympy.integrate(polynomial.subs(t, inner), (inner, 0, t), conds="none")


class AugmentedSystem(NamedTuple):
    """A larger system, whose states are Adomian's terms or Picard's iterates.

    As formulas these double in length at every round, or do not exist. As differential equations
    they only add a few states. Those start at zero, unless `starts` names one of the model's.
    """

    slopes: dict[str, Any]
    starts: dict[str, str]
    sums: dict[str, list[str]]  # for each of our states, those that add up to it


def _name(state: str, n: int) -> str:
    return f"{state}__{n}"


def adomian_system(program: Program, order: int, with_source: bool = False) -> AugmentedSystem:
    """The system of `term_slopes`. It raises InputError once a formula has grown too long."""
    states = list(program.equations)
    names = [[_name(state, n) for state in states] for n in range(order + 1)]
    terms = [[*map(sympy.Symbol, row)] for row in names]
    values = _symbols([*program.parameters, "t"])

    def checked(formula: Any) -> Any:
        if len(str(formula)) > MAX_LENGTH:
            raise InputError(f"With order = {order}, the terms grow beyond our limits.")
        return formula

    slopes = term_slopes(program, terms, values, _Unexpanded(), with_source, checked)
    sums = dict(zip(states, map(list, zip(*names, strict=True)), strict=True))
    starts = dict(zip(names[0], states, strict=True))
    return AugmentedSystem(dict(zip(sum(names, []), slopes, strict=True)), starts, sums)


class _Unexpanded(Symbols):
    def tidy(self, x: Number) -> Number:
        return x  # expanded, the polynomials of a quotient have thousands of terms


def term_slopes(
    program: Program,
    terms: Any,
    values: Mapping[str, Number],
    arithmetic: Arithmetic,
    with_source: bool,
    checked: Callable[[Number], Number] = lambda x: x,
) -> list[Number]:
    """The derivative of each of terms[n][state], given t and the parameters as `values`.

    x_0 is the start, and x_(n+1)' = A_n from zero. So a source, which is a term of the equation
    that holds no state, first shows in x_1. Homotopy perturbation gives the same terms, if its
    linear operator is d/dt and its first guess is the start. `with_source`, the source is
    integrated into x_0 instead, as in the Laplace-Adomian method.
    """
    trees = sources_in(program) if with_source else [number(0)] * len(program.equations)
    sources = [evaluate(tree, values, arithmetic) for tree in trees]
    slopes = list(sources)

    def next_term(n: int, polynomial: Number) -> Number:
        state = len(slopes) % len(sources)  # they come in the states' order
        slopes.append(checked(polynomial if n else polynomial - sources[state]))
        return terms[n + 1][state]

    transform(program, terms[0], values, len(terms) - 1, arithmetic, [values["t"]], next_term)
    return slopes


def sources_in(program: Program) -> list[Node]:
    """For each equation, the terms that hold no state once its brackets are multiplied out."""
    none = number(0)

    def source(node: Node) -> Node:
        if not program.equations.keys() & names_in(node):
            return node
        parts = [*map(source, node.operands)]
        if node.operation in ("add", "subtract", "negate") and set(parts) != {none}:
            return Node(node.operation, tuple(parts))
        is_product = node.operation == "multiply" or (
            node.operation in ("divide", "power") and parts[1] is node.operands[1]
        )
        is_polynomial = node.operation != "power" or node.operands[1].value in range(1, 1001)
        if is_product and is_polynomial and none not in parts:
            return Node(node.operation, tuple(parts))
        return none

    return [*map(source, program.equations.values())]


def picard_system(program: Program, order: int) -> AugmentedSystem:
    """x_0 = x(0), and x_(n+1)' = f(t, x_n) from x(0). The result is x_order.

    Variational iteration with the multiplier -1 gives the same iterates.
    """
    states = list(program.equations)
    slopes: dict[str, Any] = {_name(state, 0): 0 for state in states}
    for n in range(order):
        values = _symbols([*program.parameters, "t"])
        values |= {state: sympy.Symbol(_name(state, n)) for state in states}
        for state, tree in program.equations.items():
            slopes[_name(state, n + 1)] = evaluate(tree, values, SYMBOLS)
    starts = {_name(state, n): state for state in states for n in range(order + 1)}
    return AugmentedSystem(slopes, starts, {state: [_name(state, order)] for state in states})


def _symbols(names: list[str]) -> dict[str, Any]:
    return {name: sympy.Symbol(name) for name in names}


def as_equation(formula: Any) -> str:
    """As an equation's text. SymPy would print exp(1) as E, which may be a state."""
    text = str(SYMBOLS.number(formula).xreplace({sympy.E: sympy.Symbol("exp(1)")}))
    return re.sub(r"\bgamma\(", "Gamma(", text)


class ExponentialSum:
    """A sum of terms c t^p exp(-r t), held as {(r, p): c}. Every term of the series is one."""

    def __init__(self, terms: Iterable[tuple[tuple[Number, int], Number]]) -> None:
        collected: dict[tuple[Number, int], Number] = defaultdict(int)
        for (rate, power), c in terms:
            collected[sympy.expand(rate) if is_symbolic(rate) else rate, power] += c
        tidied = {key: sympy.factor(c) if is_symbolic(c) else c for key, c in collected.items()}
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
        t = sympy.Symbol("t")
        return sympy.Add(*(c * t**p * sympy.exp(-r * t) for (r, p), c in self.terms.items()))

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


def _read(start: Sequence[Number], beta: Number, gamma: Number) -> list[Number]:
    if len(start) != 3:
        raise InputError("The start must hold three values: x, y and z at t = 0.")
    named = zip(("x(0)", "y(0)", "z(0)", "beta", "gamma"), (*start, beta, gamma), strict=True)
    values = [value if is_symbolic(value) else exact(value, name) for name, value in named]
    if values[-1] == 0:
        raise InputError("gamma must not be zero: the method divides by it.")
    return values


def linearised_terms(
    start: Sequence[Number], beta: Number, gamma: Number, count: int
) -> list[ExponentialSum]:
    r"""The Laplace-Adomian terms for the SIR model's removed z, as Harko and Mak compute them.

    They reduce the model to

    .. math:: z' + γ z = γ N + f(z), \qquad f(z) = -γ x(0) e^{-β (z - z(0)) / γ}.

    The term :math:`z_0` solves that equation without :math:`f`. Each later one solves
    :math:`z_{n+1}' + γ z_{n+1} = A_n` from zero, where :math:`A_n` is Adomian's polynomial of
    :math:`f`. Inside :math:`f` they replace :math:`z_0` by its tangent at :math:`t = 0`, which
    makes every term a sum of exponentials. The source is their paper, in docs/references.md.

    Parameters
    ----------
    start : sequence
        x, y and z at t = 0: the susceptible, the infected and the removed.
    beta, gamma : number or SymPy expression
        The rates of infection and of removal.
    count : int
        The number of terms, at most 21.

    Returns
    -------
    list
        z_0, z_1, ... Call one with some times for its values, or use its `formula()`.

    Examples
    --------
    >>> z = linearised_terms([2, 1, 0], beta="1/3", gamma=1, count=2)
    >>> z[1].formula()
    -2*t*exp(-t)
    """
    n1, n2, n3, beta, gamma = _read(start, beta, gamma)
    z = [ExponentialSum([((0, 0), n1 + n2 + n3), ((gamma, 0), -(n1 + n2))])]
    A = [ExponentialSum([((beta * (n1 + n2), 0), -gamma * n1)])]
    for n in range(1, whole_number(count, "The number of terms", 1, MAX_LAPLACE_TERMS)):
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
    """The terms of `linearised_terms`, but with :math:`z_0` kept whole inside :math:`f`.

    These are not sums of exponentials, so their differential equations are integrated together.

    Parameters
    ----------
    start, beta, gamma
        As for `linearised_terms`, but numbers only.
    count : int
        The number of terms, at most 210.
    t : sequence
        The times.

    Returns
    -------
    ndarray
        z_0, z_1, ... (rows) at the times (columns).

    Examples
    --------
    >>> unlinearised_terms([2, 1, 0], "1/3", 1, count=8, t=[1]).sum().round(3).item()
    0.827
    """
    n1, n2, n3, beta, gamma = map(float, _read(start, beta, gamma))
    count = whole_number(count, "The number of terms", 1, 10 * MAX_LAPLACE_TERMS)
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
    result = scipy.integrate.solve_ivp(
        slopes, span, first, "DOP853", dense_output=True, rtol=1e-11, atol=atol
    )
    return result.sol(times)  # type: ignore[no-any-return]
