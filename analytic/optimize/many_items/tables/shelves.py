"""One shelf's figures for every stock level at once, at each of some pipeline times."""

from typing import NamedTuple

import numpy as np

from analytic.methods.layered.delay import Nodes
from analytic.methods.layered.streams import Stream, plus
from scenarios.support.arrays import Floats, Ints, ratio

MOST_TIMES = 96
"""If more different times are asked for, they are interpolated between so many."""
NEGLIGIBLE = 1e-8


class Shelf(NamedTuple):
    """A shelf that backorders all of its requests. Results are by [..., level], from level 0."""

    requests: Stream
    ahead: Floats  # the chances of the units that go before a unit of a customer's demand
    undershoot: Floats  # the chances that the inventory position is 0, 1, ... below the level
    extra: Nodes  # what a review or a repair queue adds to the pipeline time
    size: int  # how many levels

    @property
    def mean_undershoot(self) -> float:
        return float(self.undershoot @ np.arange(len(self.undershoot)))

    def missing(self, times: Floats) -> Floats:
        """The chance that the net stock is 0, 1, ... below the level.

        A negative time counts as 0.
        """
        wanted = times[..., None] + self.extra.values
        lengths = np.maximum(wanted, 0)
        grid = np.unique(lengths)
        if len(grid) > MOST_TIMES:
            grid = np.linspace(0, np.sqrt(grid[-1]), MOST_TIMES) ** 2
        chances = self.requests.chances(grid, self.size)
        if len(self.undershoot) > 1:
            chances = plus(chances, self.undershoot)
        place = np.interp(lengths, grid, np.arange(len(grid)))
        blend = np.maximum(1 - np.abs(place[..., None] - np.arange(len(grid))), 0)
        return np.asarray((self.extra.weights @ blend) @ chances)

    def short(self, missing: Floats) -> Floats:
        """The share of the customers' units that it cannot give at once."""
        if len(self.ahead) > 1:
            missing = plus(missing, self.ahead)
        return np.asarray(np.clip(1 - _sum_below(missing), 0, 1))

    def owed(self, times: Floats, missing: Floats) -> Floats:
        """The mean backorders."""
        mean_time = np.maximum(times[..., None] + self.extra.values, 0) @ self.extra.weights
        mean_missing = self.requests.rate * mean_time + self.mean_undershoot
        on_hand = _sum_below(missing.cumsum(-1))
        return np.asarray(np.maximum(mean_missing[..., None] - np.arange(self.size) + on_hand, 0))

    def loss(self, times: Floats, short: Floats) -> Floats:
        """The share that is short if that share goes elsewhere. For single units it is Erlang's."""
        next_short = np.append(short[:, 1:], short[:, -1:], axis=1)
        at_the_edge = np.maximum(short - next_short, 0) / self.ahead[0]
        within = 1 - short + at_the_edge
        erlang = np.where(within > NEGLIGIBLE, ratio(at_the_edge, within, 0.0), 0.0)
        # Each unit of stock can serve at most one unit in a pipeline time.
        pipeline = self.requests.rate * (times + self.extra.mean) + self.mean_undershoot
        overload = 1 - ratio(np.arange(self.size, dtype=float), pipeline[:, None], np.inf)
        overload[:, 0] = 1
        return np.asarray(np.minimum(np.maximum(erlang, overload), short))

    def late(self, times: Floats, allowed: float) -> Floats:
        """The share of the customers' units that wait for longer than `allowed`.

        First come, first served, those are the units that would be short if the pipeline time
        were that much less. No unit waits for longer than the pipeline time.
        """
        left = times - allowed
        in_time = (left[:, None] + self.extra.values <= 0) @ self.extra.weights
        without_pipeline = self.short(self._replace(extra=Nodes.certain(0.0)).missing(np.zeros(1)))
        late = self.short(self.missing(left)) - in_time[:, None] * without_pipeline
        return np.asarray(np.maximum(late, 0))

    def delays(self, times: Floats, waits: Floats, levels: Ints) -> Floats:
        """By [level, pipeline time, wait]: the chance of each wait for an order.

        The mean wait beyond w is the backorders at a pipeline time that is w less, over the rate.
        Its second differences are the chances, and they keep the mean wait right.
        """
        longer = np.zeros((len(levels), len(times), len(waits) + 1))
        longer[..., 0] = 1
        if self.requests.rate and waits[-1]:
            left = times[:, None] - waits
            owed = self.owed(left, self.missing(left))[..., levels]
            beyond = np.moveaxis(owed, -1, 0) / self.requests.rate
            longer[..., 1:-1] = np.maximum(-np.diff(beyond) / np.diff(waits), 0)
        return -np.diff(np.minimum.accumulate(longer, axis=-1))


def _sum_below(values: Floats) -> Floats:
    """For each level, the sum of the values at lower levels."""
    return np.asarray(values.cumsum(-1) - values)


def chosen_levels(short: Floats, lowest: int, most: int) -> Ints:
    """At most `most` levels from `lowest` on. They lie closest where the share short changes."""
    matters = np.flatnonzero(short[-1] > NEGLIGIBLE)
    lowest = min(lowest, short.shape[1] - 1)
    highest = min(matters.max(initial=0) + 1, short.shape[1] - 1)
    levels = np.arange(lowest, max(highest, lowest) + 1)
    if len(levels) <= most:
        return levels
    served = 1 - np.cbrt(short[:, levels])
    progress = np.sqrt(np.linspace(0, 1, len(levels))) + served[0] + served.mean(0)
    # No level can be taken twice, so each has at most the weight of one step.
    gains = np.maximum(np.diff(progress), 1e-12)
    for _ in range(4):
        gains = np.minimum(gains, gains.sum() / (most - 1))
    progress = np.append(0.0, gains.cumsum())
    places = np.interp(np.linspace(0, progress[-1], most), progress, levels)
    return np.unique(places.round().astype(np.int64))
