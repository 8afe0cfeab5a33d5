"""The options that several commands share."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, TypedDict

from typer import Argument, Option

from scenarios.support.errors import InputError
from sim.estimation.settings import FLAGS, SimulationOptions
from sparesim._cli.groups import Group


def option(metavar: str, help: str, *names: str) -> object:
    """An option that takes a value. Its help text states the default."""
    return Option(*names, metavar=metavar, help=help, show_default=False)


def _simulation_flags(names: Iterable[str] = FLAGS, **other_help: str) -> Group:
    """Flags that `Settings` declares. A command may give some of them another help text."""
    flags: dict[str, object] = {}
    for name in names:
        flag = FLAGS[name]
        help = other_help.get(name, flag.help)
        flags[name] = Annotated[flag.type | None, option(flag.metavar, help)]
    return Group(flags)


_STUDY_SEED = "The seed, of samples too. Default: the file's, or 0."
Simulation = Annotated[SimulationOptions, _simulation_flags()]
StudySimulation = Annotated[SimulationOptions, _simulation_flags(seed=_STUDY_SEED)]
CheckSimulation = Annotated[
    SimulationOptions,
    _simulation_flags(seed=_STUDY_SEED, precision="Of a baseline's references."),
]
ReplaySimulation = Annotated[
    SimulationOptions,
    _simulation_flags(
        ["seed", "engine", "replications", "workers"],
        replications="Default: 100 for one item, down to 5 for a long list.",
    ),
]
Workers = Annotated[int | None, option(FLAGS["workers"].metavar, FLAGS["workers"].help)]

Scenario = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or a name from `sparesim list`.")
]
Format = Annotated[str | None, option("NAME", "table (the default), csv, json, markdown or latex.")]
Out = Annotated[Path | None, option("FILE", "Write to a file, in the format of its ending.")]
Methods = Annotated[
    list[str] | None,
    option(
        "NAMES", "Names or file.py:function, with commas. Default: all.", "--methods", "--method"
    ),
]
AnyReference = Annotated[
    str | None, option("NAME", "exact, simulation, or auto (the default): exact where quick.")
]
Metrics = Annotated[list[str] | None, option("NAMES", "The metrics to keep. Default: all.")]
Parts = Annotated[Path | None, option("FILE", "A parts list: CSV, TSV, .xlsx, .xls or .ods.")]
Cluster = Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler's workers.")]
Tolerance = Annotated[
    list[str] | None,
    option(
        "LIMIT", "shortfall=10%, 0.02 for shares, 5% for the rest, or METRIC=LIMIT. Repeatable."
    ),
]


class ReadingFlags(TypedDict, total=False):
    """The flags that settle what a table's file leaves open."""

    sheet: Annotated[
        list[str] | None, option("NAME", "The workbook's sheet, if several could be meant.")
    ]
    encoding: Annotated[str | None, option("NAME", "The code page of a file that is not Unicode.")]
    decimal: Annotated[str | None, option("MARK", "point or comma, if the file leaves it open.")]


class LongRunFlags(TypedDict, total=False):
    """The flags for a run over many items or instances."""

    checkpoint: Annotated[
        Path | None, option("DIR", "Keep finished work here, and resume from it.")
    ]
    cluster: Cluster


def split(values: list[str] | None) -> list[str] | None:
    """The words of an option that may be repeated, or hold commas."""
    if values is None:
        return None
    return [word.strip() for value in values for word in value.split(",") if word.strip()]


def tolerance(values: list[str] | None) -> dict[str, float | str] | None:
    """The limits of --tolerance, by metric or by kind of metric."""
    if any(re.search(r"(^|[=,])\d+,\d", value) for value in values or []):
        raise InputError("tolerance: write decimals with a point; a comma separates limits")
    limits: dict[str, float | str] = {}
    for word in split(values) or []:
        metric, _, limit = word.rpartition("=")
        if metric.strip():
            limits[metric.strip()] = limit
        elif limit.endswith("%"):
            limits["others"] = limit
        else:
            limits["shares"] = limit
    return limits or None
