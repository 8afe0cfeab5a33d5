"""`on-off`: the On/Off overflow algorithm of Van Wijk, Adan and Van Houtum (2011, 3.3).

The requests along a link are a Poisson stream that is switched on and off at exponential times.
A warehouse's chain has a bit for each link into it, and its outstanding orders y. We keep the
distribution of y given the bits: the bits' own distribution is known.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from analytic import features
from analytic.method import Method, Solution
from analytic.numerics.fixed_point import run_in_blocks
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import inlined, lean_kernel

MAX_STATES = 4_000_000
MAX_ROUNDS = 5_000
UPDATES_PER_CALL = 1_000_000
TOLERANCE = 1e-11
SMALLEST = 1e-280
NO_STREAM = -1
OFF = 0
ON = 1


class OnOffChains(NamedTuple):
    """The warehouses' chains. A stream is a link that can carry a part; they go by lender."""

    # By warehouse:
    stock: Ints
    speed: Floats  # of one repair
    servers: Ints
    demand: Floats
    first_asked: Ints  # the first stream that it sends, or NO_STREAM
    first_in: Ints  # the streams into w are first_in[w] to first_in[w + 1] - 1
    start: Ints  # where its part of `given` starts
    fill: Floats
    on_hand: Floats
    # By stream:
    follower: Ints  # the one that takes over what this one's lender refuses, or NO_STREAM
    rate: Floats  # while on
    keep: Ints
    switch: Floats  # [stream, OFF or ON]: the rate of leaving that state
    lent: Floats  # the share of the asker's demand

    given: Floats  # P(y | bits), at start[w] + bits * (stock[w] + 1) + y
    # Scratch, for one warehouse at a time:
    weight: Floats  # [bits]: P(bits)
    up: Floats  # [y]: the rate of going up, under one pattern of bits
    inflow: Floats  # [y]: the flow in from the other patterns
    mass: Floats  # [y]: P(y)
    flow_up: Floats  # [y]: over all the patterns
    balanced: Floats  # [y]: the P(y) at which the flows up and down agree


def _streams(network: Network) -> Ints:
    """The links that can carry a part, by lender. A stream passes the others unchanged."""
    links = np.flatnonzero(network.open_links.any(1))
    return links[np.argsort(network.lender[links], kind="stable")]


def too_large(network: Network) -> str | None:
    """Why the chains are past the method's limit, if they are."""
    askers = np.bincount(network.lender[_streams(network)], minlength=network.size)
    states = (network.stock + 1) @ 2.0**askers
    if states > MAX_STATES:
        return f"needs {states:.3g} states, past the limit of {MAX_STATES:,}; use poisson"
    return None


def solve(network: Network) -> Solution:
    """The figures at the fixed point."""
    links = _streams(network)
    chains = _first_chains(network, links)
    block = UPDATES_PER_CALL // len(chains.given)
    converged = run_in_blocks(partial(_iterate, chains), block, MAX_ROUNDS)
    lent = np.zeros(network.keep.shape)
    lent[links] = np.where(network.borrows, chains.lent[:, None], 0.0)
    tally = tally_from_shares(network, chains.fill[:, None], lent, chains.on_hand)
    return Solution(tally, converged)


def _first_chains(network: Network, links: Ints) -> OnOffChains:
    """The chains with every stream off, and all levels equally likely."""
    asker = network.asker[links]
    demand = network.demand.sum(1)
    first_asked = np.full(network.size, NO_STREAM)
    follower = np.full(len(links), NO_STREAM)
    for stream in np.argsort(-links):  # each ask list from its end
        follower[stream] = first_asked[asker[stream]]
        first_asked[asker[stream]] = stream
    first_in = np.searchsorted(network.lender[links], np.arange(network.size + 1))
    patterns = 2 ** np.diff(first_in)
    levels = network.stock + 1
    switch = np.zeros((len(links), 2))
    switch[:, ON] = 1.0
    room = levels.max() + 1
    return OnOffChains(
        stock=network.stock,
        speed=1 / np.maximum(network.lead_time, 1e-14 / (demand.sum() or 1)),
        servers=network.servers,
        demand=demand,
        first_asked=first_asked,
        first_in=first_in,
        start=np.append(0, np.cumsum(patterns * levels)),
        fill=np.zeros(network.size),
        on_hand=np.zeros(network.size),
        follower=follower,
        rate=network.demand[:, network.borrows].sum(1)[asker],
        keep=network.hold_back[links],
        switch=switch,
        lent=np.zeros(len(links)),
        given=np.repeat(1 / levels, patterns * levels),
        weight=np.zeros(patterns.max()),
        up=np.zeros(room),
        inflow=np.zeros(room),
        mass=np.zeros(room),
        flow_up=np.zeros(room),
        balanced=np.zeros(room),
    )


