"""Solve one level of base-stock sites at given pipeline times."""

from typing import NamedTuple

import numpy as np

from analytic.numerics.echelon.copula import TINY
from analytic.numerics.echelon.iteration import Iteration
from analytic.numerics.echelon.layout import Layout
from scenarios.network import Network
from scenarios.support.arrays import Floats

TOLERANCE = 1e-6
"""The most that a last step may move the chances of one site, in the mean over the sites."""
ROUGH = 1e-2
"""The tolerance of a solution that only serves as a start."""


class Solution(NamedTuple):
    """The long-run state of an echelon. Shares are of the units that a class demands at a site."""

    fill: Floats  # [site, class], as are the next two
    direct: Floats
    backordered: Floats
    lent: Floats  # [link, class]: shares of the asker's demand
    backorders: Floats  # [site, class]: the mean number of units that wait
    on_hand: Floats  # [site]
    orders: Floats  # [site, size]: the rate of orders of each size, from size 0
    converged: bool
    outstanding: Floats  # [site, units]: the chance that so many units are in the pipeline
    correlation: Floats  # [site, site]: of the normal scores of those units


class Echelon:
    """The sites of a network as one level: each gets back what it gives after a pipeline time."""

    def __init__(self, network: Network) -> None:
        self.layout = Layout(network)

    def solve(
        self,
        pipeline_time: Floats,
        direct: Floats | None = None,
        correlated: bool = True,
        start: Solution | None = None,
        tolerance: float = TOLERANCE,
    ) -> Solution:
        """Find the shares and the mean levels.

        Args:
            pipeline_time: By site, the mean time from giving a unit to having it back.
            direct: By site, the chance that a request which reaches the step "central" ends there.
            correlated: Whether to allow for sites running low together. It is quicker without.
            start: An earlier solution to start from.
            tolerance: When to stop; see `TOLERANCE`.
        """
        layout = self.layout
        sites = layout.network.size
        if direct is None:
            direct = np.zeros(sites)
        iteration = Iteration(layout, np.array(pipeline_time, float), np.asarray(direct, float))
        lends = len(layout.loans) > 0
        if not lends and not layout.rationed:
            iteration.step()
            return _solution(iteration, converged=True)

        correlated = correlated and lends
        if start is None:
            iteration.step()
            if correlated:
                iteration.converge(ROUGH * sites)
        else:
            iteration.set_chances(start.outstanding)
            if correlated:
                iteration.correlation[:] = start.correlation
        iteration.correlated = correlated
        return _solution(iteration, iteration.converge(tolerance * sites))

    def work(self, pipeline_time: Floats) -> float:
        """About how many terms one step of `solve` adds up, for a caller that has a limit."""
        layout = self.layout
        levels = layout.count_levels(pipeline_time).astype(float)
        per_level = layout.sizes.shape[1] * (layout.reserves.max() + 1)
        past_base = (levels.max() - layout.network.stock + layout.reserves)[layout.rationed]
        return float(levels[layout.walks.giver].sum() * per_level + (past_base**2).sum())


def _solution(iteration: Iteration, converged: bool) -> Solution:
    """Read the shares and the levels off the state."""
    layout = iteration.layout
    network = layout.network
    walks = layout.walks
    shelves = iteration.shelves
    requests = iteration.requests

    def by_stream(shares: Floats) -> Floats:
        total = np.zeros(network.demand.shape)
        np.add.at(total, (walks.site, walks.customer_class), shares * walks.share)
        return total

    giving = requests.reaching * np.maximum(1 - requests.passing, 0)
    given = np.einsum("sl,sl->s", shelves.chance[walks.giver], giving)
    fill = np.minimum(given[layout.own], 1)
    short = 1 - fill

    # The last step moved the chances a little, so the loans may add up to a little too much.
    given[layout.own] = 0
    asked = short * iteration.asking
    borrowed = np.add.reduceat(given, layout.own)
    given *= (asked / np.maximum(borrowed, asked + TINY))[walks.walk]
    unserved = np.maximum(asked - borrowed, 0)
    if network.direct_first:
        direct = short * iteration.direct
    else:
        direct = unserved * iteration.direct
        unserved -= direct

    lent = np.zeros(network.keep.shape)
    borrower = walks.walk[layout.loans]
    loan = (walks.link[layout.loans], walks.customer_class[borrower])
    np.add.at(lent, loan, given[layout.loans] * walks.share[borrower])
    backordered = by_stream(np.where(walks.waits, unserved, 0.0))

    net = network.stock[:, None] - np.arange(shelves.chance.shape[1])
    kept = shelves.kept @ np.arange(shelves.kept.shape[2], dtype=float)
    owed = (shelves.chance * (np.maximum(-net, 0) + kept)).sum(1)
    return Solution(
        fill=by_stream(fill),
        direct=by_stream(direct),
        backordered=backordered,
        lent=lent,
        backorders=_backorders_by_class(iteration, owed, backordered * network.demand),
        on_hand=(shelves.chance * (np.maximum(net, 0) + kept)).sum(1),
        orders=iteration.orders,
        converged=converged,
        outstanding=shelves.chance,
        correlation=iteration.correlation,
    )


def _backorders_by_class(iteration: Iteration, owed: Floats, rate: Floats) -> Floats:
    """Classes that stand in one queue wait equally long. A rationed class has its own queue."""
    backorders = _in_proportion(owed, rate)
    rationed = iteration.layout.rationed
    if rationed:
        higher = (iteration.shelves.chance * iteration.owed_higher).sum(1)[rationed]
        backorders[rationed, :-1] = _in_proportion(higher, rate[rationed, :-1])
        backorders[rationed, -1] = np.maximum(owed[rationed] - higher, 0)
    return backorders


def _in_proportion(total: Floats, rate: Floats) -> Floats:
    """Split each site's total over the classes."""
    return np.asarray(total[:, None] * (rate / (rate.sum(1, keepdims=True) + TINY)))
