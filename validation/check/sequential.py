"""Checking one method on instances, with simulation added until the verdict is decided."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from scenarios.network import Network
from scenarios.support.errors import InputError
from sim.estimation.experiment import Experiment
from validation.check import laws
from validation.comparing import deciding
from validation.comparing.tolerance import Tolerance
from validation.running import runs
from validation.running.batch.identity import Revised
from validation.running.runs import SIMULATION, Run
from validation.studies import task_identity
from validation.studies.findings import BROKE_A_LAW, Finding
from validation.studies.study import Evaluated, Task

RISK = 0.005
"""The chance that any interval of a whole check misses. Half of the 1% that we promise is a margin
for the t approximation, far out in its tail."""
NO_REFERENCE = "none"
"""The reference of a check that runs none: it has a baseline, or checks the laws alone."""


@dataclass(frozen=True)
class CheckTask(Task):
    """A study's task for one method, which also checks the laws and controls the risk."""

    instances: int = 1
    """How many instances share the risk."""
    laws: bool = True
    sequential: bool = True
    """Whether to simulate until the verdict is decided, and not to a fixed precision."""
    law_tolerance: Tolerance | None = None
    """For the laws, where it is not the one for the figures."""

    def identity(self) -> list[object]:
        """`instances` is left out: it follows from the setup, whose identity goes with this one."""
        return [self._identity_of_laws(), self.sequential, *super().identity()]

    def _identity_of_laws(self) -> object:
        if not self.laws or self.law_tolerance is None or self.law_tolerance == self.tolerance:
            return self.laws
        doubt = (
            "the checkpoint is from sparesim 1.0.0, which did not record the tolerance for the "
            "laws; if that changed, name another folder"
        )
        return Revised.of(task_identity.of_tolerance(self.law_tolerance), self.laws, doubt)

    def evaluate(self, network: Network) -> Evaluated:
        """Run the method, and add a finding for each law that it breaks."""
        evaluated = super().evaluate(network)
        if self.laws and evaluated.runs:
            (method,) = self.chosen(network)
            (run,) = evaluated.runs
            tolerance = self.law_tolerance or self.tolerance
            for breach in laws.broken(method, network, run.figures, tolerance):
                evaluated.findings.append(Finding(method.name, BROKE_A_LAW, breach))
        return evaluated

    def reference_run(self, network: Network, number: int, evaluated: Sequence[Run]) -> Run:
        """The reference's figures. With no reference, the method's own stand in for them."""
        (ours,) = evaluated
        if self.reference == NO_REFERENCE:
            return replace(ours, method=NO_REFERENCE, notes=())
        if self.sequential and self.reference_of(network) == SIMULATION:
            return self._simulate_until_decided(network, number, ours)
        run = super().reference_run(network, number, evaluated)
        if not run.converged:  # a baseline would keep its wrong figures for good
            raise InputError(run.notes[0])
        return run

    def _simulate_until_decided(self, network: Network, number: int, ours: Run) -> Run:
        """Double the replications until nothing is undecided, something fails, or the budget ends.

        The risk is split evenly over the instances, the figures and the looks (Bonferroni).
        """
        settings = self.settings_for(number)
        if self.instances == 1:  # no other instance needs the cores
            settings = replace(settings, workers=self.settings.workers)
        experiment = Experiment(network, settings)
        experiment.settle(experiment.first_replications)
        looks = [experiment.replications] if self.has_length else deciding.doublings(experiment)

        assert ours.figures.given is not None
        figures_judged = max(int(ours.figures.given.sum()), 1)
        confidence = 1 - RISK / (self.instances * len(looks) * figures_judged)
        truth = deciding.run_until_decided(experiment, looks, [ours], self.tolerance, confidence)
        return runs.simulation_run(experiment, truth, seconds=0.0)

    @property
    def has_length(self) -> bool:
        """Whether the user fixed the number of replications, so that the budget adds none."""
        if not self.sequential:
            return deciding.has_length(self.settings)
        return bool(self.settings.replications and not self.settings.budget)
