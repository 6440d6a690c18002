"""Printed numbers, and how tables and figures show them."""

import random
import re
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from fractions import Fraction

import matplotlib
import numpy as np
import pytest

from episol import check, models
from episol.compare.compute import from_double
from episol.compare.printed import Printed
from episol.compare.verdicts import VERDICTS, Cell, agrees
from episol.maths.basics.numbers import short
from episol.papers import FOLDER
from episol.present.comparison import as_printed, comparison_html, comparison_text, like_printed
from episol.present.grid import Grid
from episol.present.plots import axes, colour, plot_methods, png


@pytest.mark.parametrize(("rounding", "cut"), [(ROUND_HALF_UP, False), (ROUND_DOWN, True)])
def test_a_number_agrees_with_its_own_digits_and_not_their_neighbours(rounding, cut):
    generator = random.Random(1)
    for _ in range(300):
        value, unit = Decimal(generator.uniform(-99, 99)), Decimal(10) ** -generator.randint(1, 8)
        shown = value.quantize(unit, rounding)
        verdicts = [
            Printed(str(shown + k * unit)).agrees(Fraction(value), cut=cut) for k in (-1, 0, 1)
        ]
        assert verdicts == [False, True, False]


def test_round_off_widens_both_ends_of_a_cut_number():
    def agrees(value):
        return Printed("0.12").agrees(Fraction(value), round_off=1e-6, cut=True)

    assert agrees("0.1199995") and agrees("0.1300005")
    assert not agrees("0.119998") and not agrees("0.130002")


@pytest.mark.parametrize(
    ("printed", "expected"),
    [("0.0050", "0.0012"), ("1.20e-3", "1.23e-3"), ("1.2e-9", "1.2e-3"), ("7", "0")],
)
def test_computed_values_are_shown_to_the_printed_digit(printed, expected):
    cell = Cell("T", "1", "x", Printed(printed), Fraction("0.0012345"), "unexplained")
    assert like_printed(cell) == expected


def test_first_differing_digit_is_marked_and_text_stays_text():
    cells = [
        Cell("<T>", "<r>", "<c>", Printed("1.2445"), Fraction("1.2345"), "explained", ("<s>",))
    ]
    assert "1.2[3]45" in comparison_text(cells)
    html = comparison_html(cells)
    assert re.search("1.2<span[^>]*#F2B53C[^>]*><b>3</b></span>45", html)
    assert all(f"&lt;{x}&gt;" in html and f"<{x}>" not in html for x in "Trcs")


def test_each_verdict_has_its_colour_and_an_open_number_a_question_mark():
    printed, computed = Printed("1.25"), [Fraction(x) for x in ("1.25", "1.26", "1.27")]
    cells = [Cell("T", v, "c", printed, x, v) for v, x in zip(VERDICTS, computed, strict=True)]
    chips = re.findall(r"background-color:(#\w+)[^>]*>([a-z]+)<", comparison_html(cells))
    assert chips == [*zip(["#0072B2", "#F2B53C", "#000000"], VERDICTS, strict=True)]
    text = re.sub("<[^>]+>", "", as_printed("", cells).html())
    assert "reproduced1.25explained1.25unexplained1.25?" in text
    assert "123? These digits differ, and the cause is not settled." in text
    assert "not settled" not in as_printed("", cells[:2]).html()


def test_text_stays_text_in_every_table_format():
    grid = Grid("T", ["a|b", "50% & x_1"], [["=SUM(A1)", "-0.5"]])
    assert grid.csv().splitlines()[1] == "'=SUM(A1),-0.5"
    assert r"a\|b" in grid.markdown()
    assert r"50\% \& x\_1" in grid.latex()


def test_methods_figure_holds_values_and_their_errors():
    left, right = plot_methods("i", [0, 1, 2], [1, 2, 3], {"m": np.array([1, 2.5, 2])}).axes
    assert left.lines[1].get_ydata().tolist() == [1, 2.5, 2]
    assert right.lines[0].get_ydata()[1:].tolist() == [0.5, 1]


def test_methods_have_colours_of_their_own_and_compartments_keep_theirs():
    left, right = plot_methods("i", [0, 1], [1, 2], dict.fromkeys("abcd", np.array([1, 3]))).axes
    colours = [line.get_color() for line in right.lines]
    assert len(set(colours)) == 4 and colours == [line.get_color() for line in left.lines[1:]]
    assert colour("I") == colour("y") != colour("S")


def test_a_floor_under_the_errors_is_stated():
    for values, notes in ([1, 2], 1), ([1, 3], 0):
        assert (
            len(plot_methods("i", [0, 1], [1, 2], {"m": np.array(values)}).axes[1].texts) == notes
        )


def test_a_method_that_diverges_is_named_so_in_the_legend():
    figure = plot_methods("i", [0, 1, 2], [1, 2, 3], {"m": np.array([1, -1e200, np.inf])})
    assert figure.legends[0].get_texts()[1].get_text() == "m (diverged)"


def test_drawing_leaves_the_users_settings_alone():
    with matplotlib.rc_context({"font.size": 17, "axes.grid": False, "backend": "agg"}):
        before = dict(matplotlib.rcParams)
        ax = models.SI.solve({"S": 0.9, "I": 0.1}, {"beta": 1}, [0, 1]).plot()
        plot_methods("i", [0, 1], [1, 2], {"m": np.array([1, 3])})
        check(FOLDER.parent / "templates" / "study.toml").html()
        assert dict(matplotlib.rcParams) == before
    assert ax.xaxis.label.get_fontsize() == 10


def test_a_users_settings_reach_nothing_that_a_notebook_draws():
    def picture():
        figure, (left, right) = axes(2)
        left.semilogy([1, 2], [1, 1e3], "o-", label="5 % & β")
        left.set(xlabel="t", title="a_b")
        left.set_xticks([1, 2], ["x^", "y"])
        left.annotate("here", (1.5, 10))
        left.legend()
        figure.colorbar(right.pcolormesh(np.eye(2)), label="#")
        figure.suptitle("Title")
        return png(figure), png(plot_methods("i", [0, 1], [1, 2], {"m": np.array([1, 3])}))

    plain = picture()
    settings = {"axes.facecolor": "black", "text.usetex": True, "text.color": "w", "font.size": 30}
    settings |= {"lines.linewidth": 9, "image.cmap": "jet", "savefig.transparent": True}
    with matplotlib.rc_context(settings | {"axes.titlelocation": "left", "figure.dpi": 20}):
        assert picture() == plain


def test_a_number_is_written_as_a_person_would_type_it():
    numbers = Fraction(1, 500), Fraction(1, 999_999), Fraction(1, 1_000_001)
    assert [*map(short, numbers)] == ["0.002", "1/999999", "9.99999000001e-07"]


@pytest.mark.parametrize(("units", "agreeing"), [(1.9, True), (2.1, False)])
def test_a_value_in_doubles_may_be_off_by_two_units_of_the_last_binary_place(units, agreeing):
    printed = Printed(f"{1 + Decimal(units) / 2**52:.25f}")
    assert agrees(printed, from_double(1)) == agreeing
