"""Local search over one item's decisions. It leaves what it tried in the space's `scores`."""

import math
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from analytic.optimize.one_item.space import SearchSpace, Vector
from scenarios.network import Network
from scenarios.support.arrays import Floats

UP = 1
DOWN = -1
PROMISING = 4
"""Of the best single steps up and down, this many are also tried in pairs."""
MOST_PROMISING = 3
"""This many are tried in threes: two steps one way, and one the other way."""
RUN = 3
"""After this many rounds in a row that helped, the step doubles."""
SAFETY_FACTORS = (1.5, 2, 3, 4, 6, 8, 12, 16)
LEAN_FACTORS = (0.5, 0, -1, -2, -4, -8)
"""These two count standard deviations of the pipeline, above and below the first guess of 1."""
SHIFTS = (1, 2, 4)
"""How many steps a supplier's stock or a lot is shifted before the rest is fitted to it."""
FITTING_ROUNDS = 4


class Change(NamedTuple):
    """One step in one entry of a vector."""

    entry: int
    direction: int


class Pipelines(NamedTuple):
    """The units on their way to each site, if its supplier never runs out."""

    mean: Floats
    deviation: Floats

    @classmethod
    def of(cls, network: Network) -> "Pipelines":
        """Roughly: all demand is taken to be served at its own site."""
        own_time = network.resupply_time - network.sum_above(network.lead_time)
        demand = network.demand.sum(1)
        variance = network.passed_up(demand * network.sizes.variance_to_mean) * own_time
        return cls(network.passed_up(demand) * own_time, np.sqrt(variance))


def first_guess(space: SearchSpace, safety: float = 1) -> Vector:
    """Each site's mean pipeline plus `safety` deviations, thresholds of 0, and economic lots."""
    pipelines = Pipelines.of(space.network)
    stock = [max(math.ceil(units), 0) for units in pipelines.mean + safety * pipelines.deviation]
    levels = [0] * len(space.thresholds)
    lots = [_economic_lot(space.network, lot.site) for lot in space.lots]
    return space.tidied((*stock, *levels, *lots))


def _economic_lot(network: Network, site: int) -> int:
    """The lot that balances ordering against holding, for steady demand."""
    prices = network.prices
    holding = prices.holding[site] + prices.on_hand[site]
    if not holding:
        return 1
    needed = network.passed_up(network.demand.sum(1))[site]
    ordered = needed * (1 - network.repair_share[site])
    return round(math.sqrt(2 * prices.order[site] * ordered / holding))


def search(space: SearchSpace) -> None:
    """Scale the safety stock of all sites together, then descend in steps that suit their size."""
    start = first_guess(space)
    for factors in (SAFETY_FACTORS, LEAN_FACTORS):
        for safety in factors:
            trial = first_guess(space, safety)
            if space.score(start) < space.score(trial):
                break
            start = trial
    descend(space, start, usual_step(space), thorough=True)


def usual_step(space: SearchSpace) -> int:
    """A power of 2 near the largest deviation of a pipeline, or a quarter of the largest lot."""
    lots = space.lots_in(first_guess(space))
    spread = max(Pipelines.of(space.network).deviation.max(), max(lots, default=0) / 4, 1)
    return 1 << int(math.log2(spread))


def descend(space: SearchSpace, start: Vector, step: int = 1, thorough: bool = False) -> None:
    """First meet the limits, then cut the cost. The step halves until none of 1 helps.

    A `thorough` search also shifts each supplier's stock and each lot, and fits the rest to it.
    """
    best = start
    run = 0
    while step:
        better = _after_single_changes(space, best, step)
        if better == best:
            better = _after_combined_changes(space, best, step)
        if better == best and thorough:
            better = _after_shifts(space, best, step)
        run += 1
        if better == best:
            step //= 2
            run = 0
        elif run == RUN:
            step *= 2
            run = 0
        best = better


def _moved(space: SearchSpace, vector: Vector, step: int, *changes: Change) -> Vector:
    """The vector after these changes."""
    moved = list(vector)
    for change in changes:
        moved[change.entry] += change.direction * step
    return space.tidied(tuple(moved))


def _after_single_changes(
    space: SearchSpace, vector: Vector, step: int, fixed: int | None = None
) -> Vector:
    """Try each entry but the `fixed` one up and down, and keep every change that helps."""
    best = vector
    for entry, direction in product(range(len(vector)), (UP, DOWN)):
        if entry != fixed:
            trial = _moved(space, best, step, Change(entry, direction))
            best = min(best, trial, key=space.score)
    return best


def _after_combined_changes(space: SearchSpace, vector: Vector, step: int) -> Vector:
    """The best of the vector itself and of some changes that may help only together."""
    downs = _promising(space, vector, step, DOWN)
    ups = _promising(space, vector, step, UP)
    of_thresholds = []
    combined: list[tuple[Change, ...]] = []
    for entry, threshold in enumerate(space.thresholds, space.network.size):
        for direction in (UP, DOWN):
            change = Change(entry, direction)
            of_thresholds.append(change)
            combined.append((change, Change(threshold.site, direction)))
    for entry, lot in enumerate(space.lots, space.first_lot):
        for direction in (UP, DOWN):  # the top level stays
            combined.append((Change(entry, direction), Change(lot.site, -direction)))

    combined += product(downs, ups)
    combined += product(downs + ups, of_thresholds[: 2 * PROMISING])
    for two_down in combinations_with_replacement(downs[:MOST_PROMISING], 2):
        combined += [(*two_down, up) for up in ups[:MOST_PROMISING]]
    if space.budget is not None:  # a dear unit may pay for two cheap ones
        for two_up in combinations_with_replacement(ups[:MOST_PROMISING], 2):
            combined += [(*two_up, down) for down in downs[:MOST_PROMISING]]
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


def _after_shifts(space: SearchSpace, vector: Vector, step: int) -> Vector:
    """The first better plan that comes of shifting one entry and fitting the others to it.

    Stock at a supplier stands in for stock at all the sites below, which no pair of steps sees.
    """
    suppliers = np.flatnonzero(space.network.supplies).tolist()
    lots = range(space.first_lot, len(vector))
    # Under a limit, small shifts often lead nowhere, since the sites below move in whole units.
    is_limited = bool(space.targets) or space.budget is not None
    shifts = SHIFTS if is_limited and step == 1 else (1,)
    for shift, entry, direction in product(shifts, [*suppliers, *lots], (DOWN, UP)):
        trial = _moved(space, vector, shift * step, Change(entry, direction))
        if trial == vector:
            continue
        for _ in range(FITTING_ROUNDS):
            trial = _after_single_changes(space, trial, step, fixed=entry)
        if space.score(trial) < space.score(vector):
            return trial
    return vector
