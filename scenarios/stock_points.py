"""A parts list as a table: the network's shape once, and arrays by [item, site] for the rest."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios.format.reading import MAX_LOAD
from scenarios.model import distributions
from scenarios.model.sites import CENTRAL, Frozen, Site
from scenarios.network import Network, Sizes
from scenarios.parts.items import at_every_warehouse
from scenarios.scenario import PartsList, Scenario
from scenarios.support.arrays import Bools, Floats, Ints

Row = dict[str, Any]
"""What a list says of one item at one site."""

LEVELS = ("stock", "reorder_point", "order_quantity", "maximum")
COSTS = ("holding", "on_hand", "order")
BY_ITEM = frozenset(
    {*LEVELS, "demand", "demand_size", "lead_time", "stockout", "costs", "price", "minimum_stock"}
)
"""The keys that become arrays. Items that differ in any other key stand in different tables."""


class StockPoints(Network):
    """Items that differ only in the keys `BY_ITEM`. Those arrays have a leading axis by item.

    The rest is as in `Network`. `shape` is a network like the items', in which every lead time has
    a mean of 1 and every size a mean of 2; `sites` and `scenario` are those of the shape.
    """

    def __init__(
        self, first: Scenario, usual: Scenario, rows: list[list[Row]], items: Ints
    ) -> None:
        """`rows` is by [item, site], and changes the `usual` sites. `first` is the first item."""
        sites = zip(first.sites.items(), usual.sites.values(), zip(*rows, strict=True), strict=True)
        columns = {name: _Column(own, site, in_rows) for (name, own), site, in_rows in sites}
        self.shape = Network(first._with_sites({name: c.shape() for name, c in columns.items()}))
        super().__init__(self.shape.scenario)
        self._first = first
        self._usual = usual
        self._rows = rows
        self.items = items
        """The items' places in their list, from 0."""
        self._take(list(columns.values()))

    def _take(self, columns: list["_Column"]) -> None:
        def by_site(arrays: Sequence[Any]) -> Any:
            return np.stack(arrays, 1)

        self.stock, self.lot, self.quantity = map(
            by_site, zip(*(c.levels() for c in columns), strict=True)
        )
        self.batched = bool(self.lot.max() > 1)
        self.lead_time = by_site([c.lead_time() for c in columns])
        self.demand = by_site([c.demand for c in columns])
        self.backorders = by_site([c.backorders() for c in columns])
        self.sizes = Sizes(*map(by_site, zip(*(c.sizes for c in columns), strict=True)))
        self.minimum_stock = by_site([c.of("minimum_stock", np.int64) for c in columns])
        self.price = by_site([c.of("price", float) for c in columns])
        costs = {key: by_site([c.cost(key) for c in columns]) for key in COSTS}
        self.prices = self.shape.prices._replace(**costs)
        self.faces_customers = self.shape.faces_customers
        self.reviews = self.shape.reviews

    @classmethod
    def of(cls, scenario: Scenario, most: int | None = None) -> list["StockPoints"]:
        """The scenario's items, in tables of `most` at most. One item is a list of one."""
        parts = scenario.items or PartsList(scenario, {scenario.name: _as_it_is(scenario)})
        names = list(parts.rows)
        rows = [_rows_by_site(parts, name) for name in names]
        alike: dict[Hashable, list[int]] = {}
        for item, own in enumerate(rows):
            alike.setdefault(_kind_of_item(parts.network, item, own), []).append(item)
        tables = []
        for items in alike.values():
            first = parts[names[items[0]]] if scenario.items else scenario
            for chunk in _chunks(items, most or len(items)):
                table = cls(first, parts.network, [rows[k] for k in chunk], np.array(chunk))
                for item in table.items[table._is_doubtful()]:
                    parts[names[item]]  # the full reading raises, and names the place
                tables.append(table)
        return tables

    def only(self, chosen: Bools) -> "StockPoints":
        """The table of some of these items."""
        if chosen.all():
            return self
        rows = [own for own, is_chosen in zip(self._rows, chosen, strict=True) if is_chosen]
        return StockPoints(self._first, self._usual, rows, self.items[chosen])

    def _is_doubtful(self) -> Bools:
        """By item: whether a check across its keys may fail."""
        load = (self.demand.sum(-1) * self.resupply_time).sum(-1)
        return np.asarray((load > MAX_LOAD) | ((self.lot < 1) | (self.stock < 0)).any(-1))

    def __len__(self) -> int:
        return len(self.items)


def _chunks(items: list[int], most: int) -> Iterator[list[int]]:
    for start in range(0, len(items), most):
        yield items[start : start + most]


def _as_it_is(scenario: Scenario) -> dict[str, Row]:
    """Rows that change nothing."""
    return {name: {} for name in scenario.warehouses}


