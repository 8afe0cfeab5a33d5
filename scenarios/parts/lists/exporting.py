"""A parts list as a table that reads back with the same figures."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from scenarios.model.description import Description
from scenarios.parts.columns.column import IGNORE, MINIMUM_STOCK, SUPERSEDED_BY
from scenarios.parts.columns.headers import Headers
from scenarios.parts.lists.details import PREFIX, Details
from scenarios.parts.lists.rows import Parts
from scenarios.parts.lists.source import as_columns

if TYPE_CHECKING:
    import pandas as pd


def as_table(
    network: Description,
    parts: Parts,
    details: Details,
    counts: Mapping[str, Mapping[tuple[str, str], int]],
) -> "pd.DataFrame":
    """The rows' own columns, and after those the details. `counts` go by key, item and site."""
    import pandas as pd

    rows = as_columns(parts, network.time_unit)
    # As objects, whole numbers stay whole beside a blank.
    table = pd.DataFrame(rows, dtype=object)
    if MINIMUM_STOCK in table:
        table[MINIMUM_STOCK] = table.pop(MINIMUM_STOCK)
    places = list(zip(table["item"].tolist(), table["warehouse"].tolist(), strict=True))

    usual = Headers(network.classes, network.sites)
    mapped = Headers(network.classes, network.sites, network.columns)
    if details.prices and _is_free("price", mapped):
        table["price"] = [_price(network, parts, details, *place) for place in places]
    for key in (key for key in counts if _is_free(key, mapped)):
        table[key] = [counts[key][place] for place in places]
    if details.successors:
        table[SUPERSEDED_BY] = [details.successors.get(item) for item, _ in places]

    def is_taken(header: str) -> bool:
        if header in table:
            return True
        # What [columns] ignores stays ignored, but a header that it only overrules would return.
        column = mapped.meaning(header) or usual.any_meaning(header)
        return column is not None and column.key != IGNORE

    headers = free_headers(details.own_headers, is_taken)
    return pd.concat([table, own_columns(details, places, headers)], axis=1)


def own_columns(
    details: Details, places: Iterable[tuple[str, str]], headers: list[str]
) -> "pd.DataFrame":
    """The user's own cells, with a row for each item and site in `places`."""
    import pandas as pd

    # A list without a warehouse column has one row for an item, which holds at every site.
    only = {item: rows[None] for item, rows in details.own_cells.items() if list(rows) == [None]}
    cells = [only.get(item) or details.own(item, site) for item, site in places]
    return pd.DataFrame(cells, index=pd.RangeIndex(len(cells)), columns=headers, dtype=object)


def free_headers(headers: Iterable[str], is_taken: Callable[[str], bool]) -> list[str]:
    """The user's headers, with a prefix where one is taken or comes twice."""
    free: list[str] = []
    for header in headers:
        while header in free or is_taken(header):
            header = PREFIX + header
        free.append(header)
    return free


def _is_free(key: str, headers: Headers) -> bool:
    """Whether [columns] gives this header no other meaning, and no scale."""
    column = headers.meaning(key)
    return column is None or (column.key in (key, IGNORE) and not column.scale)


def _price(
    network: Description, parts: Parts, details: Details, item: str, site: str
) -> float | None:
    """Blank where a price would be read back as a holding cost that the row does not have."""
    if network.holding_rate is not None and "holding" not in parts[item][site].get("costs", {}):
        return None
    return details.price(item, site)
