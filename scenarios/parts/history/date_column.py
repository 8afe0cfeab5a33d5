"""The dates of transactions, and which of them cannot be true."""

import datetime
import re
from collections import Counter

import numpy as np

from scenarios.parts.history import years
from scenarios.parts.history.table import Table
from scenarios.parts.periods import labels, runs
from scenarios.parts.periods.days import Span
from scenarios.parts.periods.grid import on_schedule
from scenarios.parts.periods.labels import Label
from scenarios.parts.periods.window import Calendar
from scenarios.parts.sheets.sheet import NumberedRow
from scenarios.parts.spelling import Cell, text
from scenarios.support.arrays import Floats, Ints
from scenarios.support.errors import InputError, listed

REAL_YEARS = range(1902, 2099)
"""Systems write 1753, 1899, 1900, 1901, 2099, 4712 or 9999 where they have no date."""
FAR = datetime.timedelta(days=2 * 366)
STRAY_SHARE = 0.25
"""Dates that stand apart are mistakes only if they have at most this share of the rows."""
_PLACEHOLDER = re.compile(r"\b(?P<year>0001|1753|1899|2999|4712|9999)(\b|\d{4}$)")


class DateColumn:
    """Reads it before any rows are left out: all of them show what time was observed."""

    def __init__(self, table: Table) -> None:
        self._sheet = table.sheet
        (self.place,) = table.take("date")
        self._clock = next(iter(table.take("time")), self.place)
        years.add_to_rows(table, self.place)
        counts = Counter(row[self.place] for _, row in self._sheet.rows)
        order = labels.order_of(counts, table.options.dates)
        found = _dated_labels(table, self.place, list(counts), order)
        if totals := found.keys() - runs.without_totals(found):
            self._drop_totals(totals)
            found = {cell: label for cell, label in found.items() if cell not in totals}
        parsed = dict(zip(found, runs.first_days(list(found.values())), strict=True))
        units = {label.unit for label in found.values()}
        self.unit = units.pop() if len(units) == 1 else "day"
        """The period that each cell names."""
        named = {
            cell: Span(*span)
            for cell, label in found.items()
            if label.unit == "week" and (span := label.span())
        }
        self.window = table.options.window(Calendar(named, order))

        for cell in counts.keys() - parsed.keys():
            if match := _PLACEHOLDER.search(text(cell)):
                parsed[cell] = datetime.date(int(match["year"]), 1, 1)
        self._causes = {cell: "is not a date" for cell in counts if cell not in parsed}
        trusted = self._trusted(parsed, counts)
        scheduled = on_schedule(set(trusted.values()), are_periods=False)
        self.of_cell = {cell: scheduled[day] for cell, day in trusted.items()}
        """The dates that can be trusted. Those of monthly totals are made regular."""

    def _drop_totals(self, cells: set[Cell]) -> None:
        sheet = self._sheet
        sheet.rows = [(number, row) for number, row in sheet.rows if row[self.place] not in cells]
        names = listed(sorted(map(text, cells)))
        sheet.notes.append(f"left out, as totals of longer periods: the rows of {names}")

    def _trusted(
        self, parsed: dict[Cell, datetime.date], counts: Counter[Cell]
    ) -> dict[Cell, datetime.date]:
        """A doubtful date outside the window does no harm, and is passed over."""
        rows_by_day: Counter[datetime.date] = Counter()
        for cell, day in parsed.items():
            if day.year in REAL_YEARS:
                rows_by_day[day] += counts[cell]
        window = self.window
        strays = {
            day
            for day in _strays(rows_by_day)
            if not (window.start and window.end and window.holds(day))
        }
        trusted = {}
        for cell, day in parsed.items():
            if day.year in REAL_YEARS and day not in strays:
                trusted[cell] = day
            elif window.holds(day):
                cause = "far from all other dates" if day in strays else "a placeholder, not a date"
                self._causes[cell] = f"is {cause}; mend it, or give a window with --start and --end"
        return trusted

    def report_faults(self) -> None:
        """Name the rows, among those still in the sheet, whose date is bad."""
        for number, row in self._sheet.rows if self._causes else ():
            if cause := self._causes.get(row[self.place]):
                self._sheet.fault(
                    number, self.place, f"{text(row[self.place])!r:.60} {cause}", cause
                )

    def days(self, rows: list[NumberedRow]) -> Ints:
        """By row, the ordinal of its date; 0 if that cannot be trusted."""
        ordinals = {cell: day.toordinal() for cell, day in self.of_cell.items()}
        return np.array([ordinals.get(row[self.place], 0) for _, row in rows], np.int64)

    def hours(self, rows: list[NumberedRow]) -> Floats:
        """By row, its time of day; NaN if it has none. If all are at midnight, none has any."""
        of_cell = {
            cell: labels.second_of_day(cell) for cell in {row[self._clock] for _, row in rows}
        }
        if not any(of_cell.values()):
            return np.full(len(rows), np.nan)
        return np.asarray(np.array([of_cell[row[self._clock]] for _, row in rows], float) / 3600)

    def in_time(self, rows: list[NumberedRow]) -> Ints:
        """The rows' places, from the earliest. Those of one moment go the way the file runs."""
        numbers = np.array([number for number, _ in rows], np.int64)
        days = self.days(rows)
        runs_back = np.sign(np.diff(days[numbers.argsort()])).sum() < 0
        return np.lexsort(
            (-numbers if runs_back else numbers, np.nan_to_num(self.hours(rows)), days)
        )


def _dated_labels(table: Table, place: int, cells: list[Cell], order: str) -> dict[Cell, Label]:
    """202405 is a week if the header says so, or if other such numbers are too high for months."""
    says_week = labels.unit_named(table.sheet.header[place]) == "week"
    spelt = {cell: labels.with_unit(cell, "week") if says_week else cell for cell in cells}
    found = runs.labels_of(list(spelt.values()), order, table.options.period_hours, count_in=True)
    dated = {cell: found[own] for cell, own in spelt.items() if own in found and found[own].span()}
    stored = [label.day for cell, label in dated.items() if label.day and not isinstance(cell, str)]
    typed = [label.day for cell, label in dated.items() if label.day and isinstance(cell, str)]
    if len(stored) > 2 < len(typed) and max(day.day for day in stored) <= 12 < min(
        day.day for day in typed
    ):
        raise InputError(
            f"under {table.sheet.name(place)!r}, only days up to the 12th are true dates, so a "
            "spreadsheet has probably swapped their day and month; use the file as it was exported"
        )
    return dated


def _strays(rows_by_day: Counter[datetime.date]) -> set[datetime.date]:
    """The few dates that years of silence, longer than the history itself, set apart."""
    groups: list[list[datetime.date]] = []
    for day in sorted(rows_by_day):
        if not groups or day - groups[-1][-1] > FAR:
            groups.append([])
        groups[-1].append(day)
    if len(groups) < 2:
        return set()
    main = max(groups, key=lambda group: sum(rows_by_day[day] for day in group))
    first = min(main)
    last = max(main)
    reach = min(last - first, 2 * FAR)
    strays = {day for day in rows_by_day if day < first - reach or day > last + reach}
    if sum(rows_by_day[day] for day in strays) > STRAY_SHARE * rows_by_day.total():
        return set()
    return strays
