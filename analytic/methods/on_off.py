"""`on-off`: the On/Off overflow algorithm of Van Wijk, Adan and Van Houtum (2011, 3.3).

The requests along a link are a Poisson stream that is switched on and off at exponential times.
A warehouse's chain has a bit for each link into it, and its outstanding orders y. We keep the
distribution of y given the bits: the bits' own distribution is known.
"""

from typing import NamedTuple

import numpy as np

from analytic import features
from analytic.method import Method, Solution
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import inlined, lean_kernel

MAX_STATES = 4_000_000
MAX_ROUNDS = 5_000
TOLERANCE = 1e-11
OFF, ON = 0, 1


class Chains(NamedTuple):
    stock: Ints
    speed: Floats  # of one repair
    servers: Ints
    demand: Floats
    first_asked: Ints  # [warehouse]: its first stream, or -1
    first_in: Ints  # streams are sorted by lender; w's are first_in[w] to first_in[w + 1] - 1
    follower: Ints  # [stream]: the one that takes over what this one's lender refuses, or -1
    rate: Floats  # [stream], while on
    keep: Ints
    switch: Floats  # [stream, OFF or ON]: the rate of leaving that state
    lent: Floats  # [stream]
    start: Ints  # [warehouse]: where its part of `given` starts
    given: Floats  # P(y | bits), flat
    weight: Floats  # scratch: P(bits)
    work: Floats  # scratch: [4, y]
    fill: Floats
    on_hand: Floats


def _streams(network: Network) -> Ints:
    """The links that can carry a part, by lender. A stream passes the others unchanged."""
    links = np.flatnonzero(network.open_links.any(1))
    return links[np.argsort(network.lender[links], kind="stable")]


def too_large(network: Network) -> str | None:
    askers = np.bincount(network.lender[_streams(network)], minlength=network.size)
    if (states := (network.stock + 1) @ 2.0**askers) > MAX_STATES:
        return f"needs {states:.3g} states, past the limit of {MAX_STATES:,}; use poisson"
    return None


