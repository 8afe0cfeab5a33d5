"""`optimize`, and its result."""

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack, cast

import pandas as pd

from scenarios.measures.scales import scale
from scenarios.model.sites import ALL, CENTRAL
from scenarios.network import Network
from scenarios.parts import source
from scenarios.scenario import Scenario, ScenarioLike
from scenarios.support import files
from scenarios.support.errors import InputError, choice, located, number
from sim.estimation.settings import Settings
from sparesim._api import AllOptions, loaded
from sparesim._output import Output
from sparesim._report import data, plan_views
from sparesim._report.document import Document, Panel
from sparesim._results import Result
from validation import planning
from validation.comparing import comparison, tables
from validation.comparing.tolerance import Tolerance
from validation.planning import evaluator, solvers
from validation.running import runs
from validation.running.runs import MethodLike


def optimize(
    scenario: ScenarioLike,
    method: MethodLike | None = None,
    *,
    decide: str | Sequence[str] | None = None,
    refine: bool = False,
    verify: bool = True,
    time_limit: float | None = None,
    **options: Unpack[AllOptions],
) -> "Plan":
    """Choose stock for the least cost within the scenario's [targets], and check it by simulation.

    Where the simulation misses a target, the optimiser aims higher until it holds.

    Args:
        scenario: With one item or a parts list.
        method: The evaluator, which may be your own. By default the one that suits the scenario.
        decide: What may change besides "stock": for one item "hold_back" and "critical_level"; for
            a parts list with targets "laterals", "stockout" and "critical_level".
        refine: For one item, go on to search the plan's neighbourhood by simulation.
        verify: False skips the simulation, and so the tightening.
        time_limit: Seconds for optimising, after which the best feasible plan so far is taken.
        **options: Arguments of `simulate`.
    """
    if options.get("checkpoint") or options.get("rule"):
        raise InputError("optimize takes no checkpoint and no rule")
    scenario, open_batch = loaded(scenario, options)
    settings = Settings(**cast(Any, options))
    if refine and (scenario.items or not verify):
        raise InputError("refine: is for one item, and needs the simulation that verify runs")
    with located("time_limit"):
        time_limit = None if time_limit is None else number(time_limit)
    if decide is not None:
        names = [decide] if isinstance(decide, str) else decide
        decide = ["stock", *(choice("decision", name, solvers.DECISIONS) for name in names)]
    chosen = None if method is None or method == "auto" else runs.resolve(method)
    if getattr(chosen, "prescribes", None):
        raise InputError(f"method: {method} picks a policy for given stock; it cannot size stock")
    targets = planning.targets_of(scenario)
    with open_batch(settings.cores) as batch:
        solver = solvers.suited(scenario, targets, chosen, decide, batch)
        outcome = planning.plan(solver, settings if verify else None, batch, refine, time_limit)
        try:
            predicted = evaluator.predict(scenario, solver.method, batch)
            before = Result(Network(scenario.items.network), predicted, scenario).value("cost")
        except InputError:
            before = math.nan
    return Plan(scenario, solver, outcome, before)


