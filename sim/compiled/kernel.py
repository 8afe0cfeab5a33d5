"""How a demand is served. `i` is the demand's place in its block."""

import numpy as np

from scenarios.measures.tally import Tally
from scenarios.model.routes import BACKORDER, DIRECT, EMERGENCY, LATERAL, LOCAL
from scenarios.network import FEWEST_ORDERS, MOST_STOCK, NEVER, ORDERED, OWN_SHELF, RANDOM
from scenarios.support.arrays import Records
from scenarios.support.compiling import helper, inlined, lean_kernel
from sim.compiled.reading import read_counters
from sim.compiled.runs import start_run
from sim.compiled.shelf import clear_backorders, owe, shelve, take
from sim.compiled.state import BOUND, FREE, NONE, State
from sim.compiled.supply import catch_up, catch_up_suppliers, replace, shared_pipeline
from sim.draws import Block
from sim.rebalance import NO_RULE, assess, next_move
from sim.source import REBALANCE, REVIEW, START, STOP


@lean_kernel
def run(s: State, block: Block, readings: Tally) -> None:
    """Serve a block of demands, and fill in a row of `readings` at each stop.

    If `overflow` is set afterwards, the state is spoilt.
    """
    stops = 0
    suppliers = shared_pipeline(s)
    for i in range(np.uint64(block.start), np.uint64(block.stop)):
        now = block.time[i]
        if suppliers.next_due <= now:
            catch_up_suppliers(s, now)
        stream = s.streams[np.uint64(block.stream[i])]
        site = s.sites[np.uint64(stream.site)]
        catch_up(s, site, now)
        block.found[i] = site.on_order
        if stream.kind == START:
            start_run(s, block.units[i])
        elif stream.kind == STOP:
            catch_up_everywhere(s, now)
            if not s.control[0].overflow:
                read_counters(s, readings, stops, now)
                stops += 1
        elif stream.kind == REBALANCE:
            if s.rebalancing.rule != NO_RULE:
                rebalance(s, now)
        else:  # a review is served like a demand for nothing
            look(s, now)
            used = serve(s, block, i, stream, site)
            replace(s, site, used, block.lead, i, now, stream.kind == REVIEW)
        if s.control[0].overflow:
            return


@inlined
def look(s: State, now: float) -> None:
    """Count the pattern of the shelves that a demand finds."""
    pattern = 0
    for k in range(len(s.questions)):
        site = s.sites[np.uint64(s.questions[k, 0])]
        catch_up(s, site, now)
        pattern = 2 * pattern + int(site.on_hand > s.questions[k, 1])
    s.seen[np.uint64(pattern)] += 1


@inlined
def serve(s: State, block: Block, i: int, stream: Records, site: Records) -> int:
    """The own shelf first, then the other sources in their order, then the stockout rule.

    Returns the units that the site itself gave or promised.
    """
    control = s.control[0]
    now = block.time[i]
    number = np.uint64(block.stream[i])
    reserve = stream.reserve
    first_link = site.first_link
    end_link = site.end_link
    if control.has_policy:
        reserve, first_link, end_link = by_policy(s, site, now)
    given = take(site, block.units[i], reserve, now)
    s.served[number, LOCAL] += given
    wanted = block.units[i] - given
    s.demands[number] += block.units[i] > 0
    if not wanted:
        s.served_whole[number] += given > 0
        return given
    site.not_yet_replaced = given
    if control.direct_first:
        wanted -= from_up_the_line(s, block, i, stream, wanted)
    if wanted and stream.borrows:
        wanted -= borrow(s, block, i, first_link, end_link, stream.customer_class, wanted)
    if wanted and control.ships_direct and not control.direct_first:
        wanted -= from_up_the_line(s, block, i, stream, wanted)
    site.not_yet_replaced = 0
    if wanted and stream.backorders:
        backorder = owe(s, site, BOUND if stream.reserve else FREE, wanted, now)
        backorder.customer_class = stream.customer_class
        s.served[number, BACKORDER] += wanted
        given += wanted
    else:
        s.served[number, EMERGENCY] += wanted
    return given


