"""The same network under other names."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from scenarios.format import schema
from scenarios.format.keys import Key, Kind, Named
from scenarios.model.sites import ALL, EMERGENCY
from scenarios.scenario import Scenario


def renamed(scenario: Scenario, names: Mapping[str, str], reverse: bool = False) -> Scenario:
    """The scenario with its warehouses renamed, and with `reverse` in the opposite order.

    Warehouses that `names` leaves out are dropped, and a policy goes with them. Those that a
    dropped one supplied order from the next supplier up the line.
    """
    document = scenario.to_dict()
    policy = document.pop("policy", {})
    dropped = scenario.warehouses.keys() - names.keys()
    for name, keys in document["warehouses"].items():
        _pass_over(dropped, scenario.warehouses[name].supplier, scenario, keys)
    if "parts" in document:
        document["parts"] = [row for row in document["parts"] if row["warehouse"] not in dropped]
    document = _renamed(document, schema.SCENARIO, names)
    if policy and not dropped:
        document["policy"] = {
            names[name]: _renamed_sources(sources, names, reverse)
            for name, sources in policy.items()
        }
    if reverse:
        document["warehouses"] = dict(reversed(document["warehouses"].items()))
    return Scenario.from_dict(document)


def _pass_over(
    dropped: Collection[str], supplier: str | None, scenario: Scenario, keys: dict[str, Any]
) -> None:
    """Give a warehouse's `keys` the nearest supplier that stays."""
    while supplier and supplier in dropped:
        supplier = scenario.warehouses[supplier].supplier
    keys.pop("supplier", None)
    if supplier in scenario.warehouses:
        keys["supplier"] = supplier


def _renamed(value: Any, key: Key, names: Mapping[str, str]) -> Any:
    """`value` with new names wherever the schema says that it names warehouses."""
    if key.kind is Kind.ROWS and isinstance(value, list):
        return [_renamed(row, key, names) for row in value]
    if isinstance(value, dict):
        table = {name: _renamed(entry, key.child(name), names) for name, entry in value.items()}
        if key.named is not Named.WAREHOUSES:
            return table
        kept = {**names, ALL: ALL}
        return {kept[name]: entry for name, entry in table.items() if name in kept}
    if key.kind is not Kind.VALUE or key.named is not Named.WAREHOUSES:
        return value
    if isinstance(value, str):
        return names.get(value, value)
    return [names[name] for name in value if name in names]


def _renamed_sources(sources: list[Any], names: Mapping[str, str], reverse: bool) -> Any:
    """One warehouse's policy, which has an axis for each warehouse."""
    rename = np.vectorize(names.get, otypes=[object])
    table = rename(np.array(sources, object), EMERGENCY)
    if reverse:
        table = table.transpose()
    return table.tolist()
