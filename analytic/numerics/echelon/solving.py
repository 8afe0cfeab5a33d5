"""Solve one level of base-stock sites at given pipeline times."""

from typing import NamedTuple

import numpy as np

from analytic.numerics.echelon.copula import TINY
from analytic.numerics.echelon.iteration import Iteration
from analytic.numerics.echelon.layout import Layout
from scenarios.measures.tally import total_by
from scenarios.network import Network
from scenarios.support.arrays import Floats

TOLERANCE = 1e-5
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
        stretch: dict[int, Floats] | None = None,
    ) -> Solution:
        """Find the shares and the mean levels.

        Args:
            pipeline_time: By site, the mean time from giving a unit to having it back.
            direct: By site, the chance that a request which reaches the step "central" ends there.
            correlated: Whether to allow for sites running low together. It is quicker without.
            start: An earlier solution to start from.
            tolerance: When to stop; see `TOLERANCE`.
            stretch: For some sites, a factor on the pipeline time by level, as a queue causes.
                The last factor holds for all higher levels.
        """
        layout = self.layout
        sites = layout.network.size
        if direct is None:
            direct = np.zeros(sites)
        time = np.array(pipeline_time, float)
        iteration = Iteration(layout, time, np.asarray(direct, float), stretch or {})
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
    network = iteration.layout.network
    shelves = iteration.shelves
    fill, lent = _shares_given(iteration)
    chance_direct = iteration.direct[:, None]
    short = 1 - fill
    direct = short * chance_direct if network.direct_first else np.zeros(short.shape)
    asked = short - direct

    # The last step moved the chances a little, so the loans may add up to a little too much.
    borrowed = total_by(network.asker, lent, network.size)
    lent *= (asked / np.maximum(borrowed, asked + TINY))[network.asker]
    unserved = np.maximum(asked - borrowed, 0)
    if not network.direct_first:
        direct = unserved * chance_direct
        unserved -= direct
    backordered = np.where(network.backorders, unserved, 0.0)

    net = network.stock[:, None] - np.arange(shelves.chance.shape[1])
    kept = shelves.kept @ np.arange(shelves.kept.shape[2], dtype=float)
    owed = (shelves.chance * (np.maximum(-net, 0) + kept)).sum(1)
    return Solution(
        fill=fill,
        direct=direct,
        backordered=backordered,
        lent=lent,
        backorders=_backorders_by_class(iteration, owed, backordered * network.demand),
        on_hand=(shelves.chance * (np.maximum(net, 0) + kept)).sum(1),
        orders=iteration.orders,
        converged=converged,
        outstanding=shelves.chance,
        correlation=iteration.correlation,
    )


def _shares_given(iteration: Iteration) -> tuple[Floats, Floats]:
    """The shares from the own shelf by [site, class], and from lenders by [link, class]."""
    layout = iteration.layout
    walks = layout.walks
    giving = iteration.requests.reaching * np.maximum(1 - iteration.requests.passing, 0)
    given = np.einsum("sl,sl->s", iteration.shelves.chance[walks.giver], giving)
    given *= walks.share[walks.walk]
    fill = np.zeros(layout.network.demand.shape)
    np.add.at(fill, (walks.site, walks.customer_class), given[layout.own])
    lent = np.zeros(layout.network.keep.shape)
    borrowing_class = walks.customer_class[walks.walk[layout.loans]]
    np.add.at(lent, (walks.link[layout.loans], borrowing_class), given[layout.loans])
    return np.minimum(fill, 1), lent


def _backorders_by_class(iteration: Iteration, owed: Floats, rate: Floats) -> Floats:
    """Classes that stand in one queue wait equally long. A rationed class has its own queue."""
    backorders = _in_proportion(owed, rate)
    rationed = iteration.layout.rationed
    if rationed:
        higher = (iteration.shelves.chance * iteration.owed_higher).sum(1)[rationed]
        backorders[rationed, :-1] = _in_proportion(higher, rate[rationed, :-1])
        backorders[rationed, -1] = np.maximum(owed[rationed] - backorders[rationed, :-1].sum(1), 0)
    return backorders


def _in_proportion(total: Floats, rate: Floats) -> Floats:
    """Split each site's total over the classes."""
    return np.asarray(total[:, None] * (rate / (rate.sum(1, keepdims=True) + TINY)))
