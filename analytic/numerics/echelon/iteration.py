"""The state of one solve, and the step that improves it."""

from functools import partial

import numpy as np

from analytic.numerics.echelon.choosing import share_out
from analytic.numerics.echelon.copula import (
    STRONGEST,
    TINY,
    Copula,
    chance_by_level,
    copula_of,
    covariance_of,
    tie_of,
)
from analytic.numerics.echelon.following import Belief, Flows, follow
from analytic.numerics.echelon.layout import Layout
from analytic.numerics.echelon.pools import Pool, unserved_in
from analytic.numerics.echelon.rationing import split_levels
from analytic.numerics.echelon.shelves import Requests, Shelves, find_levels, find_passing
from analytic.numerics.fixed_point import accelerate
from scenarios.support.arrays import Floats

MOST_STEPS = 100
"""Of one attempt to converge."""
STRIDES = (1.0, 0.3)
"""The share of each step that is taken, by attempt. Busy sites with much stock overshoot."""
BOLDEST = 0.3
"""The most that a step moves a correlation of 0. A stronger one moves less."""


class Iteration:
    """The shelves decide the requests, and the requests decide the shelves."""

    def __init__(
        self, layout: Layout, time: Floats, direct: Floats, stretch: dict[int, Floats]
    ) -> None:
        network = layout.network
        walks = layout.walks
        self.layout = layout
        reach = np.array([len(stretch.get(site, ())) for site in range(network.size)])
        levels = layout.count_levels(time, reach)
        width = int(levels.max())
        factors = np.ones((network.size, width))
        for site, given in stretch.items():
            factors[site] = given[np.minimum(np.arange(width), len(given) - 1)]
        self.inside = np.arange(width) < levels[:, None]
        chance = np.zeros((network.size, width))
        chance[:, 0] = 1
        kept = np.zeros((network.size, width, layout.reserves.max() + 1))
        kept[..., 0] = 1
        floor = layout.floor(time)
        self.shelves = Shelves(network.stock, time, factors, floor, levels, chance, kept)
        self.requests = Requests.of(layout.sizes[walks.site[walks.walk]], width)
        self.orders = np.zeros(layout.sizes.shape)
        self.owed_higher = np.zeros(chance.shape)
        """By [site, level], as in `Split`."""
        self.correlation = np.eye(network.size)
        self.correlated = False
        self.direct = direct
        not_direct = 1 - direct[walks.site]
        self.asking = not_direct if network.direct_first else np.ones(len(walks.site))
        """By walk: the share of its own shelf's shortage that is asked of lenders."""
        self.backordering = np.where(walks.waits, not_direct, 0.0)
        """By walk: the share of that shortage that is backordered, if no lender gives anything."""

    def set_chances(self, chance: Floats) -> None:
        """Take chances by [site, level], which may have more or fewer levels than we do."""
        own = self.shelves.chance
        width = min(own.shape[1], chance.shape[1])
        own[:, :width] = np.maximum(chance[:, :width], 0)
        own *= self.inside
        own[:, 0] += TINY
        own /= own.sum(1, keepdims=True)

    def converge(self, tolerance: float) -> bool:
        """Step until nothing moves, and return whether that happened.

        If it does not, the state is left where it moved least.
        """
        best = self._point()
        least = np.inf

        def move(stride: float, point: Floats) -> None:
            nonlocal least
            change = self._step_from(point) - point
            distance = np.abs(change).sum()
            if distance < least:
                least = distance
                best[:] = point
            point += stride * change

        for stride in STRIDES:
            found = accelerate(partial(move, stride), best.copy(), tolerance * stride, MOST_STEPS)
            if found.converged:
                return True
        self._step_from(best)
        return False

    def _point(self) -> Floats:
        """The state as one vector."""
        joint = self.shelves.chance[..., None] * self.shelves.kept
        if not self.correlated:
            return joint.ravel()
        return np.concatenate([joint.ravel(), self.correlation.ravel() / len(self.correlation)])

    def _step_from(self, point: Floats) -> Floats:
        """Take the state that a vector stands for, and return the state one step later."""
        kept = self.shelves.kept
        joint = np.maximum(point[: kept.size].reshape(kept.shape), 0)
        joint[..., 0] += TINY
        chance = joint.sum(2)
        kept[:] = joint / chance[..., None]
        self.set_chances(chance)
        if self.correlated:
            sites = len(self.correlation)
            self._set_correlation(point[kept.size :].reshape(sites, sites) * sites)
        self.step()
        return self._point()

    def _set_correlation(self, correlation: Floats) -> None:
        np.clip(correlation, -STRONGEST, STRONGEST, out=self.correlation)
        np.fill_diagonal(self.correlation, 1)

    def step(self) -> None:
        """Find the requests from the shelves, and then the shelves from the requests."""
        layout = self.layout
        find_passing(layout.walks, self.shelves, self.requests)
        if self.correlated:
            self._route_correlated()
        else:
            self._route_independent()
        for choice in layout.choices:
            share_out(choice, layout.walks, self.shelves, self.requests)
        for site in layout.rationed:
            split = split_levels(layout.network, layout.walks, self.shelves, self.requests, site)
            self.shelves.kept[site] = split.kept
            self.owed_higher[site] = split.owed_higher
        find_levels(
            layout.walks,
            self.shelves,
            self.requests,
            layout.stops_by_giver,
            layout.first_by_giver,
            self.orders,
        )

    def _route_independent(self) -> None:
        """A request passes each stop with that stop's own chance."""
        layout = self.layout
        walks = layout.walks
        requests = self.requests
        passing = np.ones((len(walks.site), layout.place.max() + 1))
        chance = self.shelves.chance[walks.giver]
        passing[walks.walk, layout.place] = np.einsum("sl,sl->s", requests.passing, chance)
        passed = passing.cumprod(1) * self.asking[:, None]
        loans = layout.loans
        requests.reaching[loans] = passed[walks.walk[loans], layout.place[loans] - 1, None]
        requests.waiting[layout.own] = (passing[:, 1:].prod(1) * self.backordering)[:, None]

    def _route_correlated(self) -> None:
        """A request that has passed some stops is more likely to pass the next."""
        layout = self.layout
        walks = layout.walks
        chance = self.shelves.chance
        copula = copula_of(chance, self.correlation)
        flows = Flows.zeros(len(walks.site), len(chance))
        follow(
            walks,
            self.shelves,
            self.requests,
            copula,
            Belief.blank(*chance.shape),
            flows,
            self.asking,
            self.backordering,
        )
        short = chance[walks.site] * self.requests.passing[layout.own]
        unserved = np.minimum(flows.unserved, 1)
        for pool in layout.pools:
            self._heed_pool(pool, short.sum(1), unserved)
        self.requests.waiting[layout.own] = self.backordering[:, None]
        waits = layout.borrows_then_waits
        if len(waits):
            tie = tie_of(flows.unserved[waits], flows.pull[waits])
            by_level = chance_by_level(
                copula, walks.site[waits], short[waits], unserved[waits], tie
            )
            self.requests.waiting[layout.own[waits]] *= by_level
        self._balance_covariances(copula, flows)

    def _heed_pool(self, pool: Pool, short: Floats, unserved: Floats) -> None:
        """Raise `unserved`, by walk, to what the total says, and lessen the loans to match."""
        layout = self.layout
        members = pool.walks
        if (self.asking[members] < 1).any():  # demand leaves before the pool is empty
            return
        of_demand = unserved_in(pool, layout.walks, self.shelves, self.backordering)
        raised = np.clip(of_demand / (short[members] + TINY), unserved[members], 1)
        factor = np.ones(len(unserved))
        factor[members] = (1 - raised) / (1 - unserved[members] + TINY)
        self.requests.reaching[layout.loans] *= factor[layout.walks.walk[layout.loans], None]
        unserved[members] = raised

    def _balance_covariances(self, copula: Copula, flows: Flows) -> None:
        """Move each correlation to where the pair's covariance grows as fast as it decays."""
        time = np.maximum(self.shelves.time, 1e-100)
        decay = 1 / time
        pair_decay = decay + decay[:, None]
        # Orders that one demand causes share their luck, so they overlap for the shorter time.
        together = (flows.joint + flows.joint.T) * np.minimum(time, time[:, None])
        covariance, slope = covariance_of(copula)
        imbalance = flows.drift + flows.drift.T + pair_decay * (together - covariance)

        # A site that runs low gives less, which damps its level beyond the decay.
        variance = covariance.diagonal() + 1e-12
        damping = decay + np.maximum(-flows.drift.diagonal(), 0) / variance
        change = imbalance / (damping + damping[:, None]) / (slope + 1e-9)
        limit = BOLDEST * (1 - self.correlation**2) + TINY
        self._set_correlation(self.correlation + np.clip(change, -limit, limit))
