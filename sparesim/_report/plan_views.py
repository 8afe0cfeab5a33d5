"""How a plan is laid out for a reader. `plan` is a `sparesim.Plan`."""

from typing import Any

from scenarios.measures.metrics import SHARES
from sparesim._report import views
from sparesim._report.document import (
    Document,
    Paragraph,
    Table,
    Title,
    decimals,
    figure,
    without_repeats,
)


def conclusion(plan: Any) -> str:
    unit, run = plan.scenario.time_unit, plan.simulated
    before, after = figure(plan.cost_before), figure(plan.cost)
    lines = [f"Cost per {unit} by {plan.method}: {before} before, {after} after."]
    if run:
        lines[0] += f" Simulated: {figure(run.value('cost'), None, run.half_width('cost'))}."
    if plan.gap is not None:
        lines.append(
            f"Gap to the bound: {plan.gap:.2%}. That bound, {figure(plan.bound)}, is an estimate."
        )
    if plan.missed_unchecked:
        extra = plan.extra_cost / (plan.cost - plan.extra_cost or 1)
        lines.append(
            f"In simulation the first plan missed {plan.missed_unchecked} of {len(plan.targets)} "
            f"targets. Aiming higher cost {figure(plan.extra_cost)} more ({extra:.1%})."
        )
    if len(plan.targets) and run and not run.converged:
        lines.append("The simulation DID NOT SETTLE, so no target is known to hold.")
    elif len(plan.targets):
        verdicts = {True: "Every target holds.", False: "Some targets are STILL MISSED."}
        lines.append(verdicts.get(plan.holds, "The targets were not checked by simulation."))
    if plan.regret is not None:
        regret = figure(plan.regret, None, plan.regret_half_width)
        found = f"The method's own choice cost {regret} more than this plan, on fresh runs."
        lines.append(found if plan.regret_half_width else "Simulation found no better plan nearby.")
    return "\n".join(lines)


def document(plan: Any) -> Document:
    run = plan.simulated or plan.predicted
    compared = plan.table[plan.table["item"] == "all"] if plan.simulated else plan.table[:0]
    targets: Document = [Title("Targets"), _targets(plan)] if len(plan.targets) else []
    return [
        Title(f"A plan for {plan.scenario.name}"),
        Paragraph(f"Optimiser: {plan.optimizer}."),
        Paragraph(conclusion(plan)),
        _stock(plan),
        *targets,
        Title("Figures by warehouse"),
        *views.side_by_side(run._totals, compared),
    ]


def _stock(plan: Any) -> Table:
    stock = plan.stock.groupby("warehouse", sort=False)[["before", "after"]].sum()
    warehouses = {} if plan.scenario.items else plan.scenario.warehouses
    more = {
        "reorder point": {
            name: w.reorder_point for name, w in warehouses.items() if w.reorder_point is not None
        },
        "hold back": {
            name: w.hold_back.default for name, w in warehouses.items() if w.hold_back.default
        },
        "critical level": {
            name: w.critical_level for name, w in warehouses.items() if w.critical_level
        },
    }
    more = {title: levels for title, levels in more.items() if levels}
    rows = [
        [
            name,
            f"{before:,}",
            f"{after:,}",
            *(str(levels.get(name, "")) for levels in more.values()),
        ]
        for name, before, after in stock.itertuples()
    ]
    return Table(["warehouse", "stock before", "after", *more], rows)


def _targets(plan: Any) -> Table:
    rows = []
    for row in plan.targets.itertuples():
        places = decimals(row.target, row.metric in SHARES)
        numbers = (
            figure(row.target, places),
            figure(row.predicted, places),
            figure(row.simulated, places, row.half_width),
        )
        holds = {True: "pass", False: "fail"}.get(row.holds, "-")
        if plan.simulated and not plan.simulated.converged:
            holds = "undecided"
        rows.append([row.warehouse, row.customer_class, row.metric, *numbers, holds])
    columns = ["warehouse", "class", "metric", "target", "predicted", "simulated", "verdict"]
    return Table(columns, without_repeats(rows, 2), 3)
