"""`order-up-to`: periodic review with normal demand (Chen 2008, (3.10) to (3.14)).

On the j-th day of a period after a delivery, the shelf holds the order-up-to level less the demand
of L + j days. With a period of one day, that is the survey's L + 1.
"""

import numpy as np
from scipy.special import ndtr

from analytic import features
from analytic.method import PERIODIC, Method, Solution
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, ratio


def shortfall(level: np.ndarray, mean: Floats, deviation: Floats) -> Floats:
    """E(demand - level)+ for normal demand."""
    z = np.clip((level - mean) / np.maximum(deviation, 1e-100), -40, 40)
    return np.asarray(
        deviation * np.exp(-z * z / 2) / np.sqrt(2 * np.pi) + (mean - level) * ndtr(-z)
    )


def solve(network: Network) -> Solution:
    review, (lead, mean, deviation) = network.scenario.review, network.daily
    assert review
    days = lead + np.arange(review.days + 1)[:, None]
    short = shortfall(network.stock, mean * days, deviation * np.sqrt(days))
    backorders = short[1:].mean(0)
    on_hand = network.stock - mean * days[1:].mean(0) + backorders
    fill = np.clip(1 - ratio(short[-1] - short[0], mean * review.days, 0.0), 0, 1)
    total, spread = mean * review.days, deviation * np.sqrt(review.days)
    ordering = (
        ndtr((total - 0.5) / np.maximum(spread, 1e-100))
        if review.demand == "normal"
        else -np.expm1(-total)
    )
    by_class = ratio(network.demand, network.demand.sum(1, keepdims=True), 0.0)
    tally = tally_from_shares(
        network,
        fill[:, None],
        np.zeros(network.keep.shape),
        on_hand,
        backorders=backorders[:, None] * by_class,
        orders=ordering / review.period,
    )
    return Solution(tally)


METHOD = Method(
    "order-up-to",
    "periodic review with normal demand, each warehouse alone (Chen 2008)",
    solve,
    refuses=(
        features.trait("continuous review", lambda network: not network.scenario.review),
        features.central,
        features.emergencies,
        features.critical_levels,
    ),
    ignores=(
        features.trait("rebalancing", lambda network: network.rebalances),
        features.laterals,
        features.limited_repair,
        features.trait("Poisson demand", lambda n: n.sites[0].deviation is None),
        features.trait(
            "lead times that vary",
            lambda n: any(w.lead_time.cv and w.lead_time.mean for w in n.sites),
        ),
    ),
    covers=(PERIODIC,),
)
