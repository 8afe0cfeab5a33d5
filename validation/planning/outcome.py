"""What planning ends with."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from validation.running.runs import Run


class Regret(NamedTuple):
    """How much more the method's own choice costs in simulation than the refined plan."""

    cost: float
    half_width: float


@dataclass
class Outcome:
    """A plan, with what the method and the simulation say of it."""

    scenario: Scenario
    predicted: Run
    simulated: Run | None
    targets: list[Target]
    missed: list[Target] = field(default_factory=list)
    first_missed: list[Target] = field(default_factory=list)
    """What the plan missed before any tightening. The next four are of that first plan too."""
    first_scenario: Scenario | None = None
    first_cost: float = math.nan
    bound: float | None = None
    seconds: float = 0.0
    rounds: int = 0
    """How often the targets were tightened."""
    regret: Regret | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def settled(self) -> bool:
        """Whether a simulation was run that can be trusted to judge the targets."""
        return self.simulated is not None and self.simulated.converged
