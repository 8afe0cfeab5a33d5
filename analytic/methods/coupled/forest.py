"""The shape of the model: the pairs form trees, each around at most one ring.

A ring is cut at the tree's root, and closed again by summing over the root's levels one at a time.
"""

from typing import NamedTuple

import numpy as np

from analytic.methods.coupled.pairs import NONE
from scenarios.support.arrays import Ints


class Forest(NamedTuple):
    """Polynomials in the total live in slots: w for a site's own factor, size + c for the message
    from c to its parent, and 2 * size + c for that parent's product once it has taken c's in."""

    levels: Ints  # [site]: how many it has
    partner: Ints  # [site]: its parent; for a root, the site that closes its ring, or NONE
    order: Ints  # the sites tree by tree, children before their parents
    first: Ints  # [tree]: where it starts in `order`
    tree: Ints  # [site]
    before: Ints  # [site]: the slot of its parent's product so far
    final: Ints  # [site]: the slot of its whole subtree
    degree: Ints  # [slot]


def forest(levels: Ints, partner: list[int]) -> Forest:
    size = len(levels)
    children: list[list[int]] = [[] for _ in range(size)]
    roots, visit = [], [NONE] * size
    for start in range(size):
        w = start
        while visit[w] == NONE and partner[w] != NONE:
            visit[w], w = start, partner[w]
        if visit[w] in (NONE, start):
            visit[w] = start
            roots.append(w)
    for w in set(range(size)) - set(roots):
        children[partner[w]].append(w)

    order, first, tree = list[int](), [0], [0] * size
    for number, root in enumerate(roots):
        downward = [root]
        for w in downward:
            tree[w] = number
            downward += children[w]
        order += reversed(downward)
        first.append(len(order))

    before, final = [0] * size, list(range(size))
    degree = [*(levels - 1).tolist(), *[0] * 2 * size]
    for child in (w for w in order if w not in roots):
        parent = partner[child]
        before[child], final[parent] = final[parent], 2 * size + child
        degree[size + child] = degree[final[child]]
        degree[2 * size + child] = degree[before[child]] + degree[final[child]]
    return Forest(levels, *map(np.array, (partner, order, first, tree, before, final, degree)))
