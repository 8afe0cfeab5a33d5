"""The demands of many items' replications, end to end in one block."""

from typing import NamedTuple

import numpy as np

from scenarios.model import distributions
from scenarios.network import RANDOM
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import inlined, lean_kernel
from sim import numbers
from sim.draws import Block, Use
from sim.numbers import HALF, bits, exponential
from sim.source import Source

STOPS = 2
"""Each run's counters are read after its warm-up, and at its end."""


class Plan(NamedTuple):
    """What is to be drawn, by item."""

    key: Ints  # of its random numbers
    up_to_stream: Floats  # [item, stream of demand]: the sum of the arrival rates so far
    geometric_scale: Floats  # [item, stream of demand]: see `Source`
    stops: Floats  # [item, stop]
    replications: int
    start_stream: int
    stop_stream: int


def draw(
    points: StockPoints, source: Source, seeds: list[int], stops: Floats, replications: int
) -> Block:
    """Each item's runs, which depend on nothing but its seed. `source` is that of the shape."""
    served = points.faces_customers
    mean_size = np.repeat(points.sizes.mean[:, served], len(points.classes), 1)
    arrivals = points.demand[:, served].reshape(mean_size.shape) / mean_size
    with np.errstate(divide="ignore"):
        scale = -1 / np.log1p(-1 / mean_size)
    plan = Plan(
        key=np.array([numbers.Sequence(seed, Use.MANY_ITEMS).key for seed in seeds]),
        up_to_stream=arrivals.cumsum(1),
        geometric_scale=scale,
        stops=stops,
        replications=replications,
        start_stream=source.start_stream,
        stop_stream=source.stop_stream,
    )
    expected = replications * (arrivals.sum(1) @ stops[:, -1] + (1 + STOPS) * len(points))
    room = int(expected + 10 * np.sqrt(expected))
    time = np.empty(room)
    stream, units = np.empty((2, room), np.int64)
    ends = np.empty(len(points), np.int64)
    _arrivals(plan, time, stream, units, ends)
    count = int(ends[-1])
    lead = np.ones((len(source.shapes), count))
    pick = np.zeros(count)
    _draw_luck(source, seeds, ends, lead, pick)
    return Block(0, count, time, stream, units, pick, lead, np.empty(count))


def _draw_luck(source: Source, seeds: list[int], ends: Ints, lead: Floats, pick: Floats) -> None:
    """Fill in the lead times over their means, and the choice among lenders."""
    starts = [0, *ends[:-1].tolist()]
    for row, shape in enumerate(source.shapes):
        if shape.distribution == "constant":
            continue
        for seed, start, end in zip(seeds, starts, ends.tolist(), strict=True):
            name = seed, Use.MANY_ITEMS, Use.LEAD_TIMES, row
            if shape.distribution == "exponential":
                numbers.Sequence(*name).exponentials(lead[row, start:end])
            else:
                distributions.draw_shape(shape, np.random.default_rng(name), lead[row, start:end])
    if source.network.rule == RANDOM:
        for seed, start, end in zip(seeds, starts, ends.tolist(), strict=True):
            np.random.default_rng((seed, Use.MANY_ITEMS, Use.PICKS)).random(out=pick[start:end])


@lean_kernel
def _arrivals(plan: Plan, time: Floats, stream: Ints, units: Ints, ends: Ints) -> None:
    """A start's `units` are the number of its run. `ends` gets where each item's entries end."""
    entry = 0
    for item in range(len(plan.key)):
        key = plan.key[item]
        rate = plan.up_to_stream[item, -1]
        used = 0
        for replication in range(plan.replications):
            time[entry] = 0.0
            stream[entry] = plan.start_stream
            units[entry] = item * plan.replications + replication
            entry += 1
            clock = 0.0
            for stop in plan.stops[item]:
                while True:
                    random_bits = bits(key, used)
                    used += 2
                    clock += exponential(random_bits) / rate
                    if not clock < stop:
                        break
                    chosen = _stream(plan.up_to_stream[item], random_bits)
                    beyond_one = (
                        exponential(bits(key, used - 1)) * plan.geometric_scale[item, chosen]
                    )
                    time[entry] = clock
                    stream[entry] = chosen
                    units[entry] = 1 + int(beyond_one)
                    entry += 1
                clock = stop  # the process has no memory
                time[entry] = stop
                stream[entry] = plan.stop_stream
                units[entry] = 0
                entry += 1
        ends[item] = entry


@inlined
def _stream(up_to_stream: Floats, random_bits: np.uint64) -> int:
    """From the lower half of the bits."""
    spot = (random_bits << HALF >> HALF) * 2.0**-32 * up_to_stream[-1]
    chosen = 0
    while up_to_stream[chosen] <= spot:
        chosen += 1
    return chosen
