"""A scenario as arrays, which is how engines and methods see it."""

from functools import cached_property
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from scenarios.model.sites import RULES, ByWarehouse, Central, Warehouse
from scenarios.scenario import Scenario
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.errors import InputError

LOCAL, CENTRAL, LATERAL, EMERGENCY, BACKORDER = range(5)
ROUTES = ("local", "central", "lateral", "emergency", "backorder")
ORDERED, RANDOM, MOST_STOCK, FEWEST_ORDERS = range(len(RULES))
OWN_SHELF, OUTSIDE = -1, -2
"""A policy's choices, besides the number of a link."""
NEVER = 1 << 40
"""More than any stock: the level kept from a class that may not borrow, and ample servers."""


class Prices(NamedTuple):
    """Shipping times and costs. Arrays by site have the central warehouse last."""

    route_time: Floats  # [warehouse, route]; laterals go by link instead
    route_cost: Floats
    link_time: Floats  # [link]
    link_cost: Floats
    waiting: Floats  # [warehouse]
    transshipment: Floats
    holding: Floats  # [site]
    on_hand: Floats
    order: Floats
    reorder: Floats  # per unit: replenishment, or repair at the centre


class Network:
    """Warehouses are numbered in file order.

    A link is one entry of an ask list. Warehouse w's links are `first[w]` to `first[w + 1] - 1`.
    With rebalancing they go on to all the other warehouses, as links that no demand may use.
    """

    def __init__(self, scenario: Scenario) -> None:
        if scenario._parts:
            raise InputError(
                "a parts list is for simulate, evaluate, validate and optimize; "
                "elsewhere give one item, such as scenario.items[name]"
            )
        self.scenario = scenario
        self.central = scenario.central
        self.names = tuple(scenario.warehouses)
        self.warehouses = each = tuple(scenario.warehouses.values())
        self.size = len(each)
        self.sites: list[Warehouse | Central] = [*each, self.central] if self.central else [*each]
        classes, sourcing = scenario.classes, scenario.sourcing

        self.stock: Ints = np.array([w.stock for w in each])
        self.quantity: Ints = np.array([w.order_quantity for w in each])
        self.lumpy = any(w.demand_size for w in each)
        self.batched = bool(self.quantity.max() > 1)
        self.rebalances = scenario.review is not None and scenario.review.rebalance != "none"
        self.lead_time: Floats = np.array([w.lead_time.mean for w in each])
        self.servers: Ints = np.array([w.repair_servers or NEVER for w in each])
        self.demand: Floats = np.array([[w.demand[c] for c in classes] for w in each])
        self.backorders: Bools = np.array(
            [[w.stockout[c] == "backorder" for c in classes] for w in each]
        )
        # A class is served from its own shelf only while more than `reserve` is on hand.
        self.reserve: Ints = np.zeros(self.demand.shape, np.int64)
        self.reserve[:, -1] = [w.critical_level for w in each]

        self.rule = RULES.index(sourcing.rule)
        self.central_ships = "central" in sourcing.order
        self.central_first = sourcing.order[:1] == ("central",)
        self.borrows: Bools = np.array(
            [c in sourcing.lateral_classes and "lateral" in sourcing.order for c in classes]
        )
        number = {name: w for w, name in enumerate(self.names)}
        links = [(w, number[name]) for w in range(self.size) for name in each[w].ask]
        self.links = links if self.borrows.any() else []
        asked = set(self.links)
        if self.rebalances:
            rest = [pair for pair in permutations(range(self.size), 2) if pair not in asked]
            self.links = sorted(self.links + rest, key=lambda link: link[0])
        self.ends: Ints = np.array(self.links, np.int64).reshape(-1, 2).T.copy()
        self.asker: Ints = self.ends[0]
        self.lender: Ints = self.ends[1]
        self.first: Ints = np.searchsorted(self.asker, np.arange(self.size + 1))
        self.hold_back: Ints = self._by_link([w.hold_back for w in each], self.lender, self.asker)
        # A link lends to a class only while the lender has more than `keep` on hand.
        self.keep: Ints = np.where(
            self.borrows, np.maximum(self.hold_back[:, None], self.reserve[self.lender]), NEVER
        )
        if self.rebalances:
            self.keep[[link not in asked for link in self.links]] = NEVER

    def groups(self, links: Any = slice(None)) -> list[Ints]:
        """The sets of warehouses that links join, in either direction."""
        label = np.arange(self.size)
        for asker, lender in self.ends[:, links].T.tolist():
            if label[asker] != label[lender]:
                label[label == label[asker]] = label[lender]
        return [np.flatnonzero(label == name) for name in np.unique(label)]

    def _by_link(self, tables: list[ByWarehouse[Any]], owner: Ints, other: Ints) -> np.ndarray:
        values: np.ndarray = np.array([table.default for table in tables])[owner]
        if any(table.named for table in tables) and len(owner):
            values = np.array([tables[w][self.names[v]] for w, v in zip(owner, other, strict=True)])
        return values

    @cached_property
    def policy(self) -> Ints:
        """By [state, warehouse]: the link that serves a demand, OWN_SHELF or OUTSIDE."""
        columns = []
        for w, sources in enumerate((self.scenario.policy or {}).values()):
            codes = {name: k for k, name in enumerate(self.warehouses[w].ask, self.first[w])}
            codes[self.names[w]] = OWN_SHELF
            columns.append([codes.get(source, OUTSIDE) for source in sources])
        return np.ascontiguousarray(np.array(columns, np.int64).reshape(self.size, -1).T)

    @cached_property
    def sizes(self) -> tuple[Floats, Floats]:
        """By warehouse, the mean size of a demand, and the variance of demand over its mean."""
        sizes = [(s.mean, s.cv) if (s := w.demand_size) else (1, 0) for w in self.warehouses]
        mean, cv = np.array(sizes, float).T
        return mean, mean * (1 + cv**2)

    @cached_property
    def daily(self) -> tuple[Ints, Floats, Floats]:
        """Under periodic review: whole days of lead time, and a day's mean demand and deviation."""
        assert self.scenario.review
        day = self.scenario.review.day
        mean = self.demand.sum(1) * day
        given = np.array([w.deviation for w in self.warehouses], float)
        lead = np.ceil(self.lead_time / day - 1e-6).astype(np.int64)
        return (
            lead,
            mean,
            np.where(np.isnan(given), np.sqrt(mean * self.sizes[1]), given * (mean > 0)),
        )

    @cached_property
    def prices(self) -> Prices:
        each = self.warehouses
        times, costs = [w.times for w in each], [w.costs for w in each]
        by_site = [(c.holding, c.on_hand, c.order, c.replenishment) for c in costs]
        top = self.central.costs if self.central else None
        by_site.append((top.holding, top.on_hand, top.order, top.repair) if top else (0, 0, 0, 0))
        return Prices(
            np.array([(t.local, t.central, 0, t.emergency, t.local) for t in times], float),
            np.array([(c.local, c.central, 0, c.emergency, c.local) for c in costs], float),
            self._by_link([own.lateral for own in times], self.asker, self.lender).astype(float),
            self._by_link([own.lateral for own in costs], self.asker, self.lender).astype(float),
            np.array([c.waiting for c in costs]),
            np.array([c.transshipment for c in costs]),
            *np.array(by_site, float).T,
        )

    @cached_property
    def owned(self) -> Floats:
        """The units on which holding cost is paid, by site: the mean inventory position."""
        position = self.stock - (self.quantity - 1) / 2
        return np.append(position, self.central.stock if self.central else 0)

    @cached_property
    def resupply_time(self) -> Floats:
        """The mean time to replace a part that has to go all the way, without queueing."""
        waiting = self.scenario.review.period if self.scenario.review else 0.0
        return self.lead_time + waiting + (self.central.lead_time.mean if self.central else 0.0)

    @cached_property
    def open_links(self) -> Bools:
        """Whether a part can ever cross a link, by link and class."""
        return (self.keep < self.stock[self.lender, None]) & (self.demand[self.asker] > 0)

    @cached_property
    def open_routes(self) -> Bools:
        """Whether a route can ever be used, by warehouse, class and route."""
        routes = np.zeros((*self.demand.shape, len(ROUTES)), bool)
        routes[..., LOCAL] = (self.stock[:, None] > self.reserve) | self.rebalances
        routes[..., CENTRAL] = self.central_ships and self.owned[-1] > 0
        np.logical_or.at(routes[..., LATERAL], self.asker, self.open_links)
        routes[..., EMERGENCY] = ~self.backorders
        routes[..., BACKORDER] = self.backorders
        return routes & (self.demand > 0)[..., None]
