import json
from pathlib import Path

import pytest
from helpers import constant, erlang_loss, ring

import sparesim
from analytic.methods import on_off
from scenarios.studies.setup import read_setup
from scenarios.support import files
from sparesim import InputError

BASE = {"defaults": {"lead_time": 1, "demand": 1, "stock": 1, "ask": "ring"}}


def study(factors, **keys):
    return {"base": BASE, "factors": {"warehouses": [3]} | factors, **keys}


def instances(document):
    return [instance.scenario() for instance in read_setup(document).instances]


def test_a_factorial_has_every_combination_in_order():
    found = instances(study({"stock": [1, 2], "W2": {"demand": [3, 4, 5]}}))
    pairs = [(s.warehouses["W3"].stock, s.warehouses["W2"].total_demand) for s in found]
    assert pairs == [(1, 3), (1, 4), (1, 5), (2, 3), (2, 4), (2, 5)]


def test_factors_that_move_together():
    levels = [{"label": "slow", "demand": 0.1, "stock": 1}, {"demand": 2, "stock": 4}]
    result = sparesim.study(study({"mover": levels}), "poisson")
    assert result.instances[["mover", "demand", "stock"]].values.tolist() == [
        ["slow", 0.1, 1],
        ["2", 2, 4],
    ]


def test_network_families():
    found = instances(study({"ask": ["ring", "one-step", "all-to-one"]}))
    assert [[w.ask for w in s.warehouses.values()] for s in found] == [
        [("W2", "W3"), ("W3", "W1"), ("W1", "W2")],
        [("W2",), ("W3",), ("W1",)],
        [(), ("W1",), ("W1",)],
    ]


def test_a_factor_for_each_warehouse_follows_the_network_s_size():
    found = instances(study({"warehouses": [2, 3], "*.stock": [1, 2], "W3.demand": [1, 2]}))
    assert len(set(map(str, (s.warehouses for s in found)))) == len(found) == 4 + 16


@pytest.mark.parametrize(("load", "fill"), [(1, 0.5), (2, 0.95), (0.2, 0.7), (30, 0.99)])
def test_stock_is_the_least_that_beats_the_fill_rate(load, fill):
    (scenario,) = instances(study({"fill_rate": [fill], "demand": [f"{7 * load}/week"]}))
    stock = scenario.warehouses["W1"].stock
    assert erlang_loss(stock, load) < 1 - fill <= erlang_loss(stock - 1, load)


def test_a_sample_is_seeded_distinct_and_meets_its_conditions():
    factors = {
        "warehouses": [30],
        "*.stock": [2, 3],
        "*.demand": [1, 2, 3],
        "W1.hold_back": [0, 1, 2],
    }
    document = study(factors, sample=25, require=["hold_back_below_stock", "some_hold_back"])
    one, again, other = (
        [i.point for i in read_setup(document, seed).instances] for seed in (1, 1, 2)
    )
    assert one == again != other
    assert len(set(one)) == 25
    first = [scenario.warehouses["W1"] for scenario in instances(document)]
    assert all(0 < w.hold_back.default < w.stock for w in first)


@pytest.mark.parametrize("name", files.bundled(files.STUDIES))
def test_every_bundled_study_reads(name):
    size = len(read_setup(name).instances)
    assert size >= 15
    if name == "hold-back-2011":
        assert size == 13_384  # as in the paper


@pytest.fixture(scope="module")
def two_warehouses():
    return sparesim.study("hold-back-2011-n2", workers=1)


def test_the_two_warehouse_study_gives_the_paper_s_figures(two_warehouses):
    assert len(two_warehouses.published) == 2
    for table in two_warehouses.published.values():
        assert table["mean"].tolist() == pytest.approx(table.mean_paper.tolist(), abs=6e-4)
        assert table["max"].tolist() == pytest.approx(table.max_paper.tolist(), abs=6e-4)
    row = two_warehouses.summary.set_index(["method", "metric"]).loc["on-off", "lateral_fraction"]
    # The paper's mean also counts the warehouses that cannot borrow, and the summary does not.
    lateral = two_warehouses.table.query("metric == 'lateral_fraction' and warehouse != 'all'")
    lateral = lateral[lateral.method == "on-off"]
    paper_s_mean = row.mean_error * (lateral.reference > 1e-12).mean()
    assert [paper_s_mean, row.max_error] == pytest.approx([0.00440, 0.05396], abs=6e-6)


def test_the_worst_instance_can_be_run_by_itself(two_warehouses, cli):
    worst = two_warehouses.worst(1).iloc[0]
    cli("study", "hold-back-2011-n2", "--instance", worst.instance, "--out", "worst.toml")
    assert sparesim.load("worst.toml") == two_warehouses.instance(worst.instance)
    comparison = sparesim.validate("worst.toml", "poisson", reference="exact")
    assert comparison.summary.share_error[0] == pytest.approx(0.0839, abs=1e-5)


