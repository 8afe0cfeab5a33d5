"""A stock point: how it serves a demand, and how it replaces what it gave."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

from scenarios.model.routes import BACKORDER, DIRECT, EMERGENCY, LATERAL, LOCAL, ROUTES
from sim.model.clock import Event, World
from sim.model.pipeline import Pipeline
from sim.model.shelf import Shelf
from sim.source import Source

Luck = list[float]
"""The draws that a demand brings for the orders that it causes, by row of `Source.shapes`."""


@dataclass(slots=True)
class Demand:
    """A customer's request, with the random draws that go with it."""

    customer_class: str
    units: int  # still to be found
    pick: float
    luck: Luck


class Site(Shelf):
    """Any stock point. It may have customers, lenders, a supplier, and sites that it supplies."""

    def __init__(self, env: World, source: Source, number: int, on_hand: int) -> None:
        super().__init__(env, on_hand)
        network = source.network
        self.name = network.names[number]
        self.spec = network.sites[number]
        self.sourcing = network.scenario.sourcing
        self.reserve = dict(zip(network.classes, network.reserve[number].tolist(), strict=True))
        self.reorder_point = self.spec.stock - self.spec.order_quantity
        self.waits_for_review = bool(network.reviews[number])
        self.shape = source.shape_of[number]
        self.pipeline = Pipeline(
            env, float(source.mean_lead_time[number]), self.spec.repair_servers
        )
        self.supplier: Site | None = None
        self.lenders: list[Site] = []
        self.on_order = 0

        # Counters.
        self.served: dict[tuple[str, int, Site | None], int] = defaultdict(int)
        """Units by class, route and source."""
        self.moved_in: dict[Site, int] = defaultdict(int)
        self.shipments = 0
        self.orders = 0
        self.lead_luck = 0.0

    # Serving customers

    def serve(self, demand: Demand) -> None:
        """The own shelf first, then the other sources in their order, then the stockout rule."""
        self.from_shelf(demand, self.reserve[demand.customer_class])
        if demand.units:
            for source in self.sourcing.order:
                if source == "central":
                    self.from_up_the_line(demand)
                elif demand.customer_class in self.sourcing.lateral_classes:
                    self.borrow(demand)
        if demand.units:
            self.stock_out(demand, self.spec.stockout[demand.customer_class])
        self.replace(demand.luck)

    def from_shelf(self, demand: Demand, keep: int) -> None:
        """Give what lies above `keep`."""
        self.record(demand, LOCAL, self.take(demand.units, keep))

    def from_up_the_line(self, demand: Demand) -> None:
        """Direct shipments, from the nearest supplier that has a part."""
        supplier = self.supplier
        while supplier and demand.units:
            self.from_other(demand, DIRECT, supplier, supplier.reserve[demand.customer_class])
            supplier = supplier.supplier

    def borrow(self, demand: Demand) -> None:
        """Ask lenders until the demand is met, or none has a part to spare."""
        while demand.units and (lender := self.choose_lender(demand)):
            self.from_other(demand, LATERAL, lender, lender.keeps_from(self, demand))

    def choose_lender(self, demand: Demand) -> "Site | None":
        """One of the lenders that have a part to spare. Ties go by the order of asking."""
        willing = (site for site in self.lenders if site.on_hand > site.keeps_from(self, demand))
        match self.sourcing.rule:
            case "ordered":
                return next(willing, None)
            case "most_stock":
                return max(willing, key=lambda site: site.on_hand, default=None)
            case "fewest_orders":
                return min(willing, key=lambda site: site.on_order, default=None)
        if candidates := list(willing):
            chosen, demand.pick = divmod(demand.pick * len(candidates), 1)
            return candidates[int(chosen)]
        return None

    def keeps_from(self, asker: "Site", demand: Demand) -> int:
        """The level below which this site does not lend."""
        return max(self.spec.hold_back[asker.name], self.reserve[demand.customer_class])

    def from_other(self, demand: Demand, route: int, giver: "Site", keep: int) -> None:
        """Another site gives what lies above `keep`, and replaces it."""
        if units := giver.take(demand.units, keep):
            self.record(demand, route, units, giver)
            giver.replace(demand.luck)

    def stock_out(self, demand: Demand, rule: str) -> None:
        """The rest of the demand waits, or comes from outside the network."""
        if rule == "backorder":
            group = demand.customer_class
            cleared = partial(self.log, "cleared", customer_class=group)
            self.owe(group, demand.units, self.reserve[group], cleared)
            self.record(demand, BACKORDER, demand.units)
        else:
            self.record(demand, EMERGENCY, demand.units)

    # Replenishing

    def replace(self, luck: Luck) -> None:
        """Make up for units that were given or promised."""
        if not self.waits_for_review:
            self.reorder(luck)

    def reorder(self, luck: Luck) -> None:
        """Order whole batches once the position is down to the reorder point.

        Base stock is the case of batches of 1.
        """
        position = self.on_hand + self.on_order - self.owed
        if position > self.reorder_point:
            return
        short = self.reorder_point + 1 - position
        units = short + -short % self.spec.order_quantity
        self.on_order += units
        self.orders += 1
        self.lead_luck += luck[self.shape] - 1
        if self.env.trace:
            self.log("order", units)

        if self.supplier is None:
            self.pipeline.enter(luck[self.shape], partial(self.receive, units))
        elif self.supplier.spec.replenish == "on_return":  # the failed parts travel there first
            self.pipeline.enter(luck[self.shape], partial(self.supplier.accept, self, units, luck))
        else:
            self.supplier.accept(self, units, luck)

    def accept(self, below: "Site", units: int, luck: Luck) -> None:
        """Take an order from a site below. What is not on the shelf joins the queue."""
        dispatch = partial(self.dispatch, below, luck[below.shape])
        if sent := self.take(units):
            dispatch(sent)
        if sent < units:
            self.owe(None, units - sent, 0, dispatch)
        self.replace(luck)

    def dispatch(self, below: "Site", lead: float, units: int) -> None:
        """Send units down. On return, their lead time has passed already."""
        self.log("dispatch", units, partner=below)
        if self.spec.replenish == "on_return":
            self.env.after(0, partial(below.receive, units))
        else:
            below.pipeline.enter(lead, partial(below.receive, units))

    def receive(self, units: int) -> None:
        """Take a delivery, and serve those who waited for it."""
        self.on_order -= units
        self.shelve(units)
        if self.env.trace:
            self.log("receipt", units)
        if self.owed:
            self.clear_backorders()

    def transship(self, receiver: "Site", units: int) -> None:
        """A preventive shipment, which takes no time."""
        self.shelve(-units)
        receiver.shelve(units)
        receiver.moved_in[self] += units
        receiver.shipments += 1
        receiver.log("rebalance", units, partner=self)
        receiver.clear_backorders()

    # Keeping the books

    def record(self, demand: Demand, route: int, units: int, source: "Site | None" = None) -> None:
        """Count units of a demand as served by a route."""
        if units:
            demand.units -= units
            self.served[demand.customer_class, route, source] += units
            if self.env.trace:
                self.log(ROUTES[route].name, units, demand.customer_class, source)

    def log(
        self, event: str, units: int, customer_class: str = "", partner: "Site | None" = None
    ) -> None:
        """Add a line to the trace, if one is kept."""
        if trace := self.env.trace:
            other = partner.name if partner else ""
            trace(Event(self.env.now, event, self.name, customer_class, units, other, self.on_hand))
