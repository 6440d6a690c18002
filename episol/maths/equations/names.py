"""Names in equations, so that β and beta are the same parameter."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# Superscripts count as word characters, but here they are powers.
NAME = r"[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*"


@lru_cache(maxsize=1024)
def spelt_out(name: str) -> str:
    """A name with its Greek letters spelt out: β₁ becomes beta1, and Λ becomes Lambda."""
    return "".join(map(_spelt_out, unicodedata.normalize("NFKC", name.strip())))


def _spelt_out(letter: str) -> str:
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not greek:
        return letter
    word = greek[2].lower().replace("lamda", "lambda")
    return word if greek[1] == "SMALL" else word.capitalize()


def as_product(name: str, known: Iterable[str]) -> list[str]:
    """The known names that a name such as βSI runs together, or nothing."""
    longest_first = sorted(map(spelt_out, known), key=len, reverse=True)
    factors = re.findall("|".join(map(re.escape, longest_first)), spelt_out(name))
    return factors if len(factors) > 1 and "".join(factors) == spelt_out(name) else []
