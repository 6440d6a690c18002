"""Running notebooks side by side with papermill, in kernels that never outlive the run."""

import logging
import os
import re
import signal
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

CELL_TIMEOUT = 600


class Job:
    """One notebook, run in `folder` and saved there under its own name."""

    def __init__(self, notebook: Path, folder: Path, parameters: dict[str, str]) -> None:
        self.notebook, self.folder, self.parameters = notebook, folder, parameters
        self.place = "start-up"
        # With no kernel folders, "python3" can only mean the Python that is running now.
        specs = KernelSpecManager(kernel_dirs=[])
        self.manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)

    def say(self, text: str) -> None:
        sys.stderr.write(f"{self.notebook.stem}: {text}\n")

    def run(self, stop: Event) -> bool:
        def on_cell(cell: Any, cell_index: int) -> None:
            if stop.is_set():
                raise InterruptedError
            first_line = cell.source.partition("\n")[0][:60]
            self.place = f"cell {cell_index + 1} ({first_line})"
            if cell.cell_type == "markdown":
                for heading in re.findall(r"^## (.+)", cell.source, re.MULTILINE):
                    self.say(heading)

        def literal(path: Path) -> str:  # papermill reads braces as format fields
            return str(path).replace("{", "{{").replace("}", "}}")

        if stop.is_set():
            return False
        self.say("starting")
        try:
            papermill.execute_notebook(
                literal(self.notebook),
                literal(self.folder / self.notebook.name),
                self.parameters,
                kernel_name="python3",
                progress_bar=False,
                request_save_on_cell_execute=False,
                execution_timeout=CELL_TIMEOUT,
                km=self.manager,
                on_cell_start=on_cell,
                resources={"metadata": {"path": str(self.folder)}},
                extra_arguments=["--log-level=ERROR"],
            )
        except Exception as error:  # whatever a cell raised, the user needs its place and cause
            cause = str(error).partition("\n")[0]
            if isinstance(error, papermill.PapermillExecutionError):
                cause = f"{error.ename}: {error.evalue}"
            self.say(
                f"stopped in {self.place}" if stop.is_set() else f"failed in {self.place}: {cause}"
            )
            stop.set()
            return False
        finally:
            self.kill()
        self.say("done")
        return True

    def kill(self) -> None:
        process = getattr(self.manager.provisioner, "process", None)
        if process:
            with suppress(OSError):
                process.kill()
                process.wait()
        self.manager.cleanup_connection_file()


def run_all(jobs: list[Job]) -> bool:
    """Whether every notebook ran. A failure or an interrupt stops the others."""
    stop, interrupted = Event(), Event()
    for name in ("papermill", "traitlets", "asyncio"):  # we report failures ourselves, briefly
        logging.getLogger(name).setLevel(logging.CRITICAL)

    def interrupt(*_: object) -> None:
        interrupted.set()
        stop.set()

    handlers = {s: signal.signal(s, interrupt) for s in (signal.SIGINT, signal.SIGTERM)}
    try:
        with ThreadPoolExecutor(min(len(jobs), 2 * (os.cpu_count() or 1))) as pool:
            results = [pool.submit(job.run, stop) for job in jobs]
            while wait(results, timeout=0.1).not_done:
                for job in jobs if stop.is_set() else ():
                    job.kill()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if interrupted.is_set():
        raise KeyboardInterrupt
    return all(result.result() for result in results)
