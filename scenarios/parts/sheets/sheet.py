"""A table that has been read, with the mistakes and the assumptions found in it so far."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from scenarios.parts.spelling import Cell, Row, text
from scenarios.support.errors import InputError, listed
from scenarios.support.text import uncell

FAULTS_SHOWN = 50
INVISIBLE = "\u200b\ufeff"
NumberedRow = tuple[int, list[Cell]]
"""A row's number, as an editor shows it, and its cells."""


class Merged(str):
    """Text that a cell has only because it is merged with the one on its left."""

    __slots__ = ()


@dataclass
class Sheet:
    """A header and the rows below it, all of one width."""

    header: list[Cell]
    rows: list[NumberedRow]
    point_is_decimal: bool = False
    """Whether 1.234 can only be a fraction, as in a file with commas between its fields."""
    notes: list[str] = field(default_factory=list)
    origin: dict[str, str] = field(default_factory=dict)
    """Where the table was found, to show to the user."""
    turned: bool = False
    """Whether the file has its items as columns, so that a row here is a column there."""
    faults: dict[tuple[int | None, str], tuple[str, list[int]]] = field(default_factory=dict)
    """By the column and the kind of mistake: the cause in its first row, and all its rows."""

    def name(self, place: int) -> str:
        """A column's header."""
        return text(self.header[place])

    def counts(self, place: int, rows: Sequence[NumberedRow] | None = None) -> Counter[str]:
        """How often a column holds each text, in these rows or in all."""
        found: Counter[str] = Counter()
        cells = Counter(row[place] for _, row in (self.rows if rows is None else rows))
        for cell, count in cells.items():
            found[text(cell)] += count
        return found

    def fault(self, number: int, column: int | None, cause: object, kind: str = "") -> None:
        """Note a mistake in a cell or a whole row. Those of one cause or `kind` are told once."""
        self.faults.setdefault((column, kind or str(cause)), (str(cause), []))[1].append(number)

    def raise_faults(self) -> None:
        """Report all bad rows at once, so that one round of mending is enough."""
        along, across = ("column", "row") if self.turned else ("row", "column")
        faults = []
        for (column, _), (cause, (first, *others)) in self.faults.items():
            cell = "" if column is None else f", {across} {self.name(column)!r}"
            likewise = f" (likewise {along} {listed(others, 20)})" if others else ""
            faults.append((first, f"{along} {first}{cell}: {cause}{likewise}"))
        faults.sort()
        lines = [message for _, message in faults[:FAULTS_SHOWN]]
        if hidden := faults[FAULTS_SHOWN:]:
            numbers = dict.fromkeys(number for number, _ in hidden)
            lines.append(f"and {len(hidden):,} more, in rows {listed(numbers, 500)}")
        if len(faults) > 1:
            lines.insert(0, f"{len(faults):,} mistakes:")
        if lines:
            raise InputError("\n  ".join(lines))


def clean(row: Row) -> list[Cell]:
    """The cells without spaces around their text, and with "" for every kind of blank."""
    cleaned: list[Cell] = []
    for cell in row:
        if isinstance(cell, str):
            cleaned.append(cell if type(cell) is Merged else _clean_text(cell))
        elif cell is None or (isinstance(cell, float) and math.isnan(cell)):
            cleaned.append("")
        else:
            cleaned.append(cell)
    return cleaned


@lru_cache(maxsize=100_000)
def _clean_text(cell: str) -> str:
    """A ledger repeats its cells, which then also share their memory."""
    return uncell(cell.strip().strip(INVISIBLE).strip())
