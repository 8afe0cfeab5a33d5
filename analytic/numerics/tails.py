"""The part of a lead time's distribution that lies past a given time."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, ndtr

from scenarios.model.distributions import Distribution, shape
from scenarios.support.arrays import Floats

FAR_TAIL = 1e-9
"""The share of a duration's mean that `span` may leave out at either end."""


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


def span(duration: Distribution, count: int) -> Floats:
    """About `count` times that span a duration. They lie closest at its lower end."""
    if duration.values:
        return np.linspace(min(duration.values), max(duration.values), count)
    deviation = duration.mean * duration.cv
    if not deviation:
        return np.array([duration.mean])
    trials = np.maximum(duration.mean + deviation * np.sinh(np.linspace(-4, 12, 257)), 0)
    overrun = tail(duration, trials).overrun
    underrun = overrun - (duration.mean - trials)
    low = trials[underrun < FAR_TAIL * duration.mean].max(initial=0)
    high = trials[overrun < FAR_TAIL * duration.mean].min(initial=trials[-1])
    scale = min(deviation, duration.mean) / 2
    return np.asarray(
        low + scale * np.sinh(np.linspace(0, np.arcsinh((high - low) / scale), count))
    )


def outcomes(duration: Distribution, count: int) -> tuple[Floats, Floats]:
    """Rising times and their chances, which stand for a duration and have its mean."""
    times = span(duration, count)
    if duration.distribution == "empirical" and len(duration.values) <= count:
        times = np.array(duration.values)
    times = np.unique(times)
    longer = -np.diff(tail(duration, times).overrun) / np.diff(times)
    return times, np.maximum(-np.diff(np.concatenate([[1.0], longer, [0.0]])), 0)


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
