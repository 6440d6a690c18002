"""The wheels that the site offers, made with no network."""

from contextlib import chdir
from importlib.metadata import distribution
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import hatchling.build

INSTALLERS_NOTES = ("INSTALLER", "REQUESTED", "RECORD", "direct_url.json")


def build_wheel(project: Path, folder: Path) -> Path:
    with chdir(project):
        return folder / hatchling.build.build_wheel(str(folder))


def repack(name: str, folder: Path) -> Path:
    """A wheel of an installed pure-Python package, so of the version that our tests ran with."""
    package = distribution(name)
    # Scripts and manual pages lie outside the package, and a script names this Python's path.
    files = [f for f in package.files if f.parts[0] != ".." and f.suffix != ".pyc"]
    (info,) = {f.parts[0] for f in files if f.parts[0].endswith(".dist-info")}
    notes = [f"{info}/{note}" for note in INSTALLERS_NOTES]
    files = [f for f in files if str(f) not in notes]
    record = [f"{f},{f.hash.mode}={f.hash.value},{f.size}\n" for f in files]
    wheel = folder / f"{info.removesuffix('.dist-info')}-py3-none-any.whl"
    with ZipFile(wheel, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in files:
            archive.write(file.locate(), str(file))
        archive.writestr(f"{info}/RECORD", "".join(record) + f"{info}/RECORD,,\n")
    return wheel
