"""The article takes its results from a run, and has one bibliography with the site."""

import errno
import json
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from article_data import proved
from bibliography import references
from findings_picture import places
from PIL import Image

from episol.papers import PAPERS
from episol.papers.proofs import Proof
from episol.papers.record import read_csv, read_rows

build = pytest.importorskip("build_article", reason="needs the extra `article`")
ROOT = Path(__file__).parents[2]
SOURCE = "".join(
    (build.SOURCES / name).read_text("utf-8") for name in ("article.typ", "appendix.typ")
)


@pytest.fixture(scope="module")
def gathered(results, tmp_path_factory):
    folder = shutil.copytree(results, tmp_path_factory.mktemp("article") / "run")
    build.gather(folder)
    return folder


@pytest.fixture(scope="module")
def pdf(gathered):
    return build.typeset(gathered)


@pytest.fixture
def changed(gathered, tmp_path):
    """Makes a copy of the run with one change, or without a file."""

    def change(name, old, new):
        path = Path(shutil.copytree(gathered, tmp_path / "run")) / name
        if old is None:
            path.unlink()
        else:
            assert old in path.read_text("utf-8")
            path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        return tmp_path / "run"

    return change


@pytest.mark.parametrize(
    ("name", "old", "new", "shown"),
    [
        ("tables/harko-mak/the-school-s-gaps.csv", "bed,37", "bed,73.5", "73.5"),
        ("tables/kumari/claims.csv", "within 0.019 %", "within 0.0777 %", "0.0777"),
        ("tables/kumari/table-2-recreated.csv", "29.20980144", "29.20981234", "29.20981234"),
        ("ledger.csv", "-2,-2,reproduced", "-2,-2,unexplained", "128 follow"),
        ("data.json", '"numbers": 176', '"numbers": 761', "761"),
        ("data.json", '"to-match": 53', '"to-match": 935', "935 terms"),
    ],
    ids=["our own table", "evidence", "a recreated table", "a count", "the proofs", "the lesson"],
)
def test_a_changed_result_changes_the_article(pdf, changed, name, old, new, shown):
    other = build.typeset(changed(name, old, new))
    assert shown in " ".join(build.text_of(other)) and shown not in " ".join(build.text_of(pdf))
    with pytest.raises(SystemExit, match="out of date"):
        build.refuse_outdated(pdf, other)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("tables/kumari/halving-the-step.csv", None, None, "file not found"),
        ("figures/harko-mak/error-map.pdf", None, None, "file not found"),
        ("tables/harko-mak/rates-through-three-terms.csv", "Eyam", "Other", "0 of rates-through"),
        ("tables/harko-mak/the-school-s-gaps.csv", "bed,37", "bed,", "no number here"),
        ("tables/harko-mak/the-school-s-gaps.csv", "bed,37", "bed,diverged", "no number here"),
        ("tables/kumari/claims.csv", "within 0.019 %", "near", "0 of within"),
        ("tables/harko-mak/claims.csv", ",holds,The largest", ",fails,The largest", "but it fails"),
        ("tables/harko-mak/claims.csv", "Eq. (43),\n", "Eq. (43),misprint\n", "corrections for"),
    ],
    ids=["table", "figure", "row", "value", "not a number", "evidence", "verdict", "correction"],
)
def test_what_is_missing_or_contradicts_the_text_stops_the_build(changed, name, old, new, cause):
    with pytest.raises(SystemExit, match=cause):
        build.typeset(changed(name, old, new))


def test_no_result_is_typed():
    """What is left are single digits, such as those of formulas, and places in the papers."""
    code = r'//.*|"[^"\n]*"|[\d.]+(pt|cm|em)\b|ruled\(\s*\d+'
    places = (
        r"\(\d+\)|Theorems 3\.1 and 3\.2|of 1978|(degree |[si]_)[12]0|(12|20) terms|12 a\^3 - 17"
    )
    assert re.findall(r".{0,20}\d[\d.]*\d.{0,20}", re.sub(f"{code}|{places}", "", SOURCE)) == []


def test_each_papers_corrections_have_one_page(pdf):
    pages = [page.extract_text() for page in build.pypdf.PdfReader(build.BytesIO(pdf)).pages]
    assert 8 <= len(pages) <= 13
    assert all(page.startswith("Appendix: corrections to") for page in pages[-len(PAPERS) :])


def test_every_number_that_rests_on_a_true_solution_is_proved(gathered):
    proofs = json.loads((gathered / "data.json").read_text())["proofs"]
    ledger = read_csv(gathered / "ledger.csv")
    assert proofs["numbers"] == sum(row["paper"] in ("sreepal", "ahmad") for row in ledger)


def test_the_proved_errors_are_those_that_the_chapter_measures(gathered):
    errors = json.loads((gathered / "data.json").read_text())["proofs"]["errors"]
    evidence = {
        r["claim"]: r["evidence"] for r in read_rows("claims.csv") if r["paper"] == "harko-mak"
    }
    for name in ("Three terms", "Two terms"):  # the chapter has more times, and three digits
        measured = float(re.search(r"is (\S+) %", evidence[name])[1])
        assert errors[name] == pytest.approx([measured] * 2, abs=0.01)
    (in_z,) = read_csv(gathered / "tables/harko-mak/errors-in-z-at-r-2-in-people.csv")
    for name, column in ("Arbitrary rates", "all terms"), ("Arbitrary inputs", "3 terms"):
        assert f"{errors[name][0] / 100 * (25 + 15):.3g}" == in_z[column]


def test_a_proof_that_differs_from_the_run_stops_the_build(gathered):
    wrong = Proof("ahmad", ("Table 2", "0.1", "Exact"), "unexplained", (0, 1))
    with pytest.raises(SystemExit, match="the run has 'reproduced'"):
        proved(gathered, [wrong], [])


def test_the_article_cites_every_work_and_the_chapters_cite_no_others():
    cited = set(re.findall(r'"([\w-]+)"', " ".join(re.findall(r"#cited\((.*?)\)", SOURCE))))
    assert cited == set(references())
    for paper in PAPERS:
        listed = nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells[-1].source
        lines = set(re.findall(r"^- (.*)", listed, re.MULTILINE))
        assert lines and lines <= {entry.text for entry in references().values()}


def test_the_picture_gives_each_number_a_square_of_its_own_and_is_up_to_date():
    ledger = read_rows("ledger.csv")
    tables = [t for p in PAPERS for t in places([r for r in ledger if r["paper"] == p]).values()]
    assert sum(len({(column, row) for column, row, _ in table}) for table in tables) == len(ledger)
    with Image.open(ROOT / "docs" / "findings.png") as picture:
        assert json.loads(picture.text["Data"]) == [row["verdict"] for row in ledger]


def test_reading_the_text_skips_the_figures_in_silence(pdf, caplog):
    build.text_of.cache_clear()
    assert "ill at the start" not in build.text_of(pdf) and not caplog.records


def test_an_interrupted_build_says_so(monkeypatch, capsys):
    monkeypatch.setattr(build, "episol", lambda _: 130)
    with pytest.raises(SystemExit, match="^130$"):
        build.main()
    assert "interrupted" in capsys.readouterr().err


def test_a_full_disk_leaves_the_last_article_whole(monkeypatch, tmp_path):
    def write_half(path, content):
        path.write_text("cut")
        raise OSError(errno.ENOSPC, "No space left on device")

    (last := tmp_path / "article.pdf").write_text("the last")
    monkeypatch.setattr(build, "BUILT", last)
    monkeypatch.setattr(build, "fresh_article", lambda: b"the new one")
    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(SystemExit, match="No space left"):
        build.main()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the last"]
