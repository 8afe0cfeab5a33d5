"""Plans that keep their promises: optimise, simulate, and tighten what the simulation misses."""

from validation.planning.outcome import Outcome
from validation.planning.rounds import plan
from validation.planning.targets import targets_of

__all__ = ["Outcome", "plan", "targets_of"]
