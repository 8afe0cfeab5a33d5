"""What a column's header means, and the unit that it names."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from copy import copy
from functools import cache
from typing import NamedTuple

from scenarios.format import schema
from scenarios.format.keys import Unit
from scenarios.model.sites import ALL
from scenarios.parts.sheets import Cell, text
from scenarios.support import units
from scenarios.support.errors import InputError, located, unknown

IGNORE = "ignore"
BY_CLASS = ("demand", "stockout")
"""The keys that may have a column for each class."""
BY_SITE = ("stock", "lead_time")
"""The keys that may have a column for each site."""
SPELLINGS = {
    "item": "item, item no, item number, item id, item code, part, part no, part nr, part number, "
    "part id, pn, p n, sku, material, material no, material number, article, article no, "
    "article number, product, product code, item ref no, stock code",
    "warehouse": "warehouse, warehouse id, location, site, plant, depot, store, branch, wh",
    "stock": "stock, base stock, base stock level, stock level, target stock, order up to level",
    "reorder_point": "reorder point, reorder level, rop",
    "order_quantity": "order quantity, order qty, reorder quantity, batch size, lot size",
    "demand": "demand, demand rate, mean demand, average demand, avg demand, usage, consumption, "
    "forecast, failure rate",
    "demand_size": "demand size, mean demand size",
    "lead_time": "lead time, lt, replenishment time, replenishment lead time, repair time, "
    "repair lead time, planned delivery time, turnaround time",
    "price": "price, unit price, unit cost, standard price, standard cost, purchase price",
    "costs.holding": "holding, holding cost, holding costs, costs holding",
    IGNORE: "description, name, part name, item description, variance to mean, poisson p value",
}
SPELLINGS |= {
    key: key.replace("_", " ")
    for key in ("deviation", "repair_servers", "ask", "hold_back", "critical_level", "stockout")
}


def _spellings_in(table: str, singular: str) -> dict[str, str]:
    """The spellings of the keys in `costs` or `times`, such as "emergency cost"."""
    return {
        f"{table}.{key}": f"{table} {key}, {key} {singular}, {key} {table}"
        for key in schema.WAREHOUSE.child(table).keys
        if key != "holding"
    }


SPELLINGS |= _spellings_in("costs", "cost") | _spellings_in("times", "time")
UNKNOWN_UNIT = "?"
ADJECTIVES = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month"}
ADJECTIVES |= {"yearly": "year", "annual": "year", "annum": "year", "pa": "year"}
FILLER = {
    "per",
    "in",
    "pcs",
    "pieces",
    "units",
    "unit",
    "qty",
    "ea",
    "eur",
    "usd",
    "gbp",
    "calendar",
}


class Column(NamedTuple):
    """What a header means: a key of a site, such as "stock" or "costs.order", or "item"."""

    key: str
    of: str | None = None
    """The class, as in demand_premium; or for stock and lead time, the warehouse."""
    unit: str | None = None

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


@cache
def _dimension(dotted_key: str) -> Unit:
    key = schema.WAREHOUSE
    for name in dotted_key.split("."):
        key = key.child(name)
    return key.unit


def words(header: Cell) -> list[str]:
    """A header's words, in lower case."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text(header)).casefold())


def squeezed(header: Cell) -> str:
    """A header's letters and digits alone, in lower case."""
    return "".join(words(header))


