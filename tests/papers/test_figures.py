"""figures/ is in step with the saved notebooks, and with a fresh run."""

import base64
import json
from pathlib import Path
from unittest.mock import patch

import nbformat
import numpy as np
import pytest
from chapter_runs import run_of
from PIL import Image

from episol.notebook import Paper
from episol.papers import PAPERS, harko_mak, stated_inputs
from episol.papers.record import read_rows

ROOT = Path(__file__).parents[2]


def drawn(path):
    with Image.open(path) as picture:
        return json.loads(picture.text["Data"])


@pytest.mark.parametrize("paper", PAPERS)
def test_figures_are_those_saved_in_the_notebook(paper):
    cells = nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells
    shown = {
        base64.b64decode(output.data["image/png"])
        for cell in cells
        if "paper.explore" not in cell.source
        for output in cell.get("outputs", [])
        if "image/png" in output.get("data", {})
    }
    assert shown == {path.read_bytes() for path in (ROOT / "figures" / paper).glob("*.png")}


def test_a_fresh_run_draws_the_same_data(results):
    names = {path.relative_to(results) for path in results.glob("figures/*/*")}
    assert names == {path.relative_to(ROOT) for path in ROOT.glob("figures/*/*")}
    assert len([name for name in names if name.match("figure-*.png")]) == 18
    for name in (name for name in names if name.suffix == ".png"):
        for now, saved in zip(drawn(results / name), drawn(ROOT / name), strict=True):
            assert now["labels"] == saved["labels"], name
            for curve, saved_curve in zip(now["curves"], saved["curves"], strict=True):
                values = np.array([curve, saved_curve], dtype=float)  # None becomes NaN
                np.testing.assert_allclose(*values, rtol=1e-6, atol=1e-9, err_msg=str(name))


def test_a_fresh_run_writes_the_ledger_and_every_table_format(results):
    assert (
        len((results / "ledger.csv").read_text().splitlines()) == len(read_rows("ledger.csv")) + 1
    )
    assert {p.suffix for p in results.glob("tables/ahmad/table-5.*")} == {".csv", ".md", ".tex"}
    assert {path.stem for path in results.glob("notebooks/*")} == set(PAPERS)


@pytest.mark.parametrize(("horizon", "scale"), [(0.5, "linear"), (8, "log"), (40, "log")])
def test_harko_and_maks_outbreak_has_room_and_the_caption_names_a_log_scale(horizon, scale):
    chapter = run_of("harko-mak").variables
    paper = Paper("harko-mak", "", **stated_inputs("harko-mak") | {"horizon": horizon})
    cases = 2 * chapter.cases[:2]
    with patch.object(paper, "show_figure") as shown:
        harko_mak.show_figures(paper, chapter.start, cases, chapter.by_series, chapter.solve)
    _, figure, caption = shown.call_args_list[0].args
    for panel, (_, recovery) in zip(figure.axes[:2], cases, strict=False):
        (infected,) = [line for line in panel.lines if line.get_label() == "y, infected"]
        t, y = infected.get_data()
        left, peak, right = panel.xaxis.get_transform().transform([t[0], t[y.argmax()], t[-1]])
        assert 0.25 < (peak - left) / (right - left) < 0.75
        assert (y[0], t[-1]) == pytest.approx((chapter.start[1], horizon / recovery), rel=0.02)
    assert {panel.get_xscale() for panel in figure.axes} == {scale}
    assert ("log scale" in caption) == (scale == "log")
