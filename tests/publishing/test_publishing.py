"""The results folder: whose files are whose, and a failure or a kill at every step."""

import errno
import itertools
import json
import multiprocessing
import os
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import nbformat
import pytest

from episol import InputError
from episol.commands.reproduce import files_of_run, keep_failed, publish_run
from episol.publishing import workspace
from episol.publishing.folder import ResultsFolder

RELEASED = Path(__file__).parents[1] / "released" / "6e4b736" / "notebooks"
HEADER = b"paper,table,row,column,printed,computed,verdict,explanation\n"
STEPS = [(os, "replace"), (os, "mkdir"), (Path, "write_bytes"), (Path, "write_text")]


def write(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)


def contents(root):
    """Every file and folder, but for the lock, which holds nothing."""
    paths = set(root.rglob("*")) - {root / ".episol", root / ".episol" / "lock"}
    return {p.relative_to(root).as_posix(): p.is_file() and p.read_bytes() for p in paths}


def run_of(paper, text):
    return {
        f"tables/{paper}/ledger.csv": HEADER + f"{paper},{text},,,,,,\n".encode(),
        f"tables/{paper}/{text}.csv": text.encode(),
        f"figures/{paper}/figure-1.png": text.encode(),
        f"notebooks/{paper}.ipynb": nbformat.writes(notebook_of(text)).encode(),
    }


def notebook_of(text):
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(text, id="one")])


def publish(root, paper, text):
    _, kept = publish_run(ResultsFolder(root), [paper], run_of(paper, text))
    return kept


def todays(root):
    publish(root, "kumari", "old")
    keep_failed(ResultsFolder(root), "kumari", b"failed")
    write(root, {"tables/kumari/notes.csv": b"mine"})


def of_version_1(root):
    notebook = nbformat.read(RELEASED / "kumari.ipynb", 4)
    notebook.metadata.papermill = {"parameters": {"out": "."}}
    injected = nbformat.v4.new_code_cell('out = "."', metadata={"tags": ["injected-parameters"]})
    notebook.cells.insert(4, injected)
    files = {
        "ledger.csv": HEADER + b"kumari,old,,,,,,\n",
        "notebooks/kumari.ipynb": nbformat.writes(notebook).encode(),
        "tables/kumari/ledger.csv": HEADER + b"kumari,old,,,,,,\n",
        "tables/kumari/claims.csv": b"paper,claim,statement,verdict,evidence\n",
        "tables/kumari/table-1.tex": b"edited by its user",
        "tables/kumari/notes.csv": b"mine",
        "figures/kumari/figure-1.png": b"new",
    }
    write(root, files)


def break_step(patch, number, fault):
    """Call `fault` in place of the step with this number, and return the count of steps."""
    steps = itertools.count()

    def watched(real):
        def step(*arguments, **options):
            if next(steps) == number:
                fault()
            return real(*arguments, **options)

        return step

    for owner, name in STEPS:
        patch.setattr(owner, name, watched(getattr(owner, name)))
    return steps


@pytest.fixture(params=[todays, of_version_1, Path.mkdir], ids=["today's", "version 1", "empty"])
def scene(request, tmp_path):
    """A folder, its contents before and after a run, and the number of steps between."""
    root = tmp_path / "results"
    request.param(root)
    trial = shutil.copytree(root, tmp_path / "trial")
    with pytest.MonkeyPatch.context() as patch:
        steps = break_step(patch, None, None)
        publish(trial, "kumari", "new")
    return root, contents(root), contents(trial), next(steps)


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failure_at_any_step_changes_nothing(scene, error, tmp_path):
    def fail():
        raise error

    first, before, after, steps = scene
    rolled_back = 0
    for number in range(steps):
        root = shutil.copytree(first, tmp_path / str(number))
        try:
            with pytest.MonkeyPatch.context() as patch:
                break_step(patch, number, fail)
                publish(root, "kumari", "new")
        except (InputError, OSError, KeyboardInterrupt):
            assert contents(root) == before, number
            rolled_back += 1
        else:  # it was making a folder that is there already
            assert contents(root) == after, number
    assert rolled_back > 15


def kill_at_step(root, number):
    def work():
        break_step(pytest.MonkeyPatch(), number, lambda: os._exit(9))
        publish(root, "kumari", "new")

    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    process.join()
    assert process.exitcode == 9


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*use of fork")
def test_the_next_run_undoes_one_that_was_killed_at_any_step(scene, tmp_path):
    first, before, _, steps = scene
    for number in range(steps):
        root = shutil.copytree(first, tmp_path / str(number))
        kill_at_step(root, number)
        for folder in root.glob(".running-*"):
            os.utime(folder, (0, 0))  # an empty one that is new may be a starting run's
        ResultsFolder(root).prepare(files_of_run(["kumari"]))
        assert contents(root) == before, number


def hold_open(monkeypatch, *names):
    """As on Windows, where an open file cannot be renamed or replaced."""
    real = os.replace

    def replace(source, target):
        if {Path(source).name, Path(target).name} & set(names):
            raise PermissionError(errno.EACCES, "Access is denied", source, None, target)
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)


