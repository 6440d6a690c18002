"""nbval and `episol reproduce` go red when a printed digit, an input or the mathematics changes."""

import inspect
import re
from unittest.mock import patch

import pytest
from chapter_runs import Run

from episol import notebook
from episol.maths.series import adomian
from episol.papers import harko_mak, sreepal
from episol.papers.record import VerdictChangedError

CHANGED = "VerdictChangedError"


def change(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.parametrize(
    ("file", "old", "new", "symptom"),
    [
        ("episol/papers/kumari/table1.csv", "99.22400326", "99.22400327", CHANGED),
        ("notebooks/kumari.ipynb", r"\"r\": \"gamma*i\"", r"\"r\": \"-gamma*i\"", "differ"),
        (
            "episol/maths/solvers/fixed_step.py",
            "a + 2 * b + 2 * c + d",
            "a + 3 * b + c + d",
            "Assert",
        ),
        (
            "notebooks/kumari.ipynb",
            "The largest drift, in exact fractions, is 0.",
            "is 1.",
            "differ",
        ),
    ],
    ids=["printed digit", "model's sign", "RK4 weight", "saved output"],
)
def test_nbval_goes_red(checkout, start_python, file, old, new, symptom):
    change(checkout / file, old, new)
    process = start_python(
        "pytest", "--nbval", "--nbval-current-env", checkout / "notebooks/kumari.ipynb"
    )
    output = process.communicate()[0]
    assert process.returncode == 1
    assert symptom in output


@pytest.mark.parametrize(
    ("paper", "file", "old", "new", "symptom"),
    [
        ("kumari", "episol/papers/kumari/study.toml", '"gamma*i"', '"-gamma*i"', "study file"),
        ("kumari", None, "gamma = 0.2 ", "gamma = 0.3 ", "gamma is 0.3 in the notebook, not 0.2"),
        ("ahmad", None, "order=10).pade(5, 5)", "order=10).pade(4, 5)", "Whole epidemic, panel"),
    ],
    ids=["study", "input", "figure"],
)
def test_reproduce_goes_red(checkout, start_python, paper, file, old, new, symptom):
    change(checkout / (file or f"notebooks/{paper}.ipynb"), old, new)
    process = start_python("episol", "reproduce", paper)
    output = process.communicate()[0]
    assert process.returncode == 1
    assert symptom in output


@pytest.mark.parametrize(
    ("paper", "module", "old", "new", "symptom"),
    [
        ("harko-mak", harko_mak, "8 * gamma - 9 * a", "8 * gamma - 7 * a", "(41), z4: evidence"),
        ("sreepal", sreepal, "(I1 - mu * S1)", "(I1 + mu * S1)", "Eq. (8) (text): evidence"),
        ("harko-mak", harko_mak, "infection * people", "2 * infection * people", "Parametric"),
        ("harko-mak", adomian, "A[n - 1 :: -1] / n", "A[n - 1 :: -1] / (n + 1)", "Largest errors"),
    ],
    ids=["printed z4", "printed S''", "our integrand", "our terms"],
)
def test_a_changed_formula_raises_the_error_that_turns_them_red(paper, module, old, new, symptom):
    source = inspect.getsource(module)
    assert old in source
    changed = {"__name__": module.__name__}
    exec(source.replace(old, new), changed)
    with (
        patch.dict(vars(module), changed),
        patch.object(notebook, "unlinearised_terms", adomian.unlinearised_terms),
        pytest.raises(VerdictChangedError, match=re.escape(symptom)),
    ):
        Run(paper)
