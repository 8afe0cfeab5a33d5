"""`optimize` with a history: pooling, the backtest and the allowance."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import constant, single
from histories import drawn_totals, wide

import sparesim
from analytic import fit, pooling
from sparesim import InputError
from sparesim._api.optimize import load_for_planning
from validation.planning import demand
from validation.planning.demand.backtest import search

STORE = {
    "time_unit": "month",
    "holding_rate": 0.25,
    "targets": {"fill_rate": 0.9},
    "warehouses": {"Store": {"lead_time": constant(1), "stockout": "backorder"}},
}
ITEMS = 16
PRICES = np.geomspace(10, 300, ITEMS)


@pytest.fixture(autouse=True)
def short_replays(monkeypatch):
    monkeypatch.setattr("validation.replaying.records.SHORT_LIST", 0)
    monkeypatch.setattr("validation.replaying.records.SHARED_PROMISE_DEMANDS", 200_000)
    monkeypatch.setattr("validation.replaying.running.ITEM_REPLICATIONS", 0)


def history(units, periods=60, seed=0):
    return wide(drawn_totals(units, np.full(ITEMS, 2.0), periods, seed), price=PRICES)


def planned(past, scenario=STORE, **options):
    return sparesim.optimize(scenario, history=past, verify=False, **options)


def test_on_histories_from_the_model_the_allowance_is_near_nothing():
    plans = [planned(history(np.full(ITEMS, 6.0), seed=seed)) for seed in range(3)]
    extra = [plan.backtest.extra_investment / plan.investment for plan in plans]
    assert np.median(extra) == 0
    assert np.mean(extra) < 0.05


def test_where_demand_comes_in_spells_it_makes_the_plan_hold_on_periods_it_has_not_seen():
    """A rate lasts for four months, so a lead time varies more than single months suggest."""
    items = 50
    rates = np.random.default_rng(0).gamma(2, 5, (items, 21)).repeat(4, axis=1)
    past = wide(
        drawn_totals(rates, np.ones(items), 84, seed=0),
        price=np.linspace(15, 25, items),
        lead_time=3,
    )
    plan = planned(past, end="2024")
    plain = sparesim.optimize(STORE, parts=sparesim.fit(past, end="2024").table, verify=False)
    with_it, without = (
        sparesim.replay(own.scenario, past, start="2025").by_item for own in (plan, plain)
    )
    assert abs(errors_past_target(with_it)) < 2.5
    assert errors_past_target(without) > 4
    row = plan.backtest.table.iloc[0]
    assert row.delivered < row.promised - 0.02
    assert row.delivered_with_allowance > row.delivered + 0.02
    assert (plan.backtest.first_period, plan.backtest.last_period) == ("2024-01", "2024-12")
    assert plan.backtest.extra_investment == pytest.approx(
        plan.investment - plain.investment, rel=0.05
    )
    assert "That allowance costs" in " ".join(plan.to_text().split())
    assert json.loads(plan.to_text("json"))["allowance"] == plan.backtest.allowance
    assert pickle.loads(pickle.dumps(plan)).backtest.allowance == plan.backtest.allowance


def errors_past_target(by_item):
    """By how many standard errors more units were unfilled than the target allows."""
    excess = by_item.unfilled - 0.1 * by_item.demanded
    return excess.mean() / excess.sem()


def test_one_item_takes_its_demand_from_the_history():
    totals = drawn_totals([6.0], [1.0], 48, seed=0)
    top = {"time_unit": "month", "targets": {"fill_rate": 0.9}}
    plan = planned(wide(totals), single(0, 99, 1, top, costs={"holding": 1, "emergency": 1}))
    assert plan.scenario.warehouses["A"].total_demand == pytest.approx(totals.mean(), rel=0.01)
    assert not plan.scenario.items


def test_a_ledger_by_plant_is_planned_on_a_depot_and_the_plan_replays(cli, tmp_path):
    network = {
        "holding_rate": 0.25,
        "targets": {"fill_rate": 0.9},
        "central": {"lead_time": 30},
        "defaults": {"lead_time": 3, "stockout": "backorder", "stock": 0, "demand": 1},
        "warehouses": {"North": {}, "South": {}},
    }
    (tmp_path / "network.json").write_text(json.dumps(network))
    rng = np.random.default_rng(0)
    columns = {
        "item": rng.choice(["a", "b", "c"], 400),
        "plant": rng.choice(["North", "South"], 400, p=[0.8, 0.2]),
        "date": pd.Timestamp("2023-01-01") + pd.to_timedelta(rng.integers(0, 731, 400), "D"),
        "quantity": 1,
        "price": 50,
    }
    pd.DataFrame(columns).to_csv(tmp_path / "ledger.csv", index=False)
    status, output, _ = cli("optimize", "network.json", "--history", "ledger.csv", "--no-verify")
    assert status == 0
    assert "Backtest on 2024-05-0" in output
    plan = sparesim.load("network.json", parts="plan.csv")
    north = sum(item.warehouses["North"].total_demand for item in plan.items.values())
    assert north * 731 == pytest.approx((columns["plant"] == "North").sum(), rel=0.02)
    status, output, _ = cli("replay", "network.json", "ledger.csv", "--parts", "plan.csv")
    assert status == 0
    assert "Targets met" in output


def test_an_item_without_demand_in_the_history_keeps_the_lists():
    parts = pd.DataFrame({"item": ["p0", "p1", "new"], "demand": [99, 2, 3], "price": 10})
    plan = planned(history(np.where(np.arange(ITEMS) == 1, 0, 6.0)), parts=parts)
    rates = {
        name: item.warehouses["Store"].total_demand for name, item in plan.scenario.items.items()
    }
    assert rates == {"p0": pytest.approx(6, rel=0.3), "p1": 2, "new": 3}
    assert "only in the history, and left out: 14 of its items" in str(plan.notes)


@pytest.mark.parametrize(
    ("past", "options", "message"),
    [
        (wide(np.ones((2, 11))), {}, "has 11 periods, and a backtest needs at least 12"),
        (
            wide(np.eye(2, 24)),
            {"end": "2021-12"},
            "no item has demand both before and from 2021-05",
        ),
        (None, {"start": "2020"}, "start: says how to read a history, but none is given"),
    ],
)
def test_too_short_a_history_gets_a_clear_message(past, options, message):
    with pytest.raises(InputError, match=message):
        planned(past, **options)


def test_the_historys_lead_time_is_the_central_warehouses_if_only_that_has_none():
    scenario = {"central": {}, "warehouses": {"A": {"lead_time": 2}}}
    given, _ = load_for_planning(scenario, wide(np.ones((2, 12)), lead_time=90), {})
    item = given.items["p0"]
    assert (item.central.lead_time.mean, item.warehouses["A"].lead_time.mean) == (90, 2)


def test_normal_demand_under_review_gets_its_deviation_from_the_history():
    review = {"review": {"period": "7 days", "day": "1 day", "demand": "normal"}}
    scenario = STORE | review | {"time_unit": "day"}
    past = wide(drawn_totals([90.0, 90.0], [2.0, 2.0], 48, seed=0), price=10)
    given, recorded = load_for_planning(scenario, past, {})
    expected = demand.estimate(given, recorded.history, recorded.matched)
    site = demand.with_demand(given, expected, 1.0).items["p0"].warehouses["Store"]
    assert site.deviation == pytest.approx(np.sqrt(3 * 3), rel=0.25)


@pytest.mark.parametrize(
    ("over_promise", "low", "high", "holds"),
    [
        (lambda allowance: 1.4 * allowance**-0.5, 1.75, 2.2, True),
        (lambda allowance: 3.2 * np.exp(-((allowance - 1) ** 2) / 3), 2.8, 3.0, True),
        (lambda allowance: 2 * allowance**-2, 1.38, 1.46, True),
        (lambda allowance: 9.9 - allowance / 20, 1, 1, False),
        (lambda allowance: 0.8 / allowance, 0.75, 0.85, True),
    ],
    ids=["gentle", "steep", "overshot", "hopeless", "too much"],
)
def test_the_search_finds_the_least_allowance(over_promise, low, high, holds):
    found = search(over_promise)
    assert low <= found.allowance <= high
    assert (found.factor < 1.05) == holds


def pool(totals, prices):
    return pooling.pool(totals, None, pooling.weights(totals, None, months=1), prices)


def slow_items(seed, count=2_000):
    rng = np.random.default_rng(seed)
    prices = np.exp(rng.normal(3, 2, count))
    sizes = 1 + np.exp(2.5 - 0.4 * np.log(prices) + rng.normal(0, 0.6, count))
    rates = sizes * rng.gamma(6, 0.02, count)
    return prices, sizes, rates, drawn_totals(rates, sizes, 48, seed).astype(float)


def test_pooling_comes_nearer_to_the_true_rates_and_sizes():
    prices, sizes, rates, totals = slow_items(0)
    own = fit.fit(totals)
    pooled = pool(totals, prices)
    seen = totals.any(1)

    def error(found, truth):
        return np.mean(np.log(found[seen] / truth[seen]) ** 2)

    assert error(pooled.mean, rates) < 0.7 * error(own.mean, rates)
    assert error(pooled.size, sizes) < 0.7 * error(own.size, sizes)
    assert pooled.mean.sum() == pytest.approx(rates.sum(), rel=0.05)


def test_items_with_many_orders_keep_sizes_that_differ_from_the_others():
    """About 50 orders tell a size to within 14%, and the others' sizes tell next to nothing."""
    sizes = np.tile([2.0, 20.0], 20)
    totals = drawn_totals(sizes / 4, sizes, 200, seed=0).astype(float)
    pooled = pool(totals, np.ones(40))
    assert pooled.size.reshape(20, 2).mean(0) == pytest.approx([2, 20], rel=0.15)


