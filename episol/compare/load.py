"""Read a study file and its tables."""

import csv
import tomllib
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from episol.compare.printed import Printed
from episol.compare.study import Column, Recipe, Table
from episol.maths.model import Model


def load_study(path: str | Path) -> list[Table]:
    path = Path(path)
    study = tomllib.loads(path.read_text("utf-8"), parse_float=Fraction)
    start, rates = (
        {n: Fraction(x) for n, x in study[k].items()} for k in ("initial", "parameters")
    )
    model, tables = Model(study["equations"]), []
    for entry in study["tables"]:
        columns = {
            name: Column(**{k: tuple(v) if isinstance(v, list) else v for k, v in keys.items()})
            for name, keys in entry["columns"].items()
        }
        header, *rows = csv.reader((path.parent / entry["file"]).read_text("utf-8").splitlines())
        printed = {name: [Printed(row[header.index(name)]) for row in rows] for name in columns}
        recipe = Recipe(model, start, rates, columns)
        tables.append(Table(entry["name"], recipe, [Printed(row[0]) for row in rows], printed))
    return [replace(t, siblings=[other for other in tables if other is not t]) for t in tables]
