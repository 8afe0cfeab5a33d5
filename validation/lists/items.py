"""A parts list: every item run by itself, and the totals over them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytic.choice import is_slow
from analytic.method import Method
from scenarios.measures.figures import Figures
from scenarios.measures.rows import layout_of
from scenarios.measures.scales import row_demand, scale
from scenarios.network import Network
from scenarios.scenario import PartsList, Scenario
from scenarios.support.arrays import Floats, ratio
from scenarios.support.errors import InputError, UnsupportedError, listed, located
from sim.estimation import stability
from sim.estimation.experiment import UNSETTLED
from sim.estimation.settings import Settings, quick
from validation.comparing import comparison
from validation.comparing.comparison import Compared
from validation.running import runs
from validation.running.batch import Batch
from validation.running.batch.checkpoint import Frames
from validation.running.runs import SIMULATION, Run
from validation.studies import study

REPLICATIONS, DEMANDS = 20, 10_000
"""For each item. Totals are far more precise, since the items' noise averages out."""
QUICK_STATES = 2_000
Unit = tuple[int, str, Any]
"""An item's number, name and rows."""


@dataclass(frozen=True)
class ItemTask:
    network: Scenario
    task: study.Task
    """Its reference may be "", for none; and its methods an empty list."""

    def __call__(self, units: Sequence[Unit]) -> Frames:
        records = []
        for number, name, rows in units:
            network = Network(PartsList(self.network, {name: rows})[name])
            shared = {"item": name, "weight": row_demand(network)}
            with located(f"item {name!r}"):
                stability.check(network, self.task.settings.rule)
                records += [shared | record for record in self.runs(network, number)]
        return {"runs": pd.DataFrame(records, dtype=object)}

    def runs(self, network: Network, number: int) -> Iterator[dict[str, Any]]:
        task, usual = self.task, self.task.methods is None
        methods = task.chosen(network) if usual or task.methods else []
        for method in methods:
            try:
                if usual and isinstance(method, Method):
                    _require_worthwhile(method, network)
                yield _record(runs.evaluate(network, method))
            except InputError as error:
                status = "skipped" if isinstance(error, UnsupportedError) else "failed"
                yield _record(Run(method.name, Figures(np.zeros(0)), notes=(str(error),)), status)
        if task.reference:
            network = comparison.subject(network, methods)
            record = _record(task.reference_run(network, number, []), "reference")
            yield record | {"scale": scale(network)}


def _require_worthwhile(method: Method, network: Network) -> None:
    """A method that the user did not name must not hold up a long list."""
    if method.refusal(network):
        return
    if method.name == "exact" and not study.exact_is_quick(network, QUICK_STATES):
        raise UnsupportedError("exact is slow or inexact here; name it to run it")
    if is_slow(method, network):
        raise UnsupportedError(f"{method.name} is slow here; name it to run it")


def _record(run: Run, status: str = "done") -> dict[str, Any]:
    plain = {
        key: getattr(run, key)
        for key in ("method", "seconds", "converged", "notes", "facts", "strained")
    }
    return plain | vars(run.figures) | {"status": status, "scale": None}


def run(scenario: Scenario, task: study.Task, batch: Batch) -> tuple[Compared | None, list[Run]]:
    """The comparison, if the task has a reference; and each method's totals, with its items."""
    settings, parts = task.settings, scenario.items.rows
    task = replace(task, settings=_for_items(settings))
    units = [(number, *entry) for number, entry in enumerate(parts.items(), 1)]
    identity = [task.identity(), scenario.items.network.to_dict(), parts]
    records = batch.run(ItemTask(scenario.items.network, task), units, identity)["runs"]

    network, methods = Network(scenario.items.network), []
    problems: dict[str, dict[str, str]] = {"skipped": {}, "failed": {}}
    for method, rows in records[records.status != "reference"].groupby("method", sort=False):
        done, left = rows[rows.status == "done"], rows[rows.status != "done"]
        why = f"{left.notes.iloc[0][0]}" if len(left) else ""
        if len(done):
            gap = f"no totals, for lack of {len(left):,} items ({listed(left['item'], 3)}): {why}"
            methods.append(_combined(network, done, gap if why else None))
        if len(failed := left[left.status == "failed"]):
            problems["failed"][method] = (
                f"item {failed['item'].iloc[0]!r}: {failed.notes.iloc[0][0]}"
            )
        elif not len(done):
            problems["skipped"][method] = why
    if task.methods and not methods and (not task.reference or not problems["failed"]):
        kind = InputError if problems["failed"] else UnsupportedError
        raise kind("; ".join([*problems["failed"].values(), *problems["skipped"].values()]))
    if not task.reference:
        return None, methods
    references = records[records.status == "reference"]
    reference = _combined(network, references, None)
    if reference.method == SIMULATION:
        reference.facts.update(
            references.facts.iloc[0], seed=settings.seed, replications=None, warm_up=None
        )
    scales = np.array(references.scale.tolist(), float)
    total = _total(network, scales, np.array(references.weight.tolist(), float))[0]
    by_item = dict(zip(references["item"], scales, strict=True)) | {"all": total}
    return Compared(reference, methods, problems["skipped"], problems["failed"], by_item), methods


