"""Orders going up the line, and parts coming down.

There is no list of all events. A site that supplies no other has a pipeline of its own, and
catches up on it only when someone looks at its shelf. Suppliers act on others, so they share one
pipeline, on which they catch up before every demand.

`luck` is an array by [shape, column] with the draws of one demand in the given column.
"""

import numpy as np

from scenarios.support.arrays import Floats, Index, Records
from scenarios.support.compiling import helper, inlined
from sim.compiled.pipeline import after_lead_time, done_at, pop, push
from sim.compiled.shelf import (
    claim_row,
    clear,
    clear_backorders,
    next_queue,
    owe,
    release_row,
    shelve,
    take,
)
from sim.compiled.state import FREE, NONE, State
from sim.repair import repairable


@inlined
def shared_pipeline(s: State) -> Records:
    """The suppliers' pipeline."""
    return s.pipelines[np.uint64(len(s.sites))]


@inlined
def replace(
    s: State, site: Records, units: int, luck: Floats, column: int, now: float, review: bool
) -> None:
    """Make up for units: repair some, and reorder if that is due.

    Each supplier that an order reaches does the same in turn.
    """
    while True:
        if site.repair_share and units:
            pick = luck[np.uint64(site.repair_pick), column]
            lead = luck[np.uint64(site.repair_shape), column]
            inbox = s.pipelines[np.uint64(site.inbox)]
            mend(s.control[0], s.orders, inbox, s.server_free, site, units, pick, lead, now)
        if site.waits_for_review and not review:
            return
        position = site.on_hand + site.on_order - site.owed + site.not_yet_replaced
        units = order_size(site, position)
        if site.owned_varies:
            site.owned_time += site.owned * (now - site.owned_changed)
            site.owned_changed = now
            site.owned = max(position + units, 0)
        if not units:
            return
        lead = luck[np.uint64(site.shape), column]
        site.on_order += units
        site.orders += 1
        site.lead_luck += lead - 1
        sent = units
        if site.supplier != NONE:
            if s.sites[np.uint64(site.supplier)].on_return:
                send_back(s, site, units, luck, column, now)
                return
            sent = accept(s, site, units, lead, now)
        if sent:
            send(s, site, sent, after_lead_time(s, site, lead, now))
        if site.supplier == NONE:
            return
        site = s.sites[np.uint64(site.supplier)]
        review = False


@helper
def mend(
    control: Records,
    orders: Records,
    inbox: Records,
    server_free: Floats,
    site: Records,
    units: int,
    pick: float,
    lead: float,
    now: float,
) -> None:
    """Those of the failed units that can be repaired here enter the shop, as one job.

    It takes only the parts of the state that it needs, so it is cheap to call without inlining.
    """
    units = repairable(units, site.repair_share, pick)
    if units:
        site.on_order += units
        site.repairs += 1
        site.lead_luck += lead - 1
        time = lead * site.mean_repair_time
        due = done_at(server_free, site.first_repair_server, site.repair_servers, time, now)
        push(control, orders, inbox, due, units, site.index, NONE)


@inlined
def order_size(site: Records, position: int) -> int:
    """At or below the reorder point: up to the maximum, or else whole batches to pass it."""
    if position > site.reorder_point:
        return 0
    units: int = site.least_after_order - position
    if site.quantity > 1:
        units += -units % site.quantity
    return units


@inlined
def accept(s: State, below: Records, units: int, lead: float, now: float) -> int:
    """A site's supplier takes its order. Returns what is on the shelf; the rest joins the queue."""
    supplier = s.sites[np.uint64(below.supplier)]
    sent = take(supplier, units, 0, now)
    if sent < units:
        backorder = owe(s, supplier, FREE, units - sent, now)
        backorder.customer_class = NONE
        backorder.below = below.index
        backorder.lead = lead
    return sent


@inlined
def send(s: State, site: Records, units: int, due: float) -> None:
    """Put units on their way to a site."""
    push(s.control[0], s.orders, s.pipelines[np.uint64(site.inbox)], due, units, site.index, NONE)


@inlined
def send_back(s: State, site: Records, units: int, luck: Floats, column: int, now: float) -> None:
    """Failed parts travel to the supplier, with the draws for the orders that they will cause."""
    row = claim_row(s)
    if row == NONE:
        return
    for shape in range(len(luck)):
        s.luck[shape, np.uint64(row)] = luck[shape, column]
    due = after_lead_time(s, site, luck[np.uint64(site.shape), column], now)
    push(s.control[0], s.orders, shared_pipeline(s), due, units, site.index, row)


@inlined
def dispatch(s: State, below: Records, units: int, lead: float, now: float) -> None:
    """A site's supplier sends units down. On return, their lead time has passed already."""
    due = now
    if not s.sites[np.uint64(below.supplier)].on_return:
        due = after_lead_time(s, below, lead, now)
    elif below.inbox == below.index and not s.pipelines[np.uint64(below.index)].pending:
        receive(s, below, units, now)  # a shortcut: nothing can come before it
        return
    send(s, below, units, due)


@inlined
def receive(s: State, site: Records, units: int, now: float) -> None:
    """A site that supplies no other takes a delivery."""
    site.on_order -= units
    shelve(site, units, now)
    if site.owed:
        clear_backorders(s, site, now)


@inlined
def catch_up(s: State, site: Records, now: float) -> None:
    """Receive everything in a site's own pipeline that was due by `now`."""
    pipeline = s.pipelines[np.uint64(site.index)]
    while pipeline.next_due <= now:
        due, units, _, _ = pop(s, pipeline)
        receive(s, site, units, due)


@inlined
def catch_up_suppliers(s: State, now: float) -> None:
    """Handle the deliveries to suppliers, and the failed parts that came back, by `now`."""
    pipeline = shared_pipeline(s)
    while pipeline.next_due <= now and not s.control[0].overflow:
        due, units, number, luck = pop(s, pipeline)
        site = s.sites[np.uint64(number)]
        if luck == NONE:
            site.on_order -= units
            shelve(site, units, due)
            if site.owed:
                serve_queue(s, site, due)
        else:
            sent = accept(s, site, units, 0.0, due)
            if sent:
                dispatch(s, site, sent, 0.0, due)
            column: Index = np.uint64(luck)
            replace(s, s.sites[np.uint64(site.supplier)], units, s.luck, column, due, False)
            release_row(s, luck)


@inlined
def serve_queue(s: State, supplier: Records, now: float) -> None:
    """First come, first served, among a supplier's customers and the sites below it."""
    queue = next_queue(s, supplier)
    while queue != NONE:
        oldest = s.owed[np.uint64(supplier.head[queue])]
        units = clear(s, supplier, queue, now)
        if oldest.customer_class == NONE:
            dispatch(s, s.sites[np.uint64(oldest.below)], units, oldest.lead, now)
        queue = next_queue(s, supplier)
