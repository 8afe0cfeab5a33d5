"""The same network under other names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scenarios.model import ALL
from scenarios.scenario import Scenario


def renamed(scenario: Scenario, names: Mapping[str, str], reverse: bool = False) -> Scenario:
    """Warehouses that `names` leaves out are dropped, and a policy goes with them."""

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
    if own := document.get("targets", {}).get("warehouses"):
        document["targets"]["warehouses"] = rename(own)
    policy = document.pop("policy", {})
    if policy and len(names) == len(policy):
        flip, source = np.transpose if reverse else np.asarray, np.vectorize(names.get, [object])
        document["policy"] = {
            names[name]: flip(source(np.array(table, object), "emergency")).tolist()
            for name, table in policy.items()
        }
    warehouses = list(rename(document["warehouses"]).items())
    return Scenario.from_dict(document | {"warehouses": dict(warehouses[:: -1 if reverse else 1])})
