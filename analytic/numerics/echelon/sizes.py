"""The sizes of demands, as tables of chances."""

import math
from functools import lru_cache

import numpy as np

from scenarios.model.distributions import Distribution
from scenarios.network import Network
from scenarios.support.arrays import Floats

FAR_TAIL = 1e-9
"""The chance of the sizes that are cut off."""


def size_table(network: Network) -> Floats:
    """By [site, size]: the chance that a demand is for so many units."""
    rows = [size_chances(site.demand_size) for site in network.sites]
    table = np.zeros((network.size, max(map(len, rows))))
    for site, row in enumerate(rows):
        table[site, : len(row)] = row
    return table


def is_memoryless(size: Distribution | None) -> bool:
    """Whether what is left of a demand has the distribution of a whole one."""
    return size is None or size.distribution == "geometric"


@lru_cache(maxsize=256)
def size_chances(size: Distribution | None) -> Floats:
    if size is None or size.mean <= 1:
        return np.array([0.0, 1.0])
    if size.distribution == "geometric":
        chances = _powers(1 - 1 / size.mean)
    elif size.distribution == "logarithmic":
        variance_to_mean = size.mean * (1 + size.cv**2)
        chances = _powers(1 - 1 / variance_to_mean)
        chances[1:] /= np.arange(1, len(chances))
    else:
        chances = np.bincount(np.array(size.values, np.int64), size.weights).astype(float)
    return np.asarray(chances / chances.sum())


def _powers(ratio: float) -> Floats:
    """0 for size 0, and then 1, ratio, ratio**2 and so on, as far as they matter."""
    ratio = max(ratio, FAR_TAIL)
    count = math.ceil(math.log(FAR_TAIL) / math.log(ratio)) + 1
    return np.concatenate([[0.0], ratio ** np.arange(count)])
