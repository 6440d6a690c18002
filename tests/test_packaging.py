"""The lists of packages agree, the wheel is clean, and the mathematics loads alone."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from zipfile import ZipFile

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_environment_yml_lists_the_same_packages():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    needed = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["lab"]
    assert set(listed) == {"python" + PROJECT["requires-python"], "pip", *needed}


def pinned_for(platform, python):
    machine = {
        "sys_platform": platform,
        "os_name": "nt" if platform == "win32" else "posix",
        "python_version": python,
        "python_full_version": f"{python}.0",
    }
    pins = map(Requirement, (ROOT / "constraints.txt").read_text().splitlines())
    return [pin for pin in pins if not pin.marker or pin.marker.evaluate(machine)]


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
@pytest.mark.parametrize(
    ("platform", "its_own"), [("linux", "pexpect"), ("darwin", "appnope"), ("win32", "colorama")]
)
def test_every_package_has_one_pin_on_each_platform(platform, its_own, python):
    pins = pinned_for(platform, python)
    assert all(re.fullmatch(r"==[\w.]+", str(pin.specifier)) for pin in pins)
    names = [pin.name for pin in pins]
    assert len(names) == len(set(names))
    needed = sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])
    assert {its_own, *(Requirement(name).name.replace("_", "-") for name in needed)} <= set(names)


def test_the_wheel_has_the_notebooks_and_no_ignored_files(checkout):
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, checkout)
    for name in (
        "notebooks/.ipynb_checkpoints/stray.ipynb",
        "notebooks/lessons/.ipynb_checkpoints/stray.ipynb",
        "notebooks/results/stray.csv",
        "notebooks/.stray",
        "episol/papers/.ipynb_checkpoints/stray.csv",
    ):
        (checkout / name).parent.mkdir(exist_ok=True)
        (checkout / name).write_text("")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=checkout, check=True, capture_output=True)
    with ZipFile(next(checkout.glob("dist/*.whl"))) as wheel:
        names = wheel.namelist()
    assert not [name for name in names if "stray" in name or "__pycache__" in name]
    assert "episol/notebooks/kumari.ipynb" in names
    assert "episol/notebooks/lessons/3-radius.ipynb" in names
    assert "episol/papers/kumari/study.toml" in names


def test_the_mathematics_loads_neither_matplotlib_nor_jupyter():
    code = "import episol, sys; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "episol" in loaded
    assert not {"matplotlib", "IPython", "ipykernel"} & set(loaded)
