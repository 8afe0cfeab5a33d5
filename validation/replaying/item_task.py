"""The work on some items of a replay: what their record delivers, and what they promise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.measures.figures import Figures, figures_of
from scenarios.measures.rows import layout_of
from scenarios.measures.scales import row_demand
from scenarios.measures.tally import Tally, stacked
from scenarios.network import Network
from scenarios.parts.lists.rows import Parts
from scenarios.scenario import PartsList, Scenario
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Floats, Ints
from scenarios.support.errors import located
from sim.agenda import Agenda
from sim.estimation import intervals, replay, short_runs, stability, warm_up
from sim.estimation.replication import PROBE, Simulator
from sim.estimation.settings import Settings, quick
from sim.recorded import Record, RecordedDraws
from validation.lists.records import ItemRecord, Outcome
from validation.replaying import periods
from validation.replaying.matching import shares_of
from validation.running import runs
from validation.running.batch.checkpoint import Frames
from validation.running.runs import SIMULATION, Run

REPLAY = "replay"
PROMISE_REPLICATIONS = 20
PROMISE_DEMANDS = 10_000
"""In each replication, for an item of a short list."""
DEMANDS_AT_ONCE = 1_000_000
"""The short runs of a long list are drawn in blocks of about so many, which take some 50 MB."""


class RecordedItems(NamedTuple):
    """Neighbours in the list, as they travel to a worker."""

    first: int
    """The first one's place in the list, from 1, or 0 without a list. It is added to the seed."""
    names: list[str]
    rows: Parts
    """Empty without a list."""
    record: Record
    promise_demands: Ints | None
    """By item: the length of the short runs that give its promise; None to simulate it in full."""


class ReplayedItem(NamedTuple):
    delivered: ItemRecord
    promised: ItemRecord
    resupply_time: float
    """The longest, among the sites with demand."""
    is_unforeseen: bool
    """Whether it had demand at a place where the scenario has none."""


class ReplayedChunk(NamedTuple):
    items: list[ReplayedItem]
    sums: periods.Sums
    lengths: Floats  # [period]


@dataclass(frozen=True)
class ReplayTask:
    """It travels to the workers."""

    scenario: Scenario
    """Without its list."""
    marks: Floats
    settings: Settings

    def __call__(self, parts: Sequence[RecordedItems]) -> Frames:
        found = np.empty(1, object)
        found[0] = _joined([_Part(self, part).replayed() for part in parts])
        return {"chunks": pd.DataFrame({"found": found})}


def _joined(chunks: Sequence[ReplayedChunk]) -> ReplayedChunk:
    return ReplayedChunk(
        items=[item for chunk in chunks for item in chunk.items],
        sums=reduce(add, (chunk.sums for chunk in chunks)),
        lengths=chunks[0].lengths,
    )


