"""Writing decisions into the rows of a parts list."""

from collections.abc import Sequence
from typing import Any

from analytic.optimize.policies import AS_GIVEN, CRITICAL, HOLD_BACK, STOCK, TAKES_PART, URGENT
from scenarios.model.sites import Site
from scenarios.network import Network
from scenarios.parts.lists.rows import absent
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Bools, Ints

SiteRow = dict[str, Any]
"""What a parts list says of one item at one site, with the keys of a scenario file."""
ItemRows = dict[str, Any]
"""An item's rows, by the name of the site."""


def complete(rows: ItemRows, network: Network) -> ItemRows:
    """A copy with a row for every site. A warehouse that had none gets one with no demand."""
    copy = {name: dict(row) for name, row in rows.items()}
    for name, site in zip(network.names, network.sites, strict=True):
        if name not in copy:
            copy[name] = dict(absent(site)) if name in network.scenario.warehouses else {}
    return copy


def set_stock(row: SiteRow, site: Site, stock: int, lot: int) -> None:
    """Write the top level as the site states it: as base stock, with a batch, or as min/max."""
    if site.reorder_point is None:
        row.pop("reorder_point", None)
        row.pop("maximum", None)
        row["stock"] = stock
        return
    row.pop("stock", None)
    row["reorder_point"] = stock - lot
    if site.maximum is not None:
        row["maximum"] = stock


def with_policy(
    rows: ItemRows,
    network: Network,
    lots: list[int],
    is_open: list[list[bool]],
    policy: list[list[int]],
) -> ItemRows:
    """One item's rows with a policy. It and `is_open` are by [decision, site]."""
    rows = complete(rows, network)
    takes_part = policy[TAKES_PART]
    for number, (name, site) in enumerate(zip(network.names, network.sites, strict=True)):
        row = rows[name]
        set_stock(row, site, policy[STOCK][number], lots[number])
        if is_open[TAKES_PART][number] and name in network.scenario.warehouses:
            lenders = site.ask if takes_part[number] else ()
            row["ask"] = [other for other in lenders if takes_part[network.number[other]]]
        if policy[URGENT][number] != AS_GIVEN:
            urgent = network.classes[: policy[URGENT][number]]
            row["stockout"] = dict.fromkeys(network.classes, "backorder")
            row["stockout"].update(dict.fromkeys(urgent, "emergency"))
        if is_open[CRITICAL][number]:
            row["critical_level"] = policy[CRITICAL][number]
        if is_open[HOLD_BACK][number]:
            row["hold_back"] = policy[HOLD_BACK][number]
    return rows


def with_policies(
    scenario: Scenario, tables: Sequence[StockPoints], is_open: Bools, policies: Ints
) -> Scenario:
    """The list with a policy for each item. Both arrays are by [item, decision, site]."""
    rows: dict[str, Any] = dict(scenario.items.rows)
    names = list(rows)
    for table in tables:
        arrays = table.items, table.lot, is_open[table.items], policies[table.items]
        for item, *own in zip(*(array.tolist() for array in arrays), strict=True):
            rows[names[item]] = with_policy(rows[names[item]], table, *own)
    return scenario.items.with_rows(rows)