def test_fast_items_and_short_lists_keep_their_own_figures():
    prices, _, _, totals = slow_items(1, count=100)
    totals[0] = np.arange(48) + 1
    flat = np.ones(totals.shape)
    assert pooling.pool(totals, None, flat, prices).size[0] == pytest.approx(
        fit.fit(totals).size[0]
    )
    few = pooling.pool(totals[:10], None, flat[:10], prices[:10])
    np.testing.assert_allclose(few.mean, totals[:10].mean(1))


def test_unused_items_get_the_rate_that_such_items_have():
    rng = np.random.default_rng(0)
    rates = rng.gamma(1, 0.03, 4_000)
    totals = drawn_totals(rates, np.ones(4_000), 24, seed=0).astype(float)
    unused = ~totals.any(1)
    found = pool(totals, np.ones(4_000)).mean[unused]
    assert found.mean() == pytest.approx(rates[unused].mean(), rel=0.15)


def test_a_bulk_item_keeps_its_size_and_leaves_the_others_theirs():
    totals = drawn_totals(np.full(40, 0.1), np.ones(40), 36, seed=0).astype(float)
    bulk = np.where(np.arange(36) % 12 == 0, 5_000.0, 0.0)
    alone = pool(totals, np.ones(40))
    beside = pool(np.vstack([totals, bulk]), np.ones(41))
    np.testing.assert_allclose(beside.mean[:40], alone.mean, rtol=0.1)
    assert beside.size[40] == pytest.approx(5_000, rel=0.1)


