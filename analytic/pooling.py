"""What a history lets one expect of each item, and how much doubt is left (empirical Bayes).

A few orders say little about an item. An optimiser that believes them leans on the items whose
demand happened to look small and smooth, and those then let it down.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from analytic import fit as fitting
from scenarios.model.distributions import MAX_SIZE
from scenarios.support.arrays import Bools, Floats, ratio

HALF_LIVES = (48, 24, 12, 6, 3)
"""In months: the ages at which a period may count half."""
ORIGINS = (1 / 2, 2 / 3, 5 / 6)
"""The shares of a history from which its rest is foretold, to try a method."""
CLEAR_GAIN = 2.0 * len(ORIGINS)
"""In log likelihood. A shorter half-life must foretell so much better, which chance seldom does."""
NO_CHANCE = 1e-3
"""An item is new, or dead, if steady demand leaves its first or its last silence more rarely."""
LONGEST_SEASON = 12
"""In months. After a shorter silence no item counts as dead."""
SLOW = 0.5
"""An item is slow if it has demand in no more than this share of the periods."""
LEAST_ITEMS = 20
"""With fewer slow items than this, nothing is pooled."""
UNSEEN_ORDERS = 0.5
"""An item without demand is then taken to have had so many: Jeffreys's prior."""
LEAST_STRENGTH = 1e-3
MOST_STRENGTH = 1e3
"""The range of what the other items may count for, in orders."""
FAR = 3.0
LEAST_DEVIATION = 0.5
"""A log size so many robust deviations from the usual is of another kind, such as bulk goods."""


class Pooled(NamedTuple):
    """By item."""

    mean: Floats  # units per period
    size: Floats  # the mean of a geometric demand size
    doubt: Floats  # the squared coefficient of variation of `mean`
    is_fast: Bools


class _Seen(NamedTuple):
    """By item: sums over the periods, each with its weight."""

    periods: Floats
    units: Floats
    orders: Floats
    is_fast: Bools


def weights(demand: Floats, lengths: Floats | None, months: float) -> Floats:
    """By [item, period], as is `demand`: how much each counts. A full period has so many `months`.

    They are scaled so that a weighted count varies as a Poisson number does.
    """
    exposure = _exposure(demand, lengths, months)
    orders = np.nan_to_num(demand) / fitting.size_despite_trend(demand)[:, None]
    is_slow = (demand > 0).sum(1) <= SLOW * exposure.sum(1)
    orders[is_slow] = demand[is_slow] > 0
    orders *= exposure > 0
    losses = {own: _surprise(orders, exposure, own / months) for own in HALF_LIVES}
    half_life = max(own for own in HALF_LIVES if losses[own] <= min(losses.values()) + CLEAR_GAIN)
    weight = (exposure > 0) * _fading(demand.shape[1], half_life / months)
    return weight * ratio(weight.sum(1), (weight**2).sum(1), 1.0)[:, None]


def _exposure(demand: Floats, lengths: Floats | None, months: float) -> Floats:
    """By [item, period]: the share of a full period that tells of the item as it is now.

    A new item counts from its first demand, and a dead one from its last.
    """
    observed = ~np.isnan(demand) * (1.0 if lengths is None else lengths)
    has_demand = demand > 0

    def is_no_chance(is_silent: Bools) -> Bools:
        silence = ratio((observed * is_silent).sum(1), observed.sum(1), 0.0)
        return np.asarray((1 - silence) ** has_demand.sum(1) < NO_CHANCE)

    is_before = np.cumsum(has_demand, axis=1) == 0
    observed = observed * ~(is_before & is_no_chance(is_before)[:, None])
    is_after = np.cumsum(has_demand[:, ::-1], axis=1)[:, ::-1] == 0
    is_dead = is_no_chance(is_after) & ((observed * is_after).sum(1) * months >= LONGEST_SEASON)
    return np.asarray(observed * (is_after | ~is_dead[:, None]))


def _fading(periods: int, half_life: float) -> Floats:
    return np.asarray(0.5 ** (np.arange(periods)[::-1] / half_life))


def _surprise(orders: Floats, exposure: Floats, half_life: float) -> float:
    """How badly earlier periods foretell the later ones' orders: a Poisson loss."""
    strengths = np.geomspace(0.1, 100, 7)[:, None]  # the best of these stands for the pooling
    loss = np.zeros(len(strengths))
    for share in ORIGINS:
        origin = round(share * orders.shape[1])
        fading = _fading(origin, half_life)
        seen = exposure[:, :origin] @ fading
        counts = orders[:, :origin] @ fading
        if usual := float(ratio(counts.sum(), seen.sum(), 0.0)):
            rates = usual * (counts + strengths) / (usual * seen + strengths)
            expected = rates * exposure[:, origin:].sum(1)
            loss += (expected - xlogy(orders[:, origin:].sum(1), expected))[:, seen > 0].sum(1)
    return float(loss.min())


def pool(demand: Floats, lengths: Floats | None, weight: Floats, values: Floats) -> Pooled:
    """Estimate from `demand` and its `weight` by [item, period].

    `lengths` is as for `fit`. `values` says what a unit of each item is worth, or is NaN: cheap
    parts tend to be ordered more often, and in larger numbers.
    """
    seen = _seen(demand, lengths, weight)
    mean = ratio(seen.units, seen.periods, 0.0)
    size = np.clip(ratio(seen.units, seen.orders, 1.0), 1, MAX_SIZE)
    doubt = ratio(2 * size - 1, seen.units, 1 / UNSEEN_ORDERS)
    slow = ~seen.is_fast & (seen.periods > 0)
    if (slow & (seen.orders > 0)).sum() < LEAST_ITEMS:
        unused = ratio(np.full(len(mean), UNSEEN_ORDERS), seen.periods, 0.0)
        size = np.where(slow, fitting.fit(np.where(weight > 0, demand, np.nan), lengths).size, size)
        return Pooled(np.where(mean > 0, mean, unused), size, doubt, seen.is_fast)

    terms = _price_terms(values[slow])
    rates = _order_rates(seen.orders[slow], seen.periods[slow], terms)
    sizes = _sizes(size[slow], seen.orders[slow], terms)
    size[slow] = np.clip(sizes.mean, 1, MAX_SIZE)
    mean[slow] = rates.mean * size[slow]
    doubt[slow] = (1 + rates.variance / rates.mean**2) * (1 + sizes.variance / sizes.mean**2) - 1
    return Pooled(mean, size, doubt, seen.is_fast)


