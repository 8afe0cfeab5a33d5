"""A history with a column for each period."""

import datetime
import shlex
from itertools import compress

import numpy as np

from scenarios.parts.columns.column import MINIMUM
from scenarios.parts.history import item_columns, kinds, quantities, signs, where
from scenarios.parts.history.counting_periods import TOO_SHORT
from scenarios.parts.history.model import History
from scenarios.parts.history.new_and_dead import periods_to_come
from scenarios.parts.history.period_columns import period_columns
from scenarios.parts.history.table import Series, Table
from scenarios.parts.periods import labels, runs
from scenarios.parts.periods.days import Span
from scenarios.parts.periods.window import Calendar
from scenarios.parts.sheets.joining import sheet_of
from scenarios.parts.sheets.sheet import NumberedRow
from scenarios.parts.sheets.totals import plain_amount
from scenarios.parts.spelling import text
from scenarios.support.arrays import Bools, Floats
from scenarios.support.errors import InputError, listed

NOT_OBSERVED = {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null"}
NO_CHANCE = 5
"""A row with this many different numbers is not the sum of others by chance."""


def read_wide(table: Table) -> History:
    """A row for each series, and a column for each period."""
    sheet = table.sheet
    options = table.options
    where.keep(table, {})
    places = period_columns(table)
    headers = [sheet.header[place] for place in places]
    order = labels.order_of(headers, options.dates)
    found = runs.read(headers, order, options.period_hours)
    in_order = np.argsort(found.steps, kind="stable").tolist()
    places = [places[index] for index in in_order]
    names = [sheet.name(place) for place in places]
    _check_steps(table, sorted(found.steps), names)
    # Periods without dates get a day each, which only puts them in their order.
    spans = [Span(*[datetime.date.fromordinal(step + 1)] * 2) for step in range(len(places))]
    if found.edges:
        spans = [found.edges[index] for index in in_order]
    window = options.window(
        Calendar(dict(zip(names, spans, strict=True)), order, bool(found.edges))
    )

    series = table.series()
    amounts, unobserved = _amounts(table, series, places)
    is_wanted = np.array(list(map(options.read_from(window, spans[0].first).holds_most_of, spans)))
    if not window.end:
        is_wanted[len(spans) - periods_to_come(table, amounts) :] = False
    if is_wanted.sum() < 2:
        raise InputError(TOO_SHORT)
    amounts[unobserved | ~is_wanted & np.isnan(amounts)] = 0
    demand = _issued(table, table.without_blanks(amounts), is_wanted, found.hours)
    demand[unobserved] = np.nan

    history = History({}, demand[:, is_wanted], found.hours, sheet.notes)
    history.names = list(compress(names, is_wanted))
    spans = list(compress(spans, is_wanted))
    history.start_at(window, spans)
    history.understood["layout"] = "wide, with a column for each period"
    if found.edges:
        history.edges = history.steps = spans
    else:
        history.understood["periods"] = (
            f"{len(spans):,}, from {history.names[0]!r} to {history.names[-1]!r}"
        )
    if not is_wanted.all():
        history.understood["periods left out"] = f"{(~is_wanted).sum():,} of {len(names):,}"
    _note_sums(history, series.labels["item"])
    history.counted_in = quantities.units_by_item(table, np.ones(len(sheet.rows), bool))
    rows = _latest_file_last(table, places)
    item_columns.carry(history, table, series, item_columns.Rows(rows, rows, True))
    return history


def _latest_file_last(table: Table, periods: list[int]) -> list[NumberedRow]:
    """The rows, by the last of these periods that their file has."""
    rows = table.sheet.rows
    last: dict[str, int] = {}
    for number, row in rows if sheet_of(rows[0][0]) else ():
        filled = (step for step, place in enumerate(periods) if row[place] != "")
        last[sheet_of(number)] = max([last.get(sheet_of(number), 0), *filled])
    return sorted(rows, key=lambda numbered: last.get(sheet_of(numbered[0]), 0))


def _check_steps(table: Table, steps: list[int], names: list[str]) -> None:
    """No period may have two columns. One that has none is unknown."""
    for index in range(1, len(steps)):
        if steps[index] == steps[index - 1]:
            raise InputError(f"the period {names[index]!r} has two columns")
    if missing := steps[-1] - steps[0] + 1 - len(steps):
        table.sheet.notes.append(
            f"{missing:,} periods have no column, and were left out as unknown"
        )


def _amounts(table: Table, series: Series, places: list[int]) -> tuple[Floats, Bools]:
    """By [series, period]: the numbers, with NaN for a blank, and which cells say NA.

    A series may have a row in each of several files, as long as those do not disagree.
    """
    sheet = table.sheet
    says_na = np.zeros((len(sheet.rows), len(places)), bool)
    for down, (_, row) in enumerate(sheet.rows):
        for across, place in enumerate(places):
            if isinstance(row[place], str) and row[place].lower() in NOT_OBSERVED:
                says_na[down, across] = True
                row[place] = ""
    if count := int(says_na.sum()):
        sheet.notes.append(f"{count:,} cells say NA, and were left out as periods not observed")
    by_row = table.amounts(places)
    _drop_statistics(table, np.nan_to_num(by_row))

    amounts = np.full((len(series.labels["item"]), len(places)), np.nan)
    unobserved = np.zeros(amounts.shape, bool)
    first_rows: dict[int, int] = {}
    chosen = list(where.places(table).values())  # rows that differ in one of these add up
    choices: set[tuple[object, ...]] = set()
    for down, ((number, row), own) in enumerate(zip(sheet.rows, series.of_row, strict=True)):
        first = first_rows.setdefault(own, number)
        own_choice = (own, *(row[place] for place in chosen))
        if first != number and own_choice not in choices and sheet_of(first) == sheet_of(number):
            amounts[own] = np.nansum([amounts[own], by_row[down]], axis=0)
        elif first != number and (
            sheet_of(first) == sheet_of(number) or (np.abs(amounts[own] - by_row[down]) > 0).any()
        ):
            cause = f"{series.labels['item'][own]!r} is also in row {first}"
            advice = "" if sheet.faults else _choice_of_rows(table, first, down)
            sheet.fault(number, table.item, cause + advice)
        else:
            amounts[own] = np.fmax(amounts[own], by_row[down])
        choices.add(own_choice)
        unobserved[own] |= says_na[down]
    return amounts, unobserved & np.isnan(amounts)


def _choice_of_rows(table: Table, first: int, down: int) -> str:
    """Advice, if a column tells two rows of an item apart by words such as "Usage" and "Stock"."""
    upper = dict(table.sheet.rows)[first]
    _, lower = table.sheet.rows[down]
    for place in range(min(table.places("period"))):
        if upper[place] != lower[place] and text(upper[place])[:1].isalpha():
            values = list(table.sheet.counts(place))
            wanted = [value for value in values if kinds.kind_of_type(value) == kinds.ISSUE]
            option = shlex.quote(f"{table.sheet.name(place)}={','.join(wanted or values)}")
            return (
                f"; {table.sheet.name(place)!r} holds {listed(values, 12)}. "
                f"Say which rows are demand, and are to be added up, as in: --where {option}"
            )
    return ""


def _note_sums(history: History, items: list[str]) -> None:
    """Name the rows that add up those just above or below them, as a group's heading does."""
    demand = np.nan_to_num(history.demand)
    so_far = np.cumsum(np.vstack([np.zeros(demand.shape[1]), demand]), axis=0)
    ends = {row.tobytes(): count for count, row in enumerate(so_far)}
    sums = []
    for own, row in enumerate(demand):
        start = ends.get((so_far[own] - row).tobytes(), own)
        end = ends.get((so_far[own + 1] + row).tobytes(), own)
        if (start < own - 1 or end > own + 2) and len(set(row)) >= NO_CHANCE:
            sums.append(repr(items[own]))
    if sums:
        history.notes.append(
            f"in every period, {listed(sums)} is the sum of the rows next to it, "
            "but counts as an item; if it is a total, delete its row"
        )


def _drop_statistics(table: Table, amounts: Floats) -> None:
    """Min and Max are no levels if they are those of each row's own periods."""
    extremes = {MINIMUM: amounts.min(1), "maximum": amounts.max(1)}
    places = table.places(*extremes)
    given = {place: [plain_amount(row[place]) for _, row in table.sheet.rows] for place in places}
    is_after = all(place > max(table.places("period")) for place in places)
    if is_after and all((given[at] == extremes[table.columns[at].key]).all() for at in places):
        for place in places:
            del table.columns[place]


def _issued(table: Table, amounts: Floats, is_wanted: Bools, hours: float) -> Floats:
    period, series = np.nonzero(amounts.T)
    untyped = np.zeros(len(series), bool)
    postings = signs.Postings(
        series, period * hours / 24, amounts[series, period], is_wanted[period], untyped, untyped
    )
    demand = np.zeros(amounts.shape)
    demand[series, period], _ = signs.issued(table, postings)
    return demand
