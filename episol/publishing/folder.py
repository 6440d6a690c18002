"""Putting new files in a results folder, where a manifest tells ours from the user's."""

import json
import os
import re
import shutil
import tomllib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock

from episol.errors import InputError
from episol.publishing.workspace import PLAN, Move, abandoned, file_lock, move_all, undo, workspace

LOCK = ".episol/lock"
EARLIER = "earlier-results"
NAMES_LISTED = 5
MANIFEST = ".episol/files.json"
VERSION = 2
TEXT = (".csv", ".html", ".md", ".tex")
# Jupyter rewrites these whenever it saves, which it also does unasked.
JUPYTER_KEEPS = ("kernelspec", "language_info", "widgets", "trusted")
VERSION_1 = tomllib.loads(Path(__file__).with_name("version_1.toml").read_text("utf-8"))
LEDGER_HEADER = b"paper,table,row,column,printed,computed,verdict,explanation"
CLAIMS_HEADER = b"paper,claim,statement,verdict,evidence"


@dataclass
class Manifest:
    """`inherited` files come from version 1, and may have been edited before we first saw them."""

    root: Path
    fingerprints: dict[str, str]
    inherited: set[str]

    def is_ours(self, name: str) -> bool:
        """Whether there is a file of this name, just as episol left it."""
        path = self.root / name
        if name not in self.fingerprints or path.is_symlink() or not path.is_file():
            return False
        return fingerprint(name, path.read_bytes()) == self.fingerprints[name]

    def add(self, name: str, content: bytes) -> None:
        self.fingerprints[name] = fingerprint(name, content)
        self.inherited.discard(name)

    def remove(self, name: str) -> None:
        del self.fingerprints[name]
        self.inherited.discard(name)

    def as_bytes(self) -> bytes:
        fields = dict(version=VERSION, files=self.fingerprints, inherited=sorted(self.inherited))
        return json.dumps(fields, indent=1, sort_keys=True).encode()


def file_stem(title: str) -> str:
    """The name of a table's or a figure's files, as in "table-1-recreated"."""
    return re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")


def kept_notice(folder: Path) -> str:
    return (
        "Files from an earlier episol were replaced. In case you had edited any, they are kept in "
        f"{folder / EARLIER}."
    )


