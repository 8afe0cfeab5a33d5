"""Ordinary networks, drawn at random as the dictionaries of scenario files. Times are in days."""

import copy
import math

from scipy import stats

from soak.witness.tables import line_of, mean_of, sites_of, supplier_of

SETTINGS = (
    "lumps",
    "lots",
    "supplier lots",
    "repair",
    "servers",
    "classes",
    "hold back",
    "rule",
    "direct shipments",
    "on return",
    "thin site",
    "response time",
    "fleet",
)
"""Each may come on top of any shape."""
CROWDING = (0, 0.1, 0.1, 0.2, 0.4)
"""The chance of each setting in one network. So most networks are simple."""


def log_uniform(rng, low, high):
    """A number with three digits."""
    return float(f"{low * (high / low) ** rng.random():.3g}")


def constant(mean):
    return {"distribution": "constant", "mean": mean}


def with_mean(time, mean):
    """A lead time of the same shape."""
    if not isinstance(time, dict):
        return mean
    if time["distribution"] == "uniform":
        return time | {"low": mean / 2, "high": 1.5 * mean}
    return time | {"mean": mean}


def total_demand(site):
    demand = site.get("demand", 0)
    return sum(demand.values()) if isinstance(demand, dict) else demand


def draw_settings(rng, among=SETTINGS):
    chance = rng.choice(CROWDING)
    return {setting for setting in among if rng.random() < chance}


def draw_shape(rng, shape, settings):
    """A network without stock. Its demand adds up to 1 unit a day.

    `shape` is "store", "laterals", "central", "tree" or "periodic".
    """
    document = {"warehouses": {}, "sourcing": {}}
    if shape == "periodic":
        document["review"] = {"period": rng.choice([1, 7, 14])}
        shape = rng.choice(["store", "store", "laterals", "central"])
    if "classes" in settings:
        document["classes"] = ["high", "low"]
    names = "ABCDEF"[: 1 if shape == "store" else rng.randint(4 if shape == "tree" else 2, 6)]
    _add_customers(rng, document, names, settings)
    time = _draw_time(rng)
    supply_time = rng.choice([14, 30, 60, 90])
    has_suppliers = shape in ("central", "tree")
    for site in document["warehouses"].values():
        site["lead_time"] = with_mean(time, rng.choice([2, 3, 7]) if has_suppliers else supply_time)
    if shape == "laterals" or (has_suppliers and rng.random() < 0.5):
        _add_laterals(rng, document, settings)
    if has_suppliers:
        document["central"] = {"lead_time": with_mean(time, supply_time)}
        if shape == "tree":
            _add_hubs(rng, document, with_mean(time, 7))
        if "on return" in settings:
            document["central"]["replenish"] = "on_return"
        if "direct shipments" in settings:
            document["sourcing"]["order"] = rng.sample(["central", "lateral"], 2)
    if "repair" in settings:
        _add_repair(rng, document, time)
    return document


def _draw_time(rng):
    """A shape of lead times. A bare number is exponential, as in a file."""
    other = [
        {"distribution": "gamma", "cv": 0.5},
        {"distribution": "lognormal", "cv": rng.choice([0.3, 1.5])},
        {"distribution": "uniform"},
    ]
    return rng.choice([1, 1, constant(1), constant(1), rng.choice(other)])


def _add_customers(rng, document, names, settings):
    weights = [log_uniform(rng, 1, 4) for _ in names]
    if "thin site" in settings:
        weights[-1] /= 30
    common = {"stockout": rng.choice(["backorder", "backorder", "emergency"])}
    if rng.random() < 0.6:
        common["times"] = {"central": 1, "lateral": rng.choice([0.1, 0.5]), "emergency": 3}
    if "lumps" in settings:
        family = rng.choice(["geometric", "geometric", "logarithmic"])
        common["demand_size"] = {"distribution": family, "mean": rng.choice([1.5, 2, 4])}
    if "response time" in settings:
        common["response_time"] = rng.choice([0.25, 1, 2])
    if "fleet" in settings:
        common |= {"fleet": rng.choice([20, 100]), "per_machine": rng.choice([1, 1, 2])}
    if "classes" in settings:
        common["stockout"] = {"high": rng.choice(["backorder", "emergency"]), "low": "backorder"}
        common["critical_level"] = rng.choice([0, 1])
        if rng.random() < 0.5:
            document["sourcing"]["lateral_classes"] = ["high"]
    for name, weight in zip(names, weights, strict=True):
        demand = weight / sum(weights)
        if "classes" in settings:
            demand = {"high": 0.3 * demand, "low": 0.7 * demand}
        document["warehouses"][name] = {"demand": demand, **copy.deepcopy(common)}


