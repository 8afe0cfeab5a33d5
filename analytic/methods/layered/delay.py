"""How long a supplier keeps orders waiting.

Looking back from now, let the *cover* be the time in which the supplier was asked for as many units
as its inventory position. With a pipeline time T, an order waits for T less the cover, if that is
positive. docs/layered.md has the derivation.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytic.methods.layered.ordering import Positions
from analytic.methods.layered.streams import Stream
from scenarios.support.arrays import Floats, ratio

REACH = 3.5
"""The root of a Poisson count has a deviation of 1/2, so this spans 7 deviations to each side."""
NEGLIGIBLE = 1e-12
NEWTON_STEPS = 30


class Nodes(NamedTuple):
    """A few values that stand for a distribution, and their chances."""

    values: Floats
    weights: Floats

    @classmethod
    def certain(cls, value: float) -> "Nodes":
        return cls(np.array([value]), np.ones(1))

    @property
    def mean(self) -> float:
        return float(self.weights @ self.values)

    def plus(self, other: "Nodes") -> "Nodes":
        """The sum of two independent variables."""
        values = self.values[:, None] + other.values
        return Nodes(values.ravel(), np.outer(self.weights, other.weights).ravel())

    def gathered(self, count: int) -> "Nodes":
        """The means of up to `count` bins, which are narrowest at the lower end."""
        if len(self.values) <= count:
            return self
        roots = np.sqrt(self.values - self.values.min())
        bins = ratio(roots * (count - 1), roots.max(), 0.0).astype(np.int64)
        weights = np.bincount(bins, self.weights).astype(float)
        used = weights > 0
        means = np.bincount(bins, self.weights * self.values)[used] / weights[used]
        return Nodes(means, weights[used])


class Load(NamedTuple):
    """The units per time unit that a supplier has to replace, by the state of its shelf."""

    stocked: float  # while it has stock
    waits: Floats  # some delays, rising from 0
    empty: Floats  # while it has no stock, at each of those delays
    surplus: float = 0.0  # what the mean rate is found to be above the mean of these

    @classmethod
    def steady(cls, rate: float) -> "Load":
        return cls(rate, np.zeros(1), np.array([rate]))

    def at(self, waits: Floats) -> Floats:
        return np.where(waits > 0, np.interp(waits, self.waits, self.empty), self.stocked)

    @property
    def varies(self) -> bool:
        largest_change = max(np.abs(self.empty - self.stocked).max(), abs(self.surplus))
        return bool(largest_change > 1e-7 * self.stocked)


@dataclass(frozen=True)
class Delay:
    """The wait of a unit at a supplier, for each of the supplier's own pipeline times."""

    pipeline: Nodes
    waits: Floats  # [pipeline time, point of a fine grid]
    chances: Floats  # the same; each row has a sum of 1
    on_hand: Floats  # [pipeline time]: the supplier's mean stock

    def mean_by_pipeline(self, values: Floats) -> Floats:
        """The mean, at each pipeline time, of values that are shaped like `waits`."""
        return np.asarray((self.chances * values).sum(1))

    def mean(self, values: Floats) -> float:
        """The mean of values that are shaped like `waits`."""
        return float(self.pipeline.weights @ self.mean_by_pipeline(values))

    @cached_property
    def _positive(self) -> Nodes:
        chances = self.pipeline.weights[:, None] * self.chances
        counts = (self.waits > 0) & (chances > NEGLIGIBLE)
        return Nodes(self.waits[counts], chances[counts])

    def nodes(self, count: int) -> Nodes:
        """No wait, and then `count` waits that rise. Those that are not needed have no weight."""
        found = gauss(self._positive, count)
        spare = count - len(found.values)
        values = np.concatenate([np.zeros(spare + 1), found.values])
        at_once = max(1 - found.weights.sum(), 0.0)
        return Nodes(values, np.concatenate([[at_once], np.zeros(spare), found.weights]))

    def binned(self, count: int) -> Nodes:
        """No wait, and the means of up to `count` equal bins: for functions with a kink."""
        waits, chances = self._positive
        if not len(waits):
            return Nodes.certain(0.0)
        bins = ratio((waits - waits.min()) * count, np.ptp(waits), 0.0).astype(np.int64)
        weights = np.bincount(bins, chances)
        used = weights > 0
        means = np.bincount(bins, chances * waits)[used] / weights[used]
        return Nodes(np.append(0.0, means), np.append(max(1 - weights.sum(), 0), weights[used]))


