"""What evaluates one item's plans: a published method, `layered`, or a short simulation."""

from dataclasses import replace
from functools import partial

from analytic import choice, features
from analytic.exactness import is_exact
from analytic.method import LUMPS, TREES, UNUSUAL, Method, Solution
from analytic.methods import layered
from analytic.optimize.one_item import two_phase
from analytic.optimize.one_item.space import SearchSpace
from analytic.registry import METHODS
from scenarios.measures.figures import gives_orders
from scenarios.measures.tally import mean_tally
from scenarios.network import Network
from scenarios.support.errors import UnsupportedError
from sim.estimation.experiment import Experiment
from sim.estimation.replication import Simulator
from sim.estimation.settings import Settings, quick
from sim.estimation.settling import Schedule

QUICK_STATES = 5_000
"""The largest exact chain to use. A search evaluates hundreds of networks."""
QUICK_LAYERED = replace(layered.METHOD, solve=partial(layered.solve, quick=True))

SIMULATED = "short-simulation"
SEED = 2_000_000
"""Far from the usual seeds, so that the check of a plan shares no random numbers with it."""
REPLICATIONS = 4
DEMANDS = 25_000
"""In each replication."""
ROUGH_SHARE = 0.4
"""A rough simulation is one replication, with this share of its length."""
BUDGET = 1_000_000
"""The most demands for one plan. They are spent only on a network that is slow to settle."""
NOISY = (
    "no formula is known to be good here, so plans were compared on one set of random numbers; "
    "these figures carry its noise"
)


def published(space: SearchSpace, network: Network) -> Method | None:
    """The quick method that was made for such a network, if there is one.

    `network` is a plan of about the size that the search will meet.
    """
    if space.lots:
        return None
    candidates = []
    if two_phase.suits(space) and network.links:
        candidates.append(METHODS["lee"])
    if network.has_suppliers:
        candidates.append(METHODS["product-form"])
    for method in candidates:
        if not method.refusal(network) and _suits(method, space, network):
            return method
    try:
        best = choice.best_method(network, QUICK_STATES)
    except UnsupportedError:
        return None
    if best is layered.METHOD or not _suits(best, space, network):
        return None
    return best


def _suits(method: Method, space: SearchSpace, network: Network) -> bool:
    """Whether a method that can represent the network also heeds all that sizes its stock."""
    if (network.lumpy and LUMPS not in method.covers) or not gives_orders(network):
        return False
    if UNUSUAL[TREES](network) and not is_exact(method, network):
        return False
    promises_time = any(target.metric == "on_time_fraction" for target in space.targets)
    if promises_time and network.backorders.any():
        return False
    # The shape of a lead time does little harm, and the check of the plan makes up for it.
    harmful = [trait for trait in method.ignores if trait is not features.lead_time_shape]
    return not any(trait(network) for trait in harmful)


def trusts_layered(network: Network) -> bool:
    """Whether the full form of `layered` is to be believed about plans near this one."""
    if layered.METHOD.refusal(network) or layered.METHOD.broken_assumptions(network):
        return False
    return gives_orders(network) and not features.laterals(network) and not network.ships_direct


def rough_method(guess: Network) -> Method:
    """What gets near the best plan. Where `layered` is in doubt, a simulation is also quicker."""
    if trusts_layered(guess):
        return QUICK_LAYERED
    return short_simulation(guess, rough=True)


def short_simulation(near: Network, rough: bool = False) -> Method:
    """A method that gives every plan the same demands, and the run length that `near` needs."""
    settings = Settings(seed=SEED, replications=REPLICATIONS, budget=BUDGET, workers=1)
    experiment = Experiment(near, quick(settings, DEMANDS))
    experiment.settle(REPLICATIONS)
    schedule = experiment.schedule
    replications = REPLICATIONS
    if rough:
        length = experiment.in_whole_periods(ROUGH_SHARE * schedule.length)
        schedule = schedule._replace(length=length)
        replications = 1
    return Method(
        SIMULATED,
        "a short simulation on common random numbers",
        partial(_simulate, schedule=schedule, replications=replications),
        covers=(*UNUSUAL, LUMPS),
    )


def _simulate(network: Network, schedule: Schedule, replications: int) -> Solution:
    simulator = Simulator(network, SEED)
    tallies = [
        simulator.replicate(number, schedule.warm_up, schedule.length).tally
        for number in range(replications)
    ]
    return Solution(mean_tally(tallies), notes=(NOISY,))
