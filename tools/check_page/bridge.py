"""What the page "Check your table" asks of Python. It runs in the reader's browser.

The page keeps a `form` of plain text and lists, and sends it with each request. Reading, drafting
and judging are the package's, so the page and the command line cannot disagree.
"""

import json
import re
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from dataclasses import asdict, dataclass, field, replace
from html import escape
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from episol import InputError, Report, check
from episol.maths.equations.expression import Node, names_in
from episol.maths.equations.parse import FIRST_ORDER_ONLY, NAME, as_product, parse, spelt_out
from episol.maths.equations.typeset import GREEK, latex, name_latex
from episol.present import wording
from episol.present.comparison import as_printed, comparison_html
from episol.present.grid import Grid
from episol.present.report import KEY, by_lead, plot_html, true_error_grids
from episol.present.study_notebook import study_notebook
from episol.reading import draft as drafting
from episol.reading.cell_text import is_empty, is_readable, value_of
from episol.reading.faults import Fault, StudyError
from episol.reading.pasted import is_value
from episol.reading.split import Split, split, text_of, turned_split
from episol.reading.study_file import load_study

STUDY, FOLDER = "study.toml", "my-table"
DERIVATIVE = re.compile(
    rf"(?P<primed>{NAME}) ?['′’](?: ?\((?P<argument>{NAME})\))?"
    rf"|d ?(?P<over>{NAME})(?:\({NAME}\))? ?/ ?d ?(?P<variable>{NAME})"
)
POWER_OF_E = re.compile(rf"\be ?(?:\^|\*\*) ?(?:(?=\()|(-?{NAME})(?![\w(^]))")
FORM_OF_A_LINE = "Write each equation on its own line, as S' = -beta*S*I or dS/dt = -beta*S*I."
last_check: dict[str, tuple[dict[str, str], Report]] = {}


@dataclass
class Typed:
    """A model, from the lines that were typed."""

    equations: dict[str, str] = field(default_factory=dict)
    where: dict[str, str] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    variable: str = "t"
    faults: list[str] = field(default_factory=list)

    def trees(self) -> dict[str, Node]:
        """Of the lines that can be read. The study's own checks report the others."""
        spellings = {spelt_out(name): name for name in [*self.equations, *self.where]}
        spellings |= {spelt_out(name): name for name in self.constants}
        found = {}
        for name, text in (self.equations | self.where).items():
            try:
                found[name] = parse(text, spellings)
            except InputError:
                continue
        return found

    def parameters(self) -> list[str]:
        known = {*self.equations, *self.where, *self.constants, self.variable, "t", "pi", "π"}
        names = (name for tree in self.trees().values() for name in names_in(tree))
        return [name for name in dict.fromkeys(names) if name not in known]


def typed_model(text: str) -> Typed:
    model, variables = Typed(), []
    for line in filter(None, map(str.strip, re.split(r"[\n;]", text))):
        left, has_sign, right = (part.strip() for part in line.rstrip(",").partition("="))
        derivative = DERIVATIVE.fullmatch(left)
        name = (derivative["primed"] or derivative["over"]) if derivative else left
        if re.search(r"['′’]{2}|[″\"]|^d(\^?2|²)", left):
            model.faults.append(
                FIRST_ORDER_ONLY.replace('y = "v" and v = "-y - c*v"', "y' = v and v' = -y - c*v")
            )
        elif re.fullmatch(rf"{NAME} ?\([-\d.]+\)", left):
            model.faults.append(f"Give the start {left} in its field below.")
        elif not has_sign or not re.fullmatch(NAME, name):
            model.faults.append(f"{line[:60]!r} is not understood. {FORM_OF_A_LINE}")
        elif name in (*model.equations, *model.where, *model.constants):
            model.faults.append(f"{name} has two equations.")
        elif derivative:
            model.equations[name] = right
            variables += filter(None, [derivative["argument"], derivative["variable"]])
        else:
            (model.constants if is_value(right) else model.where)[name] = right
    if text.strip() and not model.equations and not model.faults:
        model.faults.append(f"No line gives a derivative. {FORM_OF_A_LINE}")
    used = set(re.findall(NAME, " ".join([*model.equations.values(), *model.where.values()])))
    if "x" in used - {*model.equations, *model.where, *model.constants} and "t" not in used:
        variables.append("x")
    model.variable = variables[0] if variables else "t"
    names = "|".join([*model.equations, *model.where])
    for texts in model.equations, model.where:  # S(t) is S
        for name, right in texts.items():
            texts[name] = with_exp(
                re.sub(rf"\b({names}) ?\({model.variable}\)", r"\1", right), text
            )
    return model


