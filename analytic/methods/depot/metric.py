"""`metric`: every pipeline is Poisson, with the mean wait at the depot added (Sherbrooke 1968)."""

from analytic import features
from analytic.method import Method, Solution
from analytic.methods.depot import limits
from analytic.methods.depot.shelves import Shelves, poisson_shelf
from analytic.methods.depot.supply import Depot
from scenarios.network import Network


def shelves_alone(depot: Depot) -> Shelves:
    """Each warehouse's shelf, without laterals."""
    loads = depot.demand * depot.lead_time
    return Shelves.of(map(poisson_shelf, loads, depot.network.stock))


def solve(network: Network) -> Solution:
    """The depot first, then each warehouse by itself."""
    depot = Depot.of(network)
    return depot.solution(shelves_alone(depot))


METHOD = Method(
    "metric",
    "a depot and backorders, with Poisson pipelines (Sherbrooke 1968)",
    solve,
    refuses=(*limits.REFUSES, features.laterals),
    ignores=(features.limited_repair,),
)
