"""The chain of one echelon under a policy table."""

from typing import NamedTuple

import numpy as np

from analytic.method import Solution
from analytic.methods.exact.lattice import strides
from analytic.methods.exact.sparse import repair_time, stationary
from scenarios.measures.tally import tally_from_shares
from scenarios.network import OUTSIDE, OWN_SHELF, Network
from scenarios.support.arrays import Floats, Ints


class ShelfStates(NamedTuple):
    """Every state of the shelves, from all empty to all full."""

    on_hand: Ints  # [state, warehouse]
    stride: Ints  # [warehouse]: how far one more unit there moves a state's number


def states(network: Network) -> ShelfStates:
    """The states in the order of a policy table."""
    sizes = network.stock + 1
    on_hand = np.indices(sizes.tolist()).reshape(len(sizes), -1)
    return ShelfStates(on_hand.T.copy(), strides(sizes))


def repair_rates(network: Network, on_hand: Ints) -> Floats:
    """The rate at which a part comes back, by [state, warehouse]."""
    busy = np.minimum(network.stock - on_hand, network.servers)
    return np.asarray(busy / repair_time(network))


def solve(network: Network, policy: Ints) -> Solution:
    """The figures of a policy: by [state, warehouse], a link, OWN_SHELF or OUTSIDE."""
    on_hand, stride = states(network)
    borrows = policy >= 0
    giver = np.tile(np.arange(network.size), (len(policy), 1))
    giver[borrows] = network.lender[policy[borrows]]

    # By [state, event]. The events are a demand at each warehouse, and then a repair at each.
    served = np.where(policy == OUTSIDE, 0.0, network.demand.sum(1))
    rate = np.hstack([served, repair_rates(network, on_hand)])
    step = np.hstack([-stride[giver], np.broadcast_to(stride, policy.shape)])
    origin, event = np.nonzero(rate)
    target = origin + step[origin, event]

    # The solver wants a state 0 that all others reach, so count back from the full shelves.
    full = len(policy) - 1
    backwards, converged = stationary(full - target, full - origin, rate[origin, event], full + 1)
    chance = backwards[::-1]

    borrowing_state, _ = np.nonzero(borrows)
    lent = np.bincount(policy[borrows], chance[borrowing_state], len(network.links)).astype(float)
    fill = chance @ (policy == OWN_SHELF)
    tally = tally_from_shares(network, fill[:, None], lent[:, None], chance @ on_hand)
    return Solution(tally, converged)
