"""Local search over one item's decisions. It leaves what it tried in the space's `scores`."""

import math
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from analytic.optimize.one_item.space import SearchSpace, Vector

UP = 1
DOWN = -1
PROMISING = 4
"""Of the best single steps up and down, this many are also tried in pairs."""
MOST_PROMISING = 3
"""This many are tried in threes: two steps down and one up."""


class Change(NamedTuple):
    """One step in one entry of a vector."""

    entry: int
    direction: int


def first_guess(space: SearchSpace) -> Vector:
    """Each site's mean pipeline plus a standard deviation, and thresholds of 0."""
    network = space.network
    own_time = network.resupply_time - network.sum_above(network.lead_time)
    loads = network.passed_up(network.demand.sum(1)) * own_time
    stock = [math.ceil(load + math.sqrt(load)) for load in loads]
    levels = [0] * len(space.thresholds)
    return (*stock, *levels)


def descend(space: SearchSpace, start: Vector) -> None:
    """First meet the targets, then cut the cost. Steps in stock halve until they are 1."""
    best = start
    step = 2 ** int(math.log2(max(math.sqrt(max(start)), 1)))
    while step:
        better = _after_single_changes(space, best, step)
        if better == best:
            better = _after_combined_changes(space, best, step)
        if better == best:
            step //= 2
        best = better


def _moved(space: SearchSpace, vector: Vector, step: int, *changes: Change) -> Vector:
    """The vector after these changes. Stock moves by `step`, and a threshold by 1."""
    moved = list(vector)
    for change in changes:
        if change.entry < space.network.size:
            moved[change.entry] += change.direction * step
        else:
            moved[change.entry] += change.direction
    return space.tidied(tuple(moved))


def _after_single_changes(space: SearchSpace, vector: Vector, step: int) -> Vector:
    """Try each entry up and down, and keep every change that helps."""
    best = vector
    for entry, direction in product(range(len(vector)), (UP, DOWN)):
        trial = _moved(space, best, step, Change(entry, direction))
        best = min(best, trial, key=space.score)
    return best


def _after_combined_changes(space: SearchSpace, vector: Vector, step: int) -> Vector:
    """The best of the vector itself and of some changes that may help only together."""
    downs = _promising(space, vector, step, DOWN)
    ups = _promising(space, vector, step, UP)
    of_thresholds = []
    with_own_stock = []
    for entry, threshold in enumerate(space.thresholds, space.network.size):
        for direction in (UP, DOWN):
            change = Change(entry, direction)
            of_thresholds.append(change)
            with_own_stock.append((change, Change(threshold.site, direction)))

    combined: list[tuple[Change, ...]] = []
    combined += product(downs, ups)
    combined += product(downs + ups, of_thresholds[: 2 * PROMISING])
    combined += with_own_stock
    for two_down in combinations_with_replacement(downs[:MOST_PROMISING], 2):
        combined += [(*two_down, up) for up in ups[:MOST_PROMISING]]
    trials = [_moved(space, vector, step, *changes) for changes in combined]
    return min([vector, *trials], key=space.score)


def _promising(space: SearchSpace, vector: Vector, step: int, direction: int) -> list[Change]:
    """The changes in stock, in one direction, that score best by themselves."""
    scores = {}
    for site in range(space.network.size):
        change = Change(site, direction)
        trial = _moved(space, vector, step, change)
        if trial != vector:
            scores[change] = space.score(trial)
    return sorted(scores, key=scores.__getitem__)[:PROMISING]
