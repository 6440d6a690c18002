"""Build build/site from docs/, the notebooks' saved outputs and the ledger, with no network.

Links are written for GitHub, from one file of the repository to another. The pages are gathered
in a temporary folder, where each link is pointed at its target's place on the site.
"""

import base64
import csv
import json
import os
import re
import shutil
import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote

import nbformat

ROOT = Path(__file__).resolve().parents[1]
DOCS, NOTEBOOKS, SITE = ROOT / "docs", ROOT / "notebooks", ROOT / "build" / "site"
CODE_OR_LINK = re.compile(
    r"```.*?```|`[^`\n]*`|\$\$.*?\$\$|(?P<text>\[[^\[\]]*\])\((?P<target>[^\s():]+)\)", re.DOTALL
)


def place(path: Path) -> Path:
    """Where a file of the repository goes among the pages."""
    if path == ROOT / "README.md":
        return Path("index.md")
    if path.parent == DOCS and path.suffix == ".md":
        return Path(path.name)
    if path.is_relative_to(NOTEBOOKS) and path.suffix == ".ipynb":
        return path.relative_to(ROOT)
    return "_files" / path.relative_to(ROOT)


def copy_for_download(path: Path, pages: Path) -> Path:
    copy = pages / "_files" / path.relative_to(ROOT)
    copy.parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copyfile(path, copy))


def relinked(text: str, source: Path, pages: Path) -> str:
    def relink(match: re.Match[str]) -> str:
        if not match["target"]:
            return match[0]
        name, mark, anchor = unquote(match["target"]).partition("#")
        target = (source.parent / name).resolve() if name else source
        if not target.exists() or not target.is_relative_to(ROOT):
            return match[0]  # Sphinx reports it, unless it is a generated page
        if target.is_dir():
            return match["text"][1:-1]  # the site has no folder listings
        if place(target).parts[0] == "_files":
            copy_for_download(target, pages)
        link = Path(os.path.relpath(place(target), place(source).parent)).as_posix()
        if target == ROOT / "README.md":
            return f"{match['text']}({link})"
        return f"{match['text']}({link}{mark}{anchor.lower()})"  # Jupyter's anchors keep capitals

    return CODE_OR_LINK.sub(relink, text)


def adapt_output(output: nbformat.NotebookNode, picture: Path) -> None:
    """MyST-NB drops an output's alt text, and reads a LaTeX output as a single formula."""
    data = output.get("data", {})
    if "image/png" in data:  # the still picture also replaces its sliders
        picture.write_bytes(base64.b64decode(data["image/png"]))
        alt = output.metadata.get("image/png", {}).get("alt")
        if not alt:
            raise SystemExit(f"The figure {picture.stem} has no alt text.")
        option = json.dumps(alt, ensure_ascii=False)
        output.data = {"text/markdown": f"```{{image}} {picture.name}\n:alt: {option}\n```"}
    elif "text/latex" in data and "text/html" not in data:
        text = re.sub(r"\A\$(\\displaystyle[^$]*)\$\Z", r"$$\1$$", data["text/latex"].strip())
        text = re.sub(r"\$\$.*?\$\$", lambda block: f"\n\n{block[0]}\n\n", text, flags=re.DOTALL)
        output.data = {"text/markdown": text}


def gather_notebook(source: Path, pages: Path) -> None:
    notebook, page = nbformat.read(source, as_version=4), pages / place(source)
    page.parent.mkdir(parents=True, exist_ok=True)
    notebook.metadata.pop("widgets", None)  # or the page would fetch their scripts from outside
    for number, cell in enumerate(notebook.cells, 1):
        if cell.cell_type == "markdown":
            cell.source = relinked(cell.source, source, pages)
        elif cell.cell_type == "code":
            for count, output in enumerate(cell.outputs, 1):
                adapt_output(output, page.with_name(f"{page.stem}-cell-{number}-{count}.png"))
    original = copy_for_download(source, pages).relative_to(pages).as_posix()
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[
        0
    ].source = f"{title}\n\n{{download}}`Download this notebook </{original}>`\n\n{rest}"
    nbformat.write(notebook, page)


