"""The probabilities and the probability flows under the present factors.

Each function here reads what the last call of `weigh` left in the model.
"""

from typing import NamedTuple

import numpy as np

from analytic.methods.coupled.demands import Demands
from analytic.methods.coupled.messages import Model
from scenarios.support.arrays import Floats
from scenarios.support.compiling import helper

TRICKLE = 1e-13
"""Every level gets this share of the demand, so that none has a probability of exactly 0."""


class Measured(NamedTuple):
    """What one round measures. A flow up is a demand that is served; a flow down is a repair."""

    share: Floats  # [stop, level]: the share of its stream that it serves at that level
    chance: Floats  # [site, level]
    pair_chance: Floats  # [site, its level, its partner's level]
    site_up: Floats  # [site, level]: the flow up from that level
    own_up: Floats  # as `pair_chance`: the flow up at the site
    partner_up: Floats  # as `pair_chance`: the flow up at its partner
    # By total, and without the total's own factor:
    total_weight: Floats
    total_up: Floats
    total_down: Floats
    excess: Floats  # [site]: the mean orders beyond the fewest that its last level stands for
    pair_target: Floats  # scratch, [level, level]: the distribution of one pair's own chain

    @classmethod
    def of(cls, model: Model, demands: Demands) -> "Measured":
        """Arrays of zeros."""
        return cls(
            share=np.zeros((len(demands.site), model.weight.shape[1])),
            chance=np.zeros(model.weight.shape),
            pair_chance=np.zeros(model.pair.shape),
            site_up=np.zeros(model.weight.shape),
            own_up=np.zeros(model.pair.shape),
            partner_up=np.zeros(model.pair.shape),
            total_weight=np.zeros(len(model.total)),
            total_up=np.zeros(len(model.total)),
            total_down=np.zeros(len(model.total)),
            excess=np.zeros(len(model.weight)),
            pair_target=np.zeros(model.pair.shape[1:]),
        )

    def clear_sums(self) -> None:
        """Set the flows to zero, as a round needs them."""
        for flow in (self.site_up, self.own_up, self.partner_up, self.total_up, self.total_down):
            flow.fill(0.0)


@helper
def note_chances(model: Model, measured: Measured) -> float:
    """Turn the weights into probabilities. Returns the weight of all the states together."""
    mass = 0.0
    for n in range(len(model.total)):
        measured.total_weight[n] = model.by_total[n]
        mass += model.by_total[n] * model.total[n]
    size, most = model.weight.shape
    for w in range(size):
        for y in range(model.forest.levels[w]):
            measured.chance[w, y] = model.by_site[w, y] / mass
            for x in range(most):
                measured.pair_chance[w, y, x] = model.by_pair[w, y, x] / mass
    return mass


@helper
def note_served(
    model: Model, demands: Demands, measured: Measured, stream: int, stop: int, mass: float
) -> None:
    """Add the flows up that a stop causes. The model holds the weights of getting that far."""
    size, most = model.weight.shape
    w = demands.site[stop]
    rate = demands.rate[stream] / mass
    for y in range(demands.serves[stop]):
        measured.share[stop, y] = model.by_site[w, y] / mass
        measured.site_up[w, y] += rate * model.by_site[w, y]
        for x in range(most):
            measured.own_up[w, y, x] += rate * model.by_pair[w, y, x]
    for other in range(size):
        if model.forest.partner[other] == w:
            for x in range(model.forest.levels[other]):
                for y in range(demands.serves[stop]):
                    measured.partner_up[other, x, y] += rate * model.by_pair[other, x, y]


@helper
def note_total_up(by_total: Floats, rate: float, measured: Measured) -> None:
    """A stream raises the total unless every stop refuses. `by_total` is the weight of that."""
    for n in range(len(by_total)):
        weight = measured.total_weight[n]
        measured.total_up[n] += rate * max(weight - by_total[n], TRICKLE * weight)
