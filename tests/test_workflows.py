"""The files for GitHub Actions, Binder and citation agree with the project.

None of those services runs here, so this is all that is checked of them.
"""

import os
import re
import tomllib
from pathlib import Path

import yaml

import episol

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
OLDEST_PYTHON = PROJECT["requires-python"].removeprefix(">=")
JOBS = yaml.safe_load((ROOT / ".github/workflows/ci.yml").read_text("utf-8"))["jobs"]


def commands(job):
    return "\n".join(step.get("run", "") for step in job["steps"])


def test_the_workflow_runs_only_what_exists():
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    used = re.findall(r"\bmake ([a-z-]+)", "\n".join(map(commands, JOBS.values())))
    assert used
    assert set(used) <= set(targets)
    assert ".ci/run" in commands(JOBS["pinned"])
    assert os.access(ROOT / ".ci/run", os.X_OK)


def test_binder_installs_the_project_at_its_pinned_versions():
    assert (ROOT / "binder/runtime.txt").read_text("utf-8").strip() == f"python-{OLDEST_PYTHON}"
    script = (ROOT / "binder/postBuild").read_text("utf-8")
    pins, extra = re.search(r'pip install .*--constraint (\S+) "\.\[(\w+)\]"', script).groups()
    assert "numpy==" in (ROOT / pins).read_text("utf-8")
    assert extra in PROJECT["optional-dependencies"]


def test_the_citation_has_the_required_keys_and_this_licence_and_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["cff-version"] == "1.2.0"
    assert all(citation[key] for key in ("message", "title", "authors"))
    assert citation["license"] == PROJECT["license"]
    assert citation["version"] == episol.__version__
