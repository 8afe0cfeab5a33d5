"""The networks and the lists on which speed is measured."""

import numpy as np
import pandas as pd

import sparesim


def ring(stock, demand, asks=None):
    """Warehouses that each ask the next ones."""
    names = [f"W{k}" for k in range(len(stock))]
    warehouses = {
        name: {
            "stock": stock[k],
            "demand": demand[k],
            "lead_time": 1,
            "ask": (names[k + 1 :] + names[:k])[:asks],
        }
        for k, name in enumerate(names)
    }
    return sparesim.load({"warehouses": warehouses})


YARDSTICK = ring([3, 2, 1, 2, 2], [2, 1, 0.5, 1, 1])


def three_echelons():
    """A central warehouse, two regions and eight bases."""
    regions = {f"R{k}": {"stock": 5, "lead_time": 1} for k in range(2)}
    base = {"stock": 2, "demand": 1, "lead_time": 0.5, "stockout": "backorder"}
    bases = {f"B{k}": base | {"supplier": f"R{k % 2}"} for k in range(8)}
    return sparesim.load({"central": {"stock": 26, "lead_time": 3}, "warehouses": regions | bases})


def parts_list(count):
    """A network of ten warehouses that all ask each other, and so many slow items for it."""
    rng = np.random.default_rng(0)
    network = ring([0] * 10, [0] * 10)
    demand = np.repeat(rng.lognormal(-5.4, 1.3, count), 10) * rng.uniform(0.3, 1.7, 10 * count)
    lead_time = np.repeat(7 * rng.integers(1, 13, count), 10)
    pipeline = demand * lead_time
    columns = {
        "item": np.repeat(range(count), 10),
        "warehouse": [*network.warehouses] * count,
        "stock": np.floor(pipeline + 1.2 * np.sqrt(pipeline) + 0.6),
        "demand": demand,
        "lead_time": lead_time,
    }
    return network, pd.DataFrame(columns)


def lumpy_history(count):
    """Seven years of monthly totals of so many slow, lumpy items, and their parts list."""
    rng = np.random.default_rng(0)
    orders = rng.lognormal(-2.3, 0.5, count)
    size = 1 + rng.lognormal(1.2, 1.3, count)
    lead_time = rng.integers(1, 19, count)
    months = pd.period_range("2018-01", periods=84, freq="M").astype(str)
    counts = rng.poisson(orders[:, None], (count, len(months)))
    beyond_one = rng.negative_binomial(np.maximum(counts, 1), 1 / size[:, None])
    history = pd.DataFrame(np.where(counts > 0, counts + beyond_one, 0), columns=months)
    history.insert(0, "item", range(count))
    pipeline = orders * size * lead_time
    columns = {
        "item": range(count),
        "stock": np.ceil(pipeline + 2 * np.sqrt(pipeline * (2 * size - 1)) + size),
        "demand": orders * size,
        "demand_size": size,
        "lead_time": lead_time,
        "price": rng.lognormal(3.5, 1.7, count) / np.sqrt(size),
    }
    return history, pd.DataFrame(columns)


def constant(months):
    return {"distribution": "constant", "mean": months}


STORE = {
    "time_unit": "month",
    "holding_rate": 0.25,
    "targets": {"fill_rate": 0.95},
    "warehouses": {"Store": {"stockout": "backorder", "lead_time": constant(1)}},
}


def depot(sites=5, laterals=False):
    """A central warehouse, from which the others get their stock in a week."""
    site = {"stockout": "backorder", "lead_time": constant(0.25)}
    if laterals:
        site |= {"ask": "all", "times": {"lateral": "1 day"}, "costs": {"lateral": 20}}
    return STORE | {
        "targets": {"waiting_time": "2 days"},
        "central": {},
        "defaults": site,
        "warehouses": {f"W{k}": {"share": k % 5 + 1} for k in range(sites)},
    }


def replayed(count):
    history, parts = lumpy_history(count)
    return sparesim.replay(STORE, history, parts=parts, workers=1)


def evaluated(count):
    return sparesim.evaluate(STORE, parts=lumpy_history(count)[1], workers=1)


def planned(count, network=STORE, with_history=False, **options):
    """A plan and its report."""
    history, parts = lumpy_history(count)
    if with_history:
        options["history"] = history
    parts = parts.drop(columns="stock")
    if "central" in network:
        parts = parts.rename(columns={"lead_time": "lead_time_central"})
    plan = sparesim.optimize(network, parts=parts, **{"workers": 1} | options)
    str(plan)
    return plan


def simulated(scenario, demands, workers=1, **options):
    """The demands, those of the warm-up left out, and how many of them were filled."""
    run = sparesim.simulate(
        scenario, replications=20, demands=demands // 20, workers=workers, **options
    )
    return demands, demands * run.value("fill_rate")
