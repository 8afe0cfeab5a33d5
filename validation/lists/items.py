"""Running a parts list, and gathering its items' records into one run for each method."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from analytic.choice import AUTO
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, UnsupportedError, listed
from sim.estimation.experiment import UNSETTLED
from sim.estimation.precision import BUDGET_ENDED, Goal
from sim.estimation.settings import Settings, quick
from validation.comparing.comparison import Compared
from validation.lists import totals
from validation.lists.item_task import ItemTask, listed_items
from validation.lists.records import ItemRecord, Outcome, from_table
from validation.lists.sharpening import sharpened
from validation.running import caveats, fallback
from validation.running.batch import Batch
from validation.running.runs import SIMULATION, Run
from validation.studies.study import Task

# For each item. Totals are far more precise, since the items' noise averages out.
REPLICATIONS = 20
DEMANDS = 10_000

_AUTO_ALONE = Task([AUTO.name], None, settings=fallback.ALONE)
NOT_IN_CHECKPOINT = "the checkpoint was made without this method; name another folder"


class ListRuns(NamedTuple):
    """Each run holds the totals as its figures, and the items' figures inside."""

    compared: Compared | None
    """None if the task has no reference."""
    methods: list[Run]


@dataclass
class _Gathered:
    """What became of the methods over the whole list."""

    runs: list[Run] = field(default_factory=list)
    """Of the methods that gave figures for at least one item."""
    skipped: dict[str, str] = field(default_factory=dict)
    """Why a method could represent no item."""
    failed: dict[str, str] = field(default_factory=dict)
    """A method's first failure."""


def run(scenario: Scenario, task: Task, batch: Batch) -> ListRuns:
    """Carry out the task on every item of the scenario's parts list."""
    given = task.settings
    task = replace(task, settings=_for_items(given))
    records = _records(scenario, task, batch)
    network = Network(scenario.items.network)

    of_auto = [record for record in records if record.run.method == AUTO.name]
    if [record.outcome for record in of_auto] == [Outcome.DONE] * len(scenario.items):
        of_auto, notes = sharpened(
            scenario.items, of_auto, fallback.ON_SHORTFALLS, _AUTO_ALONE, batch
        )
        records = [*(record for record in records if record.run.method != AUTO.name), *of_auto]
        batch.notes.extend(map(fallback.without_options, notes))
    methods = _gather(network, list(scenario.items.rows), records)
    if task.methods and not methods.runs:
        _raise_unless_reported(methods, task)
    if not task.reference:
        return ListRuns(None, methods.runs)

    found = _sharp_references(scenario, records, given, batch)
    compared = Compared(
        reference=reference(network, found, task.settings.seed),
        methods=methods.runs,
        skipped=methods.skipped,
        failed=methods.failed,
        scales=_scales(network, found),
    )
    return ListRuns(compared, methods.runs)


def references(scenario: Scenario, task: Task, batch: Batch) -> list[ItemRecord]:
    """Each item's reference run."""
    records = _records(scenario, replace(task, settings=_for_items(task.settings)), batch)
    return _sharp_references(scenario, records, task.settings, batch)


def _sharp_references(
    scenario: Scenario, records: list[ItemRecord], settings: Settings, batch: Batch
) -> list[ItemRecord]:
    """The references among the records, run again if the totals are to have a precision."""
    found = [record for record in records if record.outcome is Outcome.REFERENCE]
    if isinstance(settings.precision, str):
        simulation = Task([], SIMULATION, settings=settings)
        goal = Goal.of(settings.precision)
        found, notes = sharpened(scenario.items, found, goal, simulation, batch)
        batch.notes.extend(notes)
    return found


def _for_items(settings: Settings) -> Settings:
    """The settings, with the smaller defaults that hold for each item."""
    if isinstance(settings.precision, str):  # it is for the totals, as the budget then is
        settings = replace(settings, precision=None, budget=None)
    if not (settings.replications or settings.precision or settings.budget):
        settings = replace(settings, replications=REPLICATIONS)
    return quick(settings, DEMANDS)


def _records(scenario: Scenario, task: Task, batch: Batch) -> list[ItemRecord]:
    """Every item's records: computed now, or taken from the checkpoint."""
    parts = scenario.items
    identity = [task.identity(), parts.network.to_dict(), parts.rows]
    work = ItemTask.of(parts, task)
    frames = batch.run(work, listed_items(parts), identity, together=work.may_use_tables)
    return from_table(frames["runs"])


