"""What each shelf of some items is asked for, and for how long it waits for a unit."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, pdtr

from analytic.numerics.echelon.sizes import size_chances
from analytic.numerics.tails import tail
from analytic.optimize.tables.arrays import SHELF
from scenarios.model import distributions
from scenarios.network import NOBODY
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Floats, Ints, Records, ratio

BUSIEST = 0.98
"""A repair shop's load counts as no more than this. Past it, stockouts must relieve the shop."""
DEVIATIONS = 7
"""Levels are tabled up to so many deviations above the pipeline, and as many lumps twice over."""


class Nodes(NamedTuple):
    """A random time, as a few values by [..., node] with their chances."""

    values: Floats
    weights: Floats

    def plus(self, other: "Nodes") -> "Nodes":
        """The sum of two independent times."""
        values = self.values[..., :, None] + other.values[..., None, :]
        weights = np.broadcast_to(
            self.weights[..., :, None] * other.weights[..., None, :], values.shape
        )
        flat = (*values.shape[:-2], -1)
        return Nodes(values.reshape(flat), weights.reshape(flat))


_LEGENDRE = np.polynomial.legendre.leggauss(4)
_HERMITE = np.polynomial.hermite_e.hermegauss(5)
UNIFORM = Nodes((_LEGENDRE[0] + 1) / 2, _LEGENDRE[1] / 2)
NORMAL = Nodes(_HERMITE[0], _HERMITE[1] / _HERMITE[1].sum())
EXPONENTIAL = Nodes(*np.polynomial.laguerre.laggauss(4))


class Shelves(NamedTuple):
    """The sites, and then the pools. Each array is by [item, shelf]."""

    figures: Records
    times: Floats  # [..., wait at its supplier]: the time to replace a unit
    waits: Floats  # [..., wait]: those that are tabled for the sites below it
    extra: Nodes  # what a review, a queue or lead times that vary add to `times`
    sizes: Floats  # [..., size]: the chance of each, where they are not geometric; else all 0


def pools_of(points: StockPoints) -> list[tuple[int, ...]]:
    """By site: itself and its lenders with the same supplier; empty if it has no such lenders."""
    pools: list[tuple[int, ...]] = []
    for site in range(points.size):
        links = slice(points.first[site], points.first[site + 1])
        lenders = points.lender[links][points.borrows.any() & (not points.supplies[site])].ravel()
        near = lenders[
            (points.supplier[lenders] == points.supplier[site]) & ~points.supplies[lenders]
        ]
        pools.append(tuple(sorted([site, *near.tolist()])) if len(near) else ())
    return pools


def shelves_of(points: StockPoints, pools: list[tuple[int, ...]], waits: int) -> Shelves:
    """All but the rows of the tables, which depend on how many levels there is room for."""
    figures = np.zeros((len(points), points.size + len(pools)), SHELF)
    sites = figures[:, : points.size]
    order_size = _fill_requests(sites, points)
    _fill_costs(sites, points, order_size)
    extra = _extra_time(points, sites, order_size)
    times, grid = _grids(points, extra, waits)

    # A pool has its members' demand, their mean times, and the extra time of the first.
    of_pool = np.zeros((len(pools), points.size))
    for number, members in enumerate(pools):
        of_pool[number, list(members)] = 1
    _fill_pools(figures[:, points.size :], sites, of_pool)
    shares = ratio(sites["rate"][:, None] * of_pool, figures["rate"][:, points.size :, None], 0.0)
    like = [*range(points.size), *(members[0] for members in pools)]
    times = np.concatenate([times, shares @ times], 1)
    extra = Nodes(*(np.ascontiguousarray(array[:, like]) for array in extra))
    figures["count"] = _count(figures, times[..., -1] + extra.values.max(-1))
    for number, members in enumerate(pools):  # a lender may hold the stock of its whole pool
        own = figures["count"][:, list(members)]
        figures["count"][:, list(members)] = np.maximum(
            own, figures["count"][:, [points.size + number]]
        )
    return Shelves(
        figures, times, np.ascontiguousarray(grid[:, like]), extra, _sizes(points, len(like))
    )


def _count(figures: Records, time: Floats) -> Ints:
    mean = figures["rate"] * time
    dispersion = 2 * np.maximum(figures["size"], figures["lump"]) - 1
    safety = DEVIATIONS * (np.sqrt(mean * dispersion) + dispersion + 1)
    return np.asarray((mean + safety).astype(np.int64) + figures["lot"])


