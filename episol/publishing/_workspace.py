"""Hidden folders for work in progress, and how to tell those of runs that were killed."""

import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp

from filelock import Timeout

from episol.publishing import _version_1
from episol.publishing._lock import file_lock

PREFIX = ".running-"
LOCK = "lock"  # the system releases it when the process ends, however it ends
STARTED = "started"  # written once the lock is held
STARTING_SECONDS = 60
PLAN = "plan.json"


@contextmanager
def workspace(root: Path) -> Iterator[Path]:
    """A new folder in `root`. It outlives the block only if it holds moves still to be undone."""
    folder = Path(mkdtemp(prefix=PREFIX, dir=root))
    try:
        with file_lock(folder / LOCK):
            (folder / STARTED).touch()
            yield folder
    finally:
        if not (folder / PLAN).exists():
            shutil.rmtree(folder, ignore_errors=True)


def abandoned(root: Path) -> list[Path]:
    """The workspaces in `root` that no running process holds."""
    return [folder for folder in sorted(root.glob(f"{PREFIX}*")) if _is_abandoned(folder)]


def _is_abandoned(folder: Path) -> bool:
    if folder.is_symlink() or not re.fullmatch(r"\w{8}", folder.name.removeprefix(PREFIX)):
        return False
    try:
        names = {path.name for path in folder.iterdir()}
        if names <= {LOCK}:  # its run is starting just now, or was killed as it did
            return time.time() - folder.stat().st_mtime > STARTING_SECONDS
        if STARTED not in names:
            return _version_1.is_workspace(names)
        with file_lock(folder / LOCK, timeout=0):
            return True
    except (Timeout, OSError):  # it is in use, has just gone, or is another user's
        return False
