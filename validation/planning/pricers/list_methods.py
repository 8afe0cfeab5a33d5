"""The method that predicts a planned list: `layered`, with a stand-in for items past its limits."""

from dataclasses import replace
from functools import partial

from analytic.method import LUMPS, UNUSUAL, Method, Solution
from analytic.methods import layered
from scenarios.measures.tally import mean_tally
from scenarios.network import Network
from sim.estimation.experiment import Experiment
from validation.running import fallback


def _solve(network: Network, quick: bool) -> Solution:
    if not layered.METHOD.refusal(network):
        return layered.solve(network, quick and bool(network.links))
    experiment = Experiment(network, fallback.how(network, fallback.Listed(0, True))[0])
    experiment.run()
    return Solution(mean_tally([own.tally for own in experiment.done]), experiment.settled)


def _stand_in(network: Network) -> str | None:
    if layered.METHOD.refusal(network):
        trait = layered.METHOD.cannot_represent(network) or "lumps or stock so large"
        return f"{trait}, so a short simulation stands in for it"
    return None


FULL = Method(
    layered.METHOD.name,
    layered.METHOD.summary,
    partial(_solve, quick=False),
    ignores=(*layered.METHOD.ignores, _stand_in),
    covers=(*UNUSUAL, LUMPS),
)
QUICK = replace(FULL, solve=partial(_solve, quick=True))
"""It takes lenders as independent."""
