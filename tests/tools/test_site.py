"""How the site's pages are gathered. `make browser` and lite_check.py check the built site."""

import ast
import asyncio
import base64
import re
import subprocess
import sys
import tomllib
from io import BytesIO
from pathlib import Path
from urllib.parse import urljoin
from zipfile import ZipFile

import build_lite as lite
import build_site as site
import nbformat
import numpy as np
import pytest
from generated_pages import differences_page
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from phone_figures import ink, stacked
from PIL import Image
from site_identity import with_identity
from wheels import repack

from episol import __version__
from episol.papers.record import read_rows
from episol.present.marks import COLOURS
from episol.present.plots import axes, png

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize(
    ("source", "written", "on_site"),
    [
        ("docs/api.md", "[a](../notebooks/ahmad.ipynb)", "[a](notebooks/ahmad.ipynb)"),
        ("notebooks/ahmad.ipynb", "[a](../docs/verdicts.md#top)", "[a](../verdicts.md#top)"),
        ("notebooks/ahmad.ipynb", "[a](#The-model)", "[a](ahmad.ipynb#the-model)"),
        ("docs/api.md", "[a](../README.md#use-it)", "[a](index.md)"),
        ("docs/api.md", "[a](../notebooks)", "a"),
        ("docs/api.md", "`x[a](../README.md)`", "`x[a](../README.md)`"),
    ],
)
def test_links_follow_their_targets(tmp_path, source, written, on_site):
    assert site.relinked(written, ROOT / source, tmp_path) == on_site


def test_a_linked_module_becomes_a_page_and_linked_data_a_download(tmp_path):
    link = site.relinked("[a](../episol/models.py)", ROOT / "docs/api.md", tmp_path)
    included = re.search(r"literalinclude} /(.*)", (tmp_path / link[4:-1]).read_text("utf-8"))[1]
    assert (tmp_path / included).read_bytes() == (ROOT / "episol/models.py").read_bytes()
    link = site.relinked("[a](references.bib)", ROOT / "docs/api.md", tmp_path)
    assert (tmp_path / link[4:-1]).read_bytes() == (ROOT / "docs/references.bib").read_bytes()


def test_the_site_links_to_its_repository_only_if_the_build_knows_it(monkeypatch):
    page = "<!-- repository -->\n<!-- citation -->"
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://example.org")
    monkeypatch.setenv("GITHUB_REPOSITORY", "some/project")
    known = with_identity(page)
    assert re.findall("<(.*?)>", known) == [
        "https://example.org/some/project/issues",
        "https://example.org/some/project",
    ]
    monkeypatch.delenv("GITHUB_REPOSITORY")
    assert "<" not in with_identity(page) and f"Version {__version__}." in with_identity(page)


def test_every_verdict_in_the_page_of_differences_gets_its_colour():
    verdicts = [row["verdict"] for row in read_rows("ledger.csv")]
    colours = re.findall(
        r"background-color:(#\w+)", site.with_verdicts_coloured(differences_page())
    )
    assert colours == [COLOURS[verdict] for verdict in verdicts if verdict != "reproduced"]


def test_two_formulas_in_one_output_are_two_blocks(tmp_path):
    output = new_output("display_data", {"text/latex": "$$a$$\n$$b$$"})
    site.adapt_output(output, tmp_path / "unused.png")
    assert "$$a$$\n\n" in output.data["text/markdown"]
    assert "\n\n$$b$$" in output.data["text/markdown"]


@pytest.mark.parametrize("path", sorted(ROOT.glob("figures/*/*.png")), ids=lambda p: p.name)
def test_a_figure_fits_a_phone_and_loses_no_ink(path):
    pictures = path.read_bytes(), stacked(path.read_bytes()) or path.read_bytes()
    whole, narrow = (np.asarray(Image.open(BytesIO(x)).convert("RGB")) for x in pictures)
    assert narrow.shape[1] < 640
    assert ink(narrow).sum() == ink(whole).sum()


def test_a_wide_figure_that_cannot_be_cut_stops_the_build():
    figure, ax = axes()
    figure.set_figwidth(9)
    ax.set_xlabel("t")
    with pytest.raises(SystemExit, match="no gap"):
        stacked(png(figure))


def test_a_figure_needs_alt_text(tmp_path):
    output = new_output("display_data", {"image/png": base64.b64encode(b"png").decode()})
    with pytest.raises(SystemExit, match="no alt text"):
        site.adapt_output(output, tmp_path / "figure.png")


def test_the_page_of_differences_has_each_difference_and_no_more():
    ledger, claims = read_rows("ledger.csv"), read_rows("claims.csv")
    page = differences_page()
    for verdict, shown in [("explained", True), ("unexplained", True), ("reproduced", False)]:
        assert page.count(f"| {verdict}") == shown * [r["verdict"] for r in ledger].count(verdict)
    assert page.count("*Found:*") == sum(c["verdict"] in ("fails", "holds in part") for c in claims)


@pytest.mark.parametrize("written", ["[a](../ahmad.ipynb#The-model)", "[a](#The-model)"])
def test_links_between_notebooks_stay_in_the_app(tmp_path, written):
    lesson = min((ROOT / "notebooks" / "lessons").glob("*.ipynb"))
    assert site.relinked_for_app(written, lesson, tmp_path) == written


