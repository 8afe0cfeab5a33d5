"""One site of a tree as METRIC sees it, and the delay that its supplier adds."""

from typing import NamedTuple

import numpy as np

from analytic.methods.depot.shelves import Shelf
from scenarios.model.sites import Site
from scenarios.support.arrays import Floats


class Backlog(NamedTuple):
    """How long an order waits at a supplier."""

    chance: float  # that it waits at all
    mean_wait: float
    wait_variance: float

    @classmethod
    def of(cls, pipeline: Floats, stock: int, requests: float) -> "Backlog":
        """From the supplier's pipeline, by Little's law for distributions.

        With backorders B and a wait W: E(B) = requests * E(W), and
        Var(B) = E(B) + requests**2 * Var(W).
        """
        if not requests:
            return NOTHING_OWED
        owed = np.maximum(np.arange(len(pipeline)) - stock, 0)
        mean = float(pipeline @ owed)
        variance = float(pipeline @ (owed - mean) ** 2)
        return cls(
            chance=min(float(pipeline[stock:].sum()), 1.0),
            mean_wait=mean / requests,
            wait_variance=max(variance - mean, 0.0) / requests / requests,
        )


NOTHING_OWED = Backlog(chance=0.0, mean_wait=0.0, wait_variance=0.0)


class Stage(NamedTuple):
    """A site with its flows, in units per time unit, and its shelf."""

    site: Site
    requests: float  # from its customers and from the sites below
    repaired: float
    ordered: float
    above: Backlog  # at its supplier
    excess: float  # its pipeline's variance less its mean
    shelf: Shelf
