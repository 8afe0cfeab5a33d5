"""What every result can do: print itself, and be saved in any format."""

from pathlib import Path
from typing import Any

import pandas as pd

import sparesim
from scenarios import files
from scenarios.errors import choice
from sparesim._report import data, formats, markup, terminal
from sparesim._report.document import Document


class Output:
    """The base of all results."""

    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    version: str = sparesim.__version__

    def to_text(self, format: str = "table") -> str:
        """The result as "table" (for a terminal), "csv", "json", "markdown" or "latex"."""
        match choice("format", format, formats.TEXT):
            case "csv":
                return data.to_csv(self.table)
            case "json":
                return data.to_json(self._about(), self._tables())
            case "markdown":
                return markup.to_markdown(self._document())
            case "latex":
                return markup.to_latex(self._document())
        return terminal.to_text(self._document())

    def save(self, path: files.PathLike) -> None:
        """Write a file in the format that its ending names."""
        files.write_text(path, self.to_text(formats.of_file(Path(path))))

    def __repr__(self) -> str:
        return self.to_text().rstrip()

    def _document(self) -> Document:
        """The result as a reader sees it."""
        raise NotImplementedError

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The result as a program sees it."""
        return {"table": self.table}

    def _about(self) -> dict[str, Any]:
        return {"version": self.version, "notes": list(self.notes)}
