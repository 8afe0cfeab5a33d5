"""The optimisers behind one face, and the choice among them."""

from validation.planning.solvers.choosing import DECISIONS, suited
from validation.planning.solvers.protocol import Curve, Solver

__all__ = ["DECISIONS", "Curve", "Solver", "suited"]
