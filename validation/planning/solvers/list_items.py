"""A list's items as the search takes them: with their lots set, and no route that is free."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytic.optimize.many_items.freedom import Freedom
from analytic.optimize.many_items.tables.building import Detail, tabled
from scenarios.model.sites import Costs
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.errors import listed, located
from validation.planning.solvers import list_rows
from validation.planning.solvers.list_rows import LOT_DECISIONS
from validation.running.batch import Batch
from validation.running.batch.checkpoint import Frames

TIE_BREAK = 1e-9
"""Where only waiting counts, a unit of stock costs as much as this many units that wait."""


class Prepared(NamedTuple):
    """The rows on which plans are written, each item's network, and notes for the user."""

    scenario: Scenario
    networks: list[Network]
    notes: list[str]


def networks_of(scenario: Scenario, batch: Batch) -> list[Network]:
    """Each item's network."""
    networks = []
    for item in scenario.items.values():
        networks.append(Network(item))
        if batch.progress:
            batch.progress(len(networks), len(scenario.items))
    return networks


def prepared(
    scenario: Scenario, networks: list[Network], decide: Sequence[str], time_matters: bool
) -> Prepared:
    """Make the decisions that come before the search.

    Unless `time_matters`, emergencies without a time stay as given: they are then lost sales.
    """
    rows = {}
    changed = set()
    no_laterals: dict[str, None] = {}
    no_emergencies: dict[str, None] = {}
    for (name, given), network in zip(scenario.items.rows.items(), networks, strict=True):
        own = list_rows.complete(given, network)
        if "laterals" in decide:
            no_laterals |= dict.fromkeys(list_rows.close_unstated_laterals(own, network))
        if "stockout" in decide and time_matters:
            no_emergencies |= dict.fromkeys(list_rows.close_unstated_emergencies(own, network))
        list_rows.lift_reorder_points(own, network)
        if any(decision in decide for decision in LOT_DECISIONS):
            list_rows.set_economic_lots(own, network, decide)
        rows[name] = own
        if own != list_rows.complete(given, network):
            changed.add(name)

    ready = scenario.items.with_rows(rows)
    networks = [
        Network(ready.items[name]) if name in changed else network
        for name, network in zip(rows, networks, strict=True)
    ]
    notes = []
    if no_laterals:
        notes.append(
            f"the plan has no laterals to {listed(no_laterals)}, as they have no time and no "
            "cost; give times.lateral or costs.lateral to offer them"
        )
    if no_emergencies:
        notes.append(
            f"the plan backorders at {listed(no_emergencies)}, in place of emergency shipments "
            "that have no time and no cost"
        )
    return Prepared(ready, networks, notes)


def costed_by_waiting(network: Network) -> Network:
    """The item with the units waited for as its cost. Its stock keeps its value."""
    costs = Costs(holding=TIE_BREAK, waiting=1.0)
    sites = {}
    for number, (name, site) in enumerate(zip(network.names, network.sites, strict=True)):
        repair = site.repair and replace(site.repair, cost=0.0)
        price = float(np.nan_to_num(network.unit_value[number]))
        sites[name] = replace(site, costs=costs, repair=repair, price=price)
    return Network(network.scenario._with_sites(sites))


def tables_freedom(network: Network, decide: Sequence[str]) -> Freedom:
    """Tables cannot tell whether backorders would overload a repair shop, so its rules stay."""
    for site in network.sites:
        if site.repair_servers or (site.repair and site.repair.servers):
            return Freedom.of(network, [name for name in decide if name != "stockout"])
    return Freedom.of(network, decide)


@dataclass(frozen=True)
class Tabling:
    """Makes items' tables. It travels to the workers."""

    detail: Detail

    def __call__(self, units: Sequence[tuple[Network, Freedom]]) -> Frames:
        found = np.empty(len(units), object)
        for number, (network, freedom) in enumerate(units):
            with located(f"item {network.scenario.name!r}"):
                found[number] = tabled(network, freedom, self.detail)
        return {"items": pd.DataFrame({"tabled": found})}
