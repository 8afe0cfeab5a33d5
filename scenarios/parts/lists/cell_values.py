"""From the cells of a parts list to the values of their keys."""

import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from scenarios.format import schema
from scenarios.format.keys import Unit
from scenarios.model.sites import ALL
from scenarios.parts.columns.column import MINIMUM, PERCENT, PRICE_UNIT, WORD_KEYS, Column
from scenarios.parts.lists.template import Template
from scenarios.parts.sheets import Sheet
from scenarios.parts.sheets.numbers import PIECES, Numbers
from scenarios.parts.spelling import Cell, squeezed, text
from scenarios.support import units
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, number, unknown

CellValue = str | float | list[str]
_PLAIN = re.compile(r"-?[0-9]{1,30}(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")
"""A number as a program writes it. The limits on its digits keep it finite."""
_NO_DIGITS = re.compile(r"[ -/:-~\u2013\u2014]*")


class CellReader:
    """Reads and checks the cells of one sheet. The columns at `places` settle the decimal mark."""

    def __init__(
        self, template: Template, sheet: Sheet, places: Sequence[int], decimal: str | None
    ) -> None:
        self._template = template
        texts = {row[at] for at in places for _, row in sheet.rows if isinstance(row[at], str)}
        self._amounts = {cell: float(cell) for cell in filter(_PLAIN.fullmatch, texts)}
        """The number in each text that holds a number and no unit."""
        others = texts.difference(self._amounts)
        if decimal is None and sheet.point_is_decimal and all(map(_NO_DIGITS.fullmatch, others)):
            self._numbers = Numbers(sheet, [], decimal)  # no cell can vote against the point
        else:
            self._numbers = Numbers(sheet, places, decimal)
            self._amounts = _bare_amounts(texts, self._numbers)
        self._sites = {squeezed(name) or name: name for name in template.sites}
        self._sites |= {name: name for name in template.sites}
        self._forms = {unicodedata.normalize("NFC", name): name for name in template.sites}
        self.value = lru_cache(maxsize=None, typed=True)(self._value)
        """A cell's value, or None for a blank. Equal cells of a column are checked once."""

    def values(self, column: Column, cells: Sequence[Cell]) -> Sequence[CellValue | None]:
        """The `value` of each cell. If any is at fault, the error is that of one of them."""
        if column.key == "item":
            return [_item(text(cell)) for cell in cells]
        is_amount = column.key not in (*WORD_KEYS, PRICE_UNIT, "repair.share", "order_quantity")
        if is_amount and column.unit in (None, *units.HOURS):
            amounts: list[Cell] = [
                math.nan if cell == "" else self._amounts.get(cell, cell) for cell in cells
            ]
            if set(map(type, amounts)) <= {int, float}:
                return self._from_amounts(column, amounts)
        return [self.value(column, cell) for cell in cells]

    def _from_amounts(self, column: Column, amounts: list[float]) -> Sequence[float | None]:
        """The values of bare numbers, with NaN for a blank.

        A key takes the numbers or the whole numbers in a range, less perhaps the tiny ones. So all
        of a column pass its check if the extremes do, the least above 0, and one with a fraction.
        """
        scaled = list(map(column.scaled, amounts)) if column.scale else amounts
        given = np.array(scaled, float)
        values = self._in_time_unit(column, given)
        is_blank = np.isnan(values)
        if is_blank.all():
            return [None] * len(values)
        telling = (
            np.nanargmin(given),
            np.nanargmax(given),
            np.where(values > 0, values, np.inf).argmin(),
            (values > np.floor(values)).argmax(),
        )
        checked = [self.value(column, amounts[at]) for at in telling if not is_blank[at]]
        filled = np.where(is_blank, 0, values).astype(type(checked[0]))
        found: list[float | None] = filled.tolist()
        for at in np.flatnonzero(is_blank):
            found[at] = None
        return found

    def _in_time_unit(self, column: Column, amounts: Floats) -> Floats:
        """The steps are those of `units.duration` and `units.rate`, so the rounding is too."""
        if not column.timed:
            return amounts
        wanted = units.HOURS[self._template.time_unit]
        given = units.HOURS[column.unit or self._template.time_unit]
        with np.errstate(over="ignore"):  # the check refuses such an amount
            if column.dimension is Unit.TIME:
                return amounts * given / wanted
            return amounts * wanted / given

    def count(self, cell: Cell) -> float | None:
        """A number that has no unit but pieces; None for a blank."""
        if isinstance(cell, str) and cell in self._amounts:
            return self._amounts[cell]
        return self._numbers.count(cell)

    def _value(self, column: Column, cell: Cell) -> CellValue | None:
        if column.key == "item":
            return _item(text(cell))
        if column.key == "warehouse":
            return self._site(text(cell))
        if cell == "":
            return None
        if column.key == "ask":
            return self._lenders(text(cell))
        if column.key == PRICE_UNIT:
            return self._price_unit(cell)
        value = self._word_or_number(column, self._amounts.get(cell, cell))
        if value is None:
            return None
        if column.key == "price":
            return number(value)
        if column.key == "order_quantity" and value == 0:  # systems write it where there is none
            return None
        if column.key == MINIMUM:
            return _checked("reorder_point", value)
        return _checked(column.key, value)

    def _price_unit(self, cell: Cell) -> float | None:
        """The number of pieces that a price is for; None if the cell only says "each"."""
        if text(cell).lower() in PIECES:
            return None
        count = self.count(cell)
        if count is not None and count <= 0:
            raise InputError(f"must be the number of pieces that the price is for, not {cell!r}")
        return count

    def _site(self, spelling: str) -> str:
        """The scenario's name for a site, whatever the capitals and punctuation."""
        if name := self._sites.get(spelling) or self._sites.get(squeezed(spelling)):
            return name
        if not spelling:
            raise InputError("is empty")
        raise unknown("warehouse", spelling, self._template.sites)

    def _in_scenario_form(self, name: str) -> str:
        """A site's name in the Unicode form that the scenario has. Other text stays as it is."""
        if name in self._template.sites:
            return name
        return self._forms.get(unicodedata.normalize("NFC", name), name)

    def _lenders(self, cell: str) -> str | list[str]:
        """The word "all", or the names in a list. A comma may be a part of a name."""
        warehouses = self._template.warehouses
        cell = self._in_scenario_form(cell)
        if cell in warehouses:  # even one that is called "none"
            return [cell]
        if cell.lower() == ALL:
            return ALL
        if cell.lower() == "none":
            return []
        names = [self._in_scenario_form(name.strip()) for name in cell.split(";")]
        if not all(name in warehouses for name in names):
            names = [name.strip() for name in re.split("[;,]", cell)]
        return [self._site(name) for name in names if name]

    def _word_or_number(self, column: Column, cell: Cell) -> str | float | None:
        if column.timed:
            return self._time_or_rate(column, cell)
        if column.key == "repair.share":
            return self._numbers.share(cell, in_percent=column.unit == PERCENT)
        word = text(cell).lower()
        if column.key in WORD_KEYS or word == "ample":
            return word
        count = self._numbers.count(cell)
        if count is None:
            return None
        return column.scaled(count)

    def _time_or_rate(self, column: Column, cell: Cell) -> float | None:
        """A cell in the scenario's time unit. The cell's own unit beats that of its header."""
        time_unit = self._template.time_unit
        if column.dimension is Unit.TIME and isinstance(cell, datetime.timedelta):
            return units.duration(units.spelt(cell), time_unit)
        found = self._numbers.value(cell)
        if found is None:
            return None
        amount, unit = found
        if unit and column.scale:
            raise InputError(f"{cell!r:.60} has a unit, under a header with a scale of its own")
        amount = column.scaled(amount)
        if column.dimension is Unit.TIME:
            return units.duration(f"{number(amount)!r} {unit or column.unit or ''}", time_unit)
        if column.unit and not unit:
            unit = f"/{column.unit}"
        return units.rate(f"{number(amount)!r} {unit}", time_unit)


def _bare_amounts(texts: set[str], numbers: Numbers) -> dict[str, float]:
    """The number in each text that holds a number and no unit."""
    amounts = {}
    for cell in texts:
        with suppress(InputError):
            found = numbers.value(cell)
            if found and not found.unit:
                amounts[cell] = found.amount
    return amounts


def _item(name: str) -> str:
    if name == ALL or name.startswith(("#ERROR", "#N/A", "#REF!")):
        raise InputError(f"{name!r} cannot be an item's name")
    return schema.name(name)


def _checked(key: str, value: str | float) -> str | float:
    """The value, if a scenario file would take it for this key. A count becomes an `int`."""
    table, _, inner = key.partition(".")
    document = {table: {inner: value}} if inner else {key: value}
    try:
        converted = schema.check(schema.WarehouseKeys, document)[table]
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{key}: ")) from None
    if inner:
        converted = converted[inner]
    if isinstance(converted, int):
        return converted
    return value
