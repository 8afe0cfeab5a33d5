"""The kernel that finds each item's best policy, at given charges for the targets.

It is nested: for each level of a supplier that it tries, the other sites find their best levels.
Where sites stand alone, a thorough search tries every level, since service is not concave in stock.
"""

from typing import NamedTuple

import numpy as np

from analytic.optimize.columns import RUNNING, Charges, Columns
from analytic.optimize.policies import STOCK, TAKES_PART, URGENT
from analytic.optimize.shared_targets import VALUE
from analytic.optimize.tables.arrays import CHANCE, Layout, Tables, Work
from analytic.optimize.tables.evaluation import evaluate, evaluate_site, stands_alone, value_without
from scenarios.network import NOBODY
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.compiling import helper, inlined, lean_kernel

NO_SEARCH = 0
QUICK = 1
THOROUGH = 2

ROUNDING = 1e-10
"""A change must lower the value by more than this fraction."""
MOST_SWEEPS = 30
PATIENCE = 3
"""A thorough search goes on past so many levels of a supplier that are no better."""
FAIR = 0.2
"""A share short at which more stock surely helps. At far less stock, a unit may change nothing."""
Whole = int | np.int64
Flag = bool | np.bool_
"""Constants are passed as NumPy's, or else each would get its own compiled copy of a helper."""


class Item(NamedTuple):
    """The item in hand."""

    layout: Layout
    tables: Tables
    work: Work
    saved: Ints  # [decision, site]: the best policy so far


class Stakes(NamedTuple):
    """By [item, target], as in `SharedTargets`."""

    counts: Bools
    floor: Floats


@lean_kernel
def improve(
    item: Item, rows: Ints, stakes: Stakes, charges: Charges, effort: int, columns: Columns
) -> None:
    """Change each of the columns until nothing helps. `rows` are their items in the tables.

    The columns' policies are by [column, decision, site], and their costs start at 0.
    """
    work = item.work
    for column in range(len(rows)):
        work.totals[0].item = rows[column]
        policy = columns.policy[column]
        factors = charges.factors[columns.item[column]]
        _set_charges(work, charges, stakes, columns.item[column])
        _restore(work, policy, factors)
        if effort != NO_SEARCH:
            best = _search(item, effort == THOROUGH)
            _save(work, policy)
            if effort == THOROUGH and len(item.layout.links):
                _try_other_starts(item, policy, factors, best)
        _restore(work, policy, factors)
        evaluate(item.layout, item.tables, work)
        _enter_figures(work, columns, column)


@inlined
def _set_charges(work: Work, charges: Charges, stakes: Stakes, item: int) -> None:
    for target in range(len(work.charges)):
        charge = work.charges[target]
        charge.price = charges.price[target]
        charge.fine = charges.fine[target]
        charge.room = charges.room[target]
        charge.counts = stakes.counts[item, target]
        charge.floor = stakes.floor[item, target]


@inlined
def _try_other_starts(item: Item, policy: Ints, factors: Floats, best: float) -> None:
    """Search without laterals, and from there with them. A better policy replaces the given."""
    for lends in range(2):
        _set_laterals(item.work, lends, factors)
        value = _search(item, np.bool_(False))
        if lends or item.layout.may_stand_alone:
            best = _kept_if_better(item.work, policy, value, best)


@inlined
def _enter_figures(work: Work, columns: Columns, column: int) -> None:
    for site in range(len(work.sites)):
        columns.holding[column] += work.sites[site].holding
        columns.running[column] += work.sites[site].running
    columns.mode[column] = work.totals[0].lends
    for target in range(len(work.charges)):
        columns.use[column, target] = work.charges[target].use - work.charges[target].floor


@inlined
def _save(work: Work, policy: Ints) -> None:
    for site in range(len(work.sites)):
        policy[STOCK, site] = work.sites[site].step
        policy[URGENT, site] = work.sites[site].urgent
        policy[TAKES_PART, site] = work.totals[0].lends


@inlined
def _take_levels(work: Work, policy: Ints) -> None:
    for site in range(len(work.sites)):
        work.sites[site].step = policy[STOCK, site]
        work.sites[site].urgent = policy[URGENT, site]


@inlined
def _restore(work: Work, policy: Ints, factors: Floats) -> None:
    _take_levels(work, policy)
    _set_laterals(work, policy[TAKES_PART, 0], factors)


