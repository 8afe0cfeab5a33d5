"""Warehouses taken one at a time, with the lateral requests between them as Poisson streams.

Each warehouse's outstanding orders are then a birth-death chain. Its availabilities give new
request rates, and the two steps alternate until nothing moves.
"""

from typing import NamedTuple

import numpy as np

from analytic.method import Solution
from analytic.numerics.fixed_point import run_in_blocks
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.compiling import inlined, lean_kernel
from scenarios.support.errors import UnstableError

TOLERANCE = 1e-12
WORK_PER_CALL = 20_000_000
MAX_ROUNDS = 20_000
NOT_YET_KNOWN = 2.0
"""A share that no round can give, so that the first round always counts as a change."""


class Chains(NamedTuple):
    """A network's arrays, and the state of the iteration."""

    # As in `Network`:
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
    # The next two arrays have an entry start[w] + x for x parts on hand at warehouse w.
    start: Ints
    rate: Floats  # the demand that is served with x on hand; at 0, the demand that is backordered
    level: Floats  # P(on hand >= x)
    unmet: Floats  # [warehouse, class]: the share of a stockout's demand that no lender takes
    reach: Floats  # [link, class]: the share of the asker's demand that gets as far as this link
    backlog: Floats  # [warehouse]: mean backorders

    @classmethod
    def of(cls, network: Network, room: Ints | None = None) -> "Chains":
        """The chains with all shelves full. `room` leaves space for that much stock."""
        if room is None:
            room = network.stock
        start = np.append(0, np.cumsum(room + 1))
        reach = np.zeros(network.keep.shape)
        reach[:, network.borrows] = NOT_YET_KNOWN
        return cls(
            stock=network.stock,
            lead_time=network.lead_time,
            servers=network.servers,
            demand=network.demand,
            backorders=network.backorders,
            reserve=network.reserve,
            borrows=network.borrows,
            first=network.first,
            lender=network.lender,
            keep=network.keep,
            start=start,
            rate=np.zeros(start[-1]),
            level=np.ones(start[-1]),
            unmet=np.ones(network.demand.shape),
            reach=reach,
            backlog=np.zeros(network.size),
        )

    def above(self, warehouses: Ints, keep: Ints) -> Floats:
        """P(more than `keep` on hand), by [entry of warehouses, class]."""
        stock = self.stock[warehouses, None]
        entry = self.start[warehouses, None] + np.minimum(keep + 1, stock)
        return np.where(keep < stock, self.level[entry], 0.0)

    def on_order(self, w: int) -> Floats:
        """The distribution of warehouse w's outstanding orders."""
        at_most = self.level[self.start[w] : self.start[w + 1]][::-1]
        exactly = at_most.copy()
        exactly[1:] -= at_most[:-1]
        return np.maximum(exactly, 0)


def settle(network: Network) -> tuple[Chains, bool]:
    """The fixed point, and whether it was reached."""
    chains = Chains.of(network)
    block = WORK_PER_CALL // (len(chains.level) + chains.keep.size)
    converged = run_in_blocks(lambda rounds: iterate(chains, rounds, TOLERANCE), block, MAX_ROUNDS)
    return chains, converged


def bounds(network: Network) -> tuple[Chains, Chains]:
    """Each warehouse with no requests at all, and with every request that could ever reach it."""
    alone = Chains.of(network)._replace(borrows=np.zeros_like(network.borrows))
    iterate(alone, 1, 0.0)
    flooded = Chains.of(network)
    flooded.level[:] = 0  # every shelf is empty, so every request is passed on
    iterate(flooded, 1, 0.0)
    return alone, flooded


def solve(network: Network) -> Solution:
    """The figures at the fixed point."""
    chains, converged = settle(network)
    if not np.isfinite(chains.backlog).all():
        name = network.names[int(chains.backlog.argmax())]
        raise UnstableError(f"unstable: backorders grow without bound at {name!r}")
    fill = chains.above(np.arange(network.size), network.reserve)
    lent = chains.reach * chains.above(network.lender, network.keep)
    on_hand = np.add.reduceat(chains.level, chains.start[:-1]) - 1  # sum P(on hand >= x) from x = 1
    queueing = np.where(network.backorders, network.demand * chains.unmet, 0.0)
    by_class = queueing / np.maximum(queueing.sum(1, keepdims=True), 1e-300)
    backorders = chains.backlog[:, None] * by_class
    tally = tally_from_shares(network, fill, lent, on_hand, backorders=backorders)
    return Solution(tally, converged)


