"""A group's demand as streams, each with the shelves that it tries in turn.

A stream is those classes of one warehouse that are treated alike. A stop is a shelf that it tries.
A stream that is backordered has one more stop, the queue at its own warehouse.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytic.methods.coupled.groups import Group
from scenarios.network import OWN_SHELF, Network
from scenarios.support.arrays import Bools, Floats, Ints

QUEUE = OWN_SHELF - 1
"""In place of a link: the demand waits at its own warehouse."""


class Stop(NamedTuple):
    """One shelf that a stream tries."""

    asker: int  # the stream's warehouse, as the network numbers it
    classes: list[int]
    link: int  # or OWN_SHELF, or QUEUE
    site: int  # whose shelf it is, as the group numbers it
    serves: int  # it takes the demand at the levels below this
    raises: int  # that raises the total at the levels below this


class Demands(NamedTuple):
    """The streams and the repairs, as the kernels read them."""

    rate: Floats  # [stream]
    first: Ints  # [stream]: its first stop, which is its own shelf
    site: Ints  # [stop]
    serves: Ints  # [stop]
    raises: Ints  # [stop]
    repairs: Floats  # [site, level]: the rate of going one level down
    # By site:
    queues: Bools  # as in `Group`; if so, each round sets `repairs` at its last level anew
    low: Ints
    lead_time: Floats
    servers: Ints

    @classmethod
    def of(cls, network: Network, group: Group, streams: list[list[Stop]]) -> "Demands":
        """Put the streams into arrays."""
        stops = [stop for stream in streams for stop in stream]
        rates = [network.demand[own.asker, own.classes].sum() for own, *_ in streams]
        orders = group.low[:, None] + np.arange(group.forest.levels.max())
        busy = np.minimum(orders, network.servers[group.members, None])
        busy[:, 0] = 0  # there is no level below the lowest
        return cls(
            rate=np.array(rates, float),
            first=np.cumsum([0, *map(len, streams)]),
            site=np.array([stop.site for stop in stops], np.int64),
            serves=np.array([stop.serves for stop in stops], np.int64),
            raises=np.array([stop.raises for stop in stops], np.int64),
            repairs=busy / np.maximum(network.lead_time[group.members, None], 1e-300),
            queues=group.queues,
            low=group.low,
            lead_time=network.lead_time[group.members].astype(float),
            servers=network.servers[group.members],
        )


def streams_of(network: Network, group: Group) -> list[list[Stop]]:
    """Each stream's stops, in the order in which it tries them."""
    streams = []
    for asker, links in zip(group.place, group.links, strict=True):
        alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for k in np.flatnonzero(network.demand[asker]).tolist():
            waits = network.backorders[asker, k]
            alike[waits, network.reserve[asker, k], *network.keep[links, k]].append(k)
        for classes in alike.values():
            streams.append(list(_stops(network, group, asker, classes)))
    return streams


def _stops(network: Network, group: Group, asker: int, classes: list[int]) -> Iterator[Stop]:
    """The own shelf, then the lenders that may say yes, up to one that never says no.

    If all may say no, a stream that is backordered ends in the queue.
    """
    for link in [OWN_SHELF, *group.links[group.place[asker]]]:
        if link == OWN_SHELF:
            giver = asker
            keep = network.reserve[asker, classes[0]]
        else:
            giver = network.lender[link]
            keep = network.keep[link, classes[0]]
        site = group.place[giver]
        levels = group.forest.levels[site]
        spare = network.stock[giver] - group.low[site] - keep
        if link == OWN_SHELF or spare > 0:
            serves = min(max(spare, 0), levels)
            raises = serves if levels > 1 else 0  # with one level, parts are back at once
            yield Stop(asker, classes, link, site, serves, raises)
        if spare >= levels:
            return
    if network.backorders[asker, classes[0]]:
        site = group.place[asker]
        yield Stop(
            asker, classes, QUEUE, site, group.forest.levels[site], group.forest.degree[site]
        )
