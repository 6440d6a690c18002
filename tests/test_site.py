"""How the site's pages are gathered. `make browser` checks the built site itself."""

import base64
from pathlib import Path

import build_site as site
import pytest
from generated_pages import differences_page
from nbformat.v4 import new_output

from episol.papers.record import read_rows

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("source", "written", "on_site"),
    [
        ("docs/api.md", "[a](../notebooks/ahmad.ipynb)", "[a](notebooks/ahmad.ipynb)"),
        ("notebooks/ahmad.ipynb", "[a](../docs/verdicts.md#top)", "[a](../verdicts.md#top)"),
        ("notebooks/ahmad.ipynb", "[a](#The-model)", "[a](ahmad.ipynb#the-model)"),
        ("docs/api.md", "[a](../README.md#use-it)", "[a](index.md)"),
        ("docs/api.md", "[a](../notebooks)", "a"),
        ("docs/api.md", "`x[a](../README.md)`", "`x[a](../README.md)`"),
    ],
)
def test_links_follow_their_targets(tmp_path, source, written, on_site):
    assert site.relinked(written, ROOT / source, tmp_path) == on_site


def test_a_linked_module_becomes_a_download(tmp_path):
    link = site.relinked("[a](../episol/models.py)", ROOT / "docs/api.md", tmp_path)
    assert (tmp_path / link[4:-1]).read_bytes() == (ROOT / "episol/models.py").read_bytes()


def test_two_formulas_in_one_output_are_two_blocks(tmp_path):
    output = new_output("display_data", {"text/latex": "$$a$$\n$$b$$"})
    site.adapt_output(output, tmp_path / "unused.png")
    assert "$$a$$\n\n" in output.data["text/markdown"]
    assert "\n\n$$b$$" in output.data["text/markdown"]


def test_a_figure_needs_alt_text(tmp_path):
    output = new_output("display_data", {"image/png": base64.b64encode(b"png").decode()})
    with pytest.raises(SystemExit, match="no alt text"):
        site.adapt_output(output, tmp_path / "figure.png")


def test_the_page_of_differences_has_each_difference_and_no_more():
    ledger, claims = read_rows("ledger.csv"), read_rows("claims.csv")
    page = differences_page()
    for verdict, shown in [("explained", True), ("unexplained", True), ("reproduced", False)]:
        assert page.count(f"| {verdict}") == shown * [r["verdict"] for r in ledger].count(verdict)
    assert page.count("*Found:*") == sum(c["verdict"] in ("fails", "holds in part") for c in claims)