@inlined
def _set_laterals(work: Work, lends: int, factors: Floats) -> None:
    """The tables are far closer without laterals, so each case has corrections of its own."""
    work.totals[0].lends = lends
    work.totals[0].running_factor = factors[lends, RUNNING]
    for target in range(len(work.charges)):
        work.charges[target].factor = factors[lends, target]


@inlined
def _is_better(value: float, best: float) -> bool:
    return value < best - ROUNDING * abs(best)


@helper
def _search(item: Item, thorough: Flag) -> float:
    """Settle the sites, and then move each supplier's stock up and down, the others following."""
    best = _settle(item, np.int64(NOBODY), thorough)
    lends = item.work.totals[0].lends and len(item.layout.links) > 0
    if thorough and lends:
        best = _try_transfers(item, best)
    _save(item.work, item.saved)
    for site in item.layout.downward:
        if not item.layout.sites[site].supplies:
            continue
        if thorough and not lends:
            best = _scan_supplier(item, site, best)
        else:
            best = _slide_supplier(item, site, PATIENCE if thorough else 1, best)
    return best


@inlined
def _scan_supplier(item: Item, site: int, best: float) -> float:
    """Every level from the top down. With less at the supplier, the others can only get dearer."""
    work = item.work
    shelf = item.tables.shelves[work.totals[0].item, site]
    of_others = -np.inf
    for step in range(shelf.steps - 1, -1, -1):
        level = item.tables.levels[shelf.first + step]
        if of_others + shelf.holding * (level - shelf.undershoot) < best:
            work.sites[site].step = step
            value = _settle(item, site, item.layout.sites[site].supplier == NOBODY)
            of_others = value_without(item.layout, work, site)
            best = _kept_if_better(work, item.saved, value, best)
    _take_levels(work, item.saved)
    return best


@inlined
def _slide_supplier(item: Item, site: int, patience: int, best: float) -> float:
    """Up and then down, until so many levels in a row are no better."""
    work = item.work
    for direction in (1, -1):
        failures = 0
        while failures < patience:
            work.sites[site].step += direction
            if (
                not 0
                <= work.sites[site].step
                < item.tables.shelves[work.totals[0].item, site].steps
            ):
                break
            value = _settle(item, site, np.bool_(False))
            failures = 0 if _is_better(value, best) else failures + 1
            best = _kept_if_better(work, item.saved, value, best)
        _take_levels(work, item.saved)
    return best


@helper
def _kept_if_better(work: Work, kept: Ints, value: float, best: float) -> float:
    """The better of the two values. If that is the new one, the policy goes into `kept`."""
    if not _is_better(value, best):
        return best
    _save(work, kept)
    return value


@helper
def _settle(item: Item, held: Whole, thorough: Flag) -> float:
    """Give each site but `held` its best level in turn, until none moves."""
    layout = item.layout
    work = item.work
    sites = len(work.sites)
    is_fined = False
    for target in range(len(work.charges)):
        is_fined = is_fined or work.charges[target].fine > 0
    best = evaluate(layout, item.tables, work)
    visits_without_gain = 0
    for visit in range(MOST_SWEEPS * sites):
        site = layout.downward[sites - 1 - visit % sites]
        visits_without_gain += 1
        if site != held and (held != NOBODY or not _tops_two_echelons(layout, site)):
            value = _best_at(item, site, thorough, best)
            if _is_better(value, best) and (is_fined or not stands_alone(layout, work, site)):
                visits_without_gain = 1
            best = value
        if visits_without_gain >= sites:
            break
    return best


@inlined
def _tops_two_echelons(layout: Layout, site: int) -> bool:
    """Such a supplier's own turn comes with the others following, so it needs none by itself."""
    return bool(layout.sites[site].supplies and layout.sites[site].supplier == NOBODY)


@helper
def _best_at(item: Item, site: int, thorough: Flag, best: float) -> float:
    """Give one site its best stockout rule and level. `Work` must be worked out, and stays so."""
    layout = item.layout
    tables = item.tables
    work = item.work
    own = work.sites[site]
    is_alone = stands_alone(layout, work, site)
    best_step = own.step
    best_urgent = own.urgent
    rules = tables.streams.shape[2] + 1 if layout.sites[site].may_rush else 1
    given = own.urgent
    for rule in range(rules):
        own.urgent = (given + rule) % rules if rules > 1 else given
        if thorough and is_alone:
            step, value = _scan(item, site, best_step, best)
        else:
            step, value = _slide(item, site, best_step, np.inf if rule else best, np.bool_(True))
            if is_alone or thorough:
                step, value = _or_other_end(item, site, step, value)
        if _is_better(value, best):
            best, best_step, best_urgent = value, step, own.urgent
    own.step = best_step
    own.urgent = best_urgent
    if is_alone or layout.sites[site].supplies:
        return _value(item, site)
    return best


