"""The shape of the model: the pairs form trees, each around at most one ring.

A ring is cut at the tree's root, and closed again by summing over the root's levels one at a time.
"""

from typing import NamedTuple

import numpy as np

from analytic.methods.coupled.pairs import NONE
from scenarios.support.arrays import Ints
from scenarios.support.compiling import helper


class Forest(NamedTuple):
    """The trees, and the slots that hold their polynomials in the total.

    With `size` sites, slot w holds site w's own factor. Slot size + c holds the message from child
    c to its parent. Slot 2 * size + c holds that parent's product once it has taken the message in.
    """

    levels: Ints  # [site]: how many it has
    partner: Ints  # [site]: its parent; for a root, the site that closes its ring, or NONE
    order: Ints  # the sites tree by tree, children before their parents
    first: Ints  # [tree]: where it starts in `order`
    root: Ints  # [tree]
    tree: Ints  # [site]
    before: Ints  # [site]: the slot of its parent's product so far
    final: Ints  # [site]: the slot of its whole subtree
    degree: Ints  # [slot]; a site adds its level to the total, but at most its own slot's degree


def forest(levels: Ints, counted: Ints, partner: list[int]) -> Forest:
    """Arrange sites with these levels and partners. Each adds at most `counted` to the total."""
    return _rooted(levels, counted, partner, _roots(partner))


class Cuts(NamedTuple):
    """By site, the parts of a `Forest` that change if the ring is cut there.

    A site that has refused a demand has few levels left, so a ring cut there is quick to sum.
    For a site that is on no ring, the cut stays where it was.
    """

    order: Ints
    root: Ints
    before: Ints
    final: Ints
    degree: Ints

    @classmethod
    def of(cls, shape: Forest) -> "Cuts":
        """Arrange the forest anew for each site on a ring."""
        size = len(shape.levels)
        partner = shape.partner.tolist()
        shapes = [shape] * size
        for tree, root in enumerate(shape.root):
            roots = shape.root.tolist()
            w = partner[root]
            while w not in (NONE, root):
                roots[tree] = w
                shapes[w] = _rooted(shape.levels, shape.degree[:size], partner, roots)
                w = partner[w]
        return cls(*(np.array([getattr(one, name) for one in shapes]) for name in cls._fields))


@helper
def cut_at(cuts: Cuts, site: int, shape: Forest) -> None:
    """Rearrange `shape` in place. The sums over its states stay the same."""
    for w in range(len(shape.order)):
        shape.order[w] = cuts.order[site, w]
        shape.before[w] = cuts.before[site, w]
        shape.final[w] = cuts.final[site, w]
    for tree in range(len(shape.root)):
        shape.root[tree] = cuts.root[site, tree]
    for slot in range(len(shape.degree)):
        shape.degree[slot] = cuts.degree[site, slot]


def _rooted(levels: Ints, counted: Ints, partner: list[int], roots: list[int]) -> Forest:
    """The forest with these roots, one for each tree."""
    size = len(levels)
    children: list[list[int]] = [[] for _ in range(size)]
    for w in sorted(set(range(size)) - set(roots)):
        children[partner[w]].append(w)

    order: list[int] = []
    first = [0]
    tree = np.zeros(size, np.int64)
    for number, root in enumerate(roots):
        downward = [root]
        for w in downward:  # the list grows as we go
            downward += children[w]
        tree[downward] = number
        order += reversed(downward)
        first.append(len(order))

    before = np.zeros(size, np.int64)
    final = np.arange(size)
    degree = np.zeros(3 * size, np.int64)
    degree[:size] = counted
    for child in order:
        if child in roots:
            continue
        parent = partner[child]
        before[child] = final[parent]
        final[parent] = 2 * size + child
        degree[size + child] = degree[final[child]]
        degree[2 * size + child] = degree[before[child]] + degree[final[child]]
    return Forest(
        levels=levels,
        partner=np.array(partner),
        order=np.array(order),
        first=np.array(first),
        root=np.array(roots),
        tree=tree,
        before=before,
        final=final,
        degree=degree,
    )


def _roots(partner: list[int]) -> list[int]:
    """Follow the partners from each site. A root is where the path ends, or meets itself."""
    roots = []
    reached_from = [NONE] * len(partner)
    for start in range(len(partner)):
        w = start
        while reached_from[w] == NONE and partner[w] != NONE:
            reached_from[w] = start
            w = partner[w]
        if reached_from[w] in (NONE, start):
            reached_from[w] = start
            roots.append(w)
    return roots
