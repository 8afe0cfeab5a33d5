"""Whether replications have forgotten their start, and are long enough to be trusted.

Two things are looked at: how slow the repair queues are at the order rates that were measured, and
whether the replications end at another level than they begin.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from scenarios.support.arrays import Floats
from sim.estimation.shops import Shop, tail_share

WARM_UP_RELAXATIONS = 4
LENGTH_RELAXATIONS = 50
"""A queue's mean over a shorter run is so skewed that t intervals fall too low."""
FEWEST_RELAXATIONS = 100
"""In all replications together. A queue's mean over less is too skewed for a t interval."""
UNSEEN = 3.7
"""Events that a run can miss: the 97.5% Poisson bound on a count of zero."""
UNSEEN_SHARE = 0.1
"""Of the repair times' mean square, runs are made long enough to leave only this much unseen."""
DRIFT_RISK = 1e-4
"""The chance that steady replications are taken to drift."""
GROWTH = 4
"""How much longer runs get when they drift, or when nothing tells how long they must be."""


class Schedule(NamedTuple):
    """The time that is deleted from each replication, and the time that is measured."""

    warm_up: float
    length: float


class Evidence(NamedTuple):
    """What a set of replications shows."""

    schedule: Schedule
    replications: int
    orders: dict[Shop, float]  # per time unit
    drift: Floats  # [replication, site]: mean net stock in the last fifth, less that in the first

    def relaxation(self) -> float:
        """Of the slowest queue."""
        return max((s.relaxation(self.orders[s]) for s in self.orders), default=0.0)

    def unseen_chance(self, shop: Shop) -> float:
        """The chance of a repair so long that these runs may well have seen none."""
        repairs = self.orders[shop] * self.replications * self.schedule.length
        return UNSEEN / max(float(repairs), UNSEEN)

    def drifts(self) -> bool:
        """Without drift, the differences are symmetric about zero, which suits a t test."""
        if not self.drift.size:
            return False
        count, sites = self.drift.shape
        error = self.drift.std(0, ddof=1) / math.sqrt(count)
        limit = float(stdtrit(count - 1, 1 - DRIFT_RISK / (2 * sites))) * error
        varies = error > 1e-9
        return bool((varies & (np.abs(self.drift.mean(0)) > limit)).any())

    def doubt(self) -> str | None:
        """Why the intervals cannot be trusted, if they cannot."""
        for shop in self.orders:
            if not self._outlasts(shop.relaxation(self.orders[shop])):
                busy = min(self.orders[shop] / shop.capacity, 1)
                return (
                    f"the repair queue at {shop.name!r}, {busy:.1%} busy, moves too slowly for "
                    "runs of this length"
                )
        if self.drifts():
            return "stock levels still drift after the warm-up"
        return None

    def _outlasts(self, relaxation: float) -> bool:
        """Whether the runs are long in all, and the start's bias is small against the noise.

        With relaxation time r, n runs of length L have a relative standard error of √(r / nL). The
        start shifts them by about exp(-warm-up / r) r / 4L. That may be a quarter of the first.
        """
        warm_up, length = self.schedule
        if not relaxation:
            return True
        if self.replications * length < FEWEST_RELAXATIONS * relaxation:
            return False
        start_left = math.exp(-warm_up / relaxation)
        return start_left * math.sqrt(self.replications * relaxation / length) <= 1

    def wanted(self, longest: float) -> Schedule:
        """The schedule that these replications ask for. Nothing grows past `longest`."""
        warm_up, length = self.schedule
        relaxation = self.relaxation()
        # Near full load, a short run measures the spare capacity badly. So grow in steps.
        relaxation = min(relaxation, GROWTH * length)
        wanted_warm_up = WARM_UP_RELAXATIONS * relaxation
        wanted_length = max(LENGTH_RELAXATIONS * relaxation, self._length_for_tails())
        if self.drifts():
            wanted_warm_up = max(wanted_warm_up, GROWTH * warm_up, length)
            wanted_length = max(wanted_length, GROWTH * length)
        return Schedule(
            _raised(warm_up, min(wanted_warm_up, longest)),
            _raised(length, min(wanted_length, longest)),
        )

    def _length_for_tails(self) -> float:
        """A queue's mean rests on the longest repairs, so the runs must meet enough of them."""
        factor = 1
        for shop in self.orders:
            chance = self.unseen_chance(shop)
            if shop.unseen_backlog(self.orders[shop], chance):
                while tail_share(shop.lead_time, chance / factor) > UNSEEN_SHARE:
                    factor *= 2
        return factor * self.schedule.length


def _raised(time: float, wanted: float) -> float:
    """A small gain is not worth starting again."""
    return wanted if wanted > 1.5 * time else time
