"""Where a scenario's parts come from: a file, a DataFrame, or rows in the scenario itself."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from scenarios.format import schema
from scenarios.format.keys import Key, Kind, Named, Unit
from scenarios.model.sites import ALL, CENTRAL
from scenarios.parts import listing
from scenarios.parts.headers import BY_CLASS
from scenarios.parts.items import Parts, Template
from scenarios.parts.sheets import Reading
from scenarios.support.errors import InputError, choice, located


def read(given: Any, folder: Path, template: Template, options: Reading) -> tuple[Parts, list[str]]:
    """The parts and the notes on them. A file's name is taken from `folder`."""
    if isinstance(given, list):
        return _from_rows(given, template), []
    if isinstance(given, Mapping):
        with located("parts"):
            for key, value in given.items():
                choice("key", key, ["file", *Reading.__annotations__])
                schema.name(value)
        chosen: Any = {**given, **{key: value for key, value in options.items() if value}}
        given, options = chosen.pop("file", None), chosen
    is_file = isinstance(given, str | Path)
    with located(given if is_file else "parts"):
        return listing.read(folder / given if is_file else given, template, options)


def as_rows(parts: Parts) -> list[dict[str, Any]]:
    return [
        {"item": item, "warehouse": site, **deepcopy(keys)}
        for item, sites in parts.items()
        for site, keys in sites.items()
    ]


def _from_rows(rows: list[Any], template: Template) -> Parts:
    """The inverse of `as_rows`."""
    parts: Parts = {}
    for number, row in enumerate(rows, 1):
        with located(f"parts, row {number}"):
            if not isinstance(row, dict) or row.get("item") in (None, ALL):
                raise InputError("must be a table with an item and a warehouse")
            keys = deepcopy(row)
            sites = parts.setdefault(schema.name(keys.pop("item")), {})
            site = choice("warehouse", keys.pop("warehouse", None), template.sites)
            if site in sites:
                raise InputError(f"{row['item']!r} at {site!r} is there twice")
            kind = (
                schema.CentralKeys
                if site == CENTRAL and template.has_central
                else schema.WarehouseKeys
            )
            checked = schema.check(kind, keys, template.time_unit)
            for group in checked["demand"] if isinstance(checked.get("demand"), dict) else ():
                choice("class", group, template.classes)
            if "lead_time" in keys and not isinstance(keys["lead_time"], dict):
                keys["lead_time"] = checked["lead_time"].mean
            sites[site] = keys | {
                k: checked[k] for k in keys.keys() & {"stock", "demand", "costs", "times"}
            }
    return parts


def as_columns(parts: Parts, time_unit: str) -> list[dict[str, Any]]:
    """Rows with the headers that `listing` reads back."""
    suffixes = {Unit.NONE: "", Unit.TIME: f" ({time_unit}s)", Unit.RATE: f" (per {time_unit})"}
    # Where a warehouse is called "none", that word is its name.
    nobody = ";" if any("none" in sites for sites in parts.values()) else "none"

    def cells(header: str, value: Any, key: Key) -> Iterator[tuple[str, Any]]:
        if isinstance(value, list | tuple):
            yield header, "; ".join(value) or nobody
        elif not isinstance(value, dict):
            yield header + suffixes[key.unit], value
        elif key.kind is Kind.TABLE:
            for name, entry in value.items():
                yield from cells(f"{header}.{name}", entry, key.child(name))
        elif key.named is Named.CLASSES and header in BY_CLASS:
            for name, entry in value.items():
                own = header if name == ALL else f"{header}_{name}"
                yield from cells(own, entry, key.child(name))
        else:
            raise InputError(
                f"a table of {header} does not fit in one cell; save the plan as .toml"
            )

    rows = []
    for row in as_rows(parts):
        flat: dict[str, Any] = {}
        for name, value in row.items():
            flat.update(cells(name, value, schema.PARTS.child(name)))
        rows.append(flat)
    return rows
