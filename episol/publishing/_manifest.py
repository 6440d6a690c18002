"""The list, kept in a results folder, of the files that episol wrote there."""

import json
from dataclasses import dataclass
from pathlib import Path

from episol.errors import InputError
from episol.publishing import _version_1
from episol.publishing._fingerprints import fingerprint

MANIFEST = ".episol/files.json"
VERSION = 2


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


def read_manifest(root: Path) -> Manifest:
    path = root / MANIFEST
    if not path.exists():
        names = _version_1.files_in(root)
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
