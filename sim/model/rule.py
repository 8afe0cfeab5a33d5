"""Sourcing by a user's own rule, or by a scenario's [policy], in place of the usual way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from scenarios.model.routes import DIRECT, LATERAL
from scenarios.model.sites import CENTRAL
from scenarios.support.errors import InputError, listed
from sim.model.site import Demand, Site

STOCKOUTS = ("emergency", "backorder")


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
"""Returns a warehouse's name, "central", "emergency", "backorder", or None for the usual way.

"central" stands for the nearest supplier up the line that has a part.
"""


def serve_by(rule: Rule, site: Site, demand: Demand, everyone: list[Site]) -> None:
    """Ask the rule until the demand is met. Hold back and critical levels do not bind it."""
    while demand.units:
        request = Request(
            time=site.env.now,
            warehouse=site.name,
            customer_class=demand.customer_class,
            units=demand.units,
            on_hand={other.name: other.on_hand for other in everyone},
            on_order={other.name: other.on_order for other in everyone},
        )
        answer = rule(request)
        if answer is None:
            site.serve(demand)
        else:
            follow(_source(answer, site), site, demand)


def _source(answer: str, site: Site) -> Site | str:
    """The site that a rule named, or else its stockout rule."""
    sources = {other.name: other for other in [site, *site.lenders]}
    line = []
    supplier = site.supplier
    while supplier:
        line.append(supplier)
        supplier = supplier.supplier
    sources |= {supplier.name: supplier for supplier in line}
    if line and sources.get(CENTRAL) in (None, *line):
        sources[CENTRAL] = next((supplier for supplier in line if supplier.on_hand), line[0])
    known = [*sources, *STOCKOUTS]
    if answer not in known:
        raise InputError(
            f"rule: chose {answer!r} for a demand at {site.name!r}; it may choose None or "
            f"one of {listed(known, 20)} "
            '(a lender must be in `ask`, and "lateral" in `sourcing.order`)'
        )
    if answer in sources and not sources[answer].on_hand:
        raise InputError(f"rule: chose {answer!r}, which has nothing on hand")
    return sources.get(answer, answer)


def follow(source: Site | str, site: Site, demand: Demand) -> None:
    """Serve as much of the demand as `source` can."""
    used = 0
    if isinstance(source, str):
        used = site.stock_out(demand, source)
    elif source is site:
        used = site.from_shelf(demand, 0)
    elif source in site.lenders:
        site.from_other(demand, LATERAL, source, 0)
    else:
        site.from_other(demand, DIRECT, source, 0)
    site.replace(used, demand.luck)


def follow_policy(
    sources: tuple[str, ...], site: Site, demand: Demand, everyone: list[Site]
) -> None:
    """`sources` names who serves in each state of the shelves."""
    state = 0
    for other in everyone:
        state = state * (other.spec.stock + 1) + other.on_hand
    named = (other for other in everyone if other.name == sources[state])
    follow(next(named, "emergency"), site, demand)
    site.stock_out(demand, "emergency")  # whatever that source could not give
