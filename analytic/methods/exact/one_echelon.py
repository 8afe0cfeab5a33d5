"""The chain of one echelon: a state is every warehouse's number of outstanding orders.

No matrix is stored. Where demand goes depends only on which side of each hold back and critical
level the shelves are, so it is worked out once for each such pattern. Only the rules that compare
lenders' levels make every state a pattern of its own.
"""

import math
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from analytic.method import Solution
from analytic.methods.exact.routing import Routing, lenders
from analytic.numerics import overflow
from analytic.numerics.fixed_point import accelerate
from scenarios.measures.tally import tally_from_shares
from scenarios.network import ORDERED, RANDOM, Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import inlined, kernel

MAX_STATES = 20_000_000
SMALL = 10_000
"""Up to this many states, looking for ways to shrink the chain costs more than it saves."""
TOLERANCE = 1e-12
MAX_STEPS = 5_000
NEGLIGIBLE = 1e-15


class Lattice(NamedTuple):
    """Some warehouses, each with `low` to `high` outstanding orders. The last one runs fastest."""

    members: Ints
    top: Ints  # on hand with `low` on order
    steps: Ints  # `high - low`
    stride: Ints
    repairs: Floats  # [member, orders - low]: the rate of coming down from there, 0 off the range
    pattern: Ints  # [member, orders - low]: what that level adds to the number of the pattern


def lattices(network: Network) -> list[tuple[Ints, Ints, Ints]]:
    """The members and ranges of each group that shares no parts with the rest.

    A warehouse's orders lie between those with no requests at all and those with every request.
    Levels that both bounds make negligible are left out.
    """
    low, high = np.zeros_like(network.stock), network.stock * (network.lead_time > 0)
    if np.log1p(high).sum() <= math.log(SMALL):
        return [(np.arange(network.size), low, high)]
    bounds = overflow.bounds(network)
    for w in range(network.size):
        low[w] = np.searchsorted(np.cumsum(bounds[0].on_order(w)), NEGLIGIBLE)
        high[w] = np.flatnonzero(bounds[1].on_order(w) > NEGLIGIBLE)[-1]
    groups = network.groups(network.open_links.any(1))
    return [(members, low[members], high[members]) for members in groups]


def log_states(network: Network) -> float:
    return max(float(np.log10(high - low + 1).sum()) for _, low, high in lattices(network))


def max_states(network: Network) -> int:
    return MAX_STATES // (4 if _compares_levels(network) else 1)


def _compares_levels(network: Network) -> bool:
    return network.rule not in (ORDERED, RANDOM) and bool((np.diff(network.first) > 1).any())


