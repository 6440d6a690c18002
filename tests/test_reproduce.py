"""`episol reproduce` with bad input, other inputs, a failure and an interrupt."""

import os
import signal
import sys
import time

import nbformat
import pytest

from episol.commands.main import main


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
    (out / "tables" / "ahmad").mkdir(parents=True)
    (out / "tables" / "ahmad" / "ledger.csv").write_text("paper,verdict\nahmad,explained\n")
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
    assert (out / "ledger.csv").read_text().splitlines()[1:] == ["ahmad,,,,,,explained,"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("last_line", "interrupt", "code", "message"),
    [
        ("1 / 0", None, 1, "ZeroDivisionError"),
        ("time.sleep(100)", signal.SIGINT, 130, "stopped in cell 2"),
        ("time.sleep(100)", signal.SIGTERM, 130, "stopped in cell 2"),
    ],
)
def test_a_run_that_stops_leaves_no_kernel_and_changes_nothing(
    checkout, start_python, last_line, interrupt, code, message
):
    marker, out = checkout.parent / "kernel", checkout.parent / "results"
    source = f"import os, time\nopen({str(marker)!r}, 'w').write(str(os.getpid()))\n{last_line}"
    notebook = nbformat.read(checkout / "notebooks" / "kumari.ipynb", 4)
    notebook.cells = [nbformat.v4.new_code_cell(source)]
    nbformat.write(notebook, checkout / "notebooks" / "kumari.ipynb")
    out.mkdir()
    (out / "ledger.csv").write_text("earlier")

    process = start_python("episol", "reproduce", "kumari")
    while process.poll() is None and not (marker.exists() and marker.read_text()):
        time.sleep(0.05)
    if interrupt:
        process.send_signal(interrupt)
    output = process.communicate()[0]

    assert process.returncode == code
    assert message in output and "cell 2 (import os, time)" in output
    assert "Traceback" not in output
    assert {path.name: path.read_text() for path in out.iterdir()} == {"ledger.csv": "earlier"}
    with pytest.raises(ProcessLookupError):
        os.kill(int(marker.read_text()), 0)
