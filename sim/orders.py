"""The orders behind a recorded total, drawn as they are distributed given that total.

With Poisson orders of geometric size, n units come as k orders with a chance in proportion to
splitting**k / k! times the ways to cut n into k parts. All those ways are equally likely.
"""

import math

import numpy as np

from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import helper, lean_kernel

NEGLIGIBLE = 1e-17
"""A count that is so much less likely than the likeliest is lost in rounding."""


def splitting(units_per_period: Floats, size: Floats) -> Floats:
    """How readily a total falls into orders, if their sizes have this mean."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(size > 1, units_per_period / (size * (size - 1)), np.inf)


def counts(totals: Ints, splitting: Floats, uniform: Floats) -> Ints:
    """For each total, the number of its orders, from one uniform number."""
    found = np.empty(len(totals), np.int64)
    _counts(totals, splitting, uniform, found)
    return found


def sizes(totals: Ints, counts: Ints, uniform: Floats) -> Ints:
    """The units in all those orders, end to end, from one uniform number for each order."""
    found = np.empty(len(uniform), np.int64)
    _sizes(totals, counts, uniform, found)
    return found


@lean_kernel
def _counts(totals: Ints, splitting: Floats, uniform: Floats, found: Ints) -> None:
    for entry in range(len(totals)):
        if splitting[entry] == 0:
            found[entry] = 1
        elif math.isinf(splitting[entry]):
            found[entry] = totals[entry]
        else:
            found[entry] = _count(totals[entry], splitting[entry], uniform[entry])


@helper
def _count(units: int, splitting: float, uniform: float) -> int:
    """The weights are summed outward from the likeliest count, and then passed from the lowest."""
    root = math.sqrt((1 + splitting) ** 2 + 4 * splitting * units)
    likeliest = min(int(2 * splitting * units / (1 + splitting + root)) + 1, units)
    total = 1.0
    highest = likeliest
    weight = 1.0
    while highest < units and weight > NEGLIGIBLE:
        weight *= _next_over_this(units, splitting, highest)
        highest += 1
        total += weight
    count = likeliest
    weight = 1.0
    while count > 1 and weight > NEGLIGIBLE:
        count -= 1
        weight /= _next_over_this(units, splitting, count)
        total += weight
    left = uniform * total - weight
    while left >= 0 and count < highest:
        weight *= _next_over_this(units, splitting, count)
        count += 1
        left -= weight
    return count


@helper
def _next_over_this(units: int, splitting: float, count: int) -> float:
    """The chance of one order more, over that of `count` orders."""
    return splitting * (units - count) / (count * (count + 1))


@lean_kernel
def _sizes(totals: Ints, counts: Ints, uniform: Floats, found: Ints) -> None:
    order = 0
    for entry in range(len(totals)):
        left = totals[entry]
        for parts in range(counts[entry], 0, -1):
            found[order] = _first_part(left, parts, uniform[order])
            left -= found[order]
            order += 1


@helper
def _first_part(units: int, parts: int, uniform: float) -> int:
    """The least size that the first part exceeds with a chance of no more than 1 - `uniform`.

    It is found by bisection. A geometric size is never smaller, and starts that close by.
    """
    if parts == 1:
        return units
    if parts == units:
        return 1
    log_chance = math.log1p(-uniform)
    geometric = 1 + int(log_chance / math.log1p(-(parts - 1) / (units - 1)))
    low = 1
    high = min(geometric, units - parts + 1)
    while low < high:
        size = (low + high) // 2
        if _log_cuts(units - size, parts) - _log_cuts(units, parts) <= log_chance:
            high = size
        else:
            low = size + 1
    return low


@helper
def _log_cuts(units: int, parts: int) -> float:
    """The logarithm of the ways to cut `units` into `parts`, but for a term in `parts` alone."""
    return math.lgamma(units) - math.lgamma(units - parts + 1)
