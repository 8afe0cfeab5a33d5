"""One item's tables, from the pieces of `layered`."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, pdtr

from analytic.methods.layered.alone import pipeline_times
from analytic.methods.layered.delay import Nodes
from analytic.methods.layered.ordering import order_upward
from analytic.methods.layered.streams import NOTHING, Stream, units_ahead
from analytic.numerics.echelon.sizes import size_table
from analytic.optimize.many_items.freedom import STOCK, TAKES_PART, URGENT, Freedom
from analytic.optimize.many_items.tables.arrays import (
    NO_GROUP,
    Structure,
    Table,
    TabledItem,
    Tables,
    Tariff,
)
from analytic.optimize.many_items.tables.shelves import NEGLIGIBLE, Shelf, chosen_levels
from scenarios.measures.figures import in_time
from scenarios.model.routes import BACKORDER, DIRECT, LOCAL
from scenarios.network import NEVER, NOBODY, Network
from scenarios.support.arrays import Floats, Ints, ratio
from scenarios.support.errors import UnsupportedError

MOST_LEVELS = 500_000
PACKS_IN_A_LUMP = 4
"""Large lumps are counted in packs of units, but a mean lump has at least so many packs."""
BUSIEST = 0.98
"""A repair shop's load counts as no more than this. Past it, stockouts must relieve the shop."""
TRICKLE = 1e-3
"""A lender without customers is tabled as if it had this share of the item's demand."""
REVIEW_PHASES = np.array([1, 3, 5]) / 6
EXPONENTIAL = Nodes(*np.polynomial.laguerre.laggauss(4))


class Detail(NamedTuple):
    """How fine the tables are."""

    waits: int
    steps: int  # the most levels that are kept for a site
    levels: int  # past so many, lumps are counted in packs


FINE = Detail(waits=32, steps=200, levels=1000)
COARSE = Detail(waits=16, steps=40, levels=80)
"""For a long list: about 40 kB for an item at six sites."""


class Rows(NamedTuple):
    """What one shelf puts into the tables. Each figure is by [..., step, wait]."""

    levels: Ints
    short: Floats
    loss: Floats
    wait: Floats
    late: Floats
    delays: Floats  # [row, wait]


def tabled(network: Network, freedom: Freedom, detail: Detail) -> TabledItem:
    """The item as the kernels see it. It may not have a reorder point below 0."""
    builder = _Builder(network, freedom, detail)
    return TabledItem(builder.tables(), builder.structure(), builder.tariff())