@inlined
def _or_other_end(item: Item, site: int, step: int, value: float) -> tuple[int, float]:
    """No stock and much may both beat a little, so the other end gets its turn too."""
    far = 0 if _is_fair(item, site, step) else _fair_step(item, site)
    if far == step:
        return step, value
    other_step, other = _slide(item, site, far, np.inf, far > 0)
    return (other_step, other) if other < value else (step, value)


@inlined
def _value(item: Item, site: int) -> float:
    """After a change at one site."""
    if stands_alone(item.layout, item.work, site):
        return evaluate_site(item.layout, item.tables, item.work, site)
    return evaluate(item.layout, item.tables, item.work)


@helper
def _scan(item: Item, site: int, start: int, best: float) -> tuple[int, float]:
    """The best of all levels: up until holding alone is too dear, and down until service is."""
    work = item.work
    own = work.sites[site]
    of_others = value_without(item.layout, work, site)
    has_budget = False
    for term in range(item.layout.sites[site].first_term, item.layout.sites[site].end_term):
        has_budget = has_budget or item.layout.terms[term].kind == VALUE
    best_step = start
    found = np.inf
    for direction in (1, -1):
        own.step = start if direction > 0 else start - 1
        while 0 <= own.step < item.tables.shelves[work.totals[0].item, site].steps:
            value = evaluate_site(item.layout, item.tables, work, site)
            if value < found:
                best_step, found = own.step, value
            at_least = of_others + own.holding
            if direction < 0:
                for_service = value - own.holding - work.totals[0].running_factor * own.running
                at_least = -np.inf if has_budget else for_service
            if at_least > min(found, best):
                break
            own.step += direction
    return best_step, found


@helper
def _slide(item: Item, site: int, step: int, value: float, moves: Flag) -> tuple[int, float]:
    """Go on from this step in growing strides while that helps. An unknown value is infinite."""
    own = item.work.sites[site]
    last = item.tables.shelves[item.work.totals[0].item, site].steps - 1
    may_turn = True
    stride = 0 if value == np.inf else 1
    while True:
        own.step = min(max(step + stride, 0), last)
        trial = value if own.step == step and stride else _value(item, site)
        if not stride:
            value = trial
            stride = 1
            if not moves:
                return step, value
        elif _is_better(trial, value):
            step, value = own.step, trial
            may_turn = abs(stride) > 1  # a long stride may have passed the best
            stride *= 2
        elif abs(stride) > 1:
            stride = 1 if stride > 0 else -1
        elif may_turn:
            stride = -stride
            may_turn = False
        else:
            return step, value


@inlined
def _is_fair(item: Item, site: int, step: int) -> bool:
    row = item.tables.shelves[item.work.totals[0].item, site].first + step
    chance = item.work.by_wait[item.layout.sites[site].supplier, CHANCE]
    short = 0.0
    for wait in range(len(chance)):
        short += chance[wait] * item.tables.short[row, wait]
    return short <= FAIR


@inlined
def _fair_step(item: Item, site: int) -> int:
    """The first step at which the site is short of little."""
    low = 0
    high: int = item.tables.shelves[item.work.totals[0].item, site].steps - 1
    while low < high:
        middle = (low + high) // 2
        if _is_fair(item, site, middle):
            high = middle
        else:
            low = middle + 1
    return low


@helper
def _try_transfers(item: Item, best: float) -> float:
    """Move a step of stock from any site that has one to any other."""
    work = item.work
    shelves = item.tables.shelves[work.totals[0].item]
    for giver in range(len(work.sites)):
        for taker in range(len(work.sites)):
            if not work.sites[giver].step or work.sites[taker].step == shelves[taker].steps - 1:
                continue
            work.sites[giver].step -= 1
            work.sites[taker].step += 1
            value = evaluate(item.layout, item.tables, work)
            if _is_better(value, best):
                best = value
            else:
                work.sites[giver].step += 1
                work.sites[taker].step -= 1
    return best
