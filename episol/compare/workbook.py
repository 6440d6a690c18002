"""A workbook's cells, as the spreadsheet shows them."""

import re
import warnings
from decimal import ROUND_HALF_UP, Decimal, localcontext
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from episol.compare.layouts import MAX_LINES, Layout, Row
from episol.errors import InputError

MAX_UNPACKED_BYTES = 10_000_000
MAX_SHEET_COLUMNS = 100


def sheets(content: bytes) -> dict[str, Layout]:
    import openpyxl  # slow to import, and most tables are text

    try:
        if (
            sum(item.file_size for item in ZipFile(BytesIO(content)).infolist())
            > MAX_UNPACKED_BYTES
        ):
            raise InputError(
                f"The workbook unpacks beyond the limit of {MAX_UNPACKED_BYTES:,} bytes."
            )
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            values, formulas = (
                openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            return {
                sheet.title: _layout(sheet, formulas[sheet.title]) for sheet in values.worksheets
            }
    except InputError:
        raise
    except Exception:  # openpyxl has no error of its own for a damaged file
        raise InputError("The file is not a readable xlsx workbook.") from None


def _layout(values: Any, formulas: Any) -> Layout:
    rows = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs save a wrong size
    for number, pair in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        if number > MAX_LINES:
            raise InputError(f"A sheet is beyond the limit of {MAX_LINES:,} rows.")
        cells = zip(*(row[:MAX_SHEET_COLUMNS] for row in pair), strict=True)
        rows.append(Row(number, [_text(*cell) for cell in cells]))
    return Layout(rows)


def _text(cell: Any, formula: Any) -> str:
    if cell.value is None:
        return "a formula with no saved value" if formula.data_type == "f" else ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return str(cell.value)
    return shown(cell.value, cell.number_format)


def shown(value: float, number_format: str) -> str:
    """The digits that a number format displays. General shows all, but for trailing zeros."""
    sections = re.sub(r'"[^"]*"|\[[^]]*\]|[\\_*].', "", number_format).split(";")
    section = sections[1] if value < 0 and len(sections) > 1 else sections[0]
    pattern = re.search(r"(?=\.?[0#?])[0#?,]*(?:\.(0*)([#?]*))?(E[-+])?", section, re.IGNORECASE)
    if not pattern or "/" in section:
        return f"{value:.15g}"
    fixed, optional = len(pattern[1] or ""), len(pattern[2] or "")
    percent = "%" if "%" in section else ""
    with localcontext(rounding=ROUND_HALF_UP):
        number = Decimal(f"{value:.15g}") * (100 if percent else 1)
        digits = f"{number:.{fixed + optional}{'e' if pattern[3] and number else 'f'}}"
    # An optional digit that is zero is not shown.
    return re.sub(rf"0{{0,{optional}}}(?=e|$)", "", digits, count=1) + percent
