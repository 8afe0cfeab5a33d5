"""Follow each walk down its stops, and keep what "passed so far" says about every site."""

import math
from typing import NamedTuple

import numpy as np

from analytic.numerics.echelon.copula import TERMS, Copula
from analytic.numerics.echelon.shelves import Requests, Shelves, scale
from analytic.numerics.echelon.walks import Walks
from scenarios.support.arrays import Floats
from scenarios.support.compiling import helper, lean_kernel

RARE = 1e-12
"""A smaller chance is taken as none."""
LEAST_VARIANCE = 1e-4
"""Of a score. Correlations that contradict each other could bring it below 0."""
ROOT_HALF = math.sqrt(0.5)
PEAK = 1 / math.sqrt(2 * math.pi)


class Flows(NamedTuple):
    """What the walks add up to."""

    unserved: Floats  # [walk]: the share of units that passes every lender, of those that ask
    pull: Floats  # [walk]: how far that moves the asker's mean score, in deviations
    drift: Floats  # [w, v]: the covariance of w's level with the rate of units that v gives
    joint: Floats  # [w, v]: the rate of (units from w) x (units from v, later in the same demand)

    @classmethod
    def zeros(cls, walks: int, sites: int) -> "Flows":
        by_pair = (sites, sites)
        return cls(np.zeros(walks), np.zeros(walks), np.zeros(by_pair), np.zeros(by_pair))


class Belief(NamedTuple):
    """What is known of the sites, given that a request has passed the stops so far."""

    mean: Floats  # [site]: of the score, as is the next
    variance: Floats
    column: Floats  # [place in the walk, site]: covariance with that stop's score, on arrival
    shrink: Floats  # [place in the walk]: passing took shrink x column x column off the covariances
    visited: Floats  # [site]: 1 once it is passed. Its level is then a line in its score:
    level_base: Floats
    level_slope: Floats
    gave_base: Floats  # [site]: and so are the units that it gave
    gave_slope: Floats
    excess: Floats  # [site]: E[(level - its mean), counted only if passed so far]
    gave: Floats  # [site]: E[units that it gave, counted only if passed so far]
    mass: Floats  # [level]: the chance of each level of the stop at hand
    moment: Floats  # [level]: and its part in the mean of the standardised score
    square: Floats  # [level]: and in the mean square

    @classmethod
    def blank(cls, sites: int, levels: int) -> "Belief":
        arrays = {name: np.zeros(sites) for name in cls._fields}
        arrays |= {name: np.zeros(levels) for name in ("mass", "moment", "square")}
        arrays["column"] = np.zeros((sites, sites))
        return cls(**arrays)


@lean_kernel
def follow(
    walks: Walks,
    shelves: Shelves,
    requests: Requests,
    copula: Copula,
    belief: Belief,
    flows: Flows,
    asking: Floats,
    backordering: Floats,
) -> None:
    """Fill in `requests.reaching` at the lenders, and add to `flows`, which starts at zero.

    By walk, `asking` is the share of the own shelf's shortage that is asked of lenders, and
    `backordering` is the share of it that would be backordered if no lender gave anything.
    """
    for walk in range(len(walks.site)):
        site = walks.site[walk]
        own = walks.first[walk]
        for other in range(len(belief.mean)):
            belief.mean[other] = 0.0
            belief.variance[other] = 1.0
            belief.visited[other] = 0.0
            belief.excess[other] = 0.0
            belief.gave[other] = 0.0
        passed = 1.0
        short = 1.0
        own_mean = 0.0
        own_variance = 1.0
        for stop in range(own, walks.first[walk + 1]):
            giver = walks.giver[stop]
            demand = walks.demand[walk]
            _weigh_levels(copula, belief, giver)
            if stop > own:
                demand *= asking[walk]
                _find_reaching(
                    shelves, requests, copula, belief, stop, giver, passed * asking[walk]
                )
            passed *= _pass(requests, copula, belief, stop, giver, stop - own)
            _book(copula, belief, flows, giver, demand, passed)
            if stop == own:
                short = passed
                own_mean = belief.mean[site]
                own_variance = belief.variance[site]
        _book(copula, belief, flows, site, walks.demand[walk] * backordering[walk], 0.0)
        flows.unserved[walk] = passed / max(short, 1e-300)
        flows.pull[walk] = (belief.mean[site] - own_mean) / math.sqrt(own_variance)


@helper
def _weigh_levels(copula: Copula, belief: Belief, site: int) -> None:
    """Split the normal belief about a site's score over its levels."""
    deviation = math.sqrt(belief.variance[site])
    below = 0.0
    density = 0.0
    edge = 0.0
    for level in range(copula.lowest[site], copula.highest[site] + 1):
        next_edge = (copula.edges[site, level + 1] - belief.mean[site]) / deviation
        next_below = 0.5 * math.erfc(-next_edge * ROOT_HALF)
        next_density = PEAK * math.exp(-0.5 * next_edge * next_edge)
        belief.mass[level] = next_below - below
        belief.moment[level] = density - next_density
        belief.square[level] = next_below - below + edge * density - next_edge * next_density
        below = next_below
        density = next_density
        edge = next_edge


