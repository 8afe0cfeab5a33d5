"""The steps of the search. A plan is the number of a column in the pool, for each item.

1. Prices for the targets rise until the items, each by itself, meet them all.
2. Column generation finds the prices of the linear relaxation (Alvarez et al. 2012), and the bound.
3. A dive fixes the dear items first, and lets the cheap ones, with their fine steps, adjust.
4. Each item in turn takes the room that the others leave.
5. The integer problem chooses among the columns near the best plan.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from analytic.optimize.columns import MEASURED, MODES, RUNNING, Charges, Columns, Pricer
from analytic.optimize.search import integer
from analytic.optimize.search.highs import SolverError
from analytic.optimize.search.master import Master
from analytic.optimize.search.pool import Pool
from scenarios.support import clock
from scenarios.support.arrays import Bools, Floats, Ints

CLOSE = 1e-4
"""A step ends, or is left out, once it could gain less than this fraction of the cost."""
ROUNDING = 2e-9
"""By how much a plan may pass a limit; see `integer.MAGNIFIED`."""
BUNDLES = 100
"""A longer list enters the master problem in so many bundles, which keeps that quick."""
FEWEST_PASSES = 12
"""Over all items, in each step that repeats them, however slow the pricer."""
PATIENCE = 50
"""Passes of sharing out the room that gain nothing, after which that ends."""
PRICE_RISES = 60
"""Prices at least double each time that they fail twice, so this covers any real range."""
KEPT_COLUMNS = 8
"""Of each item, from one plan to the next."""
WALK = 3
"""The walk to nearby columns passes those so many gaps dearer, as better ones may lie behind."""
FEW_TARGETS = 4
GRAINS = (1 / 8, 1 / 64, 0)
"""Shares of the gap; see `integer.candidates`. With more targets, each try takes too long."""
OTHER_PRICES = (0.5, 0.7, 0.85, 1.2, 1.4, 2)
"""Where a dear item takes a step, the others make up for it, as at such multiples of the prices."""


class Search:
    """Plans for items that share targets. Each call of `solve` goes on from the last."""

    def __init__(self, pricer: Pricer, is_budget: Bools) -> None:
        """`is_budget` says by target whether more stock uses more of it, and not less."""
        self.pricer = pricer
        self.is_budget = is_budget
        self.items = len(pricer.unit_cost)
        self.factors: Floats = np.ones((self.items, MODES, len(is_budget) + 1))
        """What corrects the pricer's figures; see `Columns.corrected`."""
        self.prices: Floats = np.zeros(len(is_budget))
        self.kept = pricer.first_columns()
        """The columns from which the next search starts. The last plan comes first."""
        self.measured = self.kept.at(slice(0))
        """The latest come first."""
        self._is_corrected = np.zeros((self.items, MODES, 1), bool)
        self.best: Ints | None = None
        """The cheapest plan so far that is within the limits."""
        self.bound: float | None = None
        """No plan within the last limits costs less, if the pricer is right."""
        self.relaxed: float | None = None
        """The cost of the last relaxation: the bound, if the pricer found the best policies."""
        self.failure: str | None = None
        """Why HiGHS gave no answer, if that happened."""
        self.missed: Bools = np.zeros(len(is_budget), bool)
        """The targets that the last search could not meet."""

    @property
    def plan(self) -> Columns:
        """The last plan."""
        return self.kept.at(slice(self.items))

    def correct(self, change: Floats) -> None:
        """Multiply the plan's figures, and its items' other policies, by [item, target or RUNNING].

        An item whose policies were off by different factors is taken at the worst of them. So each
        round makes the search a little more wary of what has not been measured.
        """
        plan = self.plan
        found = self.factors[plan.item, plan.mode] * change
        measured = plan._replace(
            running=plan.running * found[:, RUNNING],
            use=plan.use * found[:, :RUNNING],
            mode=np.full(self.items, MEASURED),
        )
        self.measured = Columns.joined([measured, self.measured])
        own = plan.item, plan.mode
        worst = np.maximum(found, self.factors[own])
        self.factors[own] = np.where(self._is_corrected[own], worst, found)
        self.factors[:, MEASURED] = 1.0
        self._is_corrected[own] = True

    def _new_pool(self) -> Ints:
        """Start a pool with the columns that were measured or kept. Returns the last plan."""
        self.pool = Pool(Columns.joined([self.measured, self.kept]), self.factors)
        return self.pool.add(self.plan)

    def solve(self, limits: Floats, deadline: float, is_rough: bool = False) -> bool:
        """Look for the best plan within the limits, and say whether there is one.

        After `deadline`, on `clock.now`, the best plan so far is taken. A rough search leaves
        out the last two steps, unless it needs them to find a plan at all.
        """
        self.limits = limits
        self.deadline = deadline
        self.bound = self.relaxed = None
        self.best = None
        last = self._new_pool()
        self._offer(last)
        if not len(limits) or not self.pricer.effort:
            last = self._each_by_itself(last)
        else:
            last = self._raise_prices(last)
            if not self._is_over(last)[self._is_pressed()].any() and not self._is_late():
                self._cheapen(last, is_rough)
        found = last if self.best is None else self.best
        self.missed = self._is_over(found)
        others = np.setdiff1d(self.pool.most_promising(self.prices, KEPT_COLUMNS), found)
        self.kept = self.pool.columns.at(np.append(found, others))
        del self.pool
        return self.best is not None

    def alternatives(self, multiples: Iterable[float]) -> Iterator[Columns]:
        """The best plans at so many times the prices for service, each made when asked for."""
        self._new_pool()
        self.deadline = math.inf
        prices = np.where(self._is_pressed(), self.prices, 0.0)
        for multiple in multiples if len(prices) else ():
            found = self._priced(self.pool.cheapest(multiple * prices), multiple * prices)
            yield self.pool.columns.at(found)

    def _is_pressed(self) -> Bools:
        """The targets that rising prices meet. Service and a budget pull against each other."""
        return self.is_budget if self.is_budget.all() else ~self.is_budget

    def _is_late(self) -> bool:
        """The search goes on until there is a plan."""
        return self.best is not None and clock.now() > self.deadline

    def _is_over(self, plan: Ints) -> Bools:
        """By target."""
        return np.asarray(~(self.pool.use[plan].sum(0) <= self.limits + ROUNDING))

    def _cost(self, plan: Ints | None) -> float:
        return math.inf if plan is None else float(self.pool.cost[plan].sum())

    def _offer(self, plan: Ints) -> None:
        """Keep the plan if it meets every target, and is the best so far."""
        if self._cost(plan) < self._cost(self.best) and not self._is_over(plan).any():
            self.best = plan.copy()

    def _priced(self, columns: Ints, prices: Floats, thorough: bool = False) -> Ints:
        """Each item's best column at these prices, as far as a search from the given one finds."""
        charges = Charges.of(prices, self.factors)
        return self.pool.add(self._improved(self.pool.columns.at(columns), charges, thorough))

    def _improved(self, start: Columns, charges: Charges, thorough: bool) -> Columns:
        deadline = math.inf if self.best is None and self.pricer.effort else self.deadline
        return self.pricer.improved(start, charges, thorough, deadline)

    def _each_by_itself(self, plan: Ints) -> Ints:
        """Items that share nothing, or one item that has all the room."""
        endless = np.full(len(self.limits), np.inf)
        charges = Charges(self.prices, endless, self.limits, self.factors)
        self.best = None
        plan = self.pool.add(self._improved(self.pool.columns.at(plan), charges, True))
        self._offer(plan)
        return plan

    def _raise_prices(self, plan: Ints) -> Ints:
        """Let each item buy the service that pays, and raise the prices of the missed targets."""
        prices = self.prices
        if not prices.any():
            # Halving all shortfalls tends to cost a tenth more.
            cost = np.nan_to_num(self.pool.cost[plan], posinf=0).sum() or 1.0
            prices = np.where(self._is_pressed(), cost / 10 / len(prices), 0.0)
        for rises in range(PRICE_RISES):
            plan = self._priced(plan, prices, thorough=rises % FEWEST_PASSES == FEWEST_PASSES - 1)
            is_over = self._is_over(plan) & self._is_pressed()
            if not is_over.any() and self._cost(plan) < math.inf:
                break
            over = np.nan_to_num(self.pool.use[plan].sum(0) / self.limits, nan=np.inf)
            raised = np.maximum(prices, prices.mean() / 20) * np.clip(over, 1.5, 4)
            prices = np.where(is_over, raised, prices)
        self.prices = prices
        self._offer(plan)
        return plan

    def _cheapen(self, plan: Ints, is_rough: bool) -> None:
        """Steps 2 to 5, each as far as the gap and the time call for it."""
        dearest_first = np.argsort(-self.pricer.unit_cost, kind="stable")
        bundles = np.array_split(dearest_first, min(self.items, BUNDLES))
        try:
            master = Master(self.pool, bundles, self.limits, plan, self.prices)
            self._generate_columns(master)
            if not self._is_late():
                plan = self._dive(master)
            for step in (self._share_out_room, self._choose_among_neighbours):
                if (
                    self._gap() > CLOSE
                    and not self._is_late()
                    and (self.best is None or not is_rough)
                ):
                    step(plan)
        except SolverError as error:  # the best plan so far stands
            self.failure = str(error)

    def _gap(self) -> float:
        """The fraction of the best plan's cost that might still be saved."""
        if self.best is None or self.relaxed is None:
            return math.inf
        return 1 - self.relaxed / self._cost(self.best) if self._cost(self.best) else 0.0

    def _generate_columns(self, master: Master) -> None:
        """Add columns until none that matters is left to find.

        Prices swing from pass to pass. Staying nearer the last ones takes fewer passes.
        """
        close = CLOSE if self.pricer.is_exhaustive else 5 * CLOSE
        prices = self.prices
        thorough = False
        passes = max(self.pricer.effort // self.items, FEWEST_PASSES)
        for left in reversed(range(passes)):
            self.relaxed, self.prices = master.relax()
            if self._is_late():
                return
            prices = self.prices if thorough else (prices + self.prices) / 2
            known = self.pool.cheapest(prices)
            found = self._priced(known, prices, thorough)
            self._offer(found)
            charged = self.pool.charged(prices)
            if thorough and self.pricer.is_exhaustive:  # Lagrange's bound holds at any prices
                bound = float(charged[found].sum() - prices @ self.limits)
                self.bound = max(bound, self.bound or 0.0)
            gain = charged[known].sum() - charged[found].sum()
            if thorough and gain <= close * self.relaxed:
                break
            thorough = gain <= 3 * close * self.relaxed or left == 1
        self.relaxed, self.prices = master.relax()

    def _dive(self, master: Master) -> Ints:
        """Fix a fifth of the open bundles at a time, and let the pricer adjust the last items."""
        plan = self.pool.cheapest(self.prices)
        while master.is_open.any():
            still_open = np.flatnonzero(master.is_open)
            items = np.concatenate([master.bundles[bundle] for bundle in still_open])
            prices = master.relax().prices
            if len(items) * FEWEST_PASSES <= self.pricer.effort and not self._is_late():
                self._priced(self.pool.cheapest(prices)[items], prices)
                master.relax()
            master.fix(still_open[: len(still_open) // 5 or 1], plan)
        self._offer(plan)
        return plan

    def _share_out_room(self, plan: Ints) -> None:
        """Each item in turn takes the room that the others leave, and pays a fine for more.

        Fines rise while a target is missed, and fall back fast when all are met. So the plan keeps
        crossing the boundary at new places.
        """
        rng = np.random.default_rng(0)
        usual_fine = self.prices + self.prices.mean() / 10 + ROUNDING
        fine = usual_fine
        columns = self.pool.columns.at(plan)
        cost, use = columns.corrected(self.factors)
        in_a_pass = min(self.items, BUNDLES)
        costs = []
        for _ in range(max(self.pricer.effort // in_a_pass, FEWEST_PASSES)):
            costs.append(self._cost(self.best))
            if len(costs) > PATIENCE and costs[-PATIENCE] == costs[-1] < math.inf:
                return
            met = []
            price = self.prices * rng.choice((0, 0.5))  # with none, an item takes all its room
            for item in rng.permutation(self.items)[:in_a_pass].tolist():
                if self._is_late():
                    return
                room = self.limits - (use.sum(0) - use[item])
                charges = Charges(price, fine, room, self.factors)
                met.append(self._improved(columns.at([item]), charges, rng.random() < 1 / 5))
                for array, own in zip(columns, met[-1], strict=True):
                    array[item] = own[0]
                cost[[item]], use[[item]] = met[-1].corrected(self.factors)
                if cost.sum() < self._cost(self.best) and (use.sum(0) <= self.limits).all():
                    self._offer(self.pool.add(columns))
            self.pool.add(Columns.joined(met))
            is_over = use.sum(0) > self.limits
            lowered = np.maximum(fine / (1.05 if is_over.any() else 4), usual_fine / 4)
            fine = np.where(is_over, 1.6 * fine, lowered)

    def _choose_among_neighbours(self, plan: Ints) -> None:
        """Walk outward from the best columns and solve the integer problem, while that helps."""
        walked = np.zeros(0, np.int64)
        grains = GRAINS if len(self.limits) <= FEW_TARGETS else GRAINS[-1:]
        for multiple in OTHER_PRICES if len(grains) > 1 else ():
            if not self._is_late():
                self._priced(self.pool.cheapest(multiple * self.prices), multiple * self.prices)
        before = self._cost(self.best)
        while True:
            for grain in grains:
                if self._gap() <= CLOSE or self._is_late():
                    return
                plan = plan if self.best is None else self.best
                gap = min(self._gap(), 1) * self._cost(plan)
                walked = self._walk(plan, walked, WALK * gap)
                others = integer.candidates(self.pool, plan, self.prices, gap, grain * gap)
                seconds = math.inf if self.best is None else self.deadline - clock.now()
                self._offer(
                    integer.best_changes(self.pool, plan, others, self.limits, CLOSE, seconds)
                )
            if not self._cost(self.best) < (1 - 10 * CLOSE) * before:
                return
            before = self._cost(self.best)

    def _walk(self, plan: Ints, walked: Ints, reach: float) -> Ints:
        """Add the neighbours of the plan's columns, and then of the cheapest that are within reach.

        Returns the columns whose neighbours are known by now.
        """
        at_once = self.pricer.effort // FEWEST_PASSES // 2
        ahead = plan[np.argsort(-self.pricer.unit_cost, kind="stable")[:BUNDLES]]
        ahead = ahead[~np.isin(ahead, walked)]
        for _ in range(FEWEST_PASSES):
            if self._is_late():
                break
            if len(ahead):
                self.pool.add(self.pricer.neighbours(self.pool.columns.at(ahead)))
                walked = np.append(walked, ahead)
            reduced = self.pool.reduced_costs(self.prices)
            reduced[walked] = np.inf
            ahead = np.argsort(reduced, kind="stable")[:at_once]
            ahead = ahead[reduced[ahead] <= reach]
        return walked
