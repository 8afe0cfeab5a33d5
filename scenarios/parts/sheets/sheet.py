"""A table that has been read, with the mistakes and the assumptions found in it so far."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scenarios.parts.sheets import totals
from scenarios.support.errors import InputError, listed
from scenarios.support.text import uncell

Cell = Any
"""As the file gave it: text, a number, a date or a length of time. A blank is ""."""
Row = Sequence[Cell]

FAULTS_SHOWN = 50
INVISIBLE = "\u200b\ufeff"


class Merged(str):
    """Text that a cell has only because it is merged with the one on its left."""

    __slots__ = ()


class Fault(NamedTuple):
    """A mistake in one row."""

    row_number: int
    message: str


@dataclass
class Sheet:
    """A header and the rows below it, all of one width."""

    header: list[Cell]
    rows: list[tuple[int, list[Cell]]]
    """Each row's number, as an editor shows it, and its cells."""
    point_is_decimal: bool = False
    """Whether 1.234 can only be a fraction, as in a file with commas between its fields."""
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    name: str = ""
    """The sheet's name in its workbook; "" for any other source."""
    header_rows: range = range(1, 2)
    """The numbers of the rows that make up the header."""
    turned: bool = False
    """Whether the file has its items as columns, so that a row here is a column there."""

    def origin(self) -> dict[str, str]:
        """Where the table was found, to show to the user."""
        found = {"sheet": repr(self.name)} if self.name else {}
        if self.turned:
            found["header"] = "the first column"
        elif len(self.header_rows) == 1:
            found["header"] = f"row {self.header_rows[0]}"
        else:
            found["header"] = f"rows {self.header_rows[0]} to {self.header_rows[-1]}"
        return found

    def fault(self, number: int, column: int | None, cause: object) -> None:
        """Note a mistake in a cell, or without a column in a whole row."""
        along, across = ("column", "row") if self.turned else ("row", "column")
        place = f"{along} {number}"
        if column is not None:
            place += f", {across} {text(self.header[column])!r}"
        self.faults.append(Fault(number, f"{place}: {cause}"))

    def raise_faults(self) -> None:
        """Report all bad rows at once, so that one round of mending is enough."""
        faults = sorted(self.faults)
        if not faults:
            return
        lines = [fault.message for fault in faults[:FAULTS_SHOWN]]
        if hidden := faults[FAULTS_SHOWN:]:
            numbers = sorted({fault.row_number for fault in hidden})
            lines.append(f"and {len(hidden):,} more, in rows {listed(numbers, 500)}")
        if len(faults) > 1:
            lines.insert(0, f"{len(faults):,} mistakes:")
        raise InputError("\n  ".join(lines))

    def keep_items(self, item_column: int, needs_data: bool) -> None:
        """Drop the rows that are about no item: totals, repeated headers and footnotes.

        With `needs_data`, a row that holds only a name is a footnote too.
        """
        kept: list[tuple[int, list[Cell]]] = []
        dropped = []
        nameless = []
        unlabelled = self._unlabelled_totals(item_column, needs_data)
        name_above = ""
        for position, (number, row) in enumerate(self.rows, 1):
            name = text(row[item_column])
            label = name or next(text(cell) for cell in row if cell != "")
            is_last = position == len(self.rows)
            is_total = number in unlabelled or totals.is_labelled(label, name_above, is_last)
            if is_total or _is_remark(row, name, needs_data) or row == self.header:
                dropped.append(number)
            elif not name:
                nameless.append(number)
            else:
                kept.append((number, row))
                name_above = name
        self.rows = kept
        if nameless:
            first, *others = nameless
            likewise = f" (likewise row {listed(others, 20)})" if others else ""
            self.fault(first, item_column, f"is empty{likewise}")
        if dropped:
            along = "column" if self.turned else "row"
            self.notes.append(f"skipped as totals, headers or remarks: {along} {listed(dropped)}")
        if not kept and not self.faults:
            raise InputError("has no rows below its header")

    def _unlabelled_totals(self, item_column: int, is_long: bool) -> set[int]:
        """The numbers of the rows without an item that sum up others."""
        named = [row for _, row in self.rows if row[item_column] != ""]
        if not named or len(named) == len(self.rows):
            return set()
        found = set()
        block: list[Row] = []
        first_number, _ = self.rows[0]
        last_number, _ = self.rows[-1]
        for number, row in self.rows:
            if row[item_column] != "":
                block.append(row)
                continue
            others = named if number in (first_number, last_number) else block
            is_undated = is_long and totals.lacks_date(row, named[0])
            label = next(text(cell) for cell in row if cell != "")
            ends_table = number == last_number and not re.search("[a-zA-Z]", label)
            if is_undated or ends_table or (not is_long and totals.adds_up(row, others)):
                found.add(number)
            block = []
        return found


def text(cell: Cell) -> str:
    """A cell as a name. A workbook holds the part number 123 as the number 123.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def _is_remark(row: Row, name: str, needs_data: bool) -> bool:
    """Whether a row is a single cell that stands for no item."""
    filled = len(row) - row.count("")
    return filled == 1 and (needs_data or not name or name.startswith(("#", "```")))


def clean(row: Row) -> list[Cell]:
    """The cells without spaces around their text, and with "" for every kind of blank."""
    cleaned: list[Cell] = []
    for cell in row:
        if isinstance(cell, Merged):
            cleaned.append(cell)
        elif isinstance(cell, str):
            cleaned.append(uncell(cell.strip().strip(INVISIBLE).strip()))
        elif cell is None or (isinstance(cell, float) and math.isnan(cell)):
            cleaned.append("")
        else:
            cleaned.append(cell)
    return cleaned
