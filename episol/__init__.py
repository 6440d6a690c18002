"""Series solutions of epidemic models, and checks of the numbers that papers print."""

from typing import Any

from episol import _moved, models, outbreaks
from episol.errors import (
    AccuracyWarning,
    ConvergenceWarning,
    FitWarning,
    InputError,
    SolveError,
    SweepWarning,
)
from episol.maths.fitting.fit import Fit
from episol.maths.model import Model
from episol.maths.series.pade import Pade
from episol.maths.series.power_series import Series
from episol.maths.solvers.solution import Solution

__version__ = "0.6.0"
__all__ = [
    "AccuracyWarning",
    "ConvergenceWarning",
    "Fit",
    "FitWarning",
    "InputError",
    "Model",
    "Pade",
    "Report",
    "Series",
    "Solution",
    "SolveError",
    "SweepWarning",
    "check",
    "models",
    "outbreaks",
]


def __getattr__(name: str) -> Any:
    """`check` and `Report` load on first use, so that the mathematics comes without them."""
    if name not in ("check", "Report"):
        return _moved.find(__name__, name)
    from episol import check_study

    return getattr(check_study, name)


_moved.install()
