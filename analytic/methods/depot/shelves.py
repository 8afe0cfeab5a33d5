"""A base stock against its pipeline: the distribution of its outstanding orders."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from scenarios.support.arrays import Floats, Ints


class Shelf(NamedTuple):
    """The long-run state of one stock point."""

    available: float  # the chance that a part is on hand
    on_hand: float
    backorders: float


class Shelves(NamedTuple):
    """The same figures, each by site."""

    available: Floats
    on_hand: Floats
    backorders: Floats

    @classmethod
    def of(cls, each: Iterable[Shelf]) -> "Shelves":
        """From a shelf for each site."""
        return cls(*np.array(list(each), float).T)


def counts(mean: float, variance: float, beyond: int = 0) -> Ints:
    """0, 1, ..., far enough into the tail and past `beyond`."""
    variance_to_mean = variance / mean if mean else 1
    reach = 12 * np.sqrt(variance) + 50 * variance_to_mean
    return np.arange(int(max(mean, beyond) + reach))


def poisson(mean: float, beyond: int = 0) -> Floats:
    """The Poisson probabilities of `counts`."""
    n = counts(mean, mean, beyond)
    return np.asarray(np.exp(xlogy(n, mean) - mean - gammaln(n + 1)))


def negative_binomial(mean: float, excess: float, beyond: int) -> Floats:
    """The distribution with this mean, and a variance of `mean + excess`.

    With s = excess / mean: P(0) = (1 + s) ** (-mean / s), and
    P(n + 1) / P(n) = (mean + s * n) / ((1 + s) * (n + 1)).
    """
    if excess <= 1e-12 * mean or not mean:
        return poisson(mean, beyond)
    n = counts(mean, mean + excess, beyond)
    spread = excess / mean
    log_first = -mean / spread * np.log1p(spread)
    log_steps = np.log((mean + spread * n[:-1]) / ((1 + spread) * n[1:]))
    return np.asarray(np.exp(log_first + np.append(0, np.cumsum(log_steps))))


def shelf(pipeline: Floats, stock: int) -> Shelf:
    """With n orders outstanding, `stock - n` is on hand if positive, and backordered if not."""
    net = stock - np.arange(len(pipeline))
    return Shelf(
        available=float(pipeline @ (net > 0)),
        on_hand=float(pipeline @ np.maximum(net, 0)),
        backorders=float(pipeline @ np.maximum(-net, 0)),
    )


def poisson_shelf(load: float, stock: int) -> Shelf:
    """A shelf whose pipeline is Poisson with the mean `load`."""
    return shelf(poisson(load, stock), stock)
