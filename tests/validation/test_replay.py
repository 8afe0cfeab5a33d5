"""`replay` against histories worked by hand, the other engine, and `simulate`."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import HOSTILE, assert_same, constant, documents, single
from histories import drawn_totals, wide
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gammaln, softmax
from scipy.stats import betabinom, poisson

import sparesim
from scenarios.measures.tally import stacked
from scenarios.network import Network
from scenarios.stock_points import StockPoints
from sim import orders, recorded
from sim.agenda import Agenda
from sim.estimation import replay
from sparesim import InputError, Scenario

SHELF = single(2, 0.1, constant(10), stockout="backorder")
WINDOW = {"start": "2025-01", "end": "2025-02"}


def ledger(*rows, columns=("item", "date", "quantity")):
    return pd.DataFrame(rows, columns=list(columns))


PUMP = ledger(
    ("pump", "2025-01-02", 1),
    ("pump", "2025-01-05", 2),
    ("pump", "2025-01-09", 1),
    ("pump", "2025-02-01", 3),
)


@pytest.fixture(autouse=True)
def short_promises(monkeypatch):
    monkeypatch.setattr("sim.estimation.precision.USUAL_PRECISION", 0.05)
    monkeypatch.setattr("sim.estimation.experiment.DEMANDS", 500)
    monkeypatch.setattr("validation.replaying.item_task.PROMISE_DEMANDS", 300)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_history_worked_by_hand(engine):
    """One unit of 5 January waits 7 days, that of the 9th 6 days, and one of 1 February 10."""
    result = sparesim.replay(SHELF, PUMP, engine=engine, replications=3, **WINDOW)
    # From noon to noon: two parts for 1.5 days, one for 3, and so on.
    part_days = 2 * 1.5 + 1 * 3 + 1 * 4 + 2 * 13 + 2 * 17.5
    by_hand = {
        "fill_rate": 4 / 7,
        "waiting_time": 23 / 7,
        "backorders": 23 / 59,
        "on_hand": part_days / 59,
    }
    for metric, truth in by_hand.items():
        assert result.value(metric) == pytest.approx(truth, rel=1e-12)
        assert result.half_width(metric) == 0
    assert result.by_item[["demanded", "unfilled", "waited"]].iloc[0].tolist() == pytest.approx(
        [7, 3, 23]
    )


def test_the_same_by_period():
    table = sparesim.replay(SHELF, PUMP, period="month", **WINDOW).by_period
    totals = table[table.warehouse == "all"].set_index(["metric", "period"])
    assert totals.value["fill_rate"].to_dict() == {
        "2025-01": 2 / 4,
        "2025-02": pytest.approx(2 / 3),
    }
    assert totals.value["waiting_time"].tolist() == pytest.approx([13 / 4, 10 / 3])
    assert totals.demanded["fill_rate"].tolist() == [4, 3]


def test_demand_before_the_start_only_fills_the_pipelines():
    result = sparesim.replay(SHELF, PUMP, start="2025-01-08", end="2025-01-31")
    assert result.by_item.demanded[0] == 1
    assert result.value("fill_rate") == 0


def test_full_shelves_at_the_start_are_owned_up_to():
    assert any("looks too good" in note for note in sparesim.replay(SHELF, PUMP, **WINDOW).notes)
    later = sparesim.replay(SHELF, PUMP, start="2025-01-20", end="2025-02")
    assert not any("looks too good" in note for note in later.notes)


def test_a_depot_and_a_lender_by_hand():
    """A's second unit is B's. B reorders first, so it has the depot's one part by 3 January."""
    scenario = {
        "central": {"stock": 1, "lead_time": constant(20)},
        "defaults": {"stock": 1, "demand": 0.1, "lead_time": constant(2), "stockout": "backorder"},
        "warehouses": {"A": {"ask": ["B"]}, "B": {}},
    }
    columns = ("item", "plant", "date", "quantity")
    rows = [("p", "a", "2025-01-01", 2), ("p", "B", "2025-01-06", 1)]
    result = sparesim.replay(scenario, ledger(*rows, columns=columns), **WINDOW)
    assert result.value("lateral_fraction", "A") == 0.5
    assert result.value("fill_rate", "B") == 1
    assert result.flows.value.tolist() == [0.5]


