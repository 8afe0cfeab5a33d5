"""From the table of one site to a `Site`.

[central] is only another way to write a site: one without customers, which takes no defaults, and
whose cost of a replenishment is called `repair`.
"""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from scenarios.format.schema import dotted
from scenarios.format.suppliers import Suppliers
from scenarios.model.sites import (
    ALL,
    CENTRAL,
    ByWarehouse,
    CentralCosts,
    Costs,
    Frozen,
    Repair,
    Site,
    Times,
)
from scenarios.support.errors import InputError, check_known

Value = TypeVar("Value")
LOT_KEYS = frozenset({"reorder_point", "order_quantity", "maximum"})


def read_warehouse(
    name: str, document: Mapping[str, Any], classes: tuple[str, ...], suppliers: Suppliers
) -> Site:
    """The site that [warehouses.NAME] and [defaults] describe in a checked document."""
    table = _SiteTable(
        name=name,
        path=("warehouses", name),
        own=document["warehouses"][name],
        defaults=document.get("defaults", {}),
        classes=classes,
        warehouses=document["warehouses"],
        supplier=suppliers[name],
        supplies=name in suppliers.values(),
    )
    return table.site()


def read_central(document: Mapping[str, Any], classes: tuple[str, ...]) -> Site:
    """The site that [central] describes in a checked document."""
    costs = dict(document["central"].get("costs", {}))
    costs["replenishment"] = costs.pop("repair", 0.0)
    table = _SiteTable(
        name=CENTRAL,
        path=("central",),
        own=document["central"] | {"costs": costs},
        defaults={},
        classes=classes,
        warehouses=document["warehouses"],
        supplier=None,
        supplies=True,
        costs_type=CentralCosts,
        if_missing="missing",
    )
    return table.site()


