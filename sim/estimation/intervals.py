"""Estimates and confidence intervals from independent replications."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from scenarios.measures.figures import Figures, flow_fractions, fractions
from scenarios.measures.rows import layout_of
from scenarios.measures.scales import effect_of, one_event
from scenarios.measures.tally import Tally
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints, ratio

CONFIDENCE = 0.95


class Sample(NamedTuple):
    """Numerators and denominators by [replication, figure]: the table's rows, then the links."""

    top: Floats
    bottom: Floats
    controls: int = 0
    """How many control variates were fitted."""

    @classmethod
    def of(cls, network: Network, tallies: Tally, controls: int) -> "Sample":
        parts = fractions(network, tallies), flow_fractions(network, tallies)
        top, bottom = (np.hstack(pair) for pair in zip(*parts, strict=True))
        return cls(top, bottom, controls)

    def linearised(self) -> tuple[Floats, Floats]:
        """The ratio of the sums, and each replication's first-order effect on it."""
        value = ratio(self.top.sum(0), self.bottom.sum(0))
        return value, ratio(self.top - value * self.bottom, self.bottom.mean(0))


class Events(NamedTuple):
    """What a run may have been too short to see."""

    size: Floats  # how much one rare event adds to each numerator
    cluster: float  # how many come together, since a stockout lasts
    long_repairs: Floats | float = 0.0  # what the longest repairs may add to each figure

    @classmethod
    def of(cls, network: Network, any_route: bool = False) -> "Events":
        shares = any_route & layout_of(network).is_share
        rows = np.maximum(one_event(network), shares)
        load = (network.demand.sum(1) * network.resupply_time).max()
        links = network.open_links.any(1) | any_route | network.rebalances
        return cls(np.append(rows, links), network.sizes.variance_to_mean.max() + np.sqrt(load))


def effect_of_backlog(network: Network, backlog: Floats, sample: Sample) -> Floats:
    """How much each figure rises with this many more backorders, by site."""
    waiting = np.where(network.backorders, network.demand, 0)
    # A supplier's backlog passes down to the demand below it, in proportion.
    per_demand = ratio(backlog, network.sum_below(waiting.sum(1)), 0.0)
    per_demand += network.sum_above(per_demand)
    more = Tally.zeros(network)._replace(
        backorders=waiting * per_demand[:, None], owed_below=np.where(network.supplies, backlog, 0)
    )
    rise = effect_of(network, more)
    rise = np.append(rise, np.zeros(len(network.links)))
    return ratio(rise, sample.bottom.mean(0), 0.0)


def t_half_width(effects: Floats, controls: int, confidence: float = CONFIDENCE) -> Floats:
    """Each fitted control costs a degree of freedom."""
    count = len(effects)
    error: Floats = effects.std(0, ddof=1 + controls) / np.sqrt(count)
    return error * float(stdtrit(count - 1 - controls, (1 + confidence) / 2))


def unseen(sample: Sample, events: Events, length: float, confidence: float = CONFIDENCE) -> Floats:
    """The effect of as many events as a count of zero leaves room for."""
    count = -math.log((1 - confidence) / 2)
    return count * ratio(events.size, sample.bottom.sum(0) * length)


def estimate(
    sample: Sample, events: Events, length: float, links: Ints, confidence: float = CONFIDENCE
) -> Figures:
    """Ratio estimates with t intervals, widened by what the run was too short to have seen."""
    value, effects = sample.linearised()
    rare = unseen(sample, events, length, confidence)
    half_width = np.maximum(
        np.hypot(t_half_width(effects, sample.controls, confidence), rare), events.cluster * rare
    )
    half_width = np.hypot(half_width, events.long_repairs)
    half_width[half_width < 1e-13 * np.abs(value)] = 0
    rows = len(value) - links.shape[1]
    return Figures(value[:rows], value[rows:], half_width[:rows], half_width[rows:], links=links)
