"""SciPy's solvers, for stiff models and as a second opinion."""

import math
import warnings

import numpy as np

from episol.maths.basics.arithmetic import FLOATS
from episol.maths.basics.numbers import Floats
from episol.maths.equations.problem import UNDEFINED, Problem
from episol.maths.solvers.failures import blow_up, too_many_steps, undefined
from episol.maths.solvers.fast._traced import slopes
from episol.maths.solvers.step_size import SHORTEST_STEP, Pace

SCIPY_METHODS = ("RK23", "RK45", "DOP853", "Radau", "BDF", "LSODA")
EXPLICIT = SCIPY_METHODS[:3]


def solve_with_scipy(
    problem: Problem, times: Floats, method: str, longest: float, rtol: float, atol: float | None
) -> Floats:
    """The states (rows) at the sorted times (columns)."""
    from scipy import integrate  # slow to import, and most runs never need it

    f = slopes(problem, FLOATS)

    def right_hand_side(t: float, state: Floats) -> object:
        try:
            return f(state.tolist(), float(t))
        except UNDEFINED as error:
            if t == 0:
                raise undefined(t, error) from None
            return [math.nan] * len(state)  # a trial step went too far; SciPy will shorten it

    if atol is None:  # one case in a billion must not vanish below the tolerance
        atol = rtol * 1e-3 * min((abs(x) for x in problem.start if x), default=1)
    values = np.outer(problem.start, np.ones_like(times))
    done = int(times.searchsorted(0, side="right"))
    if done == len(times):
        return values
    solver = getattr(integrate, method)(
        right_hand_side, 0, problem.start, times[-1], max_step=longest, rtol=rtol, atol=atol
    )
    pace = Pace(times[-1], window=500)
    # We step it ourselves, because solve_ivp would creep towards a blow-up without end.
    while solver.status == "running":
        t = solver.t
        try:
            with warnings.catch_warnings(action="ignore"):
                solver.step()
        except ValueError:  # the implicit methods meet NaN in their linear algebra
            raise blow_up(t) from None
        stalled = solver.status == "running" and not solver.step_size > SHORTEST_STEP * t
        if solver.status == "failed" or stalled or not np.isfinite(solver.y).all():
            raise blow_up(t)
        upto = int(times.searchsorted(solver.t, side="right"))
        if upto > done:
            values[:, done:upto], done = solver.dense_output()(times[done:upto]), upto
        # An implicit method's slow stretches pass, so it may use up every step that is allowed.
        if pace.too_slow(solver.t) and (method in EXPLICIT or pace.used_up):
            raise too_many_steps(solver.t, solver.step_size)
    return values
