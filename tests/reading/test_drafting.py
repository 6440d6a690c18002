"""Splitting a pasted table with no study to go by, and drafting its study."""

import random
import re
import tomllib
from collections import Counter
from pathlib import Path

import pytest

from episol import InputError, check
from episol.commands.main import main
from episol.reading.draft import (
    BY_METHOD,
    DIFFERENCE,
    TRUE,
    UNCHECKED,
    draft_of,
    guess_columns,
    study_text,
)
from episol.reading.split import NO_NUMBERS, Split, split, turned_split

LAYOUTS = Path(__file__).parents[1] / "cases" / "layouts"
TABLE = [
    ["t", "S RK4", "Error"],
    ["0.10", "19.700", "1.0e-07"],
    ["0.20", "19.398", "-3.2e-06"],
    ["0.30", "19.090", "2.5e-05"],
    ["0.40", "18.795", "1.1e-04"],
]
COLUMNS = [list(column) for column in zip(*TABLE, strict=True)]


def lines(rows, between=" ", form="{}"):
    return "\n".join(form.format(between.join(row)) for row in rows)


def as_read(text, fold=None):
    table = split(text, fold)
    return table.cells[table.header :]


@pytest.mark.parametrize(
    "text",
    [
        lines(TABLE),
        lines(TABLE, ","),
        lines(TABLE, "\t"),
        lines(TABLE, " | ", "| {} |"),
        lines(TABLE, " & ", r"{} \\"),
        lines(TABLE, "   ", "## {}"),
        "Table 3. Errors for h = 0.1\n\n" + lines(TABLE),
        lines(TABLE, "\n"),
        lines(COLUMNS, "\n"),
        lines(COLUMNS, "\t"),
        lines(TABLE).replace("\n", " "),
    ],
)
def test_each_layout_gives_the_same_cells(text):
    assert as_read(text) == TABLE


def test_the_user_can_fold_and_turn():
    cells = "\n".join(["a", "b", "9", "1.0", "3", "2.0", "7", "3.0"])
    assert as_read(cells, (2, False)) == [["a", "b"], ["9", "1.0"], ["3", "2.0"], ["7", "3.0"]]
    assert as_read(cells, (2, True)) == [["a", "b"], ["9", "2.0"], ["1.0", "7"], ["3", "3.0"]]
    assert turned_split(Split(COLUMNS)).cells == TABLE
    with pytest.raises(InputError, match="from 2 to 30"):
        split(cells, (1, False))
    with pytest.raises(InputError, match="begin a new line for each row"):
        split("(1,-1.44)(1.1,-1.35)(1.2,-1.27)", (2, False))


def test_a_step_in_a_heading_may_have_a_decimal_comma():
    table = split("t;Euler h=0,1\n0,5;0,621\n1,0;0,731")
    assert 'method = "euler", step = 0.1 }' in study_text(draft_of(table))


def test_a_short_row_is_placed_by_alignment_or_else_doubted():
    aligned = "x     h=0.2   h=0.1\n0.1           1.100\n0.2   1.200   1.210\n0.4   1.440   1.464"
    assert as_read(aligned)[1] == ["0.1", "", "1.100"]
    assert "but not row 2" in split(re.sub(" +", " ", aligned)).doubts[0]


@pytest.mark.parametrize("time", ["", "n/a", "#DIV/0!"])
def test_a_first_row_with_no_time_does_not_join_the_header(time):
    rows = [TABLE[0], [time, *TABLE[1][1:]], *TABLE[2:]]
    assert as_read(lines(rows, ",")) == rows
    levels = as_read("t,Euler,\n,0.1,0.05\n1,2.59,2.65\n2,6.73,7.04")
    assert levels[0] == ["t", "Euler 0.1", "Euler 0.05"]


@pytest.mark.parametrize("above", ["t S(t) I(t)\n", "S(t) I(t)\nt "])
def test_a_line_above_the_header_names_its_groups(above):
    header, *_ = as_read(f"{above}DTM RK4 DTM RK4\n1 9.1 9.2 1.1 1.2\n2 8.1 8.2 2.1 2.2")
    assert header == ["t", "S(t) DTM", "S(t) RK4", "I(t) DTM", "I(t) RK4"]


