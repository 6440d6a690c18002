"""A workbook's cells, as the spreadsheet shows them."""

import re
import warnings
from decimal import ROUND_HALF_UP, Decimal, localcontext
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from episol.errors import InputError
from episol.reading.layouts import MAX_LINES, Layout, Row

MAX_UNPACKED_BYTES = 10_000_000
MAX_SHEET_COLUMNS = 100
# In a number format: quoted text, [colours and conditions], and escaped or padding characters.
_NOT_DIGITS = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].')
_DIGITS = re.compile(  # such as #,##0.00## or 0.0E+00
    r"(?=\.?[0#?])[0#?,]*(?:\.(?P<fixed>0*)(?P<optional>[#?]*))?(?P<exponent>E[-+])?", re.IGNORECASE
)


def sheets(content: bytes) -> dict[str, Layout]:
    import openpyxl  # slow to import, and most tables are text

    try:
        unpacked = sum(item.file_size for item in ZipFile(BytesIO(content)).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks beyond the limit of {MAX_UNPACKED_BYTES:,} bytes."
            )
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            values = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(BytesIO(content), read_only=True)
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
    both = zip(values.rows, formulas.rows, strict=True)
    for number, (value_row, formula_row) in enumerate(both, 1):
        if number > MAX_LINES:
            raise InputError(f"A sheet is beyond the limit of {MAX_LINES:,} rows.")
        cells = map(_text, value_row[:MAX_SHEET_COLUMNS], formula_row)
        rows.append(Row(number, list(cells)))
    return Layout(rows)


def _text(cell: Any, formula: Any) -> str:
    if cell.value is None:
        return "a formula with no saved value" if formula.data_type == "f" else ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return str(cell.value)
    return shown(cell.value, cell.number_format)


def shown(value: float, number_format: str) -> str:
    """The digits that a number format displays. General shows all, but for trailing zeros."""
    sections = _NOT_DIGITS.sub("", number_format).split(";")  # for positive and negative numbers
    section = sections[1] if value < 0 and len(sections) > 1 else sections[0]
    pattern = _DIGITS.search(section)
    if not pattern or "/" in section:  # General, or a fraction
        return f"{value:.15g}"
    fixed, optional = len(pattern["fixed"] or ""), len(pattern["optional"] or "")
    percent = "%" if "%" in section else ""
    with localcontext(rounding=ROUND_HALF_UP):
        number = Decimal(f"{value:.15g}") * (100 if percent else 1)
        notation = "e" if pattern["exponent"] and number else "f"
        digits = f"{number:.{fixed + optional}{notation}}"
    # An optional digit that is zero is not shown.
    return re.sub(rf"0{{0,{optional}}}(?=e|$)", "", digits, count=1) + percent
