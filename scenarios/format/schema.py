"""The keys of a scenario file. Each is declared here once: its kind, its unit and its check."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Annotated, Any, get_args, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from scenarios.format import distributions
from scenarios.format.keys import PLAIN, Key, Kind, Named, Unit, declared
from scenarios.model.distributions import Distribution
from scenarios.model.sites import ALL, REBALANCING, RULES
from scenarios.support import units
from scenarios.support.errors import InputError, choice, located, number, unknown, whole

MAX_NAME = 200
closed = with_config(ConfigDict(extra="forbid"))


TIME = Key(unit=Unit.TIME, check=units.duration)
RATE = Key(unit=Unit.RATE, check=units.rate)


def checked(check: Callable[[Any], Any]) -> Key:
    """A value without a unit, which `check` converts."""
    return Key(check=lambda value, time_unit: check(value))


def word(kind: str, *known: str) -> Key:
    """One of the `known` words."""
    return checked(lambda value: choice(kind, value, known))


def by_name(named: Named, entry: Key) -> Key:
    """One value for all classes or warehouses, or a table of values by their names."""
    check = entry.check
    assert check is not None

    def check_each(value: Any, time_unit: str) -> Any:
        if not isinstance(value, Mapping):
            return check(value, time_unit)
        table = {}
        for key, given in value.items():
            with located(dotted([key])):
                table[key] = check(given, time_unit)
        return table

    return Key(Kind.BY_NAME, entry.unit, named, check_each, entry=entry)


def distribution(unit: Unit, check: Callable[[Any, str], Any]) -> Key:
    """A distribution whose outcomes have this unit."""
    parameters = dict.fromkeys(distributions.AMOUNTS, Key(unit=unit))
    return Key(Kind.DISTRIBUTION, unit, check=check, keys=parameters)


def name(value: Any) -> str:
    """A name that can be printed on one line."""
    if not isinstance(value, str) or not value.strip() or len(value) > MAX_NAME:
        raise InputError(f"a name must be text of 1 to {MAX_NAME} characters, not {value!r:.60}")
    if not value.isprintable() and any(
        unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in value
    ):
        raise InputError(f"a name must not hold control characters, as {value!r:.60} does")
    return value


def names(value: Any) -> tuple[str, ...]:
    """A list of different names."""
    if not isinstance(value, list | tuple):
        raise InputError(f'must be a list, such as ["A", "B"], not {value!r:.60}')
    result = tuple(map(name, value))
    if len(set(result)) < len(result):
        raise InputError(f"{max(result, key=result.count)!r} is listed twice")
    return result


def _yearly_rate(value: Any) -> float:
    """A share such as 0.2 or "20%"."""
    if isinstance(value, str) and re.fullmatch(r"\d+(\.\d*)? ?%", value):
        return float(value[:-1]) / 100
    return number(value, 0, 2)


def _demand_size(value: Any, time_unit: str) -> Distribution | None:
    return distributions.read_size(value)


def _lenders(value: Any, time_unit: str) -> str | tuple[str, ...]:
    """ "all", or a list of warehouses."""
    if isinstance(value, str) and value == ALL:
        return ALL
    return names(value)


def _servers(value: Any) -> int | None:
    """A number of servers; None for "ample"."""
    if isinstance(value, str) and value == "ample":
        return None
    return whole(value, 1, 10_000)


def _sources(value: Any) -> tuple[str, ...]:
    """Where a demand goes, in order, when its own shelf is empty."""
    return tuple(choice("source", source, ("central", "lateral")) for source in names(value))


Name = Annotated[str, checked(name)]
Names = Annotated[tuple[str, ...], checked(names)]
Level = Annotated[int, checked(whole)]
Servers = Annotated[int | None, checked(_servers)]
Money = Annotated[float, checked(number)]
SHARE = checked(lambda value: number(value, 0, 1))
Time = Annotated[float, TIME]
Rate = Annotated[float, RATE]
LeadTime = Annotated[Distribution, distribution(Unit.TIME, distributions.read_lead_time)]
PER_WAREHOUSE = Key(Kind.BY_NAME, named=Named.WAREHOUSES)
"""Marks a `dict` that is keyed by warehouse. Its type declares the entries."""


@closed
class TimeKeys(TypedDict, total=False):
    """A warehouse's `times`."""

    local: Time
    central: Time
    lateral: Annotated[Any, by_name(Named.WAREHOUSES, TIME)]
    emergency: Time


