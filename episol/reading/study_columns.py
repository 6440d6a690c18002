"""A study's [tables.columns]: how each column is said to be computed."""

from collections.abc import Mapping, Sequence
from typing import Any

from episol.compare.printed import Printed
from episol.compare.study import Column
from episol.errors import InputError, unknown
from episol.maths.basics.numbers import positive, whole_number
from episol.maths.equations.names import spelt_out
from episol.maths.model import Model
from episol.maths.series.pade import MAX_DEGREE
from episol.maths.solvers import methods
from episol.reading.study_values import check_keys, label, number, section, within

MAX_COLUMNS = 50
MAX_ORDER = 100
MAX_STEPS = 20_000
KINDS = ("absolute", "signed", "relative", "percent")
KEYS = ("quantity", "method", "order", "step", "alpha", "degrees", "difference", "kind", "printed")


def read_columns(entries: object, model: Model) -> tuple[dict[str, Column], list[str]]:
    """Every column, and the names of those that the table prints."""
    entries = section(entries, "columns")
    if len(entries) > MAX_COLUMNS:
        raise InputError(f"{len(entries)} columns are beyond the limit of {MAX_COLUMNS}.")
    columns = {}
    for name, entry in entries.items():
        with within(f"column {label(name, 'The name of a column')!r}"):
            check_keys(section(entry, "A column"), [], KEYS)
            if not isinstance(entry.get("printed", True), bool):
                raise InputError("printed must be true or false.")
            is_difference = "difference" in entry
            columns[name] = (
                _difference(entry, entries) if is_difference else _computed(entry, model)
            )
    printed = [name for name, entry in entries.items() if entry.get("printed", True)]
    if not printed:
        raise InputError("The table declares no printed column.")
    if len({c.method == "coefficient" for c in columns.values() if c.method}) > 1:
        raise InputError("Coefficients need a table of their own, whose first column is k, not t.")
    return columns, printed


def _kind(value: object) -> str:
    word = label(value, "kind").strip().lower().replace("percentage", "percent")
    if word not in KINDS:
        raise unknown("kind", value, KINDS)
    return word


def _pair(value: object, example: str) -> list[Any]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"Give two items, as in {example}.")
    return value


def _difference(entry: dict[str, Any], entries: dict[str, Any]) -> Column:
    check_keys(entry, ["difference"], ["kind"])
    first, second = _pair(entry["difference"], 'difference = ["DTM", "Exact"]')
    for name in (first, second):
        if label(name, "A column in a difference") not in entries:
            raise unknown("column", name, entries)
        if "difference" in section(entries[name], f"The column {name!r}"):
            raise InputError(f"{name!r} is itself a difference, so it cannot be part of one.")
    if first == second:
        raise InputError("A difference needs two different columns.")
    return Column(difference=(first, second), kind=_kind(entry.get("kind", "absolute")))


def _computed(entry: dict[str, Any], model: Model) -> Column:
    check_keys(entry, ["quantity", "method"], KEYS)
    known = methods.in_studies()
    method = methods.proper_name(label(entry["method"], "method"), known)
    needed, optional = known[method].needs, known[method].may_take_in_studies
    with within(f"method {method!r}"):
        check_keys(entry, ["quantity", "method", *needed], [*optional, "printed"])
    states = {spelt_out(state): state for state in model.states}
    quantity = states.get(spelt_out(label(entry["quantity"], "quantity")))
    if quantity is None:
        raise unknown("quantity", entry["quantity"], model.states)
    options: dict[str, Any] = {
        key: positive(number(entry[key], key), key) for key in ("step", "alpha") if key in entry
    }
    if options.get("alpha", 1) > 1:
        raise InputError(f"alpha must be above 0 and at most 1, not {entry['alpha']}.")
    if "order" in entry:
        lowest = 1 if "step" in needed else 0  # a step of order 0 would go nowhere
        options["order"] = whole_number(entry["order"], "order", lowest, MAX_ORDER)
    if "degrees" in entry:
        degrees = _pair(entry["degrees"], "degrees = [4, 4]")
        options["degrees"] = tuple(whole_number(d, "A degree", 0, MAX_DEGREE) for d in degrees)
    return Column(quantity, method, **options)


def check_rows(rows: Sequence[Printed], columns: Mapping[str, Column]) -> None:
    """Refuse times that these columns cannot reach, before anything is computed."""
    for row in rows:
        if row.value < 0:
            raise InputError(f"The first column holds {row.text}, but solutions start at 0.")
        is_degree = row.value.denominator == 1 and row.value <= MAX_ORDER
        if not is_degree and any(c.method == "coefficient" for c in columns.values()):
            raise InputError(f"k must be a whole number, up to {MAX_ORDER}, not {row.text}.")
    last = max(rows, key=lambda row: row.value)
    for name, column in columns.items():
        # A multistage step of order n costs about as much as n plain steps.
        limit = MAX_STEPS // (column.order or 1)
        if column.step and last.value > limit * column.step:
            raise InputError(
                f"For the column {name!r}, t = {last.text} is beyond the limit of {limit:,} steps."
            )
