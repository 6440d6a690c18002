"""A class can vote on each Predict, because its answer is folded in the notebook itself."""

from itertools import groupby, pairwise
from pathlib import Path

import nbformat
import pytest
from build_site import ANSWER, EXERCISE, FOLDED

LESSONS = sorted((Path(__file__).parents[2] / "notebooks" / "lessons").glob("*.ipynb"))
PREDICT = "**Predict.**"


def is_answer(cell):
    return ANSWER in cell.metadata.get("tags", [])


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_question_ends_its_cell_and_its_answer_follows(lesson):
    cells = nbformat.read(lesson, 4).cells
    assert any(PREDICT in cell.source for cell in cells)
    for cell, following in pairwise(cells):
        if PREDICT in cell.source:
            assert not is_answer(cell) and is_answer(following), cell.source
            assert "\n" not in cell.source.partition(PREDICT)[2].strip(), cell.source
        elif is_answer(following):
            assert is_answer(cell), following.source


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_an_answers_text_is_folded_and_its_outputs_are_hidden(lesson):
    runs = groupby(nbformat.read(lesson, 4).cells, is_answer)
    for answer in (list(cells) for tagged, cells in runs if tagged):
        texts = [cell.source for cell in answer if cell.cell_type == "markdown"]
        assert texts and all(map(FOLDED.fullmatch, texts))
        for cell in (cell for cell in answer if cell.cell_type == "code"):
            assert cell.metadata.collapsed and cell.metadata.jupyter.outputs_hidden
            assert not EXERCISE.search(cell.source)
