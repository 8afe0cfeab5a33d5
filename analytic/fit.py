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


def fit(demand: Floats, lengths: Floats | None = None) -> DemandEstimate:
    """Estimate from `demand` by [item, period], with NaN for a period that was not observed.

    `lengths` gives each period as a share of a full one. A short period counts for the variance
    only if it has more demand than a full one has in the mean, since less is no sign of anything.
    The chi-squared dispersion test rejects Poisson too often on sparse
    histories. So a second test, which suits those, must reject as well.
    """
    mean = mean_per_period(demand, lengths)
    if lengths is not None:
        demand = np.where((lengths == 1) | (demand > mean[:, None]), demand, np.nan)
    periods = (~np.isnan(demand)).sum(1, dtype=float)
    freedom = np.maximum(periods - 1, 1)
    level = mean_per_period(demand)
    variance = np.nansum((demand - level[:, np.newaxis]) ** 2, axis=1) / freedom
    dispersion = ratio(variance, level)
    by_dispersion = chdtrc(freedom, freedom * dispersion)
    p_value = np.maximum(by_dispersion, _p_value_by_pairs(np.nan_to_num(demand), periods))
    geometric_size = np.minimum((dispersion + 1) / 2, MAX_SIZE)
    size = np.where(p_value < SIGNIFICANCE, geometric_size, 1.0)
    return DemandEstimate(mean, dispersion, p_value, size)


def size_despite_trend(demand: Floats) -> Floats:
    """As `fit`'s size, from the changes between neighbouring periods. A trend hardly adds."""
    found = fit(demand)
    variance = mean_per_period(np.diff(demand, axis=1) ** 2) / 2
    size = np.clip((ratio(variance, found.mean, 1.0) + 1) / 2, 1, MAX_SIZE)
    return np.where(found.size > 1, size, 1.0)


def mean_per_period(demand: Floats, lengths: Floats | None = None) -> Floats:
    """Each item's demand in a full period; 0 if none was observed."""
    return ratio(np.nansum(demand, axis=1), periods_observed(demand, lengths), 0.0)


def periods_observed(demand: Floats, lengths: Floats | None = None) -> Floats:
    """For how many full periods each item was observed."""
    observed = (~np.isnan(demand)).astype(float)
    if lengths is not None:
        observed *= lengths
    return np.asarray(observed.sum(1))


def _p_value_by_pairs(demand: Floats, periods: Floats) -> Floats:
    """The chance of so many pairs of units that share a period. Their number is about Poisson."""
    total = demand.sum(1)
    pairs = np.ceil((demand * (demand - 1)).sum(1) / 2)
    expected = np.maximum(total * (total - 1), 0) / 2 / np.maximum(periods, 1)
    return np.where(pairs > 0, pdtrc(np.maximum(pairs - 1, 0), expected), 1)
