"""The public names are documented, notebooks keep to them, and one row makes a method known."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import generated_pages
import nbformat
import pytest
from build_site import notebook_files
from generated_pages import PAGES, methods_page

import episol
from episol import Model, check, notebook
from episol.maths.reference import Reference
from episol.maths.solvers import methods

ROOT = Path(__file__).parents[1]
NOTEBOOKS = notebook_files()
STUDY = """
equations = { x = "-x^2" }
initial = { x = 1 }
tables = [{ file = "t.csv", columns = { x = { quantity = "x", method = "%s", step = 0.25 } } }]
"""


def quarter_point(f, x, t, h):
    """A method that no paper uses, so that the table cannot have it already."""
    on_the_way = [value + h / 4 * slope for value, slope in zip(x, f(x, t), strict=True)]
    return [value + h * slope for value, slope in zip(x, f(on_the_way, t + h / 4), strict=True)]


def test_a_new_row_is_known_to_solve_studies_the_diagnosis_and_the_docs(monkeypatch, tmp_path):
    row = methods.Stepping("quarter", "the quarter-point method", quarter_point)
    for module in (methods, generated_pages):
        monkeypatch.setattr(module, "METHODS", [*module.METHODS, row])
    by_hand = [1.0]
    for _ in range(5):
        by_hand.append(by_hand[-1] - (by_hand[-1] - by_hand[-1] ** 2 / 16) ** 2 / 4)
    t = [k / 4 for k in range(6)]

    model = Model({"x": "-x^2"})
    assert model.solve({"x": 1}, t=t, method="quarter", step=0.25)["x"] == pytest.approx(by_hand)
    sweep = model.solve({"x": [1, 2]}, t=t, method="quarter", step=0.25)
    assert sweep["x"][0] == pytest.approx(by_hand)

    rows = "".join(f"{time},{x:.8f}\n" for time, x in zip(t, by_hand, strict=True))
    (tmp_path / "t.csv").write_text(f"t,x\n{rows}")
    (tmp_path / "study.toml").write_text(STUDY % "quarter")
    assert check(tmp_path / "study.toml").reproduced
    (tmp_path / "study.toml").write_text(STUDY % "rk4")
    assert "the quarter-point method, not RK4" in repr(check(tmp_path / "study.toml"))
    assert "| the quarter-point method | `quarter` with `step`" in methods_page()


@pytest.mark.parametrize(("name", "page"), PAGES.items())
def test_a_generated_page_is_up_to_date(name, page):
    assert (ROOT / "docs" / name).read_text("utf-8") == page(), "run make refresh"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.stem)
def test_a_notebook_imports_only_public_names_and_its_own_module(path):
    code = "\n".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code")
    own = f"from episol.papers import {path.stem.replace('-', '_')} as audit"
    modules = set(re.findall(r"^\s*(?:from|import) (episol\S*)", code.replace(own, ""), re.M))
    assert modules and modules <= {"episol", "episol.notebook"}


@pytest.mark.parametrize("module", [episol, notebook])
def test_every_public_name_is_in_the_reference(module):
    pages = "".join(path.read_text("utf-8") for path in (ROOT / "docs" / "api").glob("*.md"))
    described = re.findall(r":: (episol[\w.]*)", pages)
    index = (ROOT / "docs" / "api.md").read_text("utf-8")
    listed = [f"episol.{name}" for name in re.findall(r"^   ~?([\w.]+)$", index, re.MULTILINE)]
    assert {f"{module.__name__}.{name}" for name in module.__all__} <= {*described} & {*listed}


def public_calls():
    for thing in [getattr(m, name) for m in (episol, notebook) for name in m.__all__] + [Reference]:
        if inspect.isfunction(thing):
            yield thing
        elif inspect.isclass(thing) and not issubclass(thing, Exception):
            own = (x for name, x in vars(thing).items() if name == "__call__" or name[0] != "_")
            yield from filter(inspect.isfunction, own)


@pytest.mark.parametrize("call", [*public_calls()], ids=lambda call: call.__qualname__)
def test_a_public_call_documents_its_parameters_and_its_result(call):
    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(call), flags=re.MULTILINE)
    sections, signature = dict(zip(parts[::2], parts[1::2], strict=True)), inspect.signature(call)
    lines = re.findall(r"^\S[^:\n]*", sections.get("Parameters", ""), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(lines))) == signature.parameters.keys() - {"self"}
    assert ("Returns" in sections) == (signature.return_annotation not in (None, Iterator[None]))
