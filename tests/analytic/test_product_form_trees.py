"""`product-form` on trees, against Markov chains and sums over states that are written here."""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparesim
from analytic.methods import product_form
from scenarios.model.routes import DIRECT, EMERGENCY, LATERAL, LOCAL
from scenarios.network import Network
from tests.helpers import assert_agrees, constant, erlang_loss


class Site(NamedTuple):
    supplier: int | None  # an earlier site
    stock: int
    demand: float
    lead_time: float = 1.0


def line(sites, site):
    """The site and its suppliers, the nearest first."""
    if site is None:
        return []
    return [site, *line(sites, sites[site].supplier)]


def group(sites, top):
    return [s for s in range(len(sites)) if top in line(sites, s)]


def document(sites):
    warehouses = {}
    for s, site in enumerate(sites):
        keys = {"stock": site.stock, "demand": site.demand, "lead_time": site.lead_time}
        keys["ask"] = [f"S{t}" for t in group(sites, line(sites, s)[-1]) if t != s]
        if site.supplier is not None:
            keys["supplier"] = f"S{site.supplier}"
        if len(group(sites, s)) > 1:
            keys["replenish"] = "on_return"
        warehouses[f"S{s}"] = keys
    return {"warehouses": warehouses, "sourcing": {"order": ["central", "lateral"]}}


def network_of(sites):
    return Network(sparesim.Scenario.from_dict(document(sites)))


def tally_of(sites):
    network = network_of(sites)
    assert network.names == tuple(f"S{s}" for s in range(len(sites)))
    return product_form.solve(network).tally


def room(sites, state, top):
    return sum(sites[s].stock - state[s] for s in group(sites, top))


def product_of_poissons(sites):
    """The claimed distribution of the parts on their way from each site."""
    numbers = range(len(sites))
    loads = [sum(sites[t].demand for t in group(sites, s)) * sites[s].lead_time for s in numbers]
    capacities = [room(sites, [0] * len(sites), s) for s in numbers]
    weights = {}
    for state in itertools.product(*(range(most + 1) for most in capacities)):
        if all(room(sites, state, s) >= 0 for s in numbers):
            terms = zip(loads, state, strict=True)
            weights[state] = math.prod(load**n / math.factorial(n) for load, n in terms)
    mass = sum(weights.values())
    return {state: weight / mass for state, weight in weights.items()}


def over_full_groups(sites, state, site):
    """Where a demand enters: above the highest full group. None if it is lost."""
    full = [s for s in line(sites, site) if room(sites, state, s) == 0]
    return sites[full[-1]].supplier if full else site


def direct_first(sites, state, site):
    """Likewise, but it passes an empty supplier for one above that has a part."""
    entry = over_full_groups(sites, state, site)
    with_part = [s for s in line(sites, entry) if state[s] < sites[s].stock]
    return with_part[0] if with_part else entry


def moved(state, origin, target):
    after = list(state)
    if origin is not None:
        after[origin] -= 1
    if target is not None:
        after[target] += 1
    return tuple(after)


