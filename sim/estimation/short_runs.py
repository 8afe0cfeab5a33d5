"""Short runs of many items at once, with no Python between them.

An `Experiment` takes milliseconds to set up, and a slow item's whole simulation takes less.
"""

import numpy as np

from scenarios.measures.figures import Figures
from scenarios.measures.tally import Tally
from scenarios.model import keys_in_use
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Bools, Floats, Ints, ratio
from sim import many_items
from sim.compiled.engine import CompiledEngine
from sim.compiled.start import state_for_runs
from sim.estimation import intervals, unseen, warm_up
from sim.estimation.intervals import Sample, Unseen
from sim.source import Source

COVERS = (
    keys_in_use.BASIC | keys_in_use.LENDING | keys_in_use.RESUPPLY | {"rule", "demand_size"}
) - {"repair_servers"}
"""With these, the start is forgotten within the usual warm-up, so no pilots are needed."""
REPLICATIONS = 10
MOST_DEMANDS = 100_000
"""For one item, warm-up included. A longer run gains more by the control variates."""


def suits(points: StockPoints, demands: Ints) -> Bools:
    """By item: whether so many demands can be simulated here."""
    sites = points.sites
    has_shops = any(site.repair and site.repair.servers for site in sites)
    has_other_sizes = any(
        s.demand_size and s.demand_size.distribution != "geometric" for s in sites
    )
    if points.keys - COVERS or has_shops or has_other_sizes:
        return np.zeros(len(points), bool)
    # What a supplier can use of its batches depends on how it starts; see `Source.starting_stock`.
    starts_freely = (points.quantity[:, points.supplies] == 1).all(1)
    return np.asarray(starts_freely & (demands_in_all(points, demands) <= MOST_DEMANDS))


def demands_in_all(points: StockPoints, demands: Ints | int = 0) -> Floats:
    """By item: how many demands its replications take, with their warm-up."""
    return np.asarray(REPLICATIONS * _rate(points) * _stops(points, demands)[:, -1])


def _rate(points: StockPoints) -> Floats:
    """By item: demands per time unit."""
    return np.asarray((points.demand.sum(-1) / points.sizes.mean).sum(-1))


def _stops(points: StockPoints, demands: Ints | int) -> Floats:
    """By item: the end of the warm-up, and of a replication, which lasts at least as long again."""
    deleted = warm_up.floor(points)
    length = np.maximum(ratio(np.divide(demands, REPLICATIONS), _rate(points), 1.0), deleted)
    return np.column_stack([deleted, deleted + length])


def simulate(points: StockPoints, demands: Ints, seeds: list[int]) -> Figures:
    """The items' figures, by [item, row], from plain counts."""
    source = Source(points.shape)
    stops = _stops(points, demands)
    block = many_items.draw(points, source, seeds, stops, REPLICATIONS)
    engine = CompiledEngine.for_runs(state_for_runs(source, points, _starts(points, seeds)), source)
    readings = Tally.zeros(points, (len(points) * REPLICATIONS * many_items.STOPS,))
    engine.run_and_read(block, readings)

    length = stops[:, 1] - stops[:, 0]

    def per_time_unit(counts: Floats) -> Floats:
        """By [replication, item, ...]."""
        by_run = (counts[1::2] - counts[0::2]).reshape(len(points), REPLICATIONS, *counts.shape[1:])
        return np.asarray(by_run.swapaxes(0, 1) / length.reshape(-1, *[1] * (counts.ndim - 1)))

    counted = Tally(*map(per_time_unit, readings))
    sample = Sample.of(points, counted, controls=0)
    event = unseen.event_sizes(points, counted, counted, any_route=False)
    event = ratio(event, sample.bottom.sum(0) * length[:, None])
    return intervals.estimate(sample, Unseen(event, np.zeros(event.shape)), points.ends)


def _starts(points: StockPoints, seeds: list[int]) -> Ints:
    """By [item, replication, site]: the units on hand, at a random point of each order cycle."""
    start = np.repeat(points.stock[:, None], REPLICATIONS, 1)
    if not points.batched:
        return start
    uniform = np.array([np.random.default_rng(seed).random(start.shape[1:]) for seed in seeds])
    start -= (uniform * points.lot[:, None]).astype(np.int64)
    start = np.where(points.never_orders[:, None], points.lowest_position[:, None], start)
    return np.where(start < 0, start % points.quantity[:, None], start)
