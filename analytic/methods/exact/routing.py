"""Which lender serves a demand, given what is on every shelf."""

from typing import NamedTuple

from scenarios.network import MOST_STOCK, ORDERED, RANDOM, Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel


class Routing(NamedTuple):
    rule: int
    stock: Ints
    demand: Floats
    reserve: Ints
    first: Ints
    lender: Ints
    keep: Ints

    @classmethod
    def of(cls, n: Network) -> "Routing":
        return cls(n.rule, n.stock, n.demand, n.reserve, n.first, n.lender, n.keep)


@lean_kernel
def lenders(r: Routing, on_hand: Ints, w: int, group: int, chosen: Ints) -> int:
    """Put the links that share this demand equally into `chosen`, and return their number."""
    count, best = 0, 0
    for link in range(r.first[w], r.first[w + 1]):
        lender = r.lender[link]
        if on_hand[lender] <= r.keep[link, group]:
            continue
        if r.rule == ORDERED:
            chosen[0] = link
            return 1
        merit = on_hand[lender] - (0 if r.rule == MOST_STOCK else r.stock[lender])
        if r.rule == RANDOM:
            chosen[count] = link
            count += 1
        elif count == 0 or merit > best:
            chosen[0], best, count = link, merit, 1
    return count
