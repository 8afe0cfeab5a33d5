"""`layered` against the soak's simulator at 95 to 99.9% service, relative to the shortfall.

It takes about six minutes. Run it from the repository's root.
"""

import argparse
import json
import random
import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd

import sparesim

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from soak import networks
from soak.witness import LongRun
from soak.witness.figures import shortfall_of
from soak.witness.tables import sites_of

Document = dict[str, Any]

METRICS = ["fill_rate", "emergency_fraction", "backorder_fraction", "waiting_time", "backorders"]
SERVICE = (0.95, 0.999)
"""The range of the network's fill rate."""
RAREST = 1e-4
"""A shortfall is judged if at least this share of the demand causes it."""
PRECISION = 0.03
MOST_DEMANDS = 4e6
FAR_OFF = 0.25

# Each kind has its shapes, the settings that it always has, and whether its sites lend.
ALL_SHAPES = ("store", "laterals", "central", "tree")
SUPPLIED = ("central", "tree")
KINDS: dict[str, tuple[tuple[str, ...], set[str] | None, bool | None]] = {
    "one site: batches": (("store",), {"lots"}, False),
    "one site: batches, lumps": (("store",), {"lots", "lumps"}, False),
    "one site: lumps, repair": (("store",), {"lumps", "repair"}, False),
    "one site: limited servers": (("store",), {"servers"}, False),
    "one echelon: laterals": (("laterals",), set(), True),
    "one echelon: laterals, lumps": (("laterals",), {"lumps"}, True),
    "two echelons": (("central",), set(), False),
    "three echelons": (("tree",), set(), False),
    "suppliers: lumps": (SUPPLIED, {"lumps"}, False),
    "suppliers: lumps, repair": (SUPPLIED, {"lumps", "repair"}, False),
    "suppliers: limited servers": (SUPPLIED, {"servers"}, False),
    "suppliers: batches at warehouses": (SUPPLIED, {"lots"}, False),
    "suppliers: direct shipments": (SUPPLIED, {"direct shipments"}, False),
    "two echelons: batches at the supplier": (("central",), {"supplier lots"}, False),
    "three echelons: batches at suppliers": (("tree",), {"supplier lots"}, False),
    "two echelons: laterals": (("central",), set(), True),
    "three echelons: laterals": (("tree",), set(), True),
    "any mix of settings": (ALL_SHAPES, None, None),
}
ANYWHERE = ("response time", "thin site", "on return")
"""Each of these comes on top of one network in four."""


def draw(rng: random.Random, kind: str) -> Document:
    """A network of the kind that `layered` takes, and whose fill rate is about in range."""
    shapes, always, lends = KINDS[kind]
    while True:
        if always is None:
            settings = {name for name in networks.SETTINGS if rng.random() < 0.3}
        else:
            settings = always | {name for name in ANYWHERE if rng.random() < 0.25}
        document = networks.draw_shape(rng, rng.choice(shapes), settings)
        sites = sites_of(document).values()
        asks = any("ask" in site for site in sites)
        if lends not in (None, asks) or (asks and "lots" in settings):
            continue
        demand = networks.log_uniform(rng, 0.02, 0.5) * len(document["warehouses"])
        document = networks.as_item(document, demand)
        networks.add_stock(rng, document, settings, networks.log_uniform(rng, 0.002, 0.15))
        pilot = LongRun([document], rng).until(lambda: True, 0)
        if SERVICE[0] <= 1 - pilot.shortfall("fill_rate").value <= SERVICE[1]:
            return document


def true_shortfalls(document: Document, rng: random.Random) -> dict[str, list[float]]:
    """By metric: each total shortfall that is common enough, and its half-width."""
    metrics = list(METRICS)
    if any("response_time" in site for site in sites_of(document).values()):
        metrics.append("on_time_fraction")
    run = LongRun([document], rng)

    def common(share: float) -> dict[str, Any]:
        found = {metric: run.shortfall(metric) for metric in metrics}
        return {metric: own for metric, own in found.items() if own.value and own.missed >= share}

    def is_precise() -> bool:
        return all(own.half_width <= PRECISION * own.value for own in common(RAREST / 2).values())

    run.until(is_precise, MOST_DEMANDS)
    return {metric: [own.value, own.half_width] for metric, own in common(RAREST).items()}


def judge(document: Document, truths: dict[str, list[float]]) -> dict[str, Any]:
    """A network's error is that of its worst total shortfall, beyond the reference's noise."""
    scenario = sparesim.load(document)
    start = time.process_time()
    result = sparesim.evaluate(scenario, "layered")
    seconds = time.process_time() - start
    errors = [
        max(abs(shortfall_of(metric, result.value(metric)) - value) - half_width, 0) / value
        for metric, (value, half_width) in truths.items()
    ]
    has_note = any("only an approximation" not in note for note in result.notes)
    return {
        "error": max(errors),
        "noise": max(half_width / value for value, half_width in truths.values()),
        "noted": has_note or not result.converged,
        "seconds": seconds,
    }


def summary(rows: pd.DataFrame) -> pd.Series:
    far_off = rows.error > FAR_OFF
    figures = {
        "networks": len(rows),
        "mean %": 100 * rows.error.mean(),
        "worst %": 100 * rows.error.max(),
        "over 10%": (rows.error > 0.1).sum(),
        "over 25%": far_off.sum(),
        "of those, no note": (far_off & ~rows.noted).sum(),
        "with a note": rows.noted.sum(),
        "noise %": 100 * rows.noise.median(),
        "median ms": 1000 * rows.seconds.median(),
        "most ms": 1000 * rows.seconds.max(),
    }
    return pd.Series(figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--networks", type=int, default=16, help="of each kind")
    parser.add_argument("--cache", type=Path, help="a file that keeps the simulated figures")
    options = parser.parse_args()
    cache = options.cache
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    rows = []
    for kind in KINDS:
        for number in range(options.networks):
            name = f"{options.seed} {kind} {number}"
            if name not in known:
                rng = random.Random(name)
                document = draw(rng, kind)
                known[name] = [document, true_shortfalls(document, rng)]
            rows.append({"kind": kind} | judge(*known[name]))
        if cache:
            cache.write_text(json.dumps(known))
    table = pd.DataFrame(rows)
    groups = dict(iter(table.groupby("kind", sort=False)))
    groups |= {"all": table, "all without a note": table[~table.noted]}
    report = pd.DataFrame({name: summary(group) for name, group in groups.items()})
    print(report.T.round(1).to_string())


if __name__ == "__main__":
    main()