def record_of(items, network, seed):
    """Each item has two series of six totals, at any site with customers."""
    entries = 12 * items
    places = np.ones((2 * items, *network.demand.shape), bool) & network.faces_customers[:, None]
    return recorded.Record(
        first_series=np.arange(items + 1) * 2,
        first_entry=np.arange(2 * items + 1) * 6,
        places=places,
        splitting=np.tile([0.5, np.inf], items),
        begin=np.random.default_rng(seed).permutation(entries) % 12.0,
        length=np.ones(entries),
        units=np.random.default_rng(seed).integers(1, 7, entries),
    )


@given(documents(), st.integers(0, 100))
def test_both_engines_replay_alike_and_serve_every_unit(document, seed):
    scenario = Scenario.from_dict(document)
    (table,) = StockPoints.of(scenario)
    record = record_of(1, Network(scenario), seed)
    points = replay.ReplayedPoints(table, np.zeros(table.demand.shape), lambda _: scenario)
    agenda = Agenda(points.source, np.array([2.0, 5, 12]))
    found = {}
    for engine in ("compiled", "simpy"):
        draws = recorded.RecordedDraws(agenda, record, record.places * 1.0, [seed])
        found[engine] = stacked([r.by_period() for r in replay.replicate(points, draws, 2, engine)])
    for one, other in zip(found["compiled"], found["simpy"], strict=True):
        np.testing.assert_allclose(one, other, atol=1e-7)
    served = found["compiled"].served.sum((2, 3, 4, 5)) @ agenda.lengths
    assert served == pytest.approx([record.units[record.begin >= 2].sum()] * 2)


NETWORK = {
    "central": {"stock": 12, "lead_time": 12},
    "defaults": {"lead_time": 2, "stockout": "backorder", "ask": "all", "stock": 3},
    "warehouses": {"A": {"share": 2}, "B": {"share": 1}},
}


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("review", [{}, {"review": {"period": 3, "day": 1}}])
def test_on_monthly_totals_from_the_model_it_agrees_with_simulate(size, review):
    """The lead times are far shorter than a month, so it matters how a total is split."""
    items = 25
    totals = drawn_totals(np.full(items, 30.4), np.full(items, size), periods=60, seed=1)
    parts = pd.DataFrame(
        {"item": [f"p{k}" for k in range(items)], "demand": 1, "demand_size": size}
    )
    result = sparesim.replay(
        NETWORK | review, wide(totals), parts=parts, start="2020-04", replications=2
    )
    truth = sparesim.simulate(result.scenario.items["p0"], demands=20_000, replications=10)
    for metric in ("fill_rate", "lateral_fraction", "backorders"):
        by_item = np.array([result.value(metric, item=name) for name in parts["item"]])
        error = by_item.std(ddof=1) / np.sqrt(items) + truth.half_width(metric) / 2
        assert abs(by_item.mean() - truth.value(metric)) < 3.5 * error, metric
        assert error < 0.1 * truth.value(metric), "the history is too short to tell anything"


def test_a_total_is_split_as_the_model_would_have_made_it():
    """Against orders that are drawn forwards, and kept if they sum to 9."""
    rate, size, total = 1.5, 3.0, 9
    rng = np.random.default_rng(0)
    sizes = rng.geometric(1 / size, (200_000, 12))
    sizes[np.arange(12) >= poisson.rvs(rate, size=(200_000, 1), random_state=rng)] = 0
    kept = sizes[sizes.sum(1) == total]
    totals = np.full(20_000, total)
    splitting = orders.splitting(np.full(20_000, rate * size), np.full(20_000, size))
    counts = orders.counts(totals, splitting, rng.random(20_000))
    units = orders.sizes(totals, counts, rng.random(counts.sum()))
    assert (np.add.reduceat(units, np.cumsum(counts) - counts) == total).all()
    forwards = np.bincount(kept.ravel())[1:] / len(kept)
    np.testing.assert_allclose(np.bincount(units)[1:] / 20_000, forwards, atol=0.05)


