"""The commands for many instances."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import sparesim
from scenarios.support import files, rescue
from scenarios.support.errors import InputError
from sparesim._cli import options as o
from sparesim._cli.console import deliver, print_or_rescue, save, scenario_file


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
    arguments = o.passed_on(locals())
    arguments.update(
        reference=reference, metrics=o.split(metrics), tolerance=o.tolerance(tolerance)
    )
    arguments.update(by=o.split(by), relative=relative)
    deliver(lambda: sparesim.study(source, o.split(methods), **arguments), format, out)
    return None


def _write_instance(source: str, seed: int | None, number: int, out: Path | None) -> None:
    from scenarios.studies.setup import read_setup

    if out and out.suffix.lower() not in (".toml", ".json"):
        raise InputError(f"{out}: a scenario file ends in .toml or .json")
    scenario = read_setup(source, seed).instance(number)
    if out:
        files.reserve(out)
        save(out, scenario.save)
    else:
        print_or_rescue(files.to_toml(scenario.to_dict()), ".toml")


def check(
    source: Annotated[
        str, Argument(metavar="SCENARIO_OR_STUDY", help="A file, or a name from `sparesim list`.")
    ],
    method: Annotated[str, o.option("NAME", "A method's name, or file.py:function.")],
    tolerance: o.Tolerance = None,
    reference: Annotated[
        str | None, o.option("NAME", "exact, simulation, auto (the default), or none: laws alone.")
    ] = None,
    metrics: o.Metrics = None,
    laws: Annotated[bool, Option(help="Check the laws that need no reference.")] = True,
    instance: Annotated[int | None, o.option("N", "Check only this instance of a study.")] = None,
    baseline: Annotated[Path | None, o.option("FILE", "Fail on figures worse than these.")] = None,
    save_baseline: Annotated[
        Path | None, o.option("FILE", "Accept and save today's errors.")
    ] = None,
    search: Annotated[
        bool, Option("--search", help="Find the worst small network, and write it as a scenario.")
    ] = False,
    trials: Annotated[int, o.option("N", "Networks for the search to try. Default 400.")] = 400,
    junit: Annotated[Path | None, o.option("FILE", "Also write JUnit XML.")] = None,
    checkpoint: o.Checkpoint = None,
    cluster: o.Cluster = None,
    seed: o.StudySeed = None,
    engine: o.Engine = None,
    replications: o.Replications = None,
    demands: o.Demands = None,
    budget: o.Budget = None,
    precision: Annotated[float | None, o.option("X", "Of a baseline's references.")] = None,
    warm_up: o.WarmUp = None,
    workers: o.Workers = None,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Check one method: status 0 pass, 1 fail, 3 undecided."""
    arguments = o.passed_on(locals())
    arguments.update(
        reference=reference, metrics=o.split(metrics), tolerance=o.tolerance(tolerance)
    )
    arguments.update(laws=laws, instance=instance, baseline=baseline, save_baseline=save_baseline)
    arguments.update(search=search, trials=trials)
    if junit:
        files.reserve(junit)
    found, out = scenario_file(out, "worst-case") if search else (None, out)
    result = deliver(lambda: sparesim.check(source, method, **arguments), format, out)
    if junit:
        rescue.write(junit, result.save_junit)
    if found and result.worst_case:
        save(found, result.worst_case.save)
    raise Exit({"pass": 0, "fail": 1, "undecided": 3}[result.verdict])


def fit(
    history: Annotated[
        Path, Argument(metavar="HISTORY", help="Demand by period, or transactions.")
    ],
    period: Annotated[
        str | None, o.option("UNIT", "Of numbered columns, or to count transactions in.")
    ] = None,
    dates: Annotated[str | None, o.option("ORDER", "day-first or month-first.")] = None,
    columns: Annotated[
        list[str] | None, o.option("KEY=HEADER", "The item, warehouse, date or quantity column.")
    ] = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Estimate demand rates and lumpiness from history, as a parts list."""
    arguments = o.passed_on(locals())
    named = {key.strip(): header for key, _, header in (c.partition("=") for c in columns or [])}
    arguments.update(period=period, dates=dates, columns=named)
    deliver(lambda: sparesim.fit(history, **arguments), format, out)
