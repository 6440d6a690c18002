"""Writing one paper's tables and figures under an output folder."""

import re
from io import BytesIO
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from episol.errors import InputError
from episol.present.grid import Grid


class Output:
    """With no folder, nothing is written."""

    def __init__(self, folder: object, paper: str) -> None:
        self.folder, self.paper = Path(str(folder)).expanduser() if folder else None, paper
        if self.folder and (self.folder / "episol" / "__init__.py").exists():
            raise InputError("out is a source checkout, whose figures/ would be overwritten.")

    def write(self, kind: str, name: str, suffix: str, content: bytes) -> None:
        if self.folder:
            stem = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
            path = self.folder / kind / self.paper / f"{stem}.{suffix}"
            path.parent.mkdir(parents=True, exist_ok=True)
            partial = path.with_name(f".{path.name}.partial")
            partial.write_bytes(content)
            partial.replace(path)

    def table(self, name: str, grid: Grid) -> None:
        for suffix, text in {"csv": grid.csv(), "md": grid.markdown(), "tex": grid.latex()}.items():
            self.write("tables", name, suffix, text.encode())

    def figure(self, name: str, figure: Figure, png: bytes) -> None:
        if self.folder:
            pdf = BytesIO()
            with rc_context({"figure.constrained_layout.use": False}):
                figure.set_layout_engine(None)  # drawing the PNG has laid it out already
            # Without a date or version, the same figure is the same file.
            unset = dict.fromkeys(("CreationDate", "Creator", "Producer"))
            figure.savefig(pdf, format="pdf", metadata=unset)
            self.write("figures", name, "png", png)
            self.write("figures", name, "pdf", pdf.getvalue())
