"""Control variates: take out of each replication the luck that can be measured.

First, the demands that took each route give way to those that the shelves let one expect (see
`expected_routes`). Then the flows are regressed on what has a known mean of zero at every site: its
demand less the rate; its orders' lead times less their mean; and, since Poisson arrivals see time
averages, the demand that found its shelf empty less the rate times the time for which it was.
"""

from typing import NamedTuple

import numpy as np

from scenarios.measures.tally import Tally
from scenarios.model.routes import LATERAL
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from sim import looks
from sim.estimation.expected_routes import (
    as_expected,
    expected_routes,
    missed_at_shelf,
    missed_by_time,
)

FEWEST_REPLICATIONS = 20
REPLICATIONS_PER_CONTROL = 6
FEWEST_EVENTS = 10
"""In a replication. A rarer count is too far from normal to be adjusted."""


class Controls(NamedTuple):
    """Each is by [replication, site]."""

    lead_times: Floats
    demand: Floats
    empty_shelf: Floats
    empty_shelf_as_seen: Floats | None
    """By the expected demands, where there are any."""


def measured(network: Network, tally: Tally, by_the_shelves: bool) -> Controls:
    """A control that does not apply to the network is 0."""
    empty_shelf = np.zeros(tally.empty.shape)
    as_seen = None
    if by_the_shelves and network.keys <= looks.COVERS:
        by_time = missed_by_time(network, tally)
        empty_shelf = missed_at_shelf(network, tally.served) - by_time
        if tally.expected.any():
            as_seen = missed_at_shelf(network, tally.expected) - by_time
    demand = (tally.served.sum(-1) - network.demand).sum(-1)
    return Controls(tally.lead_luck, demand, empty_shelf, as_seen)


def _chosen(network: Network, controls: Controls) -> Floats:
    """The controls that each site's flows are regressed on, by [site, replication, control]."""
    own = np.stack([control for control in controls if control is not None], -1)
    count, size, kinds = own.shape
    sites = max(size, len(network.leaves) + 1)
    if kinds * sites * REPLICATIONS_PER_CONTROL <= count:
        return np.broadcast_to(own.reshape(count, -1), (size, count, size * kinds))
    totals = [controls.lead_times[:, network.leaves].sum(1), controls.demand.sum(1)]
    if network.has_suppliers:
        totals.append(controls.lead_times[:, network.supplies].sum(1))
    elif 2 * kinds * REPLICATIONS_PER_CONTROL <= count:
        totals.append(controls.empty_shelf.sum(1))
    shared = np.broadcast_to(np.stack(totals, -1), (size, count, len(totals)))
    return np.concatenate([own.transpose(1, 0, 2), shared], -1)


class Regression:
    """Least squares on each site's controls."""

    def __init__(self, controls: Floats) -> None:
        deviation = controls.std(1, keepdims=True)
        varies = deviation > 1e-9 * deviation.max(initial=0)
        self.scaled = np.divide(controls, deviation, out=np.zeros(controls.shape), where=varies)
        centred = self.scaled - self.scaled.mean(1, keepdims=True)
        self.to_slopes = np.linalg.pinv(centred, rcond=1e-7)
        self.fitted: int = round(np.einsum("skr,srk->s", self.to_slopes, centred).max())
        """The most independent controls at any site."""
        # The slopes' own noise counts by how far the controls' means fell from zero.
        leverage = np.einsum("sk,skr->sr", self.scaled.mean(1), self.to_slopes)
        self.widening = np.sqrt(1 + controls.shape[1] * (leverage**2).sum(1))[:, None, None]

    def luck(self, flows: Floats, site: Ints) -> Floats:
        """What to take out of flows by [replication, entry, ...]. Each entry has its `site`.

        What is left is spread out about its mean, so that it shows the noise of the fit too.
        """
        by_entry = flows.reshape(len(flows), len(site), -1).transpose(1, 0, 2)
        shifted = by_entry - by_entry[:, :1]  # a flow that never varies is then exactly 0
        luck = self.scaled[site] @ (self.to_slopes[site] @ shifted)
        rest = shifted - luck
        luck -= (self.widening[site] - 1) * (rest - rest.mean(1, keepdims=True))
        return np.asarray(luck.transpose(1, 0, 2).reshape(flows.shape))


def adjusted(
    network: Network, tally: Tally, length: float, by_the_shelves: bool
) -> tuple[Tally, int]:
    """The replications with the controls' effect removed, and the degrees of freedom that took.

    Flows are adjusted before any figure is formed, so shares still sum to 1 and totals add up.
    `by_the_shelves` says that demands took the routes that the scenario's keys foretell.
    """
    controls = measured(network, tally, by_the_shelves)
    if by_the_shelves and (expected := expected_routes(network, tally)) is not None:
        tally = as_expected(network, tally, expected, length)
    if len(tally.served) < FEWEST_REPLICATIONS:
        return tally, 0
    regression = Regression(_chosen(network, controls))
    every_site = np.arange(network.size)

    def adjust(flows: Floats, events: Floats, site: Ints = every_site) -> Floats:
        """`events` are the rates of what makes up each flow."""
        is_common = events.mean(0) * length >= FEWEST_EVENTS
        if not is_common.any():
            return flows
        return np.where(is_common, flows - regression.luck(flows, site), flows)

    # Backorders over the time that one lasts are about as many as there are.
    lasts = max(network.resupply_time.max(), 1e-300)
    lent = tally.lent
    if network.links:
        lent = adjust(lent, tally.served[..., LATERAL][:, network.asker], network.asker)
    broken = tally.demands - tally.served_whole
    served_whole = adjust(tally.served_whole, tally.served_whole)
    changed = tally._replace(
        served=adjust(tally.served, tally.served),
        lent=lent,
        demands=served_whole + adjust(broken, broken),
        served_whole=served_whole,
        backorders=adjust(tally.backorders, tally.backorders / lasts),
        late=adjust(tally.late, tally.late),
        owed_below=adjust(tally.owed_below, tally.owed_below / lasts),
        on_hand=adjust(tally.on_hand, tally.orders + tally.repairs),
        orders=adjust(tally.orders, tally.orders),
        repairs=adjust(tally.repairs, tally.repairs),
    )
    return changed, regression.fitted
