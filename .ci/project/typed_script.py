"""A user's script, which `mypy --strict` checks against the installed wheel. It is never run.

`assert_type` fails on `Any`. An ignore comment marks a mistake that must be found, since
`--strict` reports a comment that is not needed.
"""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, assert_type

from matplotlib.figure import Figure
from pandas import DataFrame

import sparesim
from sparesim import Scenario
from sparesim.testing import assert_accurate


def my_method(scenario: Scenario) -> dict[str, dict[str, float]]:
    return {"fill_rate": dict.fromkeys(scenario.warehouses, 0.9)}


def my_rule(request: sparesim.Request) -> str | None:
    assert_type(request.time, float)
    assert_type(request.warehouse, str)
    assert_type(request.customer_class, str)
    assert_type(request.units, int)
    assert_type(request.on_hand, Mapping[str, int])
    assert_type(request.on_order, Mapping[str, int])
    return None if request.on_hand[request.warehouse] else "emergency"


def scenarios(parts: DataFrame) -> None:
    assert_type(sparesim.__version__, str)
    scenario = assert_type(sparesim.load("europe"), Scenario)
    sparesim.load(Path("network.toml"), "parts.csv", decimal="comma")
    sparesim.load({"warehouses": {"A": {"stock": 1}}}, parts=parts)
    assert_type(scenario.name, str)
    assert_type(scenario.time_unit, str)
    assert_type(scenario.classes, tuple[str, ...])
    assert_type(scenario.holding_rate, float | None)
    assert_type(scenario.sourcing.rule, str)
    assert_type(scenario.policy, Mapping[str, tuple[str, ...]] | None)
    assert_type(scenario.columns, Mapping[str, str] | None)
    if scenario.central and scenario.review and scenario.targets:
        assert_type(scenario.central.stock, int)
        assert_type(scenario.review.rebalance, str)
        assert_type(scenario.targets.max_investment, float | None)
    assert_type(scenario.sites["central"].stock, int)
    assert_type(scenario.items["seal"], Scenario)
    assert_type(scenario.replace(warehouses={"Lyon": {"stock": 4}}), Scenario)
    assert_type(scenario.to_dict(), dict[str, Any])
    assert_type(Scenario.from_dict(scenario.to_dict()), Scenario)
    scenario.save("bigger.toml")

    lyon = scenario.warehouses["Lyon"]
    assert_type(lyon.stock, int)
    assert_type(lyon.demand["premium"], float)
    assert_type(lyon.total_demand, float)
    assert_type(lyon.lead_time.mean, float)
    assert_type(lyon.ask, tuple[str, ...])
    assert_type(lyon.hold_back["Turin"], int)
    assert_type(lyon.times.lateral["Turin"], float)
    assert_type(lyon.costs.holding, float)


def results(scenario: Scenario, parts: DataFrame) -> None:
    result = assert_type(sparesim.simulate(scenario, seed=1, precision=0.003), sparesim.Result)
    sparesim.simulate("europe", rule=my_rule, replications=10, demands=2000, trace="trace.csv")
    sparesim.simulate("starter", parts="parts.xlsx", sheet="parts", checkpoint=Path("saved"))
    assert_type(sparesim.evaluate(scenario), sparesim.Result)
    assert_type(sparesim.evaluate(scenario, "on-off", parts=parts), sparesim.Result)
    assert_type(sparesim.evaluate(scenario, my_method), sparesim.Result)
    assert_type(result.table, DataFrame)
    assert_type(result.notes, tuple[str, ...])
    assert_type(result.version, str)
    assert_type(result.to_text("csv"), str)
    assert_type(result.plot(), Figure)
    result.save(Path("result.xlsx"))
    assert_type(result.value("fill_rate", warehouse="A"), float)
    assert_type(result.half_width("fill_rate", item="pump"), float)
    assert_type(result.flows, DataFrame)
    assert_type(result.scenario, Scenario)
    assert_type(result.method, str)
    assert_type(result.methods, DataFrame)
    assert_type(result.converged, bool)
    assert_type(result.seconds, float)
    assert_type(result.seed, int | None)
    assert_type(result.engine, str | None)
    assert_type(result.replications, int | None)
    assert_type(result.demands, int | None)
    assert_type(result.warm_up, float | None)
    if result.seed is not None:
        sparesim.simulate(
            scenario,
            seed=result.seed,
            engine=result.engine,
            replications=result.replications,
            demands=result.demands,
            warm_up=result.warm_up,
        )


def optimal_policies(scenario: Scenario) -> None:
    best = assert_type(sparesim.evaluate(scenario, "optimal-policy"), sparesim.OptimalPolicy)
    assert_type(sparesim.evaluate(scenario, method="optimal-policy").optimal, Scenario)
    assert_type(best.table, DataFrame)
    assert_type(best.policy, DataFrame)
    assert_type(best.savings, DataFrame)
    assert_type(best.hold_back, dict[str, dict[str, int]])
    assert_type(best.thresholds, DataFrame)
    assert_type(best.conditions, DataFrame)


def comparisons(scenario: Scenario) -> None:
    compared = assert_type(sparesim.validate(scenario), sparesim.Comparison)
    sparesim.validate(scenario, ["poisson", my_method], reference="exact", tolerance=0.02)
    sparesim.validate(scenario, my_method, tolerance={"fill_rate": 0.01, "cost": "5%"}, seed=1)
    assert_type(compared.table, DataFrame)
    assert_type(compared.notes, tuple[str, ...])
    assert_type(compared.summary, DataFrame)
    assert_type(compared.worst(count=3), DataFrame)
    assert_type(compared.reference, sparesim.Result)
    assert_type(compared.results, dict[str, sparesim.Result])
    assert_type(compared.flows, DataFrame)
    assert_type(compared.skipped, dict[str, str])
    assert_type(compared.failed, dict[str, str])
    assert_type(compared.tolerance, dict[str, float | str])
    assert_type(compared.scenario, Scenario)

    differences = assert_type(sparesim.compare(scenario, "europe", seed=1), sparesim.Differences)
    sparesim.compare([scenario.replace(name=name) for name in ("one", "other")])
    assert_type(differences.table, DataFrame)
    assert_type(differences.results, dict[str, sparesim.Result])


