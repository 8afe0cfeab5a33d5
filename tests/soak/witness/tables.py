"""A scenario's dictionary as the tables that the witness's event loop reads.

The dictionary must be spelled out: no `[defaults]`, no units, and no `"all"` in an ask list.
"""

from typing import NamedTuple

import numpy as np

RULES = ("ordered", "random", "most_stock", "fewest_orders")
TIMES = ("constant", "exponential", "gamma", "lognormal", "uniform")
SIZES = ("single", "geometric", "logarithmic")
ROUTES = ("local", "central", "lateral", "emergency", "backorder")
NOBODY = -1
MOST_SITES = 64


def _struct(integers, *others):
    """A struct of events.c: the fields named in `integers`, and then the others."""
    return np.dtype([*((name, np.int64) for name in integers.split()), *others])


SHOP = _struct("shape servers", ("mean", float), ("cv", float))
"""Where an order or a repair spends its time. With 0 servers, none ever queues."""
SITE = _struct(
    "supplier depth on_return top reorder_point batch waits_for_review "
    "hold_back critical_level size",
    ("lenders", np.int64, MOST_SITES),
    ("size_parameter", float),
    ("repair_share", float),
    ("response_time", float),
    ("times", float, len(ROUTES)),
    ("shops", SHOP, 2),
)
"""Under min/max the batch is 1, since an order may then have any size."""
STREAM = _struct("site group is_lowest borrows waits", ("arrivals", float))
NETWORK = _struct("sites streams classes rule period", ("sources", np.int64, 2))
"""The period is 0 under continuous review. The sources are the routes after the own shelf."""


class Tables(NamedTuple):
    network: np.ndarray
    sites: np.ndarray
    streams: np.ndarray


def sites_of(document):
    """Every site's keys by its name, with the central warehouse last."""
    central = {"central": document["central"]} if "central" in document else {}
    return document["warehouses"] | central


def supplier_of(document, name):
    """The name of the site that this one orders from, or None."""
    if name == "central":
        return None
    usual = "central" if "central" in document else None
    return document["warehouses"][name].get("supplier", usual)


def line_of(document, name):
    """The site, and all the suppliers above it."""
    line = [name]
    while supplier := supplier_of(document, line[-1]):
        line.append(supplier)
    return line


def mean_of(time):
    """The mean of a lead time or of a demand size, in any spelling."""
    if not isinstance(time, dict):
        return time
    if time["distribution"] == "uniform":
        return (time["low"] + time["high"]) / 2
    return time["mean"]


def of_class(value, group):
    """A key's value for one class. It may be a table by class."""
    return value[group] if isinstance(value, dict) else value


def tables_of(document):
    keys = sites_of(document)
    names = list(keys)
    sites = np.zeros(len(names), SITE)
    for site, (name, own) in zip(sites, keys.items(), strict=True):
        _fill_supply(site, document, name)
        _fill_customers(site, own)
        site["lenders"] = _padded([names.index(other) for other in own.get("ask", [])], MOST_SITES)
    streams = np.array(list(_streams(document)), STREAM)
    sourcing = document.get("sourcing", {})
    network = (
        len(sites),
        len(streams),
        len(document.get("classes", ["all"])),
        RULES.index(sourcing.get("rule", "ordered")),
        document.get("review", {}).get("period", 0),
        _padded([ROUTES.index(route) for route in sourcing.get("order", ["lateral"])], 2),
    )
    return Tables(np.array(network, NETWORK), sites, streams)


def _padded(numbers, length):
    return numbers + [NOBODY] * (length - len(numbers))


def _fill_supply(site, document, name):
    keys = sites_of(document)
    own = keys[name]
    line = line_of(document, name)
    site["supplier"] = list(keys).index(line[1]) if line[1:] else NOBODY
    site["depth"] = len(line) - 1
    site["on_return"] = own.get("replenish") == "on_return"
    site["shops"][0] = _shop(own["lead_time"], own.get("repair_servers", 0))
    if repair := own.get("repair"):
        site["repair_share"] = repair["share"]
        site["shops"][1] = _shop(repair["lead_time"], repair.get("servers", 0))
    if "stock" in own:
        site["reorder_point"] = own["stock"] - 1
        site["batch"] = 1
    else:
        site["reorder_point"] = own["reorder_point"]
        site["batch"] = own.get("order_quantity", 1)
    site["top"] = own.get("maximum", site["reorder_point"] + site["batch"])
    passes_orders_on = "stock" in own and "demand" not in own
    site["waits_for_review"] = "review" in document and not passes_orders_on


def _fill_customers(site, own):
    site["hold_back"] = own.get("hold_back", 0)
    site["critical_level"] = own.get("critical_level", 0)
    site["response_time"] = own.get("response_time", np.inf)
    times = own.get("times", {})
    site["times"] = [times.get(route.replace("backorder", "local"), 0) for route in ROUTES]
    size = own.get("demand_size", 1)
    if isinstance(size, dict) and size["distribution"] == "logarithmic":
        site["size"] = SIZES.index("logarithmic")
        site["size_parameter"] = _logarithmic_parameter(size["mean"])
    elif mean_of(size) > 1:
        site["size"] = SIZES.index("geometric")
        site["size_parameter"] = 1 / mean_of(size)


def _logarithmic_parameter(mean):
    """The p at which -p / ((1 - p) log(1 - p)) is the mean, by bisection."""
    low, high = 0, 1
    for _ in range(50):
        p = (low + high) / 2
        if -p / ((1 - p) * np.log1p(-p)) < mean:
            low = p
        else:
            high = p
    return p


def _shop(time, servers):
    if not isinstance(time, dict):
        return TIMES.index("exponential"), servers, time, 1
    cv = time.get("cv", 0)
    if time["distribution"] == "uniform":
        cv = (time["high"] - time["low"]) / 12**0.5 / mean_of(time)
    return TIMES.index(time["distribution"]), servers, mean_of(time), cv


def _streams(document):
    classes = document.get("classes", ["all"])
    borrowers = document.get("sourcing", {}).get("lateral_classes", classes)
    for site, own in enumerate(document["warehouses"].values()):
        for group, name in enumerate(classes):
            if units := of_class(own.get("demand", 0), name):
                arrivals = units / mean_of(own.get("demand_size", 1))
                waits = of_class(own.get("stockout"), name) == "backorder"
                yield site, group, name == classes[-1], name in borrowers, waits, arrivals
