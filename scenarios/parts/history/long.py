"""A history with a row for each transaction."""

import datetime

import numpy as np

from scenarios.parts.history.model import History
from scenarios.parts.history.steps import MONTH, calendar_of
from scenarios.parts.history.table import Table, amounts_in, demand_of, series_of
from scenarios.parts.sheets import Cell, dates
from scenarios.parts.sheets.numbers import Numbers
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError

MAX_CELLS = 30_000_000


def read_long(table: Table) -> History:
    """A row for each transaction. They are added up in periods of equal length."""
    sheet = table.sheet
    date_column = table.roles.index("date")
    days = _days(table, date_column)
    quantities = _quantities(table)
    series = series_of(table)
    quantities = demand_of(sheet, quantities)

    calendar = calendar_of(list(days.values()))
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


def _days(table: Table, column: int) -> dict[Cell, datetime.date]:
    """The date of each different cell in a column. A cell without one is a fault."""
    cells = list(dict.fromkeys(row[column] for _, row in table.sheet.rows))
    order = dates.order_of(cells, table.date_order)
    days = {cell: day for cell in cells if (day := dates.parse(cell, order))}
    for number, row in table.sheet.rows:
        if row[column] not in days:
            table.sheet.fault(number, column, f"{row[column]!r:.60} is not a date")
    return days


def _quantities(table: Table) -> Floats:
    """The units in each row of a long file; NaN for a blank."""
    sheet = table.sheet
    if columns := table.columns("quantity"):
        return amounts_in(sheet, columns, Numbers(sheet, columns, table.decimal)).ravel()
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
