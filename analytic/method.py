"""What every method declares: how it solves, what it refuses, and what it assumes."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from scenarios.measures.tally import Tally, total_by
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats, ratio

Feature = Callable[[Network], str | None]
"""Names a trait of the network, if the network has it."""


PERIODIC, BATCHES, POLICY = "periodic review", "batch ordering", "a [policy] table"
UNUSUAL: dict[str, Callable[[Network], object]] = {
    PERIODIC: lambda network: network.scenario.review,
    BATCHES: lambda network: network.batched,
    POLICY: lambda network: network.scenario.policy,
}
"""Traits that a method refuses unless it says otherwise."""


class Solution(NamedTuple):
    tally: Tally
    converged: bool = True
    notes: tuple[str, ...] = ()


def _lumpy(network: Network) -> str | None:
    return "demands for more than one unit" if network.lumpy else None


def spread_over_lenders(network: Network, fill: Floats, borrowed: Floats) -> Floats:
    """Each link's share, for a method that does not say who lends: by the lenders' fill rates."""
    able = fill[..., network.lender]
    total = total_by(network.asker, able[..., None], network.size)[..., network.asker, 0]
    return ratio(able * borrowed[..., network.asker], total, 0.0)


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    solve: Callable[[Network], Solution]
    refuses: tuple[Feature, ...] = ()
    """Traits that the method cannot represent."""
    ignores: tuple[Feature, ...] = ()
    """Traits that break its assumptions. It runs all the same, with a note."""
    too_large: Feature = lambda network: None
    covers: tuple[str, ...] = ()
    """Those of `UNUSUAL` that it can represent."""
    prescribes: Callable[[Network], Scenario] | None = None
    """For a method that picks its own policy: the scenario that its figures are about."""

    def cannot_represent(self, network: Network) -> str | None:
        unusual = (
            name for name, has in UNUSUAL.items() if name not in self.covers and has(network)
        )
        return next(filter(None, chain(unusual, (trait(network) for trait in self.refuses))), None)

    def refusal(self, network: Network) -> str | None:
        trait = self.cannot_represent(network)
        return f"cannot represent {trait}" if trait else self.too_large(network)

    def broken_assumptions(self, network: Network) -> list[str]:
        traits = filter(None, (feature(network) for feature in (_lumpy, *self.ignores)))
        return [f"its assumptions do not cover {trait}" for trait in traits]
