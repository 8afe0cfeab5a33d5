"""Policies for many items under shared targets (Alvarez et al. 2012, Sections 5 and 6).

A greedy start, column generation for the bound, and then whole policies: a dive through the
relaxation, a local search around the targets, and the integer problem on the best columns.
"""

import math
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from analytic.optimize import master, pricing
from analytic.optimize.highs import SolverError
from analytic.optimize.master import Column, Master
from analytic.optimize.pricing import AS_GIVEN, CRITICAL, STOCK, TAKES_PART, URGENT, Charges, Item
from scenarios.model.sites import ALL
from scenarios.model.targets import TARGET_METRICS, Target
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints, ratio

DECISIONS = ("stock", "laterals", "stockout", "critical_level")
CLOSE = 1e-4
"""Column generation stops when the relaxation could gain less than this fraction."""
MAX_ROUNDS = 200
DIVED = 60
SWEEPS = 1_600
"""Searches of one item that the local search may spend."""
INTEGER_COLUMNS, NODES = 300, 50


class ManyItems:
    """A target's use is scaled so that its own level allows 1."""

    def __init__(
        self,
        networks: Sequence[Network],
        targets: Sequence[Target],
        decide: Sequence[str],
        workers: int,
    ) -> None:
        first, demand = networks[0], sum(network.demand for network in networks)
        assert isinstance(demand, np.ndarray)
        row, allowed = np.full((2, 2, *demand.shape), -1), np.zeros(len(targets))
        for k, target in enumerate(targets):
            where = slice(None) if target.warehouse == ALL else first.names.index(target.warehouse)
            group = (
                first.scenario.classes.index(target.customer_class) if len(first.borrows) > 1 else 0
            )
            row[int(target.warehouse == ALL), TARGET_METRICS.index(target.metric), where, group] = k
            allowed[k] = demand[where, group].sum() * target.shortfall(target.level)
        free = np.array([name in decide for name in DECISIONS])
        free[CRITICAL] &= len(first.borrows) > 1
        self.items = [Item.of(network, free, row, ratio(1, allowed, 0.0)) for network in networks]
        self.given = [network.reserve[:, -1] for network in networks]
        self.workers, self.deadline = workers, math.inf
        self.limits = np.ones(len(targets))
        self.prices = self.nothing = np.zeros(len(targets))
        self.bound: float | None = None
        self.best: list[Column] = []
        self.master: Master | None = None
        self.failure: str | None = None
        """Why HiGHS gave no answer, if that happened."""

    def solve(self, limits: Floats, deadline: float) -> list[Column] | None:
        """A column for each item, within the limits; None if no such plan was found."""
        self.limits, self.deadline, self.bound = limits, deadline, None
        self.best = self.greedy(
            self.best or [self.column(i, self.start(i)) for i in range(len(self.items))]
        )
        if not self.fits(self.best):
            return None
        try:
            self.cheapen()
        except SolverError as error:  # the best plan so far still meets the targets
            self.failure = str(error)
            self.master = None
            self.bound = None
        return self.best

    def cheapen(self) -> None:
        """Look for cheaper plans than the best one, and for the bound."""
        first = self.master is None
        limits = self.limits
        self.master = self.master or Master(len(self.items), limits, 10 * cost(self.best) or 1.0)
        self.master.set_limits(limits)
        for column in self.best:
            self.master.add(column)
        if self.generate(range(len(self.items)), MAX_ROUNDS, CLOSE if first else 10 * CLOSE):
            self.bound = self.master.relax()[0]
        prices = self.prices
        if not self.late():
            self.polish(self.dive(), prices, SWEEPS // (1 if first else 4))
        if not self.late() and first:
            self.offer(self.integer_problem(prices))
        self.prices = prices
        if self.bound is not None:  # the search for whole policies may have found better columns
            self.bound = min(self.master.relax()[0], cost(self.best))

    def late(self) -> bool:
        return time.monotonic() > self.deadline

    def fits(self, plan: list[Column]) -> bool:
        return bool((used(plan) <= self.limits).all() and cost(plan) < math.inf)

    def offer(self, plan: list[Column]) -> None:
        if self.fits(plan) and cost(plan) < cost(self.best):
            self.best = list(plan)

    def start(self, i: int) -> Ints:
        item = self.items[i]
        policy = np.zeros((len(DECISIONS), len(item.room)), np.int64)
        policy[STOCK] = np.ceil(item.chains.demand.sum(1) * item.chains.lead_time)
        policy[TAKES_PART], policy[CRITICAL] = 1, 0 if item.free[CRITICAL] else self.given[i]
        policy[URGENT] = item.chains.demand.shape[1] if item.free[URGENT] else AS_GIVEN
        return policy

    def column(self, i: int, policy: Ints) -> Column:
        use = np.zeros(len(self.limits))
        return Column(i, policy, pricing.evaluate(self.items[i], policy, use, pricing.FINE), use)

    def improved(self, column: Column, charges: Charges, thorough: bool = False) -> Column:
        policy, use = column.policy.copy(), np.zeros(len(self.limits))
        found = pricing.improve(self.items[column.item], policy, charges, use, thorough)
        return Column(column.item, policy, found, use)

    def priced(
        self, columns: Iterable[Column], prices: Floats, thorough: bool = False
    ) -> list[Column]:
        """Each item's best policy at these prices, as far as a search from its column finds."""
        charges = Charges(prices, self.nothing, self.nothing)
        threads = ThreadPoolExecutor(self.workers)
        try:
            return list(
                threads.map(lambda column: self.improved(column, charges, thorough), columns)
            )
        finally:
            threads.shutdown(cancel_futures=True)

    def greedy(self, plan: list[Column]) -> list[Column]:
        """Take every step that buys enough service for its cost, and lower that bar for the targets
        that are still missed, until none is."""
        prices = (
            self.prices
            if self.prices.any()
            else self.nothing + (cost(plan) or 1) / 50 / len(self.limits)
        )
        prices = np.maximum(np.nan_to_num(prices, posinf=1.0), 1e-9)
        for _ in range(80):
            if self.fits(plan := self.priced(plan, prices)):
                break
            over = used(plan) / self.limits
            prices = np.where(
                over > 1, np.maximum(prices, prices.mean() / 20) * np.clip(over, 1.5, 4), prices
            )
        self.prices = prices
        return plan

    def generate(self, items: Sequence[int], rounds: int, close: float) -> bool:
        """Add columns for these items. Says whether none that matters is left to find."""
        assert self.master
        lp, thorough, steady = self.master, False, self.prices
        for _ in range(rounds):
            value, self.prices, _ = lp.relax()
            if self.late():
                break
            # Prices swing from round to round; searching nearer the last ones takes fewer rounds.
            steady = self.prices if thorough or rounds < 5 else (steady + self.prices) / 2
            known = [self.cheapest(i, steady) for i in items]
            found = self.priced(known, steady, thorough)
            gain = sum(
                charge(old, steady) - charge(new, steady)
                for old, new in zip(known, found, strict=True)
            )
            for column in found:
                lp.add(column)
            if gain < close * value and thorough:
                return True
            thorough = gain < 3 * close * value
        return False

    def cheapest(self, i: int, prices: Floats) -> Column:
        assert self.master
        columns = [self.master.columns[number] for number in self.master.of_item[i].values()]
        return min(columns, key=lambda column: charge(column, prices))

    def dive(self) -> list[Column]:
        """Fix the dearest items first, and let the cheap ones, with their fine steps, adjust."""
        assert self.master
        lp, fixed = self.master, list[int]()
        waiting = sorted(range(len(self.items)), key=lambda i: self.items[i].holding.sum())
        while waiting:
            weights = lp.relax()[2]
            for _ in range(max(len(waiting) - DIVED, len(waiting) // 10, 1)):
                fixed.append(max(lp.of_item[waiting.pop()].values(), key=weights.__getitem__))
                lp.fix(fixed[-1])
            self.generate(waiting, 2 * bool(waiting), 0)
        for number in fixed:
            lp.fix(number, False)
        return sorted((lp.columns[number] for number in fixed), key=lambda column: column.item)

    def polish(self, plan: list[Column], prices: Floats, sweeps: int) -> None:
        """Each item in turn takes the room that the others leave, and pays a fine for more.

        Fines rise while a target is missed and fall back when all are met, so the plan keeps
        crossing the boundary at new places.
        """
        assert self.master
        rng, typical = np.random.default_rng(0), prices + prices.mean() / 10 + 1e-9
        fine, total = typical.copy(), used(plan)
        for _ in range(max(sweeps // len(plan), 12)):
            for i in rng.permutation(len(plan)):
                if self.late():
                    return
                room = self.limits - 1e-5 - (total - plan[i].use)
                new = self.improved(plan[i], Charges(prices / 2, fine, room), rng.random() < 0.2)
                total, plan[i] = total + new.use - plan[i].use, new
                if len(plan) <= DIVED:
                    self.master.add(new)
                if (total <= self.limits).all():
                    self.offer(plan)
            missed = total > self.limits
            fine = np.where(
                missed, 1.6 * fine, np.maximum(fine / (1.05 if missed.any() else 4), typical / 4)
            )

    def integer_problem(self, prices: Floats) -> list[Column]:
        """HiGHS, on the best plan's columns and those with the least reduced cost."""
        assert self.master
        base = [charge(self.cheapest(i, prices), prices) for i in range(len(self.items))]
        ranked = sorted(self.master.columns, key=lambda c: charge(c, prices) - base[c.item])
        own = [column.policy.tobytes() for column in self.best]
        others = [c for c in ranked if c.policy.tobytes() != own[c.item]][:INTEGER_COLUMNS]
        seconds = min(max(self.deadline - time.monotonic(), 0.01), 1e6)
        chosen = master.choose(
            [*self.best, *others], list(range(len(own))), self.limits, NODES, seconds
        )
        return sorted(chosen, key=lambda column: column.item)


def cost(plan: Iterable[Column]) -> float:
    return sum(column.cost for column in plan)


def used(plan: Iterable[Column]) -> Floats:
    return np.asarray(np.sum([column.use for column in plan], axis=0))


def charge(column: Column, prices: Floats) -> float:
    return column.cost + float(prices @ column.use)
