"""The compiled search for a tabled item's best policy, at given charges for the targets.

It is nested: for each level of a supplier that it tries, the other sites find their best levels.
"""

from typing import NamedTuple

import numpy as np

from analytic.optimize.many_items.columns import Charges, Scales
from analytic.optimize.many_items.freedom import STOCK, TAKES_PART, URGENT
from analytic.optimize.many_items.sharing import VALUE, Terms
from analytic.optimize.many_items.tables.arrays import TabledItem, Work
from analytic.optimize.many_items.tables.evaluation import evaluate
from scenarios.network import NOBODY
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import helper, inlined, kernel, lean_kernel

NO_SEARCH = 0
QUICK = 1
THOROUGH = 2

GAIN = 1 - 1e-7
"""A change must bring the value below this share of what it was."""
MAX_PASSES = 30
FAR_LEVELS = 6
PATIENCE = 3
"""A thorough search goes on past so many levels of a supplier that are no better."""
KINDS = VALUE + 1
Whole = int | np.int64
"""Constants are passed as `np.int64`, or else each would get its own compiled copy of a helper."""


class Found(NamedTuple):
    """The figures of the policy that a search ends with."""

    holding: float
    running: float
    use: Floats
    amounts: Floats


class Search(NamedTuple):
    """What is searched for, and the room to do it in."""

    item: TabledItem
    terms: Terms
    scales: Scales
    charges: Charges
    work: Work
    amounts: Floats  # those of `work`, flattened
    use: Floats
    trial: Ints  # a policy


@kernel
def improve(
    item: TabledItem, terms: Terms, scales: Scales, charges: Charges, policy: Ints, effort: int
) -> Found:
    """Change `policy` until nothing helps."""
    sites, waits = item.tables.pipeline.shape
    classes = item.structure.demand.shape[1]
    amounts = np.zeros(KINDS * sites * classes)
    work = Work(
        np.zeros((sites + 1, waits)),
        np.zeros(sites, np.bool_),
        np.zeros((sites, waits)),
        np.zeros(sites),
        np.zeros((sites, waits)),
        np.zeros((sites, waits)),
        np.zeros(waits),
        np.zeros(waits),
        amounts.reshape((KINDS, sites, classes)),
    )
    work.chance[NOBODY, 0] = 1.0
    use = np.zeros(len(charges.price))
    search = Search(item, terms, scales, charges, work, amounts, use, policy.copy())
    if effort == QUICK:
        _settle(search, policy)
    elif effort == THOROUGH:
        _explore(search, policy, policy.copy(), policy.copy())
    _value(search, policy)
    cost = evaluate(item, policy, work)
    running = cost.running * scales.running[policy[TAKES_PART, 0]]
    return Found(cost.holding, running, use, work.amounts)


@lean_kernel
def _value(search: Search, policy: Ints) -> float:
    """The cost, plus for each target: price * use + fine * max(use - room, 0)."""
    terms = search.terms
    charges = search.charges
    use = search.use
    mode = policy[TAKES_PART, 0]
    cost = evaluate(search.item, policy, search.work)
    value = cost.holding + cost.running * search.scales.running[mode]
    for target in range(len(use)):
        use[target] = 0.0
    for term in range(len(terms.target)):
        use[terms.target[term]] += terms.weight[term] * search.amounts[terms.amount[term]]
    for target in range(len(use)):
        use[target] *= search.scales.use[mode, target]
        value += charges.price[target] * use[target]
        value += charges.fine[target] * max(use[target] - charges.room[target], 0.0)
    return float(value)


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for decision in range(source.shape[0]):
        for site in range(source.shape[1]):
            target[decision, site] = source[decision, site]


@helper
def _slide(search: Search, policy: Ints, site: int, best: float) -> float:
    """Move one site's stock up or down, in growing strides, while that helps."""
    last = search.item.tables.steps[site] - 1
    start = policy[STOCK, site]
    for direction in (1, -1):
        stride = 1
        while True:
            old = policy[STOCK, site]
            policy[STOCK, site] = min(max(old + direction * stride, 0), last)
            value = best if policy[STOCK, site] == old else _value(search, policy)
            if value < best * GAIN:
                best = value
                stride *= 2
                continue
            policy[STOCK, site] = old
            if stride == 1:
                break
            stride = 1
        if policy[STOCK, site] != start:
            break
    return best


@helper
def _jump(search: Search, policy: Ints, site: int, step: int, urgent: int, best: float) -> float:
    """Give a site another stock or rule, slide on from there, and go back unless that is better."""
    old_step = policy[STOCK, site]
    old_urgent = policy[URGENT, site]
    policy[STOCK, site] = step
    policy[URGENT, site] = urgent
    value = _value(search, policy)
    if urgent != old_urgent:
        value = _slide(search, policy, site, value)
    if value < best * GAIN:
        return value
    policy[STOCK, site] = old_step
    policy[URGENT, site] = old_urgent
    return best