class Plan(Output):
    """Stock levels, with what a method predicts of them and what simulation finds.

    Attributes:
        scenario: The planned scenario. `save_plan` writes it.
        optimizer, method: What chose the plan, and what evaluated the candidates.
        seconds: The time that the first plan took, without any check.
        cost_before, cost: The method's figures for the given scenario and for the plan.
        predicted, simulated: The plan's `Result` by the method, and by simulation if verified.
        table: A comparison's columns: the method's `value` beside the simulated `reference`.
        stock: item, warehouse, and the stock `before` and `after`.
        targets: Each target, with its predicted and simulated figure and whether it `holds`.
        holds: False if the simulation still misses a target beyond its noise, or did not settle;
            None if unverified.
        missed_unchecked, extra_cost: How many targets the first plan missed, and what mending cost.
        bound, gap: For a parts list with targets, an estimate of the least possible cost, and how
            far above it the first plan lay, as a fraction.
        regret, regret_half_width: With `refine`, how much more the method's own choice cost.
    """

    def __init__(
        self, given: Scenario, solver: solvers.Solver, outcome: planning.Outcome, before: float
    ) -> None:
        self._given, self._solver, self._outcome = given, solver, outcome
        self.scenario, self._network = outcome.scenario, Network(outcome.scenario.items.network)
        self.optimizer, self.method = solver.name, solver.method.name
        self.predicted = Result(self._network, outcome.predicted, self.scenario)
        self.simulated = outcome.simulated and Result(
            self._network, outcome.simulated, self.scenario
        )
        self.cost_before, self.cost = before, self.predicted.value("cost")
        self.holds = outcome.settled and not outcome.missed if self.simulated else None
        self.missed_unchecked = len(outcome.first_missed)
        self.extra_cost = self.cost - outcome.first_cost if outcome.rounds else 0.0
        self.bound, self.seconds = outcome.bound, outcome.seconds
        self.gap = max(outcome.first_cost / self.bound - 1, 0) if self.bound else None
        self.regret: float | None = outcome.regret[0] if outcome.regret else None
        self.regret_half_width: float | None = outcome.regret[1] if outcome.regret else None
        self.notes = (
            *given.items.notes,
            *solver.notes,
            *outcome.notes,
            *(
                f"{r.method}: {note}"
                for r in (self.predicted, self.simulated)
                if r
                for note in r.notes
            ),
            *(f"still missed in simulation: {target}" for target in outcome.missed),
        )

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the curve in place of the solver, with its HiGHS model and its method."""
        state = vars(self) | {"_curve": self._curve}
        state.pop("_solver", None)
        return state

    @cached_property
    def _curve(self) -> solvers.Curve:
        return self._solver.curve()

    @cached_property
    def table(self) -> pd.DataFrame:
        outcome = self._outcome
        if not outcome.simulated:
            return self.predicted.table.reindex(columns=list(tables.COMPARED))
        scales = {name: scale(Network(item)) for name, item in self.scenario.items.items()}
        scales[ALL] = sum(scales.values(), scale(self._network)) / (len(scales) + 1)
        rows = comparison.compared_rows(
            self._network, outcome.simulated, [outcome.predicted], Tolerance.of(None), scales
        )
        return tables.frame(rows, tables.COMPARED)

    @cached_property
    def stock(self) -> pd.DataFrame:
        def levels(scenario: Scenario) -> list[tuple[str, str, int]]:
            return [
                (name, site, spec.stock)
                for name, item in (scenario.items or {ALL: scenario}).items()
                for site, spec in zip(
                    [*item.warehouses, CENTRAL], Network(item).sites, strict=False
                )
            ]

        table = pd.DataFrame(levels(self._given), columns=["item", "warehouse", "before"])
        return table.assign(after=[units for *_, units in levels(self.scenario)])

    @cached_property
    def targets(self) -> pd.DataFrame:
        rows = []
        for target in self._outcome.targets:
            place, run = (target.metric, target.warehouse, target.customer_class), self.simulated
            found = (run.value(*place), run.half_width(*place)) if run else (math.nan, math.nan)
            holds = run.converged and target not in self._outcome.missed if run else None
            rows.append([*target, self.predicted.value(*place), *found, holds])
        columns = ["warehouse", "customer_class", "metric", "target", "predicted", "simulated"]
        return pd.DataFrame(rows, columns=[*columns, "half_width", "holds"])

    def save_plan(self, path: files.PathLike) -> None:
        """Write the planned scenario (.toml or .json), or its parts list (.csv or .xlsx)."""
        if Path(path).suffix.lower() in (".toml", ".json"):
            self.scenario.save(path)
        elif self.scenario.items.rows:
            with located(path):
                rows = source.as_columns(self.scenario.items.rows, self.scenario.time_unit)
            data.write_list(Path(path), pd.DataFrame(rows))
        else:
            raise InputError(f"{path}: a plan for one item is a scenario; end its name in .toml")

    def _conclusion(self) -> str:
        return plan_views.conclusion(self)

    def _document(self) -> Document:
        return plan_views.document(self)

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import plots

        point = [self.predicted.value(metric) for metric in ("waiting_time", "fill_rate", "cost")]
        curve = plots.trade_off(self._curve, point, self.scenario.time_unit)
        return {
            "The plan": [curve, *(self.simulated or self.predicted)._panels()["The network"][:2]]
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"stock": self.stock, "targets": self.targets, "table": self.table}

    def _about(self) -> dict[str, Any]:
        keys = "optimizer method cost_before cost holds missed_unchecked extra_cost bound gap "
        keys += "regret regret_half_width"
        about = {key: getattr(self, key) for key in keys.split()}
        facts = self._outcome.simulated.facts if self._outcome.simulated else {}
        return (
            {key: None if value != value else value for key, value in about.items()}
            | facts
            | super()._about()
        )
