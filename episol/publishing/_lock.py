"""A lock that keeps other runs out."""

import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from filelock import FileLock


def file_lock(path: Path, timeout: float = -1) -> AbstractContextManager[object]:
    # Among JupyterLite's files a lock is never released, so the next write would wait for ever.
    return nullcontext() if sys.platform == "emscripten" else FileLock(path, timeout=timeout)
