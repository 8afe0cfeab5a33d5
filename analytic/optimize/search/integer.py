"""The integer problem: the best changes to a plan, among the columns that could improve it.

A plan costs at least the relaxation plus its columns' reduced costs. So a column whose reduced cost
is more than the gap between the two cannot be part of a better plan.
"""

import highspy
import numpy as np

from analytic.optimize.search.highs import (
    Status,
    add_columns,
    add_rows,
    checked,
    new_model,
    solve,
)
from analytic.optimize.search.pool import Pool
from scenarios.support.arrays import Floats, Ints

ENDINGS = (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInfeasible)
"""The limit on nodes counts as one on solutions."""
MOST_COLUMNS = 500
NODES = 2_000
"""Shared out over the targets. Beyond these two, HiGHS takes seconds to gain next to nothing."""
MAGNIFIED = 1e3
"""Uses and costs are multiplied by this, so that the solver's tolerance is a billionth of them."""


def candidates(pool: Pool, plan: Ints, prices: Floats, gap: float, grain: float) -> Ints:
    """The columns within the gap that no other matches on everything, the most promising first.

    The fine steps of cheap items would crowd out the others. So with a `grain`, an item has only
    one column for each such step in cost, and those count most that lose least for their size.
    """
    reduced = pool.reduced_costs(prices)
    within = np.setdiff1d(np.flatnonzero(reduced <= gap), plan)
    within = within[np.argsort(reduced[within], kind="stable")]
    if grain:
        item = pool.columns.item[within]
        change = pool.cost[within] - pool.cost[plan[item]]
        steps = np.trunc(change / grain)
        _, best = np.unique(np.column_stack([item, steps]), axis=0, return_index=True)
        best = best[steps[best] != 0]
        within = within[
            best[np.argsort(reduced[within[best]] / np.abs(change[best]), kind="stable")]
        ]
    within = within[: 4 * MOST_COLUMNS]
    item = pool.columns.item[within]
    is_beaten = np.zeros(len(within), bool)
    for own in np.unique(item).tolist():
        places = np.flatnonzero(item == own)
        figures = np.column_stack([pool.cost[within[places]], pool.use[within[places]]])
        # A column that is better on everything has the lower reduced cost, and mostly comes first.
        is_beaten[places] = np.tril((figures <= figures[:, None]).all(-1), -1).any(1)
    return np.asarray(within[~is_beaten][:MOST_COLUMNS])


def best_changes(
    pool: Pool, plan: Ints, others: Ints, limits: Floats, close: float, seconds: float
) -> Ints:
    """The plan with some of the `others` in place of its own columns, as far as HiGHS gets.

    It stops within the fraction `close` of the plan's cost.
    """
    if not len(others):
        return plan
    replaced = plan[pool.columns.item[others]]
    _, item = np.unique(replaced, return_inverse=True)
    one_each = np.eye(item.max() + 1)[item]
    room = limits - pool.use[plan].sum(0)
    upper = np.append(MAGNIFIED * room, np.ones(one_each.shape[1]))
    scale = MAGNIFIED / (pool.cost[plan].sum() or 1.0)
    more_use = MAGNIFIED * (pool.use[others] - pool.use[replaced])

    highs = new_model()
    add_rows(highs, np.full(len(upper), -highspy.kHighsInf), upper)
    more_cost = scale * (pool.cost[others] - pool.cost[replaced])
    add_columns(highs, more_cost, np.hstack([more_use, one_each]), upper=1.0)
    variables = np.arange(len(others), dtype=np.int32)
    checked(highs.changeColsIntegrality(len(others), variables, np.ones(len(others), np.uint8)))
    checked(highs.setSolution(len(others), variables, np.zeros(len(others))))
    checked(highs.setOptionValue("mip_max_nodes", NODES // len(limits) ** 2 + 1))
    checked(highs.setOptionValue("time_limit", min(max(seconds, 0.01), 1e6)))
    checked(highs.setOptionValue("mip_rel_gap", 0.0))
    checked(highs.setOptionValue("mip_abs_gap", MAGNIFIED * close))
    highs.HandleUserInterrupt = True

    solve(highs, ENDINGS)
    changed = plan.copy()
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        chosen = others[np.array(highs.getSolution().col_value) > 0.5]
        changed[pool.columns.item[chosen]] = chosen
    return changed
