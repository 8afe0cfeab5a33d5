"""A history's sheet: its columns, its series and its numbers."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from scenarios.parts.roles import Role
from scenarios.parts.sheets import Sheet, text
from scenarios.parts.sheets.numbers import Numbers
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError

CARRIED = ("stock", "lead_time", "price", "costs.holding")
"""The columns of a wide file that go on into the fitted list."""


class Series(NamedTuple):
    """The different items of a sheet, by warehouse if it names any."""

    labels: dict[str, list[str]]
    of_row: list[int]
    """The series that each row belongs to."""


@dataclass
class Table:
    """A history's sheet, with the role of each column and the user's options."""

    sheet: Sheet
    roles: list[Role]
    period_hours: float | None
    date_order: str | None
    decimal: str | None

    def columns(self, *roles: str) -> list[int]:
        """The places of the columns with these roles."""
        return [place for place, role in enumerate(self.roles) if role in roles]

    def unknown_headers(self) -> list[str]:
        """The headers that have no role."""
        pairs = zip(self.sheet.header, self.roles, strict=True)
        return [text(header) for header, role in pairs if header != "" and not role]


def series_of(table: Table) -> Series:
    """Names that differ only in their capitals are one series, spelt as it first appears."""
    roles = [role for role in ("item", "warehouse") if role in table.roles]
    places = [table.roles.index(role) for role in roles]
    labels: dict[str, list[str]] = {role: [] for role in roles}
    numbering: dict[tuple[str, ...], int] = {}
    of_row = []
    for number, row in table.sheet.rows:
        names = [text(row[place]) for place in places]
        if "" in names:
            table.sheet.fault(number, places[names.index("")], "is empty")
        key = tuple(name.casefold() for name in names)
        if key not in numbering:
            numbering[key] = len(numbering)
            for role, name in zip(roles, names, strict=True):
                labels[role].append(name)
        of_row.append(numbering[key])
    return Series(labels, of_row)


def amounts_in(sheet: Sheet, columns: list[int], numbers: Numbers) -> Floats:
    """The numbers in some columns, by [row, column]; NaN for a blank."""
    amounts = np.full((len(sheet.rows), len(columns)), np.nan)
    count = cache(numbers.count)
    for down, (number, row) in enumerate(sheet.rows):
        for across, place in enumerate(columns):
            try:
                amount = count(row[place])
            except InputError as error:
                sheet.fault(number, place, error)
                continue
            if amount is not None:
                amounts[down, across] = amount
    return amounts


def demand_of(sheet: Sheet, amounts: Floats) -> Floats:
    """The amounts with 0 for blanks and returns. Raises the sheet's faults first."""
    sheet.raise_faults()
    if blanks := int(np.isnan(amounts).sum()):
        sheet.notes.append(f"{blanks:,} blank cells count as no demand")
    returns = amounts[amounts < 0]
    if returns.size:
        sheet.notes.append(
            f"{returns.size:,} negative entries ({-returns.sum():g} units) were taken for returns "
            "and left out: the demand that they undo still had to be served"
        )
    return np.maximum(np.nan_to_num(amounts), 0)
