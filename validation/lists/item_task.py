"""The work on each item of a parts list: its methods, and then its reference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytic.choice import STATES_PER_ITEM, is_slow
from analytic.method import Method
from scenarios.measures.figures import Figures
from scenarios.measures.scales import row_demand, scale
from scenarios.network import Network
from scenarios.scenario import PartsList, Scenario
from scenarios.support.errors import InputError, UnsupportedError, located
from sim.estimation import stability
from sim.estimation.settings import sized
from validation.comparing import comparison
from validation.lists import by_table, records
from validation.lists.records import ItemRecord, ListedItem, Outcome
from validation.running import fallback, runs
from validation.running.batch.checkpoint import Frames
from validation.running.runs import AnyMethod, Run
from validation.studies.study import Task, exact_is_quick


def listed_items(parts: PartsList) -> list[ListedItem]:
    return [ListedItem(number, *entry) for number, entry in enumerate(parts.rows.items(), 1)]


@dataclass(frozen=True)
class ItemTask:
    """What to do with each item. It travels to the workers."""

    network: Scenario
    """What the items have in common."""
    task: Task
    is_long: bool
    """Whether the list has so many items that `auto` spends less time on each."""

    @classmethod
    def of(cls, parts: PartsList, task: Task) -> "ItemTask":
        return cls(parts.network, task, is_long=len(parts) > fallback.SHORT_LIST)

    @property
    def may_use_tables(self) -> bool:
        """Whether the items' figures come from tables, where those are exact."""
        return self.is_long and self.task.methods in by_table.TABLED and not self.task.reference

    def __call__(self, items: Sequence[ListedItem]) -> Frames:
        found = self._by_table(items)
        for item in items:
            if item.name in found:
                continue
            network = Network(PartsList(self.network, {item.name: item.rows})[item.name])
            with located(f"item {item.name!r}"):
                stability.check(network, self.task.settings.rule)
                found[item.name] = list(self._records(item, network))
        return {"runs": records.to_table([own for item in items for own in found[item.name]])}

    def _by_table(self, items: Sequence[ListedItem]) -> dict[str, list[ItemRecord]]:
        """The records of those items that can be worked out together, by their names."""
        if self.task.methods == [] and items[0].demands:
            return by_table.simulated(self.network, items, self.task.settings)
        if self.may_use_tables and self.task.methods and not items[0].demands:
            return by_table.exactly_evaluated(self.network, items, str(self.task.methods[0]))
        return {}

    def _records(self, item: ListedItem, network: Network) -> Iterator[ItemRecord]:
        demand = row_demand(network)
        methods = self.task.chosen(network)
        for method in methods:
            try:
                run = self._evaluate(network, method, item)
            except UnsupportedError as error:
                yield ItemRecord(item.name, demand, Outcome.SKIPPED, _not_run(method, error))
            except InputError as error:
                yield ItemRecord(item.name, demand, Outcome.FAILED, _not_run(method, error))
            else:
                yield ItemRecord(item.name, demand, Outcome.DONE, run)
        if self.task.reference:
            network = comparison.network_for_reference(network, methods)
            run = self._task_for(item).reference_run(network, item.number, [])
            yield ItemRecord(item.name, demand, Outcome.REFERENCE, run, scale(network))

    def _task_for(self, item: ListedItem) -> Task:
        if item.demands is None:
            return self.task
        return replace(self.task, settings=sized(self.task.settings, item.demands))

    def _evaluate(self, network: Network, method: AnyMethod, item: ListedItem) -> Run:
        if self.task.methods is None and isinstance(method, Method):
            _require_worthwhile(method, network)
        return runs.evaluate(
            network, method, fallback.Listed(item.number, self.is_long, item.demands)
        )


def _require_worthwhile(method: Method, network: Network) -> None:
    """A method that the user did not name must not hold up a long list."""
    if method.refusal(network):
        return  # running it gives the better reason
    if method.name == "exact" and not exact_is_quick(network, STATES_PER_ITEM):
        raise UnsupportedError("exact is slow or inexact here; name it to run it")
    if is_slow(method, network):
        raise UnsupportedError(f"{method.name} is slow here; name it to run it")


def _not_run(method: AnyMethod, error: InputError) -> Run:
    """A run with no figures, and the error as its note."""
    return Run(method.name, Figures(np.zeros(0)), notes=(str(error),))
