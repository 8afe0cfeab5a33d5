"""The units that one site has on order and in repair, if it replaces all that it is asked for."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytic.methods.layered import effective
from analytic.methods.layered.delay import Nodes
from analytic.methods.layered.ordering import Ordering
from analytic.methods.layered.streams import Stream, compound, plus
from analytic.numerics.queues import jobs_present
from analytic.numerics.tails import outcomes, tail
from scenarios.model.distributions import Distribution
from scenarios.model.sites import Site
from scenarios.support.arrays import Floats

MOST_BUSY = 0.99
"""Servers that would be busier are solved at this load, and the result gets a note."""
CELLS = 2048
"""Of the grid that stands for a repair time."""
RELIABLE = 1e-10
"""A smaller chance from a Fourier transform is mostly rounding."""


class Shop(NamedTuple):
    """A limited number of servers, for a site's orders or for its repairs on the spot."""

    jobs: Stream
    servers: int
    duration: Distribution
    share: float  # of the site's units

    @property
    def load(self) -> float:
        """The mean number of busy servers."""
        return float(self.jobs.sizes.sum() * self.duration.mean)

    @property
    def busy(self) -> float:
        return self.load / self.servers


class Queue(NamedTuple):
    """The jobs in a shop, in service or waiting."""

    shop: Shop
    chances: Floats  # by number of jobs

    @property
    def sizes(self) -> Floats:
        """The chance of each size of a job."""
        return np.asarray(self.shop.jobs.lumps / self.shop.jobs.lumps.sum())

    @property
    def mean_units(self) -> float:
        mean_size = self.sizes @ np.arange(len(self.sizes))
        return float(self.chances @ np.arange(len(self.chances)) * mean_size)


def shops_of(site: Site, ordering: Ordering) -> list[Shop]:
    """Those of a site's shops that get any work."""
    share = site.repair.share if site.repair else 0.0
    shops = []
    if site.repair_servers:
        shops.append(Shop(ordering.orders, site.repair_servers, site.lead_time, 1 - share))
    if site.repair and site.repair.servers:
        repairs = ordering.requests.thinned(share)
        shops.append(Shop(repairs, site.repair.servers, site.repair.lead_time, share))
    return [shop for shop in shops if shop.share and shop.load]


def splits_lumps(site: Site, requests: Stream) -> bool:
    """Whether some units of one request can be repaired while the others are ordered."""
    return bool(site.repair and 0 < site.repair.share < 1 and requests.sizes[2:].any())


def pipeline_times(site: Site, waits: Floats) -> Floats:
    """The mean time to replace a unit without queueing, for each of these waits at the supplier."""
    times = site.lead_time.mean + waits
    if site.repair:
        return times + site.repair.share * (site.repair.lead_time.mean - times)
    return times


