"""Every notebook's worked solutions pass its checks, and wrong answers get hints."""

import re
from pathlib import Path

import nbformat
import pytest

from episol.course import EXERCISES, check_answer

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted([*FOLDER.glob("*.ipynb"), *FOLDER.glob("lessons/*.ipynb")])


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_worked_solutions_are_correct(path, capsys):
    text = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    names = re.findall(r'check_answer\("(.+)", answer\)', text)
    solutions = re.findall(r"<details>.*?```python\n(.*?)```", text, re.DOTALL)
    assert names
    for name, solution in zip(names, solutions, strict=True):
        exec(solution, namespace := {})
        check_answer(name, namespace["answer"])
        assert capsys.readouterr().out == "Correct.\n", name


@pytest.mark.parametrize("name", EXERCISES)
def test_wrong_answers_get_their_hints(name, capsys):
    _, hint, mistakes = EXERCISES[name]()
    for answer, expected in [(12345, hint), ("many", "finite number"), *mistakes]:
        check_answer(name, answer)
        assert expected in capsys.readouterr().out
