"""Rates and sizes of slow items, drawn towards those of the others (empirical Bayes).

A few orders say little about an item. An optimiser that believes them leans on the items whose
demand happened to look small and smooth, and those then let it down.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from analytic import fit as fitting
from scenarios.model.distributions import MAX_SIZE
from scenarios.support.arrays import Bools, Floats, ratio

SLOW = 0.5
"""An item is slow if it has demand in no more than this share of the periods."""
LEAST_ITEMS = 20
"""With fewer slow items than this, nothing is pooled."""
LEAST_STRENGTH = 1e-3
MOST_STRENGTH = 1e3
"""The range of what the other items may count for, in orders."""


class Pooled(NamedTuple):
    """By item."""

    mean: Floats  # units per period
    size: Floats  # the mean of a geometric demand size


def pool(demand: Floats, lengths: Floats | None, values: Floats) -> Pooled:
    """Estimate from `demand` by [item, period]. Items that are not slow keep what `fit` gives.

    `lengths` is as for `fit`. `values` says what a unit of each item is worth, or is NaN: cheap
    parts tend to be ordered in larger numbers.
    """
    own = fitting.fit(demand, lengths)
    periods = fitting.periods_observed(demand, lengths)
    busy = ratio((demand > 0).sum(1, dtype=float), periods, 0.0)
    slow = (busy > 0) & (busy <= SLOW)
    mean = own.mean.copy()
    size = own.size.copy()
    if slow.sum() < LEAST_ITEMS:
        return Pooled(mean, size)

    # A period is empty with the chance exp(-orders per period).
    units = (own.mean * periods)[slow]
    orders = np.minimum(-np.log1p(-busy[slow]) * periods[slow], np.maximum(units, 1))
    sizes = _log_sizes(units / orders, orders, values[slow])
    expected = _order_rates(orders, periods[slow]) * np.exp(sizes.mean + sizes.variance / 2)
    mean[slow] = expected * own.mean[slow].sum() / expected.sum()
    # The mean square over the mean, which counts the doubt about an item's size as lumpiness.
    size[slow] = np.clip(np.exp(sizes.mean + 1.5 * sizes.variance), 1, MAX_SIZE)
    return Pooled(mean, size)


class _Normal(NamedTuple):
    mean: Floats
    variance: Floats


def _log_sizes(sizes: Floats, orders: Floats, values: Floats) -> _Normal:
    """What is known of the logarithm of each item's mean size, given its own and the others'."""
    seen = np.log(sizes)
    likely = np.maximum(seen, _usual_for_value(seen, values))
    # The squared coefficient of variation of a geometric size, over the number of orders.
    noise = (1 - np.exp(-np.maximum(likely, 0))) / orders
    own = seen + noise / 2  # the logarithm of a mean of few is too low by that much
    usual = _usual_for_value(own, values)
    spread = max(float(np.mean((own - usual) ** 2 - noise)), 0.0)
    weight = ratio(np.full(len(own), spread), spread + noise, 1.0)
    return _Normal(usual + weight * (own - usual), weight * noise)


def _usual_for_value(log_sizes: Floats, values: Floats) -> Floats:
    """The straight line through the log sizes, against the log values."""
    known = values > 0
    log_values = np.zeros(len(values))
    if known.any():
        log_values[known] = np.log(values[known]) - np.log(values[known]).mean()
    terms = np.column_stack([np.ones(len(values)), log_values])
    coefficients, *_ = np.linalg.lstsq(terms, log_sizes, rcond=1e-9)
    return np.asarray(terms @ coefficients)


def _order_rates(orders: Floats, periods: Floats) -> Floats:
    """Orders per period, if the items' rates come from the gamma distribution that fits best."""
    usual = orders.sum() / periods.sum()
    expected = usual * periods

    def log_likelihood(strength: float) -> float:
        terms = gammaln(orders + strength) - gammaln(strength) + strength * np.log(strength)
        return float((terms - (orders + strength) * np.log(expected + strength)).sum())

    strength = _likeliest(log_likelihood)
    return np.asarray(usual * (orders + strength) / (expected + strength))


def pooled_shares(units: Floats, sizes: Floats, is_open: Bools) -> Floats:
    """By [item, place]: how an item's demand is shared, drawn towards the shares of all items.

    A place is a warehouse and a class. One that `is_open` for an item may get a share though it
    has not yet asked for it. Where items belong to their own places, little is moved.
    """
    own = ratio(units, units.sum(1, keepdims=True), 0.0)
    orders = units / sizes[:, None]
    in_demand = orders.any(1)
    if in_demand.sum() < LEAST_ITEMS:
        return own
    weights = np.where(is_open | (units > 0), own.sum(0), 0.0)
    usual = ratio(weights, weights.sum(1, keepdims=True), 0.0)
    seen = orders > 0

    def log_likelihood(strength: float) -> float:
        """Of the Dirichlet-multinomial distribution."""
        prior = strength * usual[seen]
        by_place = gammaln(orders[seen] + prior) - gammaln(prior)
        by_item = gammaln(strength) - gammaln(orders.sum(1) + strength)
        return float(by_place.sum() + by_item.sum())

    counts = orders + _likeliest(log_likelihood) * usual
    return ratio(counts, counts.sum(1, keepdims=True), 0.0)


def _likeliest(log_likelihood: Callable[[float], float]) -> float:
    """The strength with the highest likelihood."""
    from scipy.optimize import minimize_scalar  # slow to import, and few runs pool

    found = minimize_scalar(
        lambda log_strength: -log_likelihood(np.exp(log_strength)),
        bounds=(np.log(LEAST_STRENGTH), np.log(MOST_STRENGTH)),
        method="bounded",
    )
    return float(np.exp(found.x))


def more_variable(size: Floats, factor: float) -> Floats:
    """The geometric size that multiplies the variance of demand by `factor`, at the same rate."""
    variance_to_mean = 2 * size - 1
    return np.minimum((factor * variance_to_mean + 1) / 2, MAX_SIZE)
