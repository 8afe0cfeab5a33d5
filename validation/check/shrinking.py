"""Making a network that shows an error smaller and rounder, so that a person can study it."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from scenarios.measures.rows import layout_of
from scenarios.network import Network
from scenarios.renaming import renamed
from scenarios.scenario import Scenario
from scenarios.support.errors import InputError

Score = Callable[[Scenario], float]
"""How badly a method does on a scenario."""
Simplification = Callable[[], Scenario]
"""Builds a simpler scenario. It raises `InputError` if that one is not valid."""
Change = dict[str, Any]
"""New values for some keys of a site's document. None removes a key."""

MAX_PASSES = 4
REMOVABLE = ("costs", "critical_level", "hold_back", "repair_servers", "repair", "per_machine")


def shrink(scenario: Scenario, score: Score, enough: float) -> Scenario:
    """Take any simplification that keeps a score of `enough`, until none does."""
    for _ in range(MAX_PASSES):
        simpler = _one_pass(scenario, score, enough)
        if simpler == scenario:
            break
        scenario = simpler
    return scenario


def _one_pass(scenario: Scenario, score: Score, enough: float) -> Scenario:
    """Go through the simplifications once. After taking one, go on from the same place."""
    rejected = 0
    while simplify := next(itertools.islice(_simplifications(scenario), rejected, None), None):
        try:
            simpler = simplify()
        except InputError:
            simpler = scenario
        if (
            simpler != scenario
            and _metrics(simpler) == _metrics(scenario)
            and score(simpler) >= enough
        ):
            scenario = simpler
        else:
            rejected += 1
    return scenario


def _metrics(scenario: Scenario) -> set[str]:
    """Those that it has rows for. Without its last fleet, a method may have nothing to give."""
    return set(layout_of(Network(scenario)).metric)


def _simplifications(scenario: Scenario) -> Iterator[Simplification]:
    """The boldest come first: a warehouse less, no times and costs, and then single keys."""
    names = list(scenario.warehouses)
    if len(names) > 1:
        for dropped in names:
            kept = {name: name for name in names if name != dropped}
            yield partial(renamed, scenario, kept)
    no_prices = {"times": None, "costs": None}
    yield partial(scenario.replace, warehouses=dict.fromkeys(names, no_prices))

    document = scenario.to_dict()
    for name, site in document["warehouses"].items():
        for change in _changes(site):
            yield partial(scenario.replace, warehouses={name: change})
    for change in _changes(document.get("central", {})):
        yield partial(scenario.replace, central=change)


def _changes(site: Mapping[str, Any]) -> Iterator[Change]:
    """The ways to simplify one site's document."""
    for key in REMOVABLE:
        if key in site:
            yield {key: None}
    if stock := site.get("stock"):
        for less in sorted({stock // 2, stock - 1}):
            yield {"stock": less}
    yield from _smaller_lots(site)
    for lender in site.get("ask", []):
        yield {"ask": [other for other in site["ask"] if other != lender]}
    yield from _roundings(site)


def _smaller_lots(site: Mapping[str, Any]) -> Iterator[Change]:
    """Base stock in place of lots, and then a lower reorder point and a smaller lot."""
    if "reorder_point" not in site:
        return
    point = site["reorder_point"]
    yield {"stock": max(point + 1, 0)}
    if point > 0:
        for less in sorted({point // 2, point - 1}):
            yield {"reorder_point": less}
    for key in ("order_quantity", "maximum"):
        if key in site:
            yield {key: site[key] - 1}


def _roundings(site: Mapping[str, Any]) -> Iterator[Change]:
    """Rounder demand rates, and then rounder lead times."""
    demand = site.get("demand")
    if isinstance(demand, float):
        for rate in _rounder(demand):
            yield {"demand": rate}
    elif demand:
        for group, of_group in demand.items():
            for rate in _rounder(of_group):
                yield {"demand": {group: rate}}
    lead_time = site.get("lead_time")
    if isinstance(lead_time, float):
        for time in _rounder(lead_time):
            yield {"lead_time": time}


def _rounder(value: float) -> Iterator[float]:
    """Rounder numbers near a value, roundest first. The roundest of all is 1."""
    if not value:
        return
    for rounder in (1.0, to_digits(value, 1), to_digits(value, 2)):
        if rounder == value:
            return
        yield rounder


def to_digits(value: float, count: int) -> float:
    """The value, rounded to so many significant digits."""
    return float(f"{value:.{count}g}")
