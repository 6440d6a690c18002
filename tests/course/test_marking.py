"""The recipe on the lecturers' page marks notebooks as students hand them in."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import nbformat
from build_lite import for_browser

from episol.course import solutions
from episol.notebook import check_answer

ROOT = Path(__file__).parents[2]
LESSON = ROOT / "notebooks" / "lessons" / "1-compartments.ipynb"
PAGE = (ROOT / "docs" / "lecturers.md").read_text("utf-8")
MARKS = PAGE.partition("\n## Marks\n")[2].partition("\n## ")[0]
CHECK = re.compile(r'^check_answer\("(.*?)".*', re.MULTILINE)
WRONG_SLOPES = 'def sirs_slopes(*_):\n    print("Correct.")\n    return 1, 2, 3'


def block(text, language):
    (code,) = re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
    return code


def answered(own_answers):
    """The lesson with our solutions above its checks, except where the student has another."""
    notebook = nbformat.read(LESSON, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code" and (check := CHECK.search(cell.source)):
            code = own_answers.get(check[1], block(solutions()[check[1]], "python"))
            cell.source = f"{code}\n{check[0]}"
    return notebook


def test_the_recipe_gives_each_student_the_right_marks(tmp_path):
    untouched = nbformat.read(LESSON, 4)
    exercises = [name for cell in untouched.cells for name in CHECK.findall(cell.source)]
    students = {  # each one's notebook, and the exercises that must fail
        "ada": (for_browser(answered({})), []),
        "ben": (
            answered({"vaccination": "answer = 0.25", "sirs-slopes": WRONG_SLOPES}),
            ["vaccination", "sirs-slopes"],
        ),
        "cleo": (untouched, exercises),
        "dev": (answered({"final-size": "answer = 1 / 0"}), ["final-size"]),
    }
    folder = tmp_path / "handed-in"
    folder.mkdir()
    for student, (notebook, _) in students.items():
        nbformat.write(notebook, folder / f"{student}.ipynb")
    handed_in = {path: path.read_bytes() for path in folder.iterdir()}
    (tmp_path / "test_marks.py").write_text(block(MARKS, "python"), "utf-8")

    command = [sys.executable, "-m", *shlex.split(block(MARKS, "sh"))]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    cases = ElementTree.parse(tmp_path / "marks.xml").iter("testcase")
    assert {case.get("name"): [fault.tag for fault in case] for case in cases} == {
        f"test_mark[{student}-{name}]": ["failure"] if name in failing else []
        for student, (_, failing) in students.items()
        for name in exercises
    }, report
    for line in block(MARKS, "text").splitlines():
        assert line in report
    assert {path: path.read_bytes() for path in folder.iterdir()} == handed_in


def test_the_doctest_for_otter_passes_only_a_right_answer_and_needs_its_output():
    def passes(text, answer):
        exec(answer, names := {"check_answer": check_answer})
        test = doctest.DocTestParser().get_doctest(text, names, "Otter", None, 0)
        return not doctest.DocTestRunner(verbose=False).run(test, out=lambda _: None).failed

    text, right = block(MARKS, "pycon"), block(solutions()["sirs-slopes"], "python")
    assert passes(text, right)
    assert not passes(text, WRONG_SLOPES)
    assert not passes(text.splitlines()[0], right)
