"""Simulating a plan until its targets are decided, with the demands spent where the doubt is."""

from dataclasses import replace

import numpy as np

from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support import clock
from scenarios.support.arrays import Floats, Ints, ratio
from sim.estimation import short_runs
from sim.estimation.experiment import BUDGET
from sim.estimation.settings import Settings, sized
from validation.lists import items, totals
from validation.lists.records import ItemRecord, Outcome
from validation.lists.sharpening import SEED_STEP, next_demands, run_for
from validation.planning.checking.verdict import SURELY, SURELY_WITHIN, Verdict
from validation.planning.pricers import PlanPricer
from validation.planning.resuming import Memory
from validation.running import runs
from validation.running.batch import Batch
from validation.running.runs import SIMULATION, Kind, Run
from validation.studies.study import Task

FIRST_DEMANDS = 2_000_000
LEAST_DEMANDS = 500
"""The first run shares out the former by the items' importance, and gives each the latter too."""
FOR_CORRECTING = 0.15
"""A plan that is surely missed is mended once its shortfalls are known to within this share."""
LONG_WARM_UP = 1_000_000
LONG_RUN = 20_000_000
"""An item that needs more demands than either counts with its exact figures, if it has them."""
BY_FORMULA = "too long to be simulated, so it counts with its exact figures"


class Checker:
    """Every run has seeds of its own, which neither the search nor an earlier run has seen."""

    def __init__(
        self, pricer: PlanPricer, settings: Settings, batch: Batch, memory: Memory, deadline: float
    ) -> None:
        self.pricer = pricer
        self.shared = pricer.shared
        self.settings = settings
        self.batch = batch
        self.memory = memory
        self.deadline = deadline
        self.budget = settings.budget or BUDGET[settings.engine or "compiled"]
        self.demands: Ints | None = None
        """By item, for the next run. None if it is as long as the user has said."""
        self.runs = 0
        self._shortest: Floats = self.shared.by_item(short_runs.demands_in_all)
        """By item: the demands of a run whose replications are as long as their warm-up."""

    def check(self, scenario: Scenario, importance: Floats) -> Verdict:
        """The verdict of the last run. It is undecided only if the budget or the time ends."""
        self.demands = self._first_demands(importance)
        while True:
            start = clock.now()
            run, records = self._simulate(scenario)
            verdict = Verdict.of(run, self.shared)
            allowed = _noise_allowed(verdict)
            if allowed is None:
                return verdict
            spent = np.array([record.run.demands for record in records])
            now = clock.now()
            affordable = min(self.budget, spent.sum() * (self.deadline - now) / (now - start))
            figures = [record.run.figures for record in records]
            by_item = totals.ByItem.of(figures, self.shared.row_demand)
            noise = self.shared.noise(by_item.half_width)
            longer = next_demands(noise, spent, verdict.noise / allowed, int(affordable))
            if longer is None:
                return verdict
            self.demands = np.where(
                spent > 0, longer, self.demands if self.demands is not None else 0
            )

    def _first_demands(self, importance: Floats) -> Ints | None:
        """A plan that is far off shows that early, so it starts with less than the last took."""
        settings = self.settings
        if self.demands is None and (
            settings.replications or settings.demands or settings.precision
        ):
            return None
        shares = ratio(importance, importance.sum(), 1 / len(importance))
        least = min(LEAST_DEMANDS, self.budget / len(importance))
        demands = least + min(FIRST_DEMANDS, self.budget / 8) * shares
        if self.demands is not None:
            demands = np.maximum(demands, self.demands / 4)
        return np.asarray(np.ceil(np.maximum(demands, self._shortest / 2)), np.int64)

    def _simulate(self, scenario: Scenario) -> tuple[Run, list[ItemRecord]]:
        """The run of the whole plan, and each item's."""
        number = self.runs
        self.runs += 1
        step = [scenario, number, self.demands]
        seeded = replace(self.settings, seed=self.settings.seed + number * SEED_STEP)
        if not scenario.items:
            records = self.memory.records(step, lambda: [self._one_item(scenario, seeded)])
            return records[0].run, records
        batch = self.memory.batch(step, self.batch)
        if self.demands is None:
            records = items.references(scenario, Task([], SIMULATION, settings=seeded), batch)
        else:
            found = self._by_formula(scenario)
            demands = np.where([name in found for name in scenario.items.rows], 0, self.demands)
            task = Task([], SIMULATION, settings=self.settings)
            found |= {
                own.item: own for own in run_for(scenario.items, task, demands, number, batch)
            }
            records = [found[name] for name in scenario.items.rows]
        return items.reference(self.shared.network, records, self.settings.seed), records

    def _one_item(self, scenario: Scenario, settings: Settings) -> ItemRecord:
        if exact := self._by_formula(scenario):
            return exact[scenario.name]
        if self.demands is not None:
            settings = sized(settings, int(self.demands[0]))
        run = runs.simulate(Network(scenario), settings)
        return ItemRecord(scenario.name, self.shared.row_demand[0], Outcome.REFERENCE, run)

    def _by_formula(self, scenario: Scenario) -> dict[str, ItemRecord]:
        """The records of the items that need not be simulated, by name."""
        if self.demands is None:
            return {}
        parts = scenario.items
        names = list(parts.rows) or [scenario.name]
        is_long = (self._shortest > LONG_WARM_UP) | (self.demands > LONG_RUN)
        places = {names[item]: item for item in np.flatnonzero(is_long).tolist()}
        if not places:
            return {}
        if parts:
            scenario = parts.with_rows({name: parts.rows[name] for name in places})
        predicted = self.pricer.predict(scenario, self.batch)
        found = {}
        for name, item in places.items():
            if predicted.origins.get(name, predicted.origin).kind is Kind.EXACT:
                figures = predicted.items.get(name, predicted.figures)
                exact = replace(figures, half_width=np.zeros_like(figures.value))
                run = Run(SIMULATION, exact, notes=(BY_FORMULA,))
                found[name] = ItemRecord(name, self.shared.row_demand[item], Outcome.REFERENCE, run)
        return found


def _noise_allowed(verdict: Verdict) -> Floats | None:
    """By target: the half-width that the next run should have. None if no more runs are needed.

    A fresh run draws every target's estimate anew, so it needs room for that too.
    """
    shortfall = verdict.shortfall
    if verdict.passes or not verdict.run.converged:
        return None
    if verdict.is_over.any():
        allowed = FOR_CORRECTING * np.where(
            verdict.is_over, shortfall, 2 * np.maximum(shortfall, 1)
        )
        return None if (verdict.noise <= allowed).all() else allowed / 2
    allowed = (SURELY_WITHIN - np.minimum(shortfall, 1)) / (2 * SURELY)
    return np.where(verdict.holds, allowed, np.minimum(allowed, 0.7 * verdict.noise))
