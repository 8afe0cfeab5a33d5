"""The work on a list's items that is done a table at a time."""

from collections.abc import Sequence

import numpy as np

from scenarios.measures.scales import row_demand, scale
from scenarios.scenario import PartsList, Scenario
from scenarios.stock_points import StockPoints
from sim.estimation import short_runs
from sim.estimation.settings import Settings
from validation.lists.records import ItemRecord, ListedItem, Outcome
from validation.running.runs import SIMULATION, Run, SimulationFacts

Records = dict[str, list[ItemRecord]]
"""By the item's name."""


def tables_of(network: Scenario, items: Sequence[ListedItem]) -> list[StockPoints]:
    rows = {item.name: item.rows for item in items}
    return StockPoints.of(PartsList(network, rows).with_rows(rows))


def simulated(network: Scenario, items: Sequence[ListedItem], settings: Settings) -> Records:
    """The references of those items whose `demands` are few enough for short runs."""
    if settings.engine == "simpy" or settings.rule or settings.warm_up is not None:
        return {}
    demands = np.array([item.demands for item in items])
    found = {}
    for table in tables_of(network, items):
        is_short = short_runs.suits(table, demands[table.items])
        if not is_short.any():
            continue
        table = table.only(is_short)
        own = [items[number] for number in table.items]
        seeds = [settings.seed + item.number for item in own]
        figures = short_runs.simulate(table, demands[table.items], seeds)
        rates = row_demand(table)
        scales = scale(table)
        for number, item in enumerate(own):
            facts = SimulationFacts(
                seed=seeds[number],
                engine="compiled",
                replications=short_runs.REPLICATIONS,
                demands=-(-(item.demands or 0) // short_runs.REPLICATIONS),
            )
            run = Run(SIMULATION, figures.of_item(number), facts=facts)
            record = ItemRecord(item.name, rates[number], Outcome.REFERENCE, run, scales[number])
            found[item.name] = [record]
    return found
