"""What every method declares: how it solves, what it refuses, and what it assumes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.measures.tally import Tally, total_by
from scenarios.model import keys_in_use
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support import interpreting
from scenarios.support.arrays import Floats, ratio

Feature = Callable[[Network], str | None]
"""Names a trait of the network, if the network has it."""


SMALL_SITES = 6
SMALL_STOCK = 20
"""Python solves a network up to this size sooner than the compiler is done."""
NOT_COVERED = "its assumptions do not cover "
"""How the note on a broken assumption begins."""

PERIODIC = "periodic review"
BATCHES = "batch ordering"
POLICY = "a [policy] table"
MIN_MAX = "min/max ordering"
SUPPLIER_LOTS = "a supplier that orders in batches or by min/max"
BELOW_ZERO = "a reorder point below -1"
REPAIR = "repair on the spot"
TREES = "suppliers other than one central warehouse that only supplies"
LUMPS = "demands for more than one unit"


def _is_tree(network: Network) -> bool:
    """Whether there is more to the suppliers than a [central] with every warehouse under it."""
    if not network.has_suppliers:
        return False
    if network.supplies.sum() > 1 or len(network.roots) > 1:
        return True
    has_links = network.supplies[network.ends].any()
    return bool(
        has_links
        or network.demand[network.supplies].any()
        or network.reserve[network.supplies].any()
    )


UNUSUAL: dict[str, Callable[[Network], object]] = {
    PERIODIC: lambda network: network.scenario.review,
    TREES: _is_tree,
    REPAIR: lambda network: network.repairs,
    MIN_MAX: lambda network: (network.lot != network.quantity).any(),
    SUPPLIER_LOTS: lambda network: (network.supplies & (network.lot > 1)).any(),
    BELOW_ZERO: lambda network: (network.stock - network.lot < -1).any(),
    BATCHES: lambda network: network.batched,
    POLICY: lambda network: network.scenario.policy,
}
"""Traits that a method refuses unless it says otherwise."""
KNOWN_KEYS = (
    keys_in_use.BASIC
    | keys_in_use.LENDING
    | keys_in_use.RESUPPLY
    | {"rule", "demand_size", "review", "deviation", "policy"}
)
"""Every method heeds these, refuses them, or says that it ignores them. It refuses any other."""


class Solution(NamedTuple):
    """What a method finds for a network."""

    tally: Tally
    converged: bool = True
    notes: tuple[str, ...] = ()


def spread_over_lenders(network: Network, fill: Floats, borrowed: Floats) -> Floats:
    """Each link's share, for a method that does not say who lends: by the lenders' fill rates."""
    lender_fill = fill[..., network.lender]
    by_asker = total_by(network.asker, lender_fill[..., None], network.size)[..., 0]
    return ratio(lender_fill * borrowed[..., network.asker], by_asker[..., network.asker], 0.0)


@dataclass(frozen=True)
class Method:
    """A way to work out a network's figures without simulating it."""

    name: str
    summary: str
    solve: Callable[[Network], Solution]
    refuses: tuple[Feature, ...] = ()
    """Traits that the method cannot represent."""
    ignores: tuple[Feature, ...] = ()
    """Traits that break its assumptions. It runs all the same, with a note."""
    too_large: Feature = lambda network: None
    """Says why a network is past the method's limits, if it is."""
    covers: tuple[str, ...] = ()
    """Those of `UNUSUAL` and of the later keys that it can represent; `LUMPS` if it heeds sizes."""
    prescribes: Callable[[Network], Scenario] | None = None
    """For a method that picks its own policy: the scenario that its figures are about."""

    def answer(self, network: Network) -> Solution:
        """What `solve` finds. A small network does not wait for the compiler."""
        if network.size <= SMALL_SITES and network.stock.sum() <= SMALL_STOCK:
            return interpreting.without_compiling(lambda: self.solve(network))
        return self.solve(network)

    def cannot_represent(self, network: Network) -> str | None:
        """The first trait of the network that the method refuses, if there is one."""
        if unknown := network.keys - KNOWN_KEYS - set(self.covers):
            return f"the key `{min(unknown)}`"
        for name, present in UNUSUAL.items():
            if name not in self.covers and present(network):
                return name
        for feature in self.refuses:
            if trait := feature(network):
                return trait
        return None

    def refusal(self, network: Network) -> str | None:
        """Why the method will not run on the network, or None if it will."""
        if trait := self.cannot_represent(network):
            return f"cannot represent {trait}"
        return self.too_large(network)

    def broken_assumptions(self, network: Network) -> list[str]:
        """A note for each trait of the network that the method ignores."""
        traits = [feature(network) for feature in self.ignores]
        if network.lumpy and LUMPS not in self.covers:
            traits.insert(0, LUMPS)
        return [NOT_COVERED + trait for trait in traits if trait]
