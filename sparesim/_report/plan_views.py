"""How a plan is laid out for a reader."""

from dataclasses import dataclass

import pandas as pd

from scenarios.model.sites import ALL
from scenarios.scenario import Scenario
from sparesim._report import views
from sparesim._report.document import (
    Document,
    Paragraph,
    Table,
    Title,
    figure,
    without_repeats,
)
from sparesim._report.views import decimals_of


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What the simulation of a plan found."""

    cost: float
    cost_half_width: float
    settled: bool
    holds: bool


@dataclass(frozen=True, kw_only=True)
class PlanFacts:
    """What the report of a plan says. The names are those of the attributes of `sparesim.Plan`."""

    scenario: Scenario
    optimizer: str
    method: str
    cost_before: float
    cost: float
    bound: float | None
    gap: float | None
    missed_unchecked: int
    extra_cost: float
    regret: float | None
    regret_half_width: float | None
    stock: pd.DataFrame
    targets: pd.DataFrame
    verification: Verification | None


def conclusion(plan: PlanFacts) -> str:
    """What the plan costs, and whether its targets hold."""
    lines = [_cost(plan)]
    if plan.gap is not None and plan.bound is not None:
        lines.append(
            f"Gap to the bound: {plan.gap:.2%}. That bound, {figure(plan.bound)}, is an estimate."
        )
    if plan.missed_unchecked:
        first_cost = plan.cost - plan.extra_cost
        extra = plan.extra_cost / (first_cost or 1)
        lines.append(
            f"In simulation the first plan missed {plan.missed_unchecked} of {len(plan.targets)} "
            f"targets. Aiming higher cost {figure(plan.extra_cost)} more ({extra:.1%})."
        )
    if len(plan.targets):
        lines.append(_whether_targets_hold(plan.verification))
    if plan.regret is not None:
        lines.append(_regret(plan.regret, plan.regret_half_width))
    return "\n".join(lines)


def document(plan: PlanFacts, totals: pd.DataFrame, compared: pd.DataFrame) -> Document:
    """The whole report. `totals` are simulated if the plan was verified, and else predicted."""
    blocks: Document = [
        Title(f"A plan for {plan.scenario.name}"),
        Paragraph(f"Optimiser: {plan.optimizer}."),
        Paragraph(conclusion(plan)),
        _stock(plan),
    ]
    if len(plan.targets):
        blocks += [Title("Targets"), _targets(plan)]
    beside = compared[:0]
    if plan.verification:
        beside = compared[compared["item"] == ALL]
    return [*blocks, Title("Figures by warehouse"), *views.side_by_side(totals, beside)]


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
    if verification.holds:
        return "Every target holds."
    return "Some targets are STILL MISSED."


def _regret(regret: float, half_width: float | None) -> str:
    if not half_width:
        return "Simulation found no better plan nearby."
    more = figure(regret, half_width=half_width)
    return f"The method's own choice cost {more} more than this plan, on fresh runs."


def _stock(plan: PlanFacts) -> Table:
    stock = plan.stock.groupby("warehouse", sort=False)[["before", "after"]].sum()
    other_levels = _other_levels(plan.scenario)
    rows = []
    for name, before, after in stock.itertuples():
        others = [str(levels.get(name, "")) for levels in other_levels.values()]
        rows.append([name, f"{before:,}", f"{after:,}", *others])
    return Table(["warehouse", "stock before", "after", *other_levels], rows)


def _other_levels(scenario: Scenario) -> dict[str, dict[str, object]]:
    """For one item, the levels in use besides stock: by their title, then by warehouse."""
    if scenario.items:
        return {}
    levels: dict[str, dict[str, object]] = {
        "reorder point": {},
        "hold back": {},
        "critical level": {},
    }
    for name, warehouse in scenario.warehouses.items():
        if warehouse.reorder_point is not None:
            levels["reorder point"][name] = warehouse.reorder_point
        if warehouse.hold_back.default:
            levels["hold back"][name] = warehouse.hold_back.default
        if warehouse.critical_level:
            levels["critical level"][name] = warehouse.critical_level
    return {title: by_warehouse for title, by_warehouse in levels.items() if by_warehouse}


def _targets(plan: PlanFacts) -> Table:
    rows = []
    for row in plan.targets.itertuples():
        places = decimals_of(row.metric, row.target)
        verdict = {True: "pass", False: "fail"}.get(row.holds, "-")
        if plan.verification and not plan.verification.settled:
            verdict = "undecided"
        line = [
            row.warehouse,
            row.customer_class,
            row.metric,
            figure(row.target, places),
            figure(row.predicted, places),
            figure(row.simulated, places, row.half_width),
            verdict,
        ]
        rows.append(line)
    columns = ["warehouse", "class", "metric", "target", "predicted", "simulated", "verdict"]
    return Table(columns, without_repeats(rows, 2), labels=3)
