"""The states of one echelon: every warehouse's number of outstanding orders.

Where demand goes depends only on which side of each hold back and critical level the shelves are.
States that agree in this share a pattern. Only the rules that compare lenders' levels make every
state a pattern of its own.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from analytic.methods.exact import backlog
from analytic.numerics import overflow
from scenarios.network import ORDERED, RANDOM, Network
from scenarios.support.arrays import Floats, Ints

SMALL = 10_000
"""Up to this many states, looking for ways to shrink the chain costs more than it saves."""
NEGLIGIBLE = 1e-15


class Extent(NamedTuple):
    """Some warehouses, each with `low` to `high` outstanding orders."""

    members: Ints
    low: Ints
    high: Ints

    @property
    def log_states(self) -> float:
        """The base-10 logarithm of its number of states."""
        return float(np.log10(self.high - self.low + 1).sum())


class Lattice(NamedTuple):
    """The states of an extent, numbered so that the last member runs fastest.

    A member's step is its number of outstanding orders, less `low`.
    """

    members: Ints
    top: Ints  # [member]: on hand at step 0
    steps: Ints  # [member]: its highest step
    stride: Ints  # [member]: how far one step moves a state's number
    repairs: Floats  # [member, step]: the rate of coming down from there, 0 off the range
    pattern: Ints  # [member, step]: what that step adds to the number of the pattern

    @classmethod
    def of(cls, network: Network, extent: Extent) -> "Lattice":
        """Number the states and the patterns."""
        members, low, high = extent
        steps = high - low
        top = network.stock[members] - low
        step = np.arange(steps.max() + 2)
        inside = (step > 0) & (step <= steps[:, None])
        busy = np.minimum(low[:, None] + step, network.servers[members, None])
        lead_time = np.maximum(network.lead_time[members, None], 1e-300)

        starts_pattern = (step == steps[:, None]) | compares_levels(network)
        for m, w in enumerate(members):
            kept = np.append(network.reserve[w], network.keep[network.lender == w])
            edges = top[m] - kept
            starts_pattern[m, edges[(edges > 0) & (edges <= steps[m])]] = True
        kind = np.cumsum(starts_pattern & inside, axis=1)
        return cls(
            members=members,
            top=top,
            steps=steps,
            stride=strides(steps + 1),
            repairs=np.where(inside, busy, 0) / lead_time,
            pattern=kind * strides(kind.max(1) + 1)[:, None],
        )

    @property
    def patterns(self) -> int:
        """How many patterns there are."""
        return int(self.pattern.max(1).sum()) + 1


@lru_cache(maxsize=1)  # choosing this method asks several times, before it is solved
def extents(network: Network) -> list[Extent]:
    """The extent of each group that shares no parts with the rest.

    A warehouse's orders lie between those with no requests at all and those with every request.
    Levels that both bounds make negligible are left out. Where demand waits, the orders go on
    past the stock, and the extent always holds the level at which the queue begins.
    """
    low = np.zeros_like(network.stock)
    high = np.where(network.lead_time > 0, network.stock, 0)
    queues = backlog.queues(network)
    if not queues.any() and np.log1p(high).sum() <= math.log(SMALL):
        return [Extent(np.arange(network.size), low, high)]
    alone, flooded = overflow.bounds(network)
    if queues.any():  # lenders may take every demand that would wait, so the least is with none
        alone = alone._replace(backorders=np.zeros_like(network.backorders))
        overflow.iterate(alone, 1, 0.0)
    for w in range(network.size):
        low[w] = np.searchsorted(np.cumsum(alone.on_order(w)), NEGLIGIBLE)
        if queues[w]:
            high[w] = backlog.cut(flooded, w)
        else:
            high[w] = np.flatnonzero(flooded.on_order(w) > NEGLIGIBLE)[-1]
    groups = network.groups(network.open_links.any(1))
    return [Extent(members, low[members], high[members]) for members in groups]


def compares_levels(network: Network) -> bool:
    """Whether some demand picks its lender by comparing their shelves."""
    return network.rule not in (ORDERED, RANDOM) and bool((np.diff(network.first) > 1).any())


def strides(sizes: Ints) -> Ints:
    """The place values of a number whose digits have these ranges."""
    return np.asarray(sizes.prod() // np.cumprod(sizes))
