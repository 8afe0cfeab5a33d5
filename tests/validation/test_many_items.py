"""Many items under shared targets."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

import sparesim
from sparesim import InputError

CLASSES = ["premium", "regular"]
LIMITS = [0.03, 0.2]
NETWORK = {
    "classes": CLASSES,
    "sourcing": {"lateral_classes": ["premium"]},
    "targets": {"waiting_time": dict(zip(CLASSES, LIMITS, strict=True))},
    "defaults": {
        "lead_time": 8,
        "ask": "all",
        "times": {"lateral": 1, "emergency": 2},
        "costs": {"lateral": 100, "emergency": 1000},
    },
    "warehouses": {"A": {}, "B": {}},
}


def parts(count, seed, **more):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"item": np.repeat(range(count), 2), "warehouse": ["A", "B"] * count})
    demand = {
        f"demand_{c}": rng.uniform(0.002, top, 2 * count)
        for c, top in zip(CLASSES, (0.01, 0.04), strict=True)
    }
    return table.assign(**demand, holding=np.repeat(rng.uniform(0.1, 10, count), 2), **more)


def enumerated(scenario):
    """The least cost over every policy: relaxed, and whole."""
    rules = [
        dict(zip(CLASSES, pair, strict=True))
        for pair in itertools.combinations_with_replacement(["emergency", "backorder"], 2)
    ]
    options = list(itertools.product(range(5), rules))
    places, columns = list(itertools.product("AB", CLASSES)), []
    for i, item in enumerate(scenario.items.values()):
        for ask, *pair in itertools.product(["all", []], options, options):
            keys = {
                w: {"stock": s, "stockout": r, "ask": ask}
                for w, (s, r) in zip("AB", pair, strict=True)
            }
            result = sparesim.evaluate(item.replace(warehouses=keys), "selective")
            waits = [
                result.value("waiting_time", w, c) * item.warehouses[w].demand[c] for w, c in places
            ]
            columns.append([result.value("cost"), i, *waits])
    cost, owner, *waits = np.array(columns).T
    demand = [
        sum(item.warehouses[w].demand[c] for item in scenario.items.values()) for w, c in places
    ]
    rows = [
        LinearConstraint(np.array(waits) / np.c_[demand], ub=LIMITS * 2),
        LinearConstraint(owner == np.c_[np.unique(owner)], 1, 1),
    ]
    return [milp(cost, constraints=rows, integrality=whole).fun for whole in (0, 1)]


@pytest.mark.parametrize(
    "seed", [0, pytest.param(1, marks=pytest.mark.slow), pytest.param(2, marks=pytest.mark.slow)]
)
def test_the_bound_and_the_plan_against_enumeration(seed):
    scenario = sparesim.load(NETWORK, parts(5, seed))
    plan, (relaxed, whole) = sparesim.optimize(scenario, verify=False), enumerated(scenario)
    assert relaxed * (1 - 1e-5) <= plan.bound <= relaxed * 1.0229  # the paper's worst, in Table 2
    assert whole * (1 - 1e-4) <= plan.cost <= whole * (1 + 1e-4)
    assert (plan.targets.predicted <= plan.targets.target).all()


def test_more_freedom_costs_less():
    scenario = sparesim.load(NETWORK, parts(10, 1))
    alone = scenario.replace(defaults={"ask": []})
    bounds = [
        sparesim.optimize(s, decide=d, verify=False).bound
        for s, d in [
            (alone, "stock"),
            (alone, "stockout"),
            (scenario, None),
            (scenario, ["laterals", "stockout", "critical_level"]),
        ]
    ]
    assert bounds[0] > bounds[1] > bounds[2] > bounds[3] * 0.999


def test_no_time_at_all_still_gives_a_feasible_plan():
    network = NETWORK | {
        "targets": {
            "fill_rate": 0.97,
            "per": "network",
            "warehouses": {"B": {"waiting_time": 0.01}},
        }
    }
    plan = sparesim.optimize(network, parts=parts(8, 0), time_limit=0, verify=False)
    fill, wait = (
        plan.targets[plan.targets.metric == metric] for metric in ("fill_rate", "waiting_time")
    )
    assert plan.gap is None
    assert (len(fill), len(wait)) == (2, 2)
    assert (fill.predicted >= 0.97).all() and (wait.predicted <= 0.01).all()


def test_lumpy_demand_makes_the_first_plan_miss_and_the_last_one_hold():
    plan = sparesim.optimize(
        NETWORK, "selective", parts=parts(6, 2, demand_size=2), replications=10, demands=20_000
    )
    assert plan.missed_unchecked == 4 and plan.holds and plan.extra_cost > 0
    fresh = sparesim.simulate(plan.scenario, seed=77, replications=10, demands=20_000)
    for w, (c, limit) in itertools.product("AB", zip(CLASSES, LIMITS, strict=True)):
        assert fresh.value("waiting_time", w, c) < limit + 3 * fresh.half_width(
            "waiting_time", w, c
        )


def test_a_target_that_capacity_rules_out_is_named():
    table = parts(2, 0, repair_servers=1, lead_time=400)
    with pytest.raises(
        InputError, match=r"no plan was found that meets waiting_time 0\.03, A, premium"
    ):
        sparesim.optimize(NETWORK, parts=table, verify=False)


def test_items_without_shared_targets_are_sized_one_by_one():
    network = {key: value for key, value in NETWORK.items() if key != "targets"}
    scenario = sparesim.load(network, parts(3, 0))
    plan = sparesim.optimize(scenario, "poisson", verify=False)
    each = [
        sparesim.optimize(item, "poisson", decide="stock", verify=False).cost
        for item in scenario.items.values()
    ]
    assert plan.cost == pytest.approx(sum(each))


@pytest.mark.parametrize("ending", ["csv", "xlsx", "toml"])
def test_the_written_plan_reads_back(tmp_path, ending):
    plan = sparesim.optimize(
        NETWORK,
        parts=parts(4, 0).drop(index=3),
        decide=["laterals", "stockout", "critical_level"],
        time_limit=0.5,
        verify=False,
    )
    plan.save_plan(path := tmp_path / f"plan.{ending}")
    again = sparesim.load(path) if ending == "toml" else sparesim.load(NETWORK, path)
    assert sparesim.evaluate(again, "selective").value("cost") == pytest.approx(plan.cost)


def solve_with_two_threads():
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 2)
    model.addVar(0, 1)
    return model.run()


def test_our_solves_and_the_users_leave_each_other_alone():
    def plan():
        return sparesim.optimize(NETWORK, parts=parts(4, 1), verify=False)

    def as_a_user():
        alone = plan()
        assert solve_with_two_threads() == highspy.HighsStatus.kOk
        after = plan()
        assert solve_with_two_threads() == highspy.HighsStatus.kOk
        highspy.Highs.resetGlobalScheduler(True)
        return alone, after

    with ThreadPoolExecutor(1) as fresh_thread:  # HiGHS remembers a thread's earlier solves
        alone, after = fresh_thread.submit(as_a_user).result()
    assert alone.bound > 0
    assert (after.scenario, after.bound, after.notes) == (alone.scenario, alone.bound, alone.notes)


@pytest.mark.parametrize("status", [highspy.HighsStatus.kError, highspy.HighsStatus.kWarning])
def test_a_failure_of_the_solver_is_noted_and_gives_no_bound(monkeypatch, status):
    monkeypatch.setattr(highspy.Highs, "run", lambda model: status)
    plan = sparesim.optimize(NETWORK, parts=parts(4, 1), verify=False)
    assert any("HiGHS failed" in note for note in plan.notes)
    assert plan.bound is None
    assert (plan.targets.predicted <= plan.targets.target).all()


@pytest.mark.parametrize("stated_in", ["list", "scenario", "both"])
def test_batches_of_one_are_planned_as_base_stock(stated_in, tmp_path):
    in_scenario = {"reorder_point": 0, "order_quantity": 1} if stated_in != "list" else {}
    in_list = {"reorder_point": 1, "order_quantity": 1} if stated_in != "scenario" else {}
    network = NETWORK | {"defaults": NETWORK["defaults"] | in_scenario}
    plan = sparesim.optimize(network, parts=parts(3, 1, **in_list), verify=False)
    base_stock = sparesim.optimize(NETWORK, parts=parts(3, 1), verify=False)
    assert plan.stock.after.tolist() == base_stock.stock.after.tolist()
    plan.save_plan(tmp_path / "plan.csv")
    saved = sparesim.evaluate(network, "selective", parts=tmp_path / "plan.csv")
    assert saved.value("cost") == pytest.approx(base_stock.cost)