@pytest.mark.parametrize(("total", "splitting"), [(2, 0.3), (12, 40.0), (500, 2.0), (10**5, 1e-2)])
def test_orders_follow_their_exact_distributions(total, splitting):
    """Evenly spread uniform numbers give each chance to within one of them."""
    uniform = (np.arange(1000) + 0.5) / 1000
    totals = np.full(1000, total)
    counts = orders.counts(totals, np.full(1000, splitting), uniform)
    k = np.arange(1, min(total, 500) + 1)
    logs = k * np.log(splitting) - gammaln(k + 1) - gammaln(k) - gammaln(total - k + 1)
    assert (counts == 1 + np.searchsorted(softmax(logs).cumsum(), uniform)).all()

    parts = int(counts.max())
    sizes = orders.sizes(totals, np.full(1000, parts), uniform.repeat(parts)).reshape(-1, parts)
    assert (sizes.sum(1) == total).all() and sizes.min() >= 1
    for place in (100, 500, 999):
        first = betabinom(total - parts, 1, parts - 1, loc=1)
        assert first.cdf(sizes[place, 0] - 1) < uniform[place] <= first.cdf(sizes[place, 0])


def test_monthly_rows_of_a_long_file_are_totals_like_those_of_a_wide_one():
    history = wide(drawn_totals(np.array([4.0]), np.array([2.0]), periods=24, seed=2))
    long = history.melt("item", var_name="date", value_name="quantity")
    assert_same(*(sparesim.replay(SHELF, table, start="2021") for table in (history, long)))


def test_numbered_periods_are_chosen_by_their_headers():
    history = pd.DataFrame([["p", 5, 0, 1, 2]], columns=["item", "M1", "M2", "M3", "M4"])
    result = sparesim.replay(SHELF, history, start="M2", end="M3")
    assert result.by_period.period.unique().tolist() == ["M2", "M3"]
    assert result.by_item.demanded[0] == 1


def test_fractions_keep_their_sum_and_excluded_time_is_skipped():
    result = sparesim.replay(SHELF, wide(np.full((1, 12), 0.4)), exclude="2020-03..2020-04")
    assert result.by_item.demanded[0] == 4
    assert "10 quantities were rounded" in str(result.notes)
    assert "skips 61 days" in str(result.notes)


LIST = pd.DataFrame({"item": ["007", "idle", HOSTILE], "stock": [2, 5, 0], "demand": [0.1, 1, 0]})
EXPORT = pd.concat(
    [
        PUMP.assign(item="7"),
        ledger((HOSTILE, "2025-01-20", 4), ("stranger", "2025-01-21", 9)),
    ]
)


def listed_replay(**top):
    warehouse = {"lead_time": constant(10), "stockout": "backorder", "fleet": 10}
    scenario = {"warehouses": {"A": warehouse}, "targets": {"fill_rate": 0.9}, **top}
    return sparesim.replay(scenario, EXPORT, parts=LIST, period="month", **WINDOW)


def test_items_that_one_side_lacks_are_counted_and_named():
    result = listed_replay()
    assert result.only_in_history == ("stranger",)
    assert result.only_in_list == ("idle",)
    notes = "\n".join(result.notes)
    assert "1 of its items, with 45.0% of its units (stranger)" in notes
    assert "where the scenario expects none" in notes
    assert result.value("on_hand", item="idle") == pytest.approx(5)


def test_totals_weigh_by_the_demand_that_came():
    result = listed_replay()
    assert result.value("fill_rate") == pytest.approx(4 / 11)
    assert result.by_item["item"].tolist() == [HOSTILE, "007", "idle"]
    assert result.targets.met.tolist() == [False]
    january = result.by_period.query("period == '2025-01' and metric == 'availability'")
    assert january.value.tolist() == pytest.approx([(1 - 13 / 310) * (1 - 40 / 310)] * 2)