@lean_kernel
def iterate(chains: Chains, rounds: int, tolerance: float) -> bool:
    """Go on from the present `level`s, which must fit the stock. Says whether it converged."""
    for _ in range(rounds):
        change = pass_requests_on(chains)
        for w in range(len(chains.stock)):
            birth_death(chains, w)
        if change < tolerance:
            return True
    return False


@inlined
def pass_requests_on(chains: Chains) -> float:
    """Send each warehouse's unmet demand down its ask list. Returns the largest change in a share.

    A demand is entered in `rate` at the lowest level that serves it. The indices are unsigned,
    which spares the check for negative ones.
    """
    change = 0.0
    for w in range(len(chains.stock)):
        for entry in range(chains.start[w], chains.start[w] + chains.stock[w] + 1):
            chains.rate[entry] = 0.0
    for w in range(len(chains.stock)):
        for k in range(np.uint64(chains.demand.shape[1])):
            demand = chains.demand[w, k]
            short = 1.0  # the share that the own shelf refuses
            if chains.reserve[w, k] < chains.stock[w]:
                own_lowest = chains.start[w] + chains.reserve[w, k] + 1
                chains.rate[own_lowest] += demand
                short -= chains.level[own_lowest]
            unmet = 1.0
            end = chains.first[w + 1] if chains.borrows[k] else chains.first[w]
            for link in range(np.uint64(chains.first[w]), np.uint64(end)):
                lender = np.uint64(chains.lender[link])
                reach = short * unmet
                change = max(change, abs(reach - chains.reach[link, k]))
                chains.reach[link, k] = reach
                if chains.keep[link, k] < chains.stock[lender]:
                    lowest = np.uint64(chains.start[lender] + chains.keep[link, k] + 1)
                    chains.rate[lowest] += demand * reach
                    unmet *= 1 - chains.level[lowest]
            if chains.backorders[w, k]:
                change = max(change, abs(unmet - chains.unmet[w, k]))
                chains.rate[chains.start[w]] += demand * unmet
            chains.unmet[w, k] = unmet
    return change


@inlined
def birth_death(chains: Chains, w: int) -> None:
    """Solve warehouse w's chain: P(x on hand) * rate[x] = P(x - 1 on hand) * its repair rate."""
    stock = chains.stock[w]
    start = chains.start[w]
    lead_time = chains.lead_time[w]
    servers = chains.servers[w]
    for x in range(2, stock + 1):  # what a level serves, all the levels above it serve too
        chains.rate[start + x] += chains.rate[start + x - 1]
    # `ahead` is the mass of all the states with more on hand, over the mass of the next one down.
    # `level` first holds P(on hand >= x | on hand >= x - 1), which stays in range at any load.
    ahead = 0.0
    for x in range(stock, 0, -1):
        load = chains.rate[start + x] * lead_time / min(stock - x + 1, servers)
        ahead = (1 + ahead) / load if load > 0 else np.inf
        chains.level[start + x] = 1 / (1 + 1 / ahead)
    empty, backlog = tail(stock, chains.rate[start] * lead_time, servers, ahead)
    chains.backlog[w] = backlog
    chains.level[start] = 1.0
    if stock:
        chains.level[start + 1] = 1 - empty
    for x in range(2, stock + 1):
        chains.level[start + x] *= chains.level[start + x - 1]


@inlined
def tail(stock: int, load: float, servers: int, ahead: float) -> tuple[float, float]:
    """P(nothing on hand) and the mean backorders, summed term by term so that nothing cancels.

    All masses are relative to the empty shelf with no backorder. `ahead` is that of having stock.
    """
    if load >= servers:
        return 1.0, np.inf
    backorders = 0
    term = 1.0  # the mass of that many backorders
    mass = 1.0
    waiting = 0.0
    while term > 1e-18 * mass:
        backorders += 1
        step = load / min(stock + backorders, servers)
        term *= step
        if stock + backorders >= servers:  # geometric from here on
            mass += term / (1 - step)
            waiting += term * (backorders + step / (1 - step)) / (1 - step)
            break
        mass += term
        waiting += backorders * term
        if mass > 1e200:  # rescale before it overflows
            term /= mass
            waiting /= mass
            ahead /= mass
            mass = 1.0
    return mass / (mass + ahead), waiting / (mass + ahead)


@inlined
def above(chains: Chains, w: int, keep: int) -> float:
    """P(warehouse w has more than `keep` on hand)."""
    if keep >= chains.stock[w]:
        return 0.0
    chance: float = chains.level[chains.start[w] + keep + 1]
    return chance
