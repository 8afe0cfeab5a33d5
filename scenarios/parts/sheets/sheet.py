"""A table that has been read, with the mistakes and the assumptions found in it so far."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scenarios.support.errors import InputError, listed

Cell = Any
"""As the file gave it: text, a number, a date or a length of time. A blank is ""."""
Row = Sequence[Cell]

FAULTS_SHOWN = 50
TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|sum)(?P<more_words> .*)?:?|(gesamt|summe|totaal|totale):?"
)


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

    def fault(self, number: int, column: int | None, cause: object) -> None:
        """Note a mistake in a cell, or without a column in a whole row."""
        place = f"row {number}"
        if column is not None:
            place += f", column {text(self.header[column])!r}"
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
        kept = []
        dropped = []
        for position, (number, row) in enumerate(self.rows, 1):
            name = text(row[item_column])
            is_total = _is_total(row, name, is_last=position == len(self.rows))
            if is_total or _is_remark(row, name, needs_data) or row == self.header:
                dropped.append(number)
            elif not name:
                self.fault(number, item_column, "is empty")
            else:
                kept.append((number, row))
        self.rows = kept
        if dropped:
            self.notes.append(f"skipped as totals, headers or remarks: row {listed(dropped)}")
        if not kept and not self.faults:
            raise InputError("has no rows below its header")


def text(cell: Cell) -> str:
    """A cell as a name. A workbook holds the part number 123 as the number 123.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def _is_remark(row: Row, name: str, needs_data: bool) -> bool:
    """Whether a row is a single cell that stands for no item."""
    filled = len(row) - row.count("")
    return filled == 1 and (needs_data or not name or name.startswith("#"))


def _is_total(row: Row, name: str, is_last: bool) -> bool:
    """A plain "Total" is one anywhere. "Total pump kit" may be a part, unless it comes last."""
    label = name or next(text(cell) for cell in row if cell != "")
    if is_last and not name and not re.search("[a-zA-Z]", label):
        return True  # sums without a label
    match = TOTAL.fullmatch(label.lower())
    return match is not None and (is_last or not match["more_words"])
