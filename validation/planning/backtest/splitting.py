"""A history in two parts: the earlier to plan on, and the later to replay."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.parts.history import History
from scenarios.parts.history.timeline import Entries, Timeline
from scenarios.scenario import Scenario
from scenarios.support.arrays import Bools
from scenarios.support.errors import InputError, listed
from validation.planning.backtest.demand import Demand, estimate
from validation.replaying import Matched

EARLIER_SHARE = 2 / 3
LEAST_PERIODS = 12
FEW_DEMANDS = 100
"""A backtest on fewer transactions or totals than this is called weak."""


class Split(NamedTuple):
    """Of the items that had demand in the earlier part."""

    scenario: Scenario
    earlier: Demand
    later: Timeline
    matched: Matched
    notes: list[str]


def split(scenario: Scenario, history: History, timeline: Timeline, matched: Matched) -> Split:
    """Raises `InputError` if the history is too short."""
    _, periods = history.demand.shape
    mend = "give more history, or plan without a backtest: `fit`, then `optimize --parts`"
    if periods < LEAST_PERIODS:
        if not history.has_totals:
            mend = f"count in shorter ones with --period week, or {mend}"
        raise InputError(
            f"has {periods} periods, and a backtest needs at least {LEAST_PERIODS}; {mend}"
        )
    earlier = round(EARLIER_SHARE * periods)
    later = timeline.from_period(history, earlier)
    known = estimate(scenario, history, matched, earlier)
    series = {name: matched.series[name] for name in known.items}
    entries = later.entries
    is_later = entries.step >= later.first
    is_tested = is_later & np.isin(entries.series, [k for own in series.values() for k in own])
    if not is_tested.any():
        raise InputError(
            f"no item has demand both before and from {later.names[later.first]}, "
            f"so there is nothing to backtest; {mend}"
        )

    new = {name: own for name, own in matched.series.items() if name not in known}
    notes = _notes(entries, is_later, is_tested, new)
    if scenario.items:
        rows = {name: scenario.items.rows[name] for name in known.items}
        scenario = scenario.items.with_rows(rows)
    scenario = _without_budget(scenario)
    return Split(scenario, known, later, matched._replace(series=series), notes)


def _notes(
    entries: Entries, is_later: Bools, is_tested: Bools, new: dict[str, list[int]]
) -> list[str]:
    """What the backtest cannot show. `new` has the series of the items with no earlier demand."""
    notes = []
    if is_tested.sum() < FEW_DEMANDS:
        notes.append(
            f"the backtest saw demand only {is_tested.sum()} times, so only a large shortfall "
            "would show"
        )
    is_new = is_later & np.isin(entries.series, [k for own in new.values() for k in own])
    if is_new.any():
        share = entries.units[is_new].sum() / entries.units[is_new | is_tested].sum()
        asked = set(entries.series[is_new].tolist())
        names = [name for name, own in new.items() if asked.intersection(own)]
        notes.append(
            f"in the backtest, {share:.1%} of the units were for items with no earlier demand "
            f"({listed(names)}); no allowance can foresee such items"
        )
    return notes


def _without_budget(scenario: Scenario) -> Scenario:
    """Beside service targets a budget is only a limit, which must not cut the search short."""
    parts = scenario.items
    targets = scenario.targets
    if not targets or not targets.each(tuple(scenario.warehouses), scenario.classes):
        return scenario
    network = replace(parts.network, targets=replace(targets, max_investment=None))
    if not parts:
        return network
    return replace(parts, network=network).with_rows(parts.rows)
