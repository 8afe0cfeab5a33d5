"""Any method as an optimiser's evaluator, even one that gives only some figures."""

from dataclasses import replace

import numpy as np

from analytic.method import spread_over_lenders
from scenarios.measures.figures import figures_of
from scenarios.measures.metrics import SHARES
from scenarios.measures.rows import layout_of
from scenarios.measures.tally import tally_from_shares
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats, ratio
from scenarios.support.errors import MethodError
from validation.lists import items
from validation.running import runs
from validation.running.batch import Batch
from validation.running.runs import AnyMethod, Run
from validation.studies.study import Task, portable


def evaluate(network: Network, method: AnyMethod) -> Run:
    """The method's run, with what it left out worked out from its shares."""
    run = runs.evaluate(network, method)
    given, layout = run.figures.given, layout_of(network)
    if given is None or given.all():
        return run
    if given[layout.total("cost")] and not network.scenario.targets:
        return run

    def column(metric: str, needed: object) -> Floats:
        """By [warehouse, class]."""
        rows = np.array(
            [
                [layout.row.get((w, c, metric), -1) for c in (*network.scenario.classes, ALL)]
                for w in network.names
            ]
        )
        known = given[rows] & (rows >= 0)
        if needed and not known.any():
            raise MethodError(f"{method.name} must give {metric} by warehouse to size this network")
        values = np.where(known, run.figures.value[rows], np.nan)
        overall = values[:, -1:] * (mix if metric == "backorders" else 1)
        return np.asarray(np.nan_to_num(np.where(known[:, :-1], values[:, :-1], overall)))

    mix = ratio(network.demand, network.demand.sum(1, keepdims=True), 0.0)
    fill, borrowed = column("fill_rate", True), column("lateral_fraction", network.open_links.any())
    lent = spread_over_lenders(
        network, np.tile(fill.max(1), (len(network.borrows), 1)), borrowed.T
    ).T
    tally = tally_from_shares(
        network,
        fill,
        lent,
        column("on_hand", network.prices.on_hand.any())[:, 0],
        direct=column("central_fraction", network.ships_direct),
        backorders=column("backorders", network.backorders.any()),
    )
    worked_out = figures_of(network, tally).value
    value = np.where(given, run.figures.value, worked_out)
    shown = given | np.isin(layout.metric, [*SHARES, "waiting_time", "cost"])
    return replace(run, figures=replace(run.figures, value=value, given=shown))


def predict(scenario: Scenario, method: AnyMethod, batch: Batch) -> Run:
    """What the method says of a scenario, with one item or many."""
    if not scenario.items:
        return evaluate(Network(scenario), method)
    return items.run(scenario, Task(portable([method]), None), batch)[1][0]
