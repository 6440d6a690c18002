"""How a paper's notebook shows its tables, statements and leads, and the files that it writes."""

import csv
import random
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import nbformat
import pytest
import sympy
from chapter_runs import run_of

from episol import InputError
from episol.compare.printed import Printed
from episol.notebook import Departure, Paper, chance_of_luck, paper_folder
from episol.papers import PAPERS
from episol.papers.record import read_rows
from episol.present.grid import Grid, Marked, latex_text
from episol.reading.study_file import load_study

ROOT = Path(__file__).parents[2]
PRINTED = sorted((ROOT / "episol" / "papers").glob("*/table*.csv"))
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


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
def test_a_table_compiles_whatever_characters_it_holds(tmp_path):
    blocks = (0x20, 0x530), (0x1D00, 0x1F00), (0x2000, 0x2400), (0x27C0, 0x27F0), (0x1D6A8, 0x1D720)
    text = "".join(chr(code) for block in blocks for code in range(*block)) + "中😀⩽\t"
    rows = [[text[i : i + 3], "x"] for i in range(0, len(text), 3)]
    faults = latex_faults(tmp_path, [Grid("T", ["a", "b"], rows).latex()])
    assert [fault for fault in faults if fault.startswith("!")] == []


def test_signs_and_greek_letters_are_typeset_and_others_are_named():
    commands = r"$\Delta$ $\Lambda$ $\ge$ $\approx$ ${}'$ $\phi$ A é {[}U+4E2D] 1 1/2"
    assert latex_text("Δ Λ ≥ ≈ ′ ϕ Α e\u0301 中 1½") == commands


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
    monkeypatch.setattr(paper, "_display", shown.append)
    cut = Departure("<cut>", columns=["T Num."], cut=True)
    paper.compare(table, cut, Departure("mu", inputs={"mu": "0.02"}))
    as_printed, evidence = shown
    assert re.search(r"\n1 +9\.\[8217\] +9\.\[8217\] +0\.0000 ", as_printed.text())
    assert re.search(r"\n1 +9\.\[8217\] +9\.9820 +9\.821779 +explained \(1, 2\)", evidence.text())
    assert evidence.notes == ["(1) <cut>", "(2) mu"]
    assert re.search(r"9\.<span[^>]*#F2B53C[^>]*><b>8217</b></span>", evidence.html())
    assert "<cut>" not in evidence.html()
    assert r"9.\underline{8217}" in evidence.latex() and "9.**8217**" in evidence.markdown()


@pytest.mark.parametrize("path", PRINTED, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_a_recreated_table_has_our_digits_above_the_printed_ones(results, path):
    name = f"Table {path.stem.removeprefix('table')}"
    with (results / "tables" / path.parent.name / f"table-{name[-1]}-recreated.csv").open() as file:
        header, *rows = csv.reader(file)
    shown = {
        (ours[0], column): cells
        for ours, theirs in zip(rows[::2], rows[1::2], strict=True)
        for column, *cells in zip(header[2:], ours[2:], theirs[2:], strict=True)
    }
    recorded = [
        r for r in read_rows("ledger.csv") if (r["paper"], r["table"]) == (path.parent.name, name)
    ]
    assert recorded
    for row in recorded:
        ours, theirs = shown[row["row"], row["column"]]
        assert theirs.removesuffix(" *") == row["printed"]
        assert Printed(ours).agrees(Fraction(row["computed"]))
        assert theirs.endswith("*") == (row["verdict"] == "reproduced" and ours != row["printed"])


def test_in_brief_a_column_has_one_line_and_the_saved_table_every_number(monkeypatch, tmp_path):
    paper, (table,) = Paper("sreepal", tmp_path), load_study(paper_folder("sreepal") / "study.toml")
    shown = []
    monkeypatch.setattr(paper, "_display", shown.append)
    paper.compare(table, Departure("mu", inputs={"mu": "0.02"}), brief=True)
    assert len(shown[-1].rows) == 9
    assert shown[-1].rows[0] == ["T Num.", "1", "2", "3", "mu"]
    assert len((tmp_path / "tables/sreepal/table-1.csv").read_text().splitlines()) == 1 + 54


def test_the_files_that_users_rely_on_keep_their_columns(results):
    def header(name):
        return (results / "tables" / "kumari" / f"{name}.csv").read_text("utf-8").partition("\n")[0]

    evidence = "row,column,printed,computed,verdict,explanation,explained_value"
    assert header("claims") == "paper,claim,statement,verdict,evidence,location,effect"
    assert (header("ledger"), header("table-1")) == (f"paper,table,{evidence}", evidence)
    assert (
        header("table-1-as-printed")
        == header("table-1-recomputed")
        == "t,DTM,Runge-Kutta,Difference"
    )


@pytest.mark.parametrize("paper", PAPERS)
def test_a_chapter_has_little_code_and_folds_none(paper):
    cells = nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells
    code = [cell for cell in cells if cell.cell_type == "code"]
    lengths = [len([*filter(str.strip, cell.source.splitlines())]) for cell in code]
    assert sum(lengths) <= 150 and max(lengths) <= 15
    assert not [cell for cell in code if "hid" in str(cell.metadata)]


@pytest.mark.parametrize("paper", PAPERS)
def test_no_name_is_a_number_in_one_cell_and_a_symbol_in_another(paper):
    held = [(name, x) for variables in run_of(paper).before for name, x in variables.items()]
    symbols = {name for name, x in held if isinstance(x, sympy.Basic)}
    assert not [name for name, x in held if name in symbols and not isinstance(x, sympy.Basic)]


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
