"""The rows that --where keeps."""

import re
from collections.abc import Mapping

from scenarios.parts.history.kinds import REVERSAL, Telling
from scenarios.parts.history.table import Table
from scenarios.parts.sheets.sheet import NumberedRow
from scenarios.parts.spelling import Cell, name_key, squeezed, text
from scenarios.support.errors import InputError, listed, located, one_or_more, unknown


def places(table: Table) -> dict[str, int]:
    """By each header that the user chooses rows with."""
    headers = [squeezed(cell) for cell in table.sheet.header]
    for header in table.options.where:
        if squeezed(header) not in headers:
            with located("where"):
                raise unknown("column", header, map(text, table.sheet.header))
    return {header: headers.index(squeezed(header)) for header in table.options.where}


def keep(table: Table, telling: Mapping[int, Telling]) -> list[NumberedRow]:
    """Drop the other rows. Returns those that are only of another kind, and did move stock."""
    sheet = table.sheet
    chosen = {place: _cells(table, header, place) for header, place in places(table).items()}
    table.used.update(chosen)
    for place in chosen.keys() - telling.keys():
        items = _items(table)
        sheet.rows = [(number, row) for number, row in sheet.rows if row[place] in chosen[place]]
        table.set_aside |= items - _items(table)
    others = []
    for place in chosen.keys() & telling.keys():
        column = telling[place]
        cells = chosen[place] | _reversals(column, chosen[place])
        others += [
            (n, row)
            for n, row in sheet.rows
            if row[place] not in cells and column.kind(row[place]) != "void"
        ]
        sheet.rows = [(number, row) for number, row in sheet.rows if row[place] in cells]
    if chosen and not sheet.rows:
        raise InputError("where: no row has all of these values")
    return others


def _items(table: Table) -> set[str]:
    return set(map(name_key, table.sheet.counts(table.item)))


def _cells(table: Table, header: str, place: int) -> set[Cell]:
    """Commas separate values, and * stands for any text, unless a cell holds that very text."""
    keys = {row[place]: _key(row[place]) for _, row in table.sheet.rows}
    present = set(keys.values())
    found: dict[str, set[str]] = {}
    for value in one_or_more(table.options.where[header]):
        key = _key(value)
        for piece in [key] if key in present else map(str.strip, key.split(",")):
            pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", piece, maxsplit=3))))
            found[piece] = {piece} if piece in present else set(filter(pattern.fullmatch, present))
    absent = listed(sorted(piece for piece in found if not found[piece]))
    wanted = set().union(*found.values())
    if not wanted:
        holds = listed(map(text, keys), 20)
        raise InputError(f"where: no row has {absent} under {header!r}, which holds {holds}")
    if not all(found.values()):
        table.sheet.notes.append(f"no row has {absent} under {header!r}")
    return {cell for cell, key in keys.items() if key in wanted}


def _key(cell: Cell) -> str:
    """Some programs write the code 261 as 261.0."""
    return name_key(re.sub(r"^(\d+)\.0$", r"\1", text(cell).strip()))


def _reversals(column: Telling, chosen: set[Cell]) -> set[Cell]:
    """They stay with the postings that they take back. A code does so for the code before it."""
    codes = {text(cell)[:3] for cell in chosen}
    reversals = {cell: text(cell)[:3] for cell in column.values if column.kind(cell) == REVERSAL}
    return {
        cell
        for cell, code in reversals.items()
        if not code.isdecimal() or str(int(code) - 1) in codes
    }
