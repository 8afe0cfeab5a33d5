"""Lee's two-phase search, for a depot with pooling groups (Chen 2008, 2.2.3).

The inner phase finds the best level for each group at a given depot stock. The outer phase adds
stock at the depot, until one more unit costs more than even an ample depot would save.
"""

import math
from typing import NamedTuple

import numpy as np

from analytic.method import TREES, UNUSUAL
from analytic.optimize.one_item.space import SearchSpace
from scenarios.model.sites import ALL
from scenarios.support.arrays import Floats, Ints

MAX_LOAD = 100
AMPLE = 3 * MAX_LOAD
"""A stock that never runs out, at a load up to `MAX_LOAD`."""


class Sizing(NamedTuple):
    """One stock level for all the warehouses of a group. Lower is better, field by field."""

    missed: float
    cost: float
    level: int


class Group:
    """A pooling group, and its best sizing so far."""

    def __init__(self, space: SearchSpace, sites: Ints) -> None:
        names = [space.network.names[site] for site in sites]
        self.sites = sites
        self.holding = float(space.network.prices.holding[sites].sum())
        self.cost_rows = [space.layout.row[name, ALL, "cost"] for name in names]
        self.own_targets = np.array([target.warehouse in names for target in space.targets], bool)
        self.best = Sizing(math.inf, math.inf, 0)

    def offer(self, level: int, values: Floats, missed: Floats) -> None:
        """Keep this level if it is the best. `values` is by row, and `missed` by target."""
        sizing = Sizing(missed[self.own_targets].sum(), values[self.cost_rows].sum(), level)
        self.best = min(self.best, sizing)

    def could_gain(self, level: int) -> bool:
        """Whether this level, or a higher one, could be better than the best."""
        return bool(self.best.missed) or level * self.holding < self.best.cost


def suits(space: SearchSpace) -> bool:
    """Whether there is a depot whose groups have equal warehouses, and can be sized one by one."""
    network = space.network
    if not network.has_suppliers or not network.backorders[network.leaves].all():
        return False
    if UNUSUAL[TREES](network) or network.repairs or network.batched or space.thresholds:
        return False
    if space.lots or space.budget is not None or network.minimum_stock.any():
        return False
    if any(target.warehouse == ALL for target in space.targets):
        return False
    demand = network.demand.sum(1)
    for group in network.groups():
        if np.ptp(demand[group]) or np.ptp(network.lead_time[group]):
            return False
    return bool(network.prices.holding.all() and demand @ network.resupply_time <= MAX_LOAD)


def search(space: SearchSpace) -> None:
    """Run both phases. What was tried is left in the space's `scores`."""
    (depot,) = space.network.roots
    with_ample_depot = _size_groups(space, depot, AMPLE)
    for depot_stock in range(AMPLE):
        most_to_save = _size_groups(space, depot, depot_stock) - with_ample_depot
        if most_to_save <= space.network.prices.holding[depot]:
            break


def _size_groups(space: SearchSpace, depot: int, depot_stock: int) -> float:
    """Score the best plan with this much stock at the depot. Returns the cost of its groups."""
    network = space.network
    groups = [Group(space, sites) for sites in network.groups() if depot not in sites]
    for level in range(AMPLE):
        # Groups do not affect each other, so one evaluation tries the level in all of them.
        values = space.figures(tuple(np.where(network.supplies, depot_stock, level).tolist()))
        assert values is not None
        missed = space.missed(values)
        for group in groups:
            group.offer(level, values, missed)
        if not any(group.could_gain(level + 1) for group in groups):
            break
    stock = np.full(network.size, depot_stock)
    for group in groups:
        stock[group.sites] = group.best.level
    space.score(tuple(stock.tolist()))
    return sum(group.best.cost for group in groups)
