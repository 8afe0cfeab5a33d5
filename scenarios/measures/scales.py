"""The natural size of each row's figure, against which one near zero is judged."""

import numpy as np

from scenarios.measures.figures import fractions
from scenarios.measures.metrics import METRICS, Total
from scenarios.measures.rows import COLUMN, empty_grid, layout_of
from scenarios.measures.tally import Tally, stacked, total_by
from scenarios.model.routes import BACKORDER
from scenarios.network import Network
from scenarios.support.arrays import Floats, ratio

_SUMMED_COLUMNS = [COLUMN[m.name] for m in METRICS.values() if m.total is Total.SUM]


def row_demand(network: Network) -> Floats:
    """The demand rate behind each row."""
    return _behind_rows(network, network.demand)


def _behind_rows(network: Network, amounts: Floats) -> Floats:
    """For each row, the sum of amounts by [site, class] over the demand that it rests on.

    A supplier's stock and cost also rest on the demand below it.
    """
    grid = empty_grid(network)
    grid[:-1, :-1] = amounts[..., None]
    grid[:-1, -1] = amounts.sum(1)[:, None]
    grid[-1] = grid.sum(0)
    grid[:-1, -1, _SUMMED_COLUMNS] = network.sum_below(amounts.sum(1))[:, None]
    return layout_of(network).pick(grid)


def effect_of(network: Network, change: Tally) -> Floats:
    """How much each row's numerator rises when this is added to a tally."""
    with_it, without = fractions(network, stacked([change, Tally.zeros(network)])).top
    return np.asarray(with_it - without)


def one_event(network: Network) -> Floats:
    """How far one unit that takes an unusual route could move each row's numerator.

    It is 0 where nothing can vary.
    """
    routes = network.open_routes
    time = network.resupply_time
    has_choice = routes.sum(-1, keepdims=True) > 1
    lenders = total_by(network.asker, network.open_links.astype(float), network.size)
    each_stream_once = Tally.zeros(network)._replace(
        served=(routes & has_choice).astype(float),
        lent=network.open_links / np.maximum(lenders, 1)[network.asker],
        backorders=np.where(routes[..., BACKORDER], time[:, None], 0.0),
        owed_below=np.where(network.supplies, time, 0.0),
        on_hand=np.where(network.stock > 0, time, 0.0),
        orders=np.ones(network.size),
    )
    if not network.demand.any():
        return np.zeros(len(layout_of(network)))
    streams = _behind_rows(network, (network.demand > 0).astype(float))
    return ratio(effect_of(network, each_stream_once), np.maximum(streams, 1))


def scale(network: Network) -> Floats:
    """What counts as a large change in each row, whatever its value."""
    rows = layout_of(network)
    event = one_event(network)
    large = np.where(rows.is_share, 0.1, 1.0)
    large = np.where(rows.metric == "waiting_time", event, large)
    return np.where(rows.metric == "cost", event * row_demand(network), large)