def test_a_surge_shows_in_its_own_period():
    totals = np.full((1, 12), 3)
    totals[0, 6] = 60
    table = sparesim.replay(single(6, 0.1, 10), wide(totals), replications=10).by_period
    fill = table.query("metric == 'fill_rate' and warehouse == 'all'").set_index("period").value
    assert fill.idxmin() == "2020-07"


def test_every_format_keeps_names_as_text(tmp_path):
    result = listed_replay(name=HOSTILE)
    for ending in ("txt", "csv", "json", "md", "tex", "xlsx", "html"):
        result.save(tmp_path / f"replay.{ending}")
    assert HOSTILE not in (tmp_path / "replay.html").read_text("utf-8")
    assert "Fill rate by period" in (tmp_path / "replay.html").read_text("utf-8")
    saved = json.loads((tmp_path / "replay.json").read_text("utf-8"))
    assert saved["by_item"][0]["item"] == HOSTILE
    assert saved["only_in_history"] == ["stranger"]


def test_the_command_reads_what_fit_reads(cli, tmp_path):
    SHELF.save(tmp_path / "shelf.toml")
    moves = PUMP.assign(quantity=-PUMP.quantity, **{"Movement Type": 261})
    moves.loc[4] = ["pump", "2025-01-03", 50, 101]
    moves.to_csv(tmp_path / "moves.csv", sep=";", index=False)
    flags = ["--issues", "negative", "--where", "Movement Type=261", "--end", "2025-02"]
    status, output, _ = cli("replay", "shelf.toml", "moves.csv", *flags)
    assert status == 0
    assert "delivered 57.1%" in output


@pytest.mark.parametrize(
    ("history", "options", "message"),
    [
        (PUMP, {"start": "2026"}, "start: 2026-01-01 is after its last period"),
        (PUMP.assign(warehouse="Lyon"), {}, "no warehouse 'Lyon' that serves customers, only 'A'"),
        (PUMP, {"parts": LIST}, r"none of its items \(pump\) is in the parts list"),
    ],
)
def test_what_does_not_fit_is_refused(history, options, message):
    with pytest.raises(InputError, match=message):
        sparesim.replay(SHELF, history, **options)


def test_a_history_without_any_stock_asks_for_a_list():
    scenario = {"warehouses": {"A": {"lead_time": 3}}}
    with pytest.raises(InputError, match="name a plan or a parts list with --parts"):
        sparesim.replay(scenario, EXPORT)
    result = sparesim.replay(scenario, EXPORT.assign(stock=50))
    assert result.value("fill_rate") == 1
    assert isinstance(result.scenario, Scenario)


def test_the_historys_own_min_and_max_are_replayed_as_such():
    history = wide(np.full((2, 12), 3), min=1, max=12)
    scenario = {"warehouses": {"A": {"lead_time": constant(30), "stockout": "backorder"}}}
    result = sparesim.replay(scenario, history, replications=2)
    assert result.scenario.items["p0"].warehouses["A"].reorder_point == 1
    assert result.value("fill_rate") < 0.9


def test_demand_at_a_warehouse_that_the_list_leaves_out_waits_for_a_lead_time():
    scenario = {"defaults": {"stockout": "backorder"}, "warehouses": {"A": {}, "B": {}}}
    parts = pd.DataFrame({"item": ["pump"], "warehouse": "A", "stock": 1, "lead_time": 10})
    history = PUMP.assign(warehouse="B")
    result = sparesim.replay(scenario, history, parts=parts, start="2025", end="2025")
    assert abs(result.value("waiting_time") - 10) < 2 * result.half_width("waiting_time") < 2
    assert "the item's longest at the others is taken (pump)" in str(result.notes)


def test_columns_that_a_complete_scenario_overrules_are_named():
    assert "'stock' in the history is not used" in str(
        sparesim.replay(SHELF, PUMP.assign(stock=9)).notes
    )


def test_a_fault_in_the_historys_own_columns_names_the_item():
    history = wide(np.ones((3, 12)), stock=1, lead_time=[5, None, 5])
    with pytest.raises(InputError, match="history: item 'p1': has no lead time"):
        sparesim.replay({"warehouses": {"A": {}}}, history)
