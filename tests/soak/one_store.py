"""One store with a constant lead time: each item's shortfalls in closed form, and the best plan."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse, stats


class Item(NamedTuple):
    item: str
    demand: float
    """Units a day."""
    lead_time: float
    price: float
    demand_size: float
    """The mean of a geometric size."""


def demand_over(item, time, count):
    """The chances of 0 to `count - 1` units in that time, by Panjer's recursion."""
    orders = item.demand / item.demand_size * time
    if item.demand_size == 1:
        return stats.poisson.pmf(np.arange(count), orders)
    sizes = np.arange(1, count)
    weights = sizes * stats.geom.pmf(sizes, 1 / item.demand_size)
    chances = np.zeros(count)
    chances[0] = np.exp(-orders)
    for units in sizes:
        chances[units] = orders / units * (weights[:units] @ chances[units - 1 :: -1])
    return chances


def levels_worth_trying(item):
    """More than any plan needs: ten deviations over the mean, and fifteen of the largest lumps."""
    mean = item.demand * item.lead_time
    deviation = (mean * (2 * item.demand_size - 1)) ** 0.5
    return int(mean + 10 * deviation + 15 * item.demand_size)


def share_short(item, time):
    """By stock: the share of units that find it used up by the demand of that time before them.

    With geometric sizes, the units ahead of one in its own order are geometric too, less 1.
    """
    count = levels_worth_trying(item)
    before = demand_over(item, time, count)
    if item.demand_size > 1:
        ahead = stats.geom.pmf(np.arange(1, count + 1), 1 / item.demand_size)
        before = np.convolve(before, ahead)[:count]
    return np.maximum(1 - np.append(0, before.cumsum()[:-1]), 0)


def backorders(item):
    """By stock."""
    beyond = np.maximum(
        1 - demand_over(item, item.lead_time, levels_worth_trying(item)).cumsum(), 0
    )
    return np.maximum(item.demand * item.lead_time - np.append(0, beyond.cumsum()[:-1]), 0)


def erlang_loss(item):
    """By stock: the share of single demands that go by emergency."""
    load = item.demand * item.lead_time
    loss = [1.0]
    for stock in range(1, levels_worth_trying(item)):
        loss.append(load * loss[-1] / (stock + load * loss[-1]))
    return np.array(loss)


def contributions(items, store, metric):
    """For each item, by stock: what it adds to the list's shortfall.

    Availabilities multiply, so there it is what it adds to minus their logarithm.
    """
    demand = sum(item.demand for item in items)
    found = []
    for item in items:
        if store["stockout"] == "emergency":
            missed = late = erlang_loss(item)
            waiting = item.demand * missed * store["times"]["emergency"]
        else:
            missed = share_short(item, item.lead_time)
            late = share_short(item, item.lead_time - store.get("response_time", 0))
            waiting = backorders(item)
        by_metric = {
            "fill_rate": missed * item.demand / demand,
            "on_time_fraction": late * item.demand / demand,
            "waiting_time": waiting / demand,
            "availability": -np.log(np.maximum(1 - waiting / store.get("fleet", np.inf), 1e-9)),
        }
        found.append(by_metric[metric])
    return found


def limit_of(metric, level):
    """The most that the contributions may add up to."""
    if metric == "availability":
        return -np.log(level)
    return level if metric == "waiting_time" else 1 - level


def investments(items):
    """For each item, by stock."""
    return [item.price * np.arange(levels_worth_trying(item)) for item in items]


def total(curves, stock):
    """The sum of each item's curve at its stock. Past its end, a curve stays where it is."""
    return sum(curve[min(own, len(curve) - 1)] for curve, own in zip(curves, stock, strict=True))


def best_stock(objective, limits):
    """The integer programme. `limits` pairs curves like `objective` with their most in all."""
    sizes = [len(curve) for curve in objective]
    one_level_each = sparse.block_diag([np.ones((1, size)) for size in sizes])
    constraints = [optimize.LinearConstraint(one_level_each, 1, 1)]
    for curves, most in limits:
        # The solver may pass a limit by a millionth, so this one is drawn in by more than that.
        constraints.append(optimize.LinearConstraint(np.concatenate(curves) / most, 0, 1 - 1e-5))
    cost = np.concatenate(objective)
    solved = optimize.milp(
        cost / np.median(cost[cost > 1e-6 * cost.max()]),
        constraints=constraints,
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 1e-4, "node_limit": 2000},
    )
    return [int(chosen.argmax()) for chosen in np.split(solved.x, np.cumsum(sizes)[:-1])]
