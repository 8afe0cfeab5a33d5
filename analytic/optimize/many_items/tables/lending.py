"""What laterals change, roughly: the corrections by item make up for the rest.

At each wait, a demand stays unserved if its site and all its lenders are short. The chance of that
is the product of their own chances, but never less than if the group's stock were all in one place.
"""

from analytic.optimize.many_items.freedom import STOCK
from analytic.optimize.many_items.tables.arrays import TabledItem, Tables, Work
from scenarios.support.arrays import Ints
from scenarios.support.compiling import helper, inlined

TINY = 1e-12


@helper
def lend(item: TabledItem, policy: Ints, work: Work) -> None:
    """Lower `work.unserved` by what is borrowed, and raise `work.empty` by what is lent."""
    structure = item.structure
    sites = len(structure.supplier)
    for site in range(sites):
        for link in range(structure.first[site], structure.first[site + 1]):
            lender = structure.lender[link]
            if structure.supplier[lender] == structure.supplier[site]:
                for wait in range(work.short.shape[1]):
                    work.unserved[site, wait] *= work.short[lender, wait]
            else:
                for wait in range(work.short.shape[1]):
                    work.unserved[site, wait] *= work.mean_short[lender]
    for group in range(sites, len(item.tables.steps)):
        _pool(item, policy, group, work)
        _drain(item, policy, group, work)


@inlined
def _pool(item: TabledItem, policy: Ints, group: int, work: Work) -> None:
    """No member is better off than the pooled group."""
    tables = item.tables
    members = item.structure.group
    level = 0.0
    all_lose = True
    for site in range(len(members)):
        if members[site] == group:
            level += tables.levels[site, policy[STOCK, site]] - tables.undershoot[site]
            all_lose = all_lose and work.loses[site]
    above = _step_above(tables, group, level)
    below = max(above - 1, 0)
    span = max(tables.levels[group, above] - tables.levels[group, below], 1)
    part = min((level - tables.levels[group, below]) / span, 1.0)
    table = tables.loss if all_lose else tables.short
    for site in range(len(members)):
        if members[site] == group:
            for wait in range(work.short.shape[1]):
                pooled = (1 - part) * table[group, below, wait] + part * table[group, above, wait]
                work.unserved[site, wait] = max(work.unserved[site, wait], pooled)


@inlined
def _step_above(tables: Tables, shelf: int, level: float) -> int:
    """The first step whose level is above this one, or else the last."""
    low = 0
    high = int(tables.steps[shelf]) - 1
    while low < high:
        middle = (low + high) // 2
        if tables.levels[shelf, middle] > level:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def _drain(item: TabledItem, policy: Ints, group: int, work: Work) -> None:
    """What the members borrow is missing from their shelves, in proportion to their stock."""
    tables = item.tables
    structure = item.structure
    waits = work.short.shape[1]
    for wait in range(waits):
        work.lent_out[wait] = 0.0
        work.stocked[wait] = TINY
    for site in range(len(structure.group)):
        if structure.group[site] != group:
            continue
        step = policy[STOCK, site]
        for wait in range(waits):
            borrowed = max(work.short[site, wait] - work.unserved[site, wait], 0.0)
            work.lent_out[wait] += borrowed * spared(tables, work, site, step, wait)
            work.stocked[wait] += on_hand(tables, work, site, step, wait)
    for site in range(len(structure.group)):
        if structure.group[site] != group:
            continue
        step = policy[STOCK, site]
        for wait in range(waits):
            served = 1 - work.short[site, wait]
            stock = on_hand(tables, work, site, step, wait)
            # A shelf that holds several lumps can lend one and still serve the next.
            exposed = min(served * structure.lump[site] / (stock + TINY), 1.0)
            drained = min(work.lent_out[wait] / work.stocked[wait], 1.0)
            empty = work.short[site, wait] + served * drained * exposed
            work.empty[site, wait] = max(empty, work.unserved[site, wait])


@inlined
def spared(tables: Tables, work: Work, site: int, step: int, wait: int) -> float:
    """The units that the site does not take from any shelf, if all its demand is short."""
    if work.loses[site]:
        return float(tables.pipeline[site, wait])
    return float(tables.rate[site] * tables.wait[site, step, wait])


@inlined
def on_hand(tables: Tables, work: Work, site: int, step: int, wait: int) -> float:
    """The site's mean stock, if it stands alone."""
    net = tables.levels[site, step] - tables.undershoot[site] - tables.pipeline[site, wait]
    return float(max(net + work.short[site, wait] * spared(tables, work, site, step, wait), 0.0))
