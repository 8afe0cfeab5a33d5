"""A history in the scenario's time unit, cut into parts of some items each."""

from itertools import pairwise

import numpy as np

from analytic import fit as fitting
from scenarios.network import Network
from scenarios.parts.history.timeline import Timeline
from scenarios.scenario import Scenario
from scenarios.support import units
from scenarios.support.arrays import Floats, Ints
from sim import orders
from sim.agenda import Agenda
from sim.recorded import Record
from sim.source import Source
from validation.replaying.item_task import RecordedItems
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
MOST_WORK = 100_000
"""For one run of each item of a part: its entries, and a reading for each site at each stop.
A replication then takes some 40 MB."""
LEAST_PARTS = 16
"""Enough to share among workers and to show progress. Each costs milliseconds to set up."""


def recorded_items(
    scenario: Scenario, timeline: Timeline, matched: Matched, marks: Floats, is_rough: bool
) -> list[RecordedItems]:
    """In the order of the list."""
    names = list(matched.series)
    series, item = matched.end_to_end()
    first_series = np.searchsorted(item, np.arange(len(names) + 1))
    record = _by_series(scenario, timeline, matched).regrouped(first_series, series)
    promise_demands = None
    if is_rough or len(names) > SHORT_LIST:
        promise_demands = _promise_demands(record, timeline)

    network = Network(scenario.items.network)
    agenda = Agenda(Source(network), marks)
    work = np.bincount(item, count_orders(timeline, matched)[series], len(names))
    work = work + len(agenda.time) + len(agenda.stops) * network.size
    part = (np.cumsum(work) - work) // min(MOST_WORK, work.sum() / LEAST_PARTS)
    starts = np.flatnonzero(np.diff(part, prepend=-1)).tolist()
    rows = scenario.items.rows
    return [
        RecordedItems(
            first=start + 1 if rows else 0,
            names=names[start:end],
            rows={name: rows[name] for name in names[start:end]} if rows else {},
            record=record.only(np.arange(start, end)),
            promise_demands=None if promise_demands is None else promise_demands[start:end],
        )
        for start, end in pairwise([*starts, len(names)])
    ]


def _by_series(scenario: Scenario, timeline: Timeline, matched: Matched) -> Record:
    """The whole history, as if each series were an item."""
    each = np.arange(len(matched.places) + 1)
    begin, length = _moments(timeline, units.HOURS[scenario.time_unit])
    return Record(
        first_series=each,
        first_entry=np.searchsorted(timeline.entries.series, each),
        places=matched.places,
        splitting=_splitting(timeline, len(matched.places)),
        begin=begin,
        length=length,
        units=timeline.entries.units,
    )


def _promise_demands(record: Record, timeline: Timeline) -> Ints:
    """By item."""
    items = len(record.first_series) - 1
    shared_demands = min(SHARED_PROMISE_DEMANDS, MEAN_PROMISE_DEMANDS * items)
    demands_per_unit = shared_demands / max(timeline.entries.units.sum(), 1)
    own_units = np.bincount(record.item[record.series], record.units, items)
    return np.asarray(LEAST_PROMISE_DEMANDS + np.rint(demands_per_unit * own_units), np.int64)


def _moments(timeline: Timeline, unit_hours: float) -> tuple[Floats, Floats]:
    """For each entry, the beginning and the length of the time in which its demand came."""
    entries = timeline.entries
    edges = timeline.edges / unit_hours
    is_known = ~np.isnan(entries.hours)
    known = (timeline.edges[entries.step] + entries.hours) / unit_hours * STRETCH
    begin = np.where(is_known, known, edges[entries.step])
    return begin, np.where(is_known, 0.0, np.diff(edges)[entries.step])


def count_orders(timeline: Timeline, matched: Matched) -> Floats:
    """By series: about how many demands one run has."""
    if daily := timeline.daily:
        return daily.units / _within_limit(daily.size, daily.units)
    if timeline.totals is None:
        return np.bincount(timeline.entries.series, minlength=len(matched.places)).astype(float)
    return np.asarray(np.nansum(timeline.totals, axis=1) / _sizes(timeline.totals))


def _splitting(timeline: Timeline, series: int) -> Floats:
    """A transaction is one demand, unless it is a day's total."""
    if daily := timeline.daily:
        return orders.splitting(daily.mean, _within_limit(daily.size, daily.units))
    if timeline.totals is None:
        return np.zeros(series)
    return orders.splitting(fitting.mean_per_period(timeline.totals), _sizes(timeline.totals))


def _sizes(totals: Floats) -> Floats:
    """The mean order size that each series itself shows, so that no plan has a say in its test."""
    return _within_limit(fitting.size_despite_trend(totals), np.nansum(totals, axis=1))


def _within_limit(sizes: Floats, units_in_all: Floats) -> Floats:
    """The mean order sizes, raised where a series would have too many orders."""
    return np.maximum(sizes, units_in_all / MOST_ORDERS)
