"""Results folders of format version 1, which hold no list of the files that episol wrote.

We know the names that it used and the source of its notebooks, but not whether a table or a figure
has been edited since.
"""

import json
import tomllib
from hashlib import sha256
from pathlib import Path

from episol.publishing._fingerprints import read_notebook

PAPERS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
LEDGER_HEADER = b"paper,table,row,column,printed,computed,verdict,explanation"
CLAIMS_HEADER = b"paper,claim,statement,verdict,evidence"


def files_in(root: Path) -> list[str]:
    """The files in `root` that episol is likely to have written."""
    names = [name for paper in PAPERS for name in _files_of(root, paper)]
    if names and _begins(root / "ledger.csv", LEDGER_HEADER):
        names.append("ledger.csv")
    return [name for name in names if (root / name).is_file()]


def is_workspace(names: set[str]) -> bool:
    """Whether these are a run's new files and nothing else. Its old-* folders may be a user's."""
    return names <= {"figures", "tables", *(f"{paper}.ipynb" for paper in PAPERS)}


def _files_of(root: Path, paper: str) -> list[str]:
    names = []
    if _is_unedited(root / "notebooks" / f"{paper}.ipynb", paper):
        names.append(f"notebooks/{paper}.ipynb")
    tables = f"tables/{paper}"
    # A table with one of our names is not ours unless there is a sign that this paper was run.
    if names or _begins(root / tables / "claims.csv", CLAIMS_HEADER):
        names += [f"{tables}/ledger.csv", f"{tables}/claims.csv"]
        for stem in PAPERS[paper]["tables"]:
            names += [f"{tables}/{stem}.{suffix}" for suffix in ("csv", "md", "tex")]
        for stem in PAPERS[paper]["figures"]:
            names += [f"figures/{paper}/{stem}.{suffix}" for suffix in ("png", "pdf")]
    return names


def _begins(path: Path, header: bytes) -> bool:
    return path.is_file() and path.read_bytes().splitlines()[:1] == [header]


def _is_unedited(path: Path, paper: str) -> bool:
    """Whether this is the released notebook as papermill ran it, and not a reader's own copy."""
    notebook = read_notebook(path.read_bytes()) if path.is_file() else None
    if not notebook or "papermill" not in notebook.metadata:
        return False
    sources = [
        cell.source
        for cell in notebook.cells
        if "injected-parameters" not in cell.metadata.get("tags", ())
    ]
    return bool(sha256(json.dumps(sources).encode()).hexdigest() == PAPERS[paper]["notebook"])