@closed
class CostKeys(TypedDict, total=False):
    """A warehouse's `costs`."""

    holding: Rate
    on_hand: Rate
    waiting: Rate
    order: Money
    replenishment: Money
    transshipment: Money
    local: Money
    central: Money
    lateral: Annotated[Any, by_name(Named.WAREHOUSES, checked(number))]
    emergency: Money


@closed
class RepairKeys(TypedDict, total=False):
    """A site's `repair`."""

    share: Annotated[float, SHARE]
    lead_time: LeadTime
    servers: Servers
    cost: Money


def _level(lowest: int, *replaces: str) -> Key:
    """A level that says how a site orders. Setting it removes the keys of the other ways."""
    return replace(checked(lambda value: whole(value, lowest)), replaces=replaces)


class SupplyKeys(TypedDict, total=False):
    """How any site replaces its parts, and takes the orders of others."""

    stock: Annotated[int, _level(0, "reorder_point", "order_quantity", "maximum")]
    reorder_point: Annotated[int, _level(-1_000_000, "stock")]
    order_quantity: Annotated[int, _level(1, "maximum")]
    maximum: Annotated[int, _level(0, "stock", "order_quantity")]
    lead_time: LeadTime
    repair_servers: Servers
    repair: RepairKeys
    replenish: Annotated[str, word("mode", "at_once", "on_return")]
    minimum_stock: Level
    price: Money


@closed
class WarehouseKeys(SupplyKeys, total=False):
    """[warehouses.NAME], and [defaults]."""

    supplier: Annotated[str, replace(checked(name), named=Named.WAREHOUSES)]
    demand: Annotated[Any, by_name(Named.CLASSES, RATE)]
    demand_size: Annotated[Any, distribution(Unit.NONE, _demand_size)]
    share: Annotated[Any, by_name(Named.CLASSES, checked(number))]
    deviation: Annotated[float, checked(lambda value: number(value, 0, 1e9))]
    ask: Annotated[Any, Key(named=Named.WAREHOUSES, check=_lenders)]
    hold_back: Annotated[Any, by_name(Named.WAREHOUSES, checked(whole))]
    critical_level: Level
    stockout: Annotated[Any, by_name(Named.CLASSES, word("stockout", "emergency", "backorder"))]
    response_time: Annotated[Any, by_name(Named.CLASSES, TIME)]
    fleet: Annotated[int, checked(lambda value: whole(value, 0, 10**9))]
    per_machine: Annotated[int, checked(lambda value: whole(value, 1))]
    times: TimeKeys
    costs: CostKeys


@closed
class CentralCostKeys(TypedDict, total=False):
    """The `costs` of [central]."""

    holding: Rate
    on_hand: Rate
    order: Money
    repair: Money


@closed
class CentralKeys(SupplyKeys, total=False):
    """[central]."""

    costs: CentralCostKeys


@closed
class SourcingKeys(TypedDict, total=False):
    """[sourcing]."""

    order: Annotated[Any, checked(_sources)]
    rule: Annotated[str, word("rule", *RULES)]
    lateral_classes: Names


Chance = Annotated[float, checked(lambda value: number(value, 1e-6, 1 - 1e-6))]


@closed
class ServiceLevelKeys(TypedDict, total=False):
    """The `service_levels` of [review]."""

    lower: Chance
    target: Chance
    upper: Chance


@closed
class ReviewKeys(TypedDict, total=False):
    """[review]."""

    period: Time
    day: Time
    demand: Annotated[str, word("demand", "poisson", "normal")]
    rebalance: Annotated[str, word("rule", *REBALANCING)]
    service_levels: ServiceLevelKeys