def with_exp(formula: str, equations: str) -> str:
    """e^x is exp(x), unless the `equations` have another use for the name e."""
    if "e" in re.findall(NAME, POWER_OF_E.sub("", re.sub(r"\de[-+]?\d", "", equations))):
        return formula
    return POWER_OF_E.sub(lambda found: f"exp({found[1]})" if found[1] else "exp", formula)


def notes_on(model: Typed) -> Iterator[str]:
    """A paper writes βSI, which to us is one name."""
    parameters = model.parameters()
    for name in parameters:
        others = [other for other in parameters if other != name]
        known = [*model.equations, *model.where, *GREEK, *others, model.variable]
        factors = as_product(name, known) or as_product(name, [*known, name[0]])
        if {*factors} & {*model.equations, model.variable}:
            yield f"{name} is read as one name. For a product, write {'*'.join(factors)}."
    if "e" in parameters:
        yield "e is read as a parameter. For Euler's number, write exp(...)."


def notes_on_the_start(draft: drafting.Draft) -> Iterator[str]:
    """It is easy to leave the time of the start at 0."""
    table = draft.table
    row = table.cells[table.header + 1]
    is_later = table.rows_are == "time" and value_of(row[table.time]) and not value_of(draft.t0)
    starts = {j: draft.initial.get(c.settings["holds"]) for j, c in draft.columns.items()}
    matches = [value_of(row[j]) == value_of(start) for j, start in starts.items() if start]
    if is_later and matches and all(matches):
        when = f"{draft.variable} = {row[table.time]}"
        yield f"The table has this start at {when}. If the model starts there, say so below."


def table_of(form: dict) -> Split:
    return Split(form["cells"], form["header"], form["time"], form["rows_are"])


def draft_of(form: dict, model: Typed) -> drafting.Draft:
    table = table_of(form)
    variable = model.variable
    columns = drafting.guess_columns(table, [*model.equations, *model.where], form["columns"])
    for settings in (c.settings for c in columns.values() if "formula" in c.settings):
        settings["formula"] = with_exp(settings["formula"], form["equations"])
    formulas = " ".join(column.settings.get("formula", "") for column in columns.values())
    if "x" in re.findall(NAME, formulas) and "x" not in model.equations:
        uses_t = any("t" in names_in(tree) for tree in model.trees().values())
        variable = variable if uses_t else "x"
    return drafting.Draft(
        table,
        columns,
        model.equations,
        {name: form["values"].get(name, "") for name in model.parameters()} | model.constants,
        {name: form["starts"].get(name, "") for name in model.equations},
        model.where,
        variable,
        form["t0"],
        form["at"],
    )


def files_of(form: dict, draft: drafting.Draft) -> dict[str, str]:
    header, *rows = drafting.rows_for_file(draft.table)
    study = drafting.study_text(draft) if form["study"] is None else form["study"]
    return {STUDY: study, drafting.TABLE_FILE: Grid("", header, rows).csv()}


@contextmanager
def in_folder(files: dict[str, str]) -> Iterator[None]:
    with TemporaryDirectory() as folder, chdir(folder):
        for name, text in files.items():
            Path(name).write_text(text, "utf-8", "replace")
        yield


