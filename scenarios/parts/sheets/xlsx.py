"""What calamine does not tell of an .xlsx sheet: how far it reaches, and which cells are broken."""

import re
import zipfile
from functools import cache
from xml.etree import ElementTree

from scenarios.parts.sheets.limits import Extent

_ROW_OR_CELL = re.compile(
    rb"""<(?:\w+:)?(row|c)\b(?:[^>]*?\sr=["']([A-Z]{0,7})(\d+)["'])?[^>]*?(/?)>"""
)
_BROKEN = re.compile(
    rb'<(?:\w+:)?c\b(?=[^>]*\br="([A-Z]+)(\d+)")(?:[^>]*\bt="e"[^>]*>|'
    rb'(?![^>]*\bt="str")[^>]*><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)(?!<(?:\w+:)?v>[^<]))'
)
_FORMULA_VALUE = re.compile(
    rb'<(?:\w+:)?c\b[^>]*\br="([A-Z]+)(\d+)"[^>]*><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)'
    rb"<(?:\w+:)?v>([^<]+)<"
)


def sheet_xml(archive: zipfile.ZipFile, name: str) -> bytes:
    """The XML of the named sheet. The workbook gives its link's id, and the link its file."""
    link_id = _link_id(archive, name)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    target = targets[link_id]
    if target.startswith("/"):
        return archive.read(target.removeprefix("/"))
    return archive.read(f"xl/{target}")


def _link_id(archive: zipfile.ZipFile, name: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    ids: set[str] = set()
    for sheet in sheets:
        if sheet.get("name") == name:
            ids.update(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    return ids.pop()


def extent(name: str, xml: bytes) -> Extent:
    """A row or a cell that does not give its place follows the one before it."""
    found = Extent(name)
    row = 0
    column = 0
    for match in _ROW_OR_CELL.finditer(xml):
        tag, letters, digits, is_empty = match.groups()
        if tag == b"row":
            row = int(digits) if digits else row + 1
            column = 0
            continue
        column = _column(letters) if letters else column + 1
        if not is_empty:
            found.include(int(digits) if digits else row, column)
    return found


def broken_cells(xml: bytes) -> list[tuple[int, int]]:
    """The row and column, counted from 0, of each error and each formula without a value."""
    if b't="e"' not in xml and not re.search(rb"<(?:\w+:)?f\b", xml):
        return []
    return [(int(row) - 1, _column(letters) - 1) for letters, row in _BROKEN.findall(xml)]


def awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook asks to be calculated when opened, as those written by programs do."""
    return bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read("xl/workbook.xml")))


def placeholders(xml: bytes) -> list[tuple[int, int]]:
    """The places of a sheet's formulas, if every one of them has 0 as its saved value."""
    if not re.search(rb"<(?:\w+:)?f\b", xml):
        return []
    formulas = _FORMULA_VALUE.findall(xml)
    if any(value != b"0" for _, _, value in formulas):
        return []
    return [(int(row) - 1, _column(letters) - 1) for letters, row, _ in formulas]


@cache
def _column(letters: bytes) -> int:
    """The number of a column: 1 for A, and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
