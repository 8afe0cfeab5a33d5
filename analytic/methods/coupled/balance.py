"""One round: measure the probability flows under the present factors, and balance them.

Seen by itself, a site, a pair or the total is a small Markov chain whose rates are its flows over
its probabilities. Its factor moves by the ratio of that chain's distribution to the present one.
"""

from typing import NamedTuple

import numpy as np

from analytic.methods.coupled.backlog import rest_from
from analytic.methods.coupled.demands import Demands
from analytic.methods.coupled.flows import (
    TRICKLE,
    Measured,
    note_chances,
    note_served,
    note_total_up,
)
from analytic.methods.coupled.forest import cut_at
from analytic.methods.coupled.messages import Model, weigh
from analytic.methods.coupled.pairs import NONE
from scenarios.support.arrays import Floats
from scenarios.support.compiling import helper, lean_kernel

SMALLEST = 1e-280
LARGEST_LOG = 600.0
PAIR_SWEEPS = 12


class LogFactors(NamedTuple):
    """The logarithms of the factors."""

    site: Floats  # [site, level]
    pair: Floats  # [site, its level, its partner's level]
    total: Floats


@lean_kernel
def improve(model: Model, demands: Demands, measured: Measured, logs: LogFactors) -> None:
    """Run one round, which changes `logs` in place. The flows in `measured` must start at zero.

    Only this function calls `weigh`: each further caller would compile it once more.
    """
    forest = model.forest
    no_tree = np.int64(NONE)
    _set_factors(model, logs)
    for tree in range(len(forest.root)):
        weigh(model, tree)
    mass = note_chances(model, measured)

    # Flows up. A stream always gets to its own shelf, and to a later stop if all before refuse.
    total_rate = 0.0
    for stream in range(len(demands.rate)):
        note_served(model, demands, measured, stream, demands.first[stream], mass)
        total_rate += demands.rate[stream]
    for stream in range(len(demands.rate)):
        cut_at(model.cuts, demands.site[demands.first[stream]], forest)
        last = demands.first[stream + 1] - 1
        for stop in range(demands.first[stream], last):
            _suppose_refusal(model, demands.site[stop], demands.raises[stop])
            weigh(model, forest.tree[demands.site[stop + 1]])
            note_served(model, demands, measured, stream, stop + 1, mass)
        _suppose_refusal(model, demands.site[last], demands.raises[last])
        weigh(model, no_tree)
        note_total_up(model.by_total, demands.rate[stream], measured)
        _drop_conditions(model.weight, model.site)

    # Flows down, of the total.
    for w in range(len(forest.levels)):
        if demands.queues[w]:
            _close_last_level(demands, measured, w, forest.levels[w] - 1)
        for y in range(forest.levels[w]):
            if y <= forest.degree[w]:
                model.weight[w, y] *= demands.repairs[w, y]
            else:
                model.weight[w, y] = 0.0
        weigh(model, no_tree)
        for n in range(len(model.total)):
            measured.total_down[n] += model.by_total[n]
        _drop_conditions(model.weight, model.site)

    trickle = TRICKLE * total_rate
    for w in range(len(forest.levels)):
        levels = forest.levels[w]
        _balance_site(measured, demands.repairs, w, levels, trickle, logs.site)
        partner = forest.partner[w]
        if partner != NONE:
            columns = forest.levels[partner]
            _find_pair_rates(measured, w, levels, columns, trickle)
            _solve_pair(measured, demands.repairs, w, partner, levels, columns)
            _balance_pair(measured, w, levels, columns, logs.pair)
    _set_factors(model, logs)
    weigh(model, no_tree)
    _balance_total(measured, model.by_total, logs.total)


@helper
def _set_factors(model: Model, logs: LogFactors) -> None:
    """Give the model the factors that have these logarithms."""
    forest = model.forest
    for w in range(len(forest.levels)):
        for y in range(forest.levels[w]):
            model.site[w, y] = np.exp(logs.site[w, y])
            model.weight[w, y] = model.site[w, y]
            if forest.partner[w] != NONE:
                for x in range(forest.levels[forest.partner[w]]):
                    model.pair[w, y, x] = np.exp(logs.pair[w, y, x])
    for n in range(len(logs.total)):
        model.total[n] = np.exp(logs.total[n])


@helper
def _suppose_refusal(model: Model, w: int, raises: int) -> None:
    """Leave out the states in which site w takes the demand, and so raises the total."""
    for y in range(raises):
        model.weight[w, y] = 0.0


@helper
def _close_last_level(demands: Demands, measured: Measured, w: int, last: int) -> None:
    """Solve the chain within a site's last level. It gives the rate of leaving that level."""
    fewest = demands.low[w] + last
    rate = measured.site_up[w, last] / (measured.chance[w, last] + SMALLEST)
    rest = rest_from(fewest, rate * demands.lead_time[w], demands.servers[w])
    measured.excess[w] = rest.excess
    if last > 0:
        busy = min(fewest, demands.servers[w])
        demands.repairs[w, last] = rest.at_bottom * busy / demands.lead_time[w]


