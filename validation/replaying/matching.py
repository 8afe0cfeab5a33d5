"""Which item, warehouse and class of a scenario each series of a history belongs to."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from scenarios.inheriting import heirs
from scenarios.parts.history import History
from scenarios.parts.history.master import matches
from scenarios.parts.lists.rows import absent
from scenarios.parts.spelling import name_key
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.errors import InputError, listed


class Matched(NamedTuple):
    """A history, held against a scenario."""

    series: dict[str, list[int]]
    """For each item of the scenario, its series. One without a list is its own item."""
    places: Bools
    """By [series, site, class]: where its demand may have arisen."""
    only_in_history: list[str]
    only_in_list: list[str]

    def end_to_end(self) -> tuple[Ints, Ints]:
        """The series of all items in the order of the list, and the place of each one's item."""
        by_item = self.series.values()
        series = np.fromiter(chain.from_iterable(by_item), np.int64)
        return series, np.repeat(np.arange(len(by_item)), [len(own) for own in by_item])


def match(scenario: Scenario, history: History) -> Matched:
    """Names are compared as when an item master is joined."""
    names = list(scenario.items) or [scenario.name]
    recorded = [str(name) for name in history.labels["item"]]
    found = matches({"item": recorded}, {"item": names})
    if not scenario.items and len(set(recorded)) == 1:
        found = [0] * len(recorded)
    series: dict[str, list[int]] = {name: [] for name in names}
    heir = heirs(scenario)
    unknown = []
    for number, item in enumerate(found):
        if item is None:
            unknown.append(recorded[number])
        else:
            series[heir.get(names[item], names[item])].append(number)
    if len(unknown) == len(recorded):
        raise InputError(
            f"none of its items ({listed(dict.fromkeys(recorded), 3)}) is in the parts list "
            f"({listed(names, 3)})"
        )
    return Matched(
        series=series,
        places=_places(scenario.items.network, history),
        only_in_history=list(dict.fromkeys(unknown)),
        only_in_list=[name for name, own in series.items() if not own and name not in heir],
    )


def _places(scenario: Scenario, history: History) -> Bools:
    sites = _named(history, "warehouse", list(scenario.sites), scenario.warehouses)
    classes = _named(history, "class", scenario.classes, scenario.classes)
    return np.asarray(sites[:, :, None] & classes[:, None, :])


def _named(history: History, role: str, names: Sequence[str], allowed: Iterable[str]) -> Bools:
    """By [series, name]: the one that the series names, or all that are allowed."""
    numbers = {name_key(name): names.index(name) for name in allowed}
    named = np.zeros((len(history.demand), len(names)), bool)
    if role not in history.labels:
        named[:, list(numbers.values())] = True
        return named
    given = [str(name) for name in history.labels[role]]
    if unknown := [name for name in dict.fromkeys(given) if name_key(name) not in numbers]:
        raise InputError(
            f"the scenario has no {role} {listed(map(repr, unknown))} that serves customers, "
            f"only {listed(map(repr, allowed))}; --where chooses rows, and "
            "--columns ignore=HEADER passes over a column"
        )
    named[range(len(given)), [numbers[name_key(name)] for name in given]] = True
    return named


def shares_of(places: Bools, points: StockPoints, item: Ints) -> Floats:
    """By [series, site, class]: how demand is shared over the places that a series leaves open.

    It follows the demand of the series' `item`, or else the warehouses' `share`, or else is even.
    """
    stated = [[(site.share or {}).get(c, 0.0) for c in points.classes] for site in points.sites]
    demand = points.demand[item]
    customers = (~points.supplies | demand.any(-1))[..., None]
    weights = np.zeros(places.shape)
    for rule in (demand, np.array(stated), customers, 1.0):
        is_open = ~weights.any((1, 2))
        weights[is_open] = (places * rule)[is_open]
    return np.asarray(weights / weights.sum((1, 2), keepdims=True))


def notes_on(matched: Matched, history: History, of_list_only: str) -> list[str]:
    """Count and name the items that one side lacks. `of_list_only` says what becomes of some."""
    notes = []
    if names := matched.only_in_history:
        units = np.nansum(history.demand, axis=1)
        known = [number for own in matched.series.values() for number in own]
        share = 1 - units[known].sum() / units.sum() if units.any() else 0.0
        notes.append(
            f"only in the history, and left out: {len(names):,} of its items, "
            f"with {share:.1%} of its units ({listed(names, 20)})"
        )
    if names := matched.only_in_list:
        notes.append(
            f"only in the parts list, and {of_list_only}: {len(names):,} of its items "
            f"({listed(names, 20)})"
        )
    return notes


def with_own_columns(scenario: Scenario, history: History, matched: Matched) -> Scenario:
    """The list with those of the user's own columns that only the history has."""
    parts = scenario.items
    details = parts.details
    columns = {name: own for name, own in history.own.items() if details.column(name) is None}
    if not parts or not columns:
        return scenario
    cells = {}
    for item, series in matched.series.items():
        filled = [[own[k] for k in series if own[k] != ""] for own in columns.values()]
        more = [next(iter(own), None) for own in filled]
        rows = details.own_cells.get(item) or {None: [None] * len(details.own_headers)}
        cells[item] = {place: [*own, *more] for place, own in rows.items()}
    details = replace(details, own_headers=(*details.own_headers, *columns), own_cells=cells)
    return replace(parts, details=details).with_rows(parts.rows, parts.notes)


def with_lead_times(scenario: Scenario, history: History, matched: Matched) -> Scenario:
    """Where an item was asked for at a warehouse that its list leaves out, it gets a row there.

    If the scenario has no lead time for that warehouse, it takes the item's longest beside it.
    """
    parts = scenario.items
    if not parts or "warehouse" not in history.labels:
        return scenario
    network = parts.network
    sites = list(network.sites.values())
    site_names = list(network.sites)
    names = list(parts.rows)
    series, item_of = matched.end_to_end()
    has_demand = np.nansum(history.demand[series], axis=1) > 0
    lacks_one = np.array([not site.lead_time.mean for site in sites])
    is_asked = np.zeros((len(names), len(sites)), bool)
    np.logical_or.at(is_asked, item_of, matched.places[series].any(2) & has_demand[:, None])
    lacking = [
        (item, site)
        for item, site in np.argwhere(is_asked & lacks_one).tolist()
        if "lead_time" not in parts.rows[names[item]].get(site_names[site], {})
    ]
    if not lacking:
        return scenario

    longest = _longest_lead_times_beside(scenario)
    rows = dict(parts.rows)
    filled = []
    for item, site in lacking:
        if lead_time := float(longest[item, site]):
            name = names[item]
            row = rows[name].get(site_names[site], absent(sites[site])) | {"lead_time": lead_time}
            rows[name] = rows[name] | {site_names[site]: row}
            filled.append(name)
    if not filled:
        return scenario
    note = (
        "demand came at warehouses for which the list has no lead time, so the item's longest at "
        f"the others is taken ({listed(dict.fromkeys(filled))})"
    )
    return parts.with_rows(rows, (*parts.notes, note))


def _longest_lead_times_beside(scenario: Scenario) -> Floats:
    """By [item, site]: the longest among the warehouses with the same supplier."""
    longest = np.zeros((len(scenario.items), len(scenario.sites)))
    for points in StockPoints.of(scenario):
        is_warehouse = np.array([name in scenario.warehouses for name in points.names])
        for site, supplier in enumerate(points.supplier):
            peers = is_warehouse & (points.supplier == supplier)
            longest[points.items, site] = points.lead_time[:, peers].max(1, initial=0)
    return longest
