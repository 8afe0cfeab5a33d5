"""Whose the backorders are, when they are cleared first come, first served.

If all the classes that wait at a warehouse can borrow alike, their backorders are in proportion to
their demand. Otherwise a class that borrows is backordered only at the worst moments, and waits
longer. We then follow one waiting unit through the chain. While a warehouse has an empty shelf, the
other warehouses move in a way that does not depend on the length of its queue. So the unit's state
is that length, the number of units behind it, and the state of the others.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from analytic.methods.exact.lattice import Lattice, strides
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints, ratio
from scenarios.support.compiling import lean_kernel

TOLERANCE = 1e-12
"""On each sweep's change, as a share of the warehouse's backorders."""
MAX_SWEEPS = 5_000


class Solved(NamedTuple):
    """A group's chain, with its stationary distribution."""

    lattice: Lattice
    rates: Floats  # [pattern, member]: the rate of stepping up
    chance: Floats  # [state]

    def by_step(self, member: int) -> Floats:
        """The chances by [the member's step, the state of the other members]."""
        steps = self.lattice.steps[member] + 1
        grid = self.chance.reshape(-1, steps, self.lattice.stride[member])
        return np.maximum(grid.swapaxes(0, 1).reshape(steps, -1), 0)


class Waiting(NamedTuple):
    """The backorders of one warehouse."""

    by_class: Floats
    converged: bool = True


class Surroundings(NamedTuple):
    """What moves a waiting unit. Arrays are by the state of the other warehouses."""

    # Their moves into state s are `first[s]` to `first[s + 1] - 1`.
    first: Ints
    origin: Ints  # [move]
    rate: Floats  # [move]
    leaving: Floats
    joining: Floats  # the rate at which the queue grows
    clearing: Floats  # [length of the queue]: the rate at which it shrinks


def classes_differ(network: Network, w: int) -> bool:
    """Whether the classes that wait at w are backordered at different moments."""
    waits = network.backorders[w] & (network.demand[w] > 0)
    links = slice(network.first[w], network.first[w + 1])
    keep = np.minimum(network.keep[links], network.stock[network.lender[links], None])[:, waits]
    return bool((keep != keep[:, :1]).any())


def backorders(network: Network, solved: Solved, member: int) -> Waiting:
    """A member's mean backorders."""
    lattice = solved.lattice
    w = int(lattice.members[member])
    by_length = solved.by_step(member)[lattice.top[member] :]
    total = float(np.arange(len(by_length)) @ by_length.sum(1))
    demand = network.demand[w] * network.backorders[w]
    if not total or not classes_differ(network, w):
        return Waiting(total * ratio(demand, demand.sum(), 0.0))

    steps = _steps_at_stockout(lattice, member)
    joining = _backordered(network, lattice, w, steps)
    around = _surroundings(solved, member, steps, joining.sum(0))
    by_class = np.zeros(len(demand))
    converged = True
    for k in np.flatnonzero(demand):
        by_class[k], settled = _follow(around, by_length * joining[k], TOLERANCE * total)
        converged &= settled
    return Waiting(by_class, converged)


def _steps_at_stockout(lattice: Lattice, member: int) -> Ints:
    """By [member, state of the others]: each one's step while this member's shelf is empty."""
    sizes = lattice.steps + 1
    sizes[member] = 1
    steps: Ints = np.arange(sizes.prod()) // strides(sizes)[:, None] % sizes[:, None]
    steps[member] = lattice.top[member]
    return steps


def _backordered(network: Network, lattice: Lattice, w: int, steps: Ints) -> Floats:
    """By [class, state of the others]: the rate of w's demand that finds no lender and waits."""
    on_hand = dict(zip(lattice.members.tolist(), lattice.top[:, None] - steps, strict=True))
    demand = network.demand[w] * network.backorders[w]
    rate = np.repeat(demand[:, None], steps.shape[1], axis=1)
    for link in range(network.first[w], network.first[w + 1]):
        lender = int(network.lender[link])
        if lender in on_hand:
            rate[on_hand[lender] > network.keep[link, :, None]] = 0.0
    return rate


def _surroundings(solved: Solved, member: int, steps: Ints, joining: Floats) -> Surroundings:
    lattice = solved.lattice
    count = steps.shape[1]
    stride = strides(steps.max(1) - steps.min(1) + 1)
    pattern = np.take_along_axis(lattice.pattern, steps, axis=1).sum(0)
    moves = sparse.csr_array((count, count))  # [to, from]
    for other in np.flatnonzero(lattice.steps):
        if other == member:
            continue
        distance = int(stride[other])
        up = solved.rates[pattern, other]
        down = lattice.repairs[other, steps[other]]
        diagonals = [up[:-distance], down[distance:]]
        moves += sparse.diags_array(diagonals, offsets=[-distance, distance], format="csr")
    return Surroundings(
        first=moves.indptr.astype(np.int64),
        origin=moves.indices.astype(np.int64),
        rate=moves.data,
        leaving=moves.sum(0),
        joining=joining,
        clearing=lattice.repairs[member, lattice.top[member] :].copy(),
    )


def _follow(around: Surroundings, arriving: Floats, tolerance: float) -> tuple[float, bool]:
    """The mean number of units that wait, and whether that converged.

    `arriving` is their rate, by [the length of the queue that they find, state of the others].
    """
    total = 0.0
    converged = True
    for behind in range(len(arriving) - 1):
        mass = np.zeros(arriving.shape)
        converged &= _settle(around, behind, arriving, mass, tolerance)
        total += mass.sum()
        arriving = mass * around.joining  # with one more unit behind them
    return total, converged


@lean_kernel
def _settle(
    around: Surroundings, behind: int, arriving: Floats, mass: Floats, tolerance: float
) -> bool:
    """Fill in the `mass` of the units that have so many `behind` them, by Gauss-Seidel.

    Both arrays are by [length, state]. The units of `arriving` come in at the next length.
    """
    longest = mass.shape[0] - 1
    converged = True
    for length in range(longest, behind, -1):
        change = np.inf
        sweeps = 0
        while change > tolerance and sweeps < MAX_SWEEPS:
            change = 0.0
            sweeps += 1
            for state in range(mass.shape[1]):
                entering = arriving[length - 1, state]
                leaving = around.leaving[state] + around.clearing[length]
                if length < longest:
                    entering += around.clearing[length + 1] * mass[length + 1, state]
                    leaving += around.joining[state]
                for move in range(around.first[state], around.first[state + 1]):
                    entering += around.rate[move] * mass[length, around.origin[move]]
                change += abs(entering / leaving - mass[length, state])
                mass[length, state] = entering / leaving
        if change > tolerance:
            converged = False
    return converged
