"""`vari-metric`: pipelines are negative binomial, with the right variance too (Slay, Graves).

Each order that waits at the depot is a warehouse's with a probability equal to its share of demand.
"""

import numpy as np

from analytic import features
from analytic.method import Method, Solution
from analytic.methods import depot
from scenarios.network import Network
from scenarios.support.arrays import Floats, ratio


def negative_binomial(mean: float, excess: float, beyond: int) -> Floats:
    """The distribution with this mean, and a variance of `mean + excess`."""
    if excess <= 1e-12 * mean or not mean:
        return depot.poisson(mean, beyond)
    n, spread = depot.counts(mean, mean + excess, beyond), excess / mean
    steps = np.log((mean + spread * n[:-1]) / ((1 + spread) * n[1:]))
    return np.asarray(np.exp(np.append(0, np.cumsum(steps)) - mean / spread * np.log1p(spread)))


def solve(network: Network) -> Solution:
    top = depot.Depot.of(network)
    excess = ratio(top.demand, top.demand.sum(), 0.0) ** 2 * (top.variance - top.backorders)
    moments = zip(top.demand * top.lead_time, excess, network.stock, strict=True)
    return top.solution([depot.shelf(negative_binomial(*each), each[2]) for each in moments])


METHOD = Method(
    "vari-metric",
    "as metric, with the pipelines' variance too (Slay 1984, Graves 1985)",
    solve,
    refuses=(*depot.REFUSES, features.laterals),
    ignores=(features.limited_repair,),
)
