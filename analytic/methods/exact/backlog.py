"""Where the chain of one echelon cuts its queues of backorders off.

A warehouse never has more orders out than it would if every request reached it and nobody lent to
it. That is a birth-death chain. The cut lies where the tail of that chain is negligible.
"""

import numpy as np

from analytic import features
from analytic.numerics import overflow
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats

TAIL = 1e-10
"""The most probability that lies at a warehouse's cut and beyond."""
MOST_AT_CUT = 1e-9
"""What the solved chain may have at a cut. The margin over `TAIL` is for the iteration's error."""
MOST_BUSY = 0.999
"""With repair servers that are busier than this, the tail is too long."""
CUT_TOO_SHORT = f"backorders reach the end of the chain with a probability over {MOST_AT_CUT:g}"


def queues(network: Network) -> Bools:
    """By site: whether backorders can build up there."""
    return np.asarray(_load(network) > 0)


def _load(network: Network) -> Floats:
    """By site: the demand that may be backordered, times the lead time."""
    return np.asarray((network.demand * network.backorders).sum(1) * network.lead_time)


under_a_centre = features.trait(
    "backorders under a central warehouse",
    lambda network: network.has_suppliers and features.backorders(network),
)
rationed = features.trait(
    "backorders for a class that a critical level holds off",
    lambda network: (network.backorders & (network.reserve > 0) & (network.demand > 0)).any(),
)
unbounded = features.trait(
    "backorders at repair servers that could not keep up without lenders, or barely",
    lambda network: (_load(network) > MOST_BUSY * network.servers).any(),
)


def on_order(chains: overflow.Chains, w: int, most: int) -> Floats:
    """The distribution of warehouse w's outstanding orders by itself, given `most` or fewer."""
    orders = np.arange(most)
    on_hand = np.maximum(chains.stock[w] - orders, 0)
    load = chains.rate[chains.start[w] + on_hand] * chains.lead_time[w]
    with np.errstate(divide="ignore"):
        log_steps = np.log(load / np.minimum(orders + 1, chains.servers[w]))
    log_weight = np.append(0.0, np.cumsum(log_steps))
    weight: Floats = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    return weight


def cut(flooded: overflow.Chains, w: int) -> int:
    """The most outstanding orders that the chain holds at w. `flooded` is the bounding chain."""
    most = int(flooded.stock[w]) + 32
    chance = on_order(flooded, w, most)
    while chance[-1] > TAIL**2:
        most *= 2
        chance = on_order(flooded, w, most)
    at_least = np.cumsum(chance[::-1])[::-1]
    return int(np.argmax(at_least <= TAIL))
