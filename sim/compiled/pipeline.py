"""Orders on their way, by due time. Those that are due together keep the order of their turns."""

import numpy as np

from scenarios.support.arrays import Records
from scenarios.support.compiling import helper, inlined
from sim.compiled.state import State

SHORT = 48
"""A pipeline with no more room than this is kept sorted, latest first. A longer one is a heap."""


@inlined
def after_lead_time(s: State, site: Records, lead: float, now: float) -> float:
    """When an order that enters the site's pipeline now will leave it."""
    time: float = lead * site.mean_lead_time
    if not site.servers:
        return now + time
    first_free = site.first_server
    for server in range(site.first_server + 1, site.first_server + site.servers):
        if s.server_free[server] < s.server_free[first_free]:
            first_free = server
    s.server_free[first_free] = max(now, s.server_free[first_free]) + time
    return float(s.server_free[first_free])


@inlined
def push(s: State, pipeline: Records, due: float, units: int, site: int, luck: int) -> None:
    """Add an order, with the fields of ORDER."""
    control = s.control[0]
    if pipeline.pending == pipeline.room:
        control.overflow = 1
        return
    start = pipeline.start
    k = pipeline.pending
    if pipeline.room <= SHORT:
        while k and due >= s.orders[np.uint64(start + k - 1)].due:
            s.orders[np.uint64(start + k)] = s.orders[np.uint64(start + k - 1)]
            k -= 1
    else:
        while k and due < s.orders[np.uint64(start + ((k - 1) >> 1))].due:
            parent = (k - 1) >> 1
            s.orders[np.uint64(start + k)] = s.orders[np.uint64(start + parent)]
            k = parent
    control.turn += 1
    new = s.orders[np.uint64(start + k)]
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
    """Close the gap at the top of a heap with the entry just past its end."""
    last = orders[np.uint64(start + size)]
    k = 0
    while 2 * k + 1 < size:
        child = 2 * k + 1
        left = orders[np.uint64(start + child)]
        right = orders[np.uint64(start + child + 1)]  # may be `last` itself
        child += int(before(right, left))  # a sum, since a branch here cannot be predicted
        if not before(orders[np.uint64(start + child)], last):
            break
        orders[np.uint64(start + k)] = orders[np.uint64(start + child)]
        k = child
    orders[np.uint64(start + k)] = last


@inlined
def before(one: Records, other: Records) -> bool:
    """Whether one order leaves its pipeline before another."""
    return bool((one.due < other.due) | ((one.due == other.due) & (one.turn < other.turn)))
