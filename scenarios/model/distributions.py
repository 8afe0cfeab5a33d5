"""Distributions of lead times and demand sizes: their moments, and how they are drawn."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scenarios.support.arrays import Floats, Ints

MAX_SIZE = 100_000
"""The most units that a scenario may give for one demand."""


@dataclass(frozen=True)
class Distribution:
    """A distribution with its mean and its coefficient of variation (deviation over mean)."""

    distribution: str
    mean: float
    cv: float
    values: tuple[float, ...] = ()
    """The outcomes of an empirical distribution, or the two ends of a uniform one."""
    weights: tuple[float, ...] = ()


def uniform(low: float, high: float) -> Distribution:
    """Every value from `low` to `high` is equally likely."""
    cv = (high - low) / (high + low) / math.sqrt(3) if high else 0.0
    return Distribution("uniform", (low + high) / 2, cv, (low, high))


def empirical(values: tuple[float, ...], weights: tuple[float, ...]) -> Distribution:
    """Each value has a chance in proportion to its weight."""
    mean = float(np.average(values, weights=weights))
    deviation = math.sqrt(np.average((np.array(values) - mean) ** 2, weights=weights))
    cv = deviation / mean if mean else 0.0
    return Distribution("empirical", mean, cv, values, weights)


def geometric(mean: float) -> Distribution:
    """Sizes 1, 2, ... with chances that fall by a constant factor."""
    mean_square = mean * (2 * mean - 1)
    return Distribution("geometric", mean, _cv(mean, mean_square))


def logarithmic(mean: float) -> Distribution:
    """Sizes k = 1, 2, ... with chances in proportion to p**k / k."""
    mean_square = mean * (1 / (1 - _logarithmic_p(mean)))
    return Distribution("logarithmic", mean, _cv(mean, mean_square))


def _cv(mean: float, mean_square: float) -> float:
    return math.sqrt(max(mean_square / mean**2 - 1, 0))


@lru_cache(maxsize=1024)
def _logarithmic_p(mean: float) -> float:
    """The parameter p of the logarithmic distribution with this mean, by bisection."""
    low = 0.0
    high = 1.0
    for _ in range(52):
        p = (low + high) / 2
        if p / ((p - 1) * math.log1p(-p)) < mean:
            low = p
        else:
            high = p
    return p


def draw_sizes(given: Distribution, rng: np.random.Generator, count: int) -> Ints:
    """The sizes of `count` demands, if they are logarithmic or empirical."""
    if given.distribution == "logarithmic":
        return rng.logseries(_logarithmic_p(given.mean), count)
    return _pick(given, rng, count).astype(np.int64)


def _pick(given: Distribution, rng: np.random.Generator, count: int) -> Floats:
    """Draws from an empirical distribution."""
    return rng.choice(given.values, count, p=np.divide(given.weights, sum(given.weights)))


def with_mean(given: Distribution, mean: float) -> Distribution:
    """The same shape with another mean."""
    if given.values and not (given.mean and mean):
        return Distribution("constant", mean, 0.0)
    values = tuple(value * mean / given.mean for value in given.values)
    return Distribution(given.distribution, mean, given.cv, values, given.weights)


def shape(given: Distribution) -> Distribution:
    """The same distribution, scaled to a mean of 1."""
    if given.mean == 0 or given.cv < 1e-9:
        return Distribution("constant", 1.0, 0.0)
    return with_mean(given, 1.0)


def draw_shape(given: Distribution, rng: np.random.Generator, out: Floats) -> None:
    """Fill `out` with draws from a distribution that `shape` returned."""
    match given.distribution:
        case "exponential":
            rng.standard_exponential(out=out)
        case "constant":
            out[:] = 1.0
        case "gamma":
            out[:] = rng.gamma(given.cv**-2, given.cv**2, len(out))
        case "lognormal":
            variance = math.log1p(given.cv**2)
            out[:] = rng.lognormal(-variance / 2, math.sqrt(variance), len(out))
        case "uniform":
            low, high = given.values
            out[:] = rng.uniform(low, high, len(out))
        case _:
            out[:] = _pick(given, rng, len(out))
