"""The public names that describe a network and its demands."""

from scenarios.scenario import Scenario, load
from sim.model.rule import Request

__all__ = ["Request", "Scenario", "load"]
