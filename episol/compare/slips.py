"""The slips that authors make. A kind of slip is one function, from a table to its candidates."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from itertools import combinations, pairwise, permutations
from typing import Any

import sympy

from episol.compare.compute import SERIES_METHODS, rounded
from episol.compare.study import Column, Recipe, Slip, Table
from episol.maths.model import Model
from episol.maths.numbers import short

Kind = Callable[[Table], Iterator[Slip]]
KINDS: list[Kind] = []
SCHEMES = {
    "euler": "Euler's method",
    "heun": "Heun's method",
    "rk4": "RK4",
    "rk4-one-at-a-time": "RK4 for one variable at a time",
}
PRINTED_DIFFERENCES = "differences taken from the printed columns"
TERM_SLIPS = {-1: "has the wrong sign", 0: "is dropped"}


def kind(function: Kind) -> Kind:
    """Add a kind of slip to the search. Of two that fit equally, the earlier one is named."""
    KINDS.append(function)
    return function


def candidates(table: Table) -> list[Slip]:
    """Every slip of every kind, each with the freedom that its kind had."""
    found: dict[str, Slip] = {}
    for function in KINDS:
        slips = {slip.text: slip for slip in function(table)}
        for text, slip in slips.items():
            found.setdefault(text, replace(slip, freedom=math.log10(len(slips))))
    return list(found.values())


def inputs_of(recipe: Recipe) -> dict[str, Fraction]:
    return {**recipe.parameters, **recipe.start}


def other_input(table: Table, name: str, value: Fraction) -> Slip:
    stated = inputs_of(table.recipe)[name]
    text = f"{_label(table, name)} = {short(value)}, not {short(stated)}"
    return Slip(text, lambda recipe: recipe.with_inputs({name: value}), whole_table=True)


def printed_differences(table: Table) -> Slip | None:
    """Not a kind: it is so common that the search tries it on top of every other explanation."""
    names = [name for name, column in table.recipe.columns.items() if column.difference]
    return _change(PRINTED_DIFFERENCES, names, from_printed=True) if names else None


@kind
def cut_digits(table: Table) -> Iterator[Slip]:
    columns = table.recipe.columns
    yield _change("digits cut off, not rounded", list(columns), cut=True)


@kind
def cut_digits_in_some_columns(table: Table) -> Iterator[Slip]:
    values = [name for name, column in table.recipe.columns.items() if not column.difference]
    for names in (values, *(names for names, _ in groups_of(table))):
        if len(names) < len(table.recipe.columns):
            yield _change(f"digits cut off, not rounded, in {_listed(names)}", names, cut=True)


@kind
def power_of_ten(table: Table) -> Iterator[Slip]:
    for name, value in inputs_of(table.recipe).items():
        for power in (1, -1, 2, -2, 3, -3) if value else ():
            yield other_input(table, name, value * Fraction(10) ** power)


@kind
def transposed_digits(table: Table) -> Iterator[Slip]:
    for name, value in inputs_of(table.recipe).items():
        text = "" if "/" in short(value) else f"{Decimal(short(value)):f}"
        for i, j in pairwise(i for i, character in enumerate(text) if character.isdigit()):
            if text[i] != text[j]:
                typed = text[:i] + text[j] + text[i + 1 : j] + text[i] + text[j + 1 :]
                yield other_input(table, name, Fraction(typed))


@kind
def swapped_inputs(table: Table) -> Iterator[Slip]:
    for (a, x), (b, y) in combinations(inputs_of(table.recipe).items(), 2):
        if x != y:
            text = f"the values of {_label(table, a)} and {_label(table, b)} are swapped"
            yield Slip(text, partial(Recipe.with_inputs, changes={a: y, b: x}), whole_table=True)


@kind
def swapped_columns(table: Table) -> Iterator[Slip]:
    def swap(a: str, b: str, recipe: Recipe) -> Recipe:
        return recipe.with_columns([a], shows=b).with_columns([b], shows=a)

    for a, b in combinations(table.recipe.columns, 2):
        yield Slip(f"the columns {_listed([a, b])} are swapped", partial(swap, a, b))


@kind
def repeated_column(table: Table) -> Iterator[Slip]:
    for a, b in permutations(table.recipe.columns, 2):
        yield _change(f'the column "{a}" repeats "{b}"', [a], shows=b)


@kind
def shifted_rows(table: Table) -> Iterator[Slip]:
    every = list(table.recipe.columns)
    for names in (every, *([name] for name in every)) if len(table.rows) > 2 else ():
        where = "" if names == every else f" in {_listed(names)}"
        yield _change(f"each row holds the next row's value{where}", names, shift=1)
        yield _change(f"each row holds the previous row's value{where}", names, shift=-1)


@kind
def other_order(table: Table) -> Iterator[Slip]:
    for names, column in groups_of(table):
        if stated := column.order:
            for order in sorted({*range(max(1, stated - 8), stated + 9), 2 * stated} - {stated}):
                why = " (terms counted for degree)" if order == stated - 1 else ""
                text = f"degree {order}, not {stated}{why}, in {_listed(names)}"
                yield _change(text, names, order=order)


@kind
def other_pade_degrees(table: Table) -> Iterator[Slip]:
    for names, column in groups_of(table):
        if column.degrees:
            m, n = column.degrees
            near = {(m + i, n + j) for i in (-1, 0, 1) for j in (-1, 0, 1)} | {(n, m)}
            for top, bottom in sorted(near - {(m, n)}):
                text = f"Padé [{top}/{bottom}], not [{m}/{n}], in {_listed(names)}"
                yield _change(text, names, degrees=(top, bottom))


@kind
def other_step(table: Table) -> Iterator[Slip]:
    for names, column in groups_of(table):
        if stated := column.step:
            steps = {x for k in (2, 4, 5, 10) for x in (stated * k, stated / k)}
            for step in sorted((steps | _spacing(table)) - {stated}):
                text = f"step {short(step)}, not {short(stated)}, in {_listed(names)}"
                yield _change(text, names, step=step)


@kind
def other_method(table: Table) -> Iterator[Slip]:
    for names, column in groups_of(table):
        if column.method == "coefficient" or column.alpha != 1:
            continue
        instead = partial(_change, names=names, order=None, degrees=None)
        stated = f"not {SCHEMES.get(column.method or '', column.method)}, in {_listed(names)}"
        for step in [column.step] if column.step else _spacing(table):
            for method, label in SCHEMES.items():
                label += "" if column.step else f" with step {short(step)}"
                if method != column.method:
                    yield instead(f"{label}, {stated}", method=method, step=step)
        if column.method != "exact":
            yield instead(f"the exact solution, {stated}", method="exact", step=None)
        if column.method == "dtm":
            text = f"one series without restarts, {stated}"
            yield _change(text, names, method="series", step=None)


@kind
def one_at_a_time_by_hand(table: Table) -> Iterator[Slip]:
    """By hand, each row starts from the printed one before it, with any slip that is in there."""
    method = "rk4-one-at-a-time"
    for names, column in groups_of(table):
        if column.method == "rk4":
            text = f"{SCHEMES[method]}, from the previous printed row, in {_listed(names)}"
            yield _change(text, names, method=method, from_printed=True)


@kind
def rounded_coefficients(table: Table) -> Iterator[Slip]:
    def round_all(decimals: int, row: Sequence[Fraction]) -> list[Fraction]:
        return [row[0], *(rounded(c, decimals) for c in row[1:])]

    for names, column in groups_of(table):
        for decimals in range(2, 11) if column.method in SERIES_METHODS else ():
            text = f"coefficients of {_listed(names)} rounded to {decimals} decimals"
            edit = partial(round_all, decimals)
            yield _change(text, names, edit=edit)
            if column.alpha == 1:
                text += " before the next are computed"
                yield _change(text, names, carried=decimals)
                yield _change(f"{text}, the last one too", names, carried=decimals, edit=edit)


@kind
def wrong_series_term(table: Table) -> Iterator[Slip]:
    def scale(k: int, factor: int, row: Sequence[Fraction]) -> list[Fraction]:
        return [c * factor if i == k else c for i, c in enumerate(row)]

    for name, column in table.recipe.columns.items():
        for k in range(1, min(column.order or 0, 30) + 1) if column.method == "series" else ():
            for factor, what in TERM_SLIPS.items():
                text = f'the term of degree {k} {what} in "{name}"'
                yield _change(text, [name], edit=partial(scale, k, factor))


@kind
def wrong_equation_term(table: Table) -> Iterator[Slip]:
    def add(state: str, addition: str, recipe: Recipe) -> Recipe:
        return replace(recipe, model=_with_term(recipe.model, state, addition))

    for state, side in table.recipe.model.symbolic().items():
        for term in sympy.Add.make_args(side):
            for factor, what in TERM_SLIPS.items():
                text = f"the term {term} {what} in the equation for {state}"
                yield Slip(text, partial(add, state, f"({factor - 1})*({term})"), whole_table=True)


@lru_cache(maxsize=256)
def _with_term(model: Model, state: str, addition: str) -> Model:
    return Model({**model.equations, state: f"{model.equations[state]} + {addition}"})


def _change(text: str, names: Sequence[str], **changes: Any) -> Slip:
    return Slip(text, lambda recipe: recipe.with_columns(names, **changes))


def groups_of(table: Table) -> Iterator[tuple[list[str], Column]]:
    """The columns that share a method, together and then each alone."""
    groups: dict[Column, list[str]] = {}
    columns: Mapping[str, Column] = table.recipe.columns
    for name, column in columns.items():
        if not column.difference:
            groups.setdefault(replace(column, quantity=None), []).append(name)
    for column, names in groups.items():
        yield names, column
        if len(names) > 1:
            yield from (([name], column) for name in names)


def _spacing(table: Table) -> set[Fraction]:
    """The gap between rows, if it is a step that reaches the last row in reasonable time."""
    times = sorted({Fraction(0), *(row.value for row in table.rows)})
    gap = min((b - a for a, b in pairwise(times)), default=0)
    return {Fraction(gap)} if gap and times[-1] <= 1000 * gap else set()


def _label(table: Table, name: str) -> str:
    return f"{name}(0)" if name in table.recipe.start else name


def _listed(names: Sequence[str]) -> str:
    *first, last = (f'"{name}"' for name in names)
    return f"{', '.join(first)} and {last}" if first else last
