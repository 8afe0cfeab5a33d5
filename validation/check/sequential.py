"""Checking one method on instances, with simulation added until the verdict is decided."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scenarios.network import Network
from scenarios.support.errors import InputError
from sim.estimation.experiment import Experiment
from validation.check import laws
from validation.comparing.tolerance import FAIL, UNDECIDED, Tolerance, verdicts
from validation.running import runs
from validation.running.batch import identity
from validation.running.runs import SIMULATION, Run
from validation.studies.study import Problem, Task

RISK = 0.005
"""The chance that any interval of a whole check misses. Half of the 1% that we promise is a margin
for the t approximation, far out in its tail."""
NO_REFERENCE = "none"


@dataclass(frozen=True)
class CheckTask(Task):
    instances: int = 1
    """How many share the risk."""
    laws: bool = True
    sequential: bool = True
    law_tolerance: Tolerance | None = None
    """For the laws, where it is not the one for the figures."""

    def identity(self) -> list[object]:
        """`instances` is left out: it follows from the plan, whose identity goes with this one."""
        laws: object = self.laws
        if self.laws and self.law_tolerance not in (None, self.tolerance):
            assert self.law_tolerance
            doubt = (
                "the checkpoint is from sparesim 1.0.0, which did not record the tolerance for the "
                "laws; if that changed, name another folder"
            )
            laws = identity.Revised.of(identity.of_tolerance(self.law_tolerance), self.laws, doubt)
        return [laws, self.sequential, *super().identity()]

    def reference_run(self, network: Network, number: int, evaluated: Sequence[Run]) -> Run:
        """Double the replications until nothing is undecided, something fails, or the budget ends.

        The risk is split evenly over the instances, the figures and the looks (Bonferroni).
        """
        if self.reference == NO_REFERENCE:
            return replace(evaluated[0], method=NO_REFERENCE, notes=())
        if self.reference_of(network) != SIMULATION or not self.sequential:
            run = super().reference_run(network, number, evaluated)
            if not run.converged:  # a baseline would keep its wrong figures for good
                raise InputError(run.notes[0])
            return run
        settings = self.settings_for(number)
        if self.instances == 1:
            settings = replace(settings, workers=self.settings.workers)
        experiment, ours = Experiment(network, settings), evaluated[0].figures
        experiment.settle(experiment.first_replications)
        first = experiment.replications
        last = first if settings.replications and not settings.budget else experiment.affordable
        looks = 1 + max(math.ceil(math.log2(last / first)), 0)
        judged = ours.given
        assert judged is not None
        confidence = 1 - RISK / (self.instances * looks * max(int(judged.sum()), 1))
        for look in range(looks):
            experiment.extend_to(max(min(first << look, last), first))
            truth = experiment.figures(confidence)
            assert truth.half_width is not None
            allowed = self.tolerance.allowed(network, truth.value)
            found = verdicts(ours.value, truth.value, truth.half_width, allowed)[judged]
            if experiment.settled and (FAIL in found or UNDECIDED not in found):
                break
        return runs.simulation_run(experiment, truth, 0.0)

    def evaluate(self, network: Network) -> tuple[list[Run], list[Problem]]:
        evaluated, problems = super().evaluate(network)
        if self.laws and evaluated:
            assert self.methods
            method = runs.resolve(self.methods[0])
            broken = laws.broken(
                method, network, evaluated[0].figures, self.law_tolerance or self.tolerance
            )
            problems += [(method.name, "broke a law", message) for message in broken]
        return evaluated, problems
