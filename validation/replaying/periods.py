"""The totals over all items, period by period."""

from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.measures.figures import fractions
from scenarios.measures.rows import layout_of
from scenarios.measures.tally import Tally, stacked
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.stock_points import COSTS, StockPoints
from scenarios.support.arrays import Floats, ratio
from sim.estimation import intervals
from sim.estimation.replay import Readings


class ByPeriod(NamedTuple):
    """Each array is by [period, row]."""

    value: Floats
    half_width: Floats
    demanded: Floats
    """The units behind a share or a wait; NaN for other rows."""


@dataclass(frozen=True)
class Sums:
    """Numerators and denominators by [replication, period, row], which add up over items.

    A machine needs every item, so the numerator of an availability is its logarithm.
    """

    top: Floats
    bottom: Floats

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(self.top + other.top, self.bottom + other.bottom)

    def estimate(self, network: Network, lengths: Floats) -> ByPeriod:
        """`lengths` are those of the periods."""
        layout = layout_of(network)
        top = self.top.copy()
        bottom = np.where(layout.by_demand, self.bottom, 1.0)
        if rows := _availability_rows(network):
            top[..., rows] = np.exp(top[..., rows])
            fleets = network.fleet[network.fleet > 0]
            top[..., layout.total("availability")] = top[..., rows] @ fleets / fleets.sum()
        value, half_width = estimate(intervals.Sample(top, bottom))
        value = without_rounding_errors(network, value)
        demanded = np.where(layout.by_demand, bottom.mean(0) * lengths[:, None], np.nan)
        return ByPeriod(value, half_width, demanded.round(6))


class Summing:
    """Gathers the `Sums` of a table's items, a replication at a time.

    Figures by item and period would take longer than the replay. So the items' counts are added
    first: once as they are, and once at the items' own prices, for the cost.
    """

    def __init__(self, points: StockPoints) -> None:
        self.points = points
        prices = points.prices
        self.weights = {"owned": prices.holding, "on_hand": prices.on_hand, "orders": prices.order}
        self.counted: list[Tally] = []
        self.priced: list[Tally] = []
        self.log_availability: list[Floats] = []

    def add(self, readings: Readings) -> None:
        self.counted.append(readings.summed({}).by_period())
        self.priced.append(readings.summed(self.weights).by_period())
        if rows := _availability_rows(self.points):
            top, bottom = fractions(self.points, readings.by_period())
            with np.errstate(divide="ignore"):
                self.log_availability.append(np.log(top[..., rows] / bottom[..., rows]).sum(1))

    def sums(self) -> Sums:
        points = self.points
        priced = stacked(self.priced)
        priced.owned[:] += np.where(
            points.owned_varies, 0, points.prices.holding * points.owned
        ).sum(0)
        at_one = copy(points.shape)
        at_one.prices = at_one.prices._replace(**dict.fromkeys(COSTS, np.ones(points.size)))
        at_one.owned_varies = np.ones(points.size, bool)
        top, bottom = (own[:, :, 0] for own in fractions(at_one, stacked(self.counted)))
        is_cost = layout_of(points).metric == "cost"
        top[..., is_cost] = fractions(at_one, priced).top[:, :, 0, is_cost]
        if rows := _availability_rows(points):
            top[..., rows] = self.log_availability
        return Sums(top, bottom)


def estimate(sample: intervals.Sample) -> tuple[Floats, Floats]:
    """Values and half-widths. Replications that differ only by rounding give a half-width of 0."""
    value, effects = sample.linearised()
    half_width = intervals.t_half_width(effects, controls=0)
    half_width[ratio(half_width, np.abs(value), 0.0) < 1e-9] = 0
    return value, np.where(np.isnan(value), np.nan, half_width)


def without_rounding_errors(network: Network, value: Floats) -> Floats:
    """The figures by [..., row], with 0 or 1 for a share that misses it only by rounding."""
    nearest = np.clip(value.round(), 0, 1) + 0.0  # adding 0 turns -0 into 0
    is_rounded = layout_of(network).is_share & (np.abs(value - nearest) < 1e-12)
    return np.where(is_rounded, nearest, value)


def _availability_rows(network: Network) -> list[int]:
    """Those of the sites."""
    row = layout_of(network).row
    return [row[network.names[site], ALL, "availability"] for site in np.flatnonzero(network.fleet)]
