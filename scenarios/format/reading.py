"""From a checked document to the pieces of a scenario: defaults, and checks across keys."""

from collections.abc import Collection, Mapping
from typing import Any

from scenarios.format import policy, review, schema
from scenarios.model import targets
from scenarios.model.sites import (
    ALL,
    CENTRAL,
    ByWarehouse,
    CentralCosts,
    Costs,
    Frozen,
    Site,
    Sourcing,
    Times,
)
from scenarios.support import units
from scenarios.support.errors import InputError, located, unknown

MAX_WAREHOUSES = 1_000
MAX_CLASSES = 10
MAX_LOAD = 1e6


def read(document: Any) -> dict[str, Any]:
    """The fields of a `Scenario`."""
    if not isinstance(document, Mapping):
        raise InputError(f"a scenario must be a table of keys, not {document!r:.60}")
    schema.check_format(document)
    if document.keys() & {"base", "factors", "design"}:
        raise InputError("is a study, not a scenario; run it with `sparesim study`")
    with located("time_unit"):
        time_unit = units.unit(document.get("time_unit", "day"))
    keys = schema.check(schema.ScenarioKeys, document, time_unit)
    with located("classes"):
        classes = _classes(keys)
    with located("warehouses"):
        _check_names(keys)
    warehouses = Frozen({name: _warehouse(name, keys, classes) for name in keys["warehouses"]})
    central = _central(keys["central"], classes) if "central" in keys else None
    check_load(warehouses, central)
    fields = {
        "name": keys.get("name", "scenario"),
        "time_unit": time_unit,
        "classes": classes,
        "sourcing": _sourcing(keys, classes),
        "central": central,
        "targets": targets.read(keys["targets"], warehouses, classes)
        if "targets" in keys
        else None,
        "holding_rate": keys.get("holding_rate"),
        "columns": Frozen(keys["columns"]) if "columns" in keys else None,
        "review": review.read(keys.get("review"), time_unit, warehouses),
        "warehouses": warehouses,
    }
    return fields | {"policy": policy.read(keys["policy"], fields) if "policy" in keys else None}


def _classes(keys: dict[str, Any]) -> tuple[str, ...]:
    classes: tuple[str, ...] = keys.get("classes", (ALL,))
    if not 1 <= len(classes) <= MAX_CLASSES:
        raise InputError(f"give 1 to {MAX_CLASSES} classes, not {len(classes)}")
    if ALL in classes and len(classes) > 1:
        raise InputError("the name 'all' is reserved for totals; choose another")
    return classes


def _check_names(keys: dict[str, Any]) -> None:
    names = keys.get("warehouses", {})
    if not names:
        raise InputError("missing; add a [warehouses.NAME] table with stock, demand and lead_time")
    if len(names) > MAX_WAREHOUSES:
        raise InputError(f"{len(names):,} are more than the limit of {MAX_WAREHOUSES:,}")
    if ALL in names:
        raise InputError("the name 'all' is reserved for totals; choose another")
    if CENTRAL in names and "central" in keys:
        raise InputError("the name 'central' is taken by [central]; choose another")


def _sourcing(keys: dict[str, Any], classes: tuple[str, ...]) -> Sourcing:
    sourcing = Sourcing(**{"lateral_classes": classes, **keys.get("sourcing", {})})
    with located("sourcing.lateral_classes"):
        _known("class", sourcing.lateral_classes, classes)
    if "central" in sourcing.order and "central" not in keys:
        raise InputError("sourcing.order: names 'central', but there is no [central] table")
    return sourcing


def _central(keys: dict[str, Any], classes: tuple[str, ...]) -> Site:
    """[central] is a site without customers."""
    for key in ("stock", "lead_time"):
        if key not in keys:
            raise InputError(f"central.{key}: missing")
    costs = dict(keys.get("costs", {}))
    costs["replenishment"] = costs.pop("repair", 0.0)
    return Site(
        **{key: value for key, value in keys.items() if key != "costs"},
        costs=CentralCosts(**costs),
        demand=Frozen(dict.fromkeys(classes, 0.0)),
        stockout=Frozen(dict.fromkeys(classes, "emergency")),
    )


