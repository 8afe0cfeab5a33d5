"""Which targets can be met, which ones a simulation misses, and how much higher to aim."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from analytic.optimize.many_items.pricing import streams_of
from analytic.optimize.one_item.space import rows_of
from scenarios.model.routes import LATERAL, LOCAL
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, listed
from validation.planning.outcome import Outcome


def targets_of(scenario: Scenario) -> list[Target]:
    """The scenario's targets that have demand. Refused if no amount of stock would meet them."""
    if not scenario.targets:
        return []
    targets = scenario.targets.each(tuple(scenario.warehouses), scenario.classes)
    floors = dict(zip(targets, _floors(scenario, targets), strict=True))
    hopeless = [target for target in targets if target.shortfall(target.level) <= floors[target]]
    if hopeless:
        raise InputError(
            f"targets: no stock can meet {listed(map(str, hopeless), 20)}; a fill rate must be "
            "below 1, and a wait above the fastest shipping time"
        )
    return [target for target in targets if not math.isnan(floors[target])]


def missed(outcome: Outcome) -> list[Target]:
    """The targets that the simulation misses beyond its noise, with 95% confidence for them all."""
    assert outcome.simulated
    figures = outcome.simulated.figures
    assert figures.half_width is not None
    if not outcome.settled:
        return []
    # Bonferroni: the targets share the 5% chance of an error.
    widen = ndtri(1 - 0.025 / max(len(outcome.targets), 1)) / ndtri(0.975)
    found = []
    for target, row in zip(outcome.targets, _rows(outcome), strict=True):
        at_best = target.shortfall(figures.value[row]) - widen * figures.half_width[row]
        if at_best > target.shortfall(target.level):
            found.append(target)
    return found


def tightened(aims: list[Target], outcome: Outcome, power: float) -> list[Target]:
    """Where the simulation lies past a target, aim as far below the prediction, in proportion.

    Shortfalls count from the floor that no stock can lower. A `power` above 1 aims further still.
    """
    assert outcome.simulated
    floors = _floors(outcome.scenario, outcome.targets)
    new_aims = []
    for aim, target, row, floor in zip(aims, outcome.targets, _rows(outcome), floors, strict=True):
        allowed = target.shortfall(target.level) - floor
        simulated = target.shortfall(outcome.simulated.figures.value[row]) - floor
        predicted = target.shortfall(outcome.predicted.figures.value[row]) - floor
        if simulated > allowed:
            shortfall = floor + max(predicted, 0) * (allowed / simulated) ** power
            # The shortfall of a shortfall is the figure again.
            aim = aim._replace(level=aim.shortfall(max(shortfall, floor + 1e-13)))
        new_aims.append(aim)
    return new_aims


def _rows(outcome: Outcome) -> list[int]:
    return rows_of(Network(outcome.scenario.items.network), outcome.targets)


def _floors(scenario: Scenario, targets: Sequence[Target]) -> list[float]:
    """Each target's shortfall with stock everywhere; NaN where there is no demand."""
    demand: Floats = np.zeros(())  # [site, class], over all items
    waited: Floats = np.zeros(())
    for item in scenario.items.values() or [scenario]:
        network = Network(item)
        demand = demand + network.demand
        waited = waited + network.demand * _fastest_shipping(network)

    floors = []
    for target in targets:
        streams = streams_of(network, target)
        total = float(demand[streams].sum())
        if not total:
            floors.append(math.nan)
        elif target.metric == "fill_rate":
            floors.append(0.0)
        else:
            floors.append(waited[streams].sum() / total)
    return floors


def _fastest_shipping(network: Network) -> Floats:
    """By [site, class]: the shortest time by the site's own shelf or an open route but laterals."""
    usable = network.open_routes.copy()
    usable[..., LOCAL] = True
    usable[..., LATERAL] = False
    return np.asarray(np.where(usable, network.prices.route_time[:, None], np.inf).min(-1))
