"""`lee`: pooling groups with backorders (Lee 1987, as surveyed by Chen 2008, 2.2).

A group is one METRIC warehouse with all its stock. A demand is borrowed for when its own shelf
would be empty without laterals, but the group's is not.
"""

import numpy as np

from analytic import features
from analytic.method import Method, Solution
from analytic.methods import depot
from analytic.methods.depot import metric
from scenarios.network import Network
from scenarios.support.arrays import ratio


def solve(network: Network) -> Solution:
    top = depot.Depot.of(network)
    shelves, borrowed = np.array(metric.shelves(top)), np.zeros(network.size)
    for group in network.groups():
        demand, stock = top.demand[group], network.stock[group].sum()
        pool = depot.shelf(depot.poisson(float(demand @ top.lead_time[group]), stock), stock)
        fill, on_hand = np.minimum(shelves[group, 0], pool.available), shelves[group, 1]
        borrowed[group] = pool.available - fill
        on_hand = pool.on_hand * ratio(on_hand, on_hand.sum(), 0.0)
        shelves[group] = np.c_[fill, on_hand, pool.backorders * ratio(demand, demand.sum(), 0.0)]
    return top.solution(shelves, borrowed)


METHOD = Method(
    "lee",
    "a depot and pooling groups with backorders (Lee 1987)",
    solve,
    refuses=depot.REFUSES,
    ignores=(depot.partial_groups, features.hold_back, features.limited_repair),
)
