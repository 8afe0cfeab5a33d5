"""A policy's cost and amounts: the tables' figures, averaged over the waits at the suppliers.

The policy stands in `Work`. Its value is its cost, plus what it is charged for the targets.
"""

import math
from typing import NamedTuple

from analytic.optimize.policies import AS_GIVEN
from analytic.optimize.shared_targets import BROKEN, DOWN, LATE, UNFILLED, VALUE, WAITED
from analytic.optimize.tables.arrays import CHANCE, EMPTY, SHORT, UNSERVED, Layout, Tables, Work
from analytic.optimize.tables.lending import TINY, lend
from scenarios.model.routes import BACKORDER, DIRECT, EMERGENCY, LOCAL
from scenarios.network import NOBODY
from scenarios.support.arrays import Records
from scenarios.support.compiling import helper, inlined

NEARLY_ALL = 0.99
"""Past this share of a fleet's places empty, the logarithm goes on as a straight line."""


class Shares(NamedTuple):
    """What becomes of one class's demand at a site."""

    empty: float  # not served from the shelf
    direct: float
    left: float  # backordered, or sent by emergency
    wait: float  # the mean time in a backlog, if what is left is backordered
    late: float  # likewise


@helper
def evaluate(layout: Layout, tables: Tables, work: Work) -> float:
    """Work out the whole policy, and return its value."""
    totals = work.totals[0]
    for site in layout.downward:
        _stand_alone(layout, tables, work, site)
        if layout.sites[site].supplies:
            _pass_waits_down(layout, tables, work, site)
    if totals.lends and len(layout.links):
        lend(layout, tables, work, work.by_wait.shape[2])
    totals.value = 0.0
    for target in range(len(work.charges)):
        work.charges[target].use = 0.0
        totals.value += _charged(work.charges[target])
    for site in range(len(work.sites)):
        _serve_site(layout, tables, work, site)
        _enter(layout, work, site, 1.0)
    return float(totals.value)


@inlined
def stands_alone(layout: Layout, work: Work, site: int) -> bool:
    """Whether a change at this site leaves all the others as they are."""
    return not layout.sites[site].supplies and not (work.totals[0].lends and len(layout.links))


@helper
def evaluate_site(layout: Layout, tables: Tables, work: Work, site: int) -> float:
    """As `evaluate`, where only a site that `stands_alone` has changed since."""
    _enter(layout, work, site, -1.0)
    _stand_alone(layout, tables, work, site)
    _serve_site(layout, tables, work, site)
    _enter(layout, work, site, 1.0)
    return float(work.totals[0].value)


@helper
def value_without(layout: Layout, work: Work, site: int) -> float:
    """The value, less what this site costs and is charged. `Work` must be worked out."""
    _enter(layout, work, site, -1.0)
    value = float(work.totals[0].value)
    _enter(layout, work, site, 1.0)
    return value


@inlined
def _charged(charge: Records) -> float:
    use = (charge.use - charge.floor) * charge.factor
    if use > charge.room and charge.fine:
        return float(charge.price * use + charge.fine * (use - charge.room))
    return float(charge.price * use)


@inlined
def _enter(layout: Layout, work: Work, site: int, sign: float) -> None:
    """Add a site's cost and its use of the targets to the value, or take them out."""
    totals = work.totals[0]
    value = sign * (work.sites[site].holding + totals.running_factor * work.sites[site].running)
    for number in range(layout.sites[site].first_term, layout.sites[site].end_term):
        term = layout.terms[number]
        charge = work.charges[term.target]
        value -= _charged(charge)
        amount = work.amounts[site, term.kind, term.customer_class]
        charge.use += sign * charge.counts * term.weight * amount
        value += _charged(charge)
    totals.value += value


@inlined
def _pass_waits_down(layout: Layout, tables: Tables, work: Work, site: int) -> None:
    """The chance of each wait at a supplier."""
    waits = work.by_wait.shape[2]
    supplier = layout.sites[site].supplier
    own_waits = 1 if supplier == NOBODY else waits
    first = (
        tables.shelves[work.totals[0].item, site].first_delay + work.sites[site].step * own_waits
    )
    for wait in range(waits):
        work.by_wait[site, CHANCE, wait] = 0.0
    for own in range(own_waits):
        chance = work.by_wait[supplier, CHANCE, own]
        for wait in range(waits if chance > TINY else 0):
            work.by_wait[site, CHANCE, wait] += chance * tables.delays[first + own, wait]


@inlined
def is_backordered(tables: Tables, work: Work, site: int, group: int) -> bool:
    if work.sites[site].urgent == AS_GIVEN:
        return bool(tables.streams[work.totals[0].item, site, group].backorders)
    return bool(group >= work.sites[site].urgent)


@inlined
def _stand_alone(layout: Layout, tables: Tables, work: Work, site: int) -> None:
    """A site's share short, without laterals."""
    item = work.totals[0].item
    own = work.sites[site]
    own.loses = len(tables.loss) > 0 and not layout.sites[site].supplies
    for group in range(tables.streams.shape[2]):
        if tables.streams[item, site, group].demand and is_backordered(tables, work, site, group):
            own.loses = False
    table = tables.loss if own.loses else tables.short
    row = tables.shelves[item, site].first + own.step
    supplier = layout.sites[site].supplier
    mean = 0.0
    for wait in range(work.by_wait.shape[2]):
        short = table[row, wait]
        work.by_wait[site, SHORT, wait] = short
        work.by_wait[site, EMPTY, wait] = short
        work.by_wait[site, UNSERVED, wait] = short
        mean += work.by_wait[supplier, CHANCE, wait] * short
    own.mean_short = mean


