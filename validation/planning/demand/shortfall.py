"""How far a replay fell short of its promise, and whether that is more than chance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from analytic.optimize.shared_targets import additive
from scenarios import groups
from scenarios.measures.rows import layout_of
from scenarios.model.targets import Group, Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Bools, Floats, ratio
from validation.replaying import Replayed

CONFIDENCE = 0.9
CONFIDENCE_OVER_TIME = 0.95
"""It is stricter, as one surge spills into the next stretch and so looks like two."""
CLUSTERING = 2.0
"""Stockouts are of very unequal size, which about doubles the variance of their count."""
STRETCHES = 6
"""Neighbouring periods share their stockouts, so the replay is cut into only so many."""
LEAST_PROMISE = 0.85
"""A plan that promises far more than its target is held only to this share of what that allows."""
Kind = tuple[str, str, Group | None]
"""A metric, a class and a group."""


def kind_of(target: Target) -> Kind:
    return target.metric, target.customer_class, target.group


class Shortfall(NamedTuple):
    """For one kind of target, over all warehouses."""

    over_promise: float
    """What was lacking, or waited, as a multiple of what was promised."""
    noise: float
    """By how much chance could move that."""
    weight: float
    """The demand behind it."""
    binds: bool
    """Whether the plan promised about what the target allows, and not far more."""
    of_known_items: float
    """As `over_promise`, for the items that had demand before."""


def shortfalls(
    scenario: Scenario, targets: Sequence[Target], replayed: Replayed, is_known: Bools
) -> dict[Kind, Shortfall]:
    """Warehouses are taken together, since the worst of several is mostly the unluckiest."""
    kinds: dict[Kind, list[Target]] = {}
    for target in targets:
        kinds.setdefault(kind_of(target), []).append(target)
    found = {kind: _shortfall(scenario, alike, replayed, is_known) for kind, alike in kinds.items()}
    return {kind: shortfall for kind, shortfall in found.items() if shortfall}


def _shortfall(
    scenario: Scenario, targets: list[Target], replayed: Replayed, is_known: Bools
) -> Shortfall | None:
    """None if there was no demand."""
    rows = layout_of(Network(scenario.items.network)).row
    is_member = groups.members(scenario, targets[:1])[:, 0]
    by_item = replayed.delivered_by_item
    by_period = replayed.by_period
    time = replayed.lengths.sum()
    item_excess = np.zeros(len(by_item.value))
    period_lack = np.zeros(len(replayed.periods))
    period_weight = np.zeros(len(replayed.periods))
    known_lack = 0.0
    known_promise = 0.0
    lack = 0.0
    weight = 0.0
    binds = True
    promised, delivered = replayed.by_target(scenario, targets)
    for target, promise, value in zip(targets, promised.value, delivered.value, strict=True):
        row = rows[target.place]
        least = LEAST_PROMISE * float(additive(target, target.level))
        scale = max(float(_lack(target, promise)), least)
        binds &= scale > least
        in_period = np.nan_to_num(by_period.demanded[:, row])
        of_item = by_item.demand[:, row] * time * is_member
        in_all = of_item.sum()
        if target.metric == "availability":  # time counts, and not units
            in_period = replayed.lengths
            of_item = time * is_member
            in_all = time
        expected = _lack(target, replayed.promised_by_item.value[:, row])
        came = _lack(target, by_item.value[:, row])
        item_excess += of_item * (came - expected) / scale
        known_lack += (of_item * came)[is_known].sum() / scale
        known_promise += (of_item * expected)[is_known].sum() / scale
        period_lack += in_period * _lack(target, by_period.value[:, row]) / scale
        period_weight += in_period
        lack += in_all * float(_lack(target, value)) / scale
        weight += in_all
    if not weight:
        return None
    # A surge shows in many items but few periods, and a trend in one item in many periods.
    among_items = ndtri(CONFIDENCE) * np.linalg.norm(item_excess) / weight
    over_time = _noise_over_time(period_lack, period_weight) if is_member.all() else np.inf
    noise = float(min(among_items, over_time))
    of_known_items = float(ratio(known_lack, known_promise, 1.0))
    return Shortfall(float(lack / weight), noise, weight, binds, of_known_items)


def _lack(target: Target, value: Floats | float) -> Floats:
    return np.nan_to_num(additive(target, value))


def _noise_over_time(lack: Floats, weight: Floats) -> float:
    count = min(len(lack), STRETCHES)
    if count < 2:
        return np.inf
    begins = np.arange(count) * len(lack) // count
    excess = np.add.reduceat(lack - weight * ratio(lack.sum(), weight.sum()), begins)
    error = excess.std(ddof=1) * np.sqrt(count) / weight.sum()
    return float(stdtrit(count - 1, CONFIDENCE_OVER_TIME) * error)