def _seen(demand: Floats, lengths: Floats | None, weight: Floats) -> _Seen:
    """A slow item's orders follow from its empty periods, and a fast one's from its variance."""
    periods = (weight * (1.0 if lengths is None else lengths)).sum(1)
    units = np.nansum(weight * demand, axis=1)
    busy = ratio((weight * (demand > 0)).sum(1), periods, 0.0)
    # A period is empty with the chance exp(-orders per period).
    by_gaps = -np.log1p(-np.minimum(busy, SLOW)) * periods
    by_gaps = np.minimum(by_gaps, np.maximum(units, busy * periods))
    by_variance = units / fast_sizes(demand, lengths, weight)
    return _Seen(periods, units, np.where(busy > SLOW, by_variance, by_gaps), busy > SLOW)


def fast_sizes(demand: Floats, lengths: Floats | None, weight: Floats) -> Floats:
    """The geometric sizes that give the weighted variance; 1 where Poisson demand stands."""
    counted = np.where(weight > 0, demand, np.nan)
    weight = weight * (1.0 if lengths is None else lengths == 1)
    periods = weight.sum(1)
    level = ratio(np.nansum(weight * demand, axis=1), periods, 0.0)
    squares = np.nansum(weight * (demand - level[:, None]) ** 2, axis=1)
    dispersion = ratio(squares, np.maximum(periods - 1, 1) * level, 1.0)
    is_lumpy = fitting.fit(counted, lengths).size > 1
    return np.where(is_lumpy, np.clip((dispersion + 1) / 2, 1, MAX_SIZE), 1.0)


class _Belief(NamedTuple):
    mean: Floats
    variance: Floats


def _price_terms(values: Floats) -> Floats:
    """By [item, term], for a straight line against the log value. An unknown one is the mean."""
    known = values > 0
    log_values = np.zeros(len(values))
    if known.any():
        log_values[known] = np.log(values[known]) - np.log(values[known]).mean()
    return np.column_stack([np.ones(len(values)), log_values])


def _sizes(sizes: Floats, orders: Floats, terms: Floats) -> _Belief:
    """What is known of each item's mean size, given its own and the others'. It is lognormal."""
    seen = np.log(sizes)
    is_used = orders > 0

    def line(through: Floats, items: Bools) -> Floats:
        slopes, *_ = np.linalg.lstsq(terms[items], through[items], rcond=1e-9)
        return np.maximum(terms @ slopes, 0)

    usual = np.full(len(seen), np.median(seen[is_used]))
    for _ in range(2):
        distance = np.abs(seen - usual)
        deviation = max(1.48 * np.median(distance[is_used]), LEAST_DEVIATION)  # as for a normal
        is_alike = is_used & (distance < FAR * deviation)
        usual = line(seen, is_alike)
    # The squared coefficient of variation of a geometric size, over the number of orders.
    noise = (1 - np.exp(-np.maximum(seen, usual))) / np.maximum(orders, 1)
    own = seen + noise / 2  # the logarithm of a mean of few is too low by that much
    usual = line(own, is_alike)
    spread = max(float(np.mean(((own - usual) ** 2 - noise)[is_alike])), 0.0)
    trust = ratio(np.full(len(own), spread), spread + noise, 1.0) * is_used
    variance = (1 - trust) * spread
    mean = np.exp(usual + trust * (own - usual) + variance / 2)
    mean *= (orders * sizes)[is_alike].sum() / (orders * mean)[is_alike].sum()  # no unit is lost
    is_apart = is_used & ~is_alike
    mean = np.where(is_apart, sizes, mean)
    return _Belief(mean, mean**2 * np.expm1(np.where(is_apart, noise, variance)))


def _order_rates(orders: Floats, periods: Floats, terms: Floats) -> _Belief:
    """Orders per period, if the rates of items of one price come from a gamma distribution."""
    _, log_values = terms.T

    def usual_with(slope: float) -> Floats:
        shape = np.exp(slope * log_values)
        return np.asarray(shape * orders.sum() / (shape @ periods))

    usual = usual_with(_highest(lambda slope: xlogy(orders, usual_with(slope)).sum(), -1, 1))
    expected = usual * periods

    def log_likelihood(strength: float) -> float:
        parts = gammaln(orders + strength) - gammaln(strength) + strength * np.log(strength)
        return float((parts - (orders + strength) * np.log(expected + strength)).sum())

    strength = _likeliest(log_likelihood)
    mean = usual * (orders + strength) / (expected + strength)
    return _Belief(mean, mean**2 / (orders + strength))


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
    bounds = np.log([LEAST_STRENGTH, MOST_STRENGTH])
    return float(np.exp(_highest(lambda log: log_likelihood(np.exp(log)), *bounds)))


def _highest(function: Callable[[float], float], low: float, high: float) -> float:
    """Where in this range a function has its peak."""
    from scipy.optimize import minimize_scalar  # slow to import, and few runs pool

    return float(minimize_scalar(lambda x: -function(x), bounds=(low, high), method="bounded").x)
