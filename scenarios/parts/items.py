"""A parts list's rows, what they need from the scenario, and the sites that they make."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict, TypeVar

from scenarios.format.distributions import write as write_distribution
from scenarios.model import distributions
from scenarios.model.description import Description
from scenarios.model.sites import CENTRAL, Frozen, Site
from scenarios.support.errors import InputError

Piece = TypeVar("Piece")
REQUIRED = ("stock", "demand", "lead_time")
"""The keys that every warehouse needs, from the scenario or from the list."""
QUICK_KEYS = frozenset({*REQUIRED, "costs"})


class PartRow(TypedDict, total=False):
    """What differs for one item at one site, with the keys of a scenario file.

    It is a dictionary since it is saved as it is, and checkpoints hash its keys in their order.
    """

    stock: int
    reorder_point: int
    order_quantity: int
    demand: float | dict[str, float]
    demand_size: float | dict[str, object]
    share: float | dict[str, float]
    deviation: float
    lead_time: float | dict[str, object]
    repair_servers: int | str
    replenish: str
    ask: str | list[str]
    hold_back: int | dict[str, int]
    critical_level: int
    stockout: str | dict[str, str]
    times: dict[str, float | dict[str, float]]
    costs: dict[str, float | dict[str, float]]


ItemRows = dict[str, PartRow]
"""One item's rows, by site."""
Parts = dict[str, dict[str, Any]]
"""Each item's `ItemRows`, by its name. The planners write keys that are chosen at run time."""
Lacks = set[tuple[str, str]]
"""Each site and required key that a scenario leaves to its list."""
Split = dict[tuple[str, str], float]
"""A share of a demand for each warehouse and class."""


class Listed(NamedTuple):
    """A parts list as it was read."""

    rows: Parts
    notes: list[str]
    """What was assumed."""


class Completed(NamedTuple):
    """A document with zeros for the required keys that it leaves to its list."""

    document: dict[str, Any]
    lacks: Lacks


@dataclass
class Template:
    """The scenario, as far as reading its list needs it."""

    time_unit: str
    classes: tuple[str, ...]
    warehouses: Mapping[str, Site]
    has_central: bool
    holding_rate: float | None
    columns: Mapping[str, str]
    lacks: Lacks
    _splits: dict[tuple[str | None, str | None], Split] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Description, lacks: Lacks) -> "Template":
        """The template of a scenario that leaves `lacks` to its list."""
        return cls(
            time_unit=network.time_unit,
            classes=network.classes,
            warehouses=network.warehouses,
            has_central=network.central is not None,
            holding_rate=network.holding_rate,
            columns=network.columns or {},
            lacks=lacks,
        )

    @property
    def sites(self) -> list[str]:
        """The names that the warehouse column may hold."""
        if self.has_central:
            return [*self.warehouses, CENTRAL]
        return list(self.warehouses)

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
            by_class = warehouse.demand
            if has_shares:
                by_class = warehouse.share or {}
            for each_class in self.classes:
                if site in (None, name) and customer_class in (None, each_class):
                    weights[name, each_class] = by_class.get(each_class, 0.0)
        if len(weights) == 1:
            return dict.fromkeys(weights, 1.0)
        return weights


def completed(document: Mapping[str, Any]) -> Completed:
    """Fill in what a document leaves to its list, so that it can be read by itself."""
    result = dict(document)
    lacks: Lacks = set()

    def filled(name: str, own: object, defaults: object, zeros: dict[str, object]) -> object:
        if not isinstance(own, dict) or not isinstance(defaults, dict):
            return own  # reading will name the mistake
        given = {*own, *defaults}
        if "reorder_point" in given:
            given.add("stock")
        missing = {key: zero for key, zero in zeros.items() if key not in given}
        lacks.update((name, key) for key in missing)
        return missing | own

    if isinstance(document.get("warehouses"), dict):
        defaults = document.get("defaults", {})
        result["warehouses"] = {
            name: filled(name, own, defaults, {"stock": 0, "demand": {}, "lead_time": 0})
            for name, own in document["warehouses"].items()
        }
    if "central" in document:
        result["central"] = filled(CENTRAL, document["central"], {}, {"stock": 0, "lead_time": 0})
    return Completed(result, lacks)


def changes(site: Site, row: PartRow) -> PartRow:
    """A row as changes to its site. A bare mean keeps the shape that the scenario gave."""
    row = row.copy()
    lead_time = row.get("lead_time")
    if isinstance(lead_time, int | float):
        row["lead_time"] = write_distribution(distributions.with_mean(site.lead_time, lead_time))
    size = row.get("demand_size")
    usual_size = site.demand_size
    if isinstance(size, int | float) and usual_size and not usual_size.values:
        row["demand_size"] = {"distribution": usual_size.distribution, "mean": size}
    return row


def quick_warehouses(network: Description, rows: ItemRows) -> Frozen[Site] | None:
    """One item's warehouses, if they can be made without reading a whole document again."""
    if network.policy or network.review or (network.central and rows.get(CENTRAL)):
        return None
    warehouses = {}
    for name, site in network.warehouses.items():
        changed = quickly(site, rows[name] if name in rows else absent(site))
        if changed is None:
            return None
        warehouses[name] = changed
    return Frozen(warehouses)


def document_changes(network: Description, rows: ItemRows) -> dict[str, Any]:
    """One item's rows as arguments for `Scenario.replace`."""
    warehouses = {
        name: changes(site, rows.get(name, absent(site)))
        for name, site in network.warehouses.items()
    }
    if network.central and rows.get(CENTRAL):
        return {"warehouses": warehouses, "central": changes(network.central, rows[CENTRAL])}
    return {"warehouses": warehouses}


def absent(warehouse: Site) -> PartRow:
    """The row of an item that a warehouse neither stocks nor needs."""
    return {"stock": 0, "demand": dict.fromkeys(warehouse.demand, 0.0)}


def quickly(warehouse: Site, row: PartRow) -> Site | None:
    """The warehouse with a row applied, if that holds only keys that need no further check."""
    costs = row.get("costs", {})
    if not QUICK_KEYS.issuperset(row) or "lateral" in costs or warehouse.order_quantity > 1:
        return None
    demand = row.get("demand", {})
    lead_time = row.get("lead_time")
    if not isinstance(demand, dict) or isinstance(lead_time, dict):
        return None
    fields: dict[str, object] = {
        "demand": Frozen({**warehouse.demand, **demand}),
        "costs": _copy(warehouse.costs, costs),
    }
    if lead_time is not None:
        fields["lead_time"] = distributions.with_mean(warehouse.lead_time, lead_time)
    if "stock" in row:
        fields["stock"] = row["stock"]
        fields["reorder_point"] = None
    return _copy(warehouse, fields)


def _copy(original: Piece, fields: Mapping[str, object]) -> Piece:
    """`dataclasses.replace`, at a tenth of its cost."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **fields)
    return copy