def supplier_delay(
    requests: Stream, positions: Positions, pipeline: Nodes, spread: Nodes, load: Load, cells: int
) -> Delay:
    """The delay at one supplier.

    Args:
        requests: Gives the sizes of the requests. Their rate is that of `load`.
        positions: Its inventory position.
        pipeline: Its own pipeline time, which varies with the delay at its own supplier.
        spread: What queues and overtaking add to that time.
        load: The rate of requests.
        cells: How fine the grid is.
    """
    times = pipeline.values[:, None]
    rate = _typical_rate(load, positions.mean, pipeline.mean)
    if rate <= 0:
        never = np.zeros(times.shape)
        return Delay(pipeline, never, never + 1, np.full(len(times), positions.owned))
    longest = pipeline.values.max(keepdims=True) + spread.values.max()
    is_spread = spread.values.any()
    cover = _cover(requests.at_rate(rate), positions, longest if is_spread else times[:, 0], cells)
    whole_cover = cover.values
    if is_spread:
        cover, whole_cover = _less_spread(cover, spread, pipeline.values, cells)
    waits = np.maximum(times - cover.values, 0)
    chances = np.tile(cover.weights, (len(times), 1))
    if load.varies:
        chances = _throttled(cover, whole_cover, times, load, positions.mean, requests.dispersion)
    on_hand = load.stocked * (chances * np.maximum(cover.values - times, 0)).sum(1)
    return Delay(pipeline, waits, chances, on_hand)


def _typical_rate(load: Load, position: float, time: float) -> float:
    """The rate at which the supplier would settle if requests came evenly."""
    if not load.varies or time <= 0:
        return load.stocked
    waits = np.linspace(0, time, 65)
    rates = np.interp(waits, load.waits, load.empty)
    wait = np.interp(-position, -rates * (time - waits), waits)
    if wait > 0:
        return float(np.interp(wait, waits, rates)) or load.stocked
    return float(min(max(position / time, rates[0]), load.stocked)) or load.stocked


def _cover(requests: Stream, positions: Positions, times: Floats, cells: int) -> Nodes:
    """The cover's distribution: the second derivative of the mean stock by pipeline time."""
    held = positions.levels > 0
    # At a position of -n, an order also waits for n more units to be asked for.
    below = Nodes(positions.levels[~held] / requests.rate, positions.chances[~held])
    if not held.any():
        return below
    grid = _grid(requests, positions, times, cells)
    count = int(positions.levels[-1])
    on_hand = requests.chances(grid, count) @ positions.left_after(count)
    longer = -np.diff(on_hand) / (np.diff(grid) * requests.rate)
    longer = np.concatenate([[positions.chances[held].sum()], longer, [0.0]])
    longer = np.minimum.accumulate(np.maximum(longer, 0))
    return Nodes(np.append(below.values, grid), np.append(below.weights, -np.diff(longer)))


