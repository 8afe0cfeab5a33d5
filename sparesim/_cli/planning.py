"""The command that plans stock."""

from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import sparesim
from scenarios.support import files, rescue
from scenarios.support.errors import InputError
from sparesim._cli import options as o
from sparesim._cli.console import deliver, free_name
from sparesim._cli.history import HistoryFlags, arguments, only
from sparesim._cli.streams import say

SCENARIO_ENDINGS = (".toml", ".json")
LIST_ENDINGS = (".csv", ".xlsx")
TARGET_MISSED = 1
"""The exit status if the plan does not hold in simulation."""


def optimize(
    scenario: o.Scenario,
    *,
    history: Annotated[
        list[Path] | None,
        o.option("FILE", "Take the demand from this history, and backtest on it."),
    ] = None,
    method: Annotated[
        str | None, o.option("NAME", "The evaluator. Default: one that suits.")
    ] = None,
    decide: Annotated[
        list[str] | None,
        o.option(
            "NAMES",
            "Of stock, order_quantity, maximum, hold_back, critical_level, laterals and stockout.",
        ),
    ] = None,
    refine: Annotated[bool, Option("--refine", help="Search on by simulation (one item).")] = False,
    verify: Annotated[bool, Option(help="Simulate the plan, and mend what it misses.")] = True,
    time_limit: Annotated[
        float | None, o.option("SECONDS", "Then take the best plan so far.")
    ] = None,
    plan: Annotated[
        Path | None, o.option("FILE", "Where the plan goes. Default: plan.toml, or plan.csv.")
    ] = None,
    simulation: o.Simulation,
    parts: o.Parts = None,
    history_flags: HistoryFlags,
    reading: o.ReadingFlags,
    long_run: o.LongRunFlags,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Choose stock for least cost within the targets, and check the plan by simulation."""
    from sparesim._api.optimize import load_for_planning

    options: Any = {"parts": parts, **arguments(history_flags), **reading}
    given, past = load_for_planning(scenario, only(history), options)
    endings: tuple[str, ...] = SCENARIO_ENDINGS
    default_ending = ".toml"
    if given.items:
        endings += LIST_ENDINGS
        default_ending = ".csv"
    if out and not plan and not format and _names_a_plan(out, endings):
        plan = out
        out = None
    if plan:
        files.reserve(plan)
    else:
        plan = free_name("plan", default_ending, out)
    if plan.suffix.lower() not in endings:
        raise InputError(f"{plan}: the name of this plan must end in {' or '.join(endings)}")

    def work() -> "sparesim.Plan":
        result = sparesim.optimize(
            given,
            method,
            history=past,
            decide=o.split(decide),
            refine=refine,
            verify=verify,
            time_limit=time_limit,
            **long_run,
            **simulation,
        )
        if rescue.write(plan, result.save_plan):
            say(f"wrote the plan to {plan}")
        return result

    if deliver(work, format, out).holds is False:
        raise Exit(TARGET_MISSED)


def _names_a_plan(out: Path, endings: tuple[str, ...]) -> bool:
    """Whether --out is meant for the plan. A .json file is taken to be for the report."""
    ending = out.suffix.lower()
    return ending in endings and ending != ".json"
