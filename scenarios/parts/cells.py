"""From one cell of a parts list to the value of its key."""

import datetime
import re
import unicodedata
from functools import lru_cache

from scenarios.format import schema
from scenarios.format.keys import Unit
from scenarios.model.sites import ALL
from scenarios.parts.headers import MINIMUM, PERCENT, PRICE_UNIT, Column, squeezed
from scenarios.parts.sheets import Cell, text
from scenarios.parts.sheets.numbers import PIECES, Numbers
from scenarios.parts.template import Template
from scenarios.support import units
from scenarios.support.errors import InputError, number, unknown

WORD_KEYS = ("item", "warehouse", "ask", "stockout")
"""The columns that hold no numbers."""
CellValue = str | float | list[str]


class CellReader:
    """Reads and checks the cells of one sheet."""

    def __init__(self, template: Template, numbers: Numbers) -> None:
        self._template = template
        self._numbers = numbers
        self._sites = {squeezed(name) or name: name for name in template.sites}
        self._sites |= {name: name for name in template.sites}
        self._forms = {unicodedata.normalize("NFC", name): name for name in template.sites}
        self.value = lru_cache(maxsize=None, typed=True)(self._value)
        """A cell's value, or None for a blank. Equal cells of a column are checked once."""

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
        value = self._word_or_number(column, cell)
        if value is None:
            return None
        if column.key == "price":
            return number(value)
        if column.key == MINIMUM:
            return _checked("reorder_point", value)
        return _checked(column.key, value)

    def _price_unit(self, cell: Cell) -> float | None:
        """The number of pieces that a price is for; None if the cell only says "each"."""
        if text(cell).lower() in (*PIECES, "each", "piece"):
            return None
        count = self._numbers.count(cell)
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
        return _scaled(count, column)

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
        amount = _scaled(amount, column)
        if column.dimension is Unit.TIME:
            return units.duration(f"{number(amount)!r} {unit or column.unit or ''}", time_unit)
        if column.unit and not unit:
            unit = f"/{column.unit}"
        return units.rate(f"{number(amount)!r} {unit}", time_unit)


def name_key(name: str) -> str:
    """The same text for names that differ only in their capitals or their Unicode form."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold())


def _scaled(amount: float, column: Column) -> float:
    """Rounded to 15 digits, so that 1.001 thousands are a whole number."""
    for piece in column.scale:
        amount = float(f"{amount * piece.factor:.15g}")
    return amount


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
