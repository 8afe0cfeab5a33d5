"""The commands for many instances."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import sparesim
from scenarios.support import files, rescue
from scenarios.support.errors import InputError
from sparesim._cli import options as o
from sparesim._cli.console import deliver, print_or_rescue, save, scenario_and_report

STATUS = {"pass": 0, "fail": 1, "undecided": 3}
"""The exit status of `check`, by its verdict."""


def study(
    source: Annotated[
        str, Argument(metavar="STUDY", help="A study file, or a name from `sparesim list`.")
    ],
    *,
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
    long_run: o.LongRunFlags,
    simulation: o.StudySimulation,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Make an approximation-error table over many instances."""
    if instance is not None:
        _write_instance(source, simulation.get("seed"), instance, out)
        return
    work = partial(
        sparesim.study,
        source,
        o.split(methods),
        reference=reference,
        metrics=o.split(metrics),
        tolerance=o.tolerance(tolerance),
        by=o.split(by),
        relative=relative,
        **long_run,
        **simulation,
    )
    deliver(work, format, out)


def _write_instance(source: str, seed: int | None, number: int, out: Path | None) -> None:
    """Write one instance of a study as a scenario, to a file or to standard output."""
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
    *,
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
    long_run: o.LongRunFlags,
    simulation: o.CheckSimulation,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Check one method: status 0 pass, 1 fail, 3 undecided."""
    work = partial(
        sparesim.check,
        source,
        method,
        tolerance=o.tolerance(tolerance),
        reference=reference,
        metrics=o.split(metrics),
        laws=laws,
        instance=instance,
        baseline=baseline,
        save_baseline=save_baseline,
        search=search,
        trials=trials,
        **long_run,
        **simulation,
    )
    if junit:
        files.reserve(junit)
    worst_case_file = None
    if search:
        worst_case_file, out = scenario_and_report(out, "worst-case")
    result = deliver(work, format, out)
    if junit:
        rescue.write(junit, result.save_junit)
    if worst_case_file and result.worst_case:
        save(worst_case_file, result.worst_case.save)
    raise Exit(STATUS[result.verdict])
