"""A chapter's prose quotes the results of its run, and does not pass for those of other inputs."""

import re
from pathlib import Path

import nbformat
import pytest
from chapter_runs import run_of, without_pictures
from quoted_results import QUOTED

from episol.commands.kernels import Job, run_all
from episol.commands.reproduce import without_commentary
from episol.papers import PAPERS
from episol.papers.record import recorded_files

ROOT = Path(__file__).parents[2]
# Most are harsh: the model is stiff, or a method diverges.
OTHER_INPUTS = {
    "kumari": {"beta": "2", "gamma": "0.5", "step": "2", "horizon": "30"},
    "sreepal": {"a": "4500000", "beta": "0.01", "order": "38", "step": "4", "horizon": "200"},
    "ahmad": {"horizon": "2"},
    "harko-mak": {"x0": "10000", "y0": "10", "z0": "0", "beta": "3e-5", "gamma": "0.1"},
}
# Numbers that are no results: code, links, places in a paper, years, rows, degrees and digits.
NO_RESULT = re.compile(
    r"`.*?`|\]\(.*?\)|\(\d+\)|(Theorems?|Examples) \d\.\d( and \d\.\d)?|\b(1[679]|20)\d\d\b"
    r"|\$t = [\d.]+\$|\$[sr]\([\d.]+\)\$|[dD]egree \d+|\d+ digits|\\tfrac12"
)
A_RESULT = re.compile(r"\d\.\d|\d %|\d\d")


def is_commentary(cell):
    return "commentary" in cell.metadata.get("tags", ())


def prose_of(paper):
    """From after the citation to the end of the conclusion."""
    cells = nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells
    texts = [c.source for c in cells if c.cell_type == "markdown" and c.id != "installing"]
    return "\n\n".join(texts).split("\n\n", 2)[2].partition("## Exercises")[0]


def sections(notebook):
    """The cells under each heading."""
    found = {"": []}
    for cell in notebook.cells:
        headings = (
            re.findall(r"^#+ (.*)", cell.source, re.M) if cell.cell_type == "markdown" else []
        )
        if not cell.source.startswith("#") or not headings:
            [*found.values()][-1].append(cell)
        found |= {heading: [cell] for heading in headings[-1:]}
    return found


def has_notice(cell):
    texts = (output.get("data", {}).get("text/plain", "") for output in cell.get("outputs", []))
    return any(text.startswith("Other inputs.") for text in texts)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """As plain papermill leaves it, after a run of each notebook with other inputs."""
    folder = tmp_path_factory.mktemp("executed")
    notebooks = {paper: ROOT / "notebooks" / f"{paper}.ipynb" for paper in PAPERS}
    assert run_all([Job(notebooks[p], folder, OTHER_INPUTS[p] | {"out": "."}) for p in PAPERS])
    return folder


@pytest.fixture(scope="module")
def executed(folder):
    return {paper: (folder / f"{paper}.ipynb").read_bytes() for paper in PAPERS}


@pytest.mark.parametrize("paper", PAPERS)
def test_such_a_run_gives_no_warning_and_saves_only_files_on_record(folder, executed, paper):
    written = {path.relative_to(folder).as_posix() for path in folder.glob(f"*/{paper}/*")}
    assert f"figures/{paper}/whole-epidemic.png" in written
    assert written <= set(recorded_files(paper))
    assert b'"stderr"' not in executed[paper]


def test_a_method_that_diverges_is_said_to(folder):
    assert "diverged" in (folder / "tables/kumari/conservation-and-accuracy.csv").read_text()


@pytest.mark.parametrize("paper", PAPERS)
def test_what_the_prose_quotes_is_what_the_run_gives(paper):
    prose = prose_of(paper)
    assert [words for words, is_true in QUOTED[paper](run_of(paper)) if not is_true] == []
    assert [words for words, _ in QUOTED[paper](run_of(paper)) if words not in prose] == []


@pytest.mark.parametrize("paper", PAPERS)
def test_no_number_in_the_prose_goes_unchecked(paper):
    prose = prose_of(paper)
    for words, _ in QUOTED[paper](run_of(paper)):
        prose = prose.replace(words, " ")
    prose = NO_RESULT.sub(" ", prose)
    assert [prose[m.start() - 30 : m.end() + 20] for m in A_RESULT.finditer(prose)] == []


def test_the_readme_quotes_the_schools_gap():
    gap = run_of("harko-mak").tables["The school's gaps"][2][-1]
    assert f"boys in bed by up to {gap} %" in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("paper", PAPERS)
def test_under_papermill_each_section_with_commentary_has_a_notice(executed, paper):
    by_heading = sections(nbformat.reads(executed[paper].decode(), 4))
    with_commentary = [h for h, cells in by_heading.items() if any(map(is_commentary, cells))]
    assert "Conclusion" in with_commentary
    assert [h for h in with_commentary if not any(map(has_notice, by_heading[h]))] == []


@pytest.mark.parametrize("paper", PAPERS)
def test_with_the_papers_inputs_there_is_no_notice(paper):
    assert not any(map(has_notice, nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells))


@pytest.mark.parametrize("paper", PAPERS)
def test_without_its_commentary_a_notebook_has_no_notice_and_still_runs(executed, paper):
    cells = nbformat.reads(without_commentary(executed[paper], "a = 1").decode(), 4).cells
    assert not any(is_commentary(cell) or has_notice(cell) for cell in cells)
    names = {}
    with without_pictures():
        for cell in cells:
            if cell.cell_type == "code" and "injected-parameters" not in cell.metadata.get(
                "tags", ()
            ):
                exec(cell.source, names)
                if "parameters" in cell.metadata.get("tags", ()):
                    names["horizon"] = 2  # other inputs, but quick ones


@pytest.mark.parametrize(
    ("paper", "words"),
    [
        ("kumari", "The second row is hers"),
        ("harko-mak", "No curve is off by more than"),
        ("sreepal", "All nine hold"),
        ("ahmad", "All 60 numbers are reproduced"),
    ],
)
def test_a_sentence_that_other_inputs_make_false_is_left_out(executed, paper, words):
    assert words.encode() in executed[paper]
    assert words.encode() not in without_commentary(executed[paper], "a = 1")


def test_a_recomputed_table_says_which_method_each_column_has(executed):
    said = rb"\"Runge-Kutta\" is RK4 with steps of 2"
    assert said in without_commentary(executed["kumari"], "a = 1")