def test_a_file_held_open_is_named_and_nothing_changes(tmp_path, monkeypatch):
    todays(tmp_path)
    before = contents(tmp_path)
    hold_open(monkeypatch, "old.csv")
    with pytest.raises(InputError, match="old.csv cannot be written.*another program.*unchanged"):
        publish(tmp_path, "kumari", "new")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("edited_since", [False, True])
def test_a_rollback_that_fails_is_finished_by_the_next_run(tmp_path, edited_since):
    todays(tmp_path)
    before = contents(tmp_path)
    with pytest.MonkeyPatch.context() as patch:
        real, moves = os.replace, itertools.count()

        def disk_goes_away(source, target):
            if Path(target).name == "files.json" or next(moves) > 12:
                raise OSError(errno.EIO, "Input/output error")
            real(source, target)

        patch.setattr(os, "replace", disk_goes_away)
        with pytest.raises(InputError, match="the next run puts them back"):
            publish(tmp_path, "kumari", "new")
    assert contents(tmp_path) != before
    mine = {"figures/kumari/figure-1.png": b"mine"} if edited_since else {}
    write(tmp_path, mine)
    ResultsFolder(tmp_path).prepare([])
    assert contents(tmp_path) == before | mine


def test_a_read_only_folder_is_refused_at_once(tmp_path, monkeypatch):
    todays(tmp_path)
    # chmod would not stop root, who runs the tests in a container.
    monkeypatch.setattr(os, "access", lambda path, _: path != tmp_path / "tables" / "kumari")
    with pytest.raises(InputError, match="kumari is read-only"):
        ResultsFolder(tmp_path).prepare(files_of_run(["kumari"]))


def test_a_folder_on_another_disk_is_copied_to(tmp_path, monkeypatch):
    todays(tmp_path)
    real = os.replace

    def replace(source, target):
        if "figures" in (*Path(source).parts, *Path(target).parts):
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    publish(tmp_path, "kumari", "new")
    assert (tmp_path / "figures/kumari/figure-1.png").read_bytes() == b"new"


def test_an_edited_file_is_the_users(tmp_path):
    todays(tmp_path)
    write(tmp_path, {"tables/kumari/old.csv": b"edited", "failed/kumari.ipynb": b"edited"})
    assert keep_failed(ResultsFolder(tmp_path), "kumari", b"again") == "failed/kumari-2.ipynb"
    publish(tmp_path, "kumari", "new")
    now = contents(tmp_path)
    assert now["tables/kumari/old.csv"] == now["failed/kumari.ipynb"] == b"edited"
    assert "failed/kumari-2.ipynb" not in now

    write(tmp_path, {"figures/kumari/figure-1.png": b"edited while the notebooks ran"})
    before = contents(tmp_path)
    with pytest.raises(InputError, match="figure-1.png"):
        publish(tmp_path, "kumari", "newer")
    assert contents(tmp_path) == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs links")
@pytest.mark.parametrize("make", [Path.mkdir, lambda path: path.symlink_to("nowhere")])
def test_a_link_or_a_folder_with_our_name_is_the_users(tmp_path, make):
    make(tmp_path / "ledger.csv")
    with pytest.raises(InputError, match="ledger.csv"):
        publish(tmp_path, "kumari", "new")


def test_saving_without_editing_is_no_edit(tmp_path):
    todays(tmp_path)
    notebook = notebook_of("old")
    notebook.metadata.language_info = {"name": "python", "version": "3.99"}
    notebook.cells[0].metadata = {"trusted": True, "tags": []}
    ledger = (tmp_path / "ledger.csv").read_bytes().replace(b"\n", b"\r\n")
    write(tmp_path, {"notebooks/kumari.ipynb": json.dumps(notebook).encode(), "ledger.csv": ledger})
    publish(tmp_path, "kumari", "new")
    assert nbformat.read(tmp_path / "notebooks/kumari.ipynb", 4).cells[0].source == "new"


@pytest.mark.parametrize("content", [b"", b"[]", b"{}", b'{"cells": 3}', b'{"cells": []}', b"\xff"])
def test_whatever_has_become_of_a_notebook_it_is_the_users(tmp_path, content):
    todays(tmp_path)
    write(tmp_path, {"notebooks/kumari.ipynb": content})
    with pytest.raises(InputError, match="kumari.ipynb"):
        publish(tmp_path, "kumari", "new")


def test_the_ledger_keeps_other_papers_rows_as_episol_wrote_them(tmp_path):
    publish(tmp_path, "ahmad", "old")
    write(tmp_path, {"tables/ahmad/ledger.csv": b"paper;my own\nahmad;\xe9\n"})
    publish(tmp_path, "kumari", "new")
    header = HEADER.replace(b"\n", b",explained_value\n")  # rows of version 1 have it empty
    rows = b"kumari,new,,,,,,,\nahmad,old,,,,,,,\n"
    assert (tmp_path / "ledger.csv").read_bytes() == header + rows


