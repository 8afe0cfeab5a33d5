"""From a file to a history."""

from collections.abc import Mapping

from scenarios.parts.history.long import read_long
from scenarios.parts.history.model import History
from scenarios.parts.history.table import Table
from scenarios.parts.history.wide import read_wide
from scenarios.parts.roles import Roles
from scenarios.parts.sheets import Reading, read_sheet
from scenarios.support import units
from scenarios.support.errors import InputError, located


def read(
    source: object,
    period: str | None,
    order: str | None,
    columns: Mapping[str, str] | None,
    options: Reading,
) -> History:
    """The history in a file or a DataFrame.

    Args:
        period: The time unit of numbered columns, or the one in which transactions are counted.
        order: "day-first" or "month-first".
        columns: The file's own headers for item, warehouse, date and quantity.
    """
    known = Roles(columns or {})
    wanted = "an item column, and either a date column or a column for each period (see --columns)"
    sheet = read_sheet(source, known.score, wanted, options)
    roles = [known.of(header) for header in sheet.header]
    for role in ("item", "warehouse", "date", "quantity"):
        if roles.count(role) > 1:
            raise InputError(
                f"more than one column could be the {role}; name it with --columns {role}=HEADER"
            )
    sheet.keep_items(roles.index("item"), needs_data="date" in roles)
    with located("period"):
        hours = None if period is None else units.HOURS[units.unit(period)]
    table = Table(sheet, roles, hours, order, options.get("decimal"))
    if "date" in roles and roles.count("period") < 2:
        return read_long(table)
    return read_wide(table)
