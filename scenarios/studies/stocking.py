"""A study's `fill_rate`: the stock that gives it by Erlang's loss formula."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from scenarios.format import distributions
from scenarios.studies.tree import Tree
from scenarios.support import units
from scenarios.support.errors import located, number

MOST_STOCK = 1_000_000


class Bench(NamedTuple):
    """Repair on the spot, as far as it bears on the load."""

    share: float = 0.0
    time: float = 0.0


def spell_out(document: dict[str, Any], tree: Tree) -> None:
    """Turn each warehouse's `fill_rate` into its stock, or into its reorder point."""
    warehouses = document["warehouses"]
    wanting = [name for name, keys in warehouses.items() if "fill_rate" in keys]
    if not wanting:
        return
    time_unit = units.unit(document.get("time_unit", "day"))
    usual_repair = document["defaults"].get("repair")
    benches = {
        name: _bench(usual_repair, keys.get("repair"), time_unit)
        for name, keys in warehouses.items()
    }
    replaced = _units_replaced(tree, benches, time_unit)
    for name in wanting:
        keys = warehouses[name]
        with located("fill_rate"):
            target = number(keys.pop("fill_rate"), 0, 0.999999)
        with located("lead_time"):
            lead_time = distributions.read_lead_time(keys.get("lead_time"), time_unit).mean
        bench = benches[name]
        time = bench.share * bench.time + (1 - bench.share) * lead_time
        stock = _least_stock(target, replaced[name] * time)
        if "order_quantity" in keys or "maximum" in keys:
            keys.pop("stock", None)
            keys["reorder_point"] = stock - 1
        else:
            keys["stock"] = stock


def _bench(usual: object, own: object, time_unit: str) -> Bench:
    """A site's `repair` over the default one. The scenario reader names what is missing."""
    keys: dict[str, object] = {}
    for table in (usual, own):
        if isinstance(table, Mapping):
            keys.update(table)
    if "share" not in keys or "lead_time" not in keys:
        return Bench()
    with located("repair.share"):
        share = number(keys["share"], 0, 1)
    with located("repair.lead_time"):
        return Bench(share, distributions.read_lead_time(keys["lead_time"], time_unit).mean)


def _units_replaced(tree: Tree, benches: Mapping[str, Bench], time_unit: str) -> dict[str, float]:
    """Per time unit: each site's own demand, and what the sites below it do not repair."""
    replaced: dict[str, float] = defaultdict(float)
    suppliers = set(tree.supplier.values())
    for name, keys in tree.tables.items():
        if name in suppliers and "demand" not in keys:
            continue
        demand = keys.get("demand")
        rates = demand.values() if isinstance(demand, Mapping) else [demand]
        with located("demand"):
            flow = sum(units.rate(rate, time_unit) for rate in rates)
        for site in tree.line(name):
            replaced[site] += flow
            flow *= 1 - benches[site].share
    return replaced


@lru_cache(maxsize=4096)
def _least_stock(target: float, load: float) -> int:
    """The least stock whose Erlang B fill rate, without laterals, is above the target."""
    stock = 0
    loss = 1.0
    while loss > 1 - target - 1e-12 and stock <= MOST_STOCK:
        stock += 1
        loss = load * loss / (stock + load * loss)
    return stock
