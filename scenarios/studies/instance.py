"""From a base scenario and a choice of levels to the document of one instance."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from scenarios.format import schema
from scenarios.format.changing import classes_of, merged
from scenarios.studies import stocking
from scenarios.studies.factors import EVERY, ONE, TOP, WAREHOUSE, Setting, declaration, is_cycle
from scenarios.studies.tree import Tree
from scenarios.support.errors import InputError

FAMILIES: dict[str, Callable[[list[str], list[str]], list[str]]] = {
    "ring": lambda before, after: after + before,
    "one-step": lambda before, after: (after + before)[:1],
    "all-to-one": lambda before, after: before[:1],
    "none": lambda before, after: [],
}
"""Whom a warehouse asks, given those with its supplier that are listed before it and after it."""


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

    of_base = Tree(base, names)
    for setting in sorted(settings, key=lambda setting: setting.scope):
        classes = classes_of(document)
        if setting.scope == TOP and setting.path != ("warehouses",):
            change = _nested(setting.path, setting.value)
            document = merged(document, change, schema.SCENARIO, classes)
        for name, value in _values_by_warehouse(setting, of_base).items():
            change = _nested(setting.path, value)
            warehouses[name] = merged(warehouses[name], change, WAREHOUSE, classes)

    document["warehouses"] = warehouses
    tree = Tree(document, names)
    for name, warehouse in warehouses.items():
        _spell_out_family(warehouse, name, tree)
    stocking.spell_out(document, tree)
    return document


def _split_defaults(defaults: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The defaults to copy into each warehouse, and those to leave under [defaults].

    Some are not copied, since the scenario reader applies them in its own way.
    """
    for_the_reader = ("times", "costs", "ask", "supplier")
    copied = {key: defaults[key] for key in defaults if key not in for_the_reader}
    left = {key: defaults[key] for key in defaults if key != "fill_rate"}
    if isinstance(defaults.get("ask"), str):
        copied["ask"] = left.pop("ask")
    return copied, left


def _spell_out_family(warehouse: dict[str, Any], name: str, tree: Tree) -> None:
    """Turn `ask = "ring"` and the like into a list of lenders."""
    family = warehouse.get("ask")
    if not isinstance(family, str) or family == "all":
        return
    if family not in FAMILIES:
        raise InputError(f"ask: choose from all, {', '.join(FAMILIES)}, not {family!r}")
    peers = tree.peers(name)
    place = peers.index(name)
    warehouse["ask"] = FAMILIES[family](peers[:place], peers[place + 1 :])


def _values_by_warehouse(setting: Setting, base: Tree) -> dict[str, Any]:
    """The warehouses that a setting changes, each with the value that it gets."""
    if setting.scope == ONE and setting.warehouse in base.names:
        return {setting.warehouse: setting.value}
    if setting.scope != EVERY:
        return {}
    if not is_cycle(setting.value, declaration(WAREHOUSE, setting.path)):
        return dict.fromkeys(base.concerned(setting.path, [setting.value]), setting.value)
    if not setting.value["cycle"]:
        raise InputError(f"{'.'.join(setting.path)}: cycle must be a list of values")
    values = setting.value["cycle"]
    return dict(zip(base.concerned(setting.path, values), itertools.cycle(values)))


def _nested(path: tuple[str, ...], value: Any) -> Any:
    """The tables within tables that hold `value` at `path`."""
    for key in reversed(path):
        value = {key: value}
    return value


def _inheriting(defaults: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A warehouse's keys over the defaults, without those that its own keys replace."""
    beaten = {rival for key in own for rival in WAREHOUSE.child(key).replaces}
    return {key: value for key, value in defaults.items() if key not in beaten} | own
