import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
collect_ignore = ["released"]  # test_released.py runs these; they have no outputs for nbval


@pytest.fixture
def checkout(tmp_path):
    """A copy of the package and notebooks that a test may damage."""
    for name in ("episol", "notebooks"):
        shutil.copytree(ROOT / name, tmp_path / "copy" / name)
    return tmp_path / "copy"


@pytest.fixture
def start_python(checkout):
    def start(*arguments):
        return subprocess.Popen(
            [sys.executable, "-m", *map(str, arguments)],
            cwd=checkout.parent,
            env=os.environ | {"PYTHONPATH": str(checkout), "EPISOL_ACCEPT_VERDICTS": ""},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    return start
