"""Each item's demand rate and lumpiness, from its demand by period."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, pdtrc

from scenarios.model.distributions import MAX_SIZE
from scenarios.support.arrays import Floats, ratio

SIGNIFICANCE = 0.05


class Fit(NamedTuple):
    mean: Floats  # per period
    variance_to_mean: Floats
    p_value: Floats  # of Poisson, against a larger variance
    size: Floats  # the mean of a geometric demand size with that variance; 1 if Poisson stands


def fit(demand: Floats) -> Fit:
    """`demand` is by [item, period].

    The chi-squared dispersion test is too keen on sparse histories. There, the number of pairs of
    units that share a period is close to Poisson, so both tests must reject.
    """
    periods, total = demand.shape[1], demand.sum(1)
    dispersion = ratio(demand.var(1, ddof=1), total / periods)
    pairs = np.ceil((demand * (demand - 1)).sum(1) / 2)
    by_pairs = pdtrc(np.maximum(pairs - 1, 0), np.maximum(total * (total - 1), 0) / 2 / periods)
    by_dispersion = chdtrc(periods - 1, (periods - 1) * dispersion)
    p_value = np.maximum(by_dispersion, np.where(pairs > 0, by_pairs, 1))
    size = np.where(p_value < SIGNIFICANCE, np.minimum((dispersion + 1) / 2, MAX_SIZE), 1.0)
    return Fit(total / periods, dispersion, p_value, size)
