"""Reading the columns that only planning needs, such as `on_hand`, and the user's own."""

import datetime
import math
from collections import Counter
from collections.abc import Iterator
from numbers import Real

from scenarios.parts.columns.column import (
    BALANCES,
    FOR_PLANS,
    MINIMUM_STOCK,
    SUPERSEDED_BY,
    Columns,
)
from scenarios.parts.lists.cell_values import CellReader
from scenarios.parts.lists.details import Details, OwnCell, Place
from scenarios.parts.lists.rows import ItemRows
from scenarios.parts.lists.template import Template
from scenarios.parts.sheets import Sheet
from scenarios.parts.sheets.numbers import DASHES
from scenarios.parts.spelling import Cell, Row, squeezed, text
from scenarios.support import units
from scenarios.support.errors import InputError, listed, whole

SAMPLE_ROWS = 200
"""How many rows are searched for the unit in which a column's cells are written."""


class Keeper:
    """Collects a list's `Details`, row by row.

    Exports hold all sorts of things in these columns, and no figure of a simulation depends on
    them. So a cell that makes no sense is named in a note, and is no mistake.
    """

    def __init__(
        self, sheet: Sheet, columns: Columns, template: Template, decimal: str | None
    ) -> None:
        self._sheet = sheet
        self._template = template
        # A column that names its site comes last, and so overrules one that does not.
        in_order = sorted(columns.items(), key=lambda entry: bool(entry[1].of))
        self._columns = {at: column for at, column in in_order if column.key in FOR_PLANS}
        self._own = [
            at
            for at, header in enumerate(sheet.header)
            if header != "" and (at not in columns or squeezed(header) in template.grouping)
        ]
        self._cells: CellReader | None = None
        if self._columns:
            self._cells = CellReader(template, sheet, _numeric(columns), decimal)
        self._doubts: dict[str, list[int]] = {}
        """The numbers of some rows, by what is to be said about them."""
        self.details = Details(
            own_headers=tuple(sheet.name(at) for at in self._own),
            units=_named_units(sheet, columns),
        )

    def keep_price(self, item: str, site: Place, price: float | None) -> None:
        """Remember a row's price, if it has one."""
        if price is not None:
            self.details.prices.setdefault(item, {})[site] = price

    def keep(self, item: str, site: Place, rows: ItemRows, number: int, cells: Row) -> None:
        """Take in the row with this `number`. Its minimum stock goes into the item's `rows`."""
        if self._own:
            own = [_plain(cells[at]) for at in self._own]
            self.details.own_cells.setdefault(item, {})[site] = own
        for at, column in self._columns.items():
            if column.key == SUPERSEDED_BY:
                if text(cells[at]) not in ("", "0", *DASHES):
                    self.details.successors[item] = text(cells[at])
                continue
            place = column.of or site
            count = self._count(at, number, cells[at])
            if count is None:
                continue
            if column.key == MINIMUM_STOCK:
                self._set_minimum(rows, place, count)
                continue
            counts = self.details.counts.setdefault(column.key, {}).setdefault(item, {})
            # A site's own column is repeated in the item's other rows, or left blank there.
            if cells[at] != "" or place not in counts:
                counts[place] = count

    def _set_minimum(self, rows: ItemRows, place: Place, count: int) -> None:
        template = self._template
        for name in [place] if place else template.reach(MINIMUM_STOCK):
            # An empty row would let the scenario's own stock and demand in, so a warehouse's
            # column holds only if the item has a row there.
            if name in rows or name not in template.warehouses:
                rows.setdefault(name, {})["minimum_stock"] = count

    def _count(self, at: int, number: int, cell: Cell) -> int | None:
        """A cell as whole units; None if it says nothing."""
        assert self._cells
        is_balance = self._columns[at].key in BALANCES
        try:
            amount = self._cells.count(cell)
            if amount is None:
                return 0 if is_balance else None
            count = whole(max(math.floor(amount) if is_balance else math.ceil(amount), 0))
        except InputError:
            self._doubt(at, number, "is no count of units, and is not used")
            return None
        if amount < 0:
            self._doubt(at, number, "is negative, and is taken as 0")
        elif count != amount:
            self._doubt(at, number, "is rounded to whole units")
        return count

    def _doubt(self, at: int, number: int, remark: str) -> None:
        header = self._sheet.name(at)
        self._doubts.setdefault(f"{header!r} {remark}", []).append(number)

    def notes(self) -> Iterator[str]:
        """What was assumed about these columns."""
        for remark, numbers in self._doubts.items():
            yield f"{remark}: row {listed(numbers)}"
        has_total = any(None in places for places in self.details.on_hand.values())
        if has_total and len(self._template.sites) > 1:
            yield (
                "with no warehouse column, `on_hand` is a total over the sites, and is taken to "
                "lie where a plan needs it; columns such as "
                f"on_hand_{next(iter(self._template.sites))} say where it is"
            )


def _numeric(columns: Columns) -> list[int]:
    """The columns that may settle the decimal mark."""
    return [
        at
        for at, column in columns.items()
        if column.key not in ("item", "warehouse", SUPERSEDED_BY)
    ]


def _plain(cell: Cell) -> OwnCell:
    """A cell as text or a number, which every output format can hold."""
    if isinstance(cell, str):
        return str(cell) or None
    if isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell):
        return int(cell) if float(cell).is_integer() else float(cell)  # type: ignore[call-overload]
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return text(cell)


def _named_units(sheet: Sheet, columns: Columns) -> dict[str, str]:
    """For `demand` and `lead_time`, the unit that the cells name, or else the header."""
    found: dict[str, str] = {}
    for at, column in columns.items():
        if column.key not in ("demand", "lead_time"):
            continue
        named = Counter(_unit_of(row[at]) or column.unit for _, row in sheet.rows[:SAMPLE_ROWS])
        for unit, _ in named.most_common():
            if unit:
                found.setdefault(column.key, unit)
    return found


def _unit_of(cell: Cell) -> str | None:
    """The time unit at the end of a cell such as "8 months" or "2/week"."""
    ending = text(cell).lower().lstrip("0123456789.,/ ").removeprefix("per ")
    return units.SPELLINGS.get(ending)
