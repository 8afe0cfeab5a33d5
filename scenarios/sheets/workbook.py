"""Workbooks (.xlsx, .xls and .ods), with the cells that calamine would show as empty put right."""

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from scenarios.errors import InputError, choice

MAX_UNPACKED_MB = 500
MAX_CELLS = 30_000_000
_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_BROKEN = re.compile(
    rb'<(?:\w+:)?c\b(?=[^>]*\br="([A-Z]+)(\d+)")(?:[^>]*\bt="e"[^>]*>|'
    rb'(?![^>]*\bt="str")[^>]*><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)(?!<(?:\w+:)?v>[^<]))'
)
BROKEN = "#ERROR, or a formula with no saved value"


def is_one(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def grids(data: bytes, sheet: str | None) -> dict[str, list[list[Any]]]:
    """The cells of the named sheet, or of every visible one."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        archive = _archive(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        result = {}
        for name in [choice("sheet", sheet, book.sheet_names)] if sheet else visible:
            broken = _broken_cells(archive, name) if archive else []
            table = book.get_sheet_by_name(name)
            result[name] = grid = table.to_python(skip_empty_area=False)
            _mend(grid, broken, table.merged_cell_ranges or [])
        return result
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        raise InputError(f"is no workbook that can be read ({error}); save it again") from None


def _archive(data: bytes) -> zipfile.ZipFile | None:
    """An .xlsx file's parts. Any zipped workbook is first held to the limit on its size."""
    if not data.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(part.file_size for part in archive.infolist()) / 1e6) > MAX_UNPACKED_MB:
        raise InputError(f"unpacks to {size:,.0f} MB, past the limit of {MAX_UNPACKED_MB} MB")
    return archive if "xl/workbook.xml" in archive.namelist() else None


def _broken_cells(archive: zipfile.ZipFile, name: str) -> list[tuple[int, int]]:
    """Errors and formulas without a value. Also refuses a sheet that spans too many cells."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    ids = {v for s in sheets if s.get("name") == name for k, v in s.items() if k.endswith("}id")}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {link.get("Id"): link.get("Target", "") for link in links}[ids.pop()]
    xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    columns, rows = {b"A"}, 0
    for cell in _CELL.finditer(xml):
        columns.add(cell[1])
        rows = max(rows, int(cell[2]))
    if rows * (width := max(map(_column, columns)) + 1) > MAX_CELLS:
        raise InputError(
            f"sheet {name!r} spans {rows:,} rows and {width:,} columns, past the limit of "
            f"{MAX_CELLS:,} cells; delete any stray cell far from the table"
        )
    suspect = b't="e"' in xml or re.search(rb"<(?:\w+:)?f\b", xml)
    return (
        [(int(row) - 1, _column(letters)) for letters, row in _BROKEN.findall(xml)]
        if suspect
        else []
    )


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters))) - 1


def _mend(grid: list[list[Any]], broken: list[tuple[int, int]], merged: list[Any]) -> None:
    for row, column in broken:
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = BROKEN
    for (top, left), (bottom, _) in merged:  # a value stands for all the rows that it spans
        for cells in grid[top + 1 : bottom + 1]:
            cells[left : left + 1] = grid[top][left : left + 1]