class _Part:
    """The replay of some items, a table at a time. An `item` is a place among them, from 0."""

    def __init__(self, task: ReplayTask, items: RecordedItems) -> None:
        self.settings = task.settings
        self.marks = task.marks
        self.items = items
        self.scenario = task.scenario
        if items.rows:
            self.scenario = PartsList(task.scenario, items.rows).with_rows(items.rows)

    def replayed(self) -> ReplayedChunk:
        review = self.scenario.review
        rebalances = review is not None and review.rebalance != "none"
        tables = StockPoints.of(self.scenario, most=1 if rebalances else None)
        chunk = _joined([self._replay(table) for table in tables])
        in_order = np.argsort(np.concatenate([table.items for table in tables]))
        return chunk._replace(items=[chunk.items[k] for k in in_order])

    def _scenario_of(self, item: int) -> Scenario:
        if not self.items.rows:
            return self.scenario
        return self.scenario.items[self.items.names[item]]

    def _seeds(self, table: StockPoints) -> list[int]:
        return [self.settings.seed + self.items.first + item for item in table.items.tolist()]

    def _replay(self, table: StockPoints) -> ReplayedChunk:
        names = [self.items.names[item] for item in table.items]
        promised = map(_record, names, row_demand(table), self._promises(table))

        record = self.items.record.only(table.items)
        shares = shares_of(record.places, table, record.item)
        units = np.bincount(record.series, record.units, len(shares))
        rates = np.zeros(table.demand.shape)
        np.add.at(rates, record.item, shares * units[:, None, None] / self.marks[-1])
        points = replay.ReplayedPoints(table, rates, self._scenario_of)
        agenda = Agenda(points.source, self.marks)
        draws = RecordedDraws(agenda, record, shares, self._seeds(table))

        assert self.settings.replications
        engine = self.settings.engine or "compiled"
        whole = []
        summing = periods.Summing(points)
        for readings in replay.replicate(points, draws, self.settings.replications, engine):
            whole.append(readings.whole())
            summing.add(readings)
        items = map(
            ReplayedItem,
            _delivered(names, points, stacked(whole)),
            promised,
            np.where(rates.any(-1), points.resupply_time, 0.0).max(-1).tolist(),
            (points.demand != table.demand).any((-2, -1)).tolist(),
        )
        return ReplayedChunk(list(items), summing.sums(), agenda.lengths)

    def _promises(self, table: StockPoints) -> list[Run]:
        """By item: the long-run figures under the scenario's own demand."""
        found = dict(self._short_promises(table))
        return [
            found.get(item) or self._promise(item, seed)
            for item, seed in zip(table.items.tolist(), self._seeds(table), strict=True)
        ]

    def _short_promises(self, table: StockPoints) -> Iterator[tuple[int, Run]]:
        """Those items of a long list that can be simulated together, each with its promise."""
        if (demands := self.items.promise_demands) is None:
            return
        suits = short_runs.suits(table, demands[table.items])
        in_all = np.where(suits, short_runs.demands_in_all(table, demands[table.items]), 0)
        block = np.cumsum(in_all) // DEMANDS_AT_ONCE
        for number in np.unique(block[suits]):
            some = table.only(suits & (block == number))
            figures = short_runs.simulate(some, demands[some.items], self._seeds(some))
            assert figures.flows is not None
            for item, value, flows in zip(
                some.items.tolist(), figures.value, figures.flows, strict=True
            ):
                yield item, Run(SIMULATION, Figures(value, flows, links=figures.links))

    def _promise(self, item: int, seed: int) -> Run:
        """The promise of an item that is simulated by itself."""
        network = Network(self._scenario_of(item))
        if not self.items.rows and self.items.promise_demands is None:
            return runs.simulate(network, Settings(seed=seed, workers=self.settings.workers))
        with located(f"item {self.items.names[item]!r}" if self.items.rows else None):
            if self.items.promise_demands is not None:
                return _one_run(Simulator(network, seed), int(self.items.promise_demands[item]))
            settings = Settings(seed=seed, replications=PROMISE_REPLICATIONS, workers=1)
            return runs.simulate(network, quick(settings, PROMISE_DEMANDS))


def _record(name: str, demand: Floats, run: Run) -> ItemRecord:
    return ItemRecord(name, demand, Outcome.DONE, run)


def _one_run(simulator: Simulator, demands: int) -> Run:
    """Figures without intervals. Their noise averages out over a long list."""
    network = simulator.network
    stability.check(network)
    rate = simulator.source.rate
    deleted = float(warm_up.floor(network))
    length = max(demands / rate if rate else 1.0, deleted)
    if review := network.scenario.review:
        deleted = np.ceil(deleted / review.period) * review.period
        length = np.ceil(length / review.period) * review.period
    tally = simulator.replicate(0, deleted, length, purpose=PROBE).tally
    return Run(SIMULATION, figures_of(network, tally))


def _delivered(names: list[str], points: StockPoints, whole: Tally) -> Iterator[ItemRecord]:
    """From the tallies by [replication, item]."""
    sample = intervals.Sample.of(points, whole, controls=0)
    value, half_width = periods.estimate(sample)
    rows = len(layout_of(points))
    figures = Figures(
        value=periods.without_rounding_errors(points, value[:, :rows]),
        flows=value[:, rows:],
        half_width=half_width[:, :rows],
        flow_half_width=half_width[:, rows:],
        links=points.ends,
    )
    demand = sample.bottom.mean(0)[:, :rows]
    for item, name in enumerate(names):
        yield _record(name, demand[item], Run(REPLAY, figures.of_item(item), chosen=SIMULATION))
