"""The search as the planner uses it: within the time limit, remembered, and with its refusals."""

import math
from collections.abc import Iterator
from itertools import takewhile

import numpy as np
import pandas as pd

from analytic.optimize.columns import Columns
from analytic.optimize.search import Search
from scenarios.support import clock
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError
from validation.planning.pricers import PlanPricer
from validation.planning.pricers.protocol import no_plan_error
from validation.planning.resuming import Memory
from validation.running.batch.checkpoint import Frames

PRICE_MULTIPLES = (1, 1 / 2, 2, 1 / 4, 4, 1 / 8, 8, 1 / 16)
"""The prices of service along the curve, as multiples of those of the plan."""


class Searcher:
    """Each search may take the given `share` of the time that is left."""

    def __init__(self, pricer: PlanPricer, memory: Memory, deadline: float, share: float) -> None:
        shared = pricer.shared
        self.pricer = pricer
        self.memory = memory
        self.deadline = deadline
        self.share = share
        self.search = Search(pricer, np.arange(shared.count) >= shared.service)
        self._was_cut_short = False

    @property
    def notes(self) -> list[str]:
        """What there is to know about the searches so far."""
        causes = ["the time limit cut the search short"] if self._was_cut_short else []
        if self.search.failure:
            causes.append(f"the solver HiGHS failed ({self.search.failure})")
        dearer = [f"{cause}, so the plan may be dearer than need be" for cause in causes]
        return [*self.pricer.notes, *dearer]

    def solve(self, aims: Floats | float = 1.0, is_rough: bool = False) -> None:
        """Find the next plan, or raise `InputError`. `aims` are multiples of the limits."""
        search = self.search
        limits = self.pricer.shared.limits
        limits = np.maximum(limits + aims - 1, limits / 4)

        def solve() -> Frames:
            now = clock.now()
            deadline = now + self.share * (self.deadline - now)
            if not search.solve(limits, deadline, is_rough):
                raise self._refusal()
            self._was_cut_short |= clock.now() > deadline
            return _state(search) if self.memory.folder else {}

        if not self.pricer.effort:  # such a pricer learns as it searches, so it cannot be skipped
            solve()
        elif state := self.memory.frames(
            [search.plan.policy, search.measured.use, limits, is_rough], solve
        ):
            _restore(search, state)

    def alternatives(self, seconds: float) -> Iterator[Columns]:
        """Plans at other prices for service, for so long."""
        deadline = clock.now() + seconds
        return self.search.alternatives(
            takewhile(lambda _: clock.now() < deadline, PRICE_MULTIPLES)
        )

    def _refusal(self) -> InputError:
        shared = self.pricer.shared
        missed = [shared.targets[n] for n in np.flatnonzero(self.search.missed[: shared.service])]
        if missed or shared.budget is None:
            return no_plan_error(missed or shared.targets)
        return InputError(
            f"targets: no plan was found within a max_investment of {shared.budget:,.0f}; "
            "raise it, lower the other targets, or leave those out to see what it can buy"
        )


def _state(search: Search) -> Frames:
    bounds = [math.nan if bound is None else bound for bound in (search.bound, search.relaxed)]
    return {
        "kept": pd.DataFrame({name: own.tolist() for name, own in search.kept._asdict().items()}),
        "prices": pd.DataFrame({"price": search.prices}),
        "bounds": pd.DataFrame({"bound": bounds}),
    }


def _restore(search: Search, state: Frames) -> None:
    search.kept = Columns(*(np.array(state["kept"][name].tolist()) for name in Columns._fields))
    search.prices = state["prices"].price.to_numpy(float, copy=True)
    bounds = state["bounds"].bound
    search.bound, search.relaxed = (None if math.isnan(own) else own for own in bounds)
