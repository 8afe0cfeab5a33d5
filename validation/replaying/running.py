"""A replay of one item or of a list, and its totals."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import accumulate
from operator import add
from typing import NamedTuple

import numpy as np

from scenarios import groups
from scenarios.measures.rows import layout_of
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.parts.history.timeline import Timeline
from scenarios.scenario import Scenario
from scenarios.support import units
from scenarios.support.arrays import Floats, ratio
from scenarios.support.errors import listed
from sim.estimation.settings import Settings
from validation.lists.by_target import ByTarget
from validation.lists.items import combined
from validation.lists.records import ItemRecord
from validation.replaying import records
from validation.replaying.item_task import RecordedItems, ReplayedChunk, ReplayedItem, ReplayTask
from validation.replaying.matching import Matched
from validation.replaying.periods import ByPeriod
from validation.running.batch import Batch
from validation.running.runs import Run, SimulationFacts

LEAST_REPLICATIONS = 5
MOST_REPLICATIONS = 100
ROUGH_REPLICATIONS = 15
ITEM_REPLICATIONS = 1_000
DEMANDS = 2_000_000
"""By default there are as many replications as keep within these two, over all items."""
FLATTERED = 0.05
"""A note says so if the full shelves of the start reach into this share of the replay."""


class ByItem(NamedTuple):
    """Each array is by [item, row]."""

    value: Floats
    demand: Floats
    """Per time unit, where the row is a share or a wait."""


class Replayed(NamedTuple):
    """With a parts list, both runs hold the totals as their figures, and the items' inside."""

    delivered: Run
    promised: Run
    delivered_by_item: ByItem
    promised_by_item: ByItem
    items: list[str]
    periods: list[str]
    lengths: Floats  # [period], in the scenario's time unit
    by_period: ByPeriod

    def by_target(self, scenario: Scenario, targets: Sequence[Target]) -> tuple[ByTarget, ByTarget]:
        """What was promised, and what was delivered."""
        network = Network(scenario.items.network)
        members = groups.members(scenario, targets)
        return (
            ByTarget.of(network, self.promised, targets, members, self.promised_by_item.demand),
            ByTarget.of(network, self.delivered, targets, members, self.delivered_by_item.demand),
        )


def replay(
    scenario: Scenario,
    timeline: Timeline,
    matched: Matched,
    settings: Settings,
    batch: Batch,
    is_rough: bool = False,
) -> Replayed:
    """Of the `settings`, it takes the seed, the engine, the replications and the workers.

    A rough one has few replications, and promises without intervals.
    """
    start = time.monotonic()
    if not settings.replications:
        most = ROUGH_REPLICATIONS if is_rough else MOST_REPLICATIONS
        settings = replace(settings, replications=_usual_replications(timeline, matched, most))
    periods = timeline.periods()
    marks = periods.marks / units.HOURS[scenario.time_unit]
    task = ReplayTask(scenario.items.network, marks, settings)
    parts = records.recorded_items(scenario, timeline, matched, marks, is_rough)
    frames = _counting_items(batch, parts).run(task, parts, [])
    chunks: list[ReplayedChunk] = list(frames["chunks"]["found"])
    items = [item for chunk in chunks for item in chunk.items]

    network = Network(scenario.items.network)
    lengths = chunks[0].lengths
    delivered = [item.delivered for item in items]
    promised = [item.promised for item in items]
    run = _run_of(scenario, network, delivered)
    facts = SimulationFacts(
        seed=settings.seed, engine=settings.engine or "compiled", replications=settings.replications
    )
    notes = (*timeline.notes, *_notes(network, items, marks), *run.notes)
    return Replayed(
        delivered=replace(run, facts=facts, notes=notes, seconds=time.monotonic() - start),
        promised=_run_of(scenario, network, promised),
        delivered_by_item=_by_item(delivered),
        promised_by_item=_by_item(promised),
        items=list(matched.series),
        periods=periods.names,
        lengths=lengths,
        by_period=reduce(add, (chunk.sums for chunk in chunks)).estimate(network, lengths),
    )


def _counting_items(batch: Batch, parts: Sequence[RecordedItems]) -> Batch:
    """The same batch, which shows its progress in items though it works on parts."""
    if not (show := batch.progress):
        return batch
    items = list(accumulate((len(part.names) for part in parts), initial=0))
    return replace(batch, progress=lambda done, total: show(items[done], items[total]))


def _usual_replications(timeline: Timeline, matched: Matched, most: int) -> int:
    by_items = ITEM_REPLICATIONS / len(matched.series)
    by_demands = DEMANDS / max(records.count_orders(timeline, matched).sum(), 1)
    return max(int(min(by_items, by_demands, most)), LEAST_REPLICATIONS)


def _run_of(scenario: Scenario, network: Network, found: Sequence[ItemRecord]) -> Run:
    if scenario.items:
        return combined(network, found, gap=None)
    return found[0].run


def _by_item(found: Sequence[ItemRecord]) -> ByItem:
    return ByItem(
        value=np.array([record.run.figures.value for record in found]),
        demand=np.array([record.demand for record in found]),
    )


def _notes(network: Network, items: Sequence[ReplayedItem], marks: Floats) -> list[str]:
    notes = []
    row = layout_of(network).total("fill_rate")
    demand = np.array([item.delivered.demand[row] for item in items])
    if not demand.any():
        return ["there was no demand in the time that was replayed"]
    if unforeseen := [item.delivered for item in items if item.is_unforeseen]:
        share = sum(record.demand[row] for record in unforeseen) / demand.sum()
        notes.append(
            f"demand came where the scenario expects none, for {len(unforeseen):,} of the items, "
            f"which have {share:.1%} of all units ({listed(record.item for record in unforeseen)})"
        )
    resupply = np.array([item.resupply_time for item in items])
    too_full = np.clip((resupply - marks[0]) / (marks[-1] - marks[0]), 0, 1)
    if (share := float(ratio(demand @ too_full, demand.sum()))) > FLATTERED:
        notes.append(
            f"the shelves are full when the history begins, so about {share:.0%} of this replay "
            "looks too good; a --start at least one lead time later lets the pipelines fill"
        )
    return notes
