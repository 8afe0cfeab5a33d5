"""What holds across the keys and the rows of one item, whether a file or a scenario gave them."""

from scenarios.model.sites import Site
from scenarios.parts.lists.rows import ItemRows, PartRow
from scenarios.parts.lists.template import Template
from scenarios.support.errors import InputError


def check_maximum(row: PartRow, site: Site) -> None:
    """A row's maximum needs a reorder point below it, from the row or from the scenario."""
    if "maximum" not in row:
        return
    point = row.get("reorder_point", site.reorder_point)
    if point is None:
        raise InputError("has a maximum, but no reorder point (min) to go with it")
    if row["maximum"] <= point:
        raise InputError(
            f"the maximum must be above the reorder point of {point}, not {row['maximum']}"
        )


def settle_repair(row: PartRow, name: str, template: Template) -> None:
    """Where the scenario has no repair, a row needs both a share and a lead time to start one."""
    if "repair" not in row or template.sites[name].repair:
        return
    if not row["repair"].get("share"):
        del row["repair"]
    elif "lead_time" not in row["repair"]:
        raise InputError(f"has a repair share, but no repair lead time for {name!r}")


def check_per_machine(counts: set[int]) -> None:
    """All the rows of an item that give `per_machine` must agree."""
    if len(counts) > 1:
        raise InputError(
            f"per_machine holds at all sites, but is both {min(counts)} and {max(counts)}"
        )


def check_supply_lines(rows: ItemRows, template: Template) -> None:
    """Each site that an item's orders pass needs its lead times, even if it has no row."""
    if not template.suppliers and not template.repair_sites:
        return
    for name in _sites_in_use(rows, template):
        row = rows.get(name, {})
        if template.suppliers and (name, "lead_time") in template.lacks and "lead_time" not in row:
            raise InputError(f"has no lead time at {name!r}, and the scenario gives none")
        usual = template.sites[name].repair
        repair = row.get("repair", {})
        is_open = (name, "repair.lead_time") in template.lacks and "lead_time" not in repair
        if usual and is_open and repair.get("share", usual.share) > 0:
            raise InputError(f"has no repair lead time at {name!r}, and the scenario gives none")


def _sites_in_use(rows: ItemRows, template: Template) -> list[str]:
    """The sites with demand for the item, and those above them."""
    used: dict[str, None] = {}
    for name, row in rows.items():
        usual = template.sites[name].demand
        demand = row.get("demand", {})
        rates = {**usual, **demand}.values() if isinstance(demand, dict) else [demand]
        if any(rates):
            used |= dict.fromkeys(template.line(name))
    return list(used)
