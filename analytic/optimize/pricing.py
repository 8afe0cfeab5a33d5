"""The compiled search for one item's best policy, at given prices for waiting.

A policy has, for each warehouse: its stock, whether it takes part in laterals, how many of the top
classes get emergency shipments (the rest are backordered), and its critical level. It is evaluated
with the chains of `selective`, each time starting from the last fixed point.
"""

from typing import NamedTuple

import numpy as np

from analytic.numerics.overflow import Chains, above, iterate
from scenarios.model.routes import BACKORDER, EMERGENCY, LOCAL
from scenarios.network import NEVER, Network
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.compiling import inlined, kernel, lean_kernel

STOCK, TAKES_PART, URGENT, CRITICAL = range(4)
AS_GIVEN = -1
"""In place of a number of classes: the stockout rules that the item came with."""
UNFILLED, WAIT = range(2)
ROUGH, FINE = 2e-6, 1e-12
"""Tolerances of the fixed point: in the search, and for a policy that is kept."""
QUICK_MOVES, MOVES = 6, 17


class Item(NamedTuple):
    chains: Chains
    given_backorders: Bools
    hold_back: Ints
    room: Ints  # the most stock to consider
    free: Bools  # [decision]
    route_time: Floats
    route_cost: Floats  # with the costs of waiting and of reordering
    link_time: Floats
    link_cost: Floats
    holding: Floats
    on_hand: Floats
    waiting: Floats
    weight: Floats  # [target]: 1 over all that the target allows
    row: Ints  # [2, UNFILLED or WAIT, warehouse, class]: own and network-wide targets, or -1

    @classmethod
    def of(cls, network: Network, free: Bools, row: Ints, weight: Floats) -> "Item":
        n, p = network, network.prices
        offered = n.demand.sum(1) + np.bincount(n.lender, (n.demand @ n.borrows)[n.asker], n.size)
        load = offered * n.lead_time
        room = (
            load + 10 * np.sqrt(load * n.sizes.variance_to_mean) + 12 * n.sizes.variance_to_mean
        ).astype(np.int64)
        chains = Chains.of(n, room)
        own = ("stock", "backorders", "reserve", "keep")
        chains = chains._replace(**{name: getattr(chains, name).copy() for name in own})
        refill = p.replenishment + p.order
        route_cost = p.route_cost + p.waiting[:, None] * p.route_time
        route_cost[:, [LOCAL, BACKORDER]] += refill[:, None]
        link_cost = p.link_cost + p.waiting[n.asker] * p.link_time + refill[n.lender]
        by_site = p.holding, p.on_hand, p.waiting
        prices = p.route_time, route_cost, p.link_time, link_cost, *by_site
        return cls(chains, n.backorders, n.hold_back, room, free, *prices, weight, row)


class Charges(NamedTuple):
    """What a policy pays for its use of each target: a price, and a fine past the room left."""

    price: Floats
    fine: Floats
    room: Floats


@lean_kernel
def evaluate(item: Item, policy: Ints, use: Floats, tolerance: float) -> float:
    """The cost. `use` gets the share of each target that the item uses up."""
    c = item.chains
    _apply(item, policy)
    iterate(c, 1, 0.0)
    iterate(c, 2000, tolerance)
    use[:] = 0.0
    cost = 0.0
    for w in range(len(c.stock)):
        cost += item.holding[w] * c.stock[w]
        for x in range(c.start[w] + 1, c.start[w] + 1 + c.stock[w] * (item.on_hand[w] > 0)):
            cost += item.on_hand[w] * c.level[x]
        for k in range(c.demand.shape[1]):
            demand, fill = c.demand[w, k], above(c, w, c.reserve[w, k])
            unmet, route = (
                (1 - fill) * c.unmet[w, k],
                BACKORDER if c.backorders[w, k] else EMERGENCY,
            )
            wait = fill * item.route_time[w, LOCAL] + unmet * item.route_time[w, route]
            paid = fill * item.route_cost[w, LOCAL] + unmet * item.route_cost[w, route]
            for link in range(np.uint64(c.first[w]), np.uint64(c.first[w + c.borrows[k]])):
                lent = c.reach[link, k] * above(c, c.lender[link], c.keep[link, k])
                wait += lent * item.link_time[link]
                paid += lent * item.link_cost[link]
            queued = 0.0
            if c.backorders[w, k] and c.backlog[w] and demand * c.unmet[w, k]:
                queued = c.backlog[w] * demand * c.unmet[w, k] / c.rate[c.start[w]]
            cost += demand * paid + (item.waiting[w] * queued if queued < np.inf else np.inf)
            for scope in range(2):
                row = item.row[scope, UNFILLED, w, k]
                if row >= 0:
                    use[row] += item.weight[row] * demand * (1 - fill)
                row = item.row[scope, WAIT, w, k]
                if row >= 0:
                    use[row] += item.weight[row] * (demand * wait + queued)
    return cost


