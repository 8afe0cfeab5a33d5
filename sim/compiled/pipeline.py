"""Orders on their way, by due time. Those that are due together keep the order of their turns."""

import numpy as np

from scenarios.support.arrays import Floats, Records
from scenarios.support.compiling import helper, inlined
from sim.compiled.state import State

SHORT = 48
"""A pipeline with no more room than this is kept sorted, latest first. A longer one is a heap."""


@inlined
def after_lead_time(s: State, site: Records, lead: float, now: float) -> float:
    """When an order that enters the site's pipeline now will leave it."""
    return done_at(s.server_free, site.first_server, site.servers, lead * site.mean_lead_time, now)


@inlined
def done_at(server_free: Floats, first: int, servers: int, time: float, now: float) -> float:
    """When a job of this length ends. It takes the server that is free first, if there are any."""
    if not servers:
        return now + time
    chosen = first
    for server in range(first + 1, first + servers):
        if server_free[server] < server_free[chosen]:
            chosen = server
    server_free[chosen] = max(now, server_free[chosen]) + time
    return float(server_free[chosen])


@inlined
def push(
    control: Records,
    orders: Records,
    pipeline: Records,
    due: float,
    units: int,
    site: int,
    luck: int,
) -> None:
    """Add an order, with the fields of ORDER."""
    if pipeline.pending == pipeline.room:
        control.overflow = 1
        return
    start = pipeline.start
    k = pipeline.pending
    if pipeline.room <= SHORT:
        while k and due >= orders[np.uint64(start + k - 1)].due:
            orders[np.uint64(start + k)] = orders[np.uint64(start + k - 1)]
            k -= 1
    else:
        while k and due < orders[np.uint64(start + ((k - 1) >> 1))].due:
            parent = (k - 1) >> 1
            orders[np.uint64(start + k)] = orders[np.uint64(start + parent)]
            k = parent
    control.turn += 1
    new = orders[np.uint64(start + k)]
    new.due = due
    new.turn = control.turn
    new.units = units
    new.site = site
    new.luck = luck
    pipeline.pending += 1
    pipeline.next_due = min(pipeline.next_due, due)


@inlined
def pop(s: State, pipeline: Records) -> tuple[float, int, int, int]:
    """Take out the order that is due first. Returns its due time, units, site and luck."""
    pipeline.pending -= 1
    left = pipeline.pending
    start = pipeline.start
    is_sorted = pipeline.room <= SHORT
    first = s.orders[np.uint64(start + left if is_sorted else start)]
    order = first.due, first.units, np.int64(first.site), np.int64(first.luck)
    following = start
    if is_sorted:
        following += max(left - 1, 0)
    else:
        sift_down(s.orders, start, left)
    next_due = s.orders[np.uint64(following)].due
    pipeline.next_due = next_due if left else np.inf
    return order  # type: ignore[return-value]


@helper
def sift_down(orders: Records, start: int, size: int) -> None:
    """Close the gap at the top of a heap with the entry just past its end.

    The gap first sinks to the bottom, where that entry most likely belongs. This spares a branch
    at every level that the processor could not predict.
    """
    last = orders[np.uint64(start + size)]
    k = 0
    while 2 * k + 2 < size:
        child = 2 * k + 1
        left = orders[np.uint64(start + child)]
        right = orders[np.uint64(start + child + 1)]
        child += int(before(right, left))  # a sum, and so no branch
        orders[np.uint64(start + k)] = orders[np.uint64(start + child)]
        k = child
    if 2 * k + 1 < size:
        orders[np.uint64(start + k)] = orders[np.uint64(start + 2 * k + 1)]
        k = 2 * k + 1
    while k and before(last, orders[np.uint64(start + ((k - 1) >> 1))]):
        parent = (k - 1) >> 1
        orders[np.uint64(start + k)] = orders[np.uint64(start + parent)]
        k = parent
    orders[np.uint64(start + k)] = last


@inlined
def before(one: Records, other: Records) -> bool:
    """Whether one order leaves its pipeline before another."""
    return bool((one.due < other.due) | ((one.due == other.due) & (one.turn < other.turn)))
