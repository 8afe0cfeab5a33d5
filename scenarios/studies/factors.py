"""Factors: what each level changes in the base scenario, and how the table labels it."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple, get_type_hints

from scenarios import schema
from scenarios.errors import InputError, choice, located, unknown

EACH = "*"
WAREHOUSE_KEYS = (*get_type_hints(schema.WarehouseKeys), "fill_rate")
SCENARIO_KEYS = ("warehouses", "central", "sourcing", "review", "targets", "time_unit", "classes")


class Setting(NamedTuple):
    """One key of a scenario: at the top, at one warehouse, or at all of them."""

    scope: int
    warehouse: str
    path: tuple[str, ...]
    value: Any


TOP, EVERY, ONE = range(3)
"""Scopes, in the order in which they are applied."""


class Level(NamedTuple):
    labels: dict[str, Any]
    settings: tuple[Setting, ...]


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `W1.demand = [...]` as a table within a table; join such keys up again."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def read(
    name: str, values: Any, present: Collection[str], possible: Collection[str]
) -> list[list[Level]]:
    """The factors that one entry stands for in a network of the `present` warehouses.

    That is one for each warehouse if it starts with `*`, and none if its warehouse is absent.
    """
    with located(f"factors.{name}"):
        values = values.tolist() if hasattr(values, "tolist") else values
        if name in (
            "methods",
            "metrics",
            "reference",
            "sample",
            "seed",
            "by",
            "relative",
            "require",
        ):
            raise InputError("is no factor; move it above [factors]")
        if not isinstance(values, list | tuple | range) or not values:
            raise InputError("must be a list of levels, such as [1, 2]")
        values = list[Any](values)
        if name.startswith(EACH + "."):
            keys = [warehouse + name.removeprefix(EACH) for warehouse in present]
            return [[_level({key: value}, possible) for value in values] for key in keys]
        if _is_key(name, possible) or not all(isinstance(value, Mapping) for value in values):
            levels = [_level({name: value}, possible) for value in values]
            setting = levels[0].settings[0]
            return [levels] if setting.scope != ONE or setting.warehouse in present else []
        return [[_together(name, n, level, possible) for n, level in enumerate(values, 1)]]


def label(value: Any) -> Any:
    """A level as one cell of a table."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={label(entry)}" for key, entry in value.items())
    return ", ".join(str(label(entry)) for entry in value) if isinstance(value, list) else value


def _together(name: str, number: int, level: Mapping[str, Any], possible: Collection[str]) -> Level:
    changes = {key: value for key, value in level.items() if key != "label"}
    labels, settings = _level(changes, possible)
    plain = {key: value for key, value in labels.items() if not isinstance(changes[key], Mapping)}
    return Level({name: label(level.get("label", number))} | plain, settings)


def _level(changes: Mapping[str, Any], possible: Collection[str]) -> Level:
    settings = tuple(_setting(key, value, possible) for key, value in changes.items())
    return Level({key: label(value) for key, value in changes.items()}, settings)


def _owner(key: str, possible: Collection[str]) -> str | None:
    return max((w for w in possible if (key + ".").startswith(w + ".")), key=len, default=None)


def _is_key(key: str, possible: Collection[str]) -> bool:
    return key.split(".")[0] in (*WAREHOUSE_KEYS, *SCENARIO_KEYS) or bool(_owner(key, possible))


def _setting(key: str, value: Any, possible: Collection[str]) -> Setting:
    key = key.removeprefix("defaults.").removeprefix("warehouses.")
    path = tuple(key.split("."))
    if path[0] in WAREHOUSE_KEYS:
        return Setting(EVERY, "", path, value)
    if path[0] in SCENARIO_KEYS:
        return Setting(TOP, "", path, value)
    if (owner := _owner(key, possible)) is None:
        raise unknown("key or warehouse", path[0], [*WAREHOUSE_KEYS, *SCENARIO_KEYS, *possible])
    path = tuple(key[len(owner) :].split(".")[1:])
    if path:
        choice("key", path[0], WAREHOUSE_KEYS)
    elif not isinstance(value, Mapping):
        raise InputError(f"name a key of the warehouse, such as {owner}.stock")
    return Setting(ONE, owner, path, value)