@helper
def _drop_conditions(weight: Floats, factor: Floats) -> None:
    """Set every site's weights back to its factor."""
    for w in range(weight.shape[0]):
        for y in range(weight.shape[1]):
            weight[w, y] = factor[w, y]


@helper
def _balance_site(
    measured: Measured, repairs: Floats, w: int, levels: int, trickle: float, log: Floats
) -> None:
    """Multiply level y's factor by the product over k <= y of (flow up to k) / (flow down from k).

    Then rescale, so that the weight of all the states stays the same.
    """
    chance = measured.chance
    gap = 0.0
    growth = chance[w, 0]
    for y in range(1, levels):
        up = measured.site_up[w, y - 1] + trickle * chance[w, y - 1]
        down = chance[w, y] * repairs[w, y]
        gap += np.log((up + SMALLEST) / (down + SMALLEST))
        growth += chance[w, y] * np.exp(min(gap, 500.0))
        log[w, y] += gap
    for y in range(levels):
        log[w, y] -= np.log(growth)


@helper
def _find_pair_rates(measured: Measured, w: int, rows: int, columns: int, trickle: float) -> None:
    """Turn a pair's flows up into rates, in place, and start its chain at the present chances."""
    for y in range(rows):
        for x in range(columns):
            chance = measured.pair_chance[w, y, x] + SMALLEST
            measured.pair_chance[w, y, x] = chance
            measured.pair_target[y, x] = chance
            measured.own_up[w, y, x] = measured.own_up[w, y, x] / chance + trickle
            measured.partner_up[w, y, x] = measured.partner_up[w, y, x] / chance + trickle
        measured.partner_up[w, y, columns - 1] = 0.0
    for x in range(columns):
        measured.own_up[w, rows - 1, x] = 0.0


@helper
def _solve_pair(
    measured: Measured, repairs: Floats, w: int, partner: int, rows: int, columns: int
) -> None:
    """Move `pair_target` towards the distribution of the pair's own chain, by Gauss-Seidel."""
    if min(rows, columns) == 1:
        return
    target = measured.pair_target
    own_up = measured.own_up
    partner_up = measured.partner_up
    for _ in range(PAIR_SWEEPS):
        for y in range(rows):
            for x in range(columns):
                entering = 0.0
                if y + 1 < rows:
                    entering += target[y + 1, x] * repairs[w, y + 1]
                if x + 1 < columns:
                    entering += target[y, x + 1] * repairs[partner, x + 1]
                if y > 0:
                    entering += target[y - 1, x] * own_up[w, y - 1, x]
                if x > 0:
                    entering += target[y, x - 1] * partner_up[w, y, x - 1]
                up = own_up[w, y, x] + partner_up[w, y, x]
                leaving = up + repairs[w, y] + repairs[partner, x]
                target[y, x] = entering / leaving + SMALLEST


@helper
def _balance_pair(measured: Measured, w: int, rows: int, columns: int, log: Floats) -> None:
    """Multiply the pair's factor by target / present, less the same ratio for each site alone.

    So only what ties the two together moves. Each one's own distribution is left to its own factor.
    """
    present = measured.pair_chance
    target = measured.pair_target
    target_mass = 0.0
    for y in range(rows):
        target_row = 0.0
        present_row = 0.0
        for x in range(columns):
            target_row += target[y, x]
            present_row += present[w, y, x]
        target_mass += target_row
        for x in range(columns):
            log[w, y, x] += np.log(target[y, x] / present[w, y, x] * present_row / target_row)
    for x in range(columns):
        target_column = 0.0
        present_column = 0.0
        for y in range(rows):
            target_column += target[y, x]
            present_column += present[w, y, x]
        shift = np.log(present_column * target_mass / target_column)
        for y in range(rows):
            log[w, y, x] += shift


@helper
def _balance_total(measured: Measured, weight: Floats, log: Floats) -> None:
    """Give the total the distribution of its own chain, under the other factors' new `weight`."""
    before = measured.total_weight
    log[0] = 0.0
    for n in range(1, len(log)):
        log[n] = log[n - 1]
        if min(min(before[n - 1], before[n]), min(weight[n - 1], weight[n])) > SMALLEST:
            rate_up = measured.total_up[n - 1] / before[n - 1]
            rate_down = measured.total_down[n] / before[n]
            log[n] += np.log(rate_up / rate_down * weight[n - 1] / weight[n])

    # Rescale so that all the states together weigh 1.
    largest = -np.inf
    for n in range(len(log)):
        largest = max(largest, log[n] + np.log(weight[n]))
    mass = 0.0
    for n in range(len(log)):
        mass += np.exp(log[n] + np.log(weight[n]) - largest)
    for n in range(len(log)):
        log[n] = min(log[n] - largest - np.log(mass), LARGEST_LOG)
