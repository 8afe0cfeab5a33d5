"""The result of `optimize`."""

import math
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from scenarios import groups
from scenarios.measures.scales import row_demand, scale
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.parts.lists import exporting
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints, by_item
from scenarios.support import files
from scenarios.support.errors import InputError, located
from sparesim._report import data, plan_views, plan_workbook, spoken, workbook
from sparesim._report.action_views import Changes, ServiceCurve
from sparesim._report.document import Document, Panel
from sparesim._results.actions import VALUED, Actions
from sparesim._results.backtest import Backtest
from sparesim._results.output import Output
from sparesim._results.result import Result
from sparesim._results.service_curve import service_curve
from validation import planning
from validation.comparing import comparison, shortfalls, tables
from validation.comparing.tolerance import Tolerance
from validation.lists.by_target import ByTarget
from validation.planning.pricers import Curve, CurvePoint
from validation.running.runs import Run

if TYPE_CHECKING:
    from xlsxwriter import Workbook


class TargetRow(NamedTuple):
    """A row of `Plan.targets`. The defaults are for a plan that was not simulated."""

    warehouse: str
    customer_class: str
    metric: str
    target: float
    predicted: float
    simulated: float = math.nan
    half_width: float = math.nan
    holds: bool | None = None
    group: str = ALL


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
        actions: What to do, by item and site: the list's own columns, `price`, the levels `before`
            and `after`, `on_hand`, `buy`, `move_in`, `move_from`, `move_out` and `excess`, and
            the value of each, as in `buy_value`. Then any `on_order` and `reserved`, `order_now`
            with its `priority`, and the predicted `fill_rate_before` and `fill_rate_after`.
        moves: A row for each shipment: item, `source`, `destination`, `units` and `value`. With
            open orders, also the `units_today` that are on the shelf already.
        investment_before, investment: The value of the stock levels that have a price; NaN if
            none has.
        targets: Each target, with its predicted and simulated figure and whether it `holds`,
            and its `group`.
        holds: Whether the simulation shows that each shortfall is surely at most 10% over its
            limit, with its estimate within 5%; None if unverified.
        missed_unchecked, extra_cost: How many targets the first plan missed, and what mending cost.
        bound, gap: For a parts list with targets, the least that any plan costs by the method, and
            how far above that this plan lies, as a fraction; None if there is no such figure.
        bound_is_proven: If not, the bound is an estimate, and reports leave it out.
        regret, regret_half_width: With `refine`, how much more the method's own choice cost.
        backtest: With a history, a `Backtest`; else None.
    """

    backtest: Backtest | None = None

    def __init__(self, given: Scenario, outcome: planning.Outcome) -> None:
        self._given = given
        self._outcome = outcome
        self._network = Network(outcome.scenario.items.network)
        self.scenario = outcome.scenario
        self.optimizer = outcome.optimizer
        self.method = outcome.predicted.method
        self.seconds = outcome.seconds
        self.predicted = Result(self._network, outcome.predicted, self.scenario)
        self.cost_before = math.nan
        if outcome.today:
            self.cost_before = Result(self._network, outcome.today, given).value("cost")
        self.cost = self.predicted.value("cost")
        self.missed_unchecked = len(outcome.first_missed)
        self.extra_cost = self.cost - outcome.first_cost

        self.simulated: Result | None = None
        self.holds: bool | None = None
        if outcome.simulated:
            self.simulated = Result(self._network, outcome.simulated, self.scenario)
            self.holds = outcome.simulated.converged and not outcome.missed

        self.bound = outcome.bound.cost if outcome.bound else None
        self.gap = self.cost / self.bound - 1 if self.bound else None
        self.bound_is_proven = bool(outcome.bound and outcome.bound.is_proven)

        self.regret: float | None = None
        self.regret_half_width: float | None = None
        if outcome.regret:
            self.regret, self.regret_half_width = outcome.regret

        notes = [*given.items.notes, *outcome.notes]
        for result in filter(None, [self.predicted, self.simulated]):
            notes += [f"{result.method}: {note}" for note in result.notes]
        for target in outcome.missed:
            found = (
                "not shown to hold" if target in outcome.undecided else "still missed in simulation"
            )
            notes.append(f"{found}: {spoken.target(target, given.time_unit)}")
        if "on_order" in given.items.details.counts and (
            late := int((self.moves.units - self.moves.units_today).sum())
        ):
            notes.append(
                f"{late:,} of the units to move are still on order, and can leave only when they "
                "have come; the moves' units_today can leave now"
            )
        self.notes = tuple(notes)

    def __getstate__(self) -> dict[str, object]:
        """A pickle holds the curve in place of the search that makes it."""
        return vars(self) | {"_curve": self._curve, "_outcome": replace(self._outcome, curve=list)}

    @cached_property
    def _curve(self) -> Curve:
        return self._outcome.curve()

    @property
    def _today(self) -> CurvePoint | None:
        if not self._outcome.today:
            return None
        return self._point(
            self._outcome.today, self.investment_before + self._actions.guessed_before
        )

    def _point(self, run: Run, investment: float) -> CurvePoint:
        return CurvePoint.of(self._network, run.figures.value, investment)

    @cached_property
    def _service_curve(self) -> ServiceCurve | None:
        if math.isnan(self.investment):
            return None
        # The solver's other plans count the prices that it assumed, so this one must too.
        guessed = self._actions.guessed_after
        return service_curve(
            self._curve,
            today=self._today,
            plan=self._point(self._outcome.predicted, self.investment + guessed),
            has_guesses=bool(guessed or self._actions.guessed_before),
            targets=self._outcome.targets,
            method=self.method,
            simulated=self.simulated,
            time_unit=self.scenario.time_unit,
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        if not self._outcome.simulated:
            return self.predicted.table.reindex(columns=[*tables.COMPARED, "shortfall_error"])
        return self._compared(self._outcome.simulated, self._outcome.predicted)

    def _compared(self, simulated: Run, predicted: Run) -> pd.DataFrame:
        by_row = by_item(StockPoints.of(self.scenario), scale) if self.scenario.items else ()
        scales = dict(zip(self.scenario.items.rows, by_row, strict=True))
        scales[ALL] = sum(scales.values(), scale(self._network)) / (len(scales) + 1)
        rows = comparison.compared_rows(
            self._network, simulated, [predicted], Tolerance.of(None), scales
        )
        return shortfalls.with_error(tables.frame(rows, tables.COMPARED))

    @cached_property
    def stock(self) -> pd.DataFrame:
        return self._actions.plain[["item", "warehouse", "before", "after"]].copy()

    @cached_property
    def _actions(self) -> Actions:
        outcome = self._outcome
        return Actions(
            self._given, self.scenario, outcome.targets, outcome.today, outcome.predicted
        )

    @property
    def actions(self) -> pd.DataFrame:
        return self._actions.table

    @property
    def moves(self) -> pd.DataFrame:
        return self._actions.moves

    @property
    def investment_before(self) -> float:
        return self._total_value("before_value")

    @property
    def investment(self) -> float:
        return self._total_value("after_value")

    def _total_value(self, column: str) -> float:
        if not self._changes.has_values:
            return math.nan
        return self._changes.totals[column]

    @cached_property
    def _changes(self) -> Changes:
        given = self._given
        return Changes(
            actions=self._actions.plain,
            own=self._actions.own,
            is_list=bool(given.items),
            has_on_hand=bool(given.items.details.on_hand),
            time_unit=given.time_unit,
            units=given.items.details.units,
            max_investment=given.targets.max_investment if given.targets else None,
        )

    @cached_property
    def targets(self) -> pd.DataFrame:
        outcome = self._outcome
        members = groups.members(self.scenario, outcome.targets)
        demand = by_item(StockPoints.of(self.scenario), row_demand)
        found = partial(
            ByTarget.of, self._network, targets=outcome.targets, members=members, demand=demand
        )
        predicted = found(outcome.predicted)
        rows = [
            TargetRow(*target.place, target.level, value, group=str(target.group or ALL))
            for target, value in zip(outcome.targets, predicted.value.tolist(), strict=True)
        ]
        table = pd.DataFrame(rows, columns=TargetRow._fields)
        if run := outcome.simulated:
            table["simulated"], table["half_width"] = found(run)
            table["holds"] = [
                run.converged and own not in outcome.missed for own in outcome.targets
            ]
        return table

    def save_plan(self, path: files.PathLike) -> None:
        """Write the planned scenario (.toml or .json), or its parts list (.csv or .xlsx)."""
        if Path(path).suffix.lower() in (".toml", ".json"):
            self.scenario.save(path)
        elif self.scenario.items.rows:
            with located(path):
                table = self._as_list()
            data.write_list(Path(path), table)
        else:
            raise InputError(f"{path}: a plan for one item is a scenario; end its name in .toml")

    def _as_list(self) -> pd.DataFrame:
        details = self._given.items.details
        actions = self._actions.plain.set_index(["item", "warehouse"])
        counts = {key: actions[key].to_dict() for key in details.counts}
        parts = self.scenario.items
        return exporting.as_table(parts.network, parts.rows, details, counts)

    def _facts(self) -> plan_views.PlanFacts:
        verification = None
        if self.simulated:
            verification = plan_views.Verification(
                cost=self.simulated.value("cost"),
                cost_half_width=self.simulated.half_width("cost"),
                settled=self.simulated.converged,
                missed=len(self._outcome.missed),
                is_undecided=[own in self._outcome.undecided for own in self._outcome.targets],
            )
        return plan_views.PlanFacts(
            scenario=self.scenario,
            optimizer=self.optimizer,
            method=self.method,
            cost_before=self.cost_before,
            cost=self.cost,
            bound=self.bound if self.bound_is_proven else None,
            missed_unchecked=self.missed_unchecked,
            extra_cost=self.extra_cost,
            regret=self.regret,
            regret_half_width=self.regret_half_width,
            changes=self._changes,
            targets=self.targets,
            verification=verification,
            backtest=self.backtest,
        )

    def _conclusion(self) -> str:
        return plan_views.conclusion(self._facts())

    def _document(self) -> Document:
        shown = self.simulated or self.predicted
        compared = pd.DataFrame(columns=list(tables.COMPARED))
        if simulated := self._outcome.simulated:
            totals = (replace(run, items={}) for run in (simulated, self._outcome.predicted))
            compared = self._compared(*totals)
        return plan_views.document(self._facts(), shown._totals, compared, self._service_curve)

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import plan_plots, plots

        panels = []
        time_unit = self.scenario.time_unit
        wait_unit = time_unit
        if curve := self._service_curve:
            panels.append(plan_plots.service_against_investment(curve))
            wait_unit = curve.unit or time_unit
        point = self._point(self._outcome.predicted, self.investment)
        panels.append(plots.trade_off(self._curve, point, time_unit, wait_unit))
        shown = self.simulated or self.predicted
        return {"The plan": [*panels, *shown._network_panels()]}

    def _save_workbook(self, path: files.PathLike) -> None:
        facts = self._facts()

        def summary(book: "Workbook") -> None:
            sheet = plan_workbook.Summary(book, facts.changes)
            sheet.write(plan_views.title(facts), plan_views.verdict(facts), self._service_curve)

        in_actions = dict.fromkeys([*VALUED, "order_now"], workbook.COUNT)
        in_actions |= {f"{column}_value": workbook.CENTS for column in in_actions}
        in_actions["price"] = workbook.CENTS
        formats = {"actions": in_actions, "moves": {"value": workbook.CENTS}}
        sheets = {"actions": self.actions, "moves": self.moves} | self._tables()
        sheets["targets"] = self.targets.copy()
        sheets["targets"].insert(
            TargetRow._fields.index("group"), "as_given", self._spoken_targets()
        )
        data.to_workbook(path, self._about(), sheets, formats, summary)

    def _spoken_targets(self) -> list[str]:
        time_unit = self.scenario.time_unit
        return [spoken.level(aim.metric, aim.level, time_unit) for aim in self._outcome.targets]

    def _tables(self) -> dict[str, pd.DataFrame]:
        found = {
            "stock": self.stock,
            "targets": self.targets,
            "table": self.table,
            "actions": self.actions,
            "moves": self.moves,
        }
        if self.backtest:
            found["backtest"] = self.backtest.table
        return found

    def _about(self) -> dict[str, object]:
        about: dict[str, object] = {
            "optimizer": self.optimizer,
            "method": self.method,
            "cost_before": self.cost_before,
            "cost": self.cost,
            "holds": self.holds,
            "missed_unchecked": self.missed_unchecked,
            "extra_cost": self.extra_cost,
            "bound": self.bound if self.bound_is_proven else None,
            "gap": self.gap if self.bound_is_proven else None,
            "regret": self.regret,
            "regret_half_width": self.regret_half_width,
            "investment_before": self.investment_before,
            "investment": self.investment,
        }
        if backtest := self.backtest:
            about["allowance"] = backtest.allowance
            about["backtest_holds"] = backtest.holds
            about["allowance_investment"] = backtest.extra_investment
            about["allowance_cost"] = backtest.extra_cost
            about["backtest_periods"] = f"{backtest.first_period}..{backtest.last_period}"
        for key, value in about.items():
            if pd.isna(value):  # JSON has no NaN.
                about[key] = None
        if self._outcome.simulated:
            about |= self._outcome.simulated.facts
        return about | super()._about()
