"""The two engines are twins, and follow the documented rules."""

import numpy as np
import pandas as pd
import pytest
from helpers import LEAD_TIMES, assert_agrees, assert_same, constant, documents, ring, single
from hypothesis import given, settings
from hypothesis import strategies as st

import sparesim
from scenarios.model.routes import BACKORDER, EMERGENCY, LOCAL
from scenarios.network import Network
from sim import draws
from sim.compiled import plain
from sim.estimation.replication import MAIN, Simulator
from sim.estimation.settings import ENGINES
from sim.source import UNIFORM
from sparesim import InputError, Scenario

SHORT = {"replications": 2, "demands": 500, "warm_up": 5}
TEN = SHORT | {"replications": 10}


def totals(scenario, engine, seed=0, end=120.0):
    simulator = Simulator(Network(scenario), seed, engine)
    run = simulator.start(MAIN, 0)
    simulator.totals(*run, end / 3)
    return simulator.totals(*run, end)


@settings(max_examples=250)
@given(documents(), st.integers(0, 1000))
def test_both_engines_serve_the_same_demands_by_the_same_routes(document, seed):
    assert_twins(Scenario.from_dict(document), seed)


@settings(max_examples=50)
@given(documents(markov=True, central=False), LEAD_TIMES, st.integers(0, 1000))
def test_so_does_the_shortcut_for_plain_networks(document, lead_time, seed):
    changes = {"defaults": {"repair_servers": None}, "warehouses": {"A": {"lead_time": lead_time}}}
    scenario = Scenario.from_dict(document).replace(sourcing={"rule": "ordered"}, **changes)
    assert plain.suits(Network(scenario))
    assert_twins(scenario, seed)
    pilots = [sparesim.simulate(scenario, replications=2, demands=1).warm_up]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain, "MAX_STOCK", -1)
        assert [sparesim.simulate(scenario, replications=2, demands=1).warm_up] == pilots


@pytest.mark.parametrize("mode", ["at_once", "on_return"])
@pytest.mark.parametrize("lead_time", [1, constant(1)])
def test_and_so_do_pipelines_that_outgrow_their_room(mode, lead_time):
    top = {"central": {"stock": 9, "lead_time": lead_time, "repair_servers": 3, "replenish": mode}}
    keys = {"stockout": "backorder", "repair_servers": 1, "demand_size": 1.5}
    assert_twins(ring([5, 70], [4, 60], lead_time, top=top, **keys), 1)


def assert_twins(scenario, seed):
    compiled, reference = (totals(scenario, engine, seed) for engine in ENGINES)
    for counts in (
        "served",
        "lent",
        "late",
        "orders",
        "repairs",
        "sent_direct",
        "moved",
        "shipments",
    ):
        np.testing.assert_array_equal(getattr(compiled, counts), getattr(reference, counts))
    for times in ("backorders", "owed_below", "on_hand", "owned", "lead_luck", "empty", "expected"):
        np.testing.assert_allclose(getattr(compiled, times), getattr(reference, times), atol=1e-7)


def scripted(scenario, engine, times, streams=None, units=None, end=10.0, pick=1.0):
    """Serve demands at given times, each with the mean lead time, from full shelves."""
    simulator = Simulator(Network(scenario), 0, engine)
    simulator.source.starting_stock = lambda uniform: simulator.network.stock
    model, _ = simulator.start(MAIN, 0)
    count = len(times)
    streams, units = np.array(streams or [0] * count), np.array(units or [1] * count)
    lead = np.ones((len(simulator.source.shapes), count))
    lead[[shape is UNIFORM for shape in simulator.source.shapes]] = pick  # decides what is repaired
    model.run(
        draws.Block(
            0, count, np.array(times, float), streams, units, np.zeros(count), lead, np.zeros(count)
        )
    )
    return model.totals(end)


