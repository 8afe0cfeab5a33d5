"""What an optimal policy looks like, and what it saves over simpler ones."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from analytic.methods import exact
from analytic.methods.optimal_policy import Penalties, without_rules
from scenarios.measures.figures import figures_of
from scenarios.measures.rows import layout_of
from scenarios.model.routes import EMERGENCY, LATERAL
from scenarios.network import NEVER, OUTSIDE, OWN_SHELF, Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats

ENUMERATED = 200
HoldBack = dict[str, dict[str, int]]
"""Levels by lender and asker."""


def exact_cost(scenario: Scenario) -> float:
    network = Network(scenario)
    return float(
        figures_of(network, exact.solve(network).tally).value[layout_of(network).total("cost")]
    )


def simpler_policies(scenario: Scenario) -> tuple[dict[str, float], HoldBack]:
    """The costs of three simpler policies, and the levels of the best one that holds back.

    Those are enumerated if they are few, and otherwise improved one level at a time.
    """
    pooled = without_rules(scenario)
    links = [(lender, asker) for asker, w in pooled.warehouses.items() for lender in w.ask]
    tops = tuple(pooled.warehouses[lender].stock for lender, _ in links)
    costs: dict[tuple[int, ...], float] = {}

    def by_lender(levels: tuple[int, ...]) -> HoldBack:
        table: HoldBack = {lender: {} for lender, _ in links}
        for (lender, asker), level in zip(links, levels, strict=True):
            table[lender][asker] = level
        return table

    def cost(levels: tuple[int, ...]) -> float:
        if levels not in costs:
            changes = {lender: {"hold_back": held} for lender, held in by_lender(levels).items()}
            costs[levels] = exact_cost(pooled.replace(warehouses=changes))
        return round(costs[levels], 10)

    def near(levels: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        for k, step in itertools.product(range(len(links)), (-1, 1)):
            if 0 <= levels[k] + step <= tops[k]:
                yield (*levels[:k], levels[k] + step, *levels[k + 1 :])

    none = (0,) * len(links)
    best = min(none, tops, key=cost)
    if math.prod(top + 1 for top in tops) <= ENUMERATED:
        best = min(itertools.product(*(range(top + 1) for top in tops)), key=cost)
    while better := next((levels for levels in near(best) if cost(levels) < cost(best)), None):
        best = better
    named = {"no laterals": tops, "complete pooling": none, "best hold back levels": best}
    return {name: costs[levels] for name, levels in named.items()}, by_lender(best)


def maps(network: Network) -> list[np.ndarray]:
    """For each of two warehouses, by [own on hand, other's]: 0 emergency, 1 lateral, 2 own."""
    action = np.select([network.policy == OUTSIDE, network.policy == OWN_SHELF], [0, 2], 1)
    first, second = (column.reshape(network.stock + 1) for column in action.T)
    return [first, second.T]


def thresholds(network: Network) -> Iterator[tuple[str, int, int, int, bool]]:
    """Theorem 3.4: the warehouse, the other's stock on hand, the own levels from which it borrows
    and from which it uses its shelf, and whether the policy really has that form there."""
    for name, actions in zip(network.names, maps(network), strict=True):
        for other, column in enumerate(actions.T):
            lateral, own = (int(np.append(column >= k, True).argmax()) for k in (1, 2))
            yield name, other, lateral, own, bool((np.diff(column) >= 0).all())


def conditions(network: Network) -> Iterator[tuple[int, bool | None, str]]:
    """Conditions (12) to (16) for two warehouses. None where the theorems' assumptions fail."""
    p, demand, names = Penalties.of(network), network.demand.sum(1), network.names
    lateral = p.lateral - p.own if len(network.links) == 2 else np.full(2, np.nan)
    emergency, load = p.emergency - p.own, demand * network.lead_time
    applies = bool(
        np.ptp(network.lead_time) == 0
        and (network.servers == NEVER).all()
        and not network.prices.on_hand.any()
        and ((lateral >= 0) & (lateral <= emergency)).all()
    )
    busy = load / (1 + load)  # the paper's lambda / (lambda + mu)
    slack = 1e-12 * emergency.max()
    for w, other in ((0, 1), (1, 0)):
        holds = busy[other] * (emergency[other] - lateral[other]) <= emergency[w] + slack
        yield 12 + w, bool(holds) if applies else None, f"{names[w]} always uses its own shelf"
    for w, other in ((0, 1), (1, 0)):
        holds = lateral[w] + busy[other] * emergency[other] <= emergency[w] + slack
        yield 14 + w, bool(holds) if applies else None, f"{names[w]} also borrows whenever it can"
    symmetric = applies and not any(map(np.ptp, (load, lateral, emergency)))
    holds = lateral[0] <= (1 - busy[0]) * emergency[0] + slack
    yield 16, bool(holds) if symmetric else None, "complete pooling is optimal (symmetric only)"


def regions(stock: int, servers: int | None, loads: Floats, ratios: Floats) -> np.ndarray:
    """Figure 9: the best hold back level of two equal warehouses, by [cost ratio, load].

    The ratio is the penalty of a lateral shipment over that of an emergency.
    """
    shares = np.zeros((len(loads), stock + 1, 2))
    for (k, load), level in itertools.product(enumerate(loads), range(stock + 1)):
        keys = {"stock": stock, "demand": float(load), "lead_time": 1, "ask": "all"}
        keys |= {"hold_back": level, "repair_servers": servers or "ample"}
        network = Network(Scenario.from_dict({"warehouses": {"A": keys, "B": keys}}))
        shares[k, level] = exact.solve(network).tally.served[0, 0, [LATERAL, EMERGENCY]]
    return np.asarray((ratios[:, None, None] * shares[..., 0] + shares[..., 1]).argmin(-1))
