"""With `NUMBA_DISABLE_JIT=1`, Python gives the figures of the compiled kernels, and no warning."""

import os
import subprocess
import sys
from unittest import mock

import numpy as np
import pandas as pd

import sparesim
from analytic.registry import METHODS

SHORT = {"replications": 2, "demands": 100, "warm_up": 5, "workers": 1}
SIMULATED = ["two-location", "hold-back", "batch", "field-service", "periodic"]
DEPOT = {
    "central": {"stock": 1, "lead_time": 2},
    "defaults": {"stock": 1, "demand": 0.2, "lead_time": 1, "stockout": "backorder"},
    "warehouses": {"A": {}, "B": {}},
}
POOLED = DEPOT | {"warehouses": {"A": {"ask": ["B"]}, "B": {"ask": ["A"]}}}
EVALUATED = [
    ("two-location", ["exact", "coupled", "poisson", "on-off", "complete-pooling"]),
    ("two-location", ["optimal-policy"]),
    ("two-echelon", ["layered", "product-form"]),
    ("selective", ["selective"]),
    ("periodic", ["order-up-to"]),
    (DEPOT, ["metric", "vari-metric"]),
    (POOLED, ["lee", "axsater"]),
]
STORE = {"targets": {"fill_rate": 0.9}, "warehouses": {"A": {"lead_time": 1}}}
PARTS = pd.DataFrame({"item": ["seal", "pump"], "stock": 2, "demand": [2, 1], "holding": [1, 5]})
HISTORY = pd.DataFrame({"item": ["seal", "pump"], "2024-01": [9, 4], "2024-02": [7, 5]})


def figures():
    results = [sparesim.simulate(name, **SHORT) for name in SIMULATED]
    results += [sparesim.evaluate(network, m) for network, methods in EVALUATED for m in methods]
    results.append(sparesim.optimize(STORE, parts=PARTS, verify=False, workers=1))
    with mock.patch("validation.replaying.item_task.PROMISE_DEMANDS", 100):
        results.append(sparesim.replay(STORE, HISTORY, parts=PARTS, replications=2, workers=1))
    return np.concatenate([result.table.value for result in results])


def test_every_method_is_among_the_cases():
    assert {method for _, methods in EVALUATED for method in methods} == set(METHODS)


def test_python_gives_the_compiled_figures():
    off = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-W", "error", __file__], env=off, check=True)
    np.testing.assert_allclose(np.load("figures.npy"), figures(), rtol=1e-9, atol=1e-9)


if __name__ == "__main__":
    np.save("figures.npy", figures())
