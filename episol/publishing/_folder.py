"""Putting new files in a results folder, beside whatever the user keeps there."""

import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from episol.errors import InputError
from episol.publishing._lock import file_lock
from episol.publishing._manifest import MANIFEST, Manifest, read_manifest
from episol.publishing._moves import Move, move_all, undo
from episol.publishing._workspace import PLAN, abandoned, workspace

LOCK = ".episol/lock"
EARLIER = "earlier-results"
NAMES_LISTED = 5


def kept_notice(folder: Path) -> str:
    return (
        "Files from an earlier episol were replaced. In case you had edited any, they are kept in "
        f"{folder / EARLIER}."
    )


class ResultsFolder:
    """Files are named by their path in the folder, such as "tables/kumari/table-1.csv"."""

    def __init__(self, folder: str | Path) -> None:
        self.root = Path(folder).expanduser().resolve()
        self._lock = file_lock(self.root / LOCK)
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
        with self._lock:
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
