"""Which lender serves a demand, given what is on every shelf."""

from typing import NamedTuple

from scenarios.network import FEWEST_ORDERS, ORDERED, RANDOM, Network
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.compiling import lean_kernel


class Routing(NamedTuple):
    """The arrays of `Network` that decide where a demand goes."""

    rule: int
    stock: Ints  # [site]
    demand: Floats  # [site, class]
    reserve: Ints  # [site, class]
    backorders: Bools  # [site, class]
    first: Ints  # [site]: its first link
    lender: Ints  # [link]
    keep: Ints  # [link, class]

    @classmethod
    def of(cls, network: Network) -> "Routing":
        """Take the arrays from a network."""
        return cls(*(getattr(network, name) for name in cls._fields))


@lean_kernel
def lenders(routing: Routing, on_hand: Ints, asker: int, demand_class: int, chosen: Ints) -> int:
    """Put the links that share this demand equally into `chosen`, and return their number."""
    count = 0
    best = 0
    for link in range(routing.first[asker], routing.first[asker + 1]):
        lender = routing.lender[link]
        if on_hand[lender] <= routing.keep[link, demand_class]:
            continue
        if routing.rule == ORDERED:
            chosen[0] = link
            return 1
        if routing.rule == RANDOM:
            chosen[count] = link
            count += 1
            continue
        merit = on_hand[lender]
        if routing.rule == FEWEST_ORDERS:
            merit -= routing.stock[lender]
        if count == 0 or merit > best:
            chosen[0] = link
            best = merit
            count = 1
    return count
