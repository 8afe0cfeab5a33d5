"""What a list's plan minimises, and how a run's figures measure it."""

from dataclasses import dataclass

import numpy as np

from analytic.optimize.many_items.sharing import SharedTargets
from scenarios.measures.rows import layout_of
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from validation.planning.solvers.list_items import TIE_BREAK


@dataclass(frozen=True)
class Objective:
    """The cost; or, with a budget and no service target, the mean number of units waited for."""

    shared: SharedTargets

    @property
    def is_waiting(self) -> bool:
        return self.shared.budget is not None and not self.shared.targets

    def row(self, network: Network) -> int:
        """The row of the figure that it rests on."""
        return layout_of(network).total("waiting_time" if self.is_waiting else "cost")

    def cost(self, network: Network, values: Floats) -> float:
        """For one item, from its figures. From their half-widths it gives its own."""
        value = float(np.nan_to_num(values[self.row(network)], posinf=np.inf))
        if self.is_waiting:
            return value * float(network.demand.sum())
        return value

    def holding(self, network: Network, stock: Ints) -> float:
        """The part of an item's cost that its levels fix."""
        owned = stock - (network.lot - 1) / 2
        if self.is_waiting:
            return TIE_BREAK * float(owned.sum())
        return float(network.prices.holding @ owned)

    def investment(self, network: Network, stock: Ints) -> float:
        """The value of an item's stock; NaN if it has stock of unknown value."""
        return float(np.where(stock > 0, network.unit_value * stock, 0.0).sum())
