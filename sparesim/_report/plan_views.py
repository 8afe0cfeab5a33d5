"""How a plan is laid out for a reader."""

from dataclasses import dataclass

import pandas as pd

from scenarios.scenario import Scenario
from sparesim._report import action_views, backtest_views, figure_tables, spoken
from sparesim._report.action_views import Changes, ServiceCurve
from sparesim._report.document import (
    Document,
    Paragraph,
    Table,
    Title,
    figure,
    without_repeats,
)
from sparesim._report.figure_tables import decimals_of

FIGURES = ["value", "half_width", "reference", "reference_half_width", "error"]


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What the simulation of a plan found."""

    cost: float
    cost_half_width: float
    settled: bool
    missed: int
    """How many targets are not shown to hold."""
    is_undecided: list[bool]
    """By target: whether it is not shown to be missed either."""


@dataclass(frozen=True, kw_only=True)
class PlanFacts:
    """What the report of a plan says. The names are those of the attributes of `sparesim.Plan`."""

    scenario: Scenario
    optimizer: str
    method: str
    cost_before: float
    cost: float
    bound: float | None
    """Only if it is proven."""
    missed_unchecked: int
    extra_cost: float
    regret: float | None
    regret_half_width: float | None
    changes: Changes
    targets: pd.DataFrame
    verification: Verification | None
    backtest: backtest_views.BacktestFacts | None


def conclusion(plan: PlanFacts) -> str:
    """The investment, what there is to do, and then the verdict."""
    return "\n".join([*action_views.investment(plan.changes), *verdict(plan)])


def verdict(plan: PlanFacts) -> list[str]:
    """What the plan costs, and whether its targets hold."""
    lines = [_cost(plan)]
    if plan.bound:
        lines.append(
            f"By {plan.method}, no plan that meets the targets costs less than "
            f"{figure(plan.bound)}. The gap to that bound is {plan.cost / plan.bound - 1:.2%}."
        )
    if plan.missed_unchecked:
        first_cost = plan.cost - plan.extra_cost
        change = abs(plan.extra_cost)
        share = change / (first_cost or 1)
        direction = "less" if plan.extra_cost < 0 else "more"
        lines.append(
            f"In simulation the first plan missed {plan.missed_unchecked} of {len(plan.targets)} "
            f"targets. The last one costs {figure(change)} {direction} ({share:.1%})."
        )
    if len(plan.targets):
        lines.append(_whether_targets_hold(plan.verification))
    if plan.regret is not None:
        lines.append(_regret(plan.regret, plan.regret_half_width))
    if plan.backtest:
        lines += backtest_views.verdict(plan.backtest, plan.scenario.time_unit)
    return lines


def title(plan: PlanFacts) -> str:
    """The heading of the report."""
    return f"A plan for {plan.scenario.name}"


def document(
    plan: PlanFacts, totals: pd.DataFrame, compared: pd.DataFrame, curve: ServiceCurve | None
) -> Document:
    """The whole report. `totals` are simulated if the plan was verified, and else predicted."""
    blocks: Document = [
        Title(title(plan)),
        Paragraph(conclusion(plan)),
        *action_views.largest_changes(plan.changes),
        _stock(plan),
        *_without_stock(plan),
        *action_views.service_table(curve),
    ]
    if len(plan.targets):
        blocks += [Title("Targets"), _targets(plan)]
    if plan.backtest:
        blocks += backtest_views.section(plan.backtest, plan.scenario.time_unit)
    blocks += _figures(plan, totals, compared)
    return [*blocks, Paragraph(f"Optimiser: {plan.optimizer}.")]


def _figures(plan: PlanFacts, totals: pd.DataFrame, compared: pd.DataFrame) -> Document:
    """Every figure of the plan, with waits in the unit of their target."""
    time_unit = plan.scenario.time_unit
    waits = plan.targets.target[plan.targets.metric == "waiting_time"]
    unit = spoken.unit_for(min(waits, default=0.0), time_unit)
    factor = spoken.converted(1.0, time_unit, unit)
    return [
        Title(f"Figures by warehouse, with waits in {unit}s"),
        *figure_tables.side_by_side(_waits_times(factor, totals), _waits_times(factor, compared)),
    ]


def _waits_times(factor: float, table: pd.DataFrame) -> pd.DataFrame:
    """The table with its waiting times in another unit."""
    scaled = table.copy()
    for column in table.columns.intersection(FIGURES):
        scaled[column] = table[column].where(table.metric != "waiting_time", table[column] * factor)
    return scaled


def _cost(plan: PlanFacts) -> str:
    text = (
        f"Cost per {plan.scenario.time_unit} by {plan.method}: "
        f"{figure(plan.cost_before)} before, {figure(plan.cost)} after."
    )
    if found := plan.verification:
        text += f" Simulated: {figure(found.cost, half_width=found.cost_half_width)}."
    return text


def _whether_targets_hold(verification: Verification | None) -> str:
    if verification is None:
        return "The targets were not checked by simulation."
    if not verification.settled:
        return "The simulation DID NOT SETTLE, so no target is known to hold."
    if not verification.missed:
        return "Every target holds."
    if verification.missed == sum(verification.is_undecided):
        return "Some targets are NOT SHOWN TO HOLD, as the simulation was too short."
    return "Some targets are STILL MISSED."


def _regret(regret: float, half_width: float | None) -> str:
    if not half_width:
        return "Simulation found no better plan nearby."
    more = figure(regret, half_width=half_width)
    return f"The method's own choice cost {more} more than this plan, on fresh runs."


def _stock(plan: PlanFacts) -> Table:
    """By site: the levels, what there is to do, and the investment."""
    sums = plan.changes.actions.groupby("warehouse", sort=False)
    sites = sums[[*action_views.SUMS, "move_out"]].sum()
    columns = {"warehouse": list(sites.index)}
    columns["stock before"] = [f"{count:,}" for count in sites.before]
    columns["after"] = [f"{count:,}" for count in sites.after]
    for heading, levels in _other_levels(plan.scenario).items():
        columns[heading] = [str(levels.get(name, "")) for name in sites.index]
    for column in ("buy", "move_in", "move_out", "excess"):
        if sites[column].any():
            columns[column.replace("_", " ")] = [f"{count:,}" for count in sites[column]]
    if plan.changes.has_values:
        columns["value before"] = [spoken.money(value) for value in sites.before_value]
        columns["value after"] = [spoken.money(value) for value in sites.after_value]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _without_stock(plan: PlanFacts) -> Document:
    """Shared targets may be met with no stock at all of the dearest items."""
    by_item = plan.changes.actions.groupby("item")[["demand", "after"]].sum()
    count = int(((by_item.demand > 0) & (by_item.after == 0)).sum())
    if not (count and plan.changes.is_list):
        return []
    text = f"Items with demand that get no stock: {count:,}. A minimum_stock keeps some of an item."
    return [Paragraph(text)]


def _other_levels(scenario: Scenario) -> dict[str, dict[str, object]]:
    """For one item, the levels in use besides stock: by their title, then by warehouse."""
    if scenario.items:
        return {}
    levels: dict[str, dict[str, object]] = {
        "reorder point": {},
        "order quantity": {},
        "hold back": {},
        "critical level": {},
    }
    for name, warehouse in scenario.sites.items():
        if warehouse.reorder_point is not None:
            levels["reorder point"][name] = warehouse.reorder_point
        if warehouse.order_quantity > 1:
            levels["order quantity"][name] = warehouse.order_quantity
        if warehouse.hold_back.default:
            levels["hold back"][name] = warehouse.hold_back.default
        if warehouse.critical_level:
            levels["critical level"][name] = warehouse.critical_level
    return {heading: by_warehouse for heading, by_warehouse in levels.items() if by_warehouse}


def _targets(plan: PlanFacts) -> Table:
    time_unit = plan.scenario.time_unit
    rows = []
    for number, row in enumerate(plan.targets.itertuples()):
        factor = 1.0
        ending = ""
        if row.metric == "waiting_time":
            unit = spoken.unit_for(row.target, time_unit)
            factor = spoken.converted(1.0, time_unit, unit)
            ending = f" {spoken.symbol(unit)}"
        places = decimals_of(row.metric, row.target * factor)
        simulated = figure(row.simulated * factor, places, row.half_width * factor)
        outcome = {True: "pass", False: "fail"}.get(row.holds, "-")
        if (found := plan.verification) and (not found.settled or found.is_undecided[number]):
            outcome = "undecided"
        line = [
            row.warehouse,
            row.customer_class,
            spoken.of_group(row.metric, row.group),
            spoken.level(row.metric, row.target, time_unit),
            figure(row.predicted * factor, places) + ending,
            simulated + ending if plan.verification else simulated,
            outcome,
        ]
        rows.append(line)
    columns = ["warehouse", "class", "metric", "target", "predicted", "simulated", "verdict"]
    return Table(columns, without_repeats(rows, 2), labels=3)
