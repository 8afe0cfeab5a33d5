"""How honest the 95% intervals are on rare events: their coverage, and their width.

    python benchmarks/intervals.py [RUNS]

Each network is simulated on many seeds. The truth is the mean of all those runs, and the right
half-width is 1.96 times their standard deviation. Figures are grouped by their events: the units
that go short in one run, in the mean.
"""

import sys

import numpy as np
import pandas as pd

import sparesim

NEAR_ONE = ["fill_rate", "on_time_fraction"]
SHORTFALLS = [*NEAR_ONE, "emergency_fraction", "backorder_fraction", "waiting_time"]
CONSTANT = {"distribution": "constant", "mean": 30}


def sites(stock, demand=(0.5, 0.1, 0.01, 0.002), **defaults):
    """A busy warehouse, and ever thinner ones."""
    pairs = zip("ABCD", stock, demand, strict=False)
    warehouses = {name: {"stock": units, "demand": rate} for name, units, rate in pairs}
    return {"defaults": {"lead_time": CONSTANT} | defaults, "warehouses": warehouses}


WAITS = {"stockout": "backorder", "response_time": 2}
NETWORKS = {
    "alone, emergencies": sites([27, 8, 2, 1], times={"emergency": 3}),
    "alone, backorders": sites([27, 8, 2, 1], **WAITS),
    "lumps": sites([45, 18, 6, 4], demand_size=3, **WAITS),
    "laterals": sites([21, 5, 1, 1], ask="all", times={"lateral": 0.5}, **WAITS),
    "central warehouse": sites([6, 3, 1, 1], lead_time=3, **WAITS)
    | {"central": {"stock": 24, "lead_time": CONSTANT}},
    "periodic review": sites([30, 9, 2, 1], **WAITS) | {"review": {"period": 7}},
}
LENGTHS = [(10, 1_000), (40, 1_000)]
"""Replications, and the demands in each."""


def figures(network, replications, demands, runs):
    """A row for each shortfall that varies."""
    options = {"replications": replications, "demands": demands, "warm_up": 350, "workers": 1}
    results = [sparesim.simulate(network, seed=seed, **options) for seed in range(runs)]
    table = results[0].table
    values = np.array([result.table.value for result in results])
    half_widths = np.array([result.table.half_width for result in results])
    truth = values.mean(0)
    demand = {name: site["demand"] for name, site in network["warehouses"].items()}
    share = table.warehouse.map(demand).fillna(sum(demand.values())) / sum(demand.values())
    table = table.assign(
        covered=(np.abs(values - truth) <= half_widths).mean(0),
        width=np.median(half_widths, 0) / np.maximum(1.96 * values.std(0, ddof=1), 1e-300),
        short=np.where(table.metric.isin(NEAR_ONE), 1 - truth, truth),
    )
    table = table[table.metric.isin(SHORTFALLS) & (values.std(0) > 1e-12)]
    units = replications * demands * share[table.index]
    if "review" in network:  # there each warehouse has one demand a day
        units *= sum(demand.values()) / len(demand)
    rarest = table[table.metric != "waiting_time"].groupby("warehouse").short.min()
    is_wait = table.metric == "waiting_time"
    return table.assign(events=units * table.short.mask(is_wait, table.warehouse.map(rarest)))


def main(runs):
    tables = [
        figures(network, *length, runs).assign(network=name)
        for name, network in NETWORKS.items()
        for length in LENGTHS
    ]
    table = pd.concat(tables, ignore_index=True)
    table["group"] = pd.cut(table.events, [0, 3, 10, 30, 100, np.inf], right=False)
    for by in ("group", "network"):
        rows = table if by == "group" else table[table.events >= 30]
        summary = rows.groupby(by, observed=True).agg(
            figures=("covered", "size"),
            coverage=("covered", "mean"),
            lowest=("covered", "min"),
            width=("width", "median"),
            widest=("width", "max"),
        )
        print(summary.round(3), end="\n\n")
    return table


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
