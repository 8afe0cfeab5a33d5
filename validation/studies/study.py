"""The work on each instance of a study: its methods, its reference, and their comparison."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytic.choice import QUICK_STATES, exact_is_small
from analytic.registry import METHODS
from scenarios.measures.metrics import METRICS
from scenarios.measures.rows import layout_of
from scenarios.network import Network
from scenarios.studies.setup import Instance
from scenarios.support.errors import InputError, MethodError, UnstableError, UnsupportedError
from sim.estimation import stability
from sim.estimation.settings import Settings
from validation.comparing import comparison, deciding, tables
from validation.comparing.tolerance import Tolerance
from validation.running import runs
from validation.running.batch.checkpoint import Frames
from validation.running.runs import SIMULATION, AnyMethod, Run
from validation.running.user import UserMethod
from validation.studies import task_identity
from validation.studies.findings import (
    FAILED,
    FINDING_COLUMNS,
    NOT_CONVERGED,
    NOTED,
    OF_REFERENCE,
    REFUSED,
    Finding,
)

REFERENCES = ("auto", SIMULATION, "exact")


class Evaluated(NamedTuple):
    """What the methods made of one network."""

    runs: list[Run]
    """Of the methods that gave figures."""
    findings: list[Finding]


def portable(methods: Sequence[AnyMethod] | None) -> list[str | UserMethod] | None:
    """The methods in a form that can be sent to a worker. Built-in ones go by name."""
    if not methods:
        return None
    return [method if isinstance(method, UserMethod) else method.name for method in methods]


def exact_is_quick(network: Network, states: int = QUICK_STATES) -> bool:
    """Whether the exact chain is small here, and truly exact."""
    return exact_is_small(network, states) and not METHODS["exact"].broken_assumptions(network)


def reference_for(network: Network, reference: str, settings: Settings) -> str:
    """What `reference`, which may be "auto", comes to on this network."""
    if reference != "auto":
        return reference
    if not settings.rule and exact_is_quick(network):
        return "exact"
    return SIMULATION


@dataclass(frozen=True)
class Task:
    """What to do with each instance of a study, or item of a list. It travels to the workers."""

    methods: Sequence[str | UserMethod] | None
    """None: whichever can represent the instance, but for the reference. Empty: no method."""
    reference: str | None
    """One of `REFERENCES`. None: the methods run alone, which only a parts list allows."""
    metrics: Sequence[str] = tuple(METRICS)
    tolerance: Tolerance = field(default_factory=lambda: Tolerance.of(None))
    settings: Settings = field(default_factory=Settings)

    def identity(self) -> list[Any]:
        """What tells this task from any other. It ends with the tolerance and the settings."""
        return [
            task_identity.of_methods(self.methods),
            self.reference or "",  # checkpoints know "no reference" as the empty string
            task_identity.of_metrics(self.metrics),
            task_identity.of_tolerance(self.tolerance),
            task_identity.of_settings(self.settings),
        ]

    def __call__(self, instances: Sequence[Instance]) -> Frames:
        """The tables of some instances: their figures, their findings, and their references."""
        rows: list[tables.Columns] = []
        problems = []
        references = []
        for instance in instances:
            number = instance.number
            findings: list[Finding] = []
            try:
                network = Network(instance.scenario())
                stability.check(network, self.settings.rule)
                evaluated = self.evaluate(network)
                findings += evaluated.findings
                truth = None
                if evaluated.runs:
                    network = comparison.network_for_reference(network, self.chosen(network))
                    truth = self.reference_run(network, number, evaluated.runs)
            except InputError as error:
                findings.append(Finding(OF_REFERENCE, FAILED, str(error)))
                truth = None
            if truth is not None:
                references.append((number, truth.method))
                findings += [Finding(OF_REFERENCE, NOTED, note) for note in truth.notes]
                rows += self.rows(network, number, truth, evaluated.runs)
            problems += [(number, *finding) for finding in findings]
        return {
            "table": tables.frame(rows, ("instance", *tables.COMPARED, "allowed")),
            "problems": pd.DataFrame(problems, columns=list(FINDING_COLUMNS)),
            "references": pd.DataFrame(references, columns=["instance", "reference_method"]),
        }

    def chosen(self, network: Network) -> list[AnyMethod]:
        """The methods to try on this network."""
        if self.methods is None:
            usual = comparison.usual_methods(self.reference_of(network))
            return [m for m in usual if not comparison.is_too_slow_unasked(m, network)]
        return [runs.resolve(method) for method in self.methods]

    def evaluate(self, network: Network) -> Evaluated:
        """Run each method. One that goes wrong leaves a finding, and does not stop the others."""
        evaluated = Evaluated(runs=[], findings=[])
        for method in self.chosen(network):
            try:
                run = self._run_with_kept_metrics(network, method)
            except (UnsupportedError, UnstableError) as error:
                if self.methods:  # a method that nobody asked for may decline in silence
                    evaluated.findings.append(Finding(method.name, REFUSED, str(error)))
            except Exception as error:
                evaluated.findings.append(Finding(method.name, FAILED, runs.explain(error)))
            else:
                evaluated.runs.append(run)
                evaluated.findings.extend(_findings_of(run))
        return evaluated

    def _run_with_kept_metrics(self, network: Network, method: AnyMethod) -> Run:
        run = runs.evaluate(network, method)
        kept = np.isin(layout_of(network).metric, self.metrics)
        figures = run.figures.only(kept)
        if not np.any(figures.given):
            raise MethodError(f"{method.name} gives none of {', '.join(self.metrics)}")
        return replace(run, figures=figures)

    def reference_of(self, network: Network) -> str:
        """The name of this network's reference."""
        assert self.reference
        return reference_for(network, self.reference, self.settings)

    def settings_for(self, number: int) -> Settings:
        """Each instance has a seed of its own, and one core."""
        return replace(self.settings, seed=self.settings.seed + number, workers=1)

    def reference_run(self, network: Network, number: int, evaluated: Sequence[Run]) -> Run:
        """The reference's figures. The verdicts on `evaluated` may tell how long to simulate."""
        if self.reference_of(network) == SIMULATION:
            settings = self.settings_for(number)
            return deciding.simulated_reference(network, settings, evaluated, self.tolerance)
        return runs.exact_reference(network)

    def rows(
        self, network: Network, number: int, truth: Run, evaluated: list[Run]
    ) -> list[tables.Columns]:
        """Each method's figures beside the reference's."""
        compared = comparison.compared_rows(network, truth, evaluated, self.tolerance)
        return [columns | {"instance": number} for columns in compared]


def _findings_of(run: Run) -> list[Finding]:
    """A finding for each of a method's notes."""
    findings = []
    for note in run.notes:
        if note == runs.DID_NOT_CONVERGE:
            findings.append(Finding(run.method, NOT_CONVERGED, note))
        else:
            findings.append(Finding(run.method, NOTED, f"{run.method}: {note}"))
    return findings