def chain(sites, entry):
    """The stationary distribution of the network in which demands enter by that rule."""
    states = list(product_of_poissons(sites))
    number = {state: i for i, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for i, state in enumerate(states):
        for s, site in enumerate(sites):
            rates[i, number[moved(state, None, entry(sites, state, s))]] += site.demand
            if state[s]:
                rates[i, number[moved(state, s, site.supplier)]] += state[s] / site.lead_time
    balance = (rates - np.diag(rates.sum(1))).T
    balance[0] = 1
    return dict(zip(states, np.linalg.solve(balance, np.eye(len(states))[0]), strict=True))


def missing_on_line(sites, state, site):
    """The distribution of what each site on a line misses, from the root down."""
    supplier = sites[site].supplier
    if supplier is None:
        return {(state[site],): 1.0}
    through = [sum(sites[t].demand for t in group(sites, s)) for s in (site, supplier)]
    share = through[0] / through[1]
    chances = {}
    for above, chance in missing_on_line(sites, state, supplier).items():
        waiting = max(above[-1] - sites[supplier].stock, 0)
        for k in range(waiting + 1):
            binomial = math.comb(waiting, k) * share**k * (1 - share) ** (waiting - k)
            chances[*above, state[site] + k] = chance * binomial
    return chances


def assert_sums_over_states(sites, distribution):
    on_hand = np.zeros(len(sites))
    owed_below = np.zeros(len(sites))
    served = defaultdict(float)
    sent_direct = np.zeros(len(sites))
    for (state, chance), s in itertools.product(distribution.items(), range(len(sites))):
        upward = line(sites, s)
        not_jumped = line(sites, over_full_groups(sites, state, s))
        for missing, given_state in missing_on_line(sites, state, s).items():
            weight = chance * given_state
            left = {t: sites[t].stock - n for t, n in zip(upward, missing[::-1], strict=True)}
            on_hand[s] += weight * max(left[s], 0)
            if sites[s].supplier is not None:
                owed_below[sites[s].supplier] += weight * (missing[-1] - state[s])
            givers = [t for t in not_jumped if left[t] > 0]
            units = weight * sites[s].demand
            if not givers:
                served[s, LATERAL if not_jumped else EMERGENCY] += units
            elif givers[0] == s:
                served[s, LOCAL] += units
            else:
                served[s, DIRECT] += units
                sent_direct[givers[0]] += units
    tally = tally_of(sites)
    assert tally.on_hand == pytest.approx(on_hand, abs=1e-9)
    assert tally.owed_below == pytest.approx(owed_below, abs=1e-9)
    assert tally.sent_direct == pytest.approx(sent_direct, abs=1e-9)
    for s, route in itertools.product(range(len(sites)), (LOCAL, DIRECT, LATERAL, EMERGENCY)):
        assert tally.served[s, 0, route] == pytest.approx(served[s, route], rel=1e-9, abs=1e-9)


FORK = [Site(None, 1, 0, 2), Site(0, 1, 0), Site(1, 1, 0.5), Site(1, 2, 0.8, 0.5), Site(0, 1, 0.3)]
FOUR_LEVELS = [
    Site(None, 1, 0.2, 2),
    Site(0, 1, 0.3),
    Site(1, 1, 0, 0.7),
    Site(2, 1, 0.5),
    Site(2, 1, 0.4, 1.5),
    Site(1, 1, 0.6),
]
OVERLOADED_DEPOT = [
    Site(None, 3, 0, 0.01),
    Site(0, 2, 0, 2),
    Site(1, 2, 60),
    Site(1, 1, 40),
    Site(0, 2, 1),
]


@pytest.mark.parametrize("sites", [FORK, FOUR_LEVELS, OVERLOADED_DEPOT])
def test_jumping_over_full_groups_has_the_product_form_and_our_figures(sites):
    distribution = chain(sites, over_full_groups)
    assert distribution == pytest.approx(product_of_poissons(sites), abs=1e-12)
    assert_sums_over_states(sites, distribution)


def test_shipping_direct_past_an_empty_depot_breaks_the_product_form():
    """A root, a depot with customers but no stock, and a base."""
    sites = [Site(None, 1, 0), Site(0, 0, 1), Site(1, 1, 1)]
    assert chain(sites, over_full_groups) == pytest.approx(product_of_poissons(sites))

    # In any product form, a part in repair multiplies the weight by one factor,
    # whatever is on its way from the depot. A state is (root, depot, base).
    actual = chain(sites, direct_first)
    assert actual[1, 0, 0] / actual[0, 0, 0] == pytest.approx(2)
    assert actual[1, 1, 0] / actual[0, 1, 0] == pytest.approx(7 / 3)
    assert "points off" in product_form.solve(network_of(sites)).notes[0]


def test_on_a_line_it_is_the_real_system_whatever_the_lead_times():
    sites = [Site(None, 2, 0, 2), Site(0, 1, 0), Site(1, 2, 1, 0.5)]
    keys = document(sites)
    for site in keys["warehouses"].values():
        site["lead_time"] = constant(site["lead_time"])
        site["costs"] = {"replenishment": 3, "order": 2}
    scenario = sparesim.Scenario.from_dict(keys)
    result = sparesim.evaluate(scenario, "product-form")
    assert not any("points off" in note for note in result.notes)
    assert_agrees(sparesim.simulate(scenario, seed=1), result)


def test_a_heavy_load_on_one_depot_does_not_underflow():
    """With instant returns and an ample root, the depot's group is one Erlang loss queue."""
    sites = [Site(None, 200, 0, 1e-4), Site(0, 50, 0), Site(1, 100, 9e4, 0), Site(1, 100, 1e4, 0)]
    on_their_way = 1e5 * (1 - erlang_loss(250, 1e5))
    assert tally_of(sites).owed_below[1] == pytest.approx(on_their_way - 50, abs=1e-6)


def test_several_roots_are_separate_trees():
    second = [Site(None, 2, 0), Site(0, 1, 1), Site(0, 1, 2)]
    both = tally_of([*FORK, Site(None, 2, 0), Site(5, 1, 1), Site(5, 1, 2), Site(None, 2, 1)])
    assert both.served[:5] == pytest.approx(tally_of(FORK).served)
    assert both.served[5:8] == pytest.approx(tally_of(second).served)
    assert both.served[8, 0, EMERGENCY] == pytest.approx(erlang_loss(2, 1))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.integers(0, 4), min_size=6, max_size=6), min_size=2, max_size=4))
def test_many_stock_vectors_give_what_each_gives_alone(vectors):
    network = network_of(FOUR_LEVELS)
    together = product_form.tally(network, np.array(vectors))
    for i, stock in enumerate(vectors):
        alone = product_form.tally(network, np.array(stock))
        assert together.served[i] == pytest.approx(alone.served)
        assert together.on_hand[i] == pytest.approx(alone.on_hand)
        assert alone.served.sum(-1) == pytest.approx(network.demand)


def changed(site, keys):
    changed_document = document([*FORK, Site(None, 1, 1)])
    changed_document["warehouses"][site] |= keys
    return Network(sparesim.Scenario.from_dict(changed_document))


@pytest.mark.parametrize(
    ("site", "keys", "reason"),
    [
        ("S2", {"repair": {"share": 0.5, "lead_time": 1}}, "repair on the spot"),
        ("S2", {"ask": ["S3"]}, "do not ask all the others"),
        ("S1", {"demand": 1, "ask": []}, "do not ask all the others"),
        ("S5", {"ask": ["S2"]}, "different roots"),
        ("S1", {"stock": 600}, "500 units"),
    ],
)
def test_refusals(site, keys, reason):
    assert reason in product_form.METHOD.refusal(changed(site, keys))


@pytest.mark.parametrize(
    ("site", "keys", "reason"),
    [("S1", {"replenish": "at_once"}, "at_once"), ("S4", {"ask": ["S2", "S3"]}, "leave out")],
)
def test_notes(site, keys, reason):
    assert not product_form.METHOD.broken_assumptions(changed(site, {}))
    (note,) = product_form.METHOD.broken_assumptions(changed(site, keys))
    assert reason in note
