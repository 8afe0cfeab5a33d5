"""What lies on each shelf, worked out from the root down.

All that a group needs to know of the rest of the tree is summed up in the *cases* of its supplier:

- `missing`: the supplier's parts that are on their way, or that its own supplier owes it. What
  exceeds its stock is the number of orders that wait there.
- `room`: how many parts the sites under it may have on their way before some group is full.
- `source`: the nearest site above the supplier that has a part.

A site *can give* a part when it has one and no group that it lies in is full.
"""

from typing import NamedTuple

import numpy as np

from analytic.methods.product_form.weights import (
    ROOT,
    Tree,
    Weights,
    convolve,
    copy,
    empty_weights,
    is_end,
    weigh,
)
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import helper, inlined, lean_kernel

NEGLIGIBLE = 1e-60
"""A case that is less likely than this is left out."""
NO_SOURCE = 0
"""No supplier above has a part. One that has is numbered by its depth, plus 1."""
WORK_PER_CALL = 100_000_000
"""Roughly the steps after which the kernel returns, so that Ctrl-C is seen."""


class ShelfMeans(NamedTuple):
    """What the kernel finds, for each vector of stock levels."""

    can_give: Floats  # [source, site, vector]: the chance that it can give, with that source
    on_hand: Floats  # [site, vector], as are the rest
    waiting: Floats  # the orders that wait at a supplier, those for virtual parts too
    not_full: Floats  # the chance that no group that a supplier lies in is full


class Cases(NamedTuple):
    """Those of the suppliers on the line in hand, by [depth, case], in order of `missing`."""

    missing: Ints
    room: Ints
    source: Ints
    weight: Floats
    length: Ints  # [depth]: how many there are


class Work(NamedTuple):
    """The kernel's work space."""

    earlier: Floats  # [supplier, n]: the weight of n on their way from its groups that are done
    others: Floats  # [n]: from all the groups under a supplier but the one in hand
    fit: Floats  # [room]: the weight of at most `room` on their way
    owed: Floats  # [k]: of k orders of the site in hand that wait at its supplier


class Tables(NamedTuple):
    """More work space, for suppliers under the root. Without it, their code is not compiled."""

    by_waiting: Floats  # [source, room, orders that wait at the supplier]
    by_missing: Floats  # [source, room, missing]


