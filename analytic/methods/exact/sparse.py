"""The stationary distribution of a chain that is given by its transitions."""

import numpy as np

from analytic.numerics.fixed_point import accelerate
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel


def stationary(target: Ints, origin: Ints, rate: Floats, size: int) -> tuple[Floats, bool]:
    """State 0 must be reachable from every other."""
    leaving = np.bincount(origin, rate, size)
    if not leaving[0]:
        return np.eye(1, size)[0], True
    order = np.argsort(target, kind="stable")
    first = np.searchsorted(target[order], np.arange(size + 1))
    origin, weight = origin[order], (rate / leaving[target])[order]
    start = np.full(size, 1 / size)
    p, converged = accelerate(lambda x: _sweep(first, origin, weight, x), start, 1e-12, 5_000)
    return np.maximum(p, 0), converged


@lean_kernel
def _sweep(first: Ints, origin: Ints, weight: Floats, p: Floats) -> None:
    """Gauss-Seidel, there and back. It is damped, because orders go round in cycles."""
    total = 0.0
    for turn in range(2 * len(p)):
        s = min(turn, 2 * len(p) - 1 - turn)
        entering = 0.0
        for arc in range(first[s], first[s + 1]):
            entering += weight[arc] * p[origin[arc]]
        p[s] = 0.9 * entering + 0.1 * p[s]
        total += p[s] * (turn >= len(p))
    for s in range(len(p)):
        p[s] /= total
