"""A stock point: how it serves a demand, and how it replaces what it gave."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

from scenarios.model.routes import BACKORDER, DIRECT, EMERGENCY, LATERAL, LOCAL, ROUTES
from sim.model.clock import Event, Level, World
from sim.model.pipeline import Pipeline
from sim.model.shelf import Shelf
from sim.repair import repairable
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
    is_whole: bool = True
    """Whether the own shelf has given all its units so far."""


class Site(Shelf):
    """Any stock point. It may have customers, lenders, a supplier, and sites that it supplies."""

    def __init__(self, env: World, source: Source, number: int, on_hand: int) -> None:
        network = source.network
        time_to_clear = dict(zip(network.classes, source.time_to_clear[number], strict=True))
        super().__init__(env, on_hand, time_to_clear)
        self.name = network.names[number]
        self.spec = network.sites[number]
        self.sourcing = network.scenario.sourcing
        self.reserve = dict(zip(network.classes, network.reserve[number].tolist(), strict=True))
        self.reorder_point = self.spec.stock - self.spec.lot
        self.waits_for_review = bool(network.reviews[number])
        self.shape = source.shape_of[number]
        self.pipeline = Pipeline(
            env, float(source.mean_lead_time[number]), self.spec.repair_servers
        )
        self.shop: Pipeline | None = None
        """For repairs on the spot."""
        if self.spec.repair and self.spec.repair.share:
            self.shop = Pipeline(
                env, float(source.mean_repair_time[number]), self.spec.repair.servers
            )
        self.repair_shape = source.repair_shape_of[number]
        self.repair_pick = source.repair_pick_of[number]
        self.supplier: Site | None = None
        self.lenders: list[Site] = []
        self.on_order = 0
        self.not_yet_replaced = 0
        """Units given to the demand in hand. A lender's order may reach this site meanwhile."""

        # Counters.
        self.served: dict[tuple[str, int, Site | None], int] = defaultdict(int)
        """Units by class, route and source."""
        self.demands: dict[tuple[str, bool], int] = defaultdict(int)
        """By class, and by whether the own shelf served them whole."""
        self.moved_in: dict[Site, int] = defaultdict(int)
        self.shipments = 0
        self.orders = 0
        self.repairs = 0
        self.lead_luck = 0.0
        self.owned = Level(env, on_hand) if network.owned_varies[number] else None
        """The inventory position after ordering."""

    # Serving customers

    def serve(self, demand: Demand) -> None:
        """The own shelf first, then the other sources in their order, then the stockout rule."""
        used = self.from_shelf(demand, self.reserve[demand.customer_class])
        if demand.units:
            self.not_yet_replaced = used
            for source in self.sourcing.order:
                if source == "central":
                    self.from_up_the_line(demand)
                elif demand.customer_class in self.sourcing.lateral_classes:
                    self.borrow(demand)
            self.not_yet_replaced = 0
        if demand.units:
            used += self.stock_out(demand, self.spec.stockout[demand.customer_class])
        self.replace(used, demand.luck)

    def from_shelf(self, demand: Demand, keep: int) -> int:
        """Give what lies above `keep`. Returns the units."""
        units = self.take(demand.units, keep)
        self.record(demand, LOCAL, units)
        return units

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
            giver.replace(units, demand.luck)

    def stock_out(self, demand: Demand, rule: str) -> int:
        """The rest of the demand waits, or comes from outside. Returns the units that wait."""
        units = demand.units
        if rule != "backorder":
            self.record(demand, EMERGENCY, units)
            return 0
        group = demand.customer_class
        self.owe(
            group, units, self.reserve[group], partial(self.log, "cleared", customer_class=group)
        )
        self.record(demand, BACKORDER, units)
        return units

    # Replenishing

    def replace(self, units: int, luck: Luck) -> None:
        """Make up for units that were given or promised: repair some, and order for the rest."""
        if self.shop and units:
            self.mend(self.shop, units, luck)
        if not self.waits_for_review:
            self.reorder(luck)

    def mend(self, shop: Pipeline, units: int, luck: Luck) -> None:
        """Those of the failed units that can be repaired here enter the shop, as one job."""
        assert self.spec.repair
        if units := repairable(units, self.spec.repair.share, luck[self.repair_pick]):
            self.on_order += units
            self.repairs += 1
            self.lead_luck += luck[self.repair_shape] - 1
            self.log("repair", units)
            shop.enter(luck[self.repair_shape], partial(self.receive, units, "repaired"))

    def order_size(self, position: int) -> int:
        """At or below the reorder point: up to the maximum, or else whole batches to pass it.

        Base stock is the case of batches of 1.
        """
        if position > self.reorder_point:
            return 0
        if self.spec.maximum is not None:
            return self.spec.maximum - position
        short = self.reorder_point + 1 - position
        return short + -short % self.spec.order_quantity

    def reorder(self, luck: Luck) -> None:
        """Look at the inventory position, and order if that is due."""
        position = self.on_hand + self.on_order - self.owed + self.not_yet_replaced
        units = self.order_size(position)
        if self.owned:
            self.owned.set(max(position + units, 0))
        if not units:
            return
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
        self.replace(units, luck)

    def dispatch(self, below: "Site", lead: float, units: int) -> None:
        """Send units down. On return, their lead time has passed already."""
        self.log("dispatch", units, partner=below)
        if self.spec.replenish == "on_return":
            self.env.after(0, partial(below.receive, units))
        else:
            below.pipeline.enter(lead, partial(below.receive, units))

    def receive(self, units: int, event: str = "receipt") -> None:
        """Take a delivery, and serve those who waited for it."""
        self.on_order -= units
        self.shelve(units)
        if self.env.trace:
            self.log(event, units)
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
            demand.is_whole &= route == LOCAL
            if not demand.units:
                self.demands[demand.customer_class, demand.is_whole] += 1
            if self.env.trace:
                self.log(ROUTES[route].name, units, demand.customer_class, source)

    def log(
        self, event: str, units: int, customer_class: str = "", partner: "Site | None" = None
    ) -> None:
        """Add a line to the trace, if one is kept."""
        if trace := self.env.trace:
            other = partner.name if partner else ""
            trace(Event(self.env.now, event, self.name, customer_class, units, other, self.on_hand))
