"""The stretch of time that the user wants: `start`, `end`, and periods that are left out."""

import calendar
import copy
import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

from scenarios.parts.headers import squeezed
from scenarios.parts.history.model import History, Span
from scenarios.parts.history.options import Options
from scenarios.parts.sheets import dates, text
from scenarios.support.errors import InputError, listed, located

THROUGH = ".."
TOO_SHORT = "fewer than two periods are left; widen --start and --end, or --exclude less"


class Window:
    """Tells which days count."""

    def __init__(self, options: Options) -> None:
        self.start: datetime.date | None = None
        self.end: datetime.date | None = None
        if options.start is not None:
            with located("start"):
                self.start = _span(options.start, options.dates).first
        if options.end is not None:
            with located("end"):
                self.end = _span(options.end, options.dates).last
        self._whole = Span(self.start or datetime.date.min, self.end or datetime.date.max)
        if self._whole.first > self._whole.last:
            raise InputError(f"the start, {self.start}, is after the end, {self.end}")
        with located("exclude"):
            self._excluded = [_range(given, options.dates) for given in options.exclude]

    def holds(self, day: datetime.date) -> bool:
        """Whether demand on this day counts."""
        return self._whole.holds(day) and not any(span.holds(day) for span in self._excluded)

    def reaching_back_to(self, day: datetime.date) -> "Window":
        """The same window, with a start that is no later than this day."""
        wider = copy.copy(self)
        if self.start and day < self.start:
            wider.start = day
            wider._whole = Span(day, self._whole.last)
        return wider


def _ends(given: object) -> tuple[object, object]:
    """The two sides of "2020-03..2020-06". A single period is both."""
    if isinstance(given, str) and THROUGH in given:
        first, _, last = given.partition(THROUGH)
        return first.strip(), last.strip()
    return given, given


def _range(given: object, order: str | None) -> Span:
    first, last = _ends(given)
    span = Span(_span(first, order).first, _span(last, order).last)
    if span.first > span.last:
        raise InputError(f"{given!r} ends before it starts")
    return span


def _span(given: object, order: str | None) -> Span:
    """All days of a year, a quarter, a month, a week or a day."""
    spelling = text(given).strip().lower()
    first = dates.parse(spelling, dates.order_of([spelling], order))
    if first is None:
        raise InputError(f"{given!r:.60} is not a date such as 2024, 2024-03 or 2024-03-31")
    if re.search(r"(?<![a-z])w[- ]?\d", spelling):
        return Span(first, first + datetime.timedelta(days=6))
    if re.fullmatch(r"\d{4}", spelling):
        last_month = 12
    elif re.search(r"q[- ]?\d", spelling):
        last_month = first.month + 2
    elif re.fullmatch(r"\d{6}|[^\W_]+?[-/. m]+[^\W_]+", spelling):
        last_month = first.month
    else:
        return Span(first, first)
    _, last_day = calendar.monthrange(first.year, last_month)
    return Span(first, datetime.date(first.year, last_month, last_day))


def choose_periods(history: History, options: Options) -> History:
    """A wide history with only the periods that are wanted."""
    if options.keeps_earlier:
        chosen_periods(history.edges, history.names or [], options)  # it refuses a bad `start`
        options = replace(options, start=None)
    if options.start is None and options.end is None and not options.exclude:
        return history
    kept = chosen_periods(history.edges, history.names or [], options)
    if len(kept) < 2:
        raise InputError(TOO_SHORT)
    _, count = history.demand.shape
    history.understood["periods left out"] = f"{count - len(kept):,} of {count:,}"
    chosen = replace(history, demand=history.demand[:, kept])
    if history.edges:
        chosen.edges = [history.edges[place] for place in kept]
    if history.names:
        chosen.names = [history.names[place] for place in kept]
    return chosen


def chosen_periods(
    edges: Sequence[tuple[datetime.date, datetime.date]] | None, names: list[str], options: Options
) -> list[int]:
    """The places of the periods that are wanted. One with dates is wanted if its middle day is."""
    if not edges:
        return _chosen_by_name(names, options)
    window = Window(options)
    middles = [first + (last - first) / 2 for first, last in edges]
    return [place for place, day in enumerate(middles) if window.holds(day)]


def _chosen_by_name(names: list[str], options: Options) -> list[int]:
    """Periods that have no dates are chosen by their headers, in the order of the columns."""
    places = {squeezed(name): place for place, name in enumerate(names)}

    def place_of(given: object) -> int:
        if squeezed(given) not in places:
            raise InputError(f"has no period {given!r:.60}; its periods are {listed(names)}")
        return places[squeezed(given)]

    kept = set(range(len(names)))
    if options.start is not None:
        kept -= set(range(place_of(options.start)))
    if options.end is not None:
        kept &= set(range(place_of(options.end) + 1))
    for given in options.exclude:
        first, last = sorted(map(place_of, _ends(given)))
        kept -= set(range(first, last + 1))
    return sorted(kept)
