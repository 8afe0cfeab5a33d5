"""`optimize`: stock for the least cost within the targets."""

import math
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from scenarios import groups
from scenarios.inheriting import heirs, inherited
from scenarios.scenario import Scenario, ScenarioLike
from scenarios.stock_points import StockPoints, by_item
from scenarios.support.errors import InputError, choice, listed, located, number
from sim.estimation.settings import Settings
from sparesim._api import heartbeat, progress
from sparesim._api.history import HISTORY_NAMES, HistoryOptions, Recorded, reading_options, recorded
from sparesim._api.options import (
    ALL_NAMES,
    AllOptions,
    load_with_parts,
    refuse_unknown,
    settings_from,
)
from sparesim._results import backtest as backtest_result
from sparesim._results.plan import Plan
from validation import replaying
from validation.planning import Outcome, Planner, demand, pricers, resuming, screening
from validation.planning.demand.estimating import Demand
from validation.running import runs
from validation.running.batch.checkpoint import Checkpoint
from validation.running.runs import AnyMethod, MethodLike
from validation.studies.study import Task, portable


class PlanningOptions(AllOptions, HistoryOptions, total=False):
    """The arguments of `simulate`, and those of `fit`."""


@heartbeat.beating()
def optimize(
    scenario: ScenarioLike,
    method: MethodLike | None = None,
    *,
    history: Any = None,
    decide: str | Sequence[str] | None = None,
    refine: bool = False,
    verify: bool = True,
    time_limit: float | None = None,
    **options: Unpack[PlanningOptions],
) -> Plan:
    """Choose stock for the least cost within the scenario's [targets], and check it by simulation.

    Where the simulation misses a target, the optimiser is corrected until the plan holds. With
    `max_investment` as the only target, it buys the least waiting for that sum.

    Args:
        scenario: With one item or a parts list.
        method: The evaluator, which may be your own. By default the one that suits the scenario.
        history: A file or a DataFrame, as for `fit`, from which the demand is taken. The optimiser
            first plans on its earlier periods and replays the later, and allows for what fell
            short. With no parts list at all, the history's own columns are one.
        decide: What may change besides "stock": "hold_back", "critical_level", and where there is
            an order cost "order_quantity" or "maximum" (min/max); for a parts list with targets
            also "laterals" and "stockout".
        refine: For one item, go on to search the plan's neighbourhood by simulation.
        verify: False skips the simulation, and so the corrections.
        time_limit: Seconds for the search and the check, after which the best plan so far is
            taken. Each plan of a backtest gets as long again.
        **options: Arguments of `simulate`, and with a history those of `fit`.
    """
    refuse_unknown(options, [*ALL_NAMES, *HISTORY_NAMES, "history"])
    if options.get("rule"):
        raise InputError("optimize takes no rule")
    settings = settings_from(options)
    with located("time_limit"):
        seconds = math.inf if time_limit is None else number(time_limit)
    decisions = _decisions(decide)
    chosen = _evaluator(method)
    given, past = load_for_planning(scenario, history, options)
    if refine and (given.items or not verify):
        raise InputError("refine: is for one item, and needs the simulation that verify runs")

    memory = resuming.Memory()
    if folder := options.get("checkpoint"):
        task = Task(portable([chosen]) if chosen else [], None, settings=settings)
        identity = ["optimize", task.identity(), decisions, resuming.plain(given)]
        memory = resuming.Memory(Checkpoint(folder, identity, 1).folder)
    with progress.batch("items", settings.cores, options.get("cluster"), None) as batch:
        planner = Planner(chosen, decisions, seconds, batch, memory)
        checks = settings if verify else None
        if past:
            return _plan_on_history(past, planner, settings, checks, refine)
        return Plan(given, planner.plan(given, checks, refine))


