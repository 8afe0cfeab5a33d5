"""Laws that any method must obey, and that need no reference."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytic.method import UNUSUAL
from analytic.numerics.erlang import erlang_b
from scenarios.measures.figures import Figures
from scenarios.measures.metrics import SHARES
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.network import NEVER, Network
from scenarios.renaming import renamed
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import UnsupportedError
from scenarios.support.units import HOURS
from validation.comparing.tolerance import Tolerance
from validation.running import runs

Breaches = Iterator[str]


@dataclass(frozen=True)
class Trial:
    method: runs.AnyMethod
    network: Network
    figures: Figures
    tolerance: Tolerance

    def on(self, scenario: Scenario) -> "Trial":
        network = Network(scenario)
        return Trial(
            self.method, network, runs.evaluate(network, self.method).figures, self.tolerance
        )

    def column(self, metric: str, group: str = ALL) -> Floats:
        """A figure by warehouse; NaN where the method gave none."""
        row = layout_of(self.network).row
        rows = [row.get((name, group, metric)) for name in self.network.names]
        return np.array([np.nan if row is None else self.figures.value[row] for row in rows])

    @property
    def slack(self) -> float:
        return max(self.tolerance.limits["fill_rate"].amount, 1e-9)

    def differs(self, found: Floats, expected: Floats) -> Breaches:
        """The row that is furthest off, if that is by more than the tolerance."""
        excess = np.abs(found - expected) / (self.tolerance.allowed(self.network, expected) + 1e-9)
        if (excess > 1).any():
            layout, row = layout_of(self.network), int(np.nanargmax(excess))
            place = f"{layout.metric[row]} of {layout.warehouse[row]!r}"
            yield f"{place} is {found[row]:.6g}, not {expected[row]:.6g}"


def shares_are_shares(trial: Trial) -> Breaches:
    network, classes = trial.network, trial.network.scenario.classes
    groups = {ALL: network.open_routes.any(1)}
    groups |= {c: network.open_routes[:, k] for k, c in enumerate(classes) if len(classes) > 1}
    for group, routes in groups.items():
        shares = np.stack([trial.column(metric, group) for metric in SHARES], 1)
        count = np.sum(routes, 1)
        complete = (np.sum(routes & np.isfinite(shares), 1) == count) & (count > 0)
        total, slack = np.nansum(shares, 1), trial.slack * np.maximum(count, 1)
        outside = (np.abs(shares - 0.5) > 0.5 + trial.slack).any(1)
        for w in np.flatnonzero(outside | (total > 1 + slack) | (complete & (total < 1 - slack))):
            given = ", ".join(f"{share:.6g}" for share in shares[w] if share and share == share)
            yield f"those of {network.names[w]!r} are {given or 0}"


def lent_is_borrowed(trial: Trial) -> Breaches:
    """By the flows, if given. And by Little's law: what is on order shows what was given out."""
    network, demand = trial.network, trial.network.demand.sum(1)
    borrowed = np.where(demand > 0, trial.column("lateral_fraction"), 0)
    if (flows := trial.figures.flows) is not None:
        lent = np.bincount(network.asker, np.nan_to_num(flows), network.size)
        for w in np.flatnonzero(np.abs(lent - borrowed) > trial.slack):
            yield f"{network.names[w]!r} borrows {borrowed[w]:.6g} but is lent {lent[w]:.6g}"
    plain = (network.servers == NEVER).all() and network.lead_time.all() and demand.any()
    unusual = network.has_suppliers or network.batched or network.scenario.review
    if plain and not unusual and not network.backorders.any():
        on_hand, speed = trial.column("on_hand"), 1 / network.lead_time
        given = (network.stock - on_hand) @ speed
        served = demand @ (np.where(demand > 0, trial.column("fill_rate"), 0) + borrowed)
        slack = 2 * trial.slack * demand.sum()
        slack += trial.tolerance.limits["on_hand"].amount * (on_hand @ speed)
        if abs(given - served) > slack:
            yield f"shelves give {given:.6g} units per time unit, and customers get {served:.6g}"


def names_do_not_matter(trial: Trial) -> Breaches:
    """New names, sorting the other way round, in the opposite order. Ask lists keep theirs."""
    old = sorted(trial.network.scenario.warehouses)
    names = {name: f"site {len(old) - k:04}" for k, name in enumerate(old)}
    other = trial.on(renamed(trial.network.scenario, names, reverse=True))
    row = layout_of(other.network).row
    rows = [row[names.get(w, w), c, m] for w, c, m in layout_of(trial.network).row]
    yield from trial.differs(other.figures.value[rows], trial.figures.value)


def the_time_unit_does_not_matter(trial: Trial) -> Breaches:
    old = trial.network.scenario.time_unit
    new = "day" if old == "week" else "week"
    back = (HOURS[new] / HOURS[old]) ** layout_of(trial.network).time_power
    other = trial.on(trial.network.scenario.replace(time_unit=new))
    yield from trial.differs(other.figures.value * back, trial.figures.value)


def alone_is_erlang_b(trial: Trial) -> Breaches:
    if trial.network.has_suppliers or any(has(trial.network) for has in UNUSUAL.values()):
        return
    alone: dict[str, Any] = dict.fromkeys(
        ["ask", "stockout", "repair_servers", "critical_level", "demand_size"]
    )
    other = trial.on(
        trial.network.scenario.replace(warehouses=dict.fromkeys(trial.network.names, alone))
    )
    network, row = other.network, layout_of(other.network).row
    expected = np.full(len(row), np.nan)
    loads = network.demand.sum(1) * network.lead_time
    for name, stock, load in zip(network.names, network.stock, loads, strict=True):
        loss = erlang_b(stock, load)
        for group in {ALL, *network.scenario.classes}:
            if (name, group, "fill_rate") in row:
                expected[[row[name, group, share] for share in SHARES]] = 1 - loss, 0, 0, loss, 0
    yield from other.differs(other.figures.value, expected)


LAWS: dict[str, Callable[[Trial], Breaches]] = {
    "shares lie in [0, 1] and sum to 1": shares_are_shares,
    "parts lent equal parts borrowed": lent_is_borrowed,
    "renaming and reordering warehouses changes nothing": names_do_not_matter,
    "the time unit changes nothing": the_time_unit_does_not_matter,
    "with no laterals each warehouse is Erlang B": alone_is_erlang_b,
}


def broken(
    method: runs.AnyMethod, network: Network, figures: Figures, tolerance: Tolerance
) -> Breaches:
    """The first breach of each law. A law is skipped if the method declines its variant."""
    for law, breaches in LAWS.items():
        try:
            if breach := next(breaches(Trial(method, network, figures, tolerance)), None):
                yield f"{law}: {breach}"
        except UnsupportedError:
            continue
        except Exception as error:
            yield f"{law}: {runs.explain(error)}"
