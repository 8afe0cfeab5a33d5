"""From a table of stock points to what the kernels need."""

from collections.abc import Sequence

import numpy as np

from analytic.optimize.policies import STOCK, TAKES_PART, URGENT, Freedom
from analytic.optimize.tables import building
from analytic.optimize.tables.arrays import LINK, NO_POOL, SITE, STREAM, TERM, Layout, Tables
from analytic.optimize.tables.shelves import Promises, Shelves, pools_of, shelves_of
from scenarios.measures.figures import gives_orders
from scenarios.model import keys_in_use
from scenarios.network import NOBODY, SLACK
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Bools, Floats, Ints, Records

COVERS = keys_in_use.BASIC | keys_in_use.LENDING | keys_in_use.RESUPPLY | {"rule", "demand_size"}
"""The keys with which the tables may be exact."""
CELLS = 20_000_000
"""In each table, over all items, which keeps them all within about 300 MB."""
FEWEST_STEPS = 24
FINE_WAITS = 64
COARSE_WAITS = 16
"""For a long list, and where laterals or a third echelon would make a finer grid slow."""
FINE_PLACES = 2_000
"""With more items times sites than this, a list is long."""


class Tabling:
    """The tables of some stock points, in two steps: what they need room for, and their filling."""

    def __init__(self, points: StockPoints, freedom: Freedom, items_in_all: int) -> None:
        self.points = points
        self.freedom = freedom
        self.pool_of = pools_of(points)
        self.pools = sorted(set(self.pool_of) - {()})
        self.waits = _waits(points, items_in_all)
        self.shelves: Shelves = shelves_of(points, self.pools, self.waits)
        figures = self.shelves.figures
        figures["least"][:, : points.size] = np.maximum(
            freedom.least[:, STOCK], points.reserve[:, -1]
        )
        figures["steps"] = np.maximum(figures["count"] - figures["least"], 1)

    @property
    def rows_needed(self) -> Ints:
        """By [item, shelf]: a row for every level, and for each row its cells."""
        return np.asarray(self.shelves.figures["steps"])

    @property
    def cells_in_a_row(self) -> Ints:
        """By shelf. A supplier under another has a row of delays for each of its own waits."""
        points = self.points
        is_hub = np.append(
            points.supplies & (points.supplier != NOBODY), np.zeros(len(self.pools), bool)
        )
        return np.where(is_hub, self.waits**2, self.waits)

    def around(self, stock: Ints) -> Ints:
        """Keep only each site's level in `stock` and the one below. Returns the former's steps."""
        figures = self.shelves.figures
        levels = [stock]
        for members in self.pools:
            total = (stock - figures["undershoot"][:, : stock.shape[1]])[:, list(members)].sum(1)
            levels.append(np.ceil(np.maximum(total, 0)).astype(np.int64)[:, None])
        level = np.hstack(levels)
        figures["least"] = np.maximum(level - 1, 0)
        figures["steps"] = level - figures["least"] + 1
        highest = level
        if np.isfinite(self.points.time_to_clear).any():  # orders that overtake add to the level
            highest = np.maximum(level, figures["count"])
        figures["count"] = np.minimum(highest + 1, 2 * figures["count"])
        return np.asarray(figures["steps"][:, : stock.shape[1]] - 1)

    def filled(self, most_steps: int, weights: Floats) -> tuple[Layout, Tables]:
        """`weights` are those of `SharedTargets`."""
        points = self.points
        shelves = self.shelves
        figures = shelves.figures
        figures["steps"] = np.minimum(figures["steps"], most_steps)
        figures["first"], rows = _end_to_end(figures["steps"])
        layout = with_terms(self._layout(), weights)
        own_waits = np.where(layout.sites["supplier"] == NOBODY, 1, self.waits)
        figures["first_delay"], delays = _end_to_end(
            figures["steps"] * own_waits * layout.sites["supplies"]
        )

        turns_away = ~points.backorders & (points.demand > 0)
        may_lose = layout.sites["may_rush"].any() or turns_away.any()
        needs_loss = may_lose or points.ships_direct or points.links
        late_classes = len(points.classes) if np.isfinite(points.time_to_clear).any() else 0
        mean_extra = (shelves.extra.values * shelves.extra.weights).sum(-1, keepdims=True)
        tables = Tables(
            shelves=figures,
            streams=_streams(points),
            times=shelves.times + mean_extra,
            levels=np.zeros(rows, np.int64),
            short=np.zeros((rows, self.waits), np.float32),
            loss=np.zeros((rows if needs_loss else 0, self.waits), np.float32),
            wait=np.zeros((rows, self.waits), np.float32),
            late=np.zeros((rows, late_classes, self.waits), np.float32),
            delays=np.zeros((delays, self.waits), np.float32),
        )
        building.fill(layout, shelves, tables, Promises.of(points, shelves))
        return layout, tables

    def _layout(self) -> Layout:
        points = self.points
        prices = points.prices
        shelves = np.zeros(points.size + len(self.pools), SITE)
        sites = shelves[: points.size]
        shelves["supplier"] = points.supplier[
            [*range(points.size), *(pool[0] for pool in self.pools)]
        ]
        sites["supplies"] = points.supplies
        sites["may_rush"] = self.freedom.is_open[:, URGENT].any(0)
        sites["waiting"] = prices.waiting
        sites["fleet"] = points.fleet
        sites["per_machine"] = [site.per_machine for site in points.sites]
        sites["route_time"] = prices.route_time
        sites["route_cost"] = prices.route_cost
        return Layout(
            sites=shelves,
            downward=np.array(points.upward[::-1]),
            members=self._members(shelves),
            links=_links(points, sites),
            terms=np.zeros(0, TERM),
            promised=np.nan_to_num(points.response_time * (1 + SLACK), nan=np.inf),
            ships_direct=points.ships_direct,
            direct_first=points.direct_first,
            may_stand_alone=bool(self.freedom.is_open[:, TAKES_PART].any()),
        )

    def _members(self, shelves: Records) -> Ints:
        points = self.points
        members: list[Sequence[int]] = []
        for site, pool in enumerate(self.pool_of):
            shelves["pool"][site] = points.size + self.pools.index(pool) if pool else NO_POOL
            lenders = points.lender[points.first[site] : points.first[site + 1]].tolist()
            members.append([lender for lender in lenders if lender not in pool])
        members += self.pools
        shelves["end_member"] = np.cumsum([len(own) for own in members])
        shelves["first_member"][1:] = shelves["end_member"][:-1]
        return np.array([member for own in members for member in own], np.int64)