@heartbeat.beating()
def load_for_planning(
    scenario: ScenarioLike, history: object, options: PlanningOptions
) -> tuple[Scenario, Recorded | None]:
    """The scenario with its list, and the history if there is one."""
    if isinstance(history, Recorded):  # the command has read both already
        return history.scenario, history
    if history is not None:
        past = recorded(scenario, history, options.get("parts"), reading_options(options))
        return past.scenario, past
    if unused := [name for name in HISTORY_NAMES if options.get(name) is not None]:
        raise InputError(f"{listed(unused)}: says how to read a history, but none is given")
    others: Any = {name: value for name, value in options.items() if name not in HISTORY_NAMES}
    others.pop("checkpoint", None)  # a plan for one item may have one too
    return inherited(load_with_parts(scenario, others)), None


def _plan_on_history(
    past: Recorded, planner: Planner, settings: Settings, checks: Settings | None, refine: bool
) -> Plan:
    """Backtest, and then plan on the whole history with the allowance that this found."""
    given = past.scenario
    groups.members(given, screening.measurable_targets(given))  # refuses a group without items
    with located(past.place):
        splits = demand.splits(given, past.history, past.timeline, past.matched)
    finding = demand.backtest(splits, planner, settings)
    allowance = finding.chosen.allowance
    expected = demand.estimate(given, past.history, past.matched)
    scenario = demand.with_demand(given, expected, allowance)
    needs = f"the backtest fell short, and asks for {allowance:.2f} times the variance of demand"
    with located(needs if allowance > 1 else None):
        plan = Plan(scenario, planner.plan(scenario, checks, refine))

    # Both are first plans, so that what the check adds is not put down to the allowance.
    first = without = plan._outcome
    if allowance != 1:
        without = planner.plan(demand.with_demand(given, expected, 1.0), checks=None)
    plan.backtest = backtest_result.Backtest(
        allowance=allowance,
        holds=finding.holds,
        first_period=finding.first_replayed,
        last_period=finding.last_replayed,
        table=backtest_result.table_of(finding),
        extra_investment=_extra_investment(scenario, first, without),
        extra_cost=float(first.first_cost - without.first_cost),
        on_shelf=finding.chosen.on_shelf,
        on_shelf_today=finding.today.on_shelf if finding.today else math.nan,
    )
    names = past.timeline.names
    used = f"demand is taken from the history, {names[0]} to {names[-1]}"
    plan.notes = (
        used,
        *past.history.notes,
        *_unmatched(past, expected),
        *splits[0].notes,
        *plan.notes,
    )
    return plan


def _extra_investment(given: Scenario, first: Outcome, without: Outcome) -> float:
    """NaN if nothing has a price."""
    if first is without:
        return 0.0
    price = by_item(StockPoints.of(given), lambda table: table.unit_value)
    with_allowance, plain = (
        by_item(StockPoints.of(outcome.first_scenario), lambda table: table.stock)
        for outcome in (first, without)
    )
    return math.nan if np.isnan(price).all() else float(np.nansum(price * (with_allowance - plain)))


def _unmatched(past: Recorded, expected: Demand) -> list[str]:
    """Notes on the items whose demand is not their own history's."""
    notes = replaying.notes_on(past.matched._replace(only_in_list=[]), past.history, "")
    retired = heirs(past.scenario)
    kept = [name for name in past.matched.series if name not in expected and name not in retired]
    for names, how in (
        (kept, "the list's demand"),
        (expected.unused, "the demand of items like them"),
    ):
        if names:
            notes.append(
                f"no demand in the history, or none for long, and planned for {how}: "
                f"{len(names):,} of the items ({listed(names, 20)})"
            )
    return notes


def _decisions(decide: str | Sequence[str] | None) -> list[str] | None:
    """What may change, which always includes the stock. None leaves that to the pricer."""
    if decide is None:
        return None
    names = [decide] if isinstance(decide, str) else decide
    return ["stock", *(choice("decision", name, pricers.DECISIONS) for name in names)]


def _evaluator(method: MethodLike | None) -> AnyMethod | None:
    """The method that is to evaluate plans. None leaves that to the pricer."""
    if method is None or method == "auto":
        return None
    chosen = runs.resolve(method)
    if getattr(chosen, "prescribes", None):
        raise InputError(f"method: {method} picks a policy for given stock; it cannot size stock")
    return chosen
