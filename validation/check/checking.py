"""One whole check: from what the user asked for to the tables that give the verdict."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scenarios.scenario import Scenario, load
from scenarios.studies import setup as setups
from scenarios.studies.setup import Setup, StudyLike
from scenarios.support import files
from scenarios.support.errors import InputError, UnsupportedError, located, whole
from scenarios.support.files import PathLike
from validation.check import baseline, search
from validation.check.sequential import NO_REFERENCE, CheckTask
from validation.running.batch import Batch
from validation.running.batch.checkpoint import Frames
from validation.running.batch.identity import Revised
from validation.studies.findings import REFUSED, raise_if_no_reference
from validation.studies.study import Task


@dataclass(frozen=True)
class CheckOptions:
    """The kind of check that was asked for. `sparesim.check` explains each option."""

    laws: bool
    laws_only: bool
    """The user asked for no reference."""
    has_tolerance: bool
    """The user gave a tolerance, beyond any in the study's file."""
    instance: int | None
    baseline: PathLike | None
    save_baseline: PathLike | None
    search: bool
    trials: int

    def refuse_conflicts(self) -> None:
        """Raise for options that do not go together, and for a baseline that cannot be saved."""
        modes = [mode for mode in (self.baseline, self.save_baseline, self.search) if mode]
        if len(modes) > 1:
            raise InputError("baseline, save_baseline and search: give only one of them")
        if modes and self.laws_only:
            raise InputError("reference: baselines and the search need one")
        if self.save_baseline:
            baseline.check_target(self.save_baseline)


class Subject(NamedTuple):
    """The instances on which a method is checked."""

    setup: Setup
    is_study: bool
    file: str | None = None
    """The file or bundled name; None for what was given in memory."""


class Checked(NamedTuple):
    """What a check did, and what it found."""

    subject: Subject
    task: CheckTask
    frames: Frames
    notes: list[str]
    worst_case: Scenario | None
    """The network that a search ended with."""


def subject_of(source: StudyLike, seed: int | None) -> Subject:
    """Read a scenario or a study."""
    if callable(source):
        raise InputError("the scenario and the method are the wrong way round")
    file = str(source) if isinstance(source, str | Path) else None
    if _is_study(source):
        return Subject(setups.read_setup(source, seed), is_study=True, file=file)
    scenario = load(source)  # type: ignore[arg-type]
    return Subject(_setup_of(scenario), is_study=False, file=file)


def _is_study(source: StudyLike) -> bool:
    if isinstance(source, str | Path):
        bundled = files.bundled() | files.bundled(files.STUDIES)
        path = files.find(source, "scenario or study", bundled)
        with located(source):
            return setups.is_study(files.read_document(path))
    if isinstance(source, Mapping):
        return setups.is_study(source)
    return not isinstance(source, Scenario)


def _setup_of(scenario: Scenario) -> Setup:
    """A study with this scenario as its only instance."""
    return replace(setups.read_setup([scenario]), name=scenario.name)


def run(
    subject: Subject,
    task: Task,
    options: CheckOptions,
    long_run: AbstractContextManager[Batch],
) -> Checked:
    """Check the task's one method. `long_run` is entered once the instances are settled."""
    saved = None
    if options.baseline:
        saved = baseline.load(options.baseline, subject.setup)
    if options.instance is not None:
        subject = _one_instance(subject, options.instance, options)

    worst_case = None
    if options.search:
        with located("trials"):
            trials = whole(options.trials, 1)
            worst_case = search.worst_case(subject.setup, subject.is_study, task, trials)
        subject = Subject(_setup_of(worst_case), is_study=False)
        # The search favours a network whose noise happened to be large, so check on another seed.
        task = replace(task, settings=replace(task.settings, seed=task.settings.seed + 1))

    setup = subject.setup
    check_task = _check_task(task, len(setup.instances), options)
    with long_run as batch:
        frames = batch.run(check_task, setup.instances, _identity(check_task, setup))
    _raise_if_nothing_to_judge(frames["problems"], len(setup.instances))

    notes = list(batch.notes)
    if saved is not None and len(frames["table"]):
        frames["table"] = _against_baseline(frames["table"], saved, setup, task, notes)
    elif options.laws_only:
        frames["table"] = frames["table"][:0]
    return Checked(subject, check_task, frames, notes, worst_case)


def _against_baseline(
    today: pd.DataFrame, saved: pd.DataFrame, setup: Setup, task: Task, notes: list[str]
) -> pd.DataFrame:
    """How the figures that were checked have moved. Adds a note if the baseline lacks some."""
    numbers = [instance.number for instance in setup.instances]
    checked = saved.instance.isin(numbers) & saved.metric.isin(task.metrics)
    table = baseline.compare(today, saved[checked])
    if unsaved := today.value.count() - table.value.count():
        notes.append(f"{unsaved:,} figures are not in the baseline; save it again")
    return table


def _one_instance(subject: Subject, number: int, options: CheckOptions) -> Subject:
    setup = subject.setup
    setup.instance(number)  # raises if there is no such instance
    if options.save_baseline:
        raise InputError("save_baseline: a baseline holds every instance; leave out instance")
    return subject._replace(setup=replace(setup, instances=[setup.instances[number - 1]]))


def _check_task(task: Task, instances: int, options: CheckOptions) -> CheckTask:
    """What to do with each instance. A baseline, or the laws alone, need no reference run."""
    check_task = CheckTask(
        **vars(task),
        instances=instances,
        laws=options.laws,
        sequential=not (options.save_baseline or options.search),
    )
    if not (options.laws_only or options.baseline):
        return check_task
    tolerance = task.tolerance
    if options.baseline and not options.has_tolerance:
        tolerance = baseline.MOVED
    return replace(
        check_task, reference=NO_REFERENCE, tolerance=tolerance, law_tolerance=task.tolerance
    )


def _identity(task: CheckTask, setup: Setup) -> list[object]:
    """What tells this check from any other with a checkpoint."""
    of_task: object = task.identity()
    first = setup.instances[0].number
    if first != 1:  # one instance of a study: its number labels its rows and sets its seed
        of_task = Revised.of([first, of_task], of_task)
    return [of_task, *setup.identity()]


def _raise_if_nothing_to_judge(problems: pd.DataFrame, instances: int) -> None:
    """Raise if an instance has no reference, or if the method declined every instance."""
    raise_if_no_reference(problems)
    if (problems.status == REFUSED).sum() == instances:
        raise UnsupportedError(problems.message.iloc[0])
