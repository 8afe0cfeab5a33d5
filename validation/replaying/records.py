"""Each item's part of a history, in the scenario's time unit."""

import numpy as np

from analytic import fit as fitting
from scenarios.parts.history.timeline import Timeline
from scenarios.scenario import Scenario
from scenarios.support import units
from scenarios.support.arrays import Floats
from sim import recorded
from validation.replaying.item_task import RecordedItem
from validation.replaying.matching import Matched

MOST_ORDERS = 200_000
"""A series' totals are split into about so many orders at most."""
SHORT_LIST = 100
"""Up to so many items, the promise of each is simulated in full."""
LEAST_PROMISE_DEMANDS = 1_000
SHARED_PROMISE_DEMANDS = 3_000_000
MEAN_PROMISE_DEMANDS = 200_000
"""For a promise from one run, as many as keep within these two are added. They go by units."""
STRETCH = 1 + 1e-10
"""Recorded moments are spread by this factor, which adds a second in 300 years. A part that is due
at the very moment of a demand then serves it, however the clock was rounded."""


def recorded_items(
    scenario: Scenario, timeline: Timeline, matched: Matched, is_rough: bool
) -> list[RecordedItem]:
    """In the order of the list."""
    entries = timeline.entries
    begin, length = _moments(timeline, units.HOURS[scenario.time_unit])
    splitting = _splitting(timeline, len(matched.places))
    firsts = np.searchsorted(entries.series, np.arange(len(matched.places) + 1))
    shared_demands = min(SHARED_PROMISE_DEMANDS, MEAN_PROMISE_DEMANDS * len(matched.series))
    demands_per_unit = shared_demands / max(entries.units.sum(), 1)
    items = []
    for number, (name, series) in enumerate(matched.series.items(), 1):
        own = np.array([k for s in series for k in range(firsts[s], firsts[s + 1])], np.int64)
        promise_demands = None
        if is_rough or len(matched.series) > SHORT_LIST:
            shared = round(demands_per_unit * entries.units[own].sum())
            promise_demands = LEAST_PROMISE_DEMANDS + shared
        item = RecordedItem(
            number=number if scenario.items else 0,
            name=name,
            rows=scenario.items.rows.get(name),
            begin=begin[own],
            length=length[own],
            units=entries.units[own],
            series=np.searchsorted(series, entries.series[own]),
            splitting=splitting[series],
            places=matched.places[series],
            promise_demands=promise_demands,
        )
        items.append(item)
    return items


def _moments(timeline: Timeline, unit_hours: float) -> tuple[Floats, Floats]:
    """For each entry, the beginning and the length of the time in which its demand came."""
    entries = timeline.entries
    edges = timeline.edges / unit_hours
    is_known = ~np.isnan(entries.hours)
    known = (timeline.edges[entries.step] + entries.hours) / unit_hours * STRETCH
    begin = np.where(is_known, known, edges[entries.step])
    return begin, np.where(is_known, 0.0, np.diff(edges)[entries.step])


def count_orders(timeline: Timeline) -> float:
    """About how many demands one run has."""
    if daily := timeline.daily:
        return float((daily.units / _within_limit(daily.size, daily.units)).sum())
    if timeline.totals is None:
        return len(timeline.entries.units)
    return float((np.nansum(timeline.totals, axis=1) / _sizes(timeline.totals)).sum())


def _splitting(timeline: Timeline, series: int) -> Floats:
    """A transaction is one demand, unless it is a day's total."""
    if daily := timeline.daily:
        return recorded.splitting(daily.mean, _within_limit(daily.size, daily.units))
    if timeline.totals is None:
        return np.zeros(series)
    return recorded.splitting(fitting.mean_per_period(timeline.totals), _sizes(timeline.totals))


def _sizes(totals: Floats) -> Floats:
    """The mean order size that each series itself shows, so that no plan has a say in its test."""
    return _within_limit(fitting.size_despite_trend(totals), np.nansum(totals, axis=1))


def _within_limit(sizes: Floats, units_in_all: Floats) -> Floats:
    """The mean order sizes, raised where a series would have too many orders."""
    return np.maximum(sizes, units_in_all / MOST_ORDERS)
