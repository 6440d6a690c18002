"""The page that `episol reproduce` writes, and its summary at the terminal."""

import html
import re
import shutil
from urllib.parse import unquote

import nbformat
import pytest

from episol.commands.main import main
from episol.commands.reproduce import publish_run
from episol.papers import PAPERS
from episol.papers.record import read_rows, rows_in
from episol.publishing.folder import ResultsFolder


@pytest.fixture
def folder(results, tmp_path):
    return shutil.copytree(results, tmp_path / "results")


def page_of(folder, name="index.html"):
    return (folder / name).read_text("utf-8")


def section(page, paper):
    return page.partition(f'<h2 id="{paper}">')[2].partition("<h2")[0]


def words(markup):
    return html.unescape(re.sub("<[^>]+>", "", markup)).replace("\N{NO-BREAK SPACE}", " ")


def links(page):
    return {unquote(link) for link in re.findall(r'(?:href|src)="(?!#|https:)(.*?)"', page)}


def written_again(folder):
    """The page's name, after a run that brings nothing new."""
    return publish_run(ResultsFolder(folder), [], {})[0]


def test_the_page_links_to_every_result_and_to_nothing_else(results):
    files = {path.relative_to(results).as_posix() for path in results.rglob("*") if path.is_file()}
    page = page_of(results)
    assert links(page) == {name for name in files if name[0] != "."} - {"index.html"}
    assert set(re.findall('<img src="(.*?)"', page)) == {x for x in files if x.endswith(".png")}
    assert "<script" not in page and "<link" not in page


@pytest.mark.parametrize("paper", PAPERS)
def test_the_claims_that_do_not_hold_are_in_plain_view_and_no_others(results, paper):
    part = section(page_of(results), paper)
    shown = words(re.sub("<details>.*?</details>", "", part, flags=re.DOTALL))
    for claim in (row for row in read_rows("claims.csv") if row["paper"] == paper):
        assert (claim["statement"] in shown) == (claim["effect"] == "substantive"), claim
    assert "Inputs: " in shown and "horizon = " in shown


@pytest.mark.parametrize("paper", PAPERS)
def test_a_paper_is_cited_and_summed_up_with_no_markdown_left(results, paper):
    opening = words(section(page_of(results), paper)).partition("Inputs: ")[0]
    assert re.search('"[^"]*(SIR|Epidemic)[^"]*".*The result in brief.*Our source', opening, re.S)
    assert not re.search(r"[*$\\\[]", opening)


@pytest.mark.parametrize("paper", ["kumari", "sreepal", "ahmad"])
def test_each_number_that_differs_is_marked_in_the_colour_of_its_verdict(results, paper):
    rows = rows_in((results / "tables" / paper / "ledger.csv").read_bytes())
    found = [row["verdict"] for row in rows if row["table"].startswith("Table")]
    tables = re.findall(r"<b>Table \d, recreated.*?</table>", section(page_of(results), paper))
    colours = re.findall(r"background-color:(#\w+)", "".join(tables))
    assert colours.count("#F2B53C") == found.count("explained")
    assert colours.count("#000000") == found.count("unexplained")


def test_the_summary_names_what_does_not_hold_and_ends_with_the_page(folder, capsys):
    assert main(["reproduce", "sreepal", "--out", str(folder)]) == 0
    said = capsys.readouterr().out
    assert "16 of 56 numbers match, and we can account for 40 more." in said
    assert "Does not hold (Table 1, caption): The table is for μ = 0.002" in said
    assert said.splitlines()[-1].endswith(str(folder / "index.html"))
    assert all("<img" in section(page_of(folder), paper) for paper in PAPERS)


def test_other_inputs_are_announced_first_and_nothing_is_judged(folder):
    assert main(["reproduce", "kumari", "-p", "beta", "1/3", "--out", str(folder)]) == 0
    page = page_of(folder)
    top = words(page.partition("</h1>")[2]).strip()
    assert top.startswith("Kumari: run with other inputs, beta = 1/3.")
    kumari = section(page, "kumari")
    assert "Table 3, recomputed" in kumari and '"Runge-Kutta" is RK4' in words(kumari)
    assert not re.search("match|hold|fails|explained|in brief|<span", kumari)
    assert "16 of 56 numbers match" in section(page, "sreepal")


def test_a_users_own_page_is_kept_and_ours_takes_another_name(folder, capsys):
    (folder / "index.html").write_text("mine")
    assert main(["reproduce", "sreepal", "--out", str(folder)]) == 0
    assert capsys.readouterr().out.endswith(f"{folder / 'index-2.html'}\n")
    assert written_again(folder) == "index-2.html"
    assert page_of(folder) == "mine" and "Kumari" in page_of(folder, "index-2.html")

    (folder / "index.html").unlink()
    assert written_again(folder) == "index.html"
    assert [path.name for path in folder.glob("*.html")] == ["index.html"]


@pytest.mark.parametrize(
    ("name", "content", "by_episol"),
    [
        ("notebooks/kumari.ipynb", b"{}", False),
        ("tables/kumari/ledger.csv", b"paper;table\n\xe9", False),
        ("tables/kumari/claims.csv", b"paper,claim,statement,verdict,evidence\n", True),
        ("figures/kumari/figure-1.png", b"from papermill, with other inputs", True),
    ],
)
def test_results_that_are_edited_early_or_mixed_are_only_listed(folder, name, content, by_episol):
    if by_episol:
        ResultsFolder(folder).publish({name: content})
    else:
        (folder / name).write_bytes(content)
    page = page_of(folder, written_again(folder))
    kumari = section(page, "kumari")
    assert "episol reproduce kumari" in kumari and "match" not in kumari
    assert "tables/kumari/table-1.csv" in links(kumari)
    assert "<img" in section(page, "ahmad")


@pytest.mark.parametrize("opening", ["# My own title", "No title at all."])
def test_a_chapter_whose_opening_was_rewritten_still_gets_its_section(folder, opening):
    notebook = nbformat.read(folder / "notebooks/kumari.ipynb", 4)
    notebook.cells[0].source = opening
    ResultsFolder(folder).publish({"notebooks/kumari.ipynb": nbformat.writes(notebook).encode()})
    assert "20 of 102 numbers match" in section(page_of(folder, written_again(folder)), "kumari")


def test_a_figure_that_was_removed_leaves_no_broken_link(folder):
    (folder / "figures/kumari/figure-2.png").unlink()
    page = page_of(folder, written_again(folder))
    assert "figures/kumari/figure-1.png" in links(page)
    assert all((folder / link).is_file() for link in links(page))
