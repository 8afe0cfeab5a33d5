"""A policy's cost and amounts: the tables' figures, averaged over the waits at the suppliers."""

import math
from typing import NamedTuple

from analytic.optimize.many_items.freedom import AS_GIVEN, STOCK, TAKES_PART, URGENT
from analytic.optimize.many_items.sharing import DOWN, LATE, UNFILLED, VALUE, WAITED
from analytic.optimize.many_items.tables.arrays import TabledItem, Work
from analytic.optimize.many_items.tables.lending import TINY, lend, on_hand
from scenarios.model.routes import BACKORDER, DIRECT, EMERGENCY, LOCAL
from scenarios.network import NOBODY
from scenarios.support.arrays import Ints
from scenarios.support.compiling import helper, inlined

NEARLY_ALL = 0.99
"""Past this share of a fleet's places empty, the logarithm goes on as a straight line."""


class Cost(NamedTuple):
    """The part that the levels fix, and the part that rests on the approximation."""

    holding: float
    running: float


class Shares(NamedTuple):
    """What becomes of one class's demand at a site."""

    empty: float  # not served from the shelf
    direct: float
    left: float  # backordered, or sent by emergency
    wait: float  # the mean time in a backlog, if what is left is backordered
    late: float  # likewise


class Shipping(NamedTuple):
    """The means for one unit."""

    time: float
    cost: float
    late: float


@helper
def evaluate(item: TabledItem, policy: Ints, work: Work) -> Cost:
    """The policy's cost. Its amounts are left in `work.amounts`."""
    tables = item.tables
    tariff = item.tariff
    _pass_waits_down(item, policy, work)
    _stand_alone(item, policy, work)
    if policy[TAKES_PART, 0] and len(item.structure.lender):
        lend(item, policy, work)
    holding = 0.0
    running = 0.0
    for site in range(policy.shape[1]):
        level = tables.levels[site, policy[STOCK, site]]
        holding += tariff.holding[site] * (level - tables.undershoot[site])
        work.amounts[VALUE, site, 0] = tariff.unit_value[site] * level
        if tariff.on_hand[site]:
            running += tariff.on_hand[site] * _mean_on_hand(item, policy, site, work)
        waited = 0.0
        for k in range(item.structure.demand.shape[1]):
            if item.structure.demand[site, k]:
                running += _serve(item, policy, site, k, work)
                waited += work.amounts[WAITED, site, k]
        running += tariff.waiting[site] * waited
        if tariff.fleet[site]:
            work.amounts[DOWN, site, 0] = _down(
                waited, tariff.fleet[site], tariff.per_machine[site]
            )
    return Cost(holding, running)


@inlined
def _pass_waits_down(item: TabledItem, policy: Ints, work: Work) -> None:
    """The chance of each wait at each supplier."""
    tables = item.tables
    structure = item.structure
    waits = work.chance.shape[1]
    for site in structure.downward:
        if not structure.supplies[site]:
            continue
        supplier = structure.supplier[site]
        own_waits = 1 if supplier == NOBODY else waits
        first = tables.first_delay[site] + policy[STOCK, site] * own_waits
        for wait in range(waits):
            work.chance[site, wait] = 0.0
        for own in range(own_waits):
            chance = work.chance[supplier, own]
            for wait in range(waits):
                work.chance[site, wait] += chance * tables.delays[first + own, wait]


@inlined
def _is_backordered(item: TabledItem, policy: Ints, site: int, k: int) -> bool:
    if policy[URGENT, site] == AS_GIVEN:
        return bool(item.structure.backorders[site, k])
    return bool(k >= policy[URGENT, site])


@inlined
def _stand_alone(item: TabledItem, policy: Ints, work: Work) -> None:
    """Each site's share short, without laterals."""
    tables = item.tables
    structure = item.structure
    for site in range(policy.shape[1]):
        loses = len(tables.loss) > 0 and not structure.supplies[site]
        for k in range(structure.demand.shape[1]):
            if structure.demand[site, k] and _is_backordered(item, policy, site, k):
                loses = False
        work.loses[site] = loses
        table = tables.loss if loses else tables.short
        step = policy[STOCK, site]
        supplier = structure.supplier[site]
        mean = 0.0
        for wait in range(work.short.shape[1]):
            short = table[site, step, wait]
            work.short[site, wait] = short
            work.empty[site, wait] = short
            work.unserved[site, wait] = short
            mean += work.chance[supplier, wait] * short
        work.mean_short[site] = mean


