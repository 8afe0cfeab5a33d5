"""The output formats, and the file endings that name them."""

from pathlib import Path

from scenarios.support.errors import InputError

TEXT = ("table", "csv", "json", "markdown", "latex")
ENDINGS = {
    ".txt": "table",
    ".csv": "csv",
    ".json": "json",
    ".md": "markdown",
    ".tex": "latex",
    ".html": "html",
    ".xlsx": "xlsx",
}


def of_file(path: Path) -> str:
    """The format that a file's ending names."""
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: the ending must name a format: {', '.join(ENDINGS)}")
    return ENDINGS[path.suffix.lower()]
