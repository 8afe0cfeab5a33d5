"""A run's figure for each target, over the items that the target is about."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from scenarios.measures.rows import layout_of
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats
from validation.lists.totals import total_figures
from validation.running.runs import Run


class ByTarget(NamedTuple):
    value: Floats
    half_width: Floats
    """0 for a formula."""

    @classmethod
    def of(
        cls, network: Network, run: Run, targets: Sequence[Target], members: Bools, demand: Floats
    ) -> "ByTarget":
        """`members` is by [item, target], and the `demand` rate by [item, row]."""
        by_group = {target.group: members[:, number] for number, target in enumerate(targets)}
        totals = {
            group: total_figures(network, list(compress(run.items.values(), own)), demand[own])
            if group
            else run.figures
            for group, own in by_group.items()
        }
        found = cls(np.zeros(len(targets)), np.zeros(len(targets)))
        for number, target in enumerate(targets):
            figures = totals[target.group]
            row = layout_of(network).row[target.place]
            found.value[number] = figures.value[row]
            if figures.half_width is not None:
                found.half_width[number] = figures.half_width[row]
        return found
