"""`layered`: each level of a tree is solved as a mixture over the delay at its suppliers.

docs/layered.md has the derivation. From the top down:

    results.py     the tally                            doubts.py       its notes
    tree.py        the passes down and up the tree      direct.py       who can ship directly
    flows.py       what suppliers are asked for         batch_waits.py  the waits within a batch
    level.py       the sites at given delays            lenders.py      short ask lists
    alone.py       one shelf by itself                  pipeline.py     its outstanding units
    delay.py       one supplier's delay                 effective.py    effective lead times
    ordering.py    positions and orders                 streams.py      units asked for in a time
"""

import numpy as np

from analytic import features
from analytic import method as traits
from analytic.method import Method, Solution
from analytic.methods.layered import doubts
from analytic.methods.layered.level import linked_sites
from analytic.methods.layered.results import tally_of
from analytic.methods.layered.tree import Tree
from scenarios.network import Network

MOST_UNITS = 50_000
"""The limit on a site's stock, on its lot and on its pipeline."""
LARGEST_LUMP = 500
"""The limit on the variance over the mean of a site's demand."""


def solve(network: Network, quick: bool = False) -> Solution:
    """The figures. `quick` takes lenders as independent, on a coarse grid, without notes."""
    tree = Tree(network, quick)
    converged = tree.solve()
    return Solution(tally_of(tree), converged, () if quick else doubts.notes_on(tree))


def _too_large(network: Network) -> str | None:
    pipelines = network.passed_up(network.demand.sum(1)) * network.resupply_time
    if max(np.abs(network.stock).max(), network.lot.max(), pipelines.max()) > MOST_UNITS:
        return f"takes at most {MOST_UNITS:,} units in a site's stock, batch or pipeline"
    if network.sizes.variance_to_mean.max() > LARGEST_LUMP:
        return f"takes demand whose variance is at most {LARGEST_LUMP} times its mean"
    return None


_lots_with_laterals = features.trait(
    "batches or min/max at a warehouse that has customers and lends or borrows",
    lambda network: (linked_sites(network) & (network.lot > 1) & network.demand.any(1)).any(),
)

METHOD = Method(
    "layered",
    "trees, lumpy demand, laterals and every route, as mixtures over the suppliers' delays",
    solve,
    refuses=(_lots_with_laterals,),
    ignores=doubts.IGNORED,
    too_large=_too_large,
    covers=(
        traits.TREES,
        traits.REPAIR,
        traits.BATCHES,
        traits.MIN_MAX,
        traits.SUPPLIER_LOTS,
        traits.BELOW_ZERO,
        traits.LUMPS,
    ),
)
