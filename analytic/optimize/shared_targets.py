"""The targets that items share, and how much of each an item uses.

A target's use is a sum over items, scaled so that the target's own level allows 1. Shares and waits
count by units of demand. A machine needs every item, so availability counts by its logarithm.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from scenarios.measures.rows import layout_of
from scenarios.measures.scales import row_demand
from scenarios.model.routes import LATERAL, LOCAL
from scenarios.model.sites import ALL
from scenarios.model.targets import TARGET_METRICS, Target
from scenarios.network import SLACK, Network
from scenarios.stock_points import StockPoints, by_item
from scenarios.support.arrays import Bools, Floats, ratio
from scenarios.support.errors import InputError, listed

AMOUNTS = (*TARGET_METRICS, "investment")
"""An item has an amount of each of these kinds, by [site, kind, class]."""
UNFILLED = AMOUNTS.index("fill_rate")
BROKEN = AMOUNTS.index("order_fill_rate")
WAITED = AMOUNTS.index("waiting_time")
LATE = AMOUNTS.index("on_time_fraction")
DOWN = AMOUNTS.index("availability")
"""Minus the logarithm of the availability. It and the next stand under the first class."""
VALUE = AMOUNTS.index("investment")

LEAST_AVAILABLE = 1e-9
TIE_BREAK = 1e-9
"""Where only waiting counts, a unit of stock costs as much as this many units that wait."""


def streams_of(network: Network, target: Target) -> tuple[int | slice, int | slice]:
    """The demand that a target is about, as an index into an array by [site, class]."""
    sites: int | slice = slice(None)
    if target.warehouse != ALL:
        sites = network.number[target.warehouse]
    if target.customer_class == ALL:
        return sites, slice(None)
    return sites, network.classes.index(target.customer_class)


def additive(target: Target, value: Floats | float) -> Floats:
    """A figure's shortfall, in the form that adds up over items."""
    if target.metric == "availability":
        return np.asarray(-np.log(np.maximum(value, LEAST_AVAILABLE)))
    return target.shortfall(np.asarray(value))


