"""The pricers, and which one suits a scenario. Nothing above this asks which it has."""

from validation.planning.pricers.choosing import DECISIONS, suited
from validation.planning.pricers.protocol import Curve, CurvePoint, PlanPricer

__all__ = ["DECISIONS", "Curve", "CurvePoint", "PlanPricer", "suited"]
