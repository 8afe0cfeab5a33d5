"""What every result can do: print itself, plot itself, and be saved in any format."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from scenarios.support import files
from scenarios.support.errors import choice
from scenarios.support.version import __version__
from sparesim._report import data, formats, html, markup, terminal
from sparesim._report.document import Document, Panel, Paragraph

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Output:
    """The base of all results."""

    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    version: str = __version__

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
        """Write a file by its ending: .txt, .csv, .json, .md, .tex, .xlsx or .html."""
        format = formats.of_file(Path(path))
        if format == "xlsx":
            self._save_workbook(path)
        elif format == "html":
            files.write_text(path, self._page())
        else:
            files.write_text(path, self.to_text(format))

    def plot(self) -> "Figure":
        """The main plots, on a new matplotlib figure."""
        from sparesim._report import canvas

        return canvas.together(next(filter(None, self._panels().values()), []))

    def _save_workbook(self, path: files.PathLike) -> None:
        data.to_workbook(path, self._about(), self._tables())

    def _page(self) -> str:
        """The whole report as one HTML page, with the conclusion at its top."""
        notes = [f"Note: {note}" for note in self.notes]
        footer = "\n".join([*notes, f"sparesim {self.version}"])
        conclusion = self._conclusion()
        said = [Paragraph(text) for text in (conclusion, *conclusion.splitlines())]
        rest = [block for block in self._document() if block not in said]
        return html.page(rest, conclusion, self._panels(), footer)

    def _repr_html_(self) -> str:
        return html.fragment([*self._document(), *(Paragraph(f"Note: {n}") for n in self.notes)])

    def _conclusion(self) -> str:
        """The main finding in a few sentences, if there is one."""
        return ""

    def _panels(self) -> dict[str, list[Panel]]:
        """Plots by heading, the main ones first."""
        return {}

    def __repr__(self) -> str:
        return self.to_text().rstrip()

    def _document(self) -> Document:
        """The result as a reader sees it."""
        raise NotImplementedError

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The result as a program sees it."""
        return {"table": self.table}

    def _about(self) -> dict[str, object]:
        """The facts that are saved beside the tables."""
        return {"version": self.version, "notes": list(self.notes)}
