"""A history with a column for each period."""

import numpy as np

from scenarios.parts import periods
from scenarios.parts.history.model import History
from scenarios.parts.history.period_columns import period_columns
from scenarios.parts.history.table import Series, Table, amounts_in, demand_of, series_of
from scenarios.parts.sheets import Sheet, text
from scenarios.parts.sheets.numbers import Numbers
from scenarios.support.arrays import Bools
from scenarios.support.errors import InputError, listed

NOT_OBSERVED = {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null"}


def read_wide(table: Table) -> History:
    """A row for each series, and a column for each period."""
    sheet = table.sheet
    places = period_columns(table)
    found = periods.read([sheet.header[p] for p in places], table.date_order, table.period_hours)
    in_order = sorted(range(len(places)), key=found.steps.__getitem__)
    places = [places[index] for index in in_order]
    names = [text(sheet.header[place]) for place in places]
    _check_steps(sheet, sorted(found.steps), names)
    if unused := table.unknown_headers():
        sheet.notes.append(f"columns not used: {listed(map(repr, unused), 20)}")
    series = series_of(table)
    _check_one_row_each(table, series)
    unobserved = _take_unobserved(sheet, places)
    numbers = Numbers(sheet, places, table.decimal)
    amounts = amounts_in(sheet, places, numbers)
    amounts[unobserved] = 0
    demand = demand_of(sheet, amounts)
    demand[unobserved] = np.nan
    history = History(dict(series.labels), demand, found.hours, sheet.notes, names=names)
    history.understood.update(sheet.origin())
    if found.edges:
        history.edges = [found.edges[index] for index in in_order]
    else:
        history.understood["periods"] = f"{len(names):,}, from {names[0]!r} to {names[-1]!r}"
    return history


def _check_steps(sheet: Sheet, steps: list[int], names: list[str]) -> None:
    """No period may have two columns. One that has none is unknown."""
    for index in range(1, len(steps)):
        if steps[index] == steps[index - 1]:
            raise InputError(f"the period {names[index]!r} has two columns")
    if missing := steps[-1] - steps[0] + 1 - len(steps):
        sheet.notes.append(f"{missing:,} periods have no column, and were left out as unknown")


def _take_unobserved(sheet: Sheet, places: list[int]) -> Bools:
    """Which cells say NA, by [row, period]. They are left blank in the sheet."""
    unobserved = np.zeros((len(sheet.rows), len(places)), dtype=bool)
    for down, (_, row) in enumerate(sheet.rows):
        for across, place in enumerate(places):
            cell = row[place]
            if isinstance(cell, str) and cell.lower() in NOT_OBSERVED:
                unobserved[down, across] = True
                row[place] = ""
    if count := int(unobserved.sum()):
        sheet.notes.append(f"{count:,} cells say NA, and were left out as periods not observed")
    return unobserved


def _check_one_row_each(table: Table, series: Series) -> None:
    first_rows: dict[int, int] = {}
    for (number, _), own in zip(table.sheet.rows, series.of_row, strict=True):
        first = first_rows.setdefault(own, number)
        if first != number:
            cause = f"{series.labels['item'][own]!r} is also in row {first}"
            table.sheet.fault(number, table.roles.index("item"), cause)
