"""A history with a row for each transaction."""

import datetime
from collections import Counter
from itertools import compress, pairwise

import numpy as np

from scenarios.parts.history import item_columns, quantities, signs, where
from scenarios.parts.history.counting_periods import Steps, cut
from scenarios.parts.history.date_column import DateColumn
from scenarios.parts.history.kinds import NO_ISSUES, REVERSAL, Kinds
from scenarios.parts.history.model import History, Transactions
from scenarios.parts.history.new_and_dead import periods_to_come
from scenarios.parts.history.table import Table
from scenarios.parts.periods.days import Span
from scenarios.parts.periods.window import Window
from scenarios.parts.sheets.joining import sheet_of
from scenarios.parts.sheets.limits import MAX_CELLS
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.errors import InputError

REPEATED = 0.9
"""Two files hold the same export of some time if they share this much of its rows."""
SILENCE = 0.1
"""A note names a stretch without rows that is this share of the history, and ten usual gaps."""


def read_long(table: Table) -> History:
    """The transactions, and their sums by period."""
    sheet = table.sheet
    item_columns.check_stock_in_ledger(table)
    dates = DateColumn(table)
    _drop_repeats(table, dates)
    kinds = Kinds(table)
    other_movements = where.keep(table, kinds.columns)
    dates.report_faults()
    series = table.series()
    amounts = table.without_blanks(given := quantities.quantities(table))
    observed = set(dates.of_cell.values())
    if not observed:
        raise InputError("has no date that can be used")
    window = table.options.read_from(dates.window, min(observed))

    days = dates.days(sheet.rows)
    inside = np.isin(days, [day.toordinal() for day in observed if window.holds(day)])
    if not inside.any():
        raise InputError(
            f"no row is in the window; its dates run from {min(observed)} to {max(observed)}"
        )
    in_time = dates.in_time(sheet.rows)
    of_row = np.array(series.of_row)
    units = _issued(table, kinds, of_row, days, amounts, inside, in_time)
    used = in_time[units[in_time] > 0]
    dated = np.datetime64("0001-01-01") + (days[used] - 1)
    transactions = Transactions(of_row[used], dated, units[used], dates.hours(sheet.rows)[used])
    history = _by_period(table, dates, window, transactions, len(series.labels["item"]))
    history.counted_in = quantities.units_by_item(table, units > 0)

    # Outside the window, an entry with the sign of the issues still says what its item costs.
    is_dropped = (units == 0) & (given != 0) & (inside | (amounts * amounts[used].sum() <= 0))
    is_dropped |= kinds.rows_of(*NO_ISSUES, REVERSAL) & (units == 0)
    moved = sheet.rows + other_movements
    rows = item_columns.Rows(
        kept=[sheet.rows[down] for down in in_time[~is_dropped[in_time]]],
        every=[moved[down] for down in (dates.in_time(moved) if other_movements else in_time)],
        are_in_time=True,
    )
    item_columns.carry(history, table, series, rows)
    return history


def _drop_repeats(table: Table, dates: DateColumn) -> None:
    """Where the files of one history overlap in time, their common rows count once."""
    sheet = table.sheet
    if not sheet_of(sheet.rows[0][0]):
        return
    files: dict[str, list[int]] = {}
    for down, (number, _) in enumerate(sheet.rows):
        files.setdefault(sheet_of(number), []).append(down)
    days = dates.days(sheet.rows)
    is_kept = np.ones(len(days), bool)
    earlier: Counter[tuple[object, ...]] = Counter()
    for name, places in files.items():
        seen: Counter[tuple[object, ...]] = Counter()
        repeats = []
        for down in places:
            row = tuple(sheet.rows[down][1])
            seen[row] += 1
            if seen[row] <= earlier[row]:
                repeats.append(down)
        earlier |= seen
        if repeats:
            overlap = (days[places] >= days[repeats].min()) & (days[places] <= days[repeats].max())
            is_kept[repeats] = is_chance = len(repeats) < REPEATED * overlap.sum()
            outcome = (
                "count again, as its other rows of that time are new" if is_chance else "count once"
            )
            sheet.notes.append(
                f"{len(repeats):,} rows of {name} are in an earlier file too, and {outcome}"
            )
    sheet.rows = list(compress(sheet.rows, is_kept))


