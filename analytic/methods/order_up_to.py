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
    from_spread = deviation * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    return np.asarray(from_spread + (mean - level) * ndtr(-z))


def solve(network: Network) -> Solution:
    """Each warehouse's figures, averaged over the days of a period."""
    review = network.scenario.review
    assert review
    daily = network.daily
    # By [day, warehouse]. Row 0 is the moment of the delivery, and row j the end of day j.
    days = daily.lead_days + np.arange(review.days + 1)[:, None]
    short = shortfall(network.stock, daily.mean * days, daily.deviation * np.sqrt(days))
    backorders = short[1:].mean(0)
    on_hand = network.stock - daily.mean * days[1:].mean(0) + backorders

    period_demand = daily.mean * review.days
    newly_short = short[review.days] - short[0]
    fill = np.clip(1 - ratio(newly_short, period_demand, 0.0), 0, 1)

    # A review places an order if the period had any demand.
    if review.demand == "normal":
        deviation = daily.deviation * np.sqrt(review.days)
        order_chance = ndtr((period_demand - 0.5) / np.maximum(deviation, 1e-100))
    else:
        order_chance = -np.expm1(-period_demand)

    by_class = ratio(network.demand, network.demand.sum(1, keepdims=True), 0.0)
    tally = tally_from_shares(
        network,
        fill[:, None],
        np.zeros(network.keep.shape),
        on_hand,
        backorders=backorders[:, None] * by_class,
        orders=order_chance / review.period,
    )
    return Solution(tally)


def _lead_times_vary(network: Network) -> bool:
    return any(site.lead_time.cv and site.lead_time.mean for site in network.sites)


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
        features.trait("Poisson demand", lambda network: network.sites[0].deviation is None),
        features.trait("lead times that vary", _lead_times_vary),
    ),
    covers=(PERIODIC,),
)