def _fill_requests(sites: Records, points: StockPoints) -> Floats:
    """What customers and the sites below ask for. Returns the mean units in each site's orders."""
    rate = points.demand.sum(-1)
    variance = rate * points.sizes.variance_to_mean  # per time unit
    lot = np.where(points.repair_share < 1, points.lot, 1)  # a site that never orders stays full
    is_min_max = lot > points.quantity
    order_size = np.ones(rate.shape)
    for site in points.upward:
        own = sites[:, site]
        own["rate"] = rate[:, site]
        own["size"] = (ratio(variance[:, site], rate[:, site], 1.0) + 1) / 2
        own["lump"] = np.where(
            points.demand[:, site].any(-1), points.sizes.mean[:, site], own["size"]
        )
        own["lot"] = lot[:, site]
        kept = 1 - points.repair_share[site]
        needed = 1 + (own["size"] - 1) * kept  # a geometric size stays one when it is thinned
        in_batches = lot[:, site] / (1 - (1 - 1 / needed) ** lot[:, site])
        order_size[:, site] = np.where(is_min_max[:, site], lot[:, site] - 1 + needed, in_batches)
        own["at_top"] = np.where(
            is_min_max[:, site], needed / order_size[:, site], 1 / lot[:, site]
        )
        own["undershoot"] = (1 - own["at_top"]) * lot[:, site] / 2
        own["gathered"] = order_size[:, site] - needed
        if (supplier := points.supplier[site]) != NOBODY:
            ordered = rate[:, site] * kept
            rate[:, supplier] += ordered
            # Whole lots add a variance that does not grow with time, here spread over a lead time.
            rounding = ratio((lot[:, site] ** 2 - 1) / 6, points.resupply_time[:, supplier], np.inf)
            variance[:, supplier] += ordered * (2 * needed - 1)
            variance[:, supplier] += np.minimum(rounding, ordered * own["gathered"])
    if review := points.scenario.review:
        sites["gathered"] += points.reviews * rate * review.period
    return order_size


def _fill_costs(sites: Records, points: StockPoints, order_size: Floats) -> None:
    prices = points.prices
    sites["holding"] = prices.holding
    sites["on_hand"] = prices.on_hand
    sites["unit_value"] = np.nan_to_num(points.unit_value)
    for site in reversed(points.upward):
        ordering = prices.replenishment[site] + prices.order[:, site] / order_size[:, site]
        if points.supplier[site] != NOBODY:
            ordering += sites["refill"][:, points.supplier[site]]
        repaired = points.repair_share[site]
        sites["refill"][:, site] = (1 - repaired) * ordering + repaired * prices.repair[site]


def _fill_pools(pools: Records, sites: Records, of_pool: Floats) -> None:
    pools["rate"] = sites["rate"] @ of_pool.T
    pools["size"] = ratio((sites["rate"] * sites["size"]) @ of_pool.T, pools["rate"], 1.0)
    pools["lump"] = pools["size"]
    pools["lot"] = 1
    pools["at_top"] = 1


def _extra_time(points: StockPoints, sites: Records, order_size: Floats) -> Nodes:
    """By [item, site, node]."""
    extra = Nodes(np.zeros((*order_size.shape, 1)), np.ones((*order_size.shape, 1)))
    if review := points.scenario.review:
        period = np.where(points.reviews, review.period, 0.0)
        extra = extra.plus(Nodes(period[:, None] * UNIFORM.values, UNIFORM.weights))
    cv = np.array([site.lead_time.cv for site in points.sites])
    if (sites["gathered"] * cv).any():
        extra = extra.plus(_overtaking(points, sites, cv))
    if any(site.repair_servers for site in points.sites):
        extra = extra.plus(_queue_for_orders(points, sites, order_size, cv))
    if any(site.repair and site.repair.servers for site in points.sites):
        extra = extra.plus(_queue_for_repairs(points, sites))
    return extra


def _queue_for_orders(points: StockPoints, sites: Records, order_size: Floats, cv: Floats) -> Nodes:
    servers = np.array([site.repair_servers or 0 for site in points.sites])
    share = 1 - points.repair_share
    return _queue(sites["rate"] * share / order_size, points.lead_time, cv, servers, share)


def _queue_for_repairs(points: StockPoints, sites: Records) -> Nodes:
    shops = [site.repair for site in points.sites]
    servers = np.array([shop.servers or 0 if shop else 0 for shop in shops])
    cv = np.array([shop.lead_time.cv if shop else 0.0 for shop in shops])
    share = points.repair_share
    jobs = sites["rate"] * share / (1 + (sites["size"] - 1) * share)
    return _queue(jobs, points.repair_time, cv, servers, share)


