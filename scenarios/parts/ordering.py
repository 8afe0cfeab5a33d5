"""The refusal of a list that gives a site both a stock and a reorder point."""

from scenarios.parts import advice
from scenarios.parts.headers import IGNORE
from scenarios.parts.items import Parts
from scenarios.parts.optional import Columns
from scenarios.parts.sheets import Sheet, text
from scenarios.parts.template import Template


def check_one_ordering(parts: Parts, sheet: Sheet, columns: Columns, template: Template) -> None:
    """In an export, "stock" is often what lies there today, and only the user can tell."""
    for item, rows in parts.items():
        for site, row in rows.items():
            if "stock" not in row or "reorder_point" not in row:
                continue
            headers = _headers_at(site, sheet, columns)
            if "stock" not in headers or "reorder_point" not in headers:
                continue
            cause = (
                f"{item!r} has both {headers['stock']!r} and {headers['reorder_point']!r}, "
                "but only one can set its ordering"
            )
            has_batch = "order_quantity" in row or template.sites[site].reorder_point is not None
            raise advice.refusal(cause, _choices(headers, has_batch))


def _headers_at(site: str, sheet: Sheet, columns: Columns) -> dict[str, str]:
    """By key, the header that holds at a site."""
    headers: dict[str, str] = {}
    for place, column in columns.items():
        if column.of == site or (column.of is None and column.key not in headers):
            headers[column.key] = text(sheet.header[place])
    return headers


def _choices(headers: dict[str, str], has_batch: bool) -> advice.Choices:
    stock = headers["stock"]
    as_level = f"if {stock!r} is the level to order up to"
    as_count = f"if {stock!r} is only what lies there today"
    without_point = advice.entry(headers["reorder_point"], IGNORE)
    if "order_quantity" in headers:
        without_point += "\n  " + advice.entry(headers["order_quantity"], IGNORE)
        as_level = f"with the line above, {as_level}"
    if not has_batch:
        as_count += "; also give a maximum or an order quantity"
    return {without_point: as_level, advice.entry(stock, IGNORE): as_count}