def shelf_means(tree: Tree, vectors: Ints) -> ShelfMeans:
    """For stock by [vector, site]."""
    count, size = vectors.shape
    length = int(vectors.sum(1).max(initial=0)) + 1
    levels = max(int(tree.depth.max()), 1)  # of suppliers
    tables = None
    most_cases = length
    if levels > 1:
        shape = (levels, length, length)
        tables = Tables(by_waiting=np.zeros(shape), by_missing=np.zeros(shape))
        most_cases = levels * length * length

    means = ShelfMeans(
        can_give=np.zeros((levels + 1, size, count)),
        on_hand=np.zeros((size, count)),
        waiting=np.zeros((size, count)),
        not_full=np.zeros((size, count)),
    )
    cases = Cases(
        missing=np.empty((levels, most_cases), np.int64),
        room=np.empty((levels, most_cases), np.int64),
        source=np.empty((levels, most_cases), np.int64),
        weight=np.empty((levels, most_cases)),
        length=np.zeros(levels, np.int64),
    )
    work = Work(
        earlier=np.zeros((size, length)),
        others=np.zeros(length),
        fit=np.zeros(length),
        owed=np.zeros(length),
    )
    weights = empty_weights(size, length)
    step = max(WORK_PER_CALL // (size * most_cases * length), 1)
    for first in range(0, count, step):
        end = min(first + step, count)
        _evaluate(tree, vectors, first, end, weights, cases, work, tables, means)
    return means


@lean_kernel
def _evaluate(
    tree: Tree,
    vectors: Ints,
    first: int,
    end: int,
    weights: Weights,
    cases: Cases,
    work: Work,
    tables: Tables | None,
    means: ShelfMeans,
) -> None:
    """Fill `means` for the vectors from `first` to `end - 1`."""
    for vector in range(first, end):
        stock = vectors[vector]
        weigh(tree, stock, weights)
        _root_cases(weights, cases)
        for site in range(len(stock)):
            if site != ROOT:
                _weigh_others(tree, weights, work, site)
            if is_end(tree, site):
                _end_means(tree, stock, weights, cases, work, site, means, vector)
                continue
            if tables is not None and site != ROOT:
                _share_room(tree, stock, weights, cases, work, tables, site)
                _add_own_parts(tree, weights, work, tables, site)
                _list_cases(tree, weights, cases, tables, site)
            _supplier_means(tree, stock, weights, cases, work, site, means, vector)
            work.earlier[site, 0] = 1.0


@inlined
def _root_cases(weights: Weights, cases: Cases) -> None:
    """Nobody owes the root anything, so it has one case for each number in repair."""
    total = weights.capacity[ROOT]
    case = 0
    for in_repair in range(total + 1):
        if weights.own[ROOT, in_repair] > NEGLIGIBLE:
            cases.missing[0, case] = in_repair
            cases.room[0, case] = total - in_repair
            cases.source[0, case] = NO_SOURCE
            cases.weight[0, case] = weights.own[ROOT, in_repair]
            case += 1
    cases.length[0] = case


@inlined
def _weigh_others(tree: Tree, weights: Weights, work: Work, site: int) -> None:
    """Fill `others` for a site. Its group then counts as done."""
    supplier = tree.supplier[site]
    capacity = weights.capacity[site]
    earlier = work.earlier[supplier]
    later_most = weights.later_most[site]
    others_most = weights.under_most[supplier] - capacity
    earlier_most = others_most - later_most
    convolve(earlier, earlier_most, weights.later[site], later_most, others_most, work.others)
    if tree.group_end[site] < tree.group_end[supplier]:
        most = earlier_most + capacity
        convolve(weights.group[site], capacity, earlier, earlier_most, most, work.fit)
        copy(work.fit, most, earlier)


@inlined
def _accumulate(weight: Floats, most: int, tilt: float, largest_room: int, fit: Floats) -> None:
    """fit[room] = the weight of at most `room` on their way, with the tilt undone."""
    running = 0.0
    for room in range(largest_room + 1):
        running *= tilt
        if room <= most:
            running += weight[room]
        fit[room] = running


@inlined
def _source_below(cases: Cases, depth: int, case: int, supplier_stock: int) -> int:
    """The source for the sites under a supplier: itself if it has a part, or else its own."""
    if cases.missing[depth, case] < supplier_stock:
        return NO_SOURCE + 1 + depth
    return int(cases.source[depth, case])


@inlined
def _add_waiting_order(owed: Floats, most: int, share: float) -> None:
    """One more order waits at the supplier. With the chance `share` it adds to `owed`."""
    for k in range(most, 0, -1):
        owed[k] = owed[k] * (1 - share) + owed[k - 1] * share
    owed[0] *= 1 - share


@helper
def _supplier_means(
    tree: Tree,
    stock: Ints,
    weights: Weights,
    cases: Cases,
    work: Work,
    site: int,
    means: ShelfMeans,
    vector: int,
) -> None:
    """The means of a supplier, as sums over its cases."""
    depth = tree.depth[site]
    tilt = weights.tilt[site]
    fit = work.fit
    _accumulate(weights.under[site], weights.under_most[site], tilt, weights.capacity[site], fit)
    mass = 0.0
    on_hand = 0.0
    waiting = 0.0
    not_full = 0.0
    for case in range(cases.length[depth]):
        room = cases.room[depth, case]
        left = stock[site] - cases.missing[depth, case]
        weight = cases.weight[depth, case] * fit[room]
        mass += weight
        on_hand += weight * max(left, 0)
        waiting += weight * max(-left, 0)
        if room > 0:
            with_room = cases.weight[depth, case] * tilt * fit[room - 1]
            not_full += with_room
            if left > 0:
                means.can_give[cases.source[depth, case], site, vector] += with_room
    for source in range(depth + 1):
        means.can_give[source, site, vector] /= mass
    means.on_hand[site, vector] = on_hand / mass
    means.waiting[site, vector] = waiting / mass
    means.not_full[site, vector] = not_full / mass


@helper
def _end_means(
    tree: Tree,
    stock: Ints,
    weights: Weights,
    cases: Cases,
    work: Work,
    site: int,
    means: ShelfMeans,
    vector: int,
) -> None:
    """The means of a site that supplies nobody: sums over its supplier's cases and its parts."""
    supplier = tree.supplier[site]
    depth = tree.depth[supplier]
    own_stock = stock[site]
    own = weights.own[site]
    tilt = weights.tilt[site]
    fit = work.fit
    others_most = weights.under_most[supplier] - own_stock
    _accumulate(work.others, others_most, tilt, weights.capacity[supplier], fit)
    owed = work.owed
    for k in range(own_stock + 1):
        owed[k] = 0.0
    owed[0] = 1.0
    waiting = 0
    mass = 0.0
    on_hand = 0.0
    for case in range(cases.length[depth]):
        while waiting < cases.missing[depth, case] - stock[supplier]:
            _add_waiting_order(owed, own_stock, tree.share[site])
            waiting += 1
        # Of its parts that are not on their way, those that it is not owed are on its shelf.
        has_part = 0.0  # P(owed < not_away)
        on_shelf = 0.0  # the mean of max(not_away - owed, 0)
        can_give = 0.0
        case_weight = cases.weight[depth, case]
        case_room = cases.room[depth, case]
        for not_away in range(own_stock + 1):
            away = own_stock - not_away
            room = case_room - away
            if room >= 0:
                pair = case_weight * own[np.uint64(away)]
                weight = pair * fit[np.uint64(room)]
                mass += weight
                on_hand += weight * on_shelf
                if room > 0:
                    can_give += pair * fit[np.uint64(room - 1)] * has_part
            has_part += owed[not_away]
            on_shelf += has_part
        source = _source_below(cases, depth, case, stock[supplier])
        means.can_give[source, site, vector] += tilt * can_give
    for source in range(depth + 2):
        means.can_give[source, site, vector] /= mass
    means.on_hand[site, vector] = on_hand / mass


# The next three turn the cases of a supplier into those of a supplier under it.
# Each leaves the table that it reads full of zeros.


@helper
def _share_room(
    tree: Tree, stock: Ints, weights: Weights, cases: Cases, work: Work, tables: Tables, site: int
) -> None:
    """Fill `by_waiting`. The site's group gets the room that the others leave, up to its stock."""
    supplier = tree.supplier[site]
    depth = tree.depth[supplier]
    capacity = weights.capacity[site]
    others_most = weights.under_most[supplier] - capacity
    tilt = weights.tilt[supplier]
    _accumulate(work.others, others_most, tilt, weights.capacity[supplier], work.fit)
    for case in range(cases.length[depth]):
        source = _source_below(cases, depth, case, stock[supplier])
        waiting = max(cases.missing[depth, case] - stock[supplier], 0)
        room = cases.room[depth, case]
        weight = cases.weight[depth, case]
        if room >= capacity:
            tables.by_waiting[source, capacity, waiting] += weight * work.fit[room - capacity]
        for left in range(max(room - others_most, 0), min(room + 1, capacity)):
            tables.by_waiting[source, left, waiting] += weight * work.others[room - left]


@helper
def _add_own_parts(tree: Tree, weights: Weights, work: Work, tables: Tables, site: int) -> None:
    """Fill `by_missing`: the site's share of the waiting orders, plus its parts on their way."""
    capacity = weights.capacity[site]
    tilt_ratio = weights.tilt[site] / weights.tilt[tree.supplier[site]]
    owed = work.owed
    for source in range(tree.depth[site] + 1):
        change_of_tilt = 1.0
        for room in range(capacity, -1, -1):
            by_waiting = tables.by_waiting[source, room]
            most = _thin(by_waiting, weights.capacity[ROOT] - room, tree.share[site], owed)
            for away in range(room + 1):
                weight = change_of_tilt * weights.own[site, away]
                for k in range(most + 1):
                    tables.by_missing[source, room - away, away + k] += weight * owed[k]
            change_of_tilt *= tilt_ratio


@inlined
def _thin(by_waiting: Floats, most_waiting: int, share: float, owed: Floats) -> int:
    """Fill `owed` with a mixture of binomials, by Horner's rule. Returns its last index."""
    most = -1
    for waiting in range(most_waiting, -1, -1):
        if most >= 0 or by_waiting[waiting] > NEGLIGIBLE:
            most += 1
            owed[most] = 0.0
            _add_waiting_order(owed, most, share)
            owed[0] += by_waiting[waiting]
        by_waiting[waiting] = 0.0
    return most


@helper
def _list_cases(tree: Tree, weights: Weights, cases: Cases, tables: Tables, site: int) -> None:
    """Make a case of each entry of `by_missing` that counts."""
    depth = tree.depth[site]
    total = weights.capacity[ROOT]
    case = 0
    for missing in range(total + 1):
        for room in range(min(weights.capacity[site], total - missing) + 1):
            for source in range(depth + 1):
                weight = tables.by_missing[source, room, missing]
                tables.by_missing[source, room, missing] = 0.0
                if weight > NEGLIGIBLE:
                    cases.missing[depth, case] = missing
                    cases.room[depth, case] = room
                    cases.source[depth, case] = source
                    cases.weight[depth, case] = weight
                    case += 1
    cases.length[depth] = case
