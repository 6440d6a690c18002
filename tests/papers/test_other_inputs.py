"""Inputs that a reader may well try: the model may be stiff, and a paper's method may diverge."""

import re

import pytest
from chapter_runs import with_quick_pictures
from inputs import NOTEBOOKS, code_cells, run, spread, unreadable

from episol.papers.record import recorded_files

# test_commentary.py runs three more such sets, in kernels.
HARSH = [
    ("sreepal", {"a": "1000000"}, None),
    ("kumari", {"beta": "9", "step": "3", "horizon": "30"}, "table-1-recomputed"),
]
# Their slow cells come later, and use none of them.
CELLS_WITH_PARAMETERS = {"7-fitting": 5, "8-one-formula": 15}
FROM_PARAMETERS = {
    "7-fitting": "beta|gamma|draw|sum_of_squares",
    "8-one-formula": "reproduction_number|i0|draw",
}


@pytest.mark.parametrize(("paper", "given", "diverged_in"), HARSH, ids=["stiff", "diverging"])
def test_harsh_inputs_run_to_the_end_and_are_saved(paper, given, diverged_in, tmp_path):
    with with_quick_pictures():
        run(paper, given | {"out": tmp_path})
    written = {path.relative_to(tmp_path).as_posix() for path in tmp_path.glob(f"*/{paper}/*")}
    assert f"figures/{paper}/whole-epidemic.png" in written
    assert written <= set(recorded_files(paper))  # so `reproduce` checks each before it runs
    if diverged_in:
        assert "diverged" in (tmp_path / "tables" / paper / f"{diverged_in}.csv").read_text()


@pytest.mark.parametrize("seed", [0, 10])
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_seeded_spread_runs_without_a_warning_or_a_nan(name, seed):
    with with_quick_pictures():
        assert not unreadable(run(name, spread(name, seed), CELLS_WITH_PARAMETERS.get(name)))


def test_the_cells_that_are_left_out_use_no_parameter():
    for name, count in CELLS_WITH_PARAMETERS.items():
        later = "\n".join(cell.source for cell in code_cells(name)[count:])
        assert not re.search(rf"\b({FROM_PARAMETERS[name]})\b", re.sub(r'".*?"', "", later))
