"""The many-item optimiser on a sample of the 2012 paper's design, and on 1,000 items.

Run `python benchmarks/planning.py [sample|large]`.
"""

import sys
import time

import pandas as pd
from alvarez import instance, sample

import sparesim

RATIONED = ["laterals", "stockout", "critical_level"]


def run_sample() -> None:
    rows = []
    for number, case in enumerate(sample(32, seed=0)):
        scenario = instance(case, number)
        plan = sparesim.optimize(scenario)
        first_cost = plan.cost - plan.extra_cost
        alone = sparesim.optimize(instance(case, number, laterals=False), verify=False)
        rationed = sparesim.optimize(scenario, decide=RATIONED, verify=False)
        rows.append(
            {
                "seconds": plan.seconds,
                "gap": plan.gap,
                "laterals_save": 1 - first_cost / alone.cost,
                "with_critical_levels": 1 - rationed.cost / alone.cost,
                "first_plan_misses": float(plan.missed_unchecked > 0),
                "targets_missed": plan.missed_unchecked / len(plan.targets),
                "extra_cost": plan.extra_cost / first_cost,
                "holds": float(bool(plan.holds)),
            }
        )
        print(number, *case.values(), *(f"{value:.4f}" for value in rows[-1].values()), flush=True)
    print(pd.DataFrame(rows).agg(["mean", "max"]).T.round(4))


def run_large() -> None:
    scenario = instance(sample(32, seed=0)[1] | {"items": 1000, "warehouses": 10}, seed=0)
    start = time.perf_counter()
    plan = sparesim.optimize(scenario)
    print(
        f"1,000 items, checked: {time.perf_counter() - start:.0f} s", plan._conclusion(), sep="\n"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or ["sample", "large"]:
        {"sample": run_sample, "large": run_large}[name]()
