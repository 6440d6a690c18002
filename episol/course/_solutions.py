"""The worked solutions: Markdown files, with a section for each exercise."""

from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent / "solutions"


@cache
def solutions() -> dict[str, str]:
    """Each exercise's name, with the text of its solution."""
    found = {}
    for path in sorted(FOLDER.glob("*.md")):
        _title, *sections = path.read_text("utf-8").split("\n## ")
        for section in sections:
            name, _, text = section.partition("\n")
            found[name] = text.strip()
    return found
