"""A parts list as a table: the network's shape once, and arrays by [item, site] for the rest."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scenarios.format.reading import MAX_LOAD
from scenarios.format.review import MAX_DAILY_LUMPY_DEMAND
from scenarios.model import distributions
from scenarios.model.sites import Frozen, Site
from scenarios.network import Network, Sizes
from scenarios.parts.lists.rows import absent
from scenarios.scenario import PartsList, Scenario
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.errors import InputError

Row = dict[str, Any]
"""What a list says of one item at one site."""

LEVELS = ("stock", "reorder_point", "order_quantity", "maximum")
COSTS = ("holding", "on_hand", "order")
BY_ITEM = frozenset(
    {*LEVELS, "demand", "demand_size", "lead_time", "stockout", "costs", "price", "minimum_stock"}
)
"""The keys that become arrays. Items that differ in any other key stand in different tables."""


class _Arrays(NamedTuple):
    """What differs by item. The first axis of each array is the item, and the next the site."""

    stock: Ints
    lot: Ints
    quantity: Ints
    lead_time: Floats
    demand: Floats
    backorders: Bools
    mean_size: Floats
    variance_to_mean: Floats
    minimum_stock: Ints
    price: Floats
    holding: Floats
    on_hand: Floats
    order: Floats


class StockPoints(Network):
    """Items that differ only in the keys `BY_ITEM`. Those arrays have a leading axis by item.

    The rest is as in `Network`. `shape` is a network like the items', in which every lead time has
    a mean of 1 and every size a mean of 2; `sites` and `scenario` are those of the shape.
    """

    def __init__(self, like: Scenario, arrays: _Arrays, items: Ints) -> None:
        """`like` has the items' other keys, and their kinds of distribution."""
        has_demand = np.asarray(arrays.demand.any(0), float)
        is_lumpy = arrays.mean_size.max(0) > 1
        sites = {
            name: replace(
                site,
                demand=Frozen(zip(like.classes, has_demand[s], strict=True)),
                demand_size=site.demand_size if is_lumpy[s] else None,
            )
            for s, (name, site) in enumerate(like.sites.items())
        }
        self.shape = Network(like._with_sites(sites))
        super().__init__(self.shape.scenario)
        self._like = like
        self._arrays = arrays
        self.items = items
        """The items' places in their list, from 0."""
        self.stock = arrays.stock
        self.lot = arrays.lot
        self.quantity = arrays.quantity
        self.batched = bool(self.lot.max() > 1)
        self.lead_time = arrays.lead_time
        self.demand = arrays.demand
        self.backorders = arrays.backorders
        self.sizes = Sizes(arrays.mean_size, arrays.variance_to_mean)
        self.minimum_stock = arrays.minimum_stock
        self.price = arrays.price
        self.prices = self.shape.prices._replace(**{key: getattr(arrays, key) for key in COSTS})
        self.faces_customers = self.shape.faces_customers
        self.reviews = self.shape.reviews

    @classmethod
    def of(cls, scenario: Scenario, most: int | None = None) -> list["StockPoints"]:
        """The scenario's items, in tables of `most` at most. One item is a list of one.

        A list keeps its tables, so every call gives the same arrays. Never write to them.
        """
        derived = scenario.items.derived
        if cls not in derived:
            derived[cls] = _tables(scenario)
        return [chunk for table in derived[cls] for chunk in table._chunks(most or len(table))]

    def only(self, chosen: Bools) -> "StockPoints":
        """The table of some of these items."""
        if chosen.all():
            return self
        return self._part(chosen)

    def at_base_stock(self, stock: Ints) -> "StockPoints":
        """The same items with these levels, and with no lots."""
        ones = np.ones_like(stock)
        arrays = self._arrays._replace(stock=stock, lot=ones, quantity=ones)
        return StockPoints(self._like, arrays, self.items)

    def _part(self, chosen: Bools | slice) -> "StockPoints":
        arrays = _Arrays._make(array[chosen] for array in self._arrays)
        return StockPoints(self._like, arrays, self.items[chosen])

    def _chunks(self, most: int) -> list["StockPoints"]:
        if len(self) <= most:
            return [copy(self)]
        return [self._part(slice(start, start + most)) for start in range(0, len(self), most)]

    def _is_doubtful(self) -> Bools:
        """By item: whether a check across its keys may fail."""
        load = (self.demand.sum(-1) * self.resupply_time).sum(-1)
        can_owe = self.backorders.any(-1) | self.supplies
        never_orders = (self.stock - self.lot < -1) & ~can_owe
        is_unsound = (self.lot < 1) | (self.stock < 0) | never_orders
        if review := self.scenario.review:
            is_unsound |= self.demand.sum(-1) * review.day > MAX_DAILY_LUMPY_DEMAND
        return np.asarray((load > MAX_LOAD) | is_unsound.any(-1))

    def __len__(self) -> int:
        return len(self.items)


