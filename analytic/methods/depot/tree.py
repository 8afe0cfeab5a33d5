"""METRIC's pass down a tree: a supplier's backorders are part of the pipelines below it.

A site's pipeline holds its units in repair, those on their way, and those that its supplier owes
it. Each unit that a supplier owes is for a given site or customer class by that one's share of the
requests.
"""

import numpy as np

from analytic.method import Solution
from analytic.methods.depot import lateness
from analytic.methods.depot.shelves import Shelves, negative_binomial, shelf
from analytic.methods.depot.stage import NOTHING_OWED, Backlog, Stage
from scenarios.measures.tally import tally_from_shares
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import ratio


def solve(network: Network, *, with_variance: bool) -> Solution:
    """The whole network. Pipelines are negative binomial `with_variance`, and otherwise Poisson."""
    stages = _stages(network, with_variance)
    shelves = Shelves.of(stage.shelf for stage in stages)
    requests = np.array([stage.requests for stage in stages])
    backorders = shelves.backorders[:, None] * ratio(network.demand, requests[:, None], 0.0)
    from_below = requests - network.demand.sum(1)
    tally = tally_from_shares(
        network,
        fill=shelves.available[:, None],
        lent=np.zeros(network.keep.shape),
        on_hand=shelves.on_hand,
        backorders=backorders,
        owed_below=shelves.backorders * ratio(from_below, requests, 0.0),
        late=lateness.late_shares(network, stages),
    )
    return Solution(tally, notes=lateness.notes(network, stages))


def _stages(network: Network, with_variance: bool) -> list[Stage]:
    """By site. Each is worked out after its supplier."""
    requests = network.passed_up(network.demand.sum(1))
    repaired = requests * network.repair_share
    ordered = requests - repaired
    backlogs = {NOBODY: NOTHING_OWED}
    stages = {}
    for s in reversed(network.upward):
        site = network.sites[s]
        above = backlogs[int(network.supplier[s])]
        mean = repaired[s] * network.repair_time[s]
        mean += ordered[s] * (network.lead_time[s] + above.mean_wait)
        excess = 0.0
        if with_variance:
            excess = ordered[s] ** 2 * above.wait_variance
        pipeline = negative_binomial(mean, excess, site.stock)
        stages[s] = Stage(
            site=site,
            requests=requests[s],
            repaired=repaired[s],
            ordered=ordered[s],
            above=above,
            excess=excess,
            shelf=shelf(pipeline, site.stock),
        )
        if network.supplies[s]:
            backlogs[s] = Backlog.of(pipeline, site.stock, requests[s])
    return [stages[s] for s in range(network.size)]
