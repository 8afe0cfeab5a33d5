"""A day's normal demand in whole units, with the mean that the user asked for.

A draw is rounded, and a negative one counts as 0. Both move the mean, most of all for slow movers.
So the normal distribution is shifted until the whole units have the right mean again.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

LEAST_DEVIATION = 0.001
"""With none at all, a mean of 2.5 would always be rounded the same way."""
WIDE = 1_000
"""Past this deviation, rounding has no effect that a simulation could see."""
TAILS = 12
"""Deviations on each side of the centre that are summed."""


class WholeUnits(NamedTuple):
    """What `max(round(X), 0)` looks like, for a normal X."""

    mean: float
    deviation: float
    chance_of_none: float


class Normal(NamedTuple):
    """A normal distribution, before its draws are made whole."""

    centre: float
    deviation: float

    def whole_units(self) -> WholeUnits:
        """The moments of its draws, once they are rounded and cut at 0."""
        chance_of_none = float(ndtr((0.5 - self.centre) / self.deviation))
        if self.deviation > WIDE:
            return self._cut_at_zero(chance_of_none)
        lowest = max(math.floor(self.centre - TAILS * self.deviation), 0)
        highest = max(math.ceil(self.centre + TAILS * self.deviation), 1)
        steps = np.arange(1, highest - lowest + 1)
        at_least = ndtr((self.centre - lowest - steps + 0.5) / self.deviation)
        above_lowest = float(at_least.sum())
        variance = float((2 * steps - 1) @ at_least) - above_lowest**2
        return WholeUnits(lowest + above_lowest, math.sqrt(max(variance, 0)), chance_of_none)

    def _cut_at_zero(self, chance_of_none: float) -> WholeUnits:
        """The same in closed form, which leaves out the rounding."""
        z = self.centre / self.deviation
        density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        positive = float(ndtr(z))
        mean = z * positive + density
        variance = (z * z + 1) * positive + z * density - mean**2
        deviation = self.deviation * math.sqrt(max(variance, 0))
        return WholeUnits(self.deviation * mean, deviation, chance_of_none)


@lru_cache(maxsize=4096)
def with_mean(mean: float, deviation: float) -> Normal:
    """The normal distribution whose draws, in whole units, have this mean."""
    deviation = max(deviation, LEAST_DEVIATION)
    if not mean:
        return Normal(-1.0, LEAST_DEVIATION)
    centre = mean
    low = -TAILS * deviation - 1
    high = mean + 1
    for _ in range(100):
        found = Normal(centre, deviation).whole_units().mean
        if abs(found - mean) <= 1e-12 * mean:
            break
        if found < mean:
            low = centre
        else:
            high = centre
        centre = (low + high) / 2
    return Normal(centre, deviation)
