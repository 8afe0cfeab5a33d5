"""The pieces of a scenario. All are frozen, and all times and rates are in its time unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NoReturn, TypeVar

from scenarios.model.distributions import Distribution

ALL = "all"
CENTRAL = "central"
EMERGENCY = "emergency"
REBALANCING = ("none", "availability", "equalize", "service_level")
RULES = ("ordered", "random", "most_stock", "fewest_orders")

Value = TypeVar("Value")


class Frozen(dict[str, Value]):
    """A dictionary that cannot be changed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a scenario is frozen; use scenario.replace(...) for a changed copy")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


@dataclass(frozen=True)
class ByWarehouse(Generic[Value]):
    """A value that may depend on the other warehouse: `hold_back["Turin"]`."""

    default: Value
    named: Mapping[str, Value] = field(default_factory=Frozen)

    def __getitem__(self, warehouse: str) -> Value:
        return self.named.get(warehouse, self.default)


@dataclass(frozen=True)
class Times:
    """The customer's wait for a shipment, by route. `lateral` goes by lender."""

    local: float = 0.0
    central: float = 0.0
    lateral: ByWarehouse[float] = ByWarehouse(0.0)
    emergency: float = 0.0


@dataclass(frozen=True)
class Costs:
    """A warehouse's costs; docs/scenarios.md says what each is counted on."""

    holding: float = 0.0
    on_hand: float = 0.0
    waiting: float = 0.0
    order: float = 0.0
    replenishment: float = 0.0
    transshipment: float = 0.0
    local: float = 0.0
    central: float = 0.0
    lateral: ByWarehouse[float] = ByWarehouse(0.0)
    emergency: float = 0.0


@dataclass(frozen=True)
class CentralCosts(Costs):
    """The costs of a site that is written as [central], where one of them has another name."""

    @property
    def repair(self) -> float:
        """Per unit that it reorders."""
        return self.replenishment


@dataclass(frozen=True, kw_only=True)
class Repair:
    """Repair on the spot."""

    share: float
    """The chance that a unit which the site has to replace can be repaired there."""
    lead_time: Distribution
    servers: int | None = None
    cost: float = 0.0
    """Per unit repaired."""


@dataclass(frozen=True, kw_only=True)
class Site:
    """A stock point, with the defaults filled in."""

    supplier: str | None = None
    """The site that it orders from; None if it orders from outside."""
    stock: int
    """The base stock or the maximum; with batches, reorder point plus order quantity."""
    reorder_point: int | None = None
    order_quantity: int = 1
    maximum: int | None = None
    """Under min/max, the position that it orders up to."""
    demand: Mapping[str, float]
    """Units per time unit, by customer class. The only class of a scenario is called "all"."""
    demand_size: Distribution | None = None
    """None if every demand is for one unit."""
    share: Mapping[str, float] | None = None
    """By class, its weight when a parts list's demand has to be split."""
    deviation: float | None = None
    """Of a day's demand, where that is normal."""
    lead_time: Distribution
    repair_servers: int | None = None
    repair: Repair | None = None
    replenish: str = "at_once"
    """When it accepts the orders of the sites that it supplies."""
    ask: tuple[str, ...] = ()
    hold_back: ByWarehouse[int] = ByWarehouse(0)
    critical_level: int = 0
    stockout: Mapping[str, str]
    response_time: Mapping[str, float] | None = None
    """The longest wait that is on time, for the classes that are promised one."""
    fleet: int | None = None
    """The machines that are served from here."""
    per_machine: int = 1
    """How many of this part each machine holds."""
    times: Times = Times()
    costs: Costs = Costs()
    minimum_stock: int = 0
    """The optimiser leaves `stock` at this or above."""
    price: float | None = None
    """What one unit is worth."""

    @property
    def has_servers(self) -> bool:
        """Whether it limits the servers for its orders, or for its repairs on the spot."""
        return bool(self.repair_servers or (self.repair and self.repair.servers))

    @property
    def total_demand(self) -> float:
        """Units per time unit, over all classes."""
        return sum(self.demand.values())

    @property
    def lot(self) -> int:
        """The least order: a batch, the gap from minimum to maximum, or 1 under base stock."""
        if self.reorder_point is None:
            return 1
        return self.stock - self.reorder_point


@dataclass(frozen=True, kw_only=True)
class Sourcing:
    """Where a demand goes that its own shelf cannot serve."""

    order: tuple[str, ...] = ("lateral",)
    rule: str = "ordered"
    lateral_classes: tuple[str, ...]


@dataclass(frozen=True)
class ServiceLevels:
    """Chances that a warehouse's stock lasts until its next delivery.

    Below `lower` it receives parts, until it is at `target`. Above `upper` it gives parts away.
    """

    lower: float = 0.3
    target: float = 0.6
    upper: float = 0.9


@dataclass(frozen=True, kw_only=True)
class Review:
    """Periodic review. Time moves in days, each `day` long."""

    period: float
    day: float
    demand: str = "poisson"
    rebalance: str = "none"
    service_levels: ServiceLevels = ServiceLevels()

    @property
    def days(self) -> int:
        """The period, in days."""
        return round(self.period / self.day)
