"""From a file or a DataFrame to a `Sheet`: find the header, and clean the cells below it."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

from scenarios.parts.sheets import delimited, joining, layout, limits, workbook
from scenarios.parts.sheets.layout import Layout, Score
from scenarios.parts.sheets.sheet import Sheet, clean
from scenarios.parts.spelling import Row, squeezed
from scenarios.support import files
from scenarios.support.errors import InputError, listed, one_or_more

SHEETS_SHOWN = 10


class Reading(TypedDict, total=False):
    """The options that settle what a file leaves open."""

    sheet: str | Sequence[str] | None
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
    sheets = read_sheets(source, score, wanted, options)
    for sheet in sheets.values() if len(sheets) > 1 else ():
        sheet.raise_faults()
    return joining.joined(sheets, lambda name, place: squeezed(sheets[name].header[place]))


def read_sheets(source: object, score: Score, wanted: str, options: Reading) -> dict[str, Sheet]:
    """As `read_sheet`, with a table for each sheet that the options name."""
    content = _content(source, score, options)
    choices = [content.grids]
    if options.get("sheet"):
        choices = [{name: grid} for name, grid in content.grids.items()]
    found = dict(_only_layout(grids, score, wanted) for grids in choices)
    return {name: _sheet(name, own, content) for name, own in found.items()}


def _sheet(name: str, found: Layout, content: _Content) -> Sheet:
    if len(found.grid) > limits.MAX_ROWS:
        raise limits.too_many(limits.MAX_ROWS, "rows")
    first = found.header_rows.start + 1
    last = found.header_rows.stop
    origin = {"sheet": repr(name)} if name else {}
    origin["header"] = f"row {last}" if first == last else f"rows {first} to {last}"
    notes = list(content.notes)
    if found.turned:
        origin["header"] = "the first column"
        notes.append("the periods run down the first column, so each other one is an item")
    elif found.guessed:
        notes.append("no header names the items, so the first column was taken for them")
    sheet = Sheet(found.header, [], content.point_is_decimal, notes, origin, found.turned)
    _add_rows(sheet, enumerate(found.grid[last:], last + 1))
    return sheet


def _content(source: object, score: Score, options: Reading) -> _Content:
    if hasattr(source, "itertuples"):
        return _Content({"": _frame_grid(source)}, point_is_decimal=True, notes=[])
    if not isinstance(source, str | Path):
        raise InputError(f"must be a file or a DataFrame, not {source!r:.60}")
    data = files.read_bytes(Path(source), limits.MAX_MB)
    if workbook.is_one(data):
        grids = workbook.grids(data, one_or_more(options.get("sheet") or None))
        return _Content(grids, point_is_decimal=False, notes=[])
    notes: list[str] = []
    grid, has_commas = delimited.grid(data, options.get("encoding"), score, notes)
    return _Content({"": grid}, point_is_decimal=has_commas, notes=notes)


def _frame_grid(frame: Any) -> list[Row]:
    """A DataFrame's header and cells. An index counts as a column, unless it only numbers rows."""
    if any(frame.index.names):
        frame = frame.reset_index()
    header = [list(frame.columns.get_level_values(level)) for level in range(frame.columns.nlevels)]
    cells = frame.astype(object).where(frame.notna(), "")
    rows = cells.values.tolist()
    if frame.index.nlevels == 1 and frame.index.dtype.kind not in "iuf":
        header = [["", *row] for row in header]
        rows = [[name, *row] for name, row in zip(frame.index, rows, strict=True)]
    return [*header, *rows]


def _only_layout(
    grids: Mapping[str, Sequence[Row]], score: Score, wanted: str
) -> tuple[str, Layout]:
    """The one sheet that has a header. A sheet that names its items beats one that does not."""
    layouts = {name: found for name, grid in grids.items() if (found := layout.find(grid, score))}
    if not layouts:
        raise _no_header(grids, score, wanted)
    names = [name for name, found in layouts.items() if not found.guessed] or list(layouts)
    if len(names) > 1:
        raise InputError(f"could mean the sheets {listed(map(repr, names))}; choose with --sheet")
    (name,) = names
    return name, layouts[name]


def _no_header(grids: Mapping[str, Sequence[Row]], score: Score, wanted: str) -> InputError:
    findings = [f"has no header with {wanted}"]
    for name, grid in list(grids.items())[:SHEETS_SHOWN]:
        place = f"on sheet {name!r}, " if name else ""
        findings.append(place + layout.lack(grid, score))
    return InputError("; ".join(findings))


def _add_rows(sheet: Sheet, rows: Iterable[tuple[int, Row]]) -> None:
    """Add the rows that are not blank, cleaned and as wide as the header."""
    width = len(sheet.header)
    for number, cells in rows:
        if _is_blank(cells):
            continue
        row = clean(cells)
        if len(row) > width and not _is_blank(row[width:]):
            sheet.fault(number, None, "has more cells than the header; is a comma not quoted?")
        elif not _is_blank(row):
            # Short rows are filled up, so a wide header multiplies them.
            if len(sheet.rows) * width > limits.MAX_CELLS:
                raise limits.too_many(limits.MAX_CELLS, "cells")
            sheet.rows.append((number, row[:width] + [""] * (width - len(row))))


def _is_blank(row: Row) -> bool:
    return row.count("") == len(row)
