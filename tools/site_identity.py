"""What the site says of itself: how to cite it, and where its repository is, if that is known."""

import os
from pathlib import Path

import yaml

CITATION = Path(__file__).resolve().parents[1] / "CITATION.cff"
NO_ADDRESS = "This copy of the site was built without its address, so ask whoever gave it to you."


def repository() -> str:
    """The address that GitHub Actions gives, or "". A git remote may be private, so is not used."""
    server, name = (os.environ.get(f"GITHUB_{key}", "") for key in ("SERVER_URL", "REPOSITORY"))
    return f"{server.rstrip('/')}/{name}" if server and name else ""


def citation() -> str:
    fields = yaml.safe_load(CITATION.read_text("utf-8"))
    authors = ", ".join(author["name"] for author in fields["authors"])
    year, title, version = fields["date-released"].year, fields["title"], fields["version"]
    address = f" <{repository()}>" if repository() else ""
    return f"> {authors} ({year}). *{title}*. Version {version}.{address}"


def with_identity(text: str) -> str:
    """A page, with its comments "repository" and "citation" filled in."""
    issues = f"Its issues are at <{repository()}/issues>." if repository() else NO_ADDRESS
    return text.replace("<!-- repository -->", issues).replace("<!-- citation -->", citation())