def test_a_garbled_time_does_not_join_a_header_with_gaps():
    rows = [["t", "", "RK4"], ["i 0.0", "0.5000", "0.5000"], ["0.1", "0.6574", "0.6573"]]
    assert as_read(lines([*rows, ["0.2", "0.8293", "0.8290"]], ","))[:3] == rows


def test_times_that_run_across_need_no_heading():
    assert as_read("0 1 2 3\nEuler 1.0 2.0 4.0 8.0\nExact 1.0 2.7 7.4 20")[1] == ["0", "1.0", "1.0"]


def test_a_second_table_is_pointed_out():
    assert "second header" in split("t,S\n1,9.0\n2,8.0\nt,I\n1,2.0\n2,3.0").doubts[0]


def test_a_garbled_value_keeps_its_place():
    assert as_read("t y\n0 1.00\n1 0.5l\n2 0.25")[2] == ["1", "0.5l"]
    assert as_read("0: 1.00\n1: 0.50")[1:] == [["0", "1.00"], ["1", "0.50"]]


def test_a_fold_says_when_cells_are_missing():
    cells = lines(TABLE, "\n").replace("\n1.1e-04", "")
    assert "type - for each cell" in split(cells).doubts[1]
    assert len(split(cells + "\n-").doubts) == 1


def test_a_line_of_steps_above_the_header_is_no_row():
    text = "h= 0.2 h= 0.1\nx a b\n0.2 1.200 1.210\n0.4 1.440 1.464"
    assert as_read(text)[0] == ["x", "a", "b"]


@pytest.mark.parametrize("seed", range(40))
def test_any_text_is_split_and_drafted_with_no_digit_changed(seed):
    rng = random.Random(seed)
    words = ["t", "RK4", "h =", '"', "'''", "<b>", "\\", "=1+1", "-", "|", "é", "]", "\x7f", "&"]
    numbers = [f"{rng.uniform(0, 99):.{rng.randint(3, 9)}f}" for _ in range(rng.randint(0, 30))]
    parts = numbers + rng.choices(words, k=rng.randint(0, 8))
    rng.shuffle(parts)
    table = split("".join(part + rng.choice([" ", " ", "  ", "\n", "\t"]) for part in parts))
    assert len({len(row) for row in table.cells}) == 1
    shown = Counter(re.findall(r"\d+\.\d+", str(table.cells)))
    assert shown == Counter(numbers)
    if NO_NUMBERS not in table.doubts:
        assert tomllib.loads(study_text(draft_of(table)))["tables"][0]["file"] == "table1.csv"


@pytest.mark.parametrize(
    ("heading", "guess"),
    [
        ("S RK4", {"holds": "S", "method": "rk4", "step": ""}),
        ("I(t) by DTM, n = 5", {"holds": "I", "method": "series", "order": "5"}),
        ("Infected, exact", {"holds": "I", "method": "exact"}),
        ("S improved Euler, h = 0.05", {"holds": "S", "method": "heun", "step": "0.05"}),
        ("S implicit Euler", {"holds": "S", "method": "other"}),
        ("R", {"holds": "R", "method": ""}),
        ("S by Heun's method", {"holds": "S", "method": "heun", "step": ""}),
        ("Euler time (s)", {"holds": UNCHECKED}),
        ("k1", {"holds": UNCHECKED}),
    ],
)
def test_a_plain_heading_gives_a_guess(heading, guess):
    (column,) = guess_columns(Split([["t", heading], ["1", "2"]]), ["S", "I", "R"]).values()
    assert column.settings == guess
    assert column.guessed == [key for key, value in guess.items() if value]


