"""The kernel that fills the tables: a shelf's figures at every level, from one distribution.

A shelf is `missing` the units asked for in a lead time, and those by which its position is below
its top. All its figures follow from the chances of that number.
"""

import math

import numpy as np

from analytic.optimize.tables.arrays import Layout, Tables
from analytic.optimize.tables.shelves import Promises, Shelves
from scenarios.network import NOBODY
from scenarios.support.arrays import Floats, Ints, Records
from scenarios.support.compiling import helper, kernel

HUGE = 1e150
"""The recursion starts from 1 in place of a chance that may be too small, and shrinks at this."""
NEGLIGIBLE = 1e-12

# The rows of the room in which a shelf is worked out, each by level.
DEMAND = 0
MISSING = 1
SHORT = 2
OWED = 3
PROGRESS = 4

# Plain constants would each get a compiled copy of the function that takes them.
MUST_WAIT = np.True_
NEED_NOT_WAIT = np.False_


@kernel
def fill(layout: Layout, shelves: Shelves, tables: Tables, promises: Promises) -> None:
    """A shelf may end with fewer steps than it had room for."""
    waits = shelves.times.shape[2]
    room = np.zeros((PROGRESS + 1, shelves.figures["count"].max()))
    beyond = np.zeros((waits, shelves.figures["steps"].max()))
    for item in range(len(shelves.figures)):
        for number in range(len(layout.sites)):
            shelf = shelves.figures[item, number]
            site = layout.sites[number]
            extra = shelves.extra.values[item, number]
            chances = shelves.extra.weights[item, number]
            sizes = shelves.sizes[item, number]
            times = shelves.times[item, number, : 1 if site.supplier == NOBODY else waits]
            work = room[:, : shelf.count]
            rows = slice(shelf.first, shelf.first + shelf.steps)
            _choose_levels(shelf, sizes, times, extra, chances, work, tables.levels[rows])
            levels = tables.levels[shelf.first : shelf.first + shelf.steps]
            for wait in range(len(times)):
                _work_out(shelf, sizes, times[wait], extra, chances, NEED_NOT_WAIT, work)
                _enter(shelf, levels, work, tables, wait)
                if len(tables.loss):
                    time = times[wait] + (extra * chances).sum()
                    _enter_loss(shelf, levels, time, work, tables, wait)
                if number >= promises.still_out.shape[1]:
                    continue
                for group in range(tables.late.shape[1]):
                    left = promises.still_out[item, number, group, wait]
                    come_in = promises.come_in[item, number, group, wait]
                    own_is_out = promises.own_is_out[item, number, group, wait]
                    if math.isnan(left):
                        continue
                    _work_out(shelf, sizes, left, extra, chances, MUST_WAIT, work)
                    if come_in > 0:
                        _overtake(shelf, sizes, come_in, own_is_out, levels, work)
                    _enter_late(shelf, levels, work, tables, group, wait)
                if site.supplies:
                    grid = shelves.waits[item, number]
                    for below in range(waits):
                        _work_out(
                            shelf,
                            sizes,
                            times[wait] - grid[below],
                            extra,
                            chances,
                            NEED_NOT_WAIT,
                            work,
                        )
                        for step in range(shelf.steps):
                            beyond[below, step] = work[OWED, min(levels[step], shelf.count - 1)]
                    _enter_delays(shelf, grid, beyond, tables, wait, len(times))


@helper
def _demand(shelf: Records, sizes: Floats, time: float, chances: Floats) -> None:
    """The chances of the units asked for in this time, by Panjer's recursion.

    With geometric sizes, its sum has a recursion of its own.
    """
    is_tabled = len(sizes) > 0 and sizes[1:].any()
    orders = shelf.rate * time / (shelf.lump if is_tabled else shelf.size)
    last = 1 / shelf.size  # the chance that a unit is the last of its order
    log_scale = -orders
    chances[0] = 1.0
    plain = 0.0
    weighted = 0.0
    lowest = 0
    for units in range(1, len(chances)):
        if is_tabled:
            weighted = 0.0
            for size in range(1, min(units + 1, len(sizes))):
                weighted += size * sizes[size] * chances[units - size]
        else:
            plain = last * chances[units - 1] + (1 - last) * plain
            weighted = plain + (1 - last) * weighted
        chances[units] = orders / units * weighted
        if chances[units] > HUGE:
            for earlier in range(lowest, units + 1):
                chances[earlier] /= HUGE
            while chances[lowest] < 1 / HUGE:
                chances[lowest] = 0.0
                lowest += 1
            plain /= HUGE
            weighted /= HUGE
            log_scale += math.log(HUGE)
        elif weighted < 1 / HUGE and not is_tabled:  # smaller numbers are slow to work with
            for later in range(units, len(chances)):
                chances[later] = 0.0
            break
    scale = math.exp(log_scale)
    for units in range(len(chances)):
        chances[units] *= scale


