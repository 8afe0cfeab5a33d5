"""Blocks of recorded demand. What the record leaves open is drawn.

A replication is two runs. The second takes each demand as far before the end of its day or period
as the first took it after the beginning. So their mean is exact wherever those moments decide
nothing but the length of a wait.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scenarios.model import distributions
from scenarios.support.arrays import Floats, Ints
from sim.draws import Block
from sim.source import DEMAND, REBALANCE, REVIEW, STOP, Source

RUNS = 2
"""In one replication."""
AT_ONCE = 200_000
"""About so many numbers of each kind are drawn together."""
ROUNDING = 1e-12
"""Two readings of the clock that differ by this fraction may stand for one instant."""
FOLLOWED_DAYS = 10_000
"""Reviews go on for at most so long after the last mark, however long a response time is."""


class Record(NamedTuple):
    """One item's demand. An entry is a transaction, or the total of a period."""

    begin: Floats  # of its day or period, in the scenario's time unit
    length: Floats  # 0 if its moment is known
    units: Ints
    series: Ints
    shares: Floats  # [series, site, class]: the chance that an order is made there
    splitting: Floats
    """By series: how readily a total falls into orders. 0 never, and infinity into single units."""


class Orders(NamedTuple):
    """The orders of several replications, in no order."""

    replication: Ints
    entry: Ints
    units: Ints


class Entries(NamedTuple):
    """What happens in several runs, in no order."""

    run: Ints
    time: Floats
    stream: Ints
    units: Ints


class RecordedRun(NamedTuple):
    """All that an engine needs for one run."""

    source: Source
    on_hand: Ints
    block: Block


