"""All the figures of a table of stock points, at the levels that it has."""

from typing import NamedTuple

import numpy as np

from analytic.optimize.policies import AS_GIVEN, Freedom
from analytic.optimize.tables.arrays import KINDS, Layout, Tables, Work
from analytic.optimize.tables.evaluation import evaluate, mean_on_hand, mean_owed, shares
from analytic.optimize.tables.tabling import Tabling
from scenarios.measures.figures import Figures, figures_of
from scenarios.measures.tally import Tally, tally_from_shares, units_replaced
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Floats, Ints, ratio
from scenarios.support.compiling import lean_kernel


class Found(NamedTuple):
    """The first five are those of `Shares`, by [item, site, class]. The rest have no class."""

    empty: Floats
    direct: Floats
    left: Floats
    wait: Floats
    late: Floats
    short: Floats
    on_hand: Floats
    owed: Floats


def tabled_figures(points: StockPoints, items_in_all: int) -> Figures:
    """By [item, row]."""
    tabling = Tabling(points, Freedom.of(points, ()), items_in_all)
    steps = tabling.around(points.stock)
    layout, tables = tabling.filled(2, np.zeros((0, points.size, KINDS, len(points.classes))))
    found = Found(*np.zeros((5, *points.demand.shape)), *np.zeros((3, *steps.shape)))
    _work_out(
        layout, tables, Work.for_tables(layout, tables, 0), np.ascontiguousarray(steps), found
    )
    return figures_of(points, _tally(points, tables, found))


def _tally(points: StockPoints, tables: Tables, found: Found) -> Tally:
    shelves = tables.shelves[:, : points.size]
    borrowed = np.maximum(found.empty - found.direct - found.left, 0)
    lent = np.zeros((len(points), *points.keep.shape))
    for link, (asker, lender) in enumerate(points.links):
        is_last = link == points.first[asker + 1] - 1
        lent[:, link] = borrowed[:, asker] * (1 if is_last else 1 - found.short[:, [lender]])
        borrowed[:, asker] -= lent[:, link]
    for_sites_below = 1 - ratio(points.demand.sum(-1), shelves["rate"], 1.0)
    tally = tally_from_shares(
        points,
        fill=1 - found.empty,
        lent=lent,
        on_hand=found.on_hand,
        direct=found.direct,
        backorders=points.demand * points.backorders * found.wait,
        owed_below=points.supplies * for_sites_below * found.owed,
        owned=np.maximum(points.stock - shelves["undershoot"], 0),
        late=points.backorders * found.late,
    )
    needed = 1 + (shelves["size"] - 1) * (1 - points.repair_share)
    is_own = ~points.supplies & (points.repair_share == 0)
    order_size = np.where(is_own, points.sizes.mean, needed) + shelves["gathered"]
    return tally._replace(orders=units_replaced(points, tally).ordered / order_size)


@lean_kernel
def _work_out(layout: Layout, tables: Tables, work: Work, steps: Ints, found: Found) -> None:
    work.totals[0].lends = 1
    for item in range(len(steps)):
        work.totals[0].item = item
        for site in range(len(work.sites)):
            work.sites[site].step = steps[item, site]
            work.sites[site].urgent = AS_GIVEN
        evaluate(layout, tables, work)
        for site in range(len(work.sites)):
            found.short[item, site] = work.sites[site].mean_short
            found.on_hand[item, site] = mean_on_hand(layout, tables, work, site)
            found.owed[item, site] = mean_owed(layout, tables, work, site)
            for group in range(tables.streams.shape[2]):
                own = shares(layout, tables, work, site, group)
                found.empty[item, site, group] = own.empty
                found.direct[item, site, group] = own.direct
                found.left[item, site, group] = own.left
                found.wait[item, site, group] = own.wait
                found.late[item, site, group] = own.late
