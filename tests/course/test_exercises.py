"""Every solution passes its check, other right answers do too, and wrong ones are told why."""

import itertools
import random
import re
from functools import cache
from pathlib import Path

import nbformat
import numpy as np
import pytest
from build_site import EXERCISE, notebook_files
from wrong_answers import OTHER_RIGHT_ANSWERS, WRONG_FUNCTIONS, WRONG_NUMBERS

from episol import InputError
from episol.course import EXERCISES, solutions
from episol.course.functions import CHECKS
from episol.models import SIR
from episol.notebook import check_answer, faulty_table, show_solution

NOTEBOOKS = notebook_files()
LESSONS = [path for path in NOTEBOOKS if path.parent.name == "lessons"]
OPEN_ENDED = sorted(solutions().keys() - EXERCISES.keys() - CHECKS.keys())


@cache
def cells(path):
    return nbformat.read(path, 4).cells


def exercises(path):
    """Each exercise's name, with the cell in which it is answered."""
    code = [cell.source for cell in cells(path) if cell.cell_type == "code"]
    return {name: source for source in code for name in EXERCISE.findall(source)}


CELLS = {name: source for path in NOTEBOOKS for name, source in exercises(path).items()}


def block(name, language):
    (text,) = re.findall(rf"```{language}\n(.*?)```", solutions()[name], re.DOTALL)
    return text


@pytest.fixture
def reply(capsys):
    """What the notebook's own check says, when this code stands above it in the cell."""

    def to(name, code):
        exec(f"{code}\n{CELLS[name].splitlines()[-1]}", {"check_answer": check_answer, "np": np})
        return capsys.readouterr().out.strip()

    return to


def unseen_table():
    (cell,) = [c for c in cells(LESSONS[4]) if c.source.startswith("unseen =")]
    exec(cell.source, names := {"np": np})
    return names["unseen"]


def test_each_exercise_stands_once_and_has_a_solution():
    assert sorted(name for path in NOTEBOOKS for name in exercises(path)) == sorted(solutions())
    assert EXERCISES.keys() | CHECKS.keys() <= solutions().keys()


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_has_two_functions_to_write_and_ends_open(path):
    names = list(exercises(path))
    assert len(names) >= 4 and len(CHECKS.keys() & names) >= 2 and names[-1] in OPEN_ENDED


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_solution_is_in_a_notebook(path):
    text = "\n".join(cell.source + str(cell.get("outputs", "")) for cell in cells(path))
    assert "Correct." not in text
    folded = [cell for cell in cells(path) if "<details" in cell.source]
    assert all("answer" in cell.metadata.get("tags", []) for cell in folded)  # of a Predict
    assert not [name for name in exercises(path) if block(name, "python").strip() in text]


@pytest.mark.parametrize("name", [*EXERCISES, *CHECKS])
def test_the_solution_is_correct_and_the_empty_cell_is_not(name, reply):
    assert reply(name, block(name, "python")) == "Correct."
    empty = CELLS[name].rpartition("\n")[0]
    assert re.search("in place of None|Your function returns nothing", reply(name, empty))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", OPEN_ENDED)
def test_an_open_ended_solution_prints_what_it_says(name, capsys):
    exec(block(name, "python"), {"unseen": unseen_table()})
    assert capsys.readouterr().out == block(name, "text")


def test_the_unseen_table_is_the_solutions_but_for_one_misprint():
    exec(block("unseen-table", "python"), names := {})
    made = np.array([[steps / 2, *names["authors_program"](steps)] for steps in range(7)]).round(4)
    assert np.argwhere(made != unseen_table()).tolist() == [[5, 2]]


@pytest.mark.parametrize(("name", "old", "new", "expected"), WRONG_FUNCTIONS)
def test_a_slip_in_a_function_is_named(name, old, new, expected, reply):
    solution = block(name, "python")
    assert old in solution
    said = reply(name, solution.replace(old, new))
    assert said.startswith("Not yet.") and expected in said


def test_every_function_has_several_slips_tried():
    tried = [name for name, *_ in WRONG_FUNCTIONS]
    assert min(map(tried.count, CHECKS)) >= 3


@pytest.mark.parametrize(("name", "code"), OTHER_RIGHT_ANSWERS)
def test_another_way_to_the_answer_is_correct(name, code, reply):
    assert reply(name, code) == "Correct."


@pytest.mark.parametrize("name", CHECKS)
@pytest.mark.parametrize(
    "result", ["'text'", "0.123", "[]", "{}", "[[1], [2, 3]]", "1j", "10**400", "float('nan')"]
)
def test_nonsense_gets_a_message_and_no_traceback(name, result, reply):
    function = CELLS[name].removeprefix("def ").partition("(")[0]
    assert reply(name, f"def {function}(*_): return {result}").startswith("Not yet.")


def test_a_crash_is_reported_with_the_students_own_line(capsys):
    def ward(r, gamma, t):
        return np.linalg.solve([[0]], [t])

    check_answer("laplace-response", ward)
    assert "LinAlgError (Singular matrix), in the line `return np.lin" in capsys.readouterr().out
    check_answer("laplace-response", ward.__name__)
    assert "Give the function itself" in capsys.readouterr().out


