"""The commands for many instances."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import sparesim
from scenarios import files
from sparesim._cli import options as o
from sparesim._cli.console import deliver, say


def study(
    source: Annotated[
        str, Argument(metavar="STUDY", help="A study file, or a name from `sparesim list`.")
    ],
    methods: o.Methods = None,
    reference: o.AnyReference = None,
    metrics: o.Metrics = None,
    tolerance: o.Tolerance = None,
    by: Annotated[list[str] | None, o.option("FACTORS", "Split the summary by these.")] = None,
    relative: Annotated[
        bool | None,
        Option("--relative/--absolute", help="How to state errors.", show_default=False),
    ] = None,
    instance: Annotated[
        int | None, o.option("N", "Run nothing; write this instance as a scenario file.")
    ] = None,
    checkpoint: o.Checkpoint = None,
    cluster: o.Cluster = None,
    seed: o.StudySeed = None,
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
    """Make an approximation-error table over many instances."""
    if instance is not None:
        return _write_instance(source, seed, instance, out)
    arguments = o.simulation(locals())
    arguments.update(
        reference=reference, metrics=o.split(metrics), tolerance=o.tolerance(tolerance)
    )
    arguments.update(by=o.split(by), relative=relative, checkpoint=checkpoint, cluster=cluster)
    deliver(lambda: sparesim.study(source, o.split(methods), **arguments), format, out)
    return None


def _write_instance(source: str, seed: int | None, number: int, out: Path | None) -> None:
    from scenarios.studies.plan import plan

    scenario = plan(source, seed).instance(number)
    if out:
        scenario.save(out)
        say(f"wrote {out}")
    else:
        print(files.to_toml(scenario.to_dict()), end="")