@lean_kernel
def _iterate(chains: OnOffChains, rounds: int) -> bool:
    """Update the warehouses in turn, for that many rounds. Says whether nothing moves any more."""
    for _ in range(rounds):
        change = 0.0
        for w in range(len(chains.stock)):
            patterns = _weigh(chains, w)
            for y in range(chains.stock[w] + 1):
                chains.mass[y] = 0.0
                chains.flow_up[y] = 0.0
            for bits in range(patterns):
                leave = _gather_rates(chains, w, bits)
                change = max(change, _solve_pattern(chains, w, bits, leave))
            change = max(change, _balance_levels(chains, w, patterns))
            change = max(change, _switch_streams(chains, w, patterns))
        if change < TOLERANCE:
            return True
    return False


@inlined
def _weigh(chains: OnOffChains, w: int) -> int:
    """Find the probability of each pattern of bits. Returns how many patterns there are."""
    chains.weight[0] = 1.0
    patterns = 1
    for stream in range(chains.first_in[w], chains.first_in[w + 1]):
        total = chains.switch[stream, OFF] + chains.switch[stream, ON]
        for bits in range(patterns):
            chains.weight[bits + patterns] = (
                chains.weight[bits] * chains.switch[stream, OFF] / total
            )
            chains.weight[bits] *= chains.switch[stream, ON] / total
        patterns *= 2
    return patterns


@inlined
def _gather_rates(chains: OnOffChains, w: int, bits: int) -> float:
    """Fill in `up` and `inflow` for one pattern. Returns the rate of leaving the pattern."""
    stock = chains.stock[w]
    here = chains.start[w] + bits * (stock + 1)
    leave: float = 1e-14 * chains.speed[w]  # a trace of inertia, for a pattern that never switches
    for y in range(stock + 1):
        chains.up[y] = chains.demand[w]
        chains.inflow[y] = leave * chains.given[here + y]
    chains.up[stock] = 0.0
    for bit in range(chains.first_in[w + 1] - chains.first_in[w]):
        stream = chains.first_in[w] + bit
        state = (bits >> bit) & 1
        switch = chains.switch[stream, state]
        leave += switch
        flipped = chains.start[w] + (bits ^ (1 << bit)) * (stock + 1)
        for y in range(stock + 1):
            chains.inflow[y] += switch * chains.given[flipped + y]
        if state == ON:
            for y in range(stock - chains.keep[stream]):
                chains.up[y] += chains.rate[stream]
    return leave


@inlined
def _solve_pattern(chains: OnOffChains, w: int, bits: int, leave: float) -> float:
    """Solve for P(y | bits), and add it to `mass` and `flow_up`. Returns how far it was off.

    The balance equations are tridiagonal, and are solved without subtractions.
    """
    stock = chains.stock[w]
    here = chains.start[w] + bits * (stock + 1)
    # `lost` is what leaves level y for good, now that the levels below it are folded in.
    # On the way up, `given` holds the pivots.
    lost = leave
    for y in range(stock + 1):
        pivot = lost + chains.up[y]
        chains.given[here + y] = pivot
        chains.inflow[y + 1] += chains.inflow[y] * chains.up[y] / pivot
        lost = leave + _repairs(chains, w, y + 1) * lost / pivot
    chance = 0.0
    total = 0.0
    for y in range(stock, -1, -1):
        from_above = chance * _repairs(chains, w, y + 1)
        chance = (chains.inflow[y] + from_above) / chains.given[here + y]
        chains.given[here + y] = chance
        total += chance
    weight: float = chains.weight[bits]
    for y in range(stock + 1):
        chains.given[here + y] /= total
        joint = weight * chains.given[here + y]
        chains.mass[y] += joint
        chains.flow_up[y] += joint * chains.up[y]
    return abs(total - 1) * weight


