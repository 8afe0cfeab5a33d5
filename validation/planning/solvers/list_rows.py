"""Writing decisions into the rows of a parts list."""

from typing import Any

from scenarios.model.sites import Site

SiteRow = dict[str, Any]
"""What a parts list says of one item at one site, with the keys of a scenario file."""
ItemRows = dict[str, SiteRow]
"""An item's rows, by the name of the site."""


def row_at(rows: ItemRows, warehouse: str, classes: tuple[str, ...]) -> SiteRow:
    """An item's row at a warehouse. Where it had none, it gets one with no demand."""
    return rows.setdefault(warehouse, {"demand": dict.fromkeys(classes, 0.0)})


def set_stock(row: SiteRow, site: Site, stock: int) -> None:
    """Write a stock level as the site states it: as base stock, or by its reorder point."""
    if site.reorder_point is None:
        row["stock"] = stock
    else:
        row["reorder_point"] = stock - site.order_quantity
