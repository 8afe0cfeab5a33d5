"""Which targets can be met, which ones a simulation misses, and how much higher to aim."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from analytic.optimize.many_items.sharing import streams_of
from scenarios.measures.rows import layout_of
from scenarios.model.routes import LATERAL, LOCAL
from scenarios.model.targets import Target
from scenarios.network import SLACK, Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats, ratio
from scenarios.support.errors import InputError, listed
from validation.planning.outcome import Outcome
from validation.running.runs import Run


def targets_of(scenario: Scenario) -> list[Target]:
    """The scenario's service targets. For one item, only those that are `within_reach`.

    For a list that is left to its solver, which makes the items' networks anyway.
    """
    if not scenario.targets:
        return []
    targets = scenario.targets.each(tuple(scenario.warehouses), scenario.classes)
    if scenario.items:
        return targets
    return within_reach([Network(scenario)], targets)


def within_reach(networks: Sequence[Network], targets: list[Target]) -> list[Target]:
    """The targets that have demand. Refused if no amount of stock would meet them."""
    floors = dict(zip(targets, _floors(networks, targets), strict=True))
    hopeless = [target for target in targets if target.shortfall(target.level) <= floors[target]]
    if hopeless:
        raise InputError(
            f"targets: no stock can meet {listed(map(str, hopeless), 20)}; a share must be "
            "below 1, and a wait above the fastest shipping time"
        )
    return [target for target in targets if not math.isnan(floors[target])]


def missed(network: Network, targets: list[Target], simulated: Run) -> list[Target]:
    """The targets that the simulation misses beyond its noise, with 95% confidence for them all."""
    figures = simulated.figures
    assert figures.half_width is not None
    if not simulated.converged:
        return []
    # Bonferroni: the targets share the 5% chance of an error.
    widen = ndtri(1 - 0.025 / max(len(targets), 1)) / ndtri(0.975)
    found = []
    for target, row in zip(targets, _rows(network, targets), strict=True):
        at_best = target.shortfall(figures.value[row]) - widen * figures.half_width[row]
        if at_best > target.shortfall(target.level):
            found.append(target)
    return found


def tightened(aims: list[Target], outcome: Outcome, power: float) -> list[Target]:
    """Where the simulation lies past a target, aim as far below the prediction, in proportion.

    Shortfalls count from the floor that no stock can lower. A `power` above 1 aims further still.
    """
    assert outcome.simulated
    network = Network(outcome.scenario)
    floors = _floors([network], outcome.targets)
    rows = _rows(network, outcome.targets)
    new_aims = []
    for aim, target, row, floor in zip(aims, outcome.targets, rows, floors, strict=True):
        allowed = target.shortfall(target.level) - floor
        simulated = target.shortfall(outcome.simulated.figures.value[row]) - floor
        predicted = target.shortfall(outcome.predicted.figures.value[row]) - floor
        if simulated > allowed:
            shortfall = floor + max(predicted, 0) * (allowed / simulated) ** power
            # The shortfall of a shortfall is the figure again.
            aim = aim._replace(level=aim.shortfall(max(shortfall, floor + 1e-13)))
        new_aims.append(aim)
    return new_aims


def _rows(network: Network, targets: Sequence[Target]) -> list[int]:
    row = layout_of(network).row
    return [row[target.warehouse, target.customer_class, target.metric] for target in targets]


def _floors(networks: Sequence[Network], targets: Sequence[Target]) -> list[float]:
    """Each target's shortfall with stock everywhere; NaN where there is nothing to measure."""
    first = networks[0]
    demand = np.zeros(first.demand.shape)  # by [site, class], over all items
    waited = demand.copy()
    late = demand.copy()
    machines_up = first.fleet.copy()
    for network in networks:
        fastest = _fastest_shipping(network)
        demand += network.demand
        waited += network.demand * fastest
        late += network.demand * (fastest > network.response_time * (1 + SLACK))
        per_machine = np.array([site.per_machine for site in network.sites])
        empty = ratio((network.demand * fastest).sum(1), network.fleet * per_machine, 0.0)
        machines_up *= np.maximum(1 - empty, 0) ** per_machine

    by_metric = {  # the least that can fall short, and what that is a share or a mean of
        "fill_rate": (np.zeros(demand.shape), demand),
        "waiting_time": (waited, demand),
        "on_time_fraction": (late, demand * np.isfinite(first.response_time)),
        "availability": ((first.fleet - machines_up)[:, None], first.fleet[:, None]),
    }
    floors = []
    for target in targets:
        streams = streams_of(first, target)
        least, whole = by_metric[target.metric]
        total = float(whole[streams].sum())
        floors.append(float(least[streams].sum()) / total if total else math.nan)
    return floors


def _fastest_shipping(network: Network) -> Floats:
    """By [site, class]: the shortest time by the site's own shelf or an open route but laterals."""
    usable = network.open_routes.copy()
    usable[..., LOCAL] = True
    usable[..., LATERAL] = False
    return np.asarray(np.where(usable, network.prices.route_time[:, None], np.inf).min(-1))
