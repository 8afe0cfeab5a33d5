"""A list's curve of service against cost, from the items' tables alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytic.optimize.many_items.columns import Column, total_cost
from analytic.optimize.many_items.sharing import DOWN, LATE, UNFILLED, WAITED
from analytic.optimize.many_items.tables.pricer import TablePricer
from scenarios.network import Network
from validation.planning.solvers.objective import Objective
from validation.planning.solvers.protocol import CurvePoint


class Totals(NamedTuple):
    """What the tables say of a whole plan."""

    unfilled: float
    waited: float
    late: float
    down: float
    cost: float

    @classmethod
    def of(
        cls,
        plan: Sequence[Column],
        pricers: Sequence[TablePricer],
        networks: Sequence[Network],
        objective: Objective,
    ) -> "Totals":
        amounts = np.sum([pricers[own.item].amounts(own.policy) for own in plan], axis=0)
        cost = total_cost(plan)
        if objective.is_waiting:  # the columns' costs are not money
            cost = 0.0
            for column, pricer, network in zip(plan, pricers, networks, strict=True):
                cost += float(network.prices.holding @ pricer.stock(column.policy))
        return cls(
            unfilled=amounts[UNFILLED].sum(),
            waited=amounts[WAITED].sum(),
            late=amounts[LATE].sum(),
            down=float(networks[0].fleet @ amounts[DOWN].sum(1)),
            cost=cost,
        )


def moved(point: CurvePoint, at_point: Totals, other: Totals, investment: float) -> CurvePoint:
    """The point of another plan: the tables say how far it lies from the one that was predicted."""

    def times(new: float, old: float) -> float:
        return new / old if old else 1.0

    def share(known: float, new: float, old: float) -> float:
        return float(np.maximum(1 - (1 - known) * times(new, old), 0.0))

    return CurvePoint(
        waiting_time=point.waiting_time * times(other.waited, at_point.waited),
        fill_rate=share(point.fill_rate, other.unfilled, at_point.unfilled),
        cost=point.cost + other.cost - at_point.cost,
        investment=investment,
        on_time_fraction=share(point.on_time_fraction, other.late, at_point.late),
        availability=point.availability ** times(other.down, at_point.down),
    )
