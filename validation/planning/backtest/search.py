"""The search for the allowance: the factor on the variance of demand that keeps the promise."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scenarios.model.targets import Target
from scenarios.network import Network
from sim.estimation.settings import Settings
from validation import replaying
from validation.planning.backtest.demand import with_demand
from validation.planning.backtest.shortfall import Shortfall, shortfalls
from validation.planning.backtest.splitting import Split
from validation.planning.planner import Planner
from validation.running.runs import Run

MOST_ALLOWANCE = 16.0
MOST_TRIALS = 6
CLOSE_ENOUGH = 0.03
"""The share by which the shortfall may differ from the promised one."""
USUAL_POWER = 0.7
"""For the first guess, the shortfall is divided by this power of the allowance."""
LONGEST_STEP = 3.0


class Trial(NamedTuple):
    """A plan from the earlier periods, replayed on the later."""

    allowance: float
    targets: list[Target]
    promised: Run
    delivered: Run
    shortfalls: list[Shortfall]

    @property
    def over_promise(self) -> float:
        """The worst of the shortfalls."""
        return max((own.over_promise for own in self.shortfalls), default=0.0)

    @property
    def keeps_promise(self) -> bool:
        return bool(self.over_promise <= 1 + CLOSE_ENOUGH)


class Finding(NamedTuple):
    """What a backtest found."""

    plain: Trial
    """Without an allowance."""
    chosen: Trial
    holds: bool
    """Whether the chosen one kept its promise, or fell short by no more than chance."""
    first_replayed: str
    last_replayed: str


def search(split: Split, planner: Planner, settings: Settings) -> Finding:
    """There is an allowance only if some shortfall is more than chance."""
    # How long a plan's check is to run says nothing about a replay.
    settings = Settings(seed=settings.seed, engine=settings.engine, workers=settings.workers)
    plain = _trial(1.0, split, planner, settings)
    chosen = plain
    holds = True
    if any(shortfall.is_real for shortfall in plain.shortfalls):
        trials = [plain]
        while allowance := _next_allowance(trials):
            trials.append(_trial(allowance, split, planner, settings))
        chosen = _best(trials)
        holds = chosen.keeps_promise
    later = split.later
    return Finding(plain, chosen, holds, later.names[later.first], later.names[-1])


def _trial(allowance: float, split: Split, planner: Planner, settings: Settings) -> Trial:
    draft = planner.draft(with_demand(split.scenario, split.earlier, allowance))
    replayed = replaying.replay(
        draft.scenario, split.later, split.matched, settings, planner.batch, is_rough=True
    )
    found = shortfalls(Network(draft.scenario.items.network), draft.targets, replayed)
    return Trial(allowance, draft.targets, replayed.promised, replayed.delivered, found)


def _next_allowance(trials: Sequence[Trial]) -> float | None:
    """None if the search is over."""
    if len(trials) == MOST_TRIALS or abs(trials[-1].over_promise - 1) <= CLOSE_ENOUGH:
        return None
    in_order = sorted(trials, key=lambda trial: trial.allowance)
    too_low = [trial for trial in in_order if trial.over_promise > 1]
    enough = [trial for trial in in_order if trial.over_promise <= 1]
    allowance = _between(too_low[-1], enough[0]) if enough else _beyond(too_low)
    if any(math.isclose(allowance, trial.allowance, rel_tol=0.01) for trial in trials):
        return None
    return allowance


def _between(too_low: Trial, enough: Trial) -> float:
    """Where the line through both keeps the promise, against the logarithm of the allowance."""
    share = (too_low.over_promise - 1) / (too_low.over_promise - enough.over_promise)
    return float(too_low.allowance * (enough.allowance / too_low.allowance) ** share)


def _beyond(too_low: Sequence[Trial]) -> float:
    """The shortfall is taken to fall with a power of the allowance."""
    last = too_low[-1]
    power = USUAL_POWER
    if len(too_low) > 1:
        before = too_low[-2]
        fall = math.log(before.over_promise / last.over_promise)
        power = max(fall / math.log(last.allowance / before.allowance), USUAL_POWER / 4)
    step = min(last.over_promise ** (1 / power), LONGEST_STEP)
    return float(min(last.allowance * step, MOST_ALLOWANCE))


def _best(trials: Sequence[Trial]) -> Trial:
    """The least allowance that kept the promise.

    Failing that, the nearest, if it closed half the gap. If not, more variance is no cure.
    """
    if kept := [trial for trial in trials if trial.keeps_promise]:
        return min(kept, key=lambda trial: trial.allowance)
    plain = trials[0]
    nearest = min(trials, key=lambda trial: trial.over_promise)
    if nearest.over_promise - 1 <= (plain.over_promise - 1) / 2:
        return nearest
    return plain
