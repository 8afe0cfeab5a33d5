"""What a column's header means, and the unit that it names."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from copy import copy
from functools import cache
from typing import Any, NamedTuple

from scenarios.format import schema
from scenarios.format.keys import Unit
from scenarios.parts.sheets import text
from scenarios.support import units
from scenarios.support.errors import InputError, located, unknown

IGNORE = "ignore"
BY_CLASS = ("demand", "stockout")
"""The keys that may have a column for each class."""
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
for _table, _word in (("costs", "cost"), ("times", "time")):
    for _key in schema.WAREHOUSE.child(_table).keys.keys() - {"holding"}:
        SPELLINGS[f"{_table}.{_key}"] = f"{_table} {_key}, {_key} {_word}, {_key} {_table}"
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
    key: str
    of: str | None = None
    """The class, as in demand_premium; or for stock and lead time, the warehouse."""
    unit: str | None = None

    @property
    def dimension(self) -> Unit:
        """Whether it holds times, rates or neither."""
        return _dimension(self.key)

    @property
    def timed(self) -> bool:
        return self.dimension is not Unit.NONE


@cache
def _dimension(dotted_key: str) -> Unit:
    key = schema.WAREHOUSE
    for name in dotted_key.split("."):
        key = key.child(name)
    return key.unit


def words(header: Any) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text(header)).casefold())


def squeezed(header: Any) -> str:
    return "".join(words(header))


class Headers:
    """Knows the usual spellings, a scenario's classes and warehouses, and its [columns] table."""

    def __init__(
        self,
        classes: Collection[str] = (),
        sites: Collection[str] = (),
        own: Mapping[str, str] | None = None,
    ) -> None:
        self.known = {
            squeezed(s): Column(key) for key, each in SPELLINGS.items() for s in each.split(",")
        }
        self.exact: dict[str, Column] = {}
        """Headers such as `demand_premium`, which beat a usual spelling with the same letters."""
        for keys, names in ((("stock", "lead_time"), sites), (BY_CLASS, classes)):
            for key in keys:
                for name in set(names) - {"all"}:
                    self.exact[f"{key}_{name}"] = Column(key, name)
                    for spelling in (key + name, name + key):
                        self.known.setdefault(squeezed(spelling), Column(key, name))
        self.known[IGNORE] = Column(IGNORE)
        self.own: dict[str, Column] = {}
        for left, right in (own or {}).items():
            with located(f"columns.{left}"):
                self._add(left, right)

    def _add(self, left: str, right: str) -> None:
        """Either side may be the header: `"Bestand" = "stock"`, or `stock = "Bestand"`."""
        exact = squeezed(left) in {squeezed(key.removeprefix("costs.")) for key in SPELLINGS}
        for header, meaning in [(right, left), (left, right)][
            :: 1 if exact and right != IGNORE else -1
        ]:
            if column := self._usual(meaning):
                unit = column.unit or next(filter(None, map(_unit, words(header)[1:])), None)
                self.own[squeezed(header) or header] = column._replace(unit=unit)
                return
        raise unknown("column", right, SPELLINGS)

    def among(self, present: Iterable[Any]) -> "Headers":
        """Without the entries of [columns] that a file lacks, as a plan that we wrote does."""
        found = {squeezed(header) or header for header in present}
        fewer = copy(self)
        fewer.own = {header: column for header, column in self.own.items() if header in found}
        return fewer

    def meaning(self, header: Any) -> Column | None:
        """None if the header is not understood. A column of [columns] beats a usual spelling."""
        if column := self.own.get(squeezed(header) or header):
            return column
        column = self._usual(header)
        return None if column and column[:2] in [own[:2] for own in self.own.values()] else column

    def _usual(self, header: Any) -> Column | None:
        if column := self._with_unit_in_brackets(text(header)):
            return column
        if header in self.exact and header not in SPELLINGS:
            return self.exact[header]
        every = words(header)
        if column := self.known.get("".join(every)):
            return column
        named = {unit for word in every if (unit := _unit(word))}
        rest = [word for word in every if not _unit(word)]
        for kept in (rest, [word for word in rest if word not in FILLER]):
            column = self.known.get("".join(kept))
            if column and len(named) <= column.timed:
                return column._replace(unit=named.pop() if named else None)
        column = self.known.get(squeezed(re.sub(r"[(\[].*", "", text(header))))
        if column and column.timed:
            return column._replace(unit="?")
        return column if not named else None

    def _with_unit_in_brackets(self, header: str) -> Column | None:
        """Reads `demand_X (per day)` in two parts, so that no name is taken for a unit."""
        match = re.fullmatch(r"(.*\S) *[(\[]([^(\[]*)[)\]]", header)
        if not match:
            return None
        column = self.exact.get(match[1]) or self.known.get(squeezed(match[1]))
        inside = [word for word in words(match[2]) if word not in FILLER]
        if column and column.timed and len(inside) == 1 and _unit(inside[0]):
            return column._replace(unit=_unit(inside[0]))
        return None


def _unit(word: str) -> str | None:
    return ADJECTIVES.get(word) or units.SPELLINGS.get(word)


def check_units(header: Any, column: Column) -> None:
    if column.unit == "?":
        raise InputError(
            f"column {text(header)!r}: its unit is not one of {', '.join(units.HOURS)}; say what "
            f'it is in [columns], as "{text(header)}" = "{column.key} (day)"'
        )
