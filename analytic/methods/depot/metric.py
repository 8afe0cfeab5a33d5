"""`metric`: every pipeline is Poisson, with the mean wait at the depot added (Sherbrooke 1968)."""

from analytic import features
from analytic.method import Method, Solution
from analytic.methods import depot
from scenarios.network import Network


def shelves(top: depot.Depot) -> list[depot.Shelf]:
    pairs = zip(top.demand * top.lead_time, top.network.stock, strict=True)
    return [depot.shelf(depot.poisson(load, stock), stock) for load, stock in pairs]


def solve(network: Network) -> Solution:
    top = depot.Depot.of(network)
    return top.solution(shelves(top))


METHOD = Method(
    "metric",
    "a depot and backorders, with Poisson pipelines (Sherbrooke 1968)",
    solve,
    refuses=(*depot.REFUSES, features.laterals),
    ignores=(features.limited_repair,),
)