@inlined
def _mean_on_hand(item: TabledItem, policy: Ints, site: int, work: Work) -> float:
    supplier = item.structure.supplier[site]
    mean = 0.0
    for wait in range(work.short.shape[1]):
        stock = on_hand(item.tables, work, site, policy[STOCK, site], wait)
        mean += work.chance[supplier, wait] * stock
    return mean


@inlined
def _shares(item: TabledItem, policy: Ints, site: int, k: int, work: Work) -> Shares:
    """A supplier that keeps no order waiting has stock, and so can ship directly."""
    tables = item.tables
    structure = item.structure
    step = policy[STOCK, site]
    supplier = structure.supplier[site]
    unserved = work.unserved if structure.borrows[k] else work.empty
    empty = 0.0
    direct = 0.0
    first_wait = 0
    if structure.ships_direct and supplier != NOBODY:
        first_wait = 1
        empty = work.chance[supplier, 0] * tables.loss[site, step, 0]
        direct = empty
        if not structure.direct_first:
            direct *= unserved[site, 0] / max(work.empty[site, 0], TINY)

    left = 0.0
    waited = 0.0
    late = 0.0
    for wait in range(first_wait, work.short.shape[1]):
        empty += work.chance[supplier, wait] * work.empty[site, wait]
        share = work.chance[supplier, wait] * unserved[site, wait]
        left += share
        waited += share * tables.wait[site, step, wait]
        if len(tables.late):
            late += share * tables.late[site, k, step, wait]
    return Shares(empty, direct, left, waited, late)


@inlined
def _borrowing(item: TabledItem, site: int, k: int, work: Work) -> Shipping:
    """A lateral shipment, from the first lender that has stock."""
    tariff = item.tariff
    reach = 1.0
    total = TINY
    time = 0.0
    cost = 0.0
    late = 0.0
    for link in range(item.structure.first[site], item.structure.first[site + 1]):
        short = work.mean_short[item.structure.lender[link]]
        lent = reach * (1 - short)
        total += lent
        time += lent * tariff.link_time[link]
        cost += lent * tariff.link_cost[link]
        late += lent * tariff.link_late[link, k]
        reach *= short
    return Shipping(time / total, cost / total, late / total)


@inlined
def _serve(item: TabledItem, policy: Ints, site: int, k: int, work: Work) -> float:
    """The cost of shipping to one class at a site. Enters its amounts."""
    tariff = item.tariff
    shares = _shares(item, policy, site, k, work)
    time = 0.0
    cost = 0.0
    late = 0.0
    last_resort = EMERGENCY
    if _is_backordered(item, policy, site, k):
        last_resort = BACKORDER
        time = shares.wait
        late = shares.late * (1 - tariff.route_late[site, k, BACKORDER])
    by_route = ((LOCAL, 1 - shares.empty), (DIRECT, shares.direct), (last_resort, shares.left))
    for route, share in by_route:
        time += share * tariff.route_time[site, route]
        cost += share * tariff.route_cost[site, route]
        late += share * tariff.route_late[site, k, route]
    borrowed = shares.empty - shares.direct - shares.left
    if borrowed > TINY:
        lateral = _borrowing(item, site, k, work)
        time += borrowed * lateral.time
        cost += borrowed * lateral.cost
        late += borrowed * lateral.late

    demand = item.structure.demand[site, k]
    work.amounts[UNFILLED, site, k] = demand * shares.empty
    work.amounts[WAITED, site, k] = demand * time
    work.amounts[LATE, site, k] = demand * late
    return float(demand * cost)


@inlined
def _down(waited: float, fleet: float, per_machine: float) -> float:
    """Minus the logarithm of the availability."""
    empty = waited / (fleet * per_machine)
    beyond = max(empty - NEARLY_ALL, 0.0)
    return per_machine * (beyond / (1 - NEARLY_ALL) - math.log1p(beyond - empty))
