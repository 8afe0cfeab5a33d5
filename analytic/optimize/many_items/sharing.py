"""The targets that items share, and how much of each an item uses.

A target's use is a sum over items, scaled so that the target's own level allows 1. Shares and waits
count by units of demand. A machine needs every item, so availability counts by its logarithm.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.measures.rows import layout_of
from scenarios.measures.scales import row_demand
from scenarios.model.sites import ALL
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints

AMOUNTS = ("fill_rate", "waiting_time", "on_time_fraction", "availability", "investment")
"""An item has an amount of each of these kinds, by [kind, site, class]."""
UNFILLED = AMOUNTS.index("fill_rate")
WAITED = AMOUNTS.index("waiting_time")
LATE = AMOUNTS.index("on_time_fraction")
DOWN = AMOUNTS.index("availability")
"""Minus the logarithm of the availability. It and the next stand under the first class."""
VALUE = AMOUNTS.index("investment")

LEAST_AVAILABLE = 1e-9


class Terms(NamedTuple):
    """Each term adds `weight` times one of an item's amounts to its use of a target."""

    target: Ints
    amount: Ints  # its place among the amounts, when they are flattened
    weight: Floats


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
    """The service targets in their order, and then the budget if there is one."""

    def __init__(
        self, networks: Sequence[Network], targets: Sequence[Target], budget: float | None
    ) -> None:
        network = networks[0]  # all items have the same sites and classes
        self.targets = targets
        self.budget = budget
        self.count = len(targets) if budget is None else len(targets) + 1
        row = layout_of(network).row
        self.rows = [row[t.warehouse, t.customer_class, t.metric] for t in targets]
        self.is_by_fleet = np.array([t.metric == "availability" for t in targets], bool)

        self.allowed = np.array([additive(target, target.level) for target in targets])
        """By service target: the sum of the items' amounts that its level allows."""
        self.allowed = self.allowed * np.where(self.is_by_fleet, 1.0, self._demand(networks))
        self.terms = self._terms(network)

    def _demand(self, networks: Sequence[Network]) -> Floats:
        return np.asarray(sum(row_demand(network)[self.rows] for network in networks))

    def _terms(self, network: Network) -> Terms:
        weights = np.zeros((self.count, len(AMOUNTS), *network.demand.shape))
        for number, target in enumerate(self.targets):
            own = weights[number, AMOUNTS.index(target.metric)]
            own[streams_of(network, target)] = 1 / self.allowed[number]
            if target.metric == "availability" and target.warehouse == ALL:
                # The mean of the sites' logarithms is below the logarithm of their mean: safe.
                own *= network.fleet[:, None] / network.fleet.sum()
        if self.budget is not None:
            weights[-1, VALUE] = 1 / max(self.budget, math.ulp(1.0))
        flat = weights.reshape(self.count, len(AMOUNTS) * network.demand.size)
        targets, amounts = np.nonzero(flat)
        return Terms(targets.copy(), amounts.copy(), flat[targets, amounts])

    def limits(self, aims: Sequence[Target]) -> Floats:
        """How much may be used of each target, if these levels are aimed at."""
        limits = np.ones(self.count)
        for number, (aim, target) in enumerate(zip(aims, self.targets, strict=True)):
            limits[number] = additive(aim, aim.level) / additive(target, target.level)
        return limits

    def weights(self, network: Network) -> Floats:
        """By service target: the item's use for each unit of its `additive` shortfall."""
        demand = np.where(self.is_by_fleet, 1.0, row_demand(network)[self.rows])
        return np.asarray(demand / self.allowed)

    def shortfalls(self, values: Floats) -> Floats:
        """From figures by [..., row]: the `additive` shortfalls by [..., service target]."""
        found = np.zeros((*values.shape[:-1], len(self.targets)))
        for number, target in enumerate(self.targets):
            found[..., number] = additive(target, values[..., self.rows[number]])
        return np.where(np.isnan(found), 0.0, found)
