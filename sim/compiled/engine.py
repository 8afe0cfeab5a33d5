"""The compiled engine: lays out the kernel's state, gives it room to grow, and reads it."""

from copy import deepcopy
from typing import Any

import numpy as np

from scenarios.measures import Tally
from scenarios.network import NEVER, ROUTES, Network
from sim.compiled import kernel
from sim.compiled.kernel import NONE, State
from sim.draws import Block, Draws, Source
from sim.rebalance import Rebalancing

CHANGING = (
    "control",
    "sites",
    "pipeline",
    "owed",
    "server_free",
    "served",
    "lent",
    "waited",
    "moved",
)


class CompiledEngine:
    """One replication, from a state that `initial_state` made."""

    def __init__(self, network: Network, initial: State, draws: Draws) -> None:
        self.network, self.state = network, _copy(initial)
        self.state.sites["on_hand"][:-1] = draws.on_hand

    def run(self, block: Block) -> None:
        """Serve the demands, and again with twice the room for as long as that runs out."""
        while True:
            before = _copy(self.state)
            kernel.run(self.state, block)
            if not self.state.control["overflow"][0]:
                return
            self.state = _with_room(before, 2 * before.sites["room"], 2 * len(before.owed))

    def totals(self, time: float) -> Tally:
        """Everything counted from the start up to `time`."""
        stop, spare = np.array([len(self.state.streams) - 1]), np.zeros(1)
        self.run(Block(0, 1, np.array([time], float), stop, stop, spare, spare[None], spare))
        s = self.state
        waited, owed = s.waited.copy(), s.owed[s.owed["units"] > 0]
        group = np.where(owed["site"] == len(s.sites) - 1, 0, owed["to"])
        np.add.at(waited, (owed["site"], group), owed["units"] * (time - owed["since"]))
        n = self.network
        served = s.served[: n.demand.size].reshape(n.size, -1, len(ROUTES))
        moved = s.moved[n.asker, n.lender] if n.rebalances else np.zeros(len(n.links))
        by_site = s.sites["shelf_time"], s.sites["orders"]
        counts = served, s.lent, waited, *by_site, moved, s.sites["shipments"][:-1]
        signals = np.array([s.sites["luck"], s.sites["empty_time"]])
        signals[:, -1] *= n.central is not None
        return Tally(*(count.astype(float) for count in (*counts, signals)))


def initial_state(network: Network, source: Source) -> State:
    """Full shelves and empty pipelines."""
    central, size = network.central, network.size
    control = np.zeros(1, kernel.CONTROL)
    control["rule"], control["free"] = network.rule, NONE
    control["has_central"], control["has_policy"] = central is not None, len(network.policy) > 0
    control["on_return"] = central is not None and central.replenish == "on_return"
    control["central_ships"], control["central_first"] = (
        network.central_ships,
        network.central_first,
    )

    sites = np.zeros(size + 1, kernel.SITE)
    local, top = sites[:-1], sites[-1:]
    local["stock"], local["quantity"] = network.stock, network.quantity
    local["reorder_point"] = -NEVER if source.review else network.stock - network.quantity
    local["servers"] = np.where(network.servers == NEVER, 0, network.servers)
    local["critical_level"] = network.reserve[:, -1]
    local["first_link"], local["end_link"] = network.first[:-1], network.first[1:]
    if central:
        top["on_hand"], top["servers"] = central.stock, central.repair_servers or 0
    sites["index"], sites["next_due"] = range(size + 1), np.inf
    sites["head"] = NONE
    sites["shape"][: len(source.shape_of)] = source.shape_of
    sites["mean_lead_time"][: len(source.shape_of)] = source.mean_lead_time
    sites["first_server"] = np.cumsum(sites["servers"]) - sites["servers"]

    streams = np.zeros(network.demand.shape, kernel.STREAM)
    streams["warehouse"], streams["customer_class"] = np.indices(streams.shape)
    streams["reserve"], streams["backorders"] = network.reserve, network.backorders
    streams["borrows"] = network.borrows
    calendar = np.zeros(size + 2, kernel.STREAM)
    calendar["kind"] = [kernel.REVIEW] * size + [kernel.REBALANCE, kernel.STOP]
    calendar["warehouse"][:size] = range(size)

    state = State(
        control,
        sites,
        np.append(streams, calendar),
        network.lender,
        network.keep,
        pipeline=np.zeros(0, kernel.ORDER),
        owed=np.zeros(0, kernel.OWED),
        server_free=np.zeros(sites["servers"].sum()),
        served=np.zeros((streams.size + calendar.size, len(ROUTES)), np.int64),
        lent=np.zeros(network.keep.shape, np.int64),
        waited=np.zeros((size + 1, len(network.borrows))),
        policy=network.policy,
        moved=np.zeros((size * network.rebalances,) * 2, np.int64),
        rebalancing=Rebalancing.of(network),
    )
    load = network.demand.sum(1) * network.resupply_time
    load = np.append(load, load.sum() if central else 0)
    room = (load + 6 * np.sqrt(load) + 12).astype(np.int64)
    return _with_room(state, room, 64 + 2 * int(load.sum()) * bool(network.backorders.any()))


def _copy(state: State) -> State:
    def copy(array: np.ndarray) -> np.ndarray:
        # As bytes, because NumPy copies structured arrays field by field.
        return array.view(np.uint8).copy().view(array.dtype) if array.dtype.names else array.copy()

    changing: dict[str, Any] = {name: copy(getattr(state, name)) for name in CHANGING}
    if state.rebalancing.rule:
        changing["rebalancing"] = deepcopy(state.rebalancing)
    return state._replace(**changing)


def _with_room(state: State, room: np.ndarray, backorders: int) -> State:
    sites, control = state.sites, state.control
    pipeline, heap = np.zeros(room.sum(), kernel.ORDER), np.cumsum(room) - room
    for k in np.flatnonzero(sites["pending"]):
        old, count = sites["heap"][k], sites["pending"][k]
        becomes_a_heap = sites["room"][k] <= kernel.SHORT < room[k]  # as earliest first is
        orders = state.pipeline[old : old + count]
        pipeline[heap[k] : heap[k] + count] = orders[::-1] if becomes_a_heap else orders
    sites["heap"], sites["room"] = heap, room

    used, owed = len(state.owed), np.zeros(backorders, kernel.OWED)
    owed[:used] = state.owed
    owed["next"][used:] = np.append(np.arange(used + 1, backorders), control["free"])
    control["free"] = used
    return state._replace(pipeline=pipeline, owed=owed)
