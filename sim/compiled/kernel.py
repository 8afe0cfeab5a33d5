"""The compiled twin of the SimPy model. Its functions carry the names of that model's methods.

There is no global event list. Each site holds the orders in its pipeline by due time, and catches
up on them when someone looks at its shelf. The centre catches up before every demand.
"""

from typing import NamedTuple

import numpy as np

from scenarios.network import (
    BACKORDER,
    CENTRAL,
    EMERGENCY,
    FEWEST_ORDERS,
    LATERAL,
    LOCAL,
    MOST_STOCK,
    NEVER,
    ORDERED,
    OWN_SHELF,
    RANDOM,
)
from scenarios.support.arrays import Floats, Ints, Records
from scenarios.support.compiling import helper, inlined, lean_kernel
from sim.draws import Block
from sim.rebalance import Rebalancing, assess, next_move

NONE = -1
SHORT = 48
"""A pipeline with no more room than this is kept sorted, latest first. A longer one is a heap."""
DEMAND, REVIEW, REBALANCE, STOP = range(4)
"""The kinds of stream. A review is served like a demand for nothing, and then orders."""


def _record(ints: str, floats: str = "", *more: tuple[str, str, int]) -> np.dtype[np.void]:
    fields = [(name, "i8") for name in ints.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype([*fields, *more], align=True)


SITE = _record(
    "index on_hand on_order orders owed critical_level shape servers first_server"
    " first_link end_link heap room pending stock reorder_point quantity shipments",
    "next_due changed shelf_time empty_time luck mean_lead_time",
    ("head", "i8", 2),  # backorder queues: 0 for anyone, 1 for those bound by the critical level
    ("tail", "i8", 2),
)
STREAM = _record("kind warehouse customer_class reserve borrows backorders")
ORDER = _record("turn units returns_from", "due repair")
OWED = _record("next site to units turn", "since lead")
CONTROL = _record(
    "rule has_policy has_central central_ships central_first on_return turn free overflow"
)


class State(NamedTuple):
    control: Records  # one row
    sites: Records  # the warehouses, then the centre
    streams: Records
    lender: Ints  # [link]
    keep: Ints  # [link, class]
    pipeline: Records  # the sites' pipelines, end to end
    owed: Records  # backorders and free rows, as linked lists
    server_free: Floats  # when each repair server is next idle
    served: Ints  # [stream, route]
    lent: Ints  # [link, class]
    waited: Floats  # [site, class], for cleared backorders
    policy: Ints  # [state, warehouse]
    moved: Ints  # [receiver, giver]
    rebalancing: Rebalancing


@lean_kernel
def run(s: State, block: Block) -> None:
    """Serve a block of demands. If `overflow` is set afterwards, the state is spoilt."""
    control, central = s.control[0], s.sites[len(s.sites) - 1]
    for i in range(np.uint64(block.start), np.uint64(block.stop)):
        now, k = block.time[i], np.uint64(block.stream[i])
        if central.next_due <= now:
            catch_up_central(s, now)
        stream = s.streams[k]
        site = s.sites[np.uint64(stream.warehouse)]
        catch_up(s, site, now)
        block.found[i] = site.on_order
        if stream.kind >= REBALANCE:
            everywhere(s, stream.kind, now)
            continue
        reserve, first, end = stream.reserve, site.first_link, site.end_link
        if control.has_policy:
            reserve, first, end = by_policy(s, site, now)
        given = take(site, block.units[i], reserve, now)
        s.served[k, LOCAL] += given
        wanted = block.units[i] - given
        if wanted:
            if control.central_first:
                wanted -= from_central(s, block, i, wanted)
            if wanted and stream.borrows:
                wanted -= borrow(s, block, i, first, end, stream.customer_class, wanted)
            if wanted and control.central_ships and not control.central_first:
                wanted -= from_central(s, block, i, wanted)
            if wanted and stream.backorders:
                owe(s, site, stream.customer_class, wanted, int(stream.reserve > 0), now, 0.0)
                s.served[k, BACKORDER] += wanted
            else:
                s.served[k, EMERGENCY] += wanted
        reorder(s, block, i, site, site.stock - 1 if stream.kind == REVIEW else site.reorder_point)


@inlined
def by_policy(s: State, site: Records, now: float) -> tuple[int, int, int]:
    """The policy's choice, as a level to keep on the own shelf and a range of links to try."""
    state = 0
    for w in range(len(s.sites) - 1):
        catch_up(s, s.sites[w], now)
        state = state * (s.sites[w].stock + 1) + s.sites[w].on_hand
    choice = s.policy[state, site.index]
    return (0 if choice == OWN_SHELF else NEVER), choice, choice + (choice >= 0)


@helper
def everywhere(s: State, kind: int, now: float) -> None:
    """Bring every site up to `now`, and rebalance if that is the occasion."""
    plan = s.rebalancing
    if kind == REBALANCE and not plan.rule:
        return
    for w in range(len(s.sites)):
        catch_up(s, s.sites[w], now)
        shelve(s.sites[w], 0, now)
    if kind == STOP:
        return
    for w in range(len(s.sites) - 1):
        plan.on_hand[w], plan.owed[w] = s.sites[w].on_hand, s.sites[w].owed
    assess(plan, int(now))
    while True:
        giver, receiver, units = next_move(plan)
        if not units:
            return
        shelve(s.sites[giver], -units, now)
        shelve(s.sites[receiver], units, now)
        clear_backorders(s, s.sites[receiver], now)
        s.moved[receiver, giver] += units
        s.sites[receiver].shipments += 1


@inlined
def from_central(s: State, block: Block, i: int, wanted: int) -> int:
    central, now = s.sites[len(s.sites) - 1], block.time[i]
    units = take(central, wanted, 0, now)
    if units:
        s.served[block.stream[i], CENTRAL] += units
        reorder_central(s, units, block.lead[central.shape, i], now)
    return units


@inlined
def borrow(s: State, block: Block, i: int, first: int, end: int, group: int, wanted: int) -> int:
    rule, now, pick = s.control[0].rule, block.time[i], block.pick[i]
    found, caught_up = 0, first
    while found < wanted:
        chosen, best, willing = NONE, 0, 0
        for link in range(first, end):
            lender = s.sites[s.lender[link]]
            if link >= caught_up:  # once only: nothing arrives in the middle of a demand
                catch_up(s, lender, now)
                caught_up += 1
            if lender.on_hand > s.keep[link, group]:
                willing += 1
                merit = lender.on_hand if rule == MOST_STOCK else -lender.on_order
                if chosen == NONE or (rule in (MOST_STOCK, FEWEST_ORDERS) and merit > best):
                    chosen, best = link, merit
                if rule == ORDERED:
                    break
        if chosen == NONE:
            break
        if rule == RANDOM:
            skip, pick = divmod(pick * willing, 1.0)
            while skip:
                chosen += 1
                skip -= s.sites[s.lender[chosen]].on_hand > s.keep[chosen, group]
        lender = s.sites[s.lender[chosen]]
        units = take(lender, wanted - found, s.keep[chosen, group], now)
        s.lent[chosen, group] += units
        reorder(s, block, i, lender, lender.reorder_point)
        found += units
    s.served[block.stream[i], LATERAL] += found
    return found


@inlined
def reorder(s: State, block: Block, i: int, site: Records, point: int) -> None:
    units = point + 1 - (site.on_hand + site.on_order - site.owed)
    if units <= 0:
        return
    if site.quantity > 1:
        units += -units % site.quantity
    control, central = s.control[0], s.sites[len(s.sites) - 1]
    now, lead = block.time[i], block.lead[np.uint64(site.shape), i]
    site.on_order += units
    site.orders += 1
    site.luck += lead - 1
    repair = block.lead[np.uint64(central.shape), i]
    if control.has_central and not control.on_return:
        accept(s, site, units, lead, repair, now)
    else:
        due = after_lead_time(s, site, lead, now)
        push(s, central if control.has_central else site, due, units, site.index, repair)


@inlined
def reorder_central(s: State, units: int, repair: float, now: float) -> None:
    central = s.sites[len(s.sites) - 1]
    central.on_order += units
    central.orders += 1
    central.luck += repair - 1
    push(s, central, after_lead_time(s, central, repair, now), units, NONE, 0.0)


@inlined
def accept(s: State, site: Records, units: int, lead: float, repair: float, now: float) -> None:
    central = s.sites[len(s.sites) - 1]
    sent = take(central, units, 0, now)
    if sent:
        dispatch(s, site, sent, lead, now)
    if sent < units:
        owe(s, central, site.index, units - sent, 0, now, lead)
    reorder_central(s, units, repair, now)


@inlined
def dispatch(s: State, site: Records, units: int, lead: float, now: float) -> None:
    if s.control[0].on_return:
        receive(s, site, units, now)
    else:
        push(s, site, after_lead_time(s, site, lead, now), units, NONE, 0.0)


@inlined
def after_lead_time(s: State, site: Records, lead: float, now: float) -> float:
    """When an order that enters the pipeline now will leave it."""
    if not site.servers:
        return now + lead * site.mean_lead_time  # type: ignore[no-any-return]
    first = site.first_server
    for server in range(site.first_server + 1, site.first_server + site.servers):
        if s.server_free[server] < s.server_free[first]:
            first = server
    s.server_free[first] = max(now, s.server_free[first]) + lead * site.mean_lead_time
    return float(s.server_free[first])


@inlined
def catch_up(s: State, site: Records, now: float) -> None:
    """Receive everything that was due at a warehouse by `now`."""
    while site.next_due <= now:
        due, units, _, _ = pop(s, site)
        receive(s, site, units, due)


@inlined
def receive(s: State, site: Records, units: int, now: float) -> None:
    site.on_order -= units
    shelve(site, units, now)
    if site.owed:
        clear_backorders(s, site, now)


@inlined
def catch_up_central(s: State, now: float) -> None:
    """Handle the repairs that ended, and the failed parts that came back, by `now`."""
    central = s.sites[len(s.sites) - 1]
    while central.next_due <= now:
        due, units, origin, repair = pop(s, central)
        if origin != NONE:
            accept(s, s.sites[origin], units, 0.0, repair, due)
            continue
        central.on_order -= units
        shelve(central, units, due)
        while central.owed and central.on_hand:
            oldest = s.owed[central.head[0]]
            dispatch(s, s.sites[oldest.to], clear(s, central, 0, 0, due), oldest.lead, due)


@inlined
def clear_backorders(s: State, site: Records, now: float) -> None:
    while site.on_hand:
        free, bound = site.head[0], site.head[1]
        queue = int(
            bound != NONE
            and site.on_hand > site.critical_level
            and (free == NONE or s.owed[bound].turn < s.owed[free].turn)
        )
        if site.head[queue] == NONE:
            return
        clear(s, site, queue, s.owed[site.head[queue]].to, now)


@inlined
def clear(s: State, site: Records, queue: int, group: int, now: float) -> int:
    """Serve the oldest backorder of a queue as far as the shelf allows."""
    row = site.head[queue]
    oldest = s.owed[row]
    units = take(site, oldest.units, queue * site.critical_level, now)
    s.waited[site.index, group] += units * (now - oldest.since)
    site.owed -= units
    oldest.units -= units
    if not oldest.units:
        site.head[queue], oldest.next = oldest.next, s.control[0].free
        s.control[0].free = row
    return units


@inlined
def owe(s: State, site: Records, to: int, units: int, queue: int, now: float, lead: float) -> None:
    control = s.control[0]
    row = control.free
    if row == NONE:
        control.overflow = 1
        return
    new = s.owed[row]
    control.free = new.next
    control.turn += 1
    new.next, new.site, new.to, new.units = NONE, site.index, to, units
    new.turn, new.since, new.lead = control.turn, now, lead
    if site.head[queue] == NONE:
        site.head[queue] = row
    else:
        s.owed[site.tail[queue]].next = row
    site.tail[queue] = row
    site.owed += units


@inlined
def take(site: Records, wanted: int, keep: int, now: float) -> int:
    units: int = max(min(wanted, site.on_hand - keep), 0)
    shelve(site, -units, now)
    return units


@inlined
def shelve(site: Records, units: int, now: float) -> None:
    site.shelf_time += site.on_hand * (now - site.changed)
    site.empty_time += (site.on_hand == 0) * (now - site.changed)
    site.changed = now
    site.on_hand += units


@inlined
def push(s: State, site: Records, due: float, units: int, origin: int, repair: float) -> None:
    control = s.control[0]
    if site.pending == site.room:
        control.overflow = 1
        return
    heap, k = site.heap, site.pending
    if site.room <= SHORT:
        while k and due >= s.pipeline[np.uint64(heap + k - 1)].due:
            s.pipeline[np.uint64(heap + k)] = s.pipeline[np.uint64(heap + k - 1)]
            k -= 1
    else:
        while k and due < s.pipeline[np.uint64(heap + ((k - 1) >> 1))].due:
            s.pipeline[np.uint64(heap + k)] = s.pipeline[np.uint64(heap + ((k - 1) >> 1))]
            k = (k - 1) >> 1
    control.turn += 1
    new = s.pipeline[np.uint64(heap + k)]
    new.due, new.turn, new.units = due, control.turn, units
    new.returns_from, new.repair = origin, repair
    site.pending += 1
    site.next_due = min(site.next_due, due)


@inlined
def pop(s: State, site: Records) -> tuple[float, int, int, float]:
    """Take out the order that is due first: when, its units, its origin and its repair time."""
    site.pending -= 1
    heap, size = site.heap, site.pending
    first = s.pipeline[np.uint64(heap + size * (site.room <= SHORT))]
    order = first.due, first.units, first.returns_from, first.repair
    if site.room > SHORT:
        sift_down(s.pipeline, heap, size)
    following = s.pipeline[np.uint64(heap + max(size - 1, 0) * (site.room <= SHORT))].due
    site.next_due = following if size else np.inf
    return order


@helper
def sift_down(pipeline: Records, heap: int, size: int) -> None:
    """Close the gap at the top of a heap with the entry just past its end."""
    last, k = pipeline[heap + size], 0
    while 2 * k + 1 < size:
        child = 2 * k + 1
        child += before(pipeline[heap + child + 1], pipeline[heap + child])  # may be `last` itself
        if not before(pipeline[heap + child], last):
            break
        pipeline[heap + k] = pipeline[heap + child]
        k = child
    pipeline[heap + k] = last


@inlined
def before(one: Records, other: Records) -> bool:
    return bool((one.due < other.due) | ((one.due == other.due) & (one.turn < other.turn)))
