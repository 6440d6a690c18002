"""Series solutions of epidemic models, and checks of the numbers that papers print."""

from typing import Any

from episol import models
from episol.errors import ConvergenceWarning, InputError, SolveError, SweepWarning
from episol.maths.model import Model

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "Model",
    "SolveError",
    "SweepWarning",
    "check",
    "models",
]


def __getattr__(name: str) -> Any:
    """`check` loads on first use, so that the mathematics comes without the presentation."""
    if name != "check":
        raise AttributeError(f"module 'episol' has no attribute {name!r}")
    from episol.checking import check

    return check
