"""What a column holds, and how the scale in its header bears on that."""

import re
from functools import cache
from typing import NamedTuple

from scenarios.format import schema
from scenarios.format.keys import Unit
from scenarios.parts.columns.scales import WORKING_WEEK, Piece, Wording
from scenarios.support import units

IGNORE = "ignore"
MINIMUM = "min"
"""A reorder point under a header that may also be no more than a remark beside the stock."""
MINIMUM_STOCK = "minimum_stock"
ON_HAND = "on_hand"
PRICE_UNIT = "price_unit"
"""The number of pieces that a row's price is for."""
BALANCES = (ON_HAND, "on_order", "reserved")
"""These make up the inventory position, and add up over bins and sites."""
TERMS = ("pack_size", "minimum_order")
SUPERSEDED_BY = "superseded_by"
FOR_PLANS = (MINIMUM_STOCK, *BALANCES, *TERMS, SUPERSEDED_BY)
"""The keys that only planning reads."""
BY_CLASS = ("demand", "stockout")
"""The keys that may have a column for each class."""
WORD_KEYS = ("item", "warehouse", "ask", "stockout", SUPERSEDED_BY, IGNORE)
"""The keys whose columns hold no numbers, and so have no scale."""
UNKNOWN_UNIT = "?"
PERCENT = "%"
COUNTS = ("demand", "stock", "reorder_point", "order_quantity", "quantity")
"""The keys in pieces that a header may give in thousands."""
AVERAGE = re.compile(r"\b(?:average|avg|mean|rate)\b")


class Column(NamedTuple):
    """What a header means: a key of a site, such as "stock" or "costs.order", or "item"."""

    key: str
    of: str | None = None
    """The class, as in demand_premium; or else the site, as in stock_Lyon."""
    unit: str | None = None
    scale: tuple[Piece, ...] = ()
    """What its numbers are multiplied by."""
    doubt: str | None = None
    """Why its scale is not understood. Such a column must not be read."""

    @property
    def subject(self) -> tuple[str, str | None]:
        """What it gives, whatever the unit."""
        return self.key, self.of

    @property
    def dimension(self) -> Unit:
        """Whether it holds times, rates or neither."""
        return _dimension(self.key)

    @property
    def timed(self) -> bool:
        """Whether its numbers depend on a time unit."""
        return self.dimension is not Unit.NONE

    @property
    def is_money(self) -> bool:
        """Whether it holds a price or a cost."""
        return self.key in ("price", "repair.cost") or self.key.startswith("costs.")

    @property
    def why_unreadable(self) -> str | None:
        if self.unit == UNKNOWN_UNIT:
            return self.doubt or f"its unit is not one of {', '.join(units.HOURS)}"
        return self.doubt

    def scaled(self, amount: float) -> float:
        """Rounded to 15 digits, so that 1.001 thousands are a whole number."""
        for piece in self.scale:
            amount = float(f"{amount * piece.factor:.15g}")
        return amount

    def times(self, factor: float, said: str) -> "Column":
        """With one more piece of scale."""
        return self._replace(scale=(*self.scale, Piece(factor, said)))


Columns = dict[int, Column]
"""The columns that have a meaning, by their place in the sheet."""


@cache
def _dimension(dotted_key: str) -> Unit:
    key = schema.WAREHOUSE
    for name in dotted_key.split("."):
        key = key.child(name)
    return key.unit


def with_size(column: Column, header: Wording) -> Column:
    """Apply "per 100", "thousands" and the like."""
    if not header.has_size:
        return column
    if len(header.multiples) > 1:
        return column._replace(doubt="it names more than one scale")
    if header.per and not column.is_money:
        return column._replace(doubt=f"'per {header.per}' is understood only of a price or a cost")
    for piece in header.multiples:
        fits = column.is_money or piece.factor == 1 or (column.key in COUNTS and piece.factor > 1)
        if not fits:
            return column._replace(doubt=f"{column.key} cannot be {piece.said}")
        column = column.times(*piece)
    if header.per:
        column = column.times(1 / header.per, f"per {header.per:,} pieces")
    return column


def with_time(column: Column, header: Wording) -> Column:
    """Apply working days, or the period over which a total was taken."""
    if header.in_working_days and column.unit == "day":
        said = f"working days, {WORKING_WEEK} to a week"
        if column.dimension is Unit.TIME:
            return column.times(7 / WORKING_WEEK, f"in {said}")
        return column.times(WORKING_WEEK / 7, f"per day on {said}")
    if column.key == "demand":
        return _over_period(column, header)
    if header.period and column.timed:
        return column._replace(doubt="its period is understood only of a demand")
    return column


def _over_period(column: Column, header: Wording) -> Column:
    """In "Monthly usage (last 24 months)", the period is only that of the average."""
    period = header.period
    if not period and not header.has_year:
        return column
    is_rate = period is not None and period.is_rate
    if column.unit == UNKNOWN_UNIT or (column.unit and not is_rate):
        return column
    if column.unit or (AVERAGE.search(header.rest) and not is_rate):
        return column._replace(doubt="it leaves open whether it holds a total or a rate")
    if not period:
        return column._replace(unit="year").times(1, "a total over one whole year")
    plural = "" if period.length == 1 else "s"
    said = f"a total over {period.length:,} {period.unit}{plural}"
    return column._replace(unit=period.unit).times(1 / period.length, said)