def _rows_by_site(parts: PartsList, name: str) -> list[Row]:
    """In the order of `Scenario.sites`, each with its price."""
    network = parts.network
    rows: dict[str, Any] = at_every_warehouse(network, parts.rows[name])
    if network.central:
        rows[CENTRAL] = parts.rows[name].get(CENTRAL, {})
    if name not in parts.details.prices:
        return list(rows.values())
    return [row | {"price": parts.details.price(name, site)} for site, row in rows.items()]


def _kind_of_item(usual: Scenario, item: int, rows: list[Row]) -> Hashable:
    """Equal for items whose rows pass the same checks, and differ only in arrays."""
    if usual.policy or (usual.review and usual.review.demand == "normal"):
        return item
    return tuple(map(_kind_of_row, usual.sites.values(), rows))


def _kind_of_row(usual: Site, row: Row) -> Hashable:
    if row.get("reorder_point", 0) < -1:
        return repr(row)
    kind: list[object] = [key for key in LEVELS if key in row]
    for key, value in row.items():
        if key == "costs":
            kind += [repr(entry) for entry in value.items() if entry[0] not in COSTS]
        elif key == "stockout" and isinstance(value, dict):
            kind.append(tuple(value))
        elif not _is_by_item(usual, key, value):
            kind.append((key, repr(value)))
    return tuple(kind)


def _is_by_item(usual: Site, key: str, value: object) -> bool:
    """Whether this is a plain value, which leaves the kind of distribution as it is."""
    if key == "demand":
        return isinstance(value, dict) or len(usual.demand) == 1
    if key == "demand_size" and usual.demand_size and usual.demand_size.values:
        return False
    return key in BY_ITEM and not isinstance(value, dict)


class _Column:
    """One site's arrays by item: from the items' rows, or else from the `usual` site."""

    def __init__(self, first: Site, usual: Site, rows: Sequence[Row]) -> None:
        self.first = first
        self.usual = usual
        self.rows = rows
        self.demand: Floats = np.array(self._by_class("demand"), float)
        self.sizes = self._sizes()

    def of(self, key: str, kind: type) -> Any:
        usual = getattr(self.usual, key)
        return np.array([row.get(key, usual) for row in self.rows], kind)

    def _by_class(self, key: str) -> list[list[Any]]:
        usual = getattr(self.usual, key)
        values = []
        for row in self.rows:
            given = row.get(key, usual)
            if isinstance(given, dict):
                values.append([given.get(name, own) for name, own in usual.items()])
            else:
                values.append([given] * len(usual))
        return values

    def backorders(self) -> Bools:
        return np.asarray(np.array(self._by_class("stockout")) == "backorder")

    def cost(self, key: str) -> Floats:
        usual = getattr(self.usual.costs, key)
        return np.array([row.get("costs", {}).get(key, usual) for row in self.rows], float)

    def levels(self) -> tuple[Ints, Ints, Ints]:
        """The top level, the lot and the batch. All the items order in the way of the first."""
        ones = np.ones(len(self.rows), np.int64)
        if self.first.reorder_point is None:
            return self.of("stock", np.int64), ones, ones
        point = self.of("reorder_point", np.int64)
        if self.first.maximum is not None:
            maximum = self.of("maximum", np.int64)
            return maximum, maximum - point, ones
        quantity = self.of("order_quantity", np.int64)
        return point + quantity, quantity, quantity

    def _is_shared(self, key: str) -> bool:
        """Whether all the items have the first one's distribution."""
        return key in self.rows[0] and not _is_by_item(self.usual, key, self.rows[0][key])

    def lead_time(self) -> Floats:
        if self._is_shared("lead_time"):
            return np.full(len(self.rows), self.first.lead_time.mean)
        return np.array(
            [row.get("lead_time", self.usual.lead_time.mean) for row in self.rows], float
        )

    def _size_family(self) -> distributions.Distribution:
        """The items' distribution of sizes. If they have means of their own, with a mean of 2."""
        size = (self.first if self._is_shared("demand_size") else self.usual).demand_size
        if size and size.values:
            return size
        if size and size.distribution == "logarithmic":
            return distributions.logarithmic(2)
        return distributions.geometric(2)

    def _sizes(self) -> Sizes:
        is_shared = self._is_shared("demand_size")
        size = (self.first if is_shared else self.usual).demand_size
        mean = np.full(len(self.rows), size.mean if size else 1.0)
        if not is_shared:
            mean = np.array([row.get("demand_size", mean[0]) for row in self.rows], float)
        family = self._size_family()
        if family.distribution == "geometric":
            return Sizes(mean, 2 * mean - 1)
        cv = np.full(len(mean), family.cv)
        if not family.values:
            cv = np.array([distributions.logarithmic(own).cv for own in mean.tolist()])
        return Sizes(mean, mean * (1 + cv**2))

    def shape(self) -> Site:
        lead_time = (self.first if self._is_shared("lead_time") else self.usual).lead_time
        return replace(
            self.first,
            lead_time=distributions.with_mean(lead_time, 1.0),
            demand=Frozen(zip(self.usual.demand, self.demand.any(0) * 1.0, strict=True)),
            demand_size=self._size_family() if (self.sizes.mean > 1).any() else None,
        )