class SharedTargets:
    """The service targets that have demand, in their order, and then the budget if there is one.

    The shortfall that even endless stock leaves, such as the time to ship from the shelf, is the
    floor. Uses and limits count from there.
    """

    def __init__(
        self,
        tables: Sequence[StockPoints],
        targets: Sequence[Target],
        budget: float | None,
        members: Bools,
    ) -> None:
        """`members` says by [item, target] whether the item is in the target's group."""
        self.by_item = partial(by_item, tables)
        self.network = tables[0].shape  # all items have the same sites and classes
        row = layout_of(self.network).row
        self.row_demand: Floats = by_item(tables, row_demand)
        """By [item, row]."""
        kept = [k for k, own in enumerate(targets) if self._has_demand(own, row, members[:, k])]
        self.targets = [targets[number] for number in kept]
        self.budget = budget
        self.service = len(self.targets)
        self.count = self.service if budget is None else self.service + 1
        self.rows = [row[t.warehouse, t.customer_class, t.metric] for t in self.targets]
        self.counts = np.ones((len(members), self.count), bool)
        """By [item, target]: whether the target is about this item."""
        self.counts[:, : self.service] = members[:, kept]

        is_by_fleet = np.array([target.metric == "availability" for target in self.targets], bool)
        demand = np.where(is_by_fleet, 1.0, self.row_demand[:, self.rows]) * members[:, kept]
        self.allowed = np.array([additive(target, target.level) for target in self.targets])
        """By service target: the sum of the items' amounts that its level allows."""
        self.allowed = self.allowed * np.where(is_by_fleet, 1.0, demand.sum(0))
        self._use_per_shortfall = ratio(demand, self.allowed, 0.0)
        self.weights = self._weights()
        """By [target, site, kind, class]: what a unit of each amount uses."""
        self.floor: Floats = by_item(tables, self._floor) * self.counts
        """By [item, target]."""
        self.limits: Floats = 1 - self.floor.sum(0)
        self._refuse_hopeless()

    @property
    def seeks_least_waiting(self) -> bool:
        """With a budget and no service target, the units that are waited for stand for the cost."""
        return self.budget is not None and not self.targets

    @property
    def is_additive(self) -> bool:
        """The mean of the sites' logarithms is below the logarithm of their mean availability."""
        several_fleets = np.count_nonzero(self.network.fleet) > 1
        asked = [(target.metric, target.warehouse) for target in self.targets]
        return not (several_fleets and ("availability", ALL) in asked)

    def _has_demand(
        self, target: Target, row: dict[tuple[str, str, str], int], items: Bools
    ) -> bool:
        own = row[target.warehouse, target.customer_class, target.metric]
        return target.metric == "availability" or bool(self.row_demand[items, own].any())

    def _weights(self) -> Floats:
        network = self.network
        weights = np.zeros((self.count, network.size, len(AMOUNTS), len(network.classes)))
        for number, target in enumerate(self.targets):
            own = weights[number, :, AMOUNTS.index(target.metric)]
            own[streams_of(network, target)] = ratio(1.0, self.allowed[number], 0.0)
            if target.metric == "availability" and target.warehouse == ALL:
                own *= network.fleet[:, None] / network.fleet.sum()
        if self.budget is not None:
            weights[-1, :, VALUE] = 1 / max(self.budget, 1e-100)
        return weights

    def _floor(self, table: StockPoints) -> Floats:
        """By [item, target]: the use if every unit came by the fastest route but a lateral."""
        usable = table.open_routes.copy()
        usable[..., LOCAL] = True
        usable[..., LATERAL] = False
        fastest = np.where(usable, table.prices.route_time[:, None], np.inf).min(-1)
        amounts = np.zeros((len(table), *self.weights.shape[1:]))
        amounts[:, :, WAITED] = table.demand * fastest
        amounts[:, :, LATE] = table.demand * (fastest > table.response_time * (1 + SLACK))
        per_machine = np.array([site.per_machine for site in table.sites])
        empty = ratio(amounts[:, :, WAITED].sum(-1), table.fleet * per_machine, 0.0)
        amounts[:, :, DOWN, 0] = -per_machine * np.log(np.maximum(1 - empty, LEAST_AVAILABLE))
        return np.asarray(np.tensordot(amounts, self.weights, ((1, 2, 3), (1, 2, 3))))

    def _refuse_hopeless(self) -> None:
        is_hopeless = (self.allowed <= 0) | (self.limits[: self.service] <= math.ulp(100.0))
        if hopeless := [self.targets[number] for number in np.flatnonzero(is_hopeless)]:
            raise InputError(
                f"targets: no stock can meet {listed(map(str, hopeless), 20)}; a share must be "
                "below 1, and a wait above the fastest shipping time"
            )

    def use(self, values: Floats, items: Any = slice(None)) -> Floats:
        """By [item, service target], from figures by [item, row]. NaN where one is undefined."""
        shortfalls = np.zeros((len(values), self.service))
        for number, target in enumerate(self.targets):
            shortfalls[:, number] = additive(target, values[:, self.rows[number]])
        weights = self._use_per_shortfall[items]
        use = np.where(weights > 0, weights * shortfalls, 0.0)
        return np.asarray(use - self.floor[items, : self.service])

    def whole_use(self, values: Floats, network: Network, item: int) -> Floats:
        """By target: one item's use with its floor, from its figures by row."""
        use: Floats = np.nan_to_num(self.use(values[None], [item])[0], posinf=np.inf)
        use += self.floor[item, : self.service]
        if self.budget is None:
            return use
        value = np.where(network.stock > 0, network.unit_value * network.stock, 0.0).sum()
        return np.append(use, value * self.weights[-1, 0, VALUE, 0])

    def levels(self, limits: Floats) -> list[Target]:
        """The service targets whose own levels allow so much use."""
        targets = []
        for target, share in zip(self.targets, limits + self.floor.sum(0), strict=False):
            level = target.shortfall(share * target.shortfall(target.level))
            if target.metric == "availability":
                level = target.level**share
            targets.append(target if math.isclose(share, 1) else target._replace(level=level))
        return targets

    def total_cost(self, values: Floats) -> float:
        """In money, from the figures of a whole plan."""
        return float(values[layout_of(self.network).total("cost")])

    def objective(self, values: Floats, items: Any = slice(None)) -> Floats:
        """By item: what a plan minimises, from figures by [item, row], or their half-widths."""
        layout = layout_of(self.network)
        if not self.seeks_least_waiting:
            return values[:, layout.total("cost")]
        row = layout.total("waiting_time")
        return np.asarray(
            self.row_demand[items, row] * np.nan_to_num(values[:, row], posinf=np.inf)
        )

    def noise(self, half_widths: Floats) -> Floats:
        """The half-width of `use`, from those of the figures."""
        return np.asarray(self._use_per_shortfall * np.nan_to_num(half_widths[:, self.rows]))
