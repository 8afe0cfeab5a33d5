"""From the pieces of a scenario back to a document, leaving out what is the default.

Checkpoints hold a hash of the document, so the order of its keys must stay as it is.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from scenarios.format import distributions, policy
from scenarios.model.description import Description
from scenarios.model.distributions import Distribution
from scenarios.model.sites import ALL, CENTRAL, ByWarehouse, Site


def write(scenario: Description) -> dict[str, Any]:
    """A document that reads back as `scenario`."""
    top = CENTRAL if scenario.central else None
    document = {
        "format": 1,
        "name": scenario.name,
        "time_unit": scenario.time_unit,
        "classes": None if scenario.classes == (ALL,) else list(scenario.classes),
        "holding_rate": scenario.holding_rate,
        "sourcing": _sourcing(scenario),
        "central": _central(scenario.central) if scenario.central else None,
        "review": _plain(scenario.review),
        "warehouses": {name: _site(site, top) for name, site in scenario.warehouses.items()},
        "policy": policy.write(scenario),
        "targets": _plain(scenario.targets),
        "columns": _plain(scenario.columns),
    }
    return {key: value for key, value in document.items() if value is not None}


def _sourcing(scenario: Description) -> dict[str, Any] | None:
    table = _plain(scenario.sourcing)
    if scenario.sourcing.lateral_classes == scenario.classes:
        del table["lateral_classes"]
    return table or None


def _site(site: Site, usual_supplier: str | None = None) -> dict[str, Any]:
    """A site's table, in the shortest spelling of each key."""
    table: dict[str, Any] = _plain(site)
    if site.supplier == usual_supplier:
        table.pop("supplier", None)
    if site.reorder_point is not None:
        del table["stock"]
        if site.maximum is None:
            table["order_quantity"] = site.lot
    if site.response_time and len(site.demand) == 1:
        (table["response_time"],) = site.response_time.values()
    if len(site.demand) == 1:
        (table["demand"],) = site.demand.values()
    stockouts = set(site.stockout.values())
    if stockouts == {"emergency"}:
        del table["stockout"]
    elif len(stockouts) == 1:
        table["stockout"] = stockouts.pop()
    return table


def _central(site: Site) -> dict[str, Any]:
    """A site's table as [central] spells it."""
    table = _site(site)
    del table["demand"]
    costs = table.pop("costs", {})
    if "replenishment" in costs:
        costs["repair"] = costs.pop("replenishment")
    if costs:
        table["costs"] = costs
    return table


def _plain(value: object) -> Any:
    """Any piece of a scenario as dictionaries, lists, numbers and text."""
    if isinstance(value, Distribution):
        return distributions.write(value)
    if isinstance(value, ByWarehouse):
        return _by_warehouse(value)
    if is_dataclass(value):
        return {
            field.name: _plain(getattr(value, field.name))
            for field in fields(value)
            if getattr(value, field.name) != field.default
        }
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        return [_plain(entry) for entry in value]
    return value


def _by_warehouse(value: ByWarehouse[float]) -> float | dict[str, float]:
    if not value.named:
        return value.default
    if not value.default:
        return dict(value.named)
    return {ALL: value.default, **value.named}
