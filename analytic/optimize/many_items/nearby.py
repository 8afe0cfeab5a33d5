"""The columns that could be part of a cheaper plan, for a list that is short enough to list them.

A plan costs at least the bound plus its columns' reduced costs. So a column whose reduced cost is
more than the gap between the bound and the best plan cannot be part of a better one.
"""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from analytic.optimize.many_items.columns import Column, Priceable
from scenarios.support.arrays import Floats

RIDGE = 3
"""The walk goes on through policies that are so many gaps dearer, as better ones may lie behind."""


def within_gap(
    pricer: Priceable, known: Sequence[Column], prices: Floats, gap: float, evaluations: int
) -> list[Column]:
    """Walk outward from the known columns, the cheapest first, and keep those within the gap."""
    columns = {column.policy.tobytes(): column for column in known}
    waiting = [(column.cost_at(prices), key) for key, column in columns.items()]
    heapq.heapify(waiting)
    least = math.inf
    while waiting and len(columns) < len(known) + evaluations:
        cost, key = heapq.heappop(waiting)
        least = min(least, cost)
        if cost > least + RIDGE * gap:
            break
        for policy in pricer.neighbours(columns[key].policy):
            if policy.tobytes() not in columns:
                column = pricer.column(policy)
                columns[policy.tobytes()] = column
                if math.isfinite(column.cost_at(prices)):
                    heapq.heappush(waiting, (column.cost_at(prices), policy.tobytes()))
    close = [column for column in columns.values() if column.cost_at(prices) <= least + gap]
    return _undominated(close)


def _undominated(columns: list[Column]) -> list[Column]:
    """Leave out each column that a cheaper one matches on every target."""
    columns = sorted(columns, key=lambda column: column.cost)
    use = np.array([column.use for column in columns])
    return [
        column
        for number, column in enumerate(columns)
        if not (use[:number] <= column.use).all(1).any()
    ]