def beside_its_field(fault: Fault, form: dict, draft: drafting.Draft) -> dict:
    """`is_blank` marks what is merely not filled in yet."""
    key = fault.key[2:] if fault.key[:1] == ("tables",) else fault.key
    where, text = "verdict", str(fault)
    if form["study"] is not None:
        where = "study"
    elif key[:1] in (("equations",), ("where",)):
        where, text = "equations", fault.cause
    elif key[:1] == ("file",):
        where, text = "table", str(fault).partition(drafting.TABLE_FILE)[2].lstrip(":, ")
        text = renumbered(text[:1].upper() + text[1:], form)
    elif key[:1] == ("columns",):
        for place, column in draft.columns.items():
            unprinted = (drafting.TRUE, drafting.BY_METHOD)
            names = [
                column.heading,
                *(drafting.unprinted_name(column.heading, x) for x in unprinted),
            ]
            if key[-1] in names:
                where, text = f"column-{place}", fault.cause
    elif key:
        where, text = "-".join(key), fault.cause.partition(" For arithmetic")[0]
        if text != fault.cause:
            text += f" For arithmetic, add a line such as {key[-1]} = 0.3/7 to the equations."
    return {"field": where, "text": text, "is_blank": fault.cause.startswith("Fill in")}


def read(text: str, fold: list | None = None) -> dict:
    return asdict(split(text, (fold[0], fold[1]) if fold else None))


def turn(form: dict) -> dict:
    return asdict(turned_split(table_of(form)))


def open_file(content: str) -> str:
    try:
        return text_of(b64decode(content))
    except InputError as error:
        raise InputError(str(error).replace("a text file", "the box above")) from None


def describe(form: dict) -> dict:
    """All that the page shows of a form before the verdict."""
    model = typed_model(form["equations"])
    lines = [
        name_latex(name) + "'" * (name in model.equations) + f" &= {latex(tree)}"
        for name, tree in model.trees().items()
    ]
    view = {
        "latex": r"\begin{aligned}" + r"\\".join(lines) + r"\end{aligned}" if lines else "",
        "notes": list(notes_on(model)),
        "states": list(model.equations),
        "quantities": [*model.equations, *model.where],
        "parameters": model.parameters(),
        "variable": model.variable,
        "columns": [],
        "unread": [],
        "study": "",
        "faults": [
            {"field": "equations", "text": text, "is_blank": False} for text in model.faults
        ],
    }
    has_model = bool(model.equations) or form["study"] is not None
    if not has_model and not model.faults:
        view["faults"].append({"field": "equations", "text": "State the model.", "is_blank": True})
    if len(form["cells"]) <= form["header"] + 1 or len(form["cells"][0]) < 2:
        text = "Paste a table, with a column of times and at least one of values."
        view["faults"].append({"field": "table", "text": text, "is_blank": True})
        return view
    draft = draft_of(form, model)
    files = files_of(form, draft)
    view["columns"] = [{"place": place, **asdict(c)} for place, c in draft.columns.items()]
    view["unread"] = [
        [i, j]
        for i, row in enumerate(form["cells"])
        for j, cell in enumerate(row)
        if i > form["header"] and not (is_empty(cell) or is_readable(cell) or is_value(cell))
    ]
    view["notes"] += notes_on_the_start(draft)
    view["study"], view["variable"] = files[STUDY], draft.variable
    if form["study"] is not None:
        view["faults"] = []
    try:
        with in_folder(files):
            load_study(STUDY)
    except StudyError as error:
        if has_model:
            view["faults"] += [beside_its_field(fault, form, draft) for fault in error.faults]
    return view


def judge(form: dict, progress: Callable[[str], None]) -> str:
    draft = draft_of(form, typed_model(form["equations"]))
    files = files_of(form, draft)
    with in_folder(files):
        report = check(STUDY, progress)
    last_check["done"] = files, report
    warning = warning_of_guesses(report, draft) if form["study"] is None else ""
    return warning + "".join(verdict_html(report, form))


