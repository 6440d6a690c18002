"""How a paper's notebook shows its tables, statements and leads, and the files that it writes."""

import random
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import nbformat
import pytest
import sympy

from episol import InputError
from episol.commands.main import main
from episol.notebook import Departure, Paper, chance_of_luck, paper_folder
from episol.papers import PAPERS
from episol.papers.record import read_rows
from episol.present._marked import Marked
from episol.present.grid import Grid
from episol.reading.study_file import load_study

ROOT = Path(__file__).parents[1]
PRINTED = sorted((ROOT / "episol" / "papers").glob("*/table*.csv"))
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    assert main(["reproduce", "--out", str(folder)]) == 0
    return folder


def latex_faults(folder, tables):
    """What pdflatex complains of, with each table on a page of its own."""
    body = "\\clearpage\n".join(tables)
    source = f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}"
    (folder / "all.tex").write_text(source + "\\end{document}\n", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "all.tex"]
    log = subprocess.run(command, cwd=folder, capture_output=True, errors="replace").stdout
    assert "Output written" in log
    return re.findall(r"^(?:!|Overfull).*", log, re.MULTILINE)


@needs_latex
def test_every_latex_table_fits_an_article(results, tmp_path):
    tables = [path.read_text("utf-8") for path in sorted(results.glob("tables/*/*.tex"))]
    assert len(tables) > 50
    assert latex_faults(tmp_path, tables) == []


@needs_latex
def test_latex_tables_of_any_size_fit_and_lose_no_cell(tmp_path):
    rng, tables = random.Random(0), []
    for columns, rows in (1, 3), (2, 300), (10, 6), (25, 70):
        numbers = [
            [f"{rng.uniform(-1, 1) * 10 ** rng.randint(-30, 30):.12g}" for _ in range(columns)]
            for _ in range(rows)
        ]
        tables.append(Grid("T", [f"column {j}" for j in range(columns)], numbers).latex())
        assert all(x.lstrip("-").partition("e")[0] in tables[-1] for row in numbers for x in row)
    odd = [r"\input{x} 5 % & #_^~ <a|b> [c] β₂³", Marked("-1.25e-07", 0, 5)]
    tables.append(Grid(odd[0], ["a", "b"], [odd], [odd[0]]).latex())
    assert latex_faults(tmp_path, tables) == []
    assert r"\input" not in tables[-1]


@needs_latex
def test_the_check_of_latex_can_fail(tmp_path):
    assert latex_faults(tmp_path, ["\\noindent\\mbox{" + "9" * 100 + "}"])


@pytest.mark.parametrize("path", PRINTED, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_a_table_as_printed_has_the_papers_rows_and_columns(results, path):
    name = f"table-{path.stem.removeprefix('table')}-as-printed.csv"
    printed = path.read_text().splitlines()
    shown = (results / "tables" / path.parent.name / name).read_text().splitlines()
    assert shown[: len(printed)] == printed
    assert shown[len(printed) :] in ([], ["average,,,0.0000,,,0.0000,,,"])


def test_the_evidence_has_printed_stated_and_departure_side_by_side(monkeypatch):
    paper, (table,) = Paper("sreepal", ""), load_study(paper_folder("sreepal") / "study.toml")
    shown = []
    monkeypatch.setattr("episol.papers.run.display", shown.append)
    cut = Departure("<cut>", columns=["T Num."], cut=True)
    paper.compare(table, cut, Departure("mu", inputs={"mu": "0.02"}))
    as_printed, evidence = shown
    assert re.search(r"\n1 +9\.\[8217\] +9\.\[8217\] +0\.0000 ", as_printed.text())
    assert re.search(r"\n1 +9\.\[8217\] +9\.9820 +9\.821779 +explained \(1, 2\)", evidence.text())
    assert evidence.notes == ["(1) <cut>", "(2) mu"]
    assert "9.<b><ins>8217</ins></b>" in evidence.html() and "<cut>" not in evidence.html()
    assert r"9.\underline{8217}" in evidence.latex() and "9.**8217**" in evidence.markdown()


def test_a_run_of_claims_is_one_table_that_says_their_statement_once(tmp_path):
    paper, x = Paper("sreepal", tmp_path, mu=1), sympy.Symbol("x")
    with paper.claims("Formulas"):
        paper.formula("Eq. (1)", (x + 1) ** 2, x**2 + 2 * x + 1)
        paper.formula("Eq. (2)", (x + 1) ** 2, x**2 + 1)
    table = (tmp_path / "tables/sreepal/formulas.md").read_text("utf-8")
    assert "= 0 | holds" in table and "= 2 x | **fails**" in table
    assert table.count("The formula is right.") == 1


def test_what_is_not_legible_is_named_and_counts_for_no_one(results):
    claims = (results / "tables/ahmad/claims.csv").read_text("utf-8").splitlines()
    rules = [line for line in claims if line.startswith("ahmad,Rule")]
    assert [sum(f",{v}," in line for line in rules) for v in ("holds", "not legible")] == [4, 7]


def test_the_chance_of_luck_is_how_often_a_random_gap_is_closed():
    rng = random.Random(0)
    shifts = {Fraction(rng.randint(-3000, 3000), 10**8) for _ in range(900)}
    gaps = [Fraction(rng.choice([-1, 1]) * rng.randint(500, 2000), 10**8) for _ in range(20_000)]
    closed = sum(gap in shifts for gap in gaps) / len(gaps)
    assert chance_of_luck(shifts, "1e-5", "1e-8") == pytest.approx(closed, abs=0.01)
    assert chance_of_luck([], 0, 1) == 0
    with pytest.raises(InputError, match="unit"):
        chance_of_luck([1], 1, 0)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_figure_is_followed_by_its_caption(paper):
    cells = nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    pictures = [i for i, data in enumerate(outputs) if "image/png" in data]
    assert pictures
    for i in pictures:
        assert outputs[i]["text/plain"] in outputs[i + 1]["text/plain"]
        assert "text/html" in outputs[i + 1]


def test_no_solution_value_of_sreepal_after_the_start_is_reproduced():
    rows = [row for row in read_rows("ledger.csv") if row["paper"] == "sreepal"]
    reproduced = [row for row in rows if row["verdict"] == "reproduced"]
    values = [row for row in reproduced if "Error" not in row["column"]]
    assert (len(reproduced), [row["row"] for row in values]) == (16, ["0"] * 4)