def _add_laterals(rng, document, settings):
    """Each warehouse asks the next one, the next two, or all the others."""
    names = list(document["warehouses"])
    asked = rng.choice([1, 2, len(names)])
    for number, site in enumerate(document["warehouses"].values()):
        site["ask"] = (names[number + 1 :] + names[:number])[:asked]
        if "hold back" in settings:
            site["hold_back"] = rng.choice([0, 1, 2])
    if "rule" in settings:
        document["sourcing"]["rule"] = rng.choice(["random", "most_stock", "fewest_orders"])


def _add_hubs(rng, document, lead_time):
    """Two suppliers under the central warehouse. One of them may have customers."""
    warehouses = document["warehouses"]
    below = list(warehouses)
    hubs = [below.pop(0) if rng.random() < 0.3 else "North", "South"]
    for number, name in enumerate(below):
        warehouses[name]["supplier"] = hubs[number % 2]
    for hub in hubs:
        warehouses.setdefault(hub, {})["lead_time"] = lead_time


def _add_repair(rng, document, time):
    sites = list(sites_of(document).values())
    for site in rng.sample(sites, rng.randint(1, len(sites))):
        repair_time = with_mean(time, rng.choice([3, 10, 20]))
        site["repair"] = {"share": rng.choice([0.3, 0.7, 1]), "lead_time": repair_time}


def as_item(shape, demand, lead_time=None, size=None):
    """The network of an item with this demand in all, and this lead time from outside."""
    document = copy.deepcopy(shape)
    for name, site in sites_of(document).items():
        if isinstance(site.get("demand"), dict):
            site["demand"] = {group: demand * own for group, own in site["demand"].items()}
        elif "demand" in site:
            site["demand"] *= demand
        if size and "demand" in site:
            site["demand_size"] = size
        if lead_time and not supplier_of(document, name):
            site["lead_time"] = with_mean(site["lead_time"], lead_time)
    return document


def add_stock(rng, document, settings, shortfall):
    """Stock every site by a rule of thumb, so that about this share of its demand goes short."""
    sites = sites_of(document)
    flow = _flow(document)
    sizes = [mean_of(site.get("demand_size", 1)) for site in sites.values()]
    dispersion = 2 * max(sizes) - 1
    period = document.get("review", {}).get("period", 0)
    delay = {None: 0}
    for name in sorted(sites, key=lambda name: len(line_of(document, name))):
        site = sites[name]
        has_customers = "demand" in site
        time = mean_of(site["lead_time"]) + delay[supplier_of(document, name)] + period
        if repair := site.get("repair"):
            time += repair["share"] * (mean_of(repair["lead_time"]) - time)
        short = shortfall if has_customers else rng.choice([0.03, 0.1, 0.3])
        stock = _level(flow[name] * time, dispersion, short) + site.get("critical_level", 0)
        delay[name] = short * time / 4
        if ("lots" if has_customers else "supplier lots") in settings:
            site |= _lots(rng, stock, has_customers)
        else:
            site["stock"] = stock
        if "servers" in settings and rng.random() < 0.7:
            _limit_servers(rng, site, flow[name] / min(sizes))


def _flow(document):
    """By site, the units a day that it must replace, were there no laterals."""
    sites = sites_of(document)
    flow = dict.fromkeys(sites, 0.0)
    for name, site in sites.items():
        units = total_demand(site)
        for above in line_of(document, name):
            flow[above] += units
            units *= 1 - sites[above].get("repair", {}).get("share", 0)
    return flow


def _level(mean, dispersion, shortfall):
    """The stock that a negative binomial pipeline reaches with this chance at most."""
    if not mean:
        return 0
    pipeline = stats.poisson(mean)
    if dispersion > 1:
        pipeline = stats.nbinom(mean / (dispersion - 1), 1 / dispersion)
    return int(pipeline.isf(shortfall)) + math.ceil(dispersion / 2)


def _lots(rng, stock, has_customers):
    """A supplier's batch is a prime, or what it can use would depend on how it starts."""
    lot = rng.choice([2, 3, 5, 10] if has_customers else [7, 11])
    reorder_point = max(stock - 1 - lot // 4, 0)
    if rng.random() < 0.5:
        return {"reorder_point": reorder_point, "order_quantity": lot}
    return {"reorder_point": reorder_point, "maximum": reorder_point + lot}


def _limit_servers(rng, site, jobs):
    """Enough for a load of 0.4 to 0.7."""

    def servers(time):
        return math.ceil(jobs * mean_of(time) / rng.uniform(0.4, 0.7)) or 1

    if "repair" in site:
        site["repair"]["servers"] = servers(site["repair"]["lead_time"])
    else:
        site["repair_servers"] = servers(site["lead_time"])


def draw_network(rng, shape):
    """One item's network, stocked for 80 to 99.9% service."""
    settings = draw_settings(rng)
    document = draw_shape(rng, shape, settings)
    document = as_item(document, log_uniform(rng, 0.02, 0.5) * len(document["warehouses"]))
    add_stock(rng, document, settings, log_uniform(rng, 0.001, 0.2))
    return document
