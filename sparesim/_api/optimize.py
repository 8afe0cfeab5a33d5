"""`optimize`: stock for the least cost within the targets."""

import math
from collections.abc import Sequence
from typing import Unpack

from scenarios.network import Network
from scenarios.scenario import Scenario, ScenarioLike
from scenarios.support.errors import InputError, choice, located, number
from sparesim._api import progress
from sparesim._api.options import AllOptions, load_with_parts, settings_from
from sparesim._results.plan import Plan
from sparesim._results.result import Result
from validation import planning
from validation.planning import evaluator, screening, solvers
from validation.planning.solvers import one_item
from validation.running import runs
from validation.running.batch import Batch
from validation.running.runs import AnyMethod, MethodLike


def optimize(
    scenario: ScenarioLike,
    method: MethodLike | None = None,
    *,
    decide: str | Sequence[str] | None = None,
    refine: bool = False,
    verify: bool = True,
    time_limit: float | None = None,
    **options: Unpack[AllOptions],
) -> Plan:
    """Choose stock for the least cost within the scenario's [targets], and check it by simulation.

    Where the simulation misses a target, the optimiser aims higher until it holds. With
    `max_investment` as the only target, it buys the least waiting for that sum.

    Args:
        scenario: With one item or a parts list.
        method: The evaluator, which may be your own. By default the one that suits the scenario.
        decide: What may change besides "stock": "hold_back", "critical_level", and where there is
            an order cost "order_quantity" or "maximum" (min/max); for a parts list with targets
            also "laterals" and "stockout".
        refine: For one item, go on to search the plan's neighbourhood by simulation.
        verify: False skips the simulation, and so the tightening.
        time_limit: Seconds for optimising, after which the best feasible plan so far is taken.
        **options: Arguments of `simulate`.
    """
    if options.get("checkpoint") or options.get("rule"):
        raise InputError("optimize takes no checkpoint and no rule")
    scenario = load_with_parts(scenario, options)
    settings = settings_from(options)
    if refine and (scenario.items or not verify):
        raise InputError("refine: is for one item, and needs the simulation that verify runs")
    if time_limit is not None:
        with located("time_limit"):
            time_limit = number(time_limit)
    decisions = _decisions(decide)
    chosen = _evaluator(method)
    screened, notes = screening.screen(scenario)
    targets = screening.measurable(screened, planning.targets_of(screened))
    with progress.batch("items", settings.cores, options.get("cluster"), None) as batch:
        solver = solvers.suited(screened, targets, chosen, decisions, batch)
        outcome = planning.plan(solver, settings if verify else None, batch, refine, time_limit)
        cost_before = _cost_as_given(screened, solver.method, batch)
    outcome.notes = [*notes, *outcome.notes]
    return Plan(scenario, solver, outcome, cost_before)


def _decisions(decide: str | Sequence[str] | None) -> list[str] | None:
    """What may change, which always includes the stock. None leaves that to the solver."""
    if decide is None:
        return None
    names = [decide] if isinstance(decide, str) else decide
    known = dict.fromkeys([*solvers.DECISIONS, *one_item.DECISIONS])
    return ["stock", *(choice("decision", name, known) for name in names)]


def _evaluator(method: MethodLike | None) -> AnyMethod | None:
    """The method that is to evaluate plans. None leaves that to the solver."""
    if method is None or method == "auto":
        return None
    chosen = runs.resolve(method)
    if getattr(chosen, "prescribes", None):
        raise InputError(f"method: {method} picks a policy for given stock; it cannot size stock")
    return chosen


def _cost_as_given(scenario: Scenario, method: AnyMethod, batch: Batch) -> float:
    """The cost before any change; NaN if the method cannot tell."""
    try:
        predicted = evaluator.predict(scenario, method, batch)
        return Result(Network(scenario.items.network), predicted, scenario).value("cost")
    except InputError:
        return math.nan
