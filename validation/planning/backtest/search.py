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
MOST_TRIALS = 5
CLOSE_ENOUGH = 0.03
"""The share by which the shortfall may differ from the promised one."""
USUAL_SLOPE = -0.7
"""For the first guess: of the shortfall against the allowance, both as logarithms."""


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


class Finding(NamedTuple):
    """What a backtest found."""

    plain: Trial
    """Without an allowance."""
    chosen: Trial
    first_replayed: str
    last_replayed: str
    notes: list[str]


def search(split: Split, planner: Planner, settings: Settings) -> Finding:
    """There is an allowance only if some shortfall is more than chance."""
    # How long a plan's check is to run says nothing about a replay.
    settings = Settings(seed=settings.seed, engine=settings.engine, workers=settings.workers)
    plain = _trial(1.0, split, planner, settings)
    chosen = plain
    notes = list(split.notes)
    if any(shortfall.is_real for shortfall in plain.shortfalls):
        trials = [plain]
        while allowance := _next_allowance(trials):
            trials.append(_trial(allowance, split, planner, settings))
        chosen = _best(trials)
        if chosen.over_promise > 1 + 2 * CLOSE_ENOUGH:
            notes.append(
                "no allowance that was tried kept the promise in the backtest, so this plan may "
                "fall short too; `replay` shows the items and the periods that are the cause"
            )
    later = split.later
    return Finding(plain, chosen, later.names[later.first], later.names[-1], notes)


def _trial(allowance: float, split: Split, planner: Planner, settings: Settings) -> Trial:
    draft = planner.draft(with_demand(split.scenario, split.earlier, allowance))
    replayed = replaying.replay(draft.scenario, split.later, split.matched, settings, planner.batch)
    found = shortfalls(Network(draft.scenario.items.network), draft.targets, replayed)
    return Trial(allowance, draft.targets, replayed.promised, replayed.delivered, found)


def _next_allowance(trials: Sequence[Trial]) -> float | None:
    """None if the search is over. It draws a line through the nearest trial on each side."""
    if len(trials) == MOST_TRIALS or abs(trials[-1].over_promise - 1) <= CLOSE_ENOUGH:
        return None
    in_order = sorted(trials, key=lambda trial: trial.allowance)
    too_low = [trial for trial in in_order if trial.over_promise > 1]
    enough = [trial for trial in in_order if trial.over_promise <= 1]
    highest = too_low[-1]
    slope = USUAL_SLOPE
    if enough:
        slope = _slope(highest, enough[0])
    elif len(too_low) > 1:
        slope = min(_slope(too_low[-2], highest), USUAL_SLOPE / 4)
    allowance = min(highest.allowance * highest.over_promise ** (-1 / slope), MOST_ALLOWANCE)
    if any(math.isclose(allowance, trial.allowance, rel_tol=0.01) for trial in trials):
        return None
    return allowance


def _slope(one: Trial, other: Trial) -> float:
    rise = math.log(max(other.over_promise, 0.01) / one.over_promise)
    return rise / math.log(other.allowance / one.allowance)


def _best(trials: Sequence[Trial]) -> Trial:
    """The least allowance that kept the promise, or else the one that came nearest."""
    if kept := [trial for trial in trials if trial.over_promise <= 1 + CLOSE_ENOUGH]:
        return min(kept, key=lambda trial: trial.allowance)
    return min(trials, key=lambda trial: trial.over_promise)