def _overtaking(points: StockPoints, sites: Records, cv: Floats) -> Nodes:
    """Lead times that vary matter only where units are gathered into orders.

    Each order is still on its way or not, which adds a variance that goes with Gini's mean
    difference of the lead time. A lognormal time with that effect stands in for them.
    """
    time = points.lead_time * (1 - points.repair_share)
    half_gini = time * cv / np.sqrt(np.pi + cv**2)
    variance = np.clip(
        ratio(sites["gathered"] * half_gini, sites["rate"], 0.0), 0, (time * cv) ** 2
    )
    spread = np.sqrt(np.log1p(ratio(variance, time**2, 0.0)))[..., None]
    factors = np.exp(spread * NORMAL.values)
    return Nodes(
        time[..., None] * (factors / (factors @ NORMAL.weights)[..., None] - 1), NORMAL.weights
    )


def _queue(jobs: Floats, time: Floats, cv: Floats, servers: Ints, share: Floats) -> Nodes:
    """The wait for a server, as in Erlang's delay model, for this `share` of the units."""
    some = np.maximum(servers, 1)
    load = np.clip(jobs * time, 1e-12, BUSIEST * some)
    blocked = np.exp(some * np.log(load) - load - gammaln(some + 1)) / pdtr(some, load)
    waits = ((servers > 0) * blocked / (1 - load / some * (1 - blocked)))[..., None]
    mean = ((servers > 0) * share * time * (1 + cv**2) / 2 / (some - load))[..., None]
    values = mean * np.append(0.0, EXPONENTIAL.values)
    return Nodes(values, np.concatenate([1 - waits, waits * EXPONENTIAL.weights], -1))


def _grids(points: StockPoints, extra: Nodes, count: int) -> tuple[Floats, Floats]:
    """By [item, site, wait]: its times to replace a unit, and the waits of the sites below it.

    The waits lie closest near 0, where most of them are.
    """
    times = np.zeros((len(points), points.size, count))
    waits = np.zeros(times.shape)
    for site in reversed(points.upward):
        ordered = points.lead_time[:, site, None]
        if points.supplier[site] != NOBODY:
            ordered = ordered + waits[:, points.supplier[site]]
        times[:, site] = ordered + points.repair_share[site] * (points.repair_time[site] - ordered)
        longest = times[:, site, -1] + extra.values[:, site].max(-1)
        waits[:, site] = longest[:, None] * np.linspace(0, 1, count) ** 2
    return times, waits


def _sizes(points: StockPoints, shelves: int) -> Floats:
    """For the sites that supply no other. Without such sizes, the last axis is empty."""
    chances = {}
    for site in points.leaves.tolist():
        size = points.sites[site].demand_size
        if size and size.distribution != "geometric":
            for item, mean in enumerate(points.sizes.mean[:, site].tolist()):
                own = size if size.values else distributions.logarithmic(mean)
                chances[item, site] = size_chances(own)
    table = np.zeros((len(points), shelves, max(map(len, chances.values()), default=0)))
    for (item, site), own_chances in chances.items():
        table[item, site, : len(own_chances)] = own_chances
    return table


class Promises(NamedTuple):
    """How things stand when a unit's response time ends, by [item, site, class, wait].

    Where lead times vary, a later order may come in first and serve the unit.
    """

    still_out: Floats  # the earlier orders that are, as so much time of demand; NaN if no promise
    come_in: Floats  # the later orders that have, likewise
    own_is_out: Floats  # the chance

    @classmethod
    def of(cls, points: StockPoints, shelves: Shelves) -> "Promises":
        """With lots or repairs, the extra time of the shelves stands for the varying."""
        allowed = np.maximum(points.time_to_clear, 0.0)[..., None]
        left = shelves.times[:, : points.size, None] - np.where(np.isinf(allowed), np.nan, allowed)
        found = cls(left, np.zeros_like(left), np.ones_like(left))
        for number, site in enumerate(points.sites):
            mean = points.lead_time[:, number]
            own = (points.lot[:, number] == 1) & (mean > 0) & (points.repair_share[number] == 0)
            if site.lead_time.cv and np.isfinite(left[own, number]).any():
                means = mean[own, None, None]
                to_come = np.nan_to_num(left[own, number]) / means
                past = tail(site.lead_time, (1 - to_come).ravel())  # its mean is 1
                overrun = means * past.overrun.reshape(to_come.shape)
                found.come_in[own, number] = np.maximum(overrun - means * to_come, 0)
                found.own_is_out[own, number] = past.chance.reshape(to_come.shape)
                left[own, number] = overrun + 0 * left[own, number]
        return found
