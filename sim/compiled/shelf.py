"""A shelf, and the queues of those who wait at it."""

import numpy as np

from scenarios.support.arrays import Records
from scenarios.support.compiling import inlined
from sim.compiled.state import BOUND, FREE, NONE, State


@inlined
def shelve(site: Records, units: int, now: float) -> None:
    """Put units on the shelf, or take them off."""
    passed = now - site.changed
    site.shelf_time += site.on_hand * passed
    site.empty_time += passed if site.on_hand == 0 else 0.0
    site.changed = now
    site.on_hand += units


@inlined
def take(site: Records, wanted: int, keep: int, now: float) -> int:
    """Take as many of the wanted units as lie above `keep`."""
    units: int = max(min(wanted, site.on_hand - keep), 0)
    shelve(site, -units, now)
    return units


@inlined
def claim_row(s: State) -> int:
    """An unused row of `owed`, or NONE if the room has run out."""
    control = s.control[0]
    row: int = control.free_row
    if row == NONE:
        control.overflow = 1
    else:
        control.free_row = s.owed[np.uint64(row)].next
    return row


@inlined
def release_row(s: State, row: int) -> None:
    """Make a row of `owed` unused again."""
    control = s.control[0]
    s.owed[np.uint64(row)].next = control.free_row
    control.free_row = row


@inlined
def owe(s: State, site: Records, queue: int, units: int, now: float) -> Records:
    """Join a queue. Returns the new backorder, for the caller to say whose it is."""
    control = s.control[0]
    row = claim_row(s)
    if row == NONE:
        return s.owed[0]  # the state is spoilt anyway
    control.turn += 1
    new = s.owed[np.uint64(row)]
    new.next = NONE
    new.site = site.index
    new.units = units
    new.turn = control.turn
    new.since = now
    if site.head[queue] == NONE:
        site.head[queue] = row
    else:
        s.owed[np.uint64(site.tail[queue])].next = row
    site.tail[queue] = row
    site.owed += units
    return new


@inlined
def next_queue(s: State, site: Records) -> int:
    """The queue whose oldest backorder is to be served now, or NONE."""
    if not site.on_hand:
        return NONE
    free = site.head[FREE]
    bound = site.head[BOUND]
    if bound == NONE or site.on_hand <= site.critical_level:
        return NONE if free == NONE else FREE
    if free == NONE or s.owed[bound].turn < s.owed[free].turn:
        return BOUND
    return FREE


@inlined
def clear(s: State, site: Records, queue: int, now: float) -> int:
    """Serve the oldest backorder of a queue as far as the shelf allows. Returns the units."""
    row = site.head[queue]
    oldest = s.owed[np.uint64(row)]
    keep = site.critical_level if queue == BOUND else 0
    units = take(site, oldest.units, keep, now)
    if oldest.customer_class == NONE:
        site.owed_below_time += units * (now - oldest.since)
    else:
        s.waited[site.index, oldest.customer_class] += units * (now - oldest.since)
        if now - oldest.since > s.time_to_clear[site.index, oldest.customer_class]:
            s.late[site.index, oldest.customer_class] += units
    site.owed -= units
    oldest.units -= units
    if not oldest.units:
        site.head[queue] = oldest.next
        release_row(s, row)
    return units


@inlined
def clear_backorders(s: State, site: Records, now: float) -> None:
    """First come, first served, at a site where only customers wait."""
    queue = next_queue(s, site)
    while queue != NONE:
        clear(s, site, queue, now)
        queue = next_queue(s, site)
