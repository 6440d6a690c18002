"""Build build/site from docs/ and the notebooks' saved outputs, with no network.

Links are written for GitHub, from one file of the repository to another. The pages are gathered
in a temporary folder, where each link is pointed at its target's place on the site.
In a page of docs/, {{wheel}} stands for the file name of our wheel.
"""

import base64
import json
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote

import build_check_page
import nbformat
from build_lite import WHEELS, address_in_app, build_app, link_out_of_app
from nbformat.v4 import new_markdown_cell, new_output
from phone_figures import stacked
from site_identity import repository, with_identity
from wheels import build_wheel

from episol import __version__
from episol.compare.verdicts import VERDICTS
from episol.course import solutions
from episol.present.marks import Verdict, as_html

ROOT = Path(__file__).resolve().parents[1]
DOCS, NOTEBOOKS, SITE = ROOT / "docs", ROOT / "notebooks", ROOT / "build" / "site"
# Code and formulas are matched too, so that what only looks like a link in them is left alone.
CODE = r"```.*?```|`[^`\n]*`"
FORMULA = r"\$\$.*?\$\$"
LOCAL_LINK = r"(?P<text>\[[^\[\]]*\])\((?P<target>[^\s():]+)\)"
CODE_OR_LINK = re.compile(f"{CODE}|{FORMULA}|{LOCAL_LINK}", re.DOTALL)
EXERCISE = re.compile(r'(?:check_answer|show_solution)\("([\w-]+)"')
NO_SLIDERS = "<p>To move the sliders, run the notebook.</p>"
ANSWER = "answer"  # the tag of each cell that answers a Predict
UNFOLD = '<details class="answer">\n<summary>Make your prediction, then open this</summary>'
FOLDED = re.compile(r"<details>\n<summary>.*?</summary>\n\n(.*)\n\n</details>", re.DOTALL)
VERDICT_IN_TABLE = re.compile(rf"(?<=\| )`?({'|'.join(VERDICTS)})`?(?= [|(])")
# Files that a browser would download are shown as pages, each in its language.
LANGUAGES = {".py": "python", ".cff": "yaml", "": "text"}
SOURCE_PAGE = """\
---
orphan: true
nosearch: true
hide-toc: true
---

# `{name}`

{{download}}`Download this file </_files/{name}>`, which is part of episol {version}.

```{{literalinclude}} /_files/{name}
:language: {language}
:linenos:
```
"""


def place(path: Path) -> Path:
    """Where a file of the repository goes among the pages."""
    if path == ROOT / "README.md":
        return Path("index.md")
    if path.suffix == ".md" and (path.parent == ROOT or path.is_relative_to(DOCS)):
        return path.relative_to(ROOT if path.parent == ROOT else DOCS)
    if path.is_relative_to(NOTEBOOKS) and path.suffix == ".ipynb":
        return path.relative_to(ROOT)
    if path.suffix in LANGUAGES:
        return "source" / path.relative_to(ROOT).with_suffix(".md")
    return "_files" / path.relative_to(ROOT)


def copy_for_download(path: Path, pages: Path) -> Path:
    copy = pages / "_files" / path.relative_to(ROOT)
    copy.parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copyfile(path, copy))


def write_source_page(path: Path, pages: Path) -> None:
    copy_for_download(path, pages)
    name, language = path.relative_to(ROOT).as_posix(), LANGUAGES[path.suffix]
    text = SOURCE_PAGE.format(name=name, language=language, version=__version__)
    write_page(pages / place(path), text)


def write_page(page: Path, text: str) -> None:
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(text, "utf-8")


def with_links(text: str, source: Path, address: Callable[[Path, str], str]) -> str:
    """`text`, with each link to a file of the repository pointed at `address(file, "#anchor")`."""

    def relink(match: re.Match[str]) -> str:
        if not match["target"]:
            return match[0]
        name, mark, anchor = unquote(match["target"]).partition("#")
        target = (source.parent / name).resolve() if name else source
        if not target.exists() or not target.is_relative_to(ROOT):
            return match[0]  # Sphinx reports it
        if target.is_dir():
            return match["text"][1:-1]  # the site has no folder listings
        anchor = "" if target == ROOT / "README.md" else mark + anchor
        return f"{match['text']}({address(target, anchor)})"

    return CODE_OR_LINK.sub(relink, text)


