"""A history's sheet: its columns, its series and its numbers."""

import unicodedata
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from scenarios.parts.history.options import Options
from scenarios.parts.roles import NAMES, Role
from scenarios.parts.sheets import Sheet, text
from scenarios.parts.sheets.numbers import Numbers
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, listed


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
    options: Options = field(default_factory=Options)

    def columns(self, *roles: str) -> list[int]:
        """The places of the columns with these roles."""
        return [place for place, role in enumerate(self.roles) if role in roles]

    def unknown_headers(self) -> list[str]:
        """The headers that have no role."""
        pairs = zip(self.sheet.header, self.roles, strict=True)
        return [text(header) for header, role in pairs if header != "" and not role]


def name_key(name: str) -> str:
    """What names have in common that differ only in their capitals or their Unicode form."""
    return unicodedata.normalize("NFKC", name).casefold()


def fault_once(sheet: Sheet, numbers: list[int], column: int, cause: str) -> None:
    """Note one mistake for all the rows that share its cause."""
    first, *others = numbers
    if others:
        cause += f" (likewise row {listed(others, 20)})"
    sheet.fault(first, column, cause)


def series_of(table: Table) -> Series:
    """Each series is spelt as its names first appear."""
    roles = [role for role in NAMES if role in table.roles]
    columns = [_names_in(table.sheet, table.roles.index(role)) for role in roles]
    numbering: dict[tuple[str, ...], int] = {}
    of_row = [numbering.setdefault(key, len(numbering)) for key in zip(*columns, strict=True)]
    labels = {role: [key[place] for key in numbering] for place, role in enumerate(roles)}
    return Series(labels, of_row)


def _names_in(sheet: Sheet, place: int) -> list[str]:
    """The name in each row, in one spelling."""
    spellings: dict[str, str] = {}

    @cache
    def spelt(name: str) -> str:
        return spellings.setdefault(name_key(name), name)

    names = [spelt(text(row[place])) for _, row in sheet.rows]
    if empty := [number for number, row in sheet.rows if row[place] == ""]:
        fault_once(sheet, empty, place, "is empty")
    return names


def amounts_in(sheet: Sheet, columns: list[int], numbers: Numbers) -> Floats:
    """The numbers in some columns, by [row, column]; NaN for a blank."""
    amounts = np.full((len(sheet.rows), len(columns)), np.nan)
    count = cache(numbers.count)
    for across, place in enumerate(columns):
        first_causes: dict[str, str] = {}
        bad_rows: dict[str, list[int]] = {}
        for down, (number, row) in enumerate(sheet.rows):
            try:
                amount = count(row[place])
            except InputError as error:
                kind = str(error).removeprefix(repr(row[place]))
                first_causes.setdefault(kind, str(error))
                bad_rows.setdefault(kind, []).append(number)
                continue
            if amount is not None:
                amounts[down, across] = amount
        for kind, rows in bad_rows.items():
            fault_once(sheet, rows, place, first_causes[kind])
    return amounts


def demand_of(sheet: Sheet, amounts: Floats) -> Floats:
    """The amounts with 0 for blanks, and with their signs. Raises the sheet's faults first."""
    sheet.raise_faults()
    if blanks := int(np.isnan(amounts).sum()):
        sheet.notes.append(f"{blanks:,} blank cells count as no demand")
    return np.nan_to_num(amounts)
