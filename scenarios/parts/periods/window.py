"""The stretch of time that the user wants: `start`, `end`, and periods that are left out."""

import datetime
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scenarios.parts.periods import labels, runs
from scenarios.parts.periods.days import Span
from scenarios.parts.spelling import Cell, squeezed, text
from scenarios.support.errors import InputError, listed, located

THROUGH = ".."


class Calendar(NamedTuple):
    """How a file names its periods. An option that is written like one of them means the same."""

    named: Mapping[Cell, Span]
    order: str | None
    has_dates: bool = True
    """If not, the spans only put the periods in their order."""

    def span(self, given: object) -> Span:
        """All days of a year, a quarter, a month, a week or a day."""
        spelt = labels.bare if self.has_dates else squeezed
        for name, span in self.named.items():
            if spelt(name) == spelt(given):
                return span
        if not self.has_dates:
            raise InputError(f"has no period {given!r:.60}; its periods are {listed(self.named)}")
        cell = text(given).strip()
        order = labels.order_of([cell], None if self._is_plain(cell) else self.order)
        label = runs.labels_of([cell], order, None).get(cell)
        days = label.span() if label and not label.fiscal else None
        if days is None:
            raise InputError(f"{given!r:.60} is not a date such as 2024, 2024-03 or 2024-03-31")
        return days

    def _is_plain(self, cell: str) -> bool:
        """Whether it is no date in the file's order, and so must settle its own."""
        return labels.parse(cell, self.order) is None


class Window(NamedTuple):
    """Tells which days count."""

    start: datetime.date | None = None
    end: datetime.date | None = None
    excluded: tuple[Span, ...] = ()

    @classmethod
    def of(cls, start: object, end: object, exclude: Sequence[object], file: Calendar) -> "Window":
        with located("start"):
            first = None if start is None else file.span(start).first
        with located("end"):
            last = None if end is None else file.span(end).last
        if first and last and first > last:
            raise InputError(f"the start, {start}, is after the end, {end}")
        with located("exclude"):
            return cls(first, last, tuple(_stretch(given, file) for given in exclude))

    def holds(self, day: datetime.date) -> bool:
        is_within = (self.start or day) <= day <= (self.end or day)
        return is_within and not any(span.holds(day) for span in self.excluded)

    def holds_most_of(self, span: Span) -> bool:
        return self.holds(span.first + (span.last - span.first) / 2)


def _stretch(given: object, file: Calendar) -> Span:
    """Reads "2020-03..2020-06", or a single period."""
    first, _, last = text(given).partition(THROUGH)
    span = Span(file.span(first.strip()).first, file.span(last.strip() or first).last)
    if span.first > span.last:
        raise InputError(f"{given!r} ends before it starts")
    return span
