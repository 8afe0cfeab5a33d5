"""The work on each item of a replay: what its record delivers, and what its scenario promises."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.measures.figures import Figures, figures_of
from scenarios.measures.rows import layout_of
from scenarios.measures.scales import row_demand
from scenarios.model.sites import Frozen
from scenarios.network import Network
from scenarios.parts.items import ItemRows
from scenarios.scenario import PartsList, Scenario
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.errors import located
from sim.estimation import intervals, replay, stability, warm_up
from sim.estimation.replication import PROBE, Simulator
from sim.estimation.settings import Settings, quick
from sim.recorded import Record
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


class RecordedItem(NamedTuple):
    """One item, as it travels to a worker. The arrays are those of `Record`."""

    number: int
    """Its place in the list, from 1, or 0 without a list. It is added to the seed."""
    name: str
    rows: ItemRows | None
    begin: Floats
    length: Floats
    units: Ints
    series: Ints
    splitting: Floats
    places: Bools  # [series, site, class]
    promise_demands: int | None
    """The length of the one run that gives its promise; None to simulate that in full."""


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


class ReplayedNetwork(Network):
    """A network under recorded demand, where no long-run mean stands in for what is measured."""

    @cached_property
    def owned_varies(self) -> Bools:
        """A history may keep a site in any part of its cycle."""
        return self.lot > 1


@dataclass(frozen=True)
class ReplayTask:
    """It travels to the workers."""

    scenario: Scenario
    """Without its list."""
    marks: Floats
    settings: Settings

    def __call__(self, items: Sequence[RecordedItem]) -> Frames:
        chunks = [self._replay(item) for item in items]
        found = np.empty(1, object)
        found[0] = ReplayedChunk(
            items=[item for chunk in chunks for item in chunk.items],
            sums=reduce(add, (chunk.sums for chunk in chunks)),
            lengths=chunks[0].lengths,
        )
        return {"chunks": pd.DataFrame({"found": found})}

    def _replay(self, item: RecordedItem) -> ReplayedChunk:
        scenario = self.scenario
        if item.rows is not None:
            scenario = PartsList(scenario, {item.name: item.rows})[item.name]
        network = Network(scenario)
        engine = self.settings.engine or "compiled"
        simulator = Simulator(network, self.settings.seed + item.number, engine)
        with located(None if item.rows is None else f"item {item.name!r}"):
            promised = self._promise(simulator, item)

        shares = shares_of(item.places, network)
        record = Record(item.begin, item.length, item.units, item.series, shares, item.splitting)
        units = np.bincount(item.series, item.units, len(shares))
        rates = (shares * units[:, None, None]).sum(0) / self.marks[-1]
        is_unforeseen = bool(rates[network.demand == 0].any())
        if is_unforeseen:
            scenario = _with_demand(network, np.where(network.demand > 0, network.demand, rates))
        if is_unforeseen or network.batched:
            network = ReplayedNetwork(scenario)
            simulator = Simulator(network, simulator.seed, engine)
        assert self.settings.replications
        found = replay.replicate(simulator, record, self.marks, self.settings.replications)
        replayed = ReplayedItem(
            delivered=_delivered(item.name, network, found),
            promised=promised,
            resupply_time=float(network.resupply_time[rates.any(1)].max(initial=0)),
            is_unforeseen=is_unforeseen,
        )
        return ReplayedChunk([replayed], periods.Sums.of(network, found.by_period), found.lengths)

    def _promise(self, simulator: Simulator, item: RecordedItem) -> ItemRecord:
        """The long-run figures under the scenario's own demand."""
        network = simulator.network
        seed = simulator.seed
        if item.promise_demands:
            run = _one_run(simulator, item.promise_demands)
        elif item.rows is None:
            run = runs.simulate(network, Settings(seed=seed, workers=self.settings.workers))
        else:
            settings = Settings(seed=seed, replications=PROMISE_REPLICATIONS, workers=1)
            run = runs.simulate(network, quick(settings, PROMISE_DEMANDS))
        return ItemRecord(item.name, row_demand(network), Outcome.DONE, run)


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


def _with_demand(network: Network, demand: Floats) -> Scenario:
    """The engines must know every place at which customers will come."""
    sites = {
        name: replace(site, demand=Frozen(zip(network.classes, rates, strict=True)))
        for name, site, rates in zip(network.names, network.sites, demand.tolist(), strict=True)
    }
    return network.scenario._with_sites(sites)


def _delivered(name: str, network: Network, found: replay.Replications) -> ItemRecord:
    sample = intervals.Sample.of(network, found.whole, controls=0)
    value, half_width = periods.estimate(sample)
    rows = len(layout_of(network))
    figures = Figures(
        value=periods.without_rounding_errors(network, value[:rows]),
        flows=value[rows:],
        half_width=half_width[:rows],
        flow_half_width=half_width[rows:],
        links=network.ends,
    )
    run = Run(REPLAY, figures, chosen=SIMULATION)
    return ItemRecord(name, sample.bottom.mean(0)[:rows], Outcome.DONE, run)
