"""Methods held against a reference on many instances."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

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
from validation.comparing import comparison, tables
from validation.comparing.tolerance import Tolerance
from validation.running import runs
from validation.running.batch import identity
from validation.running.batch.checkpoint import Frames
from validation.running.runs import SIMULATION, Run
from validation.running.user import UserMethod

REFERENCES = ("auto", SIMULATION, "exact")
PROBLEM_COLUMNS = ("instance", "method", "status", "message")
Problem = tuple[str, str, str]
"""A method, a status and a message."""


def portable(methods: Sequence[runs.AnyMethod] | None) -> list[str | UserMethod] | None:
    """Built-in methods travel by name."""
    return [m if isinstance(m, UserMethod) else m.name for m in methods] if methods else None


def exact_is_quick(network: Network, states: int = QUICK_STATES) -> bool:
    return exact_is_small(network, states) and not METHODS["exact"].broken_assumptions(network)


def reference_for(network: Network, reference: str, settings: Settings) -> str:
    """What `reference`, which may be "auto", comes to on this network."""
    if reference != "auto":
        return reference
    return "exact" if not settings.rule and exact_is_quick(network) else SIMULATION


def raise_if_no_reference(problems: pd.DataFrame) -> None:
    """For work that cannot go on without every instance."""
    failed = problems[(problems.method == "reference") & (problems.status == "failed")]
    if len(failed):
        raise InputError(f"instance {failed.instance.iloc[0]}: {failed.message.iloc[0]}")


@dataclass(frozen=True)
class Task:
    """What to do with each instance. It travels to the workers."""

    methods: Sequence[str | UserMethod] | None
    """None: whichever can represent the instance, but for the reference."""
    reference: str | None
    """None: the methods run alone, which only a parts list allows."""
    metrics: Sequence[str] = tuple(METRICS)
    tolerance: Tolerance = field(default_factory=lambda: Tolerance.of(None))
    settings: Settings = field(default_factory=Settings)

    def identity(self) -> list[Any]:
        """What tells this task from any other. It ends with the tolerance and the settings."""
        named = [m if isinstance(m, str) else m.identity() for m in self.methods or []]
        methods = "usual" if self.methods is None else named
        settings = identity.of_settings(self.settings)
        if self.settings.rule:
            settings["rule"] = UserMethod("rule", self.settings.rule).identity()
        metrics = identity.of_metrics(self.metrics)
        reference = self.reference or ""  # as checkpoints have always written it
        return [methods, reference, metrics, identity.of_tolerance(self.tolerance), settings]

    def __call__(self, instances: Sequence[Instance]) -> Frames:
        rows: list[tables.Columns] = []
        problems: list[tuple[int, str, str, str]] = []
        references = []
        for instance in instances:
            number = instance.number
            try:
                network = Network(instance.scenario())
                stability.check(network, self.settings.rule)
                evaluated, found = self.evaluate(network)
                problems += [(number, *problem) for problem in found]
                if not evaluated:
                    continue
                network = comparison.subject(network, self.chosen(network))
                truth = self.reference_run(network, number, evaluated)
            except InputError as error:
                problems.append((number, "reference", "failed", str(error)))
                continue
            references.append((number, truth.method))
            problems += [(number, "reference", "noted", note) for note in truth.notes]
            rows += self.rows(network, number, truth, evaluated)
        return {
            "table": tables.frame(rows, ("instance", *tables.COMPARED, "allowed")),
            "problems": pd.DataFrame(problems, columns=list(PROBLEM_COLUMNS)),
            "references": pd.DataFrame(references, columns=["instance", "reference_method"]),
        }

    def reference_of(self, network: Network) -> str:
        assert self.reference
        return reference_for(network, self.reference, self.settings)

    def settings_for(self, number: int) -> Settings:
        return replace(self.settings, seed=self.settings.seed + number, workers=1)

    def reference_run(self, network: Network, number: int, evaluated: Sequence[Run]) -> Run:
        if self.reference_of(network) == SIMULATION:
            return runs.simulate(network, self.settings_for(number))
        return runs.exact_reference(network)

    def evaluate(self, network: Network) -> tuple[list[Run], list[Problem]]:
        """The methods' runs, cut down to the metrics that are kept, and what went wrong."""
        kept = np.isin(layout_of(network).metric, self.metrics)
        evaluated, problems = [], []
        for method in self.chosen(network):
            try:
                run = runs.evaluate(network, method)
                run = replace(run, figures=run.figures.only(kept))
                if not np.any(run.figures.given):
                    raise MethodError(f"{method.name} gives none of {', '.join(self.metrics)}")
            except (UnsupportedError, UnstableError) as error:
                problems += [(method.name, "refused", str(error))] if self.methods else []
            except Exception as error:
                problems.append((method.name, "failed", runs.explain(error)))
            else:
                evaluated.append(run)
                notes = run.notes[: len(run.notes) - (not run.converged)]
                problems += [(method.name, "noted", f"{method.name}: {note}") for note in notes]
                problems += [] if run.converged else [(method.name, "not converged", run.notes[-1])]
        return evaluated, problems

    def chosen(self, network: Network) -> list[runs.AnyMethod]:
        if self.methods:
            return [runs.resolve(method) for method in self.methods]
        return [*comparison.usual_methods(self.reference_of(network))]

    def rows(
        self, network: Network, number: int, truth: Run, evaluated: list[Run]
    ) -> list[tables.Columns]:
        compared = comparison.compared_rows(network, truth, evaluated, self.tolerance)
        return [columns | {"instance": number} for columns in compared]
