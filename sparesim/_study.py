"""`study`, and its result."""

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from scenarios.measures.metrics import METRICS
from scenarios.scenario import Scenario
from scenarios.studies.setup import Setup, StudyLike, read_setup
from scenarios.support.errors import InputError, choice, located
from scenarios.support.files import PathLike
from sim.estimation.experiment import UNSETTLED
from sim.estimation.settings import Settings
from sparesim import _progress
from sparesim._api import SimulationOptions
from sparesim._arguments import refuse_unknown
from sparesim._output import Output
from sparesim._report import study_views, views
from sparesim._report.document import Document, Panel, Paragraph
from validation.comparing import comparison, tables
from validation.comparing.tolerance import Tolerance, ToleranceLike
from validation.running.batch.checkpoint import Frames
from validation.running.runs import MethodLike
from validation.studies import papers, summary
from validation.studies.study import REFERENCES, Task, portable

Names = str | Sequence[str]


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
) -> "Study":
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
    given = {"methods": methods, "reference": reference, "metrics": metrics}
    task = task_for(planned, given | {"tolerance": tolerance}, dict(simulation))
    labels = _labels(planned)
    by = _factors(planned.options.get("by", ()) if by is None else by, labels)
    with _progress.batch("instances", task.settings.cores, cluster, checkpoint) as batch:
        identity = itertools.chain([task.identity()], planned.identity())
        frames = batch.run(task, planned.instances, identity)
    relative = planned.options.get("relative", False) if relative is None else relative
    as_printed = planned.bundled and methods is None and metrics is None
    result = Study(planned, task, labels, frames, by, relative, as_printed)
    result.notes += tuple(batch.notes)
    return result


def task_for(planned: Setup, arguments: dict[str, Any], simulation: dict[str, Any]) -> Task:
    """The study file's options, overridden by the arguments that were given."""
    refuse_unknown(simulation, SimulationOptions.__annotations__)

    def given(values: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value is not None}

    options = planned.options | given(arguments)
    seed = {"seed": options.get("seed", 0)}
    settings = Settings(**seed | options.get("simulation", {}) | given(simulation))
    folder = planned.folder if arguments["methods"] is None else Path()

    def read(key: str, convert: Callable[[Any], Any], default: Any = None) -> Any:
        from_file = key in planned.options and arguments.get(key) is None
        with located(f"study {planned.name}") if from_file else nullcontext():
            return convert(options.get(key, default))

    return Task(
        read("methods", lambda names: portable(comparison.resolve_all(names, folder))),
        read("reference", lambda name: choice("reference", name, REFERENCES), "auto"),
        read(
            "metrics", lambda ms: [choice("metric", m, METRICS) for m in _each(ms or list(METRICS))]
        ),
        read("tolerance", Tolerance.of),
        settings,
    )


