"""From a file or a DataFrame to a `Sheet`: find the header, and clean the cells below it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

from scenarios.parts.sheets import delimited, limits, workbook
from scenarios.parts.sheets.sheet import Cell, Row, Sheet
from scenarios.support import files
from scenarios.support.errors import InputError, listed
from scenarios.support.text import uncell

HEADER_WITHIN = 100
"""The header is looked for in this many rows from the top."""
INVISIBLE = "\u200b\ufeff"
Score = Callable[[Row], int]
"""How much a row looks like the header; 0 if it is none."""


class Reading(TypedDict, total=False):
    """The options that settle what a file leaves open."""

    sheet: str | None
    encoding: str | None
    decimal: str | None


class _Content(NamedTuple):
    """All cells of a source, before the header is known."""

    grids: Mapping[str, Sequence[Row]]
    """By the name of the sheet. Only a workbook has more than one."""
    point_is_decimal: bool
    notes: list[str]


def read_sheet(source: object, score: Score, wanted: str, options: Reading) -> Sheet:
    """The table under the best header. `wanted` describes that header, for when there is none."""
    content = _content(source, score, options)
    grid, header_number = _grid_with_header(content.grids, score, wanted)
    if len(grid) > limits.MAX_ROWS:
        raise limits.too_many(limits.MAX_ROWS, "rows")
    sheet = Sheet(_clean(grid[header_number - 1]), [], content.point_is_decimal, content.notes)
    _add_rows(sheet, enumerate(grid[header_number:], header_number + 1))
    return sheet


def _content(source: object, score: Score, options: Reading) -> _Content:
    if hasattr(source, "itertuples"):
        return _Content({"": _frame_grid(source)}, point_is_decimal=True, notes=[])
    if not isinstance(source, str | Path):
        raise InputError(f"must be a file or a DataFrame, not {source!r:.60}")
    data = files.read_bytes(Path(source), limits.MAX_MB)
    if workbook.is_one(data):
        grids = workbook.grids(data, options.get("sheet"))
        return _Content(grids, point_is_decimal=False, notes=[])
    notes: list[str] = []
    grid, has_commas = delimited.grid(data, options.get("encoding"), score, notes)
    return _Content({"": grid}, point_is_decimal=has_commas, notes=notes)


def _frame_grid(frame: Any) -> list[Row]:
    """A DataFrame's header and cells. An index that has a name counts as a column."""
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "")
    return [list(frame), *cells.values.tolist()]


def _grid_with_header(
    grids: Mapping[str, Sequence[Row]], score: Score, wanted: str
) -> tuple[Sequence[Row], int]:
    """The one grid that has a header, and the number of that row."""
    numbers = {name: _header_number(grid, score) for name, grid in grids.items()}
    names = [name for name, number in numbers.items() if number]
    if not names:
        raise _no_header(grids.values(), wanted)
    if len(names) > 1:
        raise InputError(f"could mean the sheets {listed(map(repr, names))}; choose with --sheet")
    (name,) = names
    return grids[name], numbers[name]


def _no_header(grids: Iterable[Sequence[Row]], wanted: str) -> InputError:
    message = f"has no header with {wanted}"
    first = next((row for grid in grids for row in grid if any(row)), None)
    if first:
        message += f"; it starts {listed(first)!r:.300}"
    return InputError(message)


def _header_number(grid: Sequence[Row], score: Score) -> int:
    """The number of the first row with the best score, counted from 1; 0 if no row scores."""
    scores = [0]
    for row in grid[:HEADER_WITHIN]:
        scores.append(0 if _is_blank(row) else score(_clean(row)))
    return scores.index(max(scores))


def _add_rows(sheet: Sheet, rows: Iterable[tuple[int, Row]]) -> None:
    """Add the rows that are not blank, cleaned and as wide as the header."""
    width = len(sheet.header)
    for number, cells in rows:
        if _is_blank(cells):
            continue
        row = _clean(cells)
        if len(row) > width and not _is_blank(row[width:]):
            sheet.fault(number, None, "has more cells than the header; is a comma not quoted?")
        elif not _is_blank(row):
            # Short rows are filled up, so a wide header multiplies them.
            if len(sheet.rows) * width > limits.MAX_CELLS:
                raise limits.too_many(limits.MAX_CELLS, "cells")
            sheet.rows.append((number, row[:width] + [""] * (width - len(row))))


def _is_blank(row: Row) -> bool:
    return row.count("") == len(row)


def _clean(row: Row) -> list[Cell]:
    """The cells without spaces around their text, and with "" for every kind of blank."""
    cleaned = []
    for cell in row:
        if isinstance(cell, str):
            cleaned.append(uncell(cell.strip().strip(INVISIBLE).strip()))
        elif cell is None or (isinstance(cell, float) and math.isnan(cell)):
            cleaned.append("")
        else:
            cleaned.append(cell)
    return cleaned
