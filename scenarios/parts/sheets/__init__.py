"""Tables as people save them: CSV, TSV and workbooks, with titles, totals and local spellings."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

from scenarios.parts.sheets import delimited, limits, workbook
from scenarios.support import files
from scenarios.support.errors import InputError, listed
from scenarios.support.text import uncell

HEADER_WITHIN = 100
SHOWN = 50
Row = Sequence[Any]
Score = Callable[[Row], int]
"""How much a row looks like the header; 0 if it is none."""
TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum)( .*)?:?|(gesamt|summe|totaal|totale):?")


class Reading(TypedDict, total=False):
    """The options that settle what a file leaves open."""

    sheet: str | None
    encoding: str | None
    decimal: str | None


@dataclass
class Sheet:
    header: list[Any]
    rows: list[tuple[int, list[Any]]]
    """The number that an editor shows, and cells that are text, numbers, dates or ""."""
    point_is_decimal: bool = False
    """Whether 1.234 can only be a fraction, as in a file with commas between its fields."""
    notes: list[str] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)

    def fault(self, number: int, column: int | None, cause: object) -> None:
        place = "" if column is None else f", column {text(self.header[column])!r}"
        self.faults.append((number, f"row {number}{place}: {cause}"))

    def raise_faults(self) -> None:
        """All bad rows at once, so that one round of mending is enough."""
        lines = [line for _, line in sorted(self.faults)]
        if len(lines) == 1:
            raise InputError(lines[0])
        if lines:
            rest = listed(sorted({number for number, _ in sorted(self.faults)[SHOWN:]}), 500)
            more = [f"and {len(lines) - SHOWN:,} more, in rows {rest}"] * (len(lines) > SHOWN)
            raise InputError("\n  ".join([f"{len(lines):,} mistakes:", *lines[:SHOWN], *more]))

    def keep_items(self, item: int, needs_data: bool) -> None:
        """Drop the rows that are about no item: totals, repeated headers and footnotes."""
        kept, dropped = [], []
        for position, (number, row) in enumerate(self.rows, 1):
            name, filled = text(row[item]), len(row) - row.count("")
            label = name or next(text(cell) for cell in row if cell != "")
            bare_sums = not name and position == len(self.rows) and not re.search("[a-zA-Z]", label)
            remark = filled == 1 and (needs_data or not name or name.startswith("#"))
            if remark or bare_sums or row == self.header or self._is_total(label, position):
                dropped.append(number)
            elif not name:
                self.fault(number, item, "is empty")
            else:
                kept.append((number, row))
        self.rows = kept
        if dropped:
            self.notes.append(f"skipped as totals, headers or remarks: row {listed(dropped)}")
        if not kept and not self.faults:
            raise InputError("has no rows below its header")

    def _is_total(self, label: str, position: int) -> bool:
        """ "Total" anywhere; "Total pump kit" may be a part, unless it ends the table."""
        match = TOTAL.fullmatch(label.lower())
        return bool(match) and (not match[3] or position == len(self.rows))  # type: ignore[index]


def text(cell: Any) -> str:
    """A cell as a name. A workbook holds the part number 123 as the number 123.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def read(source: Any, score: Score, wanted: str, options: Reading) -> Sheet:
    """The table under the best header. `wanted` describes that header, for when there is none."""
    notes, plain = list[str](), False
    if hasattr(source, "itertuples"):
        frame = source.reset_index() if any(source.index.names) else source
        cells = frame.astype(object).where(frame.notna(), "")
        grids: dict[str, Any] = {"": [list(frame), *cells.values.tolist()]}
        plain = True
    elif not isinstance(source, str | Path):
        raise InputError(f"must be a file or a DataFrame, not {source!r:.60}")
    elif workbook.is_one(data := files.read_bytes(Path(source), limits.MAX_MB)):
        grids = workbook.grids(data, options.get("sheet"))
    else:
        grid, plain = delimited.grid(data, options.get("encoding"), score, notes)
        grids = {"": grid}
    headers = {name: found for name, grid in grids.items() if (found := _header(grid, score))}
    if not headers:
        first = next((row for grid in grids.values() for row in grid if any(row)), None)
        raise InputError(
            f"has no header with {wanted}"
            + (f"; it starts {listed(first)!r:.300}" if first else "")
        )
    if len(headers) > 1:
        raise InputError(f"could mean the sheets {listed(map(repr, headers))}; choose with --sheet")
    ((name, start),) = headers.items()
    if len(grids[name]) > limits.MAX_ROWS:
        raise limits.too_many(limits.MAX_ROWS, "rows")
    sheet = Sheet(_clean(grids[name][start - 1]), [], plain, notes)
    _add_rows(sheet, enumerate(grids[name][start:], start + 1))
    return sheet


def _header(grid: Sequence[Row], score: Score) -> int:
    """The number of the header's row, or 0."""
    scores = [0]
    for row in grid[:HEADER_WITHIN]:
        scores.append(0 if _is_blank(row) else score(_clean(row)))
    return scores.index(max(scores))


def _add_rows(sheet: Sheet, rows: Iterable[tuple[int, Row]]) -> None:
    width = len(sheet.header)
    for number, cells in rows:
        if _is_blank(cells):
            continue
        row = _clean(cells)
        if len(row) > width and any(cell != "" for cell in row[width:]):
            sheet.fault(number, None, "has more cells than the header; is a comma not quoted?")
        elif row.count("") < len(row):
            # Short rows are filled up, so a wide header multiplies them.
            if len(sheet.rows) * width > limits.MAX_CELLS:
                raise limits.too_many(limits.MAX_CELLS, "cells")
            sheet.rows.append((number, row[:width] + [""] * (width - len(row))))


def _is_blank(row: Row) -> bool:
    return row.count("") == len(row)


def _clean(row: Row) -> list[Any]:
    return [
        uncell(cell.strip().strip("\u200b\ufeff").strip())
        if isinstance(cell, str)
        else ("" if cell is None or (isinstance(cell, float) and math.isnan(cell)) else cell)
        for cell in row
    ]
