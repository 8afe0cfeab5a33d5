"""The columns that count only where they can take effect: min and max, repair, per_machine."""

import re
from numbers import Real

from scenarios.parts.columns.column import FOR_PLANS, MINIMUM, PERCENT, Column, Columns
from scenarios.parts.columns.headers import Headers
from scenarios.parts.lists.template import Template
from scenarios.parts.sheets import Sheet
from scenarios.parts.spelling import Cell, text

LEVELS = (MINIMUM, "maximum")
MONEY = re.compile(r"[$€£]|\b(eur|usd|gbp|value)\b", re.IGNORECASE)


def with_optional(main: Columns, sheet: Sheet, headers: Headers, template: Template) -> Columns:
    """The `main` columns, and those of the optional ones that this list can use."""
    optional = {
        place: column
        for place, header in enumerate(sheet.header)
        if (column := headers.optional_meaning(header))
    }
    columns = dict(sorted((optional | main).items()))
    for place, column in optional.items():
        if column.key == "repair.lead_time" and columns[place].key == "lead_time":
            columns[place] = _which_lead_time(place, columns, sheet, template)

    used: Columns = {}
    for place, column in columns.items():
        reason: str | None
        if place not in main and (
            column.doubt or (column.scale and not column.is_money and not column.timed)
        ):
            reason = column.why_unreadable or "its scale is not converted"
        elif column.key in FOR_PLANS:
            reason = _why_no_count(sheet.header[place], column, used)
        else:
            reason = _why_unused(place, columns, template)
        if reason:
            sheet.notes.append(f"{sheet.name(place)!r} is not used, since {reason}")
        elif column.key == "repair.share":
            used[place] = _with_percent(place, column, sheet)
        else:
            used[place] = column
    return used


def _which_lead_time(place: int, columns: Columns, sheet: Sheet, template: Template) -> Column:
    """ "Repair lead time" is a spelling of `lead_time`, unless it can only be the repair's."""
    column = columns[place]
    others = [other for at, other in columns.items() if at != place]
    has_share = any(other.key == "repair.share" for other in others)
    if not has_share and not template.repair_sites:
        return column
    has_twin = any(other.subject == column.subject for other in others)
    is_taken = any(other.key == "repair.lead_time" and not other.of for other in others)
    is_wanted = has_share or "repair.lead_time" in template.lacking_keys
    is_free = "lead_time" not in template.lacking_keys
    header = sheet.name(place)
    if not is_taken and (has_twin or (is_wanted and is_free)):
        sheet.notes.append(f"{header!r} is the time of a repair on the spot, not `lead_time`")
        return column._replace(key="repair.lead_time")
    sheet.notes.append(
        f"{header!r} is read as `lead_time`; for a repair on the spot, call it repair.lead_time"
    )
    return column


def _why_unused(place: int, columns: Columns, template: Template) -> str | None:
    """Why a column can have no effect; None if it can."""
    key = columns[place].key
    keys = {column.key for column in columns.values()}
    if key in LEVELS:
        return _why_no_level(place, columns, template)
    has_point = any(site.reorder_point is not None for site in template.sites.values())
    if key == "order_quantity" and keys.isdisjoint({MINIMUM, "reorder_point"}) and not has_point:
        return "there is no reorder point (min) to go with it"
    if key == "per_machine" and not any(site.fleet for site in template.warehouses.values()):
        return "the scenario has no fleet"
    can_repair = template.repair_sites or {"repair.share", "repair.lead_time"} <= keys
    if key.startswith("repair.") and not can_repair:
        return "repair on the spot needs both a repair share and a repair lead time"
    return None


def _why_no_count(header: Cell, column: Column, earlier: Columns) -> str | None:
    """Exports often give what is on hand twice: in units, and as a value."""
    if MONEY.search(text(header)) and not column.of:
        return "it holds a value, and no count of units"
    if any(other.subject == column.subject for other in earlier.values()):
        return "another column means the same"
    return None


def _why_no_level(place: int, columns: Columns, template: Template) -> str | None:
    column = columns[place]
    others = [other for at, other in columns.items() if at != place]
    keys = {other.key for other in others}
    subjects = {other.subject for other in others}
    if "stock" in keys and column.subject in subjects:
        return "another column means the same"
    if column.key == MINIMUM:
        if ("reorder_point", column.of) in subjects:
            return "another column gives the reorder point"
        if keys.isdisjoint({"maximum", "order_quantity"}):
            return "there is no maximum or order quantity to go with it"
        return None
    in_scenario = any(site.reorder_point is not None for site in template.sites.values())
    if keys.isdisjoint({MINIMUM, "reorder_point"}) and not in_scenario:
        return "there is no reorder point (min) to go with it"
    return None


def _with_percent(place: int, column: Column, sheet: Sheet) -> Column:
    """Under a header with %, 30 is 30%. But a workbook holds a cell that shows 30% as 0.3."""
    header = sheet.name(place)
    if PERCENT not in header:
        return column
    bare = [text(row[place]) for _, row in sheet.rows if _is_bare_number(row[place])]
    if bare and all(float(cell.replace(",", ".")) <= 1 for cell in bare):
        sheet.notes.append(f"no number under {header!r} is above 1, so 1 is taken as 100%")
        return column
    return column._replace(unit=PERCENT)


def _is_bare_number(cell: object) -> bool:
    if isinstance(cell, str):
        return cell.replace(",", ".").replace(".", "", 1).isdecimal()
    return isinstance(cell, Real) and not isinstance(cell, bool)
