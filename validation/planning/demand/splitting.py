"""A history in two parts: the earlier to plan on, and the later to replay."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios import groups
from scenarios.model.targets import Group
from scenarios.parts.history import History
from scenarios.parts.history.timeline import Timeline
from scenarios.scenario import Scenario
from scenarios.support import units
from scenarios.support.errors import InputError
from validation.planning.demand.estimating import Demand, estimate
from validation.replaying import Matched

ORIGINS = 3
LEAST_PERIODS = 12
FEW_DEMANDS = 100
"""A backtest on fewer transactions or totals than this is called weak."""


class Split(NamedTuple):
    """Of the items whose demand is taken from the history."""

    scenario: Scenario
    earlier: Demand
    later: Timeline
    matched: Matched
    demands: int
    """The transactions or totals in the later part."""

    @property
    def notes(self) -> list[str]:
        if self.demands >= FEW_DEMANDS:
            return []
        seen = f"the backtest saw only {self.demands} transactions or totals of a period"
        return [f"{seen}, so only a large shortfall would show"]


def splits(
    scenario: Scenario, history: History, timeline: Timeline, matched: Matched
) -> list[Split]:
    """At each origin that has demand on both sides, the latest first.

    A replay lasts a year, or a third of a shorter history, and no plan sees less than half of it.
    Raises `InputError` if the history is too short.
    """
    _, periods = history.demand.shape
    mend = "give more history, or plan without a backtest: `fit`, then `optimize --parts`"
    if periods < LEAST_PERIODS:
        if not history.has_totals:
            mend = f"count in shorter ones with --period week, or {mend}"
        raise InputError(
            f"has {periods} periods, and a backtest needs at least {LEAST_PERIODS}; {mend}"
        )
    series, _ = matched.end_to_end()
    found = []
    length = max(round(min(units.HOURS["year"] / history.full_period()[0], periods / 3)), 1)
    latest = periods - length
    origins = np.linspace(latest, max(periods / 2, periods - ORIGINS * length), ORIGINS)
    for earlier in dict.fromkeys(map(round, origins.tolist())):
        later = timeline.between(history, earlier, earlier + length)
        steps = later.entries.step[np.isin(later.entries.series, series)]
        demands = int((steps >= later.first).sum())
        if 0 < demands < len(steps):
            known = estimate(scenario, history, matched, earlier)
            found.append(_split(scenario, known, later, matched, demands))
    if not found:
        later = timeline.between(history, latest, periods)
        raise InputError(
            f"no item has demand both before and from {later.names[later.first]}, "
            f"so there is nothing to backtest; {mend}"
        )
    return found


def _split(
    scenario: Scenario, known: Demand, later: Timeline, matched: Matched, demands: int
) -> Split:
    if scenario.items:
        scenario = scenario.items.with_rows(
            {name: scenario.items.rows[name] for name in known.items}
        )
    series = {name: matched.series[name] for name in known.items}
    return Split(_for_trials(scenario), known, later, matched._replace(series=series), demands)


def _for_trials(scenario: Scenario) -> Scenario:
    """Beside service targets a budget is only a limit, which must not cut the search short.

    A group of which no item is left has no target.
    """
    parts = scenario.items
    targets = scenario.targets
    if not targets or not targets.each(tuple(scenario.warehouses), scenario.classes):
        return scenario
    left = {
        column: {
            value: levels
            for value, levels in by_value.items()
            if any(groups.items_in(scenario, Group(column, value)))
        }
        for column, by_value in (targets.groups or {}).items()
    }
    network = replace(
        parts.network, targets=replace(targets, max_investment=None, groups=left or None)
    )
    if not parts:
        return network
    return replace(parts, network=network).with_rows(parts.rows)
