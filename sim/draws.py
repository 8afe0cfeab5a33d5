"""The random numbers of a replication, drawn in blocks that either engine consumes.

Each demand carries every draw that it could need, whoever ends up serving it. So stock and policy
have no effect on the draws, and runs with one seed share their random numbers.
"""

import math
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from scenarios.model import distributions
from scenarios.network import RANDOM
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel
from sim.source import Source

BLOCK = 1 << 15
_ZEROS = np.zeros(BLOCK)
_ONES = np.ones(BLOCK, np.int64)


class Block(NamedTuple):
    """Demands in order of time. Only those from `start` to `stop - 1` are to be served.

    Under periodic review the clock counts days, and reviews and rebalancing are entries too.
    """

    start: int
    stop: int
    time: Floats
    stream: Ints  # its number in `Source.streams`
    units: Ints
    pick: Floats  # uniform on [0, 1), for the choice of a random lender
    lead: Floats  # [row of `Source.shapes`, demand]: lead times over their mean, and the like
    found: Floats  # for the engine to fill in: the units on order that each found at its site


class Opening(Protocol):
    """How a run starts."""

    @property
    def source(self) -> Source: ...

    @property
    def on_hand(self) -> Ints: ...


class Use(IntEnum):
    """Each use has random numbers of its own. Changing a number changes every seeded result."""

    GAPS = 0
    PLACES = 1
    PICKS = 2
    LEAD_TIMES = 3
    START = 4
    SIZES = 5


class Arrivals(NamedTuple):
    time: Floats
    stream: Ints
    units: Ints


class Space(NamedTuple):
    """Memory for a block's arrays."""

    time: Floats
    stream: Ints
    found: Floats
    lead: Floats


class Draws:
    """The demands of one replication. `key` tells it apart from every other with this seed."""

    def __init__(self, source: Source, seed: int, key: tuple[int, ...]) -> None:
        def generator(use: Use, *more: int) -> np.random.Generator:
            sequence = np.random.SeedSequence(seed, spawn_key=(*key, use.value, *more))
            return np.random.Generator(np.random.SFC64(sequence))

        network = source.network
        self.source = source
        self.gaps = generator(Use.GAPS)
        self.places = generator(Use.PLACES)
        self.picks = generator(Use.PICKS) if network.rule == RANDOM else None
        self.leads = [generator(Use.LEAD_TIMES, row) for row in range(len(source.shapes))]
        self.lumps = [generator(Use.SIZES, k) for k in range(len(source.sizes))]
        self.on_hand = network.stock
        """At the start, by site."""
        if network.batched:
            self.on_hand = source.starting_stock(generator(Use.START).random(network.size))
        self.clock = 0.0
        self.memory = np.empty(0)
        self.rest: Block | None = None
        """The part of the last block that has not been handed out."""

    def until(self, end: float) -> Iterator[Block]:
        """The demands not yet handed out that come before `end` on the engines' clock."""
        while self.source.rate:
            block = self.rest or self._draw(end - self.clock)
            stop = int(np.searchsorted(block.time, end))
            self.rest = block._replace(start=stop) if stop < block.stop else None
            if stop > block.start:
                yield block._replace(stop=stop)
            if self.rest:
                return

    def _draw(self, span: float) -> Block:
        """A block that lasts for about `span`, or as long as fits."""
        source = self.source
        most = min(BLOCK, 16 * BLOCK // len(source.shapes))
        arrivals = self._days(span, most) if source.review else self._arrivals(span, most)
        count = len(arrivals.time)
        space = self._space(count)
        for shape, generator, row in zip(source.shapes, self.leads, space.lead, strict=True):
            distributions.draw_shape(shape, generator, row)
        pick = self.picks.random(count) if self.picks else _ZEROS
        return Block(0, count, *arrivals, pick, space.lead, space.found)

    def _space(self, count: int) -> Space:
        """The same memory serves every block, since fresh memory is slow to touch."""
        rows = 3 + len(self.source.shapes)
        if len(self.memory) < rows * count:
            self.memory = np.empty(rows * count)
        table = self.memory[: rows * count].reshape(rows, count)
        return Space(time=table[0], stream=table[1].view(np.int64), found=table[2], lead=table[3:])

    def _arrivals(self, span: float, most: int) -> Arrivals:
        """One Poisson process, with each arrival dealt to a stream."""
        source = self.source
        expected = max(span, 0) * source.rate
        space = self._space(int(min(most, expected + 3 * math.sqrt(expected) + 8)))
        uniform = space.found  # free until the engine runs
        self.gaps.standard_exponential(out=space.time)
        self.places.random(out=uniform)
        self.clock = _place(
            space.time, uniform, space.stream, self.clock, source.rate, source.cut, source.alias
        )
        units = self._sizes(space.stream) if self.lumps else _ONES
        return Arrivals(space.time, space.stream, units)

    def _sizes(self, stream: Ints) -> Ints:
        """The units in each demand."""
        units = np.ones(len(stream), np.int64)
        for (size, has_it), generator in zip(self.source.sizes.items(), self.lumps, strict=True):
            where = np.flatnonzero(has_it[stream])
            units[where] = distributions.draw_sizes(size, generator, len(where))
        return units

    def _days(self, span: float, most: int) -> Arrivals:
        """Each day has its reviews if they are due, the rebalancing, and then the demands."""
        source = self.source
        assert source.review
        demands = len(source.arrivals)
        reviews = int(source.network.reviews.sum())
        agenda = np.roll(np.arange(demands + reviews + 1), reviews + 1)
        days = self.clock + np.arange(max(min(most // len(agenda), int(span) + 1), 1))
        self.clock = days[-1] + 1
        units = np.zeros((len(days), len(agenda)), np.int64)
        units[:, -demands:] = self._daily_units(len(days))
        happens = np.ones(units.shape, bool)
        happens[:, :reviews] = days[:, None] % source.review.days == 0
        day, entry = np.nonzero(happens)
        time = np.asarray(days[day], float)
        return Arrivals(time, np.asarray(agenda[entry], np.int64), units[happens])

    def _daily_units(self, days: int) -> Ints:
        """By [day, stream]."""
        source = self.source
        streams = len(source.arrivals)
        if source.normals:
            centre, deviation = np.transpose(list(source.normals.values()))
            drawn = self.gaps.normal(centre, deviation, (days, streams))
            return np.maximum(np.rint(drawn), 0).astype(np.int64)
        counts = self.gaps.poisson(source.arrivals * source.tick, (days, streams))
        if self.lumps:
            cell = np.repeat(np.arange(counts.size), counts.ravel())
            counts.flat[:] = np.bincount(cell, self._sizes(cell % streams), counts.size)
        return counts


@lean_kernel
def _place(
    time: Floats, uniform: Floats, stream: Ints, clock: float, rate: float, cut: Floats, alias: Ints
) -> float:
    """Turn exponential gaps into times, and uniform numbers into streams. Returns the last time."""
    gap = 1 / rate
    slots = len(cut)
    for i in range(len(time)):
        clock += time[i] * gap
        time[i] = clock
        spot = uniform[i] * slots
        slot = np.uint32(spot)
        side = np.uint32(spot - slot >= cut[slot])  # a lookup is faster than a branch
        stream[i] = alias[slot, side]
    return clock
