"""The master problem, on HiGHS: one policy for each item, within the targets."""

from typing import NamedTuple

import highspy
import numpy as np

from scenarios.arrays import Floats, Ints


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
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)
        none = np.zeros(0, np.int32), np.zeros(0)
        for limit in limits:
            self.highs.addRow(-highspy.kHighsInf, limit, 0, *none)
        for _ in range(items):
            self.highs.addRow(1, 1, 0, *none)
        for row in range(self.targets):
            entry = np.array([row], np.int32), -np.ones(1)
            self.highs.addCol(price / self.scale, 0, highspy.kHighsInf, 1, *entry)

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
            self.highs.addCol(
                column.cost / self.scale, 0, highspy.kHighsInf, len(rows) + 1, *entries
            )
        return number

    def set_limits(self, limits: Floats) -> None:
        for row, limit in enumerate(limits):
            self.highs.changeRowBounds(row, -highspy.kHighsInf, limit)

    def fix(self, number: int, fixed: bool = True) -> None:
        self.highs.changeColBounds(self.targets + number, float(fixed), highspy.kHighsInf)

    def relax(self) -> tuple[float, Floats, Floats]:
        """The linear problem's cost, the targets' prices, and each column's weight."""
        self.highs.run()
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
    highs.changeColsBounds(
        count, everything, np.zeros(count), (everything >= master.targets).astype(float)
    )
    highs.changeColsIntegrality(count, everything, np.ones(count, np.uint8))
    known = np.zeros(count)
    known[[master.targets + numbers[k] for k in start]] = 1
    highs.setSolution(count, everything, known)
    for option, value in {
        "mip_max_nodes": nodes,
        "time_limit": seconds,
        "mip_rel_gap": 2e-4,
    }.items():
        highs.setOptionValue(option, value)
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return [columns[k] for k in start]
    taken = np.array(highs.getSolution().col_value[master.targets :]) > 0.5
    return [column for column, number in zip(columns, numbers, strict=True) if taken[number]]
