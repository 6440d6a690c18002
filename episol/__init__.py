"""Series solutions of epidemic models, and checks of the numbers that papers print."""

from episol import models
from episol.errors import ConvergenceWarning, InputError, SolveError, SweepWarning
from episol.maths.model import Model

__all__ = ["ConvergenceWarning", "InputError", "Model", "SolveError", "SweepWarning", "models"]
