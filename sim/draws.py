"""The random numbers of a replication, drawn in blocks that either engine consumes.

Each demand carries every draw that it could need, whoever ends up serving it. So stock and policy
have no effect on the draws, and runs with one seed share their random numbers.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scenarios import distributions
from scenarios.arrays import Floats, Ints, lean_kernel
from scenarios.network import RANDOM, Network

BLOCK = 1 << 15


class Block(NamedTuple):
    """Demands in order of time. Only those from `start` to `stop - 1` are to be served."""

    start: int
    stop: int
    time: Floats
    stream: Ints  # warehouse * classes + class
    units: Ints
    pick: Floats  # uniform on [0, 1), for the choice of a random lender
    lead: Floats  # [shape, demand]: lead times scaled to a mean of 1


class Source:
    """What all replications of a network share: which draws are needed, and how to make them."""

    def __init__(self, network: Network) -> None:
        rates = network.demand.ravel()
        self.rate = float(rates.sum())
        self.picks = network.rule == RANDOM
        self.cut, self.alias = _alias_table(rates)
        shapes = [distributions.shape(w.lead_time) for w in network.warehouses]
        self.shapes = list(dict.fromkeys(shapes))
        self.shape_of = [self.shapes.index(shape) for shape in shapes]
        """The row of `Block.lead` for each site."""
        if network.central:
            self.shape_of.append(len(self.shapes))
            self.shapes.append(distributions.shape(network.central.lead_time))


class Draws:
    """The demands of one replication. `key` tells it apart from every other with this seed."""

    def __init__(self, source: Source, seed: int, key: tuple[int, ...]) -> None:
        def generator(*stream: int) -> np.random.Generator:
            sequence = np.random.SeedSequence(seed, spawn_key=(*key, *stream))
            return np.random.Generator(np.random.SFC64(sequence))

        self.source = source
        self.gaps, self.places = generator(0), generator(1)
        self.picks = generator(2) if source.picks else None
        self.leads = [generator(3, row) for row in range(len(source.shapes))]
        self.clock = 0.0
        self.block: Block | None = None

    def until(self, end: float) -> Iterator[Block]:
        """The demands not yet handed out that come before `end`."""
        while self.source.rate:
            block = self.block or self._draw((end - self.clock) * self.source.rate)
            stop = int(np.searchsorted(block.time, end))
            self.block = block._replace(start=stop) if stop < block.stop else None
            if stop > block.start:
                yield block._replace(stop=stop)
            if self.block:
                return

    def _draw(self, expected: float) -> Block:
        source = self.source
        most = min(BLOCK, 16 * BLOCK // len(source.shapes))
        count = int(min(most, expected + 3 * math.sqrt(max(expected, 0)) + 8))
        time, stream = self.gaps.standard_exponential(count), np.empty(count, np.int64)
        uniform = self.places.random(count)
        self.clock = _place(
            time, uniform, stream, self.clock, source.rate, source.cut, source.alias
        )
        lead = np.empty((len(source.shapes), count))
        for shape, generator, row in zip(source.shapes, self.leads, lead, strict=True):
            distributions.draw_shape(shape, generator, row)
        pick = self.picks.random(count) if self.picks else _ZEROS
        return Block(0, count, time, stream, _ONES, pick, lead)


_ZEROS, _ONES = np.zeros(BLOCK), np.ones(BLOCK, np.int64)


def _alias_table(rates: Floats) -> tuple[Floats, Ints]:
    """Walker's table: slot k gives stream k with probability `cut[k]`, and else `alias[k]`."""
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
    return np.array(cut), np.array(alias)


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
        other = alias[slot]
        stream[i] = other + (slot - other) * (spot - slot < cut[slot])
    return clock
