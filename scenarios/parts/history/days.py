"""The dates of transactions, and which of them cannot be true."""

import datetime
import re
from collections import Counter

import numpy as np

from scenarios.parts.headers import words
from scenarios.parts.history.table import Table, fault_once
from scenarios.parts.history.window import Window
from scenarios.parts.sheets import Cell, dates, text
from scenarios.support.arrays import Floats

REAL_YEARS = range(1902, 2099)
"""Systems write 1753, 1899, 1900, 1901, 2099, 4712 or 9999 where they have no date."""
FAR = datetime.timedelta(days=2 * 366)
STRAY_SHARE = 0.25
"""Dates that stand apart are mistakes only if they have at most this share of the rows."""
WEEK_HEADERS = {"week", "wk", "kw", "yearweek", "calweek"}
_PLACEHOLDER = re.compile(r"\b(?P<year>0001|1753|1899|2999|4712|9999)(\b|\d{4}$)")
_WEEKS = (
    re.compile(r"(?P<year>(19|20)\d\d)[-/. ]?(?P<week>\d\d?)"),
    re.compile(r"(?P<week>\d\d?)[-/. ](?P<year>(19|20)\d\d)"),
)


class Days:
    """Reads the date column, before any rows are left out: all of them show what was observed."""

    def __init__(self, table: Table, window: Window) -> None:
        self._sheet = table.sheet
        self._window = window
        self.column = table.roles.index("date")
        counts = Counter(row[self.column] for _, row in self._sheet.rows)
        parsed = self._as_weeks(list(counts)) or _as_dates(list(counts), table.date_order)
        for cell in counts.keys() - parsed.keys():
            if match := _PLACEHOLDER.search(text(cell)):
                parsed[cell] = datetime.date(int(match["year"]), 1, 1)
        self._causes = {cell: "is not a date" for cell in counts if cell not in parsed}
        rows_by_day: Counter[datetime.date] = Counter()
        for cell, day in parsed.items():
            if day.year in REAL_YEARS:
                rows_by_day[day] += counts[cell]
        strays = _strays(rows_by_day)
        self.of_cell: dict[Cell, datetime.date] = {}
        """The dates that can be trusted."""
        for cell, day in parsed.items():
            if day.year not in REAL_YEARS:
                self._doubt(cell, day, "is a placeholder, not a date")
            elif day in strays and not (window.start and window.end and window.holds(day)):
                self._doubt(cell, day, "is far from all other dates")
            else:
                self.of_cell[cell] = day

    def _doubt(self, cell: Cell, day: datetime.date, cause: str) -> None:
        """A date outside the window does no harm."""
        if self._window.holds(day):
            self._causes[cell] = f"{cause}; mend it, or give a window with --start and --end"

    def _as_weeks(self, cells: list[Cell]) -> dict[Cell, datetime.date]:
        """Reads 202401 as a week, if the header says so or many such numbers are above 12."""
        matches = {}
        for cell in cells:
            for pattern in _WEEKS:
                if match := pattern.fullmatch(text(cell)):
                    matches[cell] = match
        past_december = [match for match in matches.values() if int(match["week"]) > 12]
        says_week = not WEEK_HEADERS.isdisjoint(words(self._sheet.header[self.column]))
        # Accounts have up to four special periods after December.
        shows_weeks = any(16 < int(match["week"]) <= 53 for match in past_december)
        if len(matches) < len(cells) / 2 or not (says_week or shows_weeks):
            return {}
        mondays = {}
        for cell, match in matches.items():
            try:
                monday = datetime.date.fromisocalendar(int(match["year"]), int(match["week"]), 1)
            except ValueError:
                continue
            mondays[cell] = monday
        return mondays

    def hours_of_rows(self) -> Floats:
        """For each row still in the sheet, its time of day in hours; NaN if it has none.

        A file whose times are all midnight has none.
        """
        of_cell = {cell: dates.second_of_day(cell) for cell in self.of_cell}
        if not any(of_cell.values()):
            return np.full(len(self._sheet.rows), np.nan)
        seconds = [of_cell.get(row[self.column]) for _, row in self._sheet.rows]
        return np.asarray(np.array(seconds, float) / 3600)

    def report_faults(self) -> None:
        """Name the rows, among those still in the sheet, whose date is bad."""
        by_cause: dict[str, dict[int, Cell]] = {}
        for number, row in self._sheet.rows:
            if cause := self._causes.get(row[self.column]):
                by_cause.setdefault(cause, {})[number] = row[self.column]
        for cause, cells in by_cause.items():
            first = next(iter(cells.values()))
            fault_once(self._sheet, list(cells), self.column, f"{text(first)!r:.60} {cause}")


def _as_dates(cells: list[Cell], given_order: str | None) -> dict[Cell, datetime.date]:
    order = dates.order_of(cells, given_order)
    return {cell: day for cell in cells if (day := dates.parse(cell, order))}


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
