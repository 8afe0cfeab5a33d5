"""The chain of one echelon: a state is every warehouse's number of outstanding orders.

No matrix is stored. A Gauss-Seidel sweep works out each state's rates as it gets there.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from analytic import overflow
from analytic.exact.routing import Routing, lenders
from analytic.fixed_point import accelerate
from analytic.method import Solution
from scenarios.arrays import Floats, Ints, inlined, kernel
from scenarios.measures import tally_from_shares
from scenarios.network import Network

MAX_STATES = 20_000_000
SMALL = 10_000
"""Up to this many states, looking for ways to shrink the chain costs more than it saves."""
TOLERANCE = 1e-12
MAX_STEPS = 5_000
NEGLIGIBLE = 1e-15


class Lattice(NamedTuple):
    """Some warehouses, each with `low` to `high` outstanding orders. The last one runs fastest."""

    members: Ints
    low: Ints
    high: Ints
    stride: Ints
    repairs: Floats  # [member, orders - low]: the rate of coming down from there, 0 off the range


def lattices(network: Network) -> list[tuple[Ints, Ints, Ints]]:
    """The members and ranges of each group that shares no parts with the rest.

    A warehouse's orders lie between those with no requests at all and those with every request.
    Levels that both bounds make negligible are left out.
    """
    low, high = np.zeros_like(network.stock), network.stock * (network.lead_time > 0)
    if np.log1p(high).sum() <= math.log(SMALL):
        return [(np.arange(network.size), low, high)]
    from scipy.sparse import coo_array, csgraph

    bounds = overflow.bounds(network)
    for w in range(network.size):
        low[w] = np.searchsorted(np.cumsum(bounds[0].on_order(w)), NEGLIGIBLE)
        high[w] = np.flatnonzero(bounds[1].on_order(w) > NEGLIGIBLE)[-1]
    used = network.open_links.any(1)
    edges = np.ones(used.sum()), (network.asker[used], network.lender[used])
    count, label = csgraph.connected_components(coo_array(edges, (network.size,) * 2), False)
    groups = [np.flatnonzero(label == k) for k in range(count)]
    return [(members, low[members], high[members]) for members in groups]


def log_states(network: Network) -> float:
    return max(float(np.log10(high - low + 1).sum()) for _, low, high in lattices(network))


def solve(network: Network) -> Solution:
    routing, (guess, _) = Routing.of(network), overflow.settle(network)
    fill, lent = np.zeros(network.demand.shape), np.zeros(network.keep.shape)
    on_hand, converged = np.zeros(network.size), True
    for members, low, high in lattices(network):
        lattice = make_lattice(network, members, low, high)
        marginals = [
            guess.on_order(w)[a : b + 1] + 1e-30 for w, a, b in zip(members, low, high, strict=True)
        ]
        p, settled = _stationary(routing, lattice, reduce(np.multiply.outer, marginals).ravel())
        _measure(routing, lattice, p, fill, lent, on_hand)
        converged &= settled
    return Solution(tally_from_shares(network, fill, lent, on_hand), converged)


def make_lattice(network: Network, members: Ints, low: Ints, high: Ints) -> Lattice:
    sizes = high - low + 1
    orders = low[:, None] + np.arange(sizes.max() + 1)
    busy = np.minimum(orders, network.servers[members, None])
    busy *= (orders > low[:, None]) & (orders <= high[:, None])
    repairs = busy / np.maximum(network.lead_time[members, None], 1e-300)
    return Lattice(members, low, high, sizes.prod() // np.cumprod(sizes), repairs)


def _stationary(routing: Routing, lattice: Lattice, p: Floats) -> tuple[Floats, bool]:
    inflow, sweeps = np.zeros(len(p)), min(max(SMALL // len(p), 2), 25)
    p, converged = accelerate(
        lambda x: _sweep(routing, lattice, x, inflow, sweeps), p / p.sum(), TOLERANCE, MAX_STEPS
    )
    np.maximum(p, 0, out=p)
    return p / p.sum(), converged


@kernel
def _sweep(r: Routing, g: Lattice, p: Floats, inflow: Floats, sweeps: int) -> None:
    """Each state pulls the repairs from above, and pushes its demands on to the states ahead."""
    on_hand, step = first_state(r, g)
    up, chosen, last = np.zeros(len(r.stock)), np.zeros(len(r.stock), np.int64), len(p) - 1
    for _ in range(sweeps):
        for s in range(len(p)):
            _demand_rates(r, g, on_hand, up, chosen)
            entering, leaving = inflow[s], 0.0
            inflow[s] = 0.0
            for m in range(np.uint64(len(step))):
                w, k = np.uint64(g.members[m]), np.uint64(step[m])
                up[w] *= step[m] < g.high[m] - g.low[m]
                leaving += up[w] + g.repairs[m, k]
                above = np.uint64(min(s + g.stride[m], last))
                entering += p[above] * g.repairs[m, k + np.uint64(1)]
            mass = p[s] = entering / leaving if leaving else p[s]
            for m in range(np.uint64(len(step))):
                w = np.uint64(g.members[m])
                inflow[np.uint64(min(s + g.stride[m], last))] += mass * up[w]
                up[w] = 0.0
            next_state(g, on_hand, step)
    total = p.sum()
    for s in range(len(p)):
        p[s] /= total


@inlined
def _demand_rates(r: Routing, g: Lattice, on_hand: Ints, up: Floats, chosen: Ints) -> None:
    for member in g.members:
        w = np.uint64(member)
        for group in range(np.uint64(r.demand.shape[1])):
            if on_hand[w] > r.reserve[w, group]:
                up[w] += r.demand[w, group]
            else:
                count = lenders(r, on_hand, member, group, chosen)
                for k in range(count):
                    up[r.lender[chosen[k]]] += r.demand[w, group] / count


@kernel
def _measure(r: Routing, g: Lattice, p: Floats, fill: Floats, lent: Floats, mean: Floats) -> None:
    on_hand, step = first_state(r, g)
    chosen = np.zeros(len(r.stock), np.int64)
    for mass in p:
        for w in g.members:
            mean[w] += mass * on_hand[w]
            for group in range(r.demand.shape[1]):
                if on_hand[w] > r.reserve[w, group]:
                    fill[w, group] += mass
                else:
                    count = lenders(r, on_hand, w, group, chosen)
                    for k in range(count):
                        lent[chosen[k], group] += mass / count
        next_state(g, on_hand, step)


@kernel
def first_state(r: Routing, g: Lattice) -> tuple[Ints, Ints]:
    """What is on hand everywhere, and each member's orders above its `low`."""
    on_hand = r.stock.copy()
    for m in range(len(g.members)):
        on_hand[g.members[m]] -= g.low[m]
    return on_hand, np.zeros(len(g.members), np.int64)


@inlined
def next_state(g: Lattice, on_hand: Ints, step: Ints) -> None:
    """Turn the odometer. After the last state it is back at the first."""
    for m in range(len(step) - 1, -1, -1):
        if step[m] < g.high[m] - g.low[m]:
            step[m] += 1
            on_hand[g.members[m]] -= 1
            return
        on_hand[g.members[m]] += step[m]
        step[m] = 0
