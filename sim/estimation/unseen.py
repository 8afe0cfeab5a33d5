"""What a run may have been too short to see: the size of an event that it has hardly met."""

import numpy as np

from scenarios.measures.figures import units_on_time
from scenarios.measures.rows import layout_of
from scenarios.measures.scales import one_event
from scenarios.measures.tally import Tally
from scenarios.model.routes import LATERAL
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats

ROUNDING = 1e-12


def event_sizes(network: Network, counted: Tally, estimated: Tally, any_route: bool) -> Floats:
    """By figure, rows and then links: what one cluster of unseen events adds to its numerator.

    The replications are given as `counted`, and as `estimated` with the control variates. Under a
    user's rule, `any_route` may be taken.
    """
    # A stockout lasts, so the units that it hits come together: a lump, and the demand of a part
    # of the lead time. That part shrinks as the pipeline grows, but not below a tenth.
    pipeline = network.sum_below(network.demand.sum(-1)) * network.resupply_time
    cluster = network.sizes.variance_to_mean + np.maximum(np.sqrt(pipeline), pipeline / 10)
    by_class = cluster[..., None]

    by_route = _doubt(_is_a_part(estimated.served, estimated.served.sum(-1, keepdims=True)))
    on_time = _is_a_part(units_on_time(network, counted), counted.served.sum(-1))
    replaced = cluster * _doubt(counted.orders + counted.repairs > 0)
    weights = Tally.zeros(network, cluster.shape[:-1])._replace(
        served=by_class[..., None] * by_route,
        lent=(by_class * by_route[..., LATERAL])[..., network.asker, :],
        served_whole=np.maximum(by_class / network.sizes.variance_to_mean[..., None], 1)
        * _doubt(_is_a_part(estimated.served_whole, estimated.demands)),
        backorders=by_class * _doubt(counted.backorders > 0),
        late=by_class * _doubt(on_time),
        owed_below=cluster * _doubt(counted.owed_below > 0),
        on_hand=replaced,
        orders=replaced,
    )
    rows = one_event(network, weights)
    if any_route:
        rows = np.maximum(rows, layout_of(network).is_share)

    is_open = network.open_links.any(-1) | any_route | network.rebalances
    used = counted.lent.sum(-1) + counted.moved > 0
    return np.concatenate([rows, is_open * cluster[..., network.asker] * _doubt(used)], -1)


def _is_a_part(units: Floats, demanded: Floats) -> Bools:
    """Whether these are some of the units demanded, but not all."""
    return (units > ROUNDING * demanded) & (units < (1 - ROUNDING) * demanded)


def _doubt(seen: Bools) -> Floats:
    """The chance that the events of all the replications that saw one are smaller than usual.

    Once a few have, their own spread tells how large such events are.
    """
    return np.asarray(0.5 ** seen.sum(0))
