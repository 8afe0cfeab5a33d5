"""The random numbers of a replication, drawn in blocks that either engine consumes.

Each demand carries every draw that it could need, whoever ends up serving it. So stock and policy
have no effect on the draws, and runs with one seed share their random numbers.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scenarios.model import distributions, normal_demand
from scenarios.network import RANDOM, Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel

BLOCK = 1 << 15


class Block(NamedTuple):
    """Demands in order of time. Only those from `start` to `stop - 1` are to be served.

    Under periodic review the clock counts days, and streams past those of the demands stand for
    each warehouse's review, and then for the rebalancing.
    """

    start: int
    stop: int
    time: Floats
    stream: Ints  # warehouse * classes + class
    units: Ints
    pick: Floats  # uniform on [0, 1), for the choice of a random lender
    lead: Floats  # [shape, demand]: lead times scaled to a mean of 1
    found: Floats  # for the engine to fill in: the units on order that each found at its warehouse


class Source:
    """What all replications of a network share: which draws are needed, and how to make them."""

    def __init__(self, network: Network) -> None:
        self.network, self.review = network, network.scenario.review
        self.tick = self.review.day if self.review else 1.0
        """One unit of the engines' clock, in the scenario's time unit."""
        self.arrivals = rates = (network.demand / network.sizes[0][:, None]).ravel()
        sizes = [w.demand_size for w in network.warehouses for _ in network.borrows]
        self.sizes = {
            size: np.array([s == size for s in sizes]) for size in dict.fromkeys(sizes) if size
        }
        """Each distribution of demand sizes, and the streams that have it."""
        self.rate = float(rates.sum() if not self.review else rates.any() * rates.size / self.tick)
        """Demands per time unit."""
        self.cut, self.alias = _alias_table(rates)
        self.mean_lead_time = [site.lead_time.mean / self.tick for site in network.sites]
        shapes = [distributions.shape(w.lead_time) for w in network.warehouses]
        self.shapes = list(dict.fromkeys(shapes))
        self.shape_of = [self.shapes.index(shape) for shape in shapes]
        """The row of `Block.lead` for each site."""
        if network.central:
            self.shape_of.append(len(self.shapes))
            self.shapes.append(distributions.shape(network.central.lead_time))
        self.normals: list[normal_demand.Normal] = []
        """By warehouse, what a day's demand is drawn from, if it is normal."""
        if self.review and self.review.demand == "normal":
            _, means, deviations = network.daily
            self.normals = list(map(normal_demand.with_mean, means, deviations))

    def notes(self) -> Iterator[str]:
        """Where whole units cannot have the deviation that was asked for."""
        for name, normal in zip(self.network.names, self.normals, strict=False):
            asked = self.network.scenario.warehouses[name].deviation or 0.0
            found = normal.whole_units()
            if found.mean and abs(found.deviation - asked) > 0.1 * asked + 1e-6:
                yield (
                    f"in whole units, a day's demand at {name!r} keeps its mean of "
                    f"{found.mean:.3g} but has a deviation of {found.deviation:.3g}, not {asked:g}"
                )

    def on_clock(self, time: float) -> float:
        return float(math.ceil(time / self.tick - 1e-6)) if self.review else time