def relative(target: Path, source: Path) -> str:
    return Path(os.path.relpath(place(target), place(source).parent)).as_posix()


def relinked(text: str, source: Path, pages: Path) -> str:
    def address(target: Path, anchor: str) -> str:
        if place(target).parts[0] == "_files":
            copy_for_download(target, pages)
        elif place(target).parts[0] == "source":
            write_source_page(target, pages)
        return relative(target, source) + anchor.lower()  # Jupyter's anchors keep capitals

    return with_links(text, source, address)


def relinked_for_app(text: str, source: Path, site: Path) -> str:
    def address(target: Path, anchor: str) -> str:
        if target == source and anchor:
            return anchor
        if place(target).suffix == ".ipynb":
            return relative(target, source) + anchor
        if place(target).parts[0] == "_files":
            copy_for_download(target, site)
            return link_out_of_app(place(target).as_posix())
        return link_out_of_app(place(target).with_suffix(".html").as_posix() + anchor.lower())

    return with_links(text, source, address)


def figure_markup(picture: Path, alt: str) -> str:
    """A wide figure comes in two forms, and the style sheet shows the one that fits the screen."""

    def image(path: Path, screens: str) -> str:
        option = json.dumps(alt, ensure_ascii=False)
        return f"```{{image}} {path.name}\n:alt: {option}\n:class: {screens}\n```"

    for_phone, other = stacked(picture.read_bytes()), picture.with_stem(f"{picture.stem}-phone")
    if not for_phone:
        return image(picture, "any-screen")
    other.write_bytes(for_phone)
    note = (
        "```{container} narrow-screen\nOn this screen, the left panel is above the right one.\n```"
    )
    return "\n\n".join([image(picture, "wide-screen"), image(other, "narrow-screen"), note])


def adapt_output(output: nbformat.NotebookNode, picture: Path) -> None:
    """MyST-NB drops an output's alt text, and reads a LaTeX output as a single formula."""
    data = output.get("data", {})
    if "image/png" in data:  # the still picture also replaces its sliders
        picture.write_bytes(base64.b64decode(data["image/png"]))
        alt = output.metadata.get("image/png", {}).get("alt")
        if not alt:
            raise SystemExit(f"The figure {picture.stem} has no alt text.")
        output.data = {"text/markdown": figure_markup(picture, alt)}
    elif "text/latex" in data and "text/html" not in data:
        text = data["text/latex"].strip()
        if re.fullmatch(r"\$\\displaystyle[^$]*\$", text):  # SymPy's, which is inline
            text = f"${text}$"
        text = re.sub(FORMULA, lambda block: f"\n\n{block[0]}\n\n", text, flags=re.DOTALL)
        output.data = {"text/markdown": text}


def ways_to_run(source: Path, wheel_name: str) -> str:
    """The links under a notebook's title."""
    top = "../" * len(place(source).parent.parts)
    in_app = address_in_app(source.relative_to(NOTEBOOKS).as_posix())
    return f"""\
```{{container}} ways-to-run
<a href="{top}{in_app}">Run in your browser</a>
{{download}}`Download this notebook </_files/{place(source).as_posix()}>`

A downloaded notebook needs our package. Save
<a href="{top}{WHEELS}/{wheel_name}" download>{wheel_name}</a>
and give that file to `pip install`. The package called `episol` on PyPI is someone else's.
```"""


def cells_for_page(notebook: nbformat.NotebookNode) -> Iterator[nbformat.NotebookNode]:
    """A page has its own advice on installing. It has no kernel, but it can fold a solution."""
    for cell in notebook.cells:
        if {"installing", "solutions"} & set(cell.metadata.get("tags", [])):
            continue
        if cell.cell_type == "code" and (exercise := EXERCISE.search(cell.source)):
            yield nbformat.from_dict({**cell, "outputs": []})
            solution = solutions()[exercise[1]]
            folded = f"<details>\n<summary>Solution</summary>\n\n{solution}\n\n</details>"
            yield new_markdown_cell(folded)
        else:
            yield cell


