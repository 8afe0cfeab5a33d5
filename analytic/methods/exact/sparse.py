"""The stationary distribution of a chain that is given by its transitions."""

from functools import partial

import numpy as np

from analytic.numerics.fixed_point import FixedPoint, accelerate
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel

TOLERANCE = 1e-12
MAX_STEPS = 5_000


def repair_time(network: Network) -> Floats:
    """The lead times, with one of 0 made just long enough to have a rate."""
    instant = 1e-13 / (network.demand.sum() or 1)
    return np.asarray(np.maximum(network.lead_time, instant))


def stationary(target: Ints, origin: Ints, rate: Floats, size: int) -> FixedPoint:
    """The chances of `size` states. The arrays are by transition. All states must reach state 0."""
    leaving = np.bincount(origin, rate, size)
    if not leaving[0]:
        stuck = np.zeros(size)
        stuck[0] = 1.0
        return FixedPoint(stuck, converged=True)
    order = np.argsort(target, kind="stable")
    first = np.searchsorted(target[order], np.arange(size + 1))
    weight = rate / leaving[target]
    step = partial(_sweep, first, origin[order], weight[order])
    found = accelerate(step, np.full(size, 1 / size), TOLERANCE, MAX_STEPS)
    return FixedPoint(np.maximum(found.point, 0), found.converged)


@lean_kernel
def _sweep(first: Ints, origin: Ints, weight: Floats, chance: Floats) -> None:
    """Gauss-Seidel, there and back. It is damped, because orders go round in cycles.

    The transitions into state s are `first[s]` to `first[s + 1] - 1`. The `weight` of each is its
    rate over the rate out of s.
    """
    size = len(chance)
    total = 0.0
    for turn in range(2 * size):
        state = min(turn, 2 * size - 1 - turn)
        entering = 0.0
        for arc in range(first[state], first[state + 1]):
            entering += weight[arc] * chance[origin[arc]]
        chance[state] = 0.9 * entering + 0.1 * chance[state]
        if turn >= size:
            total += chance[state]
    for state in range(size):
        chance[state] /= total
