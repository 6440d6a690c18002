"""`Model`: a system of first-order equations, written as text, and all that can be done with it."""

from collections.abc import Iterable, Mapping
from typing import Any

from episol.errors import InputError
from episol.maths.basics.arithmetic import SYMBOLS
from episol.maths.basics.numbers import Number, exact, whole_number
from episol.maths.basics.symbolic import sympy
from episol.maths.equations.expression import Node, evaluate
from episol.maths.equations.parse import parse
from episol.maths.equations.problem import Problem
from episol.maths.equations.program import Program
from episol.maths.equations.system import System, read_changes
from episol.maths.equations.typeset import model_latex
from episol.maths.fitting.fit import Fit, fit
from episol.maths.series.adomian import MAX_TERMS, adomian_terms
from episol.maths.series.power_series import Series
from episol.maths.solvers.segments import Timeline
from episol.maths.solvers.solution import Solution
from episol.maths.solvers.solve import read_method, solve

Values = Mapping[str, Any]


class Model:
    """A system of first-order ordinary differential equations.

    Parameters
    ----------
    equations : mapping
        Each state's name, with the text of its derivative. The text may hold `+ - * / ^ **`, the
        functions exp, log, sqrt, sin, cos, tan and tanh, `Gamma` of parameters, and the time t.
        `pi` is π unless it is given a value. Every other name is a parameter.
    where : mapping, optional
        Named expressions, for use in the equations and in each other.

    Attributes
    ----------
    states, parameters : tuple
        The names of each.
    equations, where : dict
        The text of each.

    Examples
    --------
    >>> from episol import Model
    >>> sir = Model({"S": "-new", "I": "new - gamma*I", "R": "gamma*I"}, where={"new": "beta*S*I"})
    >>> sir.states, sir.parameters
    (('S', 'I', 'R'), ('beta', 'gamma'))
    """

    def __init__(
        self, equations: Mapping[str, str], where: Mapping[str, str] | None = None
    ) -> None:
        self._system = system = System(equations, {} if where is None else where)
        self.states, self.parameters = system.states, tuple(system.program.parameters)
        self.equations = {state: system.texts[state] for state in self.states}
        self.where = {name: system.texts[name] for name in system.program.named}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier versions pickled other parts, so we build them all again from the text."""
        vars(self).update(state)
        Model.__init__(self, state["equations"], state.get("where"))

    def __repr__(self) -> str:
        return f"Model({self.equations!r}{f', where={self.where!r}' if self.where else ''})"

    def _repr_latex_(self) -> str:
        return model_latex(self._system.program, self._system.written)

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
        r"""The Taylor series about t = 0, by the differential transformation method (DTM).

        If :math:`x' = f`, and :math:`F_k` is the coefficient of :math:`t^k` in :math:`f`, then

        .. math:: X_{k+1} = F_k / (k + 1).

        Each operation in :math:`f` has a rule that gives :math:`F_k` from :math:`X_0` to
        :math:`X_k`. Kumari and Ahmad et al., in docs/references.md, list the rules.

        Parameters
        ----------
        start, parameters : mapping
            Each state's initial value, and each parameter's value. Ints, Fractions and decimals in
            quotes give exact coefficients. Floats, arrays, mpmath numbers and SymPy expressions
            give coefficients of their own kind.
        order : int
            The degree.
        alpha : number
            Below 1, the derivatives are Caputo's of this order. The series is then in :math:`t^α`,
            with :math:`X_{k+1} = F_k \Gamma(kα + 1) / \Gamma((k + 1)α + 1)`.
        digits : int, optional
            Work in mpmath numbers of this many digits. Without it, a series that is exact but
            irrational, as with exp(1), has 50.
        carried : int, optional
            Round each coefficient to this many decimals before the next is made from it, as in a
            calculation on paper.

        Returns
        -------
        Series

        Examples
        --------
        >>> series = Model({"x": "1 + x^2"}).series({"x": 0}, order=5)
        >>> print(*series.coefficients["x"])
        0 1 0 1/3 0 2/15
        """
        return Series(self._system.problem(start, parameters), order, alpha, digits, carried)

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
        t0: Number = 0,
        changes: Mapping[Any, Values] | None = None,
        alpha: Number = 1,
    ) -> Solution:
        """Solve the initial value problem.

        The default is the adaptive Taylor series method: each step sums the series as far as its
        last two terms are negligible, and the next starts a new series from there. docs/methods.md
        lists the other methods, with their formulas.

        Parameters
        ----------
        start, parameters : mapping
            Each state's initial value, and each parameter's value. Arrays of one length make a
            sweep, with one member for each item.
        t : sequence
            The times at which values are wanted, in any order.
        method : str
            Such as "rk4", or "Radau" for a stiff model.
        step : number, optional
            The step of a fixed-step method, or the longest step of an adaptive one.
        order : int, optional
            The degree of the series, for the method "dtm".
        digits : int, optional
            Work in mpmath numbers, and give this many digits.
        rtol, atol : float, optional
            The tolerances of SciPy's methods.
        t0 : number
            The time at which `start` holds.
        changes : mapping, optional
            For each time, new values of parameters or states. Each is a number, or text such as
            "0.4*S", which uses the values just before. At that time the solution has the new ones.
        alpha : number
            Below 1, the derivatives are Caputo's of this order, with their memory from t0. The
            default method then collocates the equivalent integral equation, to nine digits or
            with a warning. "pece" is the predictor-corrector of Diethelm, Ford and Freed.

        Returns
        -------
        Solution

        Raises
        ------
        SolveError
            If the solution blows up or is undefined, or the model is too stiff for the method.

        Examples
        --------
        >>> growth = Model({"x": "k*x"})
        >>> growth.solve({"x": 1}, {"k": [1, 2]}, t=[0, 1])["x"].round(3).tolist()
        [[1.0, 2.718], [1.0, 7.389]]
        >>> growth.solve({"x": 1}, {"k": 0}, t=[1, 2], changes={2: {"x": "3*x"}})["x"].tolist()
        [1.0, 3.0]
        """
        if t is None:
            raise InputError("solve needs the times, such as t=[0, 1, 2].")
        tolerances = {"digits": digits, "rtol": rtol, "atol": atol}
        chosen = read_method(method, step=step, order=order, alpha=alpha, **tolerances)
        t0 = exact(t0, "t0")
        problem, read = read_changes(self._system, start, parameters, changes, t0)
        return solve(problem, t, chosen, Timeline(t0, read))

    def fit(
        self,
        start: Values,
        parameters: Values | None,
        data: Any,
        free: Iterable[str] = (),
        noise: str = "normal",
        *,
        per_interval: Mapping[str, str] | None = None,
        t0: Number = 0,
        changes: Mapping[Any, Values] | None = None,
        method: str = "taylor",
        step: Number | None = None,
        order: int | None = None,
        rtol: float | None = None,
        atol: float | None = None,
    ) -> Fit:
        r"""Estimate parameters and initial values from data, by maximum likelihood.

        For observations :math:`y` and the model's values :math:`m`, normal noise minimises the sum
        of :math:`(y - m)^2`, and Poisson noise the deviance,

        .. math:: 2 \sum (y \log(y/m) - y + m).

        Negative binomial noise is for counts of variance :math:`m + m^2/k`, and its dispersion
        :math:`k` is estimated too.

        Parameters
        ----------
        start, parameters : mapping
            As for `solve`. The values of the free ones are first guesses, and fix their signs.
        data : mapping or pandas.DataFrame
            The times "t", and a column for any states or named expressions. None or NaN stands for
            a missing value.
        free : sequence of str
            The parameters and states whose values are to be found.
        noise : {"normal", "poisson", "negative-binomial"}
            How the observations scatter around the model.
        per_interval : mapping, optional
            For a column that counts what happened since the row before: "increase" if it is the
            increase of a quantity, or "total" if it is the integral of a rate.
        t0, changes, method, step, order, rtol, atol
            As for `solve`.

        Returns
        -------
        Fit

        Warns
        -----
        FitWarning
            If the search has not converged, a value is not identifiable, the residuals contradict
            the noise, a state goes below zero, or the data hold a running total, an impossible
            count or a gap in their reports.

        Examples
        --------
        >>> data = {"t": [1, 2, 3, 4], "x": [61, 36, None, 14]}
        >>> fit = Model({"x": "-k*x"}).fit({"x": 100}, {"k": 1}, data, free=["k"])
        >>> round(fit.estimates["k"], 2), [round(end, 2) for end in fit.interval("k")]
        (0.5, [0.47, 0.53])
        """
        chosen = read_method(method, step=step, order=order, rtol=rtol, atol=atol)
        t0 = exact(t0, "t0")
        problem, read = read_changes(self._system, start, parameters, changes, t0)
        return fit(problem, Timeline(t0, read), chosen, data, free, noise, per_interval)

    def adomian(
        self, start: Values, parameters: Values | None = None, order: int = 4
    ) -> dict[str, list[Any]]:
        """The terms of Adomian's decomposition method.

        The term :math:`x_0` is the initial value, and :math:`x_{n+1}` is the integral of
        :math:`A_n` from 0 to :math:`t`. Adomian's polynomial :math:`A_n` is the coefficient of
        :math:`λ^n` in :math:`f(t, x_0 + λ x_1 + …)`. The terms are those of the Taylor series if
        :math:`t` itself is not in the equations. Harko and Mak, in docs/references.md, describe
        the method.

        Parameters
        ----------
        start, parameters : mapping
            Each state's initial value, and each parameter's value. They may be SymPy symbols.
        order : int
            The number of the last term, at most 20.

        Returns
        -------
        dict
            Each state's terms, from :math:`x_0` to the last, as SymPy expressions in t.

        Examples
        --------
        >>> Model({"x": "x + t"}).adomian({"x": 1}, order=2)["x"]
        [1, t**2/2 + t, t**3/6 + t**2/2]
        """
        order = whole_number(order, "order", 0, MAX_TERMS)
        return adomian_terms(self._system.problem(start, parameters), order)

    def symbolic(self) -> dict[str, Any]:
        """The equations for SymPy.

        Returns
        -------
        dict
            Each right-hand side as an expression, in plain symbols of the same names.

        Examples
        --------
        >>> Model({"I": "-gamma*I"}).symbolic()
        {'I': -I*gamma}
        """
        symbols = {name: sympy.Symbol(name) for name in self._system.spellings.values()}
        trees = self._system.program.equations
        return {state: evaluate(tree, symbols, SYMBOLS) for state, tree in trees.items()}


def program_of(model: Model) -> Program:
    """For the rest of the package. It is no method, because a Model's methods are public."""
    return model._system.program  # noqa: SLF001


def tree_of(model: Model, text: str) -> Node:
    """An expression in the model's own names, with the named ones written out."""
    system = model._system  # noqa: SLF001
    return system.written_out(parse(text, dict(system.spellings)), system.program.named)


def problem_of(model: Model, start: Values, parameters: Values) -> Problem:
    """Raises if a name is missing or unknown."""
    return model._system.problem(start, parameters)  # noqa: SLF001
