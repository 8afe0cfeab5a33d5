"""What every solver offers."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from scenarios.measures.rows import layout_of
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, listed
from validation.running.runs import AnyMethod


class CurvePoint(NamedTuple):
    """A plan's totals over all sites and classes."""

    waiting_time: float
    fill_rate: float
    cost: float
    investment: float = math.nan
    """The value of the stock. This and the next two are NaN where the scenario has none."""
    on_time_fraction: float = math.nan
    availability: float = math.nan

    @classmethod
    def of(cls, network: Network, values: Floats, investment: float = math.nan) -> "CurvePoint":
        """From a value for each row of the network's layout."""
        layout = layout_of(network)
        metrics = [metric for metric in cls._fields if layout.has(metric)]
        totals = {metric: float(values[layout.total(metric)]) for metric in metrics}
        return cls(**totals, investment=investment)


Curve = list[CurvePoint]


class Solver(Protocol):
    """Chooses stock for one scenario. It may be asked again, with higher aims."""

    name: str
    """How the last plan was found, in words for the user."""
    method: AnyMethod
    """What evaluates the candidates."""
    targets: list[Target]
    """As the user gave them."""
    bound: float | None
    """An estimate of the least possible cost at the last aims, if the solver has one."""
    notes: Sequence[str]

    def solve(self, aims: list[Target], deadline: float) -> Scenario:
        """The cheapest plan found that the method says meets `aims`, or else an `InputError`.

        There is an aim for each target. After `deadline`, a time on `time.monotonic`, the best
        such plan so far is taken.
        """

    def curve(self) -> Curve:
        """Other plans, which show what more or less service would cost."""


def check_decisions(decide: Sequence[str], allowed: Sequence[str], case: str) -> None:
    """Refuse the decisions that a solver cannot make."""
    if extra := [name for name in decide if name not in allowed]:
        raise InputError(f"decide: {case}, choose from {listed(allowed)}; not {listed(extra)}")


def no_plan_error(missed: Sequence[Target]) -> InputError:
    """The error for a search that ends with these targets still missed."""
    return InputError(f"targets: no plan was found that meets {listed(map(str, missed), 20)}")
