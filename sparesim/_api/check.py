"""`check`: a verdict on one method that a test suite can rely on."""

from concurrent.futures import Executor
from typing import Unpack

from scenarios.studies.setup import StudyLike
from scenarios.support.files import PathLike
from sim.estimation.settings import SimulationOptions
from sparesim._api import heartbeat, progress
from sparesim._api.study import Overrides, task_for
from sparesim._results.check import Check
from sparesim._results.check_command import Command, flags_for
from sparesim._results.study import Names
from validation.check import baseline as baselines
from validation.check import checking
from validation.check.search import TRIALS
from validation.check.sequential import NO_REFERENCE
from validation.comparing.tolerance import ToleranceLike
from validation.running.runs import MethodLike


@heartbeat.beating()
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
    trials: int = TRIALS,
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
    options = checking.CheckOptions(
        laws=laws,
        laws_only=reference == NO_REFERENCE,
        has_tolerance=tolerance is not None,
        instance=instance,
        baseline=baseline,
        save_baseline=save_baseline,
        search=search,
        trials=trials,
    )
    options.refuse_conflicts()
    subject = checking.subject_of(source, simulation.get("seed"))
    overrides = Overrides(
        methods=[method],
        reference=None if options.laws_only else reference,
        metrics=metrics,
        tolerance=tolerance,
    )
    task = task_for(subject.setup, overrides, simulation)
    long_run = progress.batch("instances", task.settings.cores, cluster, checkpoint)
    checked = checking.run(subject, task, options, long_run)

    if tolerance is None and checked.subject.file is None and not baseline:
        tolerance = subject.setup.options.get("tolerance")  # the command has no study to read
    given = {"reference": reference, "metrics": metrics, "baseline": baseline, **simulation}
    result = Check(
        checked.subject.setup,
        checked.task,
        checked.frames,
        notes=checked.notes,
        accepted=bool(save_baseline),
        worst_case=checked.worst_case,
        command=Command.of(checked, flags_for(given, tolerance, laws)),
    )
    if save_baseline and result.passed:
        baselines.save(save_baseline, subject.setup, result.table, result._about_baseline())
    return result