def _warehouse(name: str, document: dict[str, Any], classes: tuple[str, ...]) -> Site:
    everyone = document["warehouses"]
    own, defaults = everyone[name], document.get("defaults", {})
    keys = defaults | own
    key = "reorder_point"
    try:
        _ordering(keys, own)
        for key in ("stock", "demand", "lead_time"):
            if key not in keys:
                raise InputError("missing; give it here or in [defaults]")
        key = "demand"
        if len(classes) > 1 and not isinstance(keys[key], dict):
            raise InputError(f"give a rate for each class, such as {{ {classes[0]} = 0.1 }}")
        keys[key] = _by_class(keys[key], classes, 0.0)
        if (key := "share") in keys:
            keys[key] = _by_class(keys[key], classes, 0.0)
        key = "stockout"
        keys[key] = _by_class(keys.get(key, {}), classes, "emergency")
        key = "ask"
        if name in own.get(key, ()) and own[key] != ALL:
            raise InputError("a warehouse cannot ask itself")
        asked = everyone if keys.get(key) == ALL else keys.get(key, ())
        keys[key] = tuple(other for other in _known("warehouse", asked, everyone) if other != name)
        key = "hold_back"
        keys[key] = _by_warehouse(everyone, 0, keys.get(key, 0))
        key = "critical_level"
        if keys.get(key) and len(classes) == 1:
            raise InputError("needs two or more classes; to keep parts from others use hold_back")
        for key, kind in (("times", Times), ("costs", Costs)):
            layers = defaults.get(key, {}), own.get(key, {})
            lateral = _by_warehouse(everyone, 0.0, *(layer.get("lateral", {}) for layer in layers))
            keys[key] = kind(**layers[0] | layers[1] | {"lateral": lateral})
    except InputError as error:
        place = ["defaults"] if key in defaults and key not in own else ["warehouses", name]
        raise InputError(f"{schema.dotted([*place, key])}: {error}") from None
    return Site(**keys, supplier=CENTRAL if "central" in document else None)


def _ordering(keys: dict[str, Any], own: dict[str, Any]) -> None:
    """Settle between base stock and batches. A warehouse's own choice beats the default."""
    batch = keys.keys() & {"reorder_point", "order_quantity"}
    if "stock" in own and not batch & own.keys():
        for key in batch:
            del keys[key]
    elif batch:
        if "stock" in own or ("stock" in keys and not batch & own.keys()):
            raise InputError("goes with order_quantity in place of stock; give one or the other")
        if len(batch) < 2:
            raise InputError("reorder_point and order_quantity go together; give both")
        keys["stock"] = keys["reorder_point"] + keys["order_quantity"]


def _known(kind: str, names: Collection[str], known: Collection[str]) -> Collection[str]:
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)
    return names


def _by_class(value: Any, classes: tuple[str, ...], otherwise: Any) -> Frozen[Any]:
    if not isinstance(value, dict):
        return Frozen(dict.fromkeys(classes, value))
    if classes == (ALL,) and value.keys() - {ALL}:
        raise InputError(f"goes by class, so add classes = {list(value)} at the top of the file")
    _known("class", value, classes)
    return Frozen({name: value.get(name, otherwise) for name in classes})


def _by_warehouse(everyone: Collection[str], default: Any, *layers: Any) -> ByWarehouse[Any]:
    """Later layers win. A number, or the key "all" in a table, stands for every warehouse."""
    named: dict[str, Any] = {}
    for layer in layers:
        table = dict(layer) if isinstance(layer, dict) else {ALL: layer}
        if ALL in table:
            default, named = table.pop(ALL), {}
        named |= table
    _known("warehouse", named, everyone)
    return ByWarehouse(default, Frozen(named))


def check_load(warehouses: Mapping[str, Site], central: Site | None) -> None:
    upstream = central.lead_time.mean if central else 0.0
    load = sum(w.total_demand * (w.lead_time.mean + upstream) for w in warehouses.values())
    if load > MAX_LOAD:
        raise InputError(
            f"warehouses: demand times lead time adds up to {load:.3g}, past the limit of "
            f"{MAX_LOAD:,.0f}; check the time units"
        )
