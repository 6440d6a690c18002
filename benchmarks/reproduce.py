"""`episol reproduce` against four notebooks that only import, run one after another."""

import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat


def seconds(folder: str, *arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


with TemporaryDirectory() as folder:
    cell = nbformat.v4.new_code_cell("import numpy, scipy, sympy, matplotlib.pyplot")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), Path(folder) / "imports.ipynb")
    papermill = ["papermill", "imports.ipynb", "out.ipynb", "-k", "python3", "-l", "python"]
    baseline = sum(seconds(folder, *papermill) for _ in range(4))
    ours = seconds(folder, "episol", "reproduce")

peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024  # Linux counts in kB
print(
    f"imports only: {baseline:.1f} s; episol reproduce: {ours:.1f} s; ratio {ours / baseline:.2f}"
)
print(f"largest process: {peak:.0f} MB")
