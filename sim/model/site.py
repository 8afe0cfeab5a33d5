"""The SimPy model, second half: how a warehouse serves a demand. This defines the system."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from scenarios.network import BACKORDER, CENTRAL, EMERGENCY, LATERAL, LOCAL, ROUTES
from scenarios.scenario import Scenario
from sim.model.shelf import Backorder, Central, Site, Start, World


@dataclass(slots=True)
class Demand:
    """A customer's request, with the random draws that go with it."""

    customer_class: str
    units: int  # still to be found
    pick: float
    lead: list[float]  # by shape of distribution; the centre's is last


class Warehouse(Site):
    """A local warehouse."""

    def __init__(
        self, env: World, scenario: Scenario, name: str, start: Start, central: Central | None
    ) -> None:
        self.spec = scenario.warehouses[name]
        super().__init__(env, name, self.spec, start)
        self.sourcing, self.central, self.shape = scenario.sourcing, central, start.shape
        self.periodic = scenario.review is not None
        self.reorder_point = self.spec.stock - self.spec.order_quantity
        self.moved_in: dict[Warehouse, int] = defaultdict(int)
        self.shipments = 0
        self.lenders: list[Warehouse] = []
        self.reserve = dict.fromkeys(scenario.classes, 0)
        self.reserve[scenario.classes[-1]] = self.spec.critical_level
        self.served: dict[tuple[str, int, Site | None], int] = defaultdict(int)

    def serve(self, demand: Demand) -> None:
        """The own shelf first, then the other sources in their order, then the stockout rule."""
        self.from_shelf(demand, self.reserve[demand.customer_class])
        if demand.units:
            for source in self.sourcing.order:
                if source == "central":
                    self.from_central(demand)
                elif demand.customer_class in self.sourcing.lateral_classes:
                    self.borrow(demand)
        if demand.units:
            self.stock_out(demand, self.spec.stockout[demand.customer_class])
        self.reorder(demand.lead)

    def from_shelf(self, demand: Demand, keep: int) -> None:
        self.record(demand, LOCAL, self.take(demand.units, keep))

    def from_central(self, demand: Demand) -> None:
        assert self.central
        if units := self.record(demand, CENTRAL, self.central.take(demand.units), self.central):
            self.central.reorder(units, demand.lead[-1])

    def borrow(self, demand: Demand) -> None:
        while demand.units and (lender := self.choose_lender(demand)):
            self.from_lender(demand, lender, lender.keeps_from(self, demand))

    def choose_lender(self, demand: Demand) -> "Warehouse | None":
        """One of the lenders that have a part to spare. Ties go by the order of asking."""
        willing = (w for w in self.lenders if w.on_hand > w.keeps_from(self, demand))
        match self.sourcing.rule:
            case "ordered":
                return next(willing, None)
            case "most_stock":
                return max(willing, key=lambda w: w.on_hand, default=None)
            case "fewest_orders":
                return min(willing, key=lambda w: w.on_order, default=None)
        if candidates := list(willing):
            chosen, demand.pick = divmod(demand.pick * len(candidates), 1)
            return candidates[int(chosen)]
        return None

    def keeps_from(self, asker: "Warehouse", demand: Demand) -> int:
        return max(self.spec.hold_back[asker.name], self.reserve[demand.customer_class])

    def from_lender(self, demand: Demand, lender: "Warehouse", keep: int) -> None:
        self.record(demand, LATERAL, lender.take(demand.units, keep), lender)
        lender.reorder(demand.lead)

    def stock_out(self, demand: Demand, rule: str) -> None:
        if rule == "backorder":
            self.owe(demand.customer_class, demand.units, self.reserve[demand.customer_class])
        self.record(demand, BACKORDER if rule == "backorder" else EMERGENCY, demand.units)

    def reorder(self, lead: list[float], reviewing: bool = False) -> None:
        """Order whole batches once the position is down to the reorder point.

        Base stock is the case of batches of 1. Under periodic review, only a review orders.
        """
        short = self.reorder_point + 1 - (self.on_hand + self.on_order - self.owed)
        if short <= 0 or (self.periodic and not reviewing):
            return
        units = short + -short % self.spec.order_quantity
        self.place_order(units, lead[self.shape])
        if self.central:
            self.central.replenish(self, units, lead[self.shape], lead[-1])
        else:
            self.after_lead_time(lead[self.shape], self.receive, units)

    def transship(self, receiver: "Warehouse", units: int) -> None:
        """A preventive shipment, which takes no time."""
        self.shelve(-units)
        receiver.shelve(units)
        receiver.moved_in[self] += units
        receiver.shipments += 1
        if self.env.log:
            self.env.log("rebalance", receiver, units, partner=self)
        receiver.clear_backorders()

    def hand_over(self, backorder: Backorder, units: int) -> None:
        if self.env.log:
            self.env.log("cleared", self, units, backorder.to)

    def record(self, demand: Demand, route: int, units: int, source: Any = None) -> int:
        if units:
            demand.units -= units
            self.served[demand.customer_class, route, source] += units
            if self.env.log:
                self.env.log(ROUTES[route], self, units, demand.customer_class, source)
        return units
