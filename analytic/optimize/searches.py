"""Searches over one item's decisions. Each leaves what it tried in the problem's `scores`."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from analytic.methods import product_form
from analytic.optimize.problem import Problem, Vector
from scenarios.measures.figures import fractions
from scenarios.model.sites import ALL
from scenarios.support.arrays import Ints, ratio

PROMISING = 4
"""Of the best single steps up and down, this many are also tried together."""
ENUMERATED = 3_000
ENUMERATED_AT_ONCE = 400_000
LEE_LOAD = 100


def first_guess(problem: Problem) -> Vector:
    network = problem.network
    own_time = network.resupply_time - network.sum_above(network.lead_time)
    loads = network.sum_below(network.demand.sum(1)) * own_time
    stock = [math.ceil(load + math.sqrt(load)) for load in loads[: problem.sites]]
    return (*stock, *[0] * len(problem.levels))


def descend(problem: Problem, start: Vector) -> None:
    """Local search: first meet the targets, then cut the cost. Steps halve until they are 1."""
    best = start
    step = 2 ** int(math.log2(max(math.sqrt(max(start)), 1)))
    while step:
        better = _improved(problem, best, step)
        best, step = better, step // 2 if better == best else step


def _improved(problem: Problem, vector: Vector, step: int) -> Vector:
    def moved(origin: Vector, *changes: tuple[int, int]) -> Vector:
        result = list(origin)
        for k, sign in changes:
            result[k] += sign * (step if k < problem.sites else 1)
        return problem.tidied(result)

    def better(*options: Vector) -> Vector:
        return min(options, key=problem.score)

    best = vector
    for change in itertools.product(range(len(vector)), (1, -1)):
        best = better(best, moved(best, change))
    if best != vector:
        return best

    def promising(sign: int) -> list[tuple[int, int]]:
        """Those that change the targets least for what they save, or help most for their cost."""
        changes = [(k, sign) for k in range(problem.sites) if moved(vector, (k, sign)) != vector]
        return sorted(changes, key=lambda change: problem.score(moved(vector, change)))[:PROMISING]

    downs, ups = promising(-1), promising(1)
    levels = list(itertools.product(range(problem.sites, len(vector)), (1, -1)))
    combined: list[tuple[tuple[int, int], ...]] = [*itertools.product(downs, ups)]
    combined += itertools.product(downs + ups, levels[: 2 * PROMISING])
    combined += [
        ((k, sign), (w, sign))
        for k, (_, w) in enumerate(problem.levels, problem.sites)
        for sign in (1, -1)
    ]
    combined += [
        (*two, up)
        for two in itertools.combinations_with_replacement(downs[:3], 2)
        for up in ups[:3]
    ]
    return better(vector, *(moved(vector, *changes) for changes in combined))


def compositions(total: int, parts: int) -> Ints:
    """Every way to share `total` units over `parts` sites."""
    bars = np.array([*itertools.combinations(range(total + parts - 1), parts - 1)], np.int64)
    return np.diff(bars.reshape(len(bars), -1), prepend=-1, append=total + parts - 1) - 1


def _largest_total(problem: Problem, most: int) -> int | None:
    """The most stock that could beat the best plan so far (Boucherie et al. 2018, Section 5).

    None if that leaves more than `most` vectors.
    """
    best, cheapest = problem.best(), problem.network.prices.holding[: problem.sites].min()
    if best.missed or (best.cost and not cheapest):
        return None
    spare = best.cost - float(problem.cost_floor(np.zeros(problem.sites)))
    total = (
        int(spare / cheapest + 1e-9) if cheapest else sum(problem.best_vector()[: problem.sites])
    )
    return total if math.comb(total + problem.sites, problem.sites) <= most else None


def enumerate_product_form(problem: Problem) -> bool:
    """Bounded enumeration with the compiled product form. Says whether it could be completed."""
    if problem.levels or (largest := _largest_total(problem, ENUMERATED_AT_ONCE)) is None:
        return False
    network, cost_row = problem.network, problem.row[ALL, ALL, "cost"]
    holding = network.prices.holding
    for total in range(largest + 1):
        stock = compositions(total, problem.sites)
        stock = stock[problem.cost_floor(stock) <= problem.best().cost]
        if len(stock):
            values = ratio(*fractions(network, product_form.tally(network, stock)))
            cost = values[:, cost_row] + (stock - network.owned) @ holding
            winner = np.lexsort((cost, problem.missed(values).sum(1)))[0]
            problem.score(tuple(stock[winner].tolist()))
    return True


def enumerate_all(problem: Problem) -> bool:
    """Bounded enumeration with any method. Says whether it could be completed."""
    if (largest := _largest_total(problem, ENUMERATED)) is None:
        return False

    def vectors() -> Iterator[Vector]:
        for total in range(largest + 1):
            for stock in map(tuple, compositions(total, problem.sites).tolist()):
                ranges = [range(problem.top(stock, w) + 1) for _, w in problem.levels]
                yield from ((*stock, *levels) for levels in itertools.product(*ranges))

    candidates = list(itertools.islice(vectors(), ENUMERATED + 1))
    if len(candidates) > ENUMERATED:
        return False
    for vector in candidates:
        if problem.cost_floor(np.array(vector[: problem.sites])) <= problem.best().cost:
            problem.score(vector)
    return True


def suits_lee(problem: Problem) -> bool:
    """A depot whose groups have equal warehouses, and can be sized one by one."""
    network = problem.network
    if (
        not network.has_suppliers
        or not network.backorders[network.leaves].all()
        or network.batched
        or problem.levels
    ):
        return False
    demand = network.demand.sum(1)
    return bool(
        all(not np.ptp(demand[g]) and not np.ptp(network.lead_time[g]) for g in network.groups())
        and all(target.warehouse != ALL for target in problem.targets)
        and network.prices.holding.all()
        and demand @ network.resupply_time <= LEE_LOAD
    )


def lee(problem: Problem) -> None:
    """Lee's two phases (Chen 2008, 2.2.3): the best level for each group at each depot stock, until
    one more unit at the depot costs more than an ample depot would save (2.7)."""
    network, holding = problem.network, problem.network.prices.holding
    (root,) = network.roots
    groups = [group for group in network.groups() if root not in group]
    rows = np.array([problem.row[name, ALL, "cost"] for name in network.names])
    places = np.array([network.names.index(target.warehouse) for target in problem.targets], int)

    def sized(central: int) -> float:
        best = [(math.inf, math.inf, 0)] * len(groups)
        for level in range(3 * LEE_LOAD):
            values = problem.figures(tuple(np.where(network.supplies, central, level).tolist()))
            assert values is not None
            missed = problem.missed(values)
            found = [
                (missed[np.isin(places, g)].sum(), values[rows[g]].sum(), level) for g in groups
            ]
            best = list(map(min, best, found))
            if all(
                not m and (level + 1) * holding[g].sum() >= c
                for (m, c, _), g in zip(best, groups, strict=True)
            ):
                break
        stock = np.full(network.size, central)
        for group, (_, _, level) in zip(groups, best, strict=True):
            stock[group] = level
        problem.score(tuple(stock.tolist()))
        return sum(cost for _, cost, _ in best)

    with_ample_depot = sized(ample := 3 * LEE_LOAD)
    for central in range(ample):
        if sized(central) - with_ample_depot <= holding[root]:
            break
