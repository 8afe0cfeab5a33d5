"""The chain of one echelon under a policy table."""

import numpy as np

from analytic.method import Solution
from analytic.methods.exact.sparse import stationary
from scenarios.measures.tally import tally_from_shares
from scenarios.network import OUTSIDE, OWN_SHELF, Network
from scenarios.support.arrays import Floats, Ints


def states(network: Network) -> tuple[Ints, Ints]:
    """What is on hand by [state, warehouse], and how far one more unit moves a state's number."""
    sizes = network.stock + 1
    return np.indices(sizes.tolist()).reshape(
        len(sizes), -1
    ).T.copy(), sizes.prod() // sizes.cumprod()


def repair_rates(network: Network, on_hand: Ints) -> Floats:
    instant = 1e-13 / (network.demand.sum() or 1)
    busy = np.minimum(network.stock - on_hand, network.servers)
    return np.asarray(busy / np.maximum(network.lead_time, instant))


def solve(network: Network, policy: Ints) -> Solution:
    (on_hand, stride), size, demand = states(network), len(policy), network.demand.sum(1)
    giver = np.where(
        policy >= 0, np.append(network.lender, 0)[np.maximum(policy, -1)], range(network.size)
    )
    rate = np.hstack([demand * (policy != OUTSIDE), repair_rates(network, on_hand)])
    step = np.hstack([-stride[giver], np.broadcast_to(stride, policy.shape)])
    origin, _ = moves = np.nonzero(rate)
    # Counted from the full shelves, which every state can reach.
    p, converged = stationary(size - 1 - origin - step[moves], size - 1 - origin, rate[moves], size)
    p = p[::-1]
    borrowing, _ = where = np.nonzero(policy >= 0)
    lent = np.bincount(policy[where], p[borrowing], len(network.links)).astype(float)
    fill = p @ (policy == OWN_SHELF)
    return Solution(
        tally_from_shares(network, fill[:, None], lent[:, None], p @ on_hand), converged
    )
