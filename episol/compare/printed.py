"""A number as it was printed: its digits state its precision."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property


@dataclass(frozen=True)
class Printed:
    """`text` holds the printed digits in ASCII, such as "0.0050" or "1.88738e-15"."""

    text: str

    @cached_property
    def value(self) -> Fraction:
        return Fraction(Decimal(self.text))

    @cached_property
    def unit(self) -> Fraction:
        """The worth of the last printed digit."""
        return Fraction(10) ** int(Decimal(self.text).as_tuple().exponent)

    def agrees(self, value: Fraction, round_off: float = 0, cut: bool = False) -> bool:
        """Whether rounding `value`, or cutting its digits off, gives this number."""
        slack = Fraction(round_off)
        if not cut:
            return abs(value - self.value) <= self.unit / 2 + slack
        same_sign = value * self.value >= 0
        return same_sign and -slack <= abs(value) - abs(self.value) < self.unit + slack
