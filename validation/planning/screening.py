"""What is checked before any solver runs, so that a gap in the input gives no silent nonsense.

The solvers get a scenario in which all stock has a cost, and need no special cases.
"""

import math
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from statistics import median
from typing import Any, NamedTuple

from scenarios.model.sites import ALL, Site
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.parts.items import absent, longest_lead_time_beside
from scenarios.scenario import Scenario
from scenarios.support import units
from scenarios.support.errors import InputError, listed

NEEDS = {"on_time_fraction": "response_time", "availability": "fleet"}
"""The key that a site must have for a target on each of these metrics."""

Items = Mapping[str, Scenario]
Rows = dict[str, Any]
"""One item's rows of a parts list, by site."""


class Screened(NamedTuple):
    """The scenario to plan, and what the user should know about it."""

    scenario: Scenario
    notes: list[str]


def screen(scenario: Scenario) -> Screened:
    """Refuse what cannot be planned, fill in what would be free, and name what is doubtful."""
    _check_targets(scenario)
    if scenario.items:
        return _screen_list(scenario)
    return _screen_item(scenario)


def measurable_targets(scenario: Scenario) -> list[Target]:
    """The scenario's own service targets that can be measured."""
    if not scenario.targets:
        return []
    return measurable(scenario, scenario.targets.each(tuple(scenario.warehouses), scenario.classes))


def measurable(scenario: Scenario, targets: Iterable[Target]) -> list[Target]:
    """The targets, less those at a site or for a class with no fleet or no response time."""
    return [target for target in targets if _is_measured(scenario, target)]


def _is_measured(scenario: Scenario, target: Target) -> bool:
    if target.metric not in NEEDS:
        return True
    sites = [site for name, site in scenario.warehouses.items() if target.warehouse in (ALL, name)]
    if target.metric == "availability":
        return any(site.fleet for site in sites)
    promised = [name for site in sites for name in site.response_time or ()]
    return any(target.customer_class in (ALL, name) for name in promised)


def _check_targets(scenario: Scenario) -> None:
    """Refuse a target on a metric that the network lacks, or that its own warehouse lacks."""
    if not scenario.targets:
        return
    targets = scenario.targets.each(tuple(scenario.warehouses), scenario.classes)
    measured = {(target.warehouse, target.metric) for target in measurable(scenario, targets)}
    for metric, key in NEEDS.items():
        for name, own in (scenario.targets.warehouses or {}).items():
            if metric in own and (name, metric) not in measured:
                raise InputError(f"targets: {metric} at {name!r} needs a {key} there")
        is_asked = any(target.metric == metric for target in targets)
        if is_asked and not any(known == metric for _, known in measured):
            raise InputError(f"targets.{metric}: needs a {key} at some warehouse, or in [defaults]")


def _screen_item(scenario: Scenario) -> Screened:
    _check_centres(scenario, [scenario])
    notes = _route_notes([scenario])
    scenario, priced = _with_holding_from_prices(scenario)
    if priced:
        notes.append(f"the holding cost at {listed(priced)} is the price times the holding_rate")
    if _has_budget(scenario):
        _check_values(scenario)
    if not _has_demand(scenario):
        notes.append("there is no demand, so the plan keeps only the minimum_stock")
        return Screened(scenario, notes)
    if instant := _instant_roots(scenario):
        notes.append(f"the lead time at {listed(instant)} is 0, so little stock is needed there")
    free = [name for name, site in scenario.sites.items() if not _stock_cost(site)]
    if free and len(free) < len(scenario.sites) and not _has_budget(scenario):
        notes.append(f"stock costs nothing at {listed(free)}, so the plan may heap it up there")
    return Screened(scenario, notes)


def _screen_list(scenario: Scenario) -> Screened:
    scenario = _without_zero_prices(scenario)
    items = dict(scenario.items)
    _check_centres(scenario, items.values())
    notes = [*_route_notes(items.values()), *_leg_notes(scenario)]
    if idle := [name for name, item in items.items() if not _has_demand(item)]:
        notes.append(
            f"no demand for {_counted(idle)}: only the minimum_stock is kept, and the rest is "
            "excess; give insurance spares a minimum_stock"
        )
    if instant := [name for name, item in items.items() if _instant_roots(item)]:
        notes.append(
            f"a lead time of 0 for {_counted(instant)}: this is doubtful. Nothing then waits, "
            "but the part of an order above the stock still counts as unfilled; give better lead "
            "times in the list"
        )
    rows = deepcopy(scenario.items.rows)
    notes += _fill_lead_times(items, rows)
    notes += _fill_costs(items, rows)
    if _has_budget(scenario):
        notes += _fill_prices(items, rows)
    if rows != scenario.items.rows:
        scenario = scenario.items.with_rows(rows, scenario.items.notes)
    return Screened(scenario, notes)


