"""The search for a method's largest error, and the shrinking of the network that shows it."""

import itertools
import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from scenarios.measures.metrics import SHARES
from scenarios.network import Network
from scenarios.renaming import renamed
from scenarios.scenario import Scenario
from scenarios.studies.setup import Setup
from scenarios.support.errors import InputError
from sim.estimation.settings import quick
from validation.comparing import comparison
from validation.running.runs import SIMULATION
from validation.studies.study import Task

TRIALS = 400
KEPT = 0.8
"""A smaller network must keep this much of the largest error."""
MAX_PASSES = 4
Score = Callable[[Scenario], float]


def worst_case(plan: Setup, is_study: bool, task: Task, trials: int) -> Scenario:
    """A study is its own family. A scenario's is the networks of its kind and at most its size."""
    rng = random.Random(task.settings.seed)
    few = replace(task.settings, replications=task.settings.replications or 10)
    task = replace(task, settings=quick(few, 20_000))

    def score(scenario: Scenario) -> float:
        return _score(task, scenario)

    if is_study:
        tried = rng.sample(plan.instances, min(trials, len(plan.instances)))
        best = max((instance.scenario() for instance in tried), key=score)
    else:
        best = _climb(plan.instance(1), score, trials, rng)
    if (largest := score(best)) < 0:
        raise InputError("search: the method could be compared on no network of this family")
    small = _shrink(best, score, max(KEPT * largest, min(largest, 1.0)))
    return small.replace(name="worst case")


def _score(task: Task, scenario: Scenario) -> float:
    """The largest error beyond noise, over its tolerance.

    A relative error is largest where its figure is tiniest, so once past the tolerance it counts
    for little against an error on a share.
    """
    network = Network(scenario)
    evaluated, problems = task.evaluate(network)
    if any(status != "refused" for _, status, _ in problems):
        return math.inf
    if not evaluated:
        return -1.0
    try:
        network = comparison.subject(network, task.chosen(network))
        truth = task.reference_run(network, 1, evaluated)
    except InputError:
        return -1.0
    if not truth.converged:
        return -1.0
    (rows,) = task.rows(network, 1, truth, evaluated)
    noise = rows["reference_half_width"] if truth.method == SIMULATION else 0
    excess = np.nan_to_num((np.abs(rows["error"]) - noise) / rows["allowed"])
    shares = np.isin(rows["metric"], SHARES)
    on_shares, others = excess[shares].max(initial=0), excess[~shares].max(initial=0)
    return float(max(on_shares, min(others, 1 + others / 1000)) if shares.any() else others)


def _climb(start: Scenario, score: Score, trials: int, rng: random.Random) -> Scenario:
    """Wild guesses for a quarter of the trials, and then small steps from the best so far."""
    best, record = start, score(start)
    for trial in range(trials):
        if record == math.inf:
            break
        wild = trial < trials / 4
        document = (start if wild else best).to_dict()
        for _ in range(4 * len(start.warehouses) if wild else rng.randint(1, 2)):
            _mutate(document, start, rng)
        try:
            candidate = Scenario.from_dict(document)
        except InputError:
            continue
        if (found := score(candidate)) > record:
            best, record = candidate, found
    return best


def _mutate(document: dict[str, Any], start: Scenario, rng: random.Random) -> None:
    name = rng.choice(list(start.warehouses))
    warehouse, first = document["warehouses"][name], start.warehouses[name]
    match rng.choice(["stock", "demand", "demand", "lead_time", "ask", "hold_back", "central"]):
        case "stock" if first.reorder_point is not None:
            warehouse["reorder_point"] = rng.randint(-1, max(first.reorder_point, 5))
        case "stock":
            warehouse["stock"] = rng.randint(0, max(first.stock, 5))
        case "demand":
            factor = 2 ** rng.uniform(-2, 2)
            warehouse["demand"] = {
                group: _digits(rate * factor, 2) for group, rate in first.demand.items()
            }
        case "lead_time" if first.lead_time.distribution == "exponential":
            warehouse["lead_time"] = _digits(first.lead_time.mean * 2 ** rng.uniform(-1, 1), 2)
        case "ask" if any(w.ask for w in start.warehouses.values()):
            others = [other for other in start.warehouses if other != name]
            count = rng.choice([len(first.ask), rng.randint(0, len(others))])
            warehouse["ask"] = rng.sample(others, count)
        case "hold_back" if any(
            w.hold_back.default or w.hold_back.named for w in start.warehouses.values()
        ):
            warehouse["hold_back"] = rng.randint(0, max(warehouse.get("stock", first.stock) - 1, 0))
        case "central" if start.central:
            document["central"]["stock"] = rng.randint(0, 2 * start.central.stock + 1)


def _shrink(scenario: Scenario, score: Score, enough: float) -> Scenario:
    """Take any simplification that keeps enough of the error, until none does."""
    for _ in range(MAX_PASSES):
        before, position = scenario, 0
        while candidate := next(itertools.islice(_simpler(scenario), position, None), None):
            try:
                simpler = candidate()
            except InputError:
                simpler = scenario
            if simpler != scenario and score(simpler) >= enough:
                scenario = simpler
            else:
                position += 1
        if scenario == before:
            break
    return scenario


def _simpler(scenario: Scenario) -> Iterator[Callable[[], Scenario]]:
    names, document = list(scenario.warehouses), scenario.to_dict()
    for dropped in names if len(names) > 1 else []:
        yield partial(renamed, scenario, {name: name for name in names if name != dropped})
    yield partial(
        scenario.replace, warehouses=dict.fromkeys(names, dict.fromkeys(["times", "costs"]))
    )
    for name, keys in document["warehouses"].items():
        for change in _simpler_keys(keys):
            yield partial(scenario.replace, warehouses={name: change})
    for change in _simpler_keys(document.get("central", {})):
        yield partial(scenario.replace, central=change)


def _simpler_keys(keys: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for key in sorted(keys.keys() & {"hold_back", "critical_level", "repair_servers", "costs"}):
        yield {key: None}
    if stock := keys.get("stock"):
        yield from ({"stock": less} for less in sorted({stock // 2, stock - 1}))
    for lender in keys.get("ask", []):
        yield {"ask": [other for other in keys["ask"] if other != lender]}
    for key in ("demand", "lead_time"):
        value = keys.get(key)
        if isinstance(value, float):
            yield from ({key: rounder} for rounder in _rounder(value))
        elif key == "demand" and value:
            yield from ({key: {c: r}} for c, rate in value.items() for r in _rounder(rate))


def _rounder(value: float) -> Iterator[float]:
    """Rounder numbers near a value, roundest first. The roundest of all is 1."""
    for rounder in (1.0, _digits(value, 1), _digits(value, 2)):
        if rounder == value or not value:
            return
        yield rounder


def _digits(value: float, count: int) -> float:
    return float(f"{value:.{count}g}")
