"""Sums over all states without visiting them: messages that carry a polynomial in the total.

A pass up a tree gives its weight by total. The pass back down differentiates that, which gives the
weight of every site's and every pair's levels. Nothing is subtracted, so rare events stay accurate.
"""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from analytic.methods.coupled.forest import Cuts, Forest
from analytic.methods.coupled.pairs import NONE
from scenarios.support.arrays import Floats
from scenarios.support.compiling import helper, inlined


class Model(NamedTuple):
    """The factors, the sums over them, and the space to work those out."""

    forest: Forest
    cuts: Cuts
    site: Floats  # [site, level]
    pair: Floats  # [site, its level, its partner's level]
    total: Floats
    weight: Floats  # `site`, with any condition on the states; the passes read this one
    # What the passes find:
    by_total: Floats  # without the total's own factor
    by_site: Floats
    by_pair: Floats
    # Their space:
    local: Floats  # `weight`, with the ring's closing pair for one level of the root
    value: Floats  # [slot, level, total]: the polynomials
    slope: Floats  # the derivative of the whole sum by each entry of `value`
    of_tree: Floats  # [total]: one tree's weight
    outside: Floats  # [that tree's total]: the weight of the other trees and the total's factor
    product: Floats  # [total]

    @classmethod
    def of(cls, forest: Forest) -> "Model":
        """Arrays of zeros."""
        size = len(forest.levels)
        most = forest.levels.max()
        totals = forest.degree[:size].sum() + 1
        return cls(
            forest=deepcopy(forest),  # a round cuts its rings at other places
            cuts=Cuts.of(forest),
            site=np.zeros((size, most)),
            pair=np.zeros((size, most, most)),
            total=np.zeros(totals),
            weight=np.zeros((size, most)),
            by_total=np.zeros(totals),
            by_site=np.zeros((size, most)),
            by_pair=np.zeros((size, most, most)),
            local=np.zeros((size, most)),
            value=np.zeros((3 * size, most, totals)),
            slope=np.zeros((3 * size, most, totals)),
            of_tree=np.zeros(totals),
            outside=np.zeros(totals),
            product=np.zeros(totals),
        )


# Unsigned indices spare the check for negative ones, so these three loops can be vectorised.


def _add(target: Floats, at: int, factor: float, source: Floats, start: int, count: int) -> None:
    """Add `factor` times `count` entries of `source`, from `start` on, to `target` from `at` on."""
    for n in range(np.uint64(count)):
        target[np.uint64(at) + n] += factor * source[np.uint64(start) + n]


def _dot(one: Floats, start: int, other: Floats, count: int) -> float:
    """The inner product of `count` entries: of `one` from `start` on, and the first of `other`."""
    result = 0.0
    for n in range(np.uint64(count)):
        result += one[np.uint64(start) + n] * other[n]
    return result


@inlined
def _clear(values: Floats, count: int) -> None:
    """Set the first `count` entries to zero."""
    for n in range(np.uint64(count)):
        values[n] = 0.0


add = helper(_add, fastmath={"reassoc", "contract"}, forceinline=True)
dot = helper(_dot, fastmath={"reassoc", "contract"}, forceinline=True)


@helper
def weigh(model: Model, wanted: int | np.int64) -> None:
    """Fill in `by_total`; and `by_site` and `by_pair` for the tree `wanted`, unless it is NONE."""
    forest = model.forest
    trees = len(forest.root)
    _clear(model.by_total, len(model.by_total))
    model.by_total[0] = 1.0
    degree = 0  # of `by_total`, which is the product of the trees so far
    for turn in range(trees):
        tree = (wanted + 1 + turn) % trees  # the wanted one comes last
        root = forest.root[tree]
        length = forest.degree[forest.final[root]] + 1
        start = forest.first[tree]
        end = forest.first[tree + 1]
        if tree == wanted:
            _prepare_way_down(model, start, end, length, degree + 1)
        _clear(model.of_tree, length)
        turns = 1 if forest.partner[root] == NONE else forest.levels[root]
        for root_level in range(turns):
            if forest.partner[root] != NONE and model.weight[root, root_level] == 0:
                continue
            _set_local(model, start, end, root_level)
            for place in range(start, end - 1):
                _pass_up(model, forest.order[place])
            _sum_at_root(model, root, tree == wanted)
            if tree == wanted:
                for place in range(end - 2, start - 1, -1):
                    _pass_down(model, forest.order[place])
                _collect(model, start, end, root_level)
        _multiply_in(model, degree + 1, length)
        degree += length - 1