def solve(network: Network) -> Solution:
    routing, (guess, _) = Routing.of(network), overflow.settle(network)
    fill, lent = np.zeros(network.demand.shape), np.zeros(network.keep.shape)
    on_hand, converged = np.zeros(network.size), True
    for members, low, high in lattices(network):
        lattice = _lattice(network, members, low, high)
        rates = np.zeros((lattice.pattern.max(1).sum() + 1, len(members) + 1))
        _route(routing, lattice, rates, np.zeros(len(rates)), fill, lent)
        ranges = zip(members, low, high + 1, strict=True)
        p = reduce(
            np.multiply.outer, [guess.on_order(w)[a:b] + 1e-20 for w, a, b in ranges]
        ).ravel()
        step = partial(_sweep, lattice, rates, min(max(SMALL // len(p), 2), 25))
        p, settled = accelerate(step, p / p.sum(), TOLERANCE, MAX_STEPS)
        _route(routing, lattice, rates, _masses(lattice, p, len(rates), on_hand), fill, lent)
        converged &= settled
    return Solution(tally_from_shares(network, fill, lent, on_hand), converged)


def _lattice(network: Network, members: Ints, low: Ints, high: Ints) -> Lattice:
    steps, top = high - low, network.stock[members] - low
    step = np.arange(steps.max() + 2)
    inside = (step > 0) & (step <= steps[:, None])
    busy = np.minimum(low[:, None] + step, network.servers[members, None]) * inside
    repairs = busy / np.maximum(network.lead_time[members, None], 1e-300)

    edge = (step == steps[:, None]) | _compares_levels(network)
    for m, w in enumerate(members):
        levels = top[m] - np.append(network.reserve[w], network.keep[network.lender == w])
        edge[m, levels[(levels > 0) & (levels <= steps[m])]] = True
    kind = np.cumsum(edge & inside, axis=1)
    return Lattice(
        members, top, steps, _strides(steps + 1), repairs, kind * _strides(kind[:, -1] + 1)[:, None]
    )


def _strides(sizes: Ints) -> Ints:
    return np.asarray(sizes.prod() // np.cumprod(sizes))


@kernel
def _route(r: Routing, g: Lattice, rates: Floats, mass: Floats, fill: Floats, lent: Floats) -> None:
    """For each pattern, each member's rate of demand and then their total. Also adds the pattern's
    `mass` to the shares of the routes taken."""
    size, count = len(r.stock), len(g.members)
    on_hand, chosen, up = r.stock.copy(), np.zeros(size, np.int64), np.zeros(size)
    step = np.zeros(count, np.int64)
    for pattern in range(len(rates)):
        for m in range(count):
            on_hand[g.members[m]], up[g.members[m]] = g.top[m] - step[m], 0.0
        for w in g.members:
            for group in range(r.demand.shape[1]):
                if on_hand[w] > r.reserve[w, group]:
                    up[w] += r.demand[w, group]
                    fill[w, group] += mass[pattern]
                    continue
                willing = lenders(r, on_hand, w, group, chosen)
                for k in range(willing):
                    up[r.lender[chosen[k]]] += r.demand[w, group] / willing
                    lent[chosen[k], group] += mass[pattern] / willing
        rates[pattern, count] = 0.0
        for m in range(count):
            rates[pattern, m] = up[g.members[m]] * (step[m] < g.steps[m])
            rates[pattern, count] += rates[pattern, m]
        for m in range(count - 1, -1, -1):  # on to the first state of the next pattern
            here = g.pattern[m, step[m]]
            while step[m] <= g.steps[m] and g.pattern[m, step[m]] == here:
                step[m] += 1
            if step[m] <= g.steps[m]:
                break
            step[m] = 0


@kernel
def _sweep(g: Lattice, rates: Floats, sweeps: int, p: Floats) -> None:
    """Gauss-Seidel. What depends on a member's level is set only when that level changes."""
    count, flat = np.uint64(len(g.members)), rates.ravel()
    step, width = np.zeros(count, np.int64), rates.shape[1]
    ahead, behind = np.zeros(count, np.uint64), np.zeros(count, np.uint64)
    back, coming, going, below = ahead.copy(), np.zeros(count), np.zeros(count), np.zeros(count)
    changed, row, total = 0, 0, 0.0
    for _ in range(sweeps):
        total = 0.0
        for s in range(np.uint64(len(p))):
            for m in range(np.uint64(changed), count):
                k = step[m]
                ahead[m], behind[m] = g.stride[m] * (k < g.steps[m]), g.stride[m] * (k > 0)
                back[m] = (g.pattern[m, k] - g.pattern[m, max(k - 1, 0)]) * width
                coming[m], going[m], below[m] = g.repairs[m, k + 1], g.repairs[m, k], k > 0
            repaired, demanded, leaving = 0.0, 0.0, flat[np.uint64(row) + count]
            for m in range(count):
                repaired += p[s + ahead[m]] * coming[m]
                demanded += p[s - behind[m]] * (flat[np.uint64(row) - back[m] + m] * below[m])
                leaving += going[m]
            p[s] = (repaired + demanded) / leaving if leaving else p[s]
            total += p[s]
            changed, moved = _next_state(g, step)
            row += moved * width
    for s in range(np.uint64(len(p))):
        p[s] /= total


@kernel
def _masses(g: Lattice, p: Floats, patterns: int, on_hand: Floats) -> Floats:
    """Each pattern's probability. Also adds up the mean stock on hand."""
    step, mass, pattern = np.zeros(len(g.members), np.int64), np.zeros(patterns), 0
    for chance in p:
        mass[pattern] += max(chance, 0.0)
        for m in range(len(step)):
            on_hand[g.members[m]] += max(chance, 0.0) * (g.top[m] - step[m])
        pattern += _next_state(g, step)[1]
    return mass


@inlined
def _next_state(g: Lattice, step: Ints) -> tuple[int, int]:
    """Turn the odometer. Returns the first member that moved, and the change in the pattern."""
    moved = 0
    for m in range(len(step) - 1, -1, -1):
        moved -= g.pattern[m, step[m]]
        if step[m] < g.steps[m]:
            step[m] += 1
            return m, moved + g.pattern[m, step[m]]
        step[m] = 0
    return 0, moved
