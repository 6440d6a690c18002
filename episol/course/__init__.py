"""Checks for the exercises at the end of each notebook."""

from episol.course.exercises import EXERCISES
from episol.errors import InputError, unknown
from episol.maths.basics.numbers import exact

TOLERANCE = 1e-3  # relative, so four significant digits are enough


def check_answer(name: str, answer: object) -> None:
    """Say whether an answer is right, with a hint if it is not."""
    if name not in EXERCISES:
        raise unknown("exercise", name, EXERCISES)
    print(_feedback(name, answer))


def _feedback(name: str, answer: object) -> str:
    if answer is None:
        return "Put your answer in place of None, and run this cell again."
    try:
        number = float(exact(answer, "The answer"))
    except InputError as error:
        return str(error)

    def near(value: float, tolerance: float = TOLERANCE) -> bool:
        return abs(number - float(value)) <= tolerance * abs(float(value))

    right, hint, mistakes = EXERCISES[name]()
    if near(right):
        return "Correct."
    if near(right, 10 * TOLERANCE):
        return "Close. Give at least four significant digits."
    return "Not yet. " + next((why for value, why in mistakes if near(value)), hint)
