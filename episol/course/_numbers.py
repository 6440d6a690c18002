"""What to tell a student whose answer is a number."""

import math
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal

from episol.errors import InputError
from episol.maths.basics.numbers import exact

TOLERANCE = 1e-3  # relative, so four significant digits are enough


def feedback(answer: object, right: float, hint: str, mistakes: list[tuple[float, str]]) -> str:
    if answer is None:
        return "Put your answer in place of None, and run this cell again."
    if isinstance(answer, complex):
        return "Not yet. That is a complex number. Its distance from 0 would be abs(answer)."
    try:
        number = float(exact(answer, "The answer"))
    except InputError as error:
        return str(error)
    except OverflowError:
        return f"Not yet. {hint}"

    # Where a mistake lies very near the right value, it takes more digits to tell them apart.
    gaps = [abs(float(wrong / right) - 1) for wrong, _ in mistakes if right and wrong != right]
    tolerance = min([TOLERANCE, *(gap / 4 for gap in gaps)])
    if math.isclose(number, right, rel_tol=tolerance):
        return "Correct."
    for wrong, why in mistakes:
        if math.isclose(number, wrong, rel_tol=tolerance):
            return f"Not yet. {why}"
    needs_many_digits = _digits(right) > 2
    if needs_many_digits and _is_short_for(number, right):
        digits = math.ceil(1 - math.log10(tolerance))
        return f"Close. Give at least {digits} significant digits."
    for wrong, why in mistakes:
        if _is_short_for(number, wrong) and math.isclose(number, wrong, rel_tol=0.05):
            return f"Not yet. {why}"
    return f"Not yet. {hint}"


def _is_short_for(number: float, value: float) -> bool:
    """Whether the number is the value rounded, or cut off after two digits or more."""
    digits = _digits(number)
    ways = [ROUND_HALF_UP, ROUND_DOWN] if digits > 1 else [ROUND_HALF_UP]
    return any(Context(digits, way).plus(_decimal(value)) == _decimal(number) for way in ways)


def _digits(number: float) -> int:
    return len(_decimal(number).as_tuple().digits)


def _decimal(number: float) -> Decimal:
    """Without the round-off in its last digits."""
    return Decimal(f"{float(number):.12g}").normalize()
