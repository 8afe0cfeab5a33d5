"""Cutting the time that a long file covers into periods."""

import itertools
from typing import NamedTuple

import numpy as np

from scenarios.parts.history.model import Transactions
from scenarios.parts.periods.days import Span
from scenarios.parts.periods.grid import HOURS, RHYTHM, WEEK_DAYS, Days, Grid, are_totals
from scenarios.parts.periods.window import Window
from scenarios.support.errors import InputError

TOO_SHORT = "fewer than two periods are left; widen --start and --end, or --exclude less"


class Steps(NamedTuple):
    """The coarsest calendar that fits all dates, and those of its steps that count."""

    grid: Grid
    wanted: list[int]
    are_totals: bool
    """Whether a date stands for its week or month, and not for one day."""

    @classmethod
    def of(cls, days: Days, unit: str, window: Window) -> "Steps":
        """`unit` is the period that each of the dates names."""
        if len(days) == 1 and not (window.start and window.end):
            raise InputError(
                "all its demand is on one date, so there is no rate to estimate; "
                "--start and --end can say what time it covers"
            )
        grid = Grid.of(days, None if unit == "month" and len(days) >= RHYTHM else unit)
        has_totals = unit != "day" or are_totals(days)
        if not (has_totals or grid.by_month) and len(days) < RHYTHM:  # their gap may be chance
            grid = Grid(by_month=False, origin=min(days).toordinal(), gap=1)
        dated = {grid.step(day): day for day in days}
        steps = range(grid.step(window.start or min(days)), grid.step(window.end or max(days)) + 1)
        wanted = [k for k in steps if window.holds(dated.get(k) or grid.span(k, k).first)]
        if len(wanted) < 2:
            raise InputError(TOO_SHORT)
        return cls(grid, wanted, has_totals)

    def spans(self) -> list[Span]:
        return [self.grid.span(step, step) for step in self.wanted]


class Cut(NamedTuple):
    """The periods of a long file."""

    periods: list[list[int]]
    """The steps in each."""
    hours: float
    """The usual length of one."""
    lengths: list[float] | None
    """The hours of each; None if they count as equal."""


def cut(calendar: Steps, period_hours: float | None, transactions: Transactions) -> Cut:
    """By default a period for each month, but at least six.

    Months hold four or five weekly rows, which would make steady demand look lumpy. So where rows
    come in a rhythm, each period holds the same number of beats, and the rest is a short period.
    """
    grid, steps, _ = calendar
    total_hours = len(steps) * grid.hours
    if period_hours is None:
        count = max(round(total_hours / HOURS["month"]), 6)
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
    if grid.hours > HOURS["day"]:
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
    return bool(((in_all >= RHYTHM) & (repeated >= 0.75 * in_all)).any())