class Headers:
    """Knows the usual spellings, a scenario's classes and warehouses, and its [columns] table."""

    def __init__(
        self,
        classes: Collection[str] = (),
        sites: Collection[str] = (),
        own: Mapping[str, str] | None = None,
    ) -> None:
        self.known: dict[str, Column] = {}
        """By the letters and digits of a header."""
        for key, spellings in SPELLINGS.items():
            for spelling in spellings.split(","):
                self.known[squeezed(spelling)] = Column(key)
        self.exact: dict[str, Column] = {}
        """Headers such as `demand_premium`, which beat a usual spelling with the same letters."""
        for key in BY_SITE:
            self._add_named(key, sites)
        for key in BY_CLASS:
            self._add_named(key, classes)
        self.known[IGNORE] = Column(IGNORE)
        self.own: dict[str, Column] = {}
        for left, right in (own or {}).items():
            with located(f"columns.{left}"):
                self._add(left, right)

    def _add_named(self, key: str, names: Collection[str]) -> None:
        """Learn the headers that join a key with the name of a site or a class."""
        for name in names:
            if name == ALL:
                continue
            column = Column(key, name)
            self.exact[f"{key}_{name}"] = column
            self.known.setdefault(squeezed(key + name), column)
            self.known.setdefault(squeezed(name + key), column)

    def _add(self, left: str, right: str) -> None:
        """Either side may be the header: `"Bestand" = "stock"`, or `stock = "Bestand"`."""
        readings = [(left, right), (right, left)]
        left_is_key = squeezed(left) in {squeezed(key.removeprefix("costs.")) for key in SPELLINGS}
        if left_is_key and right != IGNORE:
            readings.reverse()
        for header, meaning in readings:
            if column := self._usual(meaning):
                unit = column.unit or _unit_after_first_word(header)
                self.own[squeezed(header) or header] = column._replace(unit=unit)
                return
        raise unknown("column", right, SPELLINGS)

    def among(self, present: Iterable[Cell]) -> "Headers":
        """Without the entries of [columns] that a file lacks, as a plan that we wrote does."""
        found = {squeezed(header) or header for header in present}
        fewer = copy(self)
        fewer.own = {header: column for header, column in self.own.items() if header in found}
        return fewer

    def meaning(self, header: Cell) -> Column | None:
        """None if the header is not understood. A column of [columns] beats a usual spelling."""
        if column := self.own.get(squeezed(header) or header):
            return column
        column = self._usual(header)
        if column and any(column.subject == own.subject for own in self.own.values()):
            return None
        return column

    def _usual(self, header: Cell) -> Column | None:
        """What a header means without [columns]."""
        if column := self._with_unit_in_brackets(text(header)):
            return column
        if header in self.exact and header not in SPELLINGS:
            return self.exact[header]
        if column := self.known.get(squeezed(header)):
            return column
        named_units = {unit for word in words(header) if (unit := _unit(word))}
        if column := self._without_extra_words(header, named_units):
            return column
        return self._before_brackets(header, named_units)

    def _without_extra_words(self, header: Cell, named_units: set[str]) -> Column | None:
        """Reads "Annual demand in pcs": the unit is taken out, and if need be the filler too."""
        rest = [word for word in words(header) if not _unit(word)]
        for kept in (rest, [word for word in rest if word not in FILLER]):
            column = self.known.get("".join(kept))
            if column and not named_units:
                return column
            if column and column.timed and len(named_units) == 1:
                return column._replace(unit=min(named_units))
        return None

    def _before_brackets(self, header: Cell, named_units: set[str]) -> Column | None:
        """Reads "Stock (new)". With a time or a rate, the brackets may hide an unknown unit."""
        column = self.known.get(squeezed(re.sub(r"[(\[].*", "", text(header))))
        if column and column.timed:
            return column._replace(unit=UNKNOWN_UNIT)
        if named_units:
            return None
        return column

    def _with_unit_in_brackets(self, header: str) -> Column | None:
        """Reads `demand_X (per day)` in two parts, so that no name is taken for a unit."""
        match = re.fullmatch(r"(?P<before>.*\S) *[(\[](?P<inside>[^(\[]*)[)\]]", header)
        if not match:
            return None
        column = self.exact.get(match["before"]) or self.known.get(squeezed(match["before"]))
        inside = [word for word in words(match["inside"]) if word not in FILLER]
        if column and column.timed and len(inside) == 1 and _unit(inside[0]):
            return column._replace(unit=_unit(inside[0]))
        return None


def _unit(word: str) -> str | None:
    """The time unit that a word names, if any."""
    return ADJECTIVES.get(word) or units.SPELLINGS.get(word)


def _unit_after_first_word(header: str) -> str | None:
    for word in words(header)[1:]:
        if unit := _unit(word):
            return unit
    return None


def check_units(header: Cell, column: Column) -> None:
    """Refuse a column of times or rates whose unit is not understood."""
    if column.unit == UNKNOWN_UNIT:
        raise InputError(
            f"column {text(header)!r}: its unit is not one of {', '.join(units.HOURS)}; say what "
            f'it is in [columns], as "{text(header)}" = "{column.key} (day)"'
        )
