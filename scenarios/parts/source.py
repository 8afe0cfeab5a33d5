"""Where a scenario's parts come from: a file, a DataFrame, or rows in the scenario itself."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, cast

from scenarios.format import schema
from scenarios.format.keys import Key, Kind, Named, Unit
from scenarios.model.sites import ALL, CENTRAL
from scenarios.parts import listing, settling
from scenarios.parts.details import Details
from scenarios.parts.headers import BY_CLASS
from scenarios.parts.items import Listed, PartRow, Parts
from scenarios.parts.sheets import Reading
from scenarios.parts.template import Template
from scenarios.support.errors import InputError, check_known, choice, located

OF_THE_SCENARIO = ("fleet", "response_time", "supplier")
"""The keys that are the same for every item, so that all items have the same rows of figures."""
CONVERTED = {
    "stock",
    "demand",
    "costs",
    "times",
    "maximum",
    "per_machine",
    "minimum_stock",
    "price",
}
"""The keys that a row holds as the schema converts them."""


def read(given: object, folder: Path, template: Template, options: Reading) -> Listed:
    """The list that `parts` gives. A file's name is taken from `folder`."""
    if isinstance(given, list):
        return Listed(_from_rows(given, template), [], Details())
    if isinstance(given, Mapping):
        given, options = _file_and_options(given, options)
    if isinstance(given, str | Path):
        with located(given):
            return listing.read(folder / given, template, options)
    with located("parts"):
        return listing.read(given, template, options)


def _file_and_options(table: Mapping[str, str], options: Reading) -> tuple[object, Reading]:
    """Reads `parts = { file = "...", sheet = "..." }`. The caller's options win."""
    with located("parts"):
        for key, value in table.items():
            choice("key", key, ["file", *Reading.__annotations__])
            schema.name(value)
    chosen = {**table, **{key: value for key, value in options.items() if value}}
    file = chosen.pop("file", None)
    return file, cast(Reading, chosen)


def as_rows(parts: Parts) -> list[dict[str, Any]]:
    """The list as a document holds it: a table for each item and site."""
    return [
        {"item": item, "warehouse": site, **deepcopy(row)}
        for item, sites in parts.items()
        for site, row in sites.items()
    ]


def _from_rows(tables: list[object], template: Template) -> Parts:
    """The inverse of `as_rows`."""
    parts: Parts = {}
    for number, table in enumerate(tables, 1):
        with located(f"parts, row {number}"):
            if not isinstance(table, dict) or table.get("item") in (None, ALL):
                raise InputError("must be a table with an item and a warehouse")
            keys = deepcopy(table)
            item = schema.name(keys.pop("item"))
            site = choice("warehouse", keys.pop("warehouse", None), template.sites)
            sites = parts.setdefault(item, {})
            if site in sites:
                raise InputError(f"{item!r} at {site!r} is there twice")
            sites[site] = _checked_row(keys, site, template)
    for item, rows in parts.items():
        with located(f"parts, item {item!r}"):
            counts = {row["per_machine"] for row in rows.values() if "per_machine" in row}
            settling.check_per_machine(counts)
            settling.check_supply_lines(rows, template)
    return parts


def _checked_row(keys: dict[str, Any], site: str, template: Template) -> PartRow:
    """The row, with its times and rates in the scenario's time unit."""
    for key in OF_THE_SCENARIO:
        if key in keys:
            raise InputError(f"{key}: is the same for all items, so give it in the scenario")
    at_centre = site == CENTRAL and template.has_central
    allowed = schema.CentralKeys if at_centre else schema.WarehouseKeys
    checked = schema.check(allowed, keys, template.time_unit)
    if isinstance(checked.get("demand"), dict):
        check_known("class", checked["demand"], template.classes)
    if "lead_time" in keys and not isinstance(keys["lead_time"], dict):
        keys["lead_time"] = checked["lead_time"].mean
    if "lead_time" in keys.get("repair", {}) and not isinstance(keys["repair"]["lead_time"], dict):
        keys["repair"]["lead_time"] = checked["repair"]["lead_time"].mean
    for key in keys.keys() & CONVERTED:
        keys[key] = checked[key]
    row = cast(PartRow, keys)
    holding = template.holding_cost(row.get("price"))
    if holding is not None:
        row.setdefault("costs", {}).setdefault("holding", holding)
    _let_maximum_yield(row)
    settling.check_maximum(row, template.sites[site])
    settling.settle_repair(row, site, template)
    return row


def _let_maximum_yield(row: PartRow) -> None:
    """As in a file: to an order quantity, or with its reorder point to a stock."""
    if "maximum" not in row:
        return
    if "order_quantity" in row:
        del row["maximum"]
    elif "stock" in row:
        del row["maximum"]
        row.pop("reorder_point", None)


def as_columns(parts: Parts, time_unit: str) -> list[dict[str, Any]]:
    """Rows with the headers that `listing` reads back."""
    # Where a warehouse is called "none", that word is its name.
    nobody = ";" if any("none" in sites for sites in parts.values()) else "none"
    rows = []
    for row in as_rows(parts):
        flat: dict[str, Any] = {}
        for name, value in row.items():
            flat.update(_cells(name, value, schema.PARTS.child(name), time_unit, nobody))
        rows.append(flat)
    return rows


def _cells(
    header: str, value: object, key: Key, time_unit: str, nobody: str
) -> Iterator[tuple[str, object]]:
    """The headers and cells for one value. `nobody` stands for an empty list of lenders."""
    if isinstance(value, list | tuple):
        yield header, "; ".join(value) or nobody
    elif isinstance(value, dict):
        by_class = key.named is Named.CLASSES and header in BY_CLASS
        if key.kind is not Kind.TABLE and not by_class:
            raise InputError(
                f"a table of {header} does not fit in one cell; save the plan as .toml"
            )
        for name, entry in value.items():
            inner = _class_header(header, name) if by_class else f"{header}.{name}"
            yield from _cells(inner, entry, key.child(name), time_unit, nobody)
    elif key.unit is Unit.TIME:
        yield f"{header} ({time_unit}s)", value
    elif key.unit is Unit.RATE:
        yield f"{header} (per {time_unit})", value
    else:
        yield header, value


def _class_header(header: str, customer_class: str) -> str:
    if customer_class == ALL:
        return header
    return f"{header}_{customer_class}"
