"""The result of `check`."""

from functools import cached_property

import pandas as pd

from scenarios.scenario import Scenario
from scenarios.studies.setup import Setup
from scenarios.support import files
from sparesim._report import check_views, junit, study_views, verdict_views
from sparesim._report.document import Caption, Code, Document, Paragraph, Title
from sparesim._results.check_command import Command
from sparesim._results.output import Output
from validation.check.sequential import CheckTask
from validation.comparing import comparison, shortfalls
from validation.running.batch.checkpoint import Frames


class Check(Output):
    """A verdict on one method.

    Attributes:
        verdict: "pass", "fail" or "undecided". `passed` says whether it is the first.
        table: A comparison's columns, after `instance`. The half-widths are as wide as the error
            control needs. Against a baseline there are also baseline_value, baseline_error and
            change: same, better, worse, unclear or missing. shortfall_error comes last.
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
        self._rows = shortfalls.with_error(frames["table"])
        self._time_unit = plan.time_unit()
        self._command = command
        self._accepted = accepted
        method = task.methods[0]
        self.name = plan.name
        self.method = method if isinstance(method, str) else method.name
        self.seed = task.settings.seed
        self.worst_case = worst_case
        self.table = self._rows.drop(columns="allowed")
        noted = frames["problems"].status == "noted"
        self.notes = (*notes, *frames["problems"].message[noted].unique())
        self.problems = frames["problems"][~noted].reset_index(drop=True)

        verdicts = self._verdicts(plan)
        self.instances = pd.DataFrame(verdicts.items(), columns=["instance", "verdict"])
        self.verdict = comparison.overall(self.instances.verdict.to_numpy())
        self.passed = self.verdict == "pass"
        self._warnings = self._warnings_for(task)
        self.notes += tuple(self._warnings)

    def _warnings_for(self, task: CheckTask) -> list[str]:
        """The shortfall that a pass hides, and the one that is too rare to decide."""
        if self._accepted:
            return []
        has_baseline = "change" in self._rows
        passed = self.instances.instance[self.instances.verdict == "pass"]
        rows = self._rows[self._rows.instance.isin(passed)]
        are_joint = task.sequential and not has_baseline
        far_off = shortfalls.far_off_though_passed(rows, are_joint)
        warnings = verdict_views.far_off(far_off, task.tolerance, has_baseline)
        if self.verdict == "undecided" and not has_baseline:
            warnings += verdict_views.undecided(self._rows, task.tolerance, task.has_length)
        return warnings

    def _verdicts(self, plan: Setup) -> dict[int, str]:
        """Each instance's verdict, by its number. Errors that are accepted do not count."""
        verdicts = {instance.number: "pass" for instance in plan.instances}
        if not self._accepted:
            for number, of_figures in self.table.groupby("instance").verdict:
                if of_figures.count():
                    verdicts[number] = comparison.overall(of_figures.to_numpy())
        for problem in self.problems.itertuples():
            if problem.status == "refused" and verdicts[problem.instance] == "pass":
                verdicts[problem.instance] = "skipped"
            else:
                verdicts[problem.instance] = "fail"
        return verdicts

    def __bool__(self) -> bool:
        return self.passed

    @cached_property
    def command(self) -> str:
        faults = self.problems.instance[self.problems.status != "refused"]
        numbers = [*faults, *check_views.ranked(self._rows).instance[:1], *self.instances.instance]
        return self._command.for_instance(int(numbers[0]))

    def save_junit(self, path: files.PathLike) -> None:
        """Write JUnit XML, with a test case for each instance."""

        def details(number: int) -> Document:
            problems = self.problems[self.problems.instance == number]
            figures = self._rows[self._rows.instance == number]
            limits = Paragraph(self._limits(figures))
            return [limits, *check_views.faults(problems), *check_views.figures(figures)]

        properties = {"tolerance": self._limits(self._rows)}
        if self._warnings:
            properties = {"warning": "\n".join(self._warnings)} | properties
        report = junit.report(
            self.name, self.method, self.instances, details, properties, self._findings()
        )
        files.write_text(path, report)

    def _limits(self, rows: pd.DataFrame) -> str:
        """The limits in words. With a baseline they are for a move, against today's figure."""
        against = "value" if "change" in rows else "reference"
        return verdict_views.limits(self._tolerance, rows, against)

    def _findings(self) -> Document:
        """The verdict, and the figures and faults behind it."""
        counts = ", ".join(f"{n:,} {v}" for v, n in self.instances.verdict.value_counts().items())
        skipped = self.problems.status == "refused"
        return [
            Title(f"{self.verdict.upper()}: {self.method} on {self.name}"),
            *map(Caption, self._warnings),
            Caption(f"Instances: {counts}. {self._limits(self._rows)}"),
            *check_views.faults(self.problems[~skipped]),
            *check_views.figures(self._rows),
            *verdict_views.units(set(self._rows.metric), self._time_unit),
            *study_views.problems(self.problems[skipped]),
        ]

    def _document(self) -> Document:
        document = self._findings()
        if self._accepted and self.passed:
            title = f"SAVED: {self.method} on {self.name}"
            return [Title(title), Paragraph(f"{len(self.table):,} figures are now the baseline.")]
        if self._accepted:
            document.append(Paragraph("No baseline was saved."))
        if self.verdict == "undecided" and not self._warnings:
            mend = "raise the budget, or widen the tolerance"
            if "change" in self.table:
                mend = "save the baseline again, with more precision"
            document.append(Paragraph(f"The reference is too noisy to decide: {mend}."))
        if self.worst_case:
            document.append(Code(files.to_toml(self.worst_case.to_dict())))
        if not self.passed:
            document += [Title("To reproduce"), Code(self.command)]
        return document

    def _conclusion(self) -> str:
        return "\n".join(self._warnings)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"instances": self.instances, "problems": self.problems, "table": self.table}

    def _about(self) -> dict[str, object]:
        return {
            "check": self.name,
            "verdict": self.verdict,
            "method": self.method,
            "seed": self.seed,
            "tolerance": self._tolerance.as_table(),
            **super()._about(),
        }

    def _about_baseline(self) -> dict[str, object]:
        """The facts that a saved baseline holds."""
        return {"method": self.method, "seed": self.seed, "version": self.version}
