"""How digits that differ are marked, and the colour of each verdict."""

from collections.abc import Callable
from html import escape

# Dark, light and black, so that they differ in grey too. Black also gets a question mark.
COLOURS = {"reproduced": "#0072B2", "explained": "#F2B53C", "unexplained": "#000000"}
MEANINGS = {
    "reproduced": "match the method and inputs that the paper states",
    "explained": "differ, and we found a calculation that gives them",
    "unexplained": "differ, and the cause is not settled",
}


class Marked(str):
    """Text with one stretch marked, such as the digits that differ. In CSV it is the plain text.

    In HTML the mark has the colour of the number's `verdict`. Without one it is only bold.
    """

    first: int
    end: int
    verdict: str

    def __new__(cls, text: str, first: int, end: int, verdict: str = "") -> "Marked":
        marked = super().__new__(cls, text)
        marked.first, marked.end, marked.verdict = first, end, verdict
        return marked


class Verdict(str):
    """Text whose first word is a verdict. HTML shows that word in its colour."""


def marked_with(text: str, opening: str, closing: str, safe: Callable[[str], str] = str) -> str:
    """The text made `safe` for some format, with that format's marks if it has a marked stretch.

    >>> marked_with(Marked("1.2345", 3, 6), "[", "]"), marked_with("1.2345", "[", "]")
    ('1.2[345]', '1.2345')
    """
    if not isinstance(text, Marked):
        return safe(text)
    before, inside, after = text[: text.first], text[text.first : text.end], text[text.end :]
    return safe(before) + opening + safe(inside) + closing + safe(after)


def as_html(text: str) -> str:
    """The text, escaped and with its marks. GitHub drops the colours, and keeps bold and "?"."""
    if isinstance(text, Verdict):
        word, space, rest = text.partition(" ")
        return f"{_coloured(word, '0.3em')}{word}</span>{space}{escape(rest)}"
    if isinstance(text, Marked) and text.verdict:
        html = marked_with(text, f"{_coloured(text.verdict, '0')}<b>", "</b></span>", escape)
        return html + ("?" if text.verdict == "unexplained" else "")
    return marked_with(text, "<b>", "</b>", escape)


def _coloured(verdict: str, padding: str) -> str:
    """An opening tag. It sets the text's colour too, so that it suits any theme."""
    ink = "#000000" if verdict == "explained" else "#FFFFFF"
    style = f"background-color:{COLOURS[verdict]};color:{ink};padding:0 {padding}"
    if verdict == "unexplained":
        style += ";border:1px solid #BBBBBB"  # or a dark theme would hide it
    return f'<span style="{style}">'


def key_html(verdict: str) -> str:
    """What the marks of one verdict mean."""
    return f"{as_html(Marked('123', 0, 3, verdict))} These digits {MEANINGS[verdict]}."
