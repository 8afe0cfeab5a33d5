"""A scenario as arrays, which is how engines and methods see it."""

from collections.abc import Sequence
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from scenarios.model.keys_in_use import keys_in_use
from scenarios.model.routes import BACKORDER, DIRECT, EMERGENCY, LATERAL, LOCAL, ROUTES
from scenarios.model.sites import RULES, ByWarehouse, Costs, Times
from scenarios.scenario import Scenario
from scenarios.support import units
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.errors import InputError

# The rules for choosing a lender.
ORDERED = RULES.index("ordered")
RANDOM = RULES.index("random")
MOST_STOCK = RULES.index("most_stock")
FEWEST_ORDERS = RULES.index("fewest_orders")

# A policy's choices, besides the number of a link.
OWN_SHELF = -1
OUTSIDE = -2

NOBODY = -1
"""The supplier of a site that orders from outside the network."""
SLACK = 1e-6
"""A wait that is longer than the response time by this fraction is only so by rounding."""
NEVER = 1 << 40
"""More than any stock: the level kept from a class that may not borrow, and ample servers."""


class Prices(NamedTuple):
    """Shipping times and costs."""

    route_time: Floats  # [site, route]; laterals go by link instead
    route_cost: Floats
    link_time: Floats  # [link]
    link_cost: Floats
    waiting: Floats  # [site], as are the rest
    transshipment: Floats
    holding: Floats
    on_hand: Floats
    order: Floats
    replenishment: Floats
    repair: Floats


class Sizes(NamedTuple):
    """How lumpy demand is, by site."""

    mean: Floats  # the units in one demand
    variance_to_mean: Floats  # of the units demanded in any stretch of time


class Daily(NamedTuple):
    """A day under periodic review, by site."""

    lead_days: Ints
    mean: Floats  # of a day's demand
    deviation: Floats