def _without_zero_prices(scenario: Scenario) -> Scenario:
    """A price of 0 in a list stands for one that is not known."""
    parts = scenario.items
    prices = {}
    for name, by_place in parts.details.prices.items():
        if known := {place: price for place, price in by_place.items() if price}:
            prices[name] = known
    known_only = replace(parts, details=replace(parts.details, prices=prices))
    return known_only.with_rows(parts.rows, parts.notes)


def _counted(names: list[str]) -> str:
    """For example "2 items (P1, P7)"."""
    noun = "item" if len(names) == 1 else "items"
    return f"{len(names):,} {noun} ({listed(names)})"


def _has_demand(item: Scenario) -> bool:
    return any(site.total_demand for site in item.warehouses.values())


def _has_budget(scenario: Scenario) -> bool:
    return scenario.targets is not None and scenario.targets.max_investment is not None


def _stock_cost(site: Site) -> float:
    """Of keeping a unit on the shelf for a time unit."""
    return site.costs.holding + site.costs.on_hand


def _suppliers(scenario: Scenario) -> set[str]:
    return {site.supplier for site in scenario.warehouses.values() if site.supplier}


def _instant_roots(item: Scenario) -> list[str]:
    """The sites that serve some demand, and that get their parts from outside in no time."""
    sites = item.sites
    roots = set()
    for name, site in item.warehouses.items():
        if site.total_demand:
            root = name
            while supplier := sites[root].supplier:
                root = supplier
            roots.add(root)
    return [name for name in sites if name in roots and _takes_no_time(sites[name])]


def _takes_no_time(site: Site) -> bool:
    """Whether the site orders some of its parts, and gets those at once."""
    repairs_all = site.repair is not None and site.repair.share == 1
    return not site.lead_time.mean and not repairs_all


def _check_centres(scenario: Scenario, items: Iterable[Scenario]) -> None:
    """Refuse a supplier at the top that has no lead time for any item."""
    in_demand = [item for item in items if _has_demand(item)]
    for name in sorted(_suppliers(scenario)):
        if scenario.sites[name].supplier or not in_demand:
            continue
        if all(_takes_no_time(item.sites[name]) for item in in_demand):
            mend = "give it a lead_time in the scenario"
            if scenario.items:
                column = f"lead_time_{name}"
                mend += (
                    f", or call the list's column {column}, or say in the scenario which column "
                    f'that is, as in columns."Lead time (months)" = "{column}"'
                )
            raise InputError(
                f"{name!r} has no lead time, so it would get every part from outside at once and "
                f"need no stock; {mend}"
            )


def _leg_notes(scenario: Scenario) -> list[str]:
    """Where there are suppliers, say which legs take their time from the list."""
    if not _suppliers(scenario):
        return []
    rows = scenario.items.rows.values()
    given = {name for sites in rows for name, row in sites.items() if "lead_time" in row}
    legs = [
        f"from {site.supplier or 'outside'} to {name}"
        for name, site in scenario.sites.items()
        if name in given
    ]
    if not legs:
        return []
    note = f"the list's lead_time sets the time {listed(legs)}"
    if len(legs) < len(scenario.sites):
        note += "; the other legs keep the scenario's"
    return [note]


def _route_notes(items: Iterable[Scenario]) -> list[str]:
    """Name the sites at which the scenario itself makes a stockout free and instant."""
    free: dict[str, None] = {}
    for item in items:
        for name, site in item.warehouses.items():
            if _has_free_stockouts(site):
                free[name] = None
    if not free:
        return []
    return [
        f"emergency shipments to {listed(free)} have no time and no cost, so they would make a "
        'stockout free; give times.emergency or costs.emergency, or stockout = "backorder"'
    ]


def _has_free_stockouts(site: Site) -> bool:
    is_stated = site.times.emergency or site.costs.emergency
    return bool(site.total_demand and "emergency" in site.stockout.values() and not is_stated)


