"""The values that a recipe gives for a table's rows."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import mpmath

from episol.compare.printed import Printed
from episol.compare.study import Column, Recipe, Table
from episol.errors import InputError
from episol.maths.basics._work import spend
from episol.maths.basics.numbers import Number, exact
from episol.maths.model import Model
from episol.maths.reference import reference, until_diverged
from episol.maths.solvers import methods
from episol.maths.solvers._one_series import cached_pade
from episol.maths.solvers.options import Options

DIGITS = 30
# What double precision may lose in a result: two units of its last binary place, at the least.
ROUND_OFF = 2 * sys.float_info.epsilon
LARGEST = 10**300
MAX_BITS = 10_000  # of a coefficient's exponent: its fraction writes every one of them out
WORK_PER_COLUMN, WORK_PER_CELL, WORK_PER_CARRIED_TERM = 40, 4, 150
Inputs = tuple[tuple[str, Number], ...]


class Value(NamedTuple):
    """A computed number, and how far double-precision round-off could have moved it."""

    number: Fraction
    round_off: float


Values = dict[str, list[Value | None]]


def from_double(number: object) -> Value:
    return Value(exact(number), ROUND_OFF * abs(float(exact(number))))


def compute(table: Table, recipe: Recipe, digits: int | None = DIGITS) -> Values:
    """Every column by this recipe. None stands where there is no value, as in 0/0 or past 1e300.

    With `digits=None` the numbers are floats: enough for a search, but not for a verdict.
    """
    columns = recipe.columns
    spend(len(columns) * (WORK_PER_COLUMN + WORK_PER_CELL * len(table.rows)))
    values = {n: _values(table, recipe, n, digits) for n, c in columns.items() if not c.difference}
    for name, column in columns.items():
        if column.difference:
            operands = [
                _as_printed(table, operand, digits) if column.from_printed else values[operand]
                for operand in column.difference
            ]
            values[name] = [_difference(a, b, column.kind) for a, b in zip(*operands, strict=True)]
    shifted = {
        shift: _shifted(table, recipe, shift, digits)
        for shift in {column.shift for column in columns.values()} - {0}
    }
    return {
        name: shifted[column.shift][name] if column.shift else values[column.shows or name]
        for name, column in columns.items()
    }


def forget() -> None:
    """Empty the caches, so that the work that follows does not depend on what came before."""
    for cached in (cached_pade, _coefficients, _solution):
        cached.cache_clear()


def _shifted(table: Table, recipe: Recipe, shift: int, digits: int | None) -> Values:
    """The values of the next row (+1) or the one before (-1); the rows go on at their last pace."""
    times = [Decimal(row.text) for row in table.rows]
    times = [2 * times[0] - times[1], *times, 2 * times[-1] - times[-2]]
    times = times[1 + shift :][: len(table.rows)]
    moved = replace(table, rows=[Printed(str(max(t, Decimal(0)))) for t in times])
    values = compute(moved, recipe.with_columns(recipe.columns, shift=0), digits)
    return {
        name: [value if t >= 0 else None for t, value in zip(times, column, strict=True)]
        for name, column in values.items()
    }


def _value(number: Number, digits: int | None) -> Value | None:
    if not abs(number) < (LARGEST if digits else 1e300):
        return None
    number = number if digits else float(number)
    return from_double(number) if digits else Value(number, ROUND_OFF * abs(number))


def _as_printed(table: Table, name: str, digits: int | None) -> list[Value | None]:
    return [_value(cell.value, digits) if cell else None for cell in table.printed[name]]


def _difference(a: Value | None, b: Value | None, kind: str) -> Value | None:
    if a is None or b is None:
        return None
    gap = a.number - b.number if kind == "signed" else abs(a.number - b.number)
    round_off = a.round_off + b.round_off
    if kind not in ("relative", "percent"):
        return Value(gap, round_off)
    scale = abs(b.number) / (100 if kind == "percent" else 1)
    return Value(gap / scale, round_off / scale) if float(scale) * 1e300 > gap + 1 else None


def _values(table: Table, recipe: Recipe, name: str, digits: int | None) -> list[Value | None]:
    column, times = recipe.columns[name], tuple(row.value for row in table.rows)
    start, parameters = (
        tuple((key, x if digits else float(x)) for key, x in given.items())
        for given in (recipe.start, recipe.parameters)
    )
    inputs, quantity = (recipe.model, start, parameters), column.quantity or ""
    if column.is_one_series:
        order = _order_needed(column, times)
        row = _coefficients(*inputs, order, column.alpha, column.carried, digits)[quantity]
        row = list(column.edit(row)) if column.edit else row
        return [_value(x, digits) for x in _read_off(row, column, times, digits)]
    if recipe.any_inputs:
        return [_value(x, digits) for x in _from_any_inputs(recipe, column, times, digits)]
    method = "taylor" if column.method == "exact" else column.method
    how = method, column.step, column.order, digits
    marched = _solution(*inputs, times, *how)
    if not column.from_printed:
        return [_value(x, digits) for x in marched[quantity]]
    values = [_value(marched[quantity][0], digits)]
    for i in range(1, len(times)):
        state = {x: row[i - 1] for x, row in marched.items()} | _printed_state(table, name, i - 1)
        interval = times[i] - times[i - 1]
        later = _solution(recipe.model, tuple(state.items()), parameters, (interval,), *how)
        values.append(_value(later[quantity][0], digits))
    return values


def _order_needed(column: Column, rows: Sequence[Fraction]) -> int:
    if column.degrees:
        return sum(column.degrees)
    return int(max(rows)) if column.order is None else column.order  # the rows may be degrees


def _read_off(
    row: list[Number], column: Column, times: Sequence[Fraction], digits: int | None
) -> list[Number]:
    method = methods.in_studies()[str(column.method)]
    options = Options(method.name, digits=digits, alpha=column.alpha, degrees=column.degrees)
    return list(method.function(row, times, options))


def _from_any_inputs(
    recipe: Recipe, column: Column, times: Sequence[Fraction], digits: int | None
) -> Sequence[Number]:
    problem = recipe.model, recipe.start, recipe.parameters, times
    quantity, method = column.quantity or "", column.method or ""
    if method == "exact":
        return list(reference(*problem, digits)[quantity])
    steps = until_diverged(*problem, method, step=column.step, order=column.order, digits=digits)
    return list(steps[quantity])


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
                for row, cell in zip(other.rows, cells, strict=True):
                    if cell and row.value == t:
                        state[column.quantity] = cell.value
    return state


def _plain(row: Sequence[Number], digits: int | None) -> list[Number]:
    if not digits:
        return [*map(float, row)]
    if any(mpmath.mag(x) > MAX_BITS for x in row):
        raise InputError("The computed numbers pass 1e3000. Check the inputs and the order.")
    return [exact(x) if mpmath.mag(x) > -MAX_BITS else Fraction(0) for x in row]


@lru_cache(maxsize=1024)
def _coefficients(
    model: Model,
    start: Inputs,
    parameters: Inputs,
    order: int,
    alpha: Fraction,
    carried: int | None,
    digits: int | None,
) -> dict[str, list[Number]]:
    if carried is not None:  # in floats, round-off could tip a coefficient that lies near a half
        digits = DIGITS
        spend(WORK_PER_CARRIED_TERM * len(start) * order)
    series = model.series(
        dict(start), dict(parameters), order, alpha=alpha, digits=digits, carried=carried
    )
    return {name: _plain(row, digits) for name, row in series.coefficients.items()}


@lru_cache(maxsize=1024)
def _solution(
    model: Model,
    start: Inputs,
    parameters: Inputs,
    times: tuple[Fraction, ...],
    method: str,
    step: Fraction | None,
    order: int | None,
    digits: int | None,
) -> dict[str, list[Number]]:
    solution = model.solve(
        dict(start), dict(parameters), times, method, step=step, order=order, digits=digits
    )
    return {name: _plain(row, digits) for name, row in solution.items()}
