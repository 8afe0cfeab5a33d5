"""The scenario as its parts list sees it: what it leaves open, and where a column applies."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from scenarios.model.description import Description
from scenarios.model.sites import CENTRAL, Site
from scenarios.parts.lists.rows import Lacks
from scenarios.parts.spelling import squeezed
from scenarios.support import units
from scenarios.support.errors import InputError

Split = dict[tuple[str, str], float]
"""A share of a demand for each warehouse and class."""
FOR_CUSTOMERS = ("stock", "reorder_point", "order_quantity", "maximum", "minimum_stock", "ask")
"""The keys that a list without a warehouse column sets only where there are customers."""


@dataclass
class Template:
    """The scenario, as far as reading its list needs it."""

    time_unit: str
    classes: tuple[str, ...]
    warehouses: Mapping[str, Site]
    central: Site | None
    holding_rate: float | None
    columns: Mapping[str, str]
    lacks: Lacks
    grouping: frozenset[str] = frozenset()
    """The headers, squeezed, on which the targets' groups rest."""
    is_history: bool = False
    """Whether the list is made of a history's own columns."""
    _splits: dict[tuple[str | None, str | None], Split] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Description, lacks: Lacks) -> "Template":
        """The template of a scenario that leaves `lacks` to its list."""
        return cls(
            time_unit=network.time_unit,
            classes=network.classes,
            warehouses=network.warehouses,
            central=network.central,
            holding_rate=network.holding_rate,
            columns=network.columns or {},
            lacks=lacks,
            grouping=frozenset(map(squeezed, (network.targets and network.targets.groups) or ())),
        )

    @property
    def has_central(self) -> bool:
        """Whether the scenario has a [central] table."""
        return self.central is not None

    @cached_property
    def sites(self) -> dict[str, Site]:
        """By the names that the warehouse column may hold."""
        if self.central:
            return {**self.warehouses, CENTRAL: self.central}
        return dict(self.warehouses)

    @cached_property
    def suppliers(self) -> list[str]:
        """The warehouses that supply others. [central] is no warehouse."""
        named = {site.supplier for site in self.warehouses.values()}
        return [name for name in self.warehouses if name in named]

    @cached_property
    def pure_suppliers(self) -> list[str]:
        """The suppliers to which the scenario gives neither demand nor a share of it."""
        return [name for name in self.suppliers if not _has_customers(self.warehouses[name])]

    @cached_property
    def customer_sites(self) -> list[str]:
        """The warehouses that may have demand."""
        return [name for name in self.warehouses if name not in self.pure_suppliers]

    @cached_property
    def repair_sites(self) -> list[str]:
        """The sites to which the scenario gives a `repair`."""
        return [name for name, site in self.sites.items() if site.repair]

    @cached_property
    def lead_time_sites(self) -> list[str]:
        """Where an item's one lead time holds.

        In a tree it must not replace the times between sites. So it fills the legs that the
        scenario leaves open, or else it is the time to get the part from outside.
        """
        left_open = [name for name in self.sites if (name, "lead_time") in self.lacks]
        if self.is_history and left_open == [CENTRAL]:
            return left_open
        if not self.suppliers:
            return list(self.warehouses)
        return left_open or [name for name, site in self.sites.items() if not site.supplier]

    def reach(self, key: str) -> list[str]:
        """The sites at which a column holds, if neither its header nor the row names one."""
        if key in ("lead_time", "repair_servers"):
            return self.lead_time_sites
        if key.startswith("repair."):
            return self.repair_sites or self.customer_sites
        if key in FOR_CUSTOMERS:
            return self.customer_sites
        return list(self.warehouses)

    def holding_cost(self, price: float | None) -> float | None:
        """Per time unit; None without a price or a holding rate."""
        if price is None or self.holding_rate is None:
            return None
        return price * self.holding_rate * units.HOURS[self.time_unit] / units.HOURS["year"]

    def line(self, name: str | None) -> Iterator[str]:
        """A site and those above it."""
        while name:
            yield name
            name = self.sites[name].supplier

    @property
    def lacking_keys(self) -> set[str]:
        """The required keys that some site leaves to the list."""
        return {key for _, key in self.lacks}

    def split(self, site: str | None, customer_class: str | None) -> Split:
        """How a demand cell is shared over the warehouses and classes that it does not name."""
        named = (site, customer_class)
        if named not in self._splits:
            weights = self._weights(site, customer_class)
            total = sum(weights.values())
            if not total:
                raise InputError(
                    "its demand must be split over warehouses or classes; give each warehouse a "
                    "`share` in the scenario, or use warehouse and demand_CLASS columns"
                )
            self._splits[named] = {place: weight / total for place, weight in weights.items()}
        return self._splits[named]

    def _weights(self, site: str | None, customer_class: str | None) -> Split:
        """The scenario's shares if it has any, and otherwise its demand."""
        has_shares = any(warehouse.share for warehouse in self.warehouses.values())
        weights = {}
        for name, warehouse in self.warehouses.items():
            if site is None and name in self.pure_suppliers:
                continue
            by_class = warehouse.demand
            if has_shares:
                by_class = warehouse.share or {}
            for each_class in self.classes:
                if site in (None, name) and customer_class in (None, each_class):
                    weights[name, each_class] = by_class.get(each_class, 0.0)
        if len(weights) == 1:
            return dict.fromkeys(weights, 1.0)
        return weights


def _has_customers(site: Site) -> bool:
    shares = site.share or {}
    return site.total_demand > 0 or any(shares.values())
