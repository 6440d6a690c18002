"""The papers' data, the record of verdicts, and the references behind the notebooks."""

import csv
import re
from collections import Counter
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from episol import InputError, models
from episol.compare.compute import compute
from episol.compare.verdicts import judge
from episol.papers import FOLDER, PAPERS, read_inputs
from episol.papers.record import read_rows
from episol.papers.run import Paper
from episol.reading.study_file import load_study

ROOT = Path(__file__).parents[2]
TABLES = [(p.parent.name, t) for p in sorted(FOLDER.glob("*/*.toml")) for t in load_study(p)]


def test_record_covers_every_table_value_with_the_studies_own_verdicts():
    recorded = {(r["paper"], r["table"], r["row"], r["column"]): r for r in read_rows("ledger.csv")}
    cells = [(paper, cell) for paper, table in TABLES for cell in judge(table)]
    assert len(cells) == 219
    for paper, cell in cells:
        row = recorded[paper, cell.table, cell.row, cell.column]
        assert row["printed"] == cell.printed.text
        assert (row["verdict"] == "reproduced") == (cell.verdict == "reproduced")
        assert bool(row["explanation"]) == (row["verdict"] == "explained")


def test_each_explained_value_gives_the_printed_digits_and_no_other_row_has_one():
    for row in read_rows("ledger.csv"):
        assert bool(row["explained_value"]) == (row["verdict"] == "explained")
        assert "e+" not in row["computed"]
        if row["explained_value"]:
            printed, value = Decimal(row["printed"]), Decimal(row["explained_value"])
            rounding = ROUND_DOWN if "cut off" in row["explanation"] else ROUND_HALF_UP
            gap = abs(value.quantize(printed, rounding) - printed)
            assert gap <= Decimal("4.5e-16") * abs(printed), row


@pytest.mark.parametrize("paper", PAPERS)
def test_readme_counts_are_those_on_record(paper):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    (finding,) = re.findall(rf"^- .*notebooks/{paper}\.ipynb.*(?:\n  .*)*", readme, re.MULTILINE)
    counts = Counter(row["verdict"] for row in read_rows("ledger.csv") if row["paper"] == paper)
    expected = (
        f"{counts['reproduced']} of {counts.total()} numbers match, and we can account for "
        f"{counts['explained']} more."
    )
    assert finding.endswith(expected if counts else "no tables.")


@pytest.mark.parametrize(("paper", "table"), TABLES, ids=lambda x: getattr(x, "name", x))
def test_exact_columns_agree_with_scipy_or_the_closed_form(paper, table):
    t = np.array([float(row.value) for row in table.rows])
    if paper == "ahmad":
        i = 1 / (2 + (1 / float(table.recipe.start["i"]) - 2) * np.exp(-t))
        expected = {"s": 1 - i, "i": i}
    else:
        expected = dict(zip(table.recipe.start, by_scipy(table.recipe, t), strict=True))
    recipe = table.recipe
    names = [name for name, column in recipe.columns.items() if column.quantity]
    values = compute(table, recipe.with_columns(names, method="exact", order=None, step=None))
    for name in names:
        ours = [float(value.number) for value in values[name]]
        assert ours == pytest.approx(expected[recipe.columns[name].quantity], rel=1e-11)


def by_scipy(recipe, t):
    p = {name: float(value) for name, value in recipe.parameters.items()}
    beta, gamma, mu = p["beta"] / p.get("n", 1), p["gamma"], p.get("mu", 0)

    def slopes(_, state):
        s, i, r = state
        return mu - beta * s * i - mu * s, beta * s * i - (gamma + mu) * i, gamma * i - mu * r

    start = [*map(float, recipe.start.values())]
    return solve_ivp(slopes, (0, 1), start, "DOP853", t, rtol=1e-13, atol=1e-16, max_step=0.1).y


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"bta": 1}, "Did you mean 'beta'"),
        ({"s0": -1}, "s0 cannot be negative"),
        ({"beta": float("nan")}, "beta must be a finite number"),
        ({"step": 0}, "step must be greater than zero"),
        ({"order": 2.5}, "order must be a whole number"),
        ({"horizon": 1e9}, "horizon must be from 1 to"),
        ({"s0": 0, "i0": 0, "r0": 0}, "cannot all be zero"),
    ],
)
def test_bad_inputs_name_the_cause(given, cause):
    with pytest.raises(InputError, match=cause):
        read_inputs("kumari", given)


def test_other_inputs_give_recomputed_tables_and_no_verdicts(tmp_path, capsys):
    paper = Paper("kumari", tmp_path, beta="1/3", horizon=2)
    recipe = load_study(FOLDER / "kumari" / "study.toml")[0].recipe
    rates = {**recipe.parameters, "beta": Fraction(1, 3)}
    paper.compare(paper.table("Table 1", recipe.model, recipe.start, rates, order=1))
    paper.summary()
    assert "the paper's inputs only" in capsys.readouterr().out
    folder = tmp_path / "tables" / "kumari"
    last = list(csv.DictReader((folder / "table-1-recomputed.csv").read_text().splitlines()))[-1]
    assert (last["t"], float(last["DTM"])) == ("2", pytest.approx(100 - 2 * 20 / 3))
    assert len((folder / "ledger.csv").read_text().splitlines()) == 1


def test_a_notebook_will_not_write_into_the_checkout():
    with pytest.raises(InputError, match="source checkout"):
        Paper("kumari", ROOT, beta=0.3)


def test_a_notebook_will_not_overwrite_a_users_file(tmp_path):
    Paper("kumari", tmp_path, beta=0.3).show_table("Open values", ["x"], [[1]])
    Paper("kumari", tmp_path, beta=0.4).show_table("Open values", ["x"], [[2]])
    table = tmp_path / "tables" / "kumari" / "open-values.csv"
    assert table.read_text() == "x\n2\n"
    table.write_text("mine")
    with pytest.raises(InputError, match="open-values.csv"):
        Paper("kumari", tmp_path, beta=0.3)
    assert table.read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "call", "message"),
    [
        ("kumari", lambda p: p.table("Table 9", models.SIR, {}, {}, 3), "Known: Table 1, Table 2"),
        ("harko-mak", lambda p: p.table("Table 1", models.SIR, {}, {}, 3), "Known: none"),
        ("kumari", lambda p: p.printed("S(11)"), r"Did you mean 'S\(1\)'"),
        ("ahmad", lambda p: p.printed("S(1)"), "Known: none"),
        ("kumari", lambda p: p.exact("bta"), "Did you mean 'beta'"),
        (
            "kumari",
            lambda p: p.gaps(p.table("Table 1", models.SIR, {}, {}, 3), "RK"),
            "column 'RK'",
        ),
    ],
)
def test_a_name_that_the_paper_lacks_is_refused_with_those_that_it_has(name, call, message):
    with pytest.raises(InputError, match=message):
        call(Paper(name, ""))