def by_item(tables: Sequence[StockPoints], find: Callable[[StockPoints], Any]) -> Any:
    """What `find` gives for each of a list's tables, as one array in the order of the list."""
    items = np.concatenate([table.items for table in tables])
    return np.concatenate([find(table) for table in tables])[items.argsort()]


def _tables(scenario: Scenario) -> list[StockPoints]:
    parts = scenario.items or PartsList(scenario, {scenario.name: _as_it_is(scenario)})
    names = list(parts.rows)
    rows = {site: _rows_at(parts, site) for site in parts.network.sites}
    tables = []
    try:
        for items in _alike(parts.network, rows):
            first = parts[names[items[0]]] if scenario.items else scenario
            table = _table(parts, first, [names[item] for item in items], rows, items)
            for item in table.items[table._is_doubtful()]:
                parts[names[item]]  # the full reading raises, and names the place
            tables.append(table)
    except InputError:
        for name in names:
            parts[name]  # an earlier item may be at fault too, and is then the one to name
        raise
    return tables


def _table(
    parts: PartsList,
    first: Scenario,
    names: list[str],
    rows: dict[str, list[Row]],
    items: list[int],
) -> StockPoints:
    """The table of the items with these names and places, which are all like the first."""
    shapes = {}
    by_site = []
    for site, usual in parts.network.sites.items():
        column = _Column(first.sites[site], usual, [rows[site][item] for item in items])
        shapes[site] = column.shape()
        by_site.append(column.arrays([parts.details.price(name, site) for name in names]))
    arrays = _Arrays._make(np.stack(arrays, 1) for arrays in zip(*by_site, strict=True))
    return StockPoints(first._with_sites(shapes), arrays, np.array(items))


def _as_it_is(scenario: Scenario) -> dict[str, Row]:
    """Rows that change nothing."""
    return {name: {} for name in scenario.warehouses}


def _rows_at(parts: PartsList, site: str) -> list[Row]:
    """Each item's row at one site."""
    warehouses = parts.network.warehouses
    otherwise = absent(warehouses[site]) if site in warehouses else {}
    return [rows.get(site, otherwise) for rows in parts.rows.values()]


def _alike(usual: Scenario, rows: dict[str, list[Row]]) -> list[list[int]]:
    """The places of the items whose rows pass the same checks, and differ only in arrays."""
    items = range(len(next(iter(rows.values()))))
    if usual.policy or (usual.review and usual.review.demand == "normal"):
        return [[item] for item in items]
    traits = [trait for name, site in usual.sites.items() for trait in _traits(site, rows[name])]
    telling = [trait for trait in traits if len(set(trait)) > 1]
    if not telling:
        return [list(items)]
    alike: dict[Hashable, list[int]] = {}
    for item, kind in enumerate(zip(*telling, strict=True)):
        alike.setdefault(kind, []).append(item)
    return list(alike.values())


