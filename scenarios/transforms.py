"""The same network under other names, or in another time unit."""

from collections.abc import Mapping
from typing import Any

from scenarios.model import ALL
from scenarios.scenario import Scenario
from scenarios.units import HOURS

TIMES = ("lead_time", "times")
RATES = ("demand", "holding", "on_hand", "waiting")
UNITLESS = ("cv", "weights", "distribution")


def renamed(scenario: Scenario, names: Mapping[str, str], reverse: bool = False) -> Scenario:
    """Warehouses that `names` leaves out are dropped."""

    def rename(table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return {names.get(key, key): v for key, v in table.items() if key in names or key == ALL}

    document = scenario.to_dict()
    for warehouse in document["warehouses"].values():
        warehouse["ask"] = [names[name] for name in warehouse.get("ask", []) if name in names]
        warehouse["hold_back"] = rename(warehouse.get("hold_back", 0))
        for table in (warehouse.get("times", {}), warehouse.get("costs", {})):
            table["lateral"] = rename(table.get("lateral", 0))
    warehouses = list(rename(document["warehouses"]).items())
    return Scenario.from_dict(document | {"warehouses": dict(warehouses[:: -1 if reverse else 1])})


def in_unit(scenario: Scenario, time_unit: str) -> Scenario:
    factor = HOURS[scenario.time_unit] / HOURS[time_unit]

    def scaled(value: Any, by: float) -> Any:
        if isinstance(value, dict):
            shaped = "distribution" in value
            return {k: v if shaped and k in UNITLESS else scaled(v, by) for k, v in value.items()}
        return [entry * by for entry in value] if isinstance(value, list) else value * by

    document = scenario.to_dict()
    for site in (*document["warehouses"].values(), document.get("central", {})):
        for table in (site, site.get("costs", {})):
            table |= {key: scaled(table[key], factor) for key in TIMES if key in table}
            table |= {key: scaled(table[key], 1 / factor) for key in RATES if key in table}
    return Scenario.from_dict(document | {"time_unit": time_unit})