@inlined
def from_up_the_line(s: State, block: Block, i: int, stream: Records, wanted: int) -> int:
    """Direct shipments, from the nearest supplier that has a part. Returns the units."""
    now = block.time[i]
    found = 0
    number = s.sites[np.uint64(stream.site)].supplier
    while number != NONE and found < wanted:
        supplier = s.sites[np.uint64(number)]
        keep = supplier.critical_level if stream.is_lowest_class else 0
        units = take(supplier, wanted - found, keep, now)
        if units:
            supplier.sent_direct += units
            replace(s, supplier, units, block.lead, i, now, False)
            found += units
        number = supplier.supplier
    s.served[np.uint64(block.stream[i]), DIRECT] += found
    return found


@inlined
def borrow(s: State, block: Block, i: int, first: int, end: int, group: int, wanted: int) -> int:
    """Ask the links from `first` to `end - 1` until the demand is met. Returns the units."""
    now = block.time[i]
    pick = block.pick[i]
    found = 0
    caught_up = first
    while found < wanted:
        chosen, willing, caught_up = choose_lender(s, first, end, group, caught_up, now)
        if chosen == NONE:
            break
        if s.control[0].rule == RANDOM:
            skip, pick = divmod(pick * willing, 1.0)
            while skip:
                chosen += 1
                if s.sites[s.lender[chosen]].on_hand > s.keep[chosen, group]:
                    skip -= 1
        lender = s.sites[s.lender[chosen]]
        units = take(lender, wanted - found, s.keep[chosen, group], now)
        s.lent[chosen, group] += units
        replace(s, lender, units, block.lead, i, now, False)
        found += units
    s.served[np.uint64(block.stream[i]), LATERAL] += found
    return found


@inlined
def choose_lender(
    s: State, first: int, end: int, group: int, caught_up: int, now: float
) -> tuple[int, int, int]:
    """The best link by the rule or NONE, how many lenders are willing, and the new `caught_up`.

    Under the random rule it gives the first that is willing. Nothing arrives in the middle of a
    demand, so the lenders of the links before `caught_up` do not catch up again.
    """
    rule = s.control[0].rule
    chosen = NONE
    best = 0
    willing = 0
    for link in range(first, end):
        lender = s.sites[s.lender[link]]
        if link >= caught_up:
            catch_up(s, lender, now)
            caught_up += 1
        if lender.on_hand > s.keep[link, group]:
            willing += 1
            merit = lender.on_hand if rule == MOST_STOCK else -lender.on_order
            if chosen == NONE or (rule in (MOST_STOCK, FEWEST_ORDERS) and merit > best):
                chosen = link
                best = merit
            if rule == ORDERED:
                break
    return chosen, willing, caught_up


@inlined
def by_policy(s: State, site: Records, now: float) -> tuple[int, int, int]:
    """The policy's choice, as a level to keep on the own shelf and a range of links to try."""
    state = 0
    for number in range(len(s.sites)):
        other = s.sites[number]
        catch_up(s, other, now)
        state = state * (other.stock + 1) + other.on_hand
    choice = s.policy[state, site.index]
    if choice >= 0:
        return NEVER, choice, choice + 1
    keep = 0 if choice == OWN_SHELF else NEVER
    return keep, 0, 0


@inlined
def catch_up_everywhere(s: State, now: float) -> None:
    """Bring every site up to `now`."""
    for number in range(len(s.sites)):
        catch_up(s, s.sites[number], now)
        shelve(s.sites[number], 0, now)


@helper
def rebalance(s: State, now: float) -> None:
    """Make the day's preventive shipments."""
    plan = s.rebalancing
    catch_up_everywhere(s, now)
    for member in range(len(plan.site)):
        plan.on_hand[member] = s.sites[plan.site[member]].on_hand
        plan.owed[member] = s.sites[plan.site[member]].owed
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
