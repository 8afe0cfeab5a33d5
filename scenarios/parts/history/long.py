"""A history with a row for each transaction."""

import datetime
import shlex

import numpy as np

from scenarios.parts.headers import squeezed
from scenarios.parts.history import movements
from scenarios.parts.history.carried import carry
from scenarios.parts.history.cutting import Grid, cut
from scenarios.parts.history.days import Days
from scenarios.parts.history.model import History, Span, Transactions
from scenarios.parts.history.table import Table, amounts_in, demand_of, series_of
from scenarios.parts.history.window import Window
from scenarios.parts.sheets import text
from scenarios.parts.sheets.numbers import Numbers
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, listed

MAX_CELLS = 30_000_000
CLASS_HEADERS = {"class", "demandclass", "customerclass", "priority"}
UNIT_HEADERS = {"unit", "uom", "unitofmeasure", "baseunit", "baseunitofmeasure", "unitofentry"}


def read_long(table: Table) -> History:
    """The transactions, and their sums by period."""
    sheet = table.sheet
    window = Window(table.options)
    days = Days(table, window)
    movements.keep_where(sheet, table.options.where)
    days.report_faults()
    series = series_of(table)
    amounts = _quantities(table)
    sheet.raise_faults()
    if not days.of_cell:
        raise InputError("has no date that can be used")
    if table.options.keeps_earlier:
        window = window.reaching_back_to(min(days.of_cell.values()))
    row_days = [days.of_cell.get(row[days.column]) for _, row in sheet.rows]
    grid = Grid(set(days.of_cell.values()), window)
    wanted = {day: grid.step(day) for day in days.of_cell.values() if window.holds(day)}
    inside = np.array([day in wanted for day in row_days], dtype=bool)
    if not inside.any():
        raise InputError(
            f"no row is in the window; its dates run from {min(days.of_cell.values())} "
            f"to {max(days.of_cell.values())}"
        )
    amounts = movements.issued(table, np.where(inside, amounts, 0))
    movements.check_kinds(table, amounts)
    units = movements.only_issues(table, demand_of(sheet, amounts))

    ordinals = np.array([day.toordinal() if day else 0 for day in row_days])
    by_date = np.argsort(ordinals, kind="stable")
    used = by_date[units[by_date] > 0]
    dated = np.datetime64("0001-01-01") + (ordinals[used] - 1)
    transactions = Transactions(
        series=np.array(series.of_row)[used],
        days=dated,
        units=units[used],
        hours=days.hours_of_rows()[used],
    )
    history = _by_period(table, grid, transactions, len(series.labels["item"]))
    history.labels = series.labels
    _note_time(history, min(wanted), max(wanted), window)
    _note_other_columns(table, series.of_row)
    carry(history, table, series, by_date.tolist())
    return history


def _by_period(table: Table, grid: Grid, transactions: Transactions, series: int) -> History:
    """The transactions added up, as yet without labels."""
    periods, hours, lengths = cut(grid, table.period_hours, transactions)
    if len(periods) * series > MAX_CELLS:
        raise InputError(
            f"items times periods is past the limit of {MAX_CELLS:,}; use a longer --period"
        )
    spans = [grid.span(steps) for steps in periods]
    starts = np.array([span.first for span in spans], dtype="datetime64[D]")
    period_of_row = np.searchsorted(starts, transactions.days, side="right") - 1
    demand = np.zeros((series, len(periods)))
    np.add.at(demand, (transactions.series, period_of_row), transactions.units)
    history = History({}, demand, hours, table.sheet.notes, list(spans))
    history.lengths = lengths
    history.transactions = transactions
    if grid.has_totals:
        history.steps = [grid.span([step]) for step in grid.steps]
    history.understood["layout"] = "long, with a row for each transaction"
    return history


def _quantities(table: Table) -> Floats:
    """The units in each row; NaN for a blank."""
    sheet = table.sheet
    if columns := table.columns("quantity"):
        return amounts_in(sheet, columns, Numbers(sheet, columns, table.decimal)).ravel()
    if unknown := table.unknown_headers():
        raise InputError(
            f"has no quantity column; name it, as --columns quantity=HEADER, "
            f"where HEADER is one of {listed(map(repr, unknown), 20)}"
        )
    sheet.notes.append("there is no quantity column, so each row counts as one unit")
    return np.ones(len(sheet.rows))


def _note_time(history: History, first: datetime.date, last: datetime.date, window: Window) -> None:
    """Say what time the rates are over. `first` and `last` are the dates of rows."""
    _, periods = history.demand.shape
    start = window.start or first
    end = window.end or last
    history.dated = Span(start, end)
    if history.steps:
        start = history.steps[0].first
        end = history.steps[-1].last
    history.notes.append(
        f"every item is taken to be observed from {start} to {end}, "
        f"in {periods:,} periods; a period without a row had no demand"
    )
    if (first - start) + (end - last) > (end - start) / 5:
        history.notes.append(
            f"the rows in the window run only from {first} to {last}; "
            "if the file does not cover the rest, demand is too low"
        )


def _note_other_columns(table: Table, series_of_row: list[int]) -> None:
    """Point out a column that may give classes, and items that are counted in several units."""
    sheet = table.sheet
    for place, header in enumerate(sheet.header):
        if squeezed(header) in CLASS_HEADERS and table.roles[place] is None:
            option = shlex.quote(f"class={text(header)}")
            sheet.notes.append(f"--columns {option} gives each class of demand its own rate")
        if squeezed(header) in UNIT_HEADERS:
            first_units: dict[int, str] = {}
            mixed = []
            for (number, row), own in zip(sheet.rows, series_of_row, strict=True):
                unit = text(row[place]).casefold()
                if unit and first_units.setdefault(own, unit) != unit:
                    mixed.append(number)
            if mixed:
                sheet.notes.append(
                    f"quantities were added up although an item's {text(header)!r} changes, "
                    f"in row {listed(mixed)}"
                )