@pytest.mark.parametrize(
    ("written", "on_site"),
    [
        ("../docs/verdicts.md#Top", "verdicts.html#top"),
        ("../README.md#use-it", "index.html"),
        ("../episol/models.py", "source/episol/models.html"),
        ("../docs/references.bib", "_files/docs/references.bib"),
    ],
)
def test_other_links_leave_the_app_for_the_site(tmp_path, written, on_site):
    link = site.relinked_for_app(f"[a]({written})", ROOT / "notebooks/ahmad.ipynb", tmp_path)
    app = f"/project/{lite.address_in_app('ahmad.ipynb')}"
    assert urljoin(app, link[4:-1]) == f"/project/{on_site}"
    assert on_site.endswith(".bib") == (tmp_path / on_site).is_file()


@pytest.mark.parametrize("source", site.notebook_files(), ids=lambda path: path.stem)
def test_a_page_links_to_its_notebook_in_the_app_and_to_the_wheel(source):
    links = re.findall(r'href="(.*?)"', site.ways_to_run(source, "our.whl"))
    name = source.relative_to(ROOT / "notebooks").as_posix()
    assert [urljoin(f"/project/notebooks/{name}", link) for link in links] == [
        f"/project/lite/notebooks/index.html?path={name}",
        "/project/lite/pypi/our.whl",
    ]


def test_two_install_cells_replace_the_advice_on_pip():
    advice = new_markdown_cell("pip install", metadata={"tags": ["installing"]})
    code = new_code_cell("1", execution_count=1, outputs=[new_output("stream", text="1")])
    later = new_code_cell("2", metadata={"tags": [lite.ALL_PACKAGES]})
    notebook = new_notebook(cells=[new_markdown_cell("# Title"), advice, code, later])
    note, first, title, one, rest, two = lite.for_browser(notebook).cells
    assert [note.source, title.source, one.source, two.source] == [
        lite.INSTALL_NOTE,
        "# Title",
        "1",
        "2",
    ]
    assert not one.outputs
    for name in ["episol-papers", *lite.FROM_PYODIDE, *lite.FROM_SITE]:
        assert (first.source + rest.source).count(f'"{name}"') == 1


@pytest.mark.parametrize("source", site.notebook_files(), ids=lambda path: path.stem)
def test_a_notebook_runs_on_its_first_packages_until_it_asks_for_all(source):
    notebook = nbformat.read(source, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    (end,) = [
        i for i, cell in enumerate(code) if lite.ALL_PACKAGES in cell.metadata.get("tags", [])
    ]
    assert any(cell.outputs for cell in code[:end])
    absent = {*lite.FROM_PYODIDE, *lite.FROM_SITE} - {*lite.first_packages(notebook)}
    if any("scipy" in cell.source for cell in code[:end]):  # the kernel loads what a cell imports
        absent.remove("scipy")
    hide = f"import sys\nsys.modules.update(dict.fromkeys({sorted(absent)}))"
    program = "\n".join([hide, *(cell.source for cell in code[:end])])
    subprocess.run([sys.executable, "-X", "utf8", "-"], input=program.encode(), check=True)


def test_a_page_has_one_fold_for_all_the_cells_of_an_answer():
    def answer(text):
        folded = f"<details>\n<summary>Open</summary>\n\n{text}\n\n</details>"
        return new_markdown_cell(folded, metadata={"tags": ["answer"]})

    code = new_code_cell("code", metadata={"tags": ["answer"]})
    question, rest = new_markdown_cell("**Predict.** Why?"), new_markdown_cell("Next.")
    cells = [question, code, answer("So."), code, answer("And so."), rest, question, answer("No.")]
    page = " ".join(cell.source for cell in site.with_answers_folded(cells))
    assert re.findall("</summary>(.*?)</details>", page) == [" code So. code And so. ", " No. "]


def test_the_install_cell_does_nothing_outside_a_browser():
    code = compile(
        lite.install_cell("Install", lite.AT_FIRST).source,
        "cell",
        "exec",
        ast.PyCF_ALLOW_TOP_LEVEL_AWAIT,
    )
    asyncio.run(eval(code, {}))


def test_each_dependency_is_installed_in_the_browser_or_left_out_on_purpose():
    needed = {re.match(r"[\w-]+", line)[0] for line in PROJECT["dependencies"]}
    in_the_kernel, for_commands = (
        {"ipykernel", "ipython"},
        {"jupyter_client", "nbformat", "papermill"},
    )
    assert needed - {*lite.FROM_PYODIDE, *lite.FROM_SITE} == in_the_kernel | for_commands


@pytest.mark.parametrize("name", lite.FROM_SITE + lite.FOR_THE_KERNEL)
def test_a_repacked_wheel_is_pure_python_and_names_no_local_path(tmp_path, name):
    if name in lite.FOR_THE_KERNEL:
        pytest.importorskip(name, reason="the oldest ipykernel comes without it")
    with ZipFile(repack(name, tmp_path)) as wheel:
        files = {file: wheel.read(file) for file in wheel.namelist()}
    assert f"{name.replace('-', '_')}/__init__.py" in files
    assert not [file for file in files if file.endswith((".so", ".pyd", ".pyc"))]
    assert not [file for file, content in files.items() if f"{sys.prefix}/bin".encode() in content]


def test_a_page_folds_each_solution_below_its_exercise():
    exercise = new_code_cell('check_answer("heun-step", None)', outputs=[new_output("stream")])
    advice = new_markdown_cell("pip install", metadata={"tags": ["installing"]})
    asked, solved = site.cells_for_page(new_notebook(cells=[advice, exercise]))
    assert asked.source == exercise.source and not asked.outputs
    assert solved.source.startswith("<details>") and "Euler's step" in solved.source


@pytest.mark.parametrize("source", site.notebook_files(), ids=lambda path: path.stem)
def test_a_notebook_says_how_to_install_before_it_imports(source):
    advice = nbformat.read(source, 4).cells[1]
    assert advice.metadata.tags == ["installing"]
    assert "`%pip install WHEEL`" in advice.source
