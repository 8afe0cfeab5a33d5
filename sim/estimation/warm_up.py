"""How much to delete: MSER-5 on pilot runs, and never less than ten lead times."""

from typing import NamedTuple

import numpy as np

from scenarios.network import Network
from scenarios.support.arrays import Floats
from sim.estimation.replication import PILOT, Simulator

LEAD_TIMES = 10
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


def floor(network: Network) -> float:
    """Ten times the slowest resupply. A long-tailed lead time counts with its mean residual."""
    times = np.array(
        [s.lead_time.mean * max(1, (1 + s.lead_time.cv**2) / 2) for s in network.sites]
    )
    if review := network.scenario.review:
        times += np.where(network.reviews, review.period, 0)
    used = np.any(network.demand, axis=1)
    used[network.lender] = True
    return float(LEAD_TIMES * (times + network.sum_above(times))[used].max(initial=0))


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
    least = floor(simulator.network)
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
