"""A history's sheet: its columns, its series and its numbers."""

import re
import shlex
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from scenarios.parts import vocabulary
from scenarios.parts.columns import advice, by_values
from scenarios.parts.columns.column import IGNORE, Column, Columns
from scenarios.parts.columns.headers import Headers
from scenarios.parts.history.options import Options
from scenarios.parts.periods import labels
from scenarios.parts.sheets import Sheet
from scenarios.parts.sheets.numbers import Numbers
from scenarios.parts.spelling import Cell, name_key, squeezed, text, words
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, listed

NAMES = ("item", "warehouse", "class")
"""The columns that tell one series of demand from another."""
PERIOD = Column("period")


class Series(NamedTuple):
    """The different items of a sheet, by warehouse and class if it names any."""

    labels: dict[str, list[str]]
    of_row: list[int]


def meaning(headers: Headers, header: Cell) -> Column | None:
    """As in a parts list, but "Usage 2022" is one period among others."""
    column = headers.any_meaning(header) if header != "" else None
    may_be_period = not column or (column.key == "demand" and not headers.is_mapped(header))
    return PERIOD if may_be_period and labels.parse(header) else column


@dataclass
class Table:
    """A sheet, with the meaning of each column and the user's options."""

    sheet: Sheet
    headers: Headers
    columns: Columns
    options: Options
    used: set[int] = field(default_factory=set)
    """The places of the columns that have had a say so far."""
    set_aside: set[str] = field(default_factory=set)
    """As in `History`."""

    @classmethod
    def of(cls, sheet: Sheet, options: Options, is_ledger: bool) -> "Table":
        headers = Headers.for_history(options.columns, is_ledger).among(sheet.header)
        meanings = enumerate(meaning(headers, header) for header in sheet.header)
        table = cls(sheet, headers, {place: own for place, own in meanings if own}, options)
        if is_ledger and not table.places("date"):
            table.columns |= dict.fromkeys(table.places("year"), Column("date"))
        for key in (*NAMES, "date", "quantity") if is_ledger else NAMES:
            rivals = [sheet.name(place) for place in table.places(key)]
            if len(rivals) > 1:
                cause = f"more than one column could be the {key}"
                if len(set(map(squeezed, rivals))) == 1:
                    raise InputError(f"{cause}; rename or delete one {rivals[0]!r}")
                choices = {f"if it is {name!r}": {name: key} for name in rivals}
                raise advice.refusal(cause, choices, as_options=True)
        return table

    def places(self, *keys: str) -> list[int]:
        """Of the columns with these meanings."""
        return [place for place, column in self.columns.items() if column.key in keys]

    @property
    def item(self) -> int:
        """The place of the items' column."""
        return self.places("item")[0]

    def take(self, *keys: str) -> list[int]:
        """As `places`, for columns that are about to be used."""
        self.used.update(self.places(*keys))
        return self.places(*keys)

    def unknown_places(self) -> list[int]:
        named = (place for place, header in enumerate(self.sheet.header) if header != "")
        return [place for place in named if place not in self.columns]

    def numbers(self, places: list[int]) -> Numbers:
        return Numbers(self.sheet, places, self.options.reading.get("decimal"))

    def check_values(self) -> None:
        """What the cells say of the units of times and of money."""
        by_values.join_time_units(self.sheet, self.columns, self.headers)
        by_values.check_one_currency(self.sheet, self.columns, self.headers)

    def note_unused(self) -> None:
        """Name each column that had no say, with its commonest values."""
        sheet = self.sheet
        used = {*self.used, *self.places(IGNORE, "period")}
        unused = []
        for place in (
            at for at, header in enumerate(sheet.header) if header != "" and at not in used
        ):
            values = (f"{value or 'blank':.30}" for value, _ in sheet.counts(place).most_common())
            unused.append(f"{sheet.name(place)!r} ({listed(values, 3)})")
            key = vocabulary.meanings("hints").get(" ".join(words(sheet.header[place])))
            if key and not self.places(key):
                option = shlex.quote(f"{key}={sheet.name(place)}")
                sheet.notes.append(f"--columns {option} gives each {key} its own demand")
        if unused:
            sheet.notes.append(f"columns not used: {listed(unused, 200)}")

    def series(self) -> Series:
        """Each series is spelt as its names first appear."""
        keys = [key for key in NAMES if self.places(key)]
        columns = [self._names(*self.take(key)) for key in keys]
        numbering: dict[tuple[str, ...], int] = {}
        of_row = [numbering.setdefault(own, len(numbering)) for own in zip(*columns, strict=True)]
        return Series({key: [own[k] for own in numbering] for k, key in enumerate(keys)}, of_row)

    def _names(self, place: int) -> list[str]:
        """The name in each row, in one spelling."""
        spellings: dict[str, str] = {}
        spelt = cache(lambda name: spellings.setdefault(name_key(name), name))
        for number in (number for number, row in self.sheet.rows if row[place] == ""):
            self.sheet.fault(number, place, "is empty")
        return [spelt(text(row[place])) for _, row in self.sheet.rows]

    def amounts(self, places: list[int]) -> Floats:
        """The numbers in some columns, by [row, column]; NaN for a blank."""
        count = cache(self.numbers(places).count)
        amounts = []
        for number, row in self.sheet.rows:
            for place in places:
                try:
                    amounts.append(count(row[place]))
                except InputError as error:
                    self.sheet.fault(number, place, error, re.sub("'.*'", "", str(error)))
                    amounts.append(None)
        return np.array(amounts, float).reshape(len(self.sheet.rows), len(places))

    def without_blanks(self, amounts: Floats) -> Floats:
        """The amounts with 0 for blanks. Raises the sheet's faults first."""
        self.sheet.raise_faults()
        if blanks := int(np.isnan(amounts).sum()):
            self.sheet.notes.append(f"{blanks:,} blank cells count as no demand")
        return np.nan_to_num(amounts)
