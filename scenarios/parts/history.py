"""Demand history as units by item and period.

A wide file has a column for each period. A long file has a row for each transaction.
"""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from scenarios.parts.headers import squeezed
from scenarios.parts.roles import NUMBERED, Role, Roles
from scenarios.parts.sheets import Cell, Reading, Sheet, dates, read_sheet, text
from scenarios.parts.sheets.numbers import Numbers
from scenarios.support import units
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, located

MAX_CELLS = 30_000_000
MONTH = units.HOURS["month"]
CARRIED = ("stock", "lead_time", "price", "costs.holding")
"""The columns of a wide file that go on into the fitted list."""


@dataclass
class History:
    """A series of demand for each item, or for each item at each warehouse."""

    labels: dict[str, list[str] | list[float]]
    """The item, any warehouse, and a wide file's other columns, with an entry for each series."""
    demand: Floats  # [series, period]
    hours: float
    """The length of a period."""
    notes: list[str] = field(default_factory=list)


class _Calendar(NamedTuple):
    """Dates or periods as whole steps of equal length."""

    steps: list[int]
    hours: float
    """The length of a step."""


class _Series(NamedTuple):
    """The different items of a sheet, by warehouse if it names any."""

    labels: dict[str, list[str]]
    of_row: list[int]
    """The series that each row belongs to."""


@dataclass
class _Table:
    """A history's sheet, with the role of each column and the user's options."""

    sheet: Sheet
    roles: list[Role]
    period_hours: float | None
    date_order: str | None
    decimal: str | None

    def columns(self, *roles: str) -> list[int]:
        """The places of the columns with these roles."""
        return [place for place, role in enumerate(self.roles) if role in roles]

    def unknown_headers(self) -> list[str]:
        """The headers that have no role."""
        pairs = zip(self.sheet.header, self.roles, strict=True)
        return [text(header) for header, role in pairs if header != "" and not role]


def read(
    source: object,
    period: str | None,
    order: str | None,
    columns: Mapping[str, str] | None,
    options: Reading,
) -> History:
    """The history in a file or a DataFrame.

    Args:
        period: The time unit of numbered columns, or the one in which transactions are counted.
        order: "day-first" or "month-first".
        columns: The file's own headers for item, warehouse, date and quantity.
    """
    known = Roles(columns or {})
    wanted = "an item column, and either a date column or a column for each period (see --columns)"
    sheet = read_sheet(source, known.score, wanted, options)
    roles = [known.of(header) for header in sheet.header]
    for role in ("item", "warehouse", "date", "quantity"):
        if roles.count(role) > 1:
            raise InputError(
                f"more than one column could be the {role}; name it with --columns {role}=HEADER"
            )
    sheet.keep_items(roles.index("item"), needs_data="date" in roles)
    with located("period"):
        hours = None if period is None else units.HOURS[units.unit(period)]
    table = _Table(sheet, roles, hours, order, options.get("decimal"))
    if "date" in roles and roles.count("period") < 2:
        return _long(table)
    return _wide(table)


def _wide(table: _Table) -> History:
    """A row for each series, and a column for each period."""
    sheet = table.sheet
    periods = table.columns("period")
    carried = table.columns(*CARRIED)
    hours = _period_hours(table, [sheet.header[place] for place in periods])
    if unused := table.unknown_headers():
        sheet.notes.append(f"columns not used: {', '.join(map(repr, unused[:20]))}")
    series = _series(table)
    _check_one_row_each(table, series)
    numbers = Numbers(sheet, periods + carried, table.decimal)
    labels: dict[str, list[str] | list[float]] = dict(series.labels)
    for place, values in zip(carried, _amounts(sheet, carried, numbers).T, strict=True):
        labels[text(sheet.header[place])] = values.tolist()
    demand = _demand(sheet, _amounts(sheet, periods, numbers))
    return History(labels, demand, hours, sheet.notes)


def _period_hours(table: _Table, headers: list[Cell]) -> float:
    """The length of the periods that these headers name. No period may be named twice."""
    order = dates.order_of(headers, table.date_order)
    days = [day for header in headers if (day := dates.parse(header, order))]
    if len(days) == len(headers):
        steps, hours = _calendar(days)
        if missing := max(steps) + 1 - len(set(steps)):
            note = f"{missing:,} periods have no column, and were left out as unknown"
            table.sheet.notes.append(note)
    else:
        steps, hours = _numbered_calendar(headers, table.period_hours)
    if len(set(steps)) < len(steps):
        twice = headers[steps.index(max(steps, key=steps.count))]
        raise InputError(f"the period {text(twice)!r} has two columns")
    return hours


def _numbered_calendar(headers: list[Cell], hours: float | None) -> _Calendar:
    """Periods such as M1, M2, ... Without `hours`, the first header must name the unit."""
    matches = [match for header in headers if (match := NUMBERED.fullmatch(squeezed(header)))]
    if len(matches) < len(headers):
        raise InputError("some periods are dates and some are not; spell them alike")
    if hours is None:
        spellings = units.SPELLINGS | {"m": "month"}
        unit = spellings.get(matches[0]["unit"])
        if unit is None:
            raise InputError(
                "its periods are only numbered; say how long one is, as --period month"
            )
        hours = units.HOURS[unit]
    return _Calendar([int(match["number"]) for match in matches], hours)


