"""One shelf at a time: what it lets pass, and how many units it has outstanding.

A site's level is its number of outstanding units: on order or in repair.
"""

from typing import NamedTuple

import numpy as np

from analytic.numerics.echelon.walks import Walks
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import helper, inlined, lean_kernel

HUGE = 1e100
"""Weights are scaled down when one passes this."""
NEGLIGIBLE = 1e-14
"""A level with a smaller chance is left out of sums."""


class Shelves(NamedTuple):
    """The state of all sites."""

    stock: Ints  # [site]
    time: Floats  # [site]: the pipeline time
    stretch: Floats  # [site, level]: a factor on that time, in the recursion for that level
    floor: Ints  # [site]: the first level whose chance matters
    levels: Ints  # [site]: one more than the last
    chance: Floats  # [site, level]
    kept: Floats  # [site, level, units]: the chance of so many on hand above (stock - level)+


class Requests(NamedTuple):
    """What is asked at each stop. A level is that of the stop's giver."""

    size: Floats  # [stop, size]: the chance of each size
    larger: Floats  # [stop, size]: the chance of a larger size
    beyond: Floats  # [stop, size]: the mean number of units beyond that size
    passing: Floats  # [stop, level]: the share of the units that the giver does not give
    drained: Floats  # [stop, level]: that share, times the units that the giver does give
    reaching: Floats  # [stop, level]: the share of the walk's units that is asked for here
    waiting: Floats  # [stop, level]: the chance that what passes is backordered at the giver

    @classmethod
    def of(cls, size: Floats, levels: int) -> "Requests":
        """Requests of these sizes, of which nothing else is known yet."""
        return cls(
            size=size,
            larger=np.zeros(size.shape),
            beyond=np.zeros(size.shape),
            passing=np.zeros((len(size), levels)),
            drained=np.zeros((len(size), levels)),
            reaching=np.ones((len(size), levels)),
            waiting=np.zeros((len(size), levels)),
        )


@inlined
def _spare(walks: Walks, shelves: Shelves, stop: int, level: int, kept: int) -> int:
    """The units that a stop's giver may give."""
    on_hand = max(shelves.stock[walks.giver[stop]] - level, 0) + kept
    return int(max(on_hand - walks.keep[stop], 0))


@lean_kernel
def find_passing(walks: Walks, shelves: Shelves, requests: Requests) -> None:
    """For each stop, find the sizes of its requests and the share that passes at each level."""
    largest = requests.size.shape[1] - 1
    for stop in range(len(walks.giver)):
        walk = walks.walk[stop]
        if stop > walks.first[walk] and not walks.memoryless[walk]:
            _find_remainder(walks, shelves, requests, stop)
        larger = requests.larger[stop]
        beyond = requests.beyond[stop]
        for size in range(largest - 1, -1, -1):
            larger[size] = larger[size + 1] + requests.size[stop, size + 1]
            beyond[size] = beyond[size + 1] + larger[size]
        giver = walks.giver[stop]
        for level in range(shelves.levels[giver]):
            passing = 0.0
            drained = 0.0
            for kept in range(shelves.kept.shape[2]):
                spare = min(_spare(walks, shelves, stop, level, kept), largest)
                units = shelves.kept[giver, level, kept] * beyond[spare]
                passing += units
                drained += units * spare
            requests.passing[stop, level] = passing / beyond[0]
            requests.drained[stop, level] = drained / beyond[0]


@helper
def _find_remainder(walks: Walks, shelves: Shelves, requests: Requests, stop: int) -> None:
    """The sizes at a stop are what the stop before it leaves of its own requests."""
    before = requests.size[stop - 1]
    left = requests.size[stop]
    giver = walks.giver[stop - 1]
    total = 0.0
    for size in range(len(left)):
        left[size] = NEGLIGIBLE * before[size]  # decides only where nothing ever passes
        total += left[size]
    for level in range(shelves.levels[giver]):
        for kept in range(shelves.kept.shape[2]):
            chance = shelves.chance[giver, level] * shelves.kept[giver, level, kept]
            spare = _spare(walks, shelves, stop - 1, level, kept)
            for size in range(spare + 1, len(left)):
                left[size - spare] += chance * before[size]
                total += chance * before[size]
    for size in range(len(left)):
        left[size] /= total


@lean_kernel
def find_levels(
    walks: Walks, shelves: Shelves, requests: Requests, stops: Ints, first: Ints, orders: Floats
) -> None:
    """Find each site's chances from n p(n) = T sum over k of k a(k, n - k) p(n - k).

    Args:
        walks, requests: Give a(k, j), the rate of orders of k units at level j.
        shelves: Its chances are overwritten.
        stops, first: Site s gives at the stops `stops[first[s]:first[s + 1]]`.
        orders: By [site, size]. It is overwritten with the mean rate of orders.
    """
    for site in range(len(shelves.stock)):
        weight = shelves.chance[site]
        placed = orders[site]
        scale(weight, 0.0)
        scale(placed, 0.0)
        weight[shelves.floor[site]] = 1.0
        total = 0.0
        for level in range(shelves.floor[site], shelves.levels[site]):
            weight[level] *= shelves.stretch[site, level] / max(level, 1)
            if weight[level] > HUGE:
                scale(weight, 1 / HUGE)
                scale(placed, 1 / HUGE)
                total /= HUGE
            total += weight[level]
            if weight[level] > NEGLIGIBLE * total:
                for index in range(first[site], first[site + 1]):
                    _place_orders(walks, shelves, requests, stops[index], level, placed)
        scale(weight, 1 / total)
        scale(placed, 1 / total)


@helper
def scale(values: Floats, factor: float) -> None:
    """Multiply in place."""
    for index in range(len(values)):
        values[index] *= factor


@inlined
def _place_orders(
    walks: Walks, shelves: Shelves, requests: Requests, stop: int, level: int, placed: Floats
) -> None:
    """Add the orders that a stop causes at a level to `placed`, and to the levels they reach."""
    site = walks.giver[stop]
    waiting = requests.waiting[stop, level]
    if waiting == 0 and _spare(walks, shelves, stop, level, shelves.kept.shape[2] - 1) == 0:
        return
    above = shelves.chance[site, level : shelves.levels[site]]  # weights, by distance from here
    time = shelves.time[site]
    units = walks.demand[walks.walk[stop]] * requests.reaching[stop, level]
    arrivals = above[0] * units / requests.beyond[stop, 0]
    for kept in range(shelves.kept.shape[2]):
        rate = arrivals * shelves.kept[site, level, kept]
        if rate == 0:
            continue
        spare = _spare(walks, shelves, stop, level, kept)
        sizes = requests.size[stop]
        for size in range(1, min(spare + 1, len(sizes))):
            orders = rate * sizes[size]
            if size == spare:  # a larger request is cut short, unless its rest waits
                orders += rate * requests.larger[stop, size] * (1 - waiting)
            placed[size] += orders
            if size < len(above):
                above[size] += time * size * orders
        if waiting > 0:
            larger = spare + 1
            _add(placed[larger:], sizes[larger:], rate * waiting, 0.0)
            slope = time * rate * waiting
            _add(above[larger:], sizes[larger:], slope * larger, slope)


@inlined
def _add(total: Floats, values: Floats, base: float, slope: float) -> None:
    """Add values times (base + slope x index), as far as both arrays go."""
    for index in range(min(len(total), len(values))):
        total[index] += values[index] * (base + slope * index)
