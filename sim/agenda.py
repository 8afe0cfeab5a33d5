"""All that happens in a replayed run besides demand: the stops, the reviews and the rebalancing."""

import numpy as np

from scenarios.support.arrays import Floats
from sim.source import REBALANCE, REVIEW, Source

ROUNDING = 1e-12
"""Two readings of the clock that differ by this fraction may stand for one instant."""
FOLLOWED_DAYS = 10_000
"""Reviews go on for at most so long after the last mark, however long a response time is."""


class Agenda:
    """A run stops at the marks between periods, and at their deadlines, on the engines' clock.

    The last deadlines lie after the last mark, and no demand comes in that time.
    """

    def __init__(self, source: Source, marks: Floats) -> None:
        self.source = source
        self.marks = np.array([source.on_clock(mark) for mark in marks]) if source.review else marks
        self.lengths: Floats = np.diff(self.marks) * source.tick
        """By period, in the scenario's time unit."""
        deadlines = self._deadlines()
        self.stops = np.union1d(self.marks, deadlines)
        self.stop_of_mark = np.searchsorted(self.stops, self.marks)
        self.stop_of_deadline = np.searchsorted(self.stops, deadlines)
        """By [mark, site, class]."""

        # At one instant: the start, the stop, the reviews and the rebalancing. Demands follow.
        times = {source.start_stream: np.zeros(1), source.stop_stream: self.stops}
        times |= self._recurring()
        time = np.concatenate(list(times.values()))
        in_order = np.argsort(time, kind="stable")
        self.time = time[in_order]
        self.stream = np.repeat(list(times), [len(own) for own in times.values()])[in_order]

    def _deadlines(self) -> Floats:
        """By [mark, site, class]: when the response time of a backorder from that mark runs out.

        An engine counts a unit as late once its time has run out. So the late units that it has
        counted by a mark's deadline are just those that were demanded before the mark.
        """
        time_to_clear = self.source.time_to_clear
        allowed = np.where(np.isfinite(time_to_clear), np.maximum(time_to_clear, 0), 0.0)
        marks = self.marks[:, None, None]
        if self.source.review:  # demands come only on whole days
            return np.asarray(marks + np.floor(allowed))
        return np.asarray(np.maximum((marks + allowed) * (1 - ROUNDING), marks))

    def _recurring(self) -> dict[int, Floats]:
        """The times of the reviews and of the rebalancing, by their stream."""
        source = self.source
        end = min(self.stops[-1], self.marks[-1] + FOLLOWED_DAYS)
        times = {}
        for number, stream in enumerate(source.streams):
            if source.review and stream.kind == REVIEW:
                times[number] = np.arange(0, end, source.review.days, dtype=float)
            elif source.network.rebalances and stream.kind == REBALANCE:
                times[number] = np.arange(end, dtype=float)
        return times
