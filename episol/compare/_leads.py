"""How much it means that one of many slips gives a printed number."""

from collections.abc import Iterable

from episol.maths.basics.numbers import Number, exact, positive


def chance_of_luck(shifts: Iterable[Number], gap: Number, unit: Number) -> float:
    """Roughly, the chance that one of the slips tried would close a gap of this size by luck.

    `shifts` says how far each slip moves the value, and `unit` is the worth of its last printed
    digit. Of all gaps from half to twice this size, either way, it is the share that a slip closes.

    >>> chance_of_luck([1, 10, -12, 500], gap=10, unit=1)  # 2 of 32
    0.0625
    """
    unit = positive(unit, "unit")
    size = max(1, abs(round(exact(gap, "gap") / unit)))
    smallest, largest = (size + 1) // 2, 2 * size
    reached = {round(exact(shift, "A shift") / unit) for shift in shifts}
    closed = [units for units in reached if smallest <= abs(units) <= largest]
    return len(closed) / (2 * (largest - smallest + 1))
