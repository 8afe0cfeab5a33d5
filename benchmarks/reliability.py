"""How often intervals cover the truth, and how often `check` raises a false alarm."""

import numpy as np

import sparesim

RUNS = 1000


def coverage(name: str) -> str:
    scenario = sparesim.load(name)
    truth = sparesim.evaluate(scenario, "exact").table.value
    tables = (
        sparesim.simulate(scenario, seed=seed, replications=20, demands=5000, workers=1).table
        for seed in range(RUNS)
    )
    hits = [((t.value - truth).abs() <= t.half_width).where(t.half_width > 0) for t in tables]
    by_figure = np.array(hits, float).mean(0)
    by_figure = by_figure[~np.isnan(by_figure)]
    return f"{by_figure.mean():.1%}, from {by_figure.min():.1%} to {by_figure.max():.1%} by figure"


def false_alarms() -> int:
    """With every share off by exactly the tolerance, the worst case for a method that is sound."""
    table = sparesim.evaluate("hold-back", "exact").table
    table = table[table.metric.isin(["fill_rate", "lateral_fraction", "emergency_fraction"])]
    edge = table.assign(value=table.value + 0.01)
    options = {"reference": "simulation", "laws": False, "demands": 2000, "budget": 320_000}
    checks = (sparesim.check("hold-back", lambda _: edge, seed=s, **options) for s in range(RUNS))
    return sum(check.verdict == "fail" for check in checks)


if __name__ == "__main__":
    for name in ("hold-back", "two-location", "two-echelon"):
        print(f"coverage over {RUNS} runs of {name}: {coverage(name)}")
    print(f"false alarms in {RUNS} checks: {false_alarms()}")
