"""The compiled engine: runs the kernel on a state of its own, and reads that state."""

import numpy as np

from scenarios.measures.tally import Tally
from sim.compiled import kernel
from sim.compiled.snapshot import Snapshot
from sim.compiled.start import with_room
from sim.compiled.state import NONE, State
from sim.draws import Block, Draws
from sim.source import STOP, Stream


class CompiledEngine:
    """One replication."""

    def __init__(self, initial: Snapshot, draws: Draws) -> None:
        self.source = draws.source
        self.now = initial.copy()
        self.now.state.sites["on_hand"] = draws.on_hand
        self.now.state.sites["owned"] = draws.on_hand

    def run(self, block: Block) -> None:
        """Serve the demands, and again with twice the room for as long as that runs out."""
        while True:
            before = self.now.memory.copy()
            state = self.now.state
            kernel.run(state, block)
            if not state.control["overflow"][0]:
                return
            self.now.memory[:] = before
            self.now = Snapshot.of(
                with_room(state, 2 * state.pipelines["room"], 2 * len(state.owed))
            )

    def totals(self, time: float) -> Tally:
        """Everything counted from the start up to `time`."""
        self.run(self._stop_at(time))
        network = self.source.network
        state = self.now.state
        sites = state.sites
        tally = Tally.zeros(network)
        demands = state.served[: len(self.source.arrivals)]
        tally.served[network.faces_customers] = demands.reshape(-1, *tally.served.shape[1:])
        tally.lent[:] = state.lent
        tally.backorders[:] = state.waited
        tally.late[:] = state.late
        tally.owed_below[:] = sites["owed_below_time"]
        tally.on_hand[:] = sites["shelf_time"]
        tally.orders[:] = sites["orders"]
        tally.repairs[:] = sites["repairs"]
        tally.sent_direct[:] = sites["sent_direct"]
        tally.shipments[:] = sites["shipments"]
        tally.lead_luck[:] = sites["lead_luck"]
        tally.empty[:] = sites["empty_time"]
        if network.batched:
            owned = sites["owned_time"] + sites["owned"] * (time - sites["owned_changed"])
            tally.owned[:] = np.where(network.owned_varies, owned, 0)
        if network.rebalances:
            tally.moved[:] = state.moved[network.asker, network.lender]
        if sites["owed"].any():
            _add_open_backorders(tally, state, time)
        return tally

    def _stop_at(self, time: float) -> Block:
        """A block whose one entry brings every site up to `time`."""
        return Block(
            start=0,
            stop=1,
            time=np.array([time], float),
            stream=np.array([self.source.streams.index(Stream(STOP))]),
            units=np.zeros(1, np.int64),
            pick=np.zeros(1),
            lead=np.zeros((1, 1)),
            found=np.zeros(1),
        )


def _add_open_backorders(tally: Tally, state: State, time: float) -> None:
    """Count the wait so far of those who are still waiting."""
    owed = state.owed[state.owed["units"] > 0]
    is_order = owed["customer_class"] == NONE
    orders = owed[is_order]
    np.add.at(tally.owed_below, orders["site"], orders["units"] * (time - orders["since"]))
    customers = owed[~is_order]
    places = customers["site"], customers["customer_class"]
    waited = time - customers["since"]
    np.add.at(tally.backorders, places, customers["units"] * waited)
    is_late = waited > state.time_to_clear[places]
    np.add.at(tally.late, places, np.where(is_late, customers["units"], 0))
