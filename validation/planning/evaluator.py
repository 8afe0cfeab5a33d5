"""Any method as an optimiser's evaluator, even one that gives only some figures."""

from dataclasses import dataclass, replace

import numpy as np

from analytic.choice import NAMED
from analytic.method import Method, spread_over_lenders
from scenarios.measures.figures import figures_of
from scenarios.measures.metrics import SHARES
from scenarios.measures.rows import layout_of
from scenarios.measures.scales import row_demand
from scenarios.measures.tally import Tally, tally_from_shares
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats, ratio
from scenarios.support.errors import MethodError, located
from validation.lists import items
from validation.lists.records import ItemRecord, Outcome
from validation.running import runs
from validation.running.batch import Batch
from validation.running.runs import AnyMethod, Run
from validation.studies.study import Task


def evaluate(network: Network, method: AnyMethod) -> Run:
    """The method's run, with what it left out worked out from its shares."""
    run = runs.evaluate(network, method)
    given = run.figures.given
    layout = layout_of(network)
    if given is None or given.all():
        return run
    if given[layout.total("cost")] and not network.scenario.targets:
        return run
    tally = _tally_of(network, run, method.name)
    worked_out = figures_of(network, tally).value
    for row in np.flatnonzero(np.isnan(worked_out) & (layout.metric == "order_fill_rate")):
        # The units stand in for the orders, and the check of the plan makes up for that.
        units = layout.warehouse[row], layout.customer_class[row], "fill_rate"
        worked_out[row] = worked_out[layout.row[units]]
    value = np.where(given, run.figures.value, worked_out)
    shown = given | np.isin(layout.metric, [*SHARES, "waiting_time", "cost", "order_fill_rate"])
    return replace(run, figures=replace(run.figures, value=value, given=shown))


def _tally_of(network: Network, run: Run, method: str) -> Tally:
    """The flows that follow from the figures that a method gave."""

    def given(metric: str, needed: bool) -> Floats:
        values = _by_site_and_class(network, run, metric)
        if values is not None:
            return values
        if needed:
            raise MethodError(f"{method} must give {metric} by warehouse to size this network")
        return np.zeros(network.demand.shape)

    fill = given("fill_rate", needed=True)
    borrowed = given("lateral_fraction", needed=bool(network.open_links.any()))
    on_hand = given("on_hand", needed=bool(network.prices.on_hand.any()))
    direct = given("central_fraction", needed=network.ships_direct)
    backorders = given("backorders", needed=bool(network.backorders.any()))
    has_stock = np.tile(fill.max(1), (len(network.classes), 1))  # [class, site]
    lent = spread_over_lenders(network, has_stock, borrowed.T).T
    on_hand = on_hand[:, 0]  # the same for every class
    return tally_from_shares(network, fill, lent, on_hand, direct=direct, backorders=backorders)


def _by_site_and_class(network: Network, run: Run, metric: str) -> Floats | None:
    """A metric as the method gave it, or None if it gave it at no site.

    A class with no figure of its own gets that of its site. Backorders are split by demand.
    """
    figures = run.figures
    assert figures.given is not None
    row = layout_of(network).row
    groups = (*network.classes, ALL)
    values = np.full((network.size, len(groups)), np.nan)
    known = np.zeros(values.shape, bool)
    for s, site in enumerate(network.names):
        for k, group in enumerate(groups):
            number = row.get((site, group, metric))
            if number is not None and figures.given[number]:
                values[s, k] = figures.value[number]
                known[s, k] = True
    if not known.any():
        return None
    of_site = values[:, [groups.index(ALL)]]
    if metric == "backorders":
        of_site = of_site * ratio(network.demand, network.demand.sum(1, keepdims=True), 0.0)
    classes = slice(len(network.classes))
    return np.asarray(np.nan_to_num(np.where(known[:, classes], values[:, classes], of_site)))


def predict(scenario: Scenario, method: AnyMethod, batch: Batch) -> Run:
    """What the method says of a scenario, with one item or many."""
    if not scenario.items:
        return evaluate(Network(scenario), method)
    if not isinstance(method, Method):  # what it leaves out is worked out item by item
        records = [_record(name, Network(item), method) for name, item in scenario.items.items()]
        return items.combined(Network(scenario.items.network), records, gap=None)
    task = Task([method.name], None)
    if NAMED.get(method.name) is not method:
        task = _UnregisteredTask([method.name], None, method=method)
    _, (run,) = items.run(scenario, task, batch)
    return run


def _record(name: str, network: Network, method: AnyMethod) -> ItemRecord:
    with located(f"item {name!r}"):
        return ItemRecord(name, row_demand(network), Outcome.DONE, evaluate(network, method))


@dataclass(frozen=True, kw_only=True)
class _UnregisteredTask(Task):
    """For a method that workers cannot look up by its name."""

    method: Method

    def chosen(self, network: Network) -> list[AnyMethod]:
        return [self.method]
