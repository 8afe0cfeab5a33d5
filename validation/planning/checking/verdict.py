"""When a target counts as shown to hold."""

from typing import NamedTuple

import numpy as np

from analytic.optimize.shared_targets import SharedTargets
from scenarios.support.arrays import Bools, Floats
from validation.lists.by_target import ByTarget
from validation.running.runs import Run

ESTIMATE_WITHIN = 1.05
SURELY_WITHIN = 1.10
"""A shortfall's estimate, and the most that it may be, as multiples of its limit."""
SURELY = 1.3
"""So many half-widths leave one chance in 200. A plan is looked at more than once."""
ROUNDING = 1e-9


def by_target(run: Run, shared: SharedTargets) -> ByTarget:
    return ByTarget.of(shared.network, run, shared.targets, shared.counts, shared.row_demand)


class Verdict(NamedTuple):
    """What a run says of a plan. The arrays are by service target, as multiples of its limit."""

    run: Run
    shortfall: Floats
    noise: Floats  # the half-width

    @classmethod
    def of(cls, run: Run, shared: SharedTargets) -> "Verdict":
        """A stream that the run has not met could have any shortfall."""
        values, noise = by_target(run, shared)
        pairs = zip(shared.targets, values, strict=True)
        shortfall = np.array([target.shortfall(value) for target, value in pairs])
        limit = np.array([target.shortfall(target.level) for target in shared.targets])
        is_unknown = np.isnan(shortfall + noise)
        return cls(
            run,
            shortfall=np.where(is_unknown, 1.0, shortfall / limit),
            noise=np.where(is_unknown, 1.0, noise / limit),
        )

    @property
    def holds(self) -> Bools:
        at_most = self.shortfall + SURELY * self.noise
        is_within = (self.shortfall <= ESTIMATE_WITHIN) & (at_most <= SURELY_WITHIN)
        return np.asarray(is_within & self.run.converged)

    @property
    def is_over(self) -> Bools:
        """Surely past the limit. That is worth mending, even if it is so little that it holds."""
        return np.asarray(self.shortfall - SURELY * self.noise > 1 + ROUNDING)

    @property
    def passes(self) -> bool:
        return bool(self.holds.all() and not self.is_over.any())
