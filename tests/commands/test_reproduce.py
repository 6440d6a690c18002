"""`episol reproduce` with bad input, other inputs, users' files, a failure and an interrupt."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import nbformat
import pytest

from episol.commands.kernels import Job, run_all
from episol.commands.main import main
from episol.papers import paper_folder
from episol.publishing.folder import ResultsFolder


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("kumary", "Did you mean 'kumari'"),
        ("kumari -p bta 1", "Did you mean 'beta'"),
        ("kumari -p s0 -1e-3", "s0 cannot be negative"),
        ("-p beta nan", "beta must be a finite number"),
        ("-p step 0", "step must be greater than zero"),
        ("-p beta 1 -p β 2", "given twice"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(arguments, cause, tmp_path, capsys):
    assert main(["reproduce", *arguments.split(), "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_other_inputs_recompute_and_keep_other_papers_results(tmp_path, capsys):
    out = tmp_path / "{odd} name"
    ResultsFolder(out).publish({"tables/ahmad/ledger.csv": b"paper,verdict\nahmad,explained\n"})
    arguments = [
        "reproduce",
        "kumari",
        "-p",
        "beta",
        "1/3",
        "-p",
        "gamma",
        "1e-3",
        "-p",
        "order",
        "1",
        "--out",
    ]
    assert main([*arguments, str(out)]) == 0
    assert "the paper's inputs only" in capsys.readouterr().out
    table = (out / "tables" / "kumari" / "table-3-recomputed.csv").read_text()
    assert table.splitlines()[-1].startswith("1,20.03,")  # 20 + 30 gamma
    assert (out / "ledger.csv").read_text().splitlines()[1:] == ["ahmad,,,,,,explained,,"]


@pytest.mark.parametrize(
    "name", ["ledger.csv", "notebooks/kumari.ipynb", "figures/kumari/figure-2.png"]
)
def test_a_users_file_in_the_way_is_named_before_any_kernel_starts(name, tmp_path, capsys):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    assert main(["reproduce", "kumari", "--out", str(tmp_path)]) == 2
    message = capsys.readouterr().err
    assert str(tmp_path / name) in message and "starting" not in message
    assert (tmp_path / name).read_text() == "mine"
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.skipif(sys.platform != "linux", reason="needs a C locale that is ASCII")
def test_a_folder_name_that_the_locale_cannot_spell(checkout, start_python, monkeypatch):
    for name, value in ("LC_ALL", "C"), ("PYTHONUTF8", "0"), ("PYTHONCOERCECLOCALE", "0"):
        monkeypatch.setenv(name, value)
    assert start_python("episol", "reproduce", "kumari", "--out", "résultats").wait() == 0
    assert (checkout.parent / "résultats/notebooks/kumari.ipynb").exists()


def test_a_second_run_replaces_its_own_files_and_no_others(results, tmp_path, capsys):
    shutil.copytree(results, tmp_path, dirs_exist_ok=True)
    mine = [tmp_path / "figures/kumari/poster.png", tmp_path / "tables/kumari/notes.csv"]
    for path in mine:
        path.write_text("mine")
    command = ["reproduce", "kumari", "--out", str(tmp_path)]
    assert (tmp_path / "tables/kumari/table-1.csv").exists()
    assert main([*command, "-p", "beta", "0.3"]) == 0
    assert not (tmp_path / "tables/kumari/table-1.csv").exists()  # it was of the other inputs
    assert [path.read_text() for path in mine] == ["mine", "mine"]

    assert '"commentary"' not in (tmp_path / "notebooks/kumari.ipynb").read_text("utf-8")

    executed = nbformat.read(tmp_path / "notebooks/kumari.ipynb", 4)
    executed.cells.append(nbformat.v4.new_markdown_cell("My notes"))
    nbformat.write(executed, tmp_path / "notebooks/kumari.ipynb")
    assert main(command) == 2
    assert "kumari.ipynb" in capsys.readouterr().err
    assert "My notes" in (tmp_path / "notebooks/kumari.ipynb").read_text("utf-8")


@pytest.fixture
def start_with(checkout, start_python):
    """Starts `reproduce` on a notebook with this last line, and returns once that is reached."""
    marker = checkout.parent / "kernel"

    def start(last_line):
        marker.unlink(missing_ok=True)
        source = f"import os, time\nopen({str(marker)!r}, 'w').write(str(os.getpid()))\n{last_line}"
        notebook = nbformat.read(checkout / "notebooks" / "kumari.ipynb", 4)
        (parameters,) = [c for c in notebook.cells if "parameters" in c.metadata.get("tags", ())]
        notebook.cells = [notebook.cells[0], parameters, nbformat.v4.new_code_cell(source)]
        nbformat.write(notebook, checkout / "notebooks" / "kumari.ipynb")
        process = start_python("episol", "reproduce", "kumari")
        while process.poll() is None and not (marker.exists() and marker.read_text()):
            time.sleep(0.05)
        return process, int(marker.read_text())

    return start


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("last_line", "interrupt", "code", "message"),
    [
        ("1 / 0", None, 1, "ZeroDivisionError"),
        ("os._exit(1)", None, 1, "Kernel died"),
        ("time.sleep(500)", signal.SIGINT, 130, "stopped in"),
        ("time.sleep(500)", signal.SIGTERM, 130, "stopped in"),
    ],
)
def test_a_run_that_stops_leaves_no_kernel_and_changes_no_result(
    checkout, start_with, last_line, interrupt, code, message
):
    out = checkout.parent / "results"
    ResultsFolder(out).publish({"ledger.csv": b"earlier"})
    process, kernel = start_with(last_line)
    if interrupt:
        process.send_signal(interrupt)
    output = process.communicate()[0]

    assert process.returncode == code
    assert message in output and "cell 3 (import os, time)" in output
    assert "Traceback" not in output
    assert (out / "ledger.csv").read_text() == "earlier"
    others = {path.name for path in out.iterdir()} - {"ledger.csv", ".episol"}
    assert others == (set() if interrupt else {"failed"})
    with pytest.raises(ProcessLookupError):
        os.kill(kernel, 0)


def test_a_failed_notebook_is_kept_until_the_paper_runs_again(checkout, start_with):
    output = start_with("1 / 0")[0].communicate()[0]
    kept = Path("results", "failed", "kumari.ipynb")
    assert str(kept) in output
    assert (
        nbformat.read(checkout.parent / kept, 4).cells[-1].outputs[0].ename == "ZeroDivisionError"
    )
    assert start_with("pass")[0].wait() == 0
    assert not (checkout.parent / kept).parent.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_only_a_killed_runs_workspace_is_cleared(checkout, start_with):
    out = checkout.parent / "results"
    waiting, kernel = start_with("time.sleep(500)")
    (its_workspace,) = out.glob(".running-*")
    assert start_with("pass")[0].wait() == 0
    assert its_workspace.exists()

    waiting.kill()
    waiting.wait()
    with suppress(ProcessLookupError):  # it ends by itself, a moment after its parent
        os.kill(kernel, signal.SIGKILL)
    assert start_with("pass")[0].wait() == 0
    assert not list(out.glob(".running-*"))


@pytest.mark.parametrize("last_line", ["pass", "1 / 0"])
def test_a_notebook_that_a_full_disk_cannot_take_gets_one_message(
    last_line, tmp_path, monkeypatch, capsys
):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(last_line)])
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, source := tmp_path / "small.ipynb")
    (tmp_path / "run").mkdir()
    monkeypatch.setattr(Path, "write_bytes", full)
    assert not run_all([Job(source, tmp_path / "run", {})])
    said = capsys.readouterr().err
    assert said.count("failed in") == 1 and "Errno" not in said
    assert ("No space left" if last_line == "pass" else "ZeroDivisionError") in said


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes")
def test_a_reader_that_stops_early_loses_no_result_and_gets_no_complaint(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "episol", "reproduce", "sreepal"]
    assert subprocess.run(command, cwd=tmp_path, stdout=writing, stderr=writing).returncode == 141
    assert (tmp_path / "results" / "ledger.csv").exists()
    command[3:] = "check", str(paper_folder("ahmad") / "sis.toml")
    checked = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (checked.returncode, checked.stderr) == (141, b"")
