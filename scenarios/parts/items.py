"""What a scenario lends to its parts list, and the warehouses of one item."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from scenarios.format.distributions import write as write_distribution
from scenarios.model import distributions
from scenarios.model.description import Description
from scenarios.model.sites import CENTRAL, Frozen, Site
from scenarios.support.errors import InputError

ItemRows = dict[str, dict[str, Any]]
Parts = dict[str, ItemRows]
"""By item and site, keys as a scenario file has them, with times and rates in its unit."""
Piece = TypeVar("Piece")
REQUIRED = ("stock", "demand", "lead_time")


@dataclass
class Template:
    """The scenario, as far as reading its list needs it."""

    time_unit: str
    classes: tuple[str, ...]
    warehouses: Mapping[str, Site]
    has_central: bool
    holding_rate: float | None
    columns: Mapping[str, str]
    lacks: set[tuple[str, str]]
    """The sites and required keys that the scenario leaves to the list."""
    splits: dict[Any, dict[tuple[str, str], float]] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Description, lacks: set[tuple[str, str]]) -> "Template":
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
        return [*self.warehouses, *[CENTRAL] * self.has_central]

    def split(self, site: str | None, group: str | None) -> dict[tuple[str, str], float]:
        """How a demand cell is shared over the warehouses and classes that it does not name."""
        if (site, group) not in self.splits:
            shared = any(warehouse.share for warehouse in self.warehouses.values())
            weights = {
                (name, c): ((warehouse.share or {}) if shared else warehouse.demand).get(c, 0.0)
                for name, warehouse in self.warehouses.items()
                for c in self.classes
                if site in (None, name) and group in (None, c)
            }
            weights = weights if len(weights) > 1 else dict.fromkeys(weights, 1.0)
            if not (total := sum(weights.values())):
                raise InputError(
                    "its demand must be split over warehouses or classes; give each warehouse a "
                    "`share` in the scenario, or use warehouse and demand_CLASS columns"
                )
            self.splits[site, group] = {key: weight / total for key, weight in weights.items()}
        return self.splits[site, group]


def completed(document: Mapping[str, Any]) -> tuple[dict[str, Any], set[tuple[str, str]]]:
    """The document with zeros for the required keys that it leaves to its list, and which."""
    result, lacks = dict(document), set[tuple[str, str]]()
    defaults, warehouses = document.get("defaults", {}), document.get("warehouses")

    def filled(name: str, keys: Any, inherited: Any, zeros: dict[str, Any]) -> Any:
        if not isinstance(keys, dict) or not isinstance(inherited, dict):
            return keys  # reading will name the mistake
        given = {*keys, *inherited}
        given |= {"stock"} if "reorder_point" in given else set()
        lacks.update((name, key) for key in zeros.keys() - given)
        return {key: zero for key, zero in zeros.items() if key not in given} | keys

    if isinstance(warehouses, dict):
        zeros = {"stock": 0, "demand": {}, "lead_time": 0}
        result["warehouses"] = {
            n: filled(n, keys, defaults, zeros) for n, keys in warehouses.items()
        }
    if "central" in document:
        result["central"] = filled(CENTRAL, document["central"], {}, {"stock": 0, "lead_time": 0})
    return result, lacks


def changes(site: Any, keys: dict[str, Any]) -> dict[str, Any]:
    """A row as changes to its site. A bare mean keeps the shape that the scenario gave."""
    keys = dict(keys)
    if isinstance(mean := keys.get("lead_time"), int | float):
        keys["lead_time"] = write_distribution(distributions.with_mean(site.lead_time, mean))
    size = getattr(site, "demand_size", None)
    if isinstance(keys.get("demand_size"), int | float) and size and not size.values:
        keys["demand_size"] = {"distribution": size.distribution, "mean": keys["demand_size"]}
    return keys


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


def absent(warehouse: Site) -> dict[str, Any]:
    """The row of an item that a warehouse neither stocks nor needs."""
    return {"stock": 0, "demand": dict.fromkeys(warehouse.demand, 0.0)}


def quickly(warehouse: Site, keys: dict[str, Any]) -> Site | None:
    """The warehouse with a row applied, if that holds only keys that need no further check."""
    costs = keys.get("costs", {})
    if keys.keys() - {*REQUIRED, "costs"} or "lateral" in costs or warehouse.order_quantity > 1:
        return None
    fields = dict(keys)
    if not isinstance(keys.get("demand", {}), dict) or isinstance(keys.get("lead_time"), dict):
        return None
    fields["demand"] = Frozen({**warehouse.demand, **keys.get("demand", {})})
    fields["costs"] = _copy(warehouse.costs, costs)
    if "lead_time" in keys:
        fields["lead_time"] = distributions.with_mean(warehouse.lead_time, keys["lead_time"])
    return _copy(warehouse, fields | {"reorder_point": None} if "stock" in keys else fields)


def _copy(original: Piece, fields: dict[str, Any]) -> Piece:
    """`dataclasses.replace`, at a tenth of its cost."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **fields)
    return copy
