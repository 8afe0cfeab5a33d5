"""How far a replay fell short of its promise, and whether that is more than chance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from analytic.optimize.shared_targets import additive
from scenarios.measures.rows import layout_of
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.support.arrays import Floats, ratio
from validation.replaying import Replayed

CONFIDENCE = 0.95
STRETCHES = 6
"""Neighbouring periods share their stockouts, so the replay is cut into only so many."""
LEAST_PROMISE = 0.85
"""A plan that promises far more than its target is held only to this share of what that allows."""


class Shortfall(NamedTuple):
    """For one metric and class, over all warehouses."""

    over_promise: float
    """What was lacking, or waited, as a multiple of what was promised."""
    noise: float
    """By how much chance could raise that."""

    @property
    def is_real(self) -> bool:
        return self.over_promise - self.noise > 1


def shortfalls(network: Network, targets: Sequence[Target], replayed: Replayed) -> list[Shortfall]:
    """Warehouses are taken together, since the worst of several is mostly the unluckiest."""
    kinds: dict[tuple[str, str], list[Target]] = {}
    for target in targets:
        kinds.setdefault((target.metric, target.customer_class), []).append(target)
    found = (_shortfall(network, alike, replayed) for alike in kinds.values())
    return [shortfall for shortfall in found if shortfall]


def _shortfall(network: Network, targets: list[Target], replayed: Replayed) -> Shortfall | None:
    """None if there was no demand."""
    by_item = replayed.delivered_by_item
    by_period = replayed.by_period
    item_excess = np.zeros(len(by_item.value))
    period_lack = np.zeros(len(replayed.periods))
    period_weight = np.zeros(len(replayed.periods))
    lack = 0.0
    for target in targets:
        row = layout_of(network).row[target.warehouse, target.customer_class, target.metric]
        promised = _lack(target, replayed.promised.figures.value[row])
        scale = max(float(promised), LEAST_PROMISE * float(additive(target, target.level)))
        in_period = np.nan_to_num(by_period.demanded[:, row])
        of_item = by_item.demand[:, row] * replayed.lengths.sum()
        if target.metric == "availability":  # time counts, and not units
            in_period = replayed.lengths
            of_item = np.full(len(by_item.value), replayed.lengths.sum())
        delivered = _lack(target, by_item.value[:, row])
        expected = _lack(target, replayed.promised_by_item.value[:, row])
        item_excess += of_item * (delivered - expected) / scale
        period_lack += in_period * _lack(target, by_period.value[:, row]) / scale
        period_weight += in_period
        lack += (
            in_period.sum() * float(_lack(target, replayed.delivered.figures.value[row])) / scale
        )
    weight = period_weight.sum()
    if not weight:
        return None
    # A surge shows in many items but few periods, and a trend in one item in many periods.
    among_items = ndtri(CONFIDENCE) * np.linalg.norm(item_excess) / weight
    over_time = _noise_over_time(period_lack, period_weight)
    return Shortfall(float(lack / weight), float(min(among_items, over_time)))


def _lack(target: Target, value: Floats | float) -> Floats:
    return np.nan_to_num(additive(target, value))


def _noise_over_time(lack: Floats, weight: Floats) -> float:
    count = min(len(lack), STRETCHES)
    if count < 2:
        return np.inf
    begins = np.arange(count) * len(lack) // count
    excess = np.add.reduceat(lack - weight * ratio(lack.sum(), weight.sum()), begins)
    error = excess.std(ddof=1) * np.sqrt(count) / weight.sum()
    return float(stdtrit(count - 1, CONFIDENCE) * error)
