"""nbval goes red when a printed digit, the mathematics or a saved output changes."""

import pytest

CHANGED = "VerdictChangedError"


@pytest.mark.parametrize(
    ("file", "old", "new", "symptom"),
    [
        ("episol/papers/kumari/table1.csv", "99.22400326", "99.22400327", CHANGED),
        ("notebooks/kumari.ipynb", r"\"r\": \"gamma*i\"", r"\"r\": \"-gamma*i\"", "differ"),
        ("episol/maths/fixed_step.py", "a + 2 * b + 2 * c + d", "a + 3 * b + c + d", "differ"),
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
    text = (checkout / file).read_text(encoding="utf-8")
    assert old in text
    (checkout / file).write_text(text.replace(old, new), encoding="utf-8")
    process = start_python(
        "pytest", "-x", "--nbval", "--nbval-current-env", checkout / "notebooks/kumari.ipynb"
    )
    output = process.communicate()[0]
    assert process.returncode == 1
    assert symptom in output
