"""An item as the table pricer's kernels see it.

A *step* is one of the stock levels that are tabled for a site; a policy's stock is such a step.
A *wait* is a point on the grid of waits at the site's supplier; the first is no wait.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.support.arrays import Bools, Floats, Ints

Table = NDArray[np.float32]
NO_GROUP = -1


class Tables(NamedTuple):
    """A shelf is a site, or after those a group of lenders with its stock pooled."""

    levels: Ints  # [shelf, step]
    steps: Ints  # [shelf]: how many it has
    short: Table  # [shelf, step, wait]: the share of units not served at once, with backorders
    loss: Table  # the same if what is short goes elsewhere; empty if nothing can
    wait: Table  # [site, step, wait]: the mean wait of a backordered unit
    late: Table  # [site, class, step, wait]: the late share of those; empty without promises
    delays: Table  # [row, wait]: the chance of each wait for the sites below a supplier
    first_delay: Ints  # [site]: its first row. Its rows go by step, and then by its own wait
    pipeline: Floats  # [site, wait]: the mean units on order, if it replaces all it is asked for
    rate: Floats  # [site]: the units that it is asked for
    undershoot: Floats  # [site]: how far the mean inventory position lies below the level


class Structure(NamedTuple):
    """Who supplies whom, and who may borrow."""

    downward: Ints  # the sites, each after its supplier
    supplier: Ints  # [site]
    supplies: Bools
    group: Ints  # [site]: the shelf of its group, or NO_GROUP
    first: Ints  # [site]: its first link
    lender: Ints  # [link]
    demand: Floats  # [site, class]
    backorders: Bools  # [site, class], as given
    borrows: Bools  # [class]
    lump: Floats  # [site]: the mean size of a demand
    may_rush: Bools  # [site]: whether its stockout rule is to be decided
    may_stand_alone: bool  # whether laterals are to be decided
    ships_direct: bool
    direct_first: bool


class Tariff(NamedTuple):
    """What each way of serving a unit takes and costs. Costs include replacing the unit."""

    route_time: Floats  # [site, route]
    route_cost: Floats
    route_late: Floats  # [site, class, route]: 1 if shipping takes longer than was promised
    link_time: Floats  # [link]
    link_cost: Floats
    link_late: Floats  # [link, class]
    holding: Floats  # [site], as are the rest
    on_hand: Floats
    waiting: Floats
    unit_value: Floats
    fleet: Floats
    per_machine: Floats


class TabledItem(NamedTuple):
    """All that is known of one item."""

    tables: Tables
    structure: Structure
    tariff: Tariff


class Work(NamedTuple):
    """Room for the figures of one policy."""

    chance: Floats  # [supplier, wait]. The last row is for the sites that have no supplier
    loses: Bools  # [site]: whether all its classes get emergency shipments
    short: Floats  # [site, wait]: the share that it would be short of by itself
    mean_short: Floats  # [site]
    empty: Floats  # [site, wait]: the share that it is short of, as it also lends
    unserved: Floats  # [site, wait]: the share that its lenders are short of too
    lent_out: Floats  # [wait]: the stock that lending takes from a group's shelves
    stocked: Floats  # [wait]: the stock that they would have without it
    amounts: Floats  # [kind, site, class]
