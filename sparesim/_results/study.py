"""The result of `study`."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from scenarios.scenario import Scenario
from scenarios.studies.setup import Setup
from scenarios.support.errors import InputError, choice, located
from sim.estimation.experiment import UNSETTLED
from sparesim._report import study_views, verdict_views, views
from sparesim._report.document import Caption, Document, Panel, Paragraph
from sparesim._results.output import Output
from validation.comparing import deciding, shortfalls
from validation.running.batch.checkpoint import Frames
from validation.studies import papers, summary
from validation.studies.study import Task

Names = str | Sequence[str]
"""One name, or several."""


def each_once(names: Names) -> list[str]:
    """The names as a list, without repeats."""
    if isinstance(names, str):
        return [names]
    return list(dict.fromkeys(names))


def known_factors(by: Names, labels: pd.DataFrame) -> list[str]:
    """The names in `by`, each of which must be a column that can split a summary."""
    with located("by"):
        known = [*labels, "warehouse", "customer_class"]
        return [choice("factor", name, known) for name in each_once(by)]


def _first_note(remarks: pd.DataFrame) -> list[str]:
    """The first instance's note, which stands for those of the others."""
    if remarks.empty:
        return []
    first = remarks.iloc[0]
    more = remarks.instance.nunique() - 1
    return [f"instance {first.instance} (and {more} more): {first.message}"]


def _failures(problems: pd.DataFrame, instances: int) -> list[str]:
    """A note for each method that failed, since the error table silently lacks those instances."""
    notes = []
    for method, own in problems[problems.status == "failed"].groupby("method", sort=False):
        first = own.iloc[0]
        notes.append(
            f"{method} failed on {len(own):,} of {instances:,} instances, which its errors leave "
            f"out; instance {first.instance}: {first.message}"
        )
    return notes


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
        self.name = planned.name
        self.seed = task.settings.seed
        self.factors = tuple(labels.columns.drop("instance"))
        self.instances = labels.merge(frames["references"], how="left", on="instance")
        self._rows = shortfalls.with_error(
            labels.merge(frames["table"], how="right", on="instance")
        )
        self.table = self._rows.drop(columns="allowed")

        problems = frames["problems"]
        noted = problems.status == "noted"
        self.problems = problems[~noted].reset_index(drop=True)
        if self.table.empty:
            reason = problems.message.iloc[0] if len(problems) else "no method applies"
            raise InputError(f"no instance of the study could be compared; the first: {reason}")
        remarks = problems[noted & (problems.method == "reference")]
        unsettled = remarks.message.map(lambda note: note.startswith(UNSETTLED)).astype(bool)
        self._limits = limits = task.tolerance
        self._warnings = [
            *verdict_views.far_off(shortfalls.far_off_though_passed(self._rows), limits),
            *verdict_views.undecided(self._rows, limits, deciding.has_length(task.settings)),
        ]
        self.notes = (
            *_first_note(remarks[unsettled]),
            *_first_note(remarks[~unsettled]),
            *_failures(self.problems, len(self.instances)),
            *self._warnings,
        )
        complete = not (self.problems.status == "failed").any()
        self.published: dict[str, pd.DataFrame] = {}
        if as_printed and complete and self.name in papers.BESIDE:
            self.published = papers.BESIDE[self.name](self.table)

    def summarize(
        self, by: Names = (), *, relative: bool = False, totals: bool = False
    ) -> pd.DataFrame:
        """Errors by method and metric, over the warehouses of all instances.

        The columns are `instances`, the mean and largest absolute error (`mean_error`,
        `max_error`), the mean `signed_error`, the reference's mean half-width (`noise`), and the
        `worst_instance`. With `totals`, each network's totals count in place of its warehouses.
        """
        rows = summary.counted(self._rows, True) if totals else self._counted
        labels = self.instances.drop(columns="reference_method")
        return summary.summarize(rows, known_factors(by, labels), relative)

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
        title, how = study_views.heading(self.name, self.instances, self.seed)
        time_unit = self._plan.time_unit()
        worst = summary.worst(self._counted, 3)
        lacking = shortfalls.as_figures(self._counted)
        return [
            title,
            *map(Caption, self._warnings),
            how,
            Caption(verdict_views.limits(self._limits, self._rows)),
            *study_views.errors(self.summary, self._by, self._relative, time_unit),
            *study_views.shortfall_errors(summary.summarize(lacking, self._by, True), self._by),
            *views.worst(worst, "instance"),
            *verdict_views.units(set(worst.metric), time_unit),
            Paragraph("To look at one, run the study with --instance N --out FILE.toml."),
            *study_views.problems(self.problems),
            *study_views.published(self.published),
        ]

    def _conclusion(self) -> str:
        return "\n".join([*self._warnings, study_views.conclusion(self._counted)]).strip()

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import network_plot, study_plots

        worst = self.worst(1).instance[:1]
        return {
            "Error against each factor": study_plots.by_factor(self._counted, self.factors),
            "Errors of single warehouses": study_plots.scatters(self._counted),
            "The worst instance": [network_plot.panel(self.instance(int(n))) for n in worst],
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        sheets = {
            "summary": self.summary,
            "table": self.table,
            "problems": self.problems,
            "instances": self.instances,
        }
        for number, table in enumerate(self.published.values(), 1):
            sheets[f"published_{number}"] = table
        return sheets

    def _about(self) -> dict[str, object]:
        about = {"study": self.name, "relative": self._relative, "tolerance": self._tolerance}
        return about | self._settings | super()._about()
