"""The search for the network on which a method's error is largest."""

import math
import random
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from scenarios.model.sites import Site
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.studies.setup import Setup
from scenarios.support.errors import InputError
from sim.estimation.settings import quick
from validation.check.shrinking import Score, shrink, to_digits
from validation.comparing import comparison, tables
from validation.comparing.tolerance import FRACTIONS, Tolerance
from validation.running.runs import SIMULATION
from validation.studies.findings import NOTED, REFUSED
from validation.studies.study import Task

TRIALS = 400
KEPT = 0.8
"""A smaller network must keep this much of the largest error."""

# For each network that is tried, unless the user says otherwise.
REPLICATIONS = 10
DEMANDS = 20_000

# Scores. A score is an error over its tolerance.
NOT_COMPARED = -1.0
AT_TOLERANCE = 1.0
WENT_WRONG = math.inf

MUTATIONS = ("stock", "demand", "demand", "lead_time", "ask", "hold_back", "central")
"""What a step may change. Demand stands twice, so that it is drawn twice as often."""


def worst_case(setup: Setup, is_study: bool, task: Task, trials: int) -> Scenario:
    """A small network with nearly the largest error that was found.

    The search tries a study's own instances. For a scenario, it tries networks of the same kind.
    """
    rng = random.Random(task.settings.seed)
    few = replace(task.settings, replications=task.settings.replications or REPLICATIONS)
    score = partial(_score, replace(task, settings=quick(few, DEMANDS)))
    if is_study:
        tried = rng.sample(setup.instances, min(trials, len(setup.instances)))
        worst = max((instance.scenario() for instance in tried), key=score)
    else:
        worst = _climb(setup.instance(1), score, trials, rng)

    largest = score(worst)
    if largest < 0:
        raise InputError("search: the method could be compared on no network of this family")
    # An error past the tolerance must stay past it. One within it must not get smaller.
    enough = max(KEPT * largest, min(largest, AT_TOLERANCE))
    if largest != WENT_WRONG:
        score = partial(_error_only, score)
    return shrink(worst, score, enough).replace(name="worst case")


def _error_only(score: Score, scenario: Scenario) -> float:
    """A simpler network must show the same error, and not a method that misses a removed key."""
    found = score(scenario)
    if found == WENT_WRONG:
        return NOT_COMPARED
    return found


def _score(task: Task, scenario: Scenario) -> float:
    """How badly the task's method does on this scenario."""
    network = Network(scenario)
    evaluated = task.evaluate(network)
    if any(finding.status not in (REFUSED, NOTED) for finding in evaluated.findings):
        return WENT_WRONG
    if not evaluated.runs:
        return NOT_COMPARED
    try:
        network = comparison.network_for_reference(network, task.chosen(network))
        truth = task.reference_run(network, 1, evaluated.runs)
    except InputError:
        return NOT_COMPARED
    if not truth.converged:
        return NOT_COMPARED
    (rows,) = task.rows(network, 1, truth, evaluated.runs)
    return _largest_excess(rows, task.tolerance, simulated=truth.method == SIMULATION)


def _largest_excess(rows: tables.Columns, tolerance: Tolerance, simulated: bool) -> float:
    """The largest error beyond noise, over its tolerance.

    A relative error is largest where its figure is tiniest, so once past the tolerance it counts
    for little against an error on a share, or on a shortfall that the user asked to judge.
    """
    error = np.abs(rows["error"])
    allowed = rows["allowed"]
    by_shortfall = np.isin(rows["metric"], tolerance.by_shortfall)
    if simulated:
        noise = rows["reference_half_width"]
        error = error - noise
        # A shortfall that the run hardly saw may be larger, and its limit with it.
        allowed = allowed + by_shortfall * (tolerance.shortfall or 0) * noise
    excess = np.nan_to_num(error / allowed)
    comes_first = np.isin(rows["metric"], FRACTIONS) | by_shortfall
    on_others = float(excess[~comes_first].max(initial=0))
    if not comes_first.any():
        return on_others
    on_first = float(excess[comes_first].max(initial=0))
    damped = min(on_others, AT_TOLERANCE + on_others / 1000)
    return max(on_first, damped)


def _climb(start: Scenario, score: Score, trials: int, rng: random.Random) -> Scenario:
    """Wild guesses for a quarter of the trials, and then small steps from the worst so far."""
    worst = start
    record = score(start)
    for trial in range(trials):
        if record == WENT_WRONG:
            break
        if trial < trials / 4:
            document = start.to_dict()
            steps = 4 * len(start.warehouses)
        else:
            document = worst.to_dict()
            steps = rng.randint(1, 2)
        for _ in range(steps):
            _mutate(document, start, rng)
        try:
            candidate = Scenario.from_dict(document)
        except InputError:
            continue
        found = score(candidate)
        if found > record:
            worst = candidate
            record = found
    return worst


def _mutate(document: dict[str, Any], start: Scenario, rng: random.Random) -> None:
    """Change one key of a scenario's document at random, to a value like those of `start`."""
    name = rng.choice(list(start.warehouses))
    if start.warehouses[name].repair:
        key = rng.choice([*MUTATIONS, "repair"])
    else:
        key = rng.choice(MUTATIONS)
    if not _may_change(key, name, start):
        return
    if key == "central":
        assert start.central
        _set_top(document["central"], start.central, rng.randint(0, 2 * start.central.stock + 1))
    else:
        _redraw(key, name, document["warehouses"][name], start, rng)


def _set_top(keys: dict[str, Any], original: Site, top: int) -> None:
    """Give a site's document another highest position. It goes on ordering the same lots."""
    if original.reorder_point is None:
        keys["stock"] = top
        return
    keys["reorder_point"] = top - original.lot
    if original.maximum is not None:
        keys["maximum"] = top


def _may_change(key: str, name: str, start: Scenario) -> bool:
    """Whether the network stays of its kind: it gains nothing that `start` does without."""
    warehouses = start.warehouses.values()
    match key:
        case "lead_time":
            return start.warehouses[name].lead_time.distribution == "exponential"
        case "ask":
            return any(each.ask for each in warehouses)
        case "hold_back":
            return any(each.hold_back.default or each.hold_back.named for each in warehouses)
        case "central":
            return start.central is not None
    return True


def _redraw(
    key: str, name: str, warehouse: dict[str, Any], start: Scenario, rng: random.Random
) -> None:
    """Draw a new value for one key in the document of the warehouse with this name."""
    original = start.warehouses[name]
    match key:
        case "stock" if original.reorder_point is not None:
            point = rng.randint(-1, max(original.reorder_point, 5))
            _set_top(warehouse, original, point + original.lot)
        case "repair":
            warehouse["repair"]["share"] = round(rng.random(), 1)
        case "stock":
            warehouse["stock"] = rng.randint(0, max(original.stock, 5))
        case "demand":
            factor = 2 ** rng.uniform(-2, 2)
            warehouse["demand"] = {
                group: to_digits(rate * factor, 2) for group, rate in original.demand.items()
            }
        case "lead_time":
            factor = 2 ** rng.uniform(-1, 1)
            warehouse["lead_time"] = to_digits(original.lead_time.mean * factor, 2)
        case "ask":
            others = [other for other in start.warehouses if other != name]
            count = rng.choice([len(original.ask), rng.randint(0, len(others))])
            warehouse["ask"] = rng.sample(others, count)
        case "hold_back":
            stock = warehouse.get("stock", original.stock)
            warehouse["hold_back"] = rng.randint(0, max(stock - 1, 0))
