"""The routes that demands are expected to take, given the shelves, in place of the counted ones.

Poisson arrivals see time averages. So the looks of all arrivals, or the time for which a shelf is
empty, tell a route's share with less noise than its count does. Both rest on a second statement
of how a demand is served. The model has the last word: where its counts differ, they stand.
"""

import math

import numpy as np
from scipy.special import kl_div

from scenarios.measures.tally import Tally, total_by
from scenarios.model.routes import BACKORDER, EMERGENCY, LATERAL, LOCAL, ROUTES
from scenarios.network import Network
from scenarios.support.arrays import Floats, ratio
from sim import looks

RISK = 1e-6
"""The chance that a sound run falls back to its counts."""
FEWEST_BACKORDERS = 10
"""Where fewer are expected, a run may meet none, and scaling their waits would bias them down."""
COUNTS_STAND = "the model's own counts are used"


def expected_routes(network: Network, tally: Tally) -> Floats | None:
    """By [replication, site, class, route]; None where nothing is known but the counts."""
    if tally.expected.any():
        return tally.expected
    stands_alone = not (network.links or network.ships_direct or network.reserve.any())
    if network.keys - looks.COVERS or not stands_alone:
        return None
    missed = network.demand * np.clip(tally.empty, 0, 1)[..., None]
    expected = np.zeros(tally.served.shape)
    expected[..., LOCAL] = network.demand - missed
    expected[..., BACKORDER] = np.where(network.backorders, missed, 0)
    expected[..., EMERGENCY] = np.where(network.backorders, 0, missed)
    return expected


def missed_at_shelf(network: Network, served: Floats) -> Floats:
    """By [replication, site]: units that found the shelf empty, of the classes not held off."""
    return np.asarray(
        np.where(network.reserve == 0, served.sum(-1) - served[..., LOCAL], 0).sum(-1)
    )


def missed_by_time(network: Network, tally: Tally) -> Floats:
    """What `missed_at_shelf` should be: those classes' demand while the shelf was empty."""
    return np.asarray(np.where(network.reserve == 0, network.demand, 0).sum(-1) * tally.empty)


def disagreement(network: Network, tally: Tally, length: float) -> str | None:
    """A note on the count that is furthest from what was expected, if chance cannot explain it.

    A count varies about its expectation no more than a Poisson number does. So the chance of so
    large a deviance is at most its negative exponential (Chernoff's bound), however short the run.
    """
    if network.keys - looks.COVERS:
        return None
    pairs = {
        "an empty shelf": (missed_at_shelf(network, tally.served), missed_by_time(network, tally))
    }
    if (expected := expected_routes(network, tally)) is not None:
        for number, route in enumerate(ROUTES):
            by_site = tally.served[..., number].sum(-1), expected[..., number].sum(-1)
            pairs[f"the route `{route.name}`"] = by_site
    by_site_and_in_all = np.array(list(pairs.values())).sum(2) * length  # [pair, side, site]
    units = np.concatenate([by_site_and_in_all, by_site_and_in_all.sum(-1, keepdims=True)], -1)
    counted, foreseen = np.maximum(units, 0).transpose(1, 0, 2)
    deviance = kl_div(counted, foreseen)
    pair, site = np.unravel_index(deviance.argmax(), deviance.shape)
    if deviance[pair, site] <= math.log(2 * deviance.size / RISK):
        return None
    place = [*(f"at {name!r}" for name in network.names), "in all"][site]
    return (
        f"{COUNTS_STAND}, since {counted[pair, site]:,.0f} units met {list(pairs)[pair]} {place}, "
        f"where the shelves foretold {foreseen[pair, site]:,.0f}; unless you changed the model, "
        "this is a fault in sparesim"
    )


def as_expected(network: Network, tally: Tally, expected: Floats, length: float) -> Tally:
    """The replications with the expected demands on each route, in place of the counted ones.

    What goes with a route follows it, at its mean for a demand: the lenders, and the waits.
    """
    change = expected - tally.served
    more_lent = change[..., LATERAL][:, network.asker] * _share_of_each_lender(network, tally)
    counted = tally.served[..., BACKORDER].mean(0)
    is_common = expected[..., BACKORDER].sum(0) * length >= FEWEST_BACKORDERS
    more_waiting = ratio(change[..., BACKORDER], counted, 0.0) * is_common
    return tally._replace(
        served=expected,
        lent=tally.lent + more_lent,
        demands=expected.sum(-1),
        served_whole=expected[..., LOCAL],
        backorders=tally.backorders + more_waiting * tally.backorders.mean(0),
        late=tally.late + more_waiting * tally.late.mean(0),
    )


def _share_of_each_lender(network: Network, tally: Tally) -> Floats:
    """By [link, class]: its part of what the asker borrows. Equal parts, if none was counted."""

    def of_asker(amounts: Floats) -> Floats:
        return total_by(network.asker, amounts, network.size)[network.asker]

    lent = tally.lent.mean(0)
    weights = np.where(of_asker(lent) > 0, lent, network.open_links)
    return ratio(weights, of_asker(weights), 0.0)
