"""The laws that trees, fleets and response times bring."""

from typing import Any

import numpy as np

from scenarios.measures.figures import in_time
from scenarios.measures.rows import layout_of
from scenarios.model.routes import LOCAL
from scenarios.model.sites import ALL, CENTRAL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats, ratio
from validation.check.trial import Breaches, Trial

SERVICE = ("on_time_fraction", "availability")
CENTRAL_KEYS = (
    "stock",
    "reorder_point",
    "order_quantity",
    "maximum",
    "lead_time",
    "repair_servers",
    "repair",
    "replenish",
)
CENTRAL_COSTS = {
    "holding": "holding",
    "on_hand": "on_hand",
    "order": "order",
    "replenishment": "repair",
}
"""From a warehouse's name for a cost to the name that [central] has for it."""


def service_lies_in_0_to_1(trial: Trial) -> Breaches:
    """In every row, the totals too."""
    layout = layout_of(trial.network)
    for metric in SERVICE:
        slack = trial.slack_of(metric)
        value = trial.figures.value
        outside = (layout.metric == metric) & ((value < -slack) | (value > 1 + slack))
        for row in np.flatnonzero(outside):
            yield f"{metric} of {layout.warehouse[row]!r} is {value[row]:.6g}"


def availability_follows_from_waiting(trial: Trial) -> Breaches:
    """By Little's law, demand times the mean wait is the number of empty places in machines."""
    network = trial.network
    layout = layout_of(network)
    if not layout.has("availability"):
        return
    found = trial.by_site("availability")
    wait = trial.by_site("waiting_time")
    leeway = trial.allowed_by_site("waiting_time")
    slack = trial.slack_of("availability")
    too_low = found < _availability(network, wait + leeway) - slack
    too_high = found > _availability(network, wait - leeway) + slack
    expected = _availability(network, wait)
    for site in np.flatnonzero(too_low | too_high):
        name = network.names[site]
        yield f"that of {name!r} is {found[site]:.6g}, and its wait gives {expected[site]:.6g}"

    has_fleet = network.fleet > 0
    mean = np.average(found[has_fleet], weights=network.fleet[has_fleet])
    total = trial.figures.value[layout.total("availability")]
    if abs(total - mean) > slack:
        yield f"the total is {total:.6g}, and the mean over the machines is {mean:.6g}"


def _availability(network: Network, wait: Floats) -> Floats:
    """By site, for these mean waits."""
    per_machine = np.array([site.per_machine for site in network.sites])
    empty = ratio(network.demand.sum(1) * wait, network.fleet * per_machine)
    return np.asarray(np.maximum(1 - empty, 0) ** per_machine)


def on_time_agrees_with_waiting(trial: Trial) -> Breaches:
    """Each late unit waits longer than promised, and a quick shelf makes no unit late."""
    network = trial.network
    if not layout_of(network).has("on_time_fraction"):
        return
    slack = trial.slack_of("on_time_fraction")
    shelf_is_quick = in_time(network).by_route[..., LOCAL]
    for number, group in enumerate(network.classes):
        on_time = trial.by_site("on_time_fraction", group)
        wait = trial.by_site("waiting_time", group)
        longest = wait + trial.allowed_by_site("waiting_time", group)
        least = (1 - on_time - slack) * network.response_time[:, number]
        for site in np.flatnonzero(least > longest):
            name = network.names[site]
            late = 1 - on_time[site]
            yield f"{late:.6g} are late at {name!r}, too many for a mean wait of {wait[site]:.6g}"

        filled = trial.by_site("fill_rate", group)
        too_few = shelf_is_quick[:, number] & (on_time < filled - slack - trial.slack)
        for site in np.flatnonzero(too_few):
            name = network.names[site]
            yield f"{name!r} fills {filled[site]:.6g} in time, but has only {on_time[site]:.6g}"


def central_is_a_supplier(trial: Trial) -> Breaches:
    """Write the root of a tree the other way: as [central], or as a warehouse.

    A method need not know `supplier` unless the scenario has one, so [central] alone stays.
    """
    scenario = trial.network.scenario
    suppliers = {site.supplier for site in scenario.warehouses.values()}
    if scenario.policy or suppliers.isdisjoint(scenario.warehouses):
        return
    if scenario.central:
        old = CENTRAL
        new = _unused_name(scenario)
        document = _central_as_warehouse(scenario, new)
    elif root := _plain_root(trial.network):
        old = root
        new = CENTRAL
        document = _warehouse_as_central(scenario, root)
    else:
        return
    document.pop("targets", None)  # they may name the root, and change no figure
    other = trial.on(Scenario.from_dict(document))
    other_row = layout_of(other.network).row
    found = np.full(len(trial.figures.value), np.nan)
    for (warehouse, group, metric), row in layout_of(trial.network).row.items():
        if warehouse != old:
            found[row] = other.figures.value[other_row[warehouse, group, metric]]
        elif group == ALL and metric in ("on_hand", "cost"):  # `backorders` changes its meaning
            found[row] = other.figures.value[other_row[new, group, metric]]
    yield from trial.differs(found, trial.figures.value)


def _unused_name(scenario: Scenario) -> str:
    name = "depot"
    while name in scenario.warehouses:
        name += "'"
    return name


def _plain_root(network: Network) -> str | None:
    """The only root, if it does nothing that [central] cannot do."""
    if len(network.roots) != 1 or CENTRAL in network.names:
        return None
    (root,) = network.roots
    name: str = network.names[root]
    site = network.sites[root]
    is_asked = any(name in other.ask for other in network.sites)
    has_customers = site.total_demand or site.fleet or site.response_time
    if is_asked or has_customers or site.ask or site.critical_level:
        return None
    return name


def _central_as_warehouse(scenario: Scenario, name: str) -> dict[str, Any]:
    document = scenario.to_dict()
    for keys in document["warehouses"].values():
        keys.setdefault("supplier", name)
    depot = document.pop("central")
    costs = depot.get("costs", {})
    depot["costs"] = {own: costs[key] for own, key in CENTRAL_COSTS.items() if key in costs}
    document["warehouses"][name] = depot
    return document


def _warehouse_as_central(scenario: Scenario, root: str) -> dict[str, Any]:
    document = scenario.to_dict()
    depot = document["warehouses"].pop(root)
    for keys in document["warehouses"].values():
        if keys["supplier"] == root:
            del keys["supplier"]
        _forget(root, keys)
    costs = depot.get("costs", {})
    central = {key: depot[key] for key in CENTRAL_KEYS if key in depot}
    central["costs"] = {key: costs[own] for own, key in CENTRAL_COSTS.items() if own in costs}
    return document | {"central": central}


def _forget(name: str, keys: dict[str, Any]) -> None:
    """Take a warehouse out of a site's tables that go by warehouse."""
    lateral = [keys.get(table, {}).get("lateral") for table in ("times", "costs")]
    for table in (keys.get("hold_back"), *lateral):
        if isinstance(table, dict):
            table.pop(name, None)
