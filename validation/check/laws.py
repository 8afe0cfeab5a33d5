"""Laws that any method must obey, and that need no reference.

Each law is a function that yields a sentence for each breach that it finds.
"""

from collections.abc import Callable

import numpy as np

from analytic.method import UNUSUAL
from analytic.numerics.erlang import erlang_b
from scenarios.measures.figures import Figures
from scenarios.measures.metrics import SHARES
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.network import NEVER, Network
from scenarios.renaming import renamed
from scenarios.support.arrays import Bools, Floats
from scenarios.support.errors import UnsupportedError
from scenarios.support.units import HOURS
from validation.check import supply_laws
from validation.check.trial import Breaches, Trial
from validation.comparing.tolerance import Tolerance
from validation.running import runs


def shares_are_shares(trial: Trial) -> Breaches:
    """Over all classes, and for each by itself."""
    network = trial.network
    yield from _wrong_shares(trial, ALL, np.asarray(network.open_routes.any(axis=1)))
    if len(network.scenario.classes) > 1:
        for number, group in enumerate(network.scenario.classes):
            yield from _wrong_shares(trial, group, network.open_routes[:, number])


def _wrong_shares(trial: Trial, group: str, is_open: Bools) -> Breaches:
    """The sites whose shares for a class cannot be right. `is_open` is by [site, route]."""
    shares = np.stack([trial.by_site(metric, group) for metric in SHARES], axis=1)
    total = np.nansum(shares, axis=1)
    routes = np.count_nonzero(is_open, axis=1)
    slack = trial.slack * np.maximum(routes, 1)
    # The sum may fall short of 1 if the method leaves out a route that demand can take.
    complete = (routes > 0) & (np.isfinite(shares) | ~is_open).all(axis=1)

    outside = ((shares < -trial.slack) | (shares > 1 + trial.slack)).any(axis=1)
    too_much = total > 1 + slack
    too_little = complete & (total < 1 - slack)
    for site in np.flatnonzero(outside | too_much | too_little):
        given = ", ".join(f"{share:.6g}" for share in shares[site] if abs(share) > 0)
        yield f"those of {trial.network.names[site]!r} are {given or 0}"


def lent_is_borrowed(trial: Trial) -> Breaches:
    """By the flows, if the method gives them; and by the stock on hand, where that tells."""
    network = trial.network
    if trial.figures.flows is not None and not network.rebalances:  # that adds to the flows
        borrowed = trial.share_by_site("lateral_fraction")
        lent = np.bincount(network.asker, np.nan_to_num(trial.figures.flows), network.size)
        for site in np.flatnonzero(np.abs(lent - borrowed) > trial.slack):
            name = network.names[site]
            yield f"{name!r} borrows {borrowed[site]:.6g} but is lent {lent[site]:.6g}"
    if _each_gap_is_one_order(network):
        yield from _shelves_give_what_customers_get(trial)


def _each_gap_is_one_order(network: Network) -> bool:
    """Whether each unit that a shelf lacks is on order, for exactly one lead time."""
    if network.has_suppliers or network.batched or network.repairs or network.scenario.review:
        return False
    if network.backorders.any() or (network.servers != NEVER).any():
        return False
    return bool(network.lead_time.all() and network.demand.any())


def _shelves_give_what_customers_get(trial: Trial) -> Breaches:
    """By Little's law, a shelf gives out (stock - on hand) / lead time units per time unit."""
    network = trial.network
    demand = network.demand.sum(1)
    on_hand = trial.by_site("on_hand")
    speed = 1 / network.lead_time
    given = (network.stock - on_hand) @ speed
    served = demand @ (trial.share_by_site("fill_rate") + trial.share_by_site("lateral_fraction"))
    slack_of_shares = 2 * trial.slack * demand.sum()
    slack_of_stock = trial.tolerance.limits["on_hand"].amount * (on_hand @ speed)
    if abs(given - served) > slack_of_shares + slack_of_stock:
        yield f"shelves give {given:.6g} units per time unit, and customers get {served:.6g}"


