"""The chain of one echelon. No matrix is stored: the rates are worked out once for each pattern."""

import math
from functools import partial, reduce

import numpy as np

from analytic.method import Solution
from analytic.methods.exact import backlog, waiting
from analytic.methods.exact.lattice import Extent, Lattice, compares_levels, extents
from analytic.methods.exact.routing import Routing, lenders
from analytic.numerics import overflow
from analytic.numerics.fixed_point import accelerate
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import helper, inlined, kernel

MAX_STATES = 20_000_000
TOLERANCE = 1e-12
MAX_STEPS = 5_000
UPDATES_PER_STEP = 10_000
"""A small chain is swept several times between extrapolations, to about this many updates."""
SHORT_QUEUE = 5
"""Up to this many backorders at a warehouse, a state costs no more than without them."""


def log_states(network: Network) -> float:
    """The base-10 logarithm of the size of the largest group's chain."""
    return max(extent.log_states for extent in extents(network))


def log_effort(network: Network) -> float:
    """The same for the largest chain without backorders that would take as long to solve."""
    return max(extent.log_states + _log_slowness(network, extent) for extent in extents(network))


def _log_slowness(network: Network, extent: Extent) -> float:
    """A long queue takes more sweeps to settle, and following its units takes more again."""
    longest = int((extent.high - network.stock[extent.members]).max())
    if longest <= 0 or len(extent.members) == 1:
        return 0.0
    slowness = max(longest / SHORT_QUEUE, 1)
    if any(waiting.classes_differ(network, w) for w in extent.members):
        slowness *= longest
    return math.log10(slowness)


def max_states(network: Network) -> int:
    """The largest chain that is solved. A pattern for every state takes more memory."""
    if compares_levels(network):
        return MAX_STATES // 4
    return MAX_STATES


