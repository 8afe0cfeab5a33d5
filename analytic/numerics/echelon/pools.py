"""Complete pools: sites whose every demand can take every unit that any of them has.

A Gaussian copula makes it far too rare that many sites are empty at once. In a complete pool
the total of the empty places on the shelves has a recursion of its own, which tells how rare it is.
"""

from typing import NamedTuple

import numpy as np

from analytic.numerics.echelon.copula import TINY
from analytic.numerics.echelon.shelves import HUGE, Shelves, scale
from analytic.numerics.echelon.walks import Walks
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel

MOST_BLOCKED = 0.9999
"""The largest share of the returning units that backorders keep from the shelves."""


class Pool(NamedTuple):
    """A complete pool."""

    sites: Ints  # those that have stock
    walks: Ints  # those that have demand
    arrivals: Floats  # [size]: the rate of demands
    beyond: Floats  # [walk of the pool, size]: the share of its units beyond that size


def pools_of(network: Network, walks: Walks, sizes: Floats) -> list[Pool]:
    """The complete pools of two sites or more."""
    pools = []
    has_stock = network.stock[walks.giver] > 0
    shelves_open = np.bincount(walks.walk, has_stock & (walks.keep == 0))
    for group in network.groups(network.open_links.any(1)):
        stocked = group[network.stock[group] > 0]
        if len(stocked) < 2:
            continue
        members = np.flatnonzero(np.isin(walks.site, group) & (walks.demand > 0))
        if (shelves_open[members] == len(stocked)).all():
            size = sizes[walks.site[members]]
            units = _sum_from(_sum_from(size) - size)
            mean = units[:, :1]
            pools.append(
                Pool(stocked, members, walks.demand[members] @ (size / mean), units / mean)
            )
    return pools


def _sum_from(values: Floats) -> Floats:
    """The sums from each place to the end of the last axis."""
    return values[..., ::-1].cumsum(-1)[..., ::-1]


def unserved_in(pool: Pool, walks: Walks, shelves: Shelves, backordering: Floats) -> Floats:
    """By walk of the pool: the share of its units that no site has.

    `backordering` is by walk: the share of those units that is backordered.
    """
    if (shelves.levels[pool.sites] <= shelves.stock[pool.sites]).any():  # it is never empty
        return np.zeros(len(pool.walks))
    returning = _returning(pool, shelves)
    at_least = _sum_from(pool.arrivals)
    chance = np.zeros(len(returning))
    reach = min(len(chance), pool.beyond.shape[1])

    def solve(reaching_shelves: Floats) -> Floats:
        _solve_total(pool.arrivals, at_least, reaching_shelves, chance)
        return np.asarray(pool.beyond[:, :reach] @ chance[::-1][:reach])

    waiting = (walks.demand * backordering)[pool.walks]
    if not waiting.any():
        return solve(returning)

    # A unit that returns to a site with backorders does not reach the shelf.
    wait = _mean_wait(pool, walks, shelves)
    time = shelves.time[walks.site[pool.walks]]
    withheld = waiting * np.maximum(1 - wait / (time + TINY), 0)
    profile = _recently_empty(pool, returning, wait @ waiting / waiting.sum())

    exposed = returning * profile

    def imbalance(blocked: float) -> float:
        """The units that backorders take, over those that they should take, less 1.

        They take the share `blocked` of what returns while the pool is empty.
        """
        due = withheld @ solve(returning - blocked * exposed)
        return float(blocked * (exposed @ chance) / (due + TINY) - 1)

    blocked = MOST_BLOCKED
    if imbalance(MOST_BLOCKED) > 0:
        from scipy.optimize import brentq  # it is slow to import, and seldom needed

        blocked = brentq(imbalance, 0, MOST_BLOCKED, xtol=1e-8)
    return solve(returning - blocked * exposed)


def _returning(pool: Pool, shelves: Shelves) -> Floats:
    """By the total of empty places: the rate at which their units return.

    With unequal pipeline times we know it for none, the mean and all, and draw lines between.
    """
    stock = shelves.stock[pool.sites]
    speed = 1 / np.maximum(shelves.time[pool.sites], 1e-100)
    places = np.minimum(np.arange(shelves.chance.shape[1]), stock[:, None])
    mean = (shelves.chance[pool.sites] * places).sum(1)
    totals = [0, mean.sum(), stock.sum()]
    rates = np.array([0, mean @ speed, stock @ speed])
    return np.asarray(np.interp(np.arange(stock.sum() + 1), totals, rates))


def _mean_wait(pool: Pool, walks: Walks, shelves: Shelves) -> Floats:
    """By walk of the pool: how long a backorder waits, by Little's law on its site's levels."""
    sites = walks.site[pool.walks]
    level = np.arange(shelves.chance.shape[1])
    owed = np.maximum(level - shelves.stock[sites, None], 0)
    left_over = np.take_along_axis(pool.beyond, np.minimum(owed, pool.beyond.shape[1] - 1), 1)
    chance = shelves.chance[sites]
    cleared = (chance * level * (1 - left_over)).sum(1)  # in one pipeline time
    return np.asarray(shelves.time[sites] * (chance * owed).sum(1) / (cleared + TINY))


def _recently_empty(pool: Pool, returning: Floats, wait: float) -> Floats:
    """By total: the chance that the pool was empty less than an exponential `wait` ago.

    The total is taken as a random walk in steps of a mean demand. Each step away from empty takes
    the chance down by the smaller root of down x**2 - (up + down + 1 / wait) x + up.
    """
    up = pool.arrivals.sum()
    lump = pool.arrivals @ np.arange(len(pool.arrivals)) / up
    down = returning[:-1] / lump
    middle = up + down + 1 / max(wait, 1e-100)
    root = 2 * up / (middle + np.sqrt(np.maximum(middle**2 - 4 * up * down, 0)))
    return np.append(np.exp(_sum_from(np.log(root)) / lump), 1.0)


@lean_kernel
def _solve_total(arrivals: Floats, at_least: Floats, returning: Floats, chance: Floats) -> None:
    """Overwrite `chance` by total, from returning(n) p(n) = sum over k of k a(k) p(n - k)."""
    top = len(chance) - 1
    chance[0] = 1.0
    total = 1.0
    for level in range(1, top + 1):
        rates = at_least if level == top else arrivals
        inflow = 0.0
        for size in range(1, min(level + 1, len(rates))):
            inflow += size * rates[size] * chance[level - size]
        chance[level] = inflow / max(returning[level], 1e-100)
        total += chance[level]
        if total > HUGE:
            scale(chance[: level + 1], 1 / HUGE)
            total /= HUGE
    scale(chance, 1 / total)
