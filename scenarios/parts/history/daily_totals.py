"""Whether the rows of a long file are single orders, or each the total of an item's day.

Totals leave two marks. No series ever has two rows on a day, although orders that come at random
would often share one. And the quantities look like counts of single demands.
"""

import math
from typing import NamedTuple

import numpy as np

from scenarios.parts.history.model import Entries
from scenarios.parts.periods.days import Span
from scenarios.support.arrays import Bools, Floats, ratio

CHANCE = 0.001
"""What is less likely than this is not put down to chance."""
DEVIATIONS = 3.1
"""The normal quantile of that chance."""
OPEN_SHARE = 0.9
"""Holidays may take the rest of the working days."""
VARIANCE_FACTOR = 2
"""Counts may vary so much more or less than Poisson's, since some weekdays are busier than others
and a short history shows its variance only roughly."""


class DailyTotals(NamedTuple):
    """Each array is by series."""

    units: Floats  # in all
    mean: Floats  # on a working day
    size: Floats  # the mean of an order


def read_as_totals(
    entries: Entries, days: list[Span], series: int, is_told: bool, notes: list[str]
) -> DailyTotals | None:
    """The orders behind the rows, or None if each row is one order. A note says what was assumed.

    With `is_told`, the user has said that the periods are days, so no evidence is needed.
    """
    if not _could_be_totals(entries):
        return None
    if not is_told and _log_chance_of_own_days(entries, len(days)) > math.log(CHANCE):
        return None
    rows = _Rows(entries, days, series)
    are_counts = rows.look_like_counts()
    # Rows of one unit are the same either way, so they have no say.
    if not is_told and are_counts[entries.series[entries.units > 1]].mean() <= 0.5:
        notes.append(
            "no item has two rows on one day, but the quantities do not look like counts of single "
            "demands, so each row is taken as one order; if they are daily totals, use --period day"
        )
        return None
    cause = "--period is day" if is_told else "the quantities look like counts of single demands"
    notes.append(
        f"no item has two rows on one day and {cause}, so each row is taken as the total of its "
        "day and is split into orders; rows at different times of day would stay whole"
    )
    size = np.where(are_counts, 1.0, rows.geometric_size())
    return DailyTotals(rows.units, rows.mean_over_all_days, size)


def _could_be_totals(entries: Entries) -> bool:
    """Whether there is something to split, no day has two rows, and the times say nothing."""
    shares_a_day = (np.diff(entries.series) == 0) & (np.diff(entries.step) == 0)
    times_differ = len(np.unique(entries.hours)) > 1
    return bool((entries.units > 1).any() and not shares_a_day.any() and not times_differ)


def _log_chance_of_own_days(entries: Entries, days: int) -> float:
    """The log of the chance that orders on random days would never share one within a series."""
    days_taken = np.arange(len(entries.series)) - np.searchsorted(entries.series, entries.series)
    return float(np.log1p(-days_taken / days).sum())


class _Rows:
    """The rows of each series, on a calendar without the weekdays that the file never uses."""

    def __init__(self, entries: Entries, days: list[Span], series: int) -> None:
        self._series = entries.series
        self._count = series
        self._quantity = entries.units.astype(float)
        weekday = np.array([day.first.weekday() for day in days])
        is_working = np.isin(weekday, weekday[entries.step])
        working_day = is_working.cumsum()[entries.step]
        self._follows = np.diff(entries.series, prepend=-1) == 0
        """By row, whether the row before it is of its series."""
        self._gap = np.where(self._follows, np.diff(working_day, prepend=0), 1)
        """By row, the working days since that one."""
        self.rows = self._sum(np.ones(len(entries.series)))
        self.units = self._sum(self._quantity)
        self.days = self._sum(self._gap.astype(float))
        """The working days from the series' first row through its last."""
        self.mean = ratio(self.units, self.days, 0.0)
        self.mean_over_all_days = self.units / is_working.sum()
        """A lone row is no sign of a busy day, as it would be by `mean`."""

    def _sum(self, by_row: Floats) -> Floats:
        return np.bincount(self._series, by_row, self._count).astype(float)

    def look_like_counts(self) -> Bools:
        """By series, whether single demands at random would give such rows."""
        return self._fill_enough_days() & self._vary_like_counts()

    def _fill_enough_days(self) -> Bools:
        """Lumps put the same units on fewer days than single demands do."""
        days = OPEN_SHARE * self.days
        mean = self.mean / OPEN_SHARE
        empty = np.exp(-mean)
        variance = np.maximum(days * empty * (1 - (1 + mean) * empty), 0)
        return np.asarray(self.rows >= days * (1 - empty) - DEVIATIONS * np.sqrt(variance))

    def _vary_like_counts(self) -> Bools:
        """A standing order varies less than a count, and one lump a day varies more.

        The variance comes from neighbouring rows, so a trend or a season hardly adds to it.
        """
        changes = np.where(self._follows, np.diff(self._quantity, prepend=0), 0.0)
        variance = ratio(self._sum(changes**2) / 2, np.maximum(self.rows - 1, 0), 0.0)
        # The mean and the variance of a Poisson count that is not 0.
        per_row = ratio(self.mean, -np.expm1(-self.mean), 1.0)
        of_counts = per_row * (1 + self.mean - per_row)
        is_enough = variance >= of_counts / VARIANCE_FACTOR
        return np.asarray(is_enough & (variance <= per_row * VARIANCE_FACTOR))

    def geometric_size(self) -> Floats:
        """By series, the mean order size that gives the variance between neighbouring days."""
        day_before = np.where(self._follows & (self._gap == 1), np.roll(self._quantity, 1), 0.0)
        half_squares = self._sum(self._quantity * (self._quantity - day_before))
        variance_to_mean = ratio(half_squares, self.units, 1.0)
        return np.maximum((variance_to_mean + 1) / 2, 1)
