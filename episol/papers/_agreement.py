"""A paper's equations and inputs stand in its notebook, its study and STATED. They must agree."""

import ast
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy

from episol.compare.study import Recipe
from episol.maths.basics.numbers import exact, short
from episol.papers import stated_inputs
from episol.papers.record import VerdictChangedError


def hold_to_study(name: str, notebook: Recipe, study: Recipe) -> None:
    """Raise unless a notebook computes the table `name` as the paper's study file states it."""
    changes = [
        *_differences(_equations(notebook), _equations(study)),
        *_differences(_inputs(notebook), _inputs(study)),
        *_differences(_options(notebook), _options(study)),
    ]
    if changes:
        raise VerdictChangedError(f"{name} is not as its study file states: {'; '.join(changes)}.")


def hold_parameters(paper: str, cells: Iterable[Mapping[str, Any]]) -> None:
    """Raise unless a notebook's parameters are the paper's: with others it would judge nothing."""
    stated = {name: short(value) for name, value in stated_inputs(paper).items()}
    tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
    for cell in tagged:
        if changes := list(_differences(_assigned("".join(cell["source"])), stated)):
            raise VerdictChangedError(
                f"The notebook's parameters are not the paper's: {'; '.join(changes)}. "
                "Put them back, and give other values with -p."
            )


def _assigned(source: str) -> dict[str, str]:
    values = {}
    try:
        lines = ast.parse(source).body
    except SyntaxError:
        lines = []
    for line in lines:
        if isinstance(line, ast.Assign) and (name := ast.unparse(line.targets[0])) != "out":
            try:
                values[name] = short(ast.literal_eval(line.value))
            except ValueError:  # it is not one plain number
                values[name] = ast.unparse(line.value)
    return values


def _equations(recipe: Recipe) -> dict[str, Any]:
    return {f"{state}'": sympy.expand(side) for state, side in recipe.model.symbolic().items()}


def _inputs(recipe: Recipe) -> dict[str, Any]:
    start = {f"{state}(0)": value for state, value in recipe.start.items()}
    return {name: exact(value) for name, value in {**start, **recipe.parameters}.items()}


def _options(recipe: Recipe) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, column in recipe.columns.items():
        options[f"the order of {name}"] = column.order
        options[f"the step of {name}"] = column.step
    return options


def _differences(notebook: Mapping[str, Any], stated: Mapping[str, Any]) -> Iterator[str]:
    for name in {**stated, **notebook}:
        ours, theirs = notebook.get(name, "absent"), stated.get(name, "absent")
        if ours != theirs:
            yield f"{name} is {ours} in the notebook, not {theirs}"
