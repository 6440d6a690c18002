"""A short text that changes when a user edits a file, but not when a program merely saves it."""

import json
from hashlib import sha256
from pathlib import Path
from typing import Any

TEXT = (".csv", ".md", ".tex")
# Jupyter rewrites these whenever it saves, which it also does unasked.
JUPYTER_KEEPS = ("kernelspec", "language_info", "widgets", "trusted")


def fingerprint(name: str, content: bytes) -> str:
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
