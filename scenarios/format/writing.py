"""From the pieces of a scenario back to a document, leaving out what is the default."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from scenarios.format import policy
from scenarios.model import distributions
from scenarios.model.sites import ALL, ByWarehouse


def write(scenario: Any) -> dict[str, Any]:
    """A document that reads back as `scenario`."""
    keys: dict[str, Any] = _plain(scenario)
    document = {"format": 1, "name": scenario.name, "time_unit": scenario.time_unit} | keys
    if scenario.sourcing.lateral_classes == scenario.classes:
        del document["sourcing"]["lateral_classes"]
    if not document["sourcing"]:
        del document["sourcing"]
    for name, sources in (scenario.policy or {}).items():
        document["policy"][name] = policy.nested(sources, scenario.warehouses)
    if central := document.get("central"):
        del central["demand"], central["stockout"]
        if "replenishment" in central["costs"]:
            central["costs"]["repair"] = central["costs"].pop("replenishment")
        if not central["costs"]:
            del central["costs"]
    for warehouse in document["warehouses"].values():
        warehouse.pop("supplier", None)
        if "reorder_point" in warehouse:
            warehouse["order_quantity"] = warehouse.pop("stock") - warehouse["reorder_point"]
        if len(scenario.classes) == 1:
            (warehouse["demand"],) = warehouse["demand"].values()
        if len(stockouts := set(warehouse["stockout"].values())) == 1:
            (warehouse["stockout"],) = stockouts
        if stockouts == {"emergency"}:
            del warehouse["stockout"]
    return document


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
            if field.name[0] != "_" and getattr(value, field.name) != field.default
        }
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, tuple) else value
