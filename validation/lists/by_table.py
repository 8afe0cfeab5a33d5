"""The work on a list's items that is done a table at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytic.choice import AUTO
from analytic.optimize.tables import tabling
from analytic.optimize.tables.figures import tabled_figures
from scenarios.measures.figures import Figures
from scenarios.measures.scales import row_demand, scale
from scenarios.scenario import PartsList, Scenario
from scenarios.stock_points import StockPoints
from sim.estimation import short_runs
from sim.estimation.settings import Settings
from validation.lists.records import ItemRecord, ListedItem, Outcome
from validation.running.runs import CHOSE, SIMULATION, Run, SimulationFacts

LAYERED = "layered"
TABLED = ([AUTO.name], [LAYERED])
"""The choices of methods for which tables may answer."""
Records = dict[str, list[ItemRecord]]
"""By the item's name."""


def tables_of(network: Scenario, items: Sequence[ListedItem]) -> list[StockPoints]:
    rows = {item.name: item.rows for item in items}
    return StockPoints.of(PartsList(network, rows).with_rows(rows))


def evaluated(tables: Sequence[StockPoints], names: Sequence[str], method: str) -> Records:
    """What the tables of `layered` give, under this method's name. `names` are the whole list's."""
    found = {}
    by_auto = Run(method, Figures(np.zeros(0)), notes=(CHOSE + LAYERED,), chosen=LAYERED)
    like = by_auto if method == AUTO.name else Run(method, by_auto.figures)
    for table in tables:
        figures = tabled_figures(table, len(names))
        rates = row_demand(table)
        is_exact = tabling.is_exact(table).tolist()
        for number, item in enumerate(table.items.tolist()):
            run = replace(like, figures=figures.of_item(number), exact=is_exact[number])
            found[names[item]] = [ItemRecord(names[item], rates[number], Outcome.DONE, run)]
    return found


def exactly_evaluated(network: Scenario, items: Sequence[ListedItem], method: str) -> Records:
    """The records of those items for which the tables are exact."""
    exact = [(table, tabling.is_exact(table)) for table in tables_of(network, items)]
    tables = [table.only(is_exact) for table, is_exact in exact if is_exact.any()]
    return evaluated(tables, [item.name for item in items], method)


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
