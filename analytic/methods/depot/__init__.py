"""Networks with backorders, a depot and pooling groups. What their four methods share."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from analytic import features
from analytic.method import Solution, spread_over_lenders
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints, ratio

REFUSES = (
    features.emergencies,
    features.critical_levels,
    features.selective_laterals,
    features.central_shipments,
)


class Shelf(NamedTuple):
    available: float
    on_hand: float
    backorders: float


def counts(mean: float, variance: float, beyond: int = 0) -> Ints:
    """0, 1, ..., far enough into the tail and past `beyond`."""
    reach = 12 * np.sqrt(variance) + 50 * (variance / mean if mean else 1)
    return np.arange(int(max(mean, beyond) + reach))


def poisson(mean: float, beyond: int = 0) -> Floats:
    n = counts(mean, mean, beyond)
    return np.asarray(np.exp(xlogy(n, mean) - mean - gammaln(n + 1)))


def shelf(pipeline: Floats, stock: int) -> Shelf:
    """A base stock against a distribution of outstanding orders."""
    net = stock - np.arange(len(pipeline))
    return Shelf(*(float(pipeline @ x) for x in (net > 0, net * (net > 0), -net * (net < 0))))


partial_groups = features.trait(
    "groups in which not everyone asks everyone",
    lambda network: len(network.links) < sum(len(g) * (len(g) - 1) for g in network.groups()),
)


@dataclass(frozen=True)
class Depot:
    """The centre's own pipeline is Poisson (Palm). Without a centre, nothing waits."""

    network: Network
    demand: Floats
    on_hand: float = 0.0
    backorders: float = 0.0
    variance: float = 0.0

    @classmethod
    def of(cls, network: Network) -> "Depot":
        demand = network.demand.sum(1)
        if not network.has_suppliers:
            return cls(network, demand)
        central = network.sites[network.roots[0]]
        pipeline = poisson(demand.sum() * central.lead_time.mean, central.stock)
        _, on_hand, backorders = shelf(pipeline, central.stock)
        waiting = np.maximum(np.arange(len(pipeline)) - central.stock, 0)
        return cls(
            network, demand, on_hand, backorders, float(pipeline @ (waiting - backorders) ** 2)
        )

    @property
    def lead_time(self) -> Floats:
        """Each warehouse's own, plus the mean wait at the centre (Little)."""
        return self.network.lead_time + self.backorders / (self.demand.sum() or 1)

    def solution(
        self, shelves: Any, borrowed: Floats | None = None, converged: bool = True
    ) -> Solution:
        network = self.network
        fill, on_hand, backorders = np.array(shelves, float).T
        lent = spread_over_lenders(network, fill, 0 * fill if borrowed is None else borrowed)
        given = self.demand * (1 - np.bincount(network.asker, lent, network.size))
        given += np.bincount(network.lender, lent * self.demand[network.asker], network.size)
        tally = tally_from_shares(
            network,
            fill[:, None],
            lent[:, None],
            np.where(network.supplies, self.on_hand, on_hand),
            backorders=backorders[:, None] * ratio(network.demand, self.demand[:, None], 0.0),
            owed_below=np.where(network.supplies, self.backorders, 0),
            orders=network.sum_below(given / network.quantity),
        )
        return Solution(tally, converged)
