"""A list in which each successor has taken over from the items that it supersedes."""

from collections import Counter
from dataclasses import replace
from typing import Any

from scenarios.model.sites import Site
from scenarios.parts import successors
from scenarios.parts.columns.column import BALANCES
from scenarios.parts.lists.details import Counts
from scenarios.parts.lists.rows import absent
from scenarios.scenario import Scenario
from scenarios.support.errors import listed

Row = dict[str, Any]
LEVELS = ("stock", "reorder_point", "order_quantity", "maximum", "minimum_stock")


def heirs(scenario: Scenario) -> dict[str, str]:
    """By each superseded item, the one that inherits from it."""
    return successors.last_of(scenario.items.details.successors, scenario.items.rows)


def inherited(scenario: Scenario) -> Scenario:
    """Demand, levels and balances go to the heir. The superseded item stays, with none."""
    parts = scenario.items
    if not parts.details.successors:
        return scenario
    last = heirs(scenario)
    rows = dict(parts.rows)
    for old, new in last.items():
        heir = parts.with_rows({new: rows[new]}).items[new]
        rows[new] = dict(rows[new])
        rows[old] = dict(rows[old])
        for name, site in parts[old].sites.items():
            if site.stock or site.total_demand or site.minimum_stock:
                emptied = _without_levels(rows[old].get(name, {})) | {"stock": 0}
                if name in scenario.warehouses:
                    emptied |= absent(site)
                own = rows[new].get(name) or emptied | _of_the_item(scenario, new, name)
                rows[new][name] = _with_more(own, heir.sites[name], site)
                rows[old][name] = emptied
    counts = {
        key: _passed_on(own, last) if key in BALANCES else _at_new_sites(own, last)
        for key, own in parts.details.counts.items()
    }
    notes = list(parts.notes)
    if last:
        pairs = listed(f"{old} by {new}" for old, new in last.items())
        notes.append(
            f"successors take over the demand, the groups and the stock of the items that they "
            f"supersede, and that stock counts at the successor's price ({pairs})"
        )
    if lost := [
        old for old, new in parts.details.successors.items() if old not in last and old != new
    ]:
        notes.append(f"the successors of {listed(lost)} are not in the list, so those items go on")
    with_counts = replace(parts, details=replace(parts.details, counts=counts))
    return with_counts.with_rows(rows, tuple(notes))


def _of_the_item(scenario: Scenario, item: str, site: str) -> Row:
    """What goes with an item to a site where it has no row, from one with the same supplier."""
    for name, row in scenario.items.rows[item].items():
        if scenario.sites[name].supplier == scenario.sites[site].supplier:
            return {key: row[key] for key in ("lead_time", "costs", "price") if key in row}
    return {}


def _without_levels(row: Row) -> Row:
    return {key: value for key, value in row.items() if key not in LEVELS}


def _with_more(row: Row, site: Site, old: Site) -> Row:
    """The heir's row at a site, with the old item's level and demand added."""
    row = _without_levels(row) | _added_levels(site, old)
    if least := max(old.minimum_stock, site.minimum_stock):
        row["minimum_stock"] = least
    if old.total_demand:
        row["demand"] = {name: rate + old.demand[name] for name, rate in site.demand.items()}
    if old.demand_size and old.total_demand > site.total_demand and not old.demand_size.values:
        row["demand_size"] = old.demand_size.mean
    return row


def _added_levels(site: Site, old: Site) -> Row:
    """The top levels add up. An heir without any level takes the old item's way of ordering."""
    top = site.stock + old.stock
    ordering = site if site.stock else old
    if ordering.reorder_point is None:
        return {"stock": top}
    if ordering.maximum is None:
        return {"reorder_point": top - ordering.lot, "order_quantity": ordering.lot}
    gap = sum(own.lot for own in (site, old) if own.stock and own.reorder_point is not None)
    return {"reorder_point": top - max(gap, 1), "maximum": top}


def _at_new_sites(terms: Counts, last: dict[str, str]) -> Counts:
    """An heir's first term of purchase holds where it has none of its own."""
    return terms | {
        new: {None: next(iter(terms[new].values()))} | terms[new]
        for new in last.values()
        if terms.get(new)
    }


def _passed_on(counts: Counts, last: dict[str, str]) -> Counts:
    found = {item: Counter(own) for item, own in counts.items()}
    for old, new in last.items():
        found.setdefault(new, Counter()).update(counts.get(old, {}))
        found[old] = Counter(dict.fromkeys(counts.get(old, {}), 0))
    return {item: dict(own) for item, own in found.items()}