@pytest.mark.parametrize("first", [None, "ahmad"], ids=["at once", "after another paper"])
def test_version_1_can_be_run_into_and_nothing_is_lost(tmp_path, first):
    of_version_1(tmp_path)
    before = {name: content for name, content in contents(tmp_path).items() if content}
    if first:
        publish(tmp_path, first, "new")
        assert b"kumari,old" in (tmp_path / "ledger.csv").read_bytes()
    ResultsFolder(tmp_path).prepare(files_of_run(["kumari"]))
    assert publish(tmp_path, "kumari", "new") == (4 if first else 5)
    after = contents(tmp_path)
    for name, content in before.items():
        assert content in (after.get(name), after.get(f"earlier-results/{name}")), name
    assert after["tables/kumari/notes.csv"] == b"mine"
    assert "tables/kumari/table-1.tex" not in after
    assert publish(tmp_path, "kumari", "newer") == 0


def test_an_edited_notebook_of_version_1_is_the_users(tmp_path):
    of_version_1(tmp_path)
    path = tmp_path / "notebooks" / "kumari.ipynb"
    path.write_bytes(path.read_bytes().replace(b"answer = None", b"answer = 3"))
    with pytest.raises(InputError, match="kumari.ipynb"):
        ResultsFolder(tmp_path).prepare(files_of_run(["kumari"]))


def test_of_hidden_folders_only_a_killed_runs_is_cleared(tmp_path):
    stay = {
        ".running-notes/figures/a.png": b"mine",
        ".running-marathon/times.csv": b"mine",
        ".running-ab12cd_4/old-tables-kumari/notes.csv": b"mine",
    }
    write(tmp_path, stay | {".running-k3j9_x0a/figures/kumari/figure-1.png": b"of version 1"})
    ResultsFolder(tmp_path).prepare([])
    assert {name: content for name, content in contents(tmp_path).items() if content} == stay


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({".episol/files.json": b"{"}, "files.json is damaged"),
        ({".episol/files.json": b'{"version": 3}'}, "a later episol"),
        ({"tables": b"a file"}, "tables to be a folder"),
        (
            {
                ".running-12345678/started": b"",
                ".running-12345678/plan.json": b'{"moves": [["../a", "b", ""]], "folders": []}',
            },
            "plan.json is damaged",
        ),
    ],
)
def test_a_folder_that_cannot_be_used_is_refused_with_the_cause(tmp_path, files, cause):
    write(tmp_path, files)
    with pytest.raises(InputError, match=cause):
        ResultsFolder(tmp_path).prepare(files_of_run(["kumari"]))


@pytest.mark.parametrize("name", ["replace", "unlink"])
def test_a_file_that_is_held_for_a_moment_costs_no_run(scene, name, monkeypatch):
    """Every rename or removal fails the first time, as when an antivirus program reads the file."""
    root, _, after, _ = scene
    real, refused = getattr(os, name), set()

    def held_once(path, *others, **options):
        if path not in refused and ".running-" in f"{path}{others}" and "lock" not in str(path):
            refused.add(path)
            raise PermissionError(errno.EACCES, "Access is denied")
        real(path, *others, **options)

    monkeypatch.setattr(os, name, held_once)
    publish(root, "kumari", "new")
    assert refused and contents(root) == after


def test_files_are_staged_in_a_folder_as_open_as_any_other(tmp_path):
    (tmp_path / "plain").mkdir()
    with workspace.workspace(tmp_path) as folder:
        assert folder.stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.fixture(params=[errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP], ids=errno.errorcode.get)
def without_locks(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)


def test_a_disk_without_locks_takes_results_and_spares_a_running_workspace(without_locks, tmp_path):
    with workspace.workspace(tmp_path) as other_run:
        os.utime(other_run, (time.time() - 3600,) * 2)
        publish(tmp_path, "kumari", "new")
        assert other_run.exists() and (tmp_path / "tables/kumari/new.csv").exists()


def test_on_such_a_disk_a_killed_run_is_undone_once_it_is_old(without_locks, tmp_path, monkeypatch):
    todays(tmp_path / "results")
    before = contents(tmp_path / "results")
    for step in itertools.count():
        root = shutil.copytree(tmp_path / "results", tmp_path / str(step))
        kill_at_step(root, step)
        if not (root / "ledger.csv").exists() and not (root / ".episol/files.json").exists():
            break
    (killed,) = root.glob(".running-*")
    os.utime(killed, (time.time() - 100,) * 2)
    ResultsFolder(root).prepare([])
    assert contents(root) == before


def test_waiting_for_another_run_is_said(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(workspace, "SILENT_WAIT_SECONDS", 0)
    with ThreadPoolExecutor() as pool, ResultsFolder(tmp_path).locked():
        waiting, said = pool.submit(publish, tmp_path, "kumari", "new"), ""
        while "Waiting for another run" not in said and not wait([waiting], 0.01).done:
            said += capsys.readouterr().err
        assert not waiting.done()
    waiting.result()
    assert str(tmp_path / ".episol") in said and (tmp_path / "ledger.csv").exists()
