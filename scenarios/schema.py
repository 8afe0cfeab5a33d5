"""Which keys a scenario file may hold, and what each value may be."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Annotated, Any, get_args, get_type_hints

from pydantic import ConfigDict, PlainValidator, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from scenarios import distributions, units
from scenarios.errors import InputError, choice, located, number, unknown, whole
from scenarios.model import REBALANCING, RULES

MAX_NAME = 200
closed = with_config(ConfigDict(extra="forbid"))


def checked(check: Callable[[Any], Any]) -> PlainValidator:
    """A value that `check` converts."""
    return PlainValidator(lambda value: check(value))


def timed(check: Callable[[Any, str], Any]) -> PlainValidator:
    """A value that `check` converts to the file's time unit."""
    return PlainValidator(lambda value, info: check(value, info.context))


def word(kind: str, *known: str) -> PlainValidator:
    return checked(lambda value: choice(kind, value, known))


def one_or_table(check: Callable[[Any, str], Any]) -> PlainValidator:
    """One value, or a table of them by name."""

    def convert(value: Any, time_unit: str) -> Any:
        if not isinstance(value, Mapping):
            return check(value, time_unit)
        table = {}
        for key, entry in value.items():
            with located(dotted([key])):
                table[key] = check(entry, time_unit)
        return table

    return timed(convert)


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


def _lead_time(value: Any, time_unit: str) -> distributions.Distribution:
    return distributions.read(
        value, distributions.LEAD_TIMES, lambda amount: units.duration(amount, time_unit)
    )


def _yearly_rate(value: Any) -> float:
    if isinstance(value, str) and re.fullmatch(r"\d+(\.\d*)? ?%", value):
        return float(value[:-1]) / 100
    return number(value, 0, 2)


def _stockout(value: Any, _: str) -> str:
    return choice("stockout", value, ("emergency", "backorder"))


def _sources(value: Any) -> tuple[str, ...]:
    return tuple(choice("source", source, ("central", "lateral")) for source in names(value))


Name = Annotated[str, checked(name)]
Names = Annotated[tuple[str, ...], checked(names)]
Level = Annotated[int, checked(whole)]
Servers = Annotated[
    int | None, checked(lambda value: None if value == "ample" else whole(value, 1, 10_000))
]
Money = Annotated[float, checked(number)]
Time = Annotated[float, timed(units.duration)]
Rate = Annotated[float, timed(units.rate)]
LeadTime = Annotated[Any, timed(_lead_time)]


@closed
class TimeKeys(TypedDict, total=False):
    local: Time
    central: Time
    lateral: Annotated[Any, one_or_table(units.duration)]
    emergency: Time


@closed
class CostKeys(TypedDict, total=False):
    holding: Rate
    on_hand: Rate
    waiting: Rate
    order: Money
    replenishment: Money
    transshipment: Money
    local: Money
    central: Money
    lateral: Annotated[Any, one_or_table(lambda value, _: number(value))]
    emergency: Money


@closed
class WarehouseKeys(TypedDict, total=False):
    stock: Level
    reorder_point: Annotated[int, checked(lambda value: whole(value, -1))]
    order_quantity: Annotated[int, checked(lambda value: whole(value, 1))]
    demand: Annotated[Any, one_or_table(units.rate)]
    demand_size: Annotated[Any, checked(distributions.read_size)]
    share: Annotated[Any, one_or_table(lambda value, _: number(value))]
    deviation: Annotated[float, checked(lambda value: number(value, 0, 1e9))]
    lead_time: LeadTime
    repair_servers: Servers
    ask: Annotated[Any, checked(lambda value: value if value == "all" else names(value))]
    hold_back: Annotated[Any, one_or_table(lambda value, _: whole(value))]
    critical_level: Level
    stockout: Annotated[Any, one_or_table(_stockout)]
    times: TimeKeys
    costs: CostKeys


@closed
class CentralCostKeys(TypedDict, total=False):
    holding: Rate
    on_hand: Rate
    order: Money
    repair: Money


@closed
class CentralKeys(TypedDict, total=False):
    stock: Level
    lead_time: LeadTime
    repair_servers: Servers
    replenish: Annotated[str, word("mode", "at_once", "on_return")]
    costs: CentralCostKeys


@closed
class SourcingKeys(TypedDict, total=False):
    order: Annotated[Any, checked(_sources)]
    rule: Annotated[str, word("rule", *RULES)]
    lateral_classes: Names


Chance = Annotated[float, checked(lambda value: number(value, 1e-6, 1 - 1e-6))]


@closed
class ServiceLevelKeys(TypedDict, total=False):
    lower: Chance
    target: Chance
    upper: Chance


@closed
class ReviewKeys(TypedDict, total=False):
    period: Time
    day: Time
    demand: Annotated[str, word("demand", "poisson", "normal")]
    rebalance: Annotated[str, word("rule", *REBALANCING)]
    service_levels: ServiceLevelKeys


@closed
class ServiceKeys(TypedDict, total=False):
    fill_rate: Annotated[Any, one_or_table(lambda value, _: number(value, 0, 1))]
    waiting_time: Annotated[Any, one_or_table(units.duration)]


@closed
class TargetKeys(ServiceKeys, total=False):
    per: Annotated[str, word("scope", "warehouse", "network")]
    warehouses: dict[str, ServiceKeys]


@closed
class ScenarioKeys(TypedDict, total=False):
    format: Any
    name: Name
    time_unit: Any
    classes: Names
    sourcing: SourcingKeys
    central: CentralKeys
    review: ReviewKeys
    policy: dict[str, Any]
    targets: TargetKeys
    holding_rate: Annotated[float, checked(_yearly_rate)]
    columns: dict[Name, Name]
    defaults: WarehouseKeys
    warehouses: dict[Name, WarehouseKeys]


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
    return ".".join(
        str(part) if re.fullmatch(r"[\w-]+", str(part)) else json.dumps(str(part)) for part in path
    )


@cache
def _adapter(keys: type) -> TypeAdapter[Any]:
    return TypeAdapter(keys)


def _keys_at(keys: Any, path: Iterable[Any]) -> Iterable[str]:
    for part in path:
        keys = get_args(keys)[-1] if get_args(keys) else get_type_hints(keys)[part]
    return get_type_hints(keys)
