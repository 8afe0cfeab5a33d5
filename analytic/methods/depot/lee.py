"""`lee`: pooling groups with backorders (Lee 1987, as surveyed by Chen 2008, 2.2).

A group is one METRIC warehouse with all its stock. A demand is borrowed for when its own shelf
would be empty without laterals, but the group's is not.
"""

import numpy as np

from analytic import features
from analytic.method import Method, Solution
from analytic.methods.depot import limits
from analytic.methods.depot.shelves import Shelves, poisson_shelf
from analytic.methods.depot.supply import Depot
from scenarios.network import Network
from scenarios.support.arrays import ratio


def solve(network: Network) -> Solution:
    """Start from METRIC, and share out each group's pooled figures over its warehouses."""
    depot = Depot.of(network)
    shelves = Shelves.of(map(poisson_shelf, depot.demand * depot.lead_time, network.stock))
    borrowed = np.zeros(network.size)
    for group in network.groups():
        demand = depot.demand[group]
        pool = poisson_shelf(float(demand @ depot.lead_time[group]), network.stock[group].sum())
        shelves.available[group] = np.minimum(shelves.available[group], pool.available)
        borrowed[group] = pool.available - shelves.available[group]
        on_hand_alone = shelves.on_hand[group]
        shelves.on_hand[group] = pool.on_hand * ratio(on_hand_alone, on_hand_alone.sum(), 0.0)
        shelves.backorders[group] = pool.backorders * ratio(demand, demand.sum(), 0.0)
    return depot.solution(shelves, borrowed)


METHOD = Method(
    "lee",
    "a central warehouse and pooling groups with backorders (Lee 1987)",
    solve,
    refuses=limits.REFUSES,
    ignores=(limits.partial_groups, features.hold_back, features.limited_repair),
)