@inlined
def _balance_levels(chains: OnOffChains, w: int, patterns: int) -> float:
    """Rescale each level so that the flows up and down agree, which speeds convergence up.

    Also notes the fill rate and the stock on hand. Returns the largest change.
    """
    stock = chains.stock[w]
    mass = chains.mass
    balanced = chains.balanced  # as logarithms at first
    balanced[0] = 0.0
    largest = 0.0
    for y in range(stock):
        up = chains.flow_up[y] / mass[y] if mass[y] > SMALLEST else chains.demand[w]
        balanced[y + 1] = balanced[y] + np.log(up / _repairs(chains, w, y + 1))
        largest = max(largest, balanced[y + 1])
    total = 0.0
    for y in range(stock + 1):
        balanced[y] = np.exp(balanced[y] - largest)
        total += balanced[y]

    change = 0.0
    fill = 0.0
    on_hand = 0.0
    for y in range(stock + 1):
        target = balanced[y] / total
        change = max(change, abs(target - mass[y]))
        if y < stock:
            fill += target
        on_hand += target * (stock - y)
        for bits in range(patterns):
            at = chains.start[w] + bits * (stock + 1) + y
            if mass[y] > SMALLEST:
                chains.given[at] = chains.given[at] / mass[y] * target
            else:
                chains.given[at] = target
        mass[y] = target
    change = max(change, abs(fill - chains.fill[w]))
    chains.fill[w] = fill
    chains.on_hand[w] = on_hand
    return change


@inlined
def _switch_streams(chains: OnOffChains, w: int, patterns: int) -> float:
    """Time the streams that start at w's empty shelf, and those that w passes on.

    Returns the largest change in a share that w lends.
    """
    stock = chains.stock[w]
    empty = chains.mass[stock]
    refilling = empty * _repairs(chains, w, stock)
    _time(chains, chains.first_asked[w], empty, chains.fill[w], refilling)
    change = 0.0
    for bit in range(chains.first_in[w + 1] - chains.first_in[w]):
        stream = chains.first_in[w] + bit
        edge = stock - chains.keep[stream]  # w refuses from this many orders on
        lent = 0.0
        passed = 0.0
        at_edge = 0.0
        for bits in range(patterns):
            if (bits >> bit) & 1 == OFF:
                continue
            here = chains.start[w] + bits * (stock + 1)
            for y in range(edge):
                lent += chains.weight[bits] * chains.given[here + y]
            for y in range(edge, stock + 1):
                passed += chains.weight[bits] * chains.given[here + y]
            at_edge += chains.weight[bits] * chains.given[here + edge]
        change = max(change, abs(lent - chains.lent[stream]))
        chains.lent[stream] = lent
        ending = passed * chains.switch[stream, ON] + at_edge * _repairs(chains, w, edge)
        _time(chains, chains.follower[stream], passed, max(1 - passed, lent), ending)
    return change


@inlined
def _time(chains: OnOffChains, stream: int, on: float, off: float, flow: float) -> None:
    """Set a stream's rates, from the chances that it is on and off and the flow between the two."""
    if stream == NO_STREAM:
        return
    if min(on, off) > 1e-100 and flow > 0:
        chains.switch[stream, OFF] = flow / off
        chains.switch[stream, ON] = flow / on
    elif on > off:  # it stays on
        chains.switch[stream, OFF] = 1.0
        chains.switch[stream, ON] = 0.0
    else:
        chains.switch[stream, OFF] = 0.0
        chains.switch[stream, ON] = 1.0


@inlined
def _repairs(chains: OnOffChains, w: int, y: int) -> float:
    """The rate at which parts come back to w, with y on order."""
    rate: float = min(y, chains.servers[w]) * chains.speed[w]
    return rate


METHOD = Method(
    "on-off",
    "lateral requests as interrupted Poisson streams (Van Wijk et al. 2011)",
    solve,
    refuses=(features.central, features.backorders, features.critical_levels),
    ignores=(features.lead_time_shape, features.lender_rule),
    too_large=too_large,
)
