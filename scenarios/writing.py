"""From the pieces of a scenario back to a document, leaving out what is the default."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from scenarios import distributions, policy, units
from scenarios.errors import located
from scenarios.model import ALL, ByWarehouse

TIMES = ("lead_time", "times", "period", "day", "waiting_time")
RATES = ("demand", "holding", "on_hand", "waiting")
UNITLESS = ("cv", "weights", "distribution")
RIVALS = {
    "stock": ("reorder_point", "order_quantity", "fill_rate"),
    "reorder_point": ("stock", "fill_rate"),
}
"""Setting a key takes the place of these."""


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
    for warehouse in document["warehouses"].values():
        if "reorder_point" in warehouse:
            warehouse["order_quantity"] = warehouse.pop("stock") - warehouse["reorder_point"]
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
    for key, rivals in RIVALS.items():
        for rival in rivals if isinstance(changes.get(key), int) else ():
            result.pop(rival, None)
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


def changed(document: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """What `Scenario.replace` makes of a document that `write` gave."""
    if "time_unit" in changes:
        with located("time_unit"):
            _convert(document, units.unit(changes["time_unit"]))
    if isinstance(everywhere := changes.get("defaults"), Mapping):
        for name, warehouse in document["warehouses"].items():
            own = dict(everywhere)
            if isinstance(own.get("ask"), list | tuple):
                own["ask"] = [other for other in own["ask"] if other != name]
            document["warehouses"][name] = merged(warehouse, own)
    return merged(document, changes)


def _convert(document: dict[str, Any], time_unit: str) -> None:
    factor = units.HOURS[document["time_unit"]] / units.HOURS[time_unit]

    def scaled(value: Any, by: float) -> Any:
        if isinstance(value, dict):
            shaped = "distribution" in value
            return {k: v if shaped and k in UNITLESS else scaled(v, by) for k, v in value.items()}
        return [entry * by for entry in value] if isinstance(value, list) else value * by

    targets = document.get("targets", {})
    for table in (document.get("review", {}), targets, *targets.get("warehouses", {}).values()):
        table |= {key: scaled(table[key], factor) for key in TIMES if key in table}
    for site in (
        *document["warehouses"].values(),
        document.get("central", {}),
        *document.get("parts", []),
    ):
        for table in (site, site.get("costs", {})):
            table |= {key: scaled(table[key], factor) for key in TIMES if key in table}
            table |= {key: scaled(table[key], 1 / factor) for key in RATES if key in table}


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
