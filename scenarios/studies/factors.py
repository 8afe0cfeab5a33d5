"""Factors: what each level changes in the base scenario, and how the table labels it."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from scenarios.format import schema
from scenarios.format.keys import PLAIN, Key, Kind, Named
from scenarios.format.native import is_sequence, native, unpacked
from scenarios.model.sites import ALL
from scenarios.studies.tree import Tree
from scenarios.support.errors import InputError, choice, located, unknown

EACH = "*"
SCENARIO_KEYS = ("warehouses", "central", "sourcing", "review", "targets", "time_unit", "classes")
STUDY_KEYS = ("methods", "metrics", "reference", "sample", "seed", "by", "relative", "require")
ALSO_TITLES = ("supplier", "maximum", "repair", "fleet", "per_machine", "response_time")
"""Keys that a study of release 1.0 was free to use as the title of several keys together."""


def _warehouse_of_a_study() -> Key:
    """A study's warehouse may give a `fill_rate` in place of its stock."""
    keys = dict(schema.WAREHOUSE.keys)
    for name in ("stock", "reorder_point"):
        keys[name] = replace(keys[name], replaces=(*keys[name].replaces, "fill_rate"))
    keys["fill_rate"] = PLAIN
    return Key(Kind.TABLE, keys=keys)


WAREHOUSE = _warehouse_of_a_study()


class Setting(NamedTuple):
    """One key of a scenario: at the top, at one warehouse, or at all of them."""

    scope: int
    warehouse: str
    """Empty unless the scope is `ONE`."""
    path: tuple[str, ...]
    value: Any


TOP, EVERY, ONE = range(3)
"""Scopes, in the order in which they are applied."""


class Level(NamedTuple):
    """One value of a factor. Checkpoints hash it and its settings, so their fields must stay."""

    labels: dict[str, Any]
    settings: tuple[Setting, ...]


@dataclass(frozen=True)
class Names:
    """What a factor's name may refer to."""

    warehouses: Collection[str]
    """Those of every network of the study."""
    classes: Collection[str]
    tables: Collection[str]
    """The top-level keys that the base has."""


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `W1.demand = [...]` as a table within a table; join such keys up again."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def read(name: str, values: Any, base: Tree, names: Names) -> list[list[Level]]:
    """The factors that one entry stands for in a network with the warehouses of `base`.

    With `*`, that is one for each warehouse that it concerns. If its warehouse is absent, none.
    """
    with located(f"factors.{name}"):
        tables = is_sequence(values) and all(isinstance(value, Mapping) for value in values)
        if name in STUDY_KEYS and not (tables and name in names.warehouses):
            raise InputError("is no factor; move it above [factors]")
        values = _listed_levels(values)
        if name.startswith(EACH + "."):
            key = name.removeprefix(EACH + ".")
            concerned = base.concerned(key.split("."), values)
            return [_own_levels(warehouse, key, values, names) for warehouse in concerned]
        if tables and _is_title(name, values, names):
            numbered = enumerate(values, 1)
            return [[_together(name, number, level, names) for number, level in numbered]]
        return _of_one_key(name, values, base.names, names)


def _listed_levels(values: Any) -> Any:
    """The levels, which may come as an array, as a list that is not empty."""
    if not is_sequence(values) or len(values) == 0:
        raise InputError("must be a list of levels, such as [1, 2]")
    if hasattr(values, "tolist"):
        return native(values, PLAIN)
    return values


def _of_one_key(
    name: str, values: Iterable[object], present: Collection[str], names: Names
) -> list[list[Level]]:
    """The factor that sets one key, or none if that is a key of an absent warehouse."""
    settings = [_setting(name, value, names) for value in values]
    first = settings[0]
    if first.scope == ONE and first.warehouse not in present:
        return []
    return [[_level(name, setting) for setting in settings]]


def label(value: Any) -> Any:
    """A level as one cell of a table."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={label(entry)}" for key, entry in value.items())
    if isinstance(value, list):
        return ", ".join(str(label(entry)) for entry in value)
    return value


def declaration(table: Key, path: tuple[str, ...]) -> Key:
    """The declaration of the key at `path` in a table."""
    for name in path:
        table = table.child(name)
    return table


def is_cycle(value: Any, key: Key) -> bool:
    """Whether a level is `{ cycle = [...] }`, and no table with a class or warehouse so named."""
    if not isinstance(value, Mapping) or "cycle" not in value:
        return False
    return key.kind is not Kind.BY_NAME or is_sequence(value["cycle"])


def _own_levels(warehouse: str, key: str, values: Any, names: Names) -> list[Level]:
    """The levels of `*.KEY` at one warehouse."""
    name = f"{warehouse}.{key}"
    return [_level(name, _at_warehouse(warehouse, key, value, names)) for value in values]


def _together(name: str, number: int, level: Mapping[str, Any], names: Names) -> Level:
    """A level that sets several keys. It is known by its `label`, or else by its number."""
    changes = dict(level)
    title = number
    if "label" not in names.warehouses or not isinstance(changes.get("label"), Mapping):
        title = changes.pop("label", number)
    settings = {key: _setting(key, value, names) for key, value in changes.items()}
    labels = {name: label(title)}
    for key, setting in settings.items():
        if not isinstance(setting.value, Mapping):
            labels[key] = label(setting.value)
    return Level(labels, tuple(settings.values()))


def _level(name: str, setting: Setting) -> Level:
    """A level that sets one key, and is labelled with its value."""
    return Level({name: label(setting.value)}, (setting,))


def _is_title(name: str, levels: Iterable[Mapping[str, Any]], names: Names) -> bool:
    """Whether a factor whose levels are tables sets several keys, under a name of the user's."""
    if name not in ALSO_TITLES or name in names.warehouses:
        return not _is_key(name, names)
    used = {key for level in levels for key in level} - {"cycle"}
    if name == "repair" and used == {"lead_time"}:  # a bench needs a share too
        return True
    return not used <= _known_in(WAREHOUSE.keys[name], names)