def _issued(
    table: Table,
    kinds: Kinds,
    series: Ints,
    days: Ints,
    amounts: Floats,
    inside: Bools,
    in_time: Ints,
) -> Floats:
    """The demand in each row. Stops unless that is surely all issues."""
    chosen = set(where.places(table).values())
    by_row = series, days, amounts, inside, kinds.rows_of(REVERSAL), kinds.rows_of(*NO_ISSUES)
    postings = signs.Postings._make(array[in_time] for array in by_row)
    advice = kinds.advice(table.sheet.rows, chosen, doubts_unknown=True)
    units = np.zeros(len(amounts))
    units[in_time], signs_settle = signs.issued(table, postings, advice)
    kinds.check(list(compress(table.sheet.rows, units > 0)), chosen, signs_settle)
    return units


def _by_period(
    table: Table, dates: DateColumn, window: Window, transactions: Transactions, series: int
) -> History:
    """The transactions added up, as yet without labels."""
    observed = set(dates.of_cell.values())
    steps = Steps.of(observed, dates.unit, window)
    if steps.are_totals and not window.end:
        totals = _sums(transactions, series, steps.spans())
        steps = steps._replace(
            wanted=steps.wanted[: len(steps.wanted) - periods_to_come(table, totals)]
        )
    periods, hours, lengths = cut(steps, table.options.period_hours, transactions)
    spans = [steps.grid.span(own[0], own[-1]) for own in periods]
    history = History({}, _sums(transactions, series, spans), hours, table.sheet.notes, spans)
    history.lengths = lengths
    history.transactions = transactions
    history.understood["layout"] = "long, with a row for each transaction"

    in_window = sorted(filter(window.holds, observed))
    covered = Span(window.start or in_window[0], window.end or in_window[-1])
    every_day = map(
        datetime.date.fromordinal, range(covered.first.toordinal(), covered.last.toordinal() + 1)
    )
    history.steps = [Span(day, day) for day in every_day if window.holds(day)]
    if steps.are_totals:
        history.steps = steps.spans()
        history.understood["layout"] = "long, with a row for each period's total"
        covered = Span(history.steps[0].first, history.steps[-1].last)
    history.has_totals = steps.are_totals
    history.start_at(dates.window, history.steps)
    _note_time(history, covered, in_window, window)
    return history


def _sums(transactions: Transactions, series: int, spans: list[Span]) -> Floats:
    """By [series, period]."""
    if len(spans) * series > MAX_CELLS:
        raise InputError(
            f"items times periods is past the limit of {MAX_CELLS:,}; use a longer --period"
        )
    starts = np.array([span.first for span in spans], dtype="datetime64[D]")
    period = np.searchsorted(starts, transactions.days, side="right") - 1
    sums = np.zeros((series, len(spans)))
    np.add.at(sums, (transactions.series, period), transactions.units)
    return sums


def _note_time(history: History, covered: Span, days: list[datetime.date], window: Window) -> None:
    """Say what time the rates are over, and where in that time there are no rows."""
    start, end = covered
    history.notes.append(
        f"every item is taken to be observed from {start} to {end}, "
        f"in {history.demand.shape[1]:,} periods; a period without a row had no demand"
    )
    if (days[0] - start) + (end - days[-1]) > (end - start) / 5:
        history.notes.append(
            f"the rows in the window run only from {days[0]} to {days[-1]}; "
            "if the file does not cover the rest, demand is too low"
        )
    gaps = [Span(*pair) for pair in pairwise(days) if window.holds_most_of(Span(*pair))]
    before, after = max(gaps, key=lambda gap: gap.last - gap.first, default=Span(start, start))
    if after - before > max(SILENCE, 10 / len(days)) * (end - start):
        one_day = datetime.timedelta(days=1)
        history.notes.append(
            f"there is no row between {before} and {after}; if that time is missing from the "
            f"export, give --exclude {before + one_day}..{after - one_day}"
        )
