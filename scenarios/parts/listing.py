"""From a sheet to a parts list: for each item, what differs at each warehouse."""

import datetime
import re
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache
from typing import Any

from scenarios.format import schema
from scenarios.format.keys import Unit
from scenarios.model.sites import ALL, CENTRAL
from scenarios.parts import sheets
from scenarios.parts.headers import IGNORE, SPELLINGS, Column, Headers, check_units, squeezed
from scenarios.parts.items import Parts, Template
from scenarios.parts.sheets import Reading, Sheet, text
from scenarios.parts.sheets.numbers import Numbers
from scenarios.support import units
from scenarios.support.errors import InputError, listed, number, unknown

MAX_ITEMS = 200_000
WORDS = ("item", "warehouse", "ask", "stockout")
AT_THE_CENTRE = (
    "stock",
    "lead_time",
    "repair_servers",
    "price",
    "costs.holding",
    "costs.on_hand",
    "costs.order",
)
Cells = dict[Column, Any]


def read(source: Any, template: Template, options: Reading) -> tuple[Parts, list[str]]:
    """The parts, and notes on what was assumed."""
    headers = Headers(template.classes, template.sites, template.columns)

    def score(row: sheets.Row) -> int:
        meaning = headers.among(row).meaning
        keys = {column[:2] for cell in row if cell != "" and (column := meaning(cell))}
        return len(keys) if ("item", None) in keys and len(keys) > 1 else 0

    wanted = "an item column and another that is understood ([columns] maps other names)"
    sheet = sheets.read(source, score, wanted, options)
    columns = _columns(sheet, headers.among(sheet.header), template)
    where = {column.key: k for k, column in columns.items()}
    sheet.keep_items(where["item"], needs_data=True)
    numeric = [k for k, column in columns.items() if column.key not in WORDS]
    convert = _converter(template, Numbers(sheet, numeric, options.get("decimal")))

    parts: Parts = {}
    spelling: dict[str, str] = {}
    first: dict[tuple[str, str | None], int] = {}
    blanks = 0
    for row_number, row in sheet.rows:
        cells, sound = Cells(), True
        for k, column in columns.items():
            try:
                if (value := convert(column, row[k])) is not None:
                    cells[column] = value
                blanks += value is None and column.key in ("stock", "demand", "lead_time")
            except InputError as error:
                sheet.fault(row_number, k, error)
                sound = False
        if not sound:
            continue
        item, site = cells.pop(Column("item")), cells.pop(Column("warehouse"), None)
        item = spelling.setdefault(item.casefold(), item)
        if (earlier := first.setdefault((item, site), row_number)) != row_number:
            at = f" at {site!r}" if site else ""
            sheet.fault(row_number, where["item"], f"{item!r}{at} is also in row {earlier}")
            continue
        try:
            _place(parts.setdefault(item, {}), site, cells, template)
        except InputError as error:
            sheet.fault(row_number, None, error)
        if len(parts) > MAX_ITEMS:
            raise InputError(f"has more than the limit of {MAX_ITEMS:,} items")
    sheet.raise_faults()
    if blanks:
        sheet.notes.append(
            f"{blanks:,} blank cells took the scenario's value, or 0 where it has none"
        )
    return parts, sheet.notes


def _columns(sheet: Sheet, headers: Headers, template: Template) -> dict[int, Column]:
    columns: dict[int, Column] = {}
    strange = []
    for k, header in enumerate(sheet.header):
        column = headers.meaning(header)
        if column is None and header != "":
            close = get_close_matches(squeezed(header), SPELLINGS, 1, 0.75)
            strange.append(repr(text(header)) + (f" (is it {close[0]}?)" if close else ""))
        elif column and column.key != IGNORE:
            check_units(header, column)
            if twin := [j for j, other in columns.items() if other[:2] == column[:2]]:
                raise InputError(
                    f"the columns {sheet.header[twin[0]]!r} and {header!r} both mean {column.key}; "
                    'set one to "ignore" in [columns]'
                )
            columns[k] = column
    keys = {column.key for column in columns.values()}
    if strange:
        sheet.notes.append(f"columns not used: {listed(strange, 20)}; [columns] can map them")
    if "price" in keys and template.holding_rate is None:
        sheet.notes.append("prices are not used, since the scenario has no holding_rate")
    for key in sorted({key for _, key in template.lacks} - keys):
        if key != "stock":
            raise InputError(f"has no {key} column, among {listed(sheet.header, 20)}")
        if "reorder_point" not in keys:
            sheet.notes.append(
                "there is no stock column, so stock is 0 where the scenario has none"
            )
    if (
        "warehouse" not in keys
        and len(template.warehouses) > 1
        and Column("stock") in columns.values()
    ):
        sheet.notes.append("with no warehouse column, `stock` is that of each warehouse")
    if plain := [text(sheet.header[k]) for k, c in columns.items() if c.timed and not c.unit]:
        sheet.notes.append(
            f"the time unit of {listed(plain)} is the scenario's: the {template.time_unit}"
        )
    return columns


