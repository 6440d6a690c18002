"""What is held to the record, how tightly, and for which notebooks."""

import copy
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import nbformat
import pytest

from episol import Model
from episol.papers import FOLDER, PAPERS, record
from episol.papers.record import (
    VerdictChangedError,
    check_against_record,
    check_against_study,
    check_parameters,
    read_rows,
    read_shown,
)
from episol.papers.run import Paper
from episol.reading.study_file import load_study

ROOT = Path(__file__).parents[2]
ROWS = [row for row in read_rows("ledger.csv") if row["paper"] == "kumari"]
EXPLAINED = next(row for row in ROWS if row["verdict"] == "explained")
STUDY = load_study(FOLDER / "kumari" / "study.toml")[0].recipe


@pytest.fixture(autouse=True)
def not_accepting(monkeypatch):
    monkeypatch.delenv("EPISOL_ACCEPT_VERDICTS", raising=False)


def cells(paper):
    return nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells


def test_a_changed_or_missing_verdict_raises():
    with pytest.raises(VerdictChangedError, match="explained on record, now reproduced"):
        check_against_record("ledger.csv", "kumari", [EXPLAINED | {"verdict": "reproduced"}])
    with pytest.raises(VerdictChangedError, match="now absent"):
        check_against_record("ledger.csv", "kumari", ROWS[1:], complete=True)


def test_a_computed_value_may_move_by_round_off_and_no_more():
    def moved(share):
        value = Decimal(EXPLAINED["computed"]) * (1 + Decimal(share))
        return [EXPLAINED | {"computed": str(value)}]

    check_against_record("ledger.csv", "kumari", moved("1e-15"))
    with pytest.raises(VerdictChangedError, match="computed was"):
        check_against_record("ledger.csv", "kumari", moved("1e-12"))
    with pytest.raises(VerdictChangedError, match="explained_value was"):
        check_against_record("ledger.csv", "kumari", [EXPLAINED | {"explained_value": "1"}])


@pytest.mark.parametrize(
    ("old", "new"), [("0.069", "0.068"), ("by 0.069", "by -0.069"), ("RK", "K")]
)
def test_evidence_is_held_in_its_digits_signs_and_words(old, new):
    (claim,) = [row for row in read_rows("claims.csv") if "0.069" in row["evidence"]]
    with pytest.raises(VerdictChangedError, match="evidence was"):
        changed = claim | {"evidence": claim["evidence"].replace(old, new)}
        check_against_record("claims.csv", "kumari", [changed])


def test_our_own_tables_and_the_list_of_files_are_held():
    name, lines = next(iter(read_shown("kumari")["tables"].items()))
    record.check_table("kumari", name, lines)
    for changed in (lines[:-1], [*lines, lines[-1]], [*lines[:-1], [*lines[-1][:-1], "0.5"]]):
        with pytest.raises(VerdictChangedError, match=name):
            record.check_table("kumari", name, changed)
    with pytest.raises(VerdictChangedError, match="figure-1.pdf: not made"):
        record.check_files("kumari", record.recorded_files("kumari")[1:])


def test_a_curve_may_move_by_round_off_and_no_more():
    panels = copy.deepcopy(read_shown("kumari")["figures"]["Figure 1"])
    panels[0]["curves"][1][-1] *= 1 + 1e-9
    record.check_figure("kumari", "Figure 1", panels)
    with pytest.raises(VerdictChangedError, match="panel 2"):
        record.check_figure("kumari", "Figure 1", panels[:1])
    panels[0]["curves"][1][-1] *= 1 + 1e-5
    with pytest.raises(VerdictChangedError, match="panel 1"):
        record.check_figure("kumari", "Figure 1", panels)


@pytest.mark.parametrize(
    ("changed", "named"),
    [
        (replace(STUDY, model=Model(STUDY.model.equations | {"r": "-gamma*i"})), "r' is -gamma"),
        (STUDY.with_inputs({"n": 151}), "n is 151"),
        (STUDY.with_inputs({"i": 31}), r"i\(0\) is 31"),
        (STUDY.with_columns(["DTM"], order=4), "order of DTM is 4"),
        (STUDY.with_columns(["Runge-Kutta"], step=1), "step of Runge-Kutta is 1"),
    ],
)
def test_a_notebook_must_agree_with_its_study(changed, named):
    reordered = replace(STUDY, model=Model(STUDY.model.equations | {"r": "i * gamma"}))
    check_against_study("Table 1", reordered, STUDY)
    with pytest.raises(VerdictChangedError, match=named):
        check_against_study("Table 1", changed, STUDY)


@pytest.mark.parametrize("new", ["step = 2 * 0.1", "stride = 0.2", "step = (", "step = [0.2]"])
def test_parameters_that_cannot_be_read_do_not_pass(new):
    changed = [
        cell | {"source": cell.source.replace("step = 0.2", new)} for cell in cells("kumari")
    ]
    with pytest.raises(VerdictChangedError, match="step is"):
        check_parameters("kumari", changed)


@pytest.mark.parametrize("paper", PAPERS)
def test_todays_notebooks_are_held_to_everything(paper):
    check_parameters(paper, cells(paper))
    code = "\n".join(cell.source for cell in cells(paper) if cell.cell_type == "code")
    assert f"edition={record.EDITION}," in code
    assert "paper.summary()" in code and "paper.finish()" in code


def test_an_earlier_edition_gets_a_notice_where_todays_gets_an_error(capsys):
    claim = "Eq. (4)", "The start has r(0) = 0.", "Other words."
    Paper("kumari", "").claim(*claim, False)
    assert "Notice" not in capsys.readouterr().out
    Paper("kumari", "").claim(*claim, True)
    assert "Notice" in capsys.readouterr().out
    with pytest.raises(VerdictChangedError):
        Paper("kumari", "", edition=record.EDITION).claim(*claim, True)
