"""Sourcing by a user's own rule, or by a scenario's [policy], in place of the usual way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from scenarios.support.errors import InputError, listed
from sim.model.shelf import Site
from sim.model.site import Demand, Warehouse


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a sourcing rule sees when a demand arrives."""

    time: float
    warehouse: str
    customer_class: str
    units: int
    on_hand: Mapping[str, int]
    """By warehouse, and for "central" if there is one."""
    on_order: Mapping[str, int]


Rule = Callable[[Request], str | None]
"""Returns a warehouse's name, "central", "emergency", "backorder", or None for the usual way."""


def serve_by(rule: Rule, warehouse: Warehouse, demand: Demand, sites: list[Site]) -> None:
    """Ask the rule until the demand is met. Hold back and critical levels do not bind it."""
    while demand.units:
        answer = rule(
            Request(
                time=warehouse.env.now,
                warehouse=warehouse.name,
                customer_class=demand.customer_class,
                units=demand.units,
                on_hand={site.name: site.on_hand for site in sites},
                on_order={site.name: site.on_order for site in sites},
            )
        )
        if answer is None:
            return warehouse.serve(demand)
        sources: dict[str, Site] = {site.name: site for site in [warehouse, *warehouse.lenders]}
        sources |= {warehouse.central.name: warehouse.central} if warehouse.central else {}
        if answer not in (known := [*sources, "emergency", "backorder"]):
            raise InputError(
                f"rule: chose {answer!r} for a demand at {warehouse.name!r}; it may choose None or "
                f"one of {listed(known, 20)} (a lender must be in `ask`)"
            )
        if answer in sources and not sources[answer].on_hand:
            raise InputError(f"rule: chose {answer!r}, which has nothing on hand")
        follow(sources.get(answer, answer), warehouse, demand)
    return None


def follow(source: Site | str, warehouse: Warehouse, demand: Demand) -> None:
    """Serve as much of the demand as `source` can."""
    if isinstance(source, str):
        warehouse.stock_out(demand, source)
    elif source is warehouse:
        warehouse.from_shelf(demand, 0)
    elif isinstance(source, Warehouse):
        warehouse.from_lender(demand, source, 0)
    else:
        warehouse.from_central(demand)
    warehouse.reorder(demand.lead)


def follow_policy(
    sources: tuple[str, ...], warehouse: Warehouse, demand: Demand, everyone: list[Warehouse]
) -> None:
    state = 0
    for site in everyone:
        state = state * (site.spec.stock + 1) + site.on_hand
    named = (site for site in everyone if site.name == sources[state])
    follow(next(named, "emergency"), warehouse, demand)
    warehouse.stock_out(demand, "emergency")  # whatever that source could not give
