"""Writing one paper's tables and figures under an output folder."""

from collections.abc import Iterable, Mapping
from io import BytesIO

from matplotlib import rc_context
from matplotlib.figure import Figure

from episol.present.grid import Grid
from episol.present.plots import styled
from episol.publishing.folder import ResultsFolder, file_stem, kept_notice


class Output:
    """With no folder, nothing is written. `names` lists the files either way.

    The folder is refused at once if a file of the user's has one of the `expected` names.
    """

    def __init__(self, folder: object, paper: str, expected: Iterable[str] = ()) -> None:
        self.folder, self.paper = None, paper
        self.names: list[str] = []
        self._said_kept = False
        if folder:
            self._results = ResultsFolder(str(folder))
            self._results.prepare(list(expected))
            self.folder = self._results.root

    def write(self, kind: str, name: str, suffix: str, content: bytes) -> None:
        self._write_together(kind, name, {suffix: content})

    def table(self, name: str, grid: Grid, data: Grid | None = None) -> None:
        """The CSV file holds `data` instead, if programs need more than a reader does."""
        texts = {"csv": (data or grid).csv(), "md": grid.markdown(), "tex": grid.latex()}
        self._write_together("tables", name, {key: text.encode() for key, text in texts.items()})

    def figure(self, name: str, figure: Figure, png: bytes) -> None:
        pdf = _pdf(figure) if self.folder else b""
        self._write_together("figures", name, {"png": png, "pdf": pdf})

    def _write_together(self, kind: str, name: str, by_suffix: Mapping[str, bytes]) -> None:
        stem = file_stem(name)
        files = {f"{kind}/{self.paper}/{stem}.{key}": data for key, data in by_suffix.items()}
        self.names += files
        if self.folder and self._results.publish(files) and not self._said_kept:
            print(kept_notice(self.folder))
            self._said_kept = True


@styled()
def _pdf(figure: Figure) -> bytes:
    pdf = BytesIO()
    with rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)  # drawing the PNG has laid it out already
    # Without a date or version, the same figure is the same file.
    unset = dict.fromkeys(("CreationDate", "Creator", "Producer"))
    figure.savefig(pdf, format="pdf", metadata=unset)
    return pdf.getvalue()