def splitting(units_per_period: Floats, size: Floats) -> Floats:
    """For Poisson orders with geometric sizes of this mean."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(size > 1, units_per_period / (size * (size - 1)), np.inf)


class Splitter:
    """Draws the orders behind each total, as they are distributed given that total.

    With Poisson orders of geometric size, n units come as k orders with a chance in proportion to
    splitting**k / k! times the ways to cut n into k parts. All those ways are equally likely.
    """

    def __init__(self, record: Record) -> None:
        self.units = record.units
        readiness = record.splitting[record.series]
        is_whole = (readiness == 0) | (record.units == 1)
        is_single = np.isinf(readiness) & ~is_whole
        self.fixed = np.concatenate(
            [np.flatnonzero(is_whole), np.flatnonzero(is_single).repeat(record.units[is_single])]
        )
        """The entry of each order that needs no draw."""
        self.fixed_units = np.where(is_whole, record.units, 1)[self.fixed]
        self.drawn = np.flatnonzero(~is_whole & ~is_single)
        self.at_most = _order_counts(record.units[self.drawn], readiness[self.drawn])

    @property
    def work(self) -> int:
        """About how many numbers one replication takes."""
        return len(self.fixed) + self.at_most.size

    def orders(self, replications: int, rng: np.random.Generator) -> Orders:
        """Fresh orders for so many replications."""
        replication = np.arange(replications).repeat(len(self.fixed))
        entry = np.tile(self.fixed, replications)
        units = np.tile(self.fixed_units, replications)
        if not len(self.drawn):
            return Orders(replication, entry, units)
        parts = self._parts(replications, rng)
        of_replication, of_entry, _ = np.nonzero(parts)
        return Orders(
            replication=np.concatenate([replication, of_replication]),
            entry=np.concatenate([entry, self.drawn[of_entry]]),
            units=np.concatenate([units, parts[parts > 0]]),
        )

    def _parts(self, replications: int, rng: np.random.Generator) -> Ints:
        """By [replication, entry, order]: the units, after a 0 for each order too many."""
        uniform = rng.random((replications, len(self.drawn), 1))
        counts = 1 + (uniform > self.at_most).sum(-1)
        is_order = np.arange(counts.max(), 0, -1) <= counts[..., None]
        weights = np.where(is_order, rng.standard_exponential(is_order.shape), 0.0)
        weights /= weights.sum(-1, keepdims=True)
        beyond_one = rng.multinomial(self.units[self.drawn] - counts, weights)
        return np.where(is_order, beyond_one + 1, 0)


def _order_counts(units: Ints, readiness: Floats) -> Floats:
    """By [entry, k - 1]: the chance that it came as at most k orders."""
    if not len(units):
        return np.zeros((0, 1))
    likeliest = np.minimum(np.sqrt(readiness * units), units).max()
    most = min(units.max(), math.ceil(likeliest + 8 * math.sqrt(likeliest) + 8))
    k = np.arange(1, most)
    next_over_this = readiness[:, None] * np.maximum(units[:, None] - k, 0) / (k * (k + 1))
    logs = np.zeros((len(units), most))
    with np.errstate(divide="ignore"):
        logs[:, 1:] = np.log(next_over_this).cumsum(1)
    weights = np.exp(logs - logs.max(1, keepdims=True)).cumsum(1)
    return np.asarray(weights / weights[:, -1:])


def _deadlines(source: Source, marks: Floats) -> Floats:
    """By [mark, site, class]: when the response time of a backorder from that mark runs out.

    An engine counts a unit as late once its time has run out. So the late units that it has
    counted by a mark's deadline are just those that were demanded before the mark.
    """
    can_be_late = source.network.backorders & np.isfinite(source.time_to_clear)
    allowed = np.where(can_be_late, np.maximum(source.time_to_clear, 0), 0.0)
    marks = marks[:, None, None]
    if source.review:  # demands come only on whole days
        return np.asarray(marks + np.floor(allowed))
    return np.asarray(np.maximum((marks + allowed) * (1 - ROUNDING), marks))


class RecordedDraws:
    """The runs through one record, from full shelves. Each stops at the marks and their deadlines.

    The last deadlines lie after the last mark, and no demand comes in that time.
    """

    def __init__(self, source: Source, record: Record, marks: Floats, seed: int) -> None:
        self.source = source
        self.record = record
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.splitter = Splitter(record)
        self.marks = np.array([source.on_clock(mark) for mark in marks]) if source.review else marks
        deadlines = _deadlines(source, self.marks)
        self.stops = np.union1d(self.marks, deadlines)
        self.stop_of_mark = np.searchsorted(self.stops, self.marks)
        self.stop_of_deadline = np.searchsorted(self.stops, deadlines)
        """By [mark, site, class]."""
        self.agenda_time, self.agenda_stream = self._agenda()
        by_stream = record.shares[:, source.network.faces_customers]
        self.up_to_stream = by_stream.reshape(len(by_stream), len(source.arrivals)).cumsum(1)
        # At one instant: the stop, the reviews, the rebalancing, and then the demands.
        kinds = (STOP, REVIEW, REBALANCE, DEMAND)
        turns = [kinds.index(stream.kind) for stream in source.streams]
        self.turn = np.argsort(np.argsort(turns, kind="stable"))

    def runs(self, replications: int) -> Iterator[RecordedRun]:
        """Two for each replication, one after the other."""
        network = self.source.network
        work = self.splitter.work + len(self.agenda_time)
        together = max(AT_ONCE // work, 1)
        for first in range(0, replications, together):
            for block in self._blocks(min(together, replications - first)):
                yield RecordedRun(self.source, network.stock, block)

    def _agenda(self) -> tuple[Floats, Ints]:
        """The times and the streams of all that is no demand."""
        source = self.source
        times = [self.stops]
        streams = [source.stop_stream]
        end = min(self.stops[-1], self.marks[-1] + FOLLOWED_DAYS)
        for number, stream in enumerate(source.streams):
            if source.review and stream.kind == REVIEW:
                times.append(np.arange(0, end, source.review.days, dtype=float))
                streams.append(number)
            elif source.network.rebalances and stream.kind == REBALANCE:
                times.append(np.arange(end))
                streams.append(number)
        return np.concatenate(times), np.repeat(streams, [len(own) for own in times])

    def _blocks(self, replications: int) -> Iterator[Block]:
        """They share their arrays."""
        runs = RUNS * replications
        agenda = Entries(
            run=np.arange(runs).repeat(len(self.agenda_time)),
            time=np.tile(self.agenda_time, runs),
            stream=np.tile(self.agenda_stream, runs),
            units=np.zeros(runs * len(self.agenda_time), np.int64),
        )
        demands = self._demands(replications)
        entries = Entries._make(np.concatenate(both) for both in zip(agenda, demands, strict=True))
        in_order = np.lexsort((self.turn[entries.stream], entries.time, entries.run))
        count = len(in_order)
        lead = np.empty((len(self.source.shapes), count))
        for shape, row in zip(self.source.shapes, lead, strict=True):
            distributions.draw_shape(shape, self.rng, row)
        block = Block(
            start=0,
            stop=0,
            time=entries.time[in_order],
            stream=entries.stream[in_order],
            units=entries.units[in_order],
            pick=self.rng.random(count),
            lead=lead,
            found=np.zeros(count),
        )
        for stop in np.bincount(entries.run).cumsum().tolist():
            block = block._replace(start=block.stop, stop=stop)
            yield block

    def _demands(self, replications: int) -> Entries:
        record = self.record
        orders = self.splitter.orders(replications, self.rng)
        moment = self.rng.random(len(orders.entry))
        entry = np.tile(orders.entry, RUNS)
        time = record.begin[entry] + np.concatenate([moment, 1 - moment]) * record.length[entry]
        if self.source.review:
            time = np.minimum(np.floor(time / self.source.tick), self.marks[-1] - 1)
        up_to_stream = self.up_to_stream[record.series[entry]]
        spot = self.rng.random((len(entry), 1)) * up_to_stream[:, -1:]
        return Entries(
            run=np.concatenate([RUNS * orders.replication, RUNS * orders.replication + 1]),
            time=time,
            stream=(spot >= up_to_stream).sum(1),
            units=np.tile(orders.units, RUNS),
        )
