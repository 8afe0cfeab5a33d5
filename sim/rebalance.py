"""Preventive transshipment: the moves that a day starts with (Chen 2008, Chapters 3 and 4).

Both engines ask this module what to move, and carry the moves out themselves.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from scenarios.model.sites import REBALANCING
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import inlined, lean_kernel

NONE, AVAILABILITY, EQUALIZE, SERVICE_LEVEL = range(len(REBALANCING))
LOWER, TARGET, UPPER = range(3)
ROUNDING = 1e-9


class Rebalancing(NamedTuple):
    rule: int
    period: int  # in days
    lead: Ints  # days from an order to its delivery
    mean: Floats  # of a day's demand
    deviation: Floats
    z: Floats  # the standard normal quantiles of the three service levels
    on_hand: Ints  # the engine fills these two in
    owed: Ints
    spare: Ints  # and `assess` these
    short: Ints

    @classmethod
    def of(cls, network: Network) -> "Rebalancing":
        if not (review := network.scenario.review):
            return cls(
                NONE, 1, np.zeros(0, np.int64), *np.zeros((3, 0)), *np.zeros((4, 0), np.int64)
            )
        levels = review.service_levels
        return cls(
            REBALANCING.index(review.rebalance),
            review.days,
            *network.daily,
            ndtri(np.array([levels.lower, levels.target, levels.upper])),
            *np.zeros((4, network.size), np.int64),
        )


@lean_kernel
def assess(r: Rebalancing, day: int) -> None:
    """Work out what each warehouse can spare, and what it is short of, in whole units."""
    net_total, demand_total, anyone_low = 0, 0.0, False
    for w in range(len(r.mean)):
        net_total += r.on_hand[w] - r.owed[w]
        demand_total += r.mean[w]
        anyone_low |= whole(r.mean[w] - r.on_hand[w] + r.owed[w]) > 0
    spare_total = owed_total = 0
    for w in range(len(r.mean)):
        net = r.on_hand[w] - r.owed[w]
        left = (r.lead[w] - day - 1) % r.period + 1  # days of demand before the next delivery
        if r.rule == AVAILABILITY:
            short, spare = whole(r.mean[w] - net), whole(net - r.mean[w] * left)
        elif r.rule == EQUALIZE and anyone_low and demand_total:
            share = net_total * r.mean[w] / demand_total
            short, spare = whole(share - net), whole(net - share)
        elif r.rule == SERVICE_LEVEL:
            short = (max(level(r, w, left, TARGET), 0) - net) * (net <= level(r, w, left, LOWER))
            spare = net - max(level(r, w, left, UPPER), 0)
        else:
            short = spare = 0
        r.short[w], r.spare[w] = max(short, 0), max(min(spare, r.on_hand[w]), 0)
        spare_total += r.spare[w]
        owed_total += r.owed[w] * (short > 0)
    if r.rule == SERVICE_LEVEL and spare_total < owed_total:
        for w in range(len(r.mean)):
            r.short[w] = r.owed[w] * spare_total // owed_total * (r.short[w] > 0)


@lean_kernel
def next_move(r: Rebalancing) -> tuple[int, int, int]:
    """Giver, receiver and units: from the most to spare to the most short. 0 units when done."""
    giver = receiver = 0
    for w in range(len(r.mean)):
        giver = w if r.spare[w] > r.spare[giver] else giver
        receiver = w if r.short[w] > r.short[receiver] else receiver
    units = min(r.spare[giver], r.short[receiver])
    r.spare[giver] -= units
    r.short[receiver] -= units
    return giver, receiver, units


@inlined
def level(r: Rebalancing, w: int, days: int, which: int) -> int:
    """The stock that lasts for `days` with the probability of a service level."""
    return whole(r.mean[w] * days + r.z[which] * r.deviation[w] * np.sqrt(days) + 0.5)


@inlined
def whole(units: float) -> int:
    return int(np.floor(units + ROUNDING))
