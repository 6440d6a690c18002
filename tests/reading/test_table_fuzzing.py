"""A table that is written in a random layout reads back. One that is damaged never crashes us."""

import random
from contextlib import suppress
from decimal import Decimal

import pytest

from episol import InputError, Model
from episol.compare.study import Column
from episol.reading.tables import read_table

NAMES = ["S DTM", "I(t)", "Exact", "Abs. error", "y_n", "RK4"]
EXPONENTS = ["{}e{}", "{}E{:+03}", "{}×10^{}", "{} 10^({})", "{}*^{}", "{}D{:+03}", "{}({:+})"]
RULES = [r"\hline", r"\midrule[1pt]", r"\mr", r"\colrule", r"\noalign{\smallskip}\hline"]


def as_latex(rows, rng):
    first, *others = (" & ".join(row) + r" \\" for row in rows)
    begin = rf"\begin{{tabular}}{{@{{}}*{{{len(rows[0])}}}{{c}}@{{}}}}\br"
    return "\n".join([begin, first, rng.choice(RULES), *others, r"\botrule\end{tabular}"])


def as_html(rows, _):
    cells = ("".join(f"<td><span>{cell}</span></td>" for cell in row) for row in rows)
    return "<table>\n" + "".join(f"<tr class=a>{row}</tr>\n" for row in cells) + "</table>"


def as_pasted(rows, rng):
    lines = [" ".join(row) for row in rows]
    page = ["Mathematics 2020, 8, 1234 5 of 12", "124 A. Writer et al. / J. Models 12 (2020) 120"]
    lines.insert(rng.randint(2, len(lines)), rng.choice([*page, "Page 3", "17", ""]))
    return "\n".join(["Table 2. Results", *lines])


def parted_by(mark):
    return lambda rows, _: "\n".join(mark.join(row) for row in rows)


WRITERS = [*map(parted_by, [",", ";", "\t", " | ", "   "]), as_latex, as_html, as_pasted]


def written(seed):
    """The text of a table, its times and its columns."""
    rng = random.Random(seed)
    names, write = rng.sample(NAMES, rng.randint(1, 4)), rng.choice(WRITERS)
    times = [Decimal(n) / 4 for n in range(1, rng.randint(3, 8))]
    exponent, point = rng.choice(EXPONENTS), rng.choice("..·")

    def number():
        digits, power = f"{rng.uniform(-9, 99):.{rng.randint(1, 8)}f}", rng.choice([0, -3, -12, 5])
        text = exponent.format(digits, power) if power else digits.replace(".", point)
        if write is as_latex and not power:
            text = rng.choice(["${}$", r"\num[round-mode=places]{{{}}}"]).format(text)
        return text.replace("-", rng.choice("-−")), Decimal(f"{digits}e{power}")

    columns = {name: [number() for _ in times] for name in names}
    label, heading = rng.choice(["{}", "{}", "Day {}"]), rng.choice(["t", "t_n", "Time (days)"])
    rows = [[heading, *names]]
    rows += [[label.format(t), *(columns[n][i][0] for n in names)] for i, t in enumerate(times)]
    shape = rng.choice(["plain", "counter", "across", "continued", "empty column"])
    if shape == "counter":
        rows = [[str(i or rng.choice("nik")), *row] for i, row in enumerate(rows)]
    elif shape == "across" and label == "{}":
        rows = [list(column) for column in zip(*rows, strict=True)]
    elif shape == "continued":
        rows[2:] = [[row[0], *row[:0:-1]] for row in (rows[0], *rows[2:])]
    elif shape == "empty column" and write in (*WRITERS[:4], as_latex, as_html):
        rows = [[row[0], "", *row[1:], ""] for row in rows]
    return write(rows, rng), times, {name: [x for _, x in cells] for name, cells in columns.items()}


def read(path, text, names):
    path.write_text(text, "utf-8")
    return read_table(path, dict.fromkeys(names, Column("S", "exact")))


def reads_back(path, seed):
    text, times, columns = written(seed)
    found = read(path, text, columns)
    assert [Decimal(row.text) for row in found.rows] == times, text
    for name, values in columns.items():
        digits = [Decimal(cell.text).as_tuple() for cell in found.printed[name]]
        assert digits == [value.as_tuple() for value in values], text


@pytest.mark.parametrize("hundred", range(4))
def test_a_random_layout_reads_back(tmp_path, hundred):
    for seed in range(100 * hundred, 100 * hundred + 100):
        reads_back(tmp_path / "table", seed)


PIECES = [*"\n\t ,;|&\\{}[]()<>^*×·-+.%$e0\"'/=²٣", "\\\\", "<tr>", "<![", "1e999", "10^", "1/0"]


def damaged(text, rng, pieces=PIECES):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", *pieces]) + text[at + rng.choice([0, 0, 1, 5]) :]
    return text


def test_a_damaged_table_is_read_or_refused(tmp_path):
    refused = 0
    for seed in range(300):
        text, _, columns = written(seed)
        try:
            read(tmp_path / "table", damaged(text, random.Random(seed)), columns)
        except InputError:
            refused += 1
    assert 30 < refused < 270


EQUATION = "-beta*x^2*(1 - tanh(x/3e2))/sqrt(2 + t) + exp(-x)*ln(2.5)"


def test_a_damaged_equation_is_read_or_refused():
    accepted = 0
    for seed in range(500):
        with suppress(InputError):
            model = Model({"x": damaged(EQUATION, random.Random(seed))})
            model.series({"x": 0.5}, dict.fromkeys(model.parameters, 0.7), order=2)
            accepted += bool(model._repr_latex_())
    assert 10 < accepted < 400
