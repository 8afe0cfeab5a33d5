"""The share of demand that is backordered for longer than a given time t.

Requests are served in order. So one is still open after t if the stock is less than: the earlier
requests' replacements that are still out, plus its own if that is still out, less the later
requests' replacements that have come in. With independent lead times the first and the last count
are Poisson, and the three are independent. That is exact at a site that never waits for a supplier.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, pdtr

from analytic.methods.depot.shelves import negative_binomial
from analytic.methods.depot.stage import Backlog, Stage
from analytic.numerics.tails import tail
from scenarios.network import Network
from scenarios.support.arrays import Floats

QUANTILES = 32
"""A wait at the supplier is taken to have this many equally likely lengths."""
NEGLIGIBLE = 1e-4
ROUGH = (
    "on_time_fraction is rough, and may be too high, where an order can arrive within the response "
    "time: it takes the waits at the supplier to be independent, and they come in runs"
)


class Promise(NamedTuple):
    """How long a backorder of one class at one site may stay open."""

    site: int
    customer_class: int
    time: float


class Waits(NamedTuple):
    """The distribution of an order's wait at the supplier."""

    lengths: Floats
    chances: Floats


def late_shares(network: Network, stages: list[Stage]) -> Floats:
    """By [site, class]: the share of demand that is backordered and misses its response time."""
    late = np.zeros(network.demand.shape)
    for promise in _promises(network):
        late[promise.site, promise.customer_class] = _still_open(stages[promise.site], promise.time)
    return late


def notes(network: Network, stages: list[Stage]) -> tuple[str, ...]:
    """A note if the shape of the wait at some supplier matters."""
    for promise in _promises(network):
        stage = stages[promise.site]
        (too_slow,) = tail(stage.site.lead_time, np.array([promise.time])).chance
        if stage.ordered and stage.above.chance * (1 - too_slow) > NEGLIGIBLE:
            return (ROUGH,)
    return ()


def _promises(network: Network) -> Iterator[Promise]:
    allowed = network.time_to_clear
    for s, k in np.argwhere(np.isfinite(allowed) & (network.demand > 0)).tolist():
        yield Promise(s, k, max(float(allowed[s, k]), 0.0))


def _still_open(stage: Stage, time: float) -> float:
    """The chance that a request at this site waits for longer than `time`."""
    site = stage.site
    now = np.array([time])
    waits = _waits(stage.above)
    delivery = tail(site.lead_time, time - waits.lengths)
    overrun = float(waits.chances @ delivery.overrun)

    # Of all replacements: the rate of those that take longer, and the mean number out or in.
    slow = stage.ordered * float(waits.chances @ delivery.chance)
    still_out = stage.ordered * overrun
    pipeline = stage.ordered * (site.lead_time.mean + stage.above.mean_wait)
    if site.repair:
        repair = tail(site.repair.lead_time, now)
        slow += stage.repaired * repair.chance.item()
        still_out += stage.repaired * repair.overrun.item()
        pipeline += stage.repaired * site.repair.lead_time.mean
    come_in = max(stage.requests * time - pipeline + still_out, 0.0)

    # The supplier's variance counts as far as its delay reaches past `time`.
    excess = 0.0
    if stage.excess and stage.above.mean_wait:
        from_delay = overrun - tail(site.lead_time, now).overrun.item()
        excess = stage.excess * min(from_delay / stage.above.mean_wait, 1.0) ** 2

    earlier = negative_binomial(max(still_out, 0.0), excess, site.stock)
    short = np.arange(len(earlier)) - site.stock
    own_is_out = slow / stage.requests
    late = own_is_out * earlier @ _fewer_than(short + 1, come_in)
    late += (1 - own_is_out) * earlier @ _fewer_than(short, come_in)
    return float(np.clip(late, 0.0, max(1 - stage.shelf.available, 0.0)))


def _fewer_than(counts: np.ndarray, mean: float) -> Floats:
    """The chance that a Poisson number is below each of these counts."""
    return np.where(counts > 0, pdtr(np.maximum(counts - 1, 0), mean), 0.0)


def _waits(above: Backlog) -> Waits:
    """No wait, or else a gamma distributed one that gives the right mean and variance."""
    if not above.chance or not above.mean_wait:
        return Waits(np.zeros(1), np.ones(1))
    mean = above.mean_wait / above.chance
    mean_square = (above.wait_variance + above.mean_wait**2) / above.chance
    cv_squared = np.clip(mean_square / mean**2 - 1, 1e-12, 100)
    lengths = gammaincinv(1 / cv_squared, (np.arange(QUANTILES) + 0.5) / QUANTILES)
    lengths *= mean / lengths.mean()
    chances = np.full(QUANTILES, above.chance / QUANTILES)
    return Waits(np.append(0.0, lengths), np.append(1 - above.chance, chances))
