"""`layered` against simulation: on 36 ordinary kinds of network, and on four unlike them."""

import itertools
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import sparesim

SHARES = [
    "fill_rate",
    "central_fraction",
    "lateral_fraction",
    "emergency_fraction",
    "backorder_fraction",
]
SERVICE = {
    "response_time": 1.5,
    "times": {"local": 0.1, "lateral": 0.5, "central": 1, "emergency": 2},
}
COSTS = {"on_hand": 1, "lateral": 20, "central": 30, "emergency": 100, "waiting": 20, "order": 2}
LENDERS = {"none": 0, "near": 2, "all": 99}

Document = dict[str, Any]
Random = np.random.Generator


class Kind(NamedTuple):
    depot: str  # "none"; "feeds" the warehouses; or also "ships" to their customers
    stockout: str
    lenders: str
    lumpy: bool


KINDS = [
    Kind(*values)
    for values in itertools.product(
        ["none", "feeds", "ships"], ["emergency", "backorder"], LENDERS, [False, True]
    )
]


def stock_for(load: float, size: int, safety: float) -> int:
    """The load, and `safety` deviations of demand in geometric lumps of this mean size."""
    return max(round(load + safety * np.sqrt(load * (2 * size - 1))), 1)


def network(
    rng: Random,
    kind: Kind,
    *,
    demand_spread: float = 0,
    unequal_leads: bool = False,
    count: int = 0,
) -> Document:
    """Four to ten warehouses on a map, who ask their nearest."""
    count = count or int(rng.integers(4, 11))
    size = int(rng.choice([2, 3, 4])) if kind.lumpy else 1
    has_depot = kind.depot != "none"
    leads = np.full(count, float(rng.choice([2, 4, 7] if has_depot else [14, 30])))
    if unequal_leads:
        leads *= 3 ** rng.uniform(-1, 1, count)
    demands = size * rng.uniform(0.01, 0.15, count)
    if demand_spread:
        demands = size * 0.01 * np.geomspace(1, demand_spread, count)
    places = rng.random((count, 2))

    warehouses = {}
    for number in range(count):
        nearest = np.linalg.norm(places - places[number], axis=1).argsort()[1:]
        load = demands[number] * leads[number] * (1.5 if has_depot else 1)
        warehouses[f"W{number}"] = {
            "stock": stock_for(load, size, rng.uniform(0.3, 1.3)),
            "demand": demands[number],
            "demand_size": size,
            "lead_time": {"distribution": "constant", "mean": leads[number]},
            "stockout": kind.stockout,
            "ask": [f"W{other}" for other in nearest[: LENDERS[kind.lenders]]],
            **SERVICE,
        }
    document: Document = {"defaults": {"costs": COSTS}, "warehouses": warehouses}
    if has_depot:
        repair = float(rng.choice([30, 60]))
        document["central"] = {
            "stock": stock_for(demands.sum() * repair, size, rng.uniform(-0.2, 1)),
            "lead_time": {"distribution": "gamma", "mean": repair, "cv": 0.4},
            "costs": {"on_hand": 1},
        }
    if kind.depot == "ships":
        document["sourcing"] = {"order": ["lateral", "central"]}
    return document


def three_levels(rng: Random, kind: Kind) -> Document:
    """Two hubs between the depot and the warehouses. Lending goes across their borders."""
    document = network(rng, kind)
    warehouses = list(document["warehouses"].values())
    for hub, below in {"East": warehouses[::2], "West": warehouses[1::2]}.items():
        for warehouse in below:
            warehouse["supplier"] = hub
        load = 10 * sum(warehouse["demand"] for warehouse in below)
        document["warehouses"][hub] = {
            "stock": stock_for(load, below[0]["demand_size"], rng.uniform(0, 1)),
            "lead_time": {"distribution": "constant", "mean": 7},
        }
    return document


def without_stock(rng: Random, kind: Kind) -> Document:
    """Every third warehouse holds nothing."""
    document = network(rng, kind)
    for warehouse in list(document["warehouses"].values())[::3]:
        warehouse["stock"] = 0
    return document


FAMILIES: dict[str, Callable[[Random, Kind], Document]] = {
    "three levels": three_levels,
    "unequal lead times": lambda rng, kind: network(rng, kind, unequal_leads=True),
    "demand that differs thirtyfold": lambda rng, kind: network(rng, kind, demand_spread=30),
    "sites with no stock": without_stock,
}


def errors(document: Document) -> dict[str, float]:
    """Shares in points; the total waiting time and cost in percent."""
    run = sparesim.simulate(document, replications=10, demands=60_000, workers=1)
    result = sparesim.evaluate(document, "layered")
    table = run.table.assign(error=100 * (result.table.value - run.table.value).abs())
    sites = table[table.warehouse != "all"].dropna(subset="error")
    worst = sites[sites.metric.isin(SHARES)].groupby("warehouse", observed=True).error.max()
    return {
        "worst share": worst.mean(),
        "largest": worst.max(),
        "on time": sites[sites.metric == "on_time_fraction"].error.mean(),
        "waiting": 100 * abs(result.value("waiting_time") / run.value("waiting_time") - 1),
        "cost": 100 * abs(result.value("cost") / run.value("cost") - 1),
        "noise": 100 * sites[sites.metric == "fill_rate"].half_width.mean(),
        "unsettled": float(not result.converged),
    }


def report(rows: pd.DataFrame, by: list[str]) -> None:
    how = dict.fromkeys(rows.select_dtypes(float), "mean") | {"largest": "max"}
    print(rows.groupby(by, sort=False).agg(how).round(2).to_string())
    print("all:", rows.agg(how).round(2).to_dict(), end="\n\n")


def ordinary_kinds() -> None:
    rows = [
        kind._asdict() | errors(network(np.random.default_rng([seed, number]), kind))
        for number, kind in enumerate(KINDS)
        for seed in (100, 101, 102)
    ]
    report(pd.DataFrame(rows), list(Kind._fields))
    report(pd.DataFrame(rows), ["depot", "stockout"])


def other_families() -> None:
    rows = []
    for seed, (name, family) in enumerate(FAMILIES.items(), 200):
        for number, kind in enumerate(KINDS):
            if family is three_levels and kind.depot == "none":
                continue
            document = family(np.random.default_rng([seed, number]), kind)
            rows.append({"family": name} | kind._asdict() | errors(document))
    report(pd.DataFrame(rows), ["family"])
    print(pd.DataFrame(rows).nlargest(6, "worst share").round(2).to_string(), end="\n\n")


def cost() -> None:
    """Processor time for ten warehouses under a depot."""
    seconds = {}
    for kind in KINDS:
        if kind.depot != "none":
            scenario = sparesim.load(network(np.random.default_rng(300), kind, count=10))
            start = time.process_time()
            sparesim.evaluate(scenario, "layered")
            seconds[kind] = time.process_time() - start
    times = pd.Series(seconds).rename_axis(Kind._fields)
    print(times.groupby(["lenders", "lumpy"]).agg(["mean", "max"]).round(3).to_string())


if __name__ == "__main__":
    ordinary_kinds()
    other_families()
    cost()
