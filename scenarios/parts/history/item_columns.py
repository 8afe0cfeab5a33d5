"""The columns that go on into the fitted list: prices, lead times, levels and descriptions.

They keep their headers, so that the reader of parts lists finds the same units and scales there.
"""

import datetime
import math
import re
import shlex
from collections import Counter
from collections.abc import Callable
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from scenarios.parts.columns import advice, by_values
from scenarios.parts.columns.column import (
    BALANCES,
    IGNORE,
    MINIMUM,
    ON_HAND,
    PRICE_UNIT,
    SUPERSEDED_BY,
    Column,
)
from scenarios.parts.columns.headers import KEYS, Headers
from scenarios.parts.history import own_columns, quantities
from scenarios.parts.history.model import History, Subject, Value
from scenarios.parts.history.table import NAMES, Series, Table
from scenarios.parts.periods import labels
from scenarios.parts.sheets.numbers import Numbers
from scenarios.parts.sheets.sheet import NumberedRow
from scenarios.parts.sheets.totals import plain_amount
from scenarios.parts.spelling import Cell, Row, name_key, squeezed, text
from scenarios.support import units
from scenarios.support.errors import InputError, listed, one_or_more

CARRIED = {*KEYS, "description", PRICE_UNIT} - {*NAMES, IGNORE, "demand", "demand_size"}
TEXTS = ("description", SUPERSEDED_BY, "ask", "stockout", "repair_servers", "repair.servers")
OF_THE_POSTING = ("description", "price", PRICE_UNIT)
"""A row that is no demand may have its own, such as "scrapped" and 0."""
_UNIT = re.compile(r"[(\[](?P<inside>.*)[)\]]$|\b(?P<scale>per \d+)", re.IGNORECASE)
StockPoint = tuple[str, ...]
"""The keys of an item's name, and of its warehouse's if there is one."""
Values = dict[StockPoint, list[tuple[Row, Value]]]


class Rows(NamedTuple):
    """The rows that give an item its values. The last ones hold."""

    kept: list[NumberedRow]
    every: list[NumberedRow]
    """With those that are no demand."""
    are_in_time: bool = False


def carry(history: History, table: Table, series: Series, rows: Rows) -> None:
    """Give the history its labels: the series' names, and the columns that come along."""
    columns, history.subjects = values_by_header(table, series, rows)
    history.labels = {**series.labels, **columns}
    history.own = own_columns.of_series(table, series, rows.kept)
    history.set_aside = table.set_aside


def values_by_header(
    table: Table, series: Series, rows: Rows
) -> tuple[dict[str, list[Value]], dict[str, Subject]]:
    """By the header in the fitted list: a value for each series, and what the column gives."""
    sheet = table.sheet
    table.check_values()
    by_values.check_stock_beside(
        ["maximum", MINIMUM, "reorder_point"], sheet, table.columns, table.headers
    )
    if vague := by_values.stock_like_a_balance(sheet, table.columns, table.headers):
        cause = f"{vague!r} may be a balance or a level"
        raise advice.refusal(cause, by_values.stock_choices(vague), as_options=True)
    numeric = table.places(*CARRIED.difference(TEXTS), "quantity", "period")
    numbers = table.numbers(numeric if table.places(*CARRIED.difference(TEXTS)) else [])
    names = [series.labels[key] for key in NAMES[:2] if key in series.labels]
    points = [tuple(map(name_key, own)) for own in zip(*names, strict=True)]
    usual = Headers()
    columns: dict[str, list[Value]] = {}
    subjects: dict[str, Subject] = {}
    for place in table.places(ON_HAND):
        if _sums_money(table, place):
            del table.columns[place]
    for place in table.take(*CARRIED):
        key = table.columns[place].key
        header = _list_header(table, place, usual)
        subject = key, (usual.optional_meaning(header) or Column(key)).key
        if twins := [other for other in subjects if subjects[other] == subject]:
            sheet.notes.append(
                f"{header!r} was left out, as {twins[0]!r} is the {key} too; --columns chooses"
            )
            continue
        read: Callable[[Cell], Value] = (
            text if key in TEXTS else cache(lambda cell: _number(cell, numbers))
        )
        found = _latest(table, place, rows, read)
        columns[header] = [found.get(point, "" if key in TEXTS else math.nan) for point in points]
        subjects[header] = subject
    sheet.raise_faults()
    return columns, subjects


