"""`study`: methods against a reference on many instances."""

import itertools
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from scenarios.measures.metrics import METRICS
from scenarios.studies.setup import Setup, StudyLike, read_setup
from scenarios.support.errors import InputError, choice, located
from scenarios.support.files import PathLike
from sim.estimation.settings import OPTION_NAMES, Settings, SimulationOptions
from sparesim._api import heartbeat, progress
from sparesim._api.options import refuse_unknown
from sparesim._results.study import Names, Study, each_once, known_factors
from validation.comparing import comparison, tables
from validation.comparing.tolerance import Tolerance, ToleranceLike
from validation.running.runs import MethodLike
from validation.studies.study import REFERENCES, Task, portable


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """The arguments that take the place of a study file's options. None leaves the file's."""

    methods: MethodLike | Sequence[MethodLike] | None
    reference: str | None
    metrics: Names | None
    tolerance: ToleranceLike


@heartbeat.beating()
def study(
    source: StudyLike,
    methods: MethodLike | Sequence[MethodLike] | None = None,
    *,
    reference: str | None = None,
    metrics: Names | None = None,
    tolerance: ToleranceLike = None,
    by: Names | None = None,
    relative: bool | None = None,
    checkpoint: PathLike | None = None,
    cluster: str | Executor | None = None,
    **simulation: Unpack[SimulationOptions],
) -> Study:
    """Hold methods against a reference on many instances. Arguments override the file.

    Args:
        source: A study file, a bundled name, a dictionary, or any iterable of scenarios.
        methods: Names, functions or "file.py:function". By default, all that apply.
        reference: "exact", "simulation", or "auto" (the default): exact where that is quick.
        metrics: The metrics to keep; by default all.
        tolerance: As for `validate`.
        by: Factors that split the summary.
        relative: Summarise errors as fractions of the reference.
        checkpoint: A folder in which finished work is kept, and from which a run resumes.
        cluster: The address of a Dask scheduler, or any `concurrent.futures` executor.
        **simulation: Arguments of `simulate`. Instance n is simulated with seed `seed + n`.
    """
    planned = read_setup(source, simulation.get("seed"))
    overrides = Overrides(
        methods=methods, reference=reference, metrics=metrics, tolerance=tolerance
    )
    task = task_for(planned, overrides, simulation)
    labels = _labels(planned)
    if by is None:
        by = planned.options.get("by", ())
    by = known_factors(by, labels)
    with progress.batch("instances", task.settings.cores, cluster, checkpoint) as batch:
        identity = itertools.chain([task.identity()], planned.identity())
        frames = batch.run(task, planned.instances, identity)
    if relative is None:
        relative = planned.options.get("relative", False)
    as_printed = planned.bundled and methods is None and metrics is None
    result = Study(planned, task, labels, frames, by, relative, as_printed)
    result.notes += tuple(batch.notes)
    return result


def task_for(planned: Setup, overrides: Overrides, simulation: SimulationOptions) -> Task:
    """The study file's options, overridden by the arguments that were given."""
    refuse_unknown(simulation, OPTION_NAMES)
    settings = _settings(planned, simulation)
    given = _given(vars(overrides))
    options = planned.options | given
    folder = Path() if "methods" in given else planned.folder

    def blaming_its_source(key: str) -> AbstractContextManager[object]:
        if key in planned.options and key not in given:
            return located(f"study {planned.name}")
        return nullcontext()

    with blaming_its_source("methods"):
        methods = portable(comparison.resolve_all(options.get("methods"), folder))
    with blaming_its_source("reference"):
        reference = choice("reference", options.get("reference", "auto"), REFERENCES)
    with blaming_its_source("metrics"):
        names = each_once(options.get("metrics") or list(METRICS))
        metrics = [choice("metric", name, METRICS) for name in names]
    with blaming_its_source("tolerance"):
        tolerance = Tolerance.of(options.get("tolerance"))
    return Task(methods, reference, metrics, tolerance, settings)


def _settings(planned: Setup, simulation: SimulationOptions) -> Settings:
    """The file's seed and its [simulation] table, overridden by the arguments."""
    options = {"seed": planned.options.get("seed", 0)}
    options |= planned.options.get("simulation", {})
    options |= _given(simulation)
    return Settings(**options)


def _given(arguments: Mapping[str, object]) -> dict[str, Any]:
    """The arguments that are not None, to be laid over the raw options of a file."""
    return {key: value for key, value in arguments.items() if value is not None}


def _labels(planned: Setup) -> pd.DataFrame:
    """A row for each instance, with its factors. A factor of mixed kinds becomes text."""
    labels = pd.DataFrame([instance.labels() for instance in planned.instances])
    for name in labels:
        if name in ("instance", "allowed", "shortfall_error", "reference_method", *tables.COMPARED):
            raise InputError(f"factors.{name}: that is the name of a column; choose another")
        if labels[name].dtype == object:
            labels[name] = labels[name].map(str, na_action="ignore")
    labels.insert(0, "instance", range(1, len(planned.instances) + 1))
    return labels
