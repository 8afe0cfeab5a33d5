"""The functions for one scenario: simulate it, evaluate a method, and compare the two."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, Unpack, cast, overload

from analytic.choice import AUTO
from scenarios.network import Network
from scenarios.scenario import Scenario, ScenarioLike
from scenarios.support import files, protection
from scenarios.support.errors import InputError, choice
from scenarios.support.files import PathLike
from sim.estimation.settings import Settings
from sim.model.rule import Rule
from sparesim._api import heartbeat, progress
from sparesim._api.options import (
    AllOptions,
    PartsOptions,
    load_with_parts,
    refuse_unknown,
    settings_from,
)
from sparesim._api.trace import simulate_with_trace
from sparesim._results.comparison import Comparison
from sparesim._results.policy import OptimalPolicy
from sparesim._results.result import Result
from validation.comparing import comparison, deciding
from validation.comparing.tolerance import Tolerance, ToleranceLike
from validation.lists import items
from validation.running import runs
from validation.running.runs import MethodLike
from validation.studies.study import REFERENCES, Task, portable, reference_for


@heartbeat.beating()
def simulate(
    scenario: ScenarioLike,
    *,
    seed: int | None = 0,
    engine: str | None = None,
    replications: int | None = None,
    demands: int | None = None,
    precision: float | str | None = None,
    budget: int | None = None,
    warm_up: float | str | None = None,
    workers: int | None = None,
    rule: Rule | None = None,
    trace: PathLike | None = None,
    **listed: Unpack[PartsOptions],
) -> Result:
    """Estimate the long-run figures, with 95% intervals, by replication/deletion.

    Args:
        scenario: A `Scenario`, a file, a bundled name or a dictionary.
        seed: Runs with one seed see the same demands, whatever the stock and the policy.
        engine: "compiled" (the default) or "simpy". They give the same result.
        replications: Run exactly this many; with `precision`, at least this many.
        demands: The mean number of demands in each replication, after its warm-up.
        precision: Add replications until every share has this half-width. Default 0.001. With
            a percentage, such as "5%", until each total shortfall is known to that part of itself.
        budget: The most demands to spend on reaching the precision.
        warm_up: The time deleted from each replication. By default pilot runs find it.
        workers: Cores to use, by default all. The result does not depend on it.
        rule: Your own sourcing rule, a function of a `Request`. It runs on the SimPy engine.
        trace: A CSV file for every event of the first replication.
        parts: A parts list, as a file or a DataFrame. The options above then hold for each item,
            with smaller defaults.
        sheet, encoding, decimal: Settle what the list's file leaves open.
        checkpoint, cluster: For a parts list; as for `study`.
    """
    settings = Settings(
        seed=0 if seed is None else seed,
        engine=engine,
        replications=replications,
        demands=demands,
        precision=precision,
        budget=budget,
        warm_up=warm_up,
        workers=workers,
        rule=rule,
    )
    with protection.one_run():
        scenario = load_with_parts(scenario, listed)
        if trace is not None:
            files.reserve(trace)
    if scenario.items:
        if trace:
            raise InputError("trace: is for one item; take it from scenario.items")
        task = Task([], runs.SIMULATION, settings=settings)
        return cast(Result, _run_list(scenario, task, listed))
    network = Network(scenario)
    if trace is not None:
        return simulate_with_trace(network, settings, Path(trace))
    return Result(network, runs.simulate(network, settings))


@overload
def evaluate(
    scenario: ScenarioLike,
    method: Literal["optimal-policy"],
    *,
    workers: int | None = None,
) -> OptimalPolicy: ...


@overload
def evaluate(
    scenario: ScenarioLike,
    method: MethodLike = "auto",
    *,
    workers: int | None = None,
    **listed: Unpack[PartsOptions],
) -> Result: ...


@heartbeat.beating()
def evaluate(
    scenario: ScenarioLike,
    method: MethodLike = "auto",
    *,
    workers: int | None = None,
    **listed: Unpack[PartsOptions],
) -> Result:
    """The figures of a method: a name from `sparesim list`, a function, or "file.py:function".

    "auto" takes a formula where one is exact and quick, and else runs a short
    simulation, with intervals. `.method` says which, or for a parts list `.methods`. A result that
    is an approximation says so in `.notes`.

    Raises `UnsupportedError` if the method cannot represent the scenario. Where the scenario only
    breaks its assumptions it runs, and `.notes` says so. "optimal-policy" gives an `OptimalPolicy`.
    The other arguments are for a parts list, as in `simulate`.
    """
    refuse_unknown(listed, ["method", "workers", *PartsOptions.__annotations__])
    scenario = load_with_parts(scenario, listed)
    if scenario.items:
        task = Task(portable([runs.resolve(method)]), None, settings=Settings(workers=workers))
        return cast(Result, _run_list(scenario, task, listed))
    network = Network(scenario)
    if method == AUTO.name:
        run = runs.choose_and_run(network)
    else:
        run = runs.evaluate(network, runs.resolve(method))
    run = runs.with_approximation_note(run)
    if method == "optimal-policy":
        return OptimalPolicy(network, run)
    return Result(network, run)


@heartbeat.beating()
def validate(
    scenario: ScenarioLike,
    methods: MethodLike | Sequence[MethodLike] | None = None,
    *,
    reference: str = "simulation",
    tolerance: ToleranceLike = None,
    **simulation: Unpack[AllOptions],
) -> Comparison:
    """Hold methods against a reference, and give a verdict on every figure.

    Args:
        scenario: A `Scenario`, a file, a bundled name or a dictionary.
        methods: Names, functions or "file.py:function". By default, all that apply.
        reference: "simulation", "exact", or "auto": exact for one item where it is exact and quick.
        tolerance: A number for the shares (default 0.01), a percentage for the other metrics
            (default "5%"), or a dictionary of either by metric. `{"shortfall": "10%"}` holds each
            shortfall to a tenth of itself, and simulates until that is decided.
        **simulation: Arguments of `simulate`.
    """
    scenario = load_with_parts(scenario, simulation)
    limits = Tolerance.of(tolerance)
    reference = choice("reference", reference, REFERENCES)
    chosen = comparison.resolve_all(methods)
    settings = settings_from(simulation)
    if scenario.items:
        if reference == "auto":
            reference = runs.SIMULATION
        task = Task(portable(chosen), reference, tolerance=limits, settings=settings)
        return cast(Comparison, _run_list(scenario, task, simulation))
    network = Network(scenario)
    reference = reference_for(network, reference, settings)
    compared = comparison.compare(network, chosen, reference, settings, limits)
    return Comparison(network, compared, limits, has_length=deciding.has_length(settings))


def _run_list(scenario: Scenario, task: Task, options: PartsOptions) -> Result | Comparison:
    """Run the task on every item. With both methods and a reference, that gives a comparison."""
    cluster = options.get("cluster")
    checkpoint = options.get("checkpoint")
    with progress.batch("items", task.settings.cores, cluster, checkpoint) as batch:
        compared, evaluated = items.run(scenario, task, batch)
    network = Network(scenario.items.network)
    result: Result | Comparison
    if not compared:
        result = Result(network, runs.with_approximation_note(evaluated[0]), scenario)
    elif task.methods == []:
        result = Result(network, compared.reference, scenario)
    else:
        result = Comparison(network, compared, task.tolerance, scenario)
    result.notes = (*scenario.items.notes, *batch.notes, *result.notes)
    return result
