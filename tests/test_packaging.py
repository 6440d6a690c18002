"""The lists of packages agree, and the mathematics loads alone."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_environment_yml_lists_the_same_packages():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    needed = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["lab"]
    assert set(listed) == {"python" + PROJECT["requires-python"], "pip", *needed}


def test_every_package_is_pinned_by_version_alone():
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    needed = sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])
    names = {re.match(r"[\w-]+", name)[0].replace("_", "-") for name in needed}
    assert names <= {pin.partition("==")[0] for pin in pins}


def test_the_mathematics_loads_neither_matplotlib_nor_jupyter():
    code = "import episol, sys; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "episol" in loaded
    assert not {"matplotlib", "IPython", "ipykernel"} & set(loaded)