def findings(readme: str) -> str:
    match = re.search(r"<!-- findings -->(.*?)<!-- /findings -->", readme, re.DOTALL)
    if not match:
        raise SystemExit("README.md has nothing between <!-- findings --> and <!-- /findings -->.")
    return re.sub(r"(?<=\d) (?=[a-z%])", "\N{NO-BREAK SPACE}", match[1])  # counts keep their words


def literal(text: str) -> str:
    return re.sub(r"([\\`*_|<>\[\]$&{])", r"\\\1", " ".join(text.split()))


def table(rows: list[dict[str, str]], *fields: str) -> str:
    lines = [fields, ["---"] * len(fields), *([literal(row[f]) for f in fields] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def differing_numbers(rows: list[dict[str, str]]) -> list[str]:
    """One printed table's differences. Many share an explanation, so those are numbered."""
    reasons = list(dict.fromkeys(row["explanation"] for row in rows if row["explanation"]))
    numbers = {reason: f" ({i})" for i, reason in enumerate(reasons, 1)}
    marked = [r | {"verdict": r["verdict"] + numbers.get(r["explanation"], "")} for r in rows]
    return [
        table(marked, "row", "column", "printed", "computed", "verdict"),
        "\n".join(f"{i}. {literal(reason)}" for i, reason in enumerate(reasons, 1)),
    ]


def differences(ledger: list[dict[str, str]], claims: list[dict[str, str]]) -> str:
    """The page of every number that is not reproduced and every statement that does not hold."""
    numbers = [row for row in ledger if row["verdict"] != "reproduced"]
    statements = [row for row in claims if row["verdict"] != "holds"]
    blocks = [
        "# All differences from print",
        f"{len(numbers)} of {len(ledger)} printed numbers are not reproduced, and "
        f"{len(statements)} of {len(claims)} statements do not hold in full. *Computed* is the "
        "value by the paper's stated method and inputs. [Verdicts](verdicts.md) defines the terms.",
        "The whole record is in [ledger.csv](../episol/papers/ledger.csv) and "
        "[claims.csv](../episol/papers/claims.csv).",
    ]
    for paper in dict.fromkeys(row["paper"] for row in numbers + statements):
        blocks += [f"## {paper.title()}", f"Derived in [](../notebooks/{paper}.ipynb)."]
        tables = defaultdict(list)
        for row in numbers:
            if row["paper"] == paper:
                tables[row["table"]].append(row)
        for name, rows in tables.items():
            blocks += [f"### {literal(name)}", *differing_numbers(rows)]
        if own := [row for row in statements if row["paper"] == paper]:
            blocks.append("### Statements")
            blocks += [
                "- **{claim}: {verdict}.** {statement}\\\n  *Found:* {evidence}".format_map(
                    {field: literal(text) for field, text in row.items()}
                )
                for row in own
            ]
    return "\n\n".join(blocks) + "\n"


def record(name: str) -> list[dict[str, str]]:
    with (ROOT / "episol" / "papers" / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def gather(pages: Path) -> None:
    texts = {source: source.read_text("utf-8") for source in DOCS.glob("*.md")}
    texts[DOCS / "differences.md"] = differences(record("ledger.csv"), record("claims.csv"))
    for source, text in texts.items():
        (pages / place(source)).write_text(relinked(text, source, pages), "utf-8")
    readme = ROOT / "README.md"
    in_brief = relinked(findings(readme.read_text("utf-8")), readme, pages)
    (pages / "_files" / "findings.md").write_text(in_brief, "utf-8")
    for source in [*NOTEBOOKS.glob("*.ipynb"), *NOTEBOOKS.glob("lessons/*.ipynb")]:
        gather_notebook(source, pages)


def main() -> int:
    from sphinx.cmd.build import build_main  # the rest is tested where Sphinx is not installed

    SITE.parent.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=SITE.parent) as folder:
        pages, html, cache = (Path(folder, name) for name in ("pages", "html", "cache"))
        pages.mkdir()
        gather(pages)
        options = ["--quiet", "--fail-on-warning", "--conf-dir", DOCS, "--doctree-dir", cache]
        if status := build_main([str(argument) for argument in (*options, pages, html)]):
            return status
        shutil.rmtree(SITE, ignore_errors=True)
        html.rename(SITE)
    print(f"The site is in {SITE / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