class Pipeline:
    """One site's pipeline. Its queues and effective times are those of its `ordering`."""

    def __init__(self, site: Site, ordering: Ordering, can_owe: bool = True) -> None:
        self.site = site
        self.ordering = ordering
        self.share = site.repair.share if site.repair else 0.0
        self.splits = splits_lumps(site, ordering.requests)
        # A site that cannot owe has at most as many jobs as its stock.
        shops = [shop for shop in shops_of(site, ordering) if can_owe or shop.servers < site.stock]
        # Batches come too evenly for the formula of a queue, so they are taken not to wait.
        shops = [shop for shop in shops if not shop.jobs.batches]
        self.pace = min([1.0, *(MOST_BUSY / shop.busy for shop in shops)])
        """The share of its requests with which all shops keep up."""
        paced = [shop._replace(jobs=shop.jobs.scaled(self.pace)) for shop in shops]
        self.queues = [
            Queue(shop, jobs_present(shop.load, shop.servers, shop.duration)) for shop in paced
        ]

    @property
    def is_plain(self) -> bool:
        """Whether its outstanding units are compound Poisson, with the sizes of its requests."""
        return not (self.splits or self.queues or self.ordering.requests.batches)

    @cached_property
    def overtaking(self) -> Nodes:
        """What orders that overtake each other add to the pipeline time. Its mean is 0."""
        offsets = effective.overtaking(self.ordering.orders, self.site.lead_time)
        return Nodes(offsets.values * (1 - self.share), offsets.weights)

    @cached_property
    def spread(self) -> Nodes:
        """The effective pipeline time, less that of `pipeline_times`."""
        spread = self.overtaking
        for shop, chances in self.queues:
            queueing = effective.queueing(chances, shop.load, shop.share * shop.duration.mean)
            spread = spread.plus(queueing).gathered(effective.TIMES)
        return spread

    def held(self, requests: Stream, wait: float) -> Stream:
        """The lumps whose sum over the pipeline time is outstanding, at a wait at the supplier."""
        return self._held_by_wait(requests, np.array([wait]))[0]

    def _held_by_wait(self, requests: Stream, waits: Floats) -> list[Stream]:
        """A lump that splits is whole until one part is back. Then only the other part is out."""
        if not self.splits:
            return [requests] * len(waits)
        assert self.site.repair
        lead_time = self.site.lead_time
        repair = self.site.repair.lead_time
        times, chances = outcomes(repair, CELLS)
        ordered = requests.thinned(1 - self.share)
        repaired = requests.thinned(self.share)
        held = []
        for wait in waits:
            only_ordered = float(chances @ tail(lead_time, times - wait).overrun)
            both = max(lead_time.mean + wait - only_ordered, 0)
            only_repaired = max(repair.mean - both, 0)
            parts = requests.scaled(both) + ordered.scaled(only_ordered)
            held.append((parts + repaired.scaled(only_repaired)).at_rate(requests.rate))
        return held

    def outstanding(self, requests: Stream, waits: Floats, count: int) -> tuple[Floats, Floats]:
        """By wait at the supplier: the chances of 0 to `count - 1` units, and the mean number."""
        times = pipeline_times(self.site, waits)
        # The two parts of a lump are not independent, so their queues cannot be added up.
        queues = [] if self.splits else self.queues
        spread = self.spread if self.splits else self.overtaking
        for queue in queues:
            times = times - queue.shop.share * queue.shop.duration.mean
        spans = np.maximum(times[:, None] + spread.values, 0)
        if len(spread.values) == 1 and not self.splits:
            chances = requests.chances(spans[:, 0], count)
        elif requests.batches or self.splits:
            rows = zip(self._held_by_wait(requests, waits), spans, strict=True)
            chances = np.array([spread.weights @ held.chances(span, count) for held, span in rows])
        else:  # lumps come independently in the shortest time and in the rest
            shortest = spread.weights @ requests.chances(spans[times.argmin()], count)
            chances = plus(requests.chances(times - times.min(), count), shortest)
        means = requests.rate * spans @ spread.weights
        for queue in queues:
            chances = plus(chances, compound(queue.chances, queue.sizes, count))
            means += queue.mean_units
        return chances, means

    def stretch(self, waits: Floats) -> Floats:
        """By [wait, level]: the factor on the pipeline time with which `Echelon` finds our chances.

        That is its recursion for one site, solved for the time.
        """
        requests = self.ordering.requests.scaled(self.pace)
        times = pipeline_times(self.site, waits)
        queued = sum(len(queue.chances) for queue in self.queues) * requests.dispersion
        count = requests.most(times.max()) + int(queued) + 2 * len(requests.sizes)
        chances, _ = self.outstanding(requests, waits, count)
        levels = np.arange(count)
        inflows = times[:, None] * plus(chances, requests.sizes * np.arange(len(requests.sizes)))
        stretch = np.ones(chances.shape)
        for row, chance, inflow in zip(stretch, chances, inflows, strict=True):
            known = (np.minimum(chance, inflow) > RELIABLE) & (levels > 0)
            if known.any():
                row[:] = np.interp(levels, levels[known], (levels * chance)[known] / inflow[known])
        return stretch[:, : levels[(chances > RELIABLE).any(0)].max() + 1]
