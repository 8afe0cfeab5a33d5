"""Preventive transshipment: the moves that a day starts with (Chen 2008, Chapters 3 and 4).

Both engines ask this module what to move, and carry the moves out themselves.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from scenarios.model.sites import REBALANCING, ServiceLevels
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import inlined, lean_kernel

NO_RULE = REBALANCING.index("none")
AVAILABILITY = REBALANCING.index("availability")
EQUALIZE = REBALANCING.index("equalize")
SERVICE_LEVEL = REBALANCING.index("service_level")
ROUNDING = 1e-9


class Rebalancing(NamedTuple):
    """Arrays are by member. The members are the sites that supply no other."""

    rule: int
    period: int  # in days
    lower: float  # the standard normal quantiles of the three service levels
    target: float
    upper: float
    site: Ints
    lead: Ints  # days from an order to its delivery
    mean: Floats  # of a day's demand
    deviation: Floats
    on_hand: Ints  # the engine fills these two in
    owed: Ints
    spare: Ints  # and `assess` these two
    short: Ints

    @classmethod
    def of(cls, network: Network) -> "Rebalancing":
        """Without rebalancing, it has no members."""
        review = network.scenario.review
        levels = review.service_levels if review else ServiceLevels()
        members = network.leaves if network.rebalances else np.zeros(0, np.int64)
        nothing = np.zeros(0)
        return cls(
            rule=REBALANCING.index(review.rebalance) if review else NO_RULE,
            period=review.days if review else 1,
            lower=float(ndtri(levels.lower)),
            target=float(ndtri(levels.target)),
            upper=float(ndtri(levels.upper)),
            site=members,
            lead=network.daily.lead_days[members] if review else members,
            mean=network.daily.mean[members] if review else nothing,
            deviation=network.daily.deviation[members] if review else nothing,
            on_hand=np.zeros_like(members),
            owed=np.zeros_like(members),
            spare=np.zeros_like(members),
            short=np.zeros_like(members),
        )

    def fresh(self) -> "Rebalancing":
        """The same, with arrays of its own to work in."""
        if self.rule == NO_RULE:
            return self
        on_hand, owed, spare, short = np.zeros((4, len(self.site)), np.int64)
        return self._replace(on_hand=on_hand, owed=owed, spare=spare, short=short)


@lean_kernel
def assess(plan: Rebalancing, day: int) -> None:
    """Work out what each member can spare, and what it is short of, in whole units."""
    net_total = 0
    demand_total = 0.0
    anyone_low = False
    for m in range(len(plan.site)):
        net_total += plan.on_hand[m] - plan.owed[m]
        demand_total += plan.mean[m]
        anyone_low |= whole(plan.mean[m] - plan.on_hand[m] + plan.owed[m]) > 0
    for m in range(len(plan.site)):
        net = plan.on_hand[m] - plan.owed[m]
        days_to_delivery = (plan.lead[m] - day - 1) % plan.period + 1
        short = 0
        spare = 0
        if plan.rule == AVAILABILITY:
            short = whole(plan.mean[m] - net)
            spare = whole(net - plan.mean[m] * days_to_delivery)
        elif plan.rule == EQUALIZE and anyone_low and demand_total:
            fair_share = net_total * plan.mean[m] / demand_total
            short = whole(fair_share - net)
            spare = whole(net - fair_share)
        elif plan.rule == SERVICE_LEVEL:
            if net <= level(plan, m, days_to_delivery, plan.lower):
                short = max(level(plan, m, days_to_delivery, plan.target), 0) - net
            spare = net - max(level(plan, m, days_to_delivery, plan.upper), 0)
        plan.short[m] = max(short, 0)
        plan.spare[m] = max(min(spare, plan.on_hand[m]), 0)
    if plan.rule == SERVICE_LEVEL:
        ration(plan)


@inlined
def ration(plan: Rebalancing) -> None:
    """If the surplus cannot cover the backorders, share it in proportion to them."""
    spare_total = 0
    owed_total = 0
    for m in range(len(plan.site)):
        spare_total += plan.spare[m]
        if plan.short[m]:
            owed_total += plan.owed[m]
    if spare_total < owed_total:
        for m in range(len(plan.site)):
            if plan.short[m]:
                plan.short[m] = plan.owed[m] * spare_total // owed_total


@lean_kernel
def next_move(plan: Rebalancing) -> tuple[int, int, int]:
    """The site with the most to spare, the one that is most short, and the units; 0 when done."""
    giver = 0
    receiver = 0
    for m in range(len(plan.site)):
        if plan.spare[m] > plan.spare[giver]:
            giver = m
        if plan.short[m] > plan.short[receiver]:
            receiver = m
    units = min(plan.spare[giver], plan.short[receiver])
    plan.spare[giver] -= units
    plan.short[receiver] -= units
    return plan.site[giver], plan.site[receiver], units


@inlined
def level(plan: Rebalancing, member: int, days: int, quantile: float) -> int:
    """The stock that lasts for `days` at a service level: a quantile of normal demand."""
    deviation = plan.deviation[member]
    return whole(plan.mean[member] * days + quantile * deviation * np.sqrt(days) + 0.5)


@inlined
def whole(units: float) -> int:
    """Rounded down."""
    return int(np.floor(units + ROUNDING))
