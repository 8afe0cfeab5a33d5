"""Blocks of many items' recorded demand. What the record leaves open is drawn.

A replication is two runs. The second takes each demand as far before the end of its day or period
as the first took it after the beginning. So their mean is exact wherever those moments decide
nothing but the length of a wait.
"""

from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenarios.model import distributions
from scenarios.network import RANDOM
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.compiling import lean_kernel
from sim import numbers, orders
from sim.agenda import Agenda
from sim.draws import Block
from sim.numbers import bits

RUNS = 2
"""In one replication."""
SPARE_BITS = np.uint64(11)
"""A float holds 53 of 64 random bits."""


class Record(NamedTuple):
    """Some items' demand. An item has series, and a series has entries: transactions or totals."""

    first_series: Ints  # [item], and then the number of all series
    first_entry: Ints  # [series], and then the number of all entries
    places: Bools  # [series, site, class]: where its demand may have arisen
    splitting: Floats
    """By series: how readily a total falls into orders. 0 never, and infinity into single units."""
    begin: Floats  # [entry]: of its day or period, in the scenario's time unit
    length: Floats  # 0 if its moment is known
    units: Ints

    @property
    def item(self) -> Ints:
        """By series."""
        return _owners(self.first_series)

    @property
    def series(self) -> Ints:
        """By entry."""
        return _owners(self.first_entry)

    def only(self, items: Ints) -> "Record":
        """The record of some of these items."""
        return self.regrouped(*_members(self.first_series, items))

    def regrouped(self, first_series: Ints, series: Ints) -> "Record":
        """The record of these series in this order, for items that begin at `first_series`."""
        first_entry, entries = _members(self.first_entry, series)
        return Record(
            first_series=first_series,
            first_entry=first_entry,
            places=self.places[series],
            splitting=self.splitting[series],
            begin=self.begin[entries],
            length=self.length[entries],
            units=self.units[entries],
        )


def firsts_of(counts: Ints) -> Ints:
    """Where groups of these sizes begin if they lie end to end, and where the last one ends."""
    return np.append(0, np.cumsum(counts))


def _owners(firsts: Ints) -> Ints:
    """For each member, the number of its group."""
    return np.repeat(np.arange(len(firsts) - 1), np.diff(firsts))


