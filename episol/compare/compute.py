"""The values that a recipe gives for a table's rows."""

import sys
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import mpmath

from episol.compare.study import Column, Recipe, Table
from episol.maths.model import Model
from episol.maths.numbers import exact
from episol.maths.pade import Pade
from episol.maths.recurrence import horner

DIGITS = 30
# What double precision may lose in a result: two units of its last binary place, at the least.
ROUND_OFF = 2 * sys.float_info.epsilon
Inputs = tuple[tuple[str, Fraction], ...]


class Value(NamedTuple):
    """A computed number, and how far double-precision round-off could have moved it."""

    number: Fraction
    round_off: float


def from_double(number: object) -> Value:
    return Value(exact(number), ROUND_OFF * abs(float(exact(number))))


def compute(table: Table, recipe: Recipe) -> dict[str, list[Value | None]]:
    """Every column by this recipe. None stands where there is no value, as in 0/0."""
    columns = recipe.columns
    values = {n: _values(table, recipe, n) for n, c in columns.items() if not c.difference}
    for name, column in columns.items():
        if column.difference:
            operands = [
                _as_printed(table, operand) if column.from_printed else values[operand]
                for operand in column.difference
            ]
            values[name] = [_difference(a, b, column.kind) for a, b in zip(*operands, strict=True)]
    return {name: values[column.shows or name] for name, column in columns.items()}


def _as_printed(table: Table, name: str) -> list[Value | None]:
    return [from_double(cell.value) if cell else None for cell in table.printed[name]]


def _difference(a: Value | None, b: Value | None, kind: str) -> Value | None:
    if a is None or b is None:
        return None
    gap = a.number - b.number if kind == "signed" else abs(a.number - b.number)
    scale = {"relative": abs(b.number), "percent": abs(b.number) / 100}.get(kind, Fraction(1))
    return Value(gap / scale, (a.round_off + b.round_off) / scale) if scale else None


def _values(table: Table, recipe: Recipe, name: str) -> list[Value | None]:
    column, times = recipe.columns[name], tuple(row.value for row in table.rows)
    inputs = recipe.model, tuple(recipe.start.items()), tuple(recipe.parameters.items())
    quantity = column.quantity or ""
    if column.method in ("series", "coefficient", "pade"):
        order = int(max(times)) if column.method == "coefficient" else column.order
        order = sum(column.degrees) if column.degrees else order
        row = _coefficients(*inputs, order, column.alpha)[quantity]
        return [
            *map(
                from_double, _summed(list(column.edit(row)) if column.edit else row, column, times)
            )
        ]
    options = "taylor" if column.method == "exact" else column.method, column.step, column.order
    marched = _solution(*inputs, times, *options)
    if not column.from_printed:
        return [from_double(x) for x in marched[quantity]]
    values: list[Value | None] = [from_double(marched[quantity][0])]
    for i in range(1, len(times)):
        state = {x: row[i - 1] for x, row in marched.items()} | _printed_state(table, name, i - 1)
        later = _solution(
            inputs[0], tuple(state.items()), inputs[2], (times[i] - times[i - 1],), *options
        )
        values.append(from_double(later[quantity][0]))
    return values


def _summed(row: list[Fraction], column: Column, times: tuple[Fraction, ...]) -> list[object]:
    if column.method == "coefficient":
        return [row[int(k)] for k in times]
    with mpmath.workdps(DIGITS + 10):
        if column.degrees:
            pade = Pade({"x": row}, *column.degrees, column.alpha)
            return [pade(mpmath.mpmathify(t), warn=False)["x"] for t in times]
        if column.alpha != 1:
            times = tuple(
                exact(mpmath.mpmathify(t) ** mpmath.mpmathify(column.alpha)) for t in times
            )
        return [horner(row, t) for t in times]


def _printed_state(table: Table, name: str, index: int) -> dict[str, Fraction]:
    """What this table and its siblings print at one row, by the same stated method."""
    own, t, state = table.recipe.columns[name], table.rows[index].value, {}
    for other in (*table.siblings, table):
        if (other.recipe.start, other.recipe.parameters) != (
            table.recipe.start,
            table.recipe.parameters,
        ):
            continue
        for other_name, cells in other.printed.items():
            column = other.recipe.columns[other_name]
            if column.quantity and (column.method, column.step) == (own.method, own.step):
                rows = zip(other.rows, cells, strict=True)
                state |= {column.quantity: c.value for row, c in rows if c and row.value == t}
    return state


@lru_cache(maxsize=256)
def _coefficients(
    model: Model, start: Inputs, parameters: Inputs, order: int, alpha: Fraction
) -> dict[str, list[Fraction]]:
    series = model.series(dict(start), dict(parameters), order, alpha=alpha, digits=DIGITS)
    return {name: [*map(exact, row)] for name, row in series.coefficients.items()}


@lru_cache(maxsize=256)
def _solution(
    model: Model,
    start: Inputs,
    parameters: Inputs,
    times: tuple[Fraction, ...],
    method: str,
    step: Fraction | None,
    order: int | None,
) -> dict[str, list[Fraction]]:
    solution = model.solve(
        dict(start), dict(parameters), times, method, step=step, order=order, digits=DIGITS
    )
    return {name: [*map(exact, row)] for name, row in solution.items()}
