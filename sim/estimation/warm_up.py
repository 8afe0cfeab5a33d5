"""How much to delete: MSER-5 on pilot runs, and never less than ten lead times."""

from typing import NamedTuple

import numpy as np

from scenarios.measures.tally import total_by
from scenarios.network import Network
from scenarios.support.arrays import Floats, ratio
from sim.estimation.replication import PILOT, Simulator

LEAD_TIMES = 10
CYCLE_DEMANDS = 100_000
"""The most that is deleted for the sake of long order cycles."""
PILOTS = 5
BATCH = 5
POINTS = 500
# Demands in a pilot run.
SHORTEST = 2_000
LONGEST = 2_000_000


class WarmUp(NamedTuple):
    time: float
    settled: bool
    clock: Floats
    on_order: Floats
    """What demands found on order at their warehouse, averaged over the pilots, at `clock`."""


def floor(network: Network) -> Floats:
    """Ten times the slowest resupply, and two order cycles where those start out of balance.

    It is one number for a network, and by item for `StockPoints`.
    """
    times = _slowest(network)
    if review := network.scenario.review:
        times += np.where(network.reviews, review.period, 0)
    used = np.array(network.demand.any(-1))
    used[..., network.lender] = True
    resupply = np.where(used, times + network.sum_above(times), 0.0).max(-1)
    if not network.owned_varies.any():
        return np.asarray(LEAD_TIMES * resupply)
    cycle = np.where(network.owned_varies, _cycles(network), 0.0).max(-1)
    longest = ratio(np.array(float(CYCLE_DEMANDS)), network.demand.sum((-2, -1)), 0.0)
    return np.asarray(LEAD_TIMES * resupply + np.minimum(2 * cycle, longest))


def _cycles(network: Network) -> Floats:
    """By site, the time between two orders; 0 if it never orders.

    A lender without customers counts with all that it could be asked for.
    """
    own = network.demand.sum(-1)
    askers = network.demand[..., network.asker, :] * network.open_links
    given = np.where(own > 0, own, total_by(network.lender, askers, network.size).sum(-1))
    ordered = network.passed_up(given) * (1 - network.repair_share)
    return np.where(network.never_orders, 0.0, ratio(network.lot, ordered, 0.0))


def _slowest(network: Network) -> Floats:
    """By site, the longer of its order and repair times. A long tail counts by its residual."""

    def stretched(means: Floats, cvs: list[float]) -> Floats:
        return np.asarray(means * np.maximum(1, (1 + np.square(cvs)) / 2))

    of_orders = [site.lead_time.cv for site in network.sites]
    of_repairs = [site.repair.lead_time.cv if site.repair else 0.0 for site in network.sites]
    return np.maximum(
        stretched(network.lead_time, of_orders), stretched(network.repair_time, of_repairs)
    )


def mser(series: Floats) -> int:
    """How many points to delete so that the standard error of the rest's mean is least."""
    means = series[: len(series) // BATCH * BATCH].reshape(-1, BATCH).mean(1)
    kept = np.arange(len(means), 0, -1)
    tail = (means - means[-1])[::-1]
    total = np.cumsum(tail)[::-1]
    squares = np.cumsum(tail**2)[::-1]
    statistic = (squares - total**2 / kept) / kept**2
    return BATCH * int(statistic[: len(means) * 3 // 4].argmin())


def find(simulator: Simulator) -> WarmUp:
    """Lengthen the pilots until MSER cuts in their first half, and delete twice that cut."""
    rate = simulator.source.rate
    least = float(floor(simulator.network))
    if not rate:
        return WarmUp(0.0, True, np.zeros(0), np.zeros(0))
    demands = min(max(SHORTEST, 4 * least * rate), LONGEST)
    while True:
        series = np.mean([_pilot(simulator, n, demands / rate) for n in range(PILOTS)], axis=0)
        clock = np.arange(POINTS) * demands / rate / POINTS
        cut = mser(series)
        if (settled := cut < POINTS / 2) or demands * 4 > LONGEST:
            return WarmUp(max(least, 2 * float(clock[cut])), settled, clock, series)
        demands *= 4


def _pilot(simulator: Simulator, number: int, length: float) -> Floats:
    blocks = simulator.advance(*simulator.start(PILOT, number), length)
    found = np.concatenate([block.copy() for block in blocks])
    edges = np.linspace(0, len(found), POINTS + 1).astype(int)
    return np.add.reduceat(found, edges[:-1]) / np.diff(edges)
