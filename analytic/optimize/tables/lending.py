"""What laterals change, roughly: the corrections by item make up for the rest.

At each wait, a demand stays unserved if its site and all its lenders are short. The chance of that
is the product of their own chances, but never less than if their stock lay in one place.
"""

from analytic.optimize.tables.arrays import (
    EMPTY,
    LENT,
    NO_POOL,
    SHORT,
    UNSERVED,
    Layout,
    Tables,
    Work,
)
from scenarios.support.arrays import Records
from scenarios.support.compiling import inlined

TINY = 1e-12


@inlined
def lend(layout: Layout, tables: Tables, work: Work, waits: int) -> None:
    """Lower UNSERVED by what is borrowed, and raise EMPTY by what is lent."""
    sites = len(work.sites)
    for pool in range(sites, len(layout.sites)):
        _pool(layout, tables, work, pool, waits)
    for site in range(sites):
        _borrow(layout, tables, work, site, waits)
    for pool in range(sites, len(layout.sites)):
        for member in range(layout.sites[pool].first_member, layout.sites[pool].end_member):
            _share_in_lending(tables, work, pool, layout.members[member], waits)
    for site in range(sites):
        _drain(tables, work, site, waits)


@inlined
def _pool(layout: Layout, tables: Tables, work: Work, pool: int, waits: int) -> None:
    """A pool's UNSERVED, and in its EMPTY the stock among which its lending is shared."""
    shelves = tables.shelves[work.totals[0].item]
    own = work.by_wait[pool]
    for wait in range(waits):
        own[UNSERVED, wait] = 1.0
        own[EMPTY, wait] = TINY
        own[LENT, wait] = 0.0
    total = 0.0
    all_lose = True
    for member in range(layout.sites[pool].first_member, layout.sites[pool].end_member):
        site = layout.members[member]
        level = tables.levels[shelves[site].first + work.sites[site].step]
        all_lose = all_lose and (work.sites[site].loses or not shelves[site].rate)
        if level:
            total += level - shelves[site].undershoot
            for wait in range(waits):
                own[UNSERVED, wait] *= work.by_wait[site, SHORT, wait]
                own[EMPTY, wait] += level * (1 - work.by_wait[site, SHORT, wait])
    above = _row_above(tables, shelves[pool], total)
    below = max(above - 1, shelves[pool].first)
    span = max(tables.levels[above] - tables.levels[below], 1)
    part = min(max((total - tables.levels[below]) / span, 0.0), 1.0)
    table = tables.loss if all_lose else tables.short
    for wait in range(waits):
        pooled = (1 - part) * table[below, wait] + part * table[above, wait]
        own[UNSERVED, wait] = max(own[UNSERVED, wait], pooled)


@inlined
def _row_above(tables: Tables, shelf: Records, level: float) -> int:
    """The shelf's first row whose level is above this one, or else its last."""
    low: int = shelf.first
    high = shelf.first + shelf.steps - 1
    while low < high:
        middle = (low + high) // 2
        if tables.levels[middle] > level:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def _borrow(layout: Layout, tables: Tables, work: Work, site: int, waits: int) -> None:
    """A site replaces none of what it borrows, so its shelf is as if that demand were lost."""
    item = work.totals[0].item
    shelf = tables.shelves[item, site]
    keys = layout.sites[site]
    own = work.by_wait[site]
    others_lack = 1.0
    for member in range(keys.first_member, keys.end_member):
        others_lack *= work.sites[layout.members[member]].mean_short
    may_borrow = 0.0
    for group in range(tables.streams.shape[2]):
        stream = tables.streams[item, site, group]
        may_borrow += stream.demand * stream.borrows
    row = shelf.first + work.sites[site].step
    for wait in range(waits):
        own[LENT, wait] = 0.0
        if keys.pool == NO_POOL:
            own[UNSERVED, wait] *= others_lack
            continue
        own[UNSERVED, wait] = work.by_wait[keys.pool, UNSERVED, wait] * others_lack
        helped = max(1 - own[UNSERVED, wait] / (own[SHORT, wait] + TINY), 0.0)
        relief = helped * may_borrow / (shelf.rate + TINY)
        own[EMPTY, wait] += relief * (tables.loss[row, wait] - own[SHORT, wait])
        borrowed = may_borrow * helped * own[EMPTY, wait]
        work.by_wait[keys.pool, LENT, wait] += borrowed * tables.times[item, site, wait]


@inlined
def _share_in_lending(tables: Tables, work: Work, pool: int, site: int, waits: int) -> None:
    """A pool's members lend in proportion to their stock."""
    shelf = tables.shelves[work.totals[0].item, site]
    level = tables.levels[shelf.first + work.sites[site].step]
    for wait in range(waits if level else 0):
        share = level * (1 - work.by_wait[site, SHORT, wait]) / work.by_wait[pool, EMPTY, wait]
        work.by_wait[site, LENT, wait] += share * work.by_wait[pool, LENT, wait]


@inlined
def _drain(tables: Tables, work: Work, site: int, waits: int) -> None:
    """A shelf is short as if it had so many units less as it has lent."""
    shelf = tables.shelves[work.totals[0].item, site]
    own = work.by_wait[site]
    row = shelf.first + work.sites[site].step
    level = tables.levels[row]
    for wait in range(waits if level else 0):
        # The least level has no row below it, and counts as if each unit did as much as any other.
        slope = (1 - own[SHORT, wait]) / level
        if row > shelf.first:
            lower = tables.loss[row - 1, wait] - tables.loss[row, wait]
            slope = lower / (level - tables.levels[row - 1])
        empty = own[EMPTY, wait] + slope * own[LENT, wait]
        own[EMPTY, wait] = min(max(empty, own[UNSERVED, wait]), 1.0)
