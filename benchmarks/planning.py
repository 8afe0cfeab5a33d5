"""The many-item optimiser on a sample of the 2012 paper's design, and on long lists.

Run `python benchmarks/planning.py [sample|large]`.
"""

import sys
import time

import pandas as pd
from alvarez import Case, instance, sample

import sparesim

CASES = 16
"""Of a sample of 32. Each takes a minute or two."""
RATIONED = ["laterals", "stockout", "critical_level"]


def measured(case: Case, seed: int) -> dict[str, float | None]:
    """How one instance is planned: with laterals, without them, and with critical levels too."""
    scenario = instance(case, seed)
    plan = sparesim.optimize(scenario)
    first_cost = plan.cost - plan.extra_cost
    alone = sparesim.optimize(instance(case, seed, laterals=False), verify=False)
    rationed = sparesim.optimize(scenario, decide=RATIONED, verify=False)
    return {
        "seconds": plan.seconds,
        "gap": plan.gap,
        "laterals_save": 1 - first_cost / alone.cost,
        "with_critical_levels": 1 - rationed.cost / alone.cost,
        "first_plan_misses": float(plan.missed_unchecked > 0),
        "targets_missed": plan.missed_unchecked / len(plan.targets),
        "extra_cost": plan.extra_cost / first_cost,
        "holds": float(bool(plan.holds)),
    }


def run_sample() -> None:
    """Print a line for each instance, then the mean and the largest of each figure."""
    rows = []
    for number, case in enumerate(sample(32, seed=0)[:CASES]):
        figures = measured(case, number)
        rows.append(figures)
        print(number, *case, *(f"{value:.4f}" for value in figures.values()), flush=True)
    print(pd.DataFrame(rows).agg(["mean", "max"]).T.round(4))


def run_large() -> None:
    """Time the planning and checking of one case of the sample, grown to 1,000 items."""
    case = sample(32, seed=0)[1]._replace(items=1000, warehouses=10)
    scenario = instance(case, seed=0)
    start = time.perf_counter()
    plan = sparesim.optimize(scenario)
    print(f"1,000 items, checked: {time.perf_counter() - start:.0f} s")
    print(plan._conclusion())


BENCHMARKS = {"sample": run_sample, "large": run_large}

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
