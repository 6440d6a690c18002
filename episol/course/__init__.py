"""Checks and solutions for the exercises at the end of each notebook."""

from IPython.display import display

from episol.course import _functions, _numbers
from episol.course._numbers import TOLERANCE as TOLERANCE
from episol.course._solutions import solutions
from episol.course.exercises import EXERCISES
from episol.errors import InputError, unknown


def check_answer(name: str, answer: object) -> None:
    """Say whether a number or a function is right, and if not, what the likely mistake is.

    >>> check_answer("vaccination", 0.25)
    Not yet. That is the share left susceptible.
    """
    if name in EXERCISES:
        print(_numbers.feedback(answer, *EXERCISES[name]()))
    elif name in _functions.CHECKS:
        print(_functions.feedback(name, answer))
    elif name in solutions():
        raise InputError(f"{name} is open-ended, and has no check. Try show_solution({name!r}).")
    else:
        raise unknown("exercise", name, solutions())


def show_solution(name: str | None) -> None:
    """Show an exercise's worked solution. The notebooks leave them out, so that none lies open."""
    if name is None:
        print("To see a solution, put an exercise's name in place of None, in quotes.")
    elif name in solutions():
        display({"text/markdown": solutions()[name], "text/plain": solutions()[name]}, raw=True)
    else:
        raise unknown("exercise", name, solutions())