@helper
def _find_reaching(
    shelves: Shelves,
    requests: Requests,
    copula: Copula,
    belief: Belief,
    stop: int,
    giver: int,
    reached: float,
) -> None:
    """By Bayes' rule, the share of the units that reaches a stop at each level of its giver."""
    chance = shelves.chance[giver]
    reaching = requests.reaching[stop]
    lowest = copula.lowest[giver]
    share = reached * belief.mass[lowest] / max(chance[lowest], RARE)
    total = 0.0
    for level in range(shelves.levels[giver]):
        if lowest < level <= copula.highest[giver] and chance[level] > RARE:
            share = reached * belief.mass[level] / chance[level]
        reaching[level] = min(share, 1.0)
        total += chance[level] * reaching[level]
    scale(reaching, reached / max(total, 1e-300))


@helper
def _pass(
    requests: Requests, copula: Copula, belief: Belief, stop: int, giver: int, place: int
) -> float:
    """Take in that a request passed a stop. Returns the share of its units that do."""
    passing = 1e-300
    shift = 0.0
    square = 0.0
    excess = 0.0
    excess_moment = 0.0
    gave = 0.0
    gave_moment = 0.0
    for level in range(copula.lowest[giver], copula.highest[giver] + 1):
        share = requests.passing[stop, level]
        passing += share * belief.mass[level]
        shift += share * belief.moment[level]
        square += share * belief.square[level]
        excess += share * belief.mass[level] * (level - copula.mean[giver])
        excess_moment += share * belief.moment[level] * (level - copula.mean[giver])
        gave += requests.drained[stop, level] * belief.mass[level]
        gave_moment += requests.drained[stop, level] * belief.moment[level]
    if passing < RARE:
        shift = 0.0
        square = passing
    shift /= passing
    spread = max(square / passing - shift * shift, LEAST_VARIANCE)
    deviation = math.sqrt(belief.variance[giver])
    _update_scores(copula, belief, giver, place, shift, spread)

    # The best lines in the score, for the level and for the units given.
    per_score = 1 / (passing * spread * deviation)
    belief.visited[giver] = 1.0
    belief.level_slope[giver] = (excess_moment - excess * shift) * per_score
    belief.level_base[giver] = excess / passing - belief.level_slope[giver] * belief.mean[giver]
    belief.gave_slope[giver] = (gave_moment - gave * shift) * per_score
    belief.gave_base[giver] = gave / passing - belief.gave_slope[giver] * belief.mean[giver]
    return passing


@helper
def _update_scores(
    copula: Copula, belief: Belief, giver: int, place: int, shift: float, spread: float
) -> None:
    """The giver's score moves by `shift` deviations, and its variance by the factor `spread`.

    The other scores follow by regression.
    """
    variance = belief.variance[giver]
    belief.shrink[place] = (1 - spread) / variance
    for site in range(len(belief.mean)):
        covariance = copula.correlation[giver, site]
        for earlier in range(place):
            column = belief.column[earlier]
            covariance -= belief.shrink[earlier] * column[giver] * column[site]
        most = math.sqrt(variance * belief.variance[site])
        covariance = min(max(covariance, -most), most)
        belief.column[place, site] = covariance
        belief.mean[site] += covariance * shift / math.sqrt(variance)
        left = belief.variance[site] - belief.shrink[place] * covariance * covariance
        belief.variance[site] = max(left, LEAST_VARIANCE)


@helper
def _book(
    copula: Copula, belief: Belief, flows: Flows, giver: int, demand: float, passed: float
) -> None:
    """The giver gave what had come so far and has not `passed`. Add that to the flows."""
    for site in range(len(belief.mean)):
        score = belief.mean[site]
        if belief.visited[site]:
            excess = belief.level_base[site] + belief.level_slope[site] * score
            gave = max(belief.gave_base[site] + belief.gave_slope[site] * score, 0.0)
        else:
            excess = _mean_excess(copula, site, score, belief.variance[site])
            gave = 0.0
        flows.drift[site, giver] += demand * (belief.excess[site] - passed * excess)
        flows.joint[site, giver] += demand * (belief.gave[site] - passed * gave)
        belief.excess[site] = passed * excess
        belief.gave[site] = passed * gave


@helper
def _mean_excess(copula: Copula, site: int, mean: float, variance: float) -> float:
    """How far a site's level lies above its mean, for a normal score with these moments."""
    excess = 0.0
    previous = 1.0
    hermite = mean  # the mean of each Hermite polynomial in turn
    for index in range(TERMS):
        excess += copula.series[site, index] * hermite
        following = mean * hermite + (index + 1) * (variance - 1) * previous
        previous = hermite
        hermite = following
    return excess
