"""Cutting the time that a long file covers into periods."""

import datetime
import itertools
import math
from typing import NamedTuple

import numpy as np

from scenarios.parts.history.model import Span, Transactions
from scenarios.parts.history.window import TOO_SHORT, Window
from scenarios.support import units
from scenarios.support.errors import InputError

MONTH = units.HOURS["month"]
DAY = units.HOURS["day"]
WEEK_DAYS = 7
RHYTHM_ROWS = 6
"""A series needs rows on so many days to show a weekly rhythm."""


class Grid:
    """The coarsest calendar that fits all dates: steps of some days, or of some months."""

    def __init__(self, days: set[datetime.date], window: Window) -> None:
        month_ends = all((day + datetime.timedelta(days=1)).day == 1 for day in days)
        same_day_of_month = len({day.day for day in days}) == 1
        self._by_month = len(days) > 1 and (month_ends or same_day_of_month)
        self._origin = self._tick(min(days))
        self._gap = math.gcd(*(self._tick(day) - self._origin for day in days))
        if not self._gap and not (window.start and window.end):
            raise InputError(
                "all its demand is on one date, so there is no rate to estimate; "
                "--start and --end can say what time it covers"
            )
        self._gap = self._gap or 1
        self.hours = self._gap * (MONTH if self._by_month else DAY)
        """The length of a step."""
        self.has_totals = self._dates_stand_for_periods(days, month_ends)
        """Whether a date stands for its week or month, and not for one day."""
        self.steps = self._steps_in(window, days)
        """The steps that were observed and are wanted."""
        if len(self.steps) < 2:
            raise InputError(TOO_SHORT)

    def _dates_stand_for_periods(self, days: set[datetime.date], month_ends: bool) -> bool:
        """A few dates show that only if they are the edges of months."""
        if len(days) >= RHYTHM_ROWS:
            return self._by_month or self._gap % WEEK_DAYS == 0
        on_edges = month_ends or all(day.day == 1 for day in days)
        return self._by_month and self._gap == 1 and on_edges

    def _steps_in(self, window: Window, days: set[datetime.date]) -> list[int]:
        first = self.step(window.start or min(days))
        last = self.step(window.end or max(days))
        dated = {self.step(day): day for day in days}
        return [
            step
            for step in range(first, last + 1)
            if window.holds(dated.get(step) or self.first_day(step))
        ]

    def _tick(self, day: datetime.date) -> int:
        if self._by_month:
            return 12 * day.year + day.month - 1
        return day.toordinal()

    def step(self, day: datetime.date) -> int:
        """The step in which a day lies."""
        return (self._tick(day) - self._origin) // self._gap

    def first_day(self, step: int) -> datetime.date:
        """The day on which a step begins."""
        tick = self._origin + step * self._gap
        if self._by_month:
            year, month = divmod(tick, 12)
            return datetime.date(year, month + 1, 1)
        return datetime.date.fromordinal(tick)

    def span(self, steps: list[int]) -> Span:
        """The days from the first of these steps through the last."""
        after = self.first_day(max(steps) + 1)
        return Span(self.first_day(min(steps)), after - datetime.timedelta(days=1))


class Cut(NamedTuple):
    """The periods of a long file."""

    periods: list[list[int]]
    """The steps in each."""
    hours: float
    """The usual length of one."""
    lengths: list[float] | None
    """The hours of each; None if they count as equal."""


def cut(grid: Grid, period_hours: float | None, transactions: Transactions) -> Cut:
    """By default a period for each month, but at least six.

    Months hold four or five weekly rows, which would make steady demand look lumpy. So where rows
    come in a rhythm, each period holds the same number of beats, and the rest is a short period.
    """
    steps = grid.steps
    total_hours = len(steps) * grid.hours
    if period_hours is None:
        count = max(round(total_hours / MONTH), 6)
    else:
        count = max(round(total_hours / period_hours), 2)
    count = min(count, len(steps))
    hours = total_hours / count
    width = _whole_width(grid, len(steps) / count, transactions)
    periods = _of_width(steps, width) if width else []
    if sum(len(period) == width for period in periods) >= 2:
        return Cut(periods, hours, [len(period) * grid.hours for period in periods])
    periods = [[] for _ in range(count)]
    for place, step in enumerate(steps):
        periods[place * count // len(steps)].append(step)
    return Cut(periods, hours, None)


def _whole_width(grid: Grid, width: float, transactions: Transactions) -> int | None:
    """The nearest number of steps that keeps the rows' rhythm; None if they have none."""
    if grid.hours > DAY:
        return round(width)
    if width >= WEEK_DAYS / 2 and _has_weekly_rhythm(transactions):
        return max(round(width / WEEK_DAYS), 1) * WEEK_DAYS
    return None


def _of_width(steps: list[int], width: int) -> list[list[int]]:
    """Periods of `width` steps. None reaches across steps that were left out."""
    periods = [[steps[0]]]
    for before, step in itertools.pairwise(steps):
        if len(periods[-1]) == width or step != before + 1:
            periods.append([])
        periods[-1].append(step)
    return periods


def _has_weekly_rhythm(transactions: Transactions) -> bool:
    """Whether in some series three days with demand in four have another just a week later."""
    room = 1_000_000  # more days than any history has
    days = transactions.days.astype(np.int64)
    marks = np.unique(transactions.series * room + days - days.min(initial=0))
    series = marks // room
    repeated = np.bincount(series, np.isin(marks + WEEK_DAYS, marks))
    in_all = np.bincount(series)
    return bool(((in_all >= RHYTHM_ROWS) & (repeated >= 0.75 * in_all)).any())
