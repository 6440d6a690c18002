"""Sliders start where they are told to, and their pictures are text, which shows anywhere."""

import ast
import base64
from pathlib import Path

import nbformat
import pytest

from episol.notebook import axes, explore

LESSONS = sorted((Path(__file__).parents[2] / "notebooks" / "lessons").glob("*.ipynb"))


@pytest.mark.parametrize("first", [0.3, 1e-8, 7, 0.123456])
def test_the_first_picture_has_the_first_value_even_outside_the_range(first, monkeypatch):
    drawn, shown = [], []
    monkeypatch.setattr(
        "episol.present.plots.display_forms", lambda bundle, **_: shown.append(bundle)
    )

    def draw(rate):
        drawn.append(rate)
        return axes()[0]

    explore(draw, "Nothing.", rate=(first, 0.1, 1, 0.1))
    assert drawn == [first]
    assert isinstance(shown[0]["image/png"], str)
    assert base64.b64decode(shown[0]["image/png"]).startswith(b"\x89PNG")


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lessons_slider_for_a_parameter_starts_at_that_parameter(path):
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    (inputs,) = [cell.source for cell in code if "parameters" in cell.metadata.get("tags", ())]
    parameters = {line.targets[0].id for line in ast.parse(inputs).body}
    nodes = [node for cell in code for node in ast.walk(ast.parse(cell.source))]
    calls = [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "explore"]
    assert calls
    for slider in (keyword for call in calls for keyword in call.keywords):
        parameter = "order" if slider.arg == "degree" else slider.arg
        if parameter in parameters:
            assert ast.unparse(slider.value.elts[0]) == parameter
