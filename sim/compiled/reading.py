"""Reading the counters into a tally, at a stop. `k` is the number of the stop."""

from scenarios.measures.tally import Tally
from scenarios.support.compiling import inlined
from sim.compiled.state import BOUND, FREE, NONE, State
from sim.source import DEMAND


@inlined
def read_counters(s: State, tally: Tally, k: int, now: float) -> None:
    """Everything counted from the start until now. Every site has caught up."""
    for number in range(len(s.sites)):
        read_site(s, number, tally, k, now)
        read_links(s, number, tally, k)
        for queue in (FREE, BOUND):
            add_open_backorders(s, s.sites[number].head[queue], tally, k, now)
    for number in range(len(s.streams)):
        stream = s.streams[number]
        if stream.kind == DEMAND:
            tally.demands[k, stream.site, stream.customer_class] = s.demands[number]
            tally.served_whole[k, stream.site, stream.customer_class] = s.served_whole[number]
            for route in range(s.served.shape[1]):
                tally.served[k, stream.site, stream.customer_class, route] = s.served[number, route]


@inlined
def read_site(s: State, number: int, tally: Tally, k: int, now: float) -> None:
    site = s.sites[number]
    tally.owed_below[k, number] = site.owed_below_time
    tally.on_hand[k, number] = site.shelf_time
    tally.orders[k, number] = site.orders
    tally.repairs[k, number] = site.repairs
    tally.sent_direct[k, number] = site.sent_direct
    tally.shipments[k, number] = site.shipments
    tally.lead_luck[k, number] = site.lead_luck
    tally.empty[k, number] = site.empty_time
    if site.owned_varies:
        tally.owned[k, number] = site.owned_time + site.owned * (now - site.owned_changed)
    for group in range(s.waited.shape[1]):
        tally.backorders[k, number, group] = s.waited[number, group]
        tally.late[k, number, group] = s.late[number, group]


@inlined
def read_links(s: State, number: int, tally: Tally, k: int) -> None:
    site = s.sites[number]
    for link in range(site.first_link, site.end_link):
        for group in range(s.lent.shape[1]):
            tally.lent[k, link, group] = s.lent[link, group]
        if len(s.moved):
            tally.moved[k, link] = s.moved[number, s.lender[link]]


@inlined
def add_open_backorders(s: State, row: int, tally: Tally, k: int, now: float) -> None:
    """Count the wait so far of all in the queue that begins at this row."""
    while row != NONE:
        owed = s.owed[row]
        row = owed.next
        waited = now - owed.since
        if owed.customer_class == NONE:
            tally.owed_below[k, owed.site] += owed.units * waited
        else:
            tally.backorders[k, owed.site, owed.customer_class] += owed.units * waited
            if waited > s.time_to_clear[owed.site, owed.customer_class]:
                tally.late[k, owed.site, owed.customer_class] += owed.units