def _grid(requests: Stream, positions: Positions, times: Floats, cells: int) -> Floats:
    """Times that span the cover. They lie closer where orders wait."""
    spread = REACH * np.sqrt(requests.dispersion)
    rounding = 2 * REACH * np.sqrt(requests.rounding)
    low = max(np.sqrt(max(positions.levels[0] - rounding, 0)) - spread, 0)
    high = np.sqrt(positions.levels[-1] + rounding) + spread
    roots = np.sqrt(times * requests.rate)
    step = (high - low) / cells
    middle = roots.max()
    if not low + step / 1000 < middle < high - step:
        grid = np.linspace(low, high, cells + 1)
    else:
        waiting = np.linspace(low, middle, cells, endpoint=False)
        grid = np.append(waiting, np.linspace(middle, high, cells // 2))
    grid = grid**2 / requests.rate
    return _parted(grid, times)


def _parted(grid: Floats, times: Floats) -> Floats:
    """A point at each pipeline time, and one just before it, part those that wait from the rest."""
    inside = times[(times > grid[0]) & (times < grid[-1])]
    gaps = np.minimum(np.interp(inside, grid[1:], np.diff(grid)), inside) / 100
    grid = np.unique(np.concatenate([grid, inside * (1 + 1e-12), inside - gaps]))
    is_apart = np.append(np.diff(grid) > 1e-7 * np.abs(grid[1:]), True)
    return np.asarray(grid[is_apart])


def _less_spread(cover: Nodes, spread: Nodes, times: Floats, cells: int) -> tuple[Nodes, Floats]:
    """The cover less the spread, on a new grid, and the mean of the cover itself at each point."""
    points = cover.plus(Nodes(-spread.values, spread.weights))
    matters = points.weights > NEGLIGIBLE
    values = points.values[matters]
    weights = points.weights[matters]
    covers = np.repeat(cover.values, len(spread.values))[matters]
    # The grid is closest around the pipeline time, where the waits are short.
    middle = np.clip(times.max(), values.min(), values.max())
    steps = np.linspace(0, 1, cells) ** 2
    grid = middle + np.append(steps * (values.min() - middle), steps * (values.max() - middle))
    grid = np.unique(grid)
    if len(grid) > 1:
        grid = _parted(grid, times)
    place = np.interp(values, grid, np.arange(len(grid)))
    below = place.astype(np.int64)
    ends = np.append(below, np.minimum(below + 1, len(grid) - 1))
    parts = np.append(weights * (1 - place + below), weights * (place - below))
    chances = np.bincount(ends, parts, len(grid)).astype(float)
    whole = ratio(np.bincount(ends, parts * np.tile(covers, 2), len(grid)), chances, 0.0)
    return Nodes(grid, chances / chances.sum()), whole


def _throttled(
    cover: Nodes, whole_cover: Floats, times: Floats, load: Load, position: float, dispersion: float
) -> Floats:
    """The cover's chances, by [pipeline time, point], when requests fall off with the delay."""
    rates = load.at(times - cover.values)
    between = load.at(times - (cover.values[1:] + cover.values[:-1]) / 2)
    asked = np.zeros(rates.shape)
    asked[:, 1:] = (between * np.diff(cover.values)).cumsum(1)
    log_weights = np.log(np.maximum(cover.weights, 1e-300)) - asked / dispersion
    log_weights[:, cover.weights < NEGLIGIBLE] = -np.inf

    # Tilt each row until its stock, its pipeline and its debts add up to the position.
    units = rates * whole_cover + times * load.surplus
    span = max(float(np.ptp(cover.values)), 1e-300)
    offsets = (cover.values - cover.mean) / span
    deviation = max(float(np.sqrt(cover.weights @ offsets**2)), 1e-6)
    tilt = (rates @ cover.weights) * span / dispersion
    for _ in range(NEWTON_STEPS):
        exponents = log_weights + tilt[:, None] * offsets
        chances = np.exp(exponents - exponents.max(1, keepdims=True))
        chances /= chances.sum(1, keepdims=True)
        mean = (chances * units).sum(1)
        slope = (chances * (units - mean[:, None])) @ offsets
        step = np.clip(ratio(position - mean, slope, 0.0) * deviation, -1, 1)
        if np.abs(step).max() < 1e-6:
            break
        tilt += step / deviation
    return np.asarray(chances)


def gauss(points: Nodes, count: int) -> Nodes:
    """At most `count` nodes with the same first `2 * count - 1` moments (Golub and Welsch)."""
    total = points.weights.sum()
    if not total:
        return Nodes(np.zeros(0), np.zeros(0))
    smallest = 1e-7 * points.values.max()
    basis = np.zeros((count, len(points.values)))
    basis[0] = np.sqrt(points.weights / total)
    for known in range(1, count):
        vector = points.values * basis[known - 1]
        for _ in range(2):  # the second pass removes what rounding left
            vector -= basis @ vector @ basis
        length = np.sqrt(vector @ vector)
        if length <= smallest:
            basis = basis[:known]
            break
        basis[known] = vector / length
    values, vectors = np.linalg.eigh(basis * points.values @ basis.T)
    return Nodes(np.maximum(values, 0), total * vectors[0] ** 2)
