"""Networks and closed forms that the tests share. None of the formulas comes from the package."""

import inspect
import itertools
import math
import random
from decimal import Decimal, localcontext
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy.special import bdtr

from sparesim import Scenario

# Found without a private import, since these helpers also test the installed wheel.
BUNDLED = Path(inspect.getfile(Scenario)).parent / "bundled"
HOSTILE = "<b>&_%$x^$=1"
SHARES = [
    "fill_rate",
    "central_fraction",
    "lateral_fraction",
    "emergency_fraction",
    "backorder_fraction",
]


def single(stock, demand, lead_time, top=None, **keys):
    warehouse = {"stock": stock, "demand": demand, "lead_time": lead_time, **keys}
    return Scenario.from_dict({"warehouses": {"A": warehouse}, **(top or {})})


def ring(stock, demand, lead_time=1, asks=None, top=None, **defaults):
    """Warehouses W1, W2, ... that each ask the next ones."""
    names = [f"W{i + 1}" for i in range(len(stock))]
    lead_times = lead_time if isinstance(lead_time, list) else [lead_time] * len(stock)
    warehouses = {
        name: {
            "stock": stock[i],
            "demand": demand[i],
            "lead_time": lead_times[i],
            "ask": (names[i + 1 :] + names[:i])[:asks],
        }
        for i, name in enumerate(names)
    }
    return Scenario.from_dict({"warehouses": warehouses, "defaults": defaults, **(top or {})})


def constant(mean):
    return {"distribution": "constant", "mean": mean}


def erlang_loss(stock, load):
    """From the definition, with 50 digits."""
    with localcontext(prec=50):
        terms = [Decimal(1)]
        for n in range(1, stock + 1):
            terms.append(terms[-1] * Decimal(float(load)) / n)
        return float(terms[-1] / sum(terms))


def published(name):
    return pd.read_csv(BUNDLED / "published" / f"{name}.csv")


def likely_counts(runs, chance):
    """The least and the most hits to expect, from the binomial distribution.

    Each bound is passed by bad luck at most 1 time in 740, as three standard errors are.
    """
    risk = 0.00135
    at_most = bdtr(np.arange(runs + 1), runs, chance)
    least = int(np.searchsorted(at_most, risk))
    most = int(np.searchsorted(at_most, 1 - risk))
    return least, most


def assert_covers(run, truth, metric, *place, widths=2):
    """The truth lies within twice the 95% half-width (about four standard errors)."""
    value, half_width = run.value(metric, *place), run.half_width(metric, *place)
    assert abs(value - truth) <= widths * half_width + 1e-12, (metric, value, half_width, truth)
    assert half_width < 0.05 * max(abs(truth), 0.2), "the run is too short to tell anything"


def assert_agrees(run, result, widths=2.5):
    """Every figure of a method lies within the simulation's interval, widened for their number."""
    gap = (run.table.value - result.table.value).abs()
    wrong = run.table.assign(other=result.table.value)[gap > widths * run.table.half_width + 1e-9]
    assert wrong.empty, wrong.to_string()
    assert run.table.value.isna().equals(result.table.value.isna())


def assert_same(one, other, tolerance=1e-9):
    np.testing.assert_allclose(one.table.value, other.table.value, rtol=tolerance, atol=tolerance)


LEAD_TIMES = st.sampled_from(
    [
        0,
        1,
        2.5,
        constant(1),
        constant(2),
        {"distribution": "gamma", "mean": 1, "cv": 2},
        {"distribution": "lognormal", "mean": 2, "cv": 0.5},
        {"distribution": "uniform", "low": 0, "high": 3},
        {"distribution": "empirical", "values": [0, 1, 2], "weights": [1, 2, 1]},
    ]
)


SIZES = [
    {"distribution": "geometric", "mean": 2},
    {"distribution": "logarithmic", "mean": 2},
    {"distribution": "empirical", "values": [1, 4], "weights": [2, 1]},
]


SOURCES = [["lateral"], ["central", "lateral"], ["lateral", "central"], ["central"]]


