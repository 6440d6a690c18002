"""Each field of a departure, on x' = -k x, where every value is known in closed form."""

from fractions import Fraction

import pytest

from episol import InputError, Model
from episol.compare.compute import compute
from episol.compare.printed import Printed
from episol.compare.study import Column, Recipe, Table
from episol.compare.verdicts import judge
from episol.notebook import Departure

HALF = Fraction(1, 2)
COLUMNS = {
    "series": Column("x", "series", order=2),
    "steps": Column("x", "euler", step=HALF),
    "gap": Column(difference=("series", "steps")),
}
RECIPE = Recipe(Model({"x": "-k*x"}), {"x": Fraction(1)}, {"k": HALF}, COLUMNS)
PRINTED = {"series": ["0.62", "0.50"], "steps": ["0.40", "0.31"], "gap": ["0.06", "0.18"]}
TABLE = Table(
    "T", RECIPE, [Printed("1"), Printed("2")], {n: [*map(Printed, c)] for n, c in PRINTED.items()}
)


@pytest.mark.parametrize(
    ("fields", "column", "expected"),
    [
        ({}, "series", [0.625, 0.5]),
        ({"inputs": {"k": "1/4", "x": 2}}, "series", [1.5625, 1.25]),
        ({"added_terms": {"x": "2*k*x"}}, "series", [1.625, 2.5]),
        ({"shows": {"series": "steps"}}, "series", [0.75**2, 0.75**4]),
        ({"columns": ["series"], "order": 1}, "series", [0.5, 0]),
        ({"columns": ["steps"], "step": 1}, "steps", [0.5, 0.25]),
        ({"columns": ["steps"], "method": "Heun"}, "steps", [(25 / 32) ** 2, (25 / 32) ** 4]),
        ({"columns": ["series"], "method": "dtm", "step": "1"}, "series", [0.625, 0.625**2]),
        ({"columns": ["series"], "method": "pade", "degrees": (1, 1)}, "series", [0.6, 1 / 3]),
        ({"columns": ["series"], "coefficients": {"x": [1, "0.1"]}}, "series", [1.1, 1.2]),
        ({"columns": ["series"], "coefficients": lambda row: row[1:]}, "series", [-0.375, -0.25]),
        ({"columns": ["series"], "carried": 0}, "series", [0.25, 0]),  # -1/2 becomes -1
        ({"columns": ["gap"], "from_printed": True}, "gap", [0.22, 0.19]),
        ({"columns": ["steps"], "from_printed": True}, "steps", [0.75**2, 0.4 * 0.75**2]),
        ({"shift": -1}, "series", [1, 0.625]),
        ({"shift": 1}, "series", [0.5, 0.625]),
    ],
)
def test_a_departure_gives_the_values_that_it_says(fields, column, expected):
    values = compute(TABLE, Departure("", **fields).apply(RECIPE))[column]
    assert [float(value.number) for value in values] == pytest.approx(expected, abs=1e-15)


def test_cut_digits_explain_only_the_columns_named():
    def verdict(*columns):
        cells = judge(TABLE, [Departure("cut", columns=columns, cut=True)])
        return next(c.verdict for c in cells if (c.column, c.row) == ("steps", "2"))  # 0.3164

    assert [verdict(), verdict("steps"), verdict("gap")] == [
        "explained",
        "explained",
        "unexplained",
    ]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"inputs": {"K": 1}}, "Did you mean 'k'"),
        ({"inputs": {"k": "fast"}}, "k must be a finite number"),
        ({"added_terms": {"y": "1"}}, "Unknown state 'y'"),
        ({"shows": {"series": "step"}}, "Did you mean 'steps'"),
        ({"columns": "series", "order": 3}, "as a list"),
        ({"order": 3}, "'steps', the method 'euler' takes no order"),
        ({"method": "exact"}, "'gap' is a difference"),
        ({"columns": ["series"], "method": "rk4"}, "needs step"),
        ({"columns": ["series"], "method": "rk5"}, "Did you mean 'rk4'"),
        ({"columns": ["steps"], "coefficients": {"x": [1]}}, "no series"),
        ({"columns": ["series"], "coefficients": {"y": [1]}}, "needs coefficients for x"),
    ],
)
def test_a_departure_that_cannot_be_made_says_why(fields, cause):
    with pytest.raises(InputError, match=cause):
        Departure("", **fields).apply(RECIPE)
