"""Studies, laws and the search on trees, lots, repair, fleets and response times."""

import pytest

import sparesim
from scenarios.studies import design
from sparesim import InputError
from sparesim.testing import assert_accurate
from validation.check.shrinking import shrink

BENCH = {"share": 0.5, "lead_time": 3}
TREE = {
    "defaults": {"stockout": "backorder", "lead_time": 1, "stock": 1},
    "warehouses": {
        "Hub": {"stock": 2, "costs": {"holding": 1, "replenishment": 2}},
        "A": {"supplier": "Hub", "demand": 1, "repair": BENCH, "fleet": 10, "response_time": 1},
        "B": {"supplier": "Hub", "demand": 0.5, "fleet": 30, "per_machine": 2},
    },
}
TIGHT = {"reference": "none", "tolerance": {"shares": 1e-7, "others": "0.0001%"}}
QUICK = {"reference": "simulation", "replications": 2, "demands": 200, "warm_up": 1, "workers": 1}


def instances(base, factors):
    (grid,) = design.grids(base, factors, None)
    return [sparesim.load(grid.document(point)) for point in range(grid.size)]


class TestFactors:
    def test_demand_passes_over_a_pure_supplier(self):
        assert len(instances(TREE, {"*.demand": [1, 2]})) == 4
        (scenario,) = instances(TREE, {"demand": [3], "fleet": [5]})
        assert [site.total_demand for site in scenario.sites.values()] == [0, 3, 3]
        assert [site.fleet for site in scenario.sites.values()] == [None, 5, 5]

    def test_a_key_of_repair_changes_only_the_benches(self):
        (scenario,) = instances(TREE, {"repair.share": [0.2]})
        assert scenario.sites["A"].repair.share == 0.2
        assert scenario.sites["B"].repair is None

    def test_keys_of_the_centre_and_of_lots(self):
        base = sparesim.load("field-service").to_dict()
        factors = {
            "central.repair.lead_time": [9],
            "Madrid.maximum": [8],
            "Lyon.supplier": ["Madrid"],
        }
        (scenario,) = instances(base, factors)
        assert scenario.central.repair.lead_time.mean == 9
        assert scenario.sites["Madrid"].maximum == 8
        assert scenario.sites["Lyon"].supplier == "Madrid"

    @pytest.mark.parametrize("in_defaults", [True, False])
    def test_one_supplier_for_all_and_a_ring_among_its_sites(self, in_defaults):
        base = {"defaults": {"stock": 1, "demand": 1, "lead_time": 1}}
        factors = {"warehouses": [3], "ask": ["ring"]}
        if in_defaults:
            base["defaults"]["supplier"] = "W1"
        else:
            factors["supplier"] = ["W1"]
        (scenario,) = instances(base, factors)
        assert [site.supplier for site in scenario.sites.values()] == [None, "W1", "W1"]
        assert [site.ask for site in scenario.sites.values()] == [(), ("W3",), ("W2",)]

    def test_fill_rate_counts_the_orders_from_below_and_the_time_in_repair(self):
        """The loads are 1, 2 and 0.5. Erlang B is then first under 0.1 at 3, 4 and 2 units."""
        (scenario,) = instances(TREE, {"fill_rate": [0.9]})
        assert [site.stock for site in scenario.sites.values()] == [3, 4, 2]
        (scenario,) = instances(TREE, {"fill_rate": [0.9], "Hub.order_quantity": [5]})
        assert scenario.sites["Hub"].reorder_point == 2

    @pytest.mark.parametrize("title", ["fleet", "repair", "response_time"])
    def test_a_key_of_a_supply_network_may_still_be_a_title(self, title):
        (scenario,) = instances(TREE, {title: [{"label": "slow", "lead_time": 7}]})
        assert scenario.sites["B"].lead_time.mean == 7

    def test_a_circle_is_named(self):
        with pytest.raises(InputError, match="circle"):
            instances(TREE, {"Hub.supplier": ["A"], "fill_rate": [0.9]})

    def test_the_report_has_the_metrics_of_service(self):
        study = {"base": TREE, "factors": {"repair.share": [0.2, 0.6]}, "methods": ["metric"]}
        result = sparesim.study(study, **QUICK)
        assert {"availability", "on_time_fraction"} <= set(result.summary.metric)


def spoilt(metric, change):
    def method(scenario):
        table = sparesim.evaluate(scenario, "metric").table
        wrong = change(scenario, table)
        return table.assign(value=table.value.mask(table.metric == metric, wrong))

    return method


def three_levels():
    return sparesim.load(TREE).replace(central={"stock": 1, "lead_time": 2, "costs": {"repair": 3}})


class TestLaws:
    @pytest.mark.parametrize("method", ["metric", "vari-metric"])
    def test_sound_methods_obey_them(self, method):
        assert_accurate(method, [TREE, three_levels()], **TIGHT)

    def test_repair_raises_no_false_alarm(self):
        def erlang(scenario):
            ((name, site),) = scenario.warehouses.items()
            load = site.total_demand * (site.lead_time.mean + site.repair.lead_time.mean) / 2
            return {
                "fill_rate": {name: 1 / (1 + load)},
                "on_hand": {name: 1 / (1 + load)},
                "lateral_fraction": {name: 0},
            }

        site = {"stock": 1, "demand": 1, "lead_time": 1, "repair": BENCH}
        assert_accurate(erlang, {"warehouses": {"A": site}}, **TIGHT)

    @pytest.mark.parametrize(
        ("metric", "change", "breach"),
        [
            ("on_time_fraction", lambda s, t: t.value + 1, r"lie in \[0, 1\]"),
            ("on_time_fraction", lambda s, t: 0.0, "too many for a mean wait"),
            ("availability", lambda s, t: t.value**2, "its wait gives"),
            ("availability", lambda s, t: t.value - 0.1 * (t.warehouse == "all"), "the machines"),
        ],
    )
    def test_a_planted_fault_in_service_is_found(self, metric, change, breach):
        scenario = sparesim.load(TREE).replace(warehouses={"A": {"response_time": 5}})
        result = sparesim.check(scenario, spoilt(metric, change), **TIGHT)
        assert result.problems.message.str.contains(breach).any()

    @pytest.mark.parametrize("scenario", [TREE, three_levels()])
    def test_a_method_that_treats_the_centre_apart_is_found(self, scenario):
        method = spoilt("on_hand", lambda s, t: t.value + (s.central is None))
        (message,) = sparesim.check(scenario, method, **TIGHT).problems.message
        assert "equals [central]" in message


def always_up(scenario):
    return {"availability": {name: 1.0 for name, w in scenario.warehouses.items() if w.fleet}}


def test_availability_is_only_for_sites_with_a_fleet():
    assert sparesim.evaluate(TREE, always_up).value("availability", "B") == 1
    with pytest.raises(Exception, match="only for the warehouses that have a fleet"):
        sparesim.evaluate(TREE, lambda s: {"availability": dict.fromkeys(s.warehouses, 1.0)})


def test_the_search_shrinks_a_tree_and_keeps_a_fleet():
    lots = {"reorder_point": 1, "maximum": 3}
    scenario = three_levels().replace(central=lots, warehouses={"Hub": lots})
    result = sparesim.check(scenario, always_up, search=True, trials=8, **QUICK)
    assert result.verdict == "fail"
    assert result.problems.empty
    assert any(site.fleet for site in result.worst_case.warehouses.values())
    # Whether that one can lose a warehouse depends on its errors. Here, anything may go.
    smallest = shrink(scenario, score=lambda _: 1.0, enough=1.0)
    assert [bool(site.fleet) for site in smallest.warehouses.values()] == [True]