def _members(firsts: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """Where these groups begin once they lie end to end, and the numbers of their members."""
    counts = firsts[groups + 1] - firsts[groups]
    anew = firsts_of(counts)
    return anew, np.arange(anew[-1]) + np.repeat(firsts[groups] - anew[:-1], counts)


class Use(IntEnum):
    """Each use has random numbers of its own. Changing a number changes every seeded result."""

    COUNTS = 0
    SIZES = 1
    MOMENTS = 2
    PLACES = 3
    PICKS = 4
    LEAD_TIMES = 5
    """The rows of `Block.lead` take this number and those after it."""


class Demands(NamedTuple):
    """The demands of one replication, by item."""

    run: Ints
    time: Floats
    stream: Ints
    units: Ints


class RecordedDraws:
    """The runs of all items through their record. An item's depend on nothing but its seed."""

    def __init__(self, agenda: Agenda, record: Record, shares: Floats, seeds: list[int]) -> None:
        """`shares` is by [series, site, class]: the chance that an order is made there."""
        self.agenda = agenda
        self.source = agenda.source
        self.record = record
        self.seeds = seeds
        self.keys = np.array([numbers.Sequence(seed).key for seed in seeds])
        self.series = record.series
        self.item = record.item[self.series]
        self.splitting = record.splitting[self.series]
        self.first_entry = record.first_entry[record.first_series]
        """By item."""
        by_stream = shares[:, self.source.network.faces_customers]
        self.up_to_stream = by_stream.reshape(len(shares), len(self.source.arrivals)).cumsum(1)

    def block(self, replication: int) -> Block:
        """Two runs for each item, one after the other. Ask for the replications in their order."""
        agenda = self.agenda
        runs = RUNS * len(self.seeds)
        demands = self._demands(replication)
        in_order = np.lexsort((demands.stream, demands.time, demands.run))
        demands = Demands._make(column[in_order] for column in demands)
        place = np.arange(len(in_order)) + demands.run * len(agenda.time)
        place += np.searchsorted(agenda.time, demands.time, side="right")
        first_of_run = firsts_of(np.bincount(demands.run, minlength=runs) + len(agenda.time))
        count = int(first_of_run[-1])
        is_agenda = np.ones(count, bool)
        is_agenda[place] = False

        time = np.empty(count)
        time[is_agenda] = np.tile(agenda.time, runs)
        time[place] = demands.time
        stream = np.empty(count, np.int64)
        stream[is_agenda] = np.tile(agenda.stream, runs)
        stream[place] = demands.stream
        units = np.zeros(count, np.int64)
        units[first_of_run[:-1]] = np.arange(runs)  # a start has the number of its run
        units[place] = demands.units

        firsts = first_of_run[::RUNS].copy()
        pick = np.zeros(count)
        if self.source.network.rule == RANDOM:
            pick = self._uniforms(replication, Use.PICKS, firsts)
        lead = self._lead_times(replication, firsts)
        return Block(0, count, time, stream, units, pick, lead, np.empty(count))

    def _demands(self, replication: int) -> Demands:
        record = self.record
        uniform = self._uniforms(replication, Use.COUNTS, self.first_entry)
        counts = orders.counts(record.units, self.splitting, uniform)
        first_order = firsts_of(counts)[self.first_entry]
        uniform = self._uniforms(replication, Use.SIZES, first_order)
        units = orders.sizes(record.units, counts, uniform)

        # From here on, arrays are by [order, run].
        entry = np.repeat(np.arange(len(counts)), counts)[:, None]
        moment = self._uniforms(replication, Use.MOMENTS, first_order)
        time = record.begin[entry] + np.column_stack([moment, 1 - moment]) * record.length[entry]
        if self.source.review:
            time = np.minimum(np.floor(time / self.source.tick), self.agenda.marks[-1] - 1)
        up_to_stream = self.up_to_stream[self.series[entry]]
        spot = self._uniforms(replication, Use.PLACES, RUNS * first_order).reshape(-1, RUNS, 1)
        return Demands(
            run=(RUNS * self.item[entry] + np.arange(RUNS)).ravel(),
            time=time.ravel(),
            stream=(spot * up_to_stream[..., -1:] >= up_to_stream).sum(-1).ravel(),
            units=np.repeat(units, RUNS),
        )

    def _lead_times(self, replication: int, firsts: Ints) -> Floats:
        """Over their means, as in `Block.lead`."""
        lead = np.ones((len(self.source.shapes), firsts[-1]))
        for row, shape in enumerate(self.source.shapes):
            if shape.distribution == "exponential":
                lead[row] = -np.log1p(-self._uniforms(replication, Use.LEAD_TIMES + row, firsts))
            elif shape.distribution != "constant":
                by_item = np.split(lead[row], firsts[1:-1])
                for generator, own in zip(self._generators, by_item, strict=True):
                    distributions.draw_shape(shape, generator, own)
        return lead

    @cached_property
    def _generators(self) -> list[np.random.Generator]:
        """By item, for the distributions that only NumPy has."""
        return [np.random.Generator(np.random.SFC64(seed)) for seed in self.seeds]

    def _uniforms(self, replication: int, use: int, firsts: Ints) -> Floats:
        """Numbers on [0, 1). Each item's begin at its place in `firsts`."""
        uniform = np.empty(firsts[-1])
        _fill(self.keys, replication, int(use), firsts, uniform)
        return uniform


@lean_kernel
def _fill(keys: Ints, replication: int, use: int, firsts: Ints, uniform: Floats) -> None:
    for item in range(len(keys)):
        key = bits(bits(keys[item], replication), use)  # type: ignore[arg-type]
        own = uniform[firsts[item] : firsts[item + 1]]
        for n in range(len(own)):
            own[n] = (bits(key, n) >> SPARE_BITS) * 2.0**-53  # type: ignore[arg-type]
