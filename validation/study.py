"""Methods held against a reference on many instances."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytic import exact
from analytic.registry import METHODS
from scenarios import measures
from scenarios.errors import InputError, UnsupportedError
from scenarios.network import Network
from scenarios.studies.plan import Instance
from sim.experiment import Settings
from validation import comparison, runs, tables
from validation.batch.checkpoint import Frames
from validation.runs import SIMULATION, Run
from validation.tolerance import Tolerance

REFERENCES = ("auto", *comparison.REFERENCES)
QUICK_STATES = 100_000
PROBLEM_COLUMNS = ("instance", "method", "status", "message")


def exact_is_quick(network: Network) -> bool:
    limit = QUICK_STATES / (10 if network.central else 1)
    method = METHODS["exact"]
    if any(feature(network) for feature in (*method.refuses, *method.ignores)):
        return False
    return exact.log_states(network) <= math.log10(limit)


@dataclass(frozen=True)
class Task:
    """What to do with each instance. It travels to the workers."""

    methods: Sequence[Any] | None
    """None: whichever can represent the instance, but for the reference."""
    reference: str
    metrics: Sequence[str]
    tolerance: Tolerance
    settings: Settings

    def identity(self) -> list[Any]:
        settings = {
            k: v for k, v in asdict(self.settings).items() if v is not None and k != "workers"
        }
        return [self.methods, self.reference, self.metrics, self.tolerance.as_table(), settings]

    def __call__(self, instances: Sequence[Instance]) -> Frames:
        rows: list[tables.Columns] = []
        problems: list[tuple[int, str, str, str]] = []
        references = []
        for instance in instances:
            number = instance.number
            try:
                network = Network(instance.scenario())
                truth = self.reference_run(network, number)
            except InputError as error:
                problems.append((number, "reference", "failed", str(error)))
                continue
            references.append((number, truth.method))
            problems += [(number, "reference", "noted", note) for note in truth.notes]
            evaluated, found = self.evaluate(network, truth.method)
            problems += [(number, *problem) for problem in found]
            rows += self.rows(network, number, truth, evaluated)
        return {
            "table": tables.frame(rows, ("instance", *tables.COMPARED, "allowed")),
            "problems": pd.DataFrame(problems, columns=list(PROBLEM_COLUMNS)),
            "references": pd.DataFrame(references, columns=["instance", "reference_method"]),
        }

    def reference_of(self, network: Network) -> str:
        if self.reference != "auto":
            return self.reference
        return "exact" if exact_is_quick(network) else SIMULATION

    def settings_for(self, number: int) -> Settings:
        return replace(self.settings, seed=self.settings.seed + number, workers=1)

    def reference_run(self, network: Network, number: int) -> Run:
        if self.reference_of(network) == SIMULATION:
            return runs.simulate(network, self.settings_for(number))
        return runs.exact_reference(network)

    def evaluate(
        self, network: Network, reference: str
    ) -> tuple[list[Run], list[tuple[str, str, str]]]:
        """The methods' runs, and what went wrong: the method, a status and a message."""
        evaluated, problems = [], []
        for method in map(runs.resolve, self.methods or [m for m in METHODS if m != reference]):
            try:
                evaluated.append(run := runs.evaluate(network, method))
            except UnsupportedError as error:
                problems += [(method.name, "refused", str(error))] if self.methods else []
            except Exception as error:
                problems.append((method.name, "failed", runs.explain(error)))
            else:
                problems += [] if run.converged else [(method.name, "not converged", run.notes[-1])]
        return evaluated, problems

    def rows(
        self, network: Network, number: int, truth: Run, evaluated: list[Run]
    ) -> list[tables.Columns]:
        wanted = np.array([metric in self.metrics for metric in measures.METRICS])
        kept = wanted[measures.layout(network).kind]
        trimmed = [replace(run, figures=run.figures.only(kept)) for run in evaluated]
        compared = comparison.compared_rows(network, truth, trimmed, self.tolerance)
        return [columns | {"instance": number} for columns in compared]
