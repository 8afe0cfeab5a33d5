"""The stationary weights of the jump-over network, summed group by group from the leaves up.

With n parts on their way from a site, its weight is load**n / n!. A state's weight is the product
over the sites, as long as no group has more parts on their way than it has stock.

Under a heavy load the states that count would underflow. So each site's load is scaled down by a
*tilt*. A factor of the tilt for each unit of unused room undoes that, but for a constant.
"""

from typing import NamedTuple

import numpy as np

from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import helper, inlined

ROOT = 0
NEGLIGIBLE_TERM = 1e-40
"""A term of a convolution that is less likely than this is left out."""
MILD_LOAD = 30
"""Up to this total load, no weight that counts can underflow."""


class Tree(NamedTuple):
    """One root and the sites under it. Every array is by site."""

    supplier: Ints
    depth: Ints
    group_end: Ints  # the group of site s is the sites from s to group_end[s] - 1
    load: Floats  # the demand through it, times its lead time
    share: Floats  # of the demand through its supplier


class Weights(NamedTuple):
    """For one vector of stock levels. The last axis of a table counts parts on their way."""

    capacity: Ints  # [site]: the stock of its group
    tilt: Floats  # [site]
    own: Floats  # [site, n]: the weight of n from the site itself
    group: Floats  # [site, n]: from its group, at the tilt of its supplier
    under: Floats  # [site, n]: from all the sites under it
    under_most: Ints  # [site]: the largest such n
    later: Floats  # [site, n]: from the later groups under the same supplier
    later_most: Ints


def empty_weights(size: int, length: int) -> Weights:
    """Work space for `size` sites and fewer than `length` units of stock."""
    return Weights(
        capacity=np.zeros(size, np.int64),
        tilt=np.zeros(size),
        own=np.zeros((size, length)),
        group=np.zeros((size, length)),
        under=np.zeros((size, length)),
        under_most=np.zeros(size, np.int64),
        later=np.zeros((size, length)),
        later_most=np.zeros(size, np.int64),
    )


@inlined
def is_end(tree: Tree, site: int) -> bool:
    """Whether the site has a supplier, and supplies nobody."""
    return bool(site != ROOT and tree.group_end[site] == site + 1)


@helper
def weigh(tree: Tree, stock: Ints, weights: Weights) -> None:
    """Fill `weights` for stock by site."""
    size = len(stock)
    for site in range(size):
        weights.capacity[site] = stock[site]
        weights.tilt[site] = 1.0
        weights.under[site, 0] = 1.0
        weights.under_most[site] = 0
    for site in range(size - 1, ROOT, -1):
        weights.capacity[tree.supplier[site]] += weights.capacity[site]
    for site in range(size - 1, -1, -1):
        if not is_end(tree, site):
            _tilt_group(tree, weights, site)
    _cut_off(tree, weights, ROOT, 1.0)
    for site in range(size - 1, ROOT, -1):
        _weigh_group(tree, weights, site)


@inlined
def _weigh_group(tree: Tree, weights: Weights, site: int) -> None:
    """Sum the weights of a site's group, and add it to what lies under its supplier."""
    supplier = tree.supplier[site]
    capacity = weights.capacity[site]
    group = weights.group[site]
    under = weights.under[site]
    convolve(under, weights.under_most[site], weights.own[site], capacity, capacity, group)
    tilt_ratio = weights.tilt[site] / weights.tilt[supplier]
    if tilt_ratio < 1:
        factor = 1.0
        for n in range(capacity, -1, -1):
            group[n] *= factor
            factor *= tilt_ratio
    if not is_end(tree, site):
        _normalise(group, capacity)

    later = weights.later[site]
    later_most = weights.under_most[supplier]
    copy(weights.under[supplier], later_most, later)
    weights.later_most[site] = later_most
    most = later_most + capacity
    convolve(group, capacity, later, later_most, most, weights.under[supplier])
    weights.under_most[supplier] = most


@helper
def convolve(
    one: Floats, one_most: int, other: Floats, other_most: int, most: int, out: Floats
) -> None:
    """out[n] = the sum of one[k] * other[n - k], for n up to `most`."""
    for n in range(most + 1):
        out[n] = 0.0
    for k in range(one_most + 1):
        term = one[k]
        if term > NEGLIGIBLE_TERM:
            # Unsigned indices spare the compiled code a test for negative ones.
            for m in range(np.uint64(min(other_most, most - k) + 1)):
                out[np.uint64(m) + np.uint64(k)] += term * other[m]


@inlined
def copy(values: Floats, most: int, out: Floats) -> None:
    """Copy the values from 0 to `most`."""
    for n in range(most + 1):
        out[n] = values[n]


@inlined
def _normalise(values: Floats, most: int) -> None:
    """Scale the values from 0 to `most` to a sum of 1."""
    mass = 0.0
    for n in range(most + 1):
        mass += values[n]
    scale = 1 / mass
    for n in range(most + 1):
        values[n] *= scale


@inlined
def _tilt_group(tree: Tree, weights: Weights, top: int) -> None:
    """Lower the tilts in a group until its mean number on the way fits its stock, by bisection."""
    capacity = weights.capacity[top]
    load = 0.0
    for site in range(top, tree.group_end[top]):
        load += tree.load[site]
    if load <= MILD_LOAD:
        return
    low = min(max(capacity, 1) / load, 1.0)
    high = 1.0
    while high > low * (1 + 0.5 / np.sqrt(capacity + 1)):
        middle = np.sqrt(low * high)
        if _cut_off(tree, weights, top, middle) > capacity:
            high = middle
        else:
            low = middle
    for site in range(top, tree.group_end[top]):
        weights.tilt[site] = min(weights.tilt[site], low)


@helper
def _cut_off(tree: Tree, weights: Weights, top: int, largest_tilt: float) -> float:
    """Fill `own` for a group with cut-off Poisson distributions. Returns the sum of their means."""
    mean = 0.0
    for site in range(top, tree.group_end[top]):
        load = tree.load[site] * min(weights.tilt[site], largest_tilt)
        most = weights.capacity[site]
        chance = weights.own[site]
        # Working outward from the mode, no term can overflow.
        mode = min(int(load), most)
        chance[mode] = 1.0
        for n in range(mode, most):
            chance[n + 1] = chance[n] * (load / (n + 1))
        for n in range(mode, 0, -1):
            chance[n - 1] = chance[n] * (n / load)
        _normalise(chance, most)
        for n in range(most + 1):
            mean += n * chance[n]
    return mean
