"""Effective lead times: what orders that overtake each other, or queue, do to a pipeline.

With a constant lead time, a site's outstanding units are its demand during that time. Otherwise we
look for a random time during which the demand has the same distribution as they have. All that
works for a constant time then works as a mixture over that time. docs/layered.md has more.
"""

from functools import lru_cache

import numpy as np
from scipy.special import gammainc

from analytic.methods.layered.delay import Nodes
from analytic.methods.layered.streams import Batches, Stream
from analytic.numerics.tails import outcomes, tail
from scenarios.model.distributions import Distribution, shape
from scenarios.support.arrays import Floats, Ints

CELLS = 96
"""Of the grid that stands for a lead time."""
TIMES = 40
"""How many values an effective time may take."""
LEVELS = 120
"""The most levels at which it is fitted."""
RAREST = 1e-5
"""Tails are fitted relative to themselves down to this chance."""
LONGEST = 18
"""An exponential time is hardly ever so many times its mean."""
SMOOTHING = 1e-3
"""Of several times that fit equally well, this takes the one with the most even weights."""
# Past these, the effective time keeps its shape, and only its variance changes.
LARGEST_LOT = 256
MOST_ORDERS = 40
CYCLES = 8
"""After so many of its order cycles, a site's place in the cycle is as good as new."""


def overtaking(orders: Stream, lead_time: Distribution) -> Nodes:
    """The effective lead time of these orders, less its mean.

    Its variance is exact. Its shape is that for Poisson demand and batches of a like size.
    """
    unit_time = shape(lead_time)
    if not (orders.batches and orders.rate) or unit_time.distribution == "constant":
        return Nodes.certain(0.0)
    times, chances = outcomes(lead_time, CELLS)
    gaps = Nodes(np.abs(times - times[:, None]).ravel(), np.outer(chances, chances).ravel())
    variance = sum(_added_variance(part, gaps) for part in orders.batches) / orders.rate**2
    if variance <= 0:
        return Nodes.certain(0.0)

    squares = orders.lumps @ np.arange(len(orders.lumps)) ** 2
    squares += sum(map(_squares, orders.batches))
    order_size = float(squares) / orders.rate
    outstanding = min(orders.rate * lead_time.mean / order_size, MOST_ORDERS)
    lot = int(np.clip(round(order_size / orders.dispersion), 2, LARGEST_LOT))
    time = _effective_for_batches(unit_time, lot, outstanding)
    offsets = time.values - time.mean
    scale = np.sqrt(variance / max(float(time.weights @ offsets**2), 1e-300))
    widest = lead_time.mean / max(-float(offsets.min()), 1e-300)  # no time may be under 0
    return Nodes(offsets * min(scale, widest), time.weights)


def queueing(jobs: Floats, load: float, duration: float) -> Nodes:
    """The effective time of a job, less the mean `duration` of its service.

    `jobs` has the chance of each number of jobs present, and `load` is the mean number in service.
    """
    demand = _fitted(jobs, lot=1)
    return Nodes((demand.values / load - 1) * duration, demand.weights)


def _squares(orders: Batches) -> float:
    """The sum of the squares of the orders' sizes, per time unit."""
    rates = orders.needs.sizes
    sizes = np.arange(len(rates))
    return float(rates @ (sizes**2 + _rounding(sizes, orders.lot)))


def _rounding(units: Ints, lot: int) -> Ints:
    """The variance of what is ordered for so many units, from a random point of the cycle."""
    return (units % lot) * (lot - units % lot)


