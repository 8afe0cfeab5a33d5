"""What is checked before any solver runs, so that a gap in the input gives no silent nonsense.

The solvers get a scenario in which all stock has a cost, and need no special cases.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from scenarios.inheriting import heirs
from scenarios.model.routes import EMERGENCY
from scenarios.model.sites import ALL
from scenarios.model.targets import Target
from scenarios.network import NOBODY, Network
from scenarios.parts.lists.rows import absent
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints, by_item
from scenarios.support import units
from scenarios.support.arrays import Bools, Floats
from scenarios.support.errors import InputError, listed

NEEDS = {"on_time_fraction": "response_time", "availability": "fleet"}
"""The key that a site must have for a target on each of these metrics."""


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
    tables = StockPoints.of(scenario)
    _check_centres(scenario, tables)
    notes = _route_notes(tables)
    scenario, priced = _with_holding_from_prices(scenario)
    if priced:
        notes.append(f"the holding cost at {listed(priced)} is the price times the holding_rate")
    network = Network(scenario)
    if _has_budget(scenario) and (unknown := _named(network.names, np.isnan(network.unit_value))):
        raise _no_values_error(f" at {listed(unknown)}")
    if not network.demand.any():
        notes.append("there is no demand, so the plan keeps only the minimum_stock")
        return Screened(scenario, notes)
    if instant := _named(network.names, _is_instant_root(network)):
        notes.append(f"the lead time at {listed(instant)} is 0, so little stock is needed there")
    free = _named(network.names, _stock_cost(network) == 0)
    if free and len(free) < network.size and not _has_budget(scenario):
        notes.append(f"stock costs nothing at {listed(free)}, so the plan may heap it up there")
    return Screened(scenario, notes)


def _screen_list(scenario: Scenario) -> Screened:
    scenario = _without_zero_prices(scenario)
    tables = StockPoints.of(scenario)
    _check_centres(scenario, tables)
    notes = [*_route_notes(tables), *_leg_notes(scenario, tables[0])]
    is_superseded = np.isin(list(scenario.items), list(heirs(scenario)))
    if idle := _named(scenario.items, ~by_item(tables, _has_demand) & ~is_superseded):
        notes.append(
            f"no demand for {_counted(idle)}: only the minimum_stock is kept, and the rest is "
            "excess; give insurance spares a minimum_stock"
        )
    if instant := _named(scenario.items, by_item(tables, _is_instant_root).any(1)):
        notes.append(
            f"a lead time of 0 for {_counted(instant)}: this is doubtful. Nothing then waits, "
            "but the part of an order above the stock still counts as unfilled; give better lead "
            "times in the list"
        )
    draft = _Draft(scenario)
    notes += _fill_lead_times(tables, draft)
    notes += _fill_costs(tables, draft)
    if _has_budget(scenario):
        notes += _fill_prices(tables, draft)
    if draft.rows != scenario.items.rows:
        scenario = scenario.items.with_rows(draft.rows, scenario.items.notes)
    return Screened(scenario, notes)


def _without_zero_prices(scenario: Scenario) -> Scenario:
    """A price of 0 in a list stands for one that is not known."""
    parts = scenario.items
    if all(all(by_place.values()) for by_place in parts.details.prices.values()):
        return scenario
    prices = {}
    for name, by_place in parts.details.prices.items():
        if known := {place: price for place, price in by_place.items() if price}:
            prices[name] = known
    known_only = replace(parts, details=replace(parts.details, prices=prices))
    return known_only.with_rows(parts.rows, parts.notes)


def _named(names: Iterable[str], chosen: Bools) -> list[str]:
    return list(compress(names, chosen.tolist()))


def _counted(names: list[str]) -> str:
    """For example "2 items (P1, P7)"."""
    noun = "item" if len(names) == 1 else "items"
    return f"{len(names):,} {noun} ({listed(names)})"


def _has_demand(table: StockPoints) -> Bools:
    return np.asarray(table.demand.any((1, 2)))


def _has_budget(scenario: Scenario) -> bool:
    return scenario.targets is not None and scenario.targets.max_investment is not None


def _stock_cost(network: Network) -> Floats:
    """Of keeping a unit on the shelf for a time unit."""
    return network.prices.holding + network.prices.on_hand


def _is_instant_root(network: Network) -> Bools:
    """Whether a site serves some demand, and gets its parts from outside in no time."""
    serves = network.sum_below(network.demand.sum(-1)) > 0
    return np.asarray(serves & (network.supplier == NOBODY) & _takes_no_time(network))


def _takes_no_time(network: Network) -> Bools:
    """Whether a site orders some of its parts, and gets those at once."""
    return np.asarray((network.lead_time == 0) & (network.repair_share < 1))


def _check_centres(scenario: Scenario, tables: list[StockPoints]) -> None:
    """Refuse a supplier at the top that has no lead time for any item."""
    is_instant = by_item(tables, _takes_no_time)[by_item(tables, _has_demand)]
    is_centre = tables[0].supplies & (tables[0].supplier == NOBODY)
    at_fault = _named(scenario.sites, is_centre & is_instant.all(0))
    if not at_fault or not len(is_instant):
        return
    name = min(at_fault)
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


def _leg_notes(scenario: Scenario, network: Network) -> list[str]:
    """Where there are suppliers, say which legs take their time from the list."""
    if not network.has_suppliers:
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


def _route_notes(tables: list[StockPoints]) -> list[str]:
    """Name the sites at which the scenario itself makes a stockout free and instant."""
    _, sites = by_item(tables, _has_free_stockouts).nonzero()
    free = [tables[0].names[site] for site in dict.fromkeys(sites.tolist())]
    if not free:
        return []
    return [
        f"emergency shipments to {listed(free)} have no time and no cost, so they would make a "
        'stockout free; give times.emergency or costs.emergency, or stockout = "backorder"'
    ]


def _has_free_stockouts(table: StockPoints) -> Bools:
    has_emergencies = table.demand.any(-1) & ~table.backorders.all(-1)
    return np.asarray(has_emergencies & ~table.shape.stated_routes[:, EMERGENCY])


def _with_holding_from_prices(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """One item with a holding cost wherever it has only a price, and the names of those sites."""
    if not scenario.holding_rate:
        return scenario, []
    rate = scenario.holding_rate * units.HOURS[scenario.time_unit] / units.HOURS["year"]
    priced = []
    for name, site in scenario.sites.items():
        if site.price and not site.costs.holding + site.costs.on_hand:
            change = {"costs": {"holding": site.price * rate}}
            if name in scenario.warehouses:
                scenario = scenario.replace(warehouses={name: change})
            else:
                scenario = scenario.replace(central=change)
            priced.append(name)
    return scenario, priced


def _no_values_error(where: str = "") -> InputError:
    return InputError(
        f"targets.max_investment: the value of a part is not known{where}; give a price, or a "
        "holding cost and the holding_rate"
    )


class _Draft:
    """A list's rows with what is filled in. Those that do not change are shared with the list."""

    def __init__(self, scenario: Scenario) -> None:
        self.network = scenario.items.network
        self.rows = dict(scenario.items.rows)
        self.names = list(self.rows)

    def fill(self, item: int, site: str, key: str, value: object) -> None:
        """Set a key, or add to a table. A missing row starts as one that changes nothing."""
        rows = self.rows[self.names[item]]
        warehouses = self.network.warehouses
        row: Any = rows.get(site, absent(warehouses[site]) if site in warehouses else {})
        if isinstance(value, dict):
            value = row.get(key, {}) | value
        self.rows[self.names[item]] = rows | {site: row | {key: value}}