def _traits(usual: Site, rows: list[Row]) -> Iterator[list[Hashable]]:
    """Lists by item of whatever the items of one table must have in common at a site."""
    for key in set().union(*rows):
        yield from _traits_of_key(usual, key, [row.get(key) for row in rows])
        if key == "reorder_point":  # one below -1 must be checked against the rest of its row
            yield [repr(row) if row.get(key, 0) < -1 else None for row in rows]


def _traits_of_key(usual: Site, key: str, values: list[Any]) -> Iterator[list[Hashable]]:
    """What no array by item can hold of these values."""
    if key in LEVELS:
        yield [value is None for value in values]
    elif key == "costs":
        for inner in set().union(*filter(None, values)).difference(COSTS):
            yield [repr((costs or {}).get(inner)) for costs in values]
    elif key == "stockout":
        yield [tuple(value) if isinstance(value, dict) else None for value in values]
    else:
        given = set(map(type, values)) - {type(None)}
        if shared := {kind for kind in given if not _is_by_item(usual, key, kind)}:
            yield [repr(value) if type(value) in shared else None for value in values]


def _is_by_item(usual: Site, key: str, kind: type) -> bool:
    """Whether a value of this type is a plain one, which leaves a distribution's kind as it is."""
    if key == "demand":
        return issubclass(kind, dict) or len(usual.demand) == 1
    if key == "demand_size" and usual.demand_size and usual.demand_size.values:
        return False
    return key in BY_ITEM and not issubclass(kind, dict)


class _Column:
    """One site's arrays by item: from the items' rows, or else from the `usual` site."""

    def __init__(self, first: Site, usual: Site, rows: Sequence[Row]) -> None:
        self.first = first
        self.usual = usual
        self.rows = rows
        self.keys: set[str] = set().union(*rows)

    def arrays(self, listed_prices: list[float | None]) -> _Arrays:
        """A price from the list's details beats that of a row."""
        listed = np.array(listed_prices, float)
        stock, lot, quantity = self.levels()
        sizes = self._sizes()
        return _Arrays(
            stock=stock,
            lot=lot,
            quantity=quantity,
            lead_time=self.lead_time(),
            demand=self._by_class("demand").astype(float),
            backorders=self._by_class("stockout") == "backorder",
            mean_size=sizes.mean,
            variance_to_mean=sizes.variance_to_mean,
            minimum_stock=self.of("minimum_stock", np.int64),
            price=np.where(np.isnan(listed), self.of("price", float), listed),
            **self.costs(),
        )

    def of(self, key: str, kind: type) -> Any:
        usual = getattr(self.usual, key)
        if key not in self.keys:
            return np.full(len(self.rows), usual, kind)
        return np.array([row.get(key, usual) for row in self.rows], kind)

    def _by_class(self, key: str) -> Any:
        """By [item, class]."""
        usual = getattr(self.usual, key)
        if key not in self.keys:
            return np.full((len(self.rows), len(usual)), list(usual.values()))
        values = [row.get(key, usual) for row in self.rows]
        by_class = [
            [value.get(name, own) if isinstance(value, dict) else value for value in values]
            for name, own in usual.items()
        ]
        return np.stack(by_class, 1)

    def costs(self) -> dict[str, Floats]:
        tables = [row.get("costs", {}) for row in self.rows]
        usual = {key: getattr(self.usual.costs, key) for key in COSTS}
        return {
            key: np.array([costs.get(key, own) for costs in tables], float)
            for key, own in usual.items()
        }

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
        return key in self.rows[0] and not _is_by_item(self.usual, key, type(self.rows[0][key]))

    def lead_time(self) -> Floats:
        if self._is_shared("lead_time"):
            return np.full(len(self.rows), self.first.lead_time.mean)
        usual = self.usual.lead_time.mean
        return np.array([row.get("lead_time", usual) for row in self.rows], float)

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
        usual = size.mean if size else 1.0
        mean = np.full(len(self.rows), usual)
        if not is_shared:
            mean = np.array([row.get("demand_size", usual) for row in self.rows], float)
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
            demand_size=self._size_family(),
        )