@pytest.mark.parametrize("engine", ENGINES)
class TestStepByStep:
    def test_a_part_that_arrives_with_a_demand_serves_it(self, engine):
        served = scripted(single(1, 1, constant(2)), engine, [1, 3, 4.999]).served[0, 0]
        assert (served[LOCAL], served[EMERGENCY]) == (2, 1)

    def test_open_backorders_count_up_to_the_end(self, engine):
        tally = scripted(single(0, 1, constant(4), stockout="backorder"), engine, [1, 9])
        assert tally.served[0, 0, BACKORDER] == 2
        assert tally.backorders[0, 0] == 4 + 1

    def test_one_server_repairs_in_turn(self, engine):
        scenario = single(2, 1, constant(3), repair_servers=1)
        # Back at 4 and 7. On hand: 2 until 1, 1 until 2, 1 from 4, 2 from 7.
        assert scripted(scenario, engine, [1, 2]).on_hand[0] == 2 + 1 + 3 + 6

    def test_a_critical_level_lets_a_later_premium_backorder_go_first(self, engine):
        top = {"classes": ["high", "low"]}
        scenario = single(1, {"high": 1}, constant(3), top, critical_level=1, stockout="backorder")
        # High takes the part at 1; low waits from 2, high from 3. Parts arrive at 4, 5 and 6.
        tally = scripted(scenario, engine, [1, 2, 3], [0, 1, 0])
        assert tally.backorders[0].tolist() == [4 - 3, 6 - 2]

    @pytest.mark.parametrize(("mode", "back"), [("at_once", 1 + 5 + 2), ("on_return", 1 + 2 + 5)])
    def test_an_empty_centre_delays_by_its_lead_time(self, engine, mode, back):
        central = {"stock": 0, "lead_time": constant(5), "replenish": mode}
        tally = scripted(single(1, 1, constant(2), {"central": central}), engine, [1])
        assert (tally.on_hand[0], tally.owed_below[1]) == (1 + 10 - back, 5)


def test_stock_and_policy_do_not_change_the_demands():
    base = ring([1, 2, 3], [1, 2, 3])
    other = ring([4, 0, 1], [1, 2, 3], constant(3), top={"sourcing": {"rule": "random"}})
    one, two = (totals(scenario, "compiled").served for scenario in (base, other))
    assert one.sum(-1).tolist() == two.sum(-1).tolist()
    assert one.tolist() != two.tolist()


def test_the_size_of_a_block_changes_nothing(monkeypatch):
    before = totals(sparesim.load("europe"), "compiled", end=5000)
    monkeypatch.setattr(draws, "BLOCK", 7)
    after = totals(sparesim.load("europe"), "compiled", end=5000)
    assert all(np.array_equal(*pair) for pair in zip(before, after, strict=True))


def test_identical_warehouses_see_different_demands(tmp_path):
    sparesim.simulate(ring([1, 1], [1, 1], asks=0), seed=0, trace=tmp_path / "log.csv", **SHORT)
    log = pd.read_csv(tmp_path / "log.csv").query("event in ['local', 'emergency']")
    one, two = (set(log.time[log.warehouse == name]) for name in ("W1", "W2"))
    assert min(len(one), len(two)) > 200
    assert not one & two


def test_a_thousand_replications_are_a_thousand_runs():
    simulator = Simulator(Network(single(2, 1, 1)), 0)
    assert len({simulator.replicate(n, 1, 30).tally.on_hand[0] for n in range(1000)}) == 1000


@pytest.mark.parametrize(("engine", "demands"), [("compiled", 20_000), ("simpy", 25_000)])
def test_results_do_not_depend_on_workers(engine, demands):
    arguments = {"replications": 4, "demands": demands}
    one = sparesim.simulate("two-echelon", workers=1, **arguments)
    assert_same(one, sparesim.simulate("two-echelon", workers=3, engine=engine, **arguments), 1e-10)


def test_the_trace_accounts_for_every_part(tmp_path):
    sparesim.simulate("hold-back", trace=tmp_path / "log.csv", **SHORT)
    log = pd.read_csv(tmp_path / "log.csv")
    assert log.time.is_monotonic_increasing
    units = log.groupby("event").units.sum()
    assert units["order"] == units["local"] + units["lateral"]
    assert log[(log.event == "lateral") & (log.partner == "A")].size


class TestOwnRule:
    def test_it_can_restate_a_hold_back_level(self, counted_routes):
        def keep_one(request):
            other = "W2" if request.warehouse == "W1" else "W1"
            if request.on_hand[request.warehouse]:
                return None
            return other if request.on_hand[other] > 1 else "emergency"

        run = sparesim.simulate(ring([2, 3], [1, 2]), rule=keep_one, **SHORT)
        assert run.engine == "simpy"
        assert_same(run, sparesim.simulate(ring([2, 3], [1, 2], hold_back=1), **SHORT))

    def test_a_route_that_only_the_rule_uses_gets_an_interval(self):
        run = sparesim.simulate(single(0, 1, 1), rule=lambda request: "backorder", **TEN)
        assert_agrees(run, sparesim.evaluate(single(0, 1, 1, stockout="backorder"), "selective"))

    @pytest.mark.parametrize(("answer", "message"), [("W2", "nothing on hand"), ("X", "one of")])
    def test_an_impossible_choice_is_named(self, answer, message):
        with pytest.raises(InputError, match=message):
            sparesim.simulate(ring([1, 0], [1, 1]), rule=lambda request: answer, **SHORT)
