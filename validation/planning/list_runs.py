"""Running a list plan after plan, without working out again the items that have not changed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
import pandas as pd

from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from sim.estimation.settings import Settings, quick
from validation.lists import items
from validation.lists.item_task import ListedItem
from validation.running.batch import Batch
from validation.running.batch.checkpoint import Frames
from validation.running.batch.runner import Unit, Work
from validation.running.runs import SIMULATION, Run
from validation.studies.study import Task

REPLICATIONS = 10
FEW_REPLICATIONS = 6
LEAST_DEMANDS = 6_000
MOST_DEMANDS = 2_000_000
"""For one item, over all its replications."""
LONG_RUN = 50_000
"""An item with fewer demands than this gets few replications, since each has a fixed cost."""


@dataclass(frozen=True)
class RememberingBatch(Batch):
    """For `items.run` with one record to an item. It keeps the records of unchanged items."""

    known: dict[str, tuple[ListedItem, dict[str, object]]] = field(default_factory=dict)

    @classmethod
    def like(cls, batch: Batch) -> "RememberingBatch":
        """With the same workers and progress bar."""
        return cls(batch.workers, batch.cluster, None, batch.progress)

    def run(self, task: Work[Unit], units: Sequence[Unit], identity: Iterable[object]) -> Frames:
        """The records of all these items."""
        listed = cast(Sequence[ListedItem], units)
        unchanged = {item.name for item in listed if self._knows(item)}
        if todo := [item for item in listed if item.name not in unchanged]:
            found = super().run(task, cast(Sequence[Unit], todo), identity)["runs"]
            for item, record in zip(todo, found.to_dict("records"), strict=True):
                self.known[item.name] = (item, {str(key): record[key] for key in record})
        records = [self.known[item.name][1] for item in listed]
        return {"runs": pd.DataFrame(records, dtype=object)}

    def _knows(self, item: ListedItem) -> bool:
        return item.name in self.known and self.known[item.name][0] == item


@dataclass(frozen=True)
class _SizedTask(Task):
    """Each item is simulated for as many demands as it was given."""

    demands: Sequence[int] = ()

    def settings_for(self, number: int) -> Settings:
        demands = self.demands[number - 1]
        replications = REPLICATIONS if demands >= LONG_RUN else FEW_REPLICATIONS
        settings = replace(super().settings_for(number), replications=replications, demands=None)
        return quick(settings, demands // replications)


def shared_out(demands: int, importance: Floats) -> list[int]:
    """By item: the demands to simulate. The items that weigh most in the totals get most."""
    shares = importance / importance.sum() if importance.any() else importance
    return [int(own) for own in np.clip(demands * shares, LEAST_DEMANDS, MOST_DEMANDS)]


def simulate(scenario: Scenario, settings: Settings, demands: Sequence[int], batch: Batch) -> Run:
    """Simulate each item for its number of demands, unless the user has set a length."""
    task = Task([], SIMULATION, settings=settings)
    if not (settings.replications or settings.demands or settings.precision):
        task = _SizedTask([], SIMULATION, settings=settings, demands=demands)
    compared, _ = items.run(scenario, task, batch)
    assert compared
    return compared.reference
