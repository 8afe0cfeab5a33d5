"""A history, whatever the layout of its file."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.support.arrays import Floats, Ints

Value = str | float


class Span(NamedTuple):
    """A first and a last day, both included."""

    first: datetime.date
    last: datetime.date

    def holds(self, day: datetime.date) -> bool:
        """Whether the day lies within it."""
        return self.first <= day <= self.last


class Transactions(NamedTuple):
    """The demands of a long file, in the order of their dates."""

    series: NDArray[np.int64]
    days: NDArray[np.datetime64]
    units: Floats
    hours: Floats  # the time of day; NaN where the file gives none


class Entries(NamedTuple):
    """The transactions, or the totals of periods, that are above 0. They go by series and time."""

    series: Ints
    step: Ints
    units: Ints
    hours: Floats  # from the beginning of the step; NaN where the moment is not known


@dataclass
class History:
    """A series of demand for each item, by warehouse and by class if the file names any."""

    labels: Mapping[str, Sequence[Value]]
    """The item, any warehouse and class, and the columns that come along, by series."""
    demand: Floats  # [series, period]; NaN for a period that was not observed
    hours: float
    """The length of a period."""
    notes: list[str] = field(default_factory=list)
    edges: list[tuple[datetime.date, datetime.date]] | None = None
    """Each period's first and last day, in the order of the columns; None if only numbered."""
    names: list[str] | None = None
    """Each period as the file calls it, in the order of the columns; None for a long file."""
    understood: dict[str, str] = field(default_factory=dict)
    """How the file was read, to show to the user: "header rows", "layout" and so on."""
    lengths: list[float] | None = None
    """The hours of each period, if they differ. `hours` then only suggests a time unit."""
    transactions: Transactions | None = None
    dated: Span | None = None
    """The time that a long file covers."""
    steps: list[Span] | None = None
    """If the rows of a long file are the totals of weeks or months: those."""
    only_in_history: list[str] = field(default_factory=list)
    """The items that an item master lacks."""
    only_in_master: list[str] = field(default_factory=list)

    def full_period(self) -> tuple[float, Floats | None]:
        """Its hours, and each period as a share of it if they differ."""
        if not self.lengths:
            return self.hours, None
        longest = max(self.lengths)
        return longest, np.array(self.lengths) / longest

    def order_in_time(self) -> list[int]:
        """The columns of `demand`, from the earliest period to the latest."""
        _, periods = self.demand.shape
        if self.edges is None:
            return list(range(periods))
        return sorted(range(periods), key=self.edges.__getitem__)
