"""Simulating a list's items for as long as its totals need, and longest where the doubt is."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.network import Network
from scenarios.scenario import PartsList
from scenarios.support.arrays import Floats, Ints, ratio
from sim.estimation.experiment import BUDGET
from sim.estimation.precision import Goal
from validation.lists import totals
from validation.lists.item_task import ItemTask, listed_items
from validation.lists.records import ItemRecord, from_table
from validation.running.batch import Batch
from validation.studies.study import Task

SEED_STEP = 1_000_003
"""Each run moves the seed on by more than there are items."""
MARGIN = 1.3
"""More demands than the last run asks for, since its intervals are themselves noisy."""
FASTEST_GROWTH = 30
"""A total that has hardly been seen says little of the run that it needs."""


class Sharpened(NamedTuple):
    records: list[ItemRecord]
    notes: list[str]


def sharpened(
    parts: PartsList, records: list[ItemRecord], goal: Goal, task: Task, batch: Batch
) -> Sharpened:
    """A record for every item, run again by `task` until the totals' shortfalls meet the goal.

    Each run is a fresh one. Keeping the items that seemed precise would keep the lucky ones.
    """
    assert goal.shortfalls
    network = Network(parts.network)
    row_demand = np.array([record.demand for record in records])
    demands = np.array([record.run.demands for record in records])
    settings = task.settings
    budget = max(settings.budget or BUDGET[settings.engine or "compiled"], 2 * demands.sum())
    for number in itertools.count(1):
        figures = [record.run.figures for record in records]
        total = totals.total_figures(network, figures, row_demand)
        if total.half_width is None:
            break
        excess = goal.relative_half_widths(network, total) / goal.shortfalls
        if excess.max() <= 1:
            break
        noise = totals.noise_by_item(network, figures, row_demand)
        longer = next_demands(noise, demands, excess, budget)
        if longer is None:
            return Sharpened(records, [goal.widest(network, total).note(budget)])
        demands = longer
        unsaved = replace(batch, checkpoint=None)
        fresh = {new.item: new for new in run_for(parts, task, demands, number, unsaved)}
        records = [fresh.get(record.item, record) for record in records]
    return Sharpened(records, [])


def run_for(
    parts: PartsList, task: Task, demands: Ints, number: int, batch: Batch
) -> list[ItemRecord]:
    """The records of the items that are given any demands. Each `number` has seeds of its own."""
    items = [
        item._replace(number=item.number + number * SEED_STEP, demands=own)
        for item, own in zip(listed_items(parts), demands.tolist(), strict=True)
        if own
    ]
    if not items:
        return []
    return from_table(batch.run(ItemTask.of(parts, task), items, [], together=True)["runs"])


def next_demands(noise: Floats, demands: Ints, excess: Floats, budget: int) -> Ints | None:
    """By item, the demands of a run that brings each total's half-width within what is allowed.

    Neyman's allocation: an item's demands go with its noise in a total, per root of a demand.
    None if the budget does not pay for a run that is much longer than the last.

    Args:
        noise: By [item, total], the half-width that the item's own gave it, in any unit.
        demands: Those behind the last run; 0 for a formula.
        excess: By total, its half-width over what is allowed.
    """
    rows = np.flatnonzero(excess > 1)
    noise = noise[:, rows]
    per_root = noise * np.sqrt(demands)[:, None]
    allowed = (noise**2).sum(0) / np.minimum(MARGIN * excess[rows] ** 2, FASTEST_GROWTH)
    wanted = ratio(per_root * per_root.sum(0), allowed, 0.0).max(1, initial=0)
    more = np.maximum(wanted - demands, 0)
    affordable = budget - demands.sum()
    if more.sum() > affordable:
        if affordable < demands.sum() / 2:
            return None
        more *= affordable / more.sum()
    return demands + np.ceil(more).astype(np.int64) if more.any() else None
