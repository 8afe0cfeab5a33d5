"""How far the sheets of an .ods file reach, found without expanding its repeated cells."""

import zipfile
from xml.parsers import expat

from scenarios.parts.sheets import limits
from scenarios.parts.sheets.limits import Extent

CELLS = ("table:table-cell", "table:covered-table-cell")


def extents(archive: zipfile.ZipFile) -> list[Extent]:
    """The extent of each sheet."""
    survey = _Survey()
    parser = expat.ParserCreate()
    parser.StartElementHandler = survey.element
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return survey.extents


class _Survey:
    """Follows the position on each sheet. One element may stand for many equal rows or cells."""

    def __init__(self) -> None:
        self.extents: list[Extent] = []
        self.row = 0
        self.column = 0
        self.equal_rows = 1

    def element(self, tag: str, attributes: dict[str, str]) -> None:
        """Take in one opening tag."""
        if tag in CELLS:
            self._cell(attributes)
        elif tag == "table:table-row":
            self.equal_rows = int(attributes.get("table:number-rows-repeated", 1))
            self.row += self.equal_rows
            self.column = 0
        elif tag == "table:table":
            self.extents.append(Extent(attributes.get("table:name", "")))
            self.row = 0

    def _cell(self, attributes: dict[str, str]) -> None:
        equal_cells = int(attributes.get("table:number-columns-repeated", 1))
        self.column += equal_cells
        if any(name.startswith("office:") or name == "table:formula" for name in attributes):
            extent = self.extents[-1]
            extent.include(self.row, self.column, self.equal_rows * equal_cells)
            if extent.cells > limits.MAX_CELLS:
                limits.check_extents(self.extents)
