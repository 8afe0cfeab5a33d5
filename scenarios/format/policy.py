"""The [policy] table: who serves each warehouse's demand, in every state of the shelves."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scenarios.format.schema import dotted
from scenarios.model.sites import EMERGENCY, Frozen, Site
from scenarios.support.errors import InputError, choice, located


def shape(warehouses: Mapping[str, Site]) -> tuple[int, ...]:
    return tuple(warehouse.stock + 1 for warehouse in warehouses.values())


def read(tables: dict[str, Any], fields: dict[str, Any]) -> Frozen[tuple[str, ...]]:
    """Each warehouse's nested lists, flattened. `fields` are those of the scenario."""
    warehouses, sourcing = fields["warehouses"], fields["sourcing"]
    with located("policy"):
        _check_fit(warehouses, fields)
        if sourcing.lateral_classes != fields["classes"] or "lateral" not in sourcing.order:
            raise InputError("decides who borrows, so leave out sourcing.order and lateral_classes")
        for name in tables:
            choice("warehouse", name, warehouses)
    policy = {}
    for name in warehouses:
        with located(dotted(["policy", name])):
            policy[name] = _sources(tables.get(name), name, warehouses)
    return Frozen(policy)


def nested(sources: tuple[str, ...], warehouses: Mapping[str, Site]) -> Any:
    return np.array(sources, object).reshape(shape(warehouses)).tolist()


def _check_fit(warehouses: Mapping[str, Site], fields: dict[str, Any]) -> None:
    if fields["central"] or fields["review"] or EMERGENCY in warehouses or len(warehouses) > 30:
        raise InputError(
            "needs one echelon of at most 30 warehouses, none called 'emergency', and no [review]"
        )
    for name, w in warehouses.items():
        if w.reorder_point is not None or "backorder" in w.stockout.values():
            raise InputError(f"needs base stock and emergency shipments, which {name!r} lacks")
        if w.critical_level or w.hold_back.default or w.hold_back.named:
            raise InputError(f"takes the place of hold_back and critical_level; {name!r} has one")


def _sources(lists: Any, name: str, warehouses: Mapping[str, Site]) -> tuple[str, ...]:
    table, sizes = np.array(lists, object), shape(warehouses)
    if table.shape != sizes or not all(isinstance(entry, str) for entry in table.flat):
        raise InputError(
            f"must be nested lists of names, {' by '.join(map(str, sizes))}: a level for each "
            "warehouse, with an entry for 0 on hand up to its stock"
        )
    for source in dict.fromkeys(table.flat):
        choice("source", source, [name, *warehouses[name].ask, EMERGENCY])
        if (
            source != EMERGENCY
            and (
                np.take(table, 0, list(warehouses).index(source)) == np.array(source, object)
            ).any()
        ):
            raise InputError(f"takes a part from {source!r} where that has none")
    return tuple(table.flat)
