"""The depot, and the delay that it passes on to the warehouses."""

from dataclasses import dataclass

import numpy as np

from analytic.method import Solution, spread_over_lenders
from analytic.methods.depot.shelves import Shelves, poisson_shelf
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, ratio


@dataclass(frozen=True)
class Depot:
    """The centre's own pipeline is Poisson (Palm). Without a centre, nothing waits."""

    network: Network
    demand: Floats
    """Of each site's own customers."""
    on_hand: float = 0.0
    backorders: float = 0.0

    @classmethod
    def of(cls, network: Network) -> "Depot":
        """The depot of a network with at most one supplier."""
        demand = network.demand.sum(1)
        if not network.has_suppliers:
            return cls(network, demand)
        (root,) = network.roots
        centre = network.sites[root]
        own = poisson_shelf(demand.sum() * centre.lead_time.mean, centre.stock)
        return cls(network, demand, own.on_hand, own.backorders)

    @property
    def lead_time(self) -> Floats:
        """Each warehouse's own, plus the mean wait at the centre (Little)."""
        return self.network.lead_time + self.backorders / (self.demand.sum() or 1)

    def solution(
        self, shelves: Shelves, borrowed: Floats | None = None, converged: bool = True
    ) -> Solution:
        """The whole network. `borrowed` is the share of each site's demand that laterals meet."""
        network = self.network
        if borrowed is None:
            borrowed = np.zeros(network.size)
        lent = spread_over_lenders(network, shelves.available, borrowed)
        # A site reorders for the demand that it meets itself, and for what it lends.
        reordered = self.demand * (1 - np.bincount(network.asker, lent, network.size))
        reordered += np.bincount(network.lender, lent * self.demand[network.asker], network.size)
        class_share = ratio(network.demand, self.demand[:, None], 0.0)
        tally = tally_from_shares(
            network,
            fill=shelves.available[:, None],
            lent=lent[:, None],
            on_hand=np.where(network.supplies, self.on_hand, shelves.on_hand),
            backorders=shelves.backorders[:, None] * class_share,
            owed_below=np.where(network.supplies, self.backorders, 0),
            orders=network.sum_below(reordered / network.quantity),
        )
        return Solution(tally, converged)
