"""The number of jobs at a group of servers with Poisson arrivals: the M/G/c queue."""

import numpy as np
from scipy.special import gammaln, xlogy

from analytic.numerics.tails import span, tail
from scenarios.model.distributions import Distribution, shape
from scenarios.support.arrays import Floats

RARE = 1e-12
"""Longer queues are left out once they have this chance in all."""
LONGEST = 4096
"""The most jobs that wait. Exponential servers that are 99% busy need about 2,700."""
CELLS = 512
"""Of the grid on which the service time is integrated."""


def jobs_present(load: float, servers: int, duration: Distribution) -> Floats:
    """The chance of each number of jobs, in service or waiting.

    `load` is the mean number of busy servers, and must be under `servers`. The chances are exact
    for one server, and for exponential or constant service times.
    """
    duration = shape(duration)
    chances = _by_recursion(load, servers, duration)
    if servers > 1 and duration.cv < 1:
        # The recursion's error with constant times is taken off, in part if the times vary.
        constant = _by_recursion(load, servers, Distribution("constant", 1.0, 0.0))
        exact = _with_constant_times(load, servers)
        known = np.flatnonzero(np.minimum(constant, exact) > RARE)
        errors = np.interp(np.arange(len(chances)), known, exact[known] / constant[known])
        chances *= errors ** (1 - duration.cv**2)
        chances /= chances.sum()
    return np.asarray(chances[chances[::-1].cumsum()[::-1] > RARE])


def _with_constant_times(load: float, servers: int) -> Floats:
    """The jobs present are those that waited one service time ago, and those that came since.

    So the queue is the highest point of a random walk, which Spitzer's identity gives.
    """
    width = 4 * (LONGEST + servers)
    circle = np.exp(-2j * np.pi * np.arange(width // 2 + 1) / width)
    busy = load / servers
    # One step's generating function, on the circle of radius 1 / busy, where it is least.
    step = np.exp(servers * (circle + np.log(busy)) - load) / circle**servers
    rises = np.fft.irfft(-np.log(1 - step), width)[:LONGEST] * busy ** np.arange(LONGEST)
    rises[0] = 0
    spectrum = np.exp(np.fft.rfft(rises, width) - rises.sum() + load * (circle - 1))
    return np.fft.irfft(spectrum, width)[: LONGEST + servers]


def _by_recursion(load: float, servers: int, duration: Distribution) -> Floats:
    """The approximation of Tijms, Van Hoorn and Federgruen, for times with a mean of 1.

    While a server is free, the chances are those of exponential service times.
    """
    counts = np.arange(servers)
    logs = xlogy(counts, load) - gammaln(counts + 1)
    free = np.exp(logs - logs.max())
    busy = load / servers
    all_busy = free[-1] * busy / (1 - busy)
    chances = np.append(free, all_busy * _waiting(load, servers, duration))
    return np.asarray(chances / chances.sum())


def _waiting(load: float, servers: int, duration: Distribution) -> Floats:
    """The chance of each number of waiting jobs while all servers are busy. Times have mean 1."""
    busy = load / servers
    if duration.distribution == "exponential":
        return (1 - busy) * busy ** np.arange(LONGEST)
    edges = np.union1d(span(duration, CELLS), np.linspace(0, 1, CELLS))
    overrun = tail(duration, edges).overrun
    middles = (edges[1:] + edges[:-1]) / 2
    # The arrivals until the first of all the jobs is done, and between two later departures.
    first = _arrivals(load * middles, -np.diff(overrun**servers))
    later = _arrivals(busy * middles, -np.diff(overrun)) * busy
    chances = np.zeros(LONGEST)
    chances[: len(first)] = (1 - busy) * first
    total = 0.0
    for count in range(LONGEST):
        back = min(count, len(later) - 1)
        chances[count] += chances[count - back : count] @ later[back:0:-1]
        chances[count] /= 1 - later[0]
        total += chances[count]
        if total > 1 - RARE:
            break
    return chances


def _arrivals(means: Floats, weights: Floats) -> Floats:
    """A mixture of Poisson distributions, as far as it matters."""
    weights = np.maximum(weights, 0)
    largest = means[weights > RARE].max()
    counts = np.arange(min(int(largest + 8 * np.sqrt(largest)) + 16, LONGEST))
    chances = weights @ np.exp(xlogy(counts, means[:, None]) - means[:, None] - gammaln(counts + 1))
    return np.asarray(chances / chances.sum())
