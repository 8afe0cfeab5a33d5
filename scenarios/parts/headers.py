"""What a column's header means, and the unit that it names."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from copy import copy

from scenarios.format import schema
from scenarios.model.sites import ALL
from scenarios.parts.meaning import UNKNOWN_UNIT, with_size, with_time
from scenarios.parts.meaning import Column as Column
from scenarios.parts.scales import Wording, wording
from scenarios.parts.sheets import Cell, text
from scenarios.support import units
from scenarios.support.errors import located, unknown

IGNORE = "ignore"
NAMES = ("item", "warehouse", "ask", "stockout", IGNORE)
"""The keys whose columns hold no numbers, and so have no scale."""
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
PRICE_UNIT = "price_unit"
"""The number of pieces that a row's price is for."""
PRICE_UNIT_HEADER = re.compile(r"price[ _.-]?(unit|per|qty)", re.IGNORECASE)
"""In a list that has no other price, such a column is the price itself."""
SECOND_SPELLINGS = {
    "item": "sku nr, sku no, sku number, sku id, sku code, item nr, material nr, article nr, "
    "itemnum, matnr",
    "price": "cost price, moving price, moving average price, net price",
    "lead_time": "del time, delivery time, pl deliv time, planned deliv time, supplier lead time, "
    "purchase lead time",
    "costs.order": "fixed cost order, cost per order, fixed order cost",
    "costs.holding": "inventory cost, carrying cost",
    PRICE_UNIT: "per, peinh, price per qty, price quantity",
}
"""These count only where no header in `SPELLINGS` gives the same thing."""
DOTTED_REPAIR = re.compile(r"repair\.(lead_time|servers)")
"""With the dot, these are keys of `repair`, and not the site's own lead time and servers."""
PERCENT = "%"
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
        """None if the header is none of these spellings. Its scale is not looked at."""
        return self._whole(header) or self._before_brackets(header)

    def scaled(self, header: Cell) -> Column | None:
        """The meaning with the header's scale, or with the reason why that is not understood."""
        said = wording(text(header))
        column = self._whole(header)
        if column and (column.of or not said.has_size):
            return _unless_a_value(column, said)
        column = self.meaning(said.rest) or self._before_brackets(header)
        if not column or column.key in NAMES:
            return self.meaning(header)
        if said.has_year and column.key != "demand" and not self.meaning(header):
            return None  # "Stock 2019" is not today's
        if left_over := said.left_over:
            return column._replace(doubt=f"{left_over!r} is not understood")
        if said.has_size and not self._whole(said.rest):
            return column._replace(doubt="the words beside its scale are not understood")
        return _unless_a_value(with_time(with_size(column, said), said), said)

    def _whole(self, header: Cell) -> Column | None:
        """The meaning of a header in which every word is understood."""
        if column := self._with_unit_in_brackets(text(header)):
            return column
        if header in self.exact and header not in SPELLINGS:
            return self.exact[header]
        if column := self.known.get(squeezed(header)):
            return column
        return self._without_extra_words(header, _named_units(header))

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

    def _before_brackets(self, header: Cell) -> Column | None:
        """Reads "Stock (new)". With a time or a rate, the brackets may hide an unknown unit."""
        column = self.known.get(squeezed(re.sub(r"[(\[].*", "", text(header))))
        if column and column.timed:
            return column._replace(unit=UNKNOWN_UNIT)
        if _named_units(header):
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

        self._second = _Vocabulary(SECOND_SPELLINGS)
        self._taken: set[tuple[str, str | None]] = set()
        """What a file's headers give in a usual spelling. Other spellings yield to those."""

        self._written: set[str] = set()
        """The headers in [columns], letter for letter."""
        self._look_alikes: set[str] = set()
        """Headers such as "Price ($)", in a file whose "Price (€)" is the one in [columns]."""
        self._turned: dict[str, tuple[str, Column]] = {}
        """By a header of [columns]: its line read the other way round, for files that lack it."""
        self.own: dict[str, Column] = {}
        for left, right in (own or {}).items():
            with located(f"columns.{left}"):
                self._add(left, right)

    def _add(self, left: str, right: str) -> None:
        """Either side may be the header: `"Bestand" = "stock"`, or `stock = "Bestand"`."""
        readings = [(left, right), (right, left)]
        left_is_key = squeezed(left) in {squeezed(key.removeprefix("costs.")) for key in SPELLINGS}
        if left_is_key and not _is_a_meaning(right, left):
            readings.reverse()
        for look_up in (_price_unit, self._usual, self._optional_column):
            for header, meaning in readings:
                if column := look_up(meaning):
                    self.own[squeezed(header) or header] = _mapped(column, header, meaning)
                    self._written.add(header)
                    if header == right:
                        self._add_turned(left, right, column.key)
                    return
        raise unknown("column", right, SPELLINGS | OPTIONAL_SPELLINGS)

    def _add_turned(self, left: str, right: str, key: str) -> None:
        """In `demand = "demand (per year)"`, only the file can tell which side is the header."""
        column = self._usual(right) if right.startswith(key.removeprefix("costs.")) else None
        if column and column.key == key and (column.unit or column.of):
            self._turned[squeezed(right)] = squeezed(left), _mapped(column, left, right)

    def among(self, present: Iterable[Cell]) -> "Headers":
        """Without the entries of [columns] that a file lacks, as a plan that we wrote does."""
        headers = [text(header) for header in present if header != ""]
        found = {squeezed(header) or header for header in headers}
        fewer = copy(self)
        fewer.own = {header: column for header, column in self.own.items() if header in found}
        for lacking, (header, turned) in self._turned.items():
            if lacking not in found and header in found:
                fewer.own.setdefault(header, turned)
        exact = {squeezed(header) for header in headers if header in self._written}
        fewer._look_alikes = {name for name in headers if squeezed(name) in exact} - self._written
        others = [header for header in headers if not PRICE_UNIT_HEADER.fullmatch(header)]
        usual = [self._main.meaning(header) for header in others if not fewer._own(header)]
        fewer._taken = {column.subject for column in usual if column}
        if ("price", None) in fewer._taken:
            fewer._taken.add(("costs.holding", None))
        return fewer

    def meaning(self, header: Cell) -> Column | None:
        """None if the header is not understood. A column of [columns] beats a usual spelling."""
        if column := self._own(header):
            return column
        if PRICE_UNIT_HEADER.fullmatch(text(header)):
            return self._unless_mapped(Column(PRICE_UNIT))
        if self._main.meaning(header) or DOTTED_REPAIR.match(text(header)):
            return self._unless_mapped(self._usual(header))
        column = self._usual(header) or self._second_column(header)
        if not column or column.subject in self._taken or column.doubt:
            return None
        return self._unless_mapped(column)

    def optional_meaning(self, header: Cell) -> Column | None:
        """What a header that [columns] does not name means among the optional spellings."""
        if self._own(header):
            return None
        return self._unless_mapped(self._optional_column(header))

    def is_mapped(self, header: Cell) -> bool:
        """Whether [columns] names this header."""
        return self._own(header) is not None

    def _own(self, header: Cell) -> Column | None:
        if text(header) in self._look_alikes:
            return None
        return self.own.get(squeezed(header) or header)

    def _second_column(self, header: Cell) -> Column | None:
        """Without a unit of time, "inventory cost" may be the value of the stock."""
        column = self._second.scaled(header)
        if column and column.key == "costs.holding" and column.unit in (None, UNKNOWN_UNIT):
            return None
        return column

    def _unless_mapped(self, column: Column | None) -> Column | None:
        """None if [columns] gives the same thing to another header."""
        if column and any(column.subject == own.subject for own in self.own.values()):
            return None
        return column

    def _usual(self, header: Cell) -> Column | None:
        if DOTTED_REPAIR.match(text(header)):
            return self._optional.scaled(header)
        return self._main.scaled(header)

    def _optional_column(self, header: Cell) -> Column | None:
        """In "Min qty", the first word is no unit of time."""
        without_filler = "".join(word for word in words(header) if word not in FILLER)
        if self._optional.meaning(header):
            return self._optional.scaled(header)
        return self._optional.known.get(without_filler)


