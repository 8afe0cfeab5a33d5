"""Backorders: a site's levels go on past its empty shelf, and the last one stands for all the rest.

Within that last level the outstanding orders are a birth-death chain of their own, which is fed at
one constant rate.
"""

from typing import NamedTuple

import numpy as np

from analytic.numerics.overflow import Chains, tail
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats
from scenarios.support.compiling import helper

COUNTED_LEVELS = 2
"""The levels past the empty shelf, the last one included, where the total counts backorders."""
UNCOUNTED_LEVELS = 1
"""The same where it does not. More levels then cost time, and add next to nothing."""
RAREST = 1e-16


class Rest(NamedTuple):
    """The chain within a site's last level."""

    at_bottom: float  # the chance of its fewest orders, from where a delivery leads out of it
    excess: float  # the mean number of orders beyond the fewest


@helper
def rest_from(fewest: int, load: float, servers: int) -> Rest:
    """The chain of `fewest` or more outstanding orders. `load` is its rate times the lead time."""
    _, excess = tail(fewest, load, servers, 0.0)
    share, _ = tail(fewest, load, servers, 1.0)  # mass / (mass + 1), where the bottom has mass 1
    return Rest(max(1 / share - 1, RAREST), excess)


def waiting_classes(network: Network) -> Bools:
    """By [site, class]: whether there is demand that may be backordered."""
    return network.backorders & (network.demand > 0)


def counts_in_total(network: Network, w: int) -> bool:
    """Whether the total should count warehouse w's backorders.

    They tell of a shortage in the whole group if lenders have refused every one of them. Those of a
    class that does not borrow tell nothing about the others, and would only blur the total.
    """
    may_borrow = network.open_links[network.asker == w].any(0)
    return bool(may_borrow[waiting_classes(network)[w]].all())


def with_backlog(chains: Chains, w: int, chances: Floats, extra: int) -> Floats:
    """Split the last of warehouse w's `chances`, its empty shelf, to give `extra` levels more."""
    load = chains.rate[chains.start[w]] * chains.lead_time[w]
    stock = int(chains.stock[w])
    split = list(chances)
    for orders in range(stock, stock + extra):
        at_least = split.pop()
        exactly = at_least * rest_from(orders, load, int(chains.servers[w])).at_bottom
        split += [exactly, at_least - exactly]
    return np.array(split)


def relative_waits(orders: Floats, stock: int, servers: int) -> Floats:
    """About how many lead times a demand waits, if it finds that many outstanding `orders`.

    It needs a delivery for each backorder ahead, and one more. They come at the pace of the orders
    in progress. That is exact for constant lead times, where all of a site's demand may wait.
    """
    deliveries = np.maximum(orders - stock + 1, 0)
    return np.asarray(deliveries / np.minimum(orders + 1, servers))
