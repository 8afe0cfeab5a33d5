"""The chance that a supplier has a part at the moment when a site below runs short.

A site's shelf depends on its supplier's delay one lead time ago, and a direct shipment on the
supplier's shelf now. The two states are joined as normal scores with a known correlation.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from analytic.methods.layered.delay import Nodes
from analytic.methods.layered.streams import Stream
from analytic.numerics.tails import tail
from scenarios.model.sites import Site
from scenarios.support.arrays import Floats

POINTS, POINT_WEIGHTS = np.polynomial.legendre.leggauss(12)
"""The scores within one node are taken at these points of its range of chances."""
FAR = 1e-15


class Supplier(NamedTuple):
    """What the sites below need to know of their supplier."""

    site: Site
    requests: Stream
    pipeline_time: float
    delay: Nodes


def chance_of_stock(supplier: Supplier, lead_times: Floats, excess: Floats) -> Floats:
    """By [node of the delay, site].

    Args:
        supplier: The supplier of these sites.
        lead_times: By site.
        excess: By [node, site]: how many more units than usual were ordered when it is short.
    """
    weights = supplier.delay.weights
    at_once = weights[0]
    if supplier.site.replenish == "on_return" or not FAR < at_once < 1 - FAR:
        stocked = np.zeros(excess.shape)
        stocked[0] = 1.0 if at_once > FAR else 0.0
        return stocked
    requests = supplier.requests
    variance = requests.rate * supplier.pipeline_time * requests.dispersion + requests.rounding
    variance += (supplier.site.lot**2 - 1) / 12
    memory = _memory(supplier, lead_times, variance)

    ranks = weights.cumsum()[:, None] - weights[:, None] * (1 - POINTS) / 2
    before = ndtri(np.clip(ranks, FAR, 1 - FAR))
    # Only the orders that are still in the supplier's pipeline count.
    counts = np.minimum(supplier.pipeline_time / np.maximum(lead_times, FAR), 1)
    shift = excess * counts / np.sqrt(max(variance, FAR))
    now = before[:, None, :] * memory[:, None] + shift[..., None]
    noise = np.sqrt(np.maximum(1 - memory**2, FAR))
    return np.asarray(ndtr((ndtri(at_once) - now) / noise[:, None]) @ POINT_WEIGHTS / 2)


def _memory(supplier: Supplier, lags: Floats, variance: float) -> Floats:
    """The correlation of the supplier's net stock with itself, these times later."""
    site = supplier.site
    share = site.repair.share if site.repair else 0.0
    # What the pipeline time has beyond the site's own times is the delay above it.
    own = (1 - share) * site.lead_time.mean
    renewed = np.zeros(len(lags))
    if site.repair:
        own += share * site.repair.lead_time.mean
        renewed += share * (site.repair.lead_time.mean - tail(site.repair.lead_time, lags).overrun)
    if share < 1:
        above = max(supplier.pipeline_time - own, 0) / (1 - share)
        overrun = tail(site.lead_time, lags - above).overrun
        renewed += (1 - share) * (site.lead_time.mean + above - overrun)
    changes = supplier.requests.rate * supplier.requests.dispersion * renewed
    return np.asarray(np.clip(1 - changes / max(variance, FAR), 0, 1))
