"""`vari-metric`: pipelines are negative binomial, with the right variance too (Slay, Graves).

Each order that waits at the depot is a warehouse's with a probability equal to its share of demand.
"""

import numpy as np

from analytic import features
from analytic.method import Method, Solution
from analytic.methods.depot import limits
from analytic.methods.depot.shelves import Shelves, counts, poisson, shelf
from analytic.methods.depot.supply import Depot
from scenarios.network import Network
from scenarios.support.arrays import Floats, ratio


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


def solve(network: Network) -> Solution:
    """The depot first, then each warehouse with its share of the depot's variance."""
    depot = Depot.of(network)
    means = depot.demand * depot.lead_time
    share = ratio(depot.demand, depot.demand.sum(), 0.0)
    excesses = share**2 * (depot.backorder_variance - depot.backorders)
    shelves = [
        shelf(negative_binomial(mean, excess, stock), stock)
        for mean, excess, stock in zip(means, excesses, network.stock, strict=True)
    ]
    return depot.solution(Shelves.of(shelves))


METHOD = Method(
    "vari-metric",
    "as metric, with the pipelines' variance too (Slay 1984, Graves 1985)",
    solve,
    refuses=(*limits.REFUSES, features.laterals),
    ignores=(features.limited_repair,),
)
