"""Compile the kernels in two processes, each its own share, before the tests start.

Otherwise every pytest worker would compile the same kernels at the same time. A kernel that is
missed here is compiled by the first test that needs it.
"""

from concurrent.futures import ProcessPoolExecutor

import pandas as pd

import sparesim

SHORT = {"replications": 2, "demands": 100, "workers": 1}
METHODS = {
    "hold-back": ["exact", "coupled", "on-off", "poisson"],
    "selective": ["selective", "layered"],
    "two-echelon": ["exact", "product-form", "layered"],
    "two-location": ["optimal-policy", "complete-pooling"],
}
DEPOT = {
    "targets": {"fill_rate": 0.9},
    "central": {"lead_time": 2},
    "warehouses": {"A": {"lead_time": 1, "stockout": "backorder"}},
}


def compile_simulator():
    for network in ("two-echelon", "hold-back", "periodic"):
        sparesim.simulate(network, **SHORT)
    sparesim.simulate("periodic", engine="simpy", **SHORT)  # it calls some kernels on their own
    history = pd.DataFrame({"item": range(101), "stock": 1, "2024-01": 9, "2024-02": 1})
    sparesim.replay({"warehouses": {"A": {"lead_time": 1}}}, history, workers=1)


def compile_methods():
    for network, methods in METHODS.items():
        for method in methods:
            sparesim.evaluate(network, method)


def compile_planning():
    sparesim.optimize("catalogue", verify=False)
    parts = pd.DataFrame({"item": ["seal", "pump"], "demand": [2, 1], "holding": [1, 5]})
    sparesim.optimize(DEPOT, parts=parts, verify=False, workers=1)
    long = pd.DataFrame({"item": range(101), "demand": 1, "holding": 1})
    sparesim.optimize(DEPOT, parts=long, verify=False, workers=1)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        jobs = [pool.submit(job) for job in (compile_planning, compile_methods, compile_simulator)]
        for job in jobs:
            job.result()
