"""The short simulation that `auto` runs where no formula is exact."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.network import Network
from sim.estimation import warm_up
from sim.estimation.experiment import UNSETTLED
from sim.estimation.precision import BUDGET_ENDED, Goal
from sim.estimation.settings import Settings, quick, sized

SEED = 1_000_000
"""Far from the usual seeds, so that a simulated reference shares no random numbers with it."""
ON_SHORTFALLS = Goal(shortfalls=0.08, rarest=1e-4)
"""A shortfall is then over 15% off about once in ten thousand."""
ON_SHARES = Goal(shares=0.005, budget=3_000_000)
ALONE = Settings(seed=SEED, replications=20, budget=60_000_000, workers=1)
DEMANDS_ALONE = 10_000
SHORT_LIST = 5
"""Up to so many items, each is given the time of a network by itself."""
REPLICATIONS_PER_ITEM = 10
BUDGET_PER_ITEM = 1_000_000
"""It is spent only on a repair queue that is slow to settle."""
DEMANDS_PER_ITEM = 5_000
DEMANDS_PER_STREAM = 1_000
"""In each replication, for each warehouse and class."""

SHORT = "a short simulation, with 95% intervals"
LONGER = "simulate runs for longer"


class Listed(NamedTuple):
    """An item's place in a parts list."""

    number: int
    is_long: bool
    demands: int | None = None
    """In all its replications, once the list's totals have shown how many it needs."""


def how(network: Network, item: Listed | None) -> tuple[Settings, Sequence[Goal]]:
    """The settings and the goals for one network, or for an item of a list.

    Each item has a seed of its own, so that the items' noise averages out in the totals.
    """
    settings = replace(ALONE, seed=SEED + item.number) if item else ALONE
    if item and item.demands:
        return sized(settings, item.demands), ()
    if item and item.is_long:
        settings = replace(settings, replications=REPLICATIONS_PER_ITEM, budget=BUDGET_PER_ITEM)
        streams = int(np.count_nonzero(network.demand))
        return quick(settings, max(DEMANDS_PER_ITEM, DEMANDS_PER_STREAM * streams)), ()
    # Replications that are much shorter than their warm-up would waste most of the work.
    deleted = float(warm_up.floor(network)) * (network.demand.sum(1) / network.sizes.mean).sum()
    demands = max(DEMANDS_ALONE, min(round(deleted), 10 * DEMANDS_ALONE))
    return quick(settings, demands), (ON_SHORTFALLS, ON_SHARES)


def notes(of_simulation: Sequence[str], unsettled: str | None) -> tuple[str, ...]:
    """Why it was simulated, and the simulation's own notes.

    `unsettled` names a formula that would have been taken, had it converged.
    """
    reason = "no formula is exact and quick here"
    if unsettled:
        reason = f"{unsettled} did not converge"
    return (
        f"{reason}, so these figures come from {SHORT}",
        *dict.fromkeys(map(without_options, of_simulation)),
    )


def without_options(note: str) -> str:
    """The note with advice that can be followed: `evaluate` has no budget to raise."""
    if note.startswith(BUDGET_ENDED):
        return f"some figures are not known to the usual precision; {LONGER}"
    if note.startswith(UNSETTLED):
        finding, _, _ = note.rpartition("; ")
        return f"{finding}; {LONGER}"
    return note
