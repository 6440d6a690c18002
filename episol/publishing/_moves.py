"""Several renames that happen together or not at all, even if the process is killed."""

import errno
import json
import os
import shutil
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from episol.errors import InputError

Move = tuple[Path, Path]  # from, to


def move_all(root: Path, moves: list[Move], plan: Path) -> None:
    """Make the moves, all of them below `root`. While `plan` exists, they can be undone."""
    needed = {folder for _, target in moves for folder in target.parents}
    new_folders = sorted(folder for folder in needed if not folder.exists())

    def name(path: Path) -> str:
        return path.relative_to(root).as_posix()

    steps = {
        "folders": [name(folder) for folder in new_folders],
        "moves": [[name(source), name(target), _digest(source)] for source, target in moves],
    }
    draft = plan.with_suffix(".draft")
    draft.write_text(json.dumps(steps), "utf-8")
    try:
        os.replace(draft, plan)
        for folder in new_folders:
            folder.mkdir(exist_ok=True)
        for source, target in moves:
            _move(source, target)
        plan.unlink()
    except BaseException:
        undo(root, plan)
        raise


def undo(root: Path, plan: Path) -> None:
    """Take back whichever of a plan's moves were made. If this fails, it can be run again."""
    if not plan.exists():
        return
    moves, folders = _read_plan(root, plan)
    for source, target, digest in reversed(moves):
        # Another digest means that the user has changed the file since, so it stays.
        if not source.exists() and target.is_file() and _digest(target) == digest:
            _move(target, source)
    for folder in reversed(folders):
        with suppress(OSError):  # it was never made, or is no longer empty
            folder.rmdir()
    plan.unlink()


def _read_plan(root: Path, plan: Path) -> tuple[list[tuple[Path, Path, str]], list[Path]]:
    def place(name: str) -> Path:
        if Path(name).anchor or ".." in Path(name).parts:
            raise ValueError(f"{name} is not in the results folder")
        return root / name

    try:
        steps = json.loads(plan.read_text("utf-8"))
        moves = [(place(source), place(to), digest) for source, to, digest in steps["moves"]]
        return moves, [place(name) for name in steps["folders"]]
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{plan} is damaged, so a run that was killed cannot be undone. "
            f"Move {plan.parent.name} away, and run again."
        ) from None


def _digest(path: Path) -> str:
    return sha256(path.read_bytes()).hexdigest()


def _move(source: Path, target: Path) -> None:
    try:
        os.replace(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        try:  # one of the folders is a link to another disk
            shutil.copy2(source, target)
            source.unlink()
        except OSError:
            target.unlink(missing_ok=True)
            raise
