"""The short simulation that `auto` runs where it trusts no formula."""

from collections.abc import Sequence

from scenarios.network import Network
from sim.estimation import warm_up
from sim.estimation.experiment import UNSETTLED
from sim.estimation.settings import Settings, quick

SEED = 1_000_000
"""Far from the usual seeds, so that a simulated reference shares no random numbers with it."""
PRECISION = 0.005
ALONE = Settings(seed=SEED, replications=20, precision=PRECISION, budget=3_000_000, workers=1)
DEMANDS_ALONE = 10_000
REPLICATIONS_PER_ITEM = 10
BUDGET_PER_ITEM = 1_000_000
"""It is spent only on a repair queue that is slow to settle."""
DEMANDS_PER_ITEM = 5_000

SIMULATED = "these figures come from a short simulation, with 95% intervals"
LONGER = "simulate runs for longer"


def settings(network: Network, item: int | None) -> Settings:
    """For one network, or for the item with that place in a list.

    Each item has a seed of its own, so that the items' noise averages out in the totals.
    """
    if item is not None:
        of_item = Settings(
            seed=SEED + item, replications=REPLICATIONS_PER_ITEM, budget=BUDGET_PER_ITEM, workers=1
        )
        return quick(of_item, DEMANDS_PER_ITEM)
    # Replications that are much shorter than their warm-up would waste most of the work.
    deleted = warm_up.floor(network) * (network.demand.sum(1) / network.sizes.mean).sum()
    return quick(ALONE, max(DEMANDS_ALONE, min(round(deleted), 10 * DEMANDS_ALONE)))


def notes(of_simulation: Sequence[str], unsettled: str | None) -> tuple[str, ...]:
    """Why it was simulated, and the simulation's own notes.

    `unsettled` names a formula that would have been taken, had it converged.
    """
    reason = "no formula is quick and known to be good here"
    if unsettled:
        reason = f"{unsettled} did not converge"
    return (f"{reason}, so {SIMULATED}", *map(_without_options, of_simulation))


def _without_options(note: str) -> str:
    """The note with advice that can be followed: `evaluate` has no budget to raise."""
    if note.startswith("the budget"):
        return f"some shares are not known to ±{PRECISION}, as their intervals show; {LONGER}"
    if note.startswith(UNSETTLED):
        finding, _, _ = note.rpartition("; ")
        return f"{finding}; {LONGER}"
    return note
