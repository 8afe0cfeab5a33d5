"""One shelf by itself: its figures under batches or min/max, and how long its backorders wait."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.methods.layered.delay import Nodes
from analytic.methods.layered.ordering import Ordering, Positions
from analytic.methods.layered.pipeline import Pipeline, pipeline_times
from analytic.methods.layered.streams import NOTHING, Stream, plus
from analytic.numerics.tails import Tail, tail
from scenarios.model.distributions import Distribution
from scenarios.model.sites import Site
from scenarios.support.arrays import Floats, ratio

__all__ = ["Service", "Shelf", "late_share", "pipeline_times"]

NEGLIGIBLE = 1e-9
MOST_TIMES = 96
"""The most pipeline times over which the waits of backorders are mixed."""


class Service(NamedTuple):
    """A shelf's figures, by the wait at its supplier."""

    short: Floats  # the share of the customers' units that the shelf cannot give at once
    on_hand: Floats
    wait: Floats  # the mean wait of a backordered unit


class Shelf(NamedTuple):
    """A shelf that neither lends nor borrows."""

    requests: Stream
    ahead: Floats  # the chances of the units that go before a unit of a customer's demand
    positions: Positions
    pipeline: Pipeline

    def above(self, reserve: int) -> "Shelf":
        """The part of the shelf that lies above a reserve."""
        levels, chances = self.positions
        return self._replace(positions=Positions(levels - reserve, chances))

    def service(self, waits: Floats, leaves: Floats) -> Service:
        """The figures if the share `leaves` of what is short goes elsewhere, and the rest waits."""
        waiting = self.with_backorders(waits)
        if not leaves.any():
            return waiting
        losing = self._with_losses(waits, waiting)
        short = waiting.short + leaves * (losing.short - waiting.short)
        on_hand = waiting.on_hand + leaves * (losing.on_hand - waiting.on_hand)
        return Service(short, on_hand, waiting.wait)

    def with_backorders(self, waits: Floats) -> Service:
        """The figures if every request waits for its turn."""
        count = max(int(self.positions.levels[-1]), 1)
        outstanding, mean = self.pipeline.outstanding(self.requests, waits, count)
        short = np.clip(1 - plus(outstanding, self.ahead) @ self.positions.above(count), 0, 1)
        on_hand = outstanding @ self.positions.left_after(count)
        owed = np.maximum(mean - self.positions.mean + on_hand, 0)
        return Service(short, np.maximum(on_hand, 0), ratio(owed, self.requests.rate * short, 0.0))

    def _with_losses(self, waits: Floats, waiting: Service) -> Service:
        """The figures if what is short goes elsewhere.

        They are exact for single units and batches, as long as only one batch can be on order.
        """
        lot = len(self.positions.levels)
        top = int(self.positions.levels[-1])
        on_order = lot * max(top // lot, 1)  # while the shelf is empty
        reorder_point = top - lot
        count = max(reorder_point, 1)
        outstanding, mean = self.pipeline.outstanding(self.requests, waits, count)
        asked = plus(outstanding, self.ahead)
        unused = asked @ np.maximum(reorder_point - np.arange(count), 0)
        mean_asked = mean + self.ahead @ np.arange(len(self.ahead))
        # Backorders that the next batch would not clear stand for demand that is never ordered.
        # That does not hold for the rest of a lump, which is short in either case.
        deeper = self.above(-lot).with_backorders(waits).short * self.ahead[0]
        least = (mean_asked - reorder_point + unused) / on_order
        odds = np.maximum(least, waiting.short - deeper)
        short = odds / (1 + odds)
        on_hand = (1 - short) * (self.positions.mean - mean)
        on_hand = np.maximum(on_hand + short * on_order, waiting.on_hand)
        return Service(short, on_hand, waiting.wait)


def late_share(shelf: Shelf, delay: Nodes, allowed: float, mean_wait: float) -> float:
    """The share of a site's backordered units that wait for longer than `allowed`.

    The waits have the shape that they would have at the shelf by itself, and the mean `mean_wait`.
    """
    if mean_wait <= 0:
        return 0.0
    if allowed <= 0:
        return 1.0
    shelf, delay = _without_spread(shelf, delay)
    site = shelf.pipeline.site
    service = shelf.with_backorders(delay.values)
    short = float(delay.weights @ service.short)
    if short < NEGLIGIBLE:
        return float(np.exp(-allowed / mean_wait))
    waits_for_others = shelf.positions.levels[0] < 0 or site.critical_level > 0
    if not waits_for_others and not _replacement(site, delay.values, allowed).chance.any():
        return 0.0
    own_mean = float(delay.weights @ (service.short * service.wait)) / short
    still_open = _still_open(shelf, site, delay.values, allowed * own_mean / mean_wait)
    return float(np.clip(delay.weights @ still_open / short, 0, 1))


def _without_spread(shelf: Shelf, delay: Nodes) -> tuple[Shelf, Nodes]:
    """A shelf with a plain pipeline, and a delay, that have about the same waits.

    An effective pipeline time becomes a delay before a lead time of 0.
    """
    pipeline = shelf.pipeline
    site = pipeline.site
    requests = pipeline.held(shelf.requests, delay.mean)
    if pipeline.spread.values.any():
        times = Nodes(pipeline_times(site, delay.values), delay.weights).plus(pipeline.spread)
        delay = Nodes(np.maximum(times.values, 0), times.weights).gathered(MOST_TIMES)
        site = replace(site, lead_time=Distribution("constant", 0.0, 0.0), repair=None)
    plain = Pipeline(site, Ordering(NOTHING, shelf.positions, NOTHING, 0.0))
    return shelf._replace(requests=requests, pipeline=plain), delay


def _replacement(site: Site, waits: Floats, time: float) -> Tail:
    """For each wait at the supplier: the part of the time to replace a unit that is past `time`."""
    ordered = tail(site.lead_time, time - waits)
    if not site.repair:
        return ordered
    share = site.repair.share
    repaired = tail(site.repair.lead_time, np.array([time]))
    return Tail(
        chance=(1 - share) * ordered.chance + share * repaired.chance,
        overrun=(1 - share) * ordered.overrun + share * repaired.overrun,
    )


def _still_open(shelf: Shelf, site: Site, waits: Floats, time: float) -> Floats:
    """For each wait at the supplier: the chance that a unit has not been served after `time`.

    That is so if the earlier units that are still out, with its own, are more than the position
    and the replacements of later units that have come in.
    """
    requests = shelf.requests
    levels = shelf.positions.levels
    own = _replacement(site, waits, time)
    overrun = np.maximum(own.overrun, 0)
    come_in = np.maximum(time - pipeline_times(site, waits) + overrun, 0)
    most_out = requests.most(overrun.max()) + len(shelf.ahead) - min(int(levels[0]), 0)
    most_in = min(requests.most(come_in.max()), most_out)

    supply = plus(requests.chances(come_in, len(levels) + most_in), shelf.positions.chances)
    supplied = levels[0] + np.arange(supply.shape[1])
    earlier = requests.chances(overrun, max(int(supplied[-1]), 0) + 1)
    with_own = _at_least(plus(earlier, shelf.ahead), supplied)
    without_own = _at_least(earlier, supplied + 1)
    is_open = without_own + own.chance[:, None] * (with_own - without_own)
    return np.asarray((supply * is_open).sum(1))


def _at_least(chances: Floats, counts: np.ndarray) -> Floats:
    """By [row, count]: the chance of at least that count."""
    fewer = chances.cumsum(1)[:, np.maximum(counts - 1, 0)]
    return np.where(counts > 0, 1 - fewer, 1.0)
