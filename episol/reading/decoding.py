"""A file's bytes and text, whichever program saved it."""

import codecs
import re
from pathlib import Path

from episol.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.is_file():
            raise InputError("This is not a file." if path.exists() else "There is no such file.")
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}.") from None
    if len(content) > limit:
        raise InputError(f"The file is beyond the limit of {limit:,} bytes.")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends. Digits are the same in every code page, so none is misread."""
    marked = next((name for mark, name in MARKS.items() if content.startswith(mark)), None)
    encoding = marked or encoding or _guess(content)
    try:
        text = content.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(f"The file is not text in {encoding!r}. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError("The file is not text. Save it as UTF-8.")
    return re.sub(r"\r*\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a"))


def _guess(content: bytes) -> str:
    if b"\0" in content:
        # In UTF-16 each ASCII letter has a zero byte, after it or before it.
        zeros_after, zeros_before = content[1::2].count(0), content[::2].count(0)
        return "utf-16-le" if zeros_after > zeros_before else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeError:
        return "cp1252"
    return "utf-8"
