"""Anderson acceleration: extrapolates a slowly converging iteration from its last few steps."""

from collections.abc import Callable

import numpy as np

from scenarios.support.arrays import Floats

MEMORY = 100_000_000
"""The most numbers that the history may hold."""


def accelerate(
    step: Callable[[Floats], object], x: Floats, tolerance: float, most: int, depth: int = 10
) -> tuple[Floats, bool]:
    """A point that `step`, which works in place, moves by less than `tolerance` in the 1-norm."""
    depth = max(min(depth, MEMORY // (2 * len(x))), 2)
    images, moves = np.empty((2, depth, len(x)))
    products = np.zeros((depth, depth))
    for count in range(most):
        k, known = count % depth, min(count + 1, depth)
        images[k] = x
        step(images[k])
        np.subtract(images[k], x, out=moves[k])
        if not tolerance <= (moved := np.abs(moves[k], out=x).sum()) < np.inf:
            return images[k].copy(), bool(moved < tolerance)
        products[k, :known] = products[:known, k] = np.einsum("kn,n->k", moves[:known], moves[k])
        scale = 1 / np.sqrt(products.diagonal()[:known])
        normal = products[:known, :known] * scale * scale[:, None] + 1e-13 * np.eye(known)
        mix = scale * np.linalg.solve(normal, scale)
        # Not BLAS, whose rounding depends on its number of threads.
        np.einsum("k,kn->n", mix / mix.sum(), images[:known], out=x)
    return images[k].copy(), False
