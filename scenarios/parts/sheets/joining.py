"""Several sheets as one, such as a file for each year."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping

from scenarios.parts.sheets import limits
from scenarios.parts.sheets.sheet import Sheet
from scenarios.parts.spelling import Cell
from scenarios.support.errors import listed

Subject = Callable[[str, int], Hashable]
"""From a sheet's name and a column's place. It is equal for columns that are to become one."""


class JoinedRow(int):
    """A row's number. It sorts over all the sheets, and prints as its number in its own."""

    sheet: str

    def __str__(self) -> str:
        return f"{self % (limits.MAX_ROWS + 1)} of {self.sheet}"


def sheet_of(number: int) -> str:
    """The name of the sheet that a row came from; "" if there is only one."""
    return number.sheet if isinstance(number, JoinedRow) else ""


def joined(sheets: Mapping[str, Sheet], subject: Subject) -> Sheet:
    """The rows of all, by their names. A column that a sheet lacks is blank in its rows."""
    if len(sheets) == 1:
        (only,) = sheets.values()
        return only
    headers: dict[Hashable, Cell] = {}
    places: dict[str, dict[Hashable, int]] = {}
    for name, sheet in sheets.items():
        places[name] = {}
        seen: Counter[Hashable] = Counter()
        for place, header in enumerate(sheet.header):
            own = subject(name, place)
            seen[own] += 1
            headers.setdefault((own, seen[own]), header)
            places[name][own, seen[own]] = place
    if sum(len(sheet.rows) for sheet in sheets.values()) * len(headers) > limits.MAX_CELLS:
        raise limits.too_many(limits.MAX_CELLS, "cells")

    whole = Sheet(list(headers.values()), [], origin={"joined": listed(sheets, 20)})
    whole.point_is_decimal = all(sheet.point_is_decimal for sheet in sheets.values())
    for count, (name, sheet) in enumerate(sheets.items()):
        own_places = [places[name].get(column) for column in headers]
        whole.notes += [f"{name}: {note}" for note in sheet.notes]
        for number, row in sheet.rows:
            number = JoinedRow(count * (limits.MAX_ROWS + 1) + number)
            number.sheet = name
            whole.rows.append((number, ["" if at is None else row[at] for at in own_places]))
    return whole
