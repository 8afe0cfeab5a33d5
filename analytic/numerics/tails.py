"""The part of a lead time's distribution that lies past a given time."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, ndtr

from scenarios.model.distributions import Distribution, shape
from scenarios.support.arrays import Floats


class Tail(NamedTuple):
    """For a duration T, by time t."""

    chance: Floats  # P(T > t)
    overrun: Floats  # the mean of max(T - t, 0)


def tail(duration: Distribution, times: Floats) -> Tail:
    """The tails past these times, which may be negative."""
    kind = shape(duration).distribution
    if kind == "constant":
        return _of_outcomes(np.array([duration.mean]), np.ones(1), times)
    if kind == "empirical":
        chances = np.array(duration.weights) / sum(duration.weights)
        return _of_outcomes(np.array(duration.values), chances, times)
    if kind == "uniform":
        return _of_uniform(duration, times)
    if kind == "lognormal":
        return _of_lognormal(duration, times)
    return _of_gamma(duration, times)  # the exponential is one of these


def _of_outcomes(values: Floats, chances: Floats, times: Floats) -> Tail:
    past = values - times[:, None]
    return Tail((past > 0) @ chances, np.maximum(past, 0) @ chances)


def _of_uniform(duration: Distribution, times: Floats) -> Tail:
    low, high = duration.values
    start = np.clip(times, low, high)
    chance = (high - start) / (high - low)
    return Tail(chance, chance * ((start + high) / 2 - times))


def _of_lognormal(duration: Distribution, times: Floats) -> Tail:
    deviation = np.sqrt(np.log1p(duration.cv**2))
    log_times = np.log(np.maximum(times / duration.mean, 1e-300))
    score = -log_times / deviation - deviation / 2
    chance = ndtr(score)
    return Tail(chance, duration.mean * ndtr(score + deviation) - times * chance)


def _of_gamma(duration: Distribution, times: Floats) -> Tail:
    stages = duration.cv**-2
    scaled = np.maximum(times, 0) * stages / duration.mean
    chance = gammaincc(stages, scaled)
    return Tail(chance, duration.mean * gammaincc(stages + 1, scaled) - times * chance)