def _with_holding_from_prices(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """One item with a holding cost wherever it has only a price, and the names of those sites."""
    if not scenario.holding_rate:
        return scenario, []
    rate = scenario.holding_rate * units.HOURS[scenario.time_unit] / units.HOURS["year"]
    priced = []
    for name, site in scenario.sites.items():
        if site.price and not _stock_cost(site):
            change = {"costs": {"holding": site.price * rate}}
            if name in scenario.warehouses:
                scenario = scenario.replace(warehouses={name: change})
            else:
                scenario = scenario.replace(central=change)
            priced.append(name)
    return scenario, priced


def _check_values(scenario: Scenario) -> None:
    network = Network(scenario)
    values = zip(network.names, network.unit_value, strict=True)
    if unknown := [name for name, value in values if math.isnan(value)]:
        raise _no_values_error(f" at {listed(unknown)}")


def _no_values_error(where: str = "") -> InputError:
    return InputError(
        f"targets.max_investment: the value of a part is not known{where}; give a price, or a "
        "holding cost and the holding_rate"
    )


def _row_at(rows: Rows, item: Scenario, name: str) -> dict[str, Any]:
    """An item's row at a site. Where it had none, it gets one that changes nothing."""
    if name not in rows:
        rows[name] = absent(item.warehouses[name]) if name in item.warehouses else {}
    row: dict[str, Any] = rows[name]
    return row


def _fill_lead_times(items: Items, rows: Mapping[str, Rows]) -> list[str]:
    """A lender at which an item is not listed must not become a source that takes no time."""
    filled = []
    for name, item in items.items():
        lenders = {lender for site in item.warehouses.values() for lender in site.ask}
        for place in sorted(lenders - _suppliers(item)):
            site = item.warehouses[place]
            if site.total_demand or site.lead_time.mean or "lead_time" in rows[name].get(place, {}):
                continue
            if longest := longest_lead_time_beside(item, site):
                _row_at(rows[name], item, place)["lead_time"] = longest
                filled.append(name)
    if not filled:
        return []
    return [
        f"no lead time at some lenders for {_counted(list(dict.fromkeys(filled)))}: the item's "
        "longest at the other warehouses is taken"
    ]


def _fill_costs(items: Items, rows: Mapping[str, Rows]) -> list[str]:
    """Where stock would be free, give it the item's cost elsewhere, or else the list's median."""
    dearest = {name: max(map(_stock_cost, item.sites.values())) for name, item in items.items()}
    known = [cost for cost in dearest.values() if cost]
    if not known:
        return []
    usual = median(known)
    partly = []
    for name, item in items.items():
        free = [place for place, site in item.sites.items() if not _stock_cost(site)]
        for place in free:
            costs = _row_at(rows[name], item, place).setdefault("costs", {})
            costs["holding"] = dearest[name] or usual
        if free and dearest[name]:
            partly.append(name)
    notes = []
    if unpriced := [name for name, cost in dearest.items() if not cost]:
        unit = items[unpriced[0]].time_unit
        notes.append(
            f"a blank or zero price for {_counted(unpriced)}: planned at the list's median "
            f"holding cost, {usual:.3g} per {unit}"
        )
    if partly:
        notes.append(
            f"no price at some sites for {_counted(partly)}: the item's highest holding cost "
            "at the other sites is taken"
        )
    return notes


def _fill_prices(items: Items, rows: Mapping[str, Rows]) -> list[str]:
    """Give every site a unit value, where no holding cost and holding_rate imply one."""
    sites = [site for item in items.values() for site in item.sites.values()]
    has_rate = any(item.holding_rate for item in items.values())
    if has_rate and any(map(_stock_cost, sites)):
        return []
    dearest = {
        name: max(site.price or 0 for site in item.sites.values()) for name, item in items.items()
    }
    known = [price for price in dearest.values() if price]
    if not known:
        raise _no_values_error()
    usual = median(known)
    for name, item in items.items():
        for place, site in item.sites.items():
            if not site.price:
                _row_at(rows[name], item, place)["price"] = dearest[name] or usual
    if unpriced := [name for name, price in dearest.items() if not price]:
        return [f"no value for {_counted(unpriced)}: counted at the median price, {usual:,.2f}"]
    return []
