"""The result of `check`."""

from functools import cached_property
from typing import Any

import pandas as pd

from scenarios.scenario import Scenario
from scenarios.studies.setup import Setup
from scenarios.support import files
from sparesim._check_command import Command
from sparesim._output import Output
from sparesim._report import check_views, junit, study_views
from sparesim._report.document import Code, Document, Paragraph, Title
from validation.check.sequential import CheckTask
from validation.comparing import comparison
from validation.running.batch.checkpoint import Frames


class Check(Output):
    """A verdict on one method.

    Attributes:
        verdict: "pass", "fail" or "undecided". `passed` says whether it is the first.
        table: A comparison's columns, after `instance`. The half-widths are as wide as the error
            control needs. Against a baseline there are also baseline_value, baseline_error and
            change: same, better, worse, unclear or missing.
        instances: Each instance's verdict; "skipped" where the method declined it.
        problems: Exceptions, bad results and broken laws: instance, method, status and message.
        command: The command that repeats the check of the worst instance.
        worst_case: The network that a search ended with; else None.
    """

    def __init__(
        self,
        plan: Setup,
        task: CheckTask,
        frames: Frames,
        notes: list[str],
        accepted: bool,
        worst_case: Scenario | None,
        command: Command,
    ) -> None:
        assert task.methods
        # The task is not kept: it holds the user's functions, which may not survive a pickle.
        self._tolerance = task.tolerance
        self._rows = frames["table"]
        self._command = command
        self.name, self.method = plan.name, str(getattr(task.methods[0], "name", task.methods[0]))
        self.seed, self.worst_case = task.settings.seed, worst_case
        self.table = self._rows.drop(columns="allowed")
        noted = frames["problems"].status == "noted"
        self.notes = (*notes, *frames["problems"].message[noted].unique())
        self.problems = frames["problems"][~noted].reset_index(drop=True)

        self._accepted = accepted
        verdicts = dict.fromkeys((instance.number for instance in plan.instances), "pass")
        for number, given in self.table.groupby("instance").verdict:
            verdicts[number] = (
                "pass" if accepted or not given.count() else comparison.overall(given.to_numpy())
            )
        for number, status in zip(self.problems.instance, self.problems.status, strict=True):
            verdicts[number] = (
                "skipped" if status == "refused" and verdicts[number] == "pass" else "fail"
            )
        self.instances = pd.DataFrame(verdicts.items(), columns=["instance", "verdict"])
        self.verdict = comparison.overall(self.instances.verdict.to_numpy())
        self.passed = self.verdict == "pass"

    def __bool__(self) -> bool:
        return self.passed

    @cached_property
    def command(self) -> str:
        faults = self.problems.instance[self.problems.status != "refused"]
        numbers = [*faults, *check_views.ranked(self._rows).instance[:1], *self.instances.instance]
        return self._command.for_instance(int(numbers[0]))

    def save_junit(self, path: files.PathLike) -> None:
        """Write JUnit XML, with a test case for each instance."""
        rows, problems = self._rows.groupby("instance"), self.problems.groupby("instance")

        def details(number: int) -> Document:
            found = problems.get_group(number) if number in problems.groups else self.problems[:0]
            figures = rows.get_group(number) if number in rows.groups else self._rows[:0]
            return [*check_views.faults(found), *check_views.figures(figures)]

        files.write_text(path, junit.report(self.name, self.method, self.instances, details))

    def _document(self) -> Document:
        counts = ", ".join(f"{n:,} {v}" for v, n in self.instances.verdict.value_counts().items())
        limits = ", ".join(f"{v} on {key}" for key, v in self._tolerance.as_table().items())
        skipped = self.problems.status == "refused"
        document: Document = [
            Title(f"{self.verdict.upper()}: {self.method} on {self.name}"),
            Paragraph(f"Instances: {counts}. Tolerance: {limits}."),
            *check_views.faults(self.problems[~skipped]),
            *check_views.figures(self._rows),
            *study_views.problems(self.problems[skipped]),
        ]
        if self._accepted and self.passed:
            title = f"SAVED: {self.method} on {self.name}"
            return [Title(title), Paragraph(f"{len(self.table):,} figures are now the baseline.")]
        if self._accepted:
            document.append(Paragraph("No baseline was saved."))
        if self.verdict == "undecided":
            mend = (
                "save the baseline again, with more precision"
                if "change" in self.table
                else "raise the budget, or widen the tolerance"
            )
            document.append(Paragraph(f"The reference is too noisy to decide: {mend}."))
        if self.worst_case:
            document.append(Code(files.to_toml(self.worst_case.to_dict())))
        if not self.passed:
            document += [Title("To reproduce"), Code(self.command)]
        return document

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"instances": self.instances, "problems": self.problems, "table": self.table}

    def _about(self) -> dict[str, Any]:
        about = {"check": self.name, "verdict": self.verdict, "method": self.method}
        return (
            about | {"seed": self.seed, "tolerance": self._tolerance.as_table()} | super()._about()
        )

    def _about_baseline(self) -> dict[str, Any]:
        return {"method": self.method, "seed": self.seed, "version": self.version}