@closed
class ServiceKeys(TypedDict, total=False):
    """[targets.warehouses.NAME] and [targets.groups.COLUMN.VALUE]."""

    fill_rate: Annotated[Any, by_name(Named.CLASSES, SHARE)]
    order_fill_rate: Annotated[Any, by_name(Named.CLASSES, SHARE)]
    waiting_time: Annotated[Any, by_name(Named.CLASSES, TIME)]
    on_time_fraction: Annotated[Any, by_name(Named.CLASSES, SHARE)]
    availability: Annotated[float, SHARE]


@closed
class TargetKeys(ServiceKeys, total=False):
    """[targets]."""

    per: Annotated[str, word("scope", "warehouse", "network")]
    max_investment: Money
    warehouses: Annotated[dict[str, ServiceKeys], PER_WAREHOUSE]
    groups: Annotated[
        dict[str, Annotated[dict[str, ServiceKeys], Key(Kind.BY_NAME)]], Key(Kind.BY_NAME)
    ]


@closed
class ScenarioKeys(TypedDict, total=False):
    """The top of a scenario file."""

    format: Any
    name: Name
    time_unit: Any
    classes: Names
    sourcing: SourcingKeys
    central: CentralKeys
    review: ReviewKeys
    policy: Annotated[dict[str, Any], PER_WAREHOUSE]
    targets: TargetKeys
    holding_rate: Annotated[float, checked(_yearly_rate)]
    columns: Annotated[dict[Name, Name], Key(Kind.BY_NAME)]
    defaults: WarehouseKeys
    warehouses: Annotated[dict[Name, WarehouseKeys], PER_WAREHOUSE]


WAREHOUSE = declared(WarehouseKeys)
PARTS = Key(
    Kind.ROWS,
    keys={
        **declared(CentralKeys).keys,
        **WAREHOUSE.keys,
        "item": PLAIN,
        "warehouse": Key(named=Named.WAREHOUSES),
    },
)
"""A parts list in the document itself. `parts/source.py` checks it, once the network is known."""
SCENARIO = Key(Kind.TABLE, keys={**declared(ScenarioKeys).keys, "parts": PARTS})


def check_format(document: Mapping[str, Any], newest: int = 1) -> None:
    """Refuse a file from a later release before its keys can look like mistakes."""
    with located("format"):
        if (version := whole(document.get("format", 1), 1)) > newest:
            raise InputError(f"this release reads format {newest}, not {version}; upgrade sparesim")


def check(keys: type, document: Any, time_unit: str = "day") -> dict[str, Any]:
    """The document with its values converted, or an error that names the first bad key."""
    try:
        return dict(_adapter(keys).validate_python(document, context=time_unit))
    except ValidationError as errors:
        error = errors.errors()[0]
    path = [part for part in error["loc"] if part != "[key]"]
    if error["type"] == "extra_forbidden":
        cause = str(unknown("key", path.pop(), _keys_at(keys, path)))
    elif error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["type"] == "dict_type":
        cause = f"must be a table of keys, not {error['input']!r:.60}"
    else:
        cause = error["msg"].lower()
    raise InputError(f"{dotted(path)}: {cause}" if path else cause)


def dotted(path: Iterable[object]) -> str:
    """A key path as TOML writes it."""
    return ".".join(_quoted(str(part)) for part in path)


def _quoted(key: str) -> str:
    """A key, in quotation marks if it needs them."""
    if re.fullmatch(r"[\w-]+", key):
        return key
    return json.dumps(key)


@cache
def _adapter(keys: type) -> TypeAdapter[Any]:
    return TypeAdapter(keys)


def _keys_at(keys: Any, path: Iterable[Any]) -> Iterable[str]:
    """The keys that the table at `path` may hold."""
    for part in path:
        if get_args(keys):
            _, keys = get_args(keys)  # a table by name: every entry has the same type
        else:
            keys = get_type_hints(keys)[part]
    return get_type_hints(keys)
