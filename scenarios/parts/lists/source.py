"""Where a scenario's parts come from: a file, a DataFrame, or rows in the scenario itself."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from itertools import zip_longest
from pathlib import Path
from typing import Any, cast

from scenarios.format import schema
from scenarios.format.keys import Key, Kind, Named, Unit
from scenarios.model.sites import ALL, CENTRAL
from scenarios.parts.columns.column import BY_CLASS, SUPERSEDED_BY
from scenarios.parts.lists import reading, row_checks
from scenarios.parts.lists.details import Details
from scenarios.parts.lists.rows import Listed, PartRow, Parts
from scenarios.parts.lists.template import Template
from scenarios.parts.sheets import Reading
from scenarios.parts.spelling import text
from scenarios.support.errors import InputError, check_known, choice, located, one_or_more

GROUPS = "groups"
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
        return _from_rows(given, template)
    if isinstance(given, Mapping):
        given, options = _file_and_options(given, options)
    if isinstance(given, str | Path):
        with located(given):
            return reading.read(folder / given, template, options)
    with located("parts"):
        return reading.read(given, template, options)


def _file_and_options(table: Mapping[str, str], options: Reading) -> tuple[object, Reading]:
    """Reads `parts = { file = "...", sheet = "..." }`. The caller's options win."""
    with located("parts"):
        for key, value in table.items():
            choice("key", key, ["file", *Reading.__annotations__])
            schema.name(value)
    chosen = {**table, **{key: value for key, value in options.items() if value}}
    file = chosen.pop("file", None)
    return file, cast(Reading, chosen)


def as_rows(parts: Parts, details: Details, grouping: Iterable[str]) -> list[dict[str, Any]]:
    """The list as a document holds it: a table for each item and site.

    An item's first has its successor, and its values in the columns on which groups rest.
    """
    columns = {header: cells for header in grouping if (cells := details.column(header))}
    tables = []
    for item, sites in parts.items():
        about: dict[str, Any] = {}
        if item in details.successors:
            about[SUPERSEDED_BY] = details.successors[item]
        for header, cells in columns.items():
            if values := list(dict.fromkeys(map(text, cells.get(item, ())))):
                about.setdefault(GROUPS, {})[header] = values
        for site, row in sites.items():
            tables.append({"item": item, "warehouse": site, **_copied(row), **about})
            about = {}
    return tables


def _copied(value: Any) -> Any:
    """A value with tables and lists of its own."""
    if isinstance(value, dict):
        return {key: _copied(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_copied(entry) for entry in value]
    return value


def _from_rows(tables: list[object], template: Template) -> Listed:
    """The inverse of `as_rows`."""
    parts: Parts = {}
    successors = {}
    groups: dict[str, dict[str, list[str]]] = {}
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
            if SUPERSEDED_BY in keys:
                successors[item] = schema.name(keys.pop(SUPERSEDED_BY))
            if GROUPS in keys:
                groups[item] = _checked_groups(keys.pop(GROUPS))
            sites[site] = _checked_row(keys, site, template)
    for item, rows in parts.items():
        with located(f"parts, item {item!r}"):
            counts = {row["per_machine"] for row in rows.values() if "per_machine" in row}
            row_checks.check_per_machine(counts)
            row_checks.check_supply_lines(rows, template)
    return Listed(parts, [], _details(successors, groups))


def _checked_groups(table: object) -> dict[str, list[str]]:
    with located(GROUPS):
        if not isinstance(table, dict):
            raise InputError('must be a table such as { Criticality = "high" }')
        return {header: list(map(schema.name, one_or_more(own))) for header, own in table.items()}


def _details(successors: dict[str, str], groups: dict[str, dict[str, list[str]]]) -> Details:
    """An item with several values in a column gets a row of cells for each, at no real site."""
    headers = tuple(dict.fromkeys(header for own in groups.values() for header in own))
    details = Details(successors=successors, own_headers=headers)
    for item, own in groups.items():
        rows = zip_longest(*(own.get(header, ()) for header in headers))
        details.own_cells[item] = {" " * k or None: list(cells) for k, cells in enumerate(rows)}
    return details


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
    row_checks.check_maximum(row, template.sites[site])
    row_checks.settle_repair(row, site, template)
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
    """Rows with the headers that `reading` reads back."""
    # Where a warehouse is called "none", that word is its name.
    nobody = ";" if any("none" in sites for sites in parts.values()) else "none"
    headers = _Headers("", schema.PARTS, time_unit)
    rows = []
    for item, sites in parts.items():
        for site, row in sites.items():
            cells = {"item": item, "warehouse": site}
            _add_cells(cells, row, headers, nobody)
            rows.append(cells)
    return rows


class _Headers(dict[str, "_Headers"]):
    """The header of a key, and by name those of the keys within it, each made at its first use."""

    def __init__(self, path: str, key: Key, time_unit: str) -> None:
        self.path = path
        self._key = key
        self._time_unit = time_unit
        self._is_by_class = key.named is Named.CLASSES and path in BY_CLASS
        self.has_inner = self._is_by_class or key.kind in (Kind.TABLE, Kind.ROWS)
        self.header = path
        if key.unit is Unit.TIME:
            self.header = f"{path} ({time_unit}s)"
        elif key.unit is Unit.RATE:
            self.header = f"{path} (per {time_unit})"

    def __missing__(self, name: str) -> "_Headers":
        path = f"{self.path}.{name}" if self.path else name
        if self._is_by_class:
            path = _class_header(self.path, name)
        self[name] = _Headers(path, self._key.child(name), self._time_unit)
        return self[name]


def _add_cells(
    cells: dict[str, Any], table: Mapping[str, Any], headers: _Headers, nobody: str
) -> None:
    """Add a cell for each value in a table. `nobody` stands for an empty list of lenders."""
    if not headers.has_inner:
        raise InputError(
            f"a table of {headers.path} does not fit in one cell; save the plan as .toml"
        )
    for name, value in table.items():
        if isinstance(value, dict):
            _add_cells(cells, value, headers[name], nobody)
        elif isinstance(value, (list, tuple)):
            cells[headers[name].header] = "; ".join(value) or nobody
        else:
            cells[headers[name].header] = value


def _class_header(header: str, customer_class: str) -> str:
    if customer_class == ALL:
        return header
    return f"{header}_{customer_class}"