class Network:
    """Sites are numbered as in `Scenario.sites`. An array is by site unless it says otherwise.

    A link is one entry of an ask list. Site s has the links `first[s]` to `first[s + 1] - 1`.
    With rebalancing they go on to all the other sites that take part, as links that no demand
    may use.
    """

    def __init__(self, scenario: Scenario) -> None:
        if scenario.items:
            raise InputError(
                "a parts list is for simulate, evaluate, validate and optimize; "
                "elsewhere give one item, such as scenario.items[name]"
            )
        self.scenario = scenario
        self.classes = scenario.classes
        self.names = tuple(scenario.sites)
        self.sites = tuple(scenario.sites.values())
        self.size = len(self.sites)
        self.number = {name: s for s, name in enumerate(self.names)}
        self._read_supply()
        self._read_demand()
        self._read_sourcing()
        self._read_links()

    def _read_supply(self) -> None:
        sites = self.sites
        self.supplier: Ints = np.array([self.number.get(s.supplier or "", NOBODY) for s in sites])
        self.supplies: Bools = np.zeros(self.size, bool)
        """Whether other sites order from it."""
        self.supplies[self.supplier[self.supplier != NOBODY]] = True
        self.has_suppliers = bool(self.supplies.any())
        self.stock: Ints = np.array([site.stock for site in sites])
        self.quantity: Ints = np.array([site.order_quantity for site in sites])
        """Every order is a multiple of this."""
        self.lot: Ints = np.array([site.lot for site in sites])
        """The least order: a batch, the gap from minimum to maximum, or 1 under base stock."""
        self.batched = bool(self.lot.max() > 1)
        self.repair_share: Floats = np.array([s.repair.share if s.repair else 0.0 for s in sites])
        self.repairs = bool(self.repair_share.any())
        self.lead_time: Floats = np.array([site.lead_time.mean for site in sites])
        self.servers: Ints = np.array([site.repair_servers or NEVER for site in sites])

    def _read_demand(self) -> None:
        sites = self.sites
        classes = self.classes
        self.lumpy = any(site.demand_size for site in sites)
        self.demand: Floats = np.array([[site.demand[c] for c in classes] for site in sites])
        """By [site, class], as are the next two."""
        self.backorders: Bools = np.array(
            [[site.stockout[c] == "backorder" for c in classes] for site in sites]
        )
        self.reserve: Ints = np.zeros(self.demand.shape, np.int64)
        """A class is served from a shelf only while more than this is on hand."""
        self.reserve[:, -1] = [site.critical_level for site in sites]

    def _read_sourcing(self) -> None:
        sourcing = self.scenario.sourcing
        review = self.scenario.review
        self.rule = RULES.index(sourcing.rule)
        self.ships_direct = "central" in sourcing.order
        self.direct_first = sourcing.order[:1] == ("central",)
        self.rebalances = review is not None and review.rebalance != "none"
        may_borrow = sourcing.lateral_classes if "lateral" in sourcing.order else ()
        self.borrows: Bools = np.array([c in may_borrow for c in self.classes])
        """By class."""

    def _read_links(self) -> None:
        asked = []
        if self.borrows.any():
            asked = [(s, self.number[name]) for s in range(self.size) for name in self.sites[s].ask]
        unasked = set()
        if self.rebalances:
            unasked = set(permutations(self.leaves.tolist(), 2)) - set(asked)
        self.links = sorted([*asked, *sorted(unasked)], key=lambda link: link[0])
        self.ends: Ints = np.array(self.links, np.int64).reshape(-1, 2).T.copy()
        self.asker: Ints = self.ends[0]
        self.lender: Ints = self.ends[1]
        self.first: Ints = np.searchsorted(self.asker, np.arange(self.size + 1))
        held = self._by_link([site.hold_back for site in self.sites], self.lender, self.asker)
        self.hold_back: Ints = held.astype(np.int64)
        kept = np.maximum(self.hold_back[:, None], self.reserve[self.lender])
        self.keep: Ints = np.where(self.borrows, kept, NEVER)
        """By [link, class]: the lender lends only while it has more than this on hand."""
        if unasked:
            self.keep[[link in unasked for link in self.links]] = NEVER

    def _by_link(
        self, tables: Sequence[ByWarehouse[int] | ByWarehouse[float]], owner: Ints, other: Ints
    ) -> Floats:
        """For each link, what the table of its `owner` says of the `other` end."""
        if any(table.named for table in tables):
            ends = zip(owner, other, strict=True)
            return np.array([tables[s][self.names[t]] for s, t in ends], float)
        return np.array([table.default for table in tables], float)[owner]

    @cached_property
    def has_geometric_sizes(self) -> Bools:
        """Single units count as such, and a day's normal demand does not."""
        review = self.scenario.review
        is_normal = review is not None and review.demand == "normal"
        sizes = [site.demand_size for site in self.sites]
        is_geometric = [not size or size.distribution == "geometric" for size in sizes]
        return np.array([own and not is_normal for own in is_geometric])

    @cached_property
    def keys(self) -> frozenset[str]:
        """The keys that the scenario sets. A shortcut holds them against those that it covers."""
        return keys_in_use(self.scenario)

    @cached_property
    def leaves(self) -> Ints:
        """The sites that supply no other."""
        return np.flatnonzero(~self.supplies)

    @cached_property
    def roots(self) -> Ints:
        """The sites that order from outside."""
        return np.flatnonzero(self.supplier == NOBODY)

    def line(self, site: int) -> list[int]:
        """The suppliers above a site, the nearest first."""
        line = []
        while (site := int(self.supplier[site])) != NOBODY:
            line.append(site)
        return line

    @cached_property
    def depth(self) -> Ints:
        """How many suppliers lie above each site."""
        return np.array([len(self.line(s)) for s in range(self.size)])

    @cached_property
    def upward(self) -> list[int]:
        """Every site, each before its supplier. At one depth they keep their order."""
        return sorted(range(self.size), key=lambda s: -self.depth[s])

    def sum_below(self, amounts: Floats) -> Floats:
        """For amounts by [..., site]: each site's own, with those of all the sites under it."""
        total = np.array(amounts, float)
        if self.has_suppliers:
            for site in self.upward:
                if self.supplier[site] != NOBODY:
                    total[..., self.supplier[site]] += total[..., site]
        return total

    def sum_above(self, amounts: Floats) -> Floats:
        """For amounts by [..., site]: the sum over the suppliers above each."""
        total = np.zeros(amounts.shape)
        if self.has_suppliers:
            for site in reversed(self.upward):
                if (supplier := self.supplier[site]) != NOBODY:
                    total[..., site] = total[..., supplier] + amounts[..., supplier]
        return total

    def passed_up(self, amounts: Floats) -> Floats:
        """What each site has to replace, given what it gives to customers by [..., site].

        Its supplier gets the part that it does not repair.
        """
        total = np.array(amounts, float)
        if self.has_suppliers:
            for site in self.upward:
                if self.supplier[site] != NOBODY:
                    ordered = total[..., site] * (1 - self.repair_share[site])
                    total[..., self.supplier[site]] += ordered
        return total

    @cached_property
    def faces_customers(self) -> Bools:
        """All sites but those that only supply others."""
        return np.asarray(~self.supplies | self.demand.any(1))

    @cached_property
    def reviews(self) -> Bools:
        """Whether a site orders only at reviews.

        A supplier with base stock and no customers passes each order on at once.
        """
        waits = self.faces_customers | (self.lot > 1)
        return np.asarray(waits & (self.scenario.review is not None))

    def groups(self, links: Ints | Bools | np.bool_ | slice = slice(None)) -> list[Ints]:
        """The sets of sites that links join, in either direction."""
        label = np.arange(self.size)
        for asker, lender in self.ends[:, links].T.tolist():
            if label[asker] != label[lender]:
                label[label == label[asker]] = label[lender]
        return [np.flatnonzero(label == name) for name in np.unique(label)]

    @cached_property
    def policy(self) -> Ints:
        """By [state, site]: the link that serves a demand, OWN_SHELF or OUTSIDE."""
        columns = []
        for s, sources in enumerate((self.scenario.policy or {}).values()):
            codes = {name: link for link, name in enumerate(self.sites[s].ask, self.first[s])}
            codes[self.names[s]] = OWN_SHELF
            columns.append([codes.get(source, OUTSIDE) for source in sources])
        return np.ascontiguousarray(np.array(columns, np.int64).reshape(self.size, -1).T)

    @cached_property
    def sizes(self) -> Sizes:
        mean = np.ones(self.size)
        cv = np.zeros(self.size)
        for s, site in enumerate(self.sites):
            if site.demand_size:
                mean[s] = site.demand_size.mean
                cv[s] = site.demand_size.cv
        return Sizes(mean, mean * (1 + cv**2))

    @cached_property
    def daily(self) -> Daily:
        assert self.scenario.review
        day = self.scenario.review.day
        lead_days = np.ceil(self.lead_time / day - 1e-6).astype(np.int64)
        mean = self.demand.sum(1) * day
        deviation = np.sqrt(mean * self.sizes.variance_to_mean)
        for s, site in enumerate(self.sites):
            if site.deviation is not None and mean[s]:
                deviation[s] = site.deviation
        return Daily(lead_days, mean, deviation)

    @cached_property
    def prices(self) -> Prices:
        times = [site.times for site in self.sites]
        costs = [site.costs for site in self.sites]

        def cost(key: str) -> Floats:
            return np.array([getattr(own, key) for own in costs], float)

        return Prices(
            route_time=_by_route(times),
            route_cost=_by_route(costs),
            link_time=self._by_link([own.lateral for own in times], self.asker, self.lender),
            link_cost=self._by_link([own.lateral for own in costs], self.asker, self.lender),
            waiting=cost("waiting"),
            transshipment=cost("transshipment"),
            holding=cost("holding"),
            on_hand=cost("on_hand"),
            order=cost("order"),
            replenishment=cost("replenishment"),
            repair=np.array([site.repair.cost if site.repair else 0.0 for site in self.sites]),
        )

    @cached_property
    def unit_value(self) -> Floats:
        """What a unit is worth: a price above 0, or what its holding cost implies, or else NaN."""
        implied = np.full(self.stock.shape, np.nan)
        if rate := self.scenario.holding_rate:
            per_year = units.HOURS["year"] / units.HOURS[self.scenario.time_unit]
            holding = np.where(self.prices.holding > 0, self.prices.holding, self.prices.on_hand)
            implied[holding > 0] = holding[holding > 0] * per_year / rate
        return np.where(self.price > 0, self.price, implied)

    @cached_property
    def price(self) -> Floats:
        """The price that is given for a unit, or NaN."""
        return np.array([site.price for site in self.sites], float)

    @cached_property
    def minimum_stock(self) -> Ints:
        """The least `stock` that a plan may have."""
        return np.array([site.minimum_stock for site in self.sites])

    @cached_property
    def stated_routes(self) -> Bools:
        """By [site, route]: whether the scenario gives the route a time or a cost above 0.

        The site's own shelf and its backorders need neither.
        """
        prices = self.prices
        stated = (prices.route_time > 0) | (prices.route_cost > 0)
        stated_links = (prices.link_time > 0) | (prices.link_cost > 0)
        np.logical_or.at(stated[:, LATERAL], self.asker, stated_links)
        stated[:, [LOCAL, BACKORDER]] = True
        return stated

    @cached_property
    def owned(self) -> Floats:
        """The units on which holding cost is paid: the mean inventory position after ordering."""
        in_cycle = self.stock - (self.lot - 1) / 2
        if self.batched:
            in_cycle = np.where(self.never_orders, self.lowest_position, in_cycle)
        return np.asarray(np.maximum(in_cycle, 0))

    @cached_property
    def owned_varies(self) -> Bools:
        """Where the position is not uniform over a lot, so that the engines measure `owned`."""
        if not self.batched:
            return np.zeros(self.stock.shape, bool)
        below_zero = self.stock - self.lot < -1
        is_min_max = self.lot != self.quantity
        is_uneven = self.supplies | is_min_max | below_zero | self.never_orders
        return np.asarray((self.lot > 1) & is_uneven)

    @cached_property
    def lowest_position(self) -> Ints:
        """How far demand could lower each site's inventory position, if it did not order.

        It is -NEVER where the site can owe units. A repair does not lower the position.
        """
        is_asked = self.demand > 0
        lowest = np.where(is_asked & self.backorders, -NEVER, self.stock[..., None])
        if self.ships_direct:
            is_asked = self.sum_below(self.demand.mT).mT > 0
        lowest = np.minimum(lowest, np.where(is_asked, self.reserve, NEVER))
        kept = np.where(self.open_links, self.keep, NEVER)
        np.minimum.at(lowest, (..., self.lender, slice(None)), kept)  # type: ignore[arg-type]
        by_site: Ints = lowest.min(-1)
        for s in self.upward:
            if self.repair_share[s] == 1:
                by_site[..., s] = self.stock[..., s]
            if (above := self.supplier[s]) != NOBODY:
                orders = by_site[..., s] <= self.stock[..., s] - self.lot[..., s]
                by_site[..., above] = np.where(orders, -NEVER, by_site[..., above])
        return by_site

    @cached_property
    def never_orders(self) -> Bools:
        """Whether no demand takes a site to its reorder point. It rests at `lowest_position`."""
        return np.asarray(self.lowest_position > self.stock - self.lot)

    @cached_property
    def repair_time(self) -> Floats:
        """The mean time of a repair on the spot; 0 where there is none."""
        times = np.array([site.repair.lead_time.mean if site.repair else 0 for site in self.sites])
        return np.where(self.repair_share > 0, times, 0.0)

    @cached_property
    def response_time(self) -> Floats:
        """By [site, class]: the longest wait that is on time. NaN where none is promised."""
        promised = [site.response_time or {} for site in self.sites]
        return np.array([[times.get(c, np.nan) for c in self.classes] for times in promised])

    @cached_property
    def time_to_clear(self) -> Floats:
        """By [site, class]: how long a backorder may stay open and still be on time.

        It is negative where shipping alone takes too long, and infinite without a promise.
        """
        left = self.response_time * (1 + SLACK) - self.prices.route_time[:, BACKORDER, None]
        return np.where(np.isnan(left), np.inf, left)

    @cached_property
    def fleet(self) -> Floats:
        """The machines served from each site; 0 where none are given."""
        return np.array([site.fleet or 0 for site in self.sites], float)

    @cached_property
    def resupply_time(self) -> Floats:
        """The mean time to replace a part that has to go all the way, without queueing."""
        own = self.lead_time
        if review := self.scenario.review:
            own = own + np.where(self.reviews, review.period, 0.0)
        if self.repairs:
            own = np.maximum(own, self.repair_time)
        return own + self.sum_above(own)

    @cached_property
    def open_links(self) -> Bools:
        """Whether a part can ever cross a link, by [link, class]."""
        can_lend = self.keep < self.stock[..., self.lender, None]
        return can_lend & (self.demand[..., self.asker, :] > 0)

    @cached_property
    def open_routes(self) -> Bools:
        """Whether a route can ever be used, by [site, class, route]."""
        routes = np.zeros((*self.demand.shape, len(ROUTES)), bool)
        routes[..., LOCAL] = (self.stock[..., None] > self.reserve) | self.rebalances
        if self.ships_direct:
            routes[..., DIRECT] = self.sum_above(self.stock.astype(float))[..., None] > 0
        askers = (..., self.asker, slice(None))
        np.logical_or.at(routes[..., LATERAL], askers, self.open_links)  # type: ignore[arg-type]
        routes[..., EMERGENCY] = ~self.backorders
        routes[..., BACKORDER] = self.backorders
        return routes & (self.demand > 0)[..., None]


def _by_route(tables: Sequence[Times | Costs]) -> Floats:
    """By [site, route]. A backorder, once it is cleared, is shipped like a part from the shelf."""
    values = np.zeros((len(tables), len(ROUTES)))
    values[:, LOCAL] = [table.local for table in tables]
    values[:, DIRECT] = [table.central for table in tables]
    values[:, EMERGENCY] = [table.emergency for table in tables]
    values[:, BACKORDER] = values[:, LOCAL]
    return values