@inlined
def mean_owed(layout: Layout, tables: Tables, work: Work, site: int) -> float:
    """The site's backorders if it stands alone. Lost demand counts as the units that it spares."""
    item = work.totals[0].item
    shelf = tables.shelves[item, site]
    row = shelf.first + work.sites[site].step
    mean = 0.0
    for wait in range(work.by_wait.shape[2]):
        time = tables.times[item, site, wait] if work.sites[site].loses else tables.wait[row, wait]
        chance = work.by_wait[layout.sites[site].supplier, CHANCE, wait]
        mean += chance * work.by_wait[site, SHORT, wait] * time
    return float(shelf.rate * mean)


@inlined
def mean_on_hand(layout: Layout, tables: Tables, work: Work, site: int) -> float:
    """If the site stands alone."""
    item = work.totals[0].item
    shelf = tables.shelves[item, site]
    time = 0.0
    for wait in range(work.by_wait.shape[2]):
        time += (
            work.by_wait[layout.sites[site].supplier, CHANCE, wait] * tables.times[item, site, wait]
        )
    level = tables.levels[shelf.first + work.sites[site].step]
    net = level - shelf.undershoot - shelf.rate * time
    return float(max(net + mean_owed(layout, tables, work, site), 0.0)) if level else 0.0


@inlined
def shares(layout: Layout, tables: Tables, work: Work, site: int, group: int) -> Shares:
    """A supplier that keeps no order waiting has stock, and so can ship directly."""
    item = work.totals[0].item
    row = tables.shelves[item, site].first + work.sites[site].step
    supplier = layout.sites[site].supplier
    own = work.by_wait[site]
    chance = work.by_wait[supplier, CHANCE]
    unserved = UNSERVED if tables.streams[item, site, group].borrows else EMPTY
    empty = 0.0
    direct = 0.0
    first_wait = 0
    if layout.ships_direct and supplier != NOBODY:
        first_wait = 1
        empty = chance[0] * tables.loss[row, 0]
        direct = empty
        if not layout.direct_first:
            direct *= min(own[unserved, 0] / max(own[EMPTY, 0], TINY), 1.0)

    left = 0.0
    waited = 0.0
    late = 0.0
    for wait in range(first_wait, len(chance)):
        empty += chance[wait] * own[EMPTY, wait]
        share = chance[wait] * min(own[unserved, wait], own[EMPTY, wait])
        left += share
        waited += share * tables.wait[row, wait]
        if tables.late.shape[1]:
            late += share * tables.late[row, group, wait]
    return Shares(empty, direct, left, waited, late)


@helper
def _serve_site(layout: Layout, tables: Tables, work: Work, site: int) -> None:
    """Enter a site's costs and amounts."""
    item = work.totals[0].item
    shelf = tables.shelves[item, site]
    keys = layout.sites[site]
    level = tables.levels[shelf.first + work.sites[site].step]
    running = 0.0
    if shelf.on_hand:
        running = shelf.on_hand * mean_on_hand(layout, tables, work, site)
    waited = 0.0
    for group in range(tables.streams.shape[2]):
        for kind in (UNFILLED, BROKEN, WAITED, LATE):
            work.amounts[site, kind, group] = 0.0
        if tables.streams[item, site, group].demand:
            running += _serve_class(layout, tables, work, site, group)
            waited += work.amounts[site, WAITED, group]
    work.sites[site].holding = shelf.holding * (level - shelf.undershoot)
    work.sites[site].running = running + keys.waiting * waited
    work.amounts[site, VALUE, 0] = shelf.unit_value * level
    if keys.fleet:
        work.amounts[site, DOWN, 0] = _down(waited, keys.fleet, keys.per_machine)


@inlined
def _serve_class(layout: Layout, tables: Tables, work: Work, site: int, group: int) -> float:
    """The cost of shipping to one class at a site, and of replacing that. Enters its amounts."""
    item = work.totals[0].item
    keys = layout.sites[site]
    promised = layout.promised[site, group]
    own = shares(layout, tables, work, site, group)
    time = 0.0
    late = 0.0
    last_resort = EMERGENCY
    replaced = 1 - own.direct - own.left
    if is_backordered(tables, work, site, group):
        last_resort = BACKORDER
        time = own.wait
        late = own.late if keys.route_time[BACKORDER] <= promised else 0.0
        replaced += own.left
    cost = replaced * tables.shelves[item, site].refill
    if own.direct:
        cost += own.direct * tables.shelves[item, keys.supplier].refill
    for route, share in ((LOCAL, 1 - own.empty), (DIRECT, own.direct), (last_resort, own.left)):
        time += share * keys.route_time[route]
        cost += share * keys.route_cost[route]
        late += share * (keys.route_time[route] > promised)

    borrowed = own.empty - own.direct - own.left
    for number in range(keys.first_link, keys.end_link if borrowed > TINY else 0):
        link = layout.links[number]
        lent = borrowed
        if number < keys.end_link - 1:  # the last lender gives all that is left
            lent *= 1 - work.sites[link.lender].mean_short
        time += lent * link.time
        cost += lent * link.cost
        late += lent * (link.time > promised)
        borrowed -= lent

    demand = tables.streams[item, site, group].demand
    work.amounts[site, UNFILLED, group] = demand * own.empty
    work.amounts[site, BROKEN, group] = demand * own.empty / tables.shelves[item, site].lump
    work.amounts[site, WAITED, group] = demand * time
    work.amounts[site, LATE, group] = demand * late
    return float(demand * cost)


@inlined
def _down(waited: float, fleet: float, per_machine: float) -> float:
    """Minus the logarithm of the availability."""
    empty = waited / (fleet * per_machine)
    beyond = max(empty - NEARLY_ALL, 0.0)
    return per_machine * (beyond / (1 - NEARLY_ALL) - math.log1p(beyond - empty))