def _fill_lead_times(tables: list[StockPoints], draft: _Draft) -> list[str]:
    """A lender at which an item is not listed must not become a source that takes no time."""
    is_filled = np.zeros(len(draft.names), bool)
    is_quicker = is_filled.copy()
    for table in tables:
        is_warehouse = np.arange(table.size) < len(draft.network.warehouses)
        for lender in sorted({name for site in table.sites for name in site.ask}):
            s = table.number[lender]
            peers = is_warehouse & (table.supplier == table.supplier[s])
            longest = table.lead_time[:, peers].max(1)
            is_idle = ~table.supplies[s] & ~table.demand[:, s].any(-1)
            for row in np.flatnonzero(is_idle & (table.lead_time[:, s] < longest)).tolist():
                item = table.items[row]
                if "lead_time" in draft.rows[draft.names[item]].get(lender, {}):
                    continue
                if table.lead_time[row, s]:
                    is_quicker[item] = True
                else:
                    draft.fill(item, lender, "lead_time", float(longest[row]))
                    is_filled[item] = True
    taken = {
        "the item's longest at the other warehouses is taken": is_filled,
        "the scenario's is taken, which is shorter than the item's own elsewhere, so the plan may "
        "count on stock there; list the item at those lenders, with its lead time": is_quicker,
    }
    return [
        f"no lead time at some lenders for {_counted(_named(draft.names, items))}: {words}"
        for words, items in taken.items()
        if items.any()
    ]


def _fill_costs(tables: list[StockPoints], draft: _Draft) -> list[str]:
    """Where stock would be free, give it the item's cost elsewhere, or else the list's median."""
    costs = by_item(tables, _stock_cost)
    dearest = costs.max(1)
    if not dearest.any():
        return []
    usual = median(dearest[dearest > 0].tolist())
    for item, s in np.argwhere(costs == 0).tolist():
        draft.fill(item, tables[0].names[s], "costs", {"holding": float(dearest[item]) or usual})
    notes = []
    if unpriced := _named(draft.names, dearest == 0):
        notes.append(
            f"a blank or zero price for {_counted(unpriced)}: planned at the list's median "
            f"holding cost, {usual:.3g} per {draft.network.time_unit}"
        )
    if partly := _named(draft.names, (dearest > 0) & ~costs.all(1)):
        notes.append(
            f"no price at some sites for {_counted(partly)}: the item's highest holding cost "
            "at the other sites is taken"
        )
    return notes


def _fill_prices(tables: list[StockPoints], draft: _Draft) -> list[str]:
    """Give every site a unit value, where no holding cost and holding_rate imply one."""
    if draft.network.holding_rate and by_item(tables, _stock_cost).any():
        return []
    prices = np.nan_to_num(by_item(tables, lambda table: table.price))
    dearest = prices.max(1)
    if not dearest.any():
        raise _no_values_error()
    usual = median(dearest[dearest > 0].tolist())
    for item, s in np.argwhere(prices == 0).tolist():
        draft.fill(item, tables[0].names[s], "price", float(dearest[item]) or usual)
    if unpriced := _named(draft.names, dearest == 0):
        return [f"no value for {_counted(unpriced)}: counted at the median price, {usual:,.2f}"]
    return []
