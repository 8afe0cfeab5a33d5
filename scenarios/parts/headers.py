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
MINIMUM = "min"
"""A reorder point under a header that may also be no more than a remark beside the stock."""
MINIMUM_STOCK = "minimum_stock"
ON_HAND = "on_hand"
FOR_PLANS = (MINIMUM_STOCK, ON_HAND)
"""The columns that only planning reads."""
OPTIONAL_SPELLINGS = {
    MINIMUM_STOCK: "minimum stock, insurance stock",
    ON_HAND: "on hand, stock on hand, on hand stock, quantity on hand, on hand quantity, soh, qoh",
    "maximum": "maximum, max, max stock, maximum stock, stock max, max level, maximum level, "
    "max stock level, maximum stock level",
    MINIMUM: "min, minimum, min stock, stock min, min level, minimum level, min stock level",
    "repair.share": "repair share, repair fraction, repair probability, repairable share",
    "repair.lead_time": "repair lead time, repair time, local repair time",
    "repair.servers": "repair shop servers, local repair servers",
    "repair.cost": "repair cost, local repair cost",
    "per_machine": "per machine, qty per machine, quantity per machine, units per machine, qpa",
}
"""Exports hold these columns for other ends too, so each counts only where it can take effect.

They never take a header from `SPELLINGS`: saved lists rely on what those mean.
"""
OPTIONAL_BY_SITE = (
    "reorder_point",
    "order_quantity",
    "maximum",
    MINIMUM,
    "repair.share",
    "repair.lead_time",
    *FOR_PLANS,
)
DOTTED_REPAIR = re.compile(r"repair\.(lead_time|servers)")
"""With the dot, these are keys of `repair`, and not the site's own lead time and servers."""
PERCENT = "%"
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
    """The class, as in demand_premium; or else the site, as in stock_Lyon."""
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


class _Vocabulary:
    """Some spellings, and the ways in which a header may dress them up."""

    def __init__(self, spellings: Mapping[str, str]) -> None:
        self.known: dict[str, Column] = {}
        """By the letters and digits of a header."""
        for key, of_key in spellings.items():
            for spelling in of_key.split(","):
                self.known[squeezed(spelling)] = Column(key)
        self.exact: dict[str, Column] = {}
        """Headers such as `demand_premium`, which beat a usual spelling with the same letters."""

    def add_named(self, key: str, names: Collection[str]) -> None:
        """Learn the headers that join a key with the name of a site or a class."""
        for name in names:
            if name == ALL:
                continue
            column = Column(key, name)
            self.exact[f"{key}_{name}"] = column
            self.known.setdefault(squeezed(key + name), column)
            self.known.setdefault(squeezed(name + key), column)

    def meaning(self, header: Cell) -> Column | None:
        """None if the header is none of these spellings."""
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


class Headers:
    """Knows the usual spellings, a scenario's classes and warehouses, and its [columns] table."""

    def __init__(
        self,
        classes: Collection[str] = (),
        sites: Collection[str] = (),
        own: Mapping[str, str] | None = None,
    ) -> None:
        self._main = _Vocabulary(SPELLINGS)
        for key in BY_SITE:
            self._main.add_named(key, sites)
        for key in BY_CLASS:
            self._main.add_named(key, classes)
        self._main.known[IGNORE] = Column(IGNORE)

        self._optional = _Vocabulary(OPTIONAL_SPELLINGS)
        self._optional.known["repairservers"] = Column("repair.servers")
        for key in OPTIONAL_BY_SITE:
            self._optional.add_named(key, sites)
        for site in sites:
            self._optional.known.setdefault(squeezed(f"max {site}"), Column("maximum", site))

        self.own: dict[str, Column] = {}
        for left, right in (own or {}).items():
            with located(f"columns.{left}"):
                self._add(left, right)

    def _add(self, left: str, right: str) -> None:
        """Either side may be the header: `"Bestand" = "stock"`, or `stock = "Bestand"`."""
        readings = [(left, right), (right, left)]
        left_is_key = squeezed(left) in {squeezed(key.removeprefix("costs.")) for key in SPELLINGS}
        if left_is_key and right != IGNORE and not DOTTED_REPAIR.match(right):
            readings.reverse()
        for look_up in (self._usual, self._optional_column):
            for header, meaning in readings:
                if column := look_up(meaning):
                    unit = column.unit or _unit_after_first_word(header)
                    self.own[squeezed(header) or header] = column._replace(unit=unit)
                    return
        raise unknown("column", right, SPELLINGS | OPTIONAL_SPELLINGS)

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
        return self._unless_mapped(self._usual(header))

    def optional_meaning(self, header: Cell) -> Column | None:
        """What a header that [columns] does not name means among the optional spellings."""
        if (squeezed(header) or header) in self.own:
            return None
        return self._unless_mapped(self._optional_column(header))

    def _unless_mapped(self, column: Column | None) -> Column | None:
        """None if [columns] gives the same thing to another header."""
        if column and any(column.subject == own.subject for own in self.own.values()):
            return None
        return column

    def _usual(self, header: Cell) -> Column | None:
        if DOTTED_REPAIR.match(text(header)):
            return self._optional.meaning(header)
        return self._main.meaning(header)

    def _optional_column(self, header: Cell) -> Column | None:
        """In "Min qty", the first word is no unit of time."""
        without_filler = "".join(word for word in words(header) if word not in FILLER)
        return self._optional.meaning(header) or self._optional.known.get(without_filler)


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
