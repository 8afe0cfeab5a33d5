"""`replay` of a list, whose items share blocks: none may feel the others."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from histories import drawn_totals, wide

import sparesim

ITEMS = 6
NAMES = [f"p{k}" for k in range(ITEMS)]
GAMMA = {"distribution": "gamma", "mean": 4, "cv": 0.5}
NETWORK = {
    "sourcing": {"rule": "random"},
    "defaults": {"stockout": "backorder", "lead_time": GAMMA},
    "warehouses": {
        "Hub": {"lead_time": 9},
        "A": {"supplier": "Hub", "ask": ["B"], "response_time": 2, "fleet": 20},
        "B": {"supplier": "Hub", "ask": ["A"], "costs": {"waiting": 2, "replenishment": 1}},
    },
}
KINDS = {
    "continuous": NETWORK,
    "periodic": NETWORK | {"review": {"period": 7, "day": 1}},
    "rebalanced": NETWORK | {"review": {"period": 7, "day": 1, "rebalance": "service_level"}},
}


def parts():
    """Two items order batches at A, and only the first has customers at the hub."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"item": np.repeat(NAMES, 3), "warehouse": ["Hub", "A", "B"] * ITEMS})
    table["stock"] = rng.integers(1, 5, len(table)).astype(float)
    table["demand"] = rng.uniform(0.05, 0.2, len(table))
    table.loc[3::3, "demand"] = 0
    table["lead_time"] = rng.integers(2, 12, len(table))
    for cost in ("holding", "costs.on_hand", "costs.order"):
        table[cost] = rng.uniform(1, 9, len(table))
    table.loc[[4, 10], ["stock", "reorder_point", "order_quantity"]] = [
        [np.nan, 1, 3],
        [np.nan, 0, 1],
    ]
    return table


def history():
    """The third item is asked for at the hub, where its list expects nothing."""
    totals = drawn_totals(np.full(ITEMS + 1, 8.0), np.full(ITEMS + 1, 2.0), periods=4, seed=3)
    places = ["A", "B", "Hub", "A", "B", "A", "Hub"]
    return wide(totals).assign(item=[*NAMES, "p0"], warehouse=places)


@pytest.fixture(autouse=True)
def as_a_long_list(monkeypatch):
    monkeypatch.setattr("validation.replaying.records.SHORT_LIST", 0)
    monkeypatch.setattr("validation.replaying.records.SHARED_PROMISE_DEMANDS", 0)
    monkeypatch.setattr("validation.replaying.records.LEAST_PARTS", 1)


def replay(scenario, **options):
    return sparesim.replay(scenario, history(), parts=parts(), replications=2, workers=1, **options)


def assert_alike(one, other):
    for table in ("table", "flows", "by_period", "by_item"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), atol=1e-9)
    pd.testing.assert_frame_equal(one.promised.table, other.promised.table, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_items_get_the_same_together_and_alone_in_simpy(kind, monkeypatch):
    together = replay(KINDS[kind])
    monkeypatch.setattr("validation.replaying.records.MOST_WORK", 1)
    assert_alike(together, replay(KINDS[kind], engine="simpy"))


@pytest.mark.parametrize("kind", ["continuous", "periodic"])
def test_the_periods_add_up_to_the_sum_of_the_items(kind):
    result = replay(KINDS[kind])
    days = pd.PeriodIndex(result.by_period.period.unique(), freq="M").days_in_month
    for metric in ("cost", "on_hand", "backorders"):
        for warehouse in ("Hub", "A", "B", "all"):
            rows = result.by_period.query("metric == @metric and warehouse == @warehouse")
            by_item = [result.value(metric, warehouse, item=name) for name in NAMES]
            assert np.average(rows.value, weights=days) == pytest.approx(sum(by_item))


def test_a_cluster_does_the_work_and_gives_the_same(monkeypatch):
    class Counting(ThreadPoolExecutor):
        jobs = 0

        def submit(self, job):
            self.jobs += 1
            return super().submit(job)

    here = replay(NETWORK)
    monkeypatch.setattr("validation.replaying.records.MOST_WORK", 1)
    with Counting(2) as cluster:
        assert_alike(here, replay(NETWORK, cluster=cluster))
    assert cluster.jobs == ITEMS


def test_the_command_hands_on_its_cluster(cli, tmp_path, monkeypatch):
    def refuse(address, _):
        raise sparesim.InputError(f"asked for {address}")

    monkeypatch.setattr("validation.running.batch.executors.opened", refuse)
    history().to_csv(tmp_path / "history.csv", index=False)
    sparesim.load(NETWORK, parts=parts()).save(tmp_path / "network.toml")
    _, _, errors = cli("replay", "network.toml", "history.csv", "--cluster", "ours")
    assert "asked for ours" in errors
