"""The [policy] table: who serves each warehouse's demand, in every state of the shelves."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scenarios.format.schema import dotted
from scenarios.model.description import Description
from scenarios.model.sites import EMERGENCY, Frozen, Site
from scenarios.support.errors import InputError, check_known, choice, located

MAX_AXES = 30
"""A policy has an axis for each warehouse."""


def read(tables: Mapping[str, object], scenario: Description) -> Frozen[tuple[str, ...]]:
    """Each warehouse's nested lists, flattened."""
    with located("policy"):
        _check_network(scenario)
        for name, site in scenario.warehouses.items():
            _check_site(name, site)
        sourcing = scenario.sourcing
        if sourcing.lateral_classes != scenario.classes or "lateral" not in sourcing.order:
            raise InputError("decides who borrows, so leave out sourcing.order and lateral_classes")
        check_known("warehouse", tables, scenario.warehouses)
    policy = {}
    for name in scenario.warehouses:
        with located(dotted(["policy", name])):
            policy[name] = _sources(tables.get(name), name, scenario.warehouses)
    return Frozen(policy)


def write(scenario: Description) -> dict[str, list[Any]] | None:
    """The [policy] table, if the scenario has one."""
    if scenario.policy is None:
        return None
    return {name: nested(sources, scenario.warehouses) for name, sources in scenario.policy.items()}


def nested(sources: tuple[str, ...], warehouses: Mapping[str, Site]) -> list[Any]:
    """One warehouse's sources as nested lists, with a level for each warehouse."""
    return list(np.array(sources, object).reshape(_shape(warehouses)).tolist())


def _shape(warehouses: Mapping[str, Site]) -> tuple[int, ...]:
    """A shelf holds from 0 parts up to its stock."""
    return tuple(warehouse.stock + 1 for warehouse in warehouses.values())


def _check_network(scenario: Description) -> None:
    names = scenario.warehouses
    has_suppliers = any(site.supplier for site in names.values())
    if has_suppliers or scenario.review or EMERGENCY in names or len(names) > MAX_AXES:
        raise InputError(
            f"needs one echelon of at most {MAX_AXES} warehouses, none called 'emergency', "
            "and no [review]"
        )


def _check_site(name: str, site: Site) -> None:
    if site.reorder_point is not None or "backorder" in site.stockout.values():
        raise InputError(f"needs base stock and emergency shipments, which {name!r} lacks")
    if site.repair and site.repair.share:
        raise InputError(f"cannot go with repair on the spot, which {name!r} has")
    if site.critical_level or site.hold_back.default or site.hold_back.named:
        raise InputError(f"takes the place of hold_back and critical_level; {name!r} has one")


def _sources(lists: object, name: str, warehouses: Mapping[str, Site]) -> tuple[str, ...]:
    """One warehouse's source in each state, checked."""
    table = np.array(lists, object)
    sizes = _shape(warehouses)
    if table.shape != sizes or not all(isinstance(entry, str) for entry in table.flat):
        raise InputError(
            f"must be nested lists of names, {' by '.join(map(str, sizes))}: a level for each "
            "warehouse, with an entry for 0 on hand up to its stock"
        )
    for source in dict.fromkeys(table.flat):
        choice("source", source, [name, *warehouses[name].ask, EMERGENCY])
        if source == EMERGENCY:
            continue
        when_empty = np.take(table, 0, axis=list(warehouses).index(source))
        if (when_empty == np.array(source, object)).any():
            raise InputError(f"takes a part from {source!r} where that has none")
    return tuple(table.flat)
