"""The master problem, on HiGHS: one column for each item, within the targets."""

from typing import NamedTuple

import highspy
import numpy as np

from analytic.optimize.many_items.columns import Column, total_cost
from analytic.optimize.many_items.highs import Status, checked, new_model, solve
from scenarios.support.arrays import Floats

INFINITY = highspy.kHighsInf
INTEGER_ENDINGS = (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInfeasible)
"""The limit on nodes counts as one on solutions. A start right on a limit may be infeasible."""
INTEGER_MARGIN = 2e-6
"""Taken off each limit, because HiGHS may overstep one by its tolerance."""
INTEGER_GAP = 2e-4
MAX_NODES = 50
EXACT_GAP = 1e-6
EXACT_NODES = 2_000


class Relaxation(NamedTuple):
    """The best solution if an item may mix its columns."""

    cost: float
    prices: Floats  # [target]
    weights: Floats  # [column]


class Master:
    """The linear problem over the columns that are known so far.

    Its rows are the targets, then the items. Its variables are an overdraft for each target, then
    the columns. Overdrafts are dear, but with them there is always a solution, and so prices.
    """

    def __init__(self, items: int, limits: Floats, overdraft_price: float) -> None:
        self.targets = len(limits)
        # An item's cost must stay far above the solver's tolerance, or the simplex method stalls.
        self.scale = overdraft_price / max(items / 50, 1) ** 2
        self.columns: list[Column] = []
        self.of_item: list[dict[bytes, int]] = [{} for _ in range(items)]
        """For each item, the numbers of its columns by their policies."""
        self.highs = new_model()
        for limit in limits:
            self._add_row(-INFINITY, limit)
        for _ in range(items):
            self._add_row(1, 1)
        for target in range(self.targets):
            self._add_variable(overdraft_price, [target], -np.ones(1))

    def _add_row(self, lower: float, upper: float) -> None:
        checked(self.highs.addRow(lower, upper, 0, np.zeros(0, np.int32), np.zeros(0)))

    def _add_variable(self, cost: float, rows: list[int], entries: Floats) -> None:
        indices = np.array(rows, np.int32)
        checked(self.highs.addCol(cost / self.scale, 0, INFINITY, len(rows), indices, entries))

    def add(self, column: Column) -> int:
        """Add a column unless it is known. Returns its number."""
        known = self.of_item[column.item]
        policy = column.policy.tobytes()
        if policy not in known:
            known[policy] = len(self.columns)
            self.columns.append(column)
            used = np.flatnonzero(column.use > 1e-9)
            rows = [*used.tolist(), self.targets + column.item]
            self._add_variable(column.cost, rows, np.append(column.use[used], 1))
        return known[policy]

    def cheapest(self, item: int, prices: Floats) -> Column:
        """The item's best known column at these prices."""
        columns = [self.columns[number] for number in self.of_item[item].values()]
        return min(columns, key=lambda column: column.cost_at(prices))

    def set_limits(self, limits: Floats) -> None:
        """Change how much may be used of each target."""
        for target, limit in enumerate(limits):
            checked(self.highs.changeRowBounds(target, -INFINITY, limit))

    def fix(self, number: int) -> None:
        """Make a column its item's only choice."""
        checked(self.highs.changeColBounds(self.targets + number, 1.0, INFINITY))

    def release(self, number: int) -> None:
        """Undo `fix`."""
        checked(self.highs.changeColBounds(self.targets + number, 0.0, INFINITY))

    def relax(self) -> Relaxation:
        """Solve the linear problem."""
        solve(self.highs)
        solution = self.highs.getSolution()
        return Relaxation(
            cost=self.highs.getInfo().objective_function_value * self.scale,
            prices=np.maximum(-np.array(solution.row_dual[: self.targets]), 0) * self.scale,
            weights=np.array(solution.col_value[self.targets :]),
        )


def choose(
    start: list[Column], others: list[Column], limits: Floats, seconds: float, exact: bool
) -> list[Column]:
    """Solve the integer problem over the plan `start` and some other columns, as far as it goes."""
    master = Master(len(start), limits - INTEGER_MARGIN, total_cost(start) / 1e4 or 1.0)
    start_numbers = [master.add(column) for column in start]
    for column in others:
        master.add(column)

    highs = master.highs
    count = master.targets + len(master.columns)
    variables = np.arange(count, dtype=np.int32)
    upper = np.ones(count)
    upper[: master.targets] = 0  # no target may be overdrawn
    checked(highs.changeColsBounds(count, variables, np.zeros(count), upper))
    checked(highs.changeColsIntegrality(count, variables, np.ones(count, np.uint8)))
    known = np.zeros(count)
    known[[master.targets + number for number in start_numbers]] = 1
    checked(highs.setSolution(count, variables, known))
    checked(highs.setOptionValue("mip_max_nodes", EXACT_NODES if exact else MAX_NODES))
    checked(highs.setOptionValue("time_limit", seconds))
    checked(highs.setOptionValue("mip_rel_gap", EXACT_GAP if exact else INTEGER_GAP))

    solve(highs, INTEGER_ENDINGS)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return start
    weights = highs.getSolution().col_value[master.targets :]
    pairs = zip(master.columns, weights, strict=True)
    chosen = [column for column, weight in pairs if weight > 0.5]
    return sorted(chosen, key=lambda column: column.item)
