"""All that a compiled replication knows, in arrays of records."""

from typing import NamedTuple

import numpy as np

from scenarios.support.arrays import Floats, Ints, Records
from sim.rebalance import Rebalancing

NONE = -1
"""No row, no link or no site."""

# A site's two queues of backorders.
FREE = 0
"""Those that any part on the shelf may serve."""
BOUND = 1
"""Those that must leave the critical level on the shelf."""

INT = "i8"
FLOAT = "f8"

CONTROL = np.dtype(
    [
        ("rule", INT),  # for choosing a lender
        ("has_policy", INT),
        ("ships_direct", INT),
        ("direct_first", INT),
        ("turn", INT),  # the last turn that was handed out
        ("free_row", INT),  # the first unused row of `State.owed`
        ("overflow", INT),  # set when an array ran out of room
    ]
)

SITE = np.dtype(
    [
        ("index", INT),
        ("supplier", INT),
        ("on_return", INT),  # whether it accepts an order only once the failed parts are back
        ("stock", INT),
        ("reorder_point", INT),
        ("least_after_order", INT),  # the position: the maximum, or 1 above the reorder point
        ("quantity", INT),
        ("waits_for_review", INT),
        ("critical_level", INT),
        ("first_link", INT),
        ("end_link", INT),
        ("inbox", INT),  # the pipeline that its deliveries join
        ("shape", INT),  # its row of `Block.lead`
        ("mean_lead_time", FLOAT),
        ("servers", INT),  # 0 for ample
        ("first_server", INT),  # in `State.server_free`
        ("repair_share", FLOAT),  # and the same four for repairs on the spot
        ("repair_shape", INT),
        ("mean_repair_time", FLOAT),
        ("repair_servers", INT),
        ("first_repair_server", INT),
        ("repair_pick", INT),  # its row of `Block.lead` with uniform numbers
        ("owned_varies", INT),
        # What changes:
        ("on_hand", INT),
        ("on_order", INT),
        ("owed", INT),
        ("not_yet_replaced", INT),  # units given to the demand in hand
        ("head", INT, 2),  # by queue, the oldest row of `State.owed`
        ("tail", INT, 2),  # and the newest
        ("changed", FLOAT),  # when the shelf last did
        ("owned", INT),  # the inventory position after ordering
        ("owned_changed", FLOAT),
        # Counters:
        ("owned_time", FLOAT),
        ("repairs", INT),
        ("shelf_time", FLOAT),
        ("empty_time", FLOAT),
        ("owed_below_time", FLOAT),
        ("lead_luck", FLOAT),
        ("orders", INT),
        ("sent_direct", INT),
        ("shipments", INT),
    ]
)

STREAM = np.dtype(
    [
        ("kind", INT),
        ("site", INT),
        ("customer_class", INT),
        ("is_lowest_class", INT),
        ("reserve", INT),
        ("borrows", INT),
        ("backorders", INT),
    ]
)

PIPELINE = np.dtype(
    [
        ("next_due", FLOAT),
        ("start", INT),  # its first place in `State.orders`
        ("room", INT),
        ("pending", INT),
    ]
)

ORDER = np.dtype(
    [
        ("due", FLOAT),
        ("turn", INT),
        ("units", INT),
        ("site", "i4"),  # who ordered
        ("luck", "i4"),  # for failed parts on their way back, a column of `State.luck`; else NONE
    ]
)

OWED = np.dtype(
    [
        ("next", INT),  # in its queue, or among the unused rows
        ("site", INT),  # who owes
        ("customer_class", INT),  # NONE for a site's order
        ("below", INT),  # the site that ordered
        ("units", INT),
        ("turn", INT),
        ("since", FLOAT),
        ("lead", FLOAT),  # an order's lead time over the mean, which starts on dispatch
    ]
)


class Runs(NamedTuple):
    """How each run of a block starts, where it has several."""

    sites: Records  # [run, site]
    backorders: Ints  # [run, stream]


class State(NamedTuple):
    control: Records  # one CONTROL
    sites: Records
    streams: Records
    lender: Ints  # [link]
    keep: Ints  # [link, class]
    policy: Ints  # [state, site]
    pipelines: Records  # one for each site, and then the one that all suppliers share
    orders: Records  # the pipelines' contents, end to end
    owed: Records  # backorders and unused rows, as linked lists
    luck: Floats  # [shape, row of `owed`]: the draws of an order that its supplier has yet to see
    server_free: Floats  # when each repair server is next idle
    served: Ints  # [stream, route]
    demands: Ints  # [stream]
    served_whole: Ints  # [stream]
    lent: Ints  # [link, class]
    waited: Floats  # [site, class], for cleared backorders
    time_to_clear: Floats  # [site, class]
    late: Ints  # [site, class]: units that took longer than that
    questions: Ints  # [question]: a site, and the units that it keeps; see `sim.looks`
    seen: Ints  # [pattern of answers]: how often
    moved: Ints  # [receiver, giver]
    rebalancing: Rebalancing
    runs: Runs
