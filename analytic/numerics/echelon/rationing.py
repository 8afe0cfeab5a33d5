"""A shelf that keeps a reserve while its last class waits.

The level alone then does not tell what is on hand. Each unit of it past stock - reserve is either
owed to the last class, or is a deficit: missing from the reserve, or owed to a higher class.
A chain on (owed, deficit) splits the level between the two. It moves in steps of a mean demand.
"""

from typing import NamedTuple

import numpy as np

from analytic.numerics.echelon.shelves import Requests, Shelves
from analytic.numerics.echelon.walks import Walks
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel


def rationed_reserves(network: Network) -> Ints:
    """By site: its reserve if the last class can wait while that is on hand, and otherwise 0."""
    waits = network.backorders[:, -1] & (network.demand[:, -1] > 0)
    return np.where(waits, np.minimum(network.reserve[:, -1], network.stock), 0)


class Split(NamedTuple):
    """What a site's level stands for."""

    kept: Floats  # [level, units]: as in `Shelves`
    owed_higher: Floats  # [level]: the mean backorders of all classes but the last


def split_levels(
    network: Network, walks: Walks, shelves: Shelves, requests: Requests, site: int
) -> Split:
    """Split the levels of a site that has a rationed reserve."""
    levels, width = shelves.kept.shape[1:]
    reserve = min(network.reserve[site, -1], network.stock[site])
    base = network.stock[site] - reserve
    kept = np.zeros((levels, width))
    kept[: base + 1, 0] = 1
    owed_higher = np.zeros(levels)
    past = np.arange(1, levels - base)[:, None]  # units past the base
    if not len(past):
        return Split(kept, owed_higher)

    lump = round(network.sizes.mean[site])
    steps = -(-past // lump)
    weight = _chain(network, walks, shelves, requests, site, lump, steps.max() + 1)[steps[:, 0]]
    weight[:, 0] += 1e-300  # decides only at levels that are never reached
    weight /= weight.sum(1, keepdims=True)
    deficit = np.minimum(np.rint(past * np.arange(weight.shape[1]) / steps), past).astype(np.int64)
    extra = np.maximum(reserve - deficit, 0) - np.maximum(reserve - past, 0)
    cell = (base + past) * width + extra
    kept += np.bincount(cell.ravel(), weight.ravel(), kept.size).reshape(kept.shape)

    # The step that empties the shelf may go past it. That part is owed only if its demand waits.
    empties = lump * (np.arange(weight.shape[1]) - 1) < reserve
    waits = _higher_waiting(network, walks, requests, site)[base + past]
    owed = np.maximum(deficit - reserve, 0) * np.where(empties, waits, 1.0)
    owed_higher[base + 1 :] = (weight * owed).sum(1)
    return Split(kept, owed_higher)


def _higher_waiting(network: Network, walks: Walks, requests: Requests, site: int) -> Floats:
    """By level: the chance that what the higher classes do not find on the shelf is backordered."""
    is_higher = walks.customer_class < len(network.classes) - 1
    higher = np.flatnonzero(is_higher & (walks.site == site))
    demand = walks.demand[higher]
    return np.asarray(demand @ requests.waiting[walks.first[higher]] / (demand.sum() + 1e-300))


def _chain(
    network: Network,
    walks: Walks,
    shelves: Shelves,
    requests: Requests,
    site: int,
    lump: int,
    count: int,
) -> Floats:
    """The weights of the chain, by [steps past the base, steps of deficit]."""
    reserve = min(network.reserve[site, -1], network.stock[site])
    units = lump * np.arange(count)
    level = network.stock[site] - reserve + units
    at = np.minimum(level, shelves.levels[site] - 1)
    stops = np.flatnonzero(walks.giver == site)
    walk = walks.walk[stops]
    asked = requests.reaching[stops][:, at] * walks.demand[walk, None] * shelves.time[site] / lump
    waiting = asked * requests.waiting[stops][:, at]
    is_last = walks.customer_class[walk] == len(network.classes) - 1
    gives = reserve - units > walks.keep[stops, None]  # by [stop, deficit]
    deepening = asked[~is_last].T @ gives[~is_last] + waiting[~is_last].T @ ~gives[~is_last]
    weight = np.zeros((count, count))
    _solve_chain(deepening, waiting[is_last].sum(0), level / lump, weight, np.zeros(count))
    return weight


@lean_kernel
def _solve_chain(
    deepening: Floats, owing: Floats, returning: Floats, weight: Floats, ratio: Floats
) -> None:
    """Solve the balance equations for each amount owed in turn, from none upward.

    A step that returns lessens the deficit, or if there is none, what is owed.

    Args:
        deepening: By [total, deficit], the rate at which the deficit grows.
        owing, returning: By total, the rates at which the last class is backordered, and at
            which steps return.
        weight: By [total, deficit]. It starts at zero, and is the result. Only the ratios within
            one total are meant to be used.
        ratio: Work space.
    """
    count = len(owing)
    weight[0, 0] = 1.0
    for owed in range(count):
        # The equations over the deficit are tridiagonal: eliminate upward, substitute downward.
        ratio[0] = 0.0
        for deficit in range(1, count - owed):
            total = owed + deficit
            rising = deepening[total - 1, deficit - 1]
            leaving = returning[total] - rising * ratio[deficit - 1]
            falling = 0.0
            if total + 1 < count:
                leaving += deepening[total, deficit] + owing[total]
                falling = returning[total + 1]
            entering = rising * weight[total - 1, deficit - 1]
            entering += owing[total - 1] * weight[total - 1, deficit]
            leaving = max(leaving, 1e-9)
            weight[total, deficit] = min(entering / leaving, 1e250)
            ratio[deficit] = falling / leaving
        for deficit in range(count - owed - 2, 0, -1):
            total = owed + deficit
            above = ratio[deficit] * weight[total + 1, deficit + 1]
            weight[total, deficit] = min(weight[total, deficit] + above, 1e250)
        # What is owed falls as often as it rises, and falls only when there is no deficit.
        for deficit in range(count - owed - 1):
            rises = owing[owed + deficit] * weight[owed + deficit, deficit]
            weight[owed + 1, 0] += rises / returning[owed + 1]