def _converter(template: Template, numbers: Numbers) -> Callable[[Column, Any], Any]:
    """A function from a cell to the value of its key, or None. Equal cells are checked once."""
    sites = {squeezed(name) or name: name for name in template.sites} | {
        n: n for n in template.sites
    }

    def site(cell: str) -> str:
        if name := sites.get(cell) or sites.get(squeezed(cell)):
            return name
        raise unknown("warehouse", cell, template.sites) if cell else InputError("is empty")

    def lenders(cell: str) -> str | list[str]:
        if cell in template.warehouses:  # even one that is called "none"
            return [cell]
        if cell.lower() == ALL:
            return ALL
        if cell.lower() == "none":
            return []
        separator = ";" if _all_known(cell.split(";"), template) else "[;,]"
        return [site(name.strip()) for name in re.split(separator, cell) if name.strip()]

    def convert(column: Column, cell: Any) -> Any:
        key = column.key
        if key == "item":
            return _item(text(cell))
        if key == "warehouse":
            return site(text(cell))
        if cell == "":
            return None
        if key == "ask":
            return lenders(text(cell))
        value: Any = text(cell).lower()
        if column.timed:
            value = _time_or_rate(column, cell, numbers, template.time_unit)
        elif key not in WORDS and value != "ample":
            value = numbers.count(cell)
        if value is None:
            return None
        return number(value) if key == "price" else _checked(key, value)

    remembered: Any = cache(lambda column, cell, kind: convert(column, cell))
    return lambda column, cell: remembered(column, cell, type(cell))


def _all_known(names: list[str], template: Template) -> bool:
    return all(name.strip() in template.warehouses for name in names)


def _time_or_rate(column: Column, cell: Any, numbers: Numbers, time_unit: str) -> float | None:
    """A cell in the scenario's time unit. The cell's own unit beats that of its header."""
    if column.dimension is Unit.TIME and isinstance(cell, datetime.timedelta):
        return units.duration(units.spelt(cell), time_unit)
    found = numbers.value(cell)
    if found is None:
        return None
    amount, unit = found
    if column.dimension is Unit.TIME:
        return units.duration(f"{number(amount)!r} {unit or column.unit or ''}", time_unit)
    if column.unit and not unit:
        unit = f"/{column.unit}"
    return units.rate(f"{number(amount)!r} {unit}", time_unit)


def _item(name: str) -> str:
    if name == ALL or name.startswith(("#ERROR", "#N/A", "#REF!")):
        raise InputError(f"{name!r} cannot be an item's name")
    return schema.name(name)


def _checked(key: str, value: Any) -> Any:
    table, _, inner = key.partition(".")
    try:
        found = schema.check(schema.WarehouseKeys, {table: {inner: value} if inner else value})
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{key}: ")) from None
    return found[key] if isinstance(found.get(key), int) else value


def _place(
    item: dict[str, dict[str, Any]], site: str | None, cells: Cells, template: Template
) -> None:
    """Enter one row: at its warehouse, or at all of them if the list names none."""
    if (
        price := cells.pop(Column("price"), None)
    ) is not None and template.holding_rate is not None:
        holding = (
            price * template.holding_rate * units.HOURS[template.time_unit] / units.HOURS["year"]
        )
        if not any(column.key == "costs.holding" for column in cells):
            cells[Column("costs.holding")] = holding
        if template.has_central:
            item.setdefault(CENTRAL, {}).setdefault("costs", {"holding": holding})
    for name in [site] if site else template.warehouses:
        item.setdefault(name, {})
    for (key, of, _), value in cells.items():
        if site == CENTRAL and template.has_central and key not in AT_THE_CENTRE:
            if value:
                raise InputError(f"the centre takes no {key}")
        elif key == "demand":
            for (name, group), share in template.split(site, of).items():
                item[name].setdefault(key, {})[group] = value * share
        else:
            own = (of if key in ("stock", "lead_time") else None) or site
            for name in [own] if own else template.warehouses:
                table, inner = (key, of) if key == "stockout" else key.partition(".")[::2]
                entry = item.setdefault(name, {})
                (entry.setdefault(table, {}) if inner else entry)[inner or key] = value
    for name in [site] if site else template.warehouses:
        if _is_idle(item[name]):
            continue
        if (name, "lead_time") in template.lacks and "lead_time" not in item[name]:
            raise InputError(f"has no lead time, and the scenario gives none for {name!r}")


def _is_idle(keys: dict[str, Any]) -> bool:
    """Whether a row says that there is no stock and no demand, and so needs no lead time."""
    return keys.get("stock") == 0 and "demand" in keys and not any(keys["demand"].values())
