"""What the page "Check your table" asks of Python. `make browser` drives the page itself."""

import html
import json
import subprocess
import sys
from base64 import b64decode
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import build_check_page as page
import pytest
from check_page import bridge

from episol import check

MARKUP = '<img src=x> "]'


def ask(*request):
    answer = json.loads(bridge.answer(json.dumps(request), lambda _: None))
    return answer.get("result", answer)


def form_of(text="t y\n0.5 0.50\n1.0 0.26", **fields):
    filled = {"equations": "y' = -k*y", "values": {"k": "1"}, "starts": {"y": "1"}}
    filled["columns"] = [{}, {"method": "euler", "step": "0.5"}]
    return page.EMPTY | ask("read", text) | filled | fields


def faults(form):
    return {fault["field"]: fault["text"] for fault in ask("describe", form)["faults"]}


@pytest.mark.parametrize(
    ("typed", "equations", "variable", "parameters"),
    [
        ("y' = -k*y", {"y": "-k*y"}, "t", ["k"]),
        ("dy/dx = x - y", {"y": "x - y"}, "x", []),
        ("y' = 3e-2*e^(-t) - e^y", {"y": "3e-2*exp(-t) - exp(y)"}, "t", []),
        ("y' = e^t - e*y", {"y": "e^t - e*y"}, "t", ["e"]),
        ("y′ = x*y", {"y": "x*y"}, "x", []),
        ("S'(t) = -b*S(t)/N; N = 2*S; b = 0.5", {"S": "-b*S/N"}, "t", []),
    ],
)
def test_equations_as_people_type_them(typed, equations, variable, parameters):
    model = bridge.typed_model(typed)
    assert (model.equations, model.variable) == (equations, variable)
    assert model.parameters() == parameters and not model.faults


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("y'' = -y", "y' = v"),
        ("y' = -y\ny(0) = 1", "in its field"),
        ("y' = -y\ny' = y", "two equations"),
        ("-y", "not understood"),
    ],
)
def test_equations_that_need_advice(typed, advice):
    assert advice in " ".join(bridge.typed_model(typed).faults)


def test_a_product_without_its_sign_is_pointed_out():
    view = ask("describe", form_of(equations="S' = -betaSI\nI' = S"))
    assert "beta*S*I" in view["notes"][0]


def test_each_error_stands_beside_its_field():
    form = form_of(values={"k": "1/(2*3)"}, starts={}, columns=[{}, {"method": "rk4"}], t0="x")
    found = faults(form)
    assert set(found) == {"parameters-k", "initial-y", "column-1", "t0"}
    assert "to the equations" in found["parameters-k"]
    assert set(faults(form_of(equations="y' = (k*y"))) == {"equations"}
    assert set(faults(form_of(study="[equations"))) == {"study"}
    assert not faults(form_of())


def test_the_folder_gives_the_verdicts_of_the_page(tmp_path):
    form = form_of()
    form["cells"][0][1] = f"=y {MARKUP}"
    shown = ask("judge", form) + ask("plot") + b64decode(ask("report_page")).decode()
    assert "1 of 2 printed values differs" in shown and "<img src=x" not in shown
    ZipFile(BytesIO(b64decode(ask("folder")))).extractall(tmp_path)
    cells = check(tmp_path / bridge.FOLDER).cells
    assert [(cell.printed.text, cell.verdict) for cell in cells] == [
        ("0.50", "reproduced"),
        ("0.26", "unexplained"),
    ]


def test_a_column_that_is_left_out_is_named_in_the_conclusion():
    form = form_of("t y k1 n\n0.5 0.50 -0.50 1\n1.0 0.25 -0.25 2")
    conclusion = html.unescape(ask("judge", form).partition("</p>")[0])
    assert "Every checked value" in conclusion and conclusion.endswith("Left out: 'k1'.")


def test_a_guess_is_doubted_where_most_of_its_column_differs():
    form = form_of("t y\n0.5 7.31\n1.0 2.94\n1.5 8.06")
    assert ask("judge", form).startswith('<p class="problem">Before you trust')
    report = b64decode(ask("report_page")).decode()
    assert "-k*y" in report and "step = 0.5" in report and "a guess" in report
    form["columns"][1]["holds"] = "y"
    assert ask("judge", form).startswith('<p class="conclusion">')


def test_a_start_that_the_table_has_later_is_pointed_out():
    form = form_of("t y\n1 1.00\n1.5 0.50")
    assert "start at t = 1" in ask("describe", form)["notes"][0]
    assert not ask("describe", form | {"t0": "1"})["notes"]


@pytest.mark.parametrize("name", page.MODELS)
def test_each_model_needs_only_its_rates_and_starts(name):
    model = bridge.typed_model(page.typed(name))
    assert not model.faults and "beta" in model.parameters() and "N" not in model.parameters()


def test_an_edited_study_takes_the_place_of_the_form():
    text = ask("describe", form_of())["study"].replace("k = 1", "k = 3")
    assert "2 of 2 printed values differ" in ask("judge", form_of(study=text))


def test_an_error_column_can_refer_to_values_that_are_not_printed():
    form = form_of("t Error\n0.5 0.1065\n1.0 0.1179")  # of 0.5 and 0.25, from exp(-t)
    assert "Every printed value is reproduced" in ask("judge", form)


@pytest.mark.parametrize("folder", ["templates", "papers/kumari"])
def test_each_example_gets_the_verdicts_of_its_study(folder):
    ask("judge", page.example(folder))
    (_, found), *_ = bridge.last_check["done"][1].results
    (_, expected), *_ = check(Path(__file__).parents[2] / "episol" / folder).results
    assert [cell.verdict for cell in found.cells] == [cell.verdict for cell in expected.cells]


def test_a_right_table_needs_only_what_the_page_loads_first():
    program = """
import json, sys
from check_page import bridge
form = json.load(sys.stdin)
bridge.describe(form), bridge.judge(form, lambda _: None)
print(*{"scipy", "sympy", "matplotlib", "pandas", "nbformat"} & {*sys.modules})
"""
    form, tools = json.dumps(page.example("templates")), page.PARTS.parent
    command = [sys.executable, "-c", program]
    result = subprocess.run(command, input=form, cwd=tools, capture_output=True, text=True)
    assert (result.stdout.strip(), result.stderr) == ("", "")