def _unit(word: str) -> str | None:
    """The time unit that a word names, if any."""
    return ADJECTIVES.get(word) or units.SPELLINGS.get(word)


def _unit_after_first_word(header: str) -> str | None:
    for word in words(header)[1:]:
        if unit := _unit(word):
            return unit
    return None


def _named_units(header: Cell) -> set[str]:
    return {unit for word in words(header) if (unit := _unit(word))}


def _is_a_meaning(right: str, left: str) -> bool:
    """Whether the right side is no header, as in `"Price" = "price (per 100)"`."""
    if right == IGNORE or DOTTED_REPAIR.match(right):
        return True
    adds_to_key = right.startswith(f"{left.lower()} (")
    return adds_to_key and (not left.islower() or wording(right).has_size)


def _price_unit(meaning: Cell) -> Column | None:
    if meaning == PRICE_UNIT:
        return Column(PRICE_UNIT)
    return None


def _unless_a_value(column: Column, header: Wording) -> Column:
    """ "Annual usage (€)" is money, and must not be taken for pieces."""
    if header.has_currency and column.key in ("demand", "stock") and not column.of:
        return column._replace(doubt="it holds a value, and no count of units")
    return column


def _mapped(column: Column, header: str, meaning: str) -> Column:
    """A column of [columns]. What its `meaning` leaves unsaid is taken from the header."""
    if column.key in NAMES:
        return column
    said = wording(header)
    has_size = wording(meaning).has_size
    is_settled = has_size or column.unit is not None
    if not column.unit:
        rest = said.rest if said.period else header
        unit = "day" if said.in_working_days else _unit_after_first_word(rest)
        column = with_time(column._replace(unit=unit), said)
    if not has_size and not (is_settled and said.per and not column.is_money):
        column = with_size(column, said)
    # A number at the very end, as in "Column 3", is a part of the name.
    left_over = said.left_over
    if left_over and not is_settled and not re.fullmatch(r"\D*[^\W\d] ?\d+", said.rest):
        return column._replace(doubt=f"{left_over!r} is not understood")
    return column
