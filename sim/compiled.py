"""The compiled engine: lays out the kernel's state, gives it room to grow, and reads it."""

import numpy as np

from scenarios.arrays import Floats
from scenarios.measures import Tally
from scenarios.network import NEVER, ROUTES, Network
from sim import kernel
from sim.draws import Block, Source
from sim.kernel import NONE, State


class CompiledEngine:
    """One replication, from a state that `initial_state` made."""

    def __init__(self, initial: State) -> None:
        self.state = _copy(initial)

    def run(self, block: Block) -> Floats:
        """Serve the demands. Returns the units on order that each found at its warehouse."""
        found = np.empty(block.stop)
        self._attempt(kernel.run, block, found)
        return found[block.start :]

    def totals(self, time: float) -> Tally:
        """Everything counted from the start up to `time`."""
        self._attempt(kernel.stop_at, float(time))
        s = self.state
        waited, owed = s.waited.copy(), s.owed[s.owed["units"] > 0]
        group = np.where(owed["site"] == len(s.sites) - 1, 0, owed["to"])
        np.add.at(waited, (owed["site"], group), owed["units"] * (time - owed["since"]))
        served = s.served.reshape(len(s.sites) - 1, -1, len(ROUTES))
        counts = served, s.lent, waited, s.sites["shelf_time"], s.sites["orders"]
        return Tally(*(count.astype(float) for count in counts))

    def _attempt(self, step: object, *args: object) -> None:
        """Take a step, and take it again with twice the room for as long as that runs out."""
        assert callable(step)
        while True:
            before = _copy(self.state)
            step(self.state, *args)
            if not self.state.control["overflow"][0]:
                return
            self.state = _with_room(before, 2 * before.sites["room"], 2 * len(before.owed))


def initial_state(network: Network, source: Source) -> State:
    """Full shelves and empty pipelines."""
    central, size = network.central, network.size
    control = np.zeros(1, kernel.CONTROL)
    control["rule"], control["free"] = network.rule, NONE
    control["has_central"] = central is not None
    control["on_return"] = central is not None and central.replenish == "on_return"
    control["central_ships"], control["central_first"] = (
        network.central_ships,
        network.central_first,
    )

    sites = np.zeros(size + 1, kernel.SITE)
    local, top = sites[:-1], sites[-1:]
    local["on_hand"], local["mean_lead_time"] = network.stock, network.lead_time
    local["servers"] = np.where(network.servers == NEVER, 0, network.servers)
    local["critical_level"] = network.reserve[:, -1]
    local["first_link"], local["end_link"] = network.first[:-1], network.first[1:]
    if central:
        top["on_hand"], top["mean_lead_time"] = central.stock, central.lead_time.mean
        top["servers"] = central.repair_servers or 0
    sites["index"], sites["next_due"] = range(size + 1), np.inf
    sites["head"] = NONE
    sites["shape"][: len(source.shape_of)] = source.shape_of
    sites["first_server"] = np.cumsum(sites["servers"]) - sites["servers"]

    streams = np.zeros(network.demand.shape, kernel.STREAM)
    streams["warehouse"], streams["customer_class"] = np.indices(streams.shape)
    streams["reserve"], streams["backorders"] = network.reserve, network.backorders
    streams["borrows"] = network.borrows

    state = State(
        control,
        sites,
        streams.ravel(),
        network.lender,
        network.keep,
        pipeline=np.zeros(0, kernel.ORDER),
        owed=np.zeros(0, kernel.OWED),
        server_free=np.zeros(sites["servers"].sum()),
        served=np.zeros((streams.size, len(ROUTES)), np.int64),
        lent=np.zeros(network.keep.shape, np.int64),
        waited=np.zeros((size + 1, len(network.borrows))),
    )
    load = network.demand.sum(1) * network.resupply_time
    load = np.append(load, load.sum() if central else 0)
    room = (load + 6 * np.sqrt(load) + 12).astype(np.int64)
    return _with_room(state, room, 64 + 2 * int(load.sum()) * bool(network.backorders.any()))


def _copy(state: State) -> State:
    # As bytes, because NumPy copies structured arrays field by field.
    return State._make(
        a.view(np.uint8).copy().view(a.dtype) if a.dtype.names else a.copy() for a in state
    )


def _with_room(state: State, room: np.ndarray, backorders: int) -> State:
    sites, control = state.sites, state.control
    pipeline, heap = np.zeros(room.sum(), kernel.ORDER), np.cumsum(room) - room
    for k in np.flatnonzero(sites["pending"]):
        old, count = sites["heap"][k], sites["pending"][k]
        pipeline[heap[k] : heap[k] + count] = state.pipeline[old : old + count]
    sites["heap"], sites["room"] = heap, room

    used, owed = len(state.owed), np.zeros(backorders, kernel.OWED)
    owed[:used] = state.owed
    owed["next"][used:] = np.append(np.arange(used + 1, backorders), control["free"])
    control["free"] = used
    return state._replace(pipeline=pipeline, owed=owed)
