"""The commands that take scenarios."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument

import sparesim
from sparesim._cli import options as o
from sparesim._cli.console import deliver, save, scenario_and_report


def validate(
    scenario: o.Scenario,
    *,
    methods: o.Methods = None,
    reference: Annotated[
        str, o.option("NAME", "simulation (the default), exact, or auto.")
    ] = "simulation",
    tolerance: o.Tolerance = None,
    simulation: o.Simulation,
    parts: o.Parts = None,
    reading: o.ReadingFlags,
    long_run: o.LongRunFlags,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Hold every method that applies against simulation."""
    work = partial(
        sparesim.validate,
        scenario,
        o.split(methods),
        reference=reference,
        tolerance=o.tolerance(tolerance),
        parts=parts,
        **simulation,
        **reading,
        **long_run,
    )
    deliver(work, format, out)


def simulate(
    scenario: o.Scenario,
    *,
    simulation: o.Simulation,
    trace: Annotated[
        Path | None, o.option("FILE", "The first replication's events, as CSV.")
    ] = None,
    parts: o.Parts = None,
    reading: o.ReadingFlags,
    long_run: o.LongRunFlags,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Estimate a scenario's figures, with 95% intervals."""
    work = partial(
        sparesim.simulate, scenario, trace=trace, parts=parts, **simulation, **reading, **long_run
    )
    deliver(work, format, out)


def evaluate(
    scenario: o.Scenario,
    *,
    method: Annotated[
        str, o.option("NAME", "A method's name, or file.py:function. Default: auto.")
    ] = "auto",
    workers: o.Workers = None,
    parts: o.Parts = None,
    reading: o.ReadingFlags,
    long_run: o.LongRunFlags,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Compute a scenario's figures with one analytic method."""
    policy_file = None
    if method == "optimal-policy" and out and out.suffix.lower() == ".toml":
        policy_file, out = scenario_and_report(out, "policy")
    work = partial(
        sparesim.evaluate, scenario, method, workers=workers, parts=parts, **reading, **long_run
    )
    result = deliver(work, format, out)
    if policy_file and isinstance(result, sparesim.OptimalPolicy):
        save(policy_file, result.optimal.save)


def compare(
    scenarios: Annotated[
        list[str], Argument(metavar="SCENARIO...", help="Two or more; the first is the base.")
    ],
    *,
    simulation: o.Simulation,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Estimate differences between scenarios, on common random numbers."""
    deliver(partial(sparesim.compare, scenarios, **simulation), format, out)
