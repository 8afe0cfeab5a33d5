"""A plain copy of the Poisson overflow method, into which one fault at a time can be planted."""

import math

FAULTS = [
    "lends at the hold back level",
    "Erlang sum from 1",
    "ask order reversed",
    "stops early",
    "asker counted twice",
    "rate for mean",
]


def overflow(scenario, fault=None):
    warehouses = scenario.warehouses
    requests = {name: {} for name in warehouses}
    for _ in range(2 if fault == "stops early" else 200):
        shelf = {name: on_hand(w, requests[name], fault) for name, w in warehouses.items()}
        fill, lateral = {}, {}
        for name, w in warehouses.items():
            fill[name], lateral[name] = sum(shelf[name][1:]), 0
            reach = (1 - fill[name]) ** (2 if fault == "asker counted twice" else 1)
            for lender in w.ask[:: -1 if fault == "ask order reversed" else 1]:
                keep = warehouses[lender].hold_back[name]
                keep = max(keep - 1, 0) if fault == "lends at the hold back level" else keep
                requests[lender][name] = keep, reach * w.total_demand
                lent = reach * sum(shelf[lender][keep + 1 :])
                lateral[name] += lent
                reach -= lent
    emergency = {name: 1 - fill[name] - lateral[name] for name in warehouses}
    return {"fill_rate": fill, "lateral_fraction": lateral, "emergency_fraction": emergency}


def on_hand(warehouse, requests, fault):
    """The distribution of what is on hand."""
    mean = warehouse.lead_time.mean ** (-1 if fault == "rate for mean" else 1)
    terms = [1.0]
    for level in range(warehouse.stock, 0, -1):
        rate = warehouse.total_demand + sum(r for keep, r in requests.values() if level > keep)
        terms.append(terms[-1] * rate * mean / len(terms))
    total = math.fsum(terms[1:] if fault == "Erlang sum from 1" else terms) or 1
    loss = terms[-1] / total
    rest = math.fsum(terms[:-1]) or 1
    return [loss, *(term * (1 - loss) / rest for term in terms[-2::-1])]