def _each(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def _labels(planned: Setup) -> pd.DataFrame:
    """A row for each instance, with its factors. A factor of mixed kinds becomes text."""
    labels = pd.DataFrame([instance.labels() for instance in planned.instances])
    for name in labels:
        if name in ("instance", "allowed", "reference_method", *tables.COMPARED):
            raise InputError(f"factors.{name}: that is the name of a column; choose another")
        if labels[name].dtype == object:
            labels[name] = labels[name].map(str, na_action="ignore")
    labels.insert(0, "instance", range(1, len(planned.instances) + 1))
    return labels


def _factors(by: Names, labels: pd.DataFrame) -> list[str]:
    with located("by"):
        known = [*labels, "warehouse", "customer_class"]
        return [choice("factor", name, known) for name in _each(by)]


def _first_note(remarks: pd.DataFrame) -> list[str]:
    """The first instance's note, which stands for those of the others."""
    if remarks.empty:
        return []
    first = remarks.iloc[0]
    more = remarks.instance.nunique() - 1
    return [f"instance {first.instance} (and {more} more): {first.message}"]


class Study(Output):
    """Methods held against a reference on many instances.

    Attributes:
        table: A comparison's columns, with `instance` and the factors in front.
        summary: The error table; see `summarize`.
        instances: A row for each instance: its factors, and its `reference_method`.
        problems: Where a method was refused, failed or did not converge: instance, method,
            status and message.
        published: For a bundled replication, our figures beside the paper's, by table.
    """

    def __init__(
        self,
        planned: Setup,
        task: Task,
        labels: pd.DataFrame,
        frames: Frames,
        by: list[str],
        relative: bool,
        as_printed: bool,
    ) -> None:
        self._plan = planned
        self._by = by
        self._relative = relative
        # The task is not kept: it holds the user's functions, which may not survive a pickle.
        *_, self._tolerance, settings = task.identity()
        self._settings: dict[str, object] = settings
        self._settings.pop("rule", None)
        self.name, self.seed = planned.name, task.settings.seed
        self.factors = tuple(labels.columns[1:])
        self.instances = labels.merge(frames["references"], how="left", on="instance")
        self._rows = labels.merge(frames["table"], how="right", on="instance")
        self.table = self._rows.drop(columns="allowed")

        problems = frames["problems"]
        noted = problems.status == "noted"
        self.problems = problems[~noted].reset_index(drop=True)
        if self.table.empty:
            reason = problems.message.iloc[0] if len(problems) else "no method applies"
            raise InputError(f"no instance of the study could be compared; the first: {reason}")
        remarks = problems[noted & (problems.method == "reference")]
        unsettled = remarks.message.map(lambda note: note.startswith(UNSETTLED)).astype(bool)
        self.notes = (*_first_note(remarks[unsettled]), *_first_note(remarks[~unsettled]))
        complete = as_printed and not (self.problems.status == "failed").any()
        beside = papers.BESIDE.get(self.name) if complete else None
        self.published = beside(self.table) if beside else {}

    def summarize(
        self, by: Names = (), *, relative: bool = False, totals: bool = False
    ) -> pd.DataFrame:
        """Errors by method and metric, over the warehouses of all instances.

        The columns are `instances`, the mean and largest absolute error (`mean_error`,
        `max_error`), the mean `signed_error`, the reference's mean half-width (`noise`), and the
        `worst_instance`. With `totals`, each network's totals count in place of its warehouses.
        """
        rows = summary.counted(self._rows, True) if totals else self._counted
        return summary.summarize(rows, _factors(by, self.instances.iloc[:, :-1]), relative)

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self.summarize(self._by, relative=self._relative)

    def worst(self, count: int = 3) -> pd.DataFrame:
        """Each method's worst instances: the row of each with the most error for its tolerance."""
        return summary.worst(self._counted, count).drop(columns="allowed").reset_index(drop=True)

    def instance(self, number: int) -> Scenario:
        """One instance as a scenario, which `.save(path)` writes to a file."""
        return self._plan.instance(number)

    @cached_property
    def _counted(self) -> pd.DataFrame:
        return summary.counted(self._rows)

    def _document(self) -> Document:
        return [
            *study_views.heading(self.name, self.instances, self.seed),
            *study_views.errors(self.summary, self._by, self._relative),
            *views.worst(self.worst(), "instance"),
            Paragraph("To look at one, run the study with --instance N --out FILE.toml."),
            *study_views.problems(self.problems),
            *study_views.published(self.published),
        ]

    def _conclusion(self) -> str:
        return study_views.conclusion(self._counted)

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import plots, study_plots

        worst = self.worst(1).instance[:1]
        return {
            "Error against each factor": study_plots.by_factor(self._counted, self.factors),
            "Errors of single warehouses": study_plots.scatters(self._counted),
            "The worst instance": [plots.network(self.instance(int(n))) for n in worst],
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        beside = {f"published_{k}": table for k, table in enumerate(self.published.values(), 1)}
        own = {"summary": self.summary, "table": self.table, "problems": self.problems}
        return own | {"instances": self.instances} | beside

    def _about(self) -> dict[str, Any]:
        about = {"study": self.name, "relative": self._relative, "tolerance": self._tolerance}
        return about | self._settings | super()._about()
