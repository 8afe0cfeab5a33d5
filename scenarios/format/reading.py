"""From a document to the pieces of a scenario: defaults, and checks across keys."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scenarios.format import policy, review, schema, sites, suppliers, targets
from scenarios.model.description import Description
from scenarios.model.sites import ALL, CENTRAL, Frozen, Site, Sourcing
from scenarios.support import units
from scenarios.support.errors import InputError, check_known, located

MAX_WAREHOUSES = 1_000
MAX_CLASSES = 10
MAX_LOAD = 1e6


def read(document: object) -> Description:
    """What a document describes, or an error that names its first mistake."""
    keys = _checked(document)
    with located("classes"):
        classes = _classes(keys)
    with located("warehouses"):
        _check_names(keys)
    tree = suppliers.read(keys)
    warehouses = Frozen({name: sites.read_warehouse(name, keys, classes, tree) for name in tree})
    central = sites.read_central(keys, classes) if "central" in keys else None
    check_load(warehouses, central)
    scenario = Description(
        name=keys.get("name", "scenario"),
        time_unit=keys["time_unit"],
        classes=classes,
        sourcing=_sourcing(keys, classes, has_suppliers=any(tree.values())),
        central=central,
        warehouses=warehouses,
        targets=targets.read(keys["targets"], warehouses, classes) if "targets" in keys else None,
        review=review.read(keys.get("review"), keys["time_unit"], warehouses),
        holding_rate=keys.get("holding_rate"),
        columns=Frozen(keys["columns"]) if "columns" in keys else None,
    )
    if "policy" in keys:
        return replace(scenario, policy=policy.read(keys["policy"], scenario))
    return scenario


def _checked(document: object) -> dict[str, Any]:
    """The document with each value checked by itself, and converted to the time unit."""
    if not isinstance(document, Mapping):
        raise InputError(f"a scenario must be a table of keys, not {document!r:.60}")
    schema.check_format(document)
    if document.keys() & {"base", "factors", "design"}:
        raise InputError("is a study, not a scenario; run it with `sparesim study`")
    with located("time_unit"):
        time_unit = units.unit(document.get("time_unit", "day"))
    return schema.check(schema.ScenarioKeys, document, time_unit) | {"time_unit": time_unit}


def _classes(keys: dict[str, Any]) -> tuple[str, ...]:
    """The customer classes. Without any, there is one, called "all"."""
    classes: tuple[str, ...] = keys.get("classes", (ALL,))
    if not 1 <= len(classes) <= MAX_CLASSES:
        raise InputError(f"give 1 to {MAX_CLASSES} classes, not {len(classes)}")
    if ALL in classes and len(classes) > 1:
        raise InputError("the name 'all' is reserved for totals; choose another")
    return classes


def _check_names(keys: dict[str, Any]) -> None:
    """Refuse no warehouses, too many, and names that mean something else."""
    names = keys.get("warehouses", {})
    if not names:
        raise InputError("missing; add a [warehouses.NAME] table with stock, demand and lead_time")
    if len(names) > MAX_WAREHOUSES:
        raise InputError(f"{len(names):,} are more than the limit of {MAX_WAREHOUSES:,}")
    if ALL in names:
        raise InputError("the name 'all' is reserved for totals; choose another")
    if CENTRAL in names and "central" in keys:
        raise InputError("the name 'central' is taken by [central]; choose another")


def _sourcing(keys: dict[str, Any], classes: tuple[str, ...], has_suppliers: bool) -> Sourcing:
    """The [sourcing] table. Every class may borrow unless it says otherwise."""
    sourcing = Sourcing(**{"lateral_classes": classes, **keys.get("sourcing", {})})
    with located("sourcing.lateral_classes"):
        check_known("class", sourcing.lateral_classes, classes)
    if "central" in sourcing.order and not has_suppliers:
        raise InputError(
            "sourcing.order: names 'central', but there is no [central] table and no supplier"
        )
    return sourcing


def check_load(warehouses: Mapping[str, Site], central: Site | None) -> None:
    """Refuse a network with more parts on their way than a simulation can hold."""
    everyone = {**warehouses, CENTRAL: central} if central else warehouses
    load = sum(site.total_demand * _resupply_time(site, everyone) for site in warehouses.values())
    if load > MAX_LOAD:
        raise InputError(
            f"warehouses: demand times lead time adds up to {load:.3g}, past the limit of "
            f"{MAX_LOAD:,.0f}; check the time units"
        )


def _resupply_time(site: Site, everyone: Mapping[str, Site]) -> float:
    """The mean time to replace a part, if no supplier has one on the shelf."""
    time = site.lead_time.mean
    if site.supplier:
        time += _resupply_time(everyone[site.supplier], everyone)
    if repair := site.repair:
        return repair.share * repair.lead_time.mean + (1 - repair.share) * time
    return time
