"""Every ordinary form of a table gives the same numbers, and a doubtful one is refused."""

import random
from decimal import Decimal
from zipfile import ZipFile

import openpyxl
import pytest

from episol import InputError
from episol.compare.study import Column
from episol.reading.cell_text import read_number
from episol.reading.files import shown
from episol.reading.tables import read_table

COLUMNS = {"S DTM": Column("S", "series", 4), "Error": Column(difference=("a", "b"))}
CLEAN = "t,S DTM,Error\n0.2,19.398420,1.2e-5\n0.4,1218.790,0.25\n"
EXPECTED = [["0.2", "0.4"], ["19.398420", "1218.790"], ["1.2e-5", "0.25"]]
FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted": 't,S DTM,Error\n"0,2","19,398420","1,2e-5"\n"0,4","1.218,790","0,25"',
    "groups": CLEAN.replace("1218.790", '"1,218.790"'),
    "title and footer": f"Table 1, S DTM, Error\n\n{CLEAN},,\nAverage,618,0.1\nSource: ours\n",
    "headings": CLEAN.replace("t,S DTM,Error", " Time , s_dtm ,ERROR"),
    "row numbers": ",t,S DTM,Error\n0,0.2,19.398420,1.2e-5\n1,0.4,1218.790,0.25",
    "two header rows": CLEAN.replace("t,S DTM,Error", "t,S,Error\n,DTM,"),
    "markdown": "| t | **S DTM** | Error |\n|:--|--:|---|\n| 0.2 | 19.398420 | 1.2×10<sup>-5</sup>"
    " |\n| 0.4 | 1218.790 | .25 |",
    "latex": r"""\begin{table}[h]\caption{S \& I}
        \begin{tabular}{|c|r@{}r|}\toprule
        $t$ & $S_{\mathrm{DTM}}$ & \multicolumn{1}{c}{\textbf{Error}} \\ \midrule % a & b
        0.2 & 19.398\,420 & $1.2\times10^{-5}$ \\[2pt]
        0.4 & 1218.790 &
        0.25 \\ \bottomrule \end{tabular}\end{table}""",
    "pdf": "Table 1: results\nt (days) S DTM Error\n0.2 19.398 420 1.2 × 10–5\n17\n"
    "t S DTM Error\n0.4 1 218.790 0.25\n1 Computed with Maple",
    "aligned": "t    S DTM      Error\n0.2  19.398420  1.2 x 10^-5\n0.4  1218.790   0.25",
    "comments": "".join(f"#> {line}\n" for line in CLEAN.replace(",", "  ").splitlines()),
    "numbered by R": "     t  S DTM  Error\n[1,] 0.2 19.398420 1.2e-5\n[2,] 0.4 1218.790 0.25",
    "brackets": "t, S DTM, Error\n[[0.2, 19.398420, 1.2e-5],\n [0.4, 1218.790, 0.25]]",
    "commas in the header alone": "t, S DTM, Error\n0.2 19.398420 1.2e-5\n0.4 1218.790 0.25",
    "a row that is commented out": CLEAN.replace("0.4,", "# 0.3 1.5 2.5\n0.4,"),
    "one cell a line": "Table 1\n" + CLEAN.replace(",", "\n"),
}


def read(tmp_path, content, columns=COLUMNS, **options):
    path = tmp_path / "table.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, columns, **options)


def texts(contents):
    return [[c and c.text for c in cells] for cells in (contents.rows, *contents.printed.values())]


@pytest.mark.parametrize("form", FORMS)
def test_every_layout_reads_alike(tmp_path, form):
    assert texts(read(tmp_path, FORMS[form])) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding_reads_alike(tmp_path, encoding):
    content = FORMS["pdf"].replace("\n", "\r\n").encode(encoding)
    assert texts(read(tmp_path, content)) == EXPECTED


def test_spellings_keep_value_and_precision():
    spellings = [
        "{}E{:+03}",
        "{}D{}",
        "{}({:+})",
        "{} × 10{:+}",
        r"${}\times10^{{{}}}$",
        "{}·10^{}",
    ]
    generator = random.Random(4)
    for _ in range(100):
        mantissa = f"{generator.uniform(-9, 9):.{generator.randint(1, 9)}f}"
        power = generator.randint(-30, 30)
        raised = str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        for text in (*(s.format(mantissa, power) for s in spellings), f"{mantissa}×10{raised}"):
            printed, _ = read_number(text.replace("-", generator.choice("-−–")), set())
            assert Decimal(printed.text).as_tuple() == Decimal(f"{mantissa}e{power}").as_tuple()


def test_a_percent_sign_scales_all_but_a_percent_column(tmp_path):
    columns = {kind: Column(difference=("a", "b"), kind=kind) for kind in ("percent", "relative")}
    contents = read(tmp_path, "t percent relative\n1 1.50 % 1.50%", columns)
    assert texts(contents)[1:] == [["1.50"], ["0.0150"]]


