"""The range of what a plan will deliver next time, from the backtests at several origins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from scenarios.model.targets import Target
from validation.planning.demand.shortfall import CLUSTERING
from validation.planning.demand.trial import Trial

CONFIDENCE = 0.9
LEAST_DEVIATION = 0.35
"""Of the logarithm of a shortfall. Real years differ by more than a few origins can show."""
PROMISE_COUNTS = 3.0
"""The promise counts for so many stockouts, so that a replay without any still gives a range."""


class Range(NamedTuple):
    low: float
    high: float


def expected_range(target: Target, plain: Sequence[Trial], chosen: Trial) -> Range:
    """`plain` has a trial for each origin, the first of which is also that of the `chosen` one."""
    main = _lack(target, plain[0])
    lacks = np.array([_lack(target, trial) for trial in plain if target in trial.targets])
    if not main > 0:
        level = chosen.promised[chosen.targets.index(target)]
        return Range(level, level)
    logs = np.log(lacks[lacks > 0] * _lack(target, chosen) / main)
    chance = CLUSTERING / (chosen.stockouts[chosen.targets.index(target)] + PROMISE_COUNTS)
    between = logs.var(ddof=1) if len(logs) > 1 else 0.0
    deviation = np.sqrt(max(between, chance) + LEAST_DEVIATION**2)
    ends = np.exp(logs.mean() + ndtri((1 + CONFIDENCE) / 2) * deviation * np.array([-1, 1]))
    if target.metric != "waiting_time":
        ends = np.minimum(ends, 1)
    return Range(*sorted(target.shortfall(ends).tolist()))


def _lack(target: Target, trial: Trial) -> float:
    """The shortfall that was delivered, drawn towards the promised one where few stockouts tell."""
    number = trial.targets.index(target)
    promised = target.shortfall(float(trial.promised[number]))
    delivered = target.shortfall(float(trial.delivered[number]))
    if np.isnan(delivered):
        return promised
    trust = float(trial.stockouts[number] / (trial.stockouts[number] + PROMISE_COUNTS))
    return promised + trust * (delivered - promised)