def solve(network: Network) -> Solution:
    """Solve each group's chain, starting from the Poisson method's answer."""
    routing = Routing.of(network)
    guess, _ = overflow.settle(network)
    fill = np.zeros(network.demand.shape)
    lent = np.zeros(network.keep.shape)
    on_hand = np.zeros(network.size)
    backorders = np.zeros(network.demand.shape)
    queues = backlog.queues(network)
    at_cut = 0.0
    converged = True
    for extent in extents(network):
        lattice = Lattice.of(network, extent)
        rates = np.zeros((lattice.patterns, len(extent.members) + 1))
        mass = np.zeros(lattice.patterns)
        _route(routing, lattice, rates, mass, fill, lent)  # with no mass yet, this finds the rates
        start = _independent(guess, extent)
        sweeps = min(max(UPDATES_PER_STEP // len(start), 2), 25)
        step = partial(_sweep, lattice, rates.ravel(), sweeps)
        found = accelerate(step, start, TOLERANCE, MAX_STEPS)
        _add_up(lattice, found.point, mass, on_hand)
        _route(routing, lattice, rates, mass, fill, lent)
        converged &= found.converged
        solved = waiting.Solved(lattice, rates, found.point)
        for member in np.flatnonzero(queues[extent.members]).tolist():
            queue = waiting.backorders(network, solved, member)
            backorders[extent.members[member]] = queue.by_class
            converged &= queue.converged
            at_cut = max(at_cut, solved.by_step(member)[-1].sum())
    tally = tally_from_shares(network, fill, lent, on_hand, backorders=backorders)
    if at_cut > backlog.MOST_AT_CUT:
        return Solution(tally, converged=False, notes=(backlog.CUT_TOO_SHORT,))
    return Solution(tally, converged)


def _independent(guess: overflow.Chains, extent: Extent) -> Floats:
    """Each state's probability if the warehouses were independent. None is exactly 0."""
    ranges = zip(extent.members, extent.low, extent.high, strict=True)
    alone = [
        backlog.on_order(guess, w, high)[low:] + 1e-20 for w, low, high in ranges if high > low
    ]
    joint: Floats = reduce(np.multiply.outer, alone, np.ones(1)).ravel()
    joint /= joint.sum()
    return joint


@kernel
def _route(
    routing: Routing, lattice: Lattice, rates: Floats, mass: Floats, fill: Floats, lent: Floats
) -> None:
    """Fill in `rates`: by pattern, the rate at which each member steps up, and then their sum.

    Also add each pattern's `mass` to the shares `fill` and `lent` of the routes that it takes.
    """
    size = len(routing.stock)
    count = len(lattice.members)
    on_hand = np.zeros(size, np.int64)  # only the members' shelves matter
    chosen = np.zeros(size, np.int64)
    step = np.zeros(count, np.int64)
    taken = np.zeros(size)  # the rate at which each warehouse orders
    for pattern in range(len(rates)):
        for m in range(count):
            on_hand[lattice.members[m]] = lattice.top[m] - step[m]
            taken[lattice.members[m]] = 0.0
        for m in range(count):
            w = lattice.members[m]
            for k in range(routing.demand.shape[1]):
                if on_hand[w] > routing.reserve[w, k]:
                    taken[w] += routing.demand[w, k]
                    fill[w, k] += mass[pattern]
                    continue
                willing = lenders(routing, on_hand, w, k, chosen)
                if willing == 0 and routing.backorders[w, k]:
                    taken[w] += routing.demand[w, k]
                for n in range(willing):
                    link = chosen[n]
                    taken[routing.lender[link]] += routing.demand[w, k] / willing
                    lent[link, k] += mass[pattern] / willing
        total = 0.0
        for m in range(count):
            if step[m] < lattice.steps[m]:
                rates[pattern, m] = taken[lattice.members[m]]
                total += rates[pattern, m]
        rates[pattern, count] = total
        _next_pattern(lattice, step)


@kernel
def _sweep(lattice: Lattice, rates: Floats, sweeps: int, chance: Floats) -> None:
    """Gauss-Seidel, in place: a state's chance becomes the flow into it over the rate out of it.

    `rates` is the table of `_route`, row after row. What depends on a member's step is set only
    when that step changes. The indices are unsigned, which spares the check for negative ones.
    """
    size = len(lattice.members)
    count = np.uint64(size)
    width = size + 1
    step = np.zeros(size, np.int64)
    # By member. Where a neighbour is off the range, the distance to it and its weight are 0.
    to_above = np.zeros(size, np.uint64)  # the distance to the state one step up
    to_below = np.zeros(size, np.uint64)
    to_row_below = np.zeros(size, np.uint64)  # the same, in `rates`
    weight_below = np.zeros(size)
    repairs_above = np.zeros(size)
    repairs_here = np.zeros(size)
    first_changed = 0
    row = 0
    total = 0.0
    for _ in range(sweeps):
        total = 0.0
        for state in range(np.uint64(len(chance))):
            for m in range(np.uint64(first_changed), count):
                here = step[m]
                up = min(lattice.steps[m] - here, 1)
                down = min(here, 1)
                to_above[m] = lattice.stride[m] * up
                to_below[m] = lattice.stride[m] * down
                patterns_down = lattice.pattern[m, here] - lattice.pattern[m, here - down]
                to_row_below[m] = patterns_down * width
                weight_below[m] = down
                repairs_above[m] = lattice.repairs[m, here + 1]
                repairs_here[m] = lattice.repairs[m, here]
            repaired = 0.0
            demanded = 0.0
            leaving = rates[np.uint64(row) + count]
            for m in range(count):
                repaired += chance[state + to_above[m]] * repairs_above[m]
                rate_below = rates[np.uint64(row) - to_row_below[m] + m] * weight_below[m]
                demanded += chance[state - to_below[m]] * rate_below
                leaving += repairs_here[m]
            if leaving:
                chance[state] = (repaired + demanded) / leaving
            total += chance[state]
            first_changed, patterns_on = _next_state(lattice, step)
            row += patterns_on * width
    for state in range(np.uint64(len(chance))):
        chance[state] /= total


@kernel
def _add_up(lattice: Lattice, chance: Floats, mass: Floats, on_hand: Floats) -> None:
    """Add each state's chance to its pattern's `mass`, and its stock to the mean `on_hand`."""
    step = np.zeros(len(lattice.members), np.int64)
    pattern = 0
    for state in range(len(chance)):
        weight = max(chance[state], 0.0)
        mass[pattern] += weight
        for m in range(len(step)):
            on_hand[lattice.members[m]] += weight * max(lattice.top[m] - step[m], 0)
        _, patterns_on = _next_state(lattice, step)
        pattern += patterns_on


@inlined
def _next_state(lattice: Lattice, step: Ints) -> tuple[int, int]:
    """Count `step` on by one. Returns the first member that moved, and the change in pattern."""
    change = 0
    for m in range(len(step) - 1, -1, -1):
        change -= lattice.pattern[m, step[m]]
        if step[m] < lattice.steps[m]:
            step[m] += 1
            return m, change + lattice.pattern[m, step[m]]
        step[m] = 0
    return 0, change


@helper
def _next_pattern(lattice: Lattice, step: Ints) -> None:
    """Count `step` on to the first state of the next pattern."""
    for m in range(len(step) - 1, -1, -1):
        here = lattice.pattern[m, step[m]]
        while step[m] <= lattice.steps[m] and lattice.pattern[m, step[m]] == here:
            step[m] += 1
        if step[m] <= lattice.steps[m]:
            return
        step[m] = 0