def _for_items(settings: Settings) -> Settings:
    until_precise = settings.precision or settings.budget
    replications = settings.replications or (None if until_precise else REPLICATIONS)
    return quick(replace(settings, replications=replications), DEMANDS)


def _combined(network: Network, rows: pd.DataFrame, gap: str | None) -> Run:
    """One run with the totals as its figures, and the items inside."""
    kinds = {"given": bool, "links": np.int64}
    keys, items = list(Figures.__dataclass_fields__), {}
    for item, *arrays in zip(rows["item"], *(rows[key] for key in keys), strict=True):
        given = zip(keys, arrays, strict=True)
        items[item] = Figures(
            **{k: np.asarray(a, kinds.get(k, float)) for k, a in given if np.ndim(a)}
        )
    weight = np.array(rows.weight.tolist(), float)
    totals = _totals(network, list(items.values()), weight)
    if gap:
        totals = Figures(totals.value * np.nan, given=np.zeros(len(totals.value), bool))
    noted: dict[str, list[str]] = {}
    for item, notes in zip(rows["item"], rows.notes, strict=True):
        for note in notes:
            noted.setdefault(_in_general(note), []).append(item)
    notes = [
        f"{note} ({len(names):,} of the items: {listed(names, 3)})" for note, names in noted.items()
    ]
    return Run(
        rows.method.iloc[0],
        totals,
        float(rows.seconds.sum()),
        bool(rows.converged.all()),
        (*filter(None, [gap]), *notes),
        strained=bool(rows.strained.any()),
        items=items,
        unsettled_items=frozenset(rows["item"][~rows.converged.astype(bool)]),
    )


def _in_general(note: str) -> str:
    """The note without the figures of one item, so that a list gives it once."""
    if note.startswith(UNSETTLED):
        return f"{UNSETTLED}; {note.rpartition('; ')[2]}"
    if note.startswith("the budget"):
        return "the budget ended before the precision was reached"
    return note


def _total(network: Network, values: Floats, demand: Floats) -> tuple[Floats, Floats]:
    """Shares and waits weighted by demand, and the rest summed. Also each item's weight."""
    additive = ~layout_of(network).by_demand
    weight = np.where(additive, 1.0, ratio(demand, demand.sum(0)))
    return np.where(weight == 0, 0, weight * values).sum(0), weight


def _totals(network: Network, items: list[Any], demand: Floats) -> Figures:
    values = np.array([figures.value for figures in items])
    # A stream too thin for the simulation to have met weighs next to nothing.
    unmet = np.isnan(values) & (items[0].half_width is not None)
    value, weight = _total(network, values, demand * ~unmet)
    widths = None
    if items[0].half_width is not None:
        widths = np.sqrt(
            _total(network, weight * np.array([f.half_width for f in items]) ** 2, demand * ~unmet)[
                0
            ]
        )
    given = None if items[0].given is None else np.all([figures.given for figures in items], axis=0)
    if any(figures.flows is None for figures in items):
        return Figures(value, half_width=widths, given=given)

    size, row = network.size, layout_of(network).row
    receivers = weight[:, [row[name, "all", "fill_rate"] for name in network.scenario.warehouses]]
    links = np.hstack([figures.links.reshape(2, -1) for figures in items])
    share = receivers[
        np.repeat(np.arange(len(items)), [f.links.size // 2 for f in items]), links[0]
    ]
    pairs, pair = np.unique(links[0] * size + links[1], return_inverse=True)

    def summed(key: str, power: int) -> Floats:
        parts = np.nan_to_num(share * np.concatenate([getattr(f, key) for f in items])) ** power
        return np.asarray(np.bincount(pair, parts, len(pairs)) ** (1 / power))

    flow_widths = None if widths is None else summed("flow_half_width", 2)
    return Figures(
        value, summed("flows", 1), widths, flow_widths, given, np.array(np.divmod(pairs, size))
    )