def _is_key(name: str, names: Names) -> bool:
    """Whether a factor's name starts with a key or a warehouse, and so is no free title."""
    first = name.partition(".")[0]
    return first in WAREHOUSE.keys or first in SCENARIO_KEYS or _owner(name, names) is not None


def _owner(name: str, names: Names) -> str | None:
    """The warehouse with which a dotted name starts. Its own name may hold dots."""
    owners = (owner for owner in names.warehouses if f"{name}.".startswith(f"{owner}."))
    return max(owners, key=len, default=None)


def _setting(name: str, value: Any, names: Names) -> Setting:
    """What a factor's name sets. `warehouses.NAME.KEY` is a warehouse's key, whatever its name."""
    if name.startswith("warehouses."):
        own = _warehouse_setting(name.removeprefix("warehouses."), value, names)
        if own:
            return own
    own = _warehouse_setting(name, value, names)
    if own:
        _check_one_meaning(name, own, names)
        return own

    name = name.removeprefix("defaults.").removeprefix("warehouses.")
    first = name.partition(".")[0]
    if first in WAREHOUSE.keys:
        return _shared(EVERY, WAREHOUSE, name, value, names)
    if first in SCENARIO_KEYS:
        return _shared(TOP, schema.SCENARIO, name, value, names)
    owner = _owner(name, names)
    if owner is None:
        known = [*WAREHOUSE.keys, *SCENARIO_KEYS, *names.warehouses]
        raise unknown("key or warehouse", first, known)
    return _at_warehouse(owner, name[len(owner) + 1 :], value, names)


def _shared(scope: int, table: Key, name: str, value: Any, names: Names) -> Setting:
    """A setting at the top of the scenario, or at every warehouse."""
    path = _path(name, table, names)
    key = declaration(table, path)
    if scope == EVERY and is_cycle(value, key):
        if not is_sequence(value["cycle"]):
            raise InputError("cycle must be a list of values")
        cycle = [unpacked(entry, key) for entry in value["cycle"]]
        return Setting(scope, "", path, {**value, "cycle": cycle})
    return Setting(scope, "", path, unpacked(value, key))


def _warehouse_setting(name: str, value: Any, names: Names) -> Setting | None:
    """The setting, if this is a warehouse with one of its keys, or with a table of its keys."""
    owner = _owner(name, names)
    if owner is None:
        return None
    rest = name[len(owner) + 1 :]
    if rest:
        keys = {rest.partition(".")[0]}
    elif isinstance(value, Mapping):
        keys = set(value)
    else:
        return None
    if not keys <= WAREHOUSE.keys.keys():
        return None
    return _at_warehouse(owner, rest, value, names)


def _at_warehouse(warehouse: str, name: str, value: Any, names: Names) -> Setting:
    """A setting of the key `name` at one warehouse; without a name, of a table of its keys."""
    path = _path(name, WAREHOUSE, names)
    if path:
        choice("key", path[0], WAREHOUSE.keys)
    elif not isinstance(value, Mapping):
        raise InputError(f"name a key of the warehouse, such as {warehouse}.stock")
    return Setting(ONE, warehouse, path, unpacked(value, declaration(WAREHOUSE, path)))


def _check_one_meaning(name: str, own: Setting, names: Names) -> None:
    """Refuse `demand.stock` if there is both a warehouse "demand" and a class "stock"."""
    word = own.warehouse
    if word in WAREHOUSE.keys:
        key = WAREHOUSE.keys[word]
        mend = f"defaults.{name}"
    elif word in SCENARIO_KEYS and word in names.tables and word != "warehouses":
        key = schema.SCENARIO.keys[word]
        mend = "another name for the warehouse"
    else:
        return
    inner = set(own.path[:1] or own.value)
    if inner and inner <= _known_in(key, names):
        raise InputError(
            f"{word!r} could be the warehouse or the key; use warehouses.{name} for the "
            f"warehouse, or {mend} for the key"
        )


def _known_in(key: Key, names: Names) -> set[str]:
    """The keys or names that a table can hold."""
    if key.kind is not Kind.BY_NAME:
        return set(key.keys)
    if key.named is Named.CLASSES:
        return set(names.classes)
    return {*names.warehouses, ALL}


def _path(name: str, table: Key, names: Names) -> tuple[str, ...]:
    """A dotted name as a path. A dot within the name of a class or warehouse splits nothing."""
    if not name:
        return ()
    first = name.partition(".")[0]
    if table.kind is Kind.BY_NAME:
        if table.child(first).kind is Kind.VALUE:
            return (name,)
        first = _owner(name, names) or first
    return (first, *_path(name[len(first) + 1 :], table.child(first), names))
