"""From the pieces of a scenario back to a document, leaving out what is the default."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from scenarios import distributions
from scenarios.model import ALL, ByWarehouse


def write(scenario: Any) -> dict[str, Any]:
    """A document that reads back as `scenario`."""
    keys: dict[str, Any] = _plain(scenario)
    document = {"format": 1, "name": scenario.name, "time_unit": scenario.time_unit} | keys
    if scenario.sourcing.lateral_classes == scenario.classes:
        del document["sourcing"]["lateral_classes"]
    if not document["sourcing"]:
        del document["sourcing"]
    for warehouse in document["warehouses"].values():
        if len(scenario.classes) == 1:
            (warehouse["demand"],) = warehouse["demand"].values()
        if len(stockouts := set(warehouse["stockout"].values())) == 1:
            (warehouse["stockout"],) = stockouts
        if stockouts == {"emergency"}:
            del warehouse["stockout"]
    return document


def merged(document: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`document` with `changes` laid over it, table by table. None removes a key."""
    result = dict(document)
    for key, change in changes.items():
        if change is None:
            result.pop(key, None)
        elif isinstance(change, Mapping) and "distribution" not in change:
            under = result.get(key, {})
            if not isinstance(under, Mapping):
                under = {ALL: under} if key in ("hold_back", "lateral") else {}
            result[key] = merged(under, change)
        else:
            result[key] = change
    return result


def _plain(value: Any) -> Any:
    if isinstance(value, distributions.Distribution):
        return distributions.write(value)
    if isinstance(value, ByWarehouse):
        rest = {ALL: value.default} if value.default else {}
        return rest | dict(value.named) if value.named else value.default
    if is_dataclass(value):
        return {
            field.name: _plain(getattr(value, field.name))
            for field in fields(value)
            if getattr(value, field.name) != field.default
        }
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, tuple) else value
