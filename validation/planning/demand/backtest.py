"""The search for the allowance: the factor on the variance of demand that keeps the promise."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sim.estimation.settings import Settings
from validation.planning.demand.outlook import Range, expected_range
from validation.planning.demand.shortfall import CLUSTERING, CONFIDENCE, Kind, Shortfall
from validation.planning.demand.splitting import Split
from validation.planning.demand.trial import Trial, Trials
from validation.planning.planner import Planner

LEAST_ALLOWANCE = 0.5
MOST_ALLOWANCE = 16.0
MOST_TRIALS = 5
CLOSE_ENOUGH = 0.05
"""The share by which the shortfall may differ from the one that is aimed at."""
USUAL_POWER = 0.7
"""For the first guess, the shortfall is divided by this power of the allowance."""
LONGEST_STEP = 3.0
LEAST_SHORTFALL = 0.5
"""The items with earlier demand make up for new ones only down to this share of their promise."""
TINY = 0.01
"""Added to both sides of a ratio of shortfalls, either of which may be 0."""


class Finding(NamedTuple):
    """What a backtest found. The trials are those at the latest origin."""

    plain: Trial
    """Without an allowance."""
    chosen: Trial
    today: Trial | None
    holds: bool
    """Whether the chosen one kept its promise, or fell short by no more than chance."""
    ranges: list[Range]
    first_replayed: str
    last_replayed: str


class Miss(NamedTuple):
    allowance: float
    factor: float
    """The worst shortfall, as a multiple of the one that is aimed at."""


class Factors(NamedTuple):
    """One kind of shortfall, over its aims. More stock is of use while both are above 1."""

    in_all: float
    of_known_items: float

    @classmethod
    def of(cls, miss: float, plain: Shortfall, now: Shortfall) -> "Factors":
        """`miss` is what is to be mended of the `plain` plan's shortfall."""
        least = min(plain.of_known_items, LEAST_SHORTFALL)
        return cls(
            in_all=miss * (now.over_promise + TINY) / (plain.over_promise + TINY),
            of_known_items=(now.of_known_items + TINY) / (least + TINY),
        )


def backtest(splits: Sequence[Split], planner: Planner, settings: Settings) -> Finding:
    """All origins say how far off the promises are. The latest says what allowance mends that."""
    origins = [Trials(split, planner, settings) for split in splits]
    plain = [origin.of_plan(1.0) for origin in origins]
    trials = {1.0: plain[0]}
    overlap = _overlap(splits)
    misses = {kind: _real_miss(kind, plain, overlap) for kind in plain[0].shortfalls}

    def factors_with(allowance: float) -> list[Factors]:
        if allowance not in trials:
            trials[allowance] = origins[0].of_plan(allowance)
        now = trials[allowance].shortfalls
        return [
            Factors.of(miss, plain[0].shortfalls[kind], now[kind]) for kind, miss in misses.items()
        ]

    best = search(lambda allowance: max(map(min, factors_with(allowance)), default=1.0))
    chosen = trials[best.allowance]
    worst = max((own.in_all for own in factors_with(best.allowance)), default=1.0)
    later = splits[0].later
    return Finding(
        plain=plain[0],
        chosen=chosen,
        today=origins[0].of_today(chosen.targets),
        holds=bool(worst <= 1 + CLOSE_ENOUGH),
        ranges=[expected_range(target, plain, chosen) for target in chosen.targets],
        first_replayed=later.names[later.first],
        last_replayed=later.names[-1],
    )


def _overlap(splits: Sequence[Split]) -> float:
    """How many of the replays have a step, on average over the steps of all."""
    steps = [step for split in splits for step in range(split.later.first, len(split.later.names))]
    return float(np.bincount(steps)[steps].mean())


def _real_miss(kind: Kind, plain: Sequence[Trial], overlap: float) -> float:
    """The shortfall over the promise at all origins, less the part that chance may explain.

    A miss within its noise counts as none, and one far beyond it in full (Breiman's garrote).
    """
    found = [trial.shortfalls[kind] for trial in plain if kind in trial.shortfalls]
    weights = [own.weight for own in found]
    excess = float(np.average([own.over_promise for own in found], weights=weights)) - 1
    noise = np.linalg.norm([own.weight * own.noise for own in found]) / sum(weights)
    noise *= math.sqrt(overlap)
    if excess < 0:  # a replay that met no stockout shows no noise
        stockouts = sum(trial.stockouts_of(kind) for trial in plain) / overlap
        noise = max(noise, ndtri(CONFIDENCE) * math.sqrt(CLUSTERING / (stockouts + TINY)))
    if abs(excess) <= noise or (excess < 0 and not all(own.binds for own in found)):
        return 1.0
    return float(1 + excess - noise**2 / excess)


def search(miss_with: Callable[[float], float]) -> Miss:
    """The least allowance that meets the aim.

    Failing that, the nearest, if it closed half the gap. If not, more variance is no cure.
    """
    tried = [Miss(1.0, miss_with(1.0))]
    while allowance := _next_allowance(tried):
        tried.append(Miss(allowance, miss_with(allowance)))
    if kept := [miss for miss in tried if miss.factor <= 1 + CLOSE_ENOUGH]:
        return min(kept)
    nearest = min(tried, key=lambda miss: miss.factor)
    return nearest if nearest.factor - 1 <= (tried[0].factor - 1) / 2 else tried[0]


def _next_allowance(tried: Sequence[Miss]) -> float | None:
    """None if the search is over."""
    if len(tried) == MOST_TRIALS or abs(tried[-1].factor - 1) <= CLOSE_ENOUGH:
        return None
    too_low = [miss for miss in sorted(tried) if miss.factor > 1]
    enough = [miss for miss in sorted(tried) if miss.factor <= 1]
    allowance = _between(too_low[-1], enough[0]) if too_low and enough else _beyond(tried)
    if any(math.isclose(allowance, miss.allowance, rel_tol=0.01) for miss in tried):
        return None
    return allowance


def _between(too_low: Miss, enough: Miss) -> float:
    """Where the line through both meets the aim, against the logarithm of the allowance."""
    share = (too_low.factor - 1) / (too_low.factor - enough.factor)
    return float(too_low.allowance * (enough.allowance / too_low.allowance) ** share)


def _beyond(tried: Sequence[Miss]) -> float:
    """The shortfall is taken to fall with a power of the allowance."""
    last = tried[-1]
    power = USUAL_POWER
    if len(tried) > 1:
        before = tried[-2]
        fall = math.log((before.factor + TINY) / (last.factor + TINY))
        power = max(fall / math.log(last.allowance / before.allowance), USUAL_POWER / 4)
    step = min(last.factor ** (1 / power), LONGEST_STEP)
    return float(np.clip(last.allowance * step, LEAST_ALLOWANCE, MOST_ALLOWANCE))
