"""What planning ends with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from analytic.optimize.columns import Columns
from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from validation.planning.bounding import Bound
from validation.planning.pricers import Curve
from validation.running.runs import Run


class Regret(NamedTuple):
    """How much more the method's own choice costs in simulation than the refined plan."""

    cost: float
    half_width: float


@dataclass(kw_only=True)
class Outcome:
    """A plan, with what the method and the simulation say of it."""

    scenario: Scenario
    targets: list[Target]
    optimizer: str
    predicted: Run
    today: Run | None = None
    """What the method says of the stock that was given; None if it cannot tell."""
    curve: Callable[[], Curve]
    plan: Columns
    bound: Bound | None = None
    seconds: float = 0.0
    """That the first plan took, before any check. The next three are of that plan too."""
    first_scenario: Scenario
    first_cost: float
    first_missed: list[Target] = field(default_factory=list)
    simulated: Run | None = None
    missed: list[Target] = field(default_factory=list)
    """Those that are not shown to hold."""
    undecided: list[Target] = field(default_factory=list)
    """Those of them that are not shown to be missed either."""
    regret: Regret | None = None
    notes: list[str] = field(default_factory=list)
