"""A parts list's rows, what a scenario leaves to them, and the sites that they make."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict

from scenarios.format.distributions import write as write_distribution
from scenarios.model import distributions
from scenarios.model.description import Description
from scenarios.model.sites import CENTRAL, Site
from scenarios.parts.lists.details import Details

REQUIRED = ("stock", "demand", "lead_time")
"""The keys that every warehouse needs, from the scenario or from the list."""


class RepairRow(TypedDict, total=False):
    """What differs in a site's `repair` for one item."""

    share: float
    lead_time: float | dict[str, object]
    servers: int | str
    cost: float


class PartRow(TypedDict, total=False):
    """What differs for one item at one site, with the keys of a scenario file.

    It is a dictionary since it is saved as it is, and checkpoints hash its keys in their order.
    """

    stock: int
    reorder_point: int
    order_quantity: int
    maximum: int
    minimum_stock: int
    price: float
    demand: float | dict[str, float]
    demand_size: float | dict[str, object]
    share: float | dict[str, float]
    deviation: float
    lead_time: float | dict[str, object]
    repair_servers: int | str
    repair: RepairRow
    per_machine: int
    replenish: str
    ask: str | list[str]
    hold_back: int | dict[str, int]
    critical_level: int
    stockout: str | dict[str, str]
    times: dict[str, float | dict[str, float]]
    costs: dict[str, float | dict[str, float]]


ItemRows = dict[str, PartRow]
"""One item's rows, by site."""
Parts = dict[str, dict[str, Any]]
"""Each item's `ItemRows`, by its name. The planners write keys that are chosen at run time."""
Lacks = set[tuple[str, str]]
"""Each site and required key that a scenario leaves to its list."""


class Listed(NamedTuple):
    """A parts list as it was read."""

    rows: Parts
    notes: list[str]
    """What was assumed."""
    details: Details


class Completed(NamedTuple):
    """A document with zeros for the required keys that it leaves to its list."""

    document: dict[str, Any]
    lacks: Lacks


def completed(document: Mapping[str, Any]) -> Completed:
    """Fill in what a document leaves to its list, so that it can be read by itself."""
    result = dict(document)
    lacks: Lacks = set()
    warehouses = document.get("warehouses")
    defaults = document.get("defaults", {})
    # What is not a table is left as it is, and reading will name the mistake.
    if isinstance(warehouses, dict) and isinstance(defaults, dict):
        tables = {name: own for name, own in warehouses.items() if isinstance(own, dict)}
        suppliers = [table.get("supplier") for table in (defaults, *tables.values())]
        result["warehouses"] = dict(warehouses)
        for name, own in tables.items():
            if name in suppliers:
                own = _as_supplier(own, defaults)
            zeros = {"stock": 0, "demand": {}, "lead_time": 0}
            result["warehouses"][name] = _filled(name, own, defaults, zeros, lacks)
    if isinstance(document.get("central"), dict):
        zeros = {"stock": 0, "lead_time": 0}
        result["central"] = _filled(CENTRAL, document["central"], {}, zeros, lacks)
    return Completed(result, lacks)


def _as_supplier(own: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """A supplier needs no demand from the list, and a default `share` gives it none."""
    if "demand" in own or "demand" in defaults:
        return own
    if "share" in defaults:
        return {"demand": {}, "share": 0} | own
    return {"demand": {}} | own


def _filled(
    name: str,
    own: dict[str, Any],
    defaults: dict[str, Any],
    zeros: Mapping[str, object],
    lacks: Lacks,
) -> dict[str, Any]:
    """A site's table with zeros for the keys that it lacks. Those are added to `lacks`."""
    given = {*own, *defaults}
    if "reorder_point" in given:
        given.add("stock")
    missing = {key: zero for key, zero in zeros.items() if key not in given}
    lacks.update((name, key) for key in missing)
    table = missing | own

    own_repair = own.get("repair", {})
    usual_repair = defaults.get("repair", {})
    if "repair" in given and isinstance(own_repair, dict) and isinstance(usual_repair, dict):
        repair = usual_repair | own_repair
        if repair.get("share") != 0:
            open_keys = [key for key in ("share", "lead_time") if key not in repair]
            lacks.update((name, f"repair.{key}") for key in open_keys)
            table["repair"] = dict.fromkeys(open_keys, 0) | own_repair
    return table


def changes(site: Site, row: PartRow) -> PartRow:
    """A row as changes to its site. A bare mean keeps the shape that the scenario gave."""
    row = row.copy()
    lead_time = row.get("lead_time")
    if isinstance(lead_time, int | float):
        row["lead_time"] = write_distribution(distributions.with_mean(site.lead_time, lead_time))
    repair_time = row.get("repair", {}).get("lead_time")
    if site.repair and isinstance(repair_time, int | float):
        shaped = distributions.with_mean(site.repair.lead_time, repair_time)
        row["repair"] = row["repair"].copy()
        row["repair"]["lead_time"] = write_distribution(shaped)
    size = row.get("demand_size")
    usual_size = site.demand_size
    if isinstance(size, int | float) and usual_size and not usual_size.values:
        row["demand_size"] = {"distribution": usual_size.distribution, "mean": size}
    return row


def document_changes(network: Description, rows: ItemRows) -> dict[str, Any]:
    """One item's rows as arguments for `Scenario.replace`."""
    warehouses = {
        name: changes(network.warehouses[name], row)
        for name, row in at_every_warehouse(network, rows).items()
    }
    if network.central and rows.get(CENTRAL):
        return {"warehouses": warehouses, "central": changes(network.central, rows[CENTRAL])}
    return {"warehouses": warehouses}


def at_every_warehouse(network: Description, rows: ItemRows) -> ItemRows:
    """A row for each warehouse. `per_machine` belongs to the item, so one row gives it for all."""
    complete = {
        name: rows[name] if name in rows else absent(site)
        for name, site in network.warehouses.items()
    }
    for row in rows.values():
        if "per_machine" in row:
            shared: PartRow = {"per_machine": row["per_machine"]}
            return {name: own | shared for name, own in complete.items()}
    return complete


def absent(warehouse: Site) -> PartRow:
    """The row of an item that a warehouse neither stocks nor needs. Orders pass through."""
    return {"stock": 0, "demand": dict.fromkeys(warehouse.demand, 0.0)}
