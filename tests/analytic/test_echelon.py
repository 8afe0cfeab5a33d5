"""One level of sites, against closed forms, Markov chains and its own books."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sparesim
from analytic.numerics.echelon.solving import Echelon
from scenarios.measures.tally import total_by
from scenarios.network import Network

CLASSES = ["premium", "standard"]
PAIRS = {"distribution": "empirical", "values": [2], "weights": [1]}


def ring(stocks, demands, lenders=0, top=None, **keys):
    """Sites that each ask the next few, with a lead time of 1."""
    count = len(stocks)
    warehouses = {}
    for site in range(count):
        ask = [f"w{(site + step + 1) % count}" for step in range(lenders)]
        own = {"stock": stocks[site], "demand": demands[site], "lead_time": 1, "ask": ask}
        warehouses[f"w{site}"] = own | keys
    return Network(sparesim.load({"warehouses": warehouses} | (top or {})))


def solve(network, **options):
    found = Echelon(network).solve(network.lead_time, **options)
    assert found.converged
    return found


def borrowed(network, found):
    return total_by(network.asker, found.lent, network.size)


def erlang_loss(stock, load):
    return stats.poisson.pmf(stock, load) / stats.poisson.cdf(stock, load)


def worst_error(network, found):
    """The mean over the sites of the worst share's distance from the exact chain."""
    exact = sparesim.evaluate(network.scenario, "exact")
    ours = {"fill_rate": found.fill, "lateral_fraction": borrowed(network, found)}
    errors = [
        [abs(shares[site, 0] - exact.value(metric, name)) for metric, shares in ours.items()]
        for site, name in enumerate(network.names)
    ]
    return np.max(errors, 1).mean()


@pytest.mark.parametrize(("stock", "load"), [(0, 2), (3, 2), (2, 50), (5000, 4950), (3000, 6000)])
def test_a_lone_site_with_emergencies_is_an_erlang_loss_system(stock, load):
    loss = 1.0
    for servers in range(1, stock + 1):
        loss = load * loss / (servers + load * loss)
    found = solve(ring([stock], [load]))
    assert found.fill[0, 0] == pytest.approx(1 - loss, abs=1e-9)
    assert found.on_hand[0] == pytest.approx(stock - load * (1 - loss), abs=1e-6)


@pytest.mark.parametrize(("stock", "load"), [(0, 3), (7, 6), (3100, 3000), (10, 900)])
def test_logarithmic_sizes_give_a_negative_binomial_pipeline(stock, load):
    size = {"distribution": "logarithmic", "mean": 3}
    network = ring([stock], [load], demand_size=size, stockout="backorder")
    success = 1 / network.sizes.variance_to_mean[0]
    level = np.arange(6000)
    chance = stats.nbinom.pmf(level, load * success / (1 - success), success)
    found = solve(network)
    assert found.backorders[0, 0] == pytest.approx(chance @ np.maximum(level - stock, 0), rel=1e-5)
    assert found.on_hand[0] == pytest.approx(chance @ np.maximum(stock - level, 0), abs=1e-4)


@pytest.mark.parametrize("lenders", [0, 1])
def test_demand_in_pairs_for_even_stock_is_single_demand_doubled(lenders):
    single = solve(ring([2, 3, 1], [2, 2, 1], lenders, stockout="backorder"))
    pairs = solve(ring([4, 6, 2], [4, 4, 2], lenders, stockout="backorder", demand_size=PAIRS))
    assert pairs.fill == pytest.approx(single.fill, abs=1e-3)
    assert pairs.lent == pytest.approx(single.lent, abs=1e-3)
    assert pairs.backorders == pytest.approx(2 * single.backorders, rel=1e-2)


