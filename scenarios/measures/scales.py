"""The natural size of each row's figure, against which one near zero is judged."""

import numpy as np

from scenarios.measures.figures import fractions, in_time
from scenarios.measures.metrics import METRICS, Total
from scenarios.measures.rows import COLUMN, empty_grid, layout_of
from scenarios.measures.tally import Tally, stacked, total_by
from scenarios.model.routes import BACKORDER, LATERAL, LOCAL
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats, ratio

_SUMMED_COLUMNS = [COLUMN[m.name] for m in METRICS.values() if m.total is Total.SUM]


def row_demand(network: Network) -> Floats:
    """The demand rate behind each row: in units, but in orders for `order_fill_rate`."""
    units = _behind_rows(network, network.demand)
    rows = layout_of(network)
    if not rows.has("order_fill_rate"):
        return units
    orders = _behind_rows(network, network.demand / network.sizes.mean[..., None])
    return np.where(rows.metric == "order_fill_rate", orders, units)


def _behind_rows(network: Network, amounts: Floats) -> Floats:
    """For each row, the sum of amounts by [..., site, class] over the demand that it rests on.

    A supplier's stock and cost also rest on the demand below it.
    """
    grid = empty_grid(network, amounts.shape[:-2])
    grid[..., :-1, :-1, :] = amounts[..., None]
    if layout_of(network).has("on_time_fraction"):
        grid[..., :-1, :-1, COLUMN["on_time_fraction"]] *= np.isfinite(network.response_time)
    grid[..., -1, :] = grid.sum(-2)
    grid[..., -1, :, :] = grid.sum(-3)
    by_site = grid[..., :-1, -1, :]
    by_site[..., _SUMMED_COLUMNS] = network.sum_below(amounts.sum(-1))[..., None]
    return layout_of(network).pick(grid)


def effect_of(network: Network, change: Tally) -> Floats:
    """How much each row's numerator rises when this is added to a tally."""
    nothing = Tally.zeros(network, network.stock.shape[:-1])
    with_it, without = fractions(network, stacked([change, nothing])).top
    return np.asarray(with_it - without)


def one_event(network: Network, weights: Tally | None = None) -> Floats:
    """How far one unit that takes an unusual route could move each row's numerator.

    It is 0 where nothing can vary. `weights` count each flow's unit so many times.
    """
    routes = network.open_routes
    time = network.resupply_time
    has_choice = routes.sum(-1, keepdims=True) > 1
    lenders = total_by(network.asker, network.open_links.astype(float), network.size)
    each_stream_once = Tally.zeros(network, network.stock.shape[:-1])._replace(
        served=(routes & has_choice).astype(float),
        lent=network.open_links / np.maximum(lenders, 1)[..., network.asker, :],
        served_whole=(routes & has_choice)[..., LOCAL].astype(float),
        backorders=np.where(routes[..., BACKORDER], time[..., None], 0.0),
        owed_below=np.where(network.supplies, time, 0.0),
        on_hand=np.where(network.stock > 0, time, 0.0),
        orders=np.ones(network.stock.shape),
    )
    if weights:
        each_stream_once = Tally(*map(np.multiply, each_stream_once, weights))
    streams = _behind_rows(network, (network.demand > 0).astype(float))
    event = ratio(effect_of(network, each_stream_once), np.maximum(streams, 1))
    event *= np.expand_dims(network.demand.any((-2, -1)), -1)
    rows = layout_of(network)
    if rows.has("on_time_fraction"):
        varies = _may_be_late_or_not(network).astype(float)
        weighted = varies * weights.late if weights else varies
        late = ratio(_behind_rows(network, weighted), _behind_rows(network, varies), 0.0)
        event = np.where(rows.metric == "on_time_fraction", late, event)
    for row in np.flatnonzero(rows.metric == "availability"):  # a machine is down for the wait
        event[..., row] = event[..., rows.row[rows.warehouse[row], ALL, "waiting_time"]]
    return event


def _may_be_late_or_not(network: Network) -> Bools:
    """By [site, class]: whether some units can be on time while others are not."""
    quick = in_time(network)
    routes = network.open_routes.copy()
    routes[..., LATERAL] = False

    def any_of(by_route: Bools, by_link: Bools) -> Bools:
        links = total_by(network.asker, (network.open_links & by_link).astype(float), network.size)
        return np.asarray((routes & by_route).any(-1) | (links > 0))

    may_be_late = any_of(~quick.by_route, ~quick.by_link) | routes[..., BACKORDER]
    return any_of(quick.by_route, quick.by_link) & may_be_late


def scale(network: Network) -> Floats:
    """What counts as a large change in each row, whatever its value."""
    rows = layout_of(network)
    event = one_event(network)
    large = np.where(rows.is_share, 0.1, 1.0)
    large = np.where(rows.metric == "waiting_time", event, large)
    return np.where(rows.metric == "cost", event * row_demand(network), large)
