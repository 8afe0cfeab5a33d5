"""The requests that reach a shelf, and how many units they ask for in a given time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.support.arrays import Floats

WRAPPED = 1e-12
"""The most chance that a Fourier transform may wrap around its end."""


@dataclass(frozen=True)
class Batches:
    """The orders of a site that gathers what it needs into lots."""

    needs: "Stream"
    lot: int

    def chances(self, times: Floats, count: int) -> Floats:
        """As `Stream.chances`. The site starts at a random point of its cycle."""
        lots = (count - 1) // self.lot + 1
        needed = self.needs.chances(times, lots * self.lot).reshape(len(times), lots, self.lot)
        one_more = np.arange(self.lot) / self.lot
        by_lots = needed @ (1 - one_more)
        by_lots[:, 1:] += needed[:, :-1] @ one_more
        chances = np.zeros((len(times), count))
        chances[:, :: self.lot] = by_lots
        return chances


@dataclass(frozen=True)
class Stream:
    """Lumps that arrive as a Poisson process, and the batches of sites below."""

    lumps: Floats  # by size, from 0: how many arrive per time unit
    batches: tuple[Batches, ...] = ()

    def __add__(self, other: "Stream") -> "Stream":
        return Stream(_padded_sum(self.lumps, other.lumps), self.batches + other.batches)

    @cached_property
    def sizes(self) -> Floats:
        """By size: the rate of all requests, batches included."""
        sizes = self.lumps
        for part in self.batches:
            own = np.zeros(part.lot + 1)
            own[part.lot] = part.needs.rate / part.lot
            sizes = _padded_sum(sizes, own)
        return sizes

    @cached_property
    def rate(self) -> float:
        """Units per time unit."""
        return float(self.sizes @ np.arange(len(self.sizes)))

    @cached_property
    def dispersion(self) -> float:
        """The variance over the mean of the units in a long time."""
        if not self.rate:
            return 1.0
        variance = float(self.lumps @ np.arange(len(self.lumps)) ** 2)
        variance += sum(part.needs.rate * part.needs.dispersion for part in self.batches)
        return variance / self.rate

    @cached_property
    def rounding(self) -> float:
        """The variance that whole batches add to the units in a long time."""
        return sum(part.needs.rounding + (part.lot**2 - 1) / 6 for part in self.batches)

    def scaled(self, factor: float) -> "Stream":
        """The same requests, `factor` times as often."""
        batches = tuple(Batches(part.needs.scaled(factor), part.lot) for part in self.batches)
        return Stream(self.lumps * factor, batches)

    def at_rate(self, rate: float) -> "Stream":
        """The same requests, at so many units per time unit."""
        if not self.rate:
            return Stream(np.array([0.0, rate]))
        return self.scaled(rate / self.rate)

    def thinned(self, share: float) -> "Stream":
        """What is left if each unit stays with the chance `share`."""
        if share == 1:
            return self
        lumps = self.lumps[-1:].copy()
        for rate in self.lumps[-2::-1]:  # Horner's rule, on the generating function
            lumps = np.convolve(lumps, [1 - share, share])
            lumps[0] += rate
        lumps[0] = 0
        batches = tuple(
            Batches(part.needs.thinned(share), max(round(part.lot * share), 1))
            for part in self.batches
        )
        return Stream(lumps, batches)

    def most(self, time: float) -> int:
        """A number of units that is hardly ever passed in this time."""
        mean = self.rate * time
        deviation = np.sqrt(mean * self.dispersion + self.rounding)
        return int(mean + 7 * deviation + 8 * self.dispersion)

    def chances(self, times: Floats, count: int) -> Floats:
        """By [time, units]: the chance of requests for 0 to `count - 1` units in each time.

        The generating function is inverted on a circle inside the unit circle. That damps the
        chances of larger numbers, so they need no room.
        """
        width = _power_of_two(3 * count)
        damping = WRAPPED ** (np.arange(width) / width)
        lumps = self.lumps[:width]
        exponent = np.fft.rfft(lumps * damping[: len(lumps)], width) - self.lumps.sum()
        spectrum = np.exp(times[:, None] * exponent)
        for part in self.batches:
            spectrum *= np.fft.rfft(part.chances(times, count) * damping[:count], width)
        return np.asarray(np.fft.irfft(spectrum, width)[:, :count] / damping[:count])


NOTHING = Stream(np.zeros(2))


def units_ahead(sizes: Floats) -> Floats:
    """For requests with these chances of each size: how many units go before a random unit."""
    larger = sizes[:0:-1].cumsum()[::-1]
    return np.asarray(larger / larger.sum())


def compound(counts: Floats, sizes: Floats, count: int) -> Floats:
    """The chances of 0 to `count - 1` units in a random number of jobs of random sizes."""
    width = _power_of_two(3 * count)
    damping = WRAPPED ** (np.arange(width) / width)
    sizes = sizes[:width]
    one_job = np.fft.rfft(sizes * damping[: len(sizes)], width)
    spectrum = np.polynomial.polynomial.polyval(one_job, counts[:count])
    return np.asarray(np.fft.irfft(spectrum, width)[:count] / damping[:count])


def plus(chances: Floats, other: Floats) -> Floats:
    """The chances of a sum of two counts, as far as the last axis of `chances` goes."""
    count = chances.shape[-1]
    other = other[..., :count]
    width = _power_of_two(count + other.shape[-1])
    spectrum = np.fft.rfft(chances, width) * np.fft.rfft(other, width)
    return np.fft.irfft(spectrum, width)[..., :count]


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()


def _padded_sum(first: Floats, second: Floats) -> Floats:
    total = np.zeros(max(len(first), len(second)))
    total[: len(first)] += first
    total[: len(second)] += second
    return total
