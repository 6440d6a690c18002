"""Check a study's tables against the model that it states."""

from collections.abc import Callable
from pathlib import Path

from episol.diagnosis.diagnose import diagnose
from episol.present.report import Report
from episol.reading.faults import within
from episol.reading.study_file import load_study, study_path


def check(path: str | Path, progress: Callable[[str], None] | None = None) -> Report:
    """Give a verdict for each number in a study's tables, and seek the cause of each difference.

    Parameters
    ----------
    path : str or Path
        The study file, as docs/study-files.md describes it, or the folder that holds study.toml.
    progress : function, optional
        It is told what the search is trying. `print` will do.

    Returns
    -------
    Report

    Examples
    --------
    >>> from importlib.resources import files
    >>> from episol import check
    >>> report = check(files("episol") / "templates" / "study.toml")
    >>> report.reproduced, report.cells[0].printed.text
    (True, '19.3984257')
    """
    path, results = study_path(path), []
    for table in load_study(path):

        def tell(message: str, name: str = table.name) -> None:
            if progress:
                progress(message if message.startswith(name) else f"{name}: {message}")

        tell("computing")
        with within(f"{path}: {table.name}"):
            results.append((table, diagnose(table, tell)))
    return Report(path.stem, results)
