"""Plans that keep their promises: optimise, simulate, and tighten what the simulation misses."""

from validation.planning.outcome import Outcome
from validation.planning.planner import Planner
from validation.planning.targets import targets_of

__all__ = ["Outcome", "Planner", "targets_of"]