def test_rationed_backorders_match_their_markov_chain():
    stock = 4
    reserve = 2
    most = 22
    # A state is (units owed to the standard class, units that premium demand took or waits for).
    states = [state for state in itertools.product(range(most), repeat=2) if sum(state) < most]
    states = [(owed, taken) for owed, taken in states if not owed or taken >= stock - reserve]
    number = {state: index for index, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for (owed, taken), index in number.items():
        standard = (owed, taken + 1) if taken < stock - reserve else (owed + 1, taken)
        back = (owed - 1, taken) if owed and taken == stock - reserve else (owed, taken - 1)
        for target, rate in [((owed, taken + 1), 1.5), (standard, 2), (back, owed + taken)]:
            if target in number:
                rates[index, number[target]] += rate
    balance = (rates - np.diag(rates.sum(1))).T
    balance[0] = 1
    chance = np.linalg.solve(balance, np.eye(len(states))[0])
    owed, taken = np.array(states).T

    demand = {"premium": 1.5, "standard": 2}
    keys = {"critical_level": reserve, "stockout": "backorder"}
    found = solve(ring([stock], [demand], top={"classes": CLASSES}, **keys))
    fill = [chance @ (taken < stock), chance @ (taken < stock - reserve)]
    assert found.fill[0] == pytest.approx(fill, abs=1e-6)
    backorders = [chance @ np.maximum(taken - stock, 0), chance @ owed]
    assert found.backorders[0] == pytest.approx(backorders, abs=1e-6)


@pytest.mark.parametrize(
    ("lenders", "keys"),
    [
        (1, {}),
        (2, {}),
        (3, {}),
        (3, {"hold_back": 1}),
        (3, {"top": {"sourcing": {"rule": "random"}}}),
        (3, {"top": {"sourcing": {"rule": "most_stock"}}}),
        (3, {"top": {"sourcing": {"rule": "fewest_orders"}}}),
    ],
)
def test_dependence_brings_the_shares_close_to_the_exact_chain(lenders, keys):
    network = ring([2, 3, 4, 3], [1.5, 2, 3, 1.5], lenders, **keys)
    error = worst_error(network, solve(network))
    assert error < 0.01
    assert error < worst_error(network, solve(network, correlated=False)) / 2


def test_a_class_that_takes_emergencies_is_never_owed_a_lump():
    keys = {"stockout": {"premium": "emergency", "standard": "backorder"}, "demand_size": 2}
    demand = {"premium": 2, "standard": 1}
    found = solve(ring([1], [demand], top={"classes": CLASSES}, critical_level=1, **keys))
    outstanding = found.outstanding[0] @ np.arange(found.outstanding.shape[1])
    assert found.backorders[0] == pytest.approx([0, outstanding - 1 + found.on_hand[0]])


def test_a_complete_pool_loses_what_one_warehouse_would():
    network = ring([2] * 10, [1.4] * 10, lenders=9)
    found = solve(network)
    lost = 1 - found.fill - borrowed(network, found)
    assert lost == pytest.approx(erlang_loss(20, 14), rel=1e-3)


def test_laterals_work_with_stock_in_the_thousands():
    network = ring([2020, 1530, 3010], [2000, 1500, 3000], lenders=2)
    found = solve(network)
    lost = 1 - found.fill - borrowed(network, found)
    assert lost == pytest.approx(erlang_loss(6560, 6500), rel=1e-2)


def test_a_pool_with_far_more_stock_than_it_needs_takes_no_room():
    found = solve(ring([1, 1_000_000], [1, 1], lenders=1))
    assert found.outstanding.shape[1] < 50
    assert found.lent[0, 0] == pytest.approx(erlang_loss(1, 1), abs=1e-5)


def test_direct_shipments_that_come_first_leave_less_for_the_lenders():
    central = {"central": {"stock": 1, "lead_time": 1}}
    lent = {}
    for order in (["central", "lateral"], ["lateral", "central"]):
        network = ring([0, 90], [1, 1], lenders=1, top=central | {"sourcing": {"order": order}})
        found = solve(network, direct=np.full(network.size, 0.25))
        site = network.number["w0"]
        lent[order[0]] = borrowed(network, found)[site, 0]
        assert found.direct[site, 0] == pytest.approx(1 - lent[order[0]])
    assert lent == pytest.approx({"central": 0.75, "lateral": 1})


def test_a_start_changes_only_the_way_to_the_solution():
    network = ring([2, 3, 4], [3, 2, 3], lenders=1, stockout="backorder", demand_size=2)
    start = Echelon(network).solve(network.lead_time * 3)
    assert solve(network, start=start).lent == pytest.approx(solve(network).lent, abs=1e-4)


@st.composite
def mixed_networks(draw):
    def one_of(*values):
        return draw(st.sampled_from(values))

    names = [f"w{site}" for site in range(draw(st.integers(2, 4)))]
    warehouses = {}
    for name in names:
        stock = one_of(0, 1, 2, 5)
        others = st.sampled_from([other for other in names if other != name])
        warehouses[name] = {
            "stock": stock,
            "demand": {"premium": one_of(0.5, 0, 2), "standard": one_of(1, 0, 3)},
            "demand_size": one_of(1, 2, PAIRS),
            "lead_time": 1,
            "stockout": {group: one_of("emergency", "backorder") for group in CLASSES},
            "critical_level": min(one_of(0, 0, 1, 2), stock),
            "hold_back": min(one_of(0, 0, 1), stock),
            "ask": draw(st.lists(others, unique=True)),
        }
    warehouses["w0"]["demand"]["premium"] = 1
    sourcing = {
        "rule": one_of("ordered", "random", "most_stock", "fewest_orders"),
        "lateral_classes": one_of(CLASSES, CLASSES[:1]),
    }
    document = {"classes": CLASSES, "warehouses": warehouses, "sourcing": sourcing}
    time = np.array([one_of(1.0, 0.0, 0.2, 3.0) for _ in names])
    direct = np.array([one_of(0.0, 0.0, 0.4, 1.0) for _ in names])
    return Network(sparesim.load(document)), time, direct


@settings(max_examples=40, deadline=None, derandomize=True)
@given(mixed_networks(), st.booleans())
def test_the_books_balance(case, correlated):
    network, time, direct = case
    found = Echelon(network).solve(time, direct, correlated)
    assert found.converged
    shares = np.array([found.fill, found.direct, found.backordered, borrowed(network, found)])
    assert shares.min() >= 0
    assert shares.sum(0).max() <= 1 + 1e-9
    assert shares.sum(0)[network.backorders] == pytest.approx(1)

    loans = total_by(network.lender, found.lent * network.demand[network.asker], network.size)
    given_out = (network.demand * (found.fill + found.backordered) + loans).sum(1)
    ordered = found.orders @ np.arange(found.orders.shape[1])
    assert ordered == pytest.approx(given_out, abs=1e-3)
    outstanding = network.stock - found.on_hand + found.backorders.sum(1)
    assert outstanding == pytest.approx(ordered * time, abs=1e-3)
