"""The user's own columns, such as a criticality, which travel with the items to a plan."""

import math

from scenarios.parts.columns.headers import Headers
from scenarios.parts.history.model import Value
from scenarios.parts.history.table import Series, Table
from scenarios.parts.periods import labels
from scenarios.parts.sheets.sheet import NumberedRow
from scenarios.parts.spelling import Cell, name_key, text

DESCRIBING = ("status", "bin")
"""What a history knows these for may also describe an item."""


def of_series(table: Table, series: Series, rows: list[NumberedRow]) -> dict[str, list[Value]]:
    """By header, each series' last value in `rows`. A document's number describes no item."""
    usual = Headers()
    names = table.places("item") + table.places("warehouse")
    points = zip(*(series.labels[table.columns[at].key] for at in names), strict=True)
    keys = [tuple(map(name_key, point)) for point in points]
    found = {}
    for place in sorted({*table.unknown_places(), *table.places(*DESCRIBING)}):
        header = table.sheet.name(place)
        if usual.any_meaning(header) or labels.SUMMARY.search(header) or header in series.labels:
            continue
        cells: dict[tuple[Cell, ...], list[Cell]] = {}
        for _, row in rows:
            if row[place] != "":
                cells.setdefault(tuple(row[at] for at in names), []).append(row[place])
        steady = [len(set(own)) == 1 for own in cells.values() if len(own) > 1]
        if cells and 2 * sum(steady) >= len(steady):
            last = {
                tuple(name_key(text(name)) for name in at): own[-1] for at, own in cells.items()
            }
            found[header] = [_value(last.get(key, "")) for key in keys]
    return found


def _value(cell: Cell) -> Value:
    is_number = type(cell) in (int, float) and math.isfinite(cell)
    return cell if is_number else text(cell).removesuffix(" 00:00:00")