def _check_one_row_each(table: _Table, series: _Series) -> None:
    first_rows: dict[int, int] = {}
    for (number, _), own in zip(table.sheet.rows, series.of_row, strict=True):
        first = first_rows.setdefault(own, number)
        if first != number:
            cause = f"{series.labels['item'][own]!r} is also in row {first}"
            table.sheet.fault(number, table.roles.index("item"), cause)


def _long(table: _Table) -> History:
    """A row for each transaction. They are added up in periods of equal length."""
    sheet = table.sheet
    date_column = table.roles.index("date")
    days = _days(table, date_column)
    quantities = _quantities(table)
    series = _series(table)
    quantities = _demand(sheet, quantities)

    calendar = _calendar(list(days.values()))
    span = max(calendar.steps) + 1
    periods = _period_count(span, calendar.hours, table.period_hours)
    series_count = len(series.labels["item"])
    if periods * series_count > MAX_CELLS:
        raise InputError(
            f"items times periods is past the limit of {MAX_CELLS:,}; use a longer --period"
        )
    step_of = dict(zip(days, calendar.steps, strict=True))
    period_of_row = [step_of[row[date_column]] * periods // span for _, row in sheet.rows]
    demand = np.zeros((series_count, periods))
    np.add.at(demand, (series.of_row, period_of_row), quantities)
    sheet.notes.append(
        f"every item is taken to be observed from {min(days.values())} to {max(days.values())}, "
        f"in {periods:,} equal periods; a period without a row had no demand"
    )
    return History(dict(series.labels), demand, span * calendar.hours / periods, sheet.notes)


def _days(table: _Table, column: int) -> dict[Cell, datetime.date]:
    """The date of each different cell in a column. A cell without one is a fault."""
    cells = list(dict.fromkeys(row[column] for _, row in table.sheet.rows))
    order = dates.order_of(cells, table.date_order)
    days = {cell: day for cell in cells if (day := dates.parse(cell, order))}
    for number, row in table.sheet.rows:
        if row[column] not in days:
            table.sheet.fault(number, column, f"{row[column]!r:.60} is not a date")
    return days


def _quantities(table: _Table) -> Floats:
    """The units in each row of a long file; NaN for a blank."""
    sheet = table.sheet
    if columns := table.columns("quantity"):
        return _amounts(sheet, columns, Numbers(sheet, columns, table.decimal)).ravel()
    if unknown := table.unknown_headers():
        raise InputError(f"has no quantity column; name it, as --columns 'quantity={unknown[0]}'")
    sheet.notes.append("there is no quantity column, so each row counts as one unit")
    return np.ones(len(sheet.rows))


def _period_count(steps: int, step_hours: float, period_hours: float | None) -> int:
    """How many periods to cut the steps into: by default one a month, but at least six."""
    if period_hours is None:
        wanted = max(round(steps * step_hours / MONTH), 6)
    else:
        wanted = max(round(steps * step_hours / period_hours), 2)
    return min(wanted, steps)


def _calendar(days: list[datetime.date]) -> _Calendar:
    """Each date's step on the coarsest calendar that fits them all."""
    month_ends = all((day + datetime.timedelta(days=1)).day == 1 for day in days)
    same_day_of_month = len({day.day for day in days}) == 1
    if month_ends or same_day_of_month:
        ticks = [12 * day.year + day.month for day in days]
        tick_hours = MONTH
    else:
        ticks = [day.toordinal() for day in days]
        tick_hours = units.HOURS["day"]
    first = min(ticks)
    gap = math.gcd(*(tick - first for tick in ticks))
    if not gap:
        raise InputError("all its demand is on one date, so there is no rate to estimate")
    return _Calendar([(tick - first) // gap for tick in ticks], gap * tick_hours)


def _series(table: _Table) -> _Series:
    """Names that differ only in their capitals are one series, spelt as it first appears."""
    roles = [role for role in ("item", "warehouse") if role in table.roles]
    places = [table.roles.index(role) for role in roles]
    labels: dict[str, list[str]] = {role: [] for role in roles}
    numbering: dict[tuple[str, ...], int] = {}
    of_row = []
    for number, row in table.sheet.rows:
        names = [text(row[place]) for place in places]
        if "" in names:
            table.sheet.fault(number, places[names.index("")], "is empty")
        key = tuple(name.casefold() for name in names)
        if key not in numbering:
            numbering[key] = len(numbering)
            for role, name in zip(roles, names, strict=True):
                labels[role].append(name)
        of_row.append(numbering[key])
    return _Series(labels, of_row)


def _amounts(sheet: Sheet, columns: list[int], numbers: Numbers) -> Floats:
    """The numbers in some columns, by [row, column]; NaN for a blank."""
    amounts = np.full((len(sheet.rows), len(columns)), np.nan)
    count = cache(numbers.count)
    for down, (number, row) in enumerate(sheet.rows):
        for across, place in enumerate(columns):
            try:
                amount = count(row[place])
            except InputError as error:
                sheet.fault(number, place, error)
                continue
            if amount is not None:
                amounts[down, across] = amount
    return amounts


def _demand(sheet: Sheet, amounts: Floats) -> Floats:
    """The amounts with 0 for blanks and returns. Raises the sheet's faults first."""
    sheet.raise_faults()
    if blanks := int(np.isnan(amounts).sum()):
        sheet.notes.append(f"{blanks:,} blank cells count as no demand")
    returns = amounts[amounts < 0]
    if returns.size:
        sheet.notes.append(
            f"{returns.size:,} negative entries ({-returns.sum():g} units) were taken for returns "
            "and left out: the demand that they undo still had to be served"
        )
    return np.maximum(np.nan_to_num(amounts), 0)