def test_what_is_passed_over_is_noted(tmp_path):
    contents = read(tmp_path, "t,S DTM,Other,Error\n1,2.5,7,\n2,3.5,8,0.1\nMean,3,7,0.1")
    assert texts(contents)[2] == [None, "0.1"]
    for note, word in zip(contents.notes, ("'Other'", "Row 4", "empty"), strict=True):
        assert word in note


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t;S DTM;Error\n1;1,234;2", "row 2, column 'S DTM'.*ambiguous"),
        (CLEAN.replace("0.25", "0.2S"), "row 3.*'0.2S' is not a number"),
        (CLEAN.replace("0.25", "1.2(5)"), "row 3.*uncertainty"),
        (CLEAN.replace("0.25", "1e999999999"), "row 3.*limit"),
        (CLEAN.replace("0.25", "0,25"), "row 3.*4 cells"),
        (CLEAN.replace("0.4", "O.4"), "row 3.*'O.4' is not a number"),
        (CLEAN.replace("0.2,", "NaN,"), "row 2.*'NaN' is not a number"),
        (CLEAN + "0.6 18.1 0.3", "row 4.*not parted"),
        (CLEAN.replace("Error", "Eror"), "row 1.*Did you mean 'Eror'"),
        ("| t | S DTM | Error in S |\n| 1 | 2 | 3 |\n| 2 | 3 | 4 |", "no column is headed 'Error'"),
        ("t S DTM Error\n0.2 19.3\n", "row 2.*2 cells"),
        ("t,S DTM,Error,Error\n1,2,3,4", "not clear which"),
        ("S DTM,Error\n1,2", "first column"),
        ("t,S DTM,Error\n", "no rows"),
        ("", "No row of headings"),
        (b"PK\3\4 broken", "not a readable xlsx"),
        ("t,S DTM,Error\n1,2,3" + "\n" * 5001 + "2,3,4", "limit of 5,?000"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_doubt_is_refused_with_row_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(("mark", "number"), [(",", "1.234"), (".", "1234")])
def test_the_study_settles_an_ambiguous_mark(tmp_path, mark, number):
    assert texts(read(tmp_path, "t;S DTM;Error\n1;1,234;2", decimal=mark))[1] == [number]


def test_only_the_filled_rows_of_the_chosen_sheet_count_towards_the_limit(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "table.xlsx"
    for line in CLEAN.splitlines():
        book.active.append(line.split(","))
    book.active["A6000"].font = openpyxl.styles.Font(bold=True)
    raw = book.create_sheet("Raw")
    for row in ["t", *COLUMNS], *([n, n, n] for n in range(6000)):
        raw.append(row)
    book.save(path)
    assert texts(read_table(path, COLUMNS, sheet="Sheet")) == EXPECTED
    assert "The rest was not read" in read_table(path, COLUMNS, sheet="Raw").notes[-1]


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "table.xlsx"
    sheet = book.create_sheet("Results")
    for row in ["t", "S DTM", "Error"], [0.2, 19.3984201, 1.23e-5], [0.4, 1218.79, 0.25]:
        sheet.append([None, *row])
    for cell, number_format in {"C2": "0.000000", "D2": "0.0E+00", "C3": "#,##0.000"}.items():
        sheet[cell].number_format = number_format
    book.save(path)
    assert texts(read_table(path, COLUMNS)) == EXPECTED
    book.copy_worksheet(sheet)["D3"] = "=C3-C2"
    book.save(path)
    assert texts(read_table(path, COLUMNS, sheet="Results")) == EXPECTED
    with pytest.raises(InputError, match="Choose with sheet"):
        read_table(path, COLUMNS)
    with pytest.raises(InputError, match="row 3.*formula"):
        read_table(path, COLUMNS, sheet="Results Copy")


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [(0.125, "0.00", "0.13"), (0.015, "0.00%", "1.50%"), (-2.5, "0.0##;[Red]0.00", "-2.50"),
     (2.5, "0.0##", "2.5"), (100, "0", "100"), (0.1 + 0.2, "General", "0.3")],
)  # fmt: skip
def test_number_formats(value, number_format, text):
    assert shown(value, number_format) == text


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (0.00012345, "[<0.001]0.00E+00;0.0000", "1.23e-4"),
        (0.5, "[<0.001]0.00E+00;0.0000", "0.5000"),
        (12345, "##0.0E+0", "12.3e3"),
        (0.00012345, "##0.0E+0", "123.5e-6"),
        (999.99, "##0.0E+0", "1.0e3"),
        (1234567, '#,##0.0,"K"', "1234.6e3"),
        (1234567, "0.00,,", "1.23e6"),
        (9.999, "0.0E+00", "1.0e1"),
    ],
)
def test_formats_with_a_condition_an_engineers_exponent_or_a_scale(value, number_format, text):
    assert shown(value, number_format) == text


@pytest.mark.parametrize(
    ("member", "kind"), [("word/document.xml", "docx"), ("content.xml", "ods"), ("a.csv", "zip")]
)
def test_a_file_that_we_cannot_read_is_named(tmp_path, member, kind):
    with ZipFile(tmp_path / "table.xlsx", "w") as archive:
        archive.writestr(member, CLEAN)
    with pytest.raises(InputError, match=kind):
        read_table(tmp_path / "table.xlsx", COLUMNS)


def test_another_table_in_the_file_and_a_column_with_no_numbers(tmp_path):
    contents = read(tmp_path, "t,S DTM,Error\n1,2.5,\n2,3.5,\nt,I DTM,I RK4\n1,7,8")
    assert texts(contents) == [["1", "2"], ["2.5", "3.5"], [None, None]]
    assert "another table" in contents.notes[0] and "no numbers" in contents.notes[1]
