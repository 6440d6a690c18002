"""Text with one stretch marked, such as the digits of a number that differ."""

from collections.abc import Callable


class Marked(str):
    """It is the plain text wherever no mark can be shown, as in CSV."""

    first: int
    end: int

    def __new__(cls, text: str, first: int, end: int) -> "Marked":
        marked = super().__new__(cls, text)
        marked.first, marked.end = first, end
        return marked


def marked_with(text: str, opening: str, closing: str, safe: Callable[[str], str] = str) -> str:
    """The text made `safe` for some format, with that format's marks if it has a marked stretch.

    >>> marked_with(Marked("1.2345", 3, 6), "[", "]"), marked_with("1.2345", "[", "]")
    ('1.2[345]', '1.2345')
    """
    if not isinstance(text, Marked):
        return safe(text)
    before, inside, after = text[: text.first], text[text.first : text.end], text[text.end :]
    return safe(before) + opening + safe(inside) + closing + safe(after)