@helper
def _work_out(
    shelf: Records,
    sizes: Floats,
    time: float,
    extra: Floats,
    chances: Floats,
    must_wait: np.bool_,
    work: Floats,
) -> None:
    """Fill in MISSING, SHORT and OWED. A negative time counts as 0, or with `must_wait` as none.

    First come, first served, the units that wait for longer than some time are those that would be
    short if they were replaced that much sooner.
    """
    count = work.shape[1]
    for level in range(count):
        work[MISSING, level] = 0.0
    below_top = (1 - shelf.at_top) / max(shelf.lot - 1, 1)
    whole = 0.0
    mean = 0.0
    for node in range(len(extra)):
        length = max(time + extra[node], 0.0)
        if must_wait and not length:
            continue
        whole += chances[node]
        mean += chances[node] * (shelf.rate * length + shelf.undershoot)
        _demand(shelf, sizes, length, work[DEMAND])
        earlier = 0.0  # the chance of a demand that is less by 1 to `lot - 1`
        for units in range(count):
            own = shelf.at_top * work[DEMAND, units] + below_top * earlier
            work[MISSING, units] += chances[node] * own
            if shelf.lot > 1:
                earlier += work[DEMAND, units]
                if units >= shelf.lot - 1:
                    earlier = max(earlier - work[DEMAND, units - shelf.lot + 1], 0.0)

    is_tabled = len(sizes) > 0 and sizes[1:].any()
    less = 0.0  # the chance that less than this level is missing
    on_hand = 0.0
    behind = 0.0  # the share that finds stock, but stands too far back in its own demand
    for level in range(count):
        work[SHORT, level] = max(whole - less, 0.0) + behind
        work[OWED, level] = max(mean - whole * level + on_hand, 0.0)
        less += work[MISSING, level]
        on_hand += less
        if is_tabled:
            behind = _behind(sizes, work[MISSING], level + 1) / shelf.lump
        else:
            behind = (1 - 1 / shelf.lump) * (behind + work[MISSING, level])


@helper
def _overtake(
    shelf: Records, sizes: Floats, come_in: float, own_is_out: float, levels: Ints, work: Floats
) -> None:
    """Change SHORT at these levels: the unit's own order may have come in, and later ones too."""
    count = work.shape[1]
    more = 0.0  # the chance that more than this level is missing
    still_short = 0.0  # the same, less the units behind this one in its order
    for level in range(count - 1, -1, -1):
        still_short += (more - still_short) / shelf.lump
        work[OWED, level] = own_is_out * work[SHORT, level] + (1 - own_is_out) * still_short
        more += work[MISSING, level]
    _demand(shelf, sizes, come_in, work[DEMAND])
    for step in range(shelf.steps):
        level = min(levels[step], count - 1)
        work[SHORT, level] = 0.0
        to_come = 1.0
        for units in range(count - level):
            work[SHORT, level] += work[DEMAND, units] * work[OWED, level + units]
            to_come -= work[DEMAND, units]
            if to_come < NEGLIGIBLE:
                break


@helper
def _behind(sizes: Floats, missing: Floats, level: int) -> float:
    """The mean units by which a demand exceeds the stock, where there is some."""
    larger = 0.0
    excess = 0.0
    total = 0.0
    for stock in range(len(sizes) - 2, 0, -1):
        larger += sizes[stock + 1]
        excess += larger
        if stock <= level:
            total += missing[level - stock] * excess
    return total


