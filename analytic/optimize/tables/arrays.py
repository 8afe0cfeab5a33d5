"""The tables of some items, and all else that the kernels need to know of them.

A shelf is a site, or a pool: a site and its lenders, as if their stock lay in one place. A step
is a stock level that is tabled, and a row is one shelf of one item at one step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytic.optimize.shared_targets import AMOUNTS
from scenarios.model.routes import ROUTES
from scenarios.support.arrays import Floats, Ints, Records

INT = "i8"
FLOAT = "f8"
NO_POOL = -1
KINDS = len(AMOUNTS)
Table = NDArray[np.float32]

SHELF = np.dtype(
    [
        ("rate", FLOAT),  # the units that it is asked for, per time unit
        ("size", FLOAT),  # the mean of a geometric size that gives them their variance
        ("lump", FLOAT),  # the mean size of a customer's demand
        ("lot", INT),
        ("at_top", FLOAT),  # the chance that the position is at its top; the others are equal
        ("undershoot", FLOAT),  # how far below its top the position is, in the mean
        ("gathered", FLOAT),  # how many more units an order has than a demand
        ("least", INT),  # the lowest level
        ("count", INT),  # the levels from 0 that could matter
        ("first", INT),  # its first row
        ("steps", INT),
        ("first_delay", INT),  # a supplier's first row of `Tables.delays`
        ("holding", FLOAT),
        ("on_hand", FLOAT),
        ("unit_value", FLOAT),
        ("refill", FLOAT),  # the cost of replacing a unit, all the way up
    ]
)
"""By [item, shelf]."""

SITE = np.dtype(
    [
        ("supplier", INT),
        ("supplies", INT),
        ("pool", INT),  # its shelf
        ("first_link", INT),  # of those that matter for the time and the cost of a lateral
        ("end_link", INT),
        ("first_member", INT),  # for a pool's shelf, its sites in `Layout.members`; for a site,
        ("end_member", INT),  # its lenders outside its pool
        ("first_term", INT),
        ("end_term", INT),
        ("may_rush", INT),  # whether its stockout rule is to be decided
        ("waiting", FLOAT),  # the cost
        ("fleet", FLOAT),
        ("per_machine", FLOAT),
        ("route_time", FLOAT, len(ROUTES)),
        ("route_cost", FLOAT, len(ROUTES)),
    ]
)
"""By shelf, for all the items."""

LINK = np.dtype([("lender", INT), ("time", FLOAT), ("cost", FLOAT)])
TERM = np.dtype([("target", INT), ("kind", INT), ("customer_class", INT), ("weight", FLOAT)])
"""What one of a site's amounts uses of a target."""
STREAM = np.dtype([("demand", FLOAT), ("backorders", INT), ("borrows", INT)])
"""By [item, site, class]."""


class Layout(NamedTuple):
    """What the items have in common."""

    sites: Records
    downward: Ints  # the sites, each after its supplier
    members: Ints
    links: Records
    terms: Records
    promised: Floats  # [site, class]: the response time, or infinity
    ships_direct: bool
    direct_first: bool
    may_stand_alone: bool  # whether laterals are to be decided


class Tables(NamedTuple):
    """The figures are by [row, wait]. A table that no policy needs is empty."""

    shelves: Records
    streams: Records
    times: Floats  # [item, shelf, wait]: the mean time to replace a unit
    levels: Ints  # [row]
    short: Table  # the share of the customers' units that it lacks, if they are backordered
    loss: Table  # the same, if they go elsewhere
    wait: Table  # the mean wait of a backordered unit
    late: Table  # [row, class, wait]: the share of those that wait for too long
    delays: Table  # [step and own wait, wait]: the chance that an order waits so long


SITE_WORK = np.dtype(
    [
        ("step", INT),
        ("urgent", INT),
        ("loses", INT),  # whether all its classes get emergency shipments
        ("mean_short", FLOAT),
        ("holding", FLOAT),
        ("running", FLOAT),
    ]
)
CHARGE = np.dtype(
    [(name, FLOAT) for name in ("price", "fine", "room", "counts", "floor", "factor", "use")]
)
"""By target, for the item in hand. It `counts` as 1, or as 0 outside the target's group."""
TOTALS = np.dtype([("item", INT), ("lends", INT), ("running_factor", FLOAT), ("value", FLOAT)])

# The rows of `Work.by_wait`, for each site.
CHANCE = 0
"""Of each wait at this site, for the orders of those below."""
SHORT = 1
"""The share that it would lack by itself."""
EMPTY = 2
"""The share that it lacks, as it also lends and borrows."""
UNSERVED = 3
"""The share that its lenders lack too."""
LENT = 4
"""The units that lending keeps off its shelf."""


class Work(NamedTuple):
    """One policy of one item, with room for its figures."""

    totals: Records  # one TOTALS
    sites: Records
    charges: Records
    by_wait: Floats  # [site, row, wait]; the last site is the outside, where nothing waits
    amounts: Floats  # [site, kind, class]

    @classmethod
    def for_tables(cls, layout: Layout, tables: Tables, targets: int) -> "Work":
        sites, classes = layout.promised.shape
        by_wait = np.zeros((len(layout.sites) + 1, LENT + 1, tables.times.shape[-1]))
        by_wait[-1, CHANCE, 0] = 1.0
        return cls(
            totals=np.zeros(1, TOTALS),
            sites=np.zeros(sites, SITE_WORK),
            charges=np.zeros(targets, CHARGE),
            by_wait=by_wait,
            amounts=np.zeros((sites, KINDS, classes)),
        )