def studies(scenario: Scenario) -> None:
    study = assert_type(sparesim.study("bed.toml", checkpoint="saved"), sparesim.Study)
    instances = (scenario.replace(defaults={"stock": stock}) for stock in (1, 2))
    sparesim.study(instances, ["poisson", my_method], by="stock", cluster=ThreadPoolExecutor())
    assert_type(study.table, DataFrame)
    assert_type(study.summary, DataFrame)
    assert_type(study.summarize(by=["stock"], relative=True, totals=True), DataFrame)
    assert_type(study.worst(), DataFrame)
    assert_type(study.instances, DataFrame)
    assert_type(study.instance(1), Scenario)
    assert_type(study.problems, DataFrame)
    assert_type(study.published, dict[str, DataFrame])
    assert_type(study.name, str)
    assert_type(study.factors, tuple[str, ...])
    assert_type(study.seed, int)


def checks() -> None:
    check = assert_type(sparesim.check("hold-back", my_method, search=True), sparesim.Check)
    assert_type(assert_accurate(my_method, "hold-back", tolerance=0.02), sparesim.Check)
    sparesim.testing.assert_accurate("poisson", "bed.toml", baseline="baseline.json", seed=1)
    assert_type(check.verdict, str)
    assert_type(check.passed, bool)
    assert_type(check.table, DataFrame)
    assert_type(check.instances, DataFrame)
    assert_type(check.problems, DataFrame)
    assert_type(check.command, str)
    assert_type(check.worst_case, Scenario | None)
    assert_type(check.name, str)
    assert_type(check.method, str)
    assert_type(check.seed, int)
    check.save_junit("junit.xml")


def histories(scenario: Scenario, history: DataFrame) -> None:
    fit = assert_type(sparesim.fit(history), sparesim.Fit)
    sparesim.fit("ledger.xlsx", period="week", where={"Type": ["issue"]}, master="items.csv")
    assert_type(fit.table, DataFrame)
    assert_type(fit.understood, dict[str, str])
    assert_type(fit.only_in_history, tuple[str, ...])
    assert_type(fit.only_in_master, tuple[str, ...])

    replay = assert_type(sparesim.replay(scenario, history, start="2024"), sparesim.Replay)
    assert_type(replay.value("fill_rate"), float)
    assert_type(replay.promised, sparesim.Result)
    assert_type(replay.targets, DataFrame)
    assert_type(replay.by_period, DataFrame)
    assert_type(replay.by_item, DataFrame)
    assert_type(replay.only_in_history, tuple[str, ...])
    assert_type(replay.only_in_list, tuple[str, ...])
    assert_type(replay.understood, dict[str, str])


def plans(scenario: Scenario, history: DataFrame) -> None:
    plan = assert_type(sparesim.optimize(scenario, decide=["hold_back"]), sparesim.Plan)
    sparesim.optimize(scenario, my_method, history=history, parts="parts.csv", period="month")
    plan.save_plan("plan.csv")
    assert_type(plan.scenario, Scenario)
    assert_type(plan.stock, DataFrame)
    assert_type(plan.actions, DataFrame)
    assert_type(plan.moves, DataFrame)
    assert_type(plan.targets, DataFrame)
    assert_type(plan.table, DataFrame)
    assert_type(plan.cost_before, float)
    assert_type(plan.cost, float)
    assert_type(plan.investment_before, float)
    assert_type(plan.investment, float)
    assert_type(plan.holds, bool | None)
    assert_type(plan.predicted, sparesim.Result)
    assert_type(plan.simulated, sparesim.Result | None)
    assert_type(plan.optimizer, str)
    assert_type(plan.method, str)
    assert_type(plan.seconds, float)
    assert_type(plan.missed_unchecked, int)
    assert_type(plan.extra_cost, float)
    assert_type(plan.bound, float | None)
    assert_type(plan.gap, float | None)
    assert_type(plan.regret, float | None)
    assert_type(plan.regret_half_width, float | None)
    if backtest := assert_type(plan.backtest, sparesim.Backtest | None):
        assert_type(backtest.holds, bool)
        assert_type(backtest.allowance, float)
        assert_type(backtest.first_period, str)
        assert_type(backtest.last_period, str)
        assert_type(backtest.table, DataFrame)
        assert_type(backtest.extra_investment, float)
        assert_type(backtest.extra_cost, float)


def errors() -> None:
    try:
        sparesim.evaluate("selective", "poisson")
    except sparesim.UnsupportedError as error:
        assert_type(error, sparesim.UnsupportedError)
    except (sparesim.MethodError, sparesim.UnstableError, sparesim.InputError) as error:
        assert_type(error.args, tuple[Any, ...])


def mistakes(scenario: Scenario) -> None:
    sparesim.simulat(scenario)  # type: ignore[attr-defined]
    sparesim.simulate(scenario, seed="one")  # type: ignore[arg-type]
    sparesim.simulate(scenario, rule=my_method)  # type: ignore[arg-type]
    sparesim.validate(scenario, replication=10)  # type: ignore[call-arg]
    print(sparesim.evaluate(scenario, "poisson").optimal)  # type: ignore[attr-defined]
    scenario.name = "other"  # type: ignore[misc]
