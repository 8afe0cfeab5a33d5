"""What every method declares: how it solves, what it refuses, and what it assumes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.measures import Tally
from scenarios.network import Network

Feature = Callable[[Network], str | None]
"""Names a trait of the network, if the network has it."""


class Solution(NamedTuple):
    tally: Tally
    converged: bool = True
    notes: tuple[str, ...] = ()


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

    def refusal(self, network: Network) -> str | None:
        for feature in self.refuses:
            if trait := feature(network):
                return f"cannot represent {trait}"
        return self.too_large(network)

    def broken_assumptions(self, network: Network) -> list[str]:
        traits = filter(None, (feature(network) for feature in self.ignores))
        return [f"its assumptions do not cover {trait}" for trait in traits]