def with_answers_folded(cells: list[nbformat.NotebookNode]) -> Iterator[nbformat.NotebookNode]:
    """A notebook folds each cell of a Predict's answer by itself. A page has one fold for all."""
    for is_answer, group in groupby(cells, lambda cell: ANSWER in cell.metadata.get("tags", [])):
        if not is_answer:
            yield from group
            continue
        yield new_markdown_cell(UNFOLD)
        for cell in group:
            is_text = cell.cell_type == "markdown"
            yield new_markdown_cell(FOLDED.fullmatch(cell.source)[1]) if is_text else cell
        yield new_markdown_cell("</details>")


def gather_notebook(source: Path, pages: Path, wheel_name: str) -> None:
    notebook, page = nbformat.read(source, as_version=4), pages / place(source)
    page.parent.mkdir(parents=True, exist_ok=True)
    notebook.metadata.pop("widgets", None)  # or the page would fetch their scripts from outside
    notebook.cells = [*with_answers_folded([*cells_for_page(notebook)])]
    for number, cell in enumerate(notebook.cells, 1):
        if cell.cell_type == "markdown":
            cell.source = relinked(cell.source, source, pages)
        elif cell.cell_type == "code":
            for count, output in enumerate(cell.outputs, 1):
                adapt_output(output, page.with_name(f"{page.stem}-cell-{number}-{count}.png"))
            if "explore(" in cell.source:
                cell.outputs.append(new_output("display_data", {"text/html": NO_SLIDERS}))
    copy_for_download(source, pages)
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{ways_to_run(source, wheel_name)}\n\n{rest}"
    nbformat.write(notebook, page)


def with_verdicts_coloured(markdown: str) -> str:
    return VERDICT_IN_TABLE.sub(lambda found: as_html(Verdict(found[1])), markdown)


def findings(readme: str) -> str:
    match = re.search(r"<!-- findings -->(.*?)<!-- /findings -->", readme, re.DOTALL)
    if not match:
        raise SystemExit("README.md has nothing between <!-- findings --> and <!-- /findings -->.")
    return re.sub(r"(?<=\d) (?=[a-z%])", "\N{NO-BREAK SPACE}", match[1])  # counts keep their words


def notebook_files() -> list[Path]:
    return sorted([*NOTEBOOKS.glob("*.ipynb"), *NOTEBOOKS.glob("lessons/*.ipynb")])


def gather(pages: Path, wheel_name: str) -> None:
    for source in *DOCS.rglob("*.md"), ROOT / "CHANGELOG.md":
        text = source.read_text("utf-8").replace("{{wheel}}", wheel_name)
        text = with_identity(with_verdicts_coloured(text))
        write_page(pages / place(source), relinked(text, source, pages))
    (pages / "check.md").write_text(build_check_page.markdown(), "utf-8")
    shutil.copy(DOCS / "findings.png", pages)
    readme = ROOT / "README.md"
    in_brief = relinked(findings(readme.read_text("utf-8")), readme, pages)
    (pages / "_files" / "findings.md").write_text(in_brief, "utf-8")
    for source in notebook_files():
        gather_notebook(source, pages, wheel_name)


def notebooks_for_app(site: Path) -> dict[str, nbformat.NotebookNode]:
    notebooks = {}
    for source in notebook_files():
        notebook = nbformat.read(source, as_version=4)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = relinked_for_app(cell.source, source, site)
        notebooks[source.relative_to(NOTEBOOKS).as_posix()] = notebook
    return notebooks


def main() -> int:
    from sphinx.cmd.build import build_main  # the rest is tested where Sphinx is not installed

    SITE.parent.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=SITE.parent) as folder:
        pages, html, cache = (Path(folder, name) for name in ("pages", "html", "cache"))
        pages.mkdir()
        wheel = build_wheel(ROOT, Path(folder))
        gather(pages, wheel.name)
        options = ["--quiet", "--fail-on-warning", "--conf-dir", DOCS, "--doctree-dir", cache]
        options += ["--html-define", f"repository={repository()}"]
        if status := build_main([str(argument) for argument in (*options, pages, html)]):
            return status
        build_app(notebooks_for_app(html), wheel, html)
        build_check_page.finish(html)
        shutil.rmtree(SITE, ignore_errors=True)
        html.rename(SITE)
    print(f"The site is in {SITE / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
