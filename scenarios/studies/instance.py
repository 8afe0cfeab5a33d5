"""From a base scenario and a choice of levels to the document of one instance."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

from scenarios.format import distributions, schema
from scenarios.format.changing import classes_of, merged
from scenarios.studies.factors import EVERY, ONE, TOP, WAREHOUSE, Setting, declaration, is_cycle
from scenarios.support import units
from scenarios.support.errors import InputError, located, number

FAMILIES: dict[str, Callable[[list[str], int], list[str]]] = {
    "ring": lambda names, w: names[w + 1 :] + names[:w],
    "one-step": lambda names, w: (names[w + 1 :] + names[:w])[:1],
    "all-to-one": lambda names, w: names[:1] if w else [],
    "none": lambda names, w: [],
}


def _hold_back(warehouse: Mapping[str, Any]) -> Any:
    level = warehouse.get("hold_back", 0)
    return max(level.values(), default=0) if isinstance(level, Mapping) else level


CONDITIONS: dict[str, tuple[Callable[[Iterable[bool]], bool], Callable[[Any], bool]]] = {
    "hold_back_below_stock": (all, lambda warehouse: _hold_back(warehouse) < warehouse["stock"]),
    "some_hold_back": (any, lambda warehouse: _hold_back(warehouse) > 0),
}
"""Whether all or any of the warehouses must pass a test, and the test."""


def build(base: Mapping[str, Any], names: list[str], settings: list[Setting]) -> dict[str, Any]:
    """The base with the settings applied, and `fill_rate` and the asking families spelt out."""
    document, defaults = dict(base), base.get("defaults", {})
    inherited = {key: defaults[key] for key in defaults if key not in ("times", "costs", "ask")}
    document["defaults"] = {key: defaults[key] for key in defaults if key != "fill_rate"}
    if isinstance(defaults.get("ask"), str):
        inherited["ask"] = document["defaults"].pop("ask")
    given = base.get("warehouses", {})
    warehouses = {name: _inheriting(inherited, given.get(name, {})) for name in names}

    for setting in sorted(settings, key=lambda setting: setting.scope):
        classes = classes_of(document)
        if setting.scope == TOP and setting.path != ("warehouses",):
            change = _nested(setting.path, setting.value)
            document = merged(document, change, schema.SCENARIO, classes)
        for name, value in _values_by_warehouse(setting, names).items():
            change = _nested(setting.path, value)
            warehouses[name] = merged(warehouses[name], change, WAREHOUSE, classes)

    for w, warehouse in enumerate(warehouses.values()):
        if isinstance(ask := warehouse.get("ask"), str) and ask != "all":
            if ask not in FAMILIES:
                raise InputError(f"ask: choose from all, {', '.join(FAMILIES)}, not {ask!r}")
            warehouse["ask"] = FAMILIES[ask](names, w)
        if "fill_rate" in warehouse:
            warehouse["stock"] = _stock(warehouse, document.get("time_unit", "day"))
            del warehouse["fill_rate"]
    return document | {"warehouses": warehouses}


def _values_by_warehouse(setting: Setting, names: list[str]) -> dict[str, Any]:
    """The warehouses that a setting changes, each with the value that it gets."""
    if setting.scope == ONE and setting.warehouse in names:
        return {setting.warehouse: setting.value}
    if setting.scope != EVERY:
        return {}
    if not is_cycle(setting.value, declaration(WAREHOUSE, setting.path)):
        return dict.fromkeys(names, setting.value)
    if not setting.value["cycle"]:
        raise InputError(f"{'.'.join(setting.path)}: cycle must be a list of values")
    return dict(zip(names, itertools.cycle(setting.value["cycle"])))


def _nested(path: tuple[str, ...], value: Any) -> Any:
    for key in reversed(path):
        value = {key: value}
    return value


def _inheriting(defaults: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    beaten = {rival for key in own for rival in WAREHOUSE.child(key).replaces}
    return {key: value for key, value in defaults.items() if key not in beaten} | own


def _stock(warehouse: Mapping[str, Any], time_unit: str) -> int:
    keys = warehouse["fill_rate"], warehouse.get("demand"), warehouse.get("lead_time"), time_unit
    plain = all(isinstance(key, str | int | float) for key in keys)
    return (_stock_for if plain else _stock_for.__wrapped__)(*keys)


@lru_cache(maxsize=4096, typed=True)
def _stock_for(fill_rate: Any, demand: Any, lead_time: Any, time_unit: Any) -> int:
    """The least stock whose Erlang B fill rate, without laterals, is above the target."""
    time_unit = units.unit(time_unit)
    with located("fill_rate"):
        target = number(fill_rate, 0, 0.999999)
    with located("demand"):
        rates = demand.values() if isinstance(demand, Mapping) else [demand]
        load = sum(units.rate(rate, time_unit) for rate in rates)
    with located("lead_time"):
        load *= distributions.read_lead_time(lead_time, time_unit).mean
    stock, loss = 0, 1.0
    while loss > 1 - target - 1e-12 and stock <= 1_000_000:
        stock += 1
        loss = load * loss / (stock + load * loss)
    return stock