class _Builder:
    """Streams, shelves and levels are counted in packs here, and the finished tables in units."""

    def __init__(self, network: Network, freedom: Freedom, detail: Detail) -> None:
        self.network = network
        self.freedom = freedom
        self.detail = detail
        self.pack = _pack(network, detail)
        self.customers = _customers(network, self.pack)
        self.ordering = order_upward(network, self.customers)
        self.extra = [self._extra_time(site) for site in range(network.size)]
        self.waits, self.times = self._grids()
        self.groups = _pooling_groups(network)
        self.may_rush = freedom.is_open[URGENT]
        turns_away = ~network.backorders[network.demand > 0]
        self.may_lose = self.may_rush.any() or turns_away.any() or network.ships_direct

    def _extra_time(self, site: int) -> Nodes:
        """The wait for a review and for a repair server."""
        network = self.network
        extra = Nodes.certain(0.0)
        if network.scenario.review and network.reviews[site]:
            phases = network.scenario.review.period * REVIEW_PHASES
            extra = Nodes(phases, np.full(len(phases), 1 / len(phases)))
        own = network.sites[site]
        requests = self.ordering[site].requests
        repaired = network.repair_share[site]
        shops = [(own.lead_time, own.repair_servers, 1 - repaired)]
        if own.repair:
            shops.append((own.repair.lead_time, own.repair.servers, repaired))
        for duration, servers, share in shops:
            load = requests.rate * self.pack * share * duration.mean
            if servers and servers < NEVER and load:
                spread = (requests.dispersion * self.pack + duration.cv**2) / 2
                extra = _summed(extra, _queue(load, servers, share * spread * duration.mean))
        return extra

    def _grids(self) -> tuple[Floats, Floats]:
        """By [site, wait]: the waits of the sites below it, and its own pipeline times."""
        network = self.network
        count = self.detail.waits if network.has_suppliers else 1
        waits = np.zeros((network.size, count))
        times = np.zeros((network.size, count))
        for site in reversed(network.upward):
            supplier = network.supplier[site]
            above = np.zeros(count) if supplier == NOBODY else waits[supplier]
            times[site] = pipeline_times(network.sites[site], above)
            longest = times[site].max() + self.extra[site].values.max()
            waits[site] = longest * np.linspace(0, 1, count) ** 2
        return waits, times

    def _shelf(self, site: int) -> Shelf:
        requests = self.ordering[site].requests
        if not requests.rate and site in self.network.lender:
            requests = sum(self.customers, NOTHING).scaled(TRICKLE)
        customers = self.customers[site] if self.customers[site].rate else requests
        undershoot = self.ordering[site].positions.chances[::-1]
        return self._sized(requests, customers, undershoot, self.extra[site], self.times[site])

    def _sized(
        self, requests: Stream, customers: Stream, undershoot: Floats, extra: Nodes, times: Floats
    ) -> Shelf:
        """A shelf with as many levels as it could need."""
        count = len(undershoot)
        ahead = np.ones(1)
        if requests.rate:
            count += requests.most(times.max() + extra.values.max())
            ahead = units_ahead(customers.sizes)
        if count > MOST_LEVELS:
            raise UnsupportedError(
                f"the optimiser takes at most {MOST_LEVELS:,} stock levels at a site; "
                "count this item in larger units"
            )
        return Shelf(requests, ahead, undershoot, extra, count)

    def _site_rows(self, site: int, shelf: Shelf) -> Rows:
        network = self.network
        times = self.times[site]
        if network.supplier[site] == NOBODY:
            times = times[:1]
        missing = shelf.missing(times)
        short = shelf.short(missing)
        floor = max(self.freedom.least[STOCK, site], network.reserve[site, -1])
        levels = chosen_levels(short, floor // self.pack, self.detail.steps)
        loss = shelf.loss(times, short) if self.may_lose else short

        backordered = np.where(short > NEGLIGIBLE, short, 0.0)[:, levels]
        owed = shelf.owed(times, missing)[:, levels]
        wait = ratio(owed, shelf.requests.rate * backordered, 0.0)
        late = np.zeros((len(network.classes), *backordered.shape))
        for k in np.flatnonzero(np.isfinite(network.time_to_clear[site])):
            share = shelf.late(times, max(network.time_to_clear[site, k], 0))[:, levels]
            late[k] = np.minimum(ratio(share, backordered, 0.0), 1)

        delays = np.zeros((0, self.waits.shape[1]))
        if network.supplies[site]:
            delays = shelf.delays(times, self.waits[site], levels).reshape(-1, delays.shape[1])
        return Rows(
            levels=np.maximum(levels * self.pack, floor),
            short=short[:, levels].T,
            loss=loss[:, levels].T,
            wait=wait.T,
            late=late.swapaxes(1, 2),
            delays=delays,
        )

    def _group_rows(self, sites: Ints) -> Rows:
        """The group as one shelf. Only its shares short are used."""
        requests = sum((self.customers[site] for site in sites), NOTHING)
        rates = np.array([self.customers[site].rate for site in sites])
        times = rates @ self.times[sites] / rates.sum()
        shelf = self._sized(requests, requests, np.ones(1), self.extra[sites[0]], times)
        short = shelf.short(shelf.missing(times))
        loss = shelf.loss(times, short) if self.may_lose else short
        levels = chosen_levels(short, 0, self.detail.steps)
        unused = np.zeros(0)
        return Rows(levels * self.pack, short[:, levels].T, loss[:, levels].T, *[unused] * 3)

    def tables(self) -> Tables:
        network = self.network
        shelves = [self._shelf(site) for site in range(network.size)]
        sites = [self._site_rows(site, shelf) for site, shelf in enumerate(shelves)]
        rows = sites + [self._group_rows(group) for group in self.groups]
        steps = np.array([len(own.levels) for own in rows])
        levels = np.zeros((len(rows), steps.max()), np.int64)
        for shelf, own in enumerate(rows):
            levels[shelf, : steps[shelf]] = own.levels

        shape = (int(steps.max()), self.waits.shape[1])
        has_promises = np.isfinite(network.time_to_clear).any()
        late = [own.late for own in sites if has_promises]
        rate = self.pack * np.array([own.requests.rate for own in self.ordering])
        extra = np.array([nodes.mean for nodes in self.extra])
        return Tables(
            levels=levels,
            steps=steps,
            short=_stacked([own.short for own in rows], shape),
            loss=_stacked([own.loss for own in rows if self.may_lose], shape),
            wait=_stacked([own.wait for own in sites], shape),
            late=_stacked(late, (len(network.classes), *shape)),
            delays=np.ascontiguousarray(np.concatenate([own.delays for own in sites]), np.float32),
            first_delay=np.cumsum([0, *(len(own.delays) for own in sites)]),
            pipeline=rate[:, None] * (self.times + extra[:, None]),
            rate=rate,
            undershoot=np.array([shelf.mean_undershoot for shelf in shelves]),
        )

    def structure(self) -> Structure:
        network = self.network
        group = np.full(network.size, NO_GROUP)
        for shelf, sites in enumerate(self.groups, network.size):
            group[sites] = shelf
        return Structure(
            downward=np.array(network.upward[::-1]),
            supplier=network.supplier,
            supplies=network.supplies,
            group=group,
            first=network.first,
            lender=network.lender.copy(),
            demand=network.demand,
            backorders=network.backorders,
            borrows=network.borrows,
            lump=network.sizes.mean,
            may_rush=self.may_rush.copy(),
            may_stand_alone=bool(self.freedom.is_open[TAKES_PART].any()),
            ships_direct=network.ships_direct,
            direct_first=network.direct_first,
        )

    def tariff(self) -> Tariff:
        network = self.network
        prices = network.prices
        refill = np.zeros(network.size)  # the cost of replacing a unit, all the way up
        route_cost = prices.route_cost.copy()
        for site in reversed(network.upward):
            supplier = network.supplier[site]
            above = 0.0 if supplier == NOBODY else refill[supplier]
            repaired = network.repair_share[site]
            refill[site] = (1 - repaired) * (prices.replenishment[site] + above)
            refill[site] += repaired * prices.repair[site]
            if units := self.ordering[site].requests.rate * self.pack:
                refill[site] += prices.order[site] * self.ordering[site].order_rate / units
            route_cost[site, [LOCAL, BACKORDER]] += refill[site]
            route_cost[site, DIRECT] += above
        quick = in_time(network)
        promised = np.isfinite(network.response_time)
        return Tariff(
            route_time=prices.route_time,
            route_cost=route_cost,
            route_late=(promised[..., None] & ~quick.by_route).astype(float),
            link_time=prices.link_time,
            link_cost=prices.link_cost + refill[network.lender],
            link_late=(promised[network.asker] & ~quick.by_link).astype(float),
            holding=prices.holding,
            on_hand=prices.on_hand,
            waiting=prices.waiting,
            unit_value=np.nan_to_num(network.unit_value),
            fleet=network.fleet,
            per_machine=np.array([site.per_machine for site in network.sites], float),
        )


def _pack(network: Network, detail: Detail) -> int:
    """How many units count as one. Lots need single units."""
    has_demand = network.demand.any(1)
    if network.batched or not has_demand.any():
        return 1
    lumpiness = network.sizes.variance_to_mean.max()
    pipeline = network.demand.sum() * network.resupply_time.max()
    levels = pipeline + 7 * math.sqrt(pipeline * lumpiness) + 8 * lumpiness
    largest = network.sizes.mean[has_demand].min() / PACKS_IN_A_LUMP
    return max(int(min(levels / detail.levels, largest)), 1)


def _customers(network: Network, pack: int) -> list[Stream]:
    """By site, in packs. A size between two whole packs is split between them, to keep its mean."""
    rates = size_table(network) * (network.demand.sum(1) / network.sizes.mean)[:, None]
    if pack == 1:
        return [Stream(row) for row in rates]
    whole, rest = np.divmod(np.arange(rates.shape[1]), pack)
    streams = []
    for row in rates:
        lumps = np.bincount(whole + 1, row * rest / pack).astype(float)
        lumps[:-1] += np.bincount(whole, row * (1 - rest / pack))
        lumps[0] = 0
        streams.append(Stream(lumps))
    return streams


def _pooling_groups(network: Network) -> list[Ints]:
    """The sets of sites with one supplier that links join."""
    siblings = network.supplier[network.asker] == network.supplier[network.lender]
    groups = network.groups(siblings & ~network.supplies[network.ends].any(0))
    return [sites for sites in groups if len(sites) > 1 and network.demand[sites].any()]


def _queue(load: float, servers: int, duration: float) -> Nodes:
    """The wait for one of the servers, as in Erlang's delay model."""
    load = min(load, BUSIEST * servers)
    all_busy = math.exp(servers * math.log(load) - load - gammaln(servers + 1))
    blocked = all_busy / pdtr(servers, load)
    waits = blocked / (1 - load / servers * (1 - blocked))
    values = EXPONENTIAL.values * duration / (servers - load)
    return Nodes(np.append(0.0, values), np.append(1 - waits, waits * EXPONENTIAL.weights))


def _summed(first: Nodes, second: Nodes) -> Nodes:
    """The sum of two independent times."""
    values = np.add.outer(first.values, second.values)
    return Nodes(values.ravel(), np.outer(first.weights, second.weights).ravel())


def _stacked(parts: list[Floats], shape: tuple[int, ...]) -> Table:
    """The shelves' figures in one table. A shelf with one wait has it for every wait."""
    table = np.zeros((len(parts), *shape), np.float32)
    for shelf, part in enumerate(parts):
        table[shelf, ..., : part.shape[-2], :] = part
    return table