@helper
def _prepare_way_down(model: Model, start: int, end: int, length: int, others: int) -> None:
    """Find `outside` from the `others` terms of `by_total`, and clear the tree's sums."""
    for n in range(length):
        model.outside[n] = dot(model.total, n, model.by_total, others)
    most = model.weight.shape[1]
    for place in range(start, end):
        w = model.forest.order[place]
        for y in range(most):
            model.by_site[w, y] = 0.0
            _clear(model.by_pair[w, y], most)


@helper
def _set_local(model: Model, start: int, end: int, root_level: int) -> None:
    """Start each site's polynomial. With a ring, the root is held at `root_level`."""
    forest = model.forest
    root = forest.order[end - 1]
    closing = forest.partner[root]
    for place in range(start, end):
        w = forest.order[place]
        for y in range(forest.levels[w]):
            weight = model.weight[w, y]
            if w == closing:
                weight *= model.pair[root, root_level, y]
            elif w == root and closing != NONE and y != root_level:
                weight = 0.0
            model.local[w, y] = weight
            model.value[w, y, min(y, forest.degree[w])] = weight


@helper
def _pass_up(model: Model, child: int) -> None:
    """Send a child's message, and multiply it into its parent's product.

    At the parent's level y, the message is the sum over x of pair[x, y] times the subtree at x.
    """
    forest = model.forest
    size = len(forest.levels)
    parent = forest.partner[child]
    below = forest.final[child]
    before = forest.before[child]
    length = forest.degree[below] + 1
    for y in range(forest.levels[parent]):
        if model.local[parent, y] == 0:
            continue
        message = model.value[size + child, y]
        product = model.value[2 * size + child, y]
        _clear(message, length)
        _clear(product, forest.degree[before] + length)
        for x in range(forest.levels[child]):
            if model.local[child, x] != 0:
                add(message, 0, model.pair[child, x, y], model.value[below, x], 0, length)
        lowest = min(y, forest.degree[parent])
        highest = lowest if before < size else forest.degree[before]  # a lone factor has one term
        for n in range(lowest, highest + 1):
            add(product, n, model.value[before, y, n], message, 0, length)


@helper
def _sum_at_root(model: Model, root: int, going_down: bool) -> None:
    """Add the root's polynomials to `of_tree`. For a pass down, their slope is `outside`."""
    top = model.forest.final[root]
    length = model.forest.degree[top] + 1
    for y in range(model.forest.levels[root]):
        if model.local[root, y] == 0:
            continue
        add(model.of_tree, 0, 1.0, model.value[top, y], 0, length)
        if going_down:
            for n in range(length):
                model.slope[top, y, n] = model.outside[n]


@helper
def _pass_down(model: Model, child: int) -> None:
    """Differentiate `_pass_up` by the chain rule, and add up the weights of the child's pair."""
    forest = model.forest
    size = len(forest.levels)
    parent = forest.partner[child]
    below = forest.final[child]
    before = forest.before[child]
    length = forest.degree[below] + 1
    for x in range(forest.levels[child]):
        if model.local[child, x] > 0:
            _clear(model.slope[below, x], length)
    for y in range(forest.levels[parent]):
        if model.local[parent, y] == 0:
            continue
        message = model.slope[size + child, y]
        product = model.slope[2 * size + child, y]
        _clear(message, length)
        lowest = min(y, forest.degree[parent])
        highest = lowest if before < size else forest.degree[before]
        for n in range(lowest, highest + 1):
            add(message, 0, model.value[before, y, n], product, n, length)
            model.slope[before, y, n] = dot(product, n, model.value[size + child, y], length)
        for x in range(forest.levels[child]):
            if model.local[child, x] != 0:
                factor = model.pair[child, x, y]
                rest = dot(message, 0, model.value[below, x], length)
                model.by_pair[child, x, y] += factor * rest
                add(model.slope[below, x], 0, factor, message, 0, length)


@helper
def _collect(model: Model, start: int, end: int, root_level: int) -> None:
    """Add up the weights of the sites' levels: each is its factor times the slope there."""
    forest = model.forest
    root = forest.order[end - 1]
    for place in range(start, end):
        w = forest.order[place]
        for y in range(forest.levels[w]):
            if model.local[w, y] == 0:
                continue
            weight = model.local[w, y] * model.slope[w, y, min(y, forest.degree[w])]
            model.by_site[w, y] += weight
            if w == forest.partner[root]:
                model.by_pair[root, root_level, y] += weight


@helper
def _multiply_in(model: Model, so_far: int, length: int) -> None:
    """Multiply `by_total`, which has `so_far` terms, by the `length` terms of `of_tree`."""
    terms = so_far + length - 1
    _clear(model.product, terms)
    for n in range(so_far):
        add(model.product, n, model.by_total[n], model.of_tree, 0, length)
    for n in range(terms):
        model.by_total[n] = model.product[n]