@helper
def _choose_levels(
    shelf: Records,
    sizes: Floats,
    times: Floats,
    extra: Floats,
    chances: Floats,
    work: Floats,
    levels: Ints,
) -> None:
    """Every level from the least; if many lack room, closest where the share short changes."""
    count = work.shape[1]
    if shelf.least + shelf.steps >= count or shelf.steps <= 2:
        for step in range(shelf.steps):
            levels[step] = shelf.least + step
        return
    for level in range(count):
        work[PROGRESS, level] = math.sqrt(level / count)
    for wait in (0, len(times) // 3, len(times) - 1):
        _work_out(shelf, sizes, times[wait], extra, chances, NEED_NOT_WAIT, work)
        for level in range(count):
            work[PROGRESS, level] -= math.sqrt(math.sqrt(work[SHORT, level]))
    level = shelf.least
    for step in range(shelf.steps):
        levels[step] = level
        stride = (work[PROGRESS, count - 1] - work[PROGRESS, level]) / max(
            shelf.steps - step - 1, 1
        )
        goal = work[PROGRESS, level] + stride
        if level == count - 1:
            shelf.steps = step + 1
            return
        level += 1
        while level < count - 1 and work[PROGRESS, level + 1] <= goal + NEGLIGIBLE:
            level += 1


@helper
def _enter(shelf: Records, levels: Ints, work: Floats, tables: Tables, wait: int) -> None:
    for step in range(shelf.steps):
        level = min(levels[step], shelf.count - 1)
        short = work[SHORT, level]
        tables.short[shelf.first + step, wait] = short
        if short > NEGLIGIBLE and shelf.rate:
            tables.wait[shelf.first + step, wait] = work[OWED, level] / (shelf.rate * short)


@helper
def _enter_loss(
    shelf: Records, levels: Ints, time: float, work: Floats, tables: Tables, wait: int
) -> None:
    """Under base stock, the units missing have their usual chances, cut off at the stock.

    That is Erlang's formula, and for geometric sizes Feeney and Sherbrooke's (1966). Where few
    orders are under way at a time, the units lost in a cycle are those that would have waited.
    """
    pipeline = shelf.rate * time
    by_cycle = min(shelf.gathered / (pipeline + 1), 1.0)
    less = 0.0
    behind = 0.0
    level = 0
    for step in range(shelf.steps):
        while level < min(levels[step], shelf.count - 1):
            less += work[MISSING, level]
            behind = (1 - 1 / shelf.lump) * (behind + work[MISSING, level])
            level += 1
        empty = work[MISSING, level] * shelf.lump
        loss = (behind + empty) / (less + empty) if less + empty > 1 / HUGE else 0.0
        short = work[SHORT, level]
        loss = max(loss, by_cycle * short / (1 + short))
        # Each unit of stock can serve at most one unit in a lead time.
        overload = 1 - level / (pipeline + shelf.undershoot) if level else 1.0
        tables.loss[shelf.first + step, wait] = min(max(loss, overload), short)


@helper
def _enter_late(
    shelf: Records, levels: Ints, work: Floats, tables: Tables, group: int, wait: int
) -> None:
    for step in range(shelf.steps):
        short = tables.short[shelf.first + step, wait]
        if short > NEGLIGIBLE:
            late = work[SHORT, min(levels[step], shelf.count - 1)]
            tables.late[shelf.first + step, group, wait] = min(late / short, 1.0)


@helper
def _enter_delays(
    shelf: Records, grid: Floats, beyond: Floats, tables: Tables, wait: int, own_waits: int
) -> None:
    """`beyond` has the backorders by [wait, step], were units replaced that much sooner.

    Over the rate, that is the mean wait beyond each. Its second differences are the chances, and
    they keep the mean wait right.
    """
    for step in range(shelf.steps):
        delays = tables.delays[shelf.first_delay + step * own_waits + wait]
        longer = 1.0
        for below in range(len(grid) - 1):
            span = shelf.rate * (grid[below + 1] - grid[below])
            slope = (beyond[below, step] - beyond[below + 1, step]) / span if span else 0.0
            slope = min(max(slope, 0.0), longer)
            delays[below] = longer - slope
            longer = slope
        delays[len(grid) - 1] = longer
