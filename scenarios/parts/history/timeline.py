"""A history on a clock, for a replay. The clock counts hours, and skips what was not observed."""

import datetime
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scenarios.parts.history.daily_totals import DailyTotals, read_as_totals
from scenarios.parts.history.model import Entries, History
from scenarios.parts.history.options import Options
from scenarios.parts.periods.days import Span
from scenarios.support import units
from scenarios.support.arrays import Floats, Ints

__all__ = ["Entries", "Timeline", "timeline_of"]

DAY = units.HOURS["day"]
MOST_PERIODS = 200
"""A replay reports on no more. Beyond that, neighbours are joined."""
LEAST_PERIODS = 6
"""Transactions are reported by month, or else by week or by day, to give about so many."""


class Periods(NamedTuple):
    """The stretches on which a replay reports."""

    names: list[str]
    marks: Floats
    """When each begins, and when the last ends."""


@dataclass(frozen=True)
class Timeline:
    """A step is the day of a transaction, or the period of a total."""

    edges: Floats
    """When each step begins, and when the last ends."""
    names: list[str]
    spans: list[Span] | None
    """The days of each step, if it has a date."""
    entries: Entries
    totals: Floats | None
    """By [series, step], with NaN where it was not observed. None for transactions."""
    daily: DailyTotals | None
    """If each transaction is taken for the total of its day: the orders behind them."""
    report_unit: str | None
    notes: list[str]
    first: int = 0
    """The first step that counts. Those before it only fill the pipelines."""

    @property
    def hours(self) -> float:
        """The time that counts."""
        return float(self.edges[-1] - self.edges[self.first])

    def between(self, history: History, first: int, end: int) -> "Timeline":
        """The same, counting from one of the history's own periods, and ending before another."""
        if self.spans and history.edges:
            days = history.edges[first].first, history.edges[end - 1].last
            first = sum(1 for span in self.spans if span.first < days[0])
            end = sum(1 for span in self.spans if span.first <= days[1])
        is_before = self.entries.step < end
        return replace(
            self,
            edges=self.edges[: end + 1],
            names=self.names[:end],
            spans=self.spans and self.spans[:end],
            entries=Entries._make(column[is_before] for column in self.entries),
            totals=None if self.totals is None else self.totals[:, :end],
            first=first,
        )

    def periods(self) -> Periods:
        """From the first step that counts."""
        names = self.names[self.first :]
        if self.totals is None:
            names = self._calendar_names()
        begins = [k for k, name in enumerate(names) if not k or name != names[k - 1]]
        together = math.ceil(len(begins) / MOST_PERIODS)
        begins = begins[::together]
        ends = [*begins[1:], len(names)]
        labels = [names[begin] for begin in begins]
        if together > 1:
            labels = [f"{names[a]}..{names[b - 1]}" for a, b in zip(begins, ends, strict=True)]
        return Periods(labels, self.edges[self.first + np.array([*begins, len(names)])])

    def _calendar_names(self) -> list[str]:
        """For each day that counts, the period that it is reported in."""
        assert self.spans
        forms = {"year": "%Y", "month": "%Y-%m", "week": "%G-W%V", "day": "%Y-%m-%d"}
        unit = self.report_unit
        if unit not in forms:
            fitting = (u for u in ("month", "week") if self.hours >= LEAST_PERIODS * units.HOURS[u])
            unit = next(fitting, "day")
        return [span.first.strftime(forms[unit]) for span in self.spans[self.first :]]


def timeline_of(history: History, options: Options) -> Timeline:
    spans = history.steps
    totals: Floats | None = history.demand
    if history.transactions:
        assert spans
        series, days, amounts, hours = history.transactions
        first_days = np.array([span.first for span in spans], "datetime64[D]")
        step = np.searchsorted(first_days, days, side="right") - 1
        totals = None
        if history.has_totals:
            totals = np.zeros((len(history.demand), len(spans)))
            np.add.at(totals, (series, step), amounts)
    if totals is not None:
        series, step = np.nonzero(totals > 0)
        amounts = totals[series, step]
        hours = np.full(len(amounts), np.nan)
    entries = _in_whole_units(series, step, amounts, hours)
    notes = _notes(spans, amounts)
    period = units.unit(options.period) if options.period else None
    daily = None
    if spans and totals is None:
        daily = read_as_totals(entries, spans, len(history.demand), period == "day", notes)
    if daily:
        entries.hours[:] = np.nan

    lengths = [history.hours] * len(history.names or [])
    names = history.names or []
    if spans:
        lengths = [((span.last - span.first).days + 1) * DAY for span in spans]
        names = [_name(span) for span in spans]
    return Timeline(
        edges=np.append(0.0, np.cumsum(lengths)),
        names=names,
        spans=spans,
        entries=entries,
        totals=totals,
        daily=daily,
        report_unit=period,
        notes=notes,
        first=history.first_step,
    )


def _name(span: Span) -> str:
    """A year, a quarter, a month, or else the first day."""
    is_whole_months = span.first.day == 1 and (span.last + datetime.timedelta(days=1)).day == 1
    if is_whole_months and (span.first.month, span.last.month) == (1, 12):
        return f"{span.first:%Y}"
    if is_whole_months and span.first.month % 3 == 1 and span.last.month == span.first.month + 2:
        return f"{span.first:%Y}-Q{span.last.month // 3}"
    if is_whole_months:
        return f"{span.first:%Y-%m}"
    return span.first.isoformat()


def _in_whole_units(series: Ints, step: Ints, amounts: Floats, hours: Floats) -> Entries:
    """A fraction is carried on to the series' next entry, so that its sum is kept."""
    in_order = np.lexsort((hours, step, series))
    series = series[in_order]
    so_far = np.cumsum(amounts[in_order])
    series_begins = np.searchsorted(series, series)
    so_far -= np.append(0.0, so_far)[series_begins]
    rounded = np.floor(so_far + 0.5 + 1e-6).astype(np.int64)
    is_first = series_begins == np.arange(len(series))
    whole = np.where(is_first, rounded, np.diff(rounded, prepend=0))
    kept = in_order[whole > 0]
    return Entries(series[whole > 0], step[kept], whole[whole > 0], hours[kept])


def _notes(spans: list[Span] | None, amounts: Floats) -> list[str]:
    notes = []
    if count := np.count_nonzero(np.abs(amounts - np.rint(amounts)) > 1e-9):
        notes.append(f"{count:,} quantities were rounded to whole units, keeping each item's sum")
    if spans:
        observed = sum((span.last - span.first).days + 1 for span in spans)
        if skipped := (spans[-1].last - spans[0].first).days + 1 - observed:
            notes.append(f"the replay skips {skipped:,} days that were left out or not observed")
    return notes
