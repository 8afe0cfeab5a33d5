"""The master problem, on HiGHS: one policy for each item, within the targets."""

from typing import NamedTuple

import highspy
import numpy as np

from analytic.optimize.highs import Status, checked, new_model, solve
from scenarios.support.arrays import Floats, Ints

INTEGER_ENDINGS = (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInfeasible)
"""The limit on nodes counts as one on solutions. A start right on a limit may be infeasible."""


class Column(NamedTuple):
    item: int
    policy: Ints
    cost: float
    use: Floats


class Master:
    """Rows are the targets, then the items. Each target may be overdrawn at a steep price, so that
    the relaxation always has a solution and prices."""

    def __init__(self, items: int, limits: Floats, price: float) -> None:
        # An item's cost must stay far above the solver's tolerance, or the simplex method stalls.
        self.targets, self.scale = len(limits), price / max(items / 50, 1) ** 2
        self.columns: list[Column] = []
        self.of_item: list[dict[bytes, int]] = [{} for _ in range(items)]
        self.highs = new_model()
        none = np.zeros(0, np.int32), np.zeros(0)
        for limit in limits:
            checked(self.highs.addRow(-highspy.kHighsInf, limit, 0, *none))
        for _ in range(items):
            checked(self.highs.addRow(1, 1, 0, *none))
        for row in range(self.targets):
            entry = np.array([row], np.int32), -np.ones(1)
            checked(self.highs.addCol(price / self.scale, 0, highspy.kHighsInf, 1, *entry))

    def add(self, column: Column) -> int:
        """The column's number, whether it is new or not."""
        known = self.of_item[column.item]
        if (number := known.setdefault(column.policy.tobytes(), len(self.columns))) == len(
            self.columns
        ):
            self.columns.append(column)
            rows = np.flatnonzero(column.use > 1e-9)
            entries = (
                np.append(rows, self.targets + column.item).astype(np.int32),
                np.append(column.use[rows], 1),
            )
            cost = column.cost / self.scale
            checked(self.highs.addCol(cost, 0, highspy.kHighsInf, len(rows) + 1, *entries))
        return number

    def set_limits(self, limits: Floats) -> None:
        for row, limit in enumerate(limits):
            checked(self.highs.changeRowBounds(row, -highspy.kHighsInf, limit))

    def fix(self, number: int, fixed: bool = True) -> None:
        checked(self.highs.changeColBounds(self.targets + number, float(fixed), highspy.kHighsInf))

    def relax(self) -> tuple[float, Floats, Floats]:
        """The linear problem's cost, the targets' prices, and each column's weight."""
        solve(self.highs)
        solution = self.highs.getSolution()
        prices = np.maximum(-np.array(solution.row_dual[: self.targets]), 0) * self.scale
        cost = self.highs.getInfo().objective_function_value * self.scale
        return cost, prices, np.array(solution.col_value[self.targets :])


def choose(
    columns: list[Column], start: list[int], limits: Floats, nodes: int, seconds: float
) -> list[Column]:
    """The integer problem over some columns. `start` is a solution, by position among them."""
    items = {item: k for k, item in enumerate(dict.fromkeys(column.item for column in columns))}
    scale = sum(columns[k].cost for k in start) / 1e4 or 1.0
    master = Master(len(items), limits - 2e-6, scale)
    numbers = [master.add(column._replace(item=items[column.item])) for column in columns]
    highs, count = master.highs, master.targets + len(master.columns)
    everything = np.arange(count, dtype=np.int32)
    upper = np.ones(count)
    upper[: master.targets] = 0  # no target may be overdrawn
    checked(highs.changeColsBounds(count, everything, np.zeros(count), upper))
    checked(highs.changeColsIntegrality(count, everything, np.ones(count, np.uint8)))
    known = np.zeros(count)
    known[[master.targets + numbers[k] for k in start]] = 1
    checked(highs.setSolution(count, everything, known))
    for option, value in {
        "mip_max_nodes": nodes,
        "time_limit": seconds,
        "mip_rel_gap": 2e-4,
    }.items():
        checked(highs.setOptionValue(option, value))
    solve(highs, INTEGER_ENDINGS)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return [columns[k] for k in start]
    taken = np.array(highs.getSolution().col_value[master.targets :]) > 0.5
    return [column for column, number in zip(columns, numbers, strict=True) if taken[number]]
