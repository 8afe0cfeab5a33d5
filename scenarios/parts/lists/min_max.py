"""Which columns set a row's ordering. Min and max yield to a stock, and the max to a batch too."""

from collections import Counter
from collections.abc import Iterator

from scenarios.parts.columns import advice
from scenarios.parts.columns.column import IGNORE, MINIMUM, ON_HAND, Column, Columns
from scenarios.parts.lists import row_checks
from scenarios.parts.lists.cell_values import CellReader
from scenarios.parts.lists.optional_columns import LEVELS
from scenarios.parts.lists.rows import PartRow, Parts
from scenarios.parts.lists.template import Template
from scenarios.parts.sheets import Sheet
from scenarios.parts.spelling import Row
from scenarios.support.errors import InputError, located

USED = "min and max set the ordering, with min as the reorder point"
EQUAL = "min equals max, which is taken as the base stock"
FOR_STOCK = "min and max are not used, since the row has a stock"
FOR_QUANTITY = "the maximum is not used, since the row has an order quantity"
UNSOUND = "min and max are not used, since they are no sound pair"


class Levels:
    """Reads the min and max columns. A cell that yields is not read, so it may hold anything."""

    def __init__(self, columns: Columns, cells: CellReader, template: Template) -> None:
        self._columns = {place: column for place, column in columns.items() if column.key in LEVELS}
        self._cells = cells
        self._template = template
        keys = {column.key for column in columns.values()}
        self._has_stock = "stock" in keys
        self._counts: Counter[str] = Counter()

    @property
    def named_sites(self) -> list[str]:
        """The sites that have such a column of their own."""
        return [column.of for column in self._columns.values() if column.of]

    def enter(self, row: PartRow, name: str, cells: Row, is_reached: bool) -> None:
        """Add min and max to a site's row. `is_reached`: columns that name no site hold here."""
        places = {}
        for place, column in self._columns.items():
            if cells[place] == "":
                continue
            if column.of == name:
                places[column.key] = place
            elif is_reached and not column.of:
                places.setdefault(column.key, place)
        if not places:
            return
        if "stock" in row:
            if "maximum" in places and "order_quantity" not in row:
                row.pop("reorder_point", None)
            self._counts[FOR_STOCK] += 1
            return
        if "order_quantity" in row and places.pop("maximum", None) is not None:
            self._counts[FOR_QUANTITY] += 1
        try:
            self._set(row, name, self._read(places, cells))
        except InputError:
            # Beside a stock column they may be mere remarks, unless a reorder point needs them.
            if not self._has_stock or "reorder_point" in row:
                raise
            self._counts[UNSOUND] += 1

    def _read(self, places: dict[str, int], cells: Row) -> PartRow:
        levels: PartRow = {}
        for key, place in places.items():
            with located(key):
                value = self._cells.value(Column(key), cells[place])
            if not isinstance(value, int):  # a dash
                continue
            if key == MINIMUM:
                levels["reorder_point"] = value
            else:
                levels["maximum"] = value
        return levels

    def _set(self, row: PartRow, name: str, levels: PartRow) -> None:
        if not levels:
            return
        site = self._template.sites[name]
        whole = row | levels
        has_lots = "maximum" in whole or "order_quantity" in whole or site.reorder_point is not None
        if whole.get("maximum", None if has_lots else 0) == whole.get("reorder_point", -1):
            row.pop("reorder_point", None)
            row["stock"] = whole["reorder_point"]
            self._counts[EQUAL] += 1
            return
        if not has_lots:
            raise InputError("has a min, but no maximum or order quantity to go with it")
        row_checks.check_maximum(whole, site)
        row.update(levels)
        self._counts[USED] += 1

    def notes(self) -> Iterator[str]:
        """What became of these columns."""
        for outcome, count in self._counts.items():
            yield f"{outcome} ({count:,} of the items at a site)"


def check_one_ordering(parts: Parts, sheet: Sheet, columns: Columns, template: Template) -> None:
    """Refuse a stock beside a reorder point. In an export, it is often what lies there today."""
    for item, rows in parts.items():
        for site, row in rows.items():
            if "stock" not in row or "reorder_point" not in row:
                continue
            in_order = sorted(columns.items(), key=lambda entry: bool(entry[1].of))
            headers = {own.key: sheet.name(at) for at, own in in_order if own.of in (None, site)}
            if "stock" not in headers or "reorder_point" not in headers:
                continue
            stock = headers["stock"]
            others = [headers[key] for key in ("reorder_point", "order_quantity") if key in headers]
            as_count = f"if {stock!r} is only what lies there today"
            if "order_quantity" not in row and template.sites[site].reorder_point is None:
                as_count += "; also give a maximum or an order quantity"
            raise advice.refusal(
                f"{item!r} has both {stock!r} and {others[0]!r}, but only one can set its ordering",
                {
                    f"if {stock!r} is the level to order up to": dict.fromkeys(others, IGNORE),
                    as_count: {
                        stock: IGNORE if ON_HAND in headers or stock == "stock" else ON_HAND
                    },
                },
            )