def most_steps(tablings: Sequence[Tabling]) -> int:
    """The most steps that any shelf may have, if all the tables together are to fit."""

    def cells(steps: int) -> int:
        return sum(
            int((np.minimum(own.rows_needed, steps) * own.cells_in_a_row).sum()) for own in tablings
        )

    low = FEWEST_STEPS
    high = max(low, *(int(own.rows_needed.max()) for own in tablings))
    if cells(high) <= CELLS:
        return high
    while high - low > low // 20:
        middle = int(np.sqrt(low * high)) + 1
        low, high = (middle, high) if cells(middle) <= CELLS else (low, middle - 1)
    return low


def covers(points: StockPoints) -> bool:
    """Whether the tables heed every key that the items use, if only by an approximation."""
    has_shops = any(s.has_servers for s in points.sites)
    is_guarded = points.reserve.any() or points.hold_back.any()
    return not (points.keys - COVERS or has_shops or is_guarded or points.scenario.review)


def is_exact(points: StockPoints) -> Bools:
    """By item: whether the tables give the system's own figures, since each site is by itself."""
    sites = points.sites
    if points.has_suppliers or points.links or not covers(points) or not gives_orders(points):
        return np.zeros(len(points), bool)
    is_constant = np.array([not site.lead_time.cv for site in sites]) & (points.repair_share == 0)
    is_geometric = points.has_geometric_sizes
    is_single = points.sizes.mean == 1
    asked = points.demand > 0
    waits = (points.backorders | ~asked).all(-1)
    loses = (~points.backorders | ~asked).all(-1)

    has_whole_lots = is_constant & is_geometric & (points.stock - points.lot >= -1) & asked.any(-1)
    when_waiting = (points.lot == 1) | has_whole_lots
    is_timed = is_constant | (is_geometric & (points.repair_share == 0))
    when_waiting &= is_timed | ~np.isfinite(points.time_to_clear).any(-1)
    when_waiting &= is_single | (points.repair_share == 0)
    return np.asarray(((waits & when_waiting) | (loses & is_single & (points.lot == 1))).all(-1))


def _waits(points: StockPoints, items_in_all: int) -> int:
    if not points.has_suppliers:
        return 1
    if points.links or items_in_all * points.size > FINE_PLACES:
        return COARSE_WAITS
    return FINE_WAITS // int(points.depth.max())


def _end_to_end(counts: Ints) -> tuple[Ints, int]:
    """Where each of these stretches begins, and their length in all."""
    ends = np.cumsum(counts).reshape(counts.shape)
    return ends - counts, int(counts.sum())


def _streams(points: StockPoints) -> Records:
    streams = np.zeros(points.demand.shape, STREAM)
    streams["demand"] = points.demand
    streams["backorders"] = points.backorders
    streams["borrows"] = points.borrows
    return streams


def _links(points: StockPoints, sites: Records) -> Records:
    """Where a site's laterals all take and cost the same, its first link stands for them all."""
    links = np.zeros(len(points.links), LINK)
    links["lender"] = points.lender
    links["time"] = points.prices.link_time
    links["cost"] = points.prices.link_cost
    sites["first_link"] = points.first[:-1]
    sites["end_link"] = points.first[1:]
    for site in sites:
        own = links[site["first_link"] : site["end_link"]]
        if len(own) and not np.ptp(own["time"]) and not np.ptp(own["cost"]):
            site["end_link"] = site["first_link"] + 1
    return links


def with_terms(layout: Layout, weights: Floats) -> Layout:
    """The layout with the targets that have these weights."""
    sites = layout.sites.copy()
    site, target, kind, group = np.nonzero(weights.swapaxes(0, 1))
    terms = np.zeros(len(site), TERM)
    terms["target"] = target
    terms["kind"] = kind
    terms["customer_class"] = group
    terms["weight"] = weights[target, site, kind, group]
    sites["first_term"] = np.searchsorted(site, np.arange(len(sites)))
    sites["end_term"] = np.searchsorted(site, np.arange(len(sites)), side="right")
    return layout._replace(sites=sites, terms=terms)
