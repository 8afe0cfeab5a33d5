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
from sim import numbers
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

    ARRIVALS = 0
    GEOMETRIC_SIZES = 1
    PICKS = 2
    LEAD_TIMES = 3
    START = 4
    OTHER_SIZES = 5
    MANY_ITEMS = 6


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
        network = source.network
        self.source = source
        self.name = (seed, *key)
        self.generators: dict[tuple[Use, int], np.random.Generator] = {}
        self.sequences: dict[tuple[Use, int], numbers.Sequence] = {}
        self.on_hand = network.stock
        """At the start, by site."""
        if network.batched:
            self.on_hand = source.starting_stock(self._generator(Use.START).random(network.size))
        self.clock = 0.0
        self.memory = np.empty(0)
        self.space: Space | None = None
        self.rest: Block | None = None
        """The part of the last block that has not been handed out."""

    def _generator(self, use: Use, row: int = 0) -> np.random.Generator:
        """For the distributions that only NumPy has. It is made when it is first needed."""
        if (use, row) not in self.generators:
            seed, *key = self.name
            sequence = np.random.SeedSequence(seed, spawn_key=(*key, use.value, row))
            self.generators[use, row] = np.random.Generator(np.random.SFC64(sequence))
        return self.generators[use, row]

    def _sequence(self, use: Use, row: int = 0) -> numbers.Sequence:
        """For Poisson arrivals and exponential numbers."""
        if (use, row) not in self.sequences:
            self.sequences[use, row] = numbers.Sequence(*self.name, use.value, row)
        return self.sequences[use, row]

    def until(self, end: float) -> Iterator[Block]:
        """The demands not yet handed out that come before `end` on the engines' clock."""
        while self.source.rate:
            block = self.rest or self._draw(end - self.clock)
            stop = int(block.time.searchsorted(end))
            self.rest = block._replace(start=stop) if stop < block.stop else None
            if stop > block.start:
                yield block._replace(stop=stop) if self.rest else block
            if self.rest:
                return

    def _draw(self, span: float) -> Block:
        """A block that lasts for about `span`, or as long as fits."""
        source = self.source
        most = min(BLOCK, 16 * BLOCK // len(source.shapes))
        arrivals = self._days(span, most) if source.review else self._arrivals(span, most)
        count = len(arrivals.time)
        space = self._space(count)
        for row, shape in enumerate(source.shapes):
            if shape.distribution == "exponential":
                self._sequence(Use.LEAD_TIMES, row).exponentials(space.lead[row])
            elif shape.distribution == "constant":
                space.lead[row] = 1.0
            else:
                generator = self._generator(Use.LEAD_TIMES, row)
                distributions.draw_shape(shape, generator, space.lead[row])
        pick = _ZEROS
        if source.network.rule == RANDOM:
            pick = self._generator(Use.PICKS).random(count)
        return Block(0, count, *arrivals, pick, space.lead, space.found)

    def _space(self, count: int) -> Space:
        """The same memory serves every block, since fresh memory is slow to touch."""
        if self.space and len(self.space.time) == count:
            return self.space
        rows = 3 + len(self.source.shapes)
        if len(self.memory) < rows * count:
            self.memory = np.empty(rows * count)
        table = self.memory[: rows * count].reshape(rows, count)
        self.space = Space(
            time=table[0], stream=table[1].view(np.int64), found=table[2], lead=table[3:]
        )
        return self.space

    def _arrivals(self, span: float, most: int) -> Arrivals:
        """One Poisson process, with each arrival dealt to a stream."""
        source = self.source
        expected = max(span, 0) * source.rate
        space = self._space(int(min(most, expected + 3 * math.sqrt(expected) + 8)))
        self._sequence(Use.ARRIVALS).arrivals(source.poisson, self.clock, space.time, space.stream)
        self.clock = float(space.time[-1])
        units = self._sizes(space.stream) if source.sizes else _ONES
        return Arrivals(space.time, space.stream, units)

    def _sizes(self, stream: Ints) -> Ints:
        """The units in each demand."""
        beyond_one = np.empty(len(stream))
        self._sequence(Use.GEOMETRIC_SIZES).exponentials(beyond_one)
        beyond_one *= self.source.geometric_scale[stream]
        units = beyond_one.astype(np.int64) + 1
        for row, (size, has_it) in enumerate(self.source.sizes.items()):
            if size.distribution != "geometric":
                where = np.flatnonzero(has_it[stream])
                generator = self._generator(Use.OTHER_SIZES, row)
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
        generator = self._generator(Use.ARRIVALS)
        if source.normals:
            centre, deviation = np.transpose(list(source.normals.values()))
            drawn = generator.normal(centre, deviation, (days, streams))
            return np.maximum(np.rint(drawn), 0).astype(np.int64)
        counts = generator.poisson(source.arrivals * source.tick, (days, streams))
        if source.sizes:
            cell = np.repeat(np.arange(counts.size), counts.ravel())
            counts.flat[:] = np.bincount(cell, self._sizes(cell % streams), counts.size)
        return counts
