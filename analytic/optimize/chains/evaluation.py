"""One item's policy, and the kernel that evaluates it with the chains of `selective`.

Each evaluation starts from the last fixed point.
"""

from typing import NamedTuple

import numpy as np

from analytic.numerics.overflow import Chains, above, iterate
from analytic.optimize.policies import AS_GIVEN, CRITICAL, STOCK, TAKES_PART, URGENT
from scenarios.model.routes import BACKORDER, EMERGENCY, LOCAL
from scenarios.network import NEVER
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.compiling import inlined, lean_kernel

NO_TARGET = -1
MAX_ROUNDS = 2000

# The scopes of a target.
OWN_WAREHOUSE = 0
WHOLE_NETWORK = 1


class TargetTable(NamedTuple):
    """The targets that each stream of demand counts toward."""

    fill_rate: Ints  # [scope, warehouse, class]: a target's number, or NO_TARGET
    waiting_time: Ints
    weight: Floats  # [target]: 1 over all that the target allows


class ItemArrays(NamedTuple):
    """An item as the kernels see it."""

    chains: Chains
    given_backorders: Bools  # [warehouse, class]
    hold_back: Ints  # [link]
    min_stock: Ints  # [warehouse]
    max_stock: Ints  # [warehouse]: the most to consider
    free: Bools  # [decision]: whether it may change
    may_rush: Bools  # [warehouse]: whether its stockout rules may change
    route_time: Floats  # [warehouse, route]
    route_cost: Floats  # with the costs of waiting and of reordering
    link_time: Floats  # [link]
    link_cost: Floats  # likewise
    holding_cost: Floats  # [warehouse], as are the next two
    on_hand_cost: Floats
    waiting_cost: Floats
    targets: TargetTable


@lean_kernel
def evaluate(item: ItemArrays, policy: Ints, use: Floats, tolerance: float) -> float:
    """The policy's cost. `use` gets the share of each target that the item uses up."""
    chains = item.chains
    _set_shelves(item, policy)
    _set_links(item, policy)
    iterate(chains, 1, 0.0)
    iterate(chains, MAX_ROUNDS, tolerance)
    use[:] = 0.0
    cost = 0.0
    for w in range(len(chains.stock)):
        cost += item.holding_cost[w] * chains.stock[w]
        if item.on_hand_cost[w] > 0:
            # The mean on hand is the sum of P(on hand >= n) for n from 1 to the stock.
            for units in range(1, chains.stock[w] + 1):
                cost += item.on_hand_cost[w] * chains.level[chains.start[w] + units]
        for k in range(chains.demand.shape[1]):
            cost += _serve(item, w, k, use)
    return cost


@inlined
def _serve(item: ItemArrays, w: int, k: int, use: Floats) -> float:
    """The cost of serving class k at warehouse w. Adds its use of the targets to `use`."""
    chains = item.chains
    demand = chains.demand[w, k]
    fill = above(chains, w, chains.reserve[w, k])
    unmet = (1 - fill) * chains.unmet[w, k]
    last_resort = BACKORDER if chains.backorders[w, k] else EMERGENCY

    # The mean shipping time and cost of one demand.
    shipping = fill * item.route_time[w, LOCAL] + unmet * item.route_time[w, last_resort]
    paid = fill * item.route_cost[w, LOCAL] + unmet * item.route_cost[w, last_resort]
    if chains.borrows[k]:
        for link in range(np.uint64(chains.first[w]), np.uint64(chains.first[w + 1])):
            lent = chains.reach[link, k] * above(chains, chains.lender[link], chains.keep[link, k])
            shipping += lent * item.link_time[link]
            paid += lent * item.link_cost[link]

    queued = _queued(chains, w, k)
    targets = item.targets
    for scope in range(len(targets.fill_rate)):
        target = targets.fill_rate[scope, w, k]
        if target != NO_TARGET:
            use[target] += targets.weight[target] * demand * (1 - fill)
        target = targets.waiting_time[scope, w, k]
        if target != NO_TARGET:
            use[target] += targets.weight[target] * (demand * shipping + queued)
    if queued < np.inf:
        return float(demand * paid + item.waiting_cost[w] * queued)
    return np.inf


@inlined
def _queued(chains: Chains, w: int, k: int) -> float:
    """Class k's mean backorders at w. Classes share the backlog as they share its arrivals."""
    if chains.backorders[w, k] and chains.backlog[w] and chains.demand[w, k] * chains.unmet[w, k]:
        all_arrivals = chains.rate[chains.start[w]]
        return float(chains.backlog[w] * chains.demand[w, k] * chains.unmet[w, k] / all_arrivals)
    return 0.0


@inlined
def is_backordered(item: ItemArrays, policy: Ints, w: int, k: int) -> bool:
    """Whether class k waits at warehouse w, in place of getting an emergency shipment."""
    if policy[URGENT, w] == AS_GIVEN:
        return bool(item.given_backorders[w, k])
    return bool(k >= policy[URGENT, w])


@inlined
def _set_shelves(item: ItemArrays, policy: Ints) -> None:
    """Put the policy's stock, critical levels and stockout rules into the chains."""
    chains = item.chains
    classes = chains.demand.shape[1]
    lowest_class = classes - 1
    for w in range(len(chains.stock)):
        for new_level in range(chains.stock[w] + 1, policy[STOCK, w] + 1):
            chains.level[chains.start[w] + new_level] = 0.0
        chains.stock[w] = policy[STOCK, w]
        chains.reserve[w, lowest_class] = policy[CRITICAL, w]
        for k in range(classes):
            chains.backorders[w, k] = is_backordered(item, policy, w, k)


@inlined
def _set_links(item: ItemArrays, policy: Ints) -> None:
    """Open the links whose two ends take part in laterals, and close the others."""
    chains = item.chains
    for w in range(len(chains.stock)):
        for k in range(chains.demand.shape[1]):
            if not chains.borrows[k]:
                continue
            # Unsigned indices spare the compiled code a test for negative ones.
            for link in range(np.uint64(chains.first[w]), np.uint64(chains.first[w + 1])):
                lender = np.uint64(chains.lender[link])
                if policy[TAKES_PART, w] and policy[TAKES_PART, lender]:
                    chains.keep[link, k] = max(item.hold_back[link], chains.reserve[lender, k])
                else:
                    chains.keep[link, k] = NEVER