def solve(network: Network) -> Solution:
    links, size = _streams(network), network.size
    asker, demand = network.asker[links], network.demand.sum(1)
    first_asked, follower = np.full(size, -1), np.full(len(links), -1)
    for stream in np.argsort(-links):
        follower[stream], first_asked[asker[stream]] = first_asked[asker[stream]], stream
    first_in = np.searchsorted(network.lender[links], np.arange(size + 1))
    lines = 1 << np.diff(first_in)
    chains = Chains(
        network.stock,
        1 / np.maximum(network.lead_time, 1e-14 / (demand.sum() or 1)),
        network.servers,
        demand,
        first_asked,
        first_in,
        follower,
        (network.demand @ network.borrows)[asker],
        network.hold_back[links],
        np.tile([0.0, 1.0], (len(links), 1)),
        np.zeros(len(links)),
        np.append(0, np.cumsum(lines * (network.stock + 1))),
        np.repeat(1 / (network.stock + 1), lines * (network.stock + 1)),
        np.zeros(lines.max()),
        np.zeros((4, network.stock.max() + 2)),
        np.zeros(size),
        np.zeros(size),
    )
    rounds = min(max(1_000_000 // len(chains.given), 1), MAX_ROUNDS)
    converged = any(_iterate(chains, rounds) for _ in range(MAX_ROUNDS // rounds))
    lent = np.zeros(network.keep.shape)
    lent[links] = chains.lent[:, None] * network.borrows
    return Solution(
        tally_from_shares(network, chains.fill[:, None], lent, chains.on_hand), converged
    )


@lean_kernel
def _iterate(c: Chains, rounds: int) -> bool:
    for _ in range(rounds):
        change = 0.0
        for w in range(len(c.stock)):
            lines = _weigh(c, w)
            change = max(change, _sweep(c, w, lines), _balance_levels(c, w, lines))
            change = max(change, _switch_streams(c, w, lines))
        if change < TOLERANCE:
            return True
    return False


@inlined
def _weigh(c: Chains, w: int) -> int:
    """The probability of each pattern of bits. Returns how many patterns there are."""
    c.weight[0], lines = 1.0, 1
    for stream in range(c.first_in[w], c.first_in[w + 1]):
        total = c.switch[stream, OFF] + c.switch[stream, ON]
        for bits in range(lines):
            c.weight[bits + lines] = c.weight[bits] * c.switch[stream, OFF] / total
            c.weight[bits] *= c.switch[stream, ON] / total
        lines *= 2
    return lines


@inlined
def _sweep(c: Chains, w: int, lines: int) -> float:
    """Solve for y under each pattern in turn, with the others held. Sums up the level flows."""
    stock, first = c.stock[w], c.first_in[w]
    up, inflow, mass, flow = c.work[0], c.work[1], c.work[2], c.work[3]
    mass[: stock + 1], flow[: stock + 1], change = 0.0, 0.0, 0.0
    for bits in range(lines):
        here = c.start[w] + bits * (stock + 1)
        leave = 1e-14 * c.speed[w]  # a trace of inertia, for a pattern that never switches
        for y in range(stock + 1):
            up[y], inflow[y] = c.demand[w] * (y < stock), leave * c.given[here + y]
        for k in range(c.first_in[w + 1] - first):
            on = bits >> k & 1
            switch, there = c.switch[first + k, on], c.start[w] + (bits ^ 1 << k) * (stock + 1)
            leave += switch
            for y in range(stock + 1):
                inflow[y] += switch * c.given[there + y]
            for y in range(on * (stock - c.keep[first + k])):
                up[y] += c.rate[first + k]
        # A tridiagonal solve without subtractions. `lost` is what leaves level y for good, now
        # that the levels below it are folded in; `given` holds the pivots on the way up.
        lost = leave
        for y in range(stock + 1):
            c.given[here + y] = pivot = lost + up[y]
            inflow[y + 1] += inflow[y] * up[y] / pivot
            lost = leave + _repairs(c, w, y + 1) * lost / pivot
        above, total = 0.0, 0.0
        for y in range(stock, -1, -1):
            above = (inflow[y] + above * _repairs(c, w, y + 1)) / c.given[here + y]
            c.given[here + y] = above
            total += above
        change = max(change, abs(total - 1) * c.weight[bits])
        for y in range(stock + 1):
            c.given[here + y] /= total
            mass[y] += c.weight[bits] * c.given[here + y]
            flow[y] += c.weight[bits] * c.given[here + y] * up[y]
    return change


@inlined
def _balance_levels(c: Chains, w: int, lines: int) -> float:
    """Rescale each level so that the flows up and down agree, which speeds convergence up."""
    stock, log, mass, flow = c.stock[w], c.work[0], c.work[2], c.work[3]
    log[0], top = 0.0, 0.0
    for y in range(stock):
        up = flow[y] / mass[y] if mass[y] > 1e-280 else c.demand[w]
        log[y + 1] = log[y] + np.log(up / _repairs(c, w, y + 1))
        top = max(top, log[y + 1])
    total, change, fill, on_hand = 0.0, 0.0, 0.0, 0.0
    for y in range(stock + 1):
        log[y] = np.exp(log[y] - top)
        total += log[y]
    for y in range(stock + 1):
        target = log[y] / total
        change = max(change, abs(target - mass[y]))
        fill += target * (y < stock)
        on_hand += target * (stock - y)
        for bits in range(lines):
            at = c.start[w] + bits * (stock + 1) + y
            c.given[at] = c.given[at] / mass[y] * target if mass[y] > 1e-280 else target
        mass[y] = target
    change = max(change, abs(fill - c.fill[w]))
    c.fill[w], c.on_hand[w] = fill, on_hand
    return change


@inlined
def _switch_streams(c: Chains, w: int, lines: int) -> float:
    """Time the streams that start at w's empty shelf, and those that w passes on."""
    stock, change = c.stock[w], 0.0
    empty = c.work[2, stock]
    _time(c, c.first_asked[w], empty, c.fill[w], empty * _repairs(c, w, stock))
    for stream in range(c.first_in[w], c.first_in[w + 1]):
        edge, lent, passed, at_edge = stock - c.keep[stream], 0.0, 0.0, 0.0
        for bits in range(lines):
            if bits >> (stream - c.first_in[w]) & 1:
                here = c.start[w] + bits * (stock + 1)
                for y in range(stock + 1):
                    lent += c.weight[bits] * c.given[here + y] * (y < edge)
                    passed += c.weight[bits] * c.given[here + y] * (y >= edge)
                at_edge += c.weight[bits] * c.given[here + edge]
        change = max(change, abs(lent - c.lent[stream]))
        c.lent[stream] = lent
        ending = passed * c.switch[stream, ON] + at_edge * _repairs(c, w, edge)
        _time(c, c.follower[stream], passed, max(1 - passed, lent), ending)
    return change


@inlined
def _time(c: Chains, stream: int, on: float, off: float, flow: float) -> None:
    """A set's mean sojourn is its mass over the flow out of it."""
    if stream < 0:
        return
    if min(on, off) > 1e-100 and flow > 0:
        c.switch[stream, OFF], c.switch[stream, ON] = flow / off, flow / on
    else:
        c.switch[stream, OFF], c.switch[stream, ON] = on > off, on <= off


@inlined
def _repairs(c: Chains, w: int, y: int) -> float:
    return float(min(y, c.servers[w]) * c.speed[w])


METHOD = Method(
    "on-off",
    "lateral requests as interrupted Poisson streams (Van Wijk et al. 2011)",
    solve,
    refuses=(features.central, features.backorders, features.critical_levels),
    ignores=(features.lead_time_shape, features.lender_rule),
    too_large=too_large,
)
