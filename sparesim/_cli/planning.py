"""The command that plans stock."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import sparesim
from scenarios.support import files, rescue
from scenarios.support.errors import InputError
from sparesim._cli import options as o
from sparesim._cli.console import deliver, free_name
from sparesim._cli.streams import say

PLANS = (".toml", ".json", ".csv", ".xlsx")


def optimize(
    scenario: o.Scenario,
    method: Annotated[
        str | None, o.option("NAME", "The evaluator. Default: one that suits.")
    ] = None,
    decide: Annotated[
        list[str] | None,
        o.option("NAMES", "Of stock, hold_back, critical_level, laterals and stockout."),
    ] = None,
    refine: Annotated[bool, Option("--refine", help="Search on by simulation (one item).")] = False,
    verify: Annotated[bool, Option(help="Simulate the plan, and tighten what it misses.")] = True,
    time_limit: Annotated[
        float | None, o.option("SECONDS", "Then take the best plan so far.")
    ] = None,
    plan: Annotated[
        Path | None, o.option("FILE", "Where the plan goes. Default: plan.toml, or plan.csv.")
    ] = None,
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
    cluster: o.Cluster = None,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Choose stock for least cost within the targets, and check the plan by simulation."""
    arguments = o.passed_on(locals())
    reading = {key: arguments.pop(key) for key in ("parts", "sheet", "encoding", "decimal")}
    given = sparesim.load(scenario, **reading)
    endings = PLANS if given.items else PLANS[:2]
    if out and not plan and not format and out.suffix.lower() in set(endings) - {".json"}:
        plan, out = out, None
    if plan:
        files.reserve(plan)
    else:
        plan = free_name("plan", ".csv" if given.items else ".toml", out)
    if plan.suffix.lower() not in endings:
        raise InputError(f"{plan}: the name of this plan must end in {' or '.join(endings)}")
    arguments.update(decide=o.split(decide), refine=refine, verify=verify, time_limit=time_limit)

    def work() -> "sparesim.Plan":
        result = sparesim.optimize(given, method, **arguments)
        if rescue.write(plan, result.save_plan):
            say(f"wrote the plan to {plan}")
        return result

    holds = deliver(work, format, out).holds
    raise Exit(int(holds is False))
