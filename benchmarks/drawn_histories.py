"""Do plans for 95% deliver that on histories that are drawn from known rates?

    python benchmarks/drawn_histories.py [HISTORIES] [FIRST_SEED]

Each history has four years to plan on, and a fifth to replay. Orders are Poisson, with geometric
sizes. The figures are those of docs/backtest.md.
"""

import sys

import numpy as np
import pandas as pd
from backtest import network

import sparesim

MONTHS = pd.period_range("2020-01", "2024-12", freq="M").astype(str)
KINDS = {
    "slow": {"items": 1_000, "orders": 0.2, "turnover": 0.0},
    "rare": {"items": 2_000, "orders": 0.03, "turnover": 0.0},
    "slow, new and dying": {"items": 1_000, "orders": 0.2, "turnover": 0.2},
    "rare, new and dying": {"items": 2_000, "orders": 0.03, "turnover": 0.2},
    "fast": {"items": 100, "orders": 10.0, "turnover": 0.0},
    "fast, new and dying": {"items": 100, "orders": 10.0, "turnover": 0.2},
}
"""`orders` is the mean for an item and a month. A share `turnover` starts late, and one ends."""


def drawn(seed: int, items: int, orders: float, turnover: float) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    prices = np.exp(rng.normal(4, 1.3, items))
    sizes = 1 + np.exp(rng.normal(1.5 - 0.4 * np.log(prices), 0.6))[:, None]
    born, ends = (rng.integers(len(MONTHS), size=(items, 1)) for _ in range(2))
    fate = rng.random((items, 1))
    month = np.arange(len(MONTHS))
    is_alive = ((fate > turnover) | (month >= born)) & ((fate < 1 - turnover) | (month < ends))
    counts = rng.poisson(rng.gamma(1, orders, (items, 1)) * is_alive)
    units = counts + (counts > 0) * rng.negative_binomial(np.maximum(counts, 1), 1 / sizes)
    labels = {"item": [f"P{k}" for k in range(items)], "price": prices}
    labels["lead time (months)"] = rng.integers(1, 5, items)
    return pd.DataFrame(labels).join(pd.DataFrame(units, columns=MONTHS))


def main(histories: int = 5, first_seed: int = 0) -> None:
    rows = []
    for kind, keys in KINDS.items():
        for seed in range(first_seed, first_seed + histories):
            history = drawn(seed, **keys)
            plan = sparesim.optimize(network(0.95), history=history, end="2023", verify=False)
            delivered = sparesim.replay(plan.scenario, history, start="2024").value("fill_rate")
            (found,) = plan.backtest.table.itertuples()
            row = {"kind": kind, "delivered": delivered, "allowance": plan.backtest.allowance}
            row["in the range"] = found.low <= delivered <= found.high
            rows.append(row | {"its width": found.high - found.low})
    print(pd.DataFrame(rows).groupby("kind", sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