def names_do_not_matter(trial: Trial) -> Breaches:
    """Reverse the warehouses' order, and give them names that sort the other way round.

    The order within each ask list stays. So does that of warehouses that rebalance, since it
    settles their ties.
    """
    old = sorted(trial.network.scenario.warehouses)
    new_name = {name: f"site {len(old) - place:04}" for place, name in enumerate(old)}
    reverse = not trial.network.rebalances
    other = trial.on(renamed(trial.network.scenario, new_name, reverse=reverse))
    new_row = layout_of(other.network).row
    rows = [
        new_row[new_name.get(warehouse, warehouse), group, metric]
        for warehouse, group, metric in layout_of(trial.network).row
    ]
    yield from trial.differs(other.figures.value[rows], trial.figures.value)


def the_time_unit_does_not_matter(trial: Trial) -> Breaches:
    """Give the scenario another time unit, and convert the figures back."""
    old = trial.network.scenario.time_unit
    new = "day" if old == "week" else "week"
    back = (HOURS[new] / HOURS[old]) ** layout_of(trial.network).time_power
    other = trial.on(trial.network.scenario.replace(time_unit=new))
    yield from trial.differs(other.figures.value * back, trial.figures.value)


ON_A_LOSS_SYSTEM = (
    ", on a copy with emergency shipments in place of backorders; if the method is not for those, "
    "let it raise UnsupportedError"
)


def alone_is_erlang_b(trial: Trial) -> Breaches:
    """Make each warehouse a plain loss system, whose shares Erlang's formula gives."""
    network = trial.network
    if network.has_suppliers or network.repairs or any(has(network) for has in UNUSUAL.values()):
        return
    removed = dict.fromkeys(["ask", "stockout", "repair_servers", "critical_level", "demand_size"])
    alone = network.scenario.replace(warehouses=dict.fromkeys(network.names, removed))
    other = trial.on(alone)
    for breach in other.differs(other.figures.value, _erlang_shares(other.network)):
        yield breach + ON_A_LOSS_SYSTEM if network.backorders.any() else breach


def _erlang_shares(network: Network) -> Floats:
    """By row: the shares of warehouses that lose what they cannot fill; NaN in all other rows."""
    row = layout_of(network).row
    expected = np.full(len(row), np.nan)
    loads = network.demand.sum(1) * network.lead_time
    for name, stock, load in zip(network.names, network.stock, loads, strict=True):
        loss = erlang_b(stock, load)
        shares = {"fill_rate": 1 - loss, "emergency_fraction": loss}
        for group in (ALL, *network.scenario.classes):
            for metric in SHARES:
                if (name, group, metric) in row:
                    expected[row[name, group, metric]] = shares.get(metric, 0.0)
    return expected


LAWS: dict[str, Callable[[Trial], Breaches]] = {
    "shares lie in [0, 1] and sum to 1": shares_are_shares,
    "parts lent equal parts borrowed": lent_is_borrowed,
    "renaming and reordering warehouses changes nothing": names_do_not_matter,
    "the time unit changes nothing": the_time_unit_does_not_matter,
    "with no laterals each warehouse is Erlang B": alone_is_erlang_b,
    "a depot written with supplier equals [central]": supply_laws.central_is_a_supplier,
    "on_time_fraction and availability lie in [0, 1]": supply_laws.service_lies_in_0_to_1,
    "availability follows from the waiting time": supply_laws.availability_follows_from_waiting,
    "on_time_fraction agrees with the waiting time": supply_laws.on_time_agrees_with_waiting,
}


def broken(
    method: runs.AnyMethod, network: Network, figures: Figures, tolerance: Tolerance
) -> Breaches:
    """The first breach of each law. A law is skipped if the method declines its variant."""
    trial = Trial(method, network, figures, tolerance)
    for law, breaches in LAWS.items():
        try:
            breach = next(breaches(trial), None)
        except UnsupportedError:
            continue
        except Exception as error:
            breach = runs.explain(error)
        if breach is not None:
            yield f"{law}: {breach}"