class ResultsFolder:
    """Files are named by their path in the folder, such as "tables/kumari/table-1.csv"."""

    def __init__(self, folder: str | Path) -> None:
        self.root = Path(folder).expanduser().resolve()
        self._lock = FileLock(self.root / LOCK)
        if (self.root / "episol" / "__init__.py").exists():
            raise InputError(
                f"{self.root} is a source checkout, whose notebooks and figures would be "
                "overwritten. Choose another folder."
            )

    def prepare(self, names: Collection[str]) -> None:
        """Before long work: clear up after killed runs, and refuse if these cannot be written."""
        self._refuse_unwritable(names)
        if (self.root / LOCK).exists() or abandoned(self.root):
            with self.locked():
                self._refuse_users_files(names, read_manifest(self.root))
        else:  # a folder that is refused gets no lock file
            self._refuse_users_files(names, read_manifest(self.root))
        self.root.mkdir(parents=True, exist_ok=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out, and undo what a killed one had half done."""
        (self.root / LOCK).parent.mkdir(parents=True, exist_ok=True)
        with file_lock(self._lock):
            for folder in abandoned(self.root):
                undo(self.root, folder / PLAN)
                shutil.rmtree(folder, ignore_errors=True)
            yield

    def ours(self, pattern: str) -> list[str]:
        """The files that match, and are just as episol left them."""
        manifest = read_manifest(self.root)
        names = (path.relative_to(self.root).as_posix() for path in self.root.glob(pattern))
        return sorted(filter(manifest.is_ours, names))

    def free_name(self, name: str, may_replace: Callable[[str], bool] = lambda _: False) -> str:
        """`name`, or name-2, name-3, ... if it is taken."""
        stem, suffix = os.path.splitext(name)
        names = (name if n == 1 else f"{stem}-{n}{suffix}" for n in count(1))
        return next(n for n in names if not os.path.lexists(self.root / n) or may_replace(n))

    def publish(self, files: Mapping[str, bytes], outdated: Iterable[str] = ()) -> int:
        """Write `files` and remove the `outdated` ones that are ours: all of that, or none of it.

        Returns how many files of version 1 were kept in EARLIER, in case the user had edited them.
        """
        self._refuse_unwritable(files)
        with self.locked():
            manifest = read_manifest(self.root)
            self._refuse_users_files(files, manifest)
            leaving = sorted(filter(manifest.is_ours, {*files, *outdated}))
            kept = [
                name
                for name in leaving
                if name in manifest.inherited and (self.root / name).read_bytes() != files.get(name)
            ]
            for name in leaving:
                manifest.remove(name)
            for name, content in files.items():
                manifest.add(name, content)
            if (self.root / MANIFEST).exists():
                leaving.append(MANIFEST)
            self._exchange(leaving, kept, {**files, MANIFEST: manifest.as_bytes()})
        return len(kept)

    def _exchange(self, leaving: list[str], kept: list[str], files: Mapping[str, bytes]) -> None:
        with workspace(self.root) as aside:
            moves: list[Move] = []
            for number, name in enumerate(leaving):
                place = aside / f"old-{number}"
                if name in kept:
                    place = self.root / self.free_name(f"{EARLIER}/{name}")
                moves.append((self.root / name, place))
            try:
                for number, (name, content) in enumerate(files.items()):
                    (aside / f"new-{number}").write_bytes(content)
                    moves.append((aside / f"new-{number}", self.root / name))
                move_all(self.root, moves, aside / PLAN)
            except OSError as error:
                raise self._failure(error, aside) from None

    def _failure(self, error: OSError, aside: Path) -> InputError:
        involved = [Path(name) for name in (error.filename, error.filename2) if name]
        culprit = next((path for path in involved if aside not in path.parents), self.root)
        state = "The earlier results are unchanged."
        if (aside / PLAN).exists():
            state = f"Some earlier results are still in {aside}; the next run puts them back."
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        return InputError(f"{culprit} cannot be written: {error.strerror or error}.{hint} {state}")

    def _refuse_unwritable(self, names: Iterable[str]) -> None:
        for folder in sorted({(self.root / name).parent for name in (*names, MANIFEST)}):
            # The nearest that exists is the one that we write in, or make the others in.
            nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
            if not nearest.is_dir():
                raise InputError(f"The results need {nearest} to be a folder, but it is not one.")
            if not os.access(nearest, os.W_OK | os.X_OK):
                raise InputError(f"The results cannot be written: {nearest} is read-only.")

    def _refuse_users_files(self, names: Iterable[str], manifest: Manifest) -> None:
        taken = [name for name in sorted(names) if os.path.lexists(self.root / name)]
        theirs = [name for name in taken if not manifest.is_ours(name)]
        if theirs:
            listed = "".join(f"\n  {self.root / name}" for name in theirs[:NAMES_LISTED])
            more = len(theirs) - NAMES_LISTED
            raise InputError(
                "The results would overwrite files that episol did not write, or that have been "
                f"edited since:{listed}"
                + (f"\n  and {more} more" if more > 0 else "")
                + "\nMove or rename them, or choose another folder."
            )


def read_manifest(root: Path) -> Manifest:
    path = root / MANIFEST
    if not path.exists():
        names = _files_of_version_1(root)
        found = {name: fingerprint(name, (root / name).read_bytes()) for name in names}
        return Manifest(root, found, set(names))
    try:
        fields = json.loads(path.read_bytes())
        if fields["version"] == VERSION:
            return Manifest(root, dict(fields["files"]), set(fields["inherited"]))
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is damaged, so episol cannot tell its files from yours. Choose another folder."
        ) from None
    raise InputError(f"{root} was written by a later episol. Upgrade, or choose another folder.")


def fingerprint(name: str, content: bytes) -> str:
    """A digest that changes when a user edits a file, but not when a program merely saves it."""
    suffix = Path(name).suffix
    if suffix in TEXT:
        content = content.replace(b"\r\n", b"\n")  # as git may check a file out on Windows
    if suffix == ".ipynb" and (notebook := read_notebook(content)):
        for part in (notebook, *notebook.cells):
            part.metadata = {k: v for k, v in part.metadata.items() if v and k not in JUPYTER_KEEPS}
        content = json.dumps([notebook.metadata, notebook.cells], sort_keys=True).encode()
    return sha256(content).hexdigest()


def read_notebook(content: bytes) -> Any:
    """The notebook, or None if this is not one."""
    import nbformat  # slow to import, and a notebook that writes its tables never needs it

    try:
        notebook = nbformat.v4.reads(content.decode())
    except (ValueError, AttributeError, KeyError, TypeError):
        return None
    return notebook if all("source" in cell for cell in notebook.cells) else None


def _files_of_version_1(root: Path) -> list[str]:
    """The files that episol probably wrote in a folder of version 1, which has no manifest.

    We know the names that it used and the source of its notebooks, but not whether a table or a
    figure has been edited since.
    """
    names = [name for paper in VERSION_1 for name in _files_of(root, paper)]
    if names and _begins(root / "ledger.csv", LEDGER_HEADER):
        names.append("ledger.csv")
    return [name for name in names if (root / name).is_file()]


def _files_of(root: Path, paper: str) -> list[str]:
    names = []
    if _is_unedited(root / "notebooks" / f"{paper}.ipynb", paper):
        names.append(f"notebooks/{paper}.ipynb")
    tables = f"tables/{paper}"
    # A table with one of our names is not ours unless there is a sign that this paper was run.
    if names or _begins(root / tables / "claims.csv", CLAIMS_HEADER):
        names += [f"{tables}/ledger.csv", f"{tables}/claims.csv"]
        for stem in VERSION_1[paper]["tables"]:
            names += [f"{tables}/{stem}.{suffix}" for suffix in ("csv", "md", "tex")]
        for stem in VERSION_1[paper]["figures"]:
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
    return bool(sha256(json.dumps(sources).encode()).hexdigest() == VERSION_1[paper]["notebook"])
