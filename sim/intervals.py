"""Estimates and confidence intervals from independent replications."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from scenarios import measures
from scenarios.arrays import Floats, ratio
from scenarios.measures import Figures
from scenarios.network import Network

CONFIDENCE = 0.95


class Sample(NamedTuple):
    """Numerators and denominators by [replication, figure]: the table's rows, then the links."""

    top: Floats
    bottom: Floats

    @classmethod
    def of(cls, network: Network, tallies: measures.Tally) -> "Sample":
        parts = measures.fractions(network, tallies), measures.flow_fractions(network, tallies)
        return cls(*(np.hstack(pair) for pair in zip(*parts, strict=True)))

    def linearised(self) -> tuple[Floats, Floats]:
        """The ratio of the sums, and each replication's first-order effect on it."""
        value = ratio(self.top.sum(0), self.bottom.sum(0))
        return value, ratio(self.top - value * self.bottom, self.bottom.mean(0))


def event_sizes(network: Network, any_route: bool = False) -> Floats:
    """How much one rare event adds to each numerator, counting the demands that it drags along."""
    cluster = 1 + np.sqrt((network.demand.sum(1) * network.resupply_time).max())
    shares = any_route & (measures.layout(network).kind < len(measures.SHARES))
    rows = np.maximum(measures.one_event(network), shares)
    sizes: Floats = np.append(rows, network.open_links.any(1) | any_route) * cluster
    return sizes


def t_half_width(effects: Floats, confidence: float = CONFIDENCE) -> Floats:
    count = len(effects)
    error: Floats = effects.std(0, ddof=1) / np.sqrt(count)
    return error * float(stdtrit(count - 1, (1 + confidence) / 2))


def estimate(
    sample: Sample, events: Floats, length: float, links: int, confidence: float = CONFIDENCE
) -> Figures:
    """Ratio estimates with t intervals, widened by what the run was too short to have seen."""
    value, effects = sample.linearised()
    unseen = -np.log((1 - confidence) / 2) * ratio(events, sample.bottom.sum(0) * length)
    half_width = np.hypot(t_half_width(effects, confidence), unseen)
    half_width[half_width < 1e-13 * np.abs(value)] = 0
    rows = len(value) - links
    return Figures(value[:rows], value[rows:], half_width[:rows], half_width[rows:])
