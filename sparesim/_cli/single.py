"""The commands that take scenarios."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import sparesim
from sparesim._cli import options as o
from sparesim._cli.console import deliver, save, scenario_file


def validate(
    scenario: o.Scenario,
    methods: o.Methods = None,
    reference: Annotated[
        str, o.option("NAME", "simulation (the default), exact, or auto.")
    ] = "simulation",
    tolerance: o.Tolerance = None,
    seed: o.Seed = 0,
    engine: o.Engine = None,
    replications: o.Replications = None,
    demands: o.Demands = None,
    precision: o.Precision = None,
    budget: o.Budget = None,
    warm_up: o.WarmUp = None,
    workers: o.Workers = None,
    parts: o.Parts = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    checkpoint: o.Checkpoint = None,
    cluster: o.Cluster = None,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Hold every method that applies against simulation."""
    arguments = o.passed_on(locals())
    arguments.update(reference=reference, tolerance=o.tolerance(tolerance))
    deliver(lambda: sparesim.validate(scenario, o.split(methods), **arguments), format, out)


def simulate(
    scenario: o.Scenario,
    seed: o.Seed = 0,
    engine: o.Engine = None,
    replications: o.Replications = None,
    demands: o.Demands = None,
    precision: o.Precision = None,
    budget: o.Budget = None,
    warm_up: o.WarmUp = None,
    workers: o.Workers = None,
    trace: Annotated[
        Path | None, o.option("FILE", "The first replication's events, as CSV.")
    ] = None,
    parts: o.Parts = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    checkpoint: o.Checkpoint = None,
    cluster: o.Cluster = None,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Estimate a scenario's figures, with 95% intervals."""
    arguments = o.passed_on(locals())
    deliver(lambda: sparesim.simulate(scenario, trace=trace, **arguments), format, out)


def evaluate(
    scenario: o.Scenario,
    method: Annotated[
        str, o.option("NAME", "A method's name, or file.py:function. Default: auto.")
    ] = "auto",
    workers: o.Workers = None,
    parts: o.Parts = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    checkpoint: o.Checkpoint = None,
    cluster: o.Cluster = None,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Compute a scenario's figures with one analytic method."""
    arguments, policy = o.passed_on(locals()), None
    if method == "optimal-policy" and out and out.suffix.lower() == ".toml":
        policy, out = scenario_file(out, "policy")
    result = deliver(lambda: sparesim.evaluate(scenario, method, **arguments), format, out)
    if policy and isinstance(result, sparesim.OptimalPolicy):
        save(policy, result.optimal.save)


def compare(
    scenarios: Annotated[
        list[str], Argument(metavar="SCENARIO...", help="Two or more; the first is the base.")
    ],
    seed: o.Seed = 0,
    engine: o.Engine = None,
    replications: o.Replications = None,
    demands: o.Demands = None,
    precision: o.Precision = None,
    budget: o.Budget = None,
    warm_up: o.WarmUp = None,
    workers: o.Workers = None,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Estimate differences between scenarios, on common random numbers."""
    arguments = o.passed_on(locals())
    deliver(lambda: sparesim.compare(scenarios, **arguments), format, out)