@dataclass(kw_only=True)
class _SiteTable:
    """One site's keys, each valid by itself, and what they may refer to."""

    name: str
    path: tuple[str, ...]
    """Where the table stands in the file."""
    own: dict[str, Any]
    defaults: dict[str, Any]
    classes: tuple[str, ...]
    warehouses: Collection[str]
    supplier: str | None
    supplies: bool
    """Whether other sites order from it."""
    costs_type: type[Costs] = Costs
    if_missing: str = "missing; give it here or in [defaults]"

    def site(self) -> Site:
        """The site, or an error that names the first key at fault."""
        keys = self.defaults | self.own
        keys["supplier"] = self.supplier
        if self.supplies:
            keys.setdefault("demand", {})
        self._settle_ordering(keys)
        for key in ("stock", "demand", "lead_time"):
            if key not in keys:
                raise self._error(key, self.if_missing)
        # Each reader gets the key's value, or None. Other keys go into the site as they are.
        readers: dict[str, Callable[[Any], object]] = {
            "demand": self._demand,
            "share": self._share,
            "stockout": self._stockout,
            "ask": self._ask,
            "hold_back": self._hold_back,
            "critical_level": self._critical_level,
            "reorder_point": lambda point: self._reorder_point(point, keys["stockout"]),
            "repair": self._repair,
            "replenish": self._replenish,
            "response_time": self._response_time,
            "fleet": lambda machines: machines or None,
            "times": lambda _: Times(**self._key_by_key("times")),
            "costs": lambda _: self.costs_type(**self._key_by_key("costs")),
        }
        for key, read in readers.items():
            try:
                keys[key] = read(keys.get(key))
            except InputError as error:
                raise self._error(key, error) from None
        return Site(**keys)

    def _error(self, key: str, cause: object) -> InputError:
        """An error that points to the table in which the user wrote the key."""
        if key in self.defaults and key not in self.own:
            return InputError(f"defaults.{key}: {cause}")
        return InputError(f"{dotted([*self.path, key])}: {cause}")

    def _settle_ordering(self, keys: dict[str, Any]) -> None:
        """Choose among base stock, batches and min/max. The site's own choice beats the default."""
        if LOT_KEYS.isdisjoint(keys):
            return
        chose_stock = "stock" in self.own
        chose_lots = not LOT_KEYS.isdisjoint(self.own)
        if chose_stock and not chose_lots:
            for key in LOT_KEYS:
                keys.pop(key, None)
            return
        if chose_stock or ("stock" in keys and not chose_lots):
            cause = "goes with order_quantity or maximum in place of stock; give one or the other"
            raise self._error("reorder_point", cause)
        for chosen, rival in (("maximum", "order_quantity"), ("order_quantity", "maximum")):
            if chosen in self.own and rival not in self.own:
                keys.pop(rival, None)
        keys["stock"] = self._top(keys)

    def _top(self, keys: dict[str, Any]) -> int:
        """The highest inventory position of a site that orders in lots."""
        if "maximum" in keys and "order_quantity" in keys:
            raise self._error("maximum", "takes the place of order_quantity; give one or the other")
        if "reorder_point" not in keys or len(LOT_KEYS.intersection(keys)) == 1:
            cause = (
                "reorder_point and order_quantity go together, or else reorder_point and maximum"
            )
            raise self._error("reorder_point", f"{cause}; give both")
        point: int = keys["reorder_point"]
        top: int = keys["maximum"] if "maximum" in keys else point + keys["order_quantity"]
        if top <= point:
            raise self._error("maximum", f"must be above the reorder point of {point}, not {top}")
        if top < 0:
            raise self._error("reorder_point", f"must be at least {point - top} for this batch")
        return top

    def _reorder_point(self, point: int | None, stockout: Mapping[str, str]) -> int | None:
        can_owe = self.supplies or "backorder" in stockout.values()
        if point is not None and point < -1 and not can_owe:
            raise InputError(
                f"a warehouse without backorders would never order at {point}; give -1 or more"
            )
        return point

    def _repair(self, given: object) -> Repair | None:
        """The site's own entries are laid over the defaults."""
        if given is None:
            return None
        table = self.defaults.get("repair", {}) | self.own.get("repair", {})
        if table.get("share") == 0 and "lead_time" not in table:
            return None
        for key in ("share", "lead_time"):
            if key not in table:
                raise InputError(f"needs a {key}, as in {{ share = 0.3, lead_time = 30 }}")
        return Repair(**table)

    def _replenish(self, given: str | None) -> str:
        if self.supplies:
            return given or "at_once"
        if self.own.get("replenish") == "on_return":
            raise InputError("is for a site that supplies others; give it to the supplier")
        return "at_once"

    def _response_time(self, given: float | dict[str, float] | None) -> Frozen[float] | None:
        """A class that a table leaves out is promised nothing."""
        if given is None:
            return None
        by_class = self._by_class(given, math.inf)
        return Frozen({name: time for name, time in by_class.items() if time < math.inf}) or None

    def _demand(self, given: float | dict[str, float]) -> Frozen[float]:
        if len(self.classes) > 1 and not isinstance(given, dict):
            raise InputError(f"give a rate for each class, such as {{ {self.classes[0]} = 0.1 }}")
        return self._by_class(given, 0.0)

    def _share(self, given: float | dict[str, float] | None) -> Frozen[float] | None:
        if given is None:
            return None
        return self._by_class(given, 0.0)

    def _stockout(self, given: str | dict[str, str] | None) -> Frozen[str]:
        return self._by_class(given or {}, "emergency")

    def _ask(self, given: str | tuple[str, ...] | None) -> tuple[str, ...]:
        """The lenders. A default may name the site itself, which is then passed over."""
        if given == ALL:
            asked = self.warehouses
        else:
            if self.name in self.own.get("ask", ()):
                raise InputError("a warehouse cannot ask itself")
            asked = given or ()
            check_known("warehouse", asked, self.warehouses)
        return tuple(other for other in asked if other != self.name)

    def _hold_back(self, given: int | dict[str, int] | None) -> ByWarehouse[int]:
        return self._by_warehouse([given or 0], 0)

    def _critical_level(self, given: int | None) -> int:
        if given and len(self.classes) == 1:
            raise InputError("needs two or more classes; to keep parts from others use hold_back")
        return given or 0

    def _key_by_key(self, table: str) -> dict[str, Any]:
        """The `times` or the `costs`, with the site's own entries laid over the defaults."""
        usual = self.defaults.get(table, {})
        own = self.own.get(table, {})
        lateral = self._by_warehouse([usual.get("lateral", {}), own.get("lateral", {})], 0.0)
        return {**usual, **own, "lateral": lateral}

    def _by_class(self, given: Value | dict[str, Value], otherwise: Value) -> Frozen[Value]:
        """A value for every class, from one value or from a table that may leave some out."""
        if not isinstance(given, dict):
            return Frozen(dict.fromkeys(self.classes, given))
        if self.classes == (ALL,) and given.keys() - {ALL}:
            raise InputError(
                f"goes by class, so add classes = {list(given)} at the top of the file"
            )
        check_known("class", given, self.classes)
        return Frozen({name: given.get(name, otherwise) for name in self.classes})

    def _by_warehouse(
        self, layers: list[Value | dict[str, Value]], default: Value
    ) -> ByWarehouse[Value]:
        """Later layers win. A number, or the key "all" in a table, stands for every warehouse."""
        named: dict[str, Value] = {}
        for layer in layers:
            table = dict(layer) if isinstance(layer, dict) else {ALL: layer}
            if ALL in table:
                default = table.pop(ALL)
                named.clear()
            named |= table
        check_known("warehouse", named, self.warehouses)
        return ByWarehouse(default, Frozen(named))
