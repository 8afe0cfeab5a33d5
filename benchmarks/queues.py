"""How often the default intervals cover the mean backorders of a busy repair shop.

Run `python benchmarks/queues.py [SEEDS [LOAD ...]]`.
With no stock, the backorders are the orders in the shop,
which queueing theory gives exactly.
"""

import math
import sys

import sparesim


def in_mmc(load: float, servers: int) -> float:
    """By Erlang's delay formula."""
    offered = load * servers
    queueing = offered**servers / math.factorial(servers) / (1 - load)
    free = sum(offered**n / math.factorial(n) for n in range(servers))
    return offered + queueing / (free + queueing) * load / (1 - load)


def in_mg1(load: float, cv: float) -> float:
    """By Pollaczek and Khinchine."""
    return load + load**2 * (1 + cv**2) / (2 * (1 - load))


def cases():
    for load in (0.9, 0.97, 0.99):
        yield "M/M/1", load, 1, 1, in_mmc(load, 1)
        yield "M/M/4", load, 4, 1, in_mmc(load, 4)
        yield "M/D/1", load, 1, {"distribution": "constant", "mean": 1}, in_mg1(load, 0)
    for shape, cv in (("lognormal", 2), ("lognormal", 5), ("gamma", 5)):
        time = {"distribution": shape, "mean": 1, "cv": cv}
        yield f"M/G/1, {shape}, cv {cv}", 0.7, 1, time, in_mg1(0.7, cv)


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if sys.argv[1:] else 100
    loads = [float(load) for load in sys.argv[2:]]
    for name, load, servers, lead_time, truth in cases():
        if loads and load not in loads:
            continue
        shop = {
            "stock": 0,
            "demand": load * servers,
            "lead_time": lead_time,
            "repair_servers": servers,
            "stockout": "backorder",
        }
        runs = [sparesim.simulate({"warehouses": {"A": shop}}, seed=seed) for seed in range(seeds)]
        covered = sum(
            abs(r.value("backorders") - truth) <= r.half_width("backorders") for r in runs
        )
        width = sum(run.half_width("backorders") for run in runs) / seeds / truth
        unsettled = sum(not run.converged for run in runs)
        print(
            f"{name}, load {load}: covered in {covered} of {seeds}, "
            f"half-width {width:.1%}, unsettled {unsettled}",
            flush=True,
        )