def _added_variance(orders: Batches, gaps: Nodes) -> float:
    """How much more the outstanding units vary than with a constant lead time.

    `gaps` is the difference between two lead times. The answer is half of what the units ordered
    during a gap would vary more if the orders came as a Poisson process.
    """
    needs = orders.needs
    if not needs.rate:
        return 0.0
    cycle = max(orders.lot, *(part.lot for part in needs.batches), 1) / needs.rate
    times = np.linspace(0, np.sqrt(min(CYCLES * cycle, gaps.values.max())), CELLS // 2) ** 2
    units = np.arange(needs.most(times[-1]) + 2 * len(needs.sizes))
    chances = needs.chances(times, len(units))
    rounded = (units - needs.rate * times[:, None]) ** 2 + _rounding(units, orders.lot)
    steady = needs.rate * needs.dispersion
    extra = (chances * rounded).sum(1) - steady * times
    settled = extra[len(times) * 3 // 4 :].mean()
    variances = steady * gaps.values + np.interp(gaps.values, times, extra, right=settled)
    return float(gaps.weights @ (_squares(orders) * gaps.values - variances)) / 2


@lru_cache(maxsize=256)
def _effective_for_batches(lead_time: Distribution, lot: int, outstanding: float) -> Nodes:
    """The mean demand during the effective time, with so many batches outstanding on average."""
    return _fitted(missing_with_batches(lead_time, lot, outstanding), lot)


def missing_with_batches(lead_time: Distribution, lot: int, outstanding: float) -> Floats:
    """The chance of each number of units that are on order, or demanded and not yet ordered.

    Demand is Poisson, and `lead_time` has a mean of 1. We go from the distant past to the present,
    and keep the generating function of the orders that will still be out, by place in the cycle.
    """
    ages = np.union1d(outcomes(lead_time, CELLS)[0], 0.0)
    lengths = np.diff(ages)
    still_out = -np.diff(tail(lead_time, ages).overrun) / lengths
    count = int(outstanding + 7 * np.sqrt(outstanding) + 6) | 1  # odd, so that no factor is 0
    circle = np.exp(-2j * np.pi * np.arange(count // 2 + 1) / count)[:, None]
    places = np.arange(lot)
    one_step = np.exp(-2j * np.pi * places / lot)
    state = np.full((len(circle), lot), 1 / lot, complex)
    for length, chance in zip(lengths[::-1], still_out[::-1], strict=True):
        # Each order brings one factor. Shared among its demands, it leaves a plain convolution.
        per_demand = (1 - chance + chance * circle) ** (1 / lot)
        shares = per_demand**places
        demands = np.exp(outstanding * lot * length * (per_demand * one_step - 1))
        state = np.fft.ifft(np.fft.fft(state * shares) * demands) / shares
    return np.maximum(np.fft.irfft(state, count, axis=0).ravel(), 0)


def _fitted(chances: Floats, lot: int) -> Nodes:
    """The Poisson means whose mixture, plus a uniform count under `lot`, has these `chances`."""
    from scipy.optimize import nnls  # it is slow to import, and seldom needed

    at_least = chances[::-1].cumsum()[::-1]
    mean = at_least[1:].sum() - (lot - 1) / 2
    lowest = int(np.count_nonzero(at_least > 1 - RAREST))
    highest = max(int(np.count_nonzero(at_least > RAREST / 100)), lowest)
    roots = np.linspace(np.sqrt(lowest), np.sqrt(highest), LEVELS)
    levels: Ints = np.clip(np.unique((roots**2).astype(np.int64)), 1, len(chances) - 1)
    least = max(lowest - lot, 0)
    # Where demand is rare, even one unit stands for a far longer time than any order takes.
    most = min(float(highest), LONGEST * float(mean) * len(chances))
    means = np.append(np.linspace(np.sqrt(least), np.sqrt(most), TIMES - 1) ** 2, mean)

    tails = (_beyond(levels[:, None] - lot, means) - _beyond(levels[:, None], means)) / lot
    scale = at_least[levels] + RAREST
    firmly = 1 / SMOOTHING  # the weight of the total and of the mean
    rows = [tails / scale[:, None], [np.full(TIMES, firmly)], [firmly * means / mean]]
    wanted = [at_least[levels] / scale, [firmly, firmly], np.zeros(TIMES)]
    evenly = SMOOTHING / np.sqrt(np.interp(means, np.arange(len(chances)), at_least) + RAREST)
    matrix = np.vstack([*rows, np.diag(evenly)])
    weights, _ = nnls(matrix, np.concatenate(wanted), maxiter=100 * TIMES)
    used = weights > 0
    found = Nodes(means[used], weights[used] / weights.sum())
    return Nodes(found.values * mean / found.mean, found.weights)


def _beyond(levels: Ints, means: Floats) -> Floats:
    """The mean of what a Poisson count has beyond a level, which may be negative."""
    held = np.maximum(levels, 1)
    beyond = means * gammainc(held, means) - held * gammainc(held + 1, means)
    return np.where(levels > 0, beyond, means - levels)