@pytest.mark.parametrize("name", EXERCISES)
def test_wrong_numbers_get_their_hints(name, capsys):
    _, hint, mistakes = EXERCISES[name]()
    for answer, expected in [(12345, hint), (10**400, hint), ("many", "finite number"), *mistakes]:
        check_answer(name, answer)
        assert expected in capsys.readouterr().out


@pytest.mark.parametrize(("name", "answer", "expected"), WRONG_NUMBERS)
def test_a_near_miss_is_told_apart_from_too_few_digits(name, answer, expected, reply):
    assert expected in reply(name, f"answer = {answer}")


@pytest.mark.parametrize("name", EXERCISES)
def test_the_right_digits_are_never_called_wrong_nor_others_short(name, reply):
    right, rng = float(EXERCISES[name]()[0]), random.Random(name)
    for digits in range(2, 9):
        assert not reply(name, f"answer = {right:.{digits}g}").startswith("Not yet")
    assert reply(name, f"answer = {right:.6g}") == "Correct."
    near = right * (1 + rng.choice([-1, 1]) * rng.uniform(0.002, 0.01))
    assert reply(name, f"answer = {near:.7g}").startswith("Not yet")


def test_a_solution_is_shown_only_when_it_is_named(monkeypatch, capsys):
    shown = []
    monkeypatch.setattr("episol.course.display_forms", shown.append)
    show_solution(None)
    assert not shown and "in place of None" in capsys.readouterr().out
    show_solution("rk4-step")
    assert "def rk4_step" in shown[0]["text/markdown"]
    with pytest.raises(InputError, match="Did you mean 'rk4-step'"):
        show_solution("rk4_step")
    with pytest.raises(InputError, match="open-ended"):
        check_answer("lockdown-day", 4)


@pytest.mark.parametrize(
    ("name", "answer"),
    [("vaccination", x) for x in (None, 0.25, "many", [0.75, 0.75])]
    + [("final-size", 0.79), ("product-rule", None), ("product-rule", lambda X, Y: X)],
)
def test_a_strict_check_raises_with_the_same_feedback(name, answer, capsys):
    check_answer(name, answer)
    with pytest.raises(AssertionError) as caught:
        check_answer(name, answer, strict=True)
    assert capsys.readouterr().out == f"{caught.value}\n"


def test_the_lecturers_example_makes_a_table_for_each_student(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "lecturers.md").read_text("utf-8")
    blocks = re.findall("```python\n(.*?)```", page, re.DOTALL)
    (tables,) = [code for code in blocks if "faulty_table" in code]
    monkeypatch.chdir(tmp_path)
    exec(tables, {})
    assert len({path.read_text() for path in tmp_path.glob("table-*.txt")}) == 2
    assert Path("keys.txt").read_text().count("misprinted") == 2


def detective(table):
    """Lesson 5's steps, from only what a student is given: totals, slopes, and then every digit."""
    stated = dict(re.findall(r"(beta|gamma) = (0\.\d+)", table.caption))
    t, *columns = np.array([line.split() for line in str(table).splitlines()[3:]], float).T
    printed = np.array(columns)
    (row,) = np.flatnonzero(abs(printed.sum(axis=0) - 1) > 5e-6)
    (S, I, _), slopes = printed[:, 0], (printed[:, 1] - printed[:, 0]) / t[1]
    rates, key = {"beta": -slopes[0] / (S * I), "gamma": slopes[2] / I}, []
    for name, text in stated.items():
        stories = [float(text) * 10.0**k for k in range(-2, 3)] + [float(f"0.{text[:1:-1]}")]
        rates[name] = min(stories, key=lambda x, guess=rates[name]: abs(np.log(x / guess)))
        key += [f"{name} = {rates[name]:g}, not {text}."] * (rates[name] != float(text))
    for method, to_digits in itertools.product(["rk4", "euler"], [np.round, np.floor]):
        run = SIR.solve({"S": S, "I": I, "R": 0}, rates, t, method, step=0.2)
        values = to_digits((1e6 * np.array([*run.values()])).round(6)) / 1e6
        wrong = np.argwhere(abs(values - printed) > 1e-9).tolist()
        if len(wrong) == 1 and wrong[0][1] == row:
            key += ["The method is Euler's, not RK4."] * (method == "euler")
            key += ["The digits are cut off, not rounded."] * (to_digits is np.floor)
            place = tuple(wrong[0])
            digits = f"{printed[place]:.6f} for {values[place]:.6f}"
            key += [f"{'SIR'[place[0]]}({t[row]:.1f}) is misprinted: {digits}."]
    return key


def test_each_students_table_differs_and_the_lesson_finds_just_its_key():
    tables = [faulty_table(seed) for seed in [*range(150), "Zoë", ""]]
    assert len({*map(str, tables)}) == len(tables) and faulty_table("Zoë") == tables[-2]
    for table in tables:
        assert detective(table) == table.key
        assert not any(fault in str(table) for fault in table.key)
