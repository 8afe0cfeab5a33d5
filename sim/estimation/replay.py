"""Replications of the recorded demand of a table of items."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scenarios.measures.tally import Tally
from scenarios.model.sites import Frozen
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Floats, Ints, ratio
from sim.agenda import Agenda
from sim.compiled.engine import CompiledEngine
from sim.compiled.start import state_for_runs
from sim.draws import Block
from sim.model.engine import SimPyEngine
from sim.recorded import RUNS, RecordedDraws
from sim.source import Source


class ReplayedPoints(StockPoints):
    """A table under recorded demand, where no long-run mean stands in for what is measured."""

    def __init__(
        self, points: StockPoints, recorded: Floats, scenario_of: Callable[[int], Scenario]
    ) -> None:
        """`recorded` is the mean demand that came, by [item, site, class].

        `scenario_of` builds the scenario of the item at a place in the list.
        """
        vars(self).update(vars(points))
        self._scenario_of = scenario_of
        self.demand = np.where(points.demand > 0, points.demand, recorded)
        is_reviewed = self.scenario.review is not None
        self.faces_customers = ~self.supplies | self.demand.any(-1)
        self.reviews = (self.faces_customers | (self.lot > 1)) & is_reviewed
        vars(self).pop("resupply_time", None)  # it follows the reviews
        self.owned_varies = self.lot > 1  # a history may keep a site in any part of its cycle
        self.owned = self.stock.astype(float)

        # Every site has all its streams, so that an item's draws do not depend on the others.
        shape = copy(points.shape)
        shape.faces_customers = np.ones(self.size, bool)
        shape.reviews = np.full(self.size, is_reviewed)
        self.source = Source(shape)

    def source_of(self, item: int) -> Source:
        """The table's streams and draws, with a network that is built for this one item."""
        scenario = self._scenario_of(self.items[item])
        by_site = zip(scenario.sites.items(), self.demand[item].tolist(), strict=True)
        sites = {
            name: replace(site, demand=Frozen(zip(self.classes, rates, strict=True)))
            for (name, site), rates in by_site
        }
        source = copy(self.source)
        source.network = Network(scenario._with_sites(sites))
        source.network.owned_varies = self.owned_varies[item]
        source.mean_lead_time = source.network.lead_time / source.tick
        return source


@dataclass(frozen=True)
class Readings:
    """One replication's counters, by [item, run, stop].

    A late unit counts in the period of its demand, and waiting in the period in which it passes.
    """

    counted: Tally
    agenda: Agenda

    def whole(self) -> Tally:
        """By item: flows per time unit and mean levels, from the first mark to the last."""
        return self._between(np.array([0, len(self.agenda.marks) - 1])).at(0)

    def by_period(self) -> Tally:
        """By [period, item]: the same, from each mark to the next."""
        return self._between(np.arange(len(self.agenda.marks)))

    def summed(self, weights: Mapping[str, Floats]) -> "Readings":
        """The sums over all items, as a single item's. Some fields have weights by [item, site]."""
        sums = [
            np.einsum("is,irks->rks", weights[name], counted) if name in weights else counted.sum(0)
            for name, counted in self.counted._asdict().items()
        ]
        return Readings(Tally(*(own[None] for own in sums)), self.agenda)

    def _between(self, marks: Ints) -> Tally:
        agenda = self.agenda
        stops = agenda.stop_of_mark[marks]
        at_marks = Tally(*(counted.take(stops, axis=2) for counted in self.counted))
        site, group = np.indices(agenda.stop_of_deadline.shape[1:])
        at_marks.late[:] = self.counted.late[:, :, agenda.stop_of_deadline[marks], site, group]
        at_marks.expected[:] = 0  # recorded demand is no Poisson process
        lengths = np.diff(agenda.marks[marks]) * agenda.source.tick
        weight = ratio(np.full(len(lengths), 1 / RUNS), lengths, 0.0)

        def per_time_unit(counted: Floats) -> Floats:
            gained = (counted[:, :, 1:] - counted[:, :, :-1]).sum(1).swapaxes(0, 1)
            return np.asarray(gained * weight.reshape(-1, *[1] * (gained.ndim - 1)))

        flows = Tally(*map(per_time_unit, at_marks))
        agenda.source.restate_in_time_unit(flows)
        return flows


def replicate(
    points: ReplayedPoints, draws: RecordedDraws, replications: int, engine: str
) -> Iterator[Readings]:
    """Send the record through the network, which starts with full shelves at time 0.

    Each replication's readings are overwritten by the next.
    """
    leading = len(points), RUNS, len(draws.agenda.stops)
    in_a_row = Tally.zeros(points, (int(np.prod(leading)),))
    counted = Tally(*(own.reshape(*leading, *own.shape[1:]) for own in in_a_row))
    model = _InSimPy(points) if engine == "simpy" else _compiled(points)
    for replication in range(replications):
        model.run_and_read(draws.block(replication), in_a_row)
        yield Readings(counted, draws.agenda)


def _compiled(points: ReplayedPoints) -> CompiledEngine:
    source = points.source
    if points.rebalances:  # the rule reads an item's own demand and lead times
        assert len(points) == 1
        source = points.source_of(0)
    initial = state_for_runs(source, points, np.repeat(points.stock[:, None], RUNS, 1))
    initial.state.runs.sites["waits_for_review"] = np.repeat(points.reviews, RUNS, 0)
    return CompiledEngine.for_runs(initial, source)


class _FullShelves(NamedTuple):
    source: Source
    on_hand: Ints


class _InSimPy:
    """Serves each run of a block with a model of its own, built from its item's scenario."""

    def __init__(self, points: ReplayedPoints) -> None:
        self.start_stream = points.source.start_stream
        self.sources = [points.source_of(item) for item in range(len(points))]

    def run_and_read(self, block: Block, readings: Tally) -> None:
        starts = np.flatnonzero(block.stream == self.start_stream).tolist()
        ends = [*starts[1:], block.stop]
        by_run = zip(*(np.split(counted, len(starts)) for counted in readings), strict=True)
        for start, end, own in zip(starts, ends, by_run, strict=True):
            source = self.sources[block.units[start] // RUNS]
            model = SimPyEngine(_FullShelves(source, source.network.stock))
            model.run_and_read(block._replace(start=start + 1, stop=end), Tally(*own))
