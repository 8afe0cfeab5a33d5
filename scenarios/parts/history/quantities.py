"""How many units each row holds: its column, its unit of measure, and the factor of that."""

import statistics

import numpy as np

from scenarios.parts import vocabulary
from scenarios.parts.columns import advice
from scenarios.parts.columns.column import IGNORE, Column
from scenarios.parts.columns.headers import Headers
from scenarios.parts.history.table import Table
from scenarios.parts.sheets.totals import plain_amount
from scenarios.parts.spelling import Cell, name_key, text, words
from scenarios.support.arrays import Bools, Floats
from scenarios.support.errors import listed

QUANTITIES = ("quantity", "base_quantity")
ADD_FACTOR = "Give the ledger a column 'Conversion factor', with the base units in one of each row"
SAMPLE_ROWS = 5_000
LARGE = 10_000
"""Numbers that are mostly larger, and all of one length, are those of orders or machines."""


def quantities(table: Table) -> Floats:
    """By row of a ledger, with NaN for a blank. A column in the base unit beats a factor."""
    sheet = table.sheet
    is_chosen = any(table.headers.is_mapped(sheet.header[at]) for at in table.places("quantity"))
    if not is_chosen and (base := table.places("base_quantity")):
        for place in table.places("quantity"):
            del table.columns[place]
            sheet.notes.append(
                f"{sheet.name(base[0])!r} is the quantity, and not {sheet.name(place)!r}; "
                "prices and levels are taken to be in that base unit too"
            )
        table.columns[base[0]] = Column("quantity")
        return table.amounts(table.take("quantity")).ravel()
    if places := table.take("quantity"):
        if set(words(sheet.header[places[0]])) & set(vocabulary.phrases("headers", "running")):
            sheet.notes.append(
                f"{sheet.name(places[0])!r} reads like a running total, but its rows were added "
                "up; if it is one, demand is far too high"
            )
        return table.amounts(places).ravel() * table.columns[places[0]].scaled(1) * _factors(table)
    unread = [*table.unknown_places(), *table.places("demand", "order_quantity")]
    if numeric := [sheet.name(place) for place in unread if _may_be_quantity(table, place)]:
        choices = {f"if it is {name!r}": {name: "quantity"} for name in numeric}
        choices["if each row is one unit"] = dict.fromkeys(numeric, IGNORE)
        raise advice.refusal("has no quantity column that is known", choices, as_options=True)
    sheet.notes.append("there is no quantity column, so each row counts as one unit")
    return np.ones(len(sheet.rows))


def _may_be_quantity(table: Table, place: int) -> bool:
    cells = [cell.strip("-()") for cell in table.sheet.counts(place) if cell]
    amounts = [plain_amount(cell.split(" ")[0]) for cell in cells]
    if 2 * np.count_nonzero(amounts) < max(len(amounts), 1):
        return False
    return statistics.median(amounts) < LARGE or len(set(map(len, cells))) > 1


def _factors(table: Table) -> Floats | float:
    """By row: the base units in one of its own. A row in pieces has none but 1."""
    places = table.places("factor")[:1]
    units = unit_columns(table)
    if not places or not (units or table.headers.is_mapped(table.sheet.header[places[0]])):
        return 1.0
    table.used.update(places + units)
    factors = table.amounts(places).ravel()
    for down, (number, row) in enumerate(table.sheet.rows):
        own = [unit_of(row[place]) for place in units]
        if own[:1] == ["piece"] or (len(own) > 1 and len(set(own)) == 1):
            factors[down] = 1
        elif not factors[down] > 0:
            table.sheet.fault(number, places[0], "must give the base units in one of this row's")
    table.sheet.notes.append(
        f"quantities were multiplied by {table.sheet.name(places[0])!r}; "
        "prices and levels are taken to be in that base unit already"
    )
    return factors


def unit_of(cell: Cell) -> str:
    """One name for all spellings of a unit of measure."""
    spelling = " ".join(words(cell))
    unit = vocabulary.meanings("units").get(spelling, "other")
    return spelling if unit == "other" else unit


def unit_columns(table: Table) -> list[int]:
    """Those that hold the quantity's unit. Each belongs to the nearest quantity on its left."""
    own = table.places("quantity")
    meanings = enumerate(map(Headers.for_history({}, is_ledger=True).meaning, table.sheet.header))
    counts = {at for at, column in meanings if column and column.key in QUANTITIES}.union(own)

    def is_own(place: int) -> bool:
        return not own or max((at for at in counts if at < place), default=min(counts)) in own

    candidates = sorted({*table.unknown_places(), *table.places("stock")} - counts)
    return [place for place in candidates if is_own(place) and _holds_units(table, place)]


def _holds_units(table: Table, place: int) -> bool:
    """Under a header such as "Unit", one known unit shows that. Under any other, all must be."""
    header = set(words(table.sheet.header[place]))
    if not header.isdisjoint(vocabulary.phrases("headers", "other_unit")):
        return False
    known = vocabulary.meanings("units")
    top = {" ".join(words(row[place])) for _, row in table.sheet.rows[:SAMPLE_ROWS]} - {""}
    if header.isdisjoint(vocabulary.phrases("headers", "unit")):
        return bool(top) and top <= known.keys()
    return any(cell in known or cell.partition(" of ")[0] in known for cell in top)


def units_by_item(table: Table, counted: Bools) -> dict[str, str]:
    """The unit in which each item is counted, where rows give one. Refuses an item with several."""
    sheet = table.sheet
    places = [place for place in unit_columns(table) if place not in table.used]
    item = table.item
    rows = [row for (_, row), counts in zip(sheet.rows, counted, strict=True) if counts]
    first: dict[str, tuple[Cell, int]] = {}
    for place in places:
        for name, unit in dict.fromkeys(
            (row[item], row[place]) for row in rows if row[place] != ""
        ):
            other, at = first.setdefault(name_key(text(name)), (unit, place))
            if unit_of(other) != unit_of(unit):
                headers = dict.fromkeys([sheet.name(at), sheet.name(place)], IGNORE)
                cause = (
                    f"{text(name)!r} is counted in {text(other)!r} and in {text(unit)!r}, under "
                    f"{listed(map(repr, headers))}. {ADD_FACTOR}"
                )
                case = "if the quantities are all in one unit"
                raise advice.refusal(cause, {case: headers}, as_options=True)
    return {name: unit_of(unit) for name, (unit, _) in first.items()}
