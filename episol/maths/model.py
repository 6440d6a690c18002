"""A system of first-order equations, written as text."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from episol.errors import InputError, unknown
from episol.maths.basics.arithmetic import FLOATS, MAX_DIGITS, SYMBOLS
from episol.maths.basics.numbers import Number, positive, read_value, whole_number
from episol.maths.equations.expression import (
    FUNCTIONS,
    Node,
    evaluate,
    names_in,
    refuse_huge_powers,
    walk,
)
from episol.maths.equations.names import NAME, as_product, spelt_out
from episol.maths.equations.parse import parse, pointing_at
from episol.maths.equations.problem import UNDEFINED, Problem
from episol.maths.equations.program import Program
from episol.maths.equations.typeset import model_latex
from episol.maths.series.adomian import MAX_TERMS, adomian_terms
from episol.maths.series.power_series import Series
from episol.maths.series.recurrence import MAX_ORDER
from episol.maths.solvers.solution import Solution
from episol.maths.solvers.solve import read_method, solve

MAX_STATES = 100
MAX_CARRIED = 15
Values = Mapping[str, Any]


class Model:
    """First-order equations: each state's name, with the text of its derivative.

    Every other name is a parameter, except the time `t`. `pi` is π unless it is given a value.

    >>> sir = Model({"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"})
    >>> sir.states, sir.parameters
    (('S', 'I', 'R'), ('beta', 'gamma'))
    """

    def __init__(self, equations: Mapping[str, str]) -> None:
        if not isinstance(equations, Mapping) or not equations:
            raise InputError('A model needs equations, such as {"x": "-k*x"}.')
        if len(equations) > MAX_STATES:
            raise InputError(f"{len(equations)} equations are beyond the limit of {MAX_STATES}.")
        self._spellings = {"t": "t"}
        for state in equations:
            self._add_state(state)
        self.equations = {state: str(text) for state, text in equations.items()}
        self._trees = {}
        for state, text in self.equations.items():
            try:
                self._trees[state] = parse(text, self._spellings)
            except InputError as error:
                raise InputError(f"In the equation for {state}: {error}") from None
        self.states = tuple(self._trees)
        self._exponents = [
            node.operands[1]
            for tree in self._trees.values()
            for node in walk(tree)
            if node.operation == "power"
        ]
        self._programs: dict[tuple[tuple[Node, int], ...], Program] = {}
        self.parameters = tuple(self._program({}).parameters)

    def _add_state(self, state: object) -> None:
        if not isinstance(state, str) or not re.fullmatch(NAME, state):
            raise InputError(f"{state!r} cannot name a state. For dS/dt or S', write S.")
        if spelt_out(state) in (*self._spellings, *FUNCTIONS, "ln"):
            raise InputError(f"{state!r} cannot name a state: the name is taken.")
        self._spellings[spelt_out(state)] = state

    def __repr__(self) -> str:
        return f"Model({self.equations!r})"

    def _repr_latex_(self) -> str:
        return model_latex(self._program({}))

    def series(
        self,
        start: Values,
        parameters: Values | None = None,
        order: int = 10,
        *,
        alpha: Number = 1,
        digits: int | None = None,
        carried: int | None = None,
    ) -> Series:
        """The Taylor series about t = 0, of degree `order`, by the differential transformation.

        Coefficients are the kind of number that was given: fractions for ints, Fractions and
        decimal strings; else floats, arrays, mpmath numbers or SymPy expressions. Those that
        cannot be fractions, such as exp(1), are mpmath numbers of 50 digits, or of `digits`.
        With `alpha` below 1 the derivatives are Caputo's, and the series is in t^alpha.
        With `carried`, each coefficient is rounded to that many decimals before the next is made
        from it, as in a calculation on paper.

        >>> series = Model({"x": "1 + x^2"}).series({"x": 0}, order=5)
        >>> print(*series.coefficients["x"])
        0 1 0 1/3 0 2/15
        """
        if positive(alpha, "alpha") > 1:
            raise InputError(f"alpha must be above 0 and at most 1, not {alpha}.")
        return Series(
            self._problem(start, parameters),
            whole_number(order, "order", 0, MAX_ORDER),
            positive(alpha, "alpha"),
            None if digits is None else whole_number(digits, "digits", 1, MAX_DIGITS),
            None if carried is None else whole_number(carried, "carried", 0, MAX_CARRIED),
        )

    def solve(
        self,
        start: Values,
        parameters: Values | None = None,
        t: Any = None,
        method: str = "taylor",
        *,
        step: Number | None = None,
        order: int | None = None,
        digits: int | None = None,
        rtol: float | None = None,
        atol: float | None = None,
    ) -> Solution:
        """The solution from t = 0, at the times `t`. Arrays as starts or parameters make a sweep.

        `method` is adaptive Taylor steps, or another of those in docs/methods.md, such as "rk4"
        with a `step`, or "Radau" with `rtol` and `atol`. For an adaptive method `step` is the
        longest step. `digits` gives mpmath numbers.

        >>> growth = Model({"x": "k*x"})
        >>> growth.solve({"x": 1}, {"k": [1, 2]}, t=[0, 1])["x"].round(3).tolist()
        [[1.0, 2.718], [1.0, 7.389]]
        """
        if t is None:
            raise InputError("solve needs the times, such as t=[0, 1, 2].")
        chosen = read_method(method, step=step, order=order, digits=digits, rtol=rtol, atol=atol)
        return solve(self._problem(start, parameters), t, chosen)

    def adomian(
        self, start: Values, parameters: Values | None = None, order: int = 4
    ) -> dict[str, list[Any]]:
        """Each state's Adomian terms x_0 to x_order, as SymPy expressions in t.

        They are the Taylor series' terms if t itself is not in the equations.

        >>> Model({"x": "x + t"}).adomian({"x": 1}, order=2)["x"]
        [1, t**2/2 + t, t**3/6 + t**2/2]
        """
        order = whole_number(order, "order", 0, MAX_TERMS)
        return adomian_terms(self._problem(start, parameters), order)

    def symbolic(self) -> dict[str, Any]:
        """Each right-hand side as a SymPy expression, in plain symbols of the same names.

        >>> Model({"I": "-gamma*I"}).symbolic()
        {'I': -I*gamma}
        """
        symbols = {name: sympy.Symbol(name) for name in self._spellings.values()}
        return {state: evaluate(tree, symbols, SYMBOLS) for state, tree in self._trees.items()}

    def _problem(self, start: Values, parameters: Values | None) -> Problem:
        given_start = self._read(start, self.states, "state")
        given = self._read({} if parameters is None else parameters, self.parameters, "parameter")
        lengths = {n: len(v) for n, v in (given_start | given).items() if isinstance(v, np.ndarray)}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            raise InputError(f"The arrays of a sweep must have one length, but {listed}.")
        return Problem(self._program(given), list(given_start.values()), given)

    def _read(self, values: Values, names: tuple[str, ...], what: str) -> dict[str, Number]:
        if not isinstance(values, Mapping):
            raise InputError(f"Give each {what} by name, in a dict with the keys {list(names)}.")
        found = {}
        for key, value in values.items():
            name = self._spellings.get(spelt_out(str(key)), "")
            if name not in names:
                self._explain_product(values)
                raise unknown(what, key, names)
            if name in found:
                raise InputError(f"The {what} {name} is given twice.")
            found[name] = read_value(value, name)
        for name in names:
            if name not in found and what == "state":
                raise InputError(f"The start has no value for {name}.")
            if name not in found and spelt_out(name) != "pi":
                self._explain_product(values)
                hint = " For Euler's number, write exp(...)." if name == "e" else ""
                raise self._pointing_at(name, f"{name} is not a state, and has no value.{hint}")
        return {name: found.get(name, sympy.pi) for name in names}

    def _explain_product(self, given: Values) -> None:
        """βSI is one name to us, but its writer meant three."""
        known = [*self.states, *map(str, given)]
        for name in self.parameters:
            if factors := as_product(name, known):
                raise self._pointing_at(name, f"{name} has no value. Write {'*'.join(factors)}?")

    def _pointing_at(self, name: str, message: str) -> InputError:
        for state, text in self.equations.items():
            if match := re.search(
                rf"(?<![^\W⁰¹²³⁴⁵⁶⁷⁸⁹]){re.escape(name)}(?![^\W⁰¹²³⁴⁵⁶⁷⁸⁹])", text
            ):
                return pointing_at(text, *match.span(), f"In the equation for {state}: {message}")
        return InputError(message)

    def _program(self, parameters: Values) -> Program:
        """Whether an exponent is a whole number can depend on a parameter."""
        exponents: dict[Node, float] = {}
        for node in self._exponents:
            values = {name: parameters.get(name) for name in names_in(node)}
            try:
                exponents[node] = evaluate(node, {n: float(v) for n, v in values.items()}, FLOATS)  # type: ignore[arg-type]
            except OverflowError:
                exponents[node] = math.inf
            except (TypeError, *UNDEFINED):  # a state, symbol or array: the power rule takes it
                continue
        if exponents:
            for tree in self._trees.values():
                refuse_huge_powers(tree, exponents)
        whole = tuple((node, int(p)) for node, p in exponents.items() if p.is_integer())
        if whole not in self._programs:
            self._programs[whole] = Program(self._trees, dict(whole))
        return self._programs[whole]