def test_a_summary_by_factor_in_relative_errors(two_warehouses):
    summary = two_warehouses.summarize("ask", relative=True)
    rows = two_warehouses.table.query(
        "ask == 'all-to-one' and method == 'poisson' and metric == 'lateral_fraction'"
    ).query("warehouse == 'W2'")
    row = summary.set_index(["ask", "method", "metric"]).loc[
        "all-to-one", "poisson", "lateral_fraction"
    ]
    assert row.signed_error == pytest.approx((rows.value / rows.reference - 1).mean())


@pytest.mark.parametrize("name", ["selective-2012", "product-form-2018"])
def test_the_simulated_replications_line_up_with_the_printed_rows(name):
    method = name.rpartition("-")[0]
    result = sparesim.study(name, replications=2, demands=2000, workers=1)
    column = "analytic" if method == "selective" else "approximate"
    (table,) = (table for table in result.published.values() if column in table)
    assert len(table) in (32 * 4, 15)
    assert (table[column] - table[f"{column}_paper"]).abs().max() < 0.006
    assert "paper" in repr(result)


def test_a_method_that_gives_only_totals_is_summarised():
    result = sparesim.study(
        study({"warehouses": [1], "stock": range(1, 3)}), lambda s: {"fill_rate": 0.5}
    )
    assert result.summary.max_error.tolist() == pytest.approx([0.3])


def test_auto_takes_exact_only_where_it_is_exact():
    scenarios = (ring([1, 2], [1, 1], time, stockout="backorder") for time in (1, constant(1)))
    result = sparesim.study(scenarios, "selective", replications=3, demands=1000)
    assert result.instances.reference_method.tolist() == ["exact", "simulation"]
    noise = result.table.groupby("instance").reference_half_width.max()
    assert noise[1] == 0 < noise[2]


def test_problems_are_counted_and_the_study_goes_on(monkeypatch):
    monkeypatch.setattr(on_off, "MAX_ROUNDS", 2)
    unstable = ring([1], [2], stockout="backorder", repair_servers=1)
    result = sparesim.study(
        ["hold-back", unstable, "two-echelon"], ["on-off", lambda s: {"cost": 0}]
    )
    assert result.problems[["instance", "method", "status"]].values.tolist() == [
        [1, "on-off", "not converged"],
        [2, "reference", "failed"],
        [3, "on-off", "refused"],
    ]
    assert set(result.table.instance) == {1, 3}
    assert "not converged" in repr(result)
    assert len(json.loads(result.to_text("json"))["problems"]) == 3


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (study({"stok": [1]}), "factors.stok: .*did you mean 'stock'"),
        (study({"stock": [1], "fill_rate": [0.9]}), "2 of them set stock"),
        (study({"stock": 2}), "must be a list"),
        (study({"stock": [1, -1]}), "instance 2: warehouses.W1.stock"),
        (study({"ask": ["star"]}), "choose from all, ring"),
        (study({"warehouses": [40], "*.stock": [1, 2]}), "past the limit.*add sample"),
        (study({}, require=["some_hold_back"]), "no combination"),
        (study({}, by=["colour"]), "by: unknown factor"),
        (study({}, metods=["exact"]), "did you mean 'methods'"),
        (study({"error": [{"stock": 1}]}), "name of a column"),
        ({"base": "nowhere.toml"}, "base: nowhere.toml: cannot be read"),
        ([], "needs 1 to"),
    ],
)
def test_mistakes_are_named_before_anything_runs(document, message):
    with pytest.raises(InputError, match=message):
        sparesim.study(document)


def test_the_base_is_found_beside_the_study(cli):
    Path("work").mkdir()
    sparesim.load("hold-back").save("work/net.toml")
    Path("work/s.toml").write_bytes(
        'base = "net.toml"\r\n[factors]\r\nA.stock = [1, 2]'.encode("utf-16")
    )
    status, out, _ = cli("study", "work/s.toml", "--by", "A.stock", "--methods", "poisson")
    assert (status, out.split("\n")[0]) == (0, "s: 2 instances")


@pytest.mark.parametrize("key", ["methods", "reference", "metrics", "tolerance"])
def test_a_bad_option_in_the_file_names_the_study(cli, key):
    Path("bed.toml").write_text(f'base = "hold-back"\n{key} = ["wrong"]\n')
    status, _, error = cli("study", "bed.toml")
    assert (status, error[:18]) == (2, "error: study bed: ")