def warning_of_guesses(report: Report, draft: drafting.Draft) -> str:
    """Where most of a column differs, our guess at what it is may be the cause."""
    doubtful = []
    for column in draft.columns.values():
        verdicts = [cell.verdict for cell in report.cells if cell.column == column.heading]
        if column.guessed and 2 * verdicts.count("unexplained") > len(verdicts):
            doubtful.append(repr(column.heading))
    text = (
        f"Before you trust this verdict, look at {', '.join(doubtful)} in step 3. Most values "
        "there differ, and they would if our guess at such a column were wrong."
    )
    return f'<p class="problem">{escape(text)}</p>' if doubtful else ""


def verdict_html(report: Report, form: dict) -> Iterator[str]:
    summary, *lines = map(escape, report.conclusion.splitlines())
    if left_out := columns_left_out(report, form):
        summary = summary.replace("printed value", "checked value")
        summary += f" Left out: {escape(', '.join(map(repr, left_out)))}."
    yield f'<p class="conclusion">{summary}</p>'
    for table, diagnosis in report.results:
        lines += [escape(renumbered(line, form)) for line in wording.findings(table, diagnosis)]
    lines = [line.replace("is not in the study, and was", "was") for line in lines]
    yield f"<ul>{''.join(f'<li>{line}</li>' for line in lines)}</ul>"
    for table, diagnosis in report.results:
        if diagnosis.cells:
            grid = as_printed("The table as printed", diagnosis.cells)
            yield replace(grid, header=[table.time or "", *grid.header[1:]]).html()
            yield "<details><summary>Each printed value beside the computed one</summary>"
            yield f"<p>{KEY.format(mark='Shading marks')}</p>"
            yield f"{comparison_html(diagnosis.cells, by_lead(diagnosis))}</details>"
        yield from (grid.html() for grid in true_error_grids(diagnosis))


def columns_left_out(report: Report, form: dict) -> list[str]:
    """Those that hold more than whole numbers, which only count the rows."""
    table, stated = table_of(form), report.results[0][0].recipe.columns
    used = {column.heading or name for name, column in stated.items()}
    rows = table.cells[table.header + 1 :]
    return [
        heading
        for place, heading in enumerate(drafting.headings_of(table))
        if place != table.time and heading not in used
        if any(is_readable(row[place]) and not row[place].isdigit() for row in rows)
    ]


def renumbered(line: str, form: dict) -> str:
    """The reader counts the rows of the file, which begins at the grid's header."""

    def in_grid(found: re.Match[str]) -> str:
        return f"{found[1].replace('file', 'grid')} {int(found[2]) + form['header']}"

    return re.sub(r"(^Row|the file's row|below row) (\d+)", in_grid, line)


def plot() -> str:
    _, report = last_check["done"]
    return "".join(plot_html(found.cells) for _, found in report.results if found.cells)


def report_page() -> str:
    """It goes to people who have not seen the form, so it ends with the study and its guesses."""
    files, report = last_check["done"]
    study = f'<pre style="white-space: pre-wrap">{escape(files[STUDY])}</pre>'
    html = replace(report, name="a table").html()
    html = html.replace("</body>", f"<h2>What was checked</h2>{study}</body>")
    return b64encode(html.encode("utf-8", "replace")).decode()


def folder() -> str:
    files, report = last_check["done"]
    buffer = BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        for name, text in (files | {"study.ipynb": study_notebook(STUDY, ".", report)}).items():
            archive.writestr(f"{FOLDER}/{name}", text.encode("utf-8", "replace"))
    return b64encode(buffer.getvalue()).decode()


def answer(request: str, progress: Callable[[str], None]) -> str:
    """From JSON to JSON. If a library is `missing`, the page loads it and asks again."""
    name, *arguments = json.loads(request)
    calls = [read, turn, open_file, describe, plot, report_page, folder]
    by_name = {call.__name__: call for call in calls} | {"judge": lambda x: judge(x, progress)}
    try:
        return json.dumps({"result": by_name[name](*arguments)})
    except InputError as error:
        return json.dumps({"error": str(error).removeprefix(f"{STUDY}: ")})
    except ModuleNotFoundError as error:
        return json.dumps({"missing": str(error.name).partition(".")[0]})
