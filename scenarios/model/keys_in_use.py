"""The keys that a scenario sets, found from its fields.

A shortcut names the keys that it covers, and is off wherever any other is set. So a key that is
added later switches every shortcut off, until someone has checked that it still holds.
"""

from dataclasses import fields
from operator import attrgetter

from scenarios.model.description import Description
from scenarios.model.sites import Site, Sourcing

REQUIRED = frozenset(
    {"name", "time_unit", "sourcing", "warehouses", "lateral_classes"}
    | {"stock", "demand", "lead_time", "stockout"}
)
"""Every scenario has these."""
BOOKKEEPING = frozenset(
    {"holding_rate", "targets", "columns", "share", "price", "minimum_stock"}
    | {"times", "costs", "response_time", "fleet", "per_machine"}
)
"""These change what is measured or planned, but never where a unit goes."""
BASIC = REQUIRED | BOOKKEEPING
LENDING = frozenset({"classes", "critical_level", "ask", "hold_back", "order"})
"""Who may take a unit from which shelf."""
RESUPPLY = frozenset(
    {"central", "supplier", "replenish", "reorder_point", "order_quantity", "maximum"}
    | {"repair", "repair_servers"}
)
"""How a shelf is filled again."""


def keys_in_use(scenario: Description) -> frozenset[str]:
    """The keys that are not at their default, at the top, under [sourcing] or at some site."""
    holders: dict[type, list[object]] = {
        Description: [scenario],
        Sourcing: [scenario.sourcing],
        Site: list(scenario.sites.values()),
    }
    return frozenset(
        field.name
        for kind, own in holders.items()
        for field in fields(kind)
        if any(value != field.default for value in map(attrgetter(field.name), own))
    )
