"""The adaptive solvers, each in the form that the table of methods calls."""

import math
from typing import Any

import numpy as np

from episol.maths.basics.numbers import Floats, Number
from episol.maths.equations.problem import Problem
from episol.maths.solvers.fast.sweep import solve_block
from episol.maths.solvers.options import Options
from episol.maths.solvers.scipy_methods import solve_with_scipy
from episol.maths.solvers.step_size import STEPS_WITH_TIME
from episol.maths.solvers.taylor import solve_in_digits, solve_in_floats


def taylor(problem: Problem, times: Floats, options: Options) -> Floats:
    return solve_in_floats(problem, times, _longest_step(problem, times.max(), options))


def taylor_in_digits(problem: Problem, rising: list[Number], options: Options) -> Any:
    longest = _longest_step(problem, rising[-1], options)
    return solve_in_digits(problem, rising, longest, options.digits or 0)


def taylor_in_blocks(block: Problem, times: Floats, options: Options, out: Floats) -> Any:
    return solve_block(block, times, _longest_step(block, times.max(), options), out)


def scipy(problem: Problem, times: Floats, options: Options) -> Floats:
    rising, places = np.unique(times, return_inverse=True)
    longest = _longest_step(problem, times.max(), options)
    values = solve_with_scipy(problem, rising, options.name, longest, options.rtol, options.atol)
    return values[:, places]


def _longest_step(problem: Problem, end: Number, options: Options) -> float:
    if options.step:
        return float(options.step)
    if problem.program.has_time and end:
        return float(end) / STEPS_WITH_TIME
    return math.inf
