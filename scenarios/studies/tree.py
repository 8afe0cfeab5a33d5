"""Who supplies whom in a study's documents, and so which warehouses a factor concerns.

The documents are not checked yet. Mistakes are passed over here, for the scenario reader to name.
"""

from collections.abc import Mapping, Sequence
from typing import Any

CUSTOMER_KEYS = ("demand", "demand_size", "deviation", "share", "fleet", "response_time")
"""The keys that describe a site's own customers."""


class Tree:
    """The warehouses of a document, each with its keys laid over the defaults."""

    def __init__(self, document: Mapping[str, Any], names: Sequence[str]) -> None:
        defaults = document.get("defaults", {})
        given = document.get("warehouses", {})
        self.names = list(names)
        self.tables = {name: {**defaults, **given.get(name, {})} for name in names}
        self.supplier: dict[str, str] = {}
        """Only for those that order from another warehouse."""
        for name in names:
            self._link(name, given.get(name, {}).get("supplier"))
        usual = defaults.get("supplier")
        if isinstance(usual, str):
            at_or_above = self.line(usual)
            for name in names:
                if name not in at_or_above and "supplier" not in given.get(name, {}):
                    self._link(name, usual)

    def _link(self, name: str, supplier: object) -> None:
        if isinstance(supplier, str) and supplier in self.tables:
            self.supplier[name] = supplier

    def line(self, name: str) -> list[str]:
        """A warehouse and those above it. It stops where a circle would close."""
        line = [name]
        while line[-1] in self.supplier and self.supplier[line[-1]] not in line:
            line.append(self.supplier[line[-1]])
        return line

    def peers(self, name: str) -> list[str]:
        """The warehouses that have the same supplier as this one, itself included."""
        own = self.supplier.get(name)
        return [other for other in self.names if self.supplier.get(other) == own]

    def concerned(self, path: Sequence[str], levels: Sequence[object]) -> list[str]:
        """The warehouses at which a factor for all of them sets the key at `path`."""
        key = path[0] if path else None
        if key in CUSTOMER_KEYS:
            return [name for name in self.names if not self._only_supplies(name)]
        if key == "repair" and len(path) > 1:
            return [name for name in self.names if "repair" in self.tables[name]] or self.names
        if key == "supplier":
            suppliers = [level for level in levels if isinstance(level, str)]
            at_or_above = {name for supplier in suppliers for name in self.line(supplier)}
            return [name for name in self.names if name not in at_or_above]
        return self.names

    def _only_supplies(self, name: str) -> bool:
        if name not in self.supplier.values():
            return False
        demand = self.tables[name].get("demand")
        if isinstance(demand, Mapping):
            return not any(demand.values())
        return not demand
