"""Workbooks (.xlsx, .xls and .ods), with the cells that calamine would show as empty put right."""

import copy
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from scenarios.parts.sheets import limits, ods, xls, xlsx
from scenarios.parts.sheets.sheet import Merged, clean
from scenarios.support.errors import InputError, choice

BROKEN = "#ERROR, or a formula with no saved value"


def is_one(data: bytes) -> bool:
    """Whether the data starts like a zip archive (.xlsx, .ods) or an .xls file."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def grids(data: bytes, sheets: list[object]) -> dict[str, list[list[Any]]]:
    """The cells of the named sheets, or of every visible one."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _reporting_damage():
        archive = _measured(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [choice("sheet", sheet, book.sheet_names) for sheet in sheets]
        if not names:
            names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        broken = _broken_cells(archive, names) if archive else {}
        result = {}
        for name in names:
            table = book.get_sheet_by_name(name)
            grid = table.to_python(skip_empty_area=False)
            _mend(grid, broken.get(name, []), table.merged_cell_ranges or [])
            result[name] = grid
        return result


@contextmanager
def _reporting_damage() -> Iterator[None]:
    """Turn whatever damaged data raises into one error.

    The kinds have nothing in common: zlib's, zipfile's, the XML parsers', struct's and calamine's.
    A panic of calamine is not even an `Exception`, and its class cannot be imported.
    """
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = str(error) or "it ends too early"
        raise InputError(f"is no workbook that can be read ({cause:.200}); save it again") from None


def _measured(data: bytes) -> zipfile.ZipFile | None:
    """Hold a workbook to the limits before calamine opens it. Returns the parts of an .xlsx file.

    calamine loads every sheet of an .xls or .ods file at once, but those of an .xlsx on demand.
    """
    if not data.startswith(b"PK"):
        limits.check_extents(xls.extents(data))
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    _check_parts(archive)
    if "content.xml" in archive.namelist():
        limits.check_extents(ods.extents(archive))
    return archive if "xl/workbook.xml" in archive.namelist() else None


def _check_parts(archive: zipfile.ZipFile) -> None:
    """Refuse an archive that unpacks to too much, or whose data is not what its index says."""
    size = sum(part.file_size for part in archive.infolist()) / 1e6
    if size > limits.MAX_UNPACKED_MB:
        raise InputError(
            f"unpacks to {size:,.0f} MB, past the limit of {limits.MAX_UNPACKED_MB} MB"
        )
    for part in archive.infolist():
        if not part.filename.endswith((".xml", ".rels", ".bin")):
            continue
        # Ask for one byte more than the index says. If there is one, the checksum fails.
        longer = copy.copy(part)
        longer.file_size += 1
        with archive.open(longer) as content:
            while content.read(1_000_000):
                pass


def _broken_cells(archive: zipfile.ZipFile, names: list[str]) -> dict[str, list[tuple[int, int]]]:
    """The broken cells on these sheets of an .xlsx file, once they are within the limits."""
    extents = []
    broken = {}
    uncalculated = xlsx.awaits_calculation(archive)
    for name in names:
        xml = xlsx.sheet_xml(archive, name)
        extents.append(xlsx.extent(name, xml))
        broken[name] = xlsx.broken_cells(xml)
        if uncalculated:
            broken[name] += xlsx.placeholders(xml)
    limits.check_extents(extents)
    return broken


def _mend(grid: list[list[Any]], broken: list[tuple[int, int]], merged: list[Any]) -> None:
    """Mark the broken cells, and fill the merged ones."""
    for row, column in broken:
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = BROKEN
    for (top, left), (bottom, right) in merged:
        if top >= len(grid) or left >= len(grid[top]):
            continue
        (value,) = clean([grid[top][left]])
        is_title = len(grid[top]) - grid[top].count("") == 1
        for cells in grid[top : bottom + 1]:
            cells[left : left + 1] = [value]
            if not is_title:
                _fill_across(cells, left, right)


def _fill_across(cells: list[Any], left: int, right: int) -> None:
    """Copy a merged cell's value into the other columns that it spans."""
    value = cells[left]
    if isinstance(value, str) and value:
        value = Merged(value)
    for place in range(left + 1, min(right + 1, len(cells))):
        cells[place] = value
