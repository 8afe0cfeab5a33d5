"""Each item's demand rate and lumpiness, from its demand by period."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, pdtrc

from scenarios.model.distributions import MAX_SIZE
from scenarios.support.arrays import Floats, ratio

SIGNIFICANCE = 0.05


class DemandEstimate(NamedTuple):
    """What a history says about each item's demand."""

    mean: Floats  # per period
    variance_to_mean: Floats
    p_value: Floats  # of Poisson, against a larger variance
    size: Floats  # the mean of a geometric demand size with that variance; 1 if Poisson stands


def fit(demand: Floats) -> DemandEstimate:
    """Estimate from `demand` by [item, period].

    The chi-squared dispersion test rejects Poisson too often on sparse histories. So a second
    test, which suits those, must reject as well.
    """
    periods = demand.shape[1]
    mean = demand.sum(1) / periods
    dispersion = ratio(demand.var(1, ddof=1), mean)
    by_dispersion = chdtrc(periods - 1, (periods - 1) * dispersion)
    p_value = np.maximum(by_dispersion, _p_value_by_pairs(demand))
    geometric_size = np.minimum((dispersion + 1) / 2, MAX_SIZE)
    size = np.where(p_value < SIGNIFICANCE, geometric_size, 1.0)
    return DemandEstimate(mean, dispersion, p_value, size)


def _p_value_by_pairs(demand: Floats) -> Floats:
    """The chance of so many pairs of units that share a period. Their number is about Poisson."""
    periods = demand.shape[1]
    total = demand.sum(1)
    pairs = np.ceil((demand * (demand - 1)).sum(1) / 2)
    expected = np.maximum(total * (total - 1), 0) / 2 / periods
    return np.where(pairs > 0, pdtrc(np.maximum(pairs - 1, 0), expected), 1)
