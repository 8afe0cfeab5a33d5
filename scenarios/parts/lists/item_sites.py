"""One item's sites, made from its rows without reading a whole document again.

This is only a shortcut for long lists. A row that needs any check is left to the full reading.
"""

from collections.abc import Mapping
from typing import TypeVar

from scenarios.format.distributions import read_size
from scenarios.model import distributions
from scenarios.model.description import Description
from scenarios.model.sites import CENTRAL, Frozen, Site
from scenarios.parts.lists.rows import ItemRows, PartRow, at_every_warehouse, changes
from scenarios.support.errors import InputError

Piece = TypeVar("Piece")
AS_THEY_ARE = ("stock", "per_machine", "minimum_stock")
QUICK_KEYS = frozenset(
    {*AS_THEY_ARE, "demand", "demand_size", "lead_time", "costs", "ask", "stockout"}
)


def sites(network: Description, rows: ItemRows) -> dict[str, Site] | None:
    """The item's sites; None if its rows need the full reading."""
    if network.policy or network.review:
        return None
    found = dict(network.sites)
    complete = at_every_warehouse(network, rows)
    if network.central and rows.get(CENTRAL):
        complete[CENTRAL] = rows[CENTRAL]
    for name, row in complete.items():
        if not _is_plain(found[name], row) or not _has_plain_routes(network, name, row):
            return None
        try:
            found[name] = _applied(found[name], row)
        except InputError:  # The full reading names the place.
            return None
    return found


def _is_plain(site: Site, row: PartRow) -> bool:
    costs = row.get("costs", {})
    if not QUICK_KEYS.issuperset(row) or "lateral" in costs or "repair" in costs:
        return False
    if site.order_quantity > 1:
        return False
    if isinstance(row.get("lead_time"), dict) or isinstance(row.get("demand_size"), dict):
        return False
    return isinstance(row.get("demand", {}), dict)


def _has_plain_routes(network: Description, name: str, row: PartRow) -> bool:
    """Whether `ask` and `stockout` are as a plan writes them, and fit the site."""
    ask = row.get("ask", [])
    if not isinstance(ask, list) or name in ask or len(set(ask)) < len(ask):
        return False
    if any(lender not in network.warehouses for lender in ask):
        return False
    if "stockout" not in row:
        return True
    stockout = row["stockout"]
    is_by_class = isinstance(stockout, dict) and stockout.keys() <= set(network.classes)
    return is_by_class and network.sites[name].reorder_point is None


def _applied(site: Site, row: PartRow) -> Site:
    fields = {key: value for key, value in row.items() if key in AS_THEY_ARE}
    fields["costs"] = _copy(site.costs, row.get("costs", {}))
    if "stock" in row:
        fields["reorder_point"] = None
        fields["maximum"] = None
    if isinstance(demand := row.get("demand"), dict):
        fields["demand"] = Frozen({**site.demand, **demand})
    if isinstance(stockout := row.get("stockout"), dict):
        fields["stockout"] = Frozen({**site.stockout, **stockout})
    if isinstance(lead_time := row.get("lead_time"), int | float):
        fields["lead_time"] = distributions.with_mean(site.lead_time, lead_time)
    if "demand_size" in row:
        shaped = changes(site, {"demand_size": row["demand_size"]})
        fields["demand_size"] = read_size(shaped["demand_size"])
    if "ask" in row:
        fields["ask"] = tuple(row["ask"])
    return _copy(site, fields)


def priced(site: Site, price: float | None) -> Site:
    """The site with the price that a list gave, if any."""
    if price is None:
        return site
    return _copy(site, {"price": price})


def _copy(original: Piece, fields: Mapping[str, object]) -> Piece:
    """`dataclasses.replace`, at a tenth of its cost."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **fields)
    return copy