@st.composite
def documents(draw, markov=False, central=True, most=4):
    """Any scenario. With `markov`, only those that `exact` solves exactly."""

    def pick(*options):
        return draw(st.sampled_from(options))

    def subset(options):
        return draw(st.lists(st.sampled_from(options), unique=True)) if options else []

    def lead_time():
        return pick(1, 0.5, 2.5, 0) if markov else draw(LEAD_TIMES)

    names = list("ABCDE"[: draw(st.integers(1, most))])
    classes = ["high", "middle", "low"][: pick(1, 2, 3)]
    document = {"classes": classes, "warehouses": {}}
    sources = ["lateral"]
    if central and draw(st.booleans()):
        sources = pick(*SOURCES)
        document["central"] = {
            "stock": pick(0, 1, 3),
            "lead_time": lead_time(),
            "repair_servers": pick("ample", 2, 5),
            "replenish": pick("at_once", "on_return"),
            "costs": {"holding": 1, "repair": 2, "order": 1, "on_hand": 1},
        }
    document["sourcing"] = {
        "order": list(sources),
        "rule": pick("ordered", "random", "most_stock", "fewest_orders"),
        "lateral_classes": pick(classes, classes[:1], classes[-1:]),
    }
    for name in names:
        others = [other for other in names if other != name]
        stockouts = ["emergency"] if markov else ["emergency", "backorder"]
        document["warehouses"][name] = {
            "stock": pick(1, 2, 0) if markov and "central" in document else pick(1, 2, 0, 3, 5),
            "demand": {group: pick(0.5, 1, 0, 0.2) for group in classes},
            "lead_time": lead_time(),
            "repair_servers": pick("ample", 1, 3),
            "demand_size": 1 if markov else pick(1, *SIZES),
            "ask": pick("all", subset(others)),
            "hold_back": pick(0, 1, {other: pick(0, 1, 2) for other in others}),
            "critical_level": pick(0, 1, 2) if len(classes) > 1 else 0,
            "stockout": {group: pick(*stockouts) for group in classes},
            "times": {
                "local": 0.1,
                "central": 0.3,
                "lateral": {"A": 0.5, "all": 1},
                "emergency": 2,
            },
            "costs": {"on_hand": 1, "waiting": 3, "order": 2, "lateral": 4, "replenishment": 1},
        }
    variant = None if markov else pick(None, None, "review", "policy", "review", None)
    if not markov and variant != "policy":
        _add_supply_network(document, pick, lead_time, trees=central)
    if variant == "review":
        rule = pick("service_level", "equalize", "availability", "none")
        document["review"] = {"period": pick(3, 1, 2), "day": pick(1, 0.5), "rebalance": rule}
        if len(classes) == 1 and draw(st.booleans()):
            document["review"]["demand"], document["defaults"] = "normal", {"deviation": 1.5}
            for warehouse in document["warehouses"].values():
                del warehouse["demand_size"]
    elif variant == "policy":
        _add_policy(document, random.Random(pick(1, 2, 3)))
    return document


def _add_supply_network(document, pick, lead_time, trees):
    """Suppliers, lots, repair on the spot and contracts, each at some sites."""
    warehouses = document["warehouses"]
    names = pick(list(warehouses), list(warehouses)[::-1])
    if trees and pick(False, True, True):
        for k, name in enumerate(names[:-1]):
            if supplier := pick(*names[k + 1 :], None):
                warehouses[name]["supplier"] = supplier
                warehouses[supplier]["replenish"] = pick("at_once", "at_once", "on_return")
                if pick(False, True):
                    warehouses[supplier]["demand"] = {}
                document["sourcing"]["order"] = pick(*SOURCES)
    suppliers = {keys.get("supplier") for keys in warehouses.values()} | {"central"}
    sites = warehouses | ({"central": document["central"]} if "central" in document else {})
    lots, repairs, contracts = (pick(False, True) for _ in range(3))
    for name, site in sites.items():
        if lots and (way := pick("order_quantity", "maximum", None)):
            site["reorder_point"] = site.pop("stock") - (pick(1, 2) if name in suppliers else 1)
            site[way] = pick(4, 2, 3) + (site["reorder_point"] if way == "maximum" else 0)
        if repairs and (share := pick(0.4, 1, 0)):
            site["repair"] = {"share": share, "lead_time": lead_time(), "cost": 3}
            site["repair"]["servers"] = pick("ample", 1, 2)
        if contracts and name != "central":
            site["fleet"] = pick(40, 0)
            site["response_time"] = pick(0.75, 0.1, {document["classes"][0]: 2.1})


def _add_policy(document, rng):
    document.pop("central", None)
    document["sourcing"] = {"rule": document["sourcing"]["rule"]}
    warehouses, document["policy"] = document["warehouses"], {}
    for name, warehouse in warehouses.items():
        warehouse |= {"hold_back": 0, "critical_level": 0, "stockout": "emergency", "ask": "all"}
        table = np.empty([w["stock"] + 1 for w in warehouses.values()], object)
        for state in np.ndindex(table.shape):
            table[state] = rng.choice(["emergency", *itertools.compress(warehouses, state)])
        document["policy"][name] = table.tolist()


def poisson_pmf(mean, count):
    return np.array(
        [math.exp(-mean + n * math.log(mean) - math.lgamma(n + 1)) for n in range(count)]
    )
