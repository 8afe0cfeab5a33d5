"""Where each formula can be trusted: its errors relative to the shortfall, on the soak's networks.

    PYTHONPATH=tests python benchmarks/auto.py [SHAPE ...]

The rules of `auto` rest on this table. How good `auto` itself is shows in `make soak`. A network's
error is the largest on any total shortfall, beyond the noise of the soak's own simulator.
"""

import random
import sys

import pandas as pd
from soak import networks
from soak.evaluating import true_shortfalls
from soak.witness.figures import shortfall_of

import sparesim
from analytic import features
from analytic.choice import is_slow
from analytic.exactness import is_exact
from analytic.registry import METHODS
from scenarios.network import Network

NETWORKS = {"store": 60, "laterals": 160, "central": 80}
FORMULAS = ("exact", "coupled", "poisson", "layered")
DEMANDS = 6_000_000


def traits(network):
    """What tells the networks on which a formula is good from the others."""
    return {
        "suppliers": network.has_suppliers,
        "laterals": bool(features.laterals(network)),
        "backorders": bool(features.backorders(network)),
        "lumps": network.lumpy,
    }


def errors(shape, number, formulas=FORMULAS):
    """A row for each formula that takes this network without being exact on it."""
    rng = random.Random(f"rules-{shape}-{number}")
    document = networks.draw_network(rng, shape)
    network = Network(sparesim.load(document))
    truths = None
    for method in map(METHODS.get, formulas):
        if method.refusal(network) or is_slow(method, network) or is_exact(method, network):
            continue
        truths = truths or true_shortfalls([document], rng, DEMANDS)
        result = sparesim.evaluate(document, method.name)
        given = set(result.table.metric)
        beyond_noise = [
            (abs(shortfall_of(metric, result.value(metric)) - truth.value) - truth.half_width)
            / truth.value
            for metric, truth in truths.items()
            if metric in given
        ]
        yield {
            "method": method.name,
            **traits(network),
            "ignores": "; ".join(method.broken_assumptions(network)),
            "number": number,
            "error": max([0, *beyond_noise]),
        }


if __name__ == "__main__":
    rows = [
        row
        for shape in sys.argv[1:] or NETWORKS
        for number in range(NETWORKS[shape])
        for row in errors(shape, number)
    ]
    table = pd.DataFrame(rows).drop(columns="number")
    groups = table.groupby(list(table.columns.drop("error"))).error
    print(groups.agg(["size", "mean", "max"]).round(3).to_string())
