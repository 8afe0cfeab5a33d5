"""The options that several commands share."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from scenarios.support.errors import InputError

PASSED_ON = (
    "seed engine replications demands precision budget warm_up workers "
    "parts sheet encoding decimal checkpoint cluster"
)


def option(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, show_default=False)


Scenario = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or a name from `sparesim list`.")
]
Format = Annotated[str | None, option("NAME", "table (the default), csv, json, markdown or latex.")]
Out = Annotated[Path | None, option("FILE", "Write to a file, in the format of its ending.")]
Seed = Annotated[int, option("N", "The random seed. Default 0.")]
Engine = Annotated[str | None, option("NAME", "compiled (the default) or simpy.")]
Replications = Annotated[int | None, option("N", "Run this many; with --precision, at least.")]
Demands = Annotated[int | None, option("N", "Demands in each replication, after the warm-up.")]
Precision = Annotated[float | None, option("X", "The half-width on shares. Default 0.001.")]
Budget = Annotated[int | None, option("N", "The most demands to simulate for that precision.")]
WarmUp = Annotated[str | None, option("TIME", "Time to delete. By default pilot runs find it.")]
Workers = Annotated[int | None, option("N", "Cores to use. Default: all.")]
Methods = Annotated[
    list[str] | None,
    option(
        "NAMES", "Names or file.py:function, with commas. Default: all.", "--methods", "--method"
    ),
]
StudySeed = Annotated[
    int | None, option("N", "The seed, of samples too. Default: the file's, or 0.")
]
AnyReference = Annotated[
    str | None, option("NAME", "exact, simulation, or auto (the default): exact where quick.")
]
Metrics = Annotated[list[str] | None, option("NAMES", "The metrics to keep. Default: all.")]
Parts = Annotated[Path | None, option("FILE", "A parts list: CSV, TSV, .xlsx, .xls or .ods.")]
Sheet = Annotated[str | None, option("NAME", "The workbook's sheet, if several could be meant.")]
Encoding = Annotated[str | None, option("NAME", "The code page of a file that is not Unicode.")]
Decimal = Annotated[str | None, option("MARK", "point or comma, if the file leaves it open.")]
Checkpoint = Annotated[Path | None, option("DIR", "Keep finished work here, and resume from it.")]
Cluster = Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler's workers.")]
Tolerance = Annotated[
    list[str] | None,
    option("LIMIT", "0.02 for the shares, 10% for the rest, or METRIC=LIMIT. May be repeated."),
]


def passed_on(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's arguments that go to Python as they are."""
    return {key: arguments[key] for key in PASSED_ON.split() if key in arguments}


def split(values: list[str] | None) -> list[str] | None:
    """The words of an option that may be repeated, or hold commas."""
    if values is None:
        return None
    return [word.strip() for value in values for word in value.split(",") if word.strip()]


def tolerance(values: list[str] | None) -> dict[str, float | str] | None:
    limits: dict[str, float | str] = {}
    if any(re.search(r"(^|[=,])\d+,\d", value) for value in values or []):
        raise InputError("tolerance: write decimals with a point; a comma separates limits")
    for word in split(values) or []:
        metric, _, limit = word.rpartition("=")
        limits[metric.strip() or ("others" if limit.endswith("%") else "shares")] = limit
    return limits or None
