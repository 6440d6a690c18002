"""Build the JupyterLite app, which runs the notebooks in the reader's browser.

The browser fetches Pyodide, with NumPy and the other compiled packages, from its official address.
Every other package comes from the site. None comes from PyPI, where versions move on and the name
episol is a stranger's.
"""

import json
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell
from wheels import repack

LITE = "lite"  # the app's folder in the site
WHEELS = f"{LITE}/pypi"
PYODIDE_VERSION = "0.27.7"
PYODIDE_ADDRESS = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"
FROM_PYODIDE = ["matplotlib", "numpy", "pandas", "scipy"]
# Taken from the environment that builds the site, so ipywidgets matches its front end below.
FROM_SITE = ["et-xmlfile", "filelock", "ipywidgets", "mpmath", "openpyxl", "sympy"]
FOR_THE_KERNEL = ["comm"]  # it installs this itself, as it starts
EXTENSIONS = ["@jupyter-widgets/jupyterlab-manager", "@jupyterlite/pyodide-kernel-extension"]
KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
SETTINGS = {
    "appName": "episol",
    "exposeAppInBrowser": True,  # for tools/lite_check.py
    "litePluginSettings": {
        "@jupyterlite/pyodide-kernel-extension:kernel": {
            "pyodideUrl": f"{PYODIDE_ADDRESS}pyodide.js",
            "disablePyPIFallback": True,
        }
    },
}

INSTALL_NOTE = """\
**Press Shift+Enter to run one cell after another, or choose Run > Run All Cells.** The first cell \
installs episol in this browser, and its first run downloads about 70 MB. Your work is saved only \
in this browser, so use File > Download to keep a copy."""
INSTALL_CODE = f"""\
# Install episol in this browser
import sys

if sys.platform == "emscripten":  # Python in a browser
    import logging
    import warnings

    import piplite

    from_pyodide = {json.dumps(FROM_PYODIDE)}
    from_site = {json.dumps(["episol-papers", *FROM_SITE])}
    await piplite.install(from_pyodide)
    # Without the dependencies that a browser cannot run, and from no index but the site's own.
    await piplite.install(from_site, deps=False, index_urls=[])
    # Two notices that come at every start in a browser, and ask nothing of you.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", "only soft file lock")"""


def address_in_app(name: str) -> str:
    """Where a notebook, such as lessons/2-recurrence.ipynb, opens; from the top of the site."""
    return f"{LITE}/notebooks/index.html?path={quote(name)}"


def link_out_of_app(address: str) -> str:
    """A link from a notebook in the app to `address`, which starts from the top of the site.

    Jupyter looks for a relative link among its own files, unless it cannot decode the link, as
    with a lone %. Then the browser follows it, and drops the % with the first "..".
    """
    return f"%/../../../{address}"


def for_browser(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """The notebook, not yet run, with an install cell in place of its advice on pip."""
    cells = [
        new_markdown_cell(INSTALL_NOTE, id="install-note"),
        new_code_cell(INSTALL_CODE, id="install", metadata={"jupyter": {"source_hidden": True}}),
    ]
    for cell in notebook.cells:
        if cell.cell_type == "code":  # a saved slider has no kernel behind it
            cell = nbformat.from_dict({**cell, "outputs": [], "execution_count": None})
        if "installing" not in cell.metadata.get("tags", []):
            cells.append(cell)
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def build_app(notebooks: Mapping[str, nbformat.NotebookNode], wheel: Path, site: Path) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        files, wheels = folder / "files", folder / "pypi"  # where JupyterLite looks for them
        for path, notebook in notebooks.items():
            (files / path).parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(for_browser(notebook), files / path)
        wheels.mkdir()
        shutil.copy(wheel, wheels)
        for package in FROM_SITE + FOR_THE_KERNEL:
            repack(package, wheels)
        settings = {"jupyter-lite-schema-version": 0, "jupyter-config-data": SETTINGS}
        (folder / "jupyter-lite.json").write_text(json.dumps(settings))
        run_jupyterlite(folder, site / LITE)


def run_jupyterlite(folder: Path, app: Path) -> None:
    installed = Path(sys.prefix, "share", "jupyter", "labextensions")
    options = {
        "output_dir": str(app),
        "contents": ["files"],
        "no_sourcemaps": True,
        "ignore_sys_prefix": True,  # the app is the same whatever else is installed
        "federated_extensions": [str(installed / name) for name in EXTENSIONS],
    }
    (folder / "jupyter_lite_config.json").write_text(json.dumps({"LiteBuildConfig": options}))
    command = [sys.executable, "-m", "jupyterlite_core", "build"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if result.returncode:
        raise SystemExit(f"JupyterLite could not be built:\n{result.stdout}{result.stderr}")
