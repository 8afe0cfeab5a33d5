"""Everything that a scenario says about its network, apart from a parts list."""

from collections.abc import Mapping
from dataclasses import dataclass

from scenarios.model.sites import ALL, CENTRAL, Frozen, Review, Site, Sourcing
from scenarios.model.targets import Targets


@dataclass(frozen=True, kw_only=True, repr=False)
class Description:
    """The checked content of a scenario file. `Scenario` adds the parts list and the methods."""

    name: str
    time_unit: str
    classes: tuple[str, ...] = (ALL,)
    """Customer classes, highest priority first."""
    holding_rate: float | None = None
    """The yearly cost of holding a part, as a share of its price."""
    sourcing: Sourcing
    central: Site | None = None
    review: Review | None = None
    warehouses: Mapping[str, Site]
    policy: Mapping[str, tuple[str, ...]] | None = None
    """For each warehouse, who serves its demand in each state; the last shelf counts fastest."""
    targets: Targets | None = None
    columns: Mapping[str, str] | None = None
    """What the headers of the parts list mean, where they are not the usual ones."""

    @property
    def sites(self) -> Mapping[str, Site]:
        """Every stock point by name: the warehouses, and "central" if there is a [central]."""
        if self.central is None:
            return self.warehouses
        return Frozen({**self.warehouses, CENTRAL: self.central})