def _sums_money(table: Table, balance: int) -> bool:
    """Whether a balance follows a column such as "Amount", and not the quantity."""
    rows = [row for _, row in table.sheet.rows[: quantities.SAMPLE_ROWS]]
    last: dict[Cell, float] = {}
    follows: Counter[int] = Counter()
    amounts = [
        at for at in table.unknown_places() if labels.OTHER_MEASURE.search(table.sheet.name(at))
    ]
    for row in rows if table.places("quantity") else ():
        now = plain_amount(row[balance])
        steps = [abs(now - last.get(key, 0)) for key in (row[table.item], "")]  # by item, or in all
        last[row[table.item]] = last[""] = now
        for at in (*table.places("quantity"), *amounts):
            follows[at] += any(math.isclose(step, abs(plain_amount(row[at]))) for step in steps)
    leader = max(follows, key=follows.__getitem__, default=balance)
    return leader in amounts and 2 * follows[leader] > len(rows)


def _list_header(table: Table, place: int, usual: Headers) -> str:
    """A header under which a parts list means the same, with the same unit and scale."""
    header = table.sheet.name(place)
    column = table.columns[place]
    said = [
        key
        for key, own in table.options.columns.items()
        if squeezed(header) in map(squeezed, one_or_more(own))
    ]
    if not said or _UNIT.search(said[-1]):
        return said[-1] if said else header
    if (usual.any_meaning(header) or Column(IGNORE)).key == column.key:
        return header
    if unit := _UNIT.search(header):
        return f"{said[-1]} ({unit['inside'] or unit['scale']})"
    return f"{said[-1]} ({column.unit})" if column.timed and column.unit else said[-1]


def _cells(
    table: Table, place: int, rows: list[NumberedRow], read: Callable[[Cell], Value]
) -> Values:
    """The rows in which a column has a value, with that value. A note names the bad cells."""
    names = [table.item, *table.places("warehouse")]
    found: dict[tuple[Cell, ...], list[tuple[Row, Value]]] = {}
    names_in = itemgetter(*names, table.item)  # one more, so that it always gives a tuple
    point = cache(lambda cells: tuple(name_key(text(cell)) for cell in cells[:-1]))
    bad = {}
    for number, row in rows:
        try:
            if (value := read(row[place])) != "":
                found.setdefault(point(names_in(row)), []).append((row, value))
        except InputError as error:
            bad[number] = error
    note = f"{table.sheet.name(place)!r} was passed over in row {listed(sorted(bad))}"
    if bad and not any(earlier.startswith(note) for earlier in table.sheet.notes):
        table.sheet.notes.append(f"{note}: {bad[min(bad)]}")
    return found


def _latest(
    table: Table, place: int, rows: Rows, read: Callable[[Cell], Value]
) -> dict[StockPoint, Value]:
    """The last value in a column, for each item at each warehouse."""
    key = table.columns[place].key
    if key in BALANCES:
        return _balances(table, place, rows, read)
    found = _cells(table, place, rows.kept, read)
    if key not in OF_THE_POSTING and len(rows.every) > len(rows.kept):
        found = _cells(table, place, rows.every, read) | found
    if key == "price":
        found = _unit_prices(table, place, found)
    changing = sum(_distinct(own) > 1 for own in found.values())
    if changing and key not in TEXTS:
        table.sheet.notes.append(
            f"{table.sheet.name(place)!r} varies for {changing:,} items; the last value holds"
        )
    return {point: own[-1][1] for point, own in found.items()}


def _unit_prices(table: Table, place: int, found: Values) -> Values:
    """Without the 0 of rows that are not costed yet. A price that follows the quantity is a sum."""
    if all(_distinct(own) == 1 for own in found.values()):
        return found
    found = {point: [pair for pair in own if pair[1]] or own for point, own in found.items()}
    for quantity in table.places("quantity"):
        votes = []  # of each item whose quantities differ: whether its price goes with them
        each: Values = {}
        for point, own in found.items():
            counted = [
                (row, round(abs(value / count), 2))
                for row, value in own
                if not isinstance(value, str) and (count := plain_amount(row[quantity]))
            ]
            each[point] = list(counted or own)
            if len({row[quantity] for row, _ in counted}) > 1:
                votes.append(2 * _distinct(each[point]) <= _distinct(own))
        if 2 * sum(votes) > len(votes):
            table.sheet.notes.append(
                f"{table.sheet.name(place)!r} goes with the quantity, so it was divided by that"
            )
            return each
    return found


