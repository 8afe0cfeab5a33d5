"""Ways to run an iteration to its fixed point."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scenarios.support.arrays import Floats

MEMORY = 100_000_000
"""The most numbers that the history may hold."""


class FixedPoint(NamedTuple):
    """Where an iteration ended."""

    point: Floats
    converged: bool


def accelerate(
    step: Callable[[Floats], object], x: Floats, tolerance: float, most: int, depth: int = 10
) -> FixedPoint:
    """Find a point that `step` moves by less than `tolerance`, in the 1-norm.

    This is Anderson acceleration: it extrapolates from the last few steps.

    Args:
        step: Moves a point, in place.
        x: The start. It is overwritten.
        most: The most steps to take.
        depth: How many steps to remember.
    """
    depth = max(min(depth, MEMORY // (2 * len(x))), 2)
    images = np.empty((depth, len(x)))  # where each remembered step ended
    moves = np.empty((depth, len(x)))  # and how far it went
    products = np.zeros((depth, depth))  # the inner products of the moves
    for count in range(most):
        newest = count % depth
        known = min(count + 1, depth)
        images[newest] = x
        step(images[newest])
        np.subtract(images[newest], x, out=moves[newest])
        distance = np.abs(moves[newest], out=x).sum()
        if distance < tolerance or not np.isfinite(distance):
            return FixedPoint(images[newest].copy(), bool(distance < tolerance))
        # einsum in place of BLAS, whose rounding depends on its number of threads.
        with_newest = np.einsum("kn,n->k", moves[:known], moves[newest])
        products[newest, :known] = with_newest
        products[:known, newest] = with_newest
        np.einsum("k,kn->n", _best_mix(products[:known, :known]), images[:known], out=x)
    return FixedPoint(images[newest].copy(), converged=False)


def run_in_blocks(run: Callable[[int], bool], block: int, most: int) -> bool:
    """Call `run(rounds)` until it says that it has converged, for `most` rounds at most.

    Ctrl-C is not seen inside a kernel, so each call takes only a `block` of rounds.
    """
    rounds = min(max(block, 1), most)
    return any(run(rounds) for _ in range(most // rounds))


def _best_mix(products: Floats) -> Floats:
    """The weights, with a sum of 1, that make the weighted sum of the moves shortest."""
    scale = 1 / np.sqrt(products.diagonal())
    normal = products * scale * scale[:, None] + 1e-13 * np.eye(len(products))
    mix = scale * np.linalg.solve(normal, scale)
    return np.asarray(mix / mix.sum())
