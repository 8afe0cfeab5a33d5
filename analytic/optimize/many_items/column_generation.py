"""The search for a plan: a list with one column for each item, in the order of the items.

A greedy start, column generation for the bound, and then whole policies: a dive through the
relaxation, a local search around the targets, and the integer problem on the best columns.
"""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from analytic.optimize.many_items import nearby
from analytic.optimize.many_items.bundles import THOROUGH_TURNS, Bundle
from analytic.optimize.many_items.columns import Charges, Column, Priceable, total_cost, total_use
from analytic.optimize.many_items.highs import SolverError
from analytic.optimize.many_items.master import Master, choose
from scenarios.support.arrays import Bools, Floats

CLOSE = 1e-4
"""Column generation stops when the relaxation could gain less than this fraction."""
MAX_ROUNDS = 200
GREEDY_ROUNDS = 80
GREEDY_PATIENCE = 12
DIVE_ROUNDS = 2
"""Rounds of column generation after each step of the dive."""
FEW_ITEMS = 60
"""The dive fixes all but this many at once. A list this short keeps every column that it meets."""
POLISH_SEARCHES = 1_600
"""Searches of one item that the local search may spend."""
MIN_POLISH_PASSES = 12
THOROUGH_SHARE = 0.2
"""The share of those searches that try every move."""
INTEGER_COLUMNS = 300
FEW_PLACES = 40
"""With no more items times sites than this, all columns within the gap are listed."""
LISTED_COLUMNS = 600
KEPT_COLUMNS = 12
"""For each item, when the pricers have been corrected."""
BUNDLES_CLOSE = 2e-3
BUNDLES_PASSES = 8


