"""The search finds the papers' slips and planted ones, and accuses no other table."""

import itertools
import runpy
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from episol import Model, papers
from episol.compare.compute import compute
from episol.compare.printed import Printed
from episol.compare.study import Column, Recipe, Table
from episol.diagnosis.calculation import identity
from episol.diagnosis.diagnose import diagnose
from episol.diagnosis.search import Search
from episol.notebook import Departure
from episol.present.report import Report
from episol.reading.study_file import load_study

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "diagnosis.py"))
DIFFERENCES = "differences taken from the printed columns"


def shipped(study, name):
    tables = load_study(Path(papers.__file__).parent / study)
    return diagnose(next(table for table in tables if table.name == name))


def texts(diagnosis):
    return {slip.text for slip in diagnosis.slips}


def unexplained(diagnosis):
    return [(cell.row, cell.column) for cell in diagnosis.cells if cell.verdict == "unexplained"]


def with_cell(table, name, row, text):
    column = list(table.printed[name])
    column[row] = Printed(text)
    return replace(table, printed={**table.printed, name: column})


def growth(rate, printed, method="series", order=1):
    """A table of x' = k x from x = 1, at t = 1, 2, ..."""
    columns = {"x": Column("x", method, order)}
    recipe = Recipe(Model({"x": "k*x"}), {"x": Fraction(1)}, {"k": Fraction(rate)}, columns)
    rows = [Printed(str(t + 1)) for t in range(len(printed))]
    return Table("Table", recipe, rows, {"x": [*map(Printed, printed)]})


def test_sreepal_has_two_inputs_and_cut_digits():
    diagnosis = shipped("sreepal/study.toml", "Table 1")
    assert texts(diagnosis) == {
        "mu = 0.02, not 0.002",
        "R(0) = 0.005, not 0.05",
        "digits cut off, not rounded",
        DIFFERENCES,
    }
    assert not unexplained(diagnosis)


@pytest.mark.parametrize(("name", "rows"), [("1", ["1.0"]), ("2", []), ("3", ["0.4"])])
def test_kumari_has_her_scheme_and_rounded_coefficients(name, rows):
    diagnosis = shipped("kumari/study.toml", f"Table {name}")
    found = "; ".join(texts(diagnosis))
    assert "one variable at a time" in found
    assert "rounded to 6 decimals" in found
    assert unexplained(diagnosis) == [(row, "Runge-Kutta") for row in rows]
    assert [cell.row for cell in diagnosis.typos] == rows


def test_ahmad_repeats_a_column():
    diagnosis = shipped("ahmad/si.toml", "Table 4")
    assert texts(diagnosis) == {'the column "DTM" repeats "Exact"'}
    assert unexplained(diagnosis) == [("0.2", "DTM")]


def test_ahmad_swaps_two_headers_though_one_column_stays_wrong():
    diagnosis = shipped("ahmad/si.toml", "Table 5")
    assert texts(diagnosis) == {'the columns "DTM" and "Exact" are swapped'}
    assert ("1.0", "Exact") in unexplained(diagnosis)


@pytest.mark.parametrize("seed", [*range(7), *range(10, 17), 20])
def test_a_planted_slip_is_named(seed):
    table, names, _ = BENCHMARK["planted"](seed)
    assert BENCHMARK["names_rightly"](diagnose(table), names)


@pytest.mark.parametrize("seed", range(2))
def test_noise_stays_unexplained(seed):
    diagnosis = diagnose(BENCHMARK["noise"](seed))
    assert not diagnosis.slips
    assert unexplained(diagnosis)


@pytest.mark.parametrize("seed", range(4))
def test_a_correct_table_gets_no_complaint(seed):
    diagnosis = diagnose(BENCHMARK["correct"](seed))
    assert {cell.verdict for cell in diagnosis.cells} == {"reproduced"}


def test_one_mistyped_value_is_pointed_at_and_left_unexplained():
    diagnosis = diagnose(with_cell(BENCHMARK["correct"](0), "I RK4", 2, "0.123456"))
    assert not diagnosis.slips
    assert [(cell.row, cell.column) for cell in diagnosis.typos] == [("0.6", "I RK4")]
    assert unexplained(diagnosis) == [("0.6", "I RK4")]


def test_one_value_never_proves_an_input():
    assert not diagnose(growth("0.2", ["1.0200000000"])).slips


def test_an_input_must_hold_for_the_whole_table():
    table = growth("0.2", ["1.02000", "1.04000", "1.06000", "1.08000"])
    assert texts(diagnose(table)) == {"k = 0.02, not 0.2"}
    as_stated = [*map(Printed, ["1.22140", "1.49182", "1.82212", "2.22554"])]
    columns = {**table.recipe.columns, "exact": Column("x", "exact")}
    both = replace(
        table,
        recipe=replace(table.recipe, columns=columns),
        printed={**table.printed, "exact": as_stated},
    )
    assert not diagnose(both).slips


def test_equal_fits_are_reported():
    diagnosis = diagnose(growth("0.2", ["0.80000", "0.60000", "0.40000", "0.20000"]))
    reported = "; ".join([*texts(diagnosis), *diagnosis.alternatives])
    assert "the term of degree 1 has the wrong sign" in reported
    assert "the term k*x has the wrong sign" in reported


def test_a_search_that_is_cut_short_says_so_in_every_form():
    table, messages = BENCHMARK["noise"](0), []
    report = Report("study", [(table, diagnose(table, messages.append, seconds=0.01))])
    assert messages and report.cut_short and report.as_dict()["tables"][0]["cut_short"]
    for shown in (report.conclusion, repr(report), report._repr_html_(), report.html()):
        assert "cut short" in shown


def test_neither_the_clock_nor_earlier_work_moves_the_bound(monkeypatch):
    table = BENCHMARK["planted"](8)[0]

    def within_a_small_bound():
        search = Search(table, lambda _: None, seconds=0.3)
        search.run()
        assert search.cut_short
        return [[slip.text for slip in x.slips] for x, _ in search.scorer.tried.values()]

    first = within_a_small_bound()
    hours = itertools.count(step=3600)
    for clock in ("monotonic", "perf_counter", "process_time", "time"):
        monkeypatch.setattr(time, clock, lambda: next(hours))
    assert len(first) > 10
    assert within_a_small_bound() == first


def test_numbers_beyond_floats_have_no_value():
    table = growth("1e200", ["1.0", "2.0", "1e400"], order=3)
    assert compute(table, table.recipe) == {"x": [None] * 3}
    assert len(unexplained(diagnose(table))) == 3


def test_a_slip_is_known_by_what_it_changes_and_not_by_its_words():
    first, reworded = (Departure(text, inputs={"beta1": 2}) for text in ("beta1 = 2", "doubled"))
    other_value = Departure("beta1 = 3", inputs={"beta1": 3})
    other_name = Departure("beta2 = 2", inputs={"beta2": 2})
    assert identity(first) == identity(reworded) != identity(other_value)
    assert identity(first) != identity(other_name)