@helper
def _descend(search: Search, policy: Ints, held: Whole, best: float) -> float:
    """Slide each site but `held` in turn, until none moves."""
    sites = policy.shape[1]
    visits_without_gain = 0
    for visit in range(MAX_PASSES * sites):
        site = sites - 1 - visit % sites
        visits_without_gain += 1
        if site != held:
            value = _slide(search, policy, site, best)
            if value < best:
                best = value
                visits_without_gain = 1
        if visits_without_gain >= sites:
            break
    return best


@helper
def _nest(search: Search, policy: Ints, stride: Whole, patience: Whole, best: float) -> float:
    """Move each supplier's stock up and down, and let the other sites follow."""
    trial = search.trial
    for site in search.item.structure.downward:
        if not search.item.structure.supplies[site]:
            continue
        for direction in (stride, -stride):
            _copy(policy, trial)
            failures = 0
            while failures < patience:
                step = trial[STOCK, site] + direction
                if not 0 <= step < search.item.tables.steps[site]:
                    break
                trial[STOCK, site] = step
                value = _descend(search, trial, site, _value(search, trial))
                failures += 1
                if value < best * GAIN:
                    best = value
                    failures = 0
                    _copy(trial, policy)
    return best


@helper
def _change_rules(search: Search, policy: Ints, best: float) -> float:
    """Try each other stockout rule at each site."""
    structure = search.item.structure
    for site in range(policy.shape[1]):
        if structure.may_rush[site]:
            for urgent in range(structure.demand.shape[1] + 1):
                if urgent != policy[URGENT, site]:
                    best = _jump(search, policy, site, policy[STOCK, site], urgent, best)
    return best


@helper
def _settle(search: Search, policy: Ints) -> float:
    """The quick search. It keeps laterals as they are."""
    best = _descend(search, policy, np.int64(NOBODY), _value(search, policy))
    best = _nest(search, policy, np.int64(1), np.int64(1), best)
    return _change_rules(search, policy, best)


@helper
def _try_far_levels(search: Search, policy: Ints, best: float) -> float:
    """A fill rate is not convex in the stock, so no stock and much may both beat a little."""
    for site in range(policy.shape[1]):
        last = search.item.tables.steps[site] - 1
        for part in range(FAR_LEVELS):
            step = last * part // FAR_LEVELS
            best = _jump(search, policy, site, step, policy[URGENT, site], best)
    return best


@helper
def _try_transfers(search: Search, policy: Ints, best: float) -> float:
    """Move a step of stock from a lender to a site that asks it."""
    structure = search.item.structure
    for site in range(policy.shape[1]):
        for link in range(structure.first[site], structure.first[site + 1]):
            lender = structure.lender[link]
            if policy[STOCK, lender] and policy[STOCK, site] < search.item.tables.steps[site] - 1:
                policy[STOCK, lender] -= 1
                value = _jump(
                    search, policy, site, policy[STOCK, site] + 1, policy[URGENT, site], best
                )
                if value < best:
                    best = value
                else:
                    policy[STOCK, lender] += 1
    return best


@helper
def _restart(search: Search, policy: Ints, share: float, urgent: Whole) -> None:
    """Put every site at this share of its steps, and where the rule is open, at this rule."""
    for site in range(policy.shape[1]):
        policy[STOCK, site] = int(share * (search.item.tables.steps[site] - 1))
        if search.item.structure.may_rush[site]:
            policy[URGENT, site] = urgent


@helper
def _explore(search: Search, policy: Ints, start: Ints, other: Ints) -> None:
    """The thorough search: from several starts, with and without laterals, and then further."""
    structure = search.item.structure
    best = _settle(search, policy)
    _copy(policy, start)
    least_mode = 0 if structure.may_stand_alone else 1
    for mode in range(least_mode, 2):
        for attempt in range(3):
            _copy(start, other)
            for site in range(policy.shape[1]):
                other[TAKES_PART, site] = mode
            if attempt == 1:
                _restart(search, other, 0.0, structure.demand.shape[1])
            elif attempt == 2:
                _restart(search, other, 0.4, np.int64(0))
            elif mode == start[TAKES_PART, 0]:
                continue
            value = _settle(search, other)
            if value < best * GAIN:
                best = value
                _copy(other, policy)

    best = _try_far_levels(search, policy, best)
    if policy[TAKES_PART, 0]:
        best = _try_transfers(search, policy, best)
    best = _descend(search, policy, np.int64(NOBODY), best)
    best = _nest(search, policy, np.int64(PATIENCE + 1), np.int64(2), best)
    _nest(search, policy, np.int64(1), np.int64(PATIENCE), best)
