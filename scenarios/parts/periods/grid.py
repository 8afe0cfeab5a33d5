"""The steps of some days or some months that a set of dates keeps to."""

import datetime
import itertools
import math
import statistics
from typing import NamedTuple

from scenarios.parts.periods.days import ONE_DAY, Span
from scenarios.parts.periods.labels import month_start
from scenarios.support import units

HOURS = units.HOURS | {"quarter": 3 * units.HOURS["month"], "half": 6 * units.HOURS["month"]}
WEEK_DAYS = 7
MONTH_DAYS = HOURS["month"] / HOURS["day"]
RHYTHM = 6
"""So many dates are needed to show a rhythm."""
CHANCE = 0.01
"""Dates keep to a time of the month if random ones would lie so close more rarely than this."""
Days = set[datetime.date]


class Grid(NamedTuple):
    """Steps of `gap` ticks, from the tick `origin`. A tick is a month, or else a day."""

    by_month: bool
    origin: int
    gap: int

    @classmethod
    def of(cls, days: Days, unit: str | None = None) -> "Grid":
        """The coarsest that fits all the days, unless they begin periods of a known `unit`."""
        if unit and unit != "day":
            by_month = unit != "week"
            gap = round(HOURS[unit] / HOURS["month" if by_month else "day"])
            return cls(by_month, _tick(min(days), by_month), gap)
        are_ends = all((day + ONE_DAY).day == 1 for day in days)
        by_month = len(days) > 1 and (are_ends or len({day.day for day in days}) == 1)
        first = _tick(min(days), by_month)
        gap = math.gcd(*(_tick(day, by_month) - first for day in days)) or 1
        return cls(by_month, first + 1 - gap if are_ends else first, gap)

    @property
    def hours(self) -> float:
        """The length of a step."""
        return self.gap * HOURS["month" if self.by_month else "day"]

    def step(self, day: datetime.date) -> int:
        """The step in which a day lies."""
        return (_tick(day, self.by_month) - self.origin) // self.gap

    def span(self, first: int, last: int) -> Span:
        """The days from one step through another."""
        day_of = month_start if self.by_month else datetime.date.fromordinal
        after = day_of(self.origin + (last + 1) * self.gap)
        return Span(day_of(self.origin + first * self.gap), after - ONE_DAY)


def _tick(day: datetime.date, by_month: bool) -> int:
    return 12 * day.year + day.month - 1 if by_month else day.toordinal()


def are_totals(days: Days) -> bool:
    """Whether each date stands for its week or month. A few show that only at the months' edges."""
    grid = Grid.of(days)
    if len(days) >= RHYTHM:
        return grid.by_month or grid.gap % WEEK_DAYS == 0
    on_edges = all(1 in (day.day, (day + ONE_DAY).day) for day in days)
    return grid.by_month and grid.gap == 1 and on_edges


def on_schedule(days: Days, are_periods: bool) -> dict[datetime.date, datetime.date]:
    """By each day, the one that it stands for. A weekend or a holiday may move a total's date.

    `are_periods` says that each day is known to name a period of its own, as a header does.
    """
    in_order = sorted(days)
    gaps = [(after - before).days for before, after in itertools.pairwise(in_order)]
    as_they_are = {day: day for day in days}
    if len(set(gaps)) < 2 or Grid.of(days).by_month:
        return as_they_are
    monthly = _at_one_time_of_month(days)
    if monthly and (are_periods or are_totals(set(monthly.values()))):
        return monthly
    usual = statistics.median_low(gaps)
    if not are_periods or math.gcd(*gaps) == usual:
        return as_they_are
    if usual >= 4 * WEEK_DAYS and len({day.replace(day=1) for day in days}) == len(days):
        return {day: day.replace(day=1) for day in days}
    if abs(usual - WEEK_DAYS) <= 1 and min(gaps) > WEEK_DAYS / 2:
        week = WEEK_DAYS * ONE_DAY
        return {day: in_order[0] + round((day - in_order[0]) / week) * week for day in days}
    return as_they_are


def _at_one_time_of_month(days: Days) -> dict[datetime.date, datetime.date] | None:
    """Each day moved to the end, the start or the same day of its month, if all lie that close."""
    for shift in (15 * ONE_DAY, 0 * ONE_DAY):  # from the nearest first of a month, or from its own
        firsts = {day: (day + shift).replace(day=1) for day in days}
        offsets = [(day - first).days for day, first in firsts.items()]
        spread = max(offsets) - min(offsets) + 1
        months = len(set(firsts.values()))
        if spread <= WEEK_DAYS and (spread / MONTH_DAYS) ** (months - 1) < CHANCE:
            usual = max(statistics.median_low(offsets), -1)
            return {day: first + usual * ONE_DAY for day, first in firsts.items()}
    return None
