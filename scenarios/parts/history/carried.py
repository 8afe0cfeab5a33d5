"""The columns that go on into the fitted list: prices, lead times, levels and descriptions.

They keep their headers, so that the reader of parts lists finds the same units and scales there.
"""

import datetime
import math
from collections.abc import Sequence
from functools import cache

from scenarios.parts.history.model import History, Value
from scenarios.parts.history.table import Series, Table
from scenarios.parts.roles import NOT_CARRIED, TEXT_ROLES, Roles
from scenarios.parts.sheets import Cell, text
from scenarios.parts.sheets.numbers import PIECES, Numbers
from scenarios.support import units
from scenarios.support.errors import InputError, listed


def carried_columns(table: Table) -> dict[int, str]:
    """The header in the fitted list of each column that comes along, by its place."""
    known = Roles(table.options.columns)
    headers: dict[int, str] = {}
    meanings: dict[object, str] = {}
    for place, role in enumerate(table.roles):
        if role is None or role in NOT_CARRIED:
            continue
        header = known.list_header(table.sheet.header[place])
        meaning = known.subject(header)
        if meaning in meanings:
            table.sheet.notes.append(
                f"{header!r} was left out, as {meanings[meaning]!r} is the {role} too; "
                "--columns chooses"
            )
        else:
            meanings[meaning] = header
            headers[place] = header
    return headers


def values_of(
    table: Table, place: int, numbers: Numbers, series: Series, order: Sequence[int]
) -> list[Value]:
    """Each series' last value in a column, when the rows are taken in this order."""
    sheet = table.sheet
    header = text(sheet.header[place])
    is_text = table.roles[place] in TEXT_ROLES
    values: list[Value] = ["" if is_text else math.nan] * len(series.labels["item"])
    read = cache(lambda cell: text(cell) if is_text else _number(cell, numbers))
    seen = set()
    changing = set()
    bad: dict[int, str] = {}
    for down in order:
        number, row = sheet.rows[down]
        try:
            value = read(row[place])
        except InputError as error:
            bad[number] = str(error)
            continue
        own = series.of_row[down]
        if value != "":
            if own in seen and values[own] != value:
                changing.add(own)
            seen.add(own)
            values[own] = value
    if changing and not is_text:
        sheet.notes.append(f"{header!r} varies for {len(changing):,} items; the last value holds")
    if bad:
        sheet.notes.append(
            f"{header!r} was passed over in row {listed(sorted(bad))}: {bad[min(bad)]}"
        )
    return values


def _number(cell: Cell, numbers: Numbers) -> Value:
    """A plain number; text if it has a unit; "" for a blank."""
    if isinstance(cell, datetime.timedelta):
        return units.spelt(cell)
    if isinstance(cell, str) and cell.endswith("%"):
        share = numbers.share(cell, in_percent=True)
        return f"{100 * (share or 0):g}%"
    found = numbers.value(cell)
    if found is None:
        return ""
    if found.unit.lower() in PIECES:
        return found.amount
    return f"{found.amount:.15g} {found.unit}"


def columns_of(table: Table, series: Series, order: Sequence[int]) -> dict[str, list[Value]]:
    """All that comes along, by header, with an entry for each series."""
    headers = carried_columns(table)
    numeric = [place for place in headers if table.roles[place] not in TEXT_ROLES]
    numbers = Numbers(table.sheet, numeric + table.columns("quantity", "period"), table.decimal)
    return {
        header: values_of(table, place, numbers, series, order) for place, header in headers.items()
    }


def carry(history: History, table: Table, series: Series, order: Sequence[int]) -> None:
    """Add the columns that come along to a history's labels."""
    history.labels = {**series.labels, **columns_of(table, series, order)}


def settle_levels(history: History) -> None:
    """Make a list with min and max one that the optimiser takes: it plans base stock.

    In a parts list, min and max yield to a `stock`, but a reorder point is refused beside one.
    """
    known = Roles({})
    labels = dict(history.labels)
    by_role = {known.of(header): header for header in labels}
    if "maximum" in by_role and "stock" not in by_role:
        labels["stock"] = labels[by_role["maximum"]]
        history.notes.append(
            f"`stock` repeats {by_role['maximum']!r}, since optimize plans base stock; "
            "delete that column to simulate min/max ordering"
        )
    elif "stock" not in by_role:
        return
    if "reorder_point" in by_role:
        header = by_role["reorder_point"]
        labels[by_role.get("min", "min")] = labels.pop(header)
        history.notes.append(f"{header!r} is kept as the min, which yields to the stock")
    history.labels = labels