@inlined
def _apply(item: Item, policy: Ints) -> None:
    c, classes = item.chains, item.chains.demand.shape[1]
    for w in range(len(c.stock)):
        for x in range(c.start[w] + c.stock[w] + 1, c.start[w] + policy[STOCK, w] + 1):
            c.level[x] = 0.0
        c.stock[w], c.reserve[w, classes - 1] = policy[STOCK, w], policy[CRITICAL, w]
        for k in range(classes):
            given = policy[URGENT, w] == AS_GIVEN
            c.backorders[w, k] = item.given_backorders[w, k] if given else k >= policy[URGENT, w]
    for w in range(len(c.stock)):
        for k in range(classes):
            for link in range(np.uint64(c.first[w]), np.uint64(c.first[w + c.borrows[k]])):
                lender = np.uint64(c.lender[link])
                both = policy[TAKES_PART, w] & policy[TAKES_PART, lender]
                c.keep[link, k] = max(item.hold_back[link], c.reserve[lender, k]) if both else NEVER


@lean_kernel
def charged(item: Item, policy: Ints, charges: Charges, use: Floats) -> float:
    value = evaluate(item, policy, use, ROUGH)
    for row in range(len(use)):
        value += charges.price[row] * use[row]
        value += charges.fine[row] * max(use[row] - charges.room[row], 0.0)
    return value if value == value else np.inf


@kernel
def improve(item: Item, policy: Ints, charges: Charges, use: Floats, thorough: bool) -> float:
    """Change `policy` one warehouse at a time until nothing helps. Returns its cost."""
    size, trial = policy.shape[1], policy.copy()
    best, calm, w = charged(item, policy, charges, use), 0, 0
    for _ in range(200 * size):
        calm, move = calm + 1, 0
        while move < (MOVES if thorough else QUICK_MOVES):
            _copy(policy, trial)
            if _move(item, trial, w, move):
                value = charged(item, trial, charges, use)
                if value < best * (1 - ROUGH):
                    best, calm = value, 0
                    _copy(trial, policy)
                    move -= move < 2  # more of the same, if it was a step in stock
            move += 1
        if calm >= size:
            break
        w = (w + 1) % size
    return evaluate(item, policy, use, FINE)


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for decision in range(source.shape[0]):
        for w in range(source.shape[1]):
            target[decision, w] = source[decision, w]


@inlined
def _move(item: Item, policy: Ints, w: int, move: int) -> bool:
    """Make the move at warehouse w, and say whether the policy is then a new and allowed one."""
    c, classes, free = item.chains, item.chains.demand.shape[1], item.free
    step = 1 - 2 * (move % 2)
    if move < 2:
        policy[STOCK, w] += step
    elif move < 4 or 8 <= move < 12:  # another stockout rule, alone or with a step in stock
        policy[URGENT, w] = (policy[URGENT, w] + step) % (classes + 1)
        policy[STOCK, w] += (move >= 8) * (1 if move < 10 else -1)
        policy[CRITICAL, w] *= not free[CRITICAL]
        if not free[URGENT]:
            return False
    elif move < 6:
        policy[CRITICAL, w] += step
        if not free[CRITICAL]:
            return False
        if free[URGENT]:
            policy[URGENT, w] = classes
    elif move < 8 or 12 <= move < 14:  # shift a unit to or from the first or second lender
        link = c.first[w] + (move >= 12)
        if link >= c.first[w + 1]:
            return False
        policy[STOCK, w] += step
        policy[STOCK, c.lender[link]] -= step
        if not _allowed(item, policy, c.lender[link]):
            return False
    else:
        policy[TAKES_PART, w] ^= 1
        policy[STOCK, w] += move - 15
        if not free[TAKES_PART]:
            return False
    return _allowed(item, policy, w)


@inlined
def _allowed(item: Item, policy: Ints, w: int) -> bool:
    """A class that a critical level holds off cannot be backordered."""
    stock, critical, urgent = policy[STOCK, w], policy[CRITICAL, w], policy[URGENT, w]
    last = item.given_backorders.shape[1] - 1
    queues = item.given_backorders[w, last] if urgent == AS_GIVEN else urgent <= last
    fits = 0 <= critical <= stock or not item.free[CRITICAL]
    return bool(0 <= stock <= item.room[w] and fits and not (critical and queues))