class Draws:
    """The demands of one replication. `key` tells it apart from every other with this seed."""

    def __init__(self, source: Source, seed: int, key: tuple[int, ...]) -> None:
        def generator(*stream: int) -> np.random.Generator:
            sequence = np.random.SeedSequence(seed, spawn_key=(*key, *stream))
            return np.random.Generator(np.random.SFC64(sequence))

        self.source, network = source, source.network
        self.gaps, self.places = generator(0), generator(1)
        self.picks = generator(2) if network.rule == RANDOM else None
        self.leads = [generator(3, row) for row in range(len(source.shapes))]
        self.lumps = [(*each, generator(5, k)) for k, each in enumerate(source.sizes.items())]
        self.on_hand = network.stock
        """At the start. Batches would stay in step for long, so each starts at a random point."""
        if network.batched:
            offset = generator(4).random(network.size) * network.quantity
            self.on_hand = network.stock - offset.astype(np.int64) * (network.demand.sum(1) > 0)
        self.clock, self.space = 0.0, np.empty(0)
        self.block: Block | None = None

    def until(self, end: float) -> Iterator[Block]:
        """The demands not yet handed out that come before `end` on the engines' clock."""
        while self.source.rate:
            block = self.block or self._draw(end - self.clock)
            stop = int(np.searchsorted(block.time, end))
            self.block = block._replace(start=stop) if stop < block.stop else None
            if stop > block.start:
                yield block._replace(stop=stop)
            if self.block:
                return

    def _draw(self, span: float) -> Block:
        source = self.source
        most = min(BLOCK, 16 * BLOCK // len(source.shapes))
        time, stream, units = (self._days if source.review else self._arrivals)(span, most)
        lead = self._rows(len(time))[3:]
        for shape, generator, row in zip(source.shapes, self.leads, lead, strict=True):
            distributions.draw_shape(shape, generator, row)
        pick = self.picks.random(len(time)) if self.picks else _ZEROS
        return Block(0, len(time), time, stream, units, pick, lead, self._rows(len(time))[2])

    def _rows(self, count: int) -> Floats:
        """Space for a block's arrays. It is used again, since fresh memory is slow to touch."""
        rows = 3 + len(self.source.shapes)
        if len(self.space) < rows * count:
            self.space = np.empty(rows * count)
        return self.space[: rows * count].reshape(rows, count)

    def _arrivals(self, span: float, most: int) -> tuple[Floats, Ints, Ints]:
        s, expected = self.source, max(span, 0) * self.source.rate
        count = int(min(most, expected + 3 * math.sqrt(expected) + 8))
        time, stream, uniform, *_ = self._rows(count)
        stream = stream.view(np.int64)
        self.gaps.standard_exponential(out=time)
        self.places.random(out=uniform)
        self.clock = _place(time, uniform, stream, self.clock, s.rate, s.cut, s.alias)
        return time, stream, self._sized(stream) if self.lumps else _ONES

    def _sized(self, stream: Ints) -> Ints:
        units = np.ones(len(stream), np.int64)
        for size, streams, generator in self.lumps:
            where = np.flatnonzero(streams[stream])
            units[where] = distributions.draw_sizes(size, generator, len(where))
        return units

    def _days(self, span: float, most: int) -> tuple[Floats, Ints, Ints]:
        """Each day has its reviews if they are due, the rebalancing, and then the demands."""
        network, review = self.source.network, self.source.review
        assert review
        size, streams = network.size, network.demand.size
        agenda = np.roll(np.arange(streams + size + 1), size + 1)
        days = self.clock + np.arange(max(min(most // len(agenda), int(span) + 1), 1))
        self.clock = days[-1] + 1
        units = np.zeros((len(days), len(agenda)), np.int64)
        if review.demand == "normal":
            centre, deviation = np.transpose(self.source.normals)
            drawn = self.gaps.normal(centre, deviation, (len(days), streams))
            units[:, -streams:] = np.maximum(np.rint(drawn), 0)
        else:
            counts = self.gaps.poisson(self.source.arrivals * review.day, (len(days), streams))
            if self.lumps:
                cell = np.repeat(np.arange(counts.size), counts.ravel())
                counts.flat[:] = np.bincount(cell, self._sized(cell % streams), counts.size)
            units[:, -streams:] = counts
        happens = np.ones(units.shape, bool)
        happens[:, :size] = days[:, None] % review.days == 0
        day, entry = np.nonzero(happens)
        return np.asarray(days[day], float), np.asarray(agenda[entry], np.int64), units[happens]


_ZEROS, _ONES = np.zeros(BLOCK), np.ones(BLOCK, np.int64)


def _alias_table(rates: Floats) -> tuple[Floats, Ints]:
    """Walker's table: slot k gives the first of its two streams with probability `cut[k]`."""
    cut = (rates * len(rates) / (rates.sum() or 1)).tolist()
    alias = [int(rates.argmax())] * len(cut)
    small = [k for k, share in enumerate(cut) if share < 1]
    large = [k for k, share in enumerate(cut) if share >= 1]
    while small and large:
        k = small.pop()
        alias[k] = large[-1]
        cut[large[-1]] -= 1 - cut[k]
        if cut[large[-1]] < 1:
            small.append(large.pop())
    return np.array(cut), np.array([*enumerate(alias)])


@lean_kernel
def _place(
    time: Floats, uniform: Floats, stream: Ints, clock: float, rate: float, cut: Floats, alias: Ints
) -> float:
    """Turn exponential gaps into times, and uniform numbers into streams."""
    gap, slots = 1 / rate, len(cut)
    for i in range(len(time)):
        clock += time[i] * gap
        time[i] = clock
        spot = uniform[i] * slots
        slot = np.uint32(spot)
        stream[i] = alias[slot, np.uint32(spot - slot >= cut[slot])]  # a lookup, and so no branch
    return clock