def test_what_the_user_states_is_no_guess_and_guides_the_rest():
    table = Split([["x", "h = 0.1", "h = 0.05", "Exact", "Error"], ["1", "2", "3", "4", "1"]])
    columns = guess_columns(table, ["y"], [{}, {"method": "heun"}])
    assert "method" not in columns[1].guessed and "method" in columns[2].guessed
    assert columns[2].settings == {"holds": "y", "method": "heun", "step": "0.05"}
    error = {"holds": DIFFERENCE, "kind": "absolute", "first": "h = 0.05", "second": "Exact"}
    assert columns[4].settings == error


@pytest.mark.parametrize(
    ("header", "operands"),
    [
        ("DTM, RK4, Error", ("DTM", "RK4")),
        ("DTM, RK4, Exact, Error", ("RK4", "Exact")),
        ("DTM, RK4, Exact, |DTM − RK4|", ("DTM", "RK4")),
        ("DTM, Runge-Kutta, Exact, Runge-Kutta - DTM", ("Runge-Kutta", "DTM")),
        ("Euler, RK4, Euler error", ("Euler", TRUE)),
        ("Euler, Error, RK4, Error", ("RK4", TRUE)),
        ("Exact, Euler, Heun error", (BY_METHOD, "Exact")),
        ("S DTM, I DTM, S RK4, I RK4, Error S, Error I", ("I DTM", "I RK4")),
        ("S DTM, S RK4, Error, I DTM, I RK4, Error", ("I DTM", "I RK4")),
    ],
)
def test_what_an_error_is_the_difference_of(header, operands):
    headings = ["t", *header.split(", ")]
    *_, error = guess_columns(Split([headings, ["1"] * len(headings)]), ["S", "I"]).values()
    assert (error.settings["first"], error.settings["second"]) == operands


def test_a_table_of_errors_needs_saying_only_once():
    table = split("h Euler Heun\n0.2 -1.4e-2 3.0e-3\n0.1 -6.7e-3 7.0e-4")
    euler, heun = guess_columns(table, ["y"], [{}, {"holds": DIFFERENCE}]).values()
    both = {"holds": DIFFERENCE, "kind": "signed", "first": BY_METHOD, "second": TRUE}
    assert euler.settings == both | {"quantity": "y", "method": "euler"}
    assert heun.settings == both | {"quantity": "y", "method": "heun"}


def filled_in(draft):
    """With the model of the sample table, as its reader would do it."""
    model = (LAYOUTS / "study.toml").read_text("utf-8").partition("[[tables]]")[0]
    tables = "[[tables]]" + draft.partition("[[tables]]")[2]
    tables = tables.replace('order = "?"', "order = 4").replace('step = "?"', "step = 0.2")
    return model + re.sub(r'\["S RK4", ', '["S DTM", ', tables)


NEED_MENDING = {"line-numbers.txt", "lost-minus.tsv"}


@pytest.mark.parametrize(
    "name", sorted({x.name for x in LAYOUTS.iterdir() if x.suffix != ".toml"} - NEED_MENDING)
)
def test_a_draft_gives_the_verdicts_of_a_written_study(tmp_path, name):
    assert main(["new", str(tmp_path / "new"), "--from", str(LAYOUTS / name)]) == 0
    study = tmp_path / "new" / "study.toml"
    study.write_text(filled_in(study.read_text("utf-8")), "utf-8")
    assert [cell.verdict for cell in check(study).cells] == ["reproduced"] * 20


def test_a_draft_gives_no_verdict_until_it_is_filled_in(tmp_path, capsys):
    main(["new", str(tmp_path / "new"), "--from", str(LAYOUTS / "clean.csv")])
    assert "19.3984257" in capsys.readouterr().out
    assert "a guess from the headings" in (tmp_path / "new" / "study.toml").read_text("utf-8")
    assert main(["check", str(tmp_path / "new")]) == 2
    assert capsys.readouterr().err.count("Fill in") == 4


@pytest.mark.parametrize(
    ("content", "cause"), [(b"%PDF-1.7", "This is a PDF"), (b"no table", "No rows of numbers")]
)
def test_nothing_is_written_without_a_table(tmp_path, capsys, content, cause):
    (tmp_path / "table").write_bytes(content)
    assert main(["new", str(tmp_path / "new"), "--from", str(tmp_path / "table")]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "new").exists()
