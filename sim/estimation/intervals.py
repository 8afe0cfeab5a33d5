"""Estimates and confidence intervals from independent replications."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from scenarios.measures.figures import Figures, flow_fractions, fractions
from scenarios.measures.scales import effect_of
from scenarios.measures.tally import Tally
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints, ratio

CONFIDENCE = 0.95
LARGER_THAN_SEEN = 4 / 3
"""A short run has mostly missed the largest events. With less, `benchmarks/intervals.py` finds
that waits which rest on a few stockouts are covered under 93 times in 100."""


class Sample(NamedTuple):
    """Numerators and denominators by [replication, figure]: the table's rows, then the links."""

    top: Floats
    bottom: Floats
    controls: int = 0
    """How many control variates were fitted."""

    @classmethod
    def of(cls, network: Network, tallies: Tally, controls: int) -> "Sample":
        parts = fractions(network, tallies), flow_fractions(network, tallies)
        top, bottom = (np.concatenate(pair, -1) for pair in zip(*parts, strict=True))
        return cls(top, bottom, controls)

    def linearised(self) -> tuple[Floats, Floats]:
        """The ratio of the sums, and each replication's first-order effect on it."""
        value = ratio(self.top.sum(0), self.bottom.sum(0))
        return value, ratio(self.top - value * self.bottom, self.bottom.mean(0))


class Unseen(NamedTuple):
    """By figure, what a run may have been too short to see."""

    event: Floats  # the effect of one cluster of events that it has hardly met
    long_repairs: Floats  # what the longest repairs may add


class HalfWidths(NamedTuple):
    whole: Floats
    for_rare_events: Floats  # the part beyond the t interval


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


def half_widths(
    effects: Floats, controls: int, unseen: Unseen, confidence: float = CONFIDENCE
) -> HalfWidths:
    """A t interval, widened by the effect of as many events as a count of zero leaves room for.

    For a sum of rare events, the third moment over the second is the size of those that matter.
    """
    by_spread = t_half_width(effects, controls, confidence)
    count = -math.log((1 - confidence) / 2)
    deviations = effects - effects.mean(0)
    seen = ratio((deviations**3).sum(0), (deviations**2).sum(0), 0.0) / len(effects)
    whole = np.hypot(by_spread, count * LARGER_THAN_SEEN * seen) + count * unseen.event
    whole = np.hypot(whole, unseen.long_repairs)
    return HalfWidths(whole, whole - by_spread)


def estimate(
    sample: Sample, unseen: Unseen, links: Ints, confidence: float = CONFIDENCE
) -> Figures:
    """Ratio estimates with t intervals, widened by what the run was too short to have seen."""
    value, effects = sample.linearised()
    half_width, for_rare_events = half_widths(effects, sample.controls, unseen, confidence)
    half_width[half_width < 1e-13 * np.abs(value)] = 0
    rows = value.shape[-1] - links.shape[1]
    return Figures(
        value=value[..., :rows],
        flows=value[..., rows:],
        half_width=half_width[..., :rows],
        flow_half_width=half_width[..., rows:],
        links=links,
        for_rare_events=np.minimum(for_rare_events, half_width)[..., :rows],
    )
