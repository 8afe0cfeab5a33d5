"""Which solver takes a network: the product form, or the one for an echelon with lumps.

The product form moves one unit at a time, and its cost grows with the fourth power of stock.
"""

from analytic import features
from analytic.method import Solution
from analytic.methods.coupled import fitting
from analytic.methods.coupled.backlog import waiting_classes
from analytic.methods.coupled.groups import work_if_over
from analytic.numerics.echelon.solving import Echelon
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network

MAX_WORK = 2e9
"""Multiplications in one round of the product form."""
MAX_TERMS = 1e9
"""Terms in one step of the echelon's solver."""
WORK_PER_TERM = 50
"""One such term adds about as much time as this many multiplications."""
PAST_THE_LIMIT = "the network is too large for the factor solver, so waiting times are rougher"


def _needs_echelon(network: Network) -> bool:
    """Whether there are lumps, or backorders while a critical level keeps parts on the shelf."""
    is_held_off = waiting_classes(network) & (network.reserve > 0)
    return bool(network.lumpy or is_held_off.any())


queued_lumps = features.trait(
    "limited repair servers with lumpy demand",
    lambda network: network.lumpy and features.limited_repair(network),
)
queued_backorders = features.trait(
    "limited repair servers where backorders are lumpy or held off by a critical level",
    lambda network: (
        features.limited_repair(network)
        and features.backorders(network)
        and _needs_echelon(network)
    ),
)


def solve(network: Network) -> Solution:
    """The figures by the solver that suits the network."""
    if _needs_echelon(network):
        return _solve_as_echelon(network)
    if _outgrows_product_form(network):
        return _solve_as_echelon(network)._replace(notes=(PAST_THE_LIMIT,))
    return fitting.solve(network)


def work_beyond(network: Network, limit: float) -> float | None:
    """About how long it takes, in multiplications of a round, if that is more than `limit`."""
    if _needs_echelon(network) or _outgrows_product_form(network):
        needed = WORK_PER_TERM * Echelon(network).work(network.lead_time)
        return needed if needed > limit else None
    return work_if_over(network, limit)


def too_large(network: Network) -> str | None:
    """Why the network is past the method's limit, if it is."""
    limit = MAX_WORK
    advice = "simulate it" if features.backorders(network) else "use poisson"
    if _needs_echelon(network) or _outgrows_product_form(network):
        limit = WORK_PER_TERM * MAX_TERMS
        advice = "simulate it"
    needed = work_beyond(network, limit)
    if needed is None:
        return None
    return f"needs {needed:.1e} operations a round, past the limit of {limit:.0e}; {advice}"


def _outgrows_product_form(network: Network) -> bool:
    """Whether a network with backorders is past the limit, and the other solver can take it."""
    if not features.backorders(network) or features.limited_repair(network):
        return False
    return work_if_over(network, MAX_WORK) is not None


def _solve_as_echelon(network: Network) -> Solution:
    """Each warehouse's pipeline time is its lead time, since no supplier keeps it waiting."""
    found = Echelon(network).solve(network.lead_time)
    tally = tally_from_shares(
        network,
        found.fill,
        found.lent,
        found.on_hand,
        backorders=found.backorders,
        orders=found.orders[:, 1:].sum(1),
    )
    return Solution(tally, found.converged)
