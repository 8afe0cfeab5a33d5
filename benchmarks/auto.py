"""Where each formula can be trusted, and how good `auto` is, on random networks.

    python benchmarks/auto.py formulas    # each formula by trait, on the set behind the rules
    python benchmarks/auto.py auto        # `auto`, on networks that played no part in the rules

Errors are in points, on the shares of each warehouse and class, against one simulation of each
network. The simulations are kept in a file.
"""

import argparse
import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from mixed_networks import Draw

from analytic.choice import AUTO, is_slow
from analytic.registry import METHODS
from scenarios.measures.figures import Figures
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.errors import UnstableError
from sim.estimation.settings import Settings, quick
from validation.running import runs

FIRST_SET = range(250)
FRESH_SET = range(10_000, 10_500)
REFERENCE = quick(Settings(seed=1, replications=10, workers=1), demands=15_000)


class Case(NamedTuple):
    """A network, with its simulated figures."""

    seed: int
    features: set[str]
    network: Network
    truth: Figures


def cases(seeds: range, cache: Path) -> Iterator[Case]:
    """The stable networks among those with these seeds."""
    known = pickle.loads(cache.read_bytes()) if cache.exists() else {}
    for seed in seeds:
        draw = Draw(seed)
        network = Network(Scenario.from_dict(draw.document))
        key = repr(draw.document)
        if key not in known:
            try:
                known[key] = runs.simulate(network, REFERENCE).figures
            except UnstableError:
                known[key] = None
        if known[key] is not None:
            yield Case(seed, draw.features, network, known[key])
    cache.parent.mkdir(parents=True, exist_ok=True)
    cache.write_bytes(pickle.dumps(known))


def errors(case: Case, run: runs.Run) -> dict[str, float]:
    """The mean of each warehouse's worst share, the worst of all, and that less the noise."""
    layout = layout_of(case.network)
    rows = layout.is_share & (layout.warehouse != ALL) & ~np.isnan(case.truth.value)
    points = 100 * np.abs(run.figures.value - case.truth.value)[rows]
    noise = 100 * case.truth.half_width[rows]
    return {
        "mean": pd.Series(points).groupby(layout.warehouse[rows]).max().mean(),
        "worst": points.max(),
        "past_noise": max((points - noise).max(), 0),
        "seconds": run.seconds,
    }


def summary(table: pd.DataFrame, by: str | list[str]) -> str:
    lines = table.groupby(by).agg(
        networks=("mean", "size"),
        mean=("mean", "mean"),
        worst=("worst", "max"),
        past_noise=("past_noise", "max"),
        over_5=("worst", lambda worst: (worst > 5).sum()),
        seconds=("seconds", "mean"),
    )
    return lines.round(3).to_string()


def measure_formulas(cache: Path) -> None:
    rows = []
    for case in cases(FIRST_SET, cache):
        for method in METHODS.values():
            if method.prescribes or method.refusal(case.network) or is_slow(method, case.network):
                continue
            try:
                run = runs.evaluate(case.network, method)
            except UnstableError:
                continue
            traits = ["(any)", *case.features]
            rows.append({"method": method.name, "trait": traits, **errors(case, run)})
    print(summary(pd.DataFrame(rows).explode("trait"), ["method", "trait"]))


def measure_auto(cache: Path) -> None:
    rows = []
    for case in cases(FRESH_SET, cache):
        run = runs.evaluate(case.network, AUTO)
        traits = ["(any)", *case.features]
        rows.append({"seed": case.seed, "chosen": run.chosen, "trait": traits, **errors(case, run)})
    table = pd.DataFrame(rows)
    print(summary(table, "chosen"), summary(table.explode("trait"), "trait"), sep="\n\n")
    print(table.nlargest(5, "worst").drop(columns="trait").round(2).to_string(index=False))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["formulas", "auto"])
    parser.add_argument("--cache", type=Path, default=Path("build/auto-references.pickle"))
    arguments = parser.parse_args()
    if arguments.what == "formulas":
        measure_formulas(arguments.cache)
    else:
        measure_auto(arguments.cache)