def _distinct(own: list[tuple[Row, Value]]) -> int:
    return len({value for _, value in own})


def _balances(
    table: Table, place: int, rows: Rows, read: Callable[[Cell], Value]
) -> dict[StockPoint, Value]:
    """The sum over an item's bins of each one's latest balance."""
    bins = table.take("bin")
    header = table.sheet.name(place)
    found: dict[StockPoint, Value] = {}
    notes = {}
    for point, own in _cells(table, place, rows.every, read).items():
        balances = {tuple(row[at] for at in bins): value for row, value in own}
        is_repeated = _distinct(own) == 1
        if is_repeated and (rows.are_in_time or not bins):
            balances = {(): own[-1][1]}
        elif not rows.are_in_time:
            balances = {tuple(row): value for row, value in own}
        amounts = [value for value in balances.values() if not isinstance(value, str)]
        found[point] = sum(amounts) if amounts else own[-1][1]
        if len(balances) > 1:
            notes[f"{header!r} is summed over the bins or rows of an item"] = True
        elif len(own) > 1:
            how = "counts once where it is the same in all rows of an item"
            notes[f"{header!r} {how if is_repeated else 'is taken from the latest row'}"] = True
    table.sheet.notes += notes
    return found


def _number(cell: Cell, numbers: Numbers) -> Value:
    """A plain number; text if it has a unit; "" for a blank."""
    if isinstance(cell, datetime.timedelta):
        return units.spelt(cell)
    if isinstance(cell, str) and cell.endswith("%"):
        return f"{100 * (numbers.share(cell, in_percent=True) or 0):g}%"
    found = numbers.value(cell)
    if found is None:
        return ""
    return f"{found.amount:.15g} {found.unit}" if found.unit else found.amount


def check_stock_in_ledger(table: Table) -> None:
    """In a transaction's row, "Stock" is seldom a level. `stock` is, if it never changes."""
    sheet = table.sheet
    place = by_values.vague_stock(sheet, table.columns, table.headers)
    if place is None:
        return
    names = table.places("item", "warehouse")
    levels = {(*(row[at] for at in names), row[place]) for _, row in sheet.rows}
    if sheet.name(place) == "stock" and len(levels) == len({own[:-1] for own in levels}):
        return
    choices = by_values.stock_choices(sheet.name(place))
    choices["if it is the quantity, in the unit of stock"] = {sheet.name(place): "quantity"}
    cause = f"in the row of a transaction, {sheet.name(place)!r} can mean several things"
    raise advice.refusal(cause, choices, as_options=True)


def settle_levels(history: History) -> None:
    """Make a list with min and max one that the optimiser takes: it plans base stock.

    In a parts list, min and max yield to a `stock`, but a reorder point is refused beside one.
    """
    columns = dict(history.labels)
    by_key = {key: header for header, (key, _) in history.subjects.items()}
    if "maximum" in by_key and "stock" not in by_key:
        columns["stock"] = columns[by_key["maximum"]]
        history.notes.append(
            f"`stock` repeats {by_key['maximum']!r}, since optimize plans base stock; "
            "delete that column to simulate min/max ordering"
        )
    elif "stock" not in by_key:
        if (header := by_key.get("reorder_point")) and "order_quantity" not in by_key:
            history.notes.append(
                f"{header!r} has no max or order quantity beside it, so the list opens only if the "
                f"scenario gives one; else add --columns {shlex.quote(f'ignore={header}')}"
            )
        return
    if "reorder_point" in by_key:
        header = by_key["reorder_point"]
        columns[by_key.get("min", "min")] = columns.pop(header)
        history.notes.append(f"{header!r} is kept as the min, which yields to the stock")
    history.labels = columns
