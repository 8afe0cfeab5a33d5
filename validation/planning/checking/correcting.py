"""Holding each item's column against what was found for it, and scaling it to match."""

from typing import NamedTuple

import numpy as np

from analytic.optimize.columns import MODES, Columns
from analytic.optimize.shared_targets import SharedTargets
from scenarios.support.arrays import Floats, Ints
from validation.running.runs import Run

OWN_NOISE = 1.5
"""An item gets a factor of its own if it is off by more than so many half-widths."""
LARGEST_FACTOR = 100.0
"""In one round. A figure that is further off says little about the item's other policies."""
SMALL = 0.01
"""Added to both sides of a ratio, as a share of the mean item's figure."""
HOLDING_DOUBT = 0.01
"""The running cost is what holding leaves over, and with lots that is known only to this share."""


class Found(NamedTuple):
    """By [item, service target or RUNNING]."""

    believed: Floats
    value: Floats
    half_width: Floats

    @classmethod
    def of(cls, run: Run, shared: SharedTargets, plan: Columns, factors: Floats) -> "Found":
        """A stream that the run has not met says nothing."""
        items = list(run.items.values()) or [run.figures]
        values = np.array([own.value for own in items])
        noise = np.zeros(values.shape)
        if run.figures.half_width is not None:
            noise = np.nan_to_num([own.half_width for own in items])
        cost, use = plan.corrected(factors)
        believed = np.column_stack([use[:, : shared.service], cost - plan.holding])
        found = np.column_stack([shared.use(values), shared.objective(values) - plan.holding])
        return cls(
            believed=np.maximum(believed, 0),
            value=np.maximum(np.where(np.isnan(found), believed, found), 0),
            half_width=np.column_stack(
                [shared.noise(noise), shared.objective(noise) + HOLDING_DOUBT * plan.holding]
            ),
        )

    def surely_below(self) -> Floats:
        """The upper end of each total."""
        return np.asarray(self.value.sum(0) + np.linalg.norm(self.half_width, axis=0))


def changes(found: Found, modes: Ints) -> Floats:
    """By [item, measure]: what to multiply the believed figures by.

    An item that is off beyond its own noise is set right. The others of each mode are scaled
    together, if their total is off beyond its noise, which is far smaller.
    """
    believed, value, half_width = found
    value = np.minimum(value, LARGEST_FACTOR * believed.sum(0) + 1)  # it may be infinite
    small = SMALL * np.maximum(believed, value).mean(0) + 1e-300
    is_off = np.abs(value - believed) > OWN_NOISE * half_width
    result = np.where(is_off, (value + small) / (believed + small), 1.0)
    for mode in range(MODES):
        rest = (modes == mode)[:, None] & ~is_off
        total = (believed * rest).sum(0)
        excess = (value * rest).sum(0) - total
        noise = np.linalg.norm(half_width * rest, axis=0)
        common = 1 + np.where(np.abs(excess) > noise / 2, excess / (total + small), 0.0)
        result = np.where(rest, common, result)
    return np.asarray(np.clip(result, 1 / LARGEST_FACTOR, LARGEST_FACTOR))
