"""Sums over all states without visiting them: messages that carry a polynomial in the total.

A pass up a tree gives its weight by total. The pass back down differentiates that, which gives the
weight of every site's and every pair's levels. Nothing is subtracted, so rare events stay accurate.
"""

from typing import NamedTuple

import numpy as np

from analytic.methods.coupled.forest import Forest
from analytic.methods.coupled.pairs import NONE
from scenarios.support.arrays import Floats
from scenarios.support.compiling import helper

vectorised = {"fastmath": {"reassoc", "contract"}, "forceinline": True}


class Model(NamedTuple):
    forest: Forest
    pair: Floats  # [site, its level, its partner's level]
    total: Floats
    weight: Floats  # [site, level]: the site's factor, with any condition on it
    # What the passes find:
    by_total: Floats  # without the total's own factor
    by_site: Floats
    by_pair: Floats
    # And their space:
    local: Floats  # `weight`, with the ring's closing pair for one level of the root
    value: Floats  # [slot, level, total]
    slope: Floats
    trees: Floats  # [tree, total]; then two rows to spare

    @classmethod
    def of(cls, forest: Forest) -> "Model":
        size, most, totals = len(forest.levels), forest.levels.max(), (forest.levels - 1).sum() + 1
        sites, pairs, slots = (size, most), (size, most, most), (3 * size, most, totals)
        factors, found = (pairs, totals, sites), (totals, sites, pairs)
        space = (sites, slots, slots, (len(forest.first) + 1, totals))
        return cls(forest, *map(np.zeros, (*factors, *found, *space)))


def _add(target: Floats, at: int, factor: float, source: Floats, start: int, count: int) -> None:
    for n in range(np.uint64(count)):
        target[np.uint64(at) + n] += factor * source[np.uint64(start) + n]


def _dot(one: Floats, start: int, other: Floats, count: int) -> float:
    result = 0.0
    for n in range(np.uint64(count)):
        result += one[np.uint64(start) + n] * other[n]
    return result


add, dot = helper(_add, **vectorised), helper(_dot, **vectorised)


@helper
def weigh(m: Model, wanted: int | np.int64) -> None:
    """Fill in `by_total`; and `by_site` and `by_pair` for the tree `wanted`, unless it is NONE."""
    f, count = m.forest, len(m.forest.first) - 1
    rest, spare, degree = m.by_total, m.trees[count], 0
    rest[:] = 0.0
    rest[0] = 1.0
    for turn in range(count):
        tree = (wanted + 1 + turn) % count  # the wanted one last
        own, outside = f.degree[f.final[f.order[f.first[tree + 1] - 1]]], m.trees[count + 1]
        for n in range(own + 1 if tree == wanted else 0):
            outside[n] = dot(m.total, n, rest, degree + 1)
        _tree(m, tree, outside, tree == wanted)
        spare[: degree + own + 1] = 0.0
        for n in range(degree + 1):
            add(spare, n, rest[n], m.trees[tree], 0, own + 1)
        degree += own
        for n in range(degree + 1):
            rest[n] = spare[n]


@helper
def _tree(m: Model, tree: int | np.int64, outside: Floats, back: bool) -> None:
    f = m.forest
    start, end = f.first[tree], f.first[tree + 1]
    root = f.order[end - 1]
    closing, top = f.partner[root], f.final[root]
    m.trees[tree, : f.degree[top] + 1] = 0.0
    for w in f.order[start : end if back else start]:
        m.by_site[w], m.by_pair[w] = 0.0, 0.0
    for fixed in range(1 if closing == NONE else f.levels[root]):
        if closing != NONE and not m.weight[root, fixed]:
            continue
        for w in f.order[start:end]:
            for y in range(f.levels[w]):
                m.local[w, y] = m.weight[w, y]
                if w == closing:
                    m.local[w, y] *= m.pair[root, fixed, y]
                elif w == root and closing != NONE and y != fixed:
                    m.local[w, y] = 0.0
                m.value[w, y, y] = m.local[w, y]
        for child in f.order[start : end - 1]:
            _up(m, child)
        for y in range(f.levels[root]):
            if m.local[root, y]:
                add(m.trees[tree], 0, 1.0, m.value[top, y], 0, f.degree[top] + 1)
                for n in range(f.degree[top] + 1 if back else 0):
                    m.slope[top, y, n] = outside[n]
        if not back:
            continue
        for k in range(end - 2, start - 1, -1):
            _down(m, f.order[k])
        for w in f.order[start:end]:
            for y in range(f.levels[w]):
                found = m.local[w, y] * m.slope[w, y, y] if m.local[w, y] else 0.0
                m.by_site[w, y] += found
                if w == closing:
                    m.by_pair[root, fixed, y] += found


@helper
def _up(m: Model, child: int) -> None:
    f, size = m.forest, len(m.forest.levels)
    parent, below, before = f.partner[child], f.final[child], f.before[child]
    length = f.degree[below] + 1
    for y in range(f.levels[parent]):
        if not m.local[parent, y]:
            continue
        message, product = m.value[size + child, y], m.value[2 * size + child, y]
        message[:length] = 0.0
        product[: f.degree[before] + length] = 0.0
        for x in range(f.levels[child]):
            if m.local[child, x]:
                add(message, 0, m.pair[child, x, y], m.value[below, x], 0, length)
        for n in range(y, y + 1 if before < size else f.degree[before] + 1):
            add(product, n, m.value[before, y, n], message, 0, length)


@helper
def _down(m: Model, child: int) -> None:
    f, size = m.forest, len(m.forest.levels)
    parent, below, before = f.partner[child], f.final[child], f.before[child]
    length = f.degree[below] + 1
    for x in range(f.levels[child]):
        m.slope[below, x, : length * (m.local[child, x] > 0)] = 0.0
    for y in range(f.levels[parent]):
        if not m.local[parent, y]:
            continue
        message, product = m.slope[size + child, y], m.slope[2 * size + child, y]
        message[:length] = 0.0
        for n in range(y, y + 1 if before < size else f.degree[before] + 1):
            add(message, 0, m.value[before, y, n], product, n, length)
            m.slope[before, y, n] = dot(product, n, m.value[size + child, y], length)
        for x in range(f.levels[child]):
            if m.local[child, x]:
                factor = m.pair[child, x, y]
                m.by_pair[child, x, y] += factor * dot(message, 0, m.value[below, x], length)
                add(m.slope[below, x], 0, factor, message, 0, length)
