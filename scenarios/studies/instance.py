"""From a base scenario and a choice of levels to the document of one instance."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from scenarios.format import distributions, schema
from scenarios.format.changing import classes_of, merged
from scenarios.studies.factors import EVERY, ONE, TOP, WAREHOUSE, Setting, declaration, is_cycle
from scenarios.support import units
from scenarios.support.errors import InputError, located, number

FAMILIES: dict[str, Callable[[list[str], list[str]], list[str]]] = {
    "ring": lambda before, after: after + before,
    "one-step": lambda before, after: (after + before)[:1],
    "all-to-one": lambda before, after: before[:1],
    "none": lambda before, after: [],
}
"""Whom a warehouse asks, given the warehouses that are listed before it and after it."""


class Condition(NamedTuple):
    """Something that a study may `require` of an instance."""

    of_warehouses: Callable[[Iterable[bool]], bool]
    """`all` or `any`."""
    test: Callable[[Mapping[str, Any]], bool]

    def holds(self, warehouses: Iterable[Mapping[str, Any]]) -> bool:
        """Whether the tables of an instance's warehouses meet it."""
        return self.of_warehouses(map(self.test, warehouses))


def _hold_back(warehouse: Mapping[str, Any]) -> Any:
    """The most that a warehouse holds back from anyone. It is not checked yet."""
    level = warehouse.get("hold_back", 0)
    if isinstance(level, Mapping):
        return max(level.values(), default=0)
    return level


CONDITIONS = {
    "hold_back_below_stock": Condition(all, lambda table: _hold_back(table) < table["stock"]),
    "some_hold_back": Condition(any, lambda table: _hold_back(table) > 0),
}


def build(base: Mapping[str, Any], names: list[str], settings: list[Setting]) -> dict[str, Any]:
    """The base with the settings applied, and `fill_rate` and the asking families spelt out."""
    document = dict(base)
    inherited, document["defaults"] = _split_defaults(base.get("defaults", {}))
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

    for place, warehouse in enumerate(warehouses.values()):
        _spell_out_family(warehouse, names, place)
        if "fill_rate" in warehouse:
            warehouse["stock"] = _stock(warehouse, document.get("time_unit", "day"))
            del warehouse["fill_rate"]
    return document | {"warehouses": warehouses}


def _split_defaults(defaults: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The defaults to copy into each warehouse, and those to leave under [defaults].

    Times, costs and a list of lenders are not copied: the scenario reader merges them its own way.
    """
    copied = {key: defaults[key] for key in defaults if key not in ("times", "costs", "ask")}
    left = {key: defaults[key] for key in defaults if key != "fill_rate"}
    if isinstance(defaults.get("ask"), str):
        copied["ask"] = left.pop("ask")
    return copied, left


def _spell_out_family(warehouse: dict[str, Any], names: list[str], place: int) -> None:
    """Turn `ask = "ring"` and the like into a list of lenders."""
    family = warehouse.get("ask")
    if not isinstance(family, str) or family == "all":
        return
    if family not in FAMILIES:
        raise InputError(f"ask: choose from all, {', '.join(FAMILIES)}, not {family!r}")
    warehouse["ask"] = FAMILIES[family](names[:place], names[place + 1 :])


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
    """The tables within tables that hold `value` at `path`."""
    for key in reversed(path):
        value = {key: value}
    return value


def _inheriting(defaults: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A warehouse's keys over the defaults, without those that its own keys replace."""
    beaten = {rival for key in own for rival in WAREHOUSE.child(key).replaces}
    return {key: value for key, value in defaults.items() if key not in beaten} | own


def _stock(warehouse: Mapping[str, Any], time_unit: str) -> int:
    """The stock for a warehouse's `fill_rate`. Only plain values can be looked up in the cache."""
    values = (
        warehouse["fill_rate"],
        warehouse.get("demand"),
        warehouse.get("lead_time"),
        time_unit,
    )
    if all(isinstance(value, str | int | float) for value in values):
        return _stock_for(*values)
    return _stock_for.__wrapped__(*values)


@lru_cache(maxsize=4096, typed=True)
def _stock_for(fill_rate: object, demand: object, lead_time: object, time_unit: str) -> int:
    """The least stock whose Erlang B fill rate, without laterals, is above the target."""
    time_unit = units.unit(time_unit)
    with located("fill_rate"):
        target = number(fill_rate, 0, 0.999999)
    with located("demand"):
        rates = demand.values() if isinstance(demand, Mapping) else [demand]
        load = sum(units.rate(rate, time_unit) for rate in rates)
    with located("lead_time"):
        load *= distributions.read_lead_time(lead_time, time_unit).mean
    stock = 0
    loss = 1.0
    while loss > 1 - target - 1e-12 and stock <= 1_000_000:
        stock += 1
        loss = load * loss / (stock + load * loss)
    return stock