@pytest.mark.parametrize(("before", "within"), [(20, 0.05), (0, 0.1), (60, 0.35)])
def test_the_rate_follows_the_last_year(before, within):
    """Steady items, new ones, and those whose use has fallen to a third."""
    rates = np.tile(np.where(np.arange(48) < 30, before, 20), (30, 1))
    totals = drawn_totals(rates, np.ones(30), 48, seed=0).astype(float)
    assert pool(totals, np.ones(30)).mean.mean() == pytest.approx(20, rel=within)


def test_shares_are_pooled_only_if_items_are_needed_everywhere():
    rng = np.random.default_rng(0)
    everywhere = rng.multinomial(3, [0.7, 0.3], 500).astype(float)
    at_one_place = 3.0 * rng.multinomial(1, [0.7, 0.3], 500)
    is_open = np.ones(2, bool)
    assert (
        np.abs(pooling.pooled_shares(everywhere, np.ones(500), is_open) - [0.7, 0.3]).max() < 0.15
    )
    kept = pooling.pooled_shares(at_one_place, np.ones(500), is_open)
    np.testing.assert_allclose(kept, at_one_place / 3, atol=0.01)


def test_a_closed_place_gets_a_share_only_of_the_items_that_it_asked_for():
    units = np.random.default_rng(0).multinomial(3, [0.7, 0.3], 100).astype(float)
    shares = pooling.pooled_shares(units, np.ones(100), is_open=np.array([True, False]))
    np.testing.assert_array_equal(shares[:, 1] > 0, units[:, 1] > 0)


def test_a_few_bulk_orders_earn_no_saving_and_a_wide_range():
    """A year has three of them, and one that finds the shelf short costs a third of the units."""
    totals = drawn_totals(np.full(27, 0.3), np.ones(27), 48, seed=0)
    totals[0] = np.where(np.arange(48) % 4 == 0, 500, 0)
    found = planned(wide(totals, price=10)).backtest
    assert found.allowance >= 1
    assert found.table.low[0] < 0.8


def test_an_item_is_dead_after_a_year_but_not_after_a_season():
    totals = np.where(np.arange(48) < [[24], [40]], 8.0, 0.0)
    dead, resting = pool(totals, np.ones(2)).mean
    assert dead < 0.05
    assert resting > 2


def test_new_items_that_nothing_can_make_up_for_do_not_multiply_the_others_stock():
    """Three a month need six units for 90%, and seven for 95%."""
    rates = np.full((20, 48), 3.0)
    rates[:6, :36] = 0
    plan = planned(wide(drawn_totals(rates, np.ones(20), 48, seed=0), price=10))
    assert plan.stock.after.mean() < 9
    assert not plan.backtest.holds
