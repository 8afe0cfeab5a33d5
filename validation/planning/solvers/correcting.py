"""Holding each item's column against what was found for it, and scaling it to match."""

from typing import NamedTuple

import numpy as np

from analytic.optimize.many_items.columns import MODES
from scenarios.support.arrays import Floats, Ints

OWN_NOISE = 1.5
"""An item gets a factor of its own if it is off by more than so many half-widths."""
LARGEST_FACTOR = 100.0
"""In one round. A figure that is further off says little about the item's other policies."""
SMALL = 0.01
"""Added to both sides of a ratio, as a share of the mean item's figure."""


class Found(NamedTuple):
    """By [item, measure]."""

    value: Floats
    half_width: Floats


def factors(believed: Floats, found: Found, modes: Ints) -> Floats:
    """By [item, measure]: what to multiply the believed figures by.

    An item that is off beyond its own noise is set right. The others of each mode are scaled
    together, if their total is off beyond its noise, which is far smaller.
    """
    small = SMALL * np.maximum(believed, found.value).mean(0) + 1e-300
    is_off = np.abs(found.value - believed) > OWN_NOISE * found.half_width
    result = np.where(is_off, (found.value + small) / (believed + small), 1.0)
    for mode in range(MODES):
        rest = (modes == mode)[:, None] & ~is_off
        total = (believed * rest).sum(0)
        excess = (found.value * rest).sum(0) - total
        noise = np.sqrt((found.half_width**2 * rest).sum(0))
        common = 1 + np.where(np.abs(excess) > noise, excess / (total + small), 0.0)
        result = np.where(rest, common, result)
    return np.asarray(np.clip(result, 1 / LARGEST_FACTOR, LARGEST_FACTOR))