def _gather(network: Network, items: Sequence[str], records: Iterable[ItemRecord]) -> _Gathered:
    by_method: dict[str, list[ItemRecord]] = {}
    for record in records:
        if record.outcome is not Outcome.REFERENCE:
            by_method.setdefault(record.run.method, []).append(record)

    gathered = _Gathered()
    for method, own in by_method.items():
        done = [record for record in own if record.outcome is Outcome.DONE]
        failed = [record for record in own if record.outcome is Outcome.FAILED]
        if done:
            gathered.runs.append(combined(network, done, _gap(items, own)))
        if failed:
            gathered.failed[method] = f"item {failed[0].item!r}: {failed[0].reason}"
        elif not done:
            gathered.skipped[method] = own[0].reason
    return gathered


def _gap(items: Sequence[str], records: Sequence[ItemRecord]) -> str | None:
    """Why the method with these records has no totals; None if it has figures for every item.

    An item has no record at all if its chunk is from a release that did not run the method.
    """
    done = {record.item for record in records if record.outcome is Outcome.DONE}
    lacking = [item for item in items if item not in done]
    if not lacking:
        return None
    reasons = (record.reason for record in records if record.item == lacking[0])
    why = next(reasons, NOT_IN_CHECKPOINT)
    return f"no totals, for lack of {len(lacking):,} items ({listed(lacking, 3)}): {why}"


def _raise_unless_reported(methods: _Gathered, task: Task) -> None:
    """No named method gave a figure. That is an error, unless a comparison lists the failures."""
    reasons = "; ".join([*methods.failed.values(), *methods.skipped.values()])
    if not methods.failed:
        raise UnsupportedError(reasons)
    if not task.reference:
        raise InputError(reasons)


def reference(network: Network, records: Sequence[ItemRecord], seed: int) -> Run:
    """The items' references as one run."""
    run = combined(network, records, gap=None)
    if run.method != SIMULATION:
        return run
    facts = max((record.run.facts for record in records), key=len).copy()
    facts["seed"] = seed
    # These two may differ from item to item.
    facts["replications"] = None
    facts["warm_up"] = None
    return replace(run, facts=facts)


def _scales(network: Network, references: Sequence[ItemRecord]) -> dict[str, Floats]:
    """What counts as a large change in each row, for each item and for the totals."""
    scales = np.array([record.scale for record in references], float)
    by_item = {record.item: scale for record, scale in zip(references, scales, strict=True)}
    by_item[ALL] = totals.total_scales(network, scales, _demand(references))
    return by_item


def _demand(records: Sequence[ItemRecord]) -> Floats:
    """By [item, row]."""
    return np.array([record.demand for record in records])


def combined(network: Network, records: Sequence[ItemRecord], gap: str | None) -> Run:
    """One run for the whole list. With a `gap` it has no totals, and that is its first note."""
    items = {record.item: record.run.figures for record in records}
    notes = _notes(records)
    if gap:
        figures = totals.no_totals(network)
        notes.insert(0, gap)
    else:
        figures = totals.total_figures(network, list(items.values()), _demand(records))
        notes.extend(
            f"{note} (in the totals)" for note in caveats.of_availability(network, figures)
        )
    unsettled = frozenset(record.item for record in records if not record.run.converged)
    return Run(
        method=records[0].run.method,
        figures=figures,
        seconds=float(sum(record.run.seconds for record in records)),
        converged=not unsettled,
        notes=tuple(notes),
        strained=any(record.run.strained for record in records),
        items=items,
        unsettled_items=unsettled,
        origins={record.item: record.run.origin for record in records},
    )


def _notes(records: Sequence[ItemRecord]) -> list[str]:
    """Each note once, with the items that it is about."""
    noted: dict[str, list[str]] = {}
    for record in records:
        for note in record.run.notes:
            noted.setdefault(_in_general(note), []).append(record.item)
    return [
        f"{note} ({len(items):,} of the items: {listed(items, 3)})" for note, items in noted.items()
    ]


def _in_general(note: str) -> str:
    """The note without the figures of one item, so that a list gives it once."""
    if note.startswith(UNSETTLED):
        _, _, advice = note.rpartition("; ")
        return f"{UNSETTLED}; {advice}"
    if note.startswith(BUDGET_ENDED):
        return "the budget ended before the precision was reached"
    return note
