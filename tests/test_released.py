"""What users wrote or saved with a release keeps working."""

import inspect
import json
import pickle
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import matplotlib
import nbformat
import numpy as np
import pytest
from chapter_runs import with_quick_pictures
from papermill import inspect_notebook

from episol import InputError, Model, SolveError, check
from episol._moved import MOVED
from episol.commands.kernels import Job, run_all
from episol.commands.main import main
from episol.compare.verdicts import judge
from episol.models import SIR
from episol.notebook import Departure, check_answer, paper_folder
from episol.papers import PAPERS
from episol.papers.record import read_csv
from episol.reading.study_file import load_study

RELEASES = Path(__file__).parent / "released"
RELEASE, NOTEBOOKS = RELEASES / "6e4b736", sorted(RELEASES.glob("*/notebooks/**/*.ipynb"))
LISTS = sorted(RELEASES.glob("*/names.txt"))
NAMES = [line.split() for path in LISTS for line in path.read_text().splitlines()]


def stored(name):
    return json.loads((RELEASE / name).read_text())


def test_every_name_imports_and_takes_its_arguments():
    for name, *parameters in NAMES:
        thing = resolve_name(name) if ":" in name else import_module(name)
        if parameters:
            now = inspect.signature(thing).parameters
            assert list(now)[: len(parameters)] == parameters, name
            for added in list(now.values())[len(parameters) :]:
                is_open = added.kind in (added.VAR_POSITIONAL, added.VAR_KEYWORD)
                assert is_open or added.default is not added.empty, name


def test_the_table_has_only_released_names():
    assert {f"episol.{old}" for old in MOVED} <= {name for name, *_ in NAMES}


@pytest.mark.parametrize(
    "program",
    [
        "import episol; episol.maths.solve.read_method; episol.maths.series.Series",
        "import episol.compare.load; episol.compare.load.load_study",
        "from episol.compare import search as a; from episol.diagnosis import search as b\n"
        "assert a is b",
        "from episol.maths.fixed_step import *; rk4, stepper, SCHEMES",
        "from episol.maths.series import *; Series",
        "import episol.maths.solve as old; assert not hasattr(old, 'nothing')",
    ],
)
def test_each_way_to_import_works_in_a_fresh_python(program):
    subprocess.run([sys.executable, "-W", "error", "-c", program], check=True)


def test_a_pickled_name_is_found():
    from episol.maths.solvers.solution import Solution

    assert pickle.loads(b"cepisol.maths.solution\nSolution\n.") is Solution


def test_a_kind_of_slip_written_for_the_release_is_searched(monkeypatch):
    from episol.compare.diagnose import diagnose
    from episol.compare.load import load_study

    from episol.compare import slips
    from episol.compare.study import Slip

    def mine(_):
        yield Slip("mine", lambda recipe: recipe.with_inputs({"beta": Fraction(1, 100)}), True)

    monkeypatch.setattr("episol.diagnosis.slips.KINDS", [])
    slips.kind(mine)
    (table,) = load_study(RELEASE / "studies" / "templates" / "study.toml")
    misstated = replace(table, recipe=table.recipe.with_inputs({"beta": Fraction(3, 100)}))
    assert [slip.text for slip in diagnose(misstated, None, 600).slips] == ["mine"]


def test_the_first_releases_parts_of_the_search_still_do_their_work():
    from episol.compare.evidence import Scales
    from episol.compare.fitting import fitted
    from episol.compare.load import load_study
    from episol.compare.search import Search

    (table,) = load_study(RELEASE / "studies" / "templates" / "study.toml")
    misstated = replace(table, recipe=table.recipe.with_inputs({"beta": Fraction(3, 100)}))
    scales, search = Scales(misstated, exactly=True), Search(misstated, lambda _: None, 600)
    stated = scales.fit(())
    assert stated.misfit > 10 and not scales.counts(stated, "S exact")
    slips = next(fitted(scales, stated, ["beta"], ["S exact"]))
    assert scales.convincing(slips) and scales.fit(slips).accounted.all()
    search.run()
    assert search.found[0][0].text == slips[0].text == "beta = 0.01, not 0.03"
    assert search.scales.fit(search.found[0]).misfit == 0


@pytest.mark.parametrize("release", ["db3ac8a", "d66fd11"])
def test_a_report_that_a_release_pickled_shows_the_same_text(release):
    report = pickle.loads((RELEASES / release / "report.pickle").read_bytes())
    assert repr(report) == (RELEASES / release / "report.txt").read_text("utf-8")


def unpickled(release, name):
    return pickle.loads((RELEASES / release / "pickles" / f"{name}.pickle").read_bytes())


def test_a_model_and_its_series_that_the_first_release_pickled_work():
    inputs = {"S": 20, "I": 15, "R": 10}, {"beta": "0.01", "gamma": "0.02"}
    model = unpickled("6e4b736", "model")
    assert repr(model) == repr(SIR) and model._repr_latex_() == SIR._repr_latex_()
    assert model.solve(*inputs, [1])["I"] == SIR.solve(*inputs, [1])["I"]
    for name, alpha in ("series", 1), ("fractional", "0.9"):
        old, new = unpickled("6e4b736", name), SIR.series(*inputs, 6, alpha=alpha)
        assert (old(0.5), old.radius, old.pade()(0.5)) == (new(0.5), new.radius, new.pade()(0.5))


@pytest.mark.skipif(np.__version__ < "2", reason="NumPy 1 cannot read the arrays of NumPy 2")
def test_a_fit_that_the_second_release_pickled_works():
    fit = unpickled("ad0f237", "fit")  # of 100 exp(-k t) to 61, 36, 23 and 14
    assert fit.interval("k") == pytest.approx((0.48, 0.51), abs=0.005) and not fit.doubts


