"""Warehouses taken one at a time, with the lateral requests between them as Poisson streams.

Each warehouse's outstanding orders are then a birth-death chain. Its availabilities give new
request rates, and the two steps alternate until nothing moves.
"""

from typing import NamedTuple

import numpy as np

from analytic.method import Solution
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.compiling import inlined, lean_kernel
from scenarios.support.errors import UnstableError

TOLERANCE = 1e-12
WORK_PER_CALL = 20_000_000
MAX_ROUNDS = 20_000


class Chains(NamedTuple):
    """A network's arrays, and the state of the iteration."""

    stock: Ints
    lead_time: Floats
    servers: Ints
    demand: Floats
    backorders: Bools
    reserve: Ints
    borrows: Bools
    first: Ints
    lender: Ints
    keep: Ints
    start: Ints  # warehouse w's levels are start[w] to start[w] + stock[w]
    rate: Floats  # by level, on hand: the demand that is served there
    level: Floats  # by level: P(on hand >= level)
    unmet: Floats  # [warehouse, class]: the share of a stockout's demand that no lender takes
    reach: Floats  # [link, class]: the share of the asker's demand that gets as far as this link
    backlog: Floats  # [warehouse]: mean backorders

    @classmethod
    def of(cls, n: Network, room: Ints | None = None) -> "Chains":
        """With all shelves full. `room` leaves space for that much stock."""
        start = np.append(0, np.cumsum((n.stock if room is None else room) + 1))
        given = n.stock, n.lead_time, n.servers, n.demand, n.backorders, n.reserve, n.borrows
        levels = np.zeros(start[-1]), np.ones(start[-1])
        shares = np.ones(n.demand.shape), np.full(n.keep.shape, 2.0) * n.borrows
        return cls(*given, n.first, n.lender, n.keep, start, *levels, *shares, np.zeros(n.size))

    def above(self, warehouses: Ints, keep: Ints) -> Floats:
        """P(more than `keep` on hand), by [entry of warehouses, class]."""
        stock = self.stock[warehouses, None]
        return self.level[self.start[warehouses, None] + np.minimum(keep + 1, stock)] * (
            keep < stock
        )

    def on_order(self, w: int) -> Floats:
        """The distribution of warehouse w's outstanding orders."""
        return np.maximum(
            np.diff(self.level[self.start[w] : self.start[w + 1]][::-1], prepend=0), 0
        )


def settle(network: Network) -> tuple[Chains, bool]:
    """The fixed point, and whether it was reached."""
    chains = Chains.of(network)
    rounds = min(max(WORK_PER_CALL // (len(chains.level) + chains.keep.size), 1), MAX_ROUNDS)
    return chains, any(iterate(chains, rounds, TOLERANCE) for _ in range(MAX_ROUNDS // rounds))


def bounds(network: Network) -> tuple[Chains, Chains]:
    """Each warehouse with no requests at all, and with every request that could ever reach it."""
    alone, flooded = Chains.of(network), Chains.of(network)
    flooded.level[:] = 0
    iterate(flooded, 1, 0.0)
    iterate(alone := alone._replace(borrows=network.borrows & False), 1, 0.0)
    return alone, flooded


def solve(network: Network) -> Solution:
    chains, converged = settle(network)
    if not np.isfinite(chains.backlog).all():
        name = network.names[int(chains.backlog.argmax())]
        raise UnstableError(f"unstable: backorders grow without bound at {name!r}")
    fill = chains.above(np.arange(network.size), network.reserve)
    lent = chains.reach * chains.above(network.lender, network.keep)
    queueing = network.demand * network.backorders * chains.unmet
    split = queueing / np.maximum(queueing.sum(1, keepdims=True), 1e-300)
    on_hand = np.add.reduceat(chains.level, chains.start[:-1]) - 1
    backorders = chains.backlog[:, None] * split
    return Solution(
        tally_from_shares(network, fill, lent, on_hand, backorders=backorders), converged
    )


@lean_kernel
def iterate(c: Chains, rounds: int, tolerance: float) -> bool:
    """Go on from the present `level`s, which must fit the stock."""
    for _ in range(rounds):
        change = pass_requests_on(c)
        for w in range(len(c.stock)):
            birth_death(c, w)
        if change < tolerance:
            return True
    return False


@inlined
def pass_requests_on(c: Chains) -> float:
    """Send each warehouse's unmet demand down its ask list, and add up who gets what demand.

    Returns the largest change.
    """
    change = 0.0
    for w in range(len(c.stock)):
        for x in range(c.start[w], c.start[w] + c.stock[w] + 1):
            c.rate[x] = 0.0
    for w in range(len(c.stock)):
        for k in range(np.uint64(c.demand.shape[1])):
            demand, short, unmet = c.demand[w, k], 1.0, 1.0
            if c.reserve[w, k] < c.stock[w]:
                c.rate[c.start[w] + c.reserve[w, k] + 1] += demand
                short -= c.level[c.start[w] + c.reserve[w, k] + 1]
            for link in range(np.uint64(c.first[w]), np.uint64(c.first[w + c.borrows[k]])):
                lender, reach = np.uint64(c.lender[link]), short * unmet
                change = max(change, abs(reach - c.reach[link, k]))
                c.reach[link, k] = reach
                if c.keep[link, k] < c.stock[lender]:
                    lowest = np.uint64(c.start[lender] + c.keep[link, k] + 1)
                    c.rate[lowest] += demand * reach
                    unmet *= 1 - c.level[lowest]
            if c.backorders[w, k]:
                change = max(change, abs(unmet - c.unmet[w, k]))
                c.rate[c.start[w]] += demand * unmet
            c.unmet[w, k] = unmet
    return change


@inlined
def birth_death(c: Chains, w: int) -> None:
    stock, start, lead_time, servers = c.stock[w], c.start[w], c.lead_time[w], c.servers[w]
    for x in range(2, stock + 1):
        c.rate[start + x] += c.rate[start + x - 1]
    # `ahead` is the mass of all the states with more on hand, over the mass of this one. Storing
    # each level's share of the mass so far keeps every number in range at any load.
    ahead = 0.0
    for x in range(stock, 0, -1):
        load = c.rate[start + x] * lead_time / min(stock - x + 1, servers)
        ahead = (1 + ahead) / load if load > 0 else np.inf
        c.level[start + x] = 1 / (1 + 1 / ahead)
    empty, backlog = tail(stock, c.rate[start] * lead_time, servers, ahead)
    c.backlog[w] = backlog
    c.level[start] = 1.0
    if stock:
        c.level[start + 1] = 1 - empty
    for x in range(2, stock + 1):
        c.level[start + x] *= c.level[start + x - 1]


@inlined
def tail(stock: int, load: float, servers: int, ahead: float) -> tuple[float, float]:
    """P(nothing on hand) and the mean backorders, summed term by term so that nothing cancels."""
    if load >= servers:
        return 1.0, np.inf
    term, mass, waiting, n = 1.0, 1.0, 0.0, 0
    while term > 1e-18 * mass:
        n += 1
        step = load / min(stock + n, servers)
        term *= step
        if stock + n >= servers:  # geometric from here on
            mass += term / (1 - step)
            waiting += term * (n + step / (1 - step)) / (1 - step)
            break
        mass += term
        waiting += n * term
        if mass > 1e200:
            term, mass, waiting, ahead = term / mass, 1.0, waiting / mass, ahead / mass
    return mass / (mass + ahead), waiting / (mass + ahead)


@inlined
def above(c: Chains, w: int, keep: int) -> float:
    return c.level[c.start[w] + keep + 1] if keep < c.stock[w] else 0.0
