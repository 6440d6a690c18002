"""Reading a study file, which may come from a stranger, and its tables."""

import re
import tomllib
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from episol.compare.study import Recipe, Table
from episol.errors import InputError
from episol.maths.equations.names import spelt_out
from episol.maths.model import Model
from episol.reading.decoding import decode, read_bytes
from episol.reading.study_columns import check_rows, read_columns
from episol.reading.study_values import check_keys, label, number, section, within
from episol.reading.tables import read_table

MAX_STUDY_BYTES = 100_000
MAX_TABLES = 30
MAX_NESTING = 20
# A long dotted key, or many opening brackets: either can keep tomllib busy for minutes.
DEEP_NESTING = re.compile(
    rf"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){{{MAX_NESTING}}}=?[^\n]*[=\]]"""
    rf"|(?:\[\s*){{{MAX_NESTING}}}"
)
READING_OPTIONS = ("sheet", "encoding", "decimal")
Inputs = dict[str, Fraction]


def load_study(path: str | Path) -> list[Table]:
    path = Path(path).expanduser()
    with within(path):
        study = _parse(decode(read_bytes(path, MAX_STUDY_BYTES)))
        check_keys(study, ["equations", "tables"], ["parameters", "initial"])
        model = _model(section(study["equations"], "equations"))
        start, parameters = _inputs(study, model)
        entries = study["tables"]
        if not isinstance(entries, list) or not entries:
            raise InputError("Start each table with [[tables]], in double brackets.")
        if len(entries) > MAX_TABLES:
            raise InputError(f"{len(entries)} tables are beyond the limit of {MAX_TABLES}.")
        tables: list[Table] = []
        for count, entry in enumerate(entries, 1):
            name = label(section(entry, "A table").get("name", f"Table {count}"), "name")
            if any(table.name == name for table in tables):
                raise InputError(f"Two tables are named {name!r}.")
            with within(name):
                tables.append(
                    _table(name, entry, path.parent, Recipe(model, start, parameters, {}))
                )
    return [replace(t, siblings=[other for other in tables if other is not t]) for t in tables]


def _parse(text: str) -> dict[str, Any]:
    too_deep = InputError(f"The file is nested beyond the limit of {MAX_NESTING} levels.")
    if DEEP_NESTING.search(text):
        raise too_deep
    text = text.replace("\xa0", " ")  # as copied from a web page
    try:
        # A decimal stays text, so that 0.1 is read exactly.
        return tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        hint = 'Text, fractions and Greek names need straight quotes: "β" = "1/3". Write .5 as 0.5.'
        raise InputError(f"This is not valid TOML: {error}. {hint}") from None


def _model(equations: dict[str, Any]) -> Model:
    for state, text in equations.items():
        label(state, "The name of a state")
        if type(text) not in (str, int) or not "".join(str(text).split()).isprintable():
            raise InputError(f'The equation for {state} must be plain text, such as "-k*{state}".')
    return Model(equations)


def _inputs(entry: dict[str, Any], model: Model) -> tuple[Inputs, Inputs]:
    """The start and the parameters, under the names that the equations use: β may be beta."""

    def read(key: str, known: tuple[str, ...]) -> Inputs:
        spellings, values = {spelt_out(name): name for name in known}, {}
        for given, value in section(entry.get(key, {}), key).items():
            name = spellings.get(spelt_out(label(given, f"A name in {key}")), given)
            if name in values:
                raise InputError(f"{name} is given twice in {key}.")
            values[name] = number(value, given)
        return values

    return read("initial", model.states), read("parameters", model.parameters)


def _table(name: str, entry: dict[str, Any], folder: Path, shared: Recipe) -> Table:
    check_keys(entry, ["file", "columns"], ["name", "parameters", "initial", *READING_OPTIONS])
    model = shared.model
    start, parameters = _inputs(entry, model)
    start, parameters = {**shared.start, **start}, {**shared.parameters, **parameters}
    model.series(start, parameters, order=0)  # names whatever is missing or unknown
    columns, printed = read_columns(entry["columns"], model)
    options = {key: label(entry[key], key) for key in READING_OPTIONS if key in entry}
    if options.get("decimal", ".") not in (".", ","):
        raise InputError('decimal must be "." or ",".')
    file = label(entry["file"], "file")
    with within(file):
        contents = read_table(_beside(folder, file), {n: columns[n] for n in printed}, **options)
        check_rows(contents.rows, columns)
    return Table(name, Recipe(model, start, parameters, columns), *contents)


def _beside(folder: Path, file: str) -> Path:
    """A message quotes a table, so a study must not be able to name any other file."""
    try:
        path = (folder / file.replace("\\", "/")).resolve()
    except (OSError, RuntimeError):
        raise InputError("The file cannot be read.") from None
    if not path.is_relative_to(folder.resolve()):
        raise InputError("A table must be in the study's folder, or in one below it.")
    return path