class ColumnGeneration:
    """Plans for items that share targets. Each call of `solve` goes on from the last."""

    def __init__(
        self,
        pricers: Sequence[Priceable],
        is_budget: Bools,
        workers: int,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        """`is_budget` says by target whether more stock uses more of it, and not less."""
        self.pricers = pricers
        self.items = range(len(pricers))
        self.is_budget = is_budget
        self.workers = workers
        self.progress = progress
        self.deadline = math.inf
        self.limits: Floats = np.ones(len(is_budget))
        self.prices: Floats = np.zeros(len(is_budget))
        self.best: list[Column] = []
        self.bound: float | None = None
        """An estimate of the least possible cost, if column generation came to an end."""
        self.failure: str | None = None
        """Why HiGHS gave no answer, if that happened."""
        self.is_rough = False
        """Whether to leave out the integer problem, which gains little and may take long."""
        self._master: Master | None = None
        self._kept: list[Column] = []
        self._is_first = True
        self._is_bundled = isinstance(pricers[0], Bundle)

    def solve(self, limits: Floats, deadline: float) -> list[Column] | None:
        """A column for each item, within the limits; None if no such plan was found."""
        self.limits = limits
        self.deadline = deadline
        self.bound = None
        start = self.best or [pricer.first_column() for pricer in self.pricers]
        if not len(limits):  # the items share nothing
            self.best = start
            for _ in range(THOROUGH_TURNS):
                self.best = self.priced(self.best, self.prices, thorough=True)
            return self.best
        self.best = self._greedy(start)
        if (total_use(self.best) > limits)[self._pressed()].any():
            return None
        if not total_cost(self.best) < math.inf:
            return None
        if not self._fits(self.best):  # the search goes on until there is a plan
            self.deadline = math.inf
        try:
            self._cheapen()
        except SolverError as error:  # the best plan so far stands
            self.failure = str(error)
            self._master = None
            self.bound = None
        return self.best if self._fits(self.best) else None

    def refresh(self) -> None:
        """Work out the most promising columns again, after the pricers have been corrected."""
        if master := self._master:
            self._kept = []
            for numbers in master.of_item:
                columns = [master.columns[number] for number in numbers.values()]
                columns.sort(key=lambda column: column.cost_at(self.prices))
                self._kept.extend(columns[:KEPT_COLUMNS])
        self._master = None
        self._kept = [self.pricers[old.item].column(old.policy) for old in self._kept]
        self.best = [self.pricers[old.item].column(old.policy) for old in self.best]

    def priced(
        self, columns: Iterable[Column], prices: Floats, thorough: bool = False
    ) -> list[Column]:
        """Each item's best column at these prices, as far as a search from the given one finds."""
        charges = Charges.of(prices)
        columns = list(columns)

        def improved(column: Column) -> Column:
            return self.pricers[column.item].improved(column.policy, charges, thorough)

        found = []
        threads = ThreadPoolExecutor(self.workers)
        try:
            for column in (threads.map if self.workers > 1 else map)(improved, columns):
                found.append(column)
                self._report(len(found), len(columns))
        finally:
            threads.shutdown(cancel_futures=True)
        return found

    def _report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)

    def _pressed(self) -> Bools:
        """The targets that the greedy start meets. Service and a budget pull against each other."""
        if self.is_budget.all():
            return self.is_budget
        return ~self.is_budget

    def _late(self) -> bool:
        return time.monotonic() > self.deadline

    def _fits(self, plan: list[Column]) -> bool:
        """Whether the plan meets every target, with no queue that grows for ever."""
        return bool((total_use(plan) <= self.limits).all() and total_cost(plan) < math.inf)

    def _offer(self, plan: list[Column]) -> None:
        """Keep the plan if it is the best so far."""
        if not self._fits(plan):
            return
        if total_cost(plan) < total_cost(self.best) or not self._fits(self.best):
            self.best = list(plan)

    def _greedy(self, plan: list[Column]) -> list[Column]:
        """Let each item buy the service that pays, and raise the prices of missed targets."""
        prices = self.prices
        if not prices.any():
            prices = np.full(len(prices), (total_cost(plan) or 1) / 50 / len(prices))
        prices = np.maximum(np.nan_to_num(prices, posinf=1.0), 1e-9)
        pressed = self._pressed()
        for number in range(GREEDY_ROUNDS):
            # A quick search may be stuck at no stock, however high the prices are.
            plan = self.priced(
                plan, prices, thorough=number % GREEDY_PATIENCE == GREEDY_PATIENCE - 1
            )
            over = np.where(pressed, total_use(plan) / self.limits, 0.0)
            if (over <= 1).all() and total_cost(plan) < math.inf:
                break
            raised = np.maximum(prices, prices.mean() / 20) * np.clip(over, 1.5, 4)
            prices = np.where(over > 1, raised, prices)
        self.prices = prices
        return plan

    def _cheapen(self) -> None:
        """Look for cheaper plans than the best one, and for the bound."""
        is_first = self._is_first
        self._is_first = False
        close = CLOSE
        searches = POLISH_SEARCHES
        if not is_first:  # little has changed, so less effort will do
            close = 10 * CLOSE
            searches = POLISH_SEARCHES // 4
        is_tiny = len(self.items) * self.best[0].policy.shape[-1] <= FEW_PLACES
        if is_tiny:  # the integer problem does the rest
            searches //= 4
        if self._is_bundled:
            close = BUNDLES_CLOSE
        master = self._ready_master()
        if self._generate(master, self.items, MAX_ROUNDS, close, smooth=True):
            self.bound = master.relax().cost
        prices = self.prices
        if self._is_bundled:
            self._round_off(master, prices)
        elif not self._late():
            self._polish(master, self._dive(master), prices, searches)
            if (is_first or is_tiny) and not (self.is_rough or self._late()):
                self._offer(self._integer_plan(master, prices, is_tiny))
        self.prices = prices  # the dive has changed them
        if self.bound is not None:  # the search for whole policies may have found better columns
            self.bound = min(master.relax().cost, total_cost(self.best))

    def _ready_master(self) -> Master:
        """The master problem at the present limits, with the best plan's columns in it."""
        if self._master is None:
            overdraft_price = 10 * max(total_cost(self.best), self.prices.max()) or 1.0
            self._master = Master(len(self.items), self.limits, overdraft_price)
        self._master.set_limits(self.limits)
        for column in (*self.best, *self._kept):
            self._master.add(column)
        self._kept = []
        return self._master

    def _round_off(self, master: Master, prices: Floats) -> None:
        """For bundles. The relaxation mixes few, and their members make up the difference."""
        weights = master.relax().weights
        plan = [
            master.columns[max(numbers.values(), key=weights.__getitem__)]
            for numbers in master.of_item
        ]
        fine = (prices + prices.mean() / 10 + 1e-9) / 4
        use = total_use(plan)
        for _ in range(BUNDLES_PASSES):
            for item, old in enumerate(plan):
                if (use <= self.limits).all():
                    self._offer(plan)
                    return
                room = self.limits - 1e-5 - (use - old.use)
                new = self.pricers[item].improved(old.policy, Charges(prices, fine, room), False)
                plan[item] = new
                use = use + new.use - old.use
                self._report(item + 1, len(plan))
            fine = 3 * fine
        self._offer(plan)

    def _generate(
        self, master: Master, items: Sequence[int], rounds: int, close: float, smooth: bool
    ) -> bool:
        """Add columns for these items. Says whether none that matters is left to find.

        Prices swing from round to round. With `smooth` the search stays nearer the last ones,
        which takes fewer rounds.
        """
        thorough = False
        prices = self.prices
        for _ in range(rounds):
            relaxation = master.relax()
            self.prices = relaxation.prices
            if self._late():
                break
            if smooth and not thorough:
                prices = (prices + relaxation.prices) / 2
            else:
                prices = relaxation.prices
            known = [master.cheapest(item, prices) for item in items]
            found = self.priced(known, prices, thorough)
            pairs = zip(known, found, strict=True)
            gain = sum(old.cost_at(prices) - new.cost_at(prices) for old, new in pairs)
            for column in found:
                master.add(column)
            if thorough and gain < close * relaxation.cost:
                return True
            thorough = gain < 3 * close * relaxation.cost
        return False

    def _dive(self, master: Master) -> list[Column]:
        """Fix the dearest items first, and let the cheap ones, with their fine steps, adjust."""
        fixed = []
        open_items = sorted(self.items, key=lambda item: self.pricers[item].holding_cost)
        while open_items:
            weights = master.relax().weights
            at_once = max(len(open_items) - FEW_ITEMS, len(open_items) // 10, 1)
            for _ in range(at_once):
                dearest = open_items.pop()
                heaviest = max(master.of_item[dearest].values(), key=weights.__getitem__)
                master.fix(heaviest)
                fixed.append(heaviest)
            if open_items:
                self._generate(master, open_items, DIVE_ROUNDS, close=0, smooth=False)
        for number in fixed:
            master.release(number)
        return sorted((master.columns[number] for number in fixed), key=lambda column: column.item)

    def _polish(self, master: Master, plan: list[Column], prices: Floats, searches: int) -> None:
        """Each item in turn takes the room that the others leave, and pays a fine for more."""
        rng = np.random.default_rng(0)
        usual_fine = prices + prices.mean() / 10 + 1e-9
        fine = usual_fine
        use = total_use(plan)
        for _ in range(max(searches // len(plan), MIN_POLISH_PASSES)):
            for item in rng.permutation(len(plan)):
                if self._late():
                    return
                old = plan[item]
                room = self.limits - 1e-5 - (use - old.use)
                thorough = rng.random() < THOROUGH_SHARE
                charges = Charges(prices / 2, fine, room)
                new = self.pricers[item].improved(old.policy, charges, thorough)
                plan[item] = new
                use = use + new.use - old.use
                if len(plan) <= FEW_ITEMS:
                    master.add(new)
                if (use <= self.limits).all():
                    self._offer(plan)
            fine = _next_fine(fine, usual_fine, use, self.limits)

    def _integer_plan(self, master: Master, prices: Floats, exact: bool) -> list[Column]:
        """The choice of HiGHS among the best plan's columns and those with least reduced cost."""
        least = [master.cheapest(item, prices).cost_at(prices) for item in self.items]

        def reduced_cost(column: Column) -> float:
            return column.cost_at(prices) - least[column.item]

        columns = master.columns
        if exact:
            lagrange_bound = sum(least) - float(prices @ self.limits)
            columns = self._within_gap(master, prices, abs(total_cost(self.best) - lagrange_bound))
        in_best = [column.policy.tobytes() for column in self.best]
        others = [column for column in columns if column.policy.tobytes() != in_best[column.item]]
        others.sort(key=reduced_cost)
        others = others[: LISTED_COLUMNS if exact else INTEGER_COLUMNS]
        seconds = min(max(self.deadline - time.monotonic(), 0.01), 1e6)
        return choose(self.best, others, self.limits, seconds, exact)

    def _within_gap(self, master: Master, prices: Floats, gap: float) -> list[Column]:
        """Every column that could be part of a cheaper plan, as far as the pricers can afford."""
        found = []
        for pricer, numbers in zip(self.pricers, master.of_item, strict=True):
            known = [master.columns[number] for number in numbers.values()]
            evaluations = pricer.neighbourhood // len(self.items)
            found.extend(nearby.within_gap(pricer, known, prices, gap, evaluations))
        return found


def _next_fine(fine: Floats, usual: Floats, use: Floats, limits: Floats) -> Floats:
    """Fines rise while a target is missed, and fall back fast when all are met.

    So the plan keeps crossing the boundary at new places.
    """
    missed = use > limits
    fall = 1.05 if missed.any() else 4
    return np.where(missed, 1.6 * fine, np.maximum(fine / fall, usual / 4))
