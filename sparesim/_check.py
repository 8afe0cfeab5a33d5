"""`check`: a verdict on one method that a test suite can rely on."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from scenarios.scenario import Scenario, load
from scenarios.studies import setup as setups
from scenarios.studies.setup import Setup, StudyLike
from scenarios.support import files
from scenarios.support.errors import InputError, UnsupportedError, located, whole
from scenarios.support.files import PathLike
from sparesim import _progress
from sparesim._api import SimulationOptions
from sparesim._check_command import Command
from sparesim._check_result import Check
from sparesim._study import Names, task_for
from validation.check import baseline as baselines
from validation.check import search as searching
from validation.check.sequential import NO_REFERENCE, CheckTask
from validation.comparing.tolerance import Tolerance, ToleranceLike
from validation.running.batch.identity import Revised
from validation.running.runs import MethodLike
from validation.running.user import UserMethod
from validation.studies import study


def check(
    source: StudyLike,
    method: MethodLike,
    *,
    tolerance: ToleranceLike = None,
    reference: str | None = None,
    metrics: Names | None = None,
    laws: bool = True,
    instance: int | None = None,
    baseline: PathLike | None = None,
    save_baseline: PathLike | None = None,
    search: bool = False,
    trials: int = searching.TRIALS,
    checkpoint: PathLike | None = None,
    cluster: str | Executor | None = None,
    **simulation: Unpack[SimulationOptions],
) -> Check:
    """Check one method on a scenario or a study. A sound method fails in under 1% of seeds.

    Args:
        source: A scenario or a study, in any form that `validate` or `study` takes.
        method: A name, your function, or "file.py:function".
        tolerance: As for `validate`. With `baseline`, how far a figure may move unremarked.
        reference: "exact", "simulation", "auto" (the default), or "none" for the laws alone.
        metrics: Judge only these.
        laws: Also check the laws that need no reference, to within the tolerance.
        instance: Check only this instance of a study.
        baseline: Compare with this file in place of a reference. A figure fails if it got worse.
        save_baseline: Write the references and today's errors to this file, accepting them.
        search: Look through networks like `source` for the largest error, shrink that network,
            and check it. It is the result's `worst_case`.
        trials: How many networks the search may try.
        checkpoint, cluster: As for `study`.
        **simulation: Arguments of `simulate`. `budget` is for each instance.
    """
    if sum(map(bool, (baseline, save_baseline, search))) > 1:
        raise InputError("baseline, save_baseline and search: give only one of them")
    if (baseline or save_baseline or search) and reference == NO_REFERENCE:
        raise InputError("reference: baselines and the search need one")
    if save_baseline:
        baselines.check_target(save_baseline)
    if callable(source):
        raise InputError("the scenario and the method are the wrong way round")
    plan, is_study = _plan(source, simulation.get("seed"))
    laws_only = reference == NO_REFERENCE
    arguments = {"methods": [method], "metrics": metrics, "tolerance": tolerance}
    task = task_for(
        plan, arguments | {"reference": None if laws_only else reference}, dict(simulation)
    )

    saved = baselines.load(baseline, plan) if baseline else None
    if instance is not None:
        plan.instance(instance)
        if save_baseline:
            raise InputError("save_baseline: a baseline holds every instance; leave out instance")
        plan = replace(plan, instances=[plan.instances[instance - 1]])
    if search:
        with located("trials"):
            found = searching.worst_case(plan, is_study, task, whole(trials, 1))
        plan, source, is_study = replace(setups.read_setup([found]), name=found.name), found, False
        task = replace(task, settings=replace(task.settings, seed=task.settings.seed + 1))
    task = CheckTask(
        **vars(task),
        instances=len(plan.instances),
        laws=laws,
        sequential=not (save_baseline or search),
    )
    if laws_only or baseline:
        moved = baselines.MOVED if baseline and tolerance is None else task.tolerance
        task = replace(task, reference=NO_REFERENCE, law_tolerance=task.tolerance, tolerance=moved)
    with _progress.batch("instances", task.settings.cores, cluster, checkpoint) as batch:
        frames = batch.run(task, plan.instances, _identity(task, plan))

    problems = frames["problems"]
    study.raise_if_no_reference(problems)
    if (problems.status == "refused").sum() == len(plan.instances):
        raise UnsupportedError(problems.message.iloc[0])
    if saved is not None and len(frames["table"]):
        numbers = [each.number for each in plan.instances]
        saved = saved[saved.instance.isin(numbers) & saved.metric.isin(task.metrics)]
        today, frames["table"] = frames["table"], baselines.compare(frames["table"], saved)
        if new := today.value.count() - frames["table"].value.count():
            batch.notes.append(f"{new:,} figures are not in the baseline; save it again")
    elif laws_only:
        frames["table"] = frames["table"][:0]

    options = {"reference": reference, "metrics": metrics, "baseline": baseline, **simulation}
    flags = _flags(options, tolerance, laws)
    result = Check(
        plan,
        task,
        frames,
        notes=batch.notes,
        accepted=bool(save_baseline),
        worst_case=found if search else None,
        command=_command(source, is_study, plan, task, flags),
    )
    if save_baseline and result.passed:
        baselines.save(save_baseline, plan, result.table, result._about_baseline())
    return result


def _plan(source: StudyLike, seed: int | None) -> tuple[Setup, bool]:
    """The instances, and whether they come from a study."""
    if isinstance(source, str | Path):
        path = files.find(
            source, "scenario or study", files.bundled() | files.bundled(files.STUDIES)
        )
        with located(source):
            is_study = setups.is_study(files.read_document(path))
    else:
        is_study = (
            setups.is_study(source)
            if isinstance(source, Mapping)
            else not isinstance(source, Scenario)
        )
    if is_study:
        return setups.read_setup(source, seed), True
    scenario = load(source)  # type: ignore[arg-type]
    return replace(setups.read_setup([scenario]), name=scenario.name), False


def _flags(options: dict[str, Any], tolerance: ToleranceLike, laws: bool) -> list[str]:
    if tolerance is not None:
        options["tolerance"] = [f"{k}={v}" for k, v in Tolerance.of(tolerance).as_table().items()]
    words = [] if laws else ["--no-laws"]
    for key, value in options.items():
        if value is not None and key not in ("seed", "workers", "rule"):
            text = ",".join(value) if isinstance(value, list | tuple) else str(value)
            words += ["--" + key.replace("_", "-"), text]
    return words


def _identity(task: CheckTask, plan: Setup) -> list[object]:
    """What tells this check from any other with a checkpoint."""
    of_task: object = task.identity()
    first = plan.instances[0].number
    if first != 1:  # one instance of a study: its number labels its rows and sets its seed
        of_task = Revised.of([first, of_task], of_task)
    return [of_task, *plan.identity()]


def _command(
    source: StudyLike, is_study: bool, plan: Setup, task: CheckTask, flags: list[str]
) -> Command:
    assert task.methods
    method = task.methods[0]
    return Command(
        plan=plan,
        file=str(source) if isinstance(source, str | Path) else None,
        is_study=is_study,
        method=method.address() if isinstance(method, UserMethod) else method,
        flags=flags,
        seed=task.settings.seed,
    )
