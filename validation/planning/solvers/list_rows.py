"""Writing decisions into the rows of a parts list."""

import math
from collections.abc import Sequence
from typing import Any

from analytic.optimize.many_items.freedom import (
    AS_GIVEN,
    CRITICAL,
    HOLD_BACK,
    STOCK,
    TAKES_PART,
    URGENT,
    Freedom,
)
from scenarios.model.routes import EMERGENCY, LATERAL
from scenarios.model.sites import Site
from scenarios.network import Network
from scenarios.support.arrays import Ints

SiteRow = dict[str, Any]
"""What a parts list says of one item at one site, with the keys of a scenario file."""
ItemRows = dict[str, SiteRow]
"""An item's rows, by the name of the site."""

LOT_DECISIONS = ("order_quantity", "maximum")
LEVEL_KEYS = ("stock", "reorder_point", "order_quantity", "maximum")


def complete(rows: ItemRows, network: Network) -> ItemRows:
    """A copy with a row for every site. A warehouse that had none gets one with no demand."""
    copy = {name: dict(row) for name, row in rows.items()}
    for name in network.names:
        if name not in copy:
            copy[name] = {}
            if name in network.scenario.warehouses:
                copy[name] = {"stock": 0, "demand": dict.fromkeys(network.classes, 0.0)}
    return copy


def set_stock(row: SiteRow, site: Site, stock: int) -> None:
    """Write the top level as the site states it: as base stock, with a batch, or as min/max."""
    if site.reorder_point is None:
        row.pop("reorder_point", None)
        row.pop("maximum", None)
        row["stock"] = stock
        return
    row.pop("stock", None)
    row["reorder_point"] = stock - site.lot
    if site.maximum is not None:
        row["maximum"] = stock


def with_policy(rows: ItemRows, network: Network, freedom: Freedom, policy: Ints) -> ItemRows:
    """The item's rows with a policy, whose stock is in units."""
    rows = complete(rows, network)
    is_open = freedom.is_open
    takes_part = dict(zip(network.names, policy[TAKES_PART].tolist(), strict=True))
    for number, (name, site) in enumerate(zip(network.names, network.sites, strict=True)):
        row = rows[name]
        set_stock(row, site, int(policy[STOCK, number]))
        if is_open[TAKES_PART, number] and name in network.scenario.warehouses:
            row["ask"] = [other for other in site.ask if takes_part[name] and takes_part[other]]
        if policy[URGENT, number] != AS_GIVEN:
            urgent = network.classes[: policy[URGENT, number]]
            row["stockout"] = dict.fromkeys(network.classes, "backorder")
            row["stockout"].update(dict.fromkeys(urgent, "emergency"))
        if is_open[CRITICAL, number]:
            row["critical_level"] = int(policy[CRITICAL, number])
        if is_open[HOLD_BACK, number]:
            row["hold_back"] = int(policy[HOLD_BACK, number])
    return rows


def close_unstated_laterals(rows: ItemRows, network: Network) -> list[str]:
    """Empty the ask lists whose laterals have no time and no cost. Returns those sites."""
    closed = []
    for number in sorted(set(network.asker.tolist())):
        if network.sites[number].ask and not network.stated_routes[number, LATERAL]:
            rows[network.names[number]]["ask"] = []
            closed.append(network.names[number])
    return closed


def close_unstated_emergencies(rows: ItemRows, network: Network) -> list[str]:
    """Backorder where emergency shipments have no time and no cost. Returns those sites."""
    closed = []
    for number, name in enumerate(network.names):
        uses_them = (network.demand[number] * ~network.backorders[number]).any()
        if uses_them and not network.stated_routes[number, EMERGENCY]:
            rows[name]["stockout"] = dict.fromkeys(network.classes, "backorder")
            closed.append(name)
    return closed


def set_economic_lots(rows: ItemRows, network: Network, decide: Sequence[str]) -> None:
    """Give each site that pays for an order its economic order quantity, or that gap in min/max.

    With both decisions open, a site keeps the way of ordering that it has, or else gets batches.
    """
    prices = network.prices
    ordered = network.passed_up(network.demand.sum(1)) * (1 - network.repair_share)
    for number, site in enumerate(network.sites):
        keeping = prices.holding[number] + prices.on_hand[number]
        if not (prices.order[number] and keeping):
            continue
        lot = math.sqrt(2 * prices.order[number] * ordered[number] / keeping)
        is_min_max = "maximum" in decide
        if is_min_max and "order_quantity" in decide:
            is_min_max = site.maximum is not None
        if is_min_max:  # a lump takes the position below the minimum, and so adds to the order
            lot -= (network.sizes.variance_to_mean[number] - 1) / 2
        row = rows[network.names[number]]
        for key in LEVEL_KEYS:
            row.pop(key, None)
        if round(lot) <= 1:
            row["stock"] = site.stock
        else:
            row["reorder_point"] = 0
            row["maximum" if is_min_max else "order_quantity"] = round(lot)


def lift_reorder_points(rows: ItemRows, network: Network) -> None:
    """Raise reorder points to 0. Below that a site may never order, and tables need its orders."""
    for name, site in zip(network.names, network.sites, strict=True):
        if site.lot > 1 and site.stock < site.lot:
            set_stock(rows[name], site, site.lot)
