"""A history with a column for each period."""

from scenarios.parts.headers import squeezed
from scenarios.parts.history.model import History
from scenarios.parts.history.steps import Calendar, calendar_of
from scenarios.parts.history.table import CARRIED, Series, Table, amounts_in, demand_of, series_of
from scenarios.parts.roles import NUMBERED
from scenarios.parts.sheets import Cell, dates, text
from scenarios.parts.sheets.numbers import Numbers
from scenarios.support import units
from scenarios.support.errors import InputError


def read_wide(table: Table) -> History:
    """A row for each series, and a column for each period."""
    sheet = table.sheet
    periods = table.columns("period")
    carried = table.columns(*CARRIED)
    hours = _period_hours(table, [sheet.header[place] for place in periods])
    if unused := table.unknown_headers():
        sheet.notes.append(f"columns not used: {', '.join(map(repr, unused[:20]))}")
    series = series_of(table)
    _check_one_row_each(table, series)
    numbers = Numbers(sheet, periods + carried, table.decimal)
    labels: dict[str, list[str] | list[float]] = dict(series.labels)
    for place, values in zip(carried, amounts_in(sheet, carried, numbers).T, strict=True):
        labels[text(sheet.header[place])] = values.tolist()
    demand = demand_of(sheet, amounts_in(sheet, periods, numbers))
    return History(labels, demand, hours, sheet.notes)


def _period_hours(table: Table, headers: list[Cell]) -> float:
    """The length of the periods that these headers name. No period may be named twice."""
    order = dates.order_of(headers, table.date_order)
    days = [day for header in headers if (day := dates.parse(header, order))]
    if len(days) == len(headers):
        steps, hours = calendar_of(days)
        if missing := max(steps) + 1 - len(set(steps)):
            note = f"{missing:,} periods have no column, and were left out as unknown"
            table.sheet.notes.append(note)
    else:
        steps, hours = _numbered_calendar(headers, table.period_hours)
    if len(set(steps)) < len(steps):
        twice = headers[steps.index(max(steps, key=steps.count))]
        raise InputError(f"the period {text(twice)!r} has two columns")
    return hours


def _numbered_calendar(headers: list[Cell], hours: float | None) -> Calendar:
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
    return Calendar([int(match["number"]) for match in matches], hours)


def _check_one_row_each(table: Table, series: Series) -> None:
    first_rows: dict[int, int] = {}
    for (number, _), own in zip(table.sheet.rows, series.of_row, strict=True):
        first = first_rows.setdefault(own, number)
        if first != number:
            cause = f"{series.labels['item'][own]!r} is also in row {first}"
            table.sheet.fault(number, table.roles.index("item"), cause)