def test_a_model_and_a_departure_that_the_second_release_pickled_work():
    assert unpickled("ad0f237", "named").solve({"x": 1}, {"k": 1}, [1])["y"] == pytest.approx(1 / 4)
    old = unpickled("ad0f237", "departure")
    new = Departure("other mu", inputs={"mu": "0.02", "R": "0.005"}, cut=True)
    (table,) = load_study(paper_folder("sreepal") / "study.toml")
    assert repr(old) == repr(new) and judge(table, [old]) == judge(table, [new])


@pytest.mark.parametrize(
    ("release", "words"),
    [("6e4b736", "4 of 30 printed values differ"), ("ad0f237", "A cause was found for 18.")],
)
def test_an_early_report_still_says_what_it_said(release, words):
    report = unpickled(release, "report")
    assert words in report.text(every_cell=True) and words in report.html()
    assert len(report.as_dict()["cells"]) == len(report.cells)


@pytest.mark.parametrize("kind", [InputError, SolveError])
def test_an_error_takes_any_arguments_as_an_exception_does(kind):
    assert kind("a", "b").args == ("a", "b")


def test_retired_names_still_do_their_work():
    from episol.maths.arithmetic import FLOATS
    from episol.maths.expression import signed_terms
    from episol.maths.fixed_step import SCHEMES, stepper
    from episol.maths.parse import parse
    from episol.maths.problem import Problem
    from episol.maths.program import Program

    tree = parse("1 - x", {})
    problem = Problem(Program({"x": tree}, {}), [3], {}).converted(FLOATS)
    assert [sign for sign, _ in signed_terms(tree)] == [1, -1]
    assert SCHEMES["euler"](problem.slopes(FLOATS), [3.0], 0, 0.5) == [2]
    assert problem.expansion(2, FLOATS)([3.0], 0) == [[3, -2, 1]]
    assert stepper(problem, "dtm", 2, FLOATS)([3.0], 0, 0.5) == [2.25]


def code_of(path):
    cells = (cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    return [(cell.source, "parameters" in cell.metadata.get("tags", ())) for cell in cells]


def todays(old):
    return Path(__file__).parents[1].joinpath(*old.relative_to(RELEASES).parts[1:])


# nbval runs the others, since their code is still that of today's.
CHANGED_SINCE = [path for path in NOTEBOOKS if code_of(path) != code_of(todays(path))]


@pytest.mark.parametrize(
    "path", CHANGED_SINCE, ids=lambda path: path.relative_to(RELEASES).as_posix()
)
def test_a_notebook_runs_to_the_end_and_writes_its_results(path, tmp_path, monkeypatch):
    """In this process, since starting a kernel takes longer than most of them do."""
    monkeypatch.chdir(tmp_path)
    names = {}
    with matplotlib.rc_context(), with_quick_pictures():
        for source, is_parameters in code_of(path):
            exec(source, names)
            names |= {"out": "."} if is_parameters else {}
    assert (tmp_path / "tables" / path.stem / "claims.csv").exists() == (path.stem in PAPERS)
    if path.stem == "kumari":
        verdicts = [row["verdict"] for row in read_csv(tmp_path / "tables/kumari/ledger.csv")]
        assert verdicts.count("explained") == 79


def test_no_notebook_has_gone():
    counts = Counter(path.relative_to(RELEASES).parts[0] for path in NOTEBOOKS)
    assert counts == {
        "6e4b736": 9,
        "5ba3f11": 4,
        "d718f5c": 9,
        "ad0f237": 11,
        "462aec7": 4,
        "ccb8110": 4,
        "db3ac8a": 11,
        "d66fd11": 1,
        "d40da3a": 5,
    }


def test_a_notebook_of_the_first_release_runs_in_a_kernel(tmp_path):
    assert run_all([Job(RELEASE / "notebooks" / "kumari.ipynb", tmp_path, {"out": "."})])


def test_every_notebook_keeps_its_name_and_parameters():
    """As papermill sees them: a second = on a line, even in a comment, hides a parameter."""
    for old in NOTEBOOKS:
        assert inspect_notebook(old).keys() <= inspect_notebook(todays(old)).keys(), old


@pytest.mark.parametrize(
    ("study", "verdicts"), stored("verdicts.json").items(), ids=lambda x: x[:20]
)
def test_the_studies_get_the_same_verdicts(study, verdicts):
    assert "".join(cell.verdict[0] for cell in check(RELEASE / "studies" / study).cells) == verdicts


@pytest.mark.parametrize("release", ["6e4b736", "ad0f237"])
def test_the_exercises_keep_their_names_and_answers(release, capsys):
    answers = json.loads((RELEASES / release / "exercises.json").read_text())
    for name, answer in answers.items():
        check_answer(name, answer)
        assert capsys.readouterr().out == "Correct.\n", name


def test_the_flags_work(tmp_path):
    study, page = tmp_path / "new" / "sis.toml", tmp_path / "page.html"
    assert main(["new", str(study.parent), "--example", "ahmad"]) == 0
    assert main(["check", str(study), "--json", "--html", str(page)]) == 0
    assert page.exists()  # test_reproduce.py gives `reproduce` its -p and --out


def test_a_pickled_fit_with_the_earlier_names_still_gives_intervals():
    data = {"t": [1, 2, 3, 4], "x": [61, 36, 23, 14]}
    fit = Model({"x": "-k*x"}).fit({"x": 100}, {"k": 1}, data, free=["k"])
    earlier = pickle.dumps(fit, protocol=0).replace(b"V_objective", b"V_misfit")
    earlier = earlier.replace(b"fitting.objective\nObjective", b"fitting._misfit\nMisfit")
    assert earlier.count(b"_misfit") == 2
    assert pickle.loads(earlier).interval("k") == fit.interval("k")
