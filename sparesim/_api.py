"""The functions for one scenario: simulate it, evaluate a method, and compare the two."""

from collections.abc import Sequence
from typing import TypedDict, Unpack

from scenarios.errors import choice
from scenarios.files import PathLike
from scenarios.network import Network
from scenarios.scenario import ScenarioLike, load
from sim.experiment import Settings
from sim.rule import Rule
from sparesim._policy import OptimalPolicy
from sparesim._results import Comparison, Result
from validation import comparison, runs
from validation.runs import MethodLike
from validation.tolerance import Tolerance, ToleranceLike


class SimulationOptions(TypedDict, total=False):
    """The arguments of `simulate` that other functions pass on."""

    seed: int
    engine: str | None
    replications: int | None
    demands: int | None
    precision: float | None
    budget: int | None
    warm_up: float | str | None
    workers: int | None
    rule: Rule | None


def simulate(
    scenario: ScenarioLike,
    *,
    seed: int = 0,
    engine: str | None = None,
    replications: int | None = None,
    demands: int | None = None,
    precision: float | None = None,
    budget: int | None = None,
    warm_up: float | str | None = None,
    workers: int | None = None,
    rule: Rule | None = None,
    trace: PathLike | None = None,
) -> Result:
    """Estimate the long-run figures, with 95% intervals, by replication/deletion.

    Args:
        scenario: A `Scenario`, a file, a bundled name or a dictionary.
        seed: Runs with one seed see the same demands, whatever the stock and the policy.
        engine: "compiled" (the default) or "simpy". They give the same result.
        replications: Run exactly this many; with `precision`, at least this many.
        demands: The mean number of demands in each replication, after its warm-up.
        precision: Add replications until every share has this half-width. Default 0.001.
        budget: The most demands to spend on reaching the precision.
        warm_up: The time deleted from each replication. By default pilot runs find it.
        workers: Cores to use, by default all. The result does not depend on it.
        rule: Your own sourcing rule, a function of a `Request`. It runs on the SimPy engine.
        trace: A CSV file for every event of the first replication.
    """
    settings = Settings(
        seed=seed,
        engine=engine,
        replications=replications,
        demands=demands,
        precision=precision,
        budget=budget,
        warm_up=warm_up,
        workers=workers,
        rule=rule,
    )
    network = Network(load(scenario))
    return Result(network, runs.simulate(network, settings, trace))


def evaluate(scenario: ScenarioLike, method: MethodLike) -> Result:
    """The figures of a method: a name from `sparesim list`, a function, or "file.py:function".

    Raises `UnsupportedError` if the method cannot represent the scenario. Where the scenario only
    breaks its assumptions it runs, and `.notes` says so. "optimal-policy" gives an `OptimalPolicy`.
    """
    network = Network(load(scenario))
    kind = OptimalPolicy if method == "optimal-policy" else Result
    return kind(network, runs.evaluate(network, runs.resolve(method)))


def validate(
    scenario: ScenarioLike,
    methods: MethodLike | Sequence[MethodLike] | None = None,
    *,
    reference: str = "simulation",
    tolerance: ToleranceLike = None,
    **simulation: Unpack[SimulationOptions],
) -> Comparison:
    """Hold methods against a reference, and give a verdict on every figure.

    Args:
        scenario: A `Scenario`, a file, a bundled name or a dictionary.
        methods: Names, functions or "file.py:function". By default, all that apply.
        reference: "simulation" or "exact".
        tolerance: A number for the shares (default 0.01), a percentage for the other metrics
            (default "5%"), or a dictionary of either by metric.
        **simulation: Arguments of `simulate`.
    """
    network, limits = Network(load(scenario)), Tolerance.of(tolerance)
    reference = choice("reference", reference, comparison.REFERENCES)
    chosen, settings = comparison.resolve_all(methods), Settings(**simulation)
    return Comparison(network, comparison.compare(network, chosen, reference, settings), limits)
