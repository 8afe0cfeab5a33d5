"""Control variates: take out of each replication the luck that can be measured.

Three things have a known mean of zero at every site: its demand less the rate; its orders' lead
times less their mean; and, since Poisson arrivals see time averages, the demand that found its
shelf empty less the rate times the time for which it was. Regressing on the last one is what using
time averages in place of counts comes to.
"""

import numpy as np

from scenarios.measures import Tally
from scenarios.network import LATERAL, LOCAL, Network
from scenarios.support.arrays import Floats

LEAD_LUCK, EMPTY = range(2)
"""The rows of `Tally.signals`."""
FEWEST_REPLICATIONS = 20
REPLICATIONS_PER_CONTROL = 6
FEWEST_EVENTS = 10
"""In a replication. A rarer count is too far from normal to be adjusted."""


def controls(network: Network, tally: Tally, ruled: bool) -> Floats:
    """By [replication, site, kind]."""
    found = np.zeros((len(tally.served), network.size + 1, 3))
    found[..., 0] = tally.signals[:, LEAD_LUCK]
    demanded, review = tally.served.sum(-1), network.scenario.review
    found[:, :-1, 1] = (demanded - network.demand).sum(-1)
    if not (ruled or review or network.lumpy or network.scenario.policy):
        plain = network.reserve == 0
        missed = ((demanded - tally.served[..., LOCAL]) * plain).sum(-1)
        found[:, :-1, 2] = missed - (network.demand * plain).sum(-1) * tally.signals[:, EMPTY, :-1]
    return found


def adjusted(network: Network, tally: Tally, length: float, ruled: bool) -> tuple[Tally, int]:
    """The replications with the controls' effect removed, and the degrees of freedom that took.

    Flows are adjusted before any figure is formed, so shares still sum to 1 and totals add up.
    What is left is spread out about its mean, so that it shows the noise of the fit too.
    """
    count, size = len(tally.served), network.size
    if count < FEWEST_REPLICATIONS:
        return tally, 0
    every = controls(network, tally, ruled)
    if 3 * (size + 1) * REPLICATIONS_PER_CONTROL <= count:
        chosen = np.broadcast_to(every.reshape(count, 1, -1), (count, size + 1, every[0].size))
    else:
        whole = every[:, :-1].sum(1)
        if network.central:
            whole[:, 2] = every[:, -1, 0]
        whole = whole[:, : 2 + bool(network.central or count >= 6 * REPLICATIONS_PER_CONTROL)]
        chosen = np.concatenate([every, np.repeat(whole[:, None], size + 1, 1)], -1)
    weights, effects, used = _projection(chosen.transpose(1, 0, 2))
    # The slopes' own noise counts by how far the controls' means fell from zero.
    leverage = np.einsum("sk,skr->sr", effects.mean(1), weights)
    spread = np.sqrt(1 + count * (leverage**2).sum(1))[:, None, None]

    def adjust(flows: Floats, site: np.ndarray, events: Floats) -> Floats:
        """`flows` are by [replication, entry, ...]; each takes its `site`'s controls."""
        flat = flows.reshape(count, len(site), -1).transpose(1, 0, 2)
        slopes = weights[site] @ (flat - flat[:, :1])
        luck = effects[site] @ slopes
        rest = flat - flat[:, :1] - luck
        luck -= (spread[site] - 1) * (rest - rest.mean(1, keepdims=True))
        change = luck.transpose(1, 0, 2).reshape(flows.shape)
        return np.asarray(flows - change * (events.mean(0) * length >= FEWEST_EVENTS))

    sites = np.arange(size + 1)
    served = adjust(tally.served, sites[:-1], tally.served)
    # Backorders over the time that one lasts are about as many as there are.
    queued = tally.backorders / max(network.resupply_time.max(), 1e-300)
    changes = {
        "served": served,
        "backorders": adjust(tally.backorders, sites, queued),
        "on_hand": adjust(tally.on_hand, sites, tally.orders),
        "orders": adjust(tally.orders, sites, tally.orders),
    }
    if network.links:
        changes["lent"] = adjust(
            tally.lent, network.asker, tally.served[..., LATERAL][:, network.asker]
        )
    return tally._replace(**changes), used


def _projection(controls: Floats) -> tuple[Floats, Floats, int]:
    """Least squares for each site's [replication, control] matrix: what turns flows into slopes,
    the scaled controls, and the most independent controls at any site."""
    spread = controls.std(1, keepdims=True)
    real = spread > 1e-9 * spread.max(initial=0)
    scaled = np.divide(controls, spread, out=np.zeros(controls.shape), where=real)
    centred = scaled - scaled.mean(1, keepdims=True)
    weights = np.linalg.pinv(centred, rcond=1e-7)
    return weights, scaled, round(np.einsum("skr,srk->s", weights, centred).max())
