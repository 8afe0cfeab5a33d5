"""A history, whatever the layout of its file."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.parts.periods.days import Span
from scenarios.parts.periods.window import Window
from scenarios.support.arrays import Floats, Ints
from scenarios.support.errors import InputError

Value = str | float
Subject = tuple[str, str]
"""What a column gives, and what else its header may mean. Equal for those that are twins."""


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
    edges: list[Span] | None = None
    """Each period's days; None if they are only numbered."""
    names: list[str] | None = None
    """Each period as the file calls it, or None for a long file."""
    understood: dict[str, str] = field(default_factory=dict)
    """How the file was read, to show to the user: "header rows", "layout" and so on."""
    lengths: list[float] | None = None
    """The hours of each period, if they differ. `hours` then only suggests a time unit."""
    transactions: Transactions | None = None
    steps: list[Span] | None = None
    """The finest stretches that the file tells apart: the days of transactions, or periods."""
    has_totals: bool = True
    """Whether each entry is the total of its step."""
    first_step: int = 0
    """The first that counts, for a replay. Those before it only fill the pipelines."""
    subjects: dict[str, Subject] = field(default_factory=dict)
    """By the header of each column that comes along."""
    own: dict[str, list[Value]] = field(default_factory=dict)
    """The columns that mean nothing to us but describe the items, by series; "" for a blank."""
    set_aside: set[str] = field(default_factory=set)
    """The keys of the items that --where left out, other than by the kind of their movements."""
    counted_in: dict[str, str] = field(default_factory=dict)
    """The unit of measure, by the key of an item's name, where the file gives one."""
    only_in_history: list[str] = field(default_factory=list)
    """The items that an item master lacks."""
    only_in_master: list[str] = field(default_factory=list)

    def full_period(self) -> tuple[float, Floats | None]:
        """Its hours, and each period as a share of it if they differ."""
        if not self.lengths:
            return self.hours, None
        longest = max(self.lengths)
        return longest, np.array(self.lengths) / longest

    def add_series(self, labels: Sequence[Mapping[str, Value]]) -> None:
        """Add series without demand, which were observed whenever any other was."""
        if not labels:
            return
        self.labels = {
            header: [*values, *(own.get(header, math.nan) for own in labels)]
            for header, values in self.labels.items()
        }
        for header, values in self.own.items():
            values += [own.get(header, "") for own in labels]
        nothing = np.where(np.isnan(self.demand).all(0), np.nan, 0.0)
        self.demand = np.vstack([self.demand, np.tile(nothing, (len(labels), 1))])

    def start_at(self, window: Window, steps: list[Span]) -> None:
        """Set the first step that counts."""
        counted = [place for place, step in enumerate(steps) if window.holds_most_of(step)]
        if window.start and not counted:
            raise InputError(f"start: {window.start} is after its last period")
        self.first_step = counted[0] if window.start else 0
