"""The sites' levels as steps of correlated normal variables, which we call their scores."""

from typing import NamedTuple

import numpy as np
from scipy.special import factorial, ndtr, ndtri

from scenarios.support.arrays import Floats, Ints

TERMS = 6
"""The length of the Hermite series."""
ORDERS = np.arange(1, TERMS + 1)
FACTORIALS = factorial(ORDERS)
FAR_TAIL = 1e-7
"""The levels at either end that have this chance in all are merged with their neighbour."""
FAR_SCORE = 30.0
"""As good as infinite."""
STRONGEST = 0.98
"""The largest correlation."""
TINY = 1e-300


class Copula(NamedTuple):
    """A site is at level n while its score lies between `edges[n]` and `edges[n + 1]`."""

    edges: Floats  # [site, level]
    lowest: Ints  # [site]: the first level that matters
    highest: Ints  # [site]: and the last
    mean: Floats  # [site]: of the level
    series: Floats  # [site, k - 1]: the coefficient of the Hermite polynomial k in the level
    correlation: Floats  # [site, site]: of the scores


def copula_of(chance: Floats, correlation: Floats) -> Copula:
    """The copula for these chances by [site, level]."""
    below = chance.cumsum(1)[:, :-1]
    too_low = below < FAR_TAIL
    too_high = below > 1 - FAR_TAIL
    inner = ndtri(np.clip(below, FAR_TAIL, 1 - FAR_TAIL))
    inner[too_low] = -FAR_SCORE
    inner[too_high] = FAR_SCORE
    edges = np.empty((len(chance), chance.shape[1] + 1))
    edges[:, 0] = -FAR_SCORE
    edges[:, 1:-1] = inner
    edges[:, -1] = FAR_SCORE

    # The level is a sum of unit steps, and a step at t has E[step He_k] = density(t) He_(k-1)(t).
    series = np.empty((len(chance), TERMS))
    previous = np.zeros(inner.shape)
    term = _density(inner)
    for order in range(TERMS):
        series[:, order] = term.sum(1)
        following = inner * term - order * previous
        previous = term
        term = following
    return Copula(
        edges=edges,
        lowest=too_low.sum(1),
        highest=(~too_high).sum(1),
        mean=chance @ np.arange(chance.shape[1], dtype=float),
        series=series / FACTORIALS,
        correlation=correlation,
    )


def _density(score: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * score**2) / np.sqrt(2 * np.pi))


def covariance_of(copula: Copula) -> tuple[Floats, Floats]:
    """By [site, site]: the covariance of the levels, and how fast it grows with the correlation."""
    products = copula.series[:, None] * copula.series * FACTORIALS
    terms = products * copula.correlation[..., None] ** (ORDERS - 1)
    slope = np.maximum(terms @ ORDERS, products[..., 0])
    return terms.sum(2) * copula.correlation, slope


def tie_of(chance: Floats, pull: Floats) -> Floats:
    """The correlation of a score with the normal variable that stands for an event.

    The event has this `chance`, and moves the mean score by `pull` deviations.
    """
    safe = np.clip(chance, TINY, 1 - 1e-12)
    return np.clip(pull * safe / _density(ndtri(safe)), -STRONGEST, STRONGEST)


def chance_by_level(
    copula: Copula, sites: Ints, weight: Floats, overall: Floats, tie: Floats
) -> Floats:
    """The chance of an event at each level of a site, as a normal curve over its score.

    Args:
        copula: Gives the score of each level.
        sites: The site of each event.
        weight: By [event, level], the weight of the level before the event is known.
        overall: The chance of each event, over all levels.
        tie: As from `tie_of`.
    """
    weight = weight / (weight.sum(1, keepdims=True) + TINY)
    edges = np.clip(copula.edges[sites], ndtri(FAR_TAIL), -ndtri(FAR_TAIL))
    width = np.diff(ndtr(edges))
    middle = -np.diff(_density(edges)) / (width + TINY)
    score = np.where(width > FAR_TAIL / 100, middle, edges[:, 1:])
    score -= (weight * score).sum(1, keepdims=True)
    score /= np.sqrt((weight * score**2).sum(1, keepdims=True) + FAR_TAIL)

    limit = ndtri(overall)[:, None]
    curve = ndtr((limit + tie[:, None] * score) / np.sqrt(1 - tie**2)[:, None])

    # Scale the curve, or what it lacks of 1, so that its mean is right.
    wanted = overall[:, None]
    found = (weight * curve).sum(1, keepdims=True)
    lowered = curve * wanted / np.maximum(found, wanted + TINY)
    raised = 1 - (1 - curve) * (1 - wanted) / np.maximum(1 - found, 1 - wanted + TINY)
    return np.asarray(np.where(found > wanted, lowered, raised))
